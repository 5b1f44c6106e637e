//! The plain reading of the multi-zone rules. It calls no code of the searches or the formulations.

use itertools::Itertools;

use super::MultiZone;
use super::instance::{Kind, LoadingStarts};
use super::plan::{Plan, Route};
use crate::domain::story::moment;
use crate::domain::{Costs, Delay, Rule, Verdict, Violation, Window};

/// A stop in the earliest timetable that keeps the rules, as far as any does.
pub(super) struct Call {
    pub node: usize,
    pub arrival: f64,
    pub start: f64,
    /// From the start until it leaves.
    pub work: f64,
    pub window: Window,
    /// On leaving.
    pub load: f64,
}

/// A stop with what its neighbours make of it.
struct Stop {
    node: usize,
    given: Option<f64>,
    /// A missing road takes no time, so that the rest can still be checked.
    drive: f64,
    work: f64,
    window: Window,
    /// The work ends no sooner, as loading may have to wait after unloading.
    earliest_end: f64,
    unloads: bool,
    loads: bool,
}

impl Stop {
    fn ends(&self, start: f64) -> f64 {
        (start + self.work).max(self.earliest_end)
    }
}

fn drive(instance: &MultiZone, from: usize, to: usize) -> Option<f64> {
    Some(instance.travel.road(instance.nodes[from].location, instance.nodes[to].location)?.time)
}

fn stops(instance: &MultiZone, route: &Route) -> Vec<Stop> {
    let nodes = route.nodes().collect_vec();
    let stop = |(position, &node): (usize, &usize)| {
        let before = nodes[..position].iter().map(|&other| instance.kind(other)).rfind(|&kind| kind != Kind::Station);
        let at = &instance.nodes[node];
        let after = nodes.get(position + 1).map(|&other| instance.kind(other));
        let unloads = before == Some(Kind::Pickup);
        let loads = after == Some(Kind::Delivery);
        let work = if at.kind == Kind::Supply {
            f64::from(unloads) * at.unload_time + f64::from(loads) * at.service
        } else {
            at.service
        };
        let drive = drive(instance, position.checked_sub(1).map_or(0, |before| nodes[before]), node).unwrap_or(0.0);
        let does_both = at.kind == Kind::Supply && unloads && loads;
        let earliest_end = if does_both { instance.loading_from(node) + at.service } else { f64::NEG_INFINITY };
        let window = at.window_for(unloads);
        Stop { node, given: route.visits[position].start, drive, work, window, earliest_end, unloads, loads }
    };
    nodes.iter().enumerate().map(stop).collect()
}

/// Carries the interval of times at which the vehicle can leave each stop along the route.
fn wrong_times(instance: &MultiZone, stops: &[Stop]) -> Vec<Violation> {
    let mut earliest = 0.0;
    let mut latest = f64::INFINITY;
    let mut violations = Vec::new();
    for stop in stops {
        let name = instance.name(stop.node);
        let at = &instance.nodes[stop.node];
        (earliest, latest) = (earliest + stop.drive, latest + stop.drive);
        if at.kind == Kind::Supply {
            violations.extend(Violation::after_closing(name, "the vehicle arrives", earliest, stop.window));
            let early =
                Violation::before_opening(name, "with nowhere to wait, the vehicle arrives", latest, stop.window);
            violations.extend(early.map(|violation| Violation { delay: stop.given.map(Delay::Before), ..violation }));
            earliest = earliest.max(stop.window.opens);
            if instance.loading_starts == LoadingStarts::AtWindowEnd {
                earliest = earliest.max(stop.window.closes);
            }
            latest = latest.min(stop.window.closes).max(earliest);
            if let Some(start) = stop.given {
                let outside = Violation::beyond(Rule::Window, name, (earliest - start).max(start - latest), |by| {
                    let [start, earliest, latest] = [start, earliest, latest].map(moment);
                    format!(
                        "work starts at {start}, {by} outside the times from {earliest} to {latest} at which it can"
                    )
                });
                let delay = if start < earliest { Delay::Of(start) } else { Delay::Before(start) };
                violations.extend(outside.map(|violation| violation.mended_by(delay)));
            }
        } else {
            let start = stop.given.unwrap_or(earliest.max(stop.window.opens));
            violations.extend(Violation::wrong_start(name, "service starts", earliest, start, stop.window));
            (earliest, latest) = (start, stop.window.closes.max(start));
        }
        (earliest, latest) = (stop.ends(stop.given.unwrap_or(earliest)), stop.ends(stop.given.unwrap_or(latest)));
    }
    violations
}

