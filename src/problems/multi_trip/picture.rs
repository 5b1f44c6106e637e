//! A multi-trip plan as a report shows it.

use super::MultiTrip;
use super::check::{TimedTrip, timetable};
use super::plan::Plan;
use crate::report::{Call, Picture, Place, Tour};

pub(super) fn picture<'a>(instance: &'a MultiTrip, plan: &Plan) -> Picture<'a> {
    let tour = |(position, route)| {
        let mut calls = Vec::new();
        let mut free_from = None;
        for trip in timetable(instance, route) {
            calls.extend(calls_of(instance, &trip, free_from).map(|call| call.on_trip(trip.position)));
            free_from = Some(trip.unloaded);
        }
        Tour::new(position, instance.fleet.capacity.clone(), calls)
    };
    let place = |node| Place::at_node(node, instance.name(node), instance.location(node));
    Picture {
        travel: &instance.travel,
        places: (0..=instance.customers.len()).map(place).collect(),
        dimensions: instance.products.dimensions.iter().map(String::as_str).collect(),
        resources: Vec::new(),
        tours: plan.routes.iter().enumerate().map(tour).collect(),
    }
}

fn calls_of<'a>(instance: &'a MultiTrip, trip: &TimedTrip, free_from: Option<f64>) -> impl Iterator<Item = Call<'a>> {
    let depot = &instance.depot;
    let at_depot =
        |activity, time| Call::at_depot(instance.name(0), activity, depot.location, time).within(depot.window);
    let loading = at_depot("loading", free_from.unwrap_or(trip.loading)).working(trip.loading, depot.load_time);
    let back = trip.unloaded - depot.unload_time;
    let visits = trip.calls.iter().map(|call| {
        let customer = instance.customer(call.node);
        Call::new(instance.name(call.node), "service", customer.location, call.arrival)
            .working(call.start, customer.service)
            .within(customer.window)
            .carrying(call.load.clone())
    });
    let unloading = at_depot("unloading", back).working(back, depot.unload_time);
    [loading.carrying(trip.load.clone())].into_iter().chain(visits).chain([unloading])
}
