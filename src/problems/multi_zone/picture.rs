//! A multi-zone plan as a report shows it.

use super::MultiZone;
use super::check::timetable;
use super::instance::Kind;
use super::plan::{Plan, Route};
use crate::report::{Call, Picture, Place, Role, Tour};

fn looks(kind: Kind) -> (Role, &'static str) {
    match kind {
        Kind::Depot => (Role::Depot, ""),
        Kind::Delivery => (Role::Customer, "delivery"),
        Kind::Pickup => (Role::Customer, "pickup"),
        Kind::Supply => (Role::Supply, "transfer"),
        Kind::Station => (Role::Station, "drives on"),
    }
}

pub(super) fn picture<'a>(instance: &'a MultiZone, plan: &Plan) -> Picture<'a> {
    let place = |node: usize| Place {
        id: instance.name(node),
        location: instance.nodes[node].location,
        role: looks(instance.kind(node)).0,
    };
    let supply = |node: usize| (instance.name(node), Some(instance.nodes[node].window));
    Picture {
        travel: &instance.travel,
        places: (0..instance.nodes.len()).map(place).collect(),
        dimensions: vec!["load"],
        resources: instance.supply_points().map(supply).collect(),
        tours: plan.routes.iter().enumerate().filter_map(|(position, route)| tour(instance, position, route)).collect(),
    }
}

fn tour<'a>(instance: &'a MultiZone, position: usize, route: &Route) -> Option<Tour<'a>> {
    let times = timetable(instance, route);
    let location = |node: usize| instance.nodes[node].location;
    let drive = |from, to| instance.travel.road(location(from), location(to)).map_or(0.0, |road| road.time);
    let (first, last) = (times.first()?, times.last()?);
    let mut calls = vec![Call::at_depot(instance.name(0), "leaves", location(0), first.arrival - drive(0, first.node))];
    calls.extend(times.iter().map(|call| {
        let node = &instance.nodes[call.node];
        Call::new(instance.name(call.node), looks(node.kind).1, node.location, call.arrival)
            .working(call.start, call.work)
            .within(call.window)
            .carrying([call.load])
            .using((node.kind == Kind::Supply).then(|| call.node - instance.supply_points().start))
    }));
    calls.push(Call::at_depot(instance.name(0), "back", location(0), last.start + last.work + drive(last.node, 0)));
    Some(Tour::new(position, [instance.capacity], calls))
}
