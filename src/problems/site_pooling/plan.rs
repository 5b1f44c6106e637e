//! A site-pooling plan, and its file.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::SitePooling;
use super::check::timetable;
use super::instance::{DELIVERY, KEYS, PICKUP};
use super::timing::Timing;
use crate::domain::fields::{Amount, Figure, Id};
use crate::formats::Faults;

/// A plan for a [`SitePooling`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) routes: Vec<Route>,
}

/// One without visits uses no vehicle.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Route {
    pub vehicle: usize,
    pub trips: Vec<Vec<Visit>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Visit {
    pub node: usize,
    pub start: f64,
    /// By direction, the products moved, each with its count.
    pub orders: [Vec<(usize, f64)>; 2],
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanFile {
    routes: Vec<RouteFile>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RouteFile {
    vehicle: Id,
    trips: Vec<Vec<VisitFile>>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct VisitFile {
    id: Id,
    /// Written for the reader; it follows from the rest.
    arrival: Option<Figure>,
    start: Figure,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    deliver: IndexMap<String, Amount>,
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pickup: IndexMap<String, Amount>,
    /// The load on leaving. Written for the reader; it follows from the rest.
    load: Option<IndexMap<String, Figure>>,
}

impl Visit {
    /// `moves` are lines, each with a count.
    pub fn new(instance: &SitePooling, node: usize, start: f64, moves: impl Iterator<Item = (usize, f64)>) -> Visit {
        let mut orders = [Vec::new(), Vec::new()];
        for (line, count) in moves.filter(|&(_, count)| count > 0.0) {
            orders[instance.lines[line].direction].push((instance.lines[line].product, count));
        }
        Visit { node, start, orders }
    }

    /// The line of each product moved, if the site asked for it, and its count.
    pub fn moves(&self, instance: &SitePooling) -> impl Iterator<Item = (Option<usize>, f64)> {
        self.orders.iter().enumerate().flat_map(move |(direction, order)| {
            order.iter().map(move |&(product, count)| (instance.line_of(self.node, direction, product), count))
        })
    }
}

impl Route {
    pub fn driven_trips(&self) -> impl Iterator<Item = &Vec<Visit>> {
        self.trips.iter().filter(|trip| !trip.is_empty())
    }

    pub fn visits(&self) -> impl Iterator<Item = &Visit> {
        self.trips.iter().flatten()
    }

    /// With its cheapest timetable, if it has one, and no empty trips.
    pub fn retimed(mut self, instance: &SitePooling) -> Route {
        self.trips.retain(|trip| !trip.is_empty());
        let nodes = self.trips.iter().flat_map(|trip| trip.iter().map(|visit| visit.node).chain([0]));
        if let Some(times) = Timing::new(instance, self.vehicle, [0].into_iter().chain(nodes)).cheapest() {
            self.trips.iter_mut().flatten().zip(times.starts).for_each(|(visit, start)| visit.start = start);
        }
        self
    }
}

/// By line, the items that these routes leave. It is negative where they move too many.
pub(super) fn items_left<'a>(instance: &SitePooling, routes: impl IntoIterator<Item = &'a Route>) -> Vec<f64> {
    let mut left = instance.asked();
    for (line, count) in routes.into_iter().flat_map(Route::visits).flat_map(|visit| visit.moves(instance)) {
        line.into_iter().for_each(|line| left[line] -= count);
    }
    left
}

impl Plan {
    pub(super) fn driven_routes(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| route.visits().next().is_some())
    }

    pub(super) fn from_file(instance: &SitePooling, file: PlanFile, faults: &mut Faults) -> Plan {
        let mut routes = Vec::new();
        for (position, route) in file.routes.iter().enumerate() {
            let vehicle =
                instance.vehicle_ids.find(&route.vehicle.0, format_args!("routes[{position}].vehicle"), faults);
            let mut read_trip = |(trip, visits): (usize, &Vec<VisitFile>)| {
                let read = |(stop, visit): (usize, &VisitFile)| {
                    let place = format!("routes[{position}].trips[{trip}][{stop}]");
                    let orders = [DELIVERY, PICKUP].map(|direction| {
                        let order = [&visit.deliver, &visit.pickup][direction];
                        let key = KEYS[direction];
                        let order = instance.products.order(order, format_args!("{place}.{key}"), faults);
                        order.into_iter().filter(|&(_, count)| count > 0.0).collect()
                    });
                    Some(Visit {
                        node: 1 + instance.ids.find(&visit.id.0, &place, faults)?,
                        start: visit.start.0,
                        orders,
                    })
                };
                visits.iter().enumerate().filter_map(read).collect()
            };
            let trips = route.trips.iter().enumerate().map(&mut read_trip).collect();
            routes.extend(vehicle.map(|vehicle| Route { vehicle, trips }));
        }
        Plan { routes }
    }

    pub(super) fn to_file(&self, instance: &SitePooling) -> PlanFile {
        let products = &instance.products;
        let named = |order: &Vec<(usize, f64)>| {
            order.iter().map(|&(product, count)| (products.ids.name(product).to_owned(), Amount(count))).collect()
        };
        let write = |route: &Route| {
            let trips = timetable(instance, route).trips.into_iter().map(|trip| {
                let visits = trip.calls.into_iter().map(|call| VisitFile {
                    id: Id(instance.name(call.visit.node).into()),
                    arrival: Some(Figure(call.arrival)),
                    start: Figure(call.visit.start),
                    deliver: named(&call.visit.orders[DELIVERY]),
                    pickup: named(&call.visit.orders[PICKUP]),
                    load: Some(products.dimensions.iter().cloned().zip(call.load.into_iter().map(Figure)).collect()),
                });
                visits.collect()
            });
            RouteFile { vehicle: Id(instance.vehicle_ids.name(route.vehicle).into()), trips: trips.collect() }
        };
        PlanFile { routes: self.driven_routes().map(write).collect() }
    }
}
