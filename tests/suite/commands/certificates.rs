//! `--certificate` and `verify`.

use serde_json::json;

use super::line;
use crate::support::{Scratch, assert_close};

#[test]
fn a_certificate_verifies_to_the_bound_that_the_result_gives_for_it() {
    let scratch = Scratch::new();
    scratch.write("line.json", line());
    for command in ["solve", "bound"] {
        let result = scratch.run(&format!("{command} line.json --certificate proof.json --json")).json();
        let verified = scratch.run("verify line.json proof.json --json").json();
        assert_eq!(verified["lower_bound"], result["certified_bound"]);
        // Two trips: out to 30 and back, and out to 10 and back.
        assert_close(&result["lower_bound"], 80.0);
        assert!((78.0..=80.0).contains(&verified["lower_bound"].as_f64().unwrap()), "{verified}");
    }
}

#[test]
fn a_certificate_from_elsewhere_needs_only_duals() {
    let scratch = Scratch::new();
    let verify = |duals: [f64; 3]| {
        let customers = [0, 1, 2].map(|it| json!({"id": (["a", "b", "c"][it]), "dual": duals[it]}));
        let load = json!({"dimension": "size", "side": "deliveries", "steps": 2});
        scratch
            .write("line.json", line())
            .write("proof.json", json!({"format": 1, "load": load, "customers": customers}));
        scratch.run("verify line.json proof.json --json").json()["lower_bound"].clone()
    };
    // No trip costs less than these, and each of the two trips of the optimum costs just that.
    assert_close(&verify([20.0, 20.0, 40.0]), 80.0);
    // Each of the three customers now ends a trip that earns 100 more than it costs.
    assert_close(&verify([20.0, 20.0, 140.0]), 0.0);
}

#[test]
fn what_cannot_be_certified_or_verified_is_refused_with_its_cause() {
    let scratch = Scratch::new();
    scratch.run("generate periodic --size 10 -o periodic.json");
    scratch
        .write("line.json", line())
        .write("stranger.json", json!({"format": 1, "customers": [{"id": "z", "dual": 1}]}));
    scratch.write("later.json", json!({"format": 2, "customers": []}));
    for (command, cause) in [
        ("solve periodic.json --certificate proof.json", "no certificates for periodic"),
        ("solve line.json --method mip --certificate proof.json", "needs the method auto, bound or routes"),
        ("solve line.json --certificate line.json", "it is the instance"),
        ("solve line.json -o plan.json --certificate plan.json", "it is a plan"),
        ("verify line.json stranger.json", "customers[0].id"),
        ("verify line.json later.json", "this version reads format 1"),
    ] {
        let error = scratch.run(&format!("{command} --json")).json()["error"].to_string();
        assert!(error.contains(cause), "{command}: {error}");
    }
}
