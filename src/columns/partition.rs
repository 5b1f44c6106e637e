//! Set partitioning over a pool of routes. It covers only some routes, so it gives plans and no bound.

use itertools::Itertools;

use super::master::{RestrictedMaster, SparseColumn, Variable};
use crate::milp::highs::{End, Highs, Refused};
use crate::search::Budget;

/// How many columns the LP takes in at a time, and its share of the time.
const COLUMNS_A_ROUND: usize = 500;
const LP_SHARE: f64 = 0.4;

/// How many columns the first MIP gets. Each that is solved in time is followed by one twice as large.
const FIRST_MIP: usize = 600;

/// One vehicle's route, in the problem's own nodes. `group` tells apart days or kinds of vehicle.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Tour {
    pub group: usize,
    pub nodes: Vec<usize>,
}

/// The master problem without its routes.
#[derive(Debug)]
pub struct Master {
    /// The least and the most of each row.
    pub rows: Vec<(f64, f64)>,
    /// They are integer.
    pub variables: Vec<Variable>,
}

/// A problem in which any feasible routes that satisfy the master's rows make a plan.
pub trait Partition<Plan> {
    fn master(&self) -> Master;

    /// The columns that a route from the pool stands for.
    fn variants(&self, tour: &Tour) -> Vec<Tour> {
        vec![tour.clone()]
    }

    fn column(&self, tour: &Tour) -> SparseColumn;
    fn tours(&self, plan: &Plan) -> Vec<Tour>;
    fn plan(&self, tours: Vec<Tour>) -> Plan;
}

/// Looks for better plans than `incumbent` among its routes and those of the `pool`, which come the best first.
/// `offer` takes each plan, and returns the cost of the best one known.
pub(crate) fn recombine<Plan>(
    partition: &dyn Partition<Plan>,
    (incumbent, mut cost): (&Plan, f64),
    pool: &[Tour],
    budget: &Budget,
    offer: impl Fn(Plan) -> f64,
) -> Result<(), Refused> {
    let Master { rows, variables } = partition.master();
    let master_over = move |tours: &[Tour]| {
        let mut master = RestrictedMaster::new(Box::new(Highs::for_objective(cost)), rows.clone(), variables.clone())?;
        master.add_columns(tours.iter().map(|tour| partition.column(tour)).zip(0..)).map(|()| master)
    };
    let mut chosen = partition.tours(incumbent);
    let columns = pool.iter().map(|tour| partition.column(tour)).collect_vec();
    let (lp_value, reduced_costs) = sift(master_over(&chosen)?, &columns, &budget.share(LP_SHARE))?;
    let ranked = (0..pool.len()).sorted_by(|&a, &b| reduced_costs[a].total_cmp(&reduced_costs[b])).collect_vec();

    for size in std::iter::successors(Some(FIRST_MIP), |size| Some(2 * size)).take_while(|_| !budget.is_spent()) {
        // A route whose reduced cost exceeds the gap is in no better plan of these routes.
        let gap = cost * (1.0 - 1e-9) - lp_value;
        let useful = ranked.iter().take(size).take_while(|&&column| reduced_costs[column] < gap);
        let tours = chosen.iter().chain(useful.clone().map(|&column| &pool[column])).cloned().collect_vec();
        let mut master = master_over(&tours)?;
        master.make_integer(|&position| f64::from(position < chosen.len()))?;
        let solution = master.solve_mip(budget);
        log::info!("set partitioning over {} of {} routes gives {:.4}", tours.len(), pool.len(), solution.objective);
        if let Some(values) = solution.values {
            chosen = tours.into_iter().zip(values).filter(|&(_, value)| value > 0.5).map(|(tour, _)| tour).collect();
            cost = offer(partition.plan(chosen.clone()));
        }
        if solution.end != End::Optimal || useful.count() < size {
            break;
        }
    }
    Ok(())
}

/// Solves the LP over `columns` by taking in the most promising ones in rounds. Returns its value, if it got that far,
/// and their reduced costs.
fn sift(
    mut master: RestrictedMaster<usize>,
    columns: &[SparseColumn],
    budget: &Budget,
) -> Result<(f64, Vec<f64>), Refused> {
    let mut waiting = (0..columns.len()).collect_vec();
    // Routes from the best solutions give sound duals from the start.
    let mut count = columns.len().min(2 * COLUMNS_A_ROUND);
    loop {
        master.add_columns(waiting.drain(..count).map(|column| (columns[column].clone(), column)))?;
        let solution = master.solve(budget);
        let reduced_costs = columns.iter().map(|column| column.reduced_cost(&solution.duals)).collect_vec();
        if solution.end != End::Optimal {
            return Ok((f64::NEG_INFINITY, reduced_costs));
        }
        waiting.sort_unstable_by(|&a, &b| reduced_costs[a].total_cmp(&reduced_costs[b]));
        let is_improving = |&&column: &&usize| reduced_costs[column] < -1e-9 * solution.objective;
        count = waiting.iter().take(COLUMNS_A_ROUND).take_while(is_improving).count();
        if count == 0 {
            return Ok((solution.objective, reduced_costs));
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::time::Duration;

    use super::*;

    /// Four customers, each visited once. A route costs 10, and 1 more for each step between two of its customers.
    struct Line;

    impl Partition<Vec<Tour>> for Line {
        fn master(&self) -> Master {
            Master { rows: vec![(1.0, 1.0); 4], variables: Vec::new() }
        }

        fn column(&self, tour: &Tour) -> SparseColumn {
            let steps: usize = tour.nodes.iter().tuple_windows().map(|(a, &b)| a.abs_diff(b)).sum();
            SparseColumn { cost: 10.0 + steps as f64, terms: tour.nodes.iter().map(|&node| (node, 1.0)).collect() }
        }

        fn tours(&self, plan: &Vec<Tour>) -> Vec<Tour> {
            plan.clone()
        }

        fn plan(&self, tours: Vec<Tour>) -> Vec<Tour> {
            tours
        }
    }

    #[test]
    fn routes_from_different_plans_make_a_better_one() {
        let tours =
            |routes: &[&[usize]]| routes.iter().map(|nodes| Tour { group: 0, nodes: nodes.to_vec() }).collect_vec();
        let incumbent = tours(&[&[0, 2], &[1, 3]]);
        let pool = tours(&[&[0, 1], &[2], &[3], &[1, 2], &[0], &[1], &[2, 3]]);
        let offered = RefCell::new(Vec::new());
        let offer = |plan: Vec<Tour>| {
            let cost = plan.iter().map(|tour| Line.column(tour).cost).sum();
            offered.replace(plan.into_iter().map(|tour| tour.nodes).sorted().collect());
            cost
        };
        recombine(&Line, (&incumbent, 24.0), &pool, &Budget::new(Duration::MAX), offer).unwrap();
        // 11 + 11, where the incumbent costs 12 + 12.
        assert_eq!(offered.into_inner(), [[0, 1], [2, 3]]);
    }
}
