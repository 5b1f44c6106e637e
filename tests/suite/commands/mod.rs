//! The commands, as a user runs them.

mod bad_input;
mod bench;
mod certificates;
mod check;
mod export;
mod help;
mod misreads;
mod mixed_fleet;
mod multi_zone;
mod numbers;
mod periodic;
mod planner;
mod public_formats;
mod reasons;
mod remedies;
mod report;
mod site_pooling;
mod solve;
mod synchronised;
mod tables;
mod vroom;

use serde_json::{Value, json};

/// Three customers on a line, 10, 20 and 30 from the yard.
fn line() -> Value {
    json!({
        "format": 1, "problem": "multi-trip",
        "locations": [
            {"id": "yard", "x": 0, "y": 0}, {"id": "a", "x": 10, "y": 0},
            {"id": "b", "x": 20, "y": 0}, {"id": "c", "x": 30, "y": 0},
        ],
        "travel": {"metric": "euclidean"},
        "depot": {"location": "yard", "window": [0, 200], "load_time": 5, "unload_time": 5},
        "fleet": {"vehicles": 1, "capacity": {"size": 2}},
        "products": [{"id": "skip", "load": {"size": 1}}],
        "customers": [
            {"id": "a", "location": "a", "deliver": {"skip": 1}},
            {"id": "b", "location": "b", "deliver": {"skip": 1}, "window": [0, 30]},
            {"id": "c", "location": "c", "deliver": {"skip": 1}, "service": 2},
        ],
    })
}

fn plan(routes: &Value) -> Value {
    let routes: Value = routes.as_array().unwrap().iter().map(|trips| json!({"trips": trips})).collect();
    json!({"format": 1, "problem": "multi-trip", "routes": routes})
}
