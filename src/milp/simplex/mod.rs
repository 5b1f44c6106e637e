//! The simplex method for a master of some hundred rows, with the inverse of its basis as a dense matrix.
//!
//! Such a basis has little sparsity to use, and is solved thousands of times for a few pivots each. A dense inverse
//! needs no setting up between solves, and makes exact steepest edges cheap. No bound rests on its accuracy, as a
//! master's bound is the Lagrangian value of its duals.
//!
//! Each row `i` is the equation `a x - s_i = 0`, whose *logical* variable `s_i` has the row's bounds.

mod dual;
mod inverse;
mod phase;
mod primal;
mod terms;
#[cfg(test)]
mod tests;

use itertools::Itertools;

use super::Row;
use super::highs::{End, Refused};
use super::lp::{Basis, LinearProgram, LpSolution, NewColumn, Status};
use crate::search::{Budget, Random, random};
use inverse::Inverse;
use phase::{FEASIBLE, Phase};
use terms::Terms;

/// A solve gives up after this many phases.
const MOST_PHASES: i32 = 200;

/// The first phase's perturbation, by how much each later one's is smaller, and the least.
const PERTURBATION: f64 = 1e-6;
const FADING: f64 = 0.4;
const LEAST_PERTURBATION: f64 = 1e-9;

/// Reduced costs are taken as 0 up to this share of the largest dual.
const OPTIMAL: f64 = 1e-10;

/// An inverse that solves its equations with a larger relative error is computed afresh.
const ACCURATE: f64 = 1e-7;

/// A basis with no larger pivot than this is singular.
const SINGULAR: f64 = 1e-7;

#[derive(Debug, Clone)]
struct Variable {
    cost: f64,
    lower: f64,
    upper: f64,
    terms: Terms,
    status: Status,
    value: f64,
    reduced_cost: f64,
}

impl Variable {
    fn new(cost: f64, (lower, upper): (f64, f64), terms: Terms, status: Status) -> Variable {
        Variable { cost, lower, upper, terms, status, value: 0.0, reduced_cost: 0.0 }
    }

    /// The sign of the move that it can make from its bound, or 0 if it is basic or fixed.
    #[inline]
    fn direction(&self) -> f64 {
        match self.status {
            Status::AtLower if self.lower < self.upper => 1.0,
            Status::AtUpper if self.lower < self.upper => -1.0,
            _ => 0.0,
        }
    }

    /// What the objective gains for each unit of that move.
    #[inline]
    fn gain(&self) -> f64 {
        -self.direction() * self.reduced_cost
    }

    /// How far it lies outside its bounds.
    fn excess(&self) -> f64 {
        (self.lower - self.value).max(self.value - self.upper)
    }

    /// Out of the basis, at the bound that is asked for if that is finite, and else at the other one or at 0.
    fn rest(&mut self, status: Status) {
        let is_upper = self.upper.is_finite() && (status == Status::AtUpper || !self.lower.is_finite());
        self.status = if is_upper { Status::AtUpper } else { Status::AtLower };
        self.value = Some(if is_upper { self.upper } else { self.lower }).filter(|at| at.is_finite()).unwrap_or(0.0);
    }
}

pub(crate) struct Simplex {
    /// The logical ones, and then the columns. Each column has a finite bound.
    variables: Vec<Variable>,
    rows: usize,
    /// `None` after an edit that changes the basis.
    inverse: Option<Inverse>,
    /// The basis that was last asked for, since strong branching goes back to it many times.
    kept: Option<(Basis, Inverse)>,
    duals: Vec<f64>,
    cost_unit: f64,
    random: Random,
}

impl Simplex {
    pub fn new(cost_unit: f64) -> Simplex {
        let random = random(0, 0);
        Simplex { variables: Vec::new(), rows: 0, inverse: None, kept: None, duals: Vec::new(), cost_unit, random }
    }

