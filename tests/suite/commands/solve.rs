use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use super::{line, plan};
use crate::support::{BINARY, Scratch, assert_close, repository, run_in, violations};

#[test]
fn the_summary_has_cost_bound_gap_routes_and_stages() {
    let solved = Scratch::new().write("i.json", line()).run("solve i.json");
    // b and c share a trip of 60, and a has one of 20.
    for expected in ["optimal", "cost   80.00", "bound  80.00", "gap    0.00%", "route 1: b c | a", "heuristic default"]
    {
        assert!(solved.out.contains(expected), "no {expected:?} in\n{}", solved.out);
    }
}

#[test]
fn a_result_and_a_sol_file_are_plans() {
    let scratch = Scratch::new();
    let solved = scratch.write("i.json", line()).run("solve i.json --json -o best.sol");
    assert_eq!(scratch.read("best.sol"), "Route #1: 2 3 0 1\nCost 80\n");
    assert_eq!(
        solved.json()["plan"]["routes"][0]["trips"][0][0],
        json!({"id": "b", "arrival": 25, "start": 25, "load": {"size": 1}})
    );
    for plan in ["result.json", "best.sol"] {
        assert_close(
            &scratch.write("result.json", &solved.out).run(&format!("check i.json {plan} --json")).json()["objective"],
            80.0,
        );
    }
}

#[test]
fn a_start_that_breaks_a_rule_is_reported_and_repaired() {
    let scratch = Scratch::new();
    scratch.write("i.json", line()).write("p.json", plan(&json!([[["a"]], [["c"]]])));
    for method in ["auto", "mip", "fix-and-optimise", "heuristic --iterations 100"] {
        let result = scratch.run(&format!("solve i.json --start p.json --json --method {method}")).json();
        assert_eq!(result["start"]["accepted"], false);
        assert_eq!(violations(&result["start"]), ["missing null b 1", "fleet null - 1"]);
        assert!(result["start"]["repaired_objective"].is_number(), "{method}");
        assert_close(&result["objective"], 80.0);
    }
}

#[test]
fn bound_gives_the_gap_of_the_users_plan() {
    let scratch = Scratch::new();
    scratch.write("i.json", line()).write("p.json", plan(&json!([[["a", "b"], ["c"]]])));
    let result = scratch.run("bound i.json --plan p.json --json").json();
    assert_eq!(result["status"], "feasible");
    for (key, expected) in [("objective", 100.0), ("lower_bound", 80.0), ("gap", 0.2)] {
        assert_close(&result[key], expected);
    }
    let alone = scratch.run("bound i.json --json");
    assert_eq!((alone.code, &alone.json()["objective"]), (0, &Value::Null));
}

#[test]
fn a_seed_and_an_iteration_count_repeat_exactly() {
    let scratch = Scratch::new();
    assert_eq!(scratch.run("generate multi-trip --seed 4").out, scratch.run("generate multi-trip --seed 4").out);
    scratch.run("generate multi-trip --kind small --size 60 -o i.json");
    for heuristic in ["default", "lns"] {
        let options = format!("--method heuristic --heuristic {heuristic} --iterations 600 --threads 3");
        let plan = |seed| scratch.run(&format!("solve i.json --json {options} --seed {seed}")).json()["plan"].take();
        assert_eq!(plan(1), plan(1));
        assert_ne!(plan(1), plan(2));
    }
}

#[test]
fn fix_and_optimise_grows_to_the_whole_model() {
    let scratch = Scratch::with_case("multi-trip-05");
    let result = scratch.run("solve instance.json --json --method fix-and-optimise").json();
    assert_eq!(result["status"], "optimal");
    assert_close(&result["objective"], 281.0);
}

#[test]
fn a_model_past_the_limit_is_refused_and_auto_does_without_it() {
    let scratch = Scratch::new();
    scratch.run("generate multi-trip --kind small --size 1000 -o i.json");
    for command in ["solve i.json --method mip --formulation paper", "export i.json --formulation paper -o m.lp"] {
        let refused = scratch.run(command);
        assert!(refused.code == 2 && refused.err.contains("too large"), "{}", refused.err);
    }
    // Any plan and any bound will do, so this ends as soon as there are both.
    let result = scratch.run("solve i.json --json --gap 1").json();
    assert!(result["status"] == "feasible" && result["lower_bound"].as_f64() > Some(0.0));
}

