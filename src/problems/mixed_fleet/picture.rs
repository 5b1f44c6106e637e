//! A mixed-fleet plan as a report shows it.

use super::MixedFleet;
use super::instance::Role;
use super::itinerary::{self, Itinerary};
use super::plan::{Plan, Route, Task};
use crate::report::{self, Call, Picture, Place, Tour};

pub(super) fn picture<'a>(instance: &'a MixedFleet, plan: &Plan) -> Picture<'a> {
    let tour = |(position, (route, name)): (usize, (&Route, String))| {
        let calls = if route.is_driven(instance) { calls(instance, route) } else { Vec::new() };
        Tour::new(position, route.vehicle(instance).capacity.clone(), calls).named(&name)
    };
    let place = |node: usize| {
        let role = if instance.is_stop(node) { report::Role::Customer } else { report::Role::Depot };
        Some(Place { id: instance.name(node), location: instance.nodes[node].location?, role })
    };
    Picture {
        travel: instance.travel(),
        places: (0..instance.nodes.len()).filter_map(place).collect(),
        dimensions: instance.dimensions.iter().map(String::as_str).collect(),
        resources: Vec::new(),
        tours: plan.routes.iter().zip(plan.vehicle_names(instance)).enumerate().map(tour).collect(),
    }
}

/// A break is drawn where the vehicle was last, or else at its first stop.
fn calls<'a>(instance: &'a MixedFleet, route: &Route) -> Vec<Call<'a>> {
    let (vehicle, itinerary) = (route.vehicle(instance), Itinerary::of(instance, route));
    let at_an_end = |node: usize, activity: &'static str, time: f64| {
        Some(Call::at_depot(instance.name(node), activity, instance.nodes[node].location?, time).within(vehicle.window))
    };
    let on_the_way = |call: &itinerary::Call| {
        let (node, activity, windows) = match call.task {
            Task::At(node) => {
                let activity = match instance.nodes[node].role {
                    Role::Place => "reload",
                    Role::Customer => "service",
                    Role::Pickup => "pickup",
                    Role::Delivery => "delivery",
                };
                (node, activity, &instance.nodes[node].windows)
            }
            Task::Break(position) => (call.from, "break", &vehicle.breaks[position].windows),
        };
        let location = instance.nodes[node].location.or_else(|| instance.nodes[route.nodes().next()?].location)?;
        let drawn = Call::new(route.name_of(call.task, instance), activity, location, call.arrival);
        let drawn = Call { distance: call.leg.map(|leg| leg.distance), ..drawn };
        Some(
            windows
                .iter()
                .copied()
                .fold(drawn, Call::within)
                .working(call.start, call.work)
                .carrying(call.load.clone()),
        )
    };
    let start =
        at_an_end(vehicle.start, "departure", itinerary.departure).map(|call| call.carrying(itinerary.load.clone()));
    let end = at_an_end(vehicle.end, "end", itinerary.end.start);
    let end = end.map(|call| Call { distance: itinerary.end.leg.map(|leg| leg.distance), ..call });
    start.into_iter().chain(itinerary.calls.iter().filter_map(on_the_way)).chain(end).collect()
}
