//! Local search over neighbourhoods of moves: descent, and tabu search.

use std::collections::VecDeque;

use super::Budget;

/// The least gain on `cost` that is more than rounding noise.
pub(crate) fn least_gain(cost: f64) -> f64 {
    const RELATIVE_NOISE: f64 = 1e-12;
    RELATIVE_NOISE * cost.abs().min(f64::MAX)
}

/// Whether `cost` is below `other` by more than rounding noise.
pub(crate) fn is_cheaper(cost: f64, other: f64) -> bool {
    cost < other - least_gain(other)
}

/// A solution with numbered neighbourhoods.
pub(crate) trait Neighbourhoods: Clone {
    type Move;

    fn cost(&self) -> f64;

    /// The cheapest feasible move that changes the cost by less than `below` and is `allowed`.
    fn best_move(&self, neighbourhood: usize, below: f64, allowed: &dyn Fn(&Self::Move) -> bool) -> Option<Self::Move>;

    fn apply(&mut self, step: &Self::Move);
}

/// Variable neighbourhood descent: the best move of the first neighbourhood that has an improving one.
pub(crate) fn descend<S: Neighbourhoods>(solution: &mut S, neighbourhoods: usize, budget: &Budget) {
    let improving = |solution: &S| {
        let below = -least_gain(solution.cost());
        let mut in_time = (0..neighbourhoods).take_while(|_| !budget.is_spent());
        in_time.find_map(|neighbourhood| solution.best_move(neighbourhood, below, &|_| true))
    };
    while let Some(step) = improving(solution) {
        solution.apply(&step);
    }
}

/// Tabu search whose list holds the latest solutions.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tabu {
    pub neighbourhood: usize,
    pub list_length: usize,
    /// It ends after this many iterations without a new best solution.
    pub patience: usize,
}

impl Tabu {
    /// Returns the best solution seen. `fingerprint` tells solutions apart, and `is_over` is asked each iteration.
    pub fn search<S: Neighbourhoods>(
        self,
        mut current: S,
        fingerprint: impl Fn(&S) -> u64,
        mut is_over: impl FnMut() -> bool,
    ) -> S {
        let mut best = current.clone();
        let mut idle = 0;
        let mut list = VecDeque::from([fingerprint(&current)]);
        while idle < self.patience && !is_over() {
            let allowed = |step: &S::Move| {
                let mut next = current.clone();
                next.apply(step);
                !list.contains(&fingerprint(&next))
            };
            let Some(step) = current.best_move(self.neighbourhood, f64::INFINITY, &allowed) else { break };
            current.apply(&step);
            list.push_back(fingerprint(&current));
            if list.len() > self.list_length {
                list.pop_front();
            }
            idle += 1;
            if is_cheaper(current.cost(), best.cost()) {
                best = current.clone();
                idle = 0;
            }
        }
        best
    }
}
