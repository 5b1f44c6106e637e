//! A periodic plan, and its files.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Periodic;
use super::check::timetable;
use super::instance::{Days, read_day};
use crate::domain::counted;
use crate::domain::fields::{Figure, Stop};
use crate::domain::visit::{Visit, VisitFile};
use crate::formats::Faults;
use crate::formats::public_plans::Numbered;

/// A plan for a [`Periodic`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) routes: Vec<Route>,
}

/// One without visits uses no vehicle.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Route {
    pub day: usize,
    pub visits: Vec<Visit>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanFile {
    routes: Vec<RouteFile>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RouteFile {
    day: usize,
    /// Written for the reader; it follows from the stops.
    departure: Option<Figure>,
    stops: Vec<Stop<VisitFile>>,
}

impl Route {
    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone {
        self.visits.iter().map(|visit| visit.node)
    }

    /// From the depot and back.
    pub fn arcs(&self) -> impl Iterator<Item = (usize, usize)> {
        [0].into_iter().chain(self.nodes()).chain([0]).tuple_windows()
    }
}

impl Plan {
    /// A plan from each route's day and nodes. Zeros and empty routes are left out.
    pub(super) fn of<N: IntoIterator<Item = usize>>(routes: impl IntoIterator<Item = (usize, N)>) -> Plan {
        let route = |(day, nodes): (usize, N)| Route {
            day,
            visits: nodes.into_iter().filter(|&node| node != 0).map(Visit::to).collect(),
        };
        Plan {
            routes: routes
                .into_iter()
                .map(route)
                .filter(|route| !route.visits.is_empty())
                .sorted_by_key(|route| route.day)
                .collect(),
        }
    }

    pub(super) fn driven_routes(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| !route.visits.is_empty())
    }

    /// By node, the days on which it is visited.
    pub(super) fn visit_days(&self, instance: &Periodic) -> Vec<Days> {
        let mut days = vec![Days::default(); instance.customers.len() + 1];
        for route in &self.routes {
            route.nodes().for_each(|node| days[node] = days[node].with(route.day));
        }
        days
    }

    pub(super) fn from_file(instance: &Periodic, file: PlanFile, faults: &mut Faults) -> Plan {
        let read = |(position, route): (usize, &RouteFile)| Route {
            day: read_day(route.day, instance.days, format_args!("routes[{position}].day"), faults),
            visits: Visit::read_all(&route.stops, &instance.ids, &format!("routes[{position}].stops"), faults),
        };
        Plan { routes: file.routes.iter().enumerate().map(read).collect() }
    }

    pub(super) fn from_numbers(instance: &Periodic, routes: &[(Numbered, Vec<Numbered>)]) -> Result<Plan, Faults> {
        let mut faults = Faults::default();
        let read = |(day, stops): &(Numbered, Vec<Numbered>)| Route {
            day: read_day(day.number, instance.days, format_args!("line {}", day.line), &mut faults),
            visits: stops
                .iter()
                .map(|stop| stop.node(Some(stop.number), instance.customers.len(), &mut faults))
                .filter(|&node| node != 0)
                .map(Visit::to)
                .collect(),
        };
        let routes = routes.iter().map(read).collect();
        faults.or(Plan { routes })
    }

    pub(super) fn to_file(&self, instance: &Periodic) -> PlanFile {
        let write = |route: &Route| {
            let times = timetable(instance, route);
            let mut load: f64 = route.nodes().map(|node| instance.customer(node).demand).sum();
            let stops = times.calls.iter().map(|call| {
                load -= instance.customer(call.node).demand;
                VisitFile::stop(instance.name(call.node), call.arrival, call.start, Some(Figure(load)))
            });
            RouteFile { day: route.day + 1, departure: Some(Figure(times.departure)), stops: stops.collect() }
        };
        PlanFile { routes: self.driven_routes().map(write).collect() }
    }

    pub(super) fn describe(&self, instance: &Periodic) -> Vec<String> {
        let separator = instance.ids.separator();
        let line = |(route, number): (&Route, usize)| {
            format!(
                "route {number}, day {}: {}",
                route.day + 1,
                route.nodes().map(|node| instance.name(node)).join(separator)
            )
        };
        let totals = format!("{} on {}", counted(self.driven_routes().count(), "route"), counted(instance.days, "day"));
        [totals].into_iter().chain(self.routes.iter().zip(1..).map(line)).collect()
    }
}
