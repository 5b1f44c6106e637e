//! A site-pooling plan as a report shows it.

use super::SitePooling;
use super::check::timetable;
use super::instance::KEYS;
use super::plan::{Plan, Route};
use crate::report::{Call, Picture, Place, Tour};

pub(super) fn picture<'a>(instance: &'a SitePooling, plan: &Plan) -> Picture<'a> {
    let place = |node| Place::at_node(node, instance.name(node), instance.location(node));
    let routes = plan.routes.iter().enumerate().filter(|(_, route)| route.visits().next().is_some());
    Picture {
        travel: &instance.travel,
        places: (0..=instance.sites.len()).map(place).collect(),
        dimensions: instance.products.dimensions.iter().map(String::as_str).collect(),
        resources: Vec::new(),
        tours: routes.map(|(position, route)| tour(instance, position, route)).collect(),
    }
}

fn tour<'a>(instance: &'a SitePooling, position: usize, route: &Route) -> Tour<'a> {
    let times = timetable(instance, route);
    let mut calls = Vec::new();
    let at_platform =
        |activity, time| Call::at_depot(instance.name(0), activity, instance.platform, time).within(instance.window);
    let mut back = None;
    for trip in &times.trips {
        let turnaround = |back| at_platform("turnaround", back).working(back, instance.turnaround);
        let first = back.map_or_else(|| at_platform("leaves", times.departure), turnaround).carrying(trip.load.clone());
        let visits = trip.calls.iter().map(|call| {
            let node = call.visit.node;
            let site = instance.site(call.visit.node);
            let visit = Call::new(instance.name(node), "service", site.location, call.arrival);
            let visit = visit.working(call.visit.start, site.service).carrying(call.load.clone());
            let moves = KEYS.iter().zip(&call.visit.orders).flat_map(|(key, order)| {
                order
                    .iter()
                    .map(move |&(product, count)| (format!("{key} {}", instance.products.ids.name(product)), count))
            });
            let visit = Call { moves: Some(moves.collect()), ..visit };
            site.openings.iter().fold(visit, |visit, opening| visit.within(opening.window))
        });
        calls.extend([first].into_iter().chain(visits).map(|call| call.on_trip(trip.position)));
        back = Some(trip.back);
    }
    calls.push(at_platform("back", times.home));
    let vehicle = instance.vehicle_ids.name(route.vehicle);
    Tour::new(position, instance.vehicles[route.vehicle].capacity.clone(), calls).named(vehicle)
}
