//! Seeded properties that hold the checker, the formulations and the searches together.
//!
//! Each problem supplies tiny random instances, and every plan that could be optimal for one. The property that
//! a move's constant-time price equals a full evaluation is tested beside the moves.

mod certificates;
mod concrete;
mod distortion;
mod full_truckload;
mod mixed_fleet;
mod multi_trip;
mod multi_zone;
mod numbers;
mod periodic;
mod site_pooling;
mod travel;

use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use routebound::formats::{Files, plan_from_json, plan_to_json};
use routebound::search::Random;
use routebound::solve::{Formulation, Method, Options, Outcome, Status, WholeModel, solve};
use serde_json::Value;

use crate::support::{instance, is_close};

pub trait Sampler {
    type Problem: Files;

    /// Its route-based bounds, each with the least share of the feasible instances that it must solve on its own.
    const ROUTE_MODELS: &[(&str, f64)] = &[];

    /// The stages of its own relaxations, each with the least share of the feasible instances that it must bound.
    const RELAXATIONS: &[(&str, f64)] = &[];

    /// Holds what only this problem reports against the feasible plans.
    fn assert_reports<Plan>(_instance: &Value, _outcome: &Outcome<Plan>, _plans: &[(f64, Value)]) {}

    /// An instance file, small enough to enumerate.
    fn instance(random: &mut Random) -> Value;

    /// Plan files, among which is an optimal one if there is any.
    fn all_plans(instance: &Value) -> Vec<Value>;

    /// Breaks a plan in a way that enumeration does not, such as by a missing or a repeated stop.
    fn damage(plan: &mut Value, random: &mut Random);
}

/// `ROUTEBOUND_SAMPLES` multiplies the number of instances, for a longer hunt.
fn samples<S: Sampler>(count: u64) -> impl Iterator<Item = (Value, Random)> {
    let factor: u64 = std::env::var("ROUTEBOUND_SAMPLES").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(Random::seed_from_u64).map(|mut random| (S::instance(&mut random), random))
}

/// The feasible plans, the dearest first.
fn feasible_plans<S: Sampler>(file: &Value, instance: &S::Problem) -> Vec<(f64, Value)> {
    let judge = |plan: Value| {
        let verdict = routebound::solve::Problem::check(instance, &plan_from_json(instance, plan.clone()).unwrap());
        verdict.is_feasible().then_some((verdict.objective, plan))
    };
    let mut plans: Vec<_> = S::all_plans(file).into_iter().filter_map(judge).collect();
    plans.sort_by(|a, b| b.0.total_cmp(&a.0));
    plans
}

fn a_plan_is_feasible_exactly_when_its_start_breaks_no_row<S: Sampler<Problem = P>, P: Files>() {
    let mut seen = [0, 0];
    for (file, mut random) in samples::<S>(150) {
        let instance = instance::<P>(&file);
        let feasible = feasible_plans::<S>(&file, &instance);
        let mut plans: Vec<Value> = S::all_plans(&file).choose_multiple(&mut random, 30).cloned().collect();
        for (_, plan) in feasible.choose_multiple(&mut random, 15) {
            let written = plan_to_json(&*instance, &plan_from_json(&*instance, plan.clone()).unwrap());
            assert!(
                instance.check(&plan_from_json(&*instance, written.clone()).unwrap()).is_feasible(),
                "{file}\n{written}"
            );
            let mut damaged = written.clone();
            S::damage(&mut damaged, &mut random);
            plans.extend([plan.clone(), written, damaged]);
        }
        for formulation in formulations(&*instance) {
            let whole = WholeModel::build(&*instance, Some(formulation.name())).unwrap();
            for plan_file in &plans {
                let plan = plan_from_json(&*instance, plan_file.clone()).unwrap();
                let (verdict, start) = (instance.check(&plan), whole.start(&plan));
                let story =
                    || format!("{}\n{file}\n{plan_file}\n{verdict:?}\n{:?}", formulation.name(), start.broken_rows());
                assert_eq!(verdict.is_feasible(), start.broken_rows().is_empty(), "{}", story());
                if verdict.is_feasible() {
                    // A start has the plan's cheapest timing.
                    let cost = instance.check(&instance.normalise(&plan)).objective;
                    assert!(cost < verdict.objective + 1e-9 && is_close(cost, start.objective()), "{}", story());
                }
                seen[usize::from(verdict.is_feasible())] += 1;
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 500), "too few of one kind: {seen:?}");
}

fn formulations<P: Files>(instance: &P) -> Vec<&'static dyn Formulation<P>> {
    P::FORMULATIONS.iter().copied().filter(|formulation| formulation.objection(instance).is_none()).collect()
}

