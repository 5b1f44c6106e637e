//! What the kernel knows of the problem. Its customers are the jobs.

use std::ops::Range;

use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::route::{LATENESS, OVERLOAD, Route, Timing};
use super::scan::{Place, Scanner};
use crate::columns::partition::Tour;
use crate::domain::scale::typical;
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::data::Driver;
use crate::problems::mixed_fleet::plan::Plan;
use crate::search::Random;
use crate::search::kernel::{self, Model, Profile, Scan, Solution, Tuning};
use crate::search::penalty::{Score, Weights};

/// The first penalties, in near drives: for being late by one such drive, and for a whole load or limit too much.
const LATENESS_PENALTY: f64 = 20.0;
const EXCESS_PENALTY: f64 = 200.0;

/// A near drive is measured from at most this many jobs, each to this many neighbours.
const SAMPLE: (usize, usize) = (500, 5);

/// The chances that a ruined route trades vehicles with another, and that it gains or loses a reload.
const TRADE_CHANCE: f64 = 0.05;
const RELOAD_CHANCE: f64 = 0.15;

impl MixedFleet {
    /// The cost and the time of a typical drive to a near neighbour.
    fn near_drive(&self) -> [f64; 2] {
        let driver = self.driver(self.usual_type().unwrap_or(0));
        let first = |job: usize| self.job(job).nodes.start;
        let jobs = self.job_numbers().step_by(self.jobs.len().div_ceil(SAMPLE.0).max(1));
        let near = jobs.flat_map(|job| self.near_jobs(job).iter().take(SAMPLE.1).map(move |&other| (job, other)));
        let legs = near.map(|(job, other)| {
            let mut leg = driver.leg(first(job), first(other));
            leg.cost -= driver.vehicle.cost_per_service * leg.work + self.nodes[first(other)].forgone;
            leg
        });
        let legs = legs.filter(|leg| leg.time <= self.data().horizon).collect_vec();
        [typical(legs.iter().map(|leg| leg.cost)), typical(legs.iter().map(|leg| leg.time))]
    }

    fn may_serve_all(&self, vehicle_type: usize, route: &Route) -> bool {
        route.stops().iter().all(|&node| self.types[vehicle_type].may_serve(&self.nodes[node]))
    }
}

/// What another vehicle's own ends add to a route's stretch from one stop to another, beside those of the route's vehicle.
fn change_of_ends(driver: &Driver, route: &Route) -> f64 {
    let (nodes, last) = (&route.nodes, route.nodes.len() - 1);
    let own = driver.leg(driver.vehicle.start, nodes[1]).cost + driver.leg(nodes[last - 1], driver.vehicle.end).cost;
    own - driver.leg(nodes[0], nodes[1]).cost - driver.leg(nodes[last - 1], nodes[last]).cost
}

impl Model for &MixedFleet {
    type Plan = Plan;
    type Timing = Timing;
    type Ties = ();
    type Place = Place;

    fn tuning(&self) -> Tuning {
        let ([cost, time], data) = (self.near_drive(), self.data());
        let has_reloads = self.types.iter().any(|vehicle| vehicle.reloads.most > 0);
        let has_several_types = self.types.iter().filter(|vehicle| vehicle.count > 0).count() > 1;
        let has_penalties = self.jobs.iter().any(|job| job.penalty.is_some());
        Tuning {
            near_drive: cost,
            penalties: [LATENESS_PENALTY * cost / time, EXCESS_PENALTY * cost, EXCESS_PENALTY * cost],
            // Where vehicles differ, the routes must stay fluid for longer to find their own.
            hot: if has_several_types { 1.5 } else { 0.7 },
            cold: 0.04,
            mean_removed: if data.is_timed { 15.0 } else { 10.0 },
            longest_string: if data.is_timed { 0.7 } else { 0.9 },
            within_trip_chance: if has_reloads { 0.5 } else { 0.0 },
            whole_route_chance: 0.02,
            near_neighbours: 16,
            wide_chance: 0.01,
            new_trip_chance: 0.05,
            insistence_chance: if has_penalties { 0.4 } else { 0.0 },
            excursion_share: if has_several_types { 0.3 } else { 0.0 },
            ..Tuning::USUAL
        }
    }

