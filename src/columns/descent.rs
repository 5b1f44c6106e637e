//! A master solved without the simplex method. Far from its optimum a master is so degenerate that its basic duals mean
//! little and each solve takes thousands of pivots. Coordinate descent on its augmented Lagrangian is rough, but it is
//! quick at any size and its duals move smoothly.

use itertools::{Itertools, izip};

use super::master::{SparseColumn, Variable};

/// The sweeps after each update of the multipliers.
const SWEEPS: usize = 30;

/// They leave out the idle columns whose reduced cost is above this share of the least step.
const NEAR: f64 = 0.1;

#[derive(Clone)]
struct Column<C> {
    /// `None` for a variable of the master, and for a row's slack.
    meaning: Option<C>,
    column: SparseColumn,
    range: (f64, f64),
    value: f64,
}

/// `C` is what a generated column stands for, such as a route.
#[derive(Clone)]
pub(crate) struct Descent<C> {
    /// The variables come first.
    columns: Vec<Column<C>>,
    /// By row: its multiplier plus its step times what the row lacks, which is the dual that columns see.
    pub duals: Vec<f64>,
    lacks: Vec<f64>,
    steps: Vec<f64>,
}

impl<C> Descent<C> {
    /// Each row has a step: about what its dual should move when it lacks one unit.
    pub fn new(rows: &[(f64, f64)], variables: &[Variable], duals: Vec<f64>, steps: Vec<f64>) -> Descent<C> {
        let own =
            |cost, terms, range| Column { meaning: None, column: SparseColumn { cost, terms }, range, value: 0.0 };
        let variables = variables.iter().map(|variable| own(variable.cost, variable.terms.clone(), variable.range));
        let slacks = rows.iter().enumerate().map(|(row, &range)| own(0.0, vec![(row, -1.0)], range));
        Descent { columns: variables.chain(slacks).collect(), lacks: vec![0.0; duals.len()], duals, steps }
    }

    pub fn add(&mut self, columns: impl IntoIterator<Item = (SparseColumn, C)>) {
        let range = (0.0, f64::INFINITY);
        let generated = |(column, meaning)| Column { meaning: Some(meaning), column, range, value: 0.0 };
        self.columns.extend(columns.into_iter().map(generated));
    }

    /// Sets the values of all variables and generated columns, before the first update. Otherwise they begin at 0.
    pub fn start_from(&mut self, variables: &[f64], value: impl Fn(&C) -> f64) {
        self.columns.iter_mut().zip(variables).for_each(|(one, &value)| one.value = value);
        for one in &mut self.columns {
            one.value = one.meaning.as_ref().map_or(one.value, &value);
            one.column.terms.iter().for_each(|&(row, coefficient)| self.lacks[row] -= coefficient * one.value);
        }
        for (slack, lack) in self.columns[variables.len()..].iter_mut().zip(&mut self.lacks) {
            slack.value = (-*lack).clamp(slack.range.0, slack.range.1);
            *lack += slack.value;
        }
    }

    /// The generated columns, each with its value.
    pub fn generated(&self) -> impl Iterator<Item = (&C, f64)> {
        self.columns.iter().filter_map(|column| Some((column.meaning.as_ref()?, column.value)))
    }

    pub fn value(&self, variable: usize) -> f64 {
        self.columns[variable].value
    }

    pub fn set_range(&mut self, variable: usize, range: (f64, f64)) {
        self.columns[variable].range = range;
    }

    /// Sets each of these columns in turn to its best value.
    fn sweep(&mut self, columns: impl IntoIterator<Item = usize>) {
        for column in columns {
            let Column { column, range, value, .. } = &mut self.columns[column];
            let reduced_cost = column.reduced_cost(&self.duals);
            if (reduced_cost > 0.0 && *value == range.0) || column.terms.is_empty() {
                continue;
            }
            let curvature =
                column.terms.iter().map(|&(row, coefficient)| self.steps[row] * coefficient * coefficient).sum::<f64>();
            let best = (*value - reduced_cost / curvature).max(range.0).min(range.1);
            let change = best - std::mem::replace(value, best);
            for &(row, coefficient) in &column.terms {
                self.lacks[row] -= coefficient * change;
                self.duals[row] -= self.steps[row] * coefficient * change;
            }
        }
    }

    /// Updates the multipliers this often. Returns the LP's value, roughly.
    pub fn improve(&mut self, updates: usize) -> f64 {
        let near_cost = NEAR * self.steps.iter().copied().fold(f64::INFINITY, f64::min);
        for _ in 0..updates {
            izip!(&mut self.duals, &self.lacks, &self.steps).for_each(|(dual, lack, step)| *dual += step * lack);
            self.sweep(0..self.columns.len());
            let is_near = |one: &Column<C>| one.value != 0.0 || one.column.reduced_cost(&self.duals) < near_cost;
            let movable = |one: &Column<C>| one.range.0 < one.range.1 && is_near(one);
            let near = self.columns.iter().positions(movable).collect_vec();
            (0..SWEEPS).for_each(|_| self.sweep(near.iter().copied()));
        }
        let missing: f64 = self.duals.iter().zip(&self.lacks).map(|(dual, lack)| dual * lack).sum();
        missing + self.columns.iter().map(|one| one.column.cost * one.value).sum::<f64>()
    }

    /// Keeps the generated columns in use, and the `count` others with the least reduced costs.
    pub fn trim(&mut self, count: usize) {
        let is_idle = |one: &Column<C>| one.meaning.is_some() && one.value == 0.0;
        let idle = self.columns.iter().filter(|one| is_idle(one));
        let mut costs = idle.map(|one| one.column.reduced_cost(&self.duals)).collect_vec();
        if costs.len() > count {
            let limit = *costs.select_nth_unstable_by(count, f64::total_cmp).1;
            self.columns.retain(|one| !is_idle(one) || one.column.reduced_cost(&self.duals) < limit);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Three items, of which each column covers two at a cost of 1. The optimum takes half of each.
    fn triangle() -> Descent<usize> {
        let mut descent = Descent::new(&[(1.0, 1.0); 3], &[], vec![0.5; 3], vec![0.25; 3]);
        let column = |first: usize| SparseColumn { cost: 1.0, terms: vec![(first, 1.0), ((first + 1) % 3, 1.0)] };
        descent.add((0..3).map(|first| (column(first), first)));
        descent
    }

    #[test]
    fn it_finds_the_optimum_from_nothing_and_from_any_start() {
        for start in [None, Some([1.0, 0.0, 0.0]), Some([2.0, 3.0, 0.1])] {
            let mut descent = triangle();
            start.iter().for_each(|start| descent.start_from(&[], |&column| start[column]));
            assert!((descent.improve(50) - 1.5).abs() < 1e-6, "{start:?}");
            assert!(descent.generated().all(|(_, value)| (value - 0.5).abs() < 1e-6), "{start:?}");
        }
    }

    #[test]
    fn a_start_at_the_optimum_lacks_nothing() {
        let mut descent = triangle();
        descent.start_from(&[], |_| 0.5);
        assert_eq!((descent.improve(1), descent.duals), (1.5, vec![0.5; 3]));
    }
}