    /// Inverts the basis by pivoting its columns in one by one. Any statuses will do: a column that does not fit is
    /// left out, and logical variables fill the gaps.
    fn invert(&mut self) -> Inverse {
        let mut inverse = Inverse::of_logicals(self.rows);
        let is_basic = |variable: &Variable| variable.status == Status::Basic;
        let may_leave = |row: &Variable| !is_basic(row) && (row.lower.is_finite() || row.upper.is_finite());
        let mut open = self.variables[..self.rows].iter().positions(may_leave).collect_vec();
        let wanted = self.variables.iter().positions(is_basic).filter(|&variable| variable >= self.rows);
        for variable in wanted.sorted_by_key(|&variable| self.variables[variable].terms.len()) {
            let column = inverse.column(&self.variables[variable].terms);
            let largest = open.iter().position_max_by(|&&a, &&b| column[a].abs().total_cmp(&column[b].abs()));
            match largest.filter(|&largest| column[open[largest]].abs() > SINGULAR) {
                Some(largest) => inverse.pivot(open.swap_remove(largest), variable, &column, |_| {}),
                None => self.variables[variable].rest(Status::AtLower),
            }
        }
        inverse.basic.iter().for_each(|&variable| self.variables[variable].status = Status::Basic);
        inverse
    }

    /// Computes values, duals and reduced costs from the data, each in two steps of which the second corrects the
    /// first. Returns whether the corrections were small.
    fn refresh(&mut self, inverse: &Inverse) -> bool {
        for variable in &mut self.variables {
            if variable.status == Status::Basic { variable.value = 0.0 } else { variable.rest(variable.status) }
        }
        self.duals = vec![0.0; self.rows];
        let [first, second] = [(); 2].map(|()| self.correct(inverse));
        let duals = self.duals.as_chunks::<1>().0;
        self.variables.iter_mut().for_each(|one| one.reduced_cost = one.cost - one.terms.dot(duals)[0]);
        first.iter().zip(second).all(|(first, second)| second <= ACCURATE * first.max(1.0))
    }

    /// Removes what is wrong with the basic values and with the duals. Returns the largest change of each.
    fn correct(&mut self, inverse: &Inverse) -> [f64; 2] {
        let mut missing = vec![0.0; self.rows];
        for variable in self.variables.iter().filter(|variable| variable.value != 0.0) {
            variable.terms.iter().for_each(|(row, coefficient)| missing[row] -= coefficient * variable.value);
        }
        let steps = inverse.times(missing.into_iter().enumerate().filter(|term| term.1 != 0.0));
        let mut reduced_costs = vec![0.0; steps.len()];
        for (position, &variable) in inverse.basic.iter().enumerate() {
            let variable = &mut self.variables[variable];
            variable.value += steps[position];
            reduced_costs[position] = variable.cost - variable.terms.dot(self.duals.as_chunks::<1>().0)[0];
        }
        let dual_steps = inverse.after(&reduced_costs);
        inverse::add_multiple(&mut self.duals, 1.0, &dual_steps);
        [largest(&steps), largest(&dual_steps) / self.cost_unit]
    }

    /// Runs phases of the dual and the primal simplex until the basis is optimal for the data as they are. Each phase
    /// perturbs them against degeneracy, and may look at some of the columns only.
    fn optimise(&mut self, budget: &Budget) -> End {
        let mut inverse = self.inverse.take().unwrap_or_else(|| self.invert());
        let mut end = End::Stopped;
        for number in 0..MOST_PHASES {
            if !self.refresh(&inverse) {
                inverse = self.invert();
                self.refresh(&inverse);
            }
            let cost_scale = largest(&self.duals).max(self.cost_unit);
            let is_feasible = inverse.basic.iter().all(|&variable| self.variables[variable].excess() <= FEASIBLE);
            if is_feasible && self.variables.iter().all(|variable| variable.gain() <= OPTIMAL * cost_scale) {
                end = End::Optimal;
                break;
            }
            let phase = Phase {
                variables: &mut self.variables,
                inverse: &mut inverse,
                random: &mut self.random,
                perturbation: (PERTURBATION * FADING.powi(number)).max(LEAST_PERTURBATION),
                cost_scale,
                tolerance: OPTIMAL * cost_scale / 2.0,
                budget,
            };
            if let Err(early) = if is_feasible { phase.primal() } else { phase.dual() } {
                self.refresh(&inverse);
                end = early;
                break;
            }
        }
        self.inverse = Some(inverse);
        end
    }

    fn statuses(&self) -> Basis {
        let (rows, columns) = self.variables.split_at(self.rows);
        let [rows, columns] = [rows, columns].map(|all| all.iter().map(|variable| variable.status).collect());
        Basis { rows, columns }
    }

    /// Returns each variable's new number, unless it is deleted.
    fn delete(&mut self, variables: impl Iterator<Item = usize>) -> Vec<Option<u32>> {
        let mut numbers = vec![Some(0); self.variables.len()];
        variables.for_each(|variable| numbers[variable] = None);
        numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
        let mut each = numbers.iter();
        self.variables.retain(|_| each.next().is_some_and(Option::is_some));
        self.kept = None;
        numbers
    }

