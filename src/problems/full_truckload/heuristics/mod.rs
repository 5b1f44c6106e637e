//! The full-truckload heuristics: our own, and the paper's `greedy` and `alns`.

mod destroy;
mod graph;
mod insertion;
mod model;
mod repair;
#[cfg(test)]
mod tests;

use itertools::{Itertools, iproduct};

use super::FullTruckload;
use super::plan::Plan;
use crate::domain::scale::first_outlier;
use crate::search::alns::{self, DestroyAndRepair};
use crate::search::{Random, Search};
use crate::solve::Heuristic;
use destroy::DESTROYS;
use graph::Graph;
use repair::{GREEDY, REPAIRS};

/// The longest leg is looked for between about this many requests.
const SAMPLED_REQUESTS: usize = 100;

pub(super) const ALL: &[Heuristic<FullTruckload>] = &[
    Heuristic::new("default", &[], model::run),
    Heuristic::new("greedy", &[], greedy),
    Heuristic::new("alns", alns::PARAMETERS, alns),
];

/// A timed plan with the same orders on its routes and resources, and every start as early as they allow.
pub(super) fn earliest_timing(instance: &FullTruckload, timed: &Plan) -> Option<Plan> {
    Graph::in_order_of(instance, timed).map(|graph| graph.plan())
}

fn greedy(instance: &FullTruckload, search: &Search<Plan>) {
    let mut graph = Graph::idle(instance.data());
    GREEDY.insert(instance, &mut graph, 0.0, &mut search.random());
    (search.offer)(&graph.plan());
}

fn alns(instance: &FullTruckload, search: &Search<Plan>) {
    let mut random = search.random();
    let mut graph = Graph::from_start(instance, search.start);
    GREEDY.insert(instance, &mut graph, 0.0, &mut random);
    alns::search(Operators { instance, longest_leg: longest_leg(instance), graph }, search, &mut random);
}

/// The cost of the longest drive from a delivery to a pickup, apart from those that stand for "no road".
fn longest_leg(instance: &FullTruckload) -> f64 {
    let data = instance.data();
    let sample = (0..data.requests()).step_by(data.requests() / SAMPLED_REQUESTS + 1);
    let legs = iproduct!(sample.clone(), sample).map(|(from, to)| data.cheapest_leg(to, 2 * from + 1, 2 * to).cost);
    let costs = legs.collect_vec();
    let limit = first_outlier(&costs);
    costs.into_iter().filter(|&cost| cost < limit).fold(0.0, f64::max)
}

/// A graph under the paper's operators.
#[derive(Clone)]
struct Operators<'a> {
    instance: &'a FullTruckload,
    /// The unit of noise.
    longest_leg: f64,
    graph: Graph<'a>,
}

impl DestroyAndRepair for Operators<'_> {
    type Plan = Plan;

    const DESTROYS: usize = DESTROYS.len();
    const REPAIRS: usize = REPAIRS.len();

    fn size(&self) -> usize {
        self.instance.requests.len()
    }

    fn destroy(&mut self, operator: usize, count: usize, random: &mut Random) -> bool {
        DESTROYS[operator].remove(&mut self.graph, count, random);
        self.graph.refresh()
    }

    fn repair(&mut self, operator: usize, noise: f64, random: &mut Random) {
        REPAIRS[operator].insert(self.instance, &mut self.graph, noise * self.longest_leg, random);
    }

    fn cost(&self) -> f64 {
        self.graph.score().cost
    }

    fn unserved(&self) -> usize {
        self.graph.bank().count()
    }

    fn fingerprint(&self) -> u64 {
        self.graph.fingerprint()
    }

    fn plan(&self) -> Plan {
        self.graph.plan()
    }
}
