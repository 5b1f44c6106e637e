//! The plain reading of the full-truckload rules. It calls no code of the searches or the formulations.

use itertools::Itertools;

use super::FullTruckload;
use super::plan::{OPERATION_NAMES, Plan, Route};
use super::sequencing::{Task, sequence};
use crate::domain::travel::Road;
use crate::domain::{Rule, TOLERANCE, Verdict, Violation, figure};

/// A route as it is driven: at the given times, and otherwise as early as it could be with the resources to itself.
pub(super) struct Drive {
    pub calls: Vec<Call>,
    way_home: Option<Road>,
    pub home: f64,
}

pub(super) struct Call {
    pub operation: usize,
    way_here: Option<Road>,
    pub arrival: f64,
    pub start: f64,
}

/// A missing road takes no time, so that the rest can still be checked.
pub(super) fn drive(instance: &FullTruckload, route: &Route) -> Drive {
    let truck = &instance.trucks[route.truck];
    let road =
        |from, to| instance.travel.road(from, to).map(|road| Road { time: road.time * truck.time_factor, ..road });
    let (mut here, mut clock, mut calls) = (truck.start, truck.window.opens, Vec::new());
    for (operation, given) in route.operations() {
        let stop = instance.operation(operation);
        let way_here = road(here, stop.location);
        let arrival = clock + way_here.map_or(0.0, |road| road.time);
        let start = given.unwrap_or(arrival.max(stop.window.opens));
        calls.push(Call { operation, way_here, arrival, start });
        (here, clock) = (stop.location, start + stop.service);
    }
    let way_home = road(here, truck.end);
    Drive { calls, way_home, home: clock + way_home.map_or(0.0, |road| road.time) }
}

pub(super) fn check(instance: &FullTruckload, plan: &Plan) -> Verdict {
    let (mut cost, mut violations) = (0.0, Vec::new());
    let mut served_by = vec![Vec::new(); instance.requests.len()];
    let mut is_driven = vec![false; instance.trucks.len()];
    for (position, route) in plan.routes.iter().enumerate().filter(|(_, route)| !route.jobs.is_empty()) {
        let (truck, name, drive) =
            (&instance.trucks[route.truck], instance.truck_ids.name(route.truck), drive(instance, route));
        let roads = drive.calls.iter().filter_map(|call| call.way_here).chain(drive.way_home);
        let service: f64 = drive.calls.iter().map(|call| instance.operation(call.operation).service).sum();
        cost += truck.fixed_cost + roads.map(|road| truck.rates.of(road)).sum::<f64>() + truck.rates.time * service;

        let mut broken = [missing_roads(instance, route, &drive), wrong_times(instance, route, &drive)].concat();
        if std::mem::replace(&mut is_driven[route.truck], true) {
            broken.push(Violation::new(Rule::Fleet, 1.0, format!("truck {name} already has a route")));
        }
        for request in route.requests() {
            served_by[request].push(position);
            if !instance.requests[request].allows(route.truck) {
                let id = instance.request_ids.name(request);
                broken
                    .push(Violation::new(Rule::Compatibility, 1.0, format!("{id} does not allow truck {name}")).at(id));
            }
        }
        violations.extend(broken.into_iter().map(|violation| violation.on_route(position)));
    }
    let not_once =
        |(request, routes): (usize, &Vec<usize>)| Violation::unless_once(instance.request_ids.name(request), routes);
    violations.extend(served_by.iter().enumerate().filter_map(not_once));
    violations.extend(overlaps(instance, &timed(instance, plan), is_timed(plan)));
    Verdict::new(cost, violations)
}

fn missing_roads(instance: &FullTruckload, route: &Route, drive: &Drive) -> Vec<Violation> {
    let (truck, name) = (&instance.trucks[route.truck], |location| instance.travel.locations.name(location));
    let legs =
        drive.calls.iter().map(|call| (instance.operation(call.operation).location, call.way_here, call.operation / 2));
    let last = drive.calls.last().map(|call| (truck.end, drive.way_home, call.operation / 2));
    let (mut from, mut violations) = (truck.start, Vec::new());
    for (to, road, request) in legs.chain(last) {
        if road.is_none() {
            violations.push(Violation::no_road(name(from), name(to)).at(instance.request_ids.name(request)));
        }
        from = to;
    }
    violations
}

