//! The multi-trip problem for the route search, which is the default heuristic.

use std::ops::Range;

use itertools::Itertools;
use rand::Rng;

use super::route::{LATENESS, Route, Timing, score};
use super::routes::{DAY, Place, Routes};
use super::{regions, scan};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::ProblemData;
use crate::problems::multi_trip::plan::Plan;
use crate::search::kernel::{self, Model, Profile, Scan, Tuning, VehicleType};
use crate::search::penalty::{Score, Weights};
use crate::search::{Random, Search};

/// The first penalties, in near drives: for being late by one such drive, and for a whole load too much.
const LATENESS_PENALTY: f64 = 20.0;
const OVERLOAD_PENALTY: f64 = 200.0;

/// A search of more customers has too few steps for each to settle fully, and is tuned to gain quickly.
const LARGE: usize = 400;

/// The chance that a step hands a trip to another vehicle. It frees other hours, but often makes that vehicle late.
const MOVE_TRIP_CHANCE: f64 = 0.25;

/// The chance that such a trip goes in one trip later than its time of loading suggests.
const LATER_CHANCE: f64 = 0.25;

pub(super) fn run(instance: &MultiTrip, search: &Search<Plan>) {
    if regions::suits(instance, search) {
        regions::improve(instance, search);
    } else {
        kernel::improve(Routes::of(instance.data(), search.start.unwrap_or(&Plan::default())), search);
    }
}

impl Model for &ProblemData {
    type Plan = Plan;
    type Timing = Timing;
    type Ties = ();
    type Place = Place;

    fn tuning(&self) -> Tuning {
        let near = self.drives.typical_near_drive();
        let is_large = self.customers().len() > LARGE;
        Tuning {
            near_drive: near.cost,
            penalties: score(0.0, LATENESS_PENALTY * near.cost / near.time, OVERLOAD_PENALTY * near.cost).excess,
            within_trip_chance: if self.max_trips > 1 { 0.5 } else { 0.0 },
            // Windows part near customers, so that moves cost more than near drives suggest.
            hot: if self.is_timed { 1.0 } else { 0.45 },
            cold: if self.is_timed && is_large { 0.07 } else { 0.03 },
            mean_removed: if is_large && !self.is_timed { 15.0 } else { 10.0 },
            longest_string: 0.9,
            near_neighbours: if self.is_timed { 24 } else { 16 },
            wide_chance: 0.01,
            new_trip_chance: 0.05,
            ..Tuning::USUAL
        }
    }

    fn plan(routes: &Routes) -> Plan {
        routes.plan()
    }

    fn customers(&self) -> Range<usize> {
        1..self.nodes.len()
    }

    #[inline]
    fn customer_at(&self, node: usize) -> Option<usize> {
        (node != 0).then_some(node)
    }

    fn neighbours(&self, customer: usize) -> &[usize] {
        self.drives.neighbours(customer)
    }

    fn profile(&self, node: usize) -> Profile {
        let shares = self.dimensions.iter().map(|all| all.deliver[node].max(all.pickup[node]) / all.capacity);
        Profile {
            size: shares.sum(),
            remoteness: self.drive(0, node).cost,
            window: self.nodes[node].window,
            least_trip_cost: self.drive(0, node).cost + self.drive(node, 0).cost,
            ..Profile::default()
        }
    }

    fn vehicle_types(&self) -> Vec<VehicleType> {
        vec![VehicleType { count: self.most_vehicles, day: DAY, fixed_cost: 0.0 }]
    }

    /// Each vehicle that is lacking counts as one load too many.
    #[inline]
    fn fleet_score(&self, used: usize) -> Score {
        score(self.fleet_cost(used), 0.0, self.least_vehicles.saturating_sub(used) as f64)
    }

    fn time(&self, route: &mut Route) {
        route.refresh(self);
    }

    #[inline]
    fn time_around(&self, route: &mut Route, position: usize) {
        route.refresh_around(self, position);
    }

    fn trip_count(&self, route: &Route) -> usize {
        route.trip_count()
    }

    fn trip_at(&self, route: &Route, position: usize) -> Range<usize> {
        let gaps = route.gaps_of(route.trip_of(position));
        gaps.start + 1..gaps.end
    }

