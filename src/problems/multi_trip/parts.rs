//! The parts of a multi-trip plan that fix-and-optimise frees.

use itertools::Itertools;
use rand::seq::IndexedRandom;

use super::MultiTrip;
use super::check::timetable;
use super::formulations::Link;
use super::plan::Plan;
use crate::domain::Window;
use crate::problems::parts::{by_nearness, disputed};
use crate::search::Random;
use crate::solve::{Part, PartWish};
use rand::Rng;

pub(super) const KINDS: [&str; 7] =
    ["routes", "trips", "near in space", "near in space and time", "stretch of the day", "relaxation", "reloads"];

/// About how far a customer that is not free may move in time, as a share of the day.
const DRIFT: f64 = 0.25;
const KEEP_VEHICLES_CHANCE: f64 = 0.85;

/// The routes that a part touches, and the links between their customers that stay.
#[derive(Debug)]
pub struct Scope {
    pub(super) customers: Vec<usize>,
    pub(super) kept: Vec<(usize, usize, Link)>,
    /// Each customer that is not free, with the next such one on its route, or the depot. It may lead only to that
    /// one or to a free one: a model that could join any two pieces is far harder, and seldom gains by it.
    pub(super) skeleton: Vec<(usize, usize)>,
    /// The hours to which each such customer keeps. They remove most arcs, and make every big-M small.
    pub(super) hours: Vec<(usize, Window)>,
    pub(super) trips: usize,
    pub(super) vehicles_elsewhere: usize,
    /// Most parts keep their vehicles. The relaxation nearly always hopes to save one, and that is slow to refute.
    pub(super) least_vehicles: usize,
}

/// Where and when the plan serves a customer.
#[derive(Debug, Clone, Copy, Default)]
struct Place {
    route: usize,
    trip: usize,
    start: f64,
}

