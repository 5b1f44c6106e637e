//! Route-based bounds: branch, cut and price on HiGHS. See `models/routes.md`.

mod approximation;
mod branching;
mod cuts;
mod cutting;
mod dive;
mod fixing;
mod generation;
pub(crate) mod lagrangian;
mod master;
mod model;
mod node;
mod passes;
mod pool;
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
use super::pricing::{Link, Outline, Resource, Route, SINK, SOURCE};
use crate::domain::certificate::Certificate;
use crate::milp::cutsets::Cutset;
use crate::search::Budget;
use cuts::{Cut, Measure};
use lagrangian::{HeadStart, Proof};
pub(crate) use model::{Item, RouteModel};
use node::Node;
use pricer::Pricer;
use snapshot::Snapshot;
use tree::Tree;

/// How many of the heuristic's routes the master begins with, for each of its rows.
const SEEDS_A_ROW: usize = 8;

/// With more arcs than this for each second, the first LP would not be solved in time.
const ARCS_A_SECOND: f64 = 6000.0;

/// Column generation takes no model with more arcs.
pub(crate) const MOST_ARCS: usize = 4_000_000;

/// The Lagrangian bound can look at this many pairs of stops in the time that column generation needs for one arc.
pub(crate) const PAIRS_AN_ARC: usize = 1200;

/// The Lagrangian bound gets a second for a network of this many arcs, and more with their square, as column generation falls behind.
const ARCS_FOR_A_SECOND: f64 = 40_000.0;

/// Its states hold no limit on a route's duration. Where there is one it stays far lower, and gets this share of that time.
const SHARE_BESIDE_A_DURATION: f64 = 0.2;

/// In less time it would only get in the way.
const LEAST_SECONDS: f64 = 0.2;

/// For a certificate, it gets at least these seconds for each item, or this share of the time if that is less.
const CERTIFIED_SECONDS_AN_ITEM: f64 = 0.05;
const CERTIFIED_SHARE: f64 = 0.5;

/// A problem's route model, and the translation between its plans and the model's routes. A tour has a network's
/// number, and its vertices but for source and sink.
pub trait Routing<Plan>: Send + Sync {
    /// The model's name in commands, and in the source of its bounds.
    fn name(&self) -> &'static str;

    fn model(&self) -> &RouteModel<Outline>;

    /// The arc of a network between two vertices, if a plan might use it.
    fn link(&self, network: usize, from: usize, to: usize) -> Option<Link>;

    /// The solution of the model that stands for a feasible plan.
    fn tours(&self, plan: &Plan) -> Vec<Tour>;

    /// Whether `auto` should search it. If not, it is searched only when it is asked for by name.
    fn is_worthwhile(&self) -> bool {
        true
    }

    /// Whether the Lagrangian bound is worth its time. It is weak where routes unload on their way or have a limit on
    /// their duration, as its states hold neither.
    fn suits_the_lagrangian_bound(&self) -> bool {
        false
    }

    /// The tours that a route from the heuristic's pool stands for.
    fn pooled(&self, _route: &Tour) -> Vec<Tour> {
        Vec::new()
    }

    /// The plan that an integer solution suggests. It may break rules that the model relaxes.
    fn plan(&self, tours: Vec<Tour>) -> Option<Plan>;

    /// Whether [`Routing::plan`] also takes a part of a solution, for the problem's heuristic to complete.
    fn has_partial_plans(&self) -> bool {
        false
    }

    /// Sets of items that the routes of every plan enter more often than these flows between items do.
    fn separate(&self, _flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        Vec::new()
    }

    /// As [`Routing::separate`], for the Lagrangian bound: quickly, with sets of about the `largest` size at most, and
    /// only for reasons that a certificate can state.
    fn separate_by_capacity(&self, flows: &[(usize, usize, f64)], _largest: usize) -> Vec<Cutset> {
        self.separate(flows)
    }

    /// A proof on this model as a certificate, if its problem has them.
    fn certificate(&self, _proof: &Proof) -> Option<Certificate> {
        None
    }
}

/// A problem's models, from the quickest to the strongest.
pub type Routings<'a, Plan> = Vec<Box<dyn Routing<Plan> + 'a>>;

