//! A concrete plan as a report shows it.

use super::Concrete;
use super::check::{Timetable, timetable};
use super::plan::{CONTAINERS, MIXER, Plan};
use crate::domain::Window;
use crate::report::{Call, Picture, Place, Role, Tour};

pub(super) fn picture<'a>(instance: &'a Concrete, plan: &Plan) -> Picture<'a> {
    let times = timetable(instance, plan);
    let depots = instance.depots.map(|location| Place { id: instance.name(0), location, role: Role::Depot });
    let customer = |node| Place::at_node(node, instance.name(node), instance.customer(node).location);
    Picture {
        travel: &instance.travel,
        places: depots.into_iter().chain(instance.customer_nodes().map(customer)).collect(),
        dimensions: vec!["containers"],
        resources: Vec::new(),
        tours: [container_tour(instance, &times), mixer_tour(instance, &times)].into_iter().flatten().collect(),
    }
}

fn container_tour<'a>(instance: &'a Concrete, times: &Timetable) -> Option<Tour<'a>> {
    let depot = instance.depots[CONTAINERS];
    let last = times.calls[CONTAINERS].last()?;
    let mut calls = vec![Call::at_depot(instance.name(0), "leaves", depot, 0.0).carrying([times.initial_load])];
    calls.extend(times.calls[CONTAINERS].iter().map(|call| {
        let customer = instance.customer(call.node);
        let activity = if instance.needs_concrete(call.node) { "delivery" } else { "pickup" };
        Call::new(instance.name(call.node), activity, customer.location, call.arrival)
            .working(call.start, customer.service)
            .carrying(call.load.as_slice())
    }));
    let way_back = instance.travel.road(instance.customer(last.node).location, depot).map_or(0.0, |road| road.time);
    calls.push(Call::at_depot(instance.name(0), "back", depot, times.ready[last.node] + way_back));
    Some(Tour::new(CONTAINERS, [instance.capacity], calls).named("containers"))
}

/// A pour's window opens when the container truck leaves.
fn mixer_tour<'a>(instance: &'a Concrete, times: &Timetable) -> Option<Tour<'a>> {
    let at_depot = |activity, time, closes| {
        Call::at_depot(instance.name(0), activity, instance.depots[MIXER], time).within(Window { opens: 0.0, closes })
    };
    let mut calls = vec![at_depot("leaves", times.departure, instance.mixer.latest_departure)];
    calls.extend(times.calls[MIXER].iter().map(|call| {
        let customer = instance.customer(call.node);
        Call::new(instance.name(call.node), "pouring", customer.location, call.arrival)
            .working(call.start, customer.pour_time)
            .within(Window { opens: times.ready[call.node], ..Window::ALWAYS })
    }));
    calls.push(at_depot("back", times.home, instance.mixer.return_by));
    (calls.len() > 2).then(|| Tour::new(MIXER, [], calls).named("mixer"))
}
