//! The plain reading of the periodic rules. It calls no code of the searches or the formulations.

use itertools::Itertools;

use super::Periodic;
use super::plan::{Plan, Route};
use crate::domain::{Costs, Rule, Verdict, Violation};

/// A route at its given times. It is back as early as it can be, and leaves as late as that allows.
pub(super) struct Timetable {
    pub departure: f64,
    pub calls: Vec<Call>,
    pub home: f64,
}

pub(super) struct Call {
    pub node: usize,
    pub arrival: f64,
    pub start: f64,
}

fn drive(instance: &Periodic, (from, to): (usize, usize)) -> Option<f64> {
    Some(instance.travel.road(instance.location(from), instance.location(to))?.time)
}

/// A missing road takes no time, so that the rest can still be checked.
pub(super) fn timetable(instance: &Periodic, route: &Route) -> Timetable {
    let drives = route.arcs().map(|arc| drive(instance, arc).unwrap_or(0.0)).collect_vec();
    let leaving_at = |departure: f64| {
        let mut clock = departure;
        let mut calls = Vec::new();
        for (visit, drive) in route.visits.iter().zip(&drives) {
            let customer = instance.customer(visit.node);
            let arrival = clock + drive;
            let start = visit.start.unwrap_or(arrival.max(customer.window.opens));
            calls.push(Call { node: visit.node, arrival, start });
            clock = start + customer.service;
        }
        Timetable { departure, calls, home: clock + drives[route.visits.len()] }
    };
    let earliest = leaving_at(instance.depot_window.opens);
    let mut latest = earliest.home - drives[route.visits.len()];
    for ((visit, call), drive) in route.visits.iter().zip(&earliest.calls).zip(&drives).rev() {
        let customer = instance.customer(visit.node);
        let deadline = visit.start.unwrap_or(customer.window.closes.max(call.start));
        latest = (latest - customer.service).min(deadline) - drive;
    }
    leaving_at(latest.max(earliest.departure))
}

pub(super) fn check(instance: &Periodic, plan: &Plan) -> Verdict {
    let mut costs = Costs::default();
    let mut violations = Vec::new();
    let mut visited_by = vec![Vec::new(); instance.customers.len() + 1];
    for (position, route) in plan.routes.iter().enumerate().filter(|(_, route)| !route.visits.is_empty()) {
        let mut broken = wrong_times(instance, &timetable(instance, route));
        for (from, to) in route.arcs() {
            match drive(instance, (from, to)) {
                Some(time) => costs.add(Costs::DRIVING, time),
                None => broken.push(Violation::no_road(instance.name(from), instance.name(to))),
            }
        }
        let load = route.nodes().map(|node| instance.customer(node).demand).sum();
        broken.extend(Violation::overload("depot", "load", load, instance.capacity));
        violations.extend(broken.into_iter().map(|violation| violation.on_route(position)));
        route.nodes().for_each(|node| visited_by[node].push((route.day, position)));
    }
    for (node, days) in plan.visit_days(instance).into_iter().enumerate().skip(1) {
        let name = instance.name(node);
        let patterns = &instance.customer(node).patterns;
        for day in days.iter() {
            let routes = visited_by[node].iter().filter(|visit| visit.0 == day).map(|visit| visit.1).collect_vec();
            violations.extend(Violation::unless_once(name, &routes));
        }
        // The amount is the number of visits to add or drop for the nearest pattern.
        let changes = patterns.iter().map(|pattern| (pattern.0 ^ days.0).count_ones()).min().unwrap_or(0);
        if changes > 0 && days.count() == 0 {
            violations.push(Violation::new(Rule::Missing, changes.into(), format!("{name} is not visited")).at(name));
        } else if changes > 0 {
            let message = format!("{name} is visited on days {}, which is none of its patterns", days.label());
            violations.push(Violation::new(Rule::Pattern, changes.into(), message).at(name));
        }
    }
    for (day, routes) in plan.driven_routes().counts_by(|route| route.day).into_iter().sorted() {
        if routes > instance.vehicles {
            let message = format!("day {} has {routes} routes, and the fleet has {}", day + 1, instance.vehicles);
            violations.push(Violation::new(Rule::Fleet, (routes - instance.vehicles) as f64, message));
        }
    }
    Verdict::of(costs, violations)
}

fn wrong_times(instance: &Periodic, times: &Timetable) -> Vec<Violation> {
    let mut violations = Vec::new();
    for call in &times.calls {
        let name = instance.name(call.node);
        let window = instance.customer(call.node).window;
        violations.extend(Violation::wrong_start(name, "service starts", call.arrival, call.start, window));
    }
    violations.extend(Violation::after_closing("depot", "the vehicle is back", times.home, instance.depot_window));
    violations.extend(Violation::too_long(times.home - times.departure, instance.max_duration));
    violations
}
