use std::process::Stdio;

use rand::{Rng, SeedableRng};
use routebound::formats::{Document, Files, plan_from_text};
use routebound::problems::MultiTrip;
use routebound::search::Random;
use routebound::solve::WholeModel;
use serde_json::json;

use super::public_formats::{JD, LKH, SOLOMON, VRPLIB};
use super::{line, plan};
use crate::support::Scratch;

#[track_caller]
pub fn assert_refused(scratch: &Scratch, command: &str, expected: &[&str]) {
    let refused = scratch.run(command);
    assert_eq!(refused.code, 2, "{command}: {}", refused.err);
    for expected in expected {
        assert!(refused.err.contains(expected), "no {expected:?} in\n{}", refused.err);
    }
}

#[test]
fn all_faults_come_at_once_each_with_its_place() {
    let mut instance = line();
    instance["fleet"]["vehicels"] = json!(2);
    instance["depot"]["load_time"] = json!(-5);
    instance["customers"][0]["window"] = json!([9, 3]);
    instance["customers"][1]["location"] = json!("yarf");
    instance["customers"][1]["service"] = json!("long");
    instance["customers"][2] = json!({"id": "a", "deliver": {"skp": 1}});
    instance["products"][0]["load"]["size"] = json!("5/0");
    instance["travel"] = json!({"time": [[0, 1, 1, 1], [1, 0, 1], [1, 1, 0, 1]]});
    let expected = [
        "i.json: 11 faults",
        "fleet.vehicels: unknown key; the nearest known key is \"vehicles\"",
        "depot.load_time: -5 is negative",
        "customers[0].window: the window closes at 3, before it opens at 9",
        "customers[1].location: there is no location \"yarf\"; the nearest is \"yard\"",
        "customers[1].service: expected a number, found \"long\"",
        "customers[2].id: another customer is also called \"a\"",
        "customers[2].location: is missing",
        "customers[2].deliver.skp: there is no product \"skp\"",
        "products[0].load.size: \"5/0\" is not an amount",
        "travel.time: has 3 rows for 4 locations",
        "travel.time[1]: has 3 entries for 4 locations",
    ];
    assert_refused(Scratch::new().write("i.json", instance), "solve i.json", &expected);
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    for (text, expected) in [
        ("", "is empty"),
        ("{\"format\": 1,\n \"problem\" 3}", "line 2, column 12: not valid JSON"),
        ("{\"format\": 1, \"format\": 1}", "the key \"format\" appears twice"),
        ("{\"format\": 2, \"problem\": \"multi-trip\"}", "reads format 1, not 2"),
        ("{\"format\": 1, \"problem\": \"tsp\"}", "there is no problem \"tsp\""),
        ("hello", "not an instance in a known format"),
        (&"[".repeat(100_000), "nested deeper than the limit of 128 levels"),
    ] {
        assert_refused(scratch.write("i.json", text), "convert i.json -o out.json", &[expected]);
        assert!(!scratch.path("out.json").exists());
    }
    assert_refused(&scratch, "solve absent.json", &["absent.json: cannot be read"]);
}

#[test]
fn a_plan_with_an_unknown_stop_is_refused() {
    let scratch = Scratch::new();
    scratch
        .write("i.json", line())
        .write("p.json", plan(&json!([[["a"], ["b", "x"]]])))
        .write("p.sol", "Route #1: 1\nRoute #2: 4");
    assert_refused(&scratch, "check i.json p.json", &["p.json: routes[0].trips[1][1]: there is no customer \"x\""]);
    assert_refused(&scratch, "check i.json p.sol", &["p.sol: line 2: there is no stop 4"]);
}

#[test]
fn bad_usage_is_refused_before_any_work() {
    let scratch = Scratch::new();
    scratch.write("i.json", line());
    for (options, expected) in [
        ("--formulation tight", "has no formulation \"tight\"; it has compact, paper"),
        ("--method heuristic --heuristic lns --set p_randon=0.3", "the nearest is \"p_random\""),
        ("--method heuristic --heuristic sih --set alpha=2", "2 is not from 0 to 1"),
        ("--time-limit NaN", "at least 0"),
        ("--iterations 5", "needs --method heuristic"),
        ("-o absent/plan.json", "cannot write"),
        ("-o i.json", "it is the instance"),
    ] {
        assert_refused(&scratch, &format!("solve i.json {options}"), &[expected]);
    }
}

/// Replaces, drops or repeats a few characters.
pub fn mutated(text: &str, random: &mut Random) -> String {
    let mut text = text.to_owned();
    for _ in 0..random.random_range(1..4) {
        let from = random.random_range(0..text.len());
        let to = (from + random.random_range(0..3)).min(text.len());
        let pieces =
            ["", "0", "9", "-", "1e99", "999999999", ".5", "\n", " ", "null", "\"", ",", &text[from..to].repeat(2)];
        let piece = pieces[random.random_range(0..pieces.len())].to_owned();
        text.replace_range(from..to, &piece);
    }
    text
}

/// Whatever still reads must also check and encode.
pub fn survives_mutation<P: Files>(instances: &[&str], plans: &[&str]) {
    let (mut random, mut read) = (Random::seed_from_u64(0), 0);
    for text in instances.repeat(2000) {
        let Ok(instance) = Document::parse(&mutated(text, &mut random)).and_then(Document::read::<P>) else { continue };
        let whole = WholeModel::build(&instance, None).unwrap();
        for plan in plans.iter().filter_map(|plan| plan_from_text(&instance, &mutated(plan, &mut random)).ok()) {
            assert!(instance.check(&plan).objective.is_finite() && !whole.start(&plan).objective().is_nan());
        }
        read += 1;
    }
    assert!(read > 50, "only {read} mutations were readable");
}

#[test]
fn no_mutation_of_a_file_panics() {
    let native = plan(&json!([[["a"], [{"id": "b", "start": 3}]]])).to_string();
    let plans = [native.as_str(), "Route #1: 1 0 2\nCost 3", "TOUR_SECTION\n1\n2\n4\n3\n-1"];
    survives_mutation::<MultiTrip>(&[&line().to_string(), SOLOMON, VRPLIB, LKH, JD], &plans);
}

#[test]
fn a_misspelt_capacity_is_not_taken_for_no_limit() {
    let mut instance = line();
    instance["fleet"]["capacity"] = json!({"szie": 2});
    assert_refused(
        Scratch::new().write("i", instance),
        "solve i",
        &["fleet.capacity.szie: no product has this dimension"],
    );
}

#[test]
fn a_usage_error_is_json_too() {
    let refused = Scratch::new().run("solve i --json --time-limit soon");
    assert!(refused.code == 2 && refused.json()["error"].as_str().unwrap().contains("--time-limit"));
}

#[test]
fn input_that_never_ends_does_not_outlast_the_time_limit() {
    let mut command = std::process::Command::new(crate::support::BINARY);
    command.args(["solve", "/dev/stdin", "--time-limit", "0"]).stdin(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    let _open_pipe = child.stdin.take();
    assert_eq!(child.wait().unwrap().code(), Some(3));
}

#[test]
fn a_multi_trip_type_allows_reloads_without_a_section_for_them() {
    let file = "TYPE: MTVRPTW\nDIMENSION: 2\nCAPACITY: 1\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 1\n";
    let scratch = Scratch::new();
    assert_eq!(scratch.write("i", file).run("convert i --json").json()["fleet"], json!({"capacity": {"load": 1}}));
}