#[test]
fn no_time_means_no_plan_and_exit_3() {
    let scratch = Scratch::new();
    scratch.run("generate multi-trip -o i.json");
    let solved = scratch.run("solve i.json --json --method mip --time-limit 0 -o plan.json");
    assert_eq!((solved.code, &solved.json()["status"], &solved.json()["plan"]), (3, &json!("unknown"), &Value::Null));
    assert!(!scratch.path("plan.json").exists());
}

#[test]
fn ctrl_c_keeps_the_best_so_far() {
    let scratch = Scratch::new();
    scratch.run("generate multi-trip --kind small --size 150 -o i.json");
    let mut command = Command::new(BINARY);
    command.current_dir(scratch.path("")).args("solve i.json --json --time-limit 3600 -o plan.json".split(' '));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    progress.find(|line| !line.as_ref().unwrap().contains("cost -")).unwrap().unwrap();
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();

    let output = child.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), &result["status"]), (Some(0), &json!("feasible")));
    assert_eq!(result["interrupted"], true);
    assert_eq!(scratch.run("check i.json plan.json --json").json()["objective"], result["objective"]);
}

#[test]
fn every_sample_instance_has_a_plan() {
    let samples = ["instances", "instances/init"].into_iter().flat_map(|folder| repository(folder).read_dir().unwrap());
    for sample in samples.map(|entry| entry.unwrap().path()).filter(|path| path.is_file()) {
        let command = format!("solve {} --gap 1", sample.strip_prefix(repository("instances")).unwrap().display());
        assert_eq!(run_in(&repository("instances"), &command).code, 0, "{command}");
    }
}

#[test]
fn routes_alone_prove_the_optimum_and_name_their_model() {
    let scratch = Scratch::new();
    for model in ["trips", "days"] {
        let result = scratch
            .write("i.json", line())
            .run(&format!("solve i.json --json --method routes --formulation {model}"))
            .json();
        assert_eq!(
            (&result["status"], &result["bound_source"]),
            (&json!("optimal"), &json!(format!("routes: {model}")))
        );
        assert_close(&result["objective"], 80.0);
    }
    let unknown = scratch.run("solve i.json --method routes --formulation compact");
    assert!(unknown.code == 2 && unknown.err.contains("it has trips, days"), "{}", unknown.err);
    assert_eq!(run_in(&repository("instances"), "solve concrete.json --method routes").code, 2);
}

#[test]
fn a_penalty_that_no_plan_pays_does_not_move_the_proven_optimum() {
    let scratch = Scratch::new();
    for seed in 0..8 {
        let mut instance = scratch.run(&format!("generate multi-trip --kind small --size 12 --seed {seed}")).json();
        let optima = [Value::Null, json!(1e12)].map(|penalty| {
            (instance["fleet"]["vehicles"], instance["fleet"]["extra_vehicle_cost"]) = (json!(4), penalty);
            scratch.write("i.json", &instance).run("solve i.json --method heuristic --heuristic sih -o poor.json");
            let result = scratch.run("solve i.json --json --method routes --start poor.json").json();
            assert_eq!((&result["status"], &result["faults"]), (&json!("optimal"), &json!([])), "seed {seed}");
            result["objective"].clone()
        });
        assert_eq!(optima[0], optima[1], "seed {seed}");
    }
}

#[test]
fn verbose_runs_log_stages_nodes_and_iterations_beside_the_result() {
    let scratch = Scratch::with_case("multi-trip-06");
    let [quiet, verbose, more] =
        ["", "-v", "-vv"].map(|flag| scratch.run(&format!("solve instance.json --method routes --json {flag}")));
    assert!([&quiet, &verbose, &more].iter().all(|run| run.json()["lower_bound"].is_number()));
    assert!(!quiet.err.contains("root: LP") && verbose.err.contains("root: LP"), "{}", verbose.err);
    assert!(verbose.err.contains("routes: trips ends after"), "{}", verbose.err);
    assert!(!verbose.err.contains("pass ") && more.err.contains("pass "), "{}", more.err);
}
