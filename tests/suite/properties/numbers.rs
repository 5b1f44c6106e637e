//! Whatever the units and the origin of an instance's numbers, every method finds its optimum and claims no more.

use std::time::Duration;

use rand::Rng;
use routebound::formats::{Files, plan_from_json};
use routebound::solve::{Method, Options, Outcome, Status, solve};
use serde_json::Value;

use super::distortion::Distortion;
use super::{Sampler, feasible_plans, formulations, options, samples};
use crate::support::instance;

/// The share by which a cost or a bound may be off, however small it is.
const PRECISION: f64 = 2e-6;

pub fn is_at_most(value: f64, limit: f64) -> bool {
    value <= limit * (1.0 + PRECISION) + 1e-12
}

/// The enumerated plans that are feasible once they and the instance are distorted, the dearest first.
pub fn distorted_plans<S: Sampler<Problem = P>, P: Files>(
    file: &Value,
    how: Distortion,
    of: &P,
) -> Vec<(f64, P::Plan)> {
    let plans = S::all_plans(file).into_iter().map(|plan| plan_from_json(of, how.plan(&plan)).unwrap());
    let judge = |plan| Some(of.check(&plan)).filter(|verdict| verdict.is_feasible()).map(|ok| (ok.objective, plan));
    let mut plans: Vec<_> = plans.filter_map(judge).collect();
    plans.sort_by(|a, b| b.0.total_cmp(&a.0));
    plans
}

fn every_method<S: Sampler<Problem = P>, P: Files>(instance: &P) -> Vec<Options> {
    let models = formulations(instance).into_iter().map(|formulation| Some(formulation.name()));
    let mut all: Vec<_> = models.map(|name| options(Method::Mip, name)).collect();
    all.extend(S::ROUTE_MODELS.iter().map(|&(name, _)| options(Method::Routes, Some(name))));
    all.extend([Method::FixAndOptimise, Method::Auto, Method::Bound, Method::Heuristic].map(|one| options(one, None)));
    for options in &mut all {
        options.iterations = Some(300);
        options.time_limit = Duration::from_secs(30);
    }
    all
}

/// That happens where a huge road among tiny ones has to stay, as when no plan does without it.
fn is_beyond_tolerance<Plan>(outcome: &Outcome<Plan>) -> bool {
    outcome.notes.iter().any(|note| note.contains("beyond the solver's tolerance"))
}

/// A run that says that it is beyond the solver's tolerance must be sound, but need not reach the optimum.
#[track_caller]
fn assert_right<Plan>(outcome: &Outcome<Plan>, method: Method, optimum: Option<f64>, story: &str) {
    assert!(outcome.faults.is_empty(), "{:?}\n{story}", outcome.faults);
    let is_exact = !matches!(method, Method::Routes | Method::Heuristic) && !is_beyond_tolerance(outcome);
    let Some(optimum) = optimum else { return assert!(!is_exact || outcome.status == Status::Infeasible, "{story}") };
    assert_ne!(outcome.status, Status::Infeasible, "{story}");
    for stage in &outcome.stages {
        assert!(stage.lower_bound.is_none_or(|bound| is_at_most(bound, optimum)), "{stage:?} > {optimum}\n{story}");
    }
    let figures = (outcome.objective, outcome.lower_bound, &outcome.notes);
    assert!(!is_exact || outcome.status == Status::Optimal, "{figures:?} for {optimum}\n{story}");
}

pub fn the_optimum_follows_the_numbers<S: Sampler<Problem = P>, P: Files>() {
    let mut undecided = Vec::new();
    for (plain, mut random) in samples::<S>(40) {
        let how = Distortion::new(P::NAME, &mut random);
        let file = how.instance(&plain, &mut random);
        let distorted = instance::<P>(&file);
        let plans = distorted_plans::<S, P>(&plain, how, &distorted);
        if how.only_scales() {
            let before = feasible_plans::<S>(&plain, &instance::<P>(&plain)).pop().map(|(cost, _)| cost * how.cost);
            let after = plans.last().map(|&(cost, _)| cost);
            let follows = before.zip(after).is_some_and(|(a, b)| is_at_most(a, b) && is_at_most(b, a));
            assert!(follows || before == after, "{before:?} became {after:?} by {how:?}\n{plain}");
        }
        // A good start would hide a false bound.
        let worst = plans.first().map(|(_, plan)| plan);
        let mut run = |options: Options| {
            let start = worst.filter(|_| random.random_ratio(3, 4)).cloned();
            let story = format!("{options:?}, started: {}\n{how:?}\n{file}", start.is_some());
            // Not every instance has every route model.
            let outcome =
                solve(&distorted, start, &options).inspect_err(|_| assert_eq!(options.method, Method::Routes));
            Some((options.method, outcome.ok()?, story))
        };
        let runs: Vec<_> = every_method::<S, P>(&distorted).into_iter().filter_map(&mut run).collect();
        // Site-pooling's enumeration tries only the plain instance's hours, so a checked plan may beat it.
        let found = runs.iter().filter_map(|(_, outcome, _)| outcome.objective);
        let optimum = found.chain(plans.last().map(|&(cost, _)| cost)).reduce(f64::min);
        runs.iter().for_each(|(method, outcome, story)| assert_right(outcome, *method, optimum, story));
        let is_open = |outcome: &Outcome<_>| !matches!(outcome.status, Status::Optimal | Status::Infeasible);
        undecided.push(runs.iter().any(|(_, outcome, _)| is_beyond_tolerance(outcome) && is_open(outcome)));
    }
    let count = undecided.iter().filter(|&&is_undecided| is_undecided).count();
    println!("{}: {count} of {} instances were left open by some method", P::NAME, undecided.len());
    assert!(20 * count <= undecided.len());
}
