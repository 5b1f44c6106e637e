//! A full-truckload plan as a report shows it.

use itertools::Itertools;

use super::FullTruckload;
use super::check::{drive, timed};
use super::plan::{OPERATION_NAMES, Plan, Route};
use crate::report::{Call, Picture, Place, Role, Tour};

pub(super) fn picture<'a>(instance: &'a FullTruckload, plan: &Plan) -> Picture<'a> {
    let yards = instance.trucks.iter().flat_map(|truck| [truck.start, truck.end]).unique();
    let yard = |location| Place { id: instance.travel.locations.name(location), location, role: Role::Depot };
    let site = |operation: usize| Place {
        id: instance.request_ids.name(operation / 2),
        location: instance.operation(operation).location,
        role: [Role::Supply, Role::Customer][operation % 2],
    };
    let routes = timed(instance, plan).routes.into_iter().enumerate().filter(|(_, route)| !route.jobs.is_empty());
    Picture {
        travel: &instance.travel,
        places: yards.map(yard).chain((0..2 * instance.requests.len()).map(site)).collect(),
        dimensions: vec!["loads"],
        resources: (0..instance.resource_ids.len()).map(|at| (instance.resource_ids.name(at), None)).collect(),
        tours: routes.map(|(position, route)| tour(instance, position, &route)).collect(),
    }
}

fn tour<'a>(instance: &'a FullTruckload, position: usize, route: &Route) -> Tour<'a> {
    let truck = &instance.trucks[route.truck];
    let drive = drive(instance, route);
    let at_yard = |activity, location, time| {
        Call::at_depot(instance.travel.locations.name(location), activity, location, time).within(truck.window)
    };
    let mut calls = vec![at_yard("leaves", truck.start, truck.window.opens)];
    calls.extend(drive.calls.iter().map(|call| {
        let operation = instance.operation(call.operation);
        let end = call.operation % 2;
        Call::new(instance.request_ids.name(call.operation / 2), OPERATION_NAMES[end], operation.location, call.arrival)
            .working(call.start, operation.service)
            .within(operation.window)
            .carrying([[1.0, 0.0][end]])
            .using(operation.resource)
    }));
    calls.push(at_yard("arrives", truck.end, drive.home));
    Tour::new(position, [1.0], calls).named(instance.truck_ids.name(route.truck))
}
