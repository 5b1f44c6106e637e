//! VROOM's input and output.

use routebound::problems::{FullTruckload, MixedFleet, MultiTrip};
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

fn changed(mut file: Value, path: &str, change: Value) -> Value {
    file.pointer_mut(path).unwrap().as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
    file
}

#[test]
fn each_feature_beyond_the_special_cases_makes_a_mixed_fleet_and_counts() {
    let shift = 1_600_416_000;
    let changes = [
        (
            "/vehicles/0",
            json!({"breaks": [{"id": 1, "service": 41, "time_windows": [[shift, shift]]}]}),
            500.0,
            Some("window 1 12 1"),
        ),
        ("/vehicles/0", json!({"speed_factor": 2}), 250.0, None),
        ("/vehicles/0", json!({"max_travel_time": 490}), 500.0, Some("duration 1 - 10")),
        ("/vehicles/0", json!({"capacity": [2]}), 500.0, Some("capacity 1 12 1")),
        ("/vehicles/0", json!({"costs": {"per_task_hour": 7200}}), 600.0, None),
        ("/vehicles/0", json!({"costs": {"per_task_hour": 3600}, "breaks": [{"id": 1, "service": 7}]}), 557.0, None),
        ("/jobs/0", json!({"priority": 3}), 500.0, None),
        ("/jobs/1", json!({"time_windows": [[0, 1], [shift + 900, shift + 901]]}), 500.0, None),
        ("", json!({"meta": {}}), 500.0, None),
    ];
    for (path, change, cost, broken) in changes {
        let file = changed(input(), path, change);
        assert_eq!(Scratch::new().write("in.json", &file).run("convert in.json").json()["problem"], "mixed-fleet");
        let result = checked(&file, &output(1, &[("job", 12), ("job", 11)]));
        assert_eq!(
            (result["objective"].as_f64(), violations(&result)),
            (Some(cost), Vec::from_iter(broken.map(String::from))),
            "{file}"
        );
    }
}