fn wrong_times(instance: &FullTruckload, route: &Route, drive: &Drive) -> Vec<Violation> {
    let mut violations = Vec::new();
    for call in &drive.calls {
        let (name, window) = (instance.request_ids.name(call.operation / 2), instance.operation(call.operation).window);
        let event = ["the pickup starts", "the delivery starts"][call.operation % 2];
        violations.extend(Violation::wrong_start(name, event, call.arrival, call.start, window));
    }
    let truck = &instance.trucks[route.truck];
    violations.extend(Violation::after_closing(
        instance.travel.locations.name(truck.end),
        "the truck arrives",
        drive.home,
        truck.window,
    ));
    violations
}

fn is_timed(plan: &Plan) -> bool {
    plan.routes.iter().flat_map(Route::operations).all(|(_, start)| start.is_some())
}

/// The plan with every start filled in: so that no services overlap if any order on the resources allows that, and
/// otherwise as early as each truck could be there.
pub(super) fn timed(instance: &FullTruckload, plan: &Plan) -> Plan {
    let mut timed = plan.clone();
    if !is_timed(plan) {
        let tasks = plan.routes.iter().flat_map(|route| tasks(instance, route)).collect_vec();
        let found = sequence(&tasks).unwrap_or_else(|| tasks.iter().map(|task| task.earliest).collect());
        let starts = timed.routes.iter_mut().flat_map(|route| &mut route.jobs).flat_map(|job| &mut job.starts);
        starts.zip(found).for_each(|(start, found)| _ = start.get_or_insert(found));
    }
    timed
}

/// A route that is late on its own has been reported. It is not held to its windows again, or blamed on a resource.
fn tasks(instance: &FullTruckload, route: &Route) -> Vec<Task> {
    let drive = drive(instance, route);
    let is_on_time = wrong_times(instance, route, &drive).is_empty();
    let task = |(position, (call, (_, given))): (usize, (&Call, (usize, Option<f64>)))| {
        let operation = instance.operation(call.operation);
        let next = drive.calls.get(position + 1);
        let lag = next.map_or(drive.home, |next| next.arrival) - call.start;
        let by_truck = if next.is_none() { instance.trucks[route.truck].window.closes - lag } else { f64::INFINITY };
        Task {
            earliest: call.start,
            latest: given.unwrap_or(if is_on_time { operation.window.closes.min(by_truck) } else { f64::INFINITY }),
            duration: operation.service,
            resource: operation.resource,
            lag_to_next: next.filter(|next| next.start >= next.arrival - TOLERANCE).map(|_| lag),
        }
    };
    drive.calls.iter().zip(route.operations()).enumerate().map(task).collect()
}

fn overlaps(instance: &FullTruckload, timed: &Plan, was_given: bool) -> Vec<Violation> {
    let mut queues = vec![Vec::new(); instance.resource_ids.len()];
    for (position, route) in timed.routes.iter().enumerate() {
        for (operation, start) in route.operations() {
            let (stop, start) = (instance.operation(operation), start.unwrap_or_default());
            stop.resource
                .into_iter()
                .for_each(|resource| queues[resource].push((start, start + stop.service, operation, position)));
        }
    }
    let label = |operation: usize| {
        format!("the {} of {}", OPERATION_NAMES[operation % 2], instance.request_ids.name(operation / 2))
    };
    let preface = if was_given { "" } else { "no order on the resources fits; at the earliest, " };
    let mut violations = Vec::new();
    for (resource, queue) in queues.iter_mut().enumerate() {
        queue.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (position, &(start, end, first, _)) in queue.iter().enumerate() {
            let overlapping = queue[position + 1..].iter().take_while(|later| later.0 < end - TOLERANCE);
            for &(later_start, _, second, route) in overlapping.filter(|later| later.1 > start + TOLERANCE) {
                let (name, by) = (instance.resource_ids.name(resource), end - later_start);
                let message = format!(
                    "{preface}{} starts at {}, {} before {name} ends {}",
                    label(second),
                    figure(later_start),
                    figure(by),
                    label(first)
                );
                violations.push(
                    Violation::new(Rule::Resource, by, message)
                        .at(instance.request_ids.name(second / 2))
                        .on_route(route),
                );
            }
        }
    }
    violations
}
