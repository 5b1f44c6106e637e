//! The full-truckload problem for the route search, which is the default heuristic.
//!
//! Windows and resources are always kept, and a request may stay unserved at a penalty. When that is low, a truck with
//! little to do is not worth its fixed cost and goes; as it rises again, the other trucks are pressed to make room.

use std::ops::Range;

use itertools::Itertools;
use rand::Rng;

use super::graph::{Graph, Route, Schedule};
use super::insertion::{Insertion, Queueing};
use crate::domain::drives::{Drive, SAMPLED_NEIGHBOURS};
use crate::domain::scale::typical;
use crate::problems::full_truckload::FullTruckload;
use crate::problems::full_truckload::data::ProblemData;
use crate::problems::full_truckload::plan::Plan;
use crate::search::kernel::{self, Model, Profile, Scan, Tuning, VehicleType};
use crate::search::penalty::{RULES, Score, Weights};
use crate::search::{Random, Search};

/// An insertion is taken to cost this share of its haul at least. The rest may replace driving empty.
const LEAST_HAUL_SHARE: f64 = 0.5;

/// The chance that a step's requests go as early in the queues as they can, which may push others back.
const EARLIEST_CHANCE: f64 = 1.0 / 3.0;

pub(super) fn run(instance: &FullTruckload, search: &Search<Plan>) {
    if instance.data().hauls.iter().any(|haul| haul.cost.is_infinite()) {
        return (search.offer)(&Plan::default());
    }
    kernel::improve(Graph::from_start(instance, search.start), search);
}

impl Model for &ProblemData {
    type Plan = Plan;
    /// By position, the leg to the next node.
    type Timing = Vec<Drive>;
    type Ties = Schedule;
    type Place = Insertion;

    fn tuning(&self) -> Tuning {
        let follow = |request: usize, next: usize| {
            self.cheapest_leg(next, 2 * request + 1, 2 * next).cost + self.hauls[next].cost
        };
        let near =
            |request| self.neighbours(request).iter().take(SAMPLED_NEIGHBOURS).map(move |&next| follow(request, next));
        // The unit is a drive to a near request together with its haul, as either may have no length.
        let near_drive = typical(self.customers().flat_map(near));
        let dearest_truck = self.kinds.iter().map(|kind| kind.truck.fixed_cost).fold(0.0, f64::max);
        Tuning {
            near_drive,
            // At first, serving a typical request is just worth a truck of its own.
            penalties: [dearest_truck + near_drive; RULES],
            hot: 0.8,
            cold: 0.03,
            cycle_steps: 150.0,
            mean_removed: 14.0,
            whole_route_chance: 0.1,
            scatter_chance: 0.5,
            exchange_chance: 0.3,
            ..Tuning::USUAL
        }
    }

    fn plan(graph: &Graph) -> Plan {
        graph.plan()
    }

    fn customers(&self) -> Range<usize> {
        0..self.requests()
    }

    #[inline]
    fn customer_at(&self, node: usize) -> Option<usize> {
        (node < self.operations.len()).then_some(node / 2)
    }

    fn neighbours(&self, request: usize) -> &[usize] {
        ProblemData::neighbours(self, request)
    }

    fn profile(&self, request: usize) -> Profile {
        let windows = [0, 1].map(|end| self.operations[2 * request + end].window);
        let widths = windows.map(|window| window.closes - window.opens);
        let tighter = usize::from(widths[1] <= widths[0]);
        Profile {
            size: self.hauls[request].time,
            window: windows[tighter],
            choices: self.kinds.iter().filter(|kind| kind.serves[request]).count(),
            // What has little choice of time gets the resources first.
            rank: widths[tighter],
            least_cost: LEAST_HAUL_SHARE * self.hauls[request].cost,
            ..Profile::default()
        }
    }

    /// Leaving a request out never saves its haul. A long one is harder to place, and so counts for more.
    fn omission(&self, request: usize) -> Option<Score> {
        let haul = self.hauls[request];
        Some(Score { cost: haul.cost, excess: [1.0_f64.midpoint(haul.time / self.typical_haul_time), 0.0, 0.0] })
    }

    fn vehicle_types(&self) -> Vec<VehicleType> {
        let kinds = self.kinds.iter();
        kinds.map(|kind| VehicleType { count: kind.trucks.len(), day: 0, fixed_cost: kind.truck.fixed_cost }).collect()
    }

    #[inline]
    fn serves(&self, kind: usize, request: usize) -> bool {
        self.kinds[kind].serves[request]
    }

    fn time(&self, route: &mut Route) {
        let truck = &self.kinds[route.vehicle_type].truck;
        let last = route.nodes.len() - 1;
        (route.nodes[0], route.nodes[last]) = (truck.start, truck.end);
        route.timing.clear();
        route.score = Score::default();
        if route.is_used() {
            route.timing.extend(route.nodes.iter().tuple_windows().map(|(&from, &to)| self.leg(truck, from, to)));
            route.score.cost = truck.fixed_cost + route.timing.iter().map(|leg| leg.cost).sum::<f64>();
        }
    }

    fn synchronise(graph: &mut Graph) -> bool {
        graph.refresh()
    }

    #[inline]
    fn scan(graph: &Graph, truck: usize, scan: &mut Scan<Insertion>) {
        for position in graph.positions(truck) {
            if let Some(opening) = graph.opening(scan.customer, truck, position, scan.to_beat)
                && let Some(insertion) = graph.queue_up(&opening, graph.ties.queueing)
            {
                scan.offer(opening.cost, insertion);
            }
        }
    }

    fn insert(graph: &mut Graph, _: usize, _: usize, insertion: Insertion) {
        graph.place(&insertion.opening, insertion.slots);
    }

    /// Both routes are cut at the moment when one of their requests is loaded.
    fn cuts(graph: &Graph, trucks: [usize; 2], _scar: usize, draw: f64) -> impl Iterator<Item = [usize; 2]> {
        let [first, second] = trucks.map(|truck| graph.routes[truck].stops());
        let chosen = first.iter().chain(second).nth((draw * (first.len() + second.len()) as f64) as usize);
        let earliest = |operation: usize| graph.ties.nodes[operation].earliest;
        // The delivery, which has the odd number, decides for both operations of a request.
        let cut = |stops: &[usize], moment| 1 + stops.partition_point(|&operation| earliest(operation | 1) < moment);
        chosen.map(|&operation| [first, second].map(|stops| cut(stops, earliest(operation & !1)))).into_iter()
    }

    /// There is only one pair of cuts to choose from.
    fn price_exchange(&self, _: [&Route; 2], _: [usize; 2], _: &Weights, _: f64) -> f64 {
        0.0
    }

    fn perturb(graph: &mut Graph, _: usize, random: &mut Random) {
        graph.ties.queueing = if random.random_bool(EARLIEST_CHANCE) { Queueing::Earliest } else { Queueing::InTurn };
    }
}