fn options(method: Method, formulation: Option<&str>) -> Options {
    let mut options = Options::default();
    (options.method, options.formulation, options.threads) = (method, formulation.map(String::from), 1);
    options.time_limit = Duration::from_secs(120);
    options
}

#[track_caller]
fn assert_sound<Plan>(outcome: &Outcome<Plan>, optimum: Option<f64>, story: &str) {
    assert!(outcome.faults.is_empty(), "{:?}\n{story}", outcome.faults);
    assert_eq!(outcome.status == Status::Infeasible, !outcome.reasons.is_empty(), "{story}");
    let Some(optimum) = optimum else { return assert!(outcome.plan.is_none(), "enumeration missed a plan\n{story}") };
    assert_ne!(outcome.status, Status::Infeasible, "{story}");
    assert!(
        outcome.objective.is_none_or(|cost| cost > optimum || is_close(cost, optimum)),
        "below the optimum\n{story}"
    );
    for stage in &outcome.stages {
        let holds = stage.lower_bound.is_none_or(|bound| bound < optimum || is_close(bound, optimum));
        assert!(holds, "{stage:?} exceeds the optimum {optimum}\n{story}");
    }
}

fn every_formulation_reaches_the_optimum<S: Sampler<Problem = P>, P: Files>() {
    let mut infeasible = Vec::new();
    for (file, _) in samples::<S>(60) {
        let instance = instance::<P>(&file);
        let optimum = feasible_plans::<S>(&file, &instance).pop().map(|(cost, _)| cost);
        infeasible.push(optimum.is_none());
        for formulation in formulations(&*instance) {
            let outcome = solve(&instance, None, &options(Method::Mip, Some(formulation.name()))).unwrap();
            let story = format!("{}\n{file}\n{:?}", formulation.name(), outcome.notes);
            assert_sound(&outcome, optimum, &story);
            assert_eq!(outcome.status, if optimum.is_some() { Status::Optimal } else { Status::Infeasible }, "{story}");
        }
    }
    assert!(infeasible.iter().filter(|&&is_infeasible| !is_infeasible).count() >= 20, "too few feasible instances");
}

/// From the worst plan, so that the parts have work to do; and with the time cut short at random.
fn every_bound_is_at_most_the_optimum<S: Sampler<Problem = P>, P: Files>() {
    for (file, mut random) in samples::<S>(80) {
        let instance = instance::<P>(&file);
        let plans = feasible_plans::<S>(&file, &instance);
        let worst = plans.first().map(|(_, plan)| plan_from_json(&*instance, plan.clone()).unwrap());
        let formulation = formulations(&*instance).choose(&mut random).unwrap().name();
        for mut options in [options(Method::Bound, None), options(Method::FixAndOptimise, Some(formulation))] {
            options.time_limit = Duration::from_millis(*[2, 10, 150].choose(&mut random).unwrap());
            options.threads = random.random_range(1..3);
            let outcome = solve(&instance, worst.clone(), &options).unwrap();
            assert_sound(&outcome, plans.last().map(|(cost, _)| *cost), &format!("{options:?}\n{file}"));
        }
    }
}

