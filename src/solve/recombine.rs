//! Set partitioning over the routes that the searches have seen, as a stage of a solve.

use itertools::Itertools;

use super::Problem;
use super::run::Run;
use crate::columns::partition::{self, Tour};
use crate::search::Budget;

/// How many of the pool's routes are looked at.
const CANDIDATES: usize = 60_000;

/// Improves the incumbent, if the problem's routes are independent.
pub(super) fn recombine<P: Problem>(run: &Run<P>, budget: &Budget) {
    let Some((partition, incumbent)) = run.instance.partition().filter(|_| !budget.is_spent()).zip(run.incumbent())
    else {
        return;
    };
    let stage = run.stage("set partitioning");
    let routes = run.pool.best(CANDIDATES).into_iter();
    let pool = routes.flat_map(|(group, nodes)| partition.variants(&Tour { group, nodes })).collect_vec();
    let offer = |plan| {
        stage.offer(&plan);
        run.ledger().cost().unwrap_or(incumbent.cost)
    };
    if let Err(refused) = partition::recombine(partition, (&incumbent.plan, incumbent.cost), &pool, budget, offer) {
        run.note(refused);
    }
}