    fn plan(routes: &Solution<Self>) -> Plan {
        Plan::of(
            routes.model,
            routes.used_routes().map(|route| Tour { group: route.vehicle_type, nodes: route.stops().to_vec() }),
        )
    }

    fn customers(&self) -> Range<usize> {
        self.job_numbers()
    }

    #[inline]
    fn customer_at(&self, node: usize) -> Option<usize> {
        Some(self.nodes[node].job).filter(|&job| job != 0)
    }

    fn neighbours(&self, job: usize) -> &[usize] {
        self.near_jobs(job)
    }

    fn profile(&self, job: usize) -> Profile {
        let nodes = self.job(job).nodes.clone();
        let first = &self.nodes[nodes.start];
        let types = (0..self.types.len())
            .filter(|&vehicle_type| self.types[vehicle_type].count > 0 && self.serves(vehicle_type, job));
        let trip = |(vehicle_type, node): (usize, usize)| {
            let driver = self.driver(vehicle_type);
            let places = || {
                [driver.vehicle.start, driver.vehicle.end].into_iter().chain(driver.vehicle.reloads.at.iter().copied())
            };
            places()
                .map(|place| driver.leg(place, node).cost + driver.leg(node, place).cost)
                .fold(f64::INFINITY, f64::min)
        };
        let least_trip_cost = iproduct!(types.clone(), nodes).map(trip).reduce(f64::min).unwrap_or(0.0);
        let shares =
            self.data().load_units.iter().enumerate().map(|(at, unit)| first.deliver[at].max(first.pickup[at]) / unit);
        Profile {
            size: shares.sum(),
            remoteness: least_trip_cost,
            window: self.data().capped(first.hull()),
            choices: types.count(),
            least_trip_cost,
            ..Profile::default()
        }
    }

    #[inline]
    fn omission(&self, job: usize) -> Option<Score> {
        self.job(job).penalty.map(|cost| Score { cost, ..Score::default() })
    }

    fn vehicle_types(&self) -> Vec<kernel::VehicleType> {
        self.types
            .iter()
            .map(|vehicle| kernel::VehicleType { count: vehicle.count, day: 0, fixed_cost: vehicle.fixed_cost })
            .collect()
    }

    #[inline]
    fn serves(&self, vehicle_type: usize, job: usize) -> bool {
        self.skills.is_empty()
            || self.nodes[self.job(job).nodes.clone()].iter().any(|stop| self.types[vehicle_type].may_serve(stop))
    }

    fn group(&self, vehicle_type: usize) -> usize {
        vehicle_type
    }

    /// By the route's sums at the other's rates, with its ends and its capacity. Times are not looked at.
    fn may_gain_on(&self, route: &Route, vehicle_type: usize, weights: &Weights) -> bool {
        let (driver, own, total) = (self.driver(vehicle_type), &self.types[route.vehicle_type], route.timing.total);
        let vehicle = driver.vehicle;
        if [vehicle.profile, vehicle.cost_profile] != [own.profile; 2] {
            return true;
        }
        let driving = vehicle.rates.time * total.time * vehicle.time_factor / own.time_factor
            + vehicle.rates.distance * total.distance;
        let cost =
            vehicle.fixed_cost + driving + vehicle.cost_per_service * total.work + change_of_ends(&driver, route);
        let overload: f64 =
            route.timing.loads.peaks.iter().enumerate().map(|(at, &peak)| driver.overload(at, peak)).sum();
        cost + weights[OVERLOAD] * overload < route.score.penalised(weights) * (1.0 - 1e-9)
    }

    fn time(&self, route: &mut Route) {
        route.refresh(&self.driver(route.vehicle_type));
    }

    fn trip_count(&self, route: &Route) -> usize {
        route.timing.docks.len() - 1
    }

    fn trip_at(&self, route: &Route, position: usize) -> Range<usize> {
        let docks = &route.timing.docks;
        let next = docks.partition_point(|&dock| dock <= position);
        docks[next - 1] + 1..docks[next]
    }

    #[inline]
    fn scan(routes: &Solution<Self>, route: usize, scan: &mut Scan<Place>) {
        let (instance, route) = (routes.model, &routes.routes[route]);
        let (driver, job) = (instance.driver(route.vehicle_type), instance.job(scan.customer));
        let mut scanner = Scanner::new(driver, route, scan);
        match instance.ends_of(job) {
            Some(ends) => scanner.shipment(ends),
            None => job
                .nodes
                .clone()
                .filter(|&node| driver.vehicle.may_serve(&instance.nodes[node]))
                .for_each(|node| scanner.customer(node)),
        }
    }

