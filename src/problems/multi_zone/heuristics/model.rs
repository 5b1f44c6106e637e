//! The multi-zone problem for the route search, which is the default heuristic. Its trips are the legs.

use std::ops::Range;

use itertools::Itertools;

use super::assignment::{Assignments, DAY};
use super::route::{LATENESS, MISSED_SUPPLY, Route, Timing, keeps_order};
use crate::domain::LEEWAY;
use crate::domain::scale::typical;
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::plan::Plan;
use crate::search::Search;
use crate::search::kernel::{self, Model, Profile, Scan, Tuning, VehicleType};
use crate::search::penalty::Weights;

/// At first, missing a window by a near drive costs a vehicle and this many such drives, and a whole load too much
/// costs `OVERLOAD_PENALTY` times that. Breaking a rule a little must not be cheaper than a vehicle.
const TIME_PENALTY: f64 = 10.0;
const OVERLOAD_PENALTY: f64 = 20.0;

pub(super) fn run(instance: &MultiZone, search: &Search<Plan>) {
    if instance.customers().any(|node| instance.nodes[node].supply_points.is_empty()) {
        return (search.offer)(&Plan::default());
    }
    kernel::improve(Assignments::of(instance, search.start.unwrap_or(&Plan::default())), search);
}

/// A customer's position, with the supply point if that is a new call.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    position: usize,
    new_call: Option<usize>,
}

impl Place {
    /// The first and the last node that it adds, which are the same unless it has a new call.
    fn ends(self, instance: &MultiZone, customer: usize) -> [usize; 2] {
        let other = self.new_call.unwrap_or(customer);
        if instance.kind(customer) == Kind::Pickup { [customer, other] } else { [other, customer] }
    }
}

impl Model for &MultiZone {
    type Plan = Plan;
    type Timing = Timing;
    type Ties = ();
    type Place = Place;

    fn tuning(&self) -> Tuning {
        let near_drive = self.near_drive();
        let penalty = self.vehicle_cost + TIME_PENALTY * near_drive;
        let load = self.data().capacity.max(self.typical_demand());
        Tuning {
            near_drive,
            penalties: [OVERLOAD_PENALTY * penalty / load, penalty / near_drive, penalty / near_drive],
            hot: 1.0,
            wide_chance: 0.02,
            cold: 0.06,
            within_trip_chance: 1.0,
            near_neighbours: 10,
            // Vehicles meet at supply points, however far apart their customers are.
            exchange_chance: 0.2,
            exchange_only_chance: 0.5,
            exchange_partners: 12,
            ..Tuning::USUAL
        }
    }

    fn plan(all: &Assignments) -> Plan {
        all.plan()
    }

    fn customers(&self) -> Range<usize> {
        MultiZone::customers(self)
    }

    #[inline]
    fn customer_at(&self, node: usize) -> Option<usize> {
        MultiZone::customers(self).contains(&node).then_some(node)
    }

    fn neighbours(&self, customer: usize) -> &[usize] {
        self.data().neighbours(self, customer)
    }

    fn profile(&self, customer: usize) -> Profile {
        let node = &self.nodes[customer];
        let to_supply = node.supply_points.iter().map(|&supply| self.data().time(supply, customer));
        Profile {
            // A new leg seldom costs less than the drive between its customer and its supply point.
            least_trip_cost: to_supply.fold(f64::INFINITY, f64::min),
            size: node.demand,
            remoteness: self.data().time(node.supply_points[0], customer),
            window: self.data().windows[customer],
            // In the order of time, so that vehicles are used again.
            rank: self.nodes[node.supply_points[0]].window.closes,
            ..Profile::default()
        }
    }

    fn vehicle_types(&self) -> Vec<VehicleType> {
        vec![VehicleType { count: self.data().vehicles, day: DAY, fixed_cost: self.vehicle_cost }]
    }

    fn time(&self, route: &mut Route) {
        route.refresh(self);
    }

    fn trip_count(&self, route: &Route) -> usize {
        route.timing.calls.len()
    }

    fn trip_at(&self, route: &Route, position: usize) -> Range<usize> {
        let (before, after) = route.nodes.split_at(position);
        let is_alike = |node: &&usize| self.kind(**node) == self.kind(after[0]);
        position - before.iter().rev().take_while(is_alike).count()
            ..position + after.iter().take_while(is_alike).count()
    }

