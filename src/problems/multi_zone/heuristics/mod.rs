//! The multi-zone heuristics: our own, and the papers' `greedy` and `tabu`.

mod assignment;
mod greedy;
mod model;
mod moves;
mod partition;
mod post_optimise;
mod route;
mod tabu;
#[cfg(test)]
mod tests;

use super::MultiZone;
use crate::solve::Heuristic;

pub(super) const ALL: &[Heuristic<MultiZone>] = &[
    Heuristic::new("default", &[], model::run),
    Heuristic::new("greedy", &[], |instance, search| {
        (search.offer)(&greedy::construct(instance, &search.budget, &mut search.random()).plan())
    }),
    Heuristic::new("tabu", tabu::PARAMETERS, tabu::run),
];
