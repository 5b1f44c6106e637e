//! The plain reading of the multi-trip rules. It calls no code of the searches or the formulations.

use super::MultiTrip;
use super::instance::{PickupsCome, WindowAppliesTo};
use super::plan::{Plan, Route};
use crate::domain::story::span;
use crate::domain::travel::Road;
use crate::domain::visit::Visit;
use crate::domain::{Costs, Rule, TOLERANCE, Verdict, Violation};

/// A trip as it is driven: at the given times, and otherwise as early as possible.
pub(super) struct TimedTrip {
    /// Its position in its route.
    pub position: usize,
    /// When loading starts.
    pub loading: f64,
    pub load: Vec<f64>,
    pub calls: Vec<Call>,
    way_back: Option<Road>,
    pub unloaded: f64,
}

pub(super) struct Call {
    pub node: usize,
    way_here: Option<Road>,
    pub arrival: f64,
    pub start: f64,
    /// On leaving.
    pub load: Vec<f64>,
}

pub(super) fn check(instance: &MultiTrip, plan: &Plan) -> Verdict {
    let mut costs = Costs::default();
    let mut vehicles = 0;
    let mut violations = Vec::new();
    let mut visited_by = vec![Vec::new(); instance.customers.len() + 1];
    for (position, route) in plan.routes.iter().enumerate() {
        let trips = timetable(instance, route);
        let mut broken = Vec::new();
        for trip in &trips {
            trip.calls.iter().for_each(|call| visited_by[call.node].push(position));
            costs.add_roads(trip.roads(), instance.fleet.rates);
            let of_trip = [
                missing_roads(instance, trip),
                wrong_times(instance, trip),
                overloads(instance, trip),
                wrong_order(instance, trip),
            ];
            broken.extend(of_trip.into_iter().flatten().map(|violation| violation.on_trip(trip.position)));
        }
        broken.extend(too_many_trips(instance, &trips));
        broken.extend(too_much_work(instance, &trips));
        violations.extend(broken.into_iter().map(|violation| violation.on_route(position)));
        vehicles += usize::from(!trips.is_empty());
    }
    let not_once = |node| Violation::unless_once(instance.name(node), &visited_by[node]);
    violations.extend(instance.customer_nodes().filter_map(not_once));

    let fleet = &instance.fleet;
    let extra = fleet.vehicles.map_or(0, |limit| vehicles.saturating_sub(limit));
    violations.extend(
        fleet
            .vehicles
            .filter(|_| fleet.extra_vehicle_cost.is_none())
            .and_then(|limit| Violation::too_many_vehicles(vehicles, limit)),
    );
    if vehicles < fleet.min_vehicles {
        let message = format!("the plan uses {vehicles} of the {} vehicles that it must", fleet.min_vehicles);
        violations.push(Violation::new(Rule::Fleet, (fleet.min_vehicles - vehicles) as f64, message));
    }
    costs.add(Costs::VEHICLES, vehicles as f64 * fleet.vehicle_cost);
    costs.add("extra vehicles", extra as f64 * fleet.extra_vehicle_cost.unwrap_or(0.0));
    Verdict::of(costs, violations)
}

/// Drives a route. A missing road takes no time, so that the rest can still be checked.
pub(super) fn timetable(instance: &MultiTrip, route: &Route) -> Vec<TimedTrip> {
    let mut free_from = instance.depot.window.opens;
    let drive = |(position, visits): (usize, &Vec<Visit>)| {
        let customers = || visits.iter().map(|visit| instance.customer(visit.node));
        let loading = customers().map(|customer| customer.release).fold(free_from, f64::max);
        let delivered = |dimension: usize| customers().fold(0.0, |sum, customer| sum + customer.deliver[dimension]);
        let first_load: Vec<f64> = (0..instance.fleet.capacity.len()).map(delivered).collect();

        let mut here = instance.depot.location;
        let mut clock = loading + instance.depot.load_time;
        let mut calls = Vec::new();
        let mut load = first_load.clone();
        for (visit, customer) in visits.iter().zip(customers()) {
            let way_here = instance.travel.road(here, customer.location);
            let arrival = clock + way_here.map_or(0.0, |road| road.time);
            let start = visit.start.unwrap_or(arrival.max(customer.window.opens));
            for (dimension, amount) in load.iter_mut().enumerate() {
                *amount += customer.pickup[dimension] - customer.deliver[dimension];
            }
            calls.push(Call { node: visit.node, way_here, arrival, start, load: load.clone() });
            here = customer.location;
            clock = start + customer.service;
        }
        let way_back = instance.travel.road(here, instance.depot.location);
        free_from = clock + way_back.map_or(0.0, |road| road.time) + instance.depot.unload_time;
        TimedTrip { position, loading, load: first_load, calls, way_back, unloaded: free_from }
    };
    route.trips.iter().enumerate().filter(|(_, visits)| !visits.is_empty()).map(drive).collect()
}

