//! A periodic plan as a report shows it.

use super::Periodic;
use super::check::timetable;
use super::plan::{Plan, Route};
use crate::report::{Call, Picture, Place, Tour};

pub(super) fn picture<'a>(instance: &'a Periodic, plan: &Plan) -> Picture<'a> {
    let at_depot =
        |activity, time| Call::at_depot(instance.name(0), activity, instance.depot, time).within(instance.depot_window);
    let tour = |(position, route): (usize, &Route)| {
        let times = timetable(instance, route);
        let mut load: f64 = route.nodes().map(|node| instance.customer(node).demand).sum();
        let mut calls = vec![at_depot("leaves", times.departure).carrying([load])];
        for call in &times.calls {
            let customer = instance.customer(call.node);
            load -= customer.demand;
            let visit = Call::new(instance.name(call.node), "service", customer.location, call.arrival);
            calls.push(visit.working(call.start, customer.service).within(customer.window).carrying([load]));
        }
        calls.push(at_depot("back", times.home));
        let day = route.day + 1;
        let tour = Tour::new(position, [instance.capacity], calls);
        Tour { day: Some(day), ..tour.named(&format!("day {day}")) }
    };
    let place = |node| Place::at_node(node, instance.name(node), instance.location(node));
    Picture {
        travel: &instance.travel,
        places: (0..=instance.customers.len()).map(place).collect(),
        dimensions: vec!["load"],
        resources: Vec::new(),
        tours: plan.routes.iter().enumerate().filter(|(_, route)| !route.visits.is_empty()).map(tour).collect(),
    }
}
