//! The load flows of the compact formulation, in one dimension.
//!
//! A flow leaves out the amounts of its arc's own ends, which the arc's variable already gives. That makes the usual
//! lower bounds on flows free, and an arc with no room to spare needs no flow at all.

use rustc_hash::FxHashMap;

use super::network::{Link, Network, TimedTrip};
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::multi_trip::data::Dimension;

/// Flows by the ends of a drive. A reload is a drive to the depot and one from it.
type Flows = FxHashMap<(usize, usize), Variable>;

pub(super) struct Loads {
    /// Deliveries for customers after the drive's head.
    onward: Flows,
    /// Pickups from customers before the drive's tail.
    earlier: Flows,
}

impl Loads {
    pub fn new(model: &mut Model, network: &Network, arcs: &Arcs<Link>, dimension: &Dimension) -> Loads {
        let mut loads = Loads { onward: Flows::default(), earlier: Flows::default() };
        let is_direct = |arc: &&Arc<Link>| arc.data == Link::Direct && arc.from != 0 && arc.to != 0;
        for node in network.customers() {
            loads.fit(model, network, dimension, (0, node), used(arcs.entering(node).filter(|arc| !is_direct(arc))));
            loads.fit(model, network, dimension, (node, 0), used(arcs.leaving(node).filter(|arc| !is_direct(arc))));
            for arc in arcs.leaving(node).filter(is_direct) {
                loads.fit(model, network, dimension, (node, arc.to), arc.used.into());
            }
        }
        for node in network.customers() {
            let (entering, leaving) =
                (|| arcs.entering(node).filter(is_direct), || arcs.leaving(node).filter(is_direct));
            let into = |flows: &Flows| {
                entering()
                    .map(|arc| arc.from)
                    .chain([0])
                    .filter_map(|from| flows.get(&(from, node)))
                    .sum::<Expression>()
            };
            let out_of = |flows: &Flows| {
                leaving().map(|arc| arc.to).chain([0]).filter_map(|to| flows.get(&(node, to))).sum::<Expression>()
            };
            let subscript = (dimension.name.as_str(), network.name(node));
            if has_any(&dimension.deliver) {
                let passed_on = out_of(&loads.onward) + weighted(leaving(), |arc| dimension.deliver[arc.to]);
                model.row("carry_deliveries", subscript, constraint!(into(&loads.onward) == passed_on));
            }
            if has_any(&dimension.pickup) {
                let brought = into(&loads.earlier) + weighted(entering(), |arc| dimension.pickup[arc.from]);
                model.row("carry_pickups", subscript, constraint!(out_of(&loads.earlier) == brought));
            }
        }
        loads
    }

    /// Adds the flows of one drive, which fit in its room if it is `driven`.
    fn fit(
        &mut self,
        model: &mut Model,
        network: &Network,
        dimension: &Dimension,
        (from, to): (usize, usize),
        driven: Expression,
    ) {
        let room = network.room(dimension, from, to);
        let subscript = (dimension.name.as_str(), network.name(from), network.name(to));
        let kinds = [
            ("onward", &mut self.onward, to != 0 && has_any(&dimension.deliver)),
            ("earlier", &mut self.earlier, from != 0 && has_any(&dimension.pickup)),
        ];
        let mut on_board = Vec::new();
        for (family, flows, _) in kinds.into_iter().filter(|&(_, _, can_flow)| can_flow && room > 1e-9) {
            let flow = model.continuous(family, subscript, 0.0..=room);
            flows.insert((from, to), flow);
            on_board.push(flow);
        }
        if !on_board.is_empty() {
            model.row("capacity", subscript, constraint!(on_board.iter().sum::<Expression>() <= room * driven));
        }
    }

    pub fn encode(&self, dimension: &Dimension, trip: &TimedTrip, point: &mut Point) {
        for ((from, to), (deliveries, pickups)) in trip.arcs().zip(trip.loads(dimension)) {
            let beyond =
                [(&self.onward, deliveries - dimension.deliver[to]), (&self.earlier, pickups - dimension.pickup[from])];
            for (flows, amount) in beyond {
                flows.get(&(from, to)).into_iter().for_each(|&flow| point.add(flow, amount));
            }
        }
    }
}

fn has_any(amounts: &[f64]) -> bool {
    amounts.iter().any(|&amount| amount > 0.0)
}
