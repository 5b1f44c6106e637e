//! Units that bring a model's numbers within the solver's reach, and the test for when none can. See
//! `models/numbers.md`.
//!
//! Units are powers of two, so scaling rounds nothing. Rows are only scaled down, which loosens their tolerance, so a
//! plan that the checker accepts stays a solution.

use itertools::Itertools;

use super::{Model, Row};
use crate::domain::TOLERANCE;

/// Numbers up to this size keep their unit. It holds three days in seconds.
const LARGEST_UNSCALED: f64 = (1 << 18) as f64;

/// Larger ones are brought to about this size.
const SCALED_SIZE: f64 = (1 << 13) as f64;

/// HiGHS takes 1e-6 for 0, so at this ratio a big-M row can lose a tenth of a step.
const WIDEST_SPREAD: f64 = 1e5;

/// A quantity's small step is the one that this share of its steps lies below. A few tiny ones do no harm.
const SMALL_STEP_QUANTILE: f64 = 0.1;

/// A plan is taken to cost as much as this many typical columns, while nothing better is known.
const COLUMNS_A_PLAN: f64 = 100.0;

/// The numbers in the rows of one quantity, such as time or a dimension of load.
#[derive(Default)]
struct Quantity {
    largest: f64,
    /// The amounts by which setting an integer variable moves it, such as travel times.
    steps: Vec<f64>,
}

impl Quantity {
    /// In `u_i - u_j + (M + s) x <= M`, the step `s` is the difference of a coefficient and the side.
    fn include(&mut self, side: f64, coefficients: impl Iterator<Item = f64>) {
        self.largest = self.largest.max(side.abs());
        for coefficient in coefficients {
            self.largest = self.largest.max(coefficient.abs());
            let step = coefficient.abs().min((side - coefficient).abs());
            let noise = 2.0 * TOLERANCE + 1e-15 * coefficient.abs();
            self.steps.extend((step > noise).then_some(step));
        }
    }

    /// Its largest number over its small step.
    fn spread(mut self) -> f64 {
        quantile(&mut self.steps, SMALL_STEP_QUANTILE).map_or(1.0, |step| self.largest / step)
    }
}

fn quantile(values: &mut [f64], share: f64) -> Option<f64> {
    let position = (share * values.len() as f64) as usize;
    (position < values.len()).then(|| *values.select_nth_unstable_by(position, f64::total_cmp).1)
}

pub(crate) fn power_of_two_near(value: f64) -> f64 {
    value.max(1e-100).log2().round().exp2()
}

fn unit_for(largest: f64) -> f64 {
    if largest > LARGEST_UNSCALED && largest.is_finite() { power_of_two_near(largest / SCALED_SIZE) } else { 1.0 }
}

impl Model {
    /// Gives each quantity a unit that suits its size. A [`Point`](super::Point) hides the units from formulations.
    pub(crate) fn rescale(&mut self) {
        let leaders = self.quantity_leaders();
        let mut quantities = (0..self.columns.len()).map(|_| Quantity::default()).collect_vec();
        for (column, &leader) in self.columns.iter().zip(&leaders).filter(|(column, _)| !column.is_integer) {
            // A loose bound is harmless, so only the value nearest to 0 counts.
            quantities[leader].include(column.lower.max(column.upper.min(0.0)), std::iter::empty());
        }
        for row in &self.rows {
            match row.terms.iter().find(|&&(column, _)| !self.columns[column].is_integer) {
                Some(&(column, _)) => quantities[leaders[column]].include(row.upper, self.integer_coefficients(row)),
                None => {
                    let mut own = Quantity::default();
                    own.include(0.0, self.integer_coefficients(row));
                    self.spread = self.spread.max(own.spread());
                }
            }
        }
        self.units = leaders.iter().map(|&leader| unit_for(quantities[leader].largest)).collect();
        self.spread = quantities.into_iter().map(Quantity::spread).fold(self.spread, f64::max);
        for (column, unit) in self.columns.iter_mut().zip(&self.units) {
            column.cost *= unit;
            column.lower /= unit;
            column.upper /= unit;
        }
        self.rows = std::mem::take(&mut self.rows).into_iter().map(|row| self.in_units(row)).collect();
    }

