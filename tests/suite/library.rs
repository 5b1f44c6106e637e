//! The entry point that needs no problem type.

use std::time::Duration;

use routebound::formats::Document;
use routebound::solve::{Method, Options, Progress, Status};
use routebound::{CheckOptions, Error, Instance};
use serde_json::json;

use crate::support::{PROBLEMS, Scratch, is_close, repository};

fn options() -> Options {
    let mut options = Options::default();
    options.threads = 1;
    options
}

/// Two customers on a line, of which the vehicle can carry one at a time.
fn two_trips() -> Instance {
    let file = json!({
        "format": 1, "problem": "multi-trip", "travel": {"metric": "euclidean"},
        "locations": [{"id": "yard", "x": 0, "y": 0}, {"id": "near", "x": 3, "y": 0}, {"id": "far", "x": 10, "y": 0}],
        "products": [{"id": "box", "load": {"kg": 4}}], "depot": {"location": "yard"},
        "fleet": {"vehicles": 1, "capacity": {"kg": 5}},
        "customers": [
            {"id": "a", "location": "near", "deliver": {"box": 1}, "window": [0, 5], "service": 2},
            {"id": "b", "location": "far", "deliver": {"box": 1}},
        ],
    });
    Instance::from_document(Document::from_json(file).unwrap()).unwrap()
}

#[test]
fn a_plans_routes_have_their_times_and_loads() {
    let plan = two_trips().solve(None, &options()).unwrap().plan.unwrap();
    let routes = plan.routes();
    let customers = routes[0].stops.iter().filter(|stop| stop.location != "yard");
    let calls: Vec<_> = customers.map(|stop| (stop.id.as_str(), stop.arrival, stop.end)).collect();
    // Out 3, serve 2, back 3, and out 10.
    assert_eq!((routes.len(), calls), (1, vec![("a", 3.0, 5.0), ("b", 18.0, 18.0)]));
    assert_eq!(routes[0].stops[0].load, [("kg".to_owned(), 4.0)]);
}

#[test]
fn a_broken_plan_is_checked_and_has_no_gap() {
    let instance = two_trips();
    let file = json!({"format": 1, "problem": "multi-trip", "routes": [{"trips": [["a", "b"]]}]});
    let plan = instance.plan_from_json(file).unwrap();
    let mut with_rows = CheckOptions::default();
    with_rows.formulation = Some("compact".into());
    let check = plan.check_with(&with_rows).unwrap();
    assert_eq!((check.feasible, check.objective, check.violations.len()), (Some(false), 20.0, 1));
    assert_eq!(check.rows.unwrap()[0].name, "removed:drive(a,b)");

    let bound = instance.bound(Some(&plan), &options()).unwrap();
    assert_eq!((bound.outcome.gap, bound.outcome.lower_bound, bound.best_found), (None, Some(26.0), Some(26.0)));
    assert_eq!(bound.violations, check.violations);
}

#[test]
fn every_problem_goes_through_every_call() {
    for problem in PROBLEMS {
        let scratch = Scratch::new();
        let file = |case: usize, extension: &str| repository(&format!("tests/cases/{problem}-0{case}.{extension}"));
        let case = (1..10).find(|&case| file(case, "plan.json").exists()).unwrap();
        let instance = Instance::open(file(case, "json")).unwrap();
        let optimal = instance.open_plan(file(case, "plan.json")).unwrap();
        let optimum = optimal.check().objective;
        let outcome = instance.solve(None, &options()).unwrap();
        assert_eq!((instance.problem(), outcome.status), (problem, Status::Optimal));
        assert!(is_close(outcome.objective.unwrap(), optimum), "{problem}");
        assert_eq!(instance.bound(Some(&optimal), &options()).unwrap().outcome.status, Status::Optimal);
        assert!(
            instance.export(scratch.path("model.lp"), None, Some(&optimal)).unwrap().start.unwrap().rows.is_empty()
        );

        let result = instance.result_json(&outcome);
        let plan = outcome.plan.unwrap();
        assert!(plan.routes().iter().all(|route| route.stops.len() > 2), "{problem}");
        assert_eq!(plan.report(scratch.path("report.html")).unwrap(), [""; 0]);
        plan.write(scratch.path("plan.csv")).unwrap();
        instance.write(scratch.path("copy.json")).unwrap();
        let copy = Instance::open(scratch.path("copy.json")).unwrap();
        for read in [copy.open_plan(scratch.path("plan.csv")), copy.plan_from_json(result)] {
            assert!(is_close(read.unwrap().check().objective, optimum), "{problem}");
        }
        assert!(matches!(copy.solve(Some(&plan), &options()), Err(Error::Usage(_))));
    }
}

#[test]
fn bad_input_is_an_error_with_its_places() {
    let error =
        two_trips().plan_from_json(json!({"format": 1, "problem": "multi-trip", "routes": [{"trips": [["c"]]}]}));
    let Err(Error::Input { faults, .. }) = error else { panic!("{error:?}") };
    assert_eq!(faults.iter().map(|fault| fault.place.as_str()).collect::<Vec<_>>(), ["routes[0].trips[0][0]"]);
}

#[test]
fn fix_and_optimise_improves_a_poor_plan_by_a_model_and_by_routes() {
    fix_and_optimise_improves_a_poor_plan(30, Some("compact"));
    fix_and_optimise_improves_a_poor_plan(300, None);
}

fn fix_and_optimise_improves_a_poor_plan(size: usize, formulation: Option<&str>) {
    let scratch = Scratch::new();
    scratch.run(&format!("generate multi-trip --kind big --size {size} -o instance.json"));
    scratch.run("solve instance.json --method heuristic --heuristic sih -o poor.json");
    let instance = Instance::open(scratch.path("instance.json")).unwrap();
    let poor = instance.open_plan(scratch.path("poor.json")).unwrap();
    let mut options = options();
    (options.method, options.formulation, options.threads) = (Method::FixAndOptimise, formulation.map(String::from), 2);
    options.time_limit = Duration::from_secs(300);
    let interrupt = options.interrupt.clone();
    let is_improved = |cost: f64| cost < 0.99 * poor.check().objective;
    // The bound's thread finds plans too, and may be the first.
    let stop_once_improved = |progress: &Progress, _| {
        let is_done = progress.stage == "fix-and-optimise" && progress.objective.is_some_and(is_improved);
        interrupt.fetch_or(is_done, std::sync::atomic::Ordering::Relaxed);
    };
    let outcome = instance.solve_and_watch(Some(&poor), &options, stop_once_improved).unwrap();
    let by_parts = outcome.stages.iter().find(|stage| stage.name == "fix-and-optimise").unwrap();
    assert!(by_parts.saved > 0.0 && by_parts.objective.is_some_and(is_improved), "{:?}", outcome.stages);
}