    fn bound(&mut self, variable: usize, lower: f64, upper: f64) -> Result<(), Refused> {
        let variable = &mut self.variables[variable];
        (variable.lower, variable.upper) = (lower, upper);
        if variable.status != Status::Basic && !lower.is_finite() && !upper.is_finite() {
            self.inverse = None;
        }
        Ok(())
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

impl LinearProgram for Simplex {
    fn cost_unit(&self) -> f64 {
        self.cost_unit
    }

    fn add_columns(&mut self, columns: Vec<NewColumn>) -> Result<(), Refused> {
        self.kept = None;
        self.variables.extend(columns.into_iter().map(|(column, terms)| {
            Variable::new(column.cost, (column.lower, column.upper), terms.into_iter().collect(), Status::AtLower)
        }));
        Ok(())
    }

    fn add_rows(&mut self, rows: &[Row]) -> Result<(), Refused> {
        let first = self.rows;
        let logical = |(number, row): (usize, &Row)| {
            Variable::new(0.0, (row.lower, row.upper), [(number, -1.0)].into_iter().collect(), Status::Basic)
        };
        self.variables.splice(first..first, (first..).zip(rows).map(logical));
        self.rows += rows.len();
        for (number, row) in (first..).zip(rows) {
            row.terms.iter().for_each(|&(column, value)| self.variables[self.rows + column].terms.push(number, value));
            (self.inverse, self.kept) = (None, None);
        }
        Ok(())
    }

    fn delete_columns(&mut self, columns: &[usize]) -> Result<(), Refused> {
        let rows = self.rows;
        let numbers = self.delete(columns.iter().map(|column| rows + column));
        self.inverse = self.inverse.take().and_then(|mut inverse| {
            inverse.basic = inverse.basic.iter().map(|&old| Some(numbers[old]? as usize)).collect::<Option<_>>()?;
            Some(inverse)
        });
        Ok(())
    }

    fn delete_rows(&mut self, rows: &[usize]) -> Result<(), Refused> {
        if !rows.is_empty() {
            let numbers = self.delete(rows.iter().copied());
            self.variables.iter_mut().for_each(|variable| variable.terms.renumber(&numbers));
            self.rows -= rows.len();
            self.inverse = None;
        }
        Ok(())
    }

    fn set_costs(&mut self, first: usize, costs: &[f64]) -> Result<(), Refused> {
        self.variables[self.rows + first..].iter_mut().zip(costs).for_each(|(variable, &cost)| variable.cost = cost);
        Ok(())
    }

    fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) -> Result<(), Refused> {
        self.bound(self.rows + column, lower, upper)
    }

    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<(), Refused> {
        self.bound(row, lower, upper)
    }

    fn basis(&mut self) -> Option<Basis> {
        let basis = self.statuses();
        self.kept = self.inverse.clone().map(|inverse| (basis.clone(), inverse));
        Some(basis)
    }

    fn set_basis(&mut self, basis: &Basis) {
        if (basis.rows.len(), basis.columns.len()) == (self.rows, self.variables.len() - self.rows) {
            let statuses = basis.rows.iter().chain(&basis.columns);
            self.variables.iter_mut().zip(statuses).for_each(|(variable, &status)| variable.status = status);
            self.inverse = self.kept.as_ref().filter(|kept| kept.0 == *basis).map(|kept| kept.1.clone());
        }
    }

    fn forget_basis(&mut self) {
        self.variables.iter_mut().for_each(|variable| variable.status = Status::AtLower);
        self.inverse = None;
    }

    fn solve_lp(&mut self, budget: &Budget) -> LpSolution {
        let end = self.optimise(budget);
        let (rows, columns) = self.variables.split_at(self.rows);
        // A row that does not bind has no dual, not even one of rounding noise.
        let dual = |(row, &dual): (&Variable, &f64)| if row.status == Status::Basic { 0.0 } else { dual };
        LpSolution {
            end,
            objective: columns.iter().map(|column| column.cost * column.value).sum(),
            values: columns.iter().map(|column| column.value).collect(),
            duals: rows.iter().zip(&self.duals).map(dual).collect(),
            reduced_costs: columns.iter().map(|column| column.reduced_cost).collect(),
        }
    }
}
