//! Published plans for public instances, which are not part of this repository.
//!
//! These tests are ignored by default. `ROUTEBOUND_BENCHMARKS` names the folder that holds `reference.csv`.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{run_in, violations};

fn folder(name: &str) -> PathBuf {
    Path::new(&std::env::var("ROUTEBOUND_BENCHMARKS").expect("ROUTEBOUND_BENCHMARKS is not set")).join(name)
}

fn files(folder: &Path, extension: &str) -> Vec<String> {
    let names = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name.ends_with(extension)).collect();
    names.sort();
    assert!(!names.is_empty(), "no {extension} files in {}", folder.display());
    names
}

/// What is wrong with a published plan, if anything: its cost if that differs, and the rules that it breaks.
fn finding(plan: &str, result: &Value, published: f64, precision: f64) -> Option<String> {
    let cost = result["objective"].as_f64().unwrap_or_else(|| panic!("{plan}: {result}"));
    let mut wrong: Vec<_> =
        violations(result).iter().map(|found| found.split(' ').next().unwrap().to_owned()).collect();
    wrong.dedup();
    wrong.extend(((cost - published).abs() > precision).then(|| format!("costs {cost:.1}")));
    (!wrong.is_empty()).then(|| format!("{plan}: {}", wrong.join(", ")))
}

#[test]
#[ignore = "needs the public benchmarks"]
fn sol_files_cost_what_they_say() {
    let families = [
        ("cvrp/A", "vrp", "", 1.0),
        ("cvrp/E", "vrp", "", 1.0),
        ("cvrp/X", "vrp", "", 1.0),
        ("vrptw/solomon100", "txt", "", 1.0),
        ("vrptw/gh200", "vrp", "--rounding truncate-1", 1.0),
        ("mtvrptw/pyvrp_release", "vrp", "--rounding truncate-1", 10.0),
        ("real/ortec", "txt", "", 1.0),
    ];
    let mut findings = Vec::new();
    for (family, extension, options, scale) in families {
        let folder = folder(family);
        for plan in files(&folder, ".sol") {
            let text = std::fs::read_to_string(folder.join(&plan)).unwrap();
            let cost = text.lines().find(|line| line.starts_with("Cost")).unwrap().split_whitespace().last().unwrap();
            let instance = Path::new(&plan).with_extension(extension);
            let result = run_in(&folder, &format!("check {} {plan} --json {options}", instance.display())).json();
            findings.extend(finding(&plan, &result, cost.parse::<f64>().unwrap() / scale, 1e-6));
        }
    }
    assert_eq!(findings, ["E-n30-k3.sol: costs 537.0", "ORTEC-VRPTW-ASYM-875882fa-d1-n215-k12.sol: fleet"]);
}

#[test]
#[ignore = "needs the public benchmarks"]
fn tours_cost_what_their_names_say() {
    // LKH-3 scales distances and rounds each one, so a tour of exact distances may be off by half a unit an arc.
    let families = [
        ("vrptw/solomon25", ".txt", 10.0, 1e-6),
        ("vrptw/solomon50", ".txt", 10.0, 1e-6),
        ("vrpspd/dethloff", ".vrpspd", 1.0, 1e-6),
        ("vrpspd/salhi_nagy", ".vrpmpd", 1000.0, 0.03),
        ("vrpspdtw/wang_chen", ".vrpspdtw", 1000.0, 0.03),
        ("vrpb/gj", ".vrpb", 1000.0, 0.05),
        ("vrpbtw/gelinas", ".vrpbtw", 1000.0, 0.05),
    ];
    let mut findings = Vec::new();
    for (family, extension, scale, precision) in families {
        let folder = folder(family);
        for instance in files(&folder, extension) {
            let stem = format!("{}.", instance.strip_suffix(extension).unwrap());
            for tour in files(&folder.join("tours"), ".tour").iter().filter(|tour| tour.starts_with(&stem)) {
                let published: f64 = tour.rsplit('.').nth(1).unwrap().parse().unwrap();
                let result = run_in(&folder, &format!("check {instance} tours/{tour} --json")).json();
                findings.extend(finding(tour, &result, published / scale, precision));
            }
        }
    }
    assert_eq!(findings, ["R209.50.4.6003.tour: window, costs 639.8", "CMT11T.998793.tour: capacity"]);
}

#[test]
#[ignore = "needs the public benchmarks"]
fn res_files_cost_what_they_say() {
    let (folder, mut findings) = (folder("pvrp/cordeau"), Vec::new());
    for plan in files(&folder, ".res") {
        let published =
            std::fs::read_to_string(folder.join(&plan)).unwrap().lines().next().unwrap().trim().parse().unwrap();
        let result = run_in(&folder, &format!("check {} {plan} --json", plan.trim_end_matches(".res"))).json();
        findings.extend(finding(&plan, &result, published, 0.011));
    }
    assert_eq!(findings, ["p01.res: missing"]);
}

#[test]
#[ignore = "needs the public benchmarks"]
fn jd_files_get_a_plan() {
    let folder = folder("vrpspdtw/jd");
    for instance in files(&folder, ".vrpsdptw") {
        assert_eq!(run_in(&folder, &format!("solve {instance} --method heuristic --iterations 5000")).code, 0);
    }
}

#[test]
#[ignore = "needs the public benchmarks"]
fn small_published_optima_are_proven() {
    for (instance, optimum) in
        [("vrptw/solomon25/R101.25.txt", 617.1), ("vrpspdtw/wang_chen/rcdp1001.vrpspdtw", 348.98)]
    {
        let result = run_in(&folder(""), &format!("solve {instance} --json --time-limit 600")).json();
        assert_eq!(result["status"], "optimal");
        assert!((result["objective"].as_f64().unwrap() - optimum).abs() < 0.005);
    }
}

#[test]
#[ignore = "needs the public benchmarks"]
fn vrooms_examples_are_read() {
    let folder = folder("real/vroom");
    assert_eq!(run_in(&folder, "check example_2.json example_2_sol.json --json").json()["objective"], 5461.0);
    assert_eq!(run_in(&folder, "bound example_2.json --plan example_2_sol.json --json").json()["status"], "optimal");
    for example in ["example_1", "example_3"] {
        let checked = run_in(&folder, &format!("check {example}.json {example}_sol.json --speed-kmh 90 --json")).json();
        assert!(checked["objective"].as_f64() > Some(0.0), "{checked}");
    }
}

#[test]
#[ignore = "needs the public benchmarks"]
fn mixed_fleet_plans_cost_their_reference_values() {
    let mut checked = 0;
    for row in csv::Reader::from_path(folder("reference.csv")).unwrap().records().map(Result::unwrap) {
        let Some((stem, _)) =
            row[2].rsplit_once('.').filter(|_| ["mixed-fleet/", "large/vrpb/"].iter().any(|it| row[2].starts_with(it)))
        else {
            continue;
        };
        let (plan, options) = match row[0].contains("li-lim") {
            true => (format!("{stem}.solution.txt"), ""),
            false => (format!("{stem}.sol"), row[6].split(';').next().unwrap()),
        };
        let result = run_in(&folder(""), &format!("check {} {plan} --json {options}", &row[2])).json();
        assert_eq!(finding(&plan, &result, row[3].parse().unwrap(), 0.011), None);
        checked += 1;
    }
    assert!(checked > 40);
}
