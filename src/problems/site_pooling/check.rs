//! The plain reading of the site-pooling rules. It calls no code of the searches or the formulations.

use itertools::Itertools;

use super::SitePooling;
use super::instance::{DELIVERY, DIRECTIONS, Opening, PICKUP};
use super::plan::{Plan, Route, Visit, items_left};
use crate::domain::story::moment;
use crate::domain::{Costs, Delay, Rule, TOLERANCE, Verdict, Violation, counted};

/// A route at its given times.
pub(super) struct Timetable<'a> {
    pub departure: f64,
    pub trips: Vec<Trip<'a>>,
    pub home: f64,
    pub distance: f64,
}

pub(super) struct Trip<'a> {
    pub position: usize,
    pub load: Vec<f64>,
    pub calls: Vec<Call<'a>>,
    pub back: f64,
    missing_roads: Vec<(usize, usize)>,
}

pub(super) struct Call<'a> {
    pub visit: &'a Visit,
    pub arrival: f64,
    /// On leaving.
    pub load: Vec<f64>,
}

/// A missing road takes no time, so that the rest can still be checked.
pub(super) fn timetable<'a>(instance: &SitePooling, route: &'a Route) -> Timetable<'a> {
    let road = |from, to| instance.travel.road(instance.location(from), instance.location(to));
    let time = |from, to| road(from, to).map_or(0.0, |road| road.time);
    let departure = route.visits().next().map_or(0.0, |first| first.start - time(0, first.node));
    let mut times = Timetable { departure, trips: Vec::new(), home: departure, distance: 0.0 };
    for (position, visits) in route.trips.iter().enumerate().filter(|(_, visits)| !visits.is_empty()) {
        let delivered = visits.iter().flat_map(|visit| visit.orders[DELIVERY].clone()).collect_vec();
        let mut load = instance.products.load(&delivered);
        let mut trip = Trip { position, load: load.clone(), calls: Vec::new(), back: 0.0, missing_roads: Vec::new() };
        let mut here = 0;
        let mut clock = times.home + if times.trips.is_empty() { 0.0 } else { instance.turnaround };
        for visit in visits {
            let [off, on] = [DELIVERY, PICKUP].map(|direction| instance.products.load(&visit.orders[direction]));
            load.iter_mut().enumerate().for_each(|(dimension, load)| *load += on[dimension] - off[dimension]);
            trip.calls.push(Call { visit, arrival: clock + time(here, visit.node), load: load.clone() });
            here = visit.node;
            clock = visit.start + instance.site(visit.node).service;
        }
        for (from, to) in [0].into_iter().chain(visits.iter().map(|visit| visit.node)).chain([0]).tuple_windows() {
            match road(from, to) {
                Some(road) => times.distance += road.distance,
                None => trip.missing_roads.push((from, to)),
            }
        }
        times.home = clock + time(here, 0);
        times.trips.push(Trip { back: times.home, ..trip });
    }
    times
}

/// The margin used in the cheapest window that holds a visit; or else by how much it misses the nearest.
pub(super) fn margin_used(instance: &SitePooling, visit: &Visit) -> Result<f64, f64> {
    let site = instance.site(visit.node);
    let within = |opening: &Opening| {
        let early = (opening.window.opens - visit.start).max(0.0);
        let late = (visit.start + site.service - opening.window.closes).max(0.0);
        let beyond = f64::max(early - opening.early_margin, late - opening.late_margin);
        if beyond > TOLERANCE { Err(beyond) } else { Ok(early + late) }
    };
    let (margins, misses): (Vec<f64>, Vec<f64>) = site.openings.iter().map(within).partition_result();
    margins.into_iter().reduce(f64::min).ok_or_else(|| misses.into_iter().fold(f64::INFINITY, f64::min))
}

