//! The restricted master that every column generation here uses: a live LP over the columns found so far.
//!
//! The LP has the master's own variables, then artificial columns that keep it feasible, and then the generated
//! columns.

use itertools::Itertools;

use super::worth;
use crate::milp::highs::{End, Highs, MipSolution, Refused};
use crate::milp::lp::LinearProgram;
use crate::milp::{Column, Row, lagrangian_value};
use crate::search::Budget;

/// A value this near to an integer is integral.
pub(crate) const INTEGRAL: f64 = 1e-6;

/// A column's cost, and its coefficient in each row that it touches.
#[derive(Debug, Clone, PartialEq)]
pub struct SparseColumn {
    pub cost: f64,
    pub terms: Vec<(usize, f64)>,
}

impl SparseColumn {
    pub(crate) fn reduced_cost(&self, duals: &[f64]) -> f64 {
        self.cost - worth(&self.terms, duals)
    }
}

/// A variable of the master that is not generated, such as the number of vehicles.
#[derive(Debug, Clone)]
pub struct Variable {
    pub cost: f64,
    pub range: (f64, f64),
    pub terms: Vec<(usize, f64)>,
}

pub(crate) struct MasterSolution {
    pub end: End,
    /// Good only to the solver's tolerances, so no bound.
    pub objective: f64,
    pub variables: Vec<f64>,
    /// Whether it uses an artificial column.
    pub is_artificial: bool,
    /// By generated column.
    pub values: Vec<f64>,
    reduced_costs: Vec<f64>,
    /// By row, each with a sign that its row allows. They are the best so far if the solve was stopped.
    pub duals: Vec<f64>,
}

impl MasterSolution {
    /// One that was found without the solver, and so says nothing of its columns.
    pub fn approximate(objective: f64, variables: Vec<f64>, duals: Vec<f64>) -> MasterSolution {
        let (values, reduced_costs) = (Vec::new(), Vec::new());
        MasterSolution { end: End::Stopped, objective, variables, is_artificial: false, values, reduced_costs, duals }
    }
}

/// `C` is what a generated column stands for, such as a route.
pub(crate) struct RestrictedMaster<C, L: ?Sized = Highs> {
    solver: Box<L>,
    /// The least and the most of each row.
    rows: Vec<(f64, f64)>,
    variables: Vec<Variable>,
    artificials: usize,
    columns: Vec<C>,
    /// Whether the last solution is still feasible, so that the primal simplex can go on from it.
    is_primal_feasible: bool,
}

/// An upper bound would take duals that pricing does not know of.
fn unbounded(cost: f64) -> Column {
    Column { cost, lower: 0.0, upper: f64::INFINITY, is_integer: false }
}

impl<C, L: LinearProgram + ?Sized> RestrictedMaster<C, L> {
    /// `solver` is empty, and has its unit of cost.
    pub fn new(mut solver: Box<L>, rows: Vec<(f64, f64)>, variables: Vec<Variable>) -> Result<Self, Refused> {
        solver.add_rows(&rows.iter().map(|&(lower, upper)| Row { terms: Vec::new(), lower, upper }).collect_vec())?;
        let column = |&Variable { cost, range: (lower, upper), ref terms }| {
            (Column { cost, lower, upper, is_integer: false }, terms.clone())
        };
        solver.add_columns(variables.iter().map(column).collect())?;
        Ok(RestrictedMaster { solver, rows, variables, artificials: 0, columns: Vec::new(), is_primal_feasible: false })
    }

    /// They must come before any generated column. No bound rests on them.
    pub fn add_artificials(
        &mut self,
        cost: f64,
        terms: impl Iterator<Item = Vec<(usize, f64)>>,
    ) -> Result<(), Refused> {
        self.solver
            .add_columns(terms.inspect(|_| self.artificials += 1).map(|terms| (unbounded(cost), terms)).collect())
    }

    /// For what leaves rows and columns as they are, such as the basis.
    pub fn solver(&mut self) -> &mut L {
        &mut self.solver
    }