    /// For each column, one that stands for all the continuous ones that rows link it to.
    fn quantity_leaders(&self) -> Vec<usize> {
        fn find(parents: &mut [usize], mut column: usize) -> usize {
            while parents[column] != column {
                parents[column] = parents[parents[column]];
                column = parents[column];
            }
            column
        }
        let mut parents = (0..self.columns.len()).collect_vec();
        for row in &self.rows {
            let continuous = row.terms.iter().map(|term| term.0).filter(|&column| !self.columns[column].is_integer);
            for (first, second) in continuous.tuple_windows() {
                let leader = find(&mut parents, first);
                parents[leader] = find(&mut parents, second);
            }
        }
        (0..parents.len()).map(|column| find(&mut parents, column)).collect()
    }

    fn integer_coefficients(&self, row: &Row) -> impl Iterator<Item = f64> {
        row.terms.iter().filter(|&&(column, _)| self.columns[column].is_integer).map(|term| term.1)
    }

    /// How much of its variable 1 stands for in a column.
    pub(super) fn unit(&self, column: usize) -> f64 {
        self.units.get(column).copied().unwrap_or(1.0)
    }

    /// A row over the variables, as one over the columns.
    pub(super) fn in_units(&self, mut row: Row) -> Row {
        if self.units.is_empty() {
            return row;
        }
        let largest = self.integer_coefficients(&row).map(f64::abs).fold(0.0, f64::max);
        let unit = row.terms.iter().map(|&(column, _)| self.unit(column)).fold(unit_for(largest), f64::max);
        row.terms.iter_mut().for_each(|(column, coefficient)| *coefficient *= self.unit(*column) / unit);
        Row { lower: row.lower / unit, upper: row.upper / unit, ..row }
    }

    /// Why HiGHS's word on this rescaled model is no proof, if it is not.
    pub(crate) fn beyond_tolerance(&self, expected_cost: f64) -> Option<String> {
        // Large costs can be capped, but not those that cancel against the constant.
        let savings = self.columns.iter().map(|column| -column.cost).fold(0.0, f64::max);
        let spread = self.spread.max(savings / (COLUMNS_A_PLAN * expected_cost));
        (spread > WIDEST_SPREAD)
            .then(|| format!("its numbers differ by a factor of {spread:.0e}, which is beyond the solver's tolerance"))
    }

    /// A guess at the optimum's order of magnitude.
    pub(crate) fn typical_objective(&self) -> f64 {
        let mut costs = self.columns.iter().map(|column| column.cost.abs()).filter(|&cost| cost > 0.0).collect_vec();
        COLUMNS_A_PLAN * quantile(&mut costs, 0.5).unwrap_or(1.0)
    }

    /// Each family of variables whose columns do not count in ones, with its unit.
    pub(crate) fn scaled_families(&self) -> Vec<(&str, f64)> {
        let families = self.column_names.iter().map(|name| name.split('(').next().unwrap_or(name));
        let scaled = families.zip(self.units.iter().copied()).filter(|&(_, unit)| unit != 1.0);
        scaled.unique_by(|&(family, unit)| (family, unit.to_bits())).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::milp::{Point, Variable, constraint};

    /// Two starts within `day`, of which the second comes `lag` after the first if an arc is driven.
    fn timed_arc(day: f64, lag: f64) -> (Model, [Variable; 3]) {
        let mut model = Model::new();
        let [first, second] = ["a", "b"].map(|stop| model.continuous("start", stop, 0.0..=day));
        let drive = model.binary("drive", ());
        model.row("travel", (), constraint!(second >= first - day + (day + lag) * drive));
        model.rescale();
        (model, [first, second, drive])
    }

    #[test]
    fn milliseconds_get_a_unit_that_a_point_hides() {
        let (model, [first, second, drive]) = timed_arc(86_400_000.0, 600_000.0);
        // 87,000,000 / 8,192 is nearest to 2^13.
        assert_eq!((model.scaled_families(), model.beyond_tolerance(1.0)), (vec![("start", 8192.0)], None));
        let mut point = Point::new(&model);
        for (variable, value) in [(first, 1e6), (second, 1.6e6), (drive, 1.0)] {
            point.set(variable, value);
        }
        assert_eq!((point.get(second), point.broken_rows()), (1.6e6, vec![]));
        point.add(second, -1.0);
        assert_eq!(point.broken_rows().len(), 1);
    }

    #[test]
    fn seconds_stay_as_they_are() {
        let (model, _) = timed_arc(86_400.0, 600.0);
        assert_eq!((model.scaled_families(), model.beyond_tolerance(1.0)), (vec![], None));
    }

    #[test]
    fn no_unit_helps_minutes_within_decades() {
        let (model, _) = timed_arc(1.7e9, 600.0);
        assert!(model.beyond_tolerance(1.0).is_some_and(|why| why.contains("3e6")));
    }
}
