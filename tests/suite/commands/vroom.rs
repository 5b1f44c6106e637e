//! VROOM's input and output.

use routebound::problems::{FullTruckload, MultiTrip};
use serde_json::{Value, json};

use super::bad_input::{assert_refused, survives_mutation};
use crate::support::{Scratch, assert_close, violations};

/// Four places on a line, 100 apart. The shift is at a timestamp, as VROOM's users write it.
fn input() -> Value {
    let durations: Vec<Vec<i32>> =
        (0..4).map(|from: i32| (0..4).map(|to: i32| 100 * (from - to).abs()).collect()).collect();
    let shift = [1_600_416_000, 1_600_430_400];
    json!({
        "vehicles": [
            {"id": 1, "start_index": 0, "end_index": 3, "capacity": [4], "time_window": shift},
            {"id": 2, "start_index": 0, "end_index": 3, "capacity": [4], "time_window": shift},
        ],
        "jobs": [
            {"id": 11, "location_index": 1, "delivery": [1], "setup": 20, "service": 30},
            {"id": 12, "location_index": 2, "pickup": [2], "time_windows": [[shift[0], shift[0] + 240]]},
        ],
        "matrices": {"car": {"durations": durations}},
    })
}

fn output(vehicle: u32, steps: &[(&str, u32)]) -> Value {
    let steps =
        [("start", 0)].iter().chain(steps).chain(&[("end", 0)]).map(|(kind, id)| json!({"type": kind, "id": id}));
    json!({"code": 0, "routes": [{"vehicle": vehicle, "steps": steps.collect::<Value>()}]})
}

fn with_shipments() -> Value {
    let (mut file, end) = (input(), |id, index| json!({"id": id, "location_index": index}));
    file["jobs"] = json!([]);
    file["shipments"] = json!([
        {"amount": [3], "pickup": end(1, 0), "delivery": end(2, 2)},
        {"amount": [2], "pickup": end(3, 1), "delivery": end(4, 3)},
    ]);
    file
}

fn checked(input: &Value, output: &Value) -> Value {
    Scratch::new().write("in.json", input).write("out.json", output).run("check in.json out.json --json").json()
}

#[test]
fn a_plan_is_checked_and_bounded_by_vrooms_rules() {
    let (mut file, backwards) = (input(), output(1, &[("job", 12), ("job", 11)]));
    // 100 + 20 + 30 + 100 is 10 past the window.
    assert_eq!(violations(&checked(&file, &output(1, &[("job", 11), ("job", 12)]))), ["window 1 12 10"]);
    let scratch = Scratch::new();
    let bounded = scratch
        .write("in.json", &file)
        .write("out.json", &backwards)
        .run("bound in.json --plan out.json --json")
        .json();
    // 200 + 100 + 200, and two vehicles would drive 600.
    assert_eq!((&bounded["status"], &bounded["objective"]), (&json!("optimal"), &json!(500.0)));

    for vehicle in file["vehicles"].as_array_mut().unwrap() {
        vehicle.as_object_mut().unwrap().remove("end_index");
        (vehicle["costs"], vehicle["max_tasks"]) = (json!({"fixed": 7, "per_hour": 7200}), json!(1));
    }
    let open = checked(&file, &backwards);
    assert_close(&open["objective"], 7.0 + 2.0 * 300.0);
    assert_eq!(violations(&open), ["capacity 1 depot 1"]);
}

#[test]
fn skills_and_shipments_are_read_where_loads_never_compete() {
    let mut file = input();
    (file["jobs"][0]["skills"], file["vehicles"][1]["skills"]) = (json!([5]), json!([5]));
    let jobs = [("job", 12), ("job", 11)];
    assert_eq!(violations(&checked(&file, &output(1, &jobs))), ["compatibility 1 11 1"]);
    assert_eq!(checked(&file, &output(2, &jobs)), json!({"feasible": true, "objective": 500.0, "violations": []}));

    let steps = [("pickup", 1), ("delivery", 2), ("pickup", 3), ("delivery", 4)];
    assert_eq!(
        checked(&with_shipments(), &output(1, &steps)),
        json!({"feasible": true, "objective": 500.0, "violations": []})
    );
}

#[test]
fn a_feature_that_we_lack_is_refused_by_name() {
    let changes = [
        (input(), "/vehicles/0", json!({"breaks": [{"id": 1}]}), "vehicles[0].breaks"),
        (input(), "/vehicles/0", json!({"speed_factor": 0.8}), "vehicles[0].speed_factor"),
        (input(), "/vehicles/0", json!({"max_travel_time": 5}), "vehicles[0].max_travel_time"),
        (input(), "/vehicles/0", json!({"profile": "bike"}), "one profile"),
        (input(), "/vehicles/0", json!({"capacity": [2]}), "differs in capacity"),
        (input(), "/jobs/0", json!({"priority": 3}), "jobs[0].priority"),
        (input(), "/jobs/0", json!({"time_windows": [[0, 1], [2, 3]]}), "several time_windows"),
        (input(), "/jobs/0", json!({"location_index": 2}), "jobs[0].setup"),
        (input(), "/jobs/0", json!({"location_index": 9}), "the matrix has only 4 rows"),
        (input(), "", json!({"matrices": {}}), "matrices.car.durations: is missing"),
        (
            with_shipments(),
            "/shipments/0",
            json!({"amount": [2]}),
            "shipments are not supported where a vehicle can hold two",
        ),
    ];
    for (mut file, path, change, expected) in changes {
        file.pointer_mut(path).unwrap().as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
        assert_refused(Scratch::new().write("in.json", file), "solve in.json", &[expected]);
    }
}

#[test]
fn no_mutation_of_a_file_panics() {
    survives_mutation::<MultiTrip>(&[&input().to_string()], &[&output(1, &[("job", 11), ("job", 12)]).to_string()]);
    let steps = [("pickup", 1), ("delivery", 2)];
    survives_mutation::<FullTruckload>(&[&with_shipments().to_string()], &[&output(1, &steps).to_string()]);
}

#[test]
fn the_older_matrix_is_the_cars_alone() {
    let mut file = input();
    file["matrix"] = file.as_object_mut().unwrap().remove("matrices").unwrap()["car"]["durations"].take();
    assert_eq!(checked(&file, &output(1, &[("job", 11)]))["objective"], 300.0);
    (file["vehicles"][0]["profile"], file["vehicles"][1]["profile"]) = (json!("bike"), json!("bike"));
    assert!(checked(&file, &output(1, &[]))["error"].as_str().unwrap().contains("matrices.bike.durations"));
}

#[test]
fn positions_in_a_plane_are_not_taken_for_latitudes() {
    let mut file = input();
    for vehicle in 0..2 {
        (file["vehicles"][vehicle]["start"], file["vehicles"][vehicle]["end"]) = (json!([0, 95]), json!([30, 95]));
        file["jobs"][vehicle]["location"] = json!([10 + 10 * vehicle, 95]);
    }
    let converted = Scratch::new().write("in.json", &file).run("convert in.json").json();
    assert_eq!(converted["locations"][1], json!({"id": "1", "x": 10.0, "y": 95.0}));
}
