use std::process::{Command, Output};

use serde_json::{Value, json};

use super::assert_has;
use crate::support::{BINARY, Scratch, assert_close};

/// With an instance of `size` locations that has one customer, at the last, and a plan for it.
fn scratch_with(size: usize, travel: Value) -> Scratch {
    let instance = json!({
        "format": 1, "problem": "multi-trip", "travel": travel,
        "locations": (0..size).map(|id| json!({"id": id})).collect::<Value>(),
        "depot": {"location": 0}, "customers": [{"id": "c", "location": size - 1}],
    });
    let scratch = Scratch::new();
    scratch.write("i.json", instance).write("p.sol", "Route #1: 1\n");
    scratch
}

/// Every drive takes 7.
fn rows(size: usize) -> Vec<String> {
    vec![vec!["7"; size].join(","); size]
}

fn run_within(megabytes: usize, scratch: &Scratch, arguments: &str) -> Output {
    let script = format!("ulimit -v {}; exec \"$0\" {arguments}", megabytes * 1024);
    Command::new("sh").args(["-c", &script, BINARY]).current_dir(scratch.path("")).output().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn a_matrix_takes_little_more_memory_than_its_numbers() {
    // They take 32 MB, and would take 288 MB as JSON values.
    const SIZE: usize = 2000;
    let cost = |scratch: &Scratch, instance: &str| {
        let output = run_within(150, scratch, &format!("check {instance} p.sol --json"));
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice::<Value>(&output.stdout).unwrap()["objective"].take()
    };
    let table = scratch_with(SIZE, json!({"time": "t.csv"}));
    assert_close(&cost(table.write("t.csv", rows(SIZE).join("\r\n")), "i.json"), 14.0);
    assert!(run_within(150, &table, "convert i.json -o whole.json").status.success());
    assert_close(&cost(&table, "whole.json"), 14.0);

    let osrm = scratch_with(SIZE, json!({"osrm": "o.json"}));
    osrm.write("o.json", format!("{{\"durations\": [[{}]]}}", rows(SIZE).join("],[")));
    assert_close(&cost(&osrm, "i.json"), 14.0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_matrix_past_the_limit_or_the_memory_is_refused() {
    for (size, cause) in [(8002, "the limit of 64 million cells"), (8000, "not enough memory")] {
        let scratch = scratch_with(size, json!({"time": "t.csv"}));
        let output = run_within(150, scratch.write("t.csv", "7,7\n".repeat(size)), "check i.json p.sol");
        assert_eq!(output.status.code(), Some(2));
        assert_has(&String::from_utf8_lossy(&output.stderr), cause);
    }
}

#[test]
fn a_result_goes_with_its_matrix_in_any_form_and_with_no_other() {
    let scratch = scratch_with(2, json!({"time": "t.csv"}));
    let fingerprint =
        |instance: &str| scratch.run(&format!("solve {instance} --json")).json()["instance_fingerprint"].take();
    scratch.write("t.csv", "0,1\n2,0\n").run("convert i.json -o whole.json");
    assert_eq!(fingerprint("i.json"), fingerprint("whole.json"));
    scratch.write("t.csv", "0,1\n3,0\n");
    assert_ne!(fingerprint("i.json"), fingerprint("whole.json"));
}
