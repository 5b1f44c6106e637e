//! Input that is easy to read as something else. Each is read rightly, or refused with its place and cause.

mod matrices;
mod osrm;
mod plans;
mod times;
mod vroom;
mod workbooks;

use serde_json::Value;

use crate::support::{PROBLEMS, Scratch, repository};

/// A folder with a copy of `tests/misreads`.
fn cases() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(repository("tests/misreads")).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), scratch.path("").join(entry.file_name())).unwrap();
    }
    scratch
}

/// Changes a JSON file in place.
fn edit<'a>(scratch: &'a Scratch, name: &str, change: impl FnOnce(&mut Value)) -> &'a Scratch {
    let mut file = serde_json::from_str(&scratch.read(name)).unwrap();
    change(&mut file);
    scratch.write(name, file)
}

#[track_caller]
fn assert_has(text: &str, expected: &str) {
    assert!(text.contains(expected), "no {expected:?} in\n{text}");
}

fn example(problem: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(repository(&format!("instances/{problem}.json"))).unwrap()).unwrap()
}
