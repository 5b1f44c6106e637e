//! A value for every variable of a model: a MIP start, or what the solver found.

use good_lp::{Expression, IntoAffineExpression, Variable};
use serde::Serialize;

use super::Model;
use super::names::{Subscript, write_name};
use crate::domain::TOLERANCE;

/// A value for every variable of a model.
pub struct Point<'m> {
    pub(crate) model: &'m Model,
    /// By column, each in its unit.
    pub(crate) values: Vec<f64>,
    lacking: Vec<String>,
}

/// A row, a variable's range, or a variable that the model lacks, which a point does not respect.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BrokenRow {
    /// The row's name; or `range:`, `whole:` or `removed:` and a variable's name.
    pub name: String,
    /// The amount by which it is broken.
    pub by: f64,
}

impl<'m> Point<'m> {
    /// Every variable at the value in its range that is nearest to 0.
    pub fn new(model: &'m Model) -> Point<'m> {
        Point::of(model, model.columns.iter().map(|column| column.lower.max(column.upper.min(0.0))).collect())
    }

    pub(crate) fn of(model: &'m Model, values: Vec<f64>) -> Point<'m> {
        Point { model, values, lacking: Vec::new() }
    }

    /// The value of a variable.
    pub fn get(&self, variable: Variable) -> f64 {
        let column = self.model.position(variable);
        self.values[column] * self.model.unit(column)
    }

    pub(crate) fn value(&self, expression: &Expression) -> f64 {
        let terms = expression.linear_coefficients().map(|(variable, factor)| factor * self.get(variable));
        expression.constant() + terms.sum::<f64>()
    }

    /// Whether a binary variable is 1, which the solver holds only to a tolerance.
    pub fn is_set(&self, variable: Variable) -> bool {
        self.get(variable) > 0.5
    }

    /// Sets a variable.
    pub fn set(&mut self, variable: Variable, value: f64) {
        let column = self.model.position(variable);
        self.values[column] = value / self.model.unit(column);
    }

    /// Adds to a variable, so that a plan which does a thing twice shows it.
    pub fn add(&mut self, variable: Variable, amount: f64) {
        self.set(variable, self.get(variable) + amount);
    }

    /// Records that the plan needs a variable which the model left out, as no feasible plan uses it.
    pub fn lacks(&mut self, family: &str, subscript: impl Subscript) {
        let mut name = String::from("removed:");
        write_name(&mut name, family, subscript);
        self.lacking.push(name);
    }

    /// The objective's value.
    pub fn objective(&self) -> f64 {
        let terms = self.model.columns.iter().zip(&self.values).map(|(column, value)| column.cost * value);
        self.model.constant + terms.sum::<f64>()
    }

    /// Everything that keeps this point from being a solution.
    pub fn broken_rows(&self) -> Vec<BrokenRow> {
        let model = self.model;
        let mut broken: Vec<_> = self.lacking.iter().map(|name| BrokenRow { name: name.clone(), by: 1.0 }).collect();
        for (position, row) in model.rows.iter().enumerate() {
            let by = row.excess(&self.values);
            // Big-M terms cancel, and leave rounding noise in proportion to their size.
            let noise = 1e-14 * row.terms.iter().map(|&(at, factor)| (factor * self.values[at]).abs()).sum::<f64>();
            if by > TOLERANCE + noise {
                broken.push(BrokenRow { name: model.row_names.get(position).into(), by });
            }
        }
        for (position, (column, &value)) in model.columns.iter().zip(&self.values).enumerate() {
            let outside = (column.lower - value).max(value - column.upper);
            let fraction = if column.is_integer { (value - value.round()).abs() } else { 0.0 };
            for (kind, by) in [("range", outside), ("whole", fraction)].into_iter().filter(|&(_, by)| by > TOLERANCE) {
                broken.push(BrokenRow { name: format!("{kind}:{}", model.column_names.get(position)), by });
            }
        }
        broken
    }
}
