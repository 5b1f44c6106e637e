//! The paper's seven destroy operators (section 4.1).

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};

use super::graph::{DAY, Graph};
use crate::search::Random;

#[derive(Debug, Clone, Copy)]
pub(super) enum Destroy {
    Random,
    Worst,
    DistanceRelated,
    TimeRelated,
    Route,
    Resource,
    Critical,
}

pub(super) const DESTROYS: [Destroy; 7] = {
    use Destroy::*;
    [Random, Worst, DistanceRelated, TimeRelated, Route, Resource, Critical]
};

impl Destroy {
    /// Removes `count` requests, or more where it takes whole routes or queues. The graph then needs a refresh.
    pub fn remove(self, graph: &mut Graph, count: usize, random: &mut Random) {
        let mut served = graph.used_on(DAY).flat_map(|truck| graph.requests_of(truck)).collect_vec();
        served.shuffle(random);
        let Some(&seed) = served.choose(random) else { return };
        let least = |measure: &dyn Fn(usize) -> f64| {
            served.iter().copied().sorted_by(|&a, &b| measure(a).total_cmp(&measure(b))).take(count).collect_vec()
        };
        let mut whole = |mut groups: Vec<Vec<usize>>| {
            groups.shuffle(random);
            groups.into_iter().fold(Vec::new(), |taken, group| {
                if taken.len() < count { taken.into_iter().chain(group).unique().collect() } else { taken }
            })
        };
        let data = graph.model;
        let node = |request: usize, end: usize| graph.ties.nodes[2 * request + end];
        let removed = match self {
            Destroy::Random => least(&|_| 0.0),
            Destroy::Worst => return (0..count).for_each(|_| remove_worst(graph, &served)),
            Destroy::DistanceRelated => least(&|other| match other == seed {
                true => -1.0,
                false => data.distance(2 * seed, 2 * other + 1).midpoint(data.distance(2 * seed + 1, 2 * other)),
            }),
            Destroy::TimeRelated => {
                least(&|other| (0..2).map(|end| (node(seed, end).earliest - node(other, end).earliest).abs()).sum())
            }
            Destroy::Route => whole(graph.used_on(DAY).map(|truck| graph.requests_of(truck).collect()).collect()),
            Destroy::Resource => whole(
                graph.ties.queues.iter().map(|queue| queue.iter().map(|operation| operation / 2).collect()).collect(),
            ),
            Destroy::Critical => least(&|other| {
                (0..2).map(|end| node(other, end).latest - node(other, end).earliest).fold(f64::INFINITY, f64::min)
            }),
        };
        removed.into_iter().for_each(|request| graph.remove(request, DAY));
    }
}

/// Of equal savings, the last in `candidates` goes.
fn remove_worst(graph: &mut Graph, candidates: &[usize]) {
    let saving = |request: usize| {
        let route = &graph.routes[graph.route_of(request, DAY)?];
        let truck = &graph.model.kinds[route.vehicle_type].truck;
        let pickup = route.nodes.iter().position(|&node| node == 2 * request)?;
        let with: f64 = route.timing[pickup - 1..=pickup + 1].iter().map(|leg| leg.cost).sum();
        let without = match route.stops() {
            [_, _] => -truck.fixed_cost,
            _ => graph.model.leg(truck, route.nodes[pickup - 1], route.nodes[pickup + 2]).cost,
        };
        Some((with - without, request))
    };
    if let Some((_, worst)) =
        candidates.iter().filter_map(|&request| saving(request)).max_by(|a, b| a.0.total_cmp(&b.0))
    {
        graph.remove(worst, DAY);
    }
}
