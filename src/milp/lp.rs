//! A linear program that is edited and solved again, whichever solver holds it.

use super::highs::{End, Refused};
use super::{Column, Row};
use crate::search::Budget;

#[derive(Debug)]
pub(crate) struct LpSolution {
    pub end: End,
    /// Good only to the solver's tolerances, so no bound.
    pub objective: f64,
    pub values: Vec<f64>,
    /// One for each row. They are the best so far if the solve was stopped.
    pub duals: Vec<f64>,
    /// One for each column.
    pub reduced_costs: Vec<f64>,
}

/// Where a column, or a row's activity, stands in a basis.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Basic,
    AtLower,
    AtUpper,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Basis {
    pub(super) columns: Vec<Status>,
    pub(super) rows: Vec<Status>,
}

impl Basis {
    pub fn has_column(&self, column: usize) -> bool {
        self.columns[column] == Status::Basic
    }

    /// For a model with one more row at its end.
    pub fn add_row(&mut self) {
        self.rows.push(Status::Basic);
    }
}

/// A column with its coefficients, by row.
pub(crate) type NewColumn = (Column, Vec<(usize, f64)>);

pub(crate) trait LinearProgram {
    /// The solver's tolerances on costs are shares of this.
    fn cost_unit(&self) -> f64;

    fn add_columns(&mut self, columns: Vec<NewColumn>) -> Result<(), Refused>;
    fn add_rows(&mut self, rows: &[Row]) -> Result<(), Refused>;

    /// Deletes those at these positions, which ascend. The rest close up.
    fn delete_columns(&mut self, columns: &[usize]) -> Result<(), Refused>;
    fn delete_rows(&mut self, rows: &[usize]) -> Result<(), Refused>;

    /// For the columns from `first` on.
    fn set_costs(&mut self, first: usize, costs: &[f64]) -> Result<(), Refused>;
    fn set_bounds(&mut self, column: usize, lower: f64, upper: f64) -> Result<(), Refused>;
    fn set_row_bounds(&mut self, row: usize, lower: f64, upper: f64) -> Result<(), Refused>;

    fn basis(&mut self) -> Option<Basis>;

    /// One that does not fit is ignored.
    fn set_basis(&mut self, basis: &Basis);
    fn forget_basis(&mut self);

    /// A hint. The primal simplex goes on from a feasible basis after new columns, and the dual one after new rows.
    fn use_primal_simplex(&mut self, _is_primal: bool) {}

    fn solve_lp(&mut self, budget: &Budget) -> LpSolution;
}
