//! A multi-zone plan, and its file.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::MultiZone;
use super::check::timetable;
use super::instance::Kind;
use crate::domain::counted;
use crate::domain::fields::{Figure, Stop};
use crate::domain::visit::{Visit, VisitFile};
use crate::formats::Faults;

/// A plan for a [`MultiZone`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) routes: Vec<Route>,
}

/// One without visits uses no vehicle.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Route {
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
    /// At a supply point, `start` is that of the work. At a waiting station it is when the vehicle drives on.
    stops: Vec<Stop<VisitFile>>,
}

impl Route {
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = usize> + Clone {
        self.visits.iter().map(|visit| visit.node)
    }
}

impl Plan {
    /// A plan from each vehicle's nodes. Zeros and unused vehicles are left out.
    pub(super) fn of<N: IntoIterator<Item = usize>>(routes: impl IntoIterator<Item = N>) -> Plan {
        let route = |nodes: N| Route { visits: nodes.into_iter().filter(|&node| node != 0).map(Visit::to).collect() };
        Plan { routes: routes.into_iter().map(route).filter(|route| !route.visits.is_empty()).collect() }
    }

    pub(super) fn driven_routes(&self) -> impl Iterator<Item = &Route> {
        self.routes.iter().filter(|route| !route.visits.is_empty())
    }

    pub(super) fn from_file(instance: &MultiZone, file: PlanFile, faults: &mut Faults) -> Plan {
        let read = |(position, route): (usize, &RouteFile)| Route {
            visits: Visit::read_all(&route.stops, &instance.ids, &format!("routes[{position}].stops"), faults),
        };
        Plan { routes: file.routes.iter().enumerate().map(read).collect() }
    }

    pub(super) fn to_file(&self, instance: &MultiZone) -> PlanFile {
        let write = |route: &Route| {
            let calls = timetable(instance, route).into_iter();
            RouteFile {
                stops: calls
                    .map(|call| {
                        VisitFile::stop(instance.name(call.node), call.arrival, call.start, Some(Figure(call.load)))
                    })
                    .collect(),
            }
        };
        PlanFile { routes: self.driven_routes().map(write).collect() }
    }

    /// With the counts of the papers' tables. A move is one from a stop to a supply point.
    pub(super) fn describe(&self, instance: &MultiZone) -> Vec<String> {
        let mut legs = 0;
        let mut direct = 0;
        let mut waiting = 0;
        let mut both = 0;
        for route in &self.routes {
            let kinds =
                [Kind::Depot].into_iter().chain(route.nodes().map(|node| instance.kind(node))).chain([Kind::Depot]);
            for (before, _, _) in kinds.clone().tuple_windows().filter(|&(_, kind, _)| kind == Kind::Supply) {
                waiting += usize::from(before == Kind::Station);
                direct += usize::from(!matches!(before, Kind::Station | Kind::Depot));
            }
            for (before, _, after) in
                kinds.filter(|&kind| kind != Kind::Station).tuple_windows().filter(|&(_, kind, _)| kind == Kind::Supply)
            {
                legs += usize::from(before == Kind::Pickup) + usize::from(after == Kind::Delivery);
                both += usize::from(before == Kind::Pickup && after == Kind::Delivery);
            }
        }
        let counts = [
            (self.driven_routes().count(), "vehicle"),
            (legs, "leg"),
            (direct, "direct move"),
            (both, "unload-and-load call"),
        ];
        let totals = format!(
            "{}, {} through a waiting station",
            counts.map(|(count, noun)| counted(count, noun)).join(", "),
            counted(waiting, "move")
        );
        let separator = instance.ids.separator();
        let line = |(route, number): (&Route, usize)| {
            format!("route {number}: {}", route.nodes().map(|node| instance.name(node)).join(separator))
        };
        [totals].into_iter().chain(self.routes.iter().zip(1..).map(line)).collect()
    }
}
