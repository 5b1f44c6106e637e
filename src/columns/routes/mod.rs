//! Route-based bounds: branch, cut and price on HiGHS. See `models/routes.md`.

mod branching;
mod cuts;
mod descent;
mod dive;
mod generation;
mod master;
mod model;
mod node;
mod pricer;
mod separation;
mod snapshot;
mod solution;
mod subset_rows;
#[cfg(test)]
mod tests;
mod tree;

use std::sync::Arc as Shared;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::ArcFlows;
use super::partition::Tour;
use super::pricing::Route;
use crate::milp::cutsets::Cutset;
use crate::search::Budget;
pub(crate) use model::{Item, RouteModel};
use node::Node;
use pricer::Pricer;
use snapshot::Snapshot;
use tree::Tree;

/// How many of the heuristic's routes the master begins with, for each of its rows.
const SEEDS_A_ROW: usize = 8;

/// With more arcs than this for each second, the first LP would not be solved in time.
const ARCS_A_SECOND: f64 = 6000.0;

/// No model with more arcs is built.
pub(crate) const MOST_ARCS: usize = 4_000_000;

/// A problem's route model, and the translation between its plans and the model's routes. A tour has a network's
/// number, and its vertices but for source and sink.
pub trait Routing<Plan>: Send + Sync {
    /// The model's name in commands, and in the source of its bounds.
    fn name(&self) -> &'static str;

    fn model(&self) -> &RouteModel;

    /// The solution of the model that stands for a feasible plan.
    fn tours(&self, plan: &Plan) -> Vec<Tour>;

    /// Whether `auto` should search it. If not, it is searched only when it is asked for by name.
    fn is_worthwhile(&self) -> bool {
        true
    }

    /// The tours that a route from the heuristic's pool stands for.
    fn pooled(&self, _route: &Tour) -> Vec<Tour> {
        Vec::new()
    }

    /// The plan that an integer solution suggests. It may break rules that the model relaxes.
    fn plan(&self, tours: Vec<Tour>) -> Option<Plan>;

    /// Sets of items that the routes of every plan enter more often than these flows between items do.
    fn separate(&self, _flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        Vec::new()
    }
}

/// A problem's models, from the quickest to the strongest.
pub type Routings<'a, Plan> = Vec<Box<dyn Routing<Plan> + 'a>>;

/// What the tree needs from the solve around it, whatever the problem.
pub(crate) trait Host: Sync {
    fn cost(&self) -> Option<f64>;
    fn incumbent(&self) -> Vec<Tour>;
    fn offer(&self, tours: Vec<Tour>);
    fn prove(&self, bound: f64);
    fn note(&self, note: &str);
    fn fault(&self, fault: &str);
    /// Up to `count` of the routes that the heuristic has seen, from its best solutions first.
    fn pooled(&self, count: usize) -> Vec<Tour>;
    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset>;
    /// Takes the root LP's flows, and the moves between nodes that reduced-cost fixing has left.
    fn learn(&self, flows: ArcFlows, moves: FxHashSet<(usize, usize)>);
    fn most_threads(&self) -> usize;
    /// The threads that the tree may use now. That can be none if it `can_pause`.
    fn threads(&self, can_pause: bool) -> usize;
}

/// Raises the bound until the gap is closed, the model can tell no more, or the budget is spent. Unless the model
/// `is_last`, it also gives way to the next when its bound stalls.
pub(crate) fn bound(model: &RouteModel, host: &dyn Host, is_last: bool, budget: &Budget) {
    if model.variables.iter().any(|variable| variable.range.0 > variable.range.1) {
        return host.prove(f64::INFINITY);
    }
    let Some(mut seeds) = incumbent(model, host) else { return };
    let centre = descent::first_guess(model, &seeds);
    let count = SEEDS_A_ROW * model.rows.len();
    seeds.extend(host.pooled(count).iter().unique().filter_map(|tour| model.route(tour)).take(count));
    let seeds = seeds.iter().unique_by(|route| route.key()).cloned().map(Shared::new).collect();
    let root = Node::root(Snapshot::new(model, seeds, centre), Pricer::new(model));
    Tree::search(model, root, host, is_last, budget);
}

/// The incumbent's routes. Once the tree drops solutions beyond the incumbent, a false bound can no longer exceed it
/// and be caught that way. So a route that the model lacks is reported here, as a fault.
fn incumbent(model: &RouteModel, host: &dyn Host) -> Option<Vec<Route>> {
    let routes: Option<_> = host.incumbent().iter().map(|tour| model.route(tour)).collect();
    if routes.is_none() {
        host.fault("a checked plan has a route that the model lacks");
    }
    routes
}

/// About how many pairs of `count` things pass a test, from a sample. A pair may also count several times.
pub(crate) fn sample_pairs<T: Into<usize>>(count: usize, test: impl Fn(usize, usize) -> T) -> usize {
    let stride = count.div_ceil(200).max(1);
    let sample = || (0..count).step_by(stride);
    sample().cartesian_product(sample()).map(|(a, b)| test(a, b).into()).sum::<usize>() * stride * stride
}

/// The most arcs that a model is worth building with.
pub(crate) fn affordable_arcs(budget: &Budget) -> usize {
    (ARCS_A_SECOND * budget.remaining().as_secs_f64()).clamp(10_000.0, MOST_ARCS as f64) as usize
}
