//! A solution as the heuristics hold it.

use super::route::Route;
use crate::problems::multi_trip::data::ProblemData;
use crate::problems::multi_trip::plan::Plan;
use crate::search::kernel::Solution;

/// The only vehicle type, and the only day.
pub(super) const VEHICLE_TYPE: usize = 0;
pub(super) const DAY: usize = 0;

pub(super) type Routes<'a> = Solution<&'a ProblemData>;

/// Where in a route a customer can go.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Place {
    /// The position of the node that it follows.
    pub after: usize,
    /// Whether it makes a trip of its own there, which must be at a dock.
    pub is_new_trip: bool,
}

impl<'a> Routes<'a> {
    /// The routes of a plan, without repeated visits and without the trips beyond `max_trips`.
    pub(super) fn of(data: &'a ProblemData, plan: &Plan) -> Routes<'a> {
        let mut routes = Routes::empty(data);
        let mut is_seen = vec![false; data.nodes.len()];
        for route in &plan.routes {
            let trips = route.driven_trips().take(data.max_trips);
            let nodes = trips.flat_map(|trip| trip.iter().map(|visit| visit.node).chain([0]));
            routes.add(VEHICLE_TYPE, nodes.filter(|&node| node == 0 || !std::mem::replace(&mut is_seen[node], true)));
        }
        routes
    }

    pub(super) fn plan(&self) -> Plan {
        Plan::of(self.routes.iter().map(|route| &route.nodes))
    }

    pub(super) fn trips(&self) -> impl Iterator<Item = &[usize]> {
        self.routes.iter().flat_map(Route::trips)
    }

    pub(super) fn insert(&mut self, route: usize, node: usize, place: Place) {
        let position = place.after + 1;
        if place.is_new_trip {
            self.extend(route, |nodes| _ = nodes.splice(position..position, [node, 0]));
        } else {
            self.insert_at(route, position, node);
        }
    }
}
