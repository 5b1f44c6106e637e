//! The multi-zone rules, and backhauls.

use routebound::problems::MultiZone;
use serde_json::{Value, json};

use super::bad_input::{assert_refused, survives_mutation};
use crate::support::{Scratch, assert_close, violations};

/// Everything is 10 from everything else. The second supply point opens long after the first zone is done.
fn city(loading_starts: &str) -> Value {
    json!({
        "format": 1, "problem": "multi-zone", "loading_starts": loading_starts,
        "locations": [{"id": "here"}], "travel": {"time": [[10]]}, "depot": {"location": "here"},
        "fleet": {"capacity": 5, "vehicle_cost": 100},
        "supply_points": [
            {"id": "s1", "location": "here", "window": [20, 40], "load_time": 5},
            {"id": "s2", "location": "here", "window": [200, 210], "load_time": 5, "unload_time": 7},
        ],
        "waiting_stations": [{"id": "w", "location": "here"}],
        "deliveries": [
            {"id": "d1", "location": "here", "supply_point": "s1", "demand": 4, "window": [0, 50]},
            {"id": "d2", "location": "here", "supply_point": "s2", "demand": 4},
        ],
        "pickups": [{"id": "p", "location": "here", "supply_points": ["s2"], "demand": 3, "window": [0, 100]}],
    })
}

fn plan(stops: &str) -> Value {
    json!({"format": 1, "problem": "multi-zone", "routes": [{"stops": stops.split(' ').collect::<Vec<_>>()}]})
}

fn check(loading_starts: &str, stops: &str) -> Vec<String> {
    violations(&Scratch::new().write("i", city(loading_starts)).write("p", plan(stops)).run("check i p --json").json())
}

#[test]
fn early_at_a_supply_point_is_as_wrong_as_late() {
    assert!(check("on_arrival", "s1 d1 p w s2 d2").is_empty());
    // The pickup is left at 100 at the latest.
    assert_eq!(check("on_arrival", "s1 d1 p s2 d2"), ["window 1 s2 90"]);
    // Loading from 40 to 45 brings the vehicle to d1 at 55.
    assert_eq!(check("at_window_end", "s1 d1 p w s2 d2"), ["window 1 d1 5"]);
}

fn judged(instance: &Value, stops: &str) -> Value {
    Scratch::new().write("i", instance).write("p", plan(stops)).run("check i p --json").json()
}

#[test]
fn the_drives_at_a_waiting_station_bear_the_surcharge() {
    let mut instance = city("on_arrival");
    instance["waiting_surcharge"] = json!(0.25);
    // A vehicle, seven drives, and a quarter of two of them.
    assert_close(&judged(&instance, "s1 d1 p w s2 d2")["objective"], 175.0);
}

#[test]
fn a_vehicle_may_unload_early_and_wait_to_load() {
    let mut instance = city("on_arrival");
    instance["supply_points"][1]["unload_window"] = json!([60, 110]);
    assert!(violations(&judged(&instance, "s1 d1 p s2 d2")).is_empty());
    // Loading starts at 200 all the same.
    instance["deliveries"][1]["window"] = json!([0, 214]);
    assert_eq!(violations(&judged(&instance, "s1 d1 p s2 d2")), ["window 1 d2 1"]);

    instance["supply_points"][1]["unload_window"] = json!([60, 211]);
    let error = judged(&instance, "s1")["error"].to_string();
    assert!(error.contains("unload_window") && error.contains("must not close after"), "{error}");
}

#[test]
fn legs_belong_to_their_supply_points() {
    assert_eq!(check("on_arrival", "p s1 d1 d2"), ["compatibility 1 p 1", "capacity 1 s1 3", "compatibility 1 d2 1"]);
    assert_eq!(check("on_arrival", "w d1 p")[..3], ["order 1 w 1", "order 1 d1 1", "order 1 p 1"]);
    assert_eq!(check("on_arrival", "s1 d1 p w s2 d2 s2")[0], "order 1 s2 1");
}

#[test]
fn the_summary_counts_as_the_papers_do_and_the_times_are_those_of_the_rules() {
    let scratch = Scratch::new();
    let solved = scratch.write("i", city("on_arrival")).run("solve i -o p");
    assert!(
        solved
            .said()
            .contains("1 vehicle, 3 legs, 0 direct moves, 1 unload-and-load call, 1 move through a waiting station"),
        "{}",
        solved.out
    );
    let stops = serde_json::from_str::<Value>(&scratch.read("p")).unwrap()["routes"][0]["stops"].take();
    // Unloading and loading take 12, and the drive 10.
    assert_eq!(stops[5], json!({"id": "d2", "arrival": 222, "start": 222, "load": 0}));
    assert_refused(&scratch, "solve i --method mip --formulation legs", &["does not apply", "no pickup legs"]);
}

#[test]
fn legs_on_a_pool_gives_a_plan_and_no_bound() {
    let scratch = Scratch::new();
    scratch.run("generate multi-zone --kind C2 --size 1500 -o i");
    scratch.run("solve i --method heuristic --heuristic greedy -o p");
    assert_eq!(scratch.run("check i p --formulation legs --json").json()["rows"], json!([]));
    let result = scratch.run("solve i --method mip --formulation legs --start p --time-limit 3 --json").json();
    assert_eq!((&result["status"], &result["lower_bound"]), (&json!("feasible"), &Value::Null));
}

#[test]
fn no_mutation_of_a_file_panics() {
    survives_mutation::<MultiZone>(&[&city("on_arrival").to_string()], &[&plan("s1 d1 p w s2 d2").to_string()]);
}

/// Nodes 2 and 3 get deliveries and node 4 has a pickup. They lie on a line, with 4 between the others.
const VRPB: &str = "NAME : line\nTYPE : VRPB\nDIMENSION : 4\nVEHICLES : 2\nCAPACITY : 10\nEDGE_WEIGHT_TYPE : EXACT_2D\n\
    NODE_COORD_SECTION\n1 0 0\n2 1 0\n3 3 0\n4 2 0\nDEMAND_SECTION\n1 0\n2 4\n3 4\n4 9\nBACKHAUL_SECTION\n4 -1\nDEPOT_SECTION\n1\n-1\n";

#[test]
fn backhauls_come_last_never_alone_and_on_the_whole_fleet() {
    let scratch = Scratch::new();
    let check = |plan: &str| violations(&scratch.write("i", VRPB).write("p", plan).run("check i p --json").json());
    assert_eq!(check("Route #1: 1 2 3"), ["fleet null - 1"]);
    assert_eq!(check("Route #1: 1 2\nRoute #2: 3"), ["order 2 4 1"]);
    assert_eq!(check("Route #1: 1\nRoute #2: 3 2"), ["capacity 2 4 3", "order 2 4 1", "order 2 3 1"]);
    for options in [
        "--method mip",
        "--method mip --formulation paper",
        "--method heuristic --iterations 500",
        "--method heuristic --heuristic lns",
    ] {
        assert_close(&scratch.run(&format!("solve i --json {options}")).json()["objective"], 2.0 + 6.0);
    }
}

#[test]
fn the_routes_method_takes_a_model_that_auto_would_pass_over() {
    let scratch = Scratch::new();
    scratch.write("i", scratch.run("generate multi-zone --kind A1 --set backhauls=0.3").out);
    let finished = scratch.run("solve i --method routes --time-limit 2");
    assert!(finished.out.contains("routes: legs"), "{}{}", finished.out, finished.err);
}