impl TimedTrip {
    fn roads(&self) -> impl Iterator<Item = Road> {
        self.calls.iter().filter_map(|call| call.way_here).chain(self.way_back)
    }
}

fn missing_roads(instance: &MultiTrip, trip: &TimedTrip) -> Vec<Violation> {
    let mut from = 0;
    let mut violations = Vec::new();
    for (to, road) in trip.calls.iter().map(|call| (call.node, call.way_here)).chain([(0, trip.way_back)]) {
        if road.is_none() {
            violations.push(Violation::no_road(instance.name(from), instance.name(to)));
        }
        from = to;
    }
    violations
}

fn wrong_times(instance: &MultiTrip, trip: &TimedTrip) -> Vec<Violation> {
    let mut violations = Vec::new();
    for call in &trip.calls {
        let (name, customer) = (instance.name(call.node), instance.customer(call.node));
        let (event, time) = match instance.window_applies_to {
            WindowAppliesTo::Start => ("service starts", call.start),
            WindowAppliesTo::WholeService => ("service ends", call.start + customer.service),
        };
        violations.extend(Violation::before_arrival(name, call.start, call.arrival));
        violations.extend(Violation::before_opening(name, "service starts", call.start, customer.window));
        violations.extend(Violation::after_closing(name, event, time, customer.window));
    }
    violations.extend(Violation::after_closing(
        instance.name(0),
        "unloading ends",
        trip.unloaded,
        instance.depot.window,
    ));
    violations
}

fn overloads(instance: &MultiTrip, trip: &TimedTrip) -> Vec<Violation> {
    let loads = [(0, &trip.load)].into_iter().chain(trip.calls.iter().map(|call| (call.node, &call.load)));
    let mut violations = Vec::new();
    for (node, load) in loads {
        for ((dimension, &amount), &limit) in
            instance.products.dimensions.iter().zip(load).zip(&instance.fleet.capacity)
        {
            violations.extend(Violation::overload(instance.name(node), dimension, amount, limit));
        }
    }
    violations
}

fn wrong_order(instance: &MultiTrip, trip: &TimedTrip) -> Vec<Violation> {
    let has_pickup = |call: &&Call| instance.customer(call.node).has_pickup;
    let misplaced = |call: &Call, story: &str| {
        Violation::new(Rule::Order, 1.0, format!("{} {story}", instance.name(call.node))).at(instance.name(call.node))
    };
    let first =
        trip.calls.first().filter(|call| instance.pickups_come == PickupsCome::LastAndNeverAlone && has_pickup(call));
    let from_first_pickup = trip.calls.iter().skip_while(|call| !has_pickup(call));
    let late = from_first_pickup.filter(|call| instance.pickups_come != PickupsCome::Anywhere && !has_pickup(call));
    first
        .map(|call| misplaced(call, "is a pickup, and may not begin a trip"))
        .into_iter()
        .chain(late.map(|call| misplaced(call, "comes after a pickup")))
        .collect()
}

fn too_many_trips(instance: &MultiTrip, trips: &[TimedTrip]) -> Option<Violation> {
    let limit = instance.fleet.max_trips.filter(|&limit| trips.len() > limit)?;
    let message = format!("it makes {} trips, and the limit is {limit}", trips.len());
    Some(Violation::new(Rule::Trips, (trips.len() - limit) as f64, message))
}

fn too_much_work(instance: &MultiTrip, trips: &[TimedTrip]) -> Option<Violation> {
    let work_of = |trip: &TimedTrip| {
        let service: f64 = trip.calls.iter().map(|call| instance.customer(call.node).service).sum();
        let travel: f64 = trip.roads().map(|road| road.time).sum();
        instance.depot.load_time + travel + service + instance.depot.unload_time
    };
    let work = trips.iter().map(work_of).sum::<f64>();
    let limit = instance.fleet.max_working_time;
    (work > limit + TOLERANCE).then(|| {
        let message = format!("its travel and service take {}, and the limit is {}", span(work), span(limit));
        Violation::new(Rule::Duration, work - limit, message)
    })
}
