//! The multi-trip heuristics: our own, and den Hertog's chain of four.
//!
//! The paper's "route" is our trip, and its "tour" our route.

mod clusters;
mod first_plan;
mod insertion;
mod lns;
mod loads;
mod model;
mod moves;
mod regions;
mod route;
mod routes;
mod savings;
mod scan;
mod schedule;
mod sih;
#[cfg(test)]
mod tests;

use super::MultiTrip;
use super::plan::Plan;
use crate::search::local::{Tabu, descend};
use crate::search::{Parameter, Random, Search};
use crate::solve::Heuristic;
use moves::NEIGHBOURHOODS;
use routes::Routes;

const NEIGHBOURHOOD: Parameter = Parameter::new(
    "neighbourhood",
    0.0,
    0.0..=5.0,
    "1 to 5; 0 takes the paper's choice: 5 where trips are short, and 2 otherwise",
);
const LIST_LENGTH: Parameter = Parameter::new("list_length", 100.0, 1.0..=1e6, "solutions on the tabu list");
const TABU_PATIENCE: Parameter =
    Parameter::new("patience", 50.0, 1.0..=1e9, "iterations without a gain before it ends");

const CHAIN_PATIENCE: Parameter = Parameter { name: "tabu_patience", ..TABU_PATIENCE };

/// The most time that a chain gives its tabu search, which would leave none for the last link.
const TABU_SHARE: f64 = 0.7;

/// Trips of fewer stops than this are like those of big containers, for which the paper tuned 2-opt*.
const SHORT_TRIP: usize = 3;

pub(super) const ALL: &[Heuristic<MultiTrip>] = &[
    Heuristic::new("default", &[], model::run),
    Heuristic::new("sih", &[sih::ALPHA], sih),
    Heuristic::new("vnd", &[sih::ALPHA], vnd),
    Heuristic::new("tabu", &[sih::ALPHA, NEIGHBOURHOOD, LIST_LENGTH, TABU_PATIENCE], tabu),
    Heuristic::new("lns", lns::PARAMETERS, lns),
    Heuristic::new("chain", &lns::parameters_after([NEIGHBOURHOOD, LIST_LENGTH, CHAIN_PATIENCE]), chain),
];

fn sih(instance: &MultiTrip, search: &Search<Plan>) {
    (search.offer)(&sih::construct(instance, search, &mut search.random()).plan());
}

fn vnd(instance: &MultiTrip, search: &Search<Plan>) {
    local_optimum(instance, search, &mut search.random());
}

fn tabu(instance: &MultiTrip, search: &Search<Plan>) {
    after_tabu(instance, local_optimum(instance, search, &mut search.random()), search, &TABU_PATIENCE);
}

/// The thesis's best combination.
fn chain(instance: &MultiTrip, search: &Search<Plan>) {
    let mut random = search.random();
    let routes = local_optimum(instance, search, &mut random);
    let routes = after_tabu(instance, routes, &search.share(TABU_SHARE), &CHAIN_PATIENCE);
    lns::improve(instance, routes, search, &mut random);
}

fn after_tabu<'a>(instance: &MultiTrip, routes: Routes<'a>, search: &Search<Plan>, patience: &Parameter) -> Routes<'a> {
    let has_short_trips = instance.customers.len() < SHORT_TRIP * routes.trips().count();
    let neighbourhood = match search.parameters.count(&NEIGHBOURHOOD) {
        0 if has_short_trips => 5,
        0 => 2,
        chosen => chosen,
    };
    let tabu = Tabu {
        neighbourhood: neighbourhood - 1,
        list_length: search.parameters.count(&LIST_LENGTH),
        patience: search.parameters.count(patience),
    };
    let mut iterations = 0..;
    let best = tabu.search(routes, Routes::fingerprint, || search.is_over(iterations.next().unwrap_or(u64::MAX)));
    (search.offer)(&best.plan());
    best
}

fn lns(instance: &MultiTrip, search: &Search<Plan>) {
    let mut random = search.random();
    lns::improve(instance, local_optimum(instance, search, &mut random), search, &mut random);
}

/// The start, or else `sih`, and then `vnd`.
fn local_optimum<'a>(instance: &'a MultiTrip, search: &Search<Plan>, random: &mut Random) -> Routes<'a> {
    let mut routes = match search.start {
        Some(start) => Routes::of(instance.data(), start),
        None => sih::construct(instance, search, random),
    };
    (search.offer)(&routes.plan());
    descend(&mut routes, NEIGHBOURHOODS, &search.budget);
    (search.offer)(&routes.plan());
    routes
}
