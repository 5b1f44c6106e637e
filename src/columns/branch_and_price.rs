//! Branch and price for a model whose rows also take priced columns. It branches on the model's own variables only,
//! so pricing is the same in every node.

use std::rc::Rc;

use itertools::Itertools;

use super::master::{MasterSolution, RestrictedMaster, SparseColumn, Variable};
use super::smoothing::{Centre, Grip, Smoothing};
use crate::milp::highs::{End, Highs, Refused};
use crate::milp::{Column, Model};
use crate::search::Budget;

/// A node is solved once its bound is this near to its LP, as a share of what lies between that and the cutoff.
const NEAR_ENOUGH: f64 = 0.01;

/// The LP keeps about this many priced columns for each row, and at most twice as many.
const COLUMNS_A_ROW: usize = 2;
const LEAST_COLUMNS: usize = 400;

/// A variable nearer than this to an integer is not worth a branch.
const LEAST_FRACTION: f64 = 1e-4;

/// Columns that are too many to list. Each may take any value from 0 up.
pub(crate) trait Family {
    /// The equation that counts the family's columns. Each has -1 in it, against a bounded variable.
    fn count_row(&self) -> usize;

    /// A reduced cost that no column of the family is below, and some of the best columns. `None` if time ran out.
    fn price(&mut self, duals: &[f64], budget: &Budget) -> Option<(f64, Vec<SparseColumn>)>;
}

/// What a search reports to, and is steered by.
pub(crate) trait Observer {
    /// The cost of the best plan.
    fn cutoff(&self) -> f64;

    fn prove(&self, bound: f64);

    /// Whether to branch on a root with this bound.
    fn is_promising(&self, bound: f64) -> bool;
}

#[derive(Clone)]
struct Node {
    /// Variables with their new ranges. A later entry overrides an earlier one.
    branches: Vec<(usize, (f64, f64))>,
    /// The best duals so far. No priced column has a negative reduced cost at them, so their value is a bound.
    duals: Rc<[f64]>,
    bound: f64,
}

struct Master<'a, F> {
    model: &'a Model,
    families: &'a mut [F],
    lp: RestrictedMaster<()>,
    observer: &'a dyn Observer,
    budget: &'a Budget,
}

/// Raises the bound until the time is up, or the node with the lowest one has nothing to branch on.
/// No row may be short of its lower end when the variables are at their least.
pub(crate) fn branch_and_price(
    model: &Model,
    families: &mut [impl Family],
    observer: &dyn Observer,
    budget: &Budget,
) -> Result<(), Refused> {
    let variable =
        |column: &Column| Variable { cost: column.cost, range: (column.lower, column.upper), terms: Vec::new() };
    let mut variables = model.columns.iter().map(variable).collect_vec();
    for (position, row) in model.rows.iter().enumerate() {
        row.terms.iter().for_each(|&(column, coefficient)| variables[column].terms.push((position, coefficient)));
    }
    let rows = model.rows.iter().map(|row| (row.lower, row.upper)).collect();
    let mut lp = RestrictedMaster::new(Box::new(Highs::for_objective(model.typical_objective())), rows, variables)?;
    let penalty = 10.0 * model.columns.iter().map(|column| column.cost.abs()).fold(1.0, f64::max);
    lp.add_artificials(penalty, (0..model.row_count()).map(|row| vec![(row, -1.0)]))?;
    let mut master = Master { model, families, lp, observer, budget };

    let mut open = vec![Node { branches: Vec::new(), duals: Rc::default(), bound: f64::NEG_INFINITY }];
    // Nodes that the cutoff has ended stay, so that a false bound can still exceed the best plan's cost and be caught.
    while let Some(lowest) = open.iter().position_min_by(|a, b| a.bound.total_cmp(&b.bound)) {
        let mut node = open.swap_remove(lowest);
        let others = open.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min);
        observer.prove(node.bound);
        log::info!("{} nodes wait, and the lowest bound is {:.4}", open.len() + 1, node.bound);
        if node.bound >= observer.cutoff() {
            break;
        }
        let Some(solution) = master.solve(&mut node, others)? else { break };
        match master.most_fractional(&solution.variables).filter(|_| node.bound < observer.cutoff()) {
            Some(_) if node.branches.is_empty() && !observer.is_promising(node.bound) => break,
            Some(variable) => open.extend(master.children(&node, variable, solution.variables[variable])),
            None if node.bound <= others => break,
            None => open.push(node),
        }
    }
    Ok(())
}

