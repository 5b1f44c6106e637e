//! An LP of which the solver holds only a *core* of the columns. The others are at 0, and enter when they price out.

use itertools::Itertools;

use super::highs::{End, Highs, Refused};
use super::lp::{LinearProgram, LpSolution};
use super::model::lagrangian;
use super::{Column, Row};
use crate::domain::TOLERANCE;
use crate::search::Budget;

/// The most columns that enter at once.
const ENTERING: usize = 100;

pub(super) struct CoreLp {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    highs: Highs,
    /// By the solver's column: ours. And the reverse.
    core: Vec<usize>,
    slots: Vec<Option<usize>>,
}

pub(super) struct Solved {
    /// The Lagrangian bound of the duals over all columns. It is infinite for an LP that has a Farkas proof.
    pub bound: f64,
    pub values: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub duals: Vec<f64>,
}

impl CoreLp {
    /// A column whose lower bound is not 0 is in the core in any case.
    pub fn new(
        columns: Vec<Column>,
        rows: Vec<Row>,
        objective: f64,
        is_core: impl Fn(usize) -> bool,
    ) -> Result<CoreLp, Refused> {
        let core = (0..columns.len()).filter(|&column| is_core(column) || columns[column].lower != 0.0).collect_vec();
        let highs = Highs::for_objective(objective);
        let mut lp = CoreLp { slots: vec![None; columns.len()], columns, rows: Vec::new(), highs, core: Vec::new() };
        lp.enter(&core)?;
        lp.add_rows(rows)?;
        Ok(lp)
    }

    fn enter(&mut self, columns: &[usize]) -> Result<(), Refused> {
        let first = self.core.len();
        self.core.extend(columns);
        columns.iter().zip(first..).for_each(|(&column, slot)| self.slots[column] = Some(slot));
        let mut terms = vec![Vec::new(); columns.len()];
        for (number, row) in self.rows.iter().enumerate() {
            for (slot, coefficient) in self.in_core(row).filter(|&(slot, _)| slot >= first) {
                terms[slot - first].push((number, coefficient));
            }
        }
        self.highs.add_columns(columns.iter().map(|&column| self.columns[column]).zip(terms).collect())
    }

    fn in_core(&self, row: &Row) -> impl Iterator<Item = (usize, f64)> {
        row.terms.iter().filter_map(|&(column, coefficient)| Some((self.slots[column]?, coefficient)))
    }

    pub fn add_rows(&mut self, rows: Vec<Row>) -> Result<(), Refused> {
        let over_the_core = rows.iter().map(|row| Row { terms: self.in_core(row).collect(), ..*row }).collect_vec();
        self.rows.extend(rows);
        self.highs.add_rows(&over_the_core)
    }

    /// The positions ascend.
    pub fn delete_rows(&mut self, rows: Vec<usize>) -> Result<(), Refused> {
        rows.iter().rev().for_each(|&row| _ = self.rows.remove(row));
        self.highs.delete_rows(&rows)
    }

    pub fn set_bounds(&mut self, column: usize, bounds: Column) -> Result<(), Refused> {
        self.columns[column] = bounds;
        match self.slots[column] {
            Some(slot) => self.highs.set_bounds(slot, bounds.lower, bounds.upper),
            None => self.enter(&[column]),
        }
    }

    /// `None` if time ran out, or HiGHS failed even from a fresh start.
    pub fn solve(&mut self, budget: &Budget) -> Option<Solved> {
        self.solve_once(budget).or_else(|| {
            self.highs.forget_basis();
            (!budget.is_spent()).then(|| self.solve_once(budget))?
        })
    }

    fn solve_once(&mut self, budget: &Budget) -> Option<Solved> {
        loop {
            let LpSolution { end, values: of_the_core, duals, .. } = self.highs.solve_lp(budget);
            let (bound, reduced_costs) = match end {
                End::Optimal => lagrangian(&self.columns, &self.rows, &duals),
                End::Infeasible => self.farkas(),
                End::Stopped => return None,
            };
            let tolerance = if end == End::Optimal { 1e-7 * self.highs.cost_unit() } else { 0.0 };
            let outside = (0..self.columns.len()).filter(|&column| self.slots[column].is_none());
            let paying = outside.filter(|&column| reduced_costs[column] < -tolerance && bound < f64::INFINITY);
            let entering =
                paying.k_smallest_by(ENTERING, |&a, &b| reduced_costs[a].total_cmp(&reduced_costs[b])).collect_vec();
            if entering.is_empty() {
                let mut values = vec![0.0; self.columns.len()];
                self.core.iter().zip(of_the_core).for_each(|(&column, value)| values[column] = value);
                return (bound > f64::NEG_INFINITY || end == End::Optimal).then_some(Solved {
                    bound,
                    values,
                    reduced_costs,
                    duals,
                });
            }
            self.enter(&entering).ok()?;
        }
    }

    /// An infinite bound if the dual ray has a positive Lagrangian value without costs, which no feasible LP allows.
    /// Otherwise none, and negative prices for the columns that may be lacking.
    fn farkas(&mut self) -> (f64, Vec<f64>) {
        let free_of_cost = self.columns.iter().map(|&column| Column { cost: 0.0, ..column }).collect_vec();
        let by_ray = self.highs.dual_ray().map(|ray| lagrangian(&free_of_cost, &self.rows, &ray));
        let (value, prices) = by_ray.unwrap_or_else(|| (0.0, vec![-1.0; self.columns.len()]));
        let is_contradiction = |row: &Row| row.terms.is_empty() && row.excess(&[]) > TOLERANCE;
        let is_proven = value > 0.0 || self.rows.iter().any(is_contradiction);
        (if is_proven { f64::INFINITY } else { f64::NEG_INFINITY }, prices)
    }
}
