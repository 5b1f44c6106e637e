//! Loads as flows on the arcs: of deliveries, of pickups, and of shipments.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Way};
use crate::milp::arcs::{Arc, weighted};
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::mixed_fleet::instance::Role;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Freight {
    Deliveries,
    Pickups,
    Shipments,
}

const FREIGHTS: [(Freight, &str); 3] =
    [(Freight::Deliveries, "to_deliver"), (Freight::Pickups, "picked_up"), (Freight::Shipments, "shipped")];

/// By tail and head.
type Flow = FxHashMap<(usize, usize), Variable>;

/// Each flow with its dimension and its freight.
pub(super) struct Loads(Vec<(usize, Freight, Flow)>);

impl Freight {
    /// What it gains at a spot.
    fn change(self, graph: &Graph, dimension: usize, spot: usize) -> f64 {
        let Some(stop) = graph.stop(spot).map(|node| &graph.instance.nodes[node]) else { return 0.0 };
        match self {
            Freight::Deliveries => -stop.orders(dimension)[0],
            Freight::Pickups => stop.orders(dimension)[1],
            Freight::Shipments if stop.role == Role::Customer => 0.0,
            Freight::Shipments => stop.pickup[dimension] - stop.deliver[dimension],
        }
    }

    /// A trip ends without deliveries and begins without pickups. Shipments stay on board through a reload.
    fn may_be_between(self, graph: &Graph, from: usize, to: usize) -> bool {
        match self {
            Freight::Deliveries => graph.stop(to).is_some(),
            Freight::Pickups => graph.stop(from).is_some(),
            Freight::Shipments => from != 0 && !graph.is_end(to),
        }
    }
}

impl Loads {
    pub fn new(model: &mut Model, graph: &Graph) -> Loads {
        let mut flows = Vec::new();
        for (dimension, name) in graph.instance.dimensions.iter().map(String::as_str).enumerate() {
            let total =
                |freight: Freight| graph.spots().map(|spot| freight.change(graph, dimension, spot).abs()).sum::<f64>();
            let all: f64 = FREIGHTS.iter().map(|&(freight, _)| total(freight)).sum();
            let capacity = |arc: &Arc<Way>| graph.vehicle(arc).capacity[dimension].min(all);
            if graph.arcs.all().iter().all(|arc| capacity(arc) == all) {
                continue;
            }
            let first = flows.len();
            for (freight, family) in FREIGHTS.into_iter().filter(|&(freight, _)| total(freight) > 0.0) {
                let pairs = graph.pairs().filter(|&(from, to, _)| freight.may_be_between(graph, from, to));
                let flow = |(from, to, _)| {
                    ((from, to), model.continuous(family, (name, graph.name(from), graph.name(to)), 0.0..=all))
                };
                let flow: FxHashMap<_, _> = pairs.map(flow).collect();
                let sum = |arcs: &mut dyn Iterator<Item = &Arc<Way>>| {
                    arcs.map(|arc| (arc.from, arc.to))
                        .dedup()
                        .filter_map(|pair| flow.get(&pair).copied())
                        .sum::<Expression>()
                };
                for spot in graph.spots().filter(|&spot| {
                    graph.stop(spot).is_some() || (freight == Freight::Shipments && !graph.is_end(spot))
                }) {
                    let gain = sum(&mut graph.arcs.leaving(spot)) - sum(&mut graph.arcs.entering(spot));
                    let change = freight.change(graph, dimension, spot) * graph.visits(spot);
                    model.row(&format!("{family}_balance"), (name, graph.name(spot)), constraint!(gain == change));
                }
                flows.push((dimension, freight, flow));
            }
            for (from, to, arcs) in graph.pairs() {
                let on_board =
                    flows[first..].iter().filter_map(|(_, _, flow)| flow.get(&(from, to)).copied()).collect_vec();
                if !on_board.is_empty() {
                    let fits = constraint!(on_board.into_iter().sum::<Expression>() <= weighted(arcs, capacity));
                    model.row("capacity", (name, graph.name(from), graph.name(to)), fits);
                }
            }
        }
        Loads(flows)
    }

    pub fn encode(&self, graph: &Graph, walk: &[&Arc<Way>], point: &mut Point) {
        let trips = walk.chunk_by(|before, _| graph.stop(before.to).is_some()).collect_vec();
        for ((dimension, freight, flow), legs) in iproduct!(&self.0, trips.iter().copied().chain([walk]).enumerate()) {
            // Shipments flow along the whole walk, and the others along each trip.
            if (*freight == Freight::Shipments) != (legs.0 == trips.len()) {
                continue;
            }
            let change = |arc: &&Arc<Way>| freight.change(graph, *dimension, arc.to);
            let mut load = if *freight == Freight::Deliveries { -legs.1.iter().map(change).sum::<f64>() } else { 0.0 };
            for arc in legs.1 {
                flow.get(&(arc.from, arc.to)).into_iter().for_each(|&flow| point.set(flow, load));
                load += change(arc);
            }
        }
    }
}
