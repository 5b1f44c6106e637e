//! The unified tabu search of Cordeau, Laporte and Mercier, as in Annex A.1.1 of the paper.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::construct::first_solution;
use super::period::{Period, Place};
use super::route::units;
use crate::problems::periodic::Periodic;
use crate::problems::periodic::plan::Plan;
use crate::search::local::{is_cheaper, least_gain};
use crate::search::penalty::{Weights, oscillate};
use crate::search::{Budget, Parameter, Search};

const ITERATIONS: Parameter =
    Parameter::new("iterations", 15_000.0, 0.0..=1e12, "how many moves it makes, without --iterations");
const TENURE: Parameter = Parameter::new("theta", 7.5, 0.0..=1e3, "the tabu tenure, for each tenfold of customers");

/// The annex's values: how fast the penalties adapt, and how much a move pays for having been made often.
const DELTA: f64 = 0.5;
const LAMBDA: f64 = 0.015;

pub(super) const PARAMETERS: &[Parameter] = &[ITERATIONS, TENURE];

pub(super) fn run(instance: &Periodic, search: &Search<Plan>) {
    let first = first_solution(instance, search, &mut search.random());
    let iterations = search.iterations.unwrap_or(search.parameters.count(&ITERATIONS) as u64);
    let mut least = f64::INFINITY;
    let best = improve(first, iterations, search.parameters.get(&TENURE), &search.budget, &mut |period| {
        if period.score().cost < least {
            least = period.score().cost;
            (search.offer)(&period.plan());
        }
    });
    (search.offer)(&best.plan());
}

/// A customer, and a route that it is in.
type Attribute = (usize, usize);

#[derive(Clone, Copy, Default)]
struct Memory {
    tabu_until: u64,
    times_added: f64,
    /// The cheapest feasible solution that had the attribute.
    aspiration: Option<f64>,
}

struct Move {
    node: usize,
    dropped: Vec<usize>,
    added: Vec<Place>,
}

/// Returns the best feasible solution, or else the best infeasible one. `on_feasible` sees each feasible one.
pub(super) fn improve<'a>(
    mut current: Period<'a>,
    iterations: u64,
    theta: f64,
    budget: &Budget,
    on_feasible: &mut dyn FnMut(&Period<'a>),
) -> Period<'a> {
    let tenure = (theta * (current.model.customers().max(1) as f64).log10()).round().max(1.0) as u64;
    let units = units(current.model);
    let mut weights = units;
    let mut memory = FxHashMap::<Attribute, Memory>::default();
    let mut best = current.clone();
    for iteration in (1..=iterations).take_while(|_| !budget.is_spent()) {
        let Some(Move { node, dropped, added }) = best_move(&current, &weights, &memory, iteration) else { continue };
        for day in dropped {
            if let Some(route) = current.route_of(node, day) {
                memory.entry((node, route)).or_default().tabu_until = iteration + tenure;
            }
            current.remove(node, day);
        }
        for place in added {
            memory.entry((node, place.route)).or_default().times_added += 1.0;
            current.insert(node, place);
        }
        let score = current.score();
        if score.is_feasible() {
            on_feasible(&current);
            let current = &current;
            for attribute in
                (0..current.routes.len()).flat_map(|route| current.customers_in(route).map(move |node| (node, route)))
            {
                let level = memory.entry(attribute).or_default().aspiration.get_or_insert(score.cost);
                *level = level.min(score.cost);
            }
        }
        if score.beats(best.score(), &weights) {
            best = current.clone();
        }
        // The annex has this the wrong way round: a rule that holds gets cheaper to break.
        oscillate(&mut weights, score, 1.0 + DELTA, &units);
    }
    best
}

fn best_move(
    current: &Period,
    weights: &Weights,
    memory: &FxHashMap<Attribute, Memory>,
    iteration: u64,
) -> Option<Move> {
    let data = current.model;
    let score = current.score();
    // Frequencies are relative to the iterations so far, as in the original method.
    let for_each_time = LAMBDA * score.cost * ((data.customers() * data.vehicles) as f64).sqrt() / iteration as f64;
    let mut best: Option<(f64, Move)> = None;
    for node in 1..=data.customers() {
        let now = current.days_of(node);
        let removals = (0..data.days).map(|day| current.removal(node, day, weights)).collect_vec();
        let mut consider = |dropped: &[usize], added: &[Place]| {
            let change = dropped.iter().map(|&day| removals[day]).sum::<f64>()
                + added.iter().map(|place| place.change).sum::<f64>();
            let attributes = || added.iter().filter_map(|place| memory.get(&(node, place.route)));
            let value = change
                + if change < -least_gain(score.cost) {
                    0.0
                } else {
                    for_each_time * attributes().map(|known| known.times_added).sum::<f64>()
                };
            let aspires = |known: &Memory| {
                score.is_feasible() && known.aspiration.is_some_and(|level| is_cheaper(score.cost + change, level))
            };
            if best.as_ref().is_none_or(|(least, _)| value < *least)
                && attributes().all(|known| known.tabu_until < iteration || aspires(known))
            {
                best = Some((value, Move { node, dropped: dropped.to_vec(), added: added.to_vec() }));
            }
        };
        for day in now.iter() {
            let others = current.open_routes(day).filter(|&route| Some(route) != current.route_of(node, day));
            others
                .filter_map(|route| current.place_in(node, route, weights, f64::INFINITY))
                .for_each(|place| consider(&[day], &[place]));
        }
        let places = data.nodes[node]
            .possible
            .without(now)
            .iter()
            .map(|day| (day, current.best_place(node, day, weights)))
            .collect_vec();
        for &pattern in data.nodes[node].patterns.iter().filter(|&&pattern| pattern != now) {
            consider(
                &now.without(pattern).iter().collect_vec(),
                &places.iter().copied().filter(|&(day, _)| pattern.has(day)).map(|(_, place)| place).collect_vec(),
            );
        }
    }
    best.map(|(_, best)| best)
}
