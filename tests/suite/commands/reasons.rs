//! Why there is no plan.

use serde_json::{Value, json};

use super::line;
use crate::support::{Scratch, repository};

fn reasons(instance: &Value) -> Value {
    let solved = Scratch::new().write("i.json", instance).run("solve i.json --json");
    assert_eq!((solved.code, &solved.json()["status"]), (1, &json!("infeasible")), "{}", solved.out);
    solved.json()["reasons"].take()
}

pub fn changed(mut instance: Value, changes: Value) -> Value {
    for (path, value) in changes.as_object().unwrap() {
        let (parent, key) = path.rsplit_once('/').unwrap();
        instance.pointer_mut(parent).unwrap()[key] = value.clone();
    }
    instance
}

#[test]
fn plain_causes_come_with_their_numbers() {
    let cases = [
        // Loading takes 5, and b is 20 away.
        (json!({"/customers/1/window": [0, 21]}), "b: service can start at 25 at the earliest, and must by 21"),
        (json!({"/customers/0/deliver/skip": 3}), "a: its delivery's size is 3, and a vehicle holds 2"),
        // 5 + 30 + 2 + 30 + 5
        (
            json!({"/depot/window": [0, 70]}),
            "c: its vehicle can be back and unloaded at 72 at the earliest, and must by 70",
        ),
        (json!({"/fleet/max_trips": 1}), "the size of all deliveries is 3, and the fleet can carry 2, in 1 load"),
        // Three approaches of 10, and services of 90, 0 and 90.
        (
            json!({"/fleet/capacity/size": 9, "/customers/0/service": 90, "/customers/2/service": 90}),
            "driving and service take at least 210, and the fleet has time for 200",
        ),
        (
            json!({"/customers/0/window": [100, 105], "/customers/0/service": 20, "/customers/2/window": [100, 110]}),
            "from 90 to 125, the fleet has time for 35, and the work is at least 42: c, a",
        ),
    ];
    for (changes, message) in cases {
        assert_eq!(reasons(&changed(line(), changes))[0]["message"], message);
    }
}

#[test]
fn each_problem_names_an_order_that_is_too_large_or_a_resource_that_is_overbooked() {
    let example = |name: &str| -> Value {
        serde_json::from_str(&std::fs::read_to_string(repository(&format!("instances/{name}.json"))).unwrap()).unwrap()
    };
    let cases = [
        ("periodic", json!({"/customers/0/demand": 9000}), "capacity"),
        ("multi-zone", json!({"/deliveries/0/demand": 9000}), "capacity"),
        ("multi-zone", json!({"/deliveries/0/window": [0, 0]}), "window"),
        ("concrete", json!({"/mixer_truck/return_by": 1}), "window"),
        ("full-truckload", json!({"/requests/0/trucks": []}), "compatibility"),
        ("full-truckload", json!({"/requests/0/loads": 900, "/requests/0/back_to_back": false}), "resource"),
    ];
    for (name, changes, rule) in cases {
        let first = reasons(&changed(example(name), changes))[0].take();
        assert!(first["rule"] == rule && first["stops"][0].is_string(), "{name}: {first}");
    }
}

#[test]
fn a_conflict_is_shrunk_to_the_customers_that_make_it() {
    // One vehicle cannot be 40 to the east and 40 to the west within 10. Twenty others fit in anywhere.
    let mut instance = changed(
        line(),
        json!({"/depot/window": [0, 2000], "/customers": [], "/locations": [{"id": "yard", "x": 0, "y": 0}]}),
    );
    for (id, x) in (0..22).map(|number| (format!("c{number}"), [40, -40][number % 2])) {
        let window = ["c4", "c13"].contains(&id.as_str()).then_some([100, 110]);
        instance["locations"].as_array_mut().unwrap().push(json!({"id": id, "x": x, "y": 0}));
        instance["customers"].as_array_mut().unwrap().push(json!({"id": id, "location": id, "window": window}));
    }
    assert_eq!(reasons(&instance)[0]["stops"], json!(["c4", "c13"]));
    let said = Scratch::new().write("i.json", instance).run("bound i.json");
    assert!(said.code == 1 && said.out.contains("c4, c13 cannot be served together"), "{}", said.out);
}

#[test]
fn a_customer_that_only_a_detour_reaches_in_time_is_no_cause() {
    let time = json!([[0, 1, 99, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]]);
    let solved =
        Scratch::new().write("i.json", changed(line(), json!({"/travel": {"time": time}}))).run("solve i.json --json");
    assert_eq!((&solved.json()["status"], &solved.json()["reasons"]), (&json!("optimal"), &json!([])));
}

#[test]
fn tolerances_that_add_up_are_no_cause() {
    let customers: Value = (0..400).map(|id| json!({"id": id, "location": "yard", "service": 10.000_000_4})).collect();
    let instance = json!({
        "format": 1, "problem": "multi-trip", "locations": [{"id": "yard", "x": 0, "y": 0}], "travel": {"metric": "euclidean"},
        "depot": {"location": "yard", "window": [0, 10]}, "fleet": {}, "customers": customers,
    });
    let solved = Scratch::new().write("i.json", &instance).run("solve i.json --method heuristic --iterations 1 --json");
    assert_eq!(solved.json()["status"], "feasible", "{}", solved.out);
}