pub(super) fn timetable(instance: &MultiZone, route: &Route) -> Vec<Call> {
    let stops = stops(instance, route);
    let on_arrival = instance.loading_starts == LoadingStarts::OnArrival;
    // From the back: the soonest that each stop may be left, lest the vehicle be early at a supply point.
    let mut not_before = vec![0.0; stops.len() + 1];
    for (position, stop) in stops.iter().enumerate().rev().filter(|(_, stop)| instance.kind(stop.node) == Kind::Supply)
    {
        let by_later = if on_arrival { stop.given.unwrap_or(not_before[position + 1] - stop.work) } else { 0.0 };
        not_before[position] = stop.window.opens.max(by_later) - stop.drive;
    }
    let mut leaves = f64::max(not_before[0], 0.0);
    let mut load = 0.0;
    let call = |(position, stop): (usize, &Stop)| {
        let at = &instance.nodes[stop.node];
        let arrival = leaves + stop.drive;
        let start = stop.given.unwrap_or(match at.kind {
            Kind::Supply if on_arrival => arrival,
            Kind::Supply => arrival.max(stop.window.closes),
            _ => arrival.max(stop.window.opens).max((not_before[position + 1] - stop.work).min(stop.window.closes)),
        });
        leaves = stop.ends(start);
        let delivered = stops[position + 1..]
            .iter()
            .map(|stop| &instance.nodes[stop.node])
            .take_while(|at| at.kind == Kind::Delivery);
        load = match at.kind {
            Kind::Pickup | Kind::Station => load + at.demand,
            _ => delivered.fold(0.0, |sum, at| sum + at.demand),
        };
        Call {
            node: stop.node,
            arrival,
            start,
            work: stop.work.max(stop.earliest_end - start),
            window: stop.window,
            load,
        }
    };
    stops.iter().enumerate().map(call).collect()
}

fn wrong_legs(instance: &MultiZone, stops: &[Stop]) -> Vec<Violation> {
    let (kind, name) = (|stop: &Stop| instance.kind(stop.node), |stop: &Stop| instance.name(stop.node));
    let mut violations = Vec::new();
    let out_of_order =
        |stop: &Stop, story: &str| Violation::new(Rule::Order, 1.0, format!("{} {story}", name(stop))).at(name(stop));
    let mut position = 0_usize;
    for run in stops.chunk_by(|a, b| kind(a) == kind(b) && matches!(kind(a), Kind::Delivery | Kind::Pickup)) {
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let (before, after) = (position.checked_sub(1).map(|before| &stops[before]), &stops[position + run.len()..]);
        position += run.len();
        let (supply, fullest) = match kind(first) {
            Kind::Delivery => (before, before.unwrap_or(first)),
            Kind::Pickup => (after.iter().find(|stop| kind(stop) != Kind::Station), last),
            Kind::Station if before.is_none() || after.first().is_none_or(|next| kind(next) != Kind::Supply) => {
                violations.push(out_of_order(
                    first,
                    "is a waiting station, which must lie between a stop and a supply point",
                ));
                continue;
            }
            Kind::Supply if !first.loads && !first.unloads => {
                violations.push(out_of_order(first, "is called at with nothing to unload or load"));
                continue;
            }
            _ => continue,
        };
        let load = run.iter().map(|stop| instance.nodes[stop.node].demand).sum();
        violations.extend(Violation::overload(name(fullest), "load", load, instance.capacity));
        match supply.filter(|stop| kind(stop) == Kind::Supply) {
            None if kind(first) == Kind::Delivery => {
                violations.push(out_of_order(first, "does not follow a supply point"))
            }
            None => violations.push(out_of_order(last, "is not taken to a supply point")),
            Some(supply) => {
                violations.extend(run.iter().filter(|stop| !instance.allows(stop.node, supply.node)).map(|stop| {
                    Violation::new(
                        Rule::Compatibility,
                        1.0,
                        format!("{} is not served by {}", name(stop), name(supply)),
                    )
                    .at(name(stop))
                }))
            }
        }
    }
    violations
}

pub(super) fn check(instance: &MultiZone, plan: &Plan) -> Verdict {
    let mut costs = Costs::default();
    let mut violations = Vec::new();
    let mut visited_by = vec![Vec::new(); instance.nodes.len()];
    for (position, route) in plan.routes.iter().enumerate().filter(|(_, route)| !route.visits.is_empty()) {
        let stops = stops(instance, route);
        let mut broken = [wrong_legs(instance, &stops), wrong_times(instance, &stops)].concat();
        for (from, to) in [0].into_iter().chain(route.nodes()).chain([0]).tuple_windows() {
            match drive(instance, from, to) {
                Some(time) if [from, to].iter().any(|&end| instance.kind(end) == Kind::Station) => {
                    costs.add("driving time by waiting stations", instance.with_surcharge(time));
                }
                Some(time) => costs.add(Costs::DRIVING, time),
                None => broken.push(Violation::no_road(instance.name(from), instance.name(to))),
            }
        }
        violations.extend(broken.into_iter().map(|violation| violation.on_route(position)));
        route.nodes().for_each(|node| visited_by[node].push(position));
        costs.add(Costs::VEHICLES, instance.vehicle_cost);
    }
    violations
        .extend(instance.customers().filter_map(|node| Violation::unless_once(instance.name(node), &visited_by[node])));
    for supply in instance.supply_points() {
        violations.extend(
            visited_by[supply]
                .chunk_by(usize::eq)
                .filter_map(|calls| Violation::unless_once(instance.name(supply), calls)),
        );
    }
    violations.extend(Violation::too_many_vehicles(plan.driven_routes().count(), instance.vehicles));
    Verdict::of(costs, violations)
}