pub(super) fn check(instance: &SitePooling, plan: &Plan) -> Verdict {
    let rates = &instance.costs;
    let mut costs = Costs::default();
    let mut violations = Vec::new();
    let mut is_used = vec![false; instance.vehicles.len()];
    for (position, route) in plan.routes.iter().enumerate().filter(|(_, route)| route.visits().next().is_some()) {
        let times = timetable(instance, route);
        let margins: f64 = route.visits().filter_map(|visit| margin_used(instance, visit).ok()).sum();
        costs.add(Costs::VEHICLES, rates.vehicle.0);
        costs.add(Costs::DISTANCE, rates.distance.0 * times.distance);
        costs.add("duration", rates.duration.0 * (times.home - times.departure));
        costs.add("margins", rates.margin.0 * margins);
        let mut broken = broken_by_route(instance, route, &times);
        if std::mem::replace(&mut is_used[route.vehicle], true) {
            let message = format!("{} has an earlier route too", instance.vehicle_ids.name(route.vehicle));
            broken.push(Violation::new(Rule::Fleet, 1.0, message));
        }
        violations.extend(broken.into_iter().map(|violation| violation.on_route(position)));
    }
    let mut left = items_left(instance, &plan.routes);
    for node in instance.site_nodes() {
        for line in instance.site(node).lines() {
            let (direction, product) = (instance.lines[line].direction, instance.lines[line].product);
            violations.extend(Violation::beyond(Rule::Quantity, instance.name(node), -left[line], |by| {
                format!(
                    "the {} of {} is {by} more than asked for",
                    DIRECTIONS[direction],
                    instance.products.ids.name(product)
                )
            }));
            left[line] = left[line].max(0.0);
        }
        for request in
            instance.site(node).requests.iter().filter(|request| request.lines.clone().any(|line| left[line] > 0.0))
        {
            let pallets: f64 = request.lines.clone().map(|line| left[line] * instance.lines[line].pallets).sum();
            costs.add("missed requests", request.missed_cost);
            costs.add("missed pallets", rates.missed_pallet.0 * pallets);
        }
    }
    Verdict::of(costs, violations)
}

fn broken_by_route(instance: &SitePooling, route: &Route, times: &Timetable) -> Vec<Violation> {
    let vehicle = &instance.vehicles[route.vehicle];
    let mut broken = Vec::new();
    let early = Violation::before_opening("platform", "the vehicle leaves", times.departure, instance.window);
    broken.extend(early.map(|violation| violation.mended_by(Delay::First)));
    for trip in &times.trips {
        let on_trip = broken_by_trip(instance, &vehicle.capacity, trip);
        broken.extend(on_trip.into_iter().map(|violation| violation.on_trip(trip.position)));
    }
    broken.extend(Violation::after_closing("platform", "the vehicle is back", times.home, instance.window));
    broken.extend(Violation::too_long(times.home - times.departure, vehicle.max_duration));
    if times.trips.len() > vehicle.max_trips {
        let message = format!("it has {}, and the limit is {}", counted(times.trips.len(), "trip"), vehicle.max_trips);
        broken.push(Violation::new(Rule::Trips, (times.trips.len() - vehicle.max_trips) as f64, message));
    }
    broken
}

fn broken_by_trip(instance: &SitePooling, capacity: &[f64], trip: &Trip) -> Vec<Violation> {
    let overloads = |stop: &str, load: &[f64]| {
        let dimensions = instance.products.dimensions.iter().zip(load).zip(capacity);
        dimensions.filter_map(|((name, &load), &limit)| Violation::overload(stop, name, load, limit)).collect_vec()
    };
    let mut broken = overloads("platform", &trip.load);
    broken.extend(
        trip.missing_roads.iter().map(|&(from, to)| Violation::no_road(instance.name(from), instance.name(to))),
    );
    for Call { visit, arrival, load } in &trip.calls {
        let name = instance.name(visit.node);
        broken.extend(Violation::before_arrival(name, visit.start, *arrival));
        if let Err(miss) = margin_used(instance, visit) {
            let outside = Violation::beyond(Rule::Window, name, miss, |by| {
                format!("the service from {} misses the nearest window and its margins by {by}", moment(visit.start))
            });
            broken.extend(outside.map(|violation| violation.mended_by(Delay::Of(visit.start))));
        }
        broken.extend(wrong_quantities(instance, visit));
        broken.extend(overloads(name, load));
    }
    for node in trip.calls.iter().map(|call| call.visit.node).duplicates() {
        let name = instance.name(node);
        let visits = trip.calls.iter().filter(|call| call.visit.node == node).count();
        let message = format!("{name} is visited {visits} times");
        broken.push(Violation::new(Rule::Repeated, (visits - 1) as f64, message).at(name));
    }
    broken
}

fn wrong_quantities(instance: &SitePooling, visit: &Visit) -> Vec<Violation> {
    let name = instance.name(visit.node);
    let wrong = |amount, story: String| Violation::new(Rule::Quantity, amount, format!("at {name}, {story}")).at(name);
    let mut broken = Vec::new();
    for (direction, order) in visit.orders.iter().enumerate() {
        for &(product, count) in order {
            let moved = || format!("the {} of {count} {}", DIRECTIONS[direction], instance.products.ids.name(product));
            if instance.line_of(visit.node, direction, product).is_none() {
                broken.push(wrong(count, format!("{} was not asked for", moved())));
            } else if count.fract() != 0.0 {
                broken.push(wrong(count.fract(), format!("{} is not of whole items", moved())));
            }
        }
    }
    if visit.orders.iter().all(Vec::is_empty) {
        broken.push(wrong(1.0, "the visit moves nothing".into()));
    }
    broken
}
