//! What the heuristics owe every instance: a plan at once, and the same search in any units.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::support::{Scratch, repository, run_in};

fn generated(recipe: &str) -> Value {
    Scratch::new().run(&format!("generate {recipe}")).json()
}

fn search(instance: &Value, options: &str) -> Value {
    let command = format!("solve i.json --json --method heuristic --threads 1 --time-limit 600 {options}");
    Scratch::new().write("i.json", instance).run(&command).json()
}

/// The cost of a plan that the heuristic found itself, with no repair or construction after it.
#[track_caller]
fn own_cost(instance: &Value, heuristic: &str, iterations: u32) -> f64 {
    let result = search(instance, &format!("--heuristic {heuristic} --iterations {iterations}"));
    let stages = result["stages"].as_array().into_iter().flatten().map(|stage| &stage["name"]);
    let stages = stages.filter(|&name| name != "plain causes").collect_vec();
    assert_eq!(stages, [&json!(format!("heuristic {heuristic}"))], "{}: {}", instance["problem"], result["error"]);
    result["objective"].as_f64().unwrap()
}

#[test]
fn the_first_solution_is_a_plan() {
    let recipes = [
        "multi-trip",
        "full-truckload",
        "concrete",
        "periodic",
        "multi-zone --set backhauls=0.3",
        "mixed-fleet --set breaks=1",
    ];
    // The larger size finds its neighbours by the spatial index.
    for (recipe, size) in recipes.into_iter().cartesian_product([100, 2600]) {
        assert!(own_cost(&generated(&format!("{recipe} --size {size}")), "default", 0) > 0.0, "{recipe}");
    }
    // Here serving nobody is a plan too, and the first must beat it.
    let mut sites = generated("site-pooling --size 2600");
    let served = own_cost(&sites, "default", 0);
    sites["vehicles"] = json!([]);
    assert!(served < own_cost(&sites, "default", 0));
}

#[test]
fn long_routes_are_cut_in_one_piece() {
    // On a line, at 1 to 3000 from the depot, ten to a load: the best trips go out to 10, 20, ... 3000 and back.
    let optimum = 2.0 * 10.0 * (300.0 * 301.0 / 2.0);
    let instance = json!({
        "format": 1, "problem": "multi-trip", "travel": {"metric": "euclidean"}, "depot": {"location": 0},
        "locations": (0..=3000).map(|at| json!({"id": at, "x": at, "y": 0})).collect_vec(),
        "fleet": {"vehicles": 1, "capacity": {"size": 10}}, "products": [{"id": "box", "load": {"size": 1}}],
        "customers": (1..=3000).map(|at| json!({"id": at, "location": at, "deliver": {"box": 1}})).collect_vec(),
    });
    assert_eq!(own_cost(&instance, "default", 0), optimum);
}

#[test]
fn a_tight_fleet_gets_a_plan_after_the_iterations_have_run_out() {
    let mut instance = generated("periodic --size 96");
    instance["fleet"]["vehicles"] = json!(5);
    let result = search(&instance, "--iterations 0");
    let stages = result["stages"].as_array().unwrap();
    assert_eq!((&result["status"], &stages[stages.len() - 1]["name"]), (&json!("feasible"), &json!("construction")));
}

/// Their hauls have no length, and their times are Unix times. The first two costs are optimal, and the others VROOM's.
#[test]
fn jobs_on_a_mixed_fleet_cost_no_more_than_with_vroom() {
    let cases = [
        ("vehicle-per-day", 4398.0),
        ("two-depots-roomy", 2723.0),
        ("full-day-50", 16349.0),
        ("two-shifts-40", 17308.0),
    ];
    for (name, known) in cases {
        let command = format!("solve {name}.json --json --method heuristic --threads 1 --iterations 60000");
        let result = run_in(&repository("tests/cases/vroom"), &command).json();
        assert!(result["objective"].as_f64().is_some_and(|cost| cost <= known), "{name}: {}", result["objective"]);
    }
}