impl<F: Family> Master<'_, F> {
    /// Raises a node's bound, given the lowest of the `others`. `None` if time ran out, or HiGHS failed.
    fn solve(&mut self, node: &mut Node, others: f64) -> Result<Option<MasterSolution>, Refused> {
        self.enter(node)?;
        let centre =
            (!node.duals.is_empty()).then(|| Centre { duals: node.duals.to_vec(), value: self.value(&node.duals) });
        let mut smoothing = Smoothing::new(centre, Grip { weight: 0.7, loss: 0.1 });
        loop {
            let mut solution = self.lp.solve(self.budget);
            solution.objective += self.model.constant;
            if solution.end != End::Optimal {
                return Ok(None);
            }
            let cutoff = self.observer.cutoff();
            let enough = (solution.objective - NEAR_ENOUGH * (cutoff - solution.objective)).min(cutoff);
            let mut found = Vec::new();
            for tries in 0.. {
                if node.bound >= enough - 1e-9 * enough.abs() {
                    return Ok(Some(solution));
                }
                let smoothed = smoothing.point(&solution.duals, tries);
                let point = smoothed.clone().unwrap_or_else(|| solution.duals.clone());
                let Some((duals, columns)) = self.price(self.lp.signed(point)) else { return Ok(None) };
                let value = self.value(&duals);
                if tries == 0 {
                    smoothing.adapt(self.is_rising(&duals, &solution.duals, &columns));
                }
                smoothing.consider(&duals, value);
                if value > node.bound {
                    (node.bound, node.duals) = (value, duals.into());
                    self.observer.prove(value.min(others));
                }
                found.extend(
                    columns.into_iter().flatten().filter(|column| column.reduced_cost(&solution.duals) < -1e-4),
                );
                if !found.is_empty() {
                    break;
                } else if smoothed.is_none() {
                    return Ok(Some(solution));
                }
            }
            log::debug!("LP {:.4}, bound {:.4}; {} columns are added", solution.objective, node.bound, found.len());
            self.lp.trim(&solution, (COLUMNS_A_ROW * self.model.row_count()).max(LEAST_COLUMNS))?;
            self.lp.add_columns(found.into_iter().map(|column| (column, ())))?;
        }
    }

    /// Gives the variables their ranges at a node.
    fn enter(&mut self, node: &Node) -> Result<(), Refused> {
        let mut ranges = self.model.columns.iter().map(|column| (column.lower, column.upper)).collect_vec();
        node.branches.iter().for_each(|&(variable, range)| ranges[variable] = range);
        for (variable, range) in ranges.into_iter().enumerate() {
            if self.lp.variables()[variable].range != range {
                self.lp.set_range(variable, range)?;
            }
        }
        Ok(())
    }

    /// Each family's columns, and the duals with each count's moved until the least reduced cost is 0.
    fn price(&mut self, mut duals: Vec<f64>) -> Option<(Vec<f64>, Vec<Vec<SparseColumn>>)> {
        let mut found = Vec::new();
        for family in &mut *self.families {
            let (least, columns) = family.price(&duals, self.budget)?;
            duals[family.count_row()] -= least;
            found.push(columns);
        }
        Some((duals, found))
    }

    fn value(&self, duals: &[f64]) -> f64 {
        self.model.constant + self.lp.lagrangian(duals, |_| 0.0)
    }

    /// Whether the Lagrangian function rises from `duals` towards `target`, as far as the columns found there tell.
    fn is_rising(&self, duals: &[f64], target: &[f64], found: &[Vec<SparseColumn>]) -> bool {
        let value_at = |step: f64| {
            let mut point = duals.iter().zip(target).map(|(from, to)| from + step * (to - from)).collect_vec();
            for (family, columns) in self.families.iter().zip(found) {
                let least = columns.iter().map(|column| column.reduced_cost(&point)).reduce(f64::min);
                point[family.count_row()] -= least.unwrap_or(0.0);
            }
            self.value(&point)
        };
        value_at(1e-3) > value_at(0.0)
    }

    /// The variables that cost the most come first.
    fn most_fractional(&self, values: &[f64]) -> Option<usize> {
        let fraction = |variable: usize| (values[variable] - values[variable].round()).abs();
        let score = |variable: usize| fraction(variable) * (1.0 + self.model.columns[variable].cost.abs());
        let integers = self.model.columns.iter().positions(|column| column.is_integer);
        integers.filter(|&variable| fraction(variable) > LEAST_FRACTION).max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    fn children(&self, node: &Node, variable: usize, value: f64) -> [Node; 2] {
        let (lower, upper) = self.lp.variables()[variable].range;
        [(lower, value.floor()), (value.ceil(), upper)].map(|range| {
            let mut child = node.clone();
            child.branches.push((variable, range));
            child
        })
    }
}
