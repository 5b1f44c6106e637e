//! What the primal and the dual simplex share. A phase updates values and reduced costs from pivot to pivot, and they
//! are computed afresh when it ends. So it perturbs the problem simply by moving them.

use rand::Rng;

use super::Variable;
use super::inverse::Inverse;
use crate::milp::highs::End;
use crate::milp::lp::Status;
use crate::search::{Budget, Random};

/// A value may lie this far outside its bounds.
pub(super) const FEASIBLE: f64 = 1e-8;

/// A smaller pivot would spoil the inverse.
pub(super) const LEAST_PIVOT: f64 = 1e-7;

/// A phase ends after this many pivots, before its rounding errors add up.
pub(super) const MOST_PIVOTS: usize = 3000;

pub(super) struct Phase<'a> {
    pub variables: &'a mut [Variable],
    pub inverse: &'a mut Inverse,
    pub random: &'a mut Random,
    /// About how far values are moved, and reduced costs as a share of `cost_scale`.
    pub perturbation: f64,
    pub cost_scale: f64,
    /// On reduced costs.
    pub tolerance: f64,
    pub budget: &'a Budget,
}

/// Something that a step uses up: a basic value's distance from its bound, or a reduced cost's from 0.
#[derive(Clone, Copy)]
pub(super) struct Blocker {
    pub index: usize,
    pub room: f64,
    /// How much of it a unit step takes.
    pub rate: f64,
}

impl Blocker {
    pub fn step(&self) -> f64 {
        self.room.max(0.0) / self.rate
    }
}

/// Harris's ratio test: of the blockers that are reached before any is overrun by `tolerance`, the largest pivot.
pub(super) fn ratio_test(blockers: &[Blocker], tolerance: f64) -> Option<Blocker> {
    let sound = || blockers.iter().filter(|one| one.rate > LEAST_PIVOT && one.room.is_finite());
    let longest = sound().map(|one| (one.room.max(0.0) + tolerance) / one.rate).fold(f64::INFINITY, f64::min);
    sound().filter(|one| one.room <= longest * one.rate).max_by(|a, b| a.rate.total_cmp(&b.rate)).copied()
}

impl Phase<'_> {
    pub fn noise(&mut self) -> f64 {
        self.perturbation * self.random.random_range(0.5..1.0)
    }

    pub fn check_time(&self, pivots: usize) -> Result<(), End> {
        if pivots.is_multiple_of(16) && self.budget.is_spent() { Err(End::Stopped) } else { Ok(()) }
    }

    /// Changes a variable by `step`, and the basic ones to match.
    pub fn shift(&mut self, variable: usize, step: f64, column: &[f64]) {
        self.variables[variable].value += step;
        for (&basic, rate) in self.inverse.basic.iter().zip(column) {
            self.variables[basic].value -= step * rate;
        }
    }

    /// Gives the two variables of a pivot their new statuses.
    pub fn exchange(&mut self, entering: usize, leaving: usize, leaves_at: Status) {
        self.variables[leaving].rest(leaves_at);
        self.variables[entering].status = Status::Basic;
    }
}
