//! What would give an infeasible instance a plan.

use serde_json::{Value, json};

use super::line;
use super::reasons::changed;
use crate::support::Scratch;

fn remedies(instance: &Value) -> Vec<String> {
    let solved = Scratch::new().write("i.json", instance).run("solve i.json --json").json();
    assert_eq!(solved["status"], "infeasible");
    solved["remedies"].as_array().unwrap().iter().map(|remedy| remedy["message"].as_str().unwrap().into()).collect()
}

#[test]
fn a_late_stop_needs_a_later_window_or_an_earlier_day() {
    // Loading begins at 1:00 and takes 5 minutes, and b is 20 minutes away.
    let changes = json!({"/time_unit": "minutes", "/depot/window": [60, 400], "/customers/1/window": [0, 70]});
    let expected = [
        "if b closed 15 min later, there would be a plan",
        "if the working day began 15 min earlier, there would be a plan",
        "without b there is a plan",
    ];
    assert_eq!(remedies(&changed(line(), changes)), expected);
}

#[test]
fn too_much_load_needs_vehicles_capacity_or_trips() {
    let expected = [
        "with 2 vehicles there is a plan",
        "if each vehicle held 1 more in size, there would be a plan",
        "if \"max_trips\" were 1 more, there would be a plan",
    ];
    assert_eq!(remedies(&changed(line(), json!({"/fleet/max_trips": 1}))), expected);
}

#[test]
fn a_mixed_fleet_is_told_which_vehicle_or_rule_is_wanting() {
    let instance = json!({
        "format": 1, "problem": "mixed-fleet", "travel": {"metric": "euclidean"},
        "vehicles": [{"id": "van", "capacity": {"kg": 5}}, {"id": "truck", "capacity": {"kg": 5}, "skills": ["lift"]}],
        "customers": [
            {"id": "a", "x": 1, "y": 0, "deliver": {"kg": 4}, "skills": ["lift"]},
            {"id": "b", "x": 2, "y": 0, "deliver": {"kg": 4}, "skills": ["lift"]},
        ],
    });
    let expected = [
        "with 1 more of vehicle truck there is a plan",
        "if each vehicle held 3 more in kg, there would be a plan",
        "without \"skills\" there is a plan",
    ];
    assert_eq!(remedies(&instance)[..3], expected);
}
