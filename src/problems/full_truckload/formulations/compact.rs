//! Identical trucks share their arcs, and identical requests are in order. See `models/full-truckload-compact.md`.

use itertools::Itertools;

use super::network::{Network, estimate};
use super::queues::Queues;
use crate::domain::bins;
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::cutsets::separate;
use crate::milp::potentials::Potentials;
use crate::milp::{Constraint, Model, Point, Variable, constraint};
use crate::problems::full_truckload::FullTruckload;
use crate::problems::full_truckload::parts::Scope;
use crate::problems::full_truckload::plan::Plan;
use crate::solve::{Encoding, Formulation};

const LARGEST_CUT: usize = 40;

pub(crate) struct Compact;

/// An arc's data is the kind of truck that drives it.
struct Variables<'a> {
    network: Network<'a>,
    arcs: Arcs<usize>,
    /// For each kind that has trucks, how many are used.
    fleet: Vec<(usize, Variable)>,
    starts: Potentials,
    positions: Option<Potentials>,
    queues: Queues,
}

impl Formulation<FullTruckload> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &FullTruckload) -> f64 {
        let (arcs, rivals) = estimate(instance, |_| 1);
        8.0 * arcs + 6.0 * rivals
    }

    fn build<'a>(
        &self,
        instance: &'a FullTruckload,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<FullTruckload> + 'a> {
        let mut network = Network::new(instance, scope);
        network.order_twins();
        let arcs = choose_arcs(model, &network);
        serve_each_request_once(model, &network, &arcs);
        let fleet = network.kinds().map(|kind| (kind, have_enough_trucks(model, &network, &arcs, kind))).collect();
        let name = |node| network.name(node);
        let lag = |arc: &Arc<usize>| network.lag(arc.data, arc.from, arc.to);
        let window = |node: usize| network.windows[node].opens..=network.windows[node].closes;
        let starts = Potentials::along(model, "start", &arcs, name, window, |arc| Some(lag(arc)));
        let positions = Potentials::positions(model, "position", &arcs, name, |arc| network.is_instant(lag(arc)));
        keep_twins_in_order(model, &network, &starts);
        let queues = Queues::new(model, &network, |node| starts.at(node));
        Box::new(Variables { network, arcs, fleet, starts, positions, queues })
    }
}

fn choose_arcs(model: &mut Model, network: &Network) -> Arcs<usize> {
    let arc = |(kind, (from, to))| {
        let used = model.binary("drive", (network.name(from), network.name(to), network.kind_name(kind)));
        model.charge(network.leg(kind, from, to).cost * used);
        Arc { from, to, used, data: kind }
    };
    Arcs::new(network.len(), network.kinds().flat_map(|kind| network.arcs(kind).map(move |ends| (kind, ends))).map(arc))
}

fn serve_each_request_once(model: &mut Model, network: &Network, arcs: &Arcs<usize>) {
    for pickup in network.pickups() {
        model.row("serve_once", network.name(pickup), constraint!(used(arcs.leaving(pickup)) == 1));
    }
    for (node, kind) in (1..network.len()).cartesian_product(network.kinds()) {
        if network.data.kinds[kind].serves[network.request(node)] {
            let (arrive, leave) =
                (arcs.entering(node).filter(|arc| arc.data == kind), arcs.leaving(node).filter(|arc| arc.data == kind));
            model.row(
                "same_truck",
                (network.name(node), network.kind_name(kind)),
                constraint!(used(arrive) == used(leave)),
            );
        }
    }
}

/// The paper's model has no row like `working_time`, so its relaxation serves everything with a fraction of a truck.
fn have_enough_trucks(model: &mut Model, network: &Network, arcs: &Arcs<usize>, kind: usize) -> Variable {
    let name = network.kind_name(kind);
    let truck = network.data.kinds[kind].truck;
    let trucks = model.integer("trucks", name, 0.0..=network.trucks[kind].len() as f64);
    model.charge(truck.fixed_cost * trucks);
    model.row("count_trucks", name, constraint!(used(arcs.leaving(0).filter(|arc| arc.data == kind)) == trucks));
    let work =
        weighted(arcs.all().iter().filter(|arc| arc.data == kind), |arc| network.leg(kind, arc.from, arc.to).time);
    model.row("working_time", name, constraint!(work <= (truck.window.closes - truck.window.opens).max(0.0) * trucks));
    trucks
}