    fn scan_new_trips(routes: &Solution<Self>, route: usize, scan: &mut Scan<Place>) {
        let (instance, held) = (routes.model, &routes.routes[route]);
        let job = instance.job(scan.customer);
        if !held.is_used() {
            Self::scan(routes, route, scan);
        } else if instance.types[held.vehicle_type].reloads.most > 0 && instance.ends_of(job).is_none() {
            let driver = instance.driver(held.vehicle_type);
            let mut scanner = Scanner::new(driver, held, scan);
            job.nodes.clone().for_each(|node| scanner.customer_with_reload(node));
        }
    }

    fn insert(routes: &mut Solution<Self>, route: usize, _: usize, place: Place) {
        routes.extend(route, |nodes| place.insert_into(|position, node| nodes.insert(position, node)));
    }

    /// With shipments, any two places at which none is on board.
    fn cuts(routes: &Solution<Self>, pair: [usize; 2], scar: usize, _: f64) -> impl Iterator<Item = [usize; 2]> {
        let [first, second] = pair.map(|route| &routes.routes[route]);
        let is_clear = |route: &Route, cut: usize| route.timing.is_clear.get(cut - 1) != Some(&false);
        let around = if routes.model.data().has_shipments {
            1..first.nodes.len()
        } else {
            scar.saturating_sub(1).max(1)..first.nodes.len().min(scar + 2)
        };
        let [ours, theirs] = [(first, around), (second, 1..second.nodes.len())]
            .map(|(route, cuts)| cuts.filter(move |&cut| is_clear(route, cut)));
        ours.cartesian_product(theirs).map(Into::into)
    }

    /// Loads and the vehicles' own ends and rates are not looked at: the jobs that go back may mend them.
    fn price_exchange(&self, routes: [&Route; 2], [i, j]: [usize; 2], weights: &Weights, to_beat: f64) -> f64 {
        let [a, b] = routes;
        let across = self.driver(a.vehicle_type).leg(a.nodes[i - 1], b.nodes[j]);
        let back = self.driver(b.vehicle_type).leg_into(b.nodes[j - 1], a.nodes[i]);
        let price = across.cost + back.cost - a.timing.legs[i - 1].cost - b.timing.legs[j - 1].cost;
        if price >= to_beat || !self.data().is_timed {
            return price;
        }
        let warp = a.timing.before[i - 1].then(across.time, b.timing.after[j]).warp
            + b.timing.before[j - 1].then(back.time, a.timing.after[i]).warp;
        price + weights[LATENESS] * warp
    }

    /// It looks only at the first profile, as it is enough that most routes can be reversed.
    fn is_reversible(&self) -> bool {
        !self.data().is_timed && !self.data().has_shipments && self.roads(0).is_symmetric()
    }

    fn perturb(routes: &mut Solution<Self>, route: usize, random: &mut Random) {
        let (instance, held) = (routes.model, &routes.routes[route]);
        if !held.is_used() {
            return;
        }
        let reloads = &instance.types[held.vehicle_type].reloads;
        if let Some(&place) = reloads.at.choose(random).filter(|_| random.random_bool(RELOAD_CHANCE)) {
            let position = random.random_range(held.stop_positions());
            let docks = &held.timing.docks;
            let dropped = docks[1..docks.len() - 1].choose(random).copied().filter(|_| random.random_bool(0.7));
            let gains = dropped.is_none() || random.random_bool(0.5);
            routes.extend(route, |nodes| {
                dropped.into_iter().for_each(|dock| _ = nodes.remove(dock));
                gains.then(|| nodes.insert(position, place));
            });
        } else if instance.types.len() > 1 && random.random_bool(TRADE_CHANCE) {
            let other = random.random_range(0..routes.routes.len());
            let theirs = &routes.routes[other];
            let is_a_change = theirs.is_used() && theirs.vehicle_type != held.vehicle_type;
            if is_a_change
                && instance.may_serve_all(theirs.vehicle_type, held)
                && instance.may_serve_all(held.vehicle_type, theirs)
            {
                routes.exchange_tails([route, other], [1, 1]);
            }
        }
    }
}