#[test]
fn bad_input_is_refused_by_its_own_keys() {
    let changes = [
        ("/vehicles/0", json!({"breaks": [{"id": 1, "max_load": [1]}]}), "vehicles[0].breaks[0].max_load"),
        ("/vehicles/0", json!({"max_distance": 5}), "needs a matrix of distances"),
        ("/jobs/0", json!({"location_index": 9}), "the matrix has only 4 rows"),
        ("/jobs/0", json!({"time_window": [0, 1]}), r#"the nearest known key is "time_windows""#),
        ("/jobs/0", json!({"priority": 1, "time_windows": [[5, 1]]}), "jobs[0].time_windows[0]"),
        ("", json!({"matrices": {}}), "--speed-kmh"),
    ];
    for (path, change, expected) in changes {
        assert_refused(Scratch::new().write("in.json", changed(input(), path, change)), "solve in.json", &[expected]);
    }
}

#[test]
fn a_users_own_keys_get_one_warning() {
    let file = changed(
        changed(input(), "/jobs/0", json!({"address": "x", "client_id": 7})),
        "/jobs/1",
        json!({"address": "y"}),
    );
    let solved = Scratch::new().write("in.json", file).run("solve in.json -q");
    assert_eq!(
        (solved.code, solved.err.trim()),
        (0, r#"warning: 2 keys that VROOM does not know had no effect: "address", "client_id""#)
    );
}

#[test]
fn tasks_that_a_plan_leaves_out_are_paid_for_or_dropped() {
    let scratch = Scratch::new();
    scratch
        .write("in.json", changed(input(), "/jobs/1", json!({"priority": 2})))
        .write("out.json", output(1, &[("job", 11)]));
    let strict = scratch.run("check in.json out.json");
    assert!(
        strict.code == 1 && ["--skip-penalty", "--only-served"].iter().all(|option| strict.out.contains(option)),
        "{}",
        strict.out
    );
    assert_eq!(scratch.run("check in.json out.json --skip-penalty 10 --json").json()["objective"], 330.0);
    assert_eq!(scratch.run("solve in.json --skip-penalty 10 --json").json()["objective"], 40.0);
    let served = scratch.run("bound in.json --plan out.json --only-served --json").json();
    assert_eq!((&served["status"], &served["objective"]), (&json!("optimal"), &json!(300.0)));
}

#[test]
fn messages_are_in_the_files_own_terms() {
    let late = checked(&input(), &output(1, &[("job", 11), ("job", 12)]));
    assert!(late["violations"][0]["message"].as_str().unwrap().contains("starts at 1600416250"), "{late}");
    let reason =
        |file: Value| Scratch::new().write("in.json", file).run("solve in.json --json").json()["reasons"].take();
    let heavy = reason(changed(input(), "/jobs/0", json!({"delivery": [9]})));
    assert!(heavy[0]["message"].as_str().unwrap().starts_with("11: its delivery in dimension 1 is 9"), "{heavy}");
    let skill = json!({"skills": [4]});
    let unskilled = reason(changed(changed(input(), "/jobs/0", skill.clone()), "/jobs/1", skill));
    assert!(unskilled[0]["message"].as_str().unwrap().starts_with("11, 12: no vehicle has the skill 4"), "{unskilled}");
}

#[test]
fn travel_can_come_from_an_option() {
    let file = json!({"vehicles": [{"id": 1, "start": [4.0, 52.0]}], "jobs": [{"id": 1, "location": [4.0, 53.0]}]});
    let scratch = Scratch::new();
    scratch.write("in.json", file).write("table.json", json!({"code": "Ok", "durations": [[0, 5000], [7, 0]]}));
    // A degree of latitude is 111,195 m, and 36 km/h are 10 m/s.
    for (option, cost, note) in
        [("--speed-kmh 36", 11119.0, "straight lines at 36 km/h"), ("--travel table.json", 5000.0, "table.json")]
    {
        let result = scratch.run(&format!("solve in.json --json {option}")).json();
        assert_eq!(result["objective"], cost);
        assert!(result["notes"].to_string().contains(note), "{result}");
    }
}

#[test]
fn our_plan_is_written_as_vrooms_output_and_read_back() {
    let mut file = changed(with_shipments(), "/vehicles/0", json!({"breaks": [{"id": 1, "service": 60}]}));
    file["vehicles"].as_array_mut().unwrap().pop();
    // A job, a pickup and a break may all have one id.
    file["jobs"] = json!([{"id": 1, "location_index": 3}]);
    let scratch = Scratch::new();
    assert_eq!(scratch.write("in.json", &file).run("solve in.json -o out.vroom.json").code, 0);
    let written: Value = serde_json::from_str(&scratch.read("out.vroom.json")).unwrap();
    let steps = written["routes"][0]["steps"].as_array().unwrap();
    let mut with_id_1: Vec<_> =
        steps.iter().filter(|step| step["id"] == 1).map(|step| step["type"].as_str().unwrap()).collect();
    with_id_1.sort_unstable();
    assert_eq!((with_id_1, &written["summary"]["cost"]), (vec!["break", "job", "pickup"], &json!(500)));
    assert_eq!(checked(&file, &written), json!({"feasible": true, "objective": 500.0, "violations": []}));
}

#[test]
fn no_mutation_of_a_file_panics() {
    survives_mutation::<MultiTrip>(&[&input().to_string()], &[&output(1, &[("job", 11), ("job", 12)]).to_string()]);
    let steps = [("pickup", 1), ("delivery", 2)];
    let mixed = changed(
        with_shipments(),
        "/vehicles/0",
        json!({"breaks": [{"id": 1, "time_windows": [[0, 9]]}], "speed_factor": 2}),
    );
    survives_mutation::<MixedFleet>(&[&mixed.to_string()], &[&output(1, &[("pickup", 1), ("break", 1)]).to_string()]);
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
