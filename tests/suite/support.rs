//! Helpers for running the binary and reading instances.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use routebound::formats::{Document, Files};
use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_routebound");

pub const PROBLEMS: [&str; 7] =
    ["multi-trip", "full-truckload", "concrete", "periodic", "multi-zone", "site-pooling", "mixed-fleet"];

pub struct Finished {
    pub code: i32,
    pub out: String,
    pub err: String,
}

impl Finished {
    /// A summary, with its wrapped lines joined again.
    pub fn said(&self) -> String {
        self.out.replace("\n    ", " ")
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("not one JSON object: {}\n{}", self.out, self.err))
    }
}

/// Runs the binary on arguments that are split at spaces, in this folder.
pub fn run_in(folder: &Path, arguments: &str) -> Finished {
    let output = Command::new(BINARY).current_dir(folder).args(arguments.split_whitespace()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Finished {
        code: output.status.code().expect("killed by a signal"),
        out: text(output.stdout),
        err: text(output.stderr),
    }
}

pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A folder to run commands in.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    /// With a tiny case as `instance.json`, and its optimal plan as `optimal.json`.
    pub fn with_case(name: &str) -> Scratch {
        let scratch = Scratch::new();
        std::fs::copy(repository(&format!("tests/cases/{name}.json")), scratch.path("instance.json")).unwrap();
        let _ = std::fs::copy(repository(&format!("tests/cases/{name}.plan.json")), scratch.path("optimal.json"));
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl ToString) -> &Scratch {
        std::fs::write(self.path(name), content.to_string()).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, arguments: &str) -> Finished {
        run_in(self.0.path(), arguments)
    }
}

pub fn instance<P: Files>(file: &Value) -> Arc<P> {
    Arc::new(
        Document::from_json(file.clone()).and_then(Document::read).unwrap_or_else(|faults| panic!("{faults}\n{file}")),
    )
}

pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 2e-6 * a.abs().max(1.0)
}

#[track_caller]
pub fn assert_close(found: &Value, expected: f64) {
    assert!(found.as_f64().is_some_and(|found| is_close(found, expected)), "expected {expected}, found {found}");
}

/// The rule, route, stop and amount of each violation in a result of `check`.
pub fn violations(result: &Value) -> Vec<String> {
    let brief = |violation: &Value| {
        let [rule, stop] = ["rule", "stop"].map(|key| violation[key].as_str().unwrap_or("-"));
        format!("{rule} {} {stop} {}", violation["route"], violation["amount"].as_f64().unwrap())
    };
    result["violations"].as_array().unwrap().iter().map(brief).collect()
}