pub(super) fn free(instance: &MultiTrip, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<MultiTrip>> {
    let data = instance.data();
    if KINDS[wish.kind] == "reloads" {
        let could_pay = data.max_trips > 1 && data.fleet_cost(plan.routes.len()) > 0.0;
        return could_pay.then(|| reloads(plan, wish.size, random));
    }
    let mut places = vec![Place::default(); data.nodes.len()];
    for (route, timed) in plan.routes.iter().map(|route| timetable(instance, route)).enumerate() {
        for (trip, timed) in timed.iter().enumerate() {
            timed.calls.iter().for_each(|call| places[call.node] = Place { route, trip, start: call.start });
        }
    }
    let seed = *instance.customer_nodes().collect_vec().choose(random)?;
    let apart = |node| data.drive(seed, node).time.min(data.drive(node, seed).time);
    let hours_apart = |node: usize| (places[node].start - places[seed].start).abs();
    let mut nearest_by = |measure: &dyn Fn(usize) -> f64| by_nearness(instance.customer_nodes(), measure, random);
    let trip_of = |node: usize| plan.routes[places[node].route].trips[places[node].trip].iter().map(|visit| visit.node);
    let route_of = |node: usize| plan.routes[places[node].route].trips.iter().flatten().map(|visit| visit.node);

    let order = match KINDS[wish.kind] {
        "routes" => nearest_by(&apart).into_iter().unique_by(|&node| places[node].route).flat_map(route_of).collect(),
        "trips" if data.max_trips > 1 => {
            let seeds = nearest_by(&apart).into_iter().unique_by(|&node| (places[node].route, places[node].trip));
            seeds.flat_map(trip_of).collect()
        }
        "near in space" => nearest_by(&apart),
        "near in space and time" => nearest_by(&|node| apart(node) + 0.25 * hours_apart(node)),
        "stretch of the day" => {
            let routes = nearest_by(&apart).into_iter().map(|node| places[node].route).unique();
            let routes = routes.take((wish.size / 4).max(2)).collect_vec();
            nearest_by(&hours_apart).into_iter().filter(|&node| routes.contains(&places[node].route)).collect()
        }
        "relaxation" => disputed(
            plan.routes.iter().flat_map(|route| route.nodes().into_iter().tuple_windows()),
            wish.flows?,
            wish.size,
            random,
        ),
        _ => return None,
    };
    let mut is_free = vec![false; data.nodes.len()];
    // Each further route makes the model harder than each further customer does.
    let routes = order.iter().map(|&node| places[node].route).unique().take(2 + wish.size / 8).collect_vec();
    let chosen = order.iter().filter(|&&node| routes.contains(&places[node].route));
    chosen.take(wish.size).for_each(|&node| is_free[node] = true);
    let mut part = (!order.is_empty()).then(|| part(plan, &is_free))?;
    let last_start = places.iter().map(|place| place.start).fold(0.0, f64::max);
    let drift = DRIFT * (last_start - data.day().opens) * random.random_range(0.5..1.5);
    let hours = |node: usize| Window { opens: places[node].start - drift, closes: places[node].start + drift };
    part.scope.hours = part.scope.skeleton.iter().map(|&(node, _)| (node, hours(node))).collect();
    if random.random_bool(KEEP_VEHICLES_CHANCE) {
        part.scope.least_vehicles = part.plan.routes.len();
    }
    Some(part)
}

/// Keeps the trips of some short routes whole, and frees only which vehicle makes them, and when.
fn reloads(plan: &Plan, size: usize, random: &mut Random) -> Part<MultiTrip> {
    let shortest = by_nearness(0..plan.routes.len(), |route| plan.routes[route].nodes().len() as f64, random);
    let routes = shortest.into_iter().take(size / 2 + 1).map(|route| plan.routes[route].clone()).collect_vec();
    let trips = routes.iter().flat_map(|route| &route.trips);
    let scope = Scope {
        customers: trips.clone().flatten().map(|visit| visit.node).collect(),
        kept: trips
            .clone()
            .flat_map(|trip| trip.iter().tuple_windows())
            .map(|(from, to)| (from.node, to.node, Link::Direct))
            .collect(),
        skeleton: Vec::new(),
        hours: Vec::new(),
        trips: trips.count(),
        vehicles_elsewhere: plan.routes.len() - routes.len(),
        least_vehicles: 0,
    };
    Part::new(scope, Plan { routes })
}

/// Keeps each link between two customers that are not free, but for the reloads around a trip that has a free one.
fn part(plan: &Plan, is_free: &[bool]) -> Part<MultiTrip> {
    let touched = plan.routes.iter().filter(|route| route.trips.iter().flatten().any(|visit| is_free[visit.node]));
    let routes = touched.cloned().collect_vec();
    let vehicles_elsewhere = plan.routes.len() - routes.len();
    let mut scope = Scope {
        customers: Vec::new(),
        kept: Vec::new(),
        skeleton: Vec::new(),
        hours: Vec::new(),
        trips: 0,
        least_vehicles: 0,
        vehicles_elsewhere,
    };
    for route in &routes {
        let nodes = route.nodes();
        let trips = nodes.split(|&node| node == 0).collect_vec();
        for trip in &trips {
            let fixed = trip.iter().copied().tuple_windows().filter(|&(from, to)| !is_free[from] && !is_free[to]);
            scope.kept.extend(fixed.map(|(from, to)| (from, to, Link::Direct)));
            scope.customers.extend(*trip);
        }
        for (before, after) in trips.iter().tuple_windows() {
            if !before.iter().chain(*after).any(|&node| is_free[node]) {
                scope.kept.push((before[before.len() - 1], after[0], Link::Reload));
            }
        }
        scope.skeleton.extend(
            nodes.iter().copied().filter(|&node| node != 0 && !is_free[node]).chain([0]).tuple_windows::<(_, _)>(),
        );
        scope.trips += trips.len();
    }
    Part::new(scope, Plan { routes })
}
