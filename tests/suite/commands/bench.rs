//! Batches.

use itertools::Itertools;
use rand::SeedableRng;
use routebound::search::Random;
use serde_json::{Value, json};

use super::bad_input::{assert_refused, mutated};
use super::{line, plan};
use crate::support::Scratch;

/// Of `line`: 60 for a trip to b and c, and 20 for one to a.
const OPTIMUM: f64 = 80.0;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("=one.json", line()).write("two_b.json", line()).write("broken.json", "{");
    scratch
}

fn column(result: &Value, key: &str) -> Value {
    result["runs"].as_array().unwrap().iter().map(|run| run[key].clone()).collect()
}

#[test]
fn a_killed_batch_resumes_and_a_failing_run_is_a_row() {
    let (scratch, batch) = (scratch(), "bench =one.json broken.json two_b.json --seeds 1-2 -o runs.csv --json");
    let first = scratch.run(batch).json();
    assert_eq!(column(&first, "status"), json!(["optimal", "optimal", "failed", "failed", "optimal", "optimal"]));
    let run = &first["runs"][0];
    assert!(run["cost"] == OPTIMUM && run["peak_mb"].as_f64() > Some(1.0) && run["seconds_to_best"].is_number());
    assert!(first["runs"][2]["note"].as_str().unwrap().contains("not valid JSON"));

    let whole = scratch.read("runs.csv");
    assert!(whole.lines().nth(1).unwrap().starts_with("'=one.json,auto,1,"));
    let again = scratch.write("runs.csv", &whole[..whole.len() - 10]).run(batch);
    assert_eq!((again.err.lines().count(), column(&again.json(), "status")), (2, column(&first, "status")));
    let resumed = scratch.read("runs.csv");
    assert!(resumed.lines().count() == 7 && resumed.lines().take(6).eq(whole.lines().take(6)));
    assert_refused(&scratch, "bench =one.json -o two_b.json", &["not a file of `bench`"]);
    assert_eq!(scratch.read("two_b.json"), line().to_string());
}