/// Another way to write an instance, which leaves its plans as they are.
#[derive(Debug, Clone, Copy)]
struct Units {
    time: f64,
    cost: f64,
    load: f64,
    origin: f64,
    /// What stands for a missing road, if not `null`.
    no_road: Option<f64>,
}

const PLAIN: Units = Units { time: 1.0, cost: 1.0, load: 1.0, origin: 0.0, no_road: None };

impl Units {
    /// A generated instance in these units, with a matrix in which some roads between customers are missing.
    fn apply(self, instance: &Value) -> Value {
        let mut instance = instance.clone();
        match instance["problem"].as_str().unwrap() {
            "multi-trip" => instance["fleet"]["cost_per_time"] = json!(1),
            "site-pooling" => {
                instance["costs"] = json!({
                    "missed_priority_delivery": 5000, "missed_delivery": 2000, "missed_priority_pickup": 2000,
                    "missed_pickup": 1000, "missed_pallet": 50, "vehicle": 100, "distance": 1, "duration": 0.1, "margin": 1,
                });
            }
            _ => {}
        }
        self.convert("", &mut instance);
        let points = instance["locations"].as_array().unwrap().iter();
        let points = points.map(|at| ["x", "y"].map(|axis| at[axis].as_f64().unwrap())).collect_vec();
        let locations = instance["locations"].as_array().unwrap();
        let is_haul = |from: usize, to: usize| {
            let mut requests = instance["requests"].as_array().into_iter().flatten();
            let ends = [&locations[from]["id"], &locations[to]["id"]];
            requests.any(|request| [&request["pickup"]["location"], &request["delivery"]["location"]] == ends)
        };
        let matrix = |unit: f64| {
            let road = |from: usize, to: usize| {
                let length = f64::hypot(points[from][0] - points[to][0], points[from][1] - points[to][1]).round();
                let is_missing =
                    from != to && from.min(to) > 8 && (from + 2 * to).is_multiple_of(7) && !is_haul(from, to);
                if is_missing { self.no_road } else { Some(unit * length) }
            };
            (0..points.len()).map(|from| (0..points.len()).map(|to| road(from, to)).collect_vec()).collect_vec()
        };
        let travel = json!({"time": matrix(self.time), "distance": matrix(1.0)});
        instance["travel"] = travel;
        instance
    }

    fn convert(self, key: &str, value: &mut Value) {
        let factor = match key {
            "window" | "service" | "load_time" | "unload_time" | "max_duration" | "turnaround" | "early_margin"
            | "late_margin" | "return_by" => self.time,
            "vehicle_cost" | "extra_vehicle_cost" | "fixed_cost" | "cost_per_distance" | "vehicle" | "distance" => {
                self.cost
            }
            "cost_per_time" | "duration" | "margin" => self.cost / self.time,
            "missed_pallet" => self.cost / self.load,
            "capacity" | "size" | "weight" | "pallets" | "demand" | "deliver" | "pickup" => self.load,
            _ if key.starts_with("missed_") => self.cost,
            _ => 1.0,
        };
        match value {
            Value::Object(fields) => fields.iter_mut().for_each(|(key, value)| self.convert(key, value)),
            Value::Array(items) => items.iter_mut().for_each(|item| self.convert(key, item)),
            Value::Number(number) if key == "window" => *value = json!(self.origin + factor * number.as_f64().unwrap()),
            Value::Number(number) if factor != 1.0 => *value = json!(factor * number.as_f64().unwrap()),
            Value::String(fraction) if key == "size" => {
                let (above, below) = fraction.split_once('/').unwrap();
                *fraction = format!("{}/{below}", factor * above.parse::<f64>().unwrap());
            }
            _ => {}
        }
    }
}