    pub fn rows(&self) -> &[(f64, f64)] {
        &self.rows
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    pub fn columns(&self) -> &[C] {
        &self.columns
    }

    /// The position of the first generated column in the LP.
    pub fn first_column(&self) -> usize {
        self.variables.len() + self.artificials
    }

    pub fn add_columns(&mut self, columns: impl IntoIterator<Item = (SparseColumn, C)>) -> Result<(), Refused> {
        let (columns, meanings): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        self.columns.extend(meanings);
        self.solver.add_columns(columns.into_iter().map(|column| (unbounded(column.cost), column.terms)).collect())
    }

    pub fn retain_columns(&mut self, keep: impl Fn(&C) -> bool) -> Result<(), Refused> {
        let is_dropped = self.columns.iter().map(|column| !keep(column)).collect_vec();
        self.is_primal_feasible &= self.drop_columns(&is_dropped)?.is_empty();
        Ok(())
    }

    /// If there are more than twice `count` columns, keeps about `count`: those with the least reduced costs in the
    /// last solution, and all that it uses. Returns the others.
    pub fn trim(&mut self, solution: &MasterSolution, count: usize) -> Result<Vec<C>, Refused> {
        if self.columns.len() <= 2 * count {
            return Ok(Vec::new());
        }
        let cheapest_dropped = *solution.reduced_costs.clone().select_nth_unstable_by(count, f64::total_cmp).1;
        let limit = cheapest_dropped.max(1e-6 * self.solver.cost_unit());
        self.drop_columns(&solution.reduced_costs.iter().map(|&cost| cost > limit).collect_vec())
    }

    /// Keeps the columns of the basis, and those that are wanted. Returns the others, which are none if the solver
    /// cannot tell its basis.
    pub fn trim_to(&mut self, is_wanted: impl Fn(&C) -> bool) -> Result<Vec<C>, Refused> {
        let Some(basis) = self.solver.basis() else { return Ok(Vec::new()) };
        let is_dropped = |(position, column)| !basis.has_column(position) && !is_wanted(column);
        self.drop_columns(&(self.first_column()..).zip(&self.columns).map(is_dropped).collect_vec())
    }

    fn drop_columns(&mut self, is_dropped: &[bool]) -> Result<Vec<C>, Refused> {
        let first = self.first_column();
        let dropped = is_dropped.iter().positions(|&is_dropped| is_dropped).map(|column| first + column);
        self.solver.delete_columns(&dropped.collect_vec())?;
        let mut flags = is_dropped.iter();
        Ok(self.columns.extract_if(.., |_| flags.next() == Some(&true)).collect())
    }

    /// Their terms are by position in the LP, and none is on a variable of the master's own.
    pub fn add_rows(&mut self, rows: &[Row]) -> Result<(), Refused> {
        self.is_primal_feasible &= rows.is_empty();
        self.rows.extend(rows.iter().map(|row| (row.lower, row.upper)));
        self.solver.add_rows(rows)
    }

    /// The positions ascend, and are those of rows that were added.
    pub fn delete_rows(&mut self, rows: &[usize]) -> Result<(), Refused> {
        rows.iter().rev().for_each(|&row| _ = self.rows.remove(row));
        self.solver.delete_rows(rows)
    }

    pub fn set_row_range(&mut self, row: usize, range: (f64, f64)) -> Result<(), Refused> {
        self.rows[row] = range;
        self.is_primal_feasible = false;
        self.solver.set_row_bounds(row, range.0, range.1)
    }

    pub fn set_range(&mut self, variable: usize, range: (f64, f64)) -> Result<(), Refused> {
        self.variables[variable].range = range;
        self.is_primal_feasible = false;
        self.solver.set_bounds(variable, range.0, range.1)
    }

    /// If the solver fails, it gets another try from a fresh basis.
    pub fn solve(&mut self, budget: &Budget) -> MasterSolution {
        let solution = self.solve_once(budget);
        if solution.end == End::Optimal || budget.is_spent() {
            return solution;
        }
        self.solver.forget_basis();
        self.is_primal_feasible = false;
        self.solve_once(budget)
    }

    pub fn solve_once(&mut self, budget: &Budget) -> MasterSolution {
        self.solver.use_primal_simplex(std::mem::replace(&mut self.is_primal_feasible, true));
        let mut lp = self.solver.solve_lp(budget);
        let values = lp.values.split_off(self.first_column());
        let artificials = lp.values.split_off(self.variables.len());
        MasterSolution {
            end: lp.end,
            objective: lp.objective,
            variables: lp.values,
            is_artificial: artificials.iter().any(|&value| value > INTEGRAL),
            values,
            reduced_costs: lp.reduced_costs.split_off(self.first_column()),
            duals: self.signed(lp.duals),
        }
    }

    /// With 0 in the place of each dual whose sign its row does not allow.
    pub fn signed(&self, mut duals: Vec<f64>) -> Vec<f64> {
        for (dual, &(lower, upper)) in duals.iter_mut().zip(&self.rows) {
            let side = if *dual > 0.0 { lower } else { upper };
            *dual = if side.is_finite() { *dual } else { 0.0 };
        }
        duals
    }

    /// The Lagrangian bound of signed duals, without the generated columns. For a variable that counts some of those,
    /// `least` gives a reduced cost that none of them is below, and that accounts for them.
    pub fn lagrangian(&self, duals: &[f64], least: impl Fn(usize) -> f64) -> f64 {
        let variables = self.variables.iter().enumerate().map(|(position, variable)| {
            (variable.cost - worth(&variable.terms, duals) + least(position), variable.range)
        });
        lagrangian_value(duals.iter().copied().zip(self.rows.iter().copied()).chain(variables))
    }
}

impl<C> RestrictedMaster<C> {
    /// Turns a master without artificial columns into a MIP. HiGHS completes the `start` with the master's own variables.
    pub fn make_integer(&mut self, start: impl Fn(&C) -> f64) -> Result<(), Refused> {
        let first = self.first_column();
        self.solver.make_integer()?;
        if self.columns.iter().any(|column| start(column) > 0.0) {
            self.solver.start_from((first..).zip(self.columns.iter().map(start)));
        }
        Ok(())
    }

    /// The values are those of the generated columns.
    pub fn solve_mip(&mut self, budget: &Budget) -> MipSolution {
        let solution = self.solver.solve_mip(None, budget, &mut ());
        MipSolution { values: solution.values.map(|mut values| values.split_off(self.first_column())), ..solution }
    }
}
