//! Attempts to do with one vehicle less. Annealing alone seldom empties a route, as only its last customer pays.

use super::{Model, Solution, State};
use crate::search::Random;
use crate::search::penalty::Penalty;

/// The share of a cycle that an attempt may take. Longer ones succeed more often, and waste more when they fail.
const ATTEMPT_LENGTH: f64 = 0.06;

/// The shares of a cycle from the end of a failed attempt, and from the beginning of any, to the next.
const PAUSE_AFTER_FAILURE: f64 = 3.0 * ATTEMPT_LENGTH;
const LEAST_INTERVAL: f64 = ATTEMPT_LENGTH / 10.0;

/// No attempt begins later in a cycle, as the search would be too cold to mend what it breaks.
const LAST_BEGINNING: f64 = 0.7;

/// Times are shares of the cycle.
#[derive(Clone)]
pub(super) struct Reduction<M: Model> {
    attempt: Option<Attempt<M>>,
    last_review: f64,
    next_attempt: f64,
}

#[derive(Clone)]
struct Attempt<M: Model> {
    fallback: Solution<M>,
    ends: f64,
}

impl<M: Model> Default for Reduction<M> {
    fn default() -> Self {
        Reduction { attempt: None, last_review: 0.0, next_attempt: 0.0 }
    }
}

impl<M: Model> State<'_, M> {
    /// Begins or ends an attempt, if it is time to.
    pub(super) fn reduce_fleet(&mut self, progress: f64, random: &mut Random) {
        if progress < self.reduction.last_review {
            self.reduction = Reduction::default();
            self.solution.most_vehicles = usize::MAX;
        }
        self.reduction.last_review = progress;
        let is_feasible = self.solution.running_score().is_feasible();
        match &self.reduction.attempt {
            Some(_) if is_feasible => {
                self.reduction.attempt = None;
                self.solution.most_vehicles = usize::MAX;
            }
            Some(attempt) if progress > attempt.ends => self.abandon_attempt(progress),
            None if is_feasible && (self.reduction.next_attempt..LAST_BEGINNING).contains(&progress) => {
                self.begin_attempt(progress, random);
            }
            _ => {}
        }
    }

    /// Dissolves the shortest route whose vehicle costs something.
    fn begin_attempt(&mut self, progress: f64, random: &mut Random) {
        let solution = &self.solution;
        let Some(fewer) = solution.used().checked_sub(1).filter(|&fewer| fewer > 0) else { return };
        let [with, without] = [fewer + 1, fewer].map(|used| self.model.fleet_score(used));
        let worthwhile = solution.routes.iter().enumerate().filter(|(_, route)| {
            route.is_used()
                && without.is_feasible()
                && with.cost + solution.vehicle_type(route).fixed_cost > without.cost
        });
        let Some((shortest, _)) = worthwhile.min_by_key(|(_, route)| route.nodes.len()) else { return };

        self.reduction.attempt = Some(Attempt { fallback: solution.clone(), ends: progress + ATTEMPT_LENGTH });
        self.reduction.next_attempt = progress + LEAST_INTERVAL;
        self.solution.most_vehicles = fewer;
        self.removed.clear();
        self.dissolve(shortest);
        if !(M::synchronise(&mut self.solution) && self.recreate(f64::INFINITY, random)) {
            self.abandon_attempt(progress);
        }
    }

    fn abandon_attempt(&mut self, progress: f64) {
        if let Some(attempt) = self.reduction.attempt.take() {
            self.solution = attempt.fallback;
            self.penalties.iter_mut().for_each(Penalty::reset);
            self.reduction.next_attempt = progress + PAUSE_AFTER_FAILURE;
        }
    }

    /// Takes all of a route's customers for reinsertion.
    pub(super) fn dissolve(&mut self, route: usize) {
        self.ruined.clear();
        self.unassign(route, self.solution.routes[route].stop_positions());
        self.solution.sweep(route);
    }
}