#[test]
fn an_edited_instance_and_on_request_a_failed_run_are_done_again() {
    let (scratch, batch) = (scratch(), "bench two_b.json --peer own=./own.sh -o runs.csv");
    let first = scratch.run(batch);
    assert!(
        first.code == 0 && first.out.ends_with("1 of 2 runs failed; --retry-failed does them again\n"),
        "{}",
        first.out
    );
    scratch.write("own.sh", "#!/bin/sh\necho '{\"status\": \"unknown\"}'");
    std::fs::set_permissions(scratch.path("own.sh"), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
    assert_eq!(scratch.run(&format!("{batch} --strict")).code, 1);
    let retried = scratch.run(&format!("{batch} --strict --retry-failed"));
    assert_eq!((retried.code, retried.err.matches(", seed 0").count()), (0, 1), "{}", retried.err);

    let mut edited = line();
    edited["fleet"]["vehicle_cost"] = json!(5);
    let again = scratch.write("two_b.json", edited).run(&format!("{batch} --json"));
    assert!(again.err.contains("two_b.json has changed") && again.json()["runs"][0]["cost"] == OPTIMUM + 5.0);
    assert_eq!(scratch.read("runs.csv").lines().count(), 3);

    // Release 0.1.0 wrote no checksums.
    let old = scratch.read("runs.csv").lines().map(|line| format!("{}\n", line.rsplit_once(',').unwrap().0)).join("");
    assert!(scratch.write("runs.csv", old).run(batch).err.contains("has 2 of the 2 runs"));
}

#[test]
fn shards_merge_into_the_whole_batch_and_its_tables() {
    let scratch = scratch();
    for shard in 1..=3 {
        scratch.run(&format!("bench =one.json two_b.json --method auto,mip:paper --shard {shard}/3 -o {shard}.csv"));
    }
    assert_eq!(scratch.read("1.csv").matches("=one.json").count(), 2);
    scratch.write("best.csv", "Instance;Value\ntwo_b;64\n");
    let merge = "bench --merge 1.csv 2.csv 3.csv 1.csv -o all.csv --references best.csv --table t.md --table t.tex --table t.csv";
    let merged = scratch.run(&format!("{merge} --json")).json();
    assert_eq!(column(&merged, "method"), json!(["auto", "mip:paper", "auto", "mip:paper"]));
    assert_eq!(column(&merged, "excess"), json!([null, null, 0.25, 0.25]));
    assert!(merged["runs"][2]["note"].as_str().unwrap().contains("the bound is above the reference"));
    assert_eq!(scratch.read("all.csv").lines().count(), 5);

    let table = |name: &str| scratch.read(name).split_whitespace().join(" ");
    assert!(
        table("t.csv").contains(" '=one,auto,1,1,1,80.00,0.00,80.00,0.00,")
            && table("t.csv").contains("(all),auto,2,2,2,,12.50,")
    );
    assert!(table("t.md").contains(r"| two\_b | mip:paper | 1 | 1 | 1 | 80.00 | 25.00 |"));
    assert!(table("t.tex").contains(r"excess \% &") && table("t.tex").contains(r"two\_b & auto & 1 & 1 & 1 & 80.00"));
}

#[test]
fn given_plans_and_peers_go_through_the_checker() {
    let (scratch, mine) = (scratch(), plan(&json!([[["a", "b"], ["c"]]])));
    let answer = |plan: &Value| json!({"status": "feasible", "objective": 1, "plan": plan});
    scratch.write("two_b.plan.json", &mine).write("good", answer(&mine)).write("bad", answer(&plan(&json!([[["a"]]]))));
    scratch.write("peer.sh", "echo \"$3 s, seed $5\" > called; echo log; cat $1");
    let mut command = std::process::Command::new(crate::support::BINARY);
    command.current_dir(scratch.path("")).args([
        "bench",
        "two_b.json",
        "--plans",
        ".",
        "--json",
        "--seeds",
        "4",
        "--save",
        "kept",
    ]);
    command.args(["--peer", "good=sh peer.sh good", "--peer", "bad=sh peer.sh bad", "--peer", "dead=false"]);
    let result: Value = serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    assert_eq!(column(&result, "method"), json!(["given", "auto+start", "auto", "good", "bad", "dead"]));
    assert_eq!(column(&result, "cost"), json!([100.0, OPTIMUM, OPTIMUM, 100.0, null, null]));
    assert_eq!(scratch.read("called"), "60 s, seed 4\n");
    crate::support::assert_close(&result["runs"][0]["gap"], 0.2);
    assert_eq!(scratch.run("check two_b.json kept/two_b.json.auto.4.json").code, 0);
    assert_refused(&scratch, "bench two_b.json --method mip+start", &["needs --plans"]);
}

#[test]
fn what_init_wrote_is_named_after_its_folder_and_a_missing_reference_is_noted() {
    let scratch = scratch();
    scratch.write("best.csv", "instance,value\nmonday,9000\n").run("init multi-trip monday");
    let result = scratch.run("bench monday/instance.json two_b.json --references best.csv --json").json();
    assert_eq!(column(&result, "reference"), json!([9000.0, null]));
    assert_eq!(column(&result, "note"), json!(["", "the references lack this file's name"]));
}

#[test]
fn no_mutation_of_rows_or_references_panics() {
    let (scratch, mut random) = (scratch(), Random::seed_from_u64(0));
    scratch.run("bench two_b.json broken.json -o runs.csv");
    let (runs, best) = (scratch.read("runs.csv"), "instance,file,value\ntwo_b,two_b.json,80.5\nother,,12\n");
    let mut codes = Vec::new();
    for _ in 0..100 {
        scratch.write("some.csv", mutated(&runs, &mut random)).write("best.csv", mutated(best, &mut random));
        codes.push(scratch.run("bench --merge some.csv --table t.tex").code);
        codes.push(scratch.run("bench --merge runs.csv --references best.csv").code);
    }
    assert_eq!(codes.into_iter().sorted().dedup().collect_vec(), [0, 2]);
}
