//! The plain reading of the full-truckload rules. It calls no code of the searches or the formulations.

use std::time::Instant;

use itertools::Itertools;

use super::FullTruckload;
use super::plan::{OPERATION_NAMES, Plan, Route};
use super::sequencing::{Overload, Sequenced, Task, overloads, sequence};
use crate::domain::story::{moment, span};
use crate::domain::travel::Road;
use crate::domain::{Costs, Delay, Rule, TOLERANCE, TimedVerdict, Verdict, Violation};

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
    let mut here = truck.start;
    let mut clock = truck.window.opens;
    let mut calls = Vec::new();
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

/// The `deadline` ends the search for an order on the resources, which a plan without times needs.
pub(super) fn check(instance: &FullTruckload, plan: &Plan, deadline: Option<Instant>) -> TimedVerdict {
    let mut costs = Costs::default();
    let mut violations = Vec::new();
    let mut served_by = vec![Vec::new(); instance.requests.len()];
    let mut is_driven = vec![false; instance.trucks.len()];
    for (position, route) in plan.routes.iter().enumerate().filter(|(_, route)| !route.jobs.is_empty()) {
        let truck = &instance.trucks[route.truck];
        let name = instance.truck_ids.name(route.truck);
        let drive = drive(instance, route);
        let roads = drive.calls.iter().filter_map(|call| call.way_here).chain(drive.way_home);
        let service: f64 = drive.calls.iter().map(|call| instance.operation(call.operation).service).sum();
        costs.add(Costs::VEHICLES, truck.fixed_cost);
        costs.add_roads(roads, truck.rates);
        costs.add(Costs::SERVICE, truck.rates.time * service);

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
    let conflicts = resource_conflicts(instance, plan, deadline);
    let is_decided = conflicts.is_some();
    violations.extend(conflicts.into_iter().flatten());
    TimedVerdict { verdict: Verdict::of(costs, violations), is_decided }
}

/// `None` if the deadline passed first.
fn resource_conflicts(instance: &FullTruckload, plan: &Plan, deadline: Option<Instant>) -> Option<Vec<Violation>> {
    if is_timed(plan) {
        return Some(overlaps(instance, plan, "").concat());
    }
    let tasks = tasks(instance, plan);
    match sequence(&tasks, deadline) {
        Sequenced::Fits(starts) => Some(overlaps(instance, &with_starts(plan, starts), "").concat()),
        Sequenced::NoOrder => Some(why_no_order(instance, plan, &tasks)),
        Sequenced::Undecided => None,
    }
}

/// One violation for each resource at most. The overlaps of a timing that nobody gave would bury the cause.
fn why_no_order(instance: &FullTruckload, plan: &Plan, tasks: &[Task]) -> Vec<Violation> {
    let overloads = overloads(tasks);
    // A clash of two services is better told by naming both.
    if overloads.iter().any(|overload| overload.tasks.len() > 2) {
        let operations = plan.routes.iter().flat_map(Route::operations).map(|(operation, _)| operation).collect_vec();
        return overloads.iter().map(|overload| too_much_work(instance, overload, &operations)).collect();
    }
    let earliest = with_starts(plan, tasks.iter().map(|task| task.earliest));
    let by_resource = overlaps(instance, &earliest, "no order on the resources fits; at the earliest, ");
    by_resource.into_iter().filter_map(|all| all.into_iter().min_by(|a, b| b.amount.total_cmp(&a.amount))).collect()
}

/// `operations` has that of each task.
fn too_much_work(instance: &FullTruckload, overload: &Overload, operations: &[usize]) -> Violation {
    let ends = overload.tasks.iter().map(|&task| operations[task] % 2);
    let services = ends.dedup().exactly_one().map_or("services", |end| ["pickups", "deliveries"][end]);
    let message = format!(
        "{} has {} of work, in {} {services} that can start from {} and must start by {}: {} too much",
        instance.resource_ids.name(overload.resource),
        span(overload.work),
        overload.tasks.len(),
        moment(overload.from),
        moment(overload.latest),
        span(overload.excess)
    );
    Violation::new(Rule::Resource, overload.excess, message)
}

fn missing_roads(instance: &FullTruckload, route: &Route, drive: &Drive) -> Vec<Violation> {
    let truck = &instance.trucks[route.truck];
    let name = |location| instance.travel.locations.name(location);
    let legs =
        drive.calls.iter().map(|call| (instance.operation(call.operation).location, call.way_here, call.operation / 2));
    let last = drive.calls.last().map(|call| (truck.end, drive.way_home, call.operation / 2));
    let mut from = truck.start;
    let mut violations = Vec::new();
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
        let name = instance.request_ids.name(call.operation / 2);
        let window = instance.operation(call.operation).window;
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
    if is_timed(plan) {
        return plan.clone();
    }
    let tasks = tasks(instance, plan);
    match sequence(&tasks, None) {
        Sequenced::Fits(starts) => with_starts(plan, starts),
        Sequenced::NoOrder | Sequenced::Undecided => with_starts(plan, tasks.iter().map(|task| task.earliest)),
    }
}

/// The plan's routes with starts at which no services overlap, if such are found in time.
pub(super) fn sequenced(instance: &FullTruckload, plan: &Plan, deadline: Instant) -> Option<Plan> {
    let mut untimed = plan.clone();
    untimed.routes.iter_mut().flat_map(|route| &mut route.jobs).for_each(|job| job.starts = [None; 2]);
    let Sequenced::Fits(starts) = sequence(&tasks(instance, &untimed), Some(deadline)) else { return None };
    Some(with_starts(&untimed, starts))
}

/// `found` has a start for each operation of the plan, which is taken where the plan gives none.
fn with_starts(plan: &Plan, found: impl IntoIterator<Item = f64>) -> Plan {
    let mut timed = plan.clone();
    let starts = timed.routes.iter_mut().flat_map(|route| &mut route.jobs).flat_map(|job| &mut job.starts);
    starts.zip(found).for_each(|(start, found)| _ = start.get_or_insert(found));
    timed
}

fn tasks(instance: &FullTruckload, plan: &Plan) -> Vec<Task> {
    plan.routes.iter().flat_map(|route| tasks_of_route(instance, route)).collect()
}

/// A route that is late on its own has been reported. It is not held to its windows again, or blamed on a resource.
fn tasks_of_route(instance: &FullTruckload, route: &Route) -> Vec<Task> {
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

/// By resource. Each message begins with `preface`.
fn overlaps(instance: &FullTruckload, timed: &Plan, preface: &str) -> Vec<Vec<Violation>> {
    let mut queues = vec![Vec::new(); instance.resource_ids.len()];
    for (position, route) in timed.routes.iter().enumerate() {
        for (operation, start) in route.operations() {
            let stop = instance.operation(operation);
            let start = start.unwrap_or_default();
            stop.resource
                .into_iter()
                .for_each(|resource| queues[resource].push((start, start + stop.service, operation, position)));
        }
    }
    let label = |operation: usize| {
        format!("the {} of {}", OPERATION_NAMES[operation % 2], instance.request_ids.name(operation / 2))
    };
    let mut violations = vec![Vec::new(); queues.len()];
    for (resource, queue) in queues.iter_mut().enumerate() {
        queue.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (position, &(start, end, first, _)) in queue.iter().enumerate() {
            let overlapping = queue[position + 1..].iter().take_while(|later| later.0 < end - TOLERANCE);
            for &(later_start, _, second, route) in overlapping.filter(|later| later.1 > start + TOLERANCE) {
                let name = instance.resource_ids.name(resource);
                let by = end - later_start;
                let message = format!(
                    "{preface}{} starts at {}, {} before {name} ends {}",
                    label(second),
                    moment(later_start),
                    span(by),
                    label(first)
                );
                violations[resource].push(
                    Violation::new(Rule::Resource, by, message)
                        .mended_by(Delay::Of(later_start))
                        .at(instance.request_ids.name(second / 2))
                        .on_route(route),
                );
            }
        }
    }
    violations
}
