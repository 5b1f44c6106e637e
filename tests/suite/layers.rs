//! Imports run downwards, and no problem imports another.

use std::path::{Path, PathBuf};

use crate::support::repository;

/// From the bottom up. `milp` takes only the budget from `search`.
const LAYERS: [&str; 11] =
    ["domain", "formats", "search", "milp", "columns", "report", "solve", "files", "problems", "api", "cli"];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// What follows each `crate::` in a file, but for its tests and what it only passes on to the public.
fn imports(file: &Path) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
    let code = code.filter(|line| !line.trim_start().starts_with("//") && !line.starts_with("pub use"));
    code.flat_map(|line| line.split("crate::").skip(1)).map(String::from).collect()
}

#[test]
fn each_layer_uses_only_those_below_it() {
    for (level, layer) in LAYERS.iter().enumerate() {
        for file in sources(&repository(&format!("src/{layer}"))).iter().filter(|file| !file.ends_with("tests.rs")) {
            for import in imports(file) {
                let is_below = LAYERS[..=level].iter().any(|lower| import.starts_with(lower));
                assert!(is_below, "{} uses {import}", file.display());
            }
        }
    }
}

#[test]
fn no_problem_uses_another() {
    let problems =
        ["multi_trip", "full_truckload", "concrete", "periodic", "multi_zone", "site_pooling", "mixed_fleet"];
    for problem in problems {
        for file in sources(&repository(&format!("src/problems/{problem}"))) {
            let is_foreign = |import: &&String| {
                problems.iter().any(|&other| other != problem && import.starts_with(&format!("problems::{other}")))
            };
            assert_eq!(imports(&file).iter().find(is_foreign), None, "{}", file.display());
        }
    }
}
