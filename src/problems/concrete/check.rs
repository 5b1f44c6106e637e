//! The plain reading of the concrete rules. It calls no code of the searches or the formulations.
//!
//! In a violation, the container tour is route 1 and the mixer's is route 2.

use super::Concrete;
use super::plan::{CONTAINERS, MIXER, Plan};
use crate::domain::story::moment;
use crate::domain::{Costs, Delay, Rule, Verdict, Violation, Window};

/// Both tours at their given times, and otherwise as early as the rules allow.
pub(super) struct Timetable {
    pub calls: [Vec<Call>; 2],
    /// The given one, or the least that never runs out.
    pub initial_load: f64,
    /// By node: when the container truck leaves it.
    pub ready: Vec<f64>,
    /// When the mixer leaves its depot, and is back.
    pub departure: f64,
    pub home: f64,
}

pub(super) struct Call {
    pub node: usize,
    pub arrival: f64,
    pub start: f64,
    pub load: Option<f64>,
}

/// A missing road takes no time, so that the rest can still be checked.
fn drive(instance: &Concrete, tour: usize, (from, to): (usize, usize)) -> Option<f64> {
    Some(instance.travel.road(instance.location(tour, from), instance.location(tour, to))?.time)
}

pub(super) fn timetable(instance: &Concrete, plan: &Plan) -> Timetable {
    let drives = |tour| plan.arcs(tour).map(move |arc| drive(instance, tour, arc).unwrap_or(0.0));
    let mut change = 0.0;
    let mut lowest = 0.0_f64;
    for node in plan.nodes(CONTAINERS) {
        change += instance.customer(node).change;
        lowest = lowest.min(change);
    }
    let initial_load = instance.initial_load.unwrap_or((0.0 - lowest).min(instance.capacity));

    let mut containers = Vec::new();
    let mut ready = vec![0.0; instance.customers.len() + 1];
    let mut clock = 0.0;
    let mut load = initial_load;
    for (visit, drive) in plan.tours[CONTAINERS].iter().zip(drives(CONTAINERS)) {
        let customer = instance.customer(visit.node);
        let arrival = clock + drive;
        let start = visit.start.unwrap_or(arrival);
        (clock, load) = (start + customer.service, load + customer.change);
        ready[visit.node] = clock;
        containers.push(Call { node: visit.node, arrival, start, load: Some(load) });
    }

    let departure = if instance.mixer.may_wait { 0.0 } else { departure_without_waiting(instance, plan, &ready) };
    let mut mixer = Vec::new();
    let mut clock = departure;
    for (visit, drive) in plan.tours[MIXER].iter().zip(drives(MIXER)) {
        let arrival = clock + drive;
        let start =
            visit.start.unwrap_or(if instance.mixer.may_wait { arrival.max(ready[visit.node]) } else { arrival });
        clock = start + instance.customer(visit.node).pour_time;
        mixer.push(Call { node: visit.node, arrival, start, load: None });
    }
    let home = clock + drives(MIXER).last().unwrap_or(0.0);
    Timetable { calls: [containers, mixer], initial_load, ready, departure, home }
}

/// The first given time fixes it. Otherwise it is the earliest at which no pour is too soon, if that is allowed.
fn departure_without_waiting(instance: &Concrete, plan: &Plan, ready: &[f64]) -> f64 {
    let mut under_way = 0.0;
    let mut needed = 0.0_f64;
    for (visit, arc) in plan.tours[MIXER].iter().zip(plan.arcs(MIXER)) {
        under_way += drive(instance, MIXER, arc).unwrap_or(0.0);
        if let Some(start) = visit.start {
            return (start - under_way).max(0.0);
        }
        needed = needed.max(ready[visit.node] - under_way);
        under_way += instance.customer(visit.node).pour_time;
    }
    needed.min(instance.mixer.latest_departure)
}

pub(super) fn check(instance: &Concrete, plan: &Plan) -> Verdict {
    let times = timetable(instance, plan);
    let mut costs = Costs::default();
    let mut violations = Vec::new();
    for (tour, mut broken) in [(CONTAINERS, wrong_loads(instance, &times)), (MIXER, wrong_pours(instance, &times))] {
        for (from, to) in plan.arcs(tour) {
            match drive(instance, tour, (from, to)) {
                Some(time) => costs.add(["container truck's driving time", "mixer's driving time"][tour], time),
                None => broken.push(Violation::no_road(instance.name(from), instance.name(to))),
            }
        }
        broken.extend(
            times.calls[tour]
                .iter()
                .filter_map(|call| Violation::before_arrival(instance.name(call.node), call.start, call.arrival)),
        );
        broken.extend(wrong_visits(instance, plan, tour));
        violations.extend(broken.into_iter().map(|violation| violation.on_route(tour)));
    }
    Verdict::of(costs, violations)
}

fn wrong_visits(instance: &Concrete, plan: &Plan, tour: usize) -> Vec<Violation> {
    let mut visits = vec![0_u32; instance.customers.len() + 1];
    plan.nodes(tour).for_each(|node| visits[node] += 1);
    let judge = |node: usize| {
        let name = instance.name(node);
        let is_due = tour == CONTAINERS || instance.needs_concrete(node);
        let (rule, amount, story) = match visits[node] {
            0 if is_due => (Rule::Missing, 1, "is not visited".into()),
            count @ 1.. if !is_due => {
                (Rule::Compatibility, count, "has no delivery, so the mixer does not go there".into())
            }
            count @ 2.. => (Rule::Repeated, count - 1, format!("is visited {count} times")),
            _ => return None,
        };
        Some(Violation::new(rule, amount.into(), format!("{name} {story}")).at(name))
    };
    instance.customer_nodes().filter_map(judge).collect()
}

fn wrong_loads(instance: &Concrete, times: &Timetable) -> Vec<Violation> {
    let judge = |call: &Call| {
        let name = instance.name(call.node);
        let load = call.load?;
        let short =
            || Violation::beyond(Rule::Capacity, name, -load, |by| format!("the truck is {by} short of containers"));
        Violation::overload(name, "load", load, instance.capacity).or_else(short)
    };
    times.calls[CONTAINERS].iter().filter_map(judge).collect()
}

fn wrong_pours(instance: &Concrete, times: &Timetable) -> Vec<Violation> {
    let mixer = instance.mixer;
    let until = |closes| Window { opens: 0.0, closes };
    let mut violations = Vec::from_iter(Violation::after_closing(
        "depot",
        "the mixer leaves",
        times.departure,
        until(mixer.latest_departure),
    ));
    for call in &times.calls[MIXER] {
        let name = instance.name(call.node);
        let start = moment(call.start);
        let early = Violation::beyond(Rule::Precedence, name, times.ready[call.node] - call.start, |by| {
            format!("pouring starts at {start}, {by} before the container truck leaves")
        });
        violations.extend(early.map(|violation| violation.mended_by(Delay::Of(call.start))));
        let waiting = if mixer.may_wait { 0.0 } else { call.start - call.arrival };
        let waits = Violation::beyond(Rule::Window, name, waiting, |by| {
            format!("pouring starts at {start}, so the mixer waits {by}, which it may not")
        });
        violations.extend(waits.map(|violation| violation.mended_by(Delay::Before(call.start))));
    }
    violations.extend(Violation::after_closing("depot", "the mixer is back", times.home, until(mixer.return_by)));
    violations
}