    /// Each customer goes with its first supply point.
    fn stops_for(&self, customers: &[usize]) -> Option<Vec<usize>> {
        let supply_of = |customer: usize| self.nodes[customer].supply_points[0];
        let call = |customers: &[usize]| {
            let (pickups, deliveries) = customers.iter().partition(|&&node| self.kind(node) == Kind::Pickup);
            [pickups, vec![supply_of(customers[0])], deliveries].concat()
        };
        Some(customers.chunk_by(|&a, &b| supply_of(a) == supply_of(b)).flat_map(call).collect())
    }

    #[inline]
    fn scan(all: &Assignments, route: usize, scan: &mut Scan<Place>) {
        let instance = all.model;
        let route = &all.routes[route];
        let customer = &instance.nodes[scan.customer];
        for &call in route.timing.calls.iter().filter(|&&call| customer.supply_points.contains(&route.nodes[call])) {
            let leg = route.leg(instance, call, customer.kind);
            for position in leg.start..leg.end + 1 {
                offer(instance, route, Place { position, new_call: None }, scan);
            }
        }
    }

    #[inline]
    fn scan_new_trips(all: &Assignments, route: usize, scan: &mut Scan<Place>) {
        let instance = all.model;
        let route = &all.routes[route];
        for &supply in instance.nodes[scan.customer].supply_points.iter().filter(|&&at| route.call_at(at).is_none()) {
            let position = route.boundary(instance, route.calls_before(instance, supply));
            offer(instance, route, Place { position, new_call: Some(supply) }, scan);
        }
    }

    fn insert(all: &mut Assignments, route: usize, customer: usize, place: Place) {
        let added = place.ends(all.model, customer).into_iter().dedup();
        all.extend(route, |nodes| _ = nodes.splice(place.position..place.position, added));
    }

    /// The first route is cut before or after one of its calls, and the second at about that time. At a supply point
    /// that both call at, they may also be cut between unloading and loading.
    fn cuts(all: &Assignments, routes: [usize; 2], _scar: usize, draw: f64) -> impl Iterator<Item = [usize; 2]> {
        let instance = all.model;
        let [first, second] = routes.map(|route| &all.routes[route]);
        let choice = (2.0 * first.timing.calls.len() as f64 * draw) as usize;
        let is_after = choice % 2 == 1;
        first.timing.calls.get(choice / 2).into_iter().flat_map(move |&call| {
            let supply = first.nodes[call];
            let ours = first.boundary(instance, choice / 2 + usize::from(is_after));
            let before = second.calls_before(instance, supply);
            let numbers = before..=(before + usize::from(is_after)).min(second.timing.calls.len());
            let between_calls = numbers.map(move |number| [ours, second.boundary(instance, number)]);
            between_calls.chain(second.call_at(supply).map(|theirs| [call + 1, theirs + 1]))
        })
    }

    fn price_exchange(&self, [a, b]: [&Route; 2], [i, j]: [usize; 2], weights: &Weights, _: f64) -> f64 {
        (a.joined(self, i, &[], b, j) + b.joined(self, j, &[], a, i) - a.score - b.score).penalised(weights)
    }

    fn admits(&self, nodes: &[usize]) -> bool {
        keeps_order(self, nodes)
    }
}

impl MultiZone {
    /// The cost of a typical drive to a near neighbour.
    pub(super) fn near_drive(&self) -> f64 {
        let data = self.data();
        data.drives.typical_drive(self.customers(), |node| data.neighbours(self, node)).cost
    }

    pub(super) fn typical_demand(&self) -> f64 {
        typical(self.customers().map(|node| self.nodes[node].demand))
    }
}

#[inline]
fn offer(instance: &MultiZone, route: &Route, place: Place, scan: &mut Scan<Place>) {
    let data = instance.data();
    let at = place.position;
    let ends @ [first, last] = place.ends(instance, scan.customer);
    let [(before, so_far), (_, after)] = [route.timing.passages[at - 1], route.timing.passages[at]];

    // The driving and the lateness at the first new stop are quick to find, and mostly enough to say no.
    let next = route.nodes[at];
    let there = data.time(route.nodes[at - 1], first);
    let driving = there + data.time(first, last) + data.time(last, next) - (after.cost - so_far.cost);
    let lateness = (before.earliest + there - data.windows[first].closes - LEEWAY).max(0.0);
    let penalty = lateness * scan.weights[LATENESS].min(scan.weights[MISSED_SUPPLY]);
    let has_shortcut = instance.kind(next) == Kind::Supply && data.detour(last, next).time < data.time(last, next);
    if has_shortcut || driving + penalty - route.score.penalty(&scan.weights) < scan.to_beat {
        let added = if first == last { &ends[..1] } else { &ends };
        scan.offer((route.spliced(instance, at..at, added) - route.score).penalised(&scan.weights), place);
    }
}
