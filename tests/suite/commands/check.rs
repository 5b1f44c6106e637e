use serde_json::{Value, json};

use super::{line, plan};
use crate::support::{Scratch, violations};

fn check(instance: &Value, routes: Value) -> Vec<String> {
    let checked =
        Scratch::new().write("i.json", instance).write("p.json", plan(&routes)).run("check i.json p.json --json");
    let found = violations(&checked.json());
    assert_eq!(checked.code, i32::from(!found.is_empty()));
    found
}

#[test]
fn lists_every_violation_with_its_route_stop_and_amount() {
    // c is reached at 5 + 30 and left at 37, so b starts at 47. The first trip leaves with three skips.
    let found = check(&line(), json!([[["c", "b", "c"]], [["c"]]]));
    assert_eq!(found, ["window 1 b 17", "capacity 1 depot 1", "missing null a 1", "repeated 2 c 2", "fleet null - 1"]);
}

#[test]
fn a_second_trip_waits_for_unloading_and_for_its_releases() {
    let mut instance = line();
    assert!(check(&instance, json!([[["b", "c"], ["a"]]])).is_empty());
    // Loading from 175, a at 190, back at 200, unloaded at 205.
    instance["customers"][0]["release"] = json!(175);
    assert_eq!(check(&instance, json!([[["b", "c"], ["a"]]])), ["window 1 depot 5"]);
}

#[test]
fn given_times_are_checked() {
    let starting_at = |start: u32| check(&line(), json!([[[{"id": "b", "start": start}, "c"], ["a"]]]));
    assert_eq!(starting_at(22), ["travel 1 b 3"]);
    assert!(starting_at(28).is_empty());
    assert_eq!(starting_at(31), ["window 1 b 1"]);
}

#[test]
fn a_window_may_hold_the_whole_service() {
    let mut instance = line();
    (instance["window_applies_to"], instance["customers"][1]["service"]) = (json!("whole_service"), json!(8));
    assert_eq!(check(&instance, json!([[["b", "c"], ["a"]]])), ["window 1 b 3"]);
}

#[test]
fn trips_working_time_and_roads_are_limited() {
    let mut instance = line();
    (instance["fleet"]["max_trips"], instance["fleet"]["max_working_time"]) = (json!(1), json!(6));
    instance["travel"] = json!({"time": [[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, null], [1, 1, 1, 0]]});
    // Four roads of 1, two loadings and unloadings of 5, and 2 of service: 26.
    let found = check(&instance, json!([[["b", "c"], ["a"]]]));
    assert_eq!(found, ["no-road 1 c 1", "trips 1 - 1", "duration 1 - 20"]);
}

#[test]
fn a_formulation_names_the_rows_that_a_plan_breaks() {
    let scratch = Scratch::new();
    scratch.write("i.json", line()).write("p.json", plan(&json!([[["b", "c"]]])));
    for formulation in ["compact", "paper"] {
        let rows =
            scratch.run(&format!("check i.json p.json --json --formulation {formulation}")).json()["rows"].take();
        assert!(rows.as_array().unwrap().contains(&json!({"name": "visit_once(a)", "by": 1.0})), "{rows}");
    }
}

#[test]
fn many_plans_are_checked_at_once_and_one_may_be_piped() {
    let scratch = Scratch::new();
    scratch
        .write("i.json", line())
        .write("good.json", json!([["yard", "a", "b", "yard", "c", "yard"]]))
        .write("bad.json", json!([["a", "b", "c"]]));
    let both = scratch.run("check i.json good.json bad.json --json");
    let findings = both.json()["plans"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| json!([it["file"], it["feasible"], it["objective"]]))
        .collect::<Vec<_>>();
    assert_eq!((both.code, findings), (1, vec![json!(["good.json", true, 100.0]), json!(["bad.json", false, 60.0])]));
    let unreadable = scratch.run("check i.json lost.json good.json");
    assert_eq!(
        (unreadable.code, unreadable.out.as_str()),
        (2, "lost.json: cannot be read\ngood.json: feasible, 100\n")
    );

    let mut piped = std::process::Command::new(crate::support::BINARY);
    piped
        .arg("check")
        .arg(scratch.path("i.json"))
        .arg("-")
        .stdin(std::fs::File::open(scratch.path("good.json")).unwrap());
    assert!(String::from_utf8(piped.output().unwrap().stdout).unwrap().contains("cost   100"));
}

#[test]
fn lists_of_stops_hold_the_plans_of_every_problem_that_needs_no_more() {
    for problem in ["full-truckload", "concrete", "periodic", "multi-zone", "mixed-fleet"] {
        let scratch = Scratch::new();
        let file = scratch
            .run(&format!("convert {}", crate::support::repository(&format!("instances/{problem}.json")).display()))
            .json();
        let result =
            scratch.write("i.json", &file).run("solve i.json --json --method heuristic --iterations 500").json();
        let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
        let ids = |stops: &Value| list(stops).iter().filter_map(|stop| stop.get("id").cloned()).collect::<Vec<_>>();
        let routes = list(&result["plan"]["routes"]);
        let lists = match problem {
            "concrete" => json!([ids(&result["plan"]["container_tour"]), ids(&result["plan"]["mixer_tour"])]),
            "periodic" => {
                let on = |day: u64| {
                    routes
                        .iter()
                        .filter(|route| route["day"] == day)
                        .map(|route| ids(&route["stops"]))
                        .collect::<Vec<_>>()
                };
                json!((1..=file["days"].as_u64().unwrap()).map(on).collect::<Vec<_>>())
            }
            "multi-zone" => json!(routes.iter().map(|route| ids(&route["stops"])).collect::<Vec<_>>()),
            _ => {
                let [fleet, vehicle, stops] = if problem == "mixed-fleet" {
                    ["vehicles", "vehicle", "stops"]
                } else {
                    ["trucks", "truck", "requests"]
                };
                let of_entry = |entry: Value| {
                    let own = routes
                        .iter()
                        .filter(|route| route[vehicle].as_str().unwrap().split('#').next() == entry["id"].as_str());
                    let own = own.map(|route| ids(&route[stops])).chain(std::iter::repeat(Vec::new()));
                    own.take(entry["count"].as_u64().unwrap_or(1) as usize).collect::<Vec<_>>()
                };
                json!(list(&file[fleet]).into_iter().flat_map(of_entry).collect::<Vec<_>>())
            }
        };
        let checked = scratch.write("lists.json", lists).run("check i.json lists.json --json").json();
        assert_eq!(checked["feasible"], true, "{problem}: {checked}");
    }
}
