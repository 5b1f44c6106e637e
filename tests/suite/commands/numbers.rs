//! Inputs whose large numbers once gave a false bound. Their optima come from enumeration.

use serde_json::{Value, json};

use crate::support::{Scratch, assert_close, repository, run_in};

fn solve(arguments: &str) -> Value {
    let result =
        run_in(&repository("tests/cases/false-bounds"), &format!("solve {arguments} --threads 1 --json")).json();
    assert_eq!(result["faults"], json!([]), "{arguments}");
    result
}

#[test]
fn unix_times_and_huge_roads_give_the_true_optimum() {
    let cases = [
        ("multi-zone-epoch.json", 104.0),
        ("concrete-huge-roads.json", 232.0),
        ("periodic-epoch.json", 395.0),
        ("site-pooling-epoch.json", 7872.0),
        ("vroom-timestamps-1.json", 4593.0),
        ("vroom-timestamps-2.json", 5474.0),
        ("vroom-timestamps-3.json --formulation paper", 8315.0),
    ];
    for (case, optimum) in cases {
        let result = solve(&format!("{case} --method mip"));
        assert_eq!(result["status"], "optimal", "{case}");
        assert_close(&result["objective"], optimum);
        assert!(!result["notes"].to_string().contains("tolerance"), "{case}: {}", result["notes"]);
    }
}

#[test]
fn demand_flows_stay_below_the_optimum_at_unix_times() {
    let options = "--method fix-and-optimise --start full-truckload-epoch.start.json --gap 0.02";
    let result = solve(&format!("full-truckload-epoch.json {options}"));
    assert!(result["lower_bound"].as_f64().is_some_and(|bound| (391.0..399.0001).contains(&bound)), "{result}");
}

/// Three stops in a row from the depot, of which the cheapest tour is 1 + 1 + 1 + 3.
fn three_in_a_row(windows: [Value; 3], cost_per_time: f64) -> Scratch {
    let locations: Value = (0..4).map(|id| json!({"id": id, "x": id, "y": 0})).collect();
    let customers: Value =
        (1..).zip(windows).map(|(id, hours)| json!({"id": id, "location": id, "window": hours})).collect();
    let scratch = Scratch::new();
    let file = json!({
        "format": 1, "problem": "multi-trip", "locations": locations, "travel": {"metric": "euclidean"},
        "depot": {"location": 0}, "fleet": {"cost_per_time": cost_per_time}, "customers": customers,
    });
    scratch.write("instance.json", file);
    scratch
}

#[test]
fn windows_decades_apart_get_a_bound_that_rests_on_no_tolerance() {
    let scratch = three_in_a_row([json!([0, 5]), Value::Null, json!([1.7e9, 1.7e9 + 5.0])], 1.0);
    // The paper's relaxation is too weak to end the solve at the root.
    let result = scratch.run("solve instance.json --method mip --formulation paper --json").json();
    assert_eq!((&result["status"], &result["objective"]), (&json!("optimal"), &json!(6.0)));
    assert!(result["notes"].to_string().contains("rests on no tolerance"), "{}", result["notes"]);
    assert!(scratch.run("export instance.json -o model.lp").err.contains("is no proof"));
}

#[test]
fn a_cost_far_below_1_is_proven_optimal() {
    let scratch = three_in_a_row([Value::Null, Value::Null, Value::Null], 1e-8);
    for method in ["auto", "mip", "mip --formulation paper", "routes", "fix-and-optimise"] {
        let result = scratch.run(&format!("solve instance.json --method {method} --json")).json();
        assert_eq!(result["status"], "optimal", "{method}");
        assert_close(&json!(result["objective"].as_f64().unwrap() * 1e8), 6.0);
    }
}

#[test]
fn a_road_that_every_plan_needs_stays_however_huge() {
    let scratch = Scratch::new();
    let file = json!({
        "format": 1, "problem": "multi-trip", "locations": [{"id": 0}, {"id": 1}, {"id": 2}],
        "travel": {"time": [[0, 4, 1e9], [4, 0, 2e9], [7, 1, 0]]}, "depot": {"location": 0},
        "customers": [{"id": 1, "location": 1}, {"id": 2, "location": 2}],
    });
    scratch.write("instance.json", file);
    let result = scratch.run("solve instance.json --method mip --json").json();
    assert_eq!(result["status"], "optimal");
    assert_close(&result["objective"], 1e9 + 1.0 + 4.0);
}

#[test]
fn a_start_is_accepted_only_once_a_solver_has_it() {
    let scratch = Scratch::with_case("multi-trip-09");
    for (options, accepted) in
        [("mip --time-limit 0", false), ("auto --time-limit 0", false), ("mip", true), ("auto", true)]
    {
        let result = scratch.run(&format!("solve instance.json --start optimal.json --json --method {options}")).json();
        assert_eq!(result["start"]["accepted"], accepted, "{options}");
        assert_close(&result["objective"], 386.0);
    }
}