    /// A trip ends before its deliveries and pickups together could overload it.
    fn stops_for(&self, customers: &[usize]) -> Option<Vec<usize>> {
        let mut loads = vec![0.0; self.dimensions.len()];
        let mut stops = Vec::new();
        for &node in customers {
            let amounts = self.dimensions.iter().map(|all| all.deliver[node].max(all.pickup[node]));
            if amounts.clone().zip(&loads).zip(&self.dimensions).any(|((more, load), all)| load + more > all.capacity) {
                loads.fill(0.0);
                stops.push(0);
            }
            loads.iter_mut().zip(amounts).for_each(|(load, more)| *load += more);
            stops.push(node);
        }
        Some(stops)
    }

    #[inline]
    fn scan(routes: &Routes, route: usize, scan: &mut Scan<Place>) {
        scan::trips(routes.model, &routes.routes[route], scan);
    }

    fn scan_new_trips(routes: &Routes, route: usize, scan: &mut Scan<Place>) {
        let data = routes.model;
        let route = &routes.routes[route];
        if route.trip_count() < data.max_trips {
            for (dock, &after) in route.timing.docks.iter().enumerate() {
                let price = route.at_dock(data, dock, scan.customer).penalised(&scan.weights);
                scan.offer(price, Place { after, is_new_trip: true });
            }
        }
    }

    fn insert(routes: &mut Routes, route: usize, customer: usize, place: Place) {
        routes.insert(route, customer, place);
    }

    /// Loads are not looked at: the customers that go back may mend them.
    #[inline]
    fn price_exchange(&self, routes: [&Route; 2], cuts: [usize; 2], weights: &Weights, to_beat: f64) -> f64 {
        let ([a, b], [i, j]) = (routes, cuts);
        let (across, back) =
            (self.drive(a.nodes[i - 1], b.nodes[j]), self.drives.drive_into(b.nodes[j - 1], a.nodes[i]));
        let price = across.cost + back.cost - a.timing.drives[i - 1].cost - b.timing.drives[j - 1].cost;
        if price >= to_beat || !self.is_timed {
            return price;
        }
        let (one, other) = (&a.timing.schedule.gaps[i - 1], &b.timing.schedule.gaps[j - 1]);
        price + weights[LATENESS] * (one.warp_onto(other, across.time) + other.warp_onto(one, back.time))
    }

    fn is_reversible(&self) -> bool {
        !self.is_timed && !self.loads_mix && self.drives.is_symmetric()
    }

    fn admits(&self, nodes: &[usize]) -> bool {
        nodes.iter().dedup().filter(|&&node| node == 0).count() <= self.max_trips + 1
    }

    fn perturb(routes: &mut Routes, route: usize, random: &mut Random) {
        if routes.model.max_trips > 1 && random.random_bool(MOVE_TRIP_CHANCE) {
            move_trip(routes, [route, random.random_range(0..routes.routes.len())], random);
        }
    }
}

/// Hands a trip of the first route to the second, for one of that route's trips or for none. That changes no cost, but
/// frees other hours for the customers that are to go back.
fn move_trip(routes: &mut Routes, [a, b]: [usize; 2], random: &mut Random) {
    let (first, second) = (&routes.routes[a], &routes.routes[b]);
    if a == b || !first.is_used() || !(second.is_used() || routes.spares(DAY).next().is_some()) {
        return;
    }
    let trip = random.random_range(0..first.trip_count());
    let ours = first.gaps_of(trip);
    // The other vehicle's trip that is under way at the same time makes room.
    let from = match first.timing.schedule.gaps.get(ours.start) {
        Some(ours) => {
            second.timing.schedule.docks.iter().rposition(|dock| dock.departure <= ours.departure).unwrap_or(0)
        }
        None => random.random_range(0..=second.trip_count()),
    };
    let from = (from + usize::from(random.random_bool(LATER_CHANCE))).min(second.trip_count());
    let to = (from + random.random_range(0..=1)).min(second.trip_count());
    if to == from && second.trip_count() == routes.model.max_trips {
        return;
    }
    let theirs = second.timing.docks[from]..second.timing.docks[to];
    let (given, taken) = (first.nodes[ours.clone()].to_vec(), second.nodes[theirs.clone()].to_vec());
    routes.edit(a, |nodes| _ = nodes.splice(ours, taken));
    routes.edit(b, |nodes| _ = nodes.splice(theirs, given));
}
