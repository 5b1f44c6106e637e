//! Branch and price for a model whose rows also take priced columns. It branches on the model's own variables only,
//! so pricing is the same in every node.

use std::rc::Rc;

use itertools::Itertools;

use super::partition::Priced;
use super::smoothing::{Centre, Smoothing};
use crate::milp::highs::{End, Highs, LpSolution, Refused};
use crate::milp::{Column, Model, lagrangian};
use crate::search::Budget;

/// A node is solved once its bound is this near to its LP, as a share of what lies between that and the cutoff.
const NEAR_ENOUGH: f64 = 0.01;

/// The LP keeps about this many priced columns for each row, and at most twice as many.
const COLUMNS_A_ROW: usize = 2;

const WHOLE: f64 = 1e-4;

/// Columns that are too many to list. Each may take any value from 0 up.
pub(crate) trait Family {
    /// An equation in which each of them has -1, and a bounded variable counts them.
    fn count_row(&self) -> usize;

    /// A reduced cost that none of them is below, and some of the best. `None` if time ran out.
    fn price(&mut self, duals: &[f64], budget: &Budget) -> Option<(f64, Vec<Priced>)>;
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
    branches: Vec<(usize, f64, f64)>,
    /// The best duals so far. No priced column has a negative reduced cost at them, so their value is a bound.
    duals: Rc<[f64]>,
    bound: f64,
}

struct Master<'a, F> {
    model: &'a Model,
    families: &'a mut [F],
    lp: Highs,
    /// The model's, with the ranges of the node in hand.
    variables: Vec<Column>,
    first_priced: usize,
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
    let mut lp = Highs::relaxation(model)?;
    // Artificial columns keep each node's LP feasible. Bounds do not rest on them.
    let dear = 10.0 * model.columns.iter().map(|column| column.cost.abs()).fold(1.0, f64::max);
    lp.add_columns((0..model.row_count()).map(|row| (unbounded(dear), [(row, -1.0)])))?;
    let (variables, first_priced) = (model.columns.clone(), model.columns.len() + model.row_count());
    let mut master = Master { model, families, lp, variables, first_priced, observer, budget };

    let mut open = vec![Node { branches: Vec::new(), duals: Rc::default(), bound: f64::NEG_INFINITY }];
    // Nodes that the cutoff has ended stay, so that a false bound can still exceed the best plan's cost and be caught.
    while let Some(lowest) = open.iter().position_min_by(|a, b| a.bound.total_cmp(&b.bound)) {
        let mut node = open.swap_remove(lowest);
        let others = open.iter().map(|node| node.bound).fold(f64::INFINITY, f64::min);
        observer.prove(node.bound);
        if node.bound >= observer.cutoff() {
            break;
        }
        let Some(solution) = master.solve(&mut node, others)? else { break };
        match master.most_fractional(&solution.values).filter(|_| node.bound < observer.cutoff()) {
            Some(_) if node.branches.is_empty() && !observer.is_promising(node.bound) => break,
            Some(variable) => open.extend(master.children(&node, variable, solution.values[variable])),
            None if node.bound <= others => break,
            None => open.push(node),
        }
    }
    Ok(())
}

fn unbounded(cost: f64) -> Column {
    Column { cost, lower: 0.0, upper: f64::INFINITY, is_integer: false }
}

impl<F: Family> Master<'_, F> {
    /// Raises a node's bound, given the lowest of the `others`. `None` if time ran out, or HiGHS failed.
    fn solve(&mut self, node: &mut Node, others: f64) -> Result<Option<LpSolution>, Refused> {
        self.enter(node)?;
        let centre =
            (!node.duals.is_empty()).then(|| Centre { duals: node.duals.to_vec(), value: self.value(&node.duals) });
        let mut smoothing = Smoothing::new(centre);
        loop {
            let solution = self.lp.solve_lp(self.budget);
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
                let Some((duals, columns)) = self.price(self.signed(point)) else { return Ok(None) };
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
            self.trim(&solution.reduced_costs[self.first_priced..])?;
            self.lp.add_columns(found.into_iter().map(|column| (unbounded(column.cost), column.terms)))?;
            self.lp.use_primal_simplex(true);
        }
    }

    fn enter(&mut self, node: &Node) -> Result<(), Refused> {
        let before = std::mem::replace(&mut self.variables, self.model.columns.clone());
        for &(variable, lower, upper) in &node.branches {
            (self.variables[variable].lower, self.variables[variable].upper) = (lower, upper);
        }
        self.lp.use_primal_simplex(false);
        let changed = self.variables.iter().zip(before).positions(|(a, b)| (a.lower, a.upper) != (b.lower, b.upper));
        for variable in changed {
            self.lp.set_bounds(variable, self.variables[variable].lower, self.variables[variable].upper)?;
        }
        Ok(())
    }

    /// With 0 in the place of each dual whose sign its row does not allow.
    fn signed(&self, mut duals: Vec<f64>) -> Vec<f64> {
        let inequalities = duals.iter_mut().zip(&self.model.rows).filter(|(_, row)| row.lower.is_infinite());
        inequalities.for_each(|(dual, _)| *dual = dual.min(0.0));
        duals
    }

    /// Each family's columns, and the duals with each count's moved until the least reduced cost is 0.
    fn price(&mut self, mut duals: Vec<f64>) -> Option<(Vec<f64>, Vec<Vec<Priced>>)> {
        let mut found = Vec::new();
        for family in &mut *self.families {
            let (least, columns) = family.price(&duals, self.budget)?;
            duals[family.count_row()] -= least;
            found.push(columns);
        }
        Some((duals, found))
    }

    fn value(&self, duals: &[f64]) -> f64 {
        self.model.constant + lagrangian(&self.variables, &self.model.rows, duals).0
    }

    /// Whether the Lagrangian function rises from `duals` towards `target`, as far as the columns found there tell.
    fn is_rising(&self, duals: &[f64], target: &[f64], found: &[Vec<Priced>]) -> bool {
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

    fn trim(&mut self, reduced_costs: &[f64]) -> Result<(), Refused> {
        let kept = COLUMNS_A_ROW * self.model.row_count().max(200);
        if reduced_costs.len() <= 2 * kept {
            return Ok(());
        }
        let limit = reduced_costs.to_vec().select_nth_unstable_by(kept, f64::total_cmp).1.max(1e-6);
        let dear = reduced_costs.iter().positions(|&cost| cost > limit);
        self.lp.delete_columns(dear.map(|column| self.first_priced + column))
    }

    /// The variables that cost the most come first.
    fn most_fractional(&self, values: &[f64]) -> Option<usize> {
        let fraction = |variable: usize| (values[variable] - values[variable].round()).abs();
        let score = |variable: usize| fraction(variable) * (1.0 + self.variables[variable].cost.abs());
        let integers = self.variables.iter().positions(|column| column.is_integer);
        integers.filter(|&variable| fraction(variable) > WHOLE).max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    fn children(&self, node: &Node, variable: usize, value: f64) -> [Node; 2] {
        let Column { lower, upper, .. } = self.variables[variable];
        [(lower, value.floor()), (value.ceil(), upper)].map(|(lower, upper)| {
            let mut child = node.clone();
            child.branches.push((variable, lower, upper));
            child
        })
    }
}