/// What the bounds need from the solve around them, whatever the problem.
pub(crate) trait Host: Sync {
    fn link(&self, network: usize, from: usize, to: usize) -> Option<Link>;
    fn wants_a_certificate(&self) -> bool;
    fn certify(&self, proof: &Proof);
    fn separate_by_capacity(&self, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset>;
    fn cost(&self) -> Option<f64>;
    fn incumbent(&self) -> Vec<Tour>;
    fn offer(&self, tours: Vec<Tour>);
    /// Takes some routes of a plan that may be a good one.
    fn suggest(&self, _tours: Vec<Tour>) {}
    fn prove(&self, bound: f64);
    fn note(&self, note: &str);
    fn fault(&self, fault: &str);
    /// Up to `count` of the routes that the heuristic has seen, from its best solutions first.
    fn pooled(&self, count: usize) -> Vec<Tour>;
    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset>;
    /// Takes the root LP's flows, and the moves between nodes that reduced-cost fixing has left.
    fn learn(&self, flows: ArcFlows, moves: FxHashSet<(usize, usize)>);
    /// Takes the incumbent's nodes, each with its share of its route's reduced cost.
    fn appraise(&self, regrets: Vec<(usize, f64)>);
    /// The share of the gap within which arcs and routes are kept. Below 1, plans come sooner and bounds do not hold.
    fn gap_share(&self) -> f64;
    fn most_threads(&self) -> usize;
    /// The threads that the tree may use now. That can be none if it `can_pause`.
    fn threads(&self, can_pause: bool) -> usize;
}

/// How a model is searched.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    /// Whether it gets a Lagrangian bound before its column generation.
    pub is_lagrangian: bool,
    /// Unless it is the last, it gives way to the next when its bound stalls.
    pub is_last: bool,
}

/// Raises the bound until the gap is closed, the model can tell no more, or the budget is spent.
pub(crate) fn bound(model: &RouteModel<Outline>, host: &dyn Host, turn: Turn, budget: &Budget) {
    if model.variables.iter().any(|variable| variable.range.0 > variable.range.1) {
        return host.prove(f64::INFINITY);
    }
    let sizes = arcs(model, |network, from, to| host.link(network, from, to));
    let arcs: usize = sizes.iter().sum();
    let for_certificate = CERTIFIED_SECONDS_AN_ITEM * model.items.len() as f64;
    let for_certificate = for_certificate.min(CERTIFIED_SHARE * budget.remaining().as_secs_f64());
    let of_network = |(&arcs, outline): (&usize, &Outline)| {
        let has_duration = outline.resources.iter().any(|resource| matches!(resource, Resource::Duration { .. }));
        (arcs as f64 / ARCS_FOR_A_SECOND).powi(2) * if has_duration { SHARE_BESIDE_A_DURATION } else { 1.0 }
    };
    let seconds = match sizes.iter().zip(&model.networks).map(of_network).sum::<f64>() {
        _ if !turn.is_lagrangian => None,
        seconds if host.wants_a_certificate() => Some(seconds.max(for_certificate)),
        seconds => Some(seconds).filter(|&seconds| seconds >= LEAST_SECONDS),
    };
    let afterwards = (arcs <= MOST_ARCS).then_some(budget);
    let head_start = seconds.and_then(|seconds| lagrangian::bound(model, host, &budget.at_most(seconds), afterwards));
    if arcs <= MOST_ARCS && !budget.is_spent() {
        branch_cut_and_price(model, head_start, host, turn.is_last, budget);
    }
}

/// About how many arcs each of a model's networks has.
fn arcs(model: &RouteModel<Outline>, link: impl Fn(usize, usize, usize) -> Option<Link>) -> Vec<usize> {
    let of_network = |(network, outline): (usize, &Outline)| {
        sample_pairs(outline.vertices.len(), |from, to| {
            from != SINK && to != SOURCE && link(network, from, to).is_some()
        })
    };
    model.networks.iter().enumerate().map(of_network).collect()
}

fn branch_cut_and_price(
    outline: &RouteModel<Outline>,
    head_start: Option<HeadStart>,
    host: &dyn Host,
    is_last: bool,
    budget: &Budget,
) {
    let is_useless = |network: usize, from: usize, to: usize| {
        head_start.as_ref().and_then(|start| start.is_useless[network].get(from)).is_some_and(|row| row[to])
    };
    let model =
        &outline.with_arcs(|network, from, to| host.link(network, from, to).filter(|_| !is_useless(network, from, to)));
    log::info!("column generation has {} arcs", model.networks.iter().map(|network| network.arcs.len()).sum::<usize>());
    let Some(mut seeds) = incumbent(model, host) else { return };
    let centre = approximation::first_guess(model, &seeds);
    let count = SEEDS_A_ROW * model.rows.len();
    seeds.extend(host.pooled(count).iter().unique().filter_map(|tour| model.route(tour)).take(count));
    let sampled = head_start.iter().flat_map(|start| &start.routes).filter_map(|tour| model.route(tour));
    seeds.extend(sampled.filter(|route| model.networks[route.network].is_elementary(&route.arcs)));
    let seeds = seeds.iter().unique_by(|route| route.key()).cloned().map(Shared::new).collect();
    let mut snapshot = Snapshot::new(model, seeds, centre);
    let holds_every_solution = head_start.is_none();
    if let Some(HeadStart { centre, cuts, .. }) = head_start {
        for Cutset { nodes, entries, .. } in cuts {
            let set = (0..model.items.len()).map(|item| nodes.binary_search(&item).is_ok()).collect();
            snapshot.add_cut(Cut { measure: Measure::Entries(set), lower: entries, upper: f64::INFINITY });
        }
        snapshot.centre = Some(centre);
    }
    Tree::search(model, Node::root(snapshot, Pricer::new(model)), holds_every_solution, host, is_last, budget);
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
