//! A minimisation MILP whose variables and rows keep their names.

use std::ops::RangeInclusive;

use good_lp::{Constraint, IntoAffineExpression, ProblemVariables, Variable};
use rustc_hash::FxHashMap;

use super::names::{Names, Subscript};

/// What is left of terms that cancel is no larger than this.
const NOISE: f64 = 1e-11;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Column {
    pub cost: f64,
    pub lower: f64,
    pub upper: f64,
    pub is_integer: bool,
}

/// `lower <= sum of coefficient * column <= upper`, with the terms in the order of their columns.
#[derive(Debug, Clone)]
pub(crate) struct Row {
    pub terms: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    /// How far `values` lie outside the row's range; negative where there is slack.
    pub fn excess(&self, values: &[f64]) -> f64 {
        let activity: f64 = self.terms.iter().map(|&(column, coefficient)| coefficient * values[column]).sum();
        (self.lower - activity).max(activity - self.upper)
    }
}

/// A mixed-integer linear program, to be minimised.
#[derive(Clone, Default)]
pub struct Model {
    variables: ProblemVariables,
    positions: FxHashMap<Variable, usize>,
    pub(crate) columns: Vec<Column>,
    pub(crate) rows: Vec<Row>,
    pub(crate) constant: f64,
    pub(super) column_names: Names,
    pub(super) row_names: Names,
    /// By column, once the model is rescaled.
    pub(super) units: Vec<f64>,
    /// The widest ratio of a big-M to the steps beside it, once the model is rescaled.
    pub(super) spread: f64,
    /// What a reader of the exported model must know.
    pub(crate) remarks: Vec<String>,
}

impl Model {
    /// A model with nothing in it.
    pub fn new() -> Model {
        Model::default()
    }

    /// Adds a variable that is 0 or 1.
    pub fn binary(&mut self, family: &str, subscript: impl Subscript) -> Variable {
        self.add(family, subscript, 0.0..=1.0, true)
    }

    /// Adds a variable that takes whole values in `range`.
    pub fn integer(&mut self, family: &str, subscript: impl Subscript, range: RangeInclusive<f64>) -> Variable {
        self.add(family, subscript, range, true)
    }

    /// Adds a variable that takes any value in `range`.
    pub fn continuous(&mut self, family: &str, subscript: impl Subscript, range: RangeInclusive<f64>) -> Variable {
        self.add(family, subscript, range, false)
    }

    fn add(
        &mut self,
        family: &str,
        subscript: impl Subscript,
        range: RangeInclusive<f64>,
        is_integer: bool,
    ) -> Variable {
        let variable = self.variables.add_variable();
        self.positions.insert(variable, self.columns.len());
        self.columns.push(Column { cost: 0.0, lower: *range.start(), upper: *range.end(), is_integer });
        self.column_names.push(family, subscript);
        variable
    }

    /// Adds `cost` to the objective.
    pub fn charge(&mut self, cost: impl IntoAffineExpression) {
        self.constant += cost.constant();
        for (variable, coefficient) in cost.linear_coefficients() {
            let column = self.position(variable);
            self.columns[column].cost += coefficient;
        }
    }

    /// Adds a row.
    pub fn row(&mut self, family: &str, subscript: impl Subscript, constraint: Constraint) {
        let row = self.compile(&constraint);
        self.rows.push(row);
        self.row_names.push(family, subscript);
    }

    pub(crate) fn compile(&self, constraint: &Constraint) -> Row {
        let expression = constraint.expression();
        let terms = expression.linear_coefficients().filter(|&(_, coefficient)| coefficient.abs() > NOISE);
        let mut terms: Vec<_> = terms.map(|(variable, coefficient)| (self.position(variable), coefficient)).collect();
        terms.sort_unstable_by_key(|&(column, _)| column);
        let upper = if expression.constant().abs() > NOISE { -expression.constant() } else { 0.0 };
        self.in_units(Row { terms, lower: if constraint.is_equality() { upper } else { f64::NEG_INFINITY }, upper })
    }

    pub(crate) fn forbid(&mut self, variable: Variable) {
        let position = self.position(variable);
        self.columns[position].upper = 0.0;
    }

    pub(super) fn position(&self, variable: Variable) -> usize {
        self.positions[&variable]
    }

    /// The number of variables.
    pub fn variable_count(&self) -> usize {
        self.columns.len()
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// The number of coefficients in all rows.
    pub fn nonzero_count(&self) -> usize {
        self.rows.iter().map(|row| row.terms.len()).sum()
    }
}

/// The Lagrangian bound of any multipliers for the rows, and the reduced costs. The bound rests on no solver tolerance,
/// and holds for the duals of a solve that was cut short.
pub(crate) fn lagrangian<'a>(
    columns: &[Column],
    rows: impl IntoIterator<Item = &'a Row>,
    duals: &[f64],
) -> (f64, Vec<f64>) {
    let mut reduced = columns.iter().map(|column| column.cost).collect::<Vec<_>>();
    let mut sides = Vec::new();
    for (row, &dual) in rows.into_iter().zip(duals) {
        if dual != 0.0 && (if dual > 0.0 { row.lower } else { row.upper }).is_finite() {
            sides.push((dual, (row.lower, row.upper)));
            row.terms.iter().for_each(|&(column, coefficient)| reduced[column] -= dual * coefficient);
        }
    }
    let variables = reduced.iter().zip(columns).map(|(&cost, column)| (cost, (column.lower, column.upper)));
    (lagrangian_value(sides.into_iter().chain(variables)), reduced)
}

/// The sum of which every Lagrangian bound consists: each row's dual and each variable's reduced cost, times the end of
/// its range that makes the product least. It is less a margin for rounding, as terms can be far larger than their sum.
pub(crate) fn lagrangian_value(prices: impl Iterator<Item = (f64, (f64, f64))>) -> f64 {
    let at_best = |(price, (lower, upper)): (f64, (f64, f64))| price * if price > 0.0 { lower } else { upper };
    prices.filter(|&(price, _)| price != 0.0).map(at_best).map(|term| term - 1e-13 * term.abs()).sum()
}
