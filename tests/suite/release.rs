//! The promise to release 0.1.0. `tests/release-0.1.0` has its examples as they were, and files that it wrote.

use serde_json::Value;

use crate::support::{assert_close, repository, run_in};

#[allow(dead_code)]
#[rustfmt::skip]
#[path = "../release-0.1.0/examples/own_problem.rs"]
mod own_problem;

#[rustfmt::skip]
#[path = "../release-0.1.0/examples/start_from_plan.rs"]
mod start_from_plan;

/// Every key of `old` is in `new`, at the same place. Of a list, the first entry stands for all.
fn assert_has_the_keys(new: &Value, old: &Value, place: &str) {
    for (key, old) in old.as_object().into_iter().flatten() {
        let new = new.get(key).unwrap_or_else(|| panic!("{place}.{key} is gone"));
        assert_has_the_keys(new, old, &format!("{place}.{key}"));
    }
    if let Some((new, old)) = new.get(0).zip(old.get(0)) {
        assert_has_the_keys(new, old, &format!("{place}[0]"));
    }
}

/// Arrivals are worked out again from the rounded starts, so their last digit may differ.
fn is_the_same(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Number(_), Value::Number(_)) => (new.as_f64().unwrap() - old.as_f64().unwrap()).abs() < 1e-8,
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| is_the_same(new, old))
        }
        (Value::Object(_), Value::Object(old)) => old.iter().all(|(key, old)| is_the_same(&new[key], old)),
        _ => new == old,
    }
}

#[test]
fn its_files_open_whole_and_its_results_keep_their_keys() {
    for problem in ["multi-trip", "full-truckload", "concrete", "periodic", "multi-zone", "site-pooling"] {
        let folder = repository(&format!("tests/release-0.1.0/{problem}"));
        let written =
            |file: &str| serde_json::from_str::<Value>(&std::fs::read_to_string(folder.join(file)).unwrap()).unwrap();
        let run = |command: &str| run_in(&folder, &format!("{command} --json")).json();
        let result = written("result.json");

        assert_eq!(run("convert instance.json"), written("converted.json"), "{problem}");
        for plan in ["result.json", "plan.csv"] {
            let checked = run(&format!("check instance.json {plan}"));
            assert_eq!(checked["feasible"], true, "{problem}, {plan}");
            assert_close(&checked["objective"], result["objective"].as_f64().unwrap());
        }
        assert!(is_the_same(&run("convert converted.json --plan result.json"), &result["plan"]), "{problem}");

        let mut solved = run("solve instance.json --start result.json --method heuristic --iterations 1 --threads 1");
        solved["plan"] = result["plan"].clone();
        assert_has_the_keys(&solved, &result, "solve");
        assert_has_the_keys(
            &run("bound instance.json --plan result.json --time-limit 0.2"),
            &written("bound.json"),
            "bound",
        );
    }
}
