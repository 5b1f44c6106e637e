//! Set partitioning over the routes that the searches have seen. It covers only some routes, so it gives no bound.

use itertools::Itertools;

use super::Problem;
use super::run::Run;
use crate::columns::partition::{Master, Partition, Priced, Tour};
use crate::milp::highs::{End, Highs, Refused};
use crate::milp::{Column, Row};
use crate::search::Budget;

/// How many of the pool's routes the LP chooses from, and how many columns it takes in at a time.
const CANDIDATES: usize = 60_000;
const COLUMNS_A_ROUND: usize = 500;

/// How many columns the first MIP gets. Each that is solved in time is followed by one twice as large.
const FIRST_MIP: usize = 600;

/// Improves the incumbent, if the problem's routes are independent.
pub(super) fn recombine<P: Problem>(run: &Run<P>, budget: &Budget) {
    if let Some(partition) = run.instance.partition().filter(|_| !budget.is_spent())
        && let Err(refused) = solve(run, partition, budget)
    {
        run.note(refused);
    }
}

fn solve<P: Problem>(run: &Run<P>, partition: &dyn Partition<P::Plan>, budget: &Budget) -> Result<(), Refused> {
    let Some(incumbent) = run.incumbent() else { return Ok(()) };
    let (stage, master) = (run.stage("set partitioning"), partition.master());
    let mut chosen = partition.tours(&incumbent.plan);
    let pooled = run
        .pool
        .best(CANDIDATES)
        .into_iter()
        .flat_map(|nodes| partition.variants(&Tour { group: 0, nodes }))
        .collect_vec();
    let columns = pooled.iter().map(|tour| partition.column(tour)).collect_vec();
    let priced = |tours: &[Tour]| tours.iter().map(|tour| partition.column(tour)).collect_vec();
    let (floor, reduced_costs) = price(&master, &priced(&chosen), &columns, &budget.share(0.4))?;
    let ranked = (0..pooled.len()).sorted_by(|&a, &b| reduced_costs[a].total_cmp(&reduced_costs[b])).collect_vec();

    for size in std::iter::successors(Some(FIRST_MIP), |size| Some(2 * size)).take_while(|_| !budget.is_spent()) {
        // A route whose reduced cost exceeds the gap is in no better plan of these routes.
        let gap = run.ledger().cost().unwrap_or(f64::INFINITY) - floor;
        let useful = ranked.iter().take(size).take_while(|&&column| reduced_costs[column] < gap - 1e-6);
        let tours = chosen.iter().chain(useful.clone().map(|&column| &pooled[column])).cloned().collect_vec();
        let mut mip = restricted(&master, &priced(&tours))?;
        mip.make_integer()?;
        // HiGHS completes the start with the master's own variables.
        let start =
            (0..tours.len()).map(|position| (master.columns.len() + position, f64::from(position < chosen.len())));
        mip.start_from(start);
        let solution = mip.solve_mip(None, budget, &mut ());
        if let Some(values) = solution.values {
            chosen = tours
                .into_iter()
                .zip(&values[master.columns.len()..])
                .filter(|&(_, &value)| value > 0.5)
                .map(|(tour, _)| tour)
                .collect();
            stage.offer(&partition.plan(chosen.clone()));
        }
        if solution.end != End::Optimal || useful.count() < size {
            break;
        }
    }
    Ok(())
}

fn restricted(master: &Master, routes: &[Priced]) -> Result<Highs, Refused> {
    let mut lp = Highs::new();
    lp.add_rows(&master.rows.iter().map(|&(lower, upper)| Row { terms: Vec::new(), lower, upper }).collect_vec())?;
    add(&mut lp, master.columns.iter().map(|(priced, upper)| (priced, *upper)))?;
    add(&mut lp, routes.iter().map(|priced| (priced, 1.0)))?;
    Ok(lp)
}

fn add<'a>(lp: &mut Highs, columns: impl Iterator<Item = (&'a Priced, f64)>) -> Result<(), Refused> {
    lp.add_columns(columns.map(|(priced, upper)| {
        (Column { cost: priced.cost, lower: 0.0, upper, is_integer: false }, priced.terms.iter().copied())
    }))
}

/// Solves the LP over `columns` by taking in the most promising ones in rounds. Returns its value, if it got that far,
/// and their reduced costs.
fn price(master: &Master, first: &[Priced], columns: &[Priced], budget: &Budget) -> Result<(f64, Vec<f64>), Refused> {
    let mut lp = restricted(master, first)?;
    let mut waiting = (0..columns.len()).collect_vec();
    // Routes from the best solutions give sound duals from the start.
    let mut entering = waiting.drain(..columns.len().min(2 * COLUMNS_A_ROUND)).collect_vec();
    loop {
        add(&mut lp, entering.iter().map(|&column| (&columns[column], f64::INFINITY)))?;
        let solution = lp.solve_lp(budget);
        let reduced_cost = |column: &Priced| column.reduced_cost(&solution.duals);
        let reduced_costs = columns.iter().map(reduced_cost).collect_vec();
        waiting.sort_unstable_by(|&a, &b| reduced_costs[a].total_cmp(&reduced_costs[b]));
        let count = waiting.iter().take(COLUMNS_A_ROUND).take_while(|&&column| reduced_costs[column] < -1e-6).count();
        if count == 0 || solution.end != End::Optimal {
            return Ok((
                if solution.end == End::Optimal { solution.objective } else { f64::NEG_INFINITY },
                reduced_costs,
            ));
        }
        entering = waiting.drain(..count).collect();
    }
}
