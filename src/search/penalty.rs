//! The price of breaking a rule, steered so that a search stays near the edge of feasibility.

use std::iter::Sum;
use std::ops::{Add, Sub};

use super::local::is_cheaper;

/// The most rules that a search may break at a price. Each problem says which they are.
pub(crate) const RULES: usize = 3;

/// By rule, the penalty on a unit of excess.
pub(crate) type Weights = [f64; RULES];

/// A cost and how far each rule is broken, or a change in those.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Score {
    pub cost: f64,
    pub excess: [f64; RULES],
}

impl Score {
    pub fn is_feasible(self) -> bool {
        self.excess.iter().all(|&excess| excess <= 0.0)
    }

    #[inline]
    pub fn penalty(self, weights: &Weights) -> f64 {
        self.excess.iter().zip(weights).map(|(excess, weight)| excess * weight).sum()
    }

    #[inline]
    pub fn penalised(self, weights: &Weights) -> f64 {
        self.cost + self.penalty(weights)
    }

    /// A feasible solution beats any that is not.
    pub fn beats(self, other: Score, weights: &Weights) -> bool {
        if self.is_feasible() == other.is_feasible() {
            is_cheaper(self.penalised(weights), other.penalised(weights))
        } else {
            self.is_feasible()
        }
    }
}

impl Add for Score {
    type Output = Score;

    #[inline]
    fn add(self, other: Score) -> Score {
        Score { cost: self.cost + other.cost, excess: std::array::from_fn(|at| self.excess[at] + other.excess[at]) }
    }
}

impl Sub for Score {
    type Output = Score;

    #[inline]
    fn sub(self, other: Score) -> Score {
        Score { cost: self.cost - other.cost, excess: std::array::from_fn(|at| self.excess[at] - other.excess[at]) }
    }
}

impl Sum for Score {
    fn sum<I: Iterator<Item = Score>>(scores: I) -> Score {
        scores.fold(Score::default(), Add::add)
    }
}

/// A weight that rises while its rule is broken, and falls while it is kept.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Penalty {
    first: f64,
    weight: f64,
    highest: f64,
}

impl Penalty {
    /// The factors at a review. Together they keep the rule at about five reviews in six.
    const RISE: f64 = 1.05;
    const FALL: f64 = 0.99;

    /// A weight stays within this factor of its first value. Further out it would take too long to come back.
    const RANGE: f64 = 1e3;

    pub fn new(weight: f64) -> Penalty {
        Penalty { first: weight, weight, highest: Self::RANGE * weight }
    }

    /// The same penalty, which may rise `factor` times as high.
    pub fn with_headroom(self, factor: f64) -> Penalty {
        Penalty { highest: factor * self.highest, ..self }
    }

    #[inline]
    pub fn weight(self) -> f64 {
        self.weight
    }

    pub fn adapt(&mut self, is_kept: bool) {
        let factor = if is_kept { Self::FALL } else { Self::RISE };
        self.weight = (self.weight * factor).min(self.highest).max(self.first / Self::RANGE);
    }

    pub fn is_highest(self) -> bool {
        self.weight >= self.highest
    }

    pub fn reset(&mut self) {
        self.weight = self.first;
    }
}

/// The rule of tabu searches: after each move, a weight is multiplied by `factor` if its rule is broken, and divided by
/// it otherwise. `units` are the weights at first.
pub(crate) fn oscillate(weights: &mut Weights, score: Score, factor: f64, units: &Weights) {
    // A weight that is free to run away takes as many moves to come back.
    const LOWEST: f64 = 1e-3;
    const HIGHEST: f64 = 1e6;
    for ((weight, excess), unit) in weights.iter_mut().zip(score.excess).zip(units) {
        *weight = (if excess > 0.0 { *weight * factor } else { *weight / factor }).clamp(LOWEST * unit, HIGHEST * unit);
    }
}
