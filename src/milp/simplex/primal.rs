//! The primal simplex with steepest edges (Goldfarb and Reid), over the columns with the least reduced costs.

use itertools::Itertools;

use super::inverse::dot;
use super::phase::{Blocker, FEASIBLE, MOST_PIVOTS, Phase, ratio_test};
use crate::milp::highs::End;
use crate::milp::lp::Status;

/// A phase looks at this many columns for each row, and at least at those that gain. More need fewer phases, and make
/// each pivot dearer.
const CANDIDATES_A_ROW: usize = 2;

/// A variable that may enter the basis.
struct Candidate {
    variable: usize,
    /// The squared length of its edge. It is 0 until the variable first gains, as most never do.
    weight: f64,
}

impl Phase<'_> {
    /// The basis is feasible.
    pub fn primal(mut self) -> Result<(), End> {
        self.move_off_the_bounds();
        let mut candidates = self.candidates();
        for pivots in 0..MOST_PIVOTS {
            self.check_time(pivots)?;
            let Some(best) = self.steepest(&mut candidates) else { break };
            let entering = candidates[best].variable;
            let direction = self.variables[entering].direction();
            let range = self.variables[entering].upper - self.variables[entering].lower;
            let column = self.inverse.column(&self.variables[entering].terms);
            match ratio_test(&self.basic_blockers(&column, direction), FEASIBLE / 2.0) {
                Some(blocker) if blocker.step() < range => {
                    let (position, pivot) = (blocker.index, column[blocker.index]);
                    let leaving = self.inverse.basic[position];
                    self.shift(entering, direction * blocker.step(), &column);
                    candidates.swap_remove(best);
                    let weight = self.pivot_and_reprice(position, entering, &column, &mut candidates);
                    let leaves_at = if direction * pivot > 0.0 { Status::AtLower } else { Status::AtUpper };
                    self.variables[leaving].reduced_cost = -self.variables[entering].reduced_cost / pivot;
                    self.exchange(entering, leaving, leaves_at);
                    candidates.push(Candidate { variable: leaving, weight });
                }
                _ if range.is_finite() => {
                    self.shift(entering, direction * range, &column);
                    self.variables[entering].rest(if direction > 0.0 { Status::AtUpper } else { Status::AtLower });
                }
                // Unbounded, or so it seems.
                _ => return Err(End::Stopped),
            }
        }
        Ok(())
    }

    fn move_off_the_bounds(&mut self) {
        for position in 0..self.inverse.basic.len() {
            let noise = self.noise();
            let variable = &mut self.variables[self.inverse.basic[position]];
            let margin = noise.min((variable.upper - variable.lower) / 2.0);
            variable.value = variable.value.max(variable.lower + margin).min(variable.upper - margin);
        }
    }

    fn candidates(&self) -> Vec<Candidate> {
        let gaining = self.variables.iter().filter(|variable| variable.gain() > 0.0).count();
        let count = gaining.max(CANDIDATES_A_ROW * self.inverse.basic.len());
        let movable = self.variables.iter().enumerate().filter(|(_, variable)| variable.direction() != 0.0);
        let best = movable.map(|(number, variable)| (variable.gain(), number));
        let best = best.k_largest_relaxed_by(count, |a, b| a.0.total_cmp(&b.0)).map(|(_, variable)| variable);
        best.sorted_unstable().map(|variable| Candidate { variable, weight: 0.0 }).collect()
    }

    /// The position of the candidate that gains the most for the length of its edge.
    fn steepest(&self, candidates: &mut [Candidate]) -> Option<usize> {
        let mut best = (0.0, None);
        for (position, candidate) in candidates.iter_mut().enumerate() {
            let variable = &self.variables[candidate.variable];
            let gain = variable.gain();
            if gain > self.tolerance {
                if candidate.weight == 0.0 {
                    let column = self.inverse.column(&variable.terms);
                    candidate.weight = 1.0 + dot(&column, &column);
                }
                if gain * gain > best.0 * candidate.weight {
                    best = (gain * gain / candidate.weight, Some(position));
                }
            }
        }
        best.1
    }

    fn basic_blockers(&self, column: &[f64], direction: f64) -> Vec<Blocker> {
        let blocker = |(index, (&basic, rate)): (usize, (&usize, &f64))| {
            let basic = &self.variables[basic];
            let room = if direction * rate > 0.0 { basic.value - basic.lower } else { basic.upper - basic.value };
            Blocker { index, room, rate: rate.abs() }
        };
        self.inverse.basic.iter().zip(column).enumerate().map(blocker).collect()
    }

    /// Updates the inverse, and the candidates' reduced costs and weights. Returns the leaving variable's weight.
    fn pivot_and_reprice(&mut self, position: usize, entering: usize, column: &[f64], others: &mut [Candidate]) -> f64 {
        let pivot = column[position];
        let weight = 1.0 + dot(column, column);
        let reduced_cost = self.variables[entering].reduced_cost;
        let mut by_row = Vec::with_capacity(self.inverse.basic.len());
        self.inverse.pivot(position, entering, column, |entries| {
            by_row.push([entries[position] / pivot, dot(entries, column)]);
        });
        for candidate in others {
            let variable = &mut self.variables[candidate.variable];
            let [ratio, overlap] = variable.terms.dot(&by_row);
            variable.reduced_cost -= ratio * reduced_cost;
            let updated = (candidate.weight + ratio * (ratio * weight - 2.0 * overlap)).max(1.0 + ratio * ratio);
            candidate.weight = if candidate.weight == 0.0 { 0.0 } else { updated };
        }
        weight / (pivot * pivot)
    }
}