/// With no heuristic to find the optimum first, a route that is wrongly dropped shows as a false bound.
fn every_route_model_bounds_the_optimum<S: Sampler<Problem = P>, P: Files>() {
    for &(model, share) in S::ROUTE_MODELS {
        let (mut tight, mut feasible) = (0, 0);
        for (file, mut random) in samples::<S>(200) {
            let instance = instance::<P>(&file);
            let plans = feasible_plans::<S>(&file, &instance);
            let optimum = plans.last().map(|(cost, _)| *cost);
            let start = plans.choose(&mut random).map(|(_, plan)| plan_from_json(&*instance, plan.clone()).unwrap());
            let (whole, mut short) = (options(Method::Routes, Some(model)), options(Method::Routes, Some(model)));
            short.time_limit = Duration::from_micros(random.random_range(0..5000));
            for (start, options) in [(start.clone(), &short), (start, &whole), (None, &whole)] {
                // Not every instance has every model.
                let Ok(outcome) = solve(&instance, start, options) else { continue };
                assert_sound(&outcome, optimum, &format!("{options:?}\n{file}"));
                assert!(outcome.seconds < 0.9 * whole.time_limit.as_secs_f64(), "{model} did not end\n{file}");
                if let Some(optimum) = optimum.filter(|_| options.time_limit == whole.time_limit) {
                    tight += usize::from(outcome.lower_bound.is_some_and(|bound| is_close(bound, optimum)));
                    feasible += 1;
                }
            }
        }
        assert!(feasible >= 50 && tight as f64 >= share * feasible as f64, "{model} solved {tight} of {feasible}");
    }
}

/// Fix-and-optimise on a named formulation begins with the relaxations, while its start is still the incumbent. So one
/// that cuts the optimum off cannot hide behind its cutoff.
fn every_relaxation_bounds_the_optimum<S: Sampler<Problem = P>, P: Files>() {
    let (mut feasible, mut stages) = (0, Vec::new());
    for (file, mut random) in samples::<S>(200) {
        let instance = instance::<P>(&file);
        let plans = feasible_plans::<S>(&file, &instance);
        let Some((_, start)) = plans.choose(&mut random) else { continue };
        let mut options = options(Method::FixAndOptimise, Some("compact"));
        options.time_limit = Duration::from_secs(4);
        let outcome = solve(&instance, Some(plan_from_json(&*instance, start.clone()).unwrap()), &options).unwrap();
        assert_sound(&outcome, plans.last().map(|(cost, _)| *cost), &format!("{file}\n{start}"));
        S::assert_reports(&file, &outcome, &plans);
        feasible += 1;
        stages.extend(outcome.stages.into_iter().filter(|stage| stage.lower_bound > Some(0.0)).map(|stage| stage.name));
    }
    for &(name, share) in S::RELAXATIONS {
        let count = stages.iter().filter(|stage| *stage == name).count();
        assert!(count as f64 >= share * f64::from(feasible), "{name} bounded {count} of {feasible}");
    }
}

fn no_reason_against_a_plan_is_false<S: Sampler<Problem = P>, P: Files>() {
    for (file, mut random) in samples::<S>(400) {
        let instance = instance::<P>(&file);
        let Some(diagnosis) = instance.diagnosis() else { return assert_eq!(P::NAME, "site-pooling") };
        if !feasible_plans::<S>(&file, &instance).is_empty() {
            assert_eq!(diagnosis.plain_causes(), [], "{file}");
            let some: Vec<_> = (0..instance.size()).filter(|_| random.random_ratio(2, 3)).collect();
            let mut first_plan = options(Method::Auto, None);
            first_plan.gap = f64::INFINITY;
            let relaxed = solve(&diagnosis.relaxed_to(&some).unwrap().into(), None, &first_plan).unwrap();
            assert!(relaxed.plan.is_some(), "{some:?} of\n{file}");
        }
    }
}

macro_rules! property_tests {
    ($sampler:ty $(, $property:ident)*) => {
        $(
            #[test]
            fn $property() {
                super::$property::<$sampler, _>();
            }
        )*

        #[test]
        fn a_plan_is_feasible_exactly_when_its_start_breaks_no_row() {
            super::a_plan_is_feasible_exactly_when_its_start_breaks_no_row::<$sampler, _>();
        }

        #[test]
        fn every_formulation_reaches_the_optimum() {
            super::every_formulation_reaches_the_optimum::<$sampler, _>();
        }

        #[test]
        fn the_optimum_follows_the_numbers() {
            super::numbers::the_optimum_follows_the_numbers::<$sampler, _>();
        }

        #[test]
        fn no_reason_against_a_plan_is_false() {
            super::no_reason_against_a_plan_is_false::<$sampler, _>();
        }

        #[test]
        fn every_bound_is_at_most_the_optimum() {
            super::every_bound_is_at_most_the_optimum::<$sampler, _>();
        }
    };
}
use property_tests;
