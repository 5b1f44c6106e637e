//! A plan as VROOM's output, so that its users' tools can show it. VROOM's times, distances and costs are whole numbers.

use itertools::Itertools;
use serde_json::{Value, json};

use super::MixedFleet;
use super::check::check;
use super::instance::Role;
use super::itinerary::{Call, Itinerary};
use super::plan::{Plan, Route, Task};
use super::plan_file::End;
use crate::domain::fields::number;
use crate::domain::travel::Coordinates;

/// The sums that a route and the summary both have.
const TOTALS: [&str; 5] = ["setup", "service", "duration", "waiting_time", "distance"];

fn whole(value: f64) -> Value {
    number(value.round())
}

fn id(text: &str) -> Value {
    text.parse::<u64>().map_or_else(|_| text.into(), Value::from)
}

/// A step or an unassigned task, without its times.
fn at_node(instance: &MixedFleet, node: usize, kind: &str) -> Value {
    let mut step = json!({"type": kind});
    if instance.is_stop(node) {
        let name = instance.name(node);
        let bare = End::of(instance.nodes[node].role).and_then(|end| name.strip_prefix(end.prefix()));
        step["id"] = id(bare.filter(|bare| bare.parse::<u64>().is_ok()).unwrap_or(name));
    } else if kind == "reload" {
        step["id"] = id(instance.name(node));
    }
    if let Some(location) = instance.nodes[node].location {
        step["location_index"] = location.into();
        match &instance.travel().coordinates {
            Some(Coordinates::Globe(points)) => step["location"] = json!([points[location][1], points[location][0]]),
            Some(Coordinates::Plane(points)) => step["location"] = json!(points[location]),
            None => {}
        }
    }
    step
}

fn task(instance: &MixedFleet, node: usize) -> Value {
    let kind = match instance.nodes[node].role {
        Role::Place => "reload",
        Role::Customer => "job",
        Role::Pickup => "pickup",
        Role::Delivery => "delivery",
    };
    at_node(instance, node, kind)
}

fn amounts(instance: &MixedFleet, nodes: impl Iterator<Item = usize> + Clone, into: &mut Value) {
    let stops = nodes.map(|node| &instance.nodes[node]);
    let dimensions = 0..instance.dimensions.len();
    into["delivery"] = dimensions.clone().map(|at| number(stops.clone().map(|stop| stop.deliver[at]).sum())).collect();
    into["pickup"] = dimensions.map(|at| number(stops.clone().map(|stop| stop.pickup[at]).sum())).collect();
}

fn route(instance: &MixedFleet, route: &Route, name: &str) -> Value {
    let (vehicle, itinerary) = (route.vehicle(instance), Itinerary::of(instance, route));
    let mut totals = [0.0; TOTALS.len()];
    let mut step = |mut step: Value, call: &Call| {
        let leg = call.leg.unwrap_or_default();
        let service = match call.task {
            Task::At(node) if instance.is_stop(node) => vehicle.work_at(&instance.nodes[node]).service.min(call.work),
            _ => call.work,
        };
        let own = [call.work - service, service, leg.time, call.start - call.arrival, leg.distance];
        for ((key, own), total) in TOTALS.into_iter().zip(own).zip(&mut totals) {
            *total += own;
            step[key] = whole(if ["duration", "distance"].contains(&key) { *total } else { own });
        }
        step["arrival"] = whole(call.arrival);
        step["load"] = call.load.iter().copied().map(number).collect();
        step["violations"] = json!([]);
        step
    };
    let departure = itinerary.departure;
    let leaving = Call {
        leg: None,
        arrival: departure,
        start: departure,
        work: 0.0,
        load: itinerary.load.clone(),
        ..itinerary.end
    };
    let mut steps = vec![step(at_node(instance, vehicle.start, "start"), &leaving)];
    steps.extend(itinerary.calls.iter().map(|call| match call.task {
        Task::At(node) => step(task(instance, node), call),
        Task::Break(_) => step(json!({"type": "break", "id": id(route.name_of(call.task, instance))}), call),
    }));
    let load = itinerary.calls.last().map_or_else(Vec::new, |call| call.load.clone());
    steps.push(step(at_node(instance, vehicle.end, "end"), &Call { load, ..itinerary.end }));

    let mut own = json!({"vehicle": id(name), "cost": whole(vehicle.fixed_cost + itinerary.total(|leg| leg.cost))});
    TOTALS.into_iter().zip(totals).for_each(|(key, total)| own[key] = whole(total));
    amounts(instance, route.nodes(), &mut own);
    (own["violations"], own["steps"]) = (json!([]), steps.into());
    own
}

pub(super) fn output(plan: &Plan, instance: &MixedFleet) -> Value {
    let named = plan.routes.iter().zip(plan.vehicle_names(instance)).filter(|(one, _)| one.is_driven(instance));
    let routes = named.map(|(one, name)| route(instance, one, &name)).collect_vec();
    let is_served = plan.served(instance);
    let unassigned = instance
        .stops()
        .filter(|&node| !is_served[instance.nodes[node].job])
        .map(|node| task(instance, node))
        .collect_vec();
    let mut summary = json!({"routes": routes.len(), "unassigned": unassigned.len()});
    for key in ["cost"].into_iter().chain(TOTALS) {
        summary[key] = whole(routes.iter().filter_map(|route| route[key].as_f64()).sum());
    }
    amounts(instance, plan.routes.iter().flat_map(Route::nodes), &mut summary);
    let violations = check(instance, plan).violations;
    summary["violations"] =
        violations.iter().map(|violation| json!({"cause": violation.rule, "description": violation.message})).collect();
    json!({"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes})
}
