//! A multi-trip plan, and its files.

use indexmap::IndexMap;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::MultiTrip;
use super::check::{Call, timetable};
use crate::domain::counted;
use crate::domain::fields::{Figure, Stop};
use crate::domain::visit::{Visit, VisitFile};
use crate::formats::Faults;
use crate::formats::public_plans::{Numbered, NumberedPlan};

/// A plan for a [`MultiTrip`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) routes: Vec<Route>,
}

/// One vehicle's day. An empty trip is not driven, and a route of empty trips uses no vehicle.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Route {
    pub trips: Vec<Vec<Visit>>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanFile {
    routes: Vec<RouteFile>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RouteFile {
    trips: Vec<Vec<Stop<VisitFile<Load>>>>,
}

/// An amount for each dimension, by its name.
type Load = IndexMap<String, Figure>;

impl Route {
    /// The nodes in order, with a 0 between two trips and none at the ends.
    pub fn nodes(&self) -> Vec<usize> {
        let trips = self.driven_trips().map(|trip| trip.iter().map(|visit| visit.node).collect_vec());
        trips.collect_vec().join(&0)
    }

    pub fn customers(&self) -> impl Iterator<Item = usize> {
        self.trips.iter().flatten().map(|visit| visit.node)
    }

    pub fn driven_trips(&self) -> impl Iterator<Item = &Vec<Visit>> {
        self.trips.iter().filter(|trip| !trip.is_empty())
    }

    fn of(nodes: &[usize]) -> Route {
        let trips = nodes.split(|&node| node == 0).filter(|trip| !trip.is_empty());
        Route { trips: trips.map(|trip| trip.iter().map(|&node| Visit::to(node)).collect()).collect() }
    }
}

impl Plan {
    /// A plan from each vehicle's nodes, in which a 0 ends a trip. Unused vehicles are left out.
    pub(super) fn of<R: AsRef<[usize]>>(routes: impl IntoIterator<Item = R>) -> Plan {
        let routes = routes.into_iter().map(|nodes| Route::of(nodes.as_ref()));
        Plan { routes: routes.filter(|route| !route.trips.is_empty()).collect() }
    }

    pub(super) fn from_file(instance: &MultiTrip, file: PlanFile, faults: &mut Faults) -> Plan {
        let read_route = |(r, route): (usize, &RouteFile)| {
            let trips = route
                .trips
                .iter()
                .enumerate()
                .map(|(t, trip)| Visit::read_all(trip, &instance.ids, &format!("routes[{r}].trips[{t}]"), faults));
            Route { trips: trips.collect() }
        };
        Plan { routes: file.routes.iter().enumerate().map(read_route).collect() }
    }

    pub(super) fn to_file(&self, instance: &MultiTrip) -> PlanFile {
        let write_call = |call: Call| {
            let load = instance.products.dimensions.iter().cloned().zip(call.load.into_iter().map(Figure));
            VisitFile::stop(instance.name(call.node), call.arrival, call.start, Some(load.collect()))
        };
        let write_route = |route| RouteFile {
            trips: timetable(instance, route)
                .into_iter()
                .map(|trip| trip.calls.into_iter().map(write_call).collect())
                .collect(),
        };
        PlanFile { routes: self.routes.iter().map(write_route).collect() }
    }

    pub(super) fn from_numbers(instance: &MultiTrip, plan: &NumberedPlan) -> Result<Plan, Faults> {
        let customers = instance.customers.len();
        let mut faults = Faults::default();
        let mut known = |stop: &Numbered, node| stop.node(node, customers, &mut faults);
        let routes = match plan {
            NumberedPlan::Res(_) => return Err(plan.unsuited_to("multi-trip")),
            NumberedPlan::Sol(routes) => routes
                .iter()
                .map(|route| Route::of(&route.iter().map(|stop| known(stop, Some(stop.number))).collect_vec()))
                .collect(),
            NumberedPlan::Tour(tour) => {
                // A tour numbers the depot too, wherever it stands among the locations.
                let depot = instance.depot.location + 1;
                let node = |number| match number {
                    0 => None,
                    _ if number == depot || number > customers + 1 => Some(0),
                    _ => Some(if number < depot { number } else { number - 1 }),
                };
                let mut nodes = tour.iter().map(|stop| known(stop, node(stop.number))).collect_vec();
                let first_depot = nodes.iter().position(|&node| node == 0).unwrap_or(0);
                nodes.rotate_left(first_depot);
                Plan::of(nodes.split(|&node| node == 0)).routes
            }
        };
        faults.or(Plan { routes })
    }

    pub(super) fn sol_routes(&self) -> Vec<Vec<usize>> {
        self.routes.iter().map(Route::nodes).collect()
    }

    pub(super) fn describe(&self, instance: &MultiTrip) -> Vec<String> {
        let vehicles = self.routes.iter().filter(|route| route.driven_trips().next().is_some()).count();
        let trips = self.routes.iter().flat_map(Route::driven_trips).count();
        let separator = instance.ids.separator();
        let names = |trip: &Vec<Visit>| trip.iter().map(|visit| instance.name(visit.node)).join(separator);
        let line = |(route, number): (&Route, usize)| {
            format!("route {number}: {}", route.driven_trips().map(names).join(" | "))
        };
        let totals = format!("{}, {}", counted(vehicles, "vehicle"), counted(trips, "trip"));
        [totals].into_iter().chain(self.routes.iter().zip(1..).map(line)).collect()
    }
}