fn keep_twins_in_order(model: &mut Model, network: &Network, starts: &Potentials) {
    for (&first, &next) in network.twins.iter().flat_map(|twins| twins.iter().tuple_windows()) {
        model.row(
            "in_order",
            network.name(next),
            constraint!(starts.at(next) >= starts.at(first) + network.twin_gap(first)),
        );
    }
}

impl Encoding<FullTruckload> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let network = &self.network;
        let routes = self.network.timed_routes(plan);
        for truck in routes.iter().map(|&(truck, _)| truck).duplicates() {
            point.lacks("second_route", network.instance.truck_ids.name(truck));
        }
        for (truck, stops) in &routes {
            let kind = network.data.kind_of[*truck];
            let mut walk = Vec::new();
            for (from, to) in [0].into_iter().chain(stops.iter().map(|&(node, _)| node)).chain([0]).tuple_windows() {
                match self.arcs.between(from, to).iter().find(|arc| arc.data == kind) {
                    Some(arc) => walk.push(arc),
                    None => point.lacks("drive", (network.name(from), network.name(to), network.kind_name(kind))),
                }
            }
            walk.iter().for_each(|arc| point.add(arc.used, 1.0));
            self.positions.iter().for_each(|positions| positions.set_least(point, walk.iter().copied()));
            stops.iter().for_each(|&(node, start)| point.set(self.starts.at(node), start));
            self.fleet.iter().filter(|&&(of, _)| of == kind).for_each(|&(_, trucks)| point.add(trucks, 1.0));
        }
        self.queues.encode(point);
    }

    fn moves(&self) -> Vec<(usize, usize, Variable)> {
        let approaches = self.arcs.all().iter().filter(|arc| arc.from % 2 == 0);
        approaches.map(|arc| (self.network.place(arc.from), self.network.place(arc.to), arc.used)).collect()
    }

    fn decode(&self, point: &Point) -> Plan {
        let mut spare = self.network.trucks.iter().map(|trucks| trucks.iter().copied()).collect_vec();
        let route =
            |walk: Vec<&Arc<usize>>| Some((spare[walk[0].data].next()?, walk.iter().map(|arc| arc.to).collect()));
        self.network.plan(self.arcs.walks(point).into_iter().filter_map(route), |node| point.get(self.starts.at(node)))
    }

    /// Requests that one truck cannot do in a row, for their work or their windows, need more trucks to enter them.
    fn separate(&self, point: &Point) -> Vec<Constraint> {
        let (network, arcs) = (&self.network, &self.arcs);
        // The cuts see requests as nodes, numbered from 1.
        let links = || arcs.all().iter().filter(|arc| arc.from % 2 == 0);
        let flows = links().map(|arc| (arc.from / 2, arc.to.div_ceil(2), point.get(arc.used)));
        let least_lag = |from: usize| {
            arcs.leaving(from).map(|arc| network.leg(arc.data, from, arc.to).time).fold(f64::INFINITY, f64::min)
        };
        let hauls = (0..=network.len() / 2)
            .map(|request| if request == 0 { 0.0 } else { least_lag(2 * request - 1) })
            .collect_vec();
        let trucks = |set: &[usize], _| {
            let opens = set.iter().map(|&request| network.windows[2 * request - 1].opens).fold(f64::INFINITY, f64::min);
            let closes = set.iter().map(|&request| network.windows[2 * request].closes).fold(0.0, f64::max);
            bins(set.iter().map(|&request| hauls[request]).sum(), (closes - opens).max(0.0))
                .clamp(1.0, set.len() as f64)
        };
        let cut = |set: crate::milp::cutsets::Cutset| {
            let nodes = set.nodes.iter().flat_map(|&request| [2 * request - 1, 2 * request]).collect_vec();
            constraint!(used(arcs.within(&nodes).filter(|arc| arc.from % 2 == 0)) <= set.most_within())
        };
        separate(network.len() / 2 + 1, flows, LARGEST_CUT, trucks).into_iter().map(cut).collect()
    }
}
