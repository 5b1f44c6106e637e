//! Exported models, read by other solvers: HiGHS, and GLPK and CBC, which `scripts/test` installs.

use std::ffi::CString;
use std::process::Command;

use crate::support::{Scratch, is_close, repository};

fn glpsol_optimum(scratch: &Scratch, format: &str, file: &str) -> f64 {
    let mut glpsol = Command::new("glpsol");
    let output = glpsol.current_dir(scratch.path("")).args([format, file, "-w", "solution"]).output();
    assert!(output.expect("glpsol is not installed; scripts/test installs it").status.success());
    // s mip ROWS COLUMNS STATUS OBJECTIVE
    let solution = scratch.read("solution");
    let summary: Vec<&str> = solution.lines().find(|line| line.starts_with("s mip")).unwrap().split(' ').collect();
    assert_eq!(summary[4], "o");
    summary[5].parse().unwrap()
}

#[test]
fn another_solver_finds_the_same_optimum() {
    for (case, formulation, optimum) in [("multi-trip-06", "compact", 463.403333), ("multi-trip-01", "paper", 302.5)] {
        let scratch = Scratch::with_case(case);
        for (format, file) in [("--lp", "model.lp"), ("--freemps", "model.mps")] {
            assert_eq!(scratch.run(&format!("export instance.json --formulation {formulation} -o {file}")).code, 0);
            assert!(is_close(glpsol_optimum(&scratch, format, file), optimum), "{case}, {file}");
        }
    }
}

#[test]
fn the_start_file_fixes_the_model_at_the_plans_cost() {
    let scratch = Scratch::with_case("multi-trip-09");
    scratch.run("export instance.json --formulation paper -o model.lp --start optimal.json");
    let fixings: String =
        scratch.read("model.mst").lines().skip(1).map(|line| format!(" {}\n", line.replace(' ', " = "))).collect();
    scratch.write("fixed.lp", scratch.read("model.lp").replace("Bounds\n", &format!("{fixings}Bounds\n")));
    assert!(is_close(glpsol_optimum(&scratch, "--lp", "fixed.lp"), 386.0));
}

/// The cost of the solution that HiGHS has when it reads both files and gets no time.
#[allow(unsafe_code)]
fn cost_of_the_start_in_highs(scratch: &Scratch, model: &str) -> f64 {
    let mut highs = highs::Model::new(highs::ColProblem::default());
    highs.set_option("read_solution_file", scratch.path("model.mst").to_str().unwrap());
    highs.set_option("time_limit", 0.0);
    highs.set_option("threads", 1);
    let path = CString::new(scratch.path(model).to_str().unwrap()).unwrap();
    // SAFETY: the pointer is a live HiGHS instance, and the path ends in NUL.
    unsafe {
        assert_ne!(highs_sys::Highs_readModel(highs.as_mut_ptr(), path.as_ptr()), highs_sys::STATUS_ERROR);
        assert_ne!(highs_sys::Highs_run(highs.as_mut_ptr()), highs_sys::STATUS_ERROR);
        highs_sys::Highs_getObjectiveValue(highs.as_mut_ptr())
    }
}

fn cost_of_the_start_in_cbc(scratch: &Scratch, model: &str) -> f64 {
    let arguments =
        [model, "-mipstart", "model.cbc.sol", "-preprocess", "off", "-maxNodes", "0", "-cuts", "off", "-solve"];
    let output = Command::new("cbc").current_dir(scratch.path("")).args(arguments).output();
    let log = String::from_utf8(output.expect("cbc is not installed; scripts/test installs it").stdout).unwrap();
    let (_, rest) = log.split_once("MIPStart provided solution with cost ").unwrap_or_else(|| panic!("{log}"));
    rest.split_whitespace().next().unwrap().parse().unwrap()
}

#[test]
fn highs_and_cbc_take_the_start() {
    let cases = [
        ("multi-trip-06", "compact"),
        ("full-truckload-03", "paper"),
        ("concrete-02", "compact"),
        ("periodic-01", "compact"),
        ("multi-zone-04", "paper"),
        ("site-pooling-02", "compact"),
    ];
    for ((case, formulation), model) in cases.into_iter().flat_map(|case| [(case, "model.lp"), (case, "model.mps")]) {
        let scratch = Scratch::with_case(case);
        let options = format!("--formulation {formulation} -o {model} --start optimal.json --json");
        let cost =
            scratch.run(&format!("export instance.json {options}")).json()["start"]["objective"].as_f64().unwrap();
        assert!(is_close(cost_of_the_start_in_highs(&scratch, model), cost), "{case}, {model}");
        // CBC logs six digits.
        assert!((cost_of_the_start_in_cbc(&scratch, model) / cost - 1.0).abs() < 1e-5, "{case}, {model}");
        let values = scratch.read("model.mst").lines().count() - 1;
        assert_eq!(scratch.read("model.cplex.mst").matches("<variable ").count(), values);
    }
}

#[test]
fn a_model_at_unix_times_has_the_true_optimum_and_says_how_its_times_map_back() {
    let scratch = Scratch::new();
    for (from, to) in [("json", "instance.json"), ("start.json", "start.json")] {
        let file = repository(&format!("tests/cases/false-bounds/full-truckload-epoch.{from}"));
        std::fs::copy(file, scratch.path(to)).unwrap();
    }
    for (format, file) in [("--lp", "model.lp"), ("--freemps", "model.mps")] {
        let result = scratch.run(&format!("export instance.json -o {file} --start start.json --json")).json();
        assert_eq!(result["time_origin"], 1.7e9);
        assert!(scratch.read(file).lines().next().unwrap().contains("times count from 1700000000"));
        // The plan picks up r5 at 1700000060.
        assert!(scratch.read("model.mst").contains("start(r5.p) 60\n"));
        assert!(is_close(glpsol_optimum(&scratch, format, file), 399.0));
    }
}
