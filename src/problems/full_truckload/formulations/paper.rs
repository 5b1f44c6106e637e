//! The truck-indexed formulation (1)-(10) of Grimault, Bostel and Lehuédé, corrected. See
//! `models/full-truckload-paper.md`.

use itertools::Itertools;

use super::network::{Network, estimate};
use super::queues::Queues;
use crate::milp::arcs::{Arc, Arcs, used};
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::full_truckload::FullTruckload;
use crate::problems::full_truckload::parts::Scope;
use crate::problems::full_truckload::plan::Plan;
use crate::solve::{Encoding, Formulation};

pub(crate) struct Paper;

struct Variables<'a> {
    network: Network<'a>,
    trucks: Vec<Truck>,
    /// By node, from 1.
    starts: Vec<Variable>,
    positions: Option<Vec<Variable>>,
    queues: Queues,
}

struct Truck {
    number: usize,
    kind: usize,
    is_used: Variable,
    arcs: Arcs<()>,
}

impl Formulation<FullTruckload> for Paper {
    fn name(&self) -> &'static str {
        "paper"
    }

    fn nonzeros(&self, instance: &FullTruckload) -> f64 {
        let (arcs, rivals) = estimate(instance, <[usize]>::len);
        5.0 * arcs + 6.0 * rivals
    }

    fn build<'a>(
        &self,
        instance: &'a FullTruckload,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<FullTruckload> + 'a> {
        let network = Network::new(instance, scope);
        // A part gets its own trucks and one spare of each kind.
        let is_in_use =
            |truck: &usize| scope.is_none_or(|scope| scope.routes.iter().any(|route| route.truck == *truck));
        let numbers = network.trucks.iter().flat_map(|trucks| {
            trucks.iter().copied().filter(is_in_use).chain(trucks.iter().copied().find(|truck| !is_in_use(truck)))
        });
        let trucks = numbers.map(|number| Truck::new(model, &network, number)).collect_vec();
        let start = |node: usize| {
            model.continuous("start", network.name(node), network.windows[node].opens..=network.windows[node].closes)
        };
        let starts = (1..network.len()).map(start).collect_vec();

        serve_each_request_once(model, &network, &trucks);
        for truck in &trucks {
            truck.form_a_route(model, &network);
            truck.keep_time(model, &network, &starts);
        }
        let positions = rule_out_instant_cycles(model, &network, &trucks);
        let queues = Queues::new(model, &network, |node| starts[node - 1]);
        Box::new(Variables { network, trucks, starts, positions, queues })
    }
}

impl Truck {
    /// Its variables, and its share of (1).
    fn new(model: &mut Model, network: &Network, number: usize) -> Truck {
        let name = network.instance.truck_ids.name(number);
        let kind = network.data.kind_of[number];
        let is_used = model.binary("uses", name);
        model.charge(network.data.kinds[kind].truck.fixed_cost * is_used);
        let arc = |(from, to)| {
            let used = model.binary("drive", (network.name(from), network.name(to), name));
            model.charge(network.leg(kind, from, to).cost * used);
            Arc { from, to, used, data: () }
        };
        Truck { number, kind, is_used, arcs: Arcs::new(network.len(), network.arcs(kind).map(arc)) }
    }

    /// (2), (3), (4) and (6).
    fn form_a_route(&self, model: &mut Model, network: &Network) {
        let name = network.instance.truck_ids.name(self.number);
        model.row("leave_start", name, constraint!(used(self.arcs.leaving(0)) == self.is_used));
        for node in (1..network.len()).filter(|&node| network.data.kinds[self.kind].serves[network.request(node)]) {
            model.row(
                "same_truck",
                (network.name(node), name),
                constraint!(used(self.arcs.entering(node)) == used(self.arcs.leaving(node))),
            );
        }
    }

    /// (7). (8) is the range of the starts.
    fn keep_time(&self, model: &mut Model, network: &Network, starts: &[Variable]) {
        let name = network.instance.truck_ids.name(self.number);
        for &Arc { from, to, used, .. } in self.arcs.all() {
            let (before, latest) = if from == 0 {
                (Expression::from(0), 0.0)
            } else {
                (starts[from - 1].into(), network.windows[from].closes)
            };
            let horizon = network.data.horizon;
            let (after, earliest) = if to == 0 {
                (Expression::from(horizon), horizon)
            } else {
                (starts[to - 1].into(), network.windows[to].opens)
            };
            let lag = network.lag(self.kind, from, to);
            let big_m = latest + lag - earliest;
            if big_m > 0.0 {
                model.row(
                    "travel",
                    (network.name(from), network.name(to), name),
                    constraint!(after >= before + lag - big_m * (1.0 - used)),
                );
            }
        }
    }
}

/// (5), over all trucks, as only those that a request allows have its arc.
fn serve_each_request_once(model: &mut Model, network: &Network, trucks: &[Truck]) {
    for pickup in network.pickups() {
        let hauls = trucks.iter().flat_map(|truck| truck.arcs.leaving(pickup));
        model.row("serve_once", network.name(pickup), constraint!(used(hauls) == 1));
    }
}

/// A cycle takes time unless it has a request whose haul takes none.
fn rule_out_instant_cycles(model: &mut Model, network: &Network, trucks: &[Truck]) -> Option<Vec<Variable>> {
    let is_instant = |truck: &Truck, arc: &Arc<()>| {
        arc.from != 0 && arc.to != 0 && network.is_instant(network.lag(truck.kind, arc.from, arc.to))
    };
    let instant =
        trucks.iter().flat_map(|truck| truck.arcs.all().iter().filter(move |arc| is_instant(truck, arc))).collect_vec();
    instant.iter().find(|arc| arc.from % 2 == 1)?;
    let last = network.len() as f64;
    let positions =
        (1..network.len()).map(|node| model.continuous("position", network.name(node), 1.0..=last)).collect_vec();
    for ((from, to), arcs) in
        instant.into_iter().into_group_map_by(|arc| (arc.from, arc.to)).into_iter().sorted_by_key(|(ends, _)| *ends)
    {
        let reached = positions[from - 1] + 1.0 - last * (1.0 - used(arcs));
        model.row(
            "position_follows",
            (network.name(from), network.name(to)),
            constraint!(positions[to - 1] >= reached),
        );
    }
    Some(positions)
}

impl Encoding<FullTruckload> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        for (number, stops) in self.network.timed_routes(plan) {
            let name = self.network.instance.truck_ids.name(number);
            let Some(truck) = self.trucks.iter().find(|truck| truck.number == number) else {
                return point.lacks("uses", name);
            };
            point.add(truck.is_used, 1.0);
            for (from, to) in [0].into_iter().chain(stops.iter().map(|&(node, _)| node)).chain([0]).tuple_windows() {
                match truck.arcs.between(from, to) {
                    [arc] => point.add(arc.used, 1.0),
                    _ => point.lacks("drive", (self.network.name(from), self.network.name(to), name)),
                }
            }
            for (position, (node, start)) in (1u32..).zip(stops) {
                point.set(self.starts[node - 1], start);
                self.positions.iter().for_each(|positions| point.set(positions[node - 1], position.into()));
            }
        }
        self.queues.encode(point);
    }

    fn decode(&self, point: &Point) -> Plan {
        let route =
            |truck: &Truck| Some((truck.number, truck.arcs.walks(point).first()?.iter().map(|arc| arc.to).collect()));
        self.network.plan(self.trucks.iter().filter_map(route), |node| point.get(self.starts[node - 1]))
    }
}
