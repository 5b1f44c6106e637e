//! The dual simplex with steepest edges (Forrest and Goldfarb). It makes a basis feasible.

use itertools::{Itertools, izip};

use super::inverse::add_multiple;
use super::phase::{Blocker, FEASIBLE, LEAST_PIVOT, MOST_PIVOTS, Phase, ratio_test};
use crate::milp::highs::End;
use crate::milp::lp::Status;

/// Rounding can bring an updated weight below 0.
const LEAST_WEIGHT: f64 = 1e-4;

/// A variable that may enter the basis.
struct Candidate {
    variable: usize,
    direction: f64,
    /// What the objective loses for each unit that it moves, and what the leaving variable gains.
    loss: f64,
    rate: f64,
}

impl Phase<'_> {
    pub fn dual(mut self) -> Result<(), End> {
        let mut candidates = self.dual_feasible_candidates();
        let mut weights = self.inverse.norms();
        for pivots in 0..MOST_PIVOTS {
            self.check_time(pivots)?;
            let Some(position) = self.most_infeasible(&weights) else { break };
            let leaving = self.inverse.basic[position];
            let is_low = self.variables[leaving].value < self.variables[leaving].lower;
            let sign = if is_low { -1.0 } else { 1.0 };
            let row = self.inverse.row(position).map(|entry| [sign * entry]).collect_vec();
            let Some(blocker) = ratio_test(&self.first_blockers(&mut candidates, &row), self.tolerance) else {
                // Only values that no pivot has blurred can show that there is no solution.
                return if pivots == 0 { Err(End::Infeasible) } else { Ok(()) };
            };

            let entering = candidates.swap_remove(blocker.index).variable;
            let step = blocker.step();
            candidates.iter_mut().for_each(|candidate| candidate.loss -= step * candidate.rate);
            let column = self.inverse.column(&self.variables[entering].terms);
            self.shift(entering, sign * self.variables[leaving].excess() / column[position], &column);
            self.exchange(entering, leaving, if is_low { Status::AtLower } else { Status::AtUpper });
            let direction = self.variables[leaving].direction();
            candidates.extend((direction != 0.0).then_some(Candidate {
                variable: leaving,
                direction,
                loss: step,
                rate: 0.0,
            }));
            self.pivot_and_reweigh(position, entering, &column, &mut weights);
        }
        Ok(())
    }

    /// Each gets a positive loss, whatever its reduced cost. The primal simplex takes that back later.
    fn dual_feasible_candidates(&mut self) -> Vec<Candidate> {
        let movable = self.variables.iter().positions(|variable| variable.direction() != 0.0).collect_vec();
        let candidate = |variable: usize| {
            let loss = self.variables[variable].gain().abs() + self.noise() * self.cost_scale;
            Candidate { variable, direction: self.variables[variable].direction(), loss, rate: 0.0 }
        };
        movable.into_iter().map(candidate).collect()
    }

    /// Sets the candidates' rates from a row of the inverse, and returns those that could pass the ratio test.
    fn first_blockers(&self, candidates: &mut [Candidate], row: &[[f64; 1]]) -> Vec<Blocker> {
        let mut blockers = Vec::new();
        let mut longest = f64::MAX;
        for (index, candidate) in candidates.iter_mut().enumerate() {
            let rate = candidate.direction * self.variables[candidate.variable].terms.dot(row)[0];
            candidate.rate = rate;
            if (candidate.loss <= longest * rate) & (rate > LEAST_PIVOT) {
                longest = longest.min((candidate.loss.max(0.0) + self.tolerance) / rate);
                blockers.push(Blocker { index, room: candidate.loss, rate });
            }
        }
        blockers
    }

    fn most_infeasible(&self, weights: &[f64]) -> Option<usize> {
        let excesses = self.inverse.basic.iter().map(|&variable| self.variables[variable].excess());
        let infeasible = excesses.enumerate().filter(|&(_, excess)| excess > FEASIBLE / 2.0);
        let scores = infeasible.map(|(position, excess)| (excess * excess / weights[position], position));
        scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, position)| position)
    }

    /// Updates the inverse, and the squared lengths of its rows.
    fn pivot_and_reweigh(&mut self, position: usize, entering: usize, column: &[f64], weights: &mut [f64]) {
        let mut overlaps = vec![0.0; column.len()];
        self.inverse.pivot(position, entering, column, |entries| {
            if entries[position] != 0.0 {
                add_multiple(&mut overlaps, entries[position], entries);
            }
        });
        let (pivot, length) = (column[position], overlaps[position]);
        for (weight, entry, overlap) in izip!(&mut *weights, column, overlaps) {
            let ratio = entry / pivot;
            *weight = (*weight + ratio * (ratio * length - 2.0 * overlap)).max(LEAST_WEIGHT);
        }
        weights[position] = length / (pivot * pivot);
    }
}