/// Rounding may send a search down another path, so costs need only agree to `tolerance`.
fn searches_alike_in_any_units(recipe: &str, heuristic: &str, iterations: u32, tolerance: f64) {
    let instance = generated(recipe);
    let cost_is_time = ["concrete", "periodic", "multi-zone"].iter().any(|problem| recipe.starts_with(problem));
    let scaled = |factor: f64| {
        let time = Units { time: factor, cost: if cost_is_time { factor } else { 1.0 }, ..PLAIN };
        [time, Units { load: factor, ..PLAIN }]
            .into_iter()
            .chain((!cost_is_time).then_some(Units { cost: factor, ..PLAIN }))
    };
    let others = [Units { origin: 1.7e9, ..PLAIN }, Units { no_road: Some(2_147_483_647.0), ..PLAIN }];
    let plain = own_cost(&PLAIN.apply(&instance), heuristic, iterations);
    for units in scaled(1e-3).chain(scaled(1e5)).chain(others) {
        let cost = own_cost(&units.apply(&instance), heuristic, iterations) / units.cost;
        assert!((cost / plain - 1.0).abs() <= tolerance, "{recipe}, {heuristic}: {cost} for {plain} in {units:?}");
    }
}

#[test]
fn the_default_searches_do_not_depend_on_units() {
    for recipe in [
        "multi-trip --kind small --size 30",
        "full-truckload --size 22",
        "concrete --kind timed --size 20",
        "periodic --size 24",
        "multi-zone --size 24 --set backhauls=0.3",
    ] {
        searches_alike_in_any_units(recipe, "default", 15_000, 0.02);
    }
    // A few pallets more or less are several percent here, so it takes longer to settle.
    searches_alike_in_any_units("site-pooling --size 12", "default", 60_000, 0.02);
}

#[test]
fn the_papers_searches_do_not_depend_on_units() {
    searches_alike_in_any_units("multi-trip --kind big --size 20", "lns", 100, 0.05);
    searches_alike_in_any_units("full-truckload --size 22", "alns", 500, 0.05);
    searches_alike_in_any_units("periodic --size 24", "uts", 500, 0.05);
    searches_alike_in_any_units("periodic --size 24", "rvns", 5000, 0.05);
    searches_alike_in_any_units("multi-zone --size 24", "tabu", 500, 0.05);
}

/// A construction breaks no rule where the fleet has room, and each search that begins with it gains on it.
#[test]
fn the_papers_heuristics_find_their_own_plans_and_improve_on_their_starts() {
    let chains: [(&str, &[(&str, u32)]); 10] = [
        ("multi-trip --kind small --size 60", &[("sih", 0), ("vnd", 0), ("lns", 30_000), ("default", 30_000)]),
        ("multi-trip --kind small --size 60", &[("vnd", 0), ("tabu", 30_000), ("default", 30_000)]),
        ("multi-trip --kind small --size 60", &[("tabu", 30_000), ("chain", 30_000)]),
        ("full-truckload", &[("greedy", 0), ("alns", 500)]),
        ("concrete", &[("two-step", 0), ("default", 5000)]),
        ("periodic", &[("uts", 50), ("uts", 1000)]),
        ("periodic", &[("rvns", 500), ("rvns", 10_000)]),
        ("periodic", &[("hgga", 0), ("hgga", 70)]),
        ("multi-zone --size 40 --set backhauls=0.3", &[("greedy", 0), ("tabu", 500)]),
        ("site-pooling", &[("sbh", 0), ("default", 2000)]),
    ];
    for (recipe, chain) in chains {
        let instance = generated(recipe);
        let costs =
            chain.iter().map(|&(heuristic, iterations)| own_cost(&instance, heuristic, iterations)).collect_vec();
        assert!(costs.is_sorted_by(|before, after| after < before), "{recipe}: {chain:?} cost {costs:?}");
    }
}

/// Large enough for regions, with a fleet that each region may only take its share of.
#[test]
fn a_search_by_regions_improves_its_first_plan_and_repeats_exactly() {
    let scratch = crate::support::Scratch::new();
    scratch.run("generate multi-trip --kind small --size 1600 -o large.json");
    let solve = |iterations: u64| {
        let command = format!("solve large.json --method heuristic --iterations {iterations} --threads 2 --json");
        scratch.run(&format!("{command} --time-limit 600")).json()
    };
    let [first, once, again] = [0, 20_000, 20_000].map(solve);
    assert!(once["objective"].as_f64().unwrap() < 0.99 * first["objective"].as_f64().unwrap(), "{}", once["stages"]);
    assert_eq!(once["plan"], again["plan"]);
}
