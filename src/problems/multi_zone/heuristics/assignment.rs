//! A solution as the heuristics hold it: the papers' work assignments.

use super::route::{Route, keeps_order};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::plan::Plan;
use crate::search::kernel::Solution;

/// The only vehicle type, and the only day.
pub(super) const VEHICLE_TYPE: usize = 0;
pub(super) const DAY: usize = 0;

pub(super) type Assignments<'a> = Solution<&'a MultiZone>;

impl<'a> Assignments<'a> {
    /// The routes of a plan that fit the fleet and keep the order rules, without repeated visits.
    pub(super) fn of(instance: &'a MultiZone, plan: &Plan) -> Assignments<'a> {
        let mut all = Assignments::empty(instance);
        let mut is_seen = vec![false; instance.nodes.len()];
        for route in plan.driven_routes().take(instance.data().vehicles) {
            let is_new = |&node: &usize| {
                instance.kind(node) == Kind::Supply
                    || (instance.kind(node) != Kind::Station && !std::mem::replace(&mut is_seen[node], true))
            };
            let route = Route::new(instance, VEHICLE_TYPE, route.nodes().filter(is_new));
            if keeps_order(instance, &route.nodes) {
                all.add(VEHICLE_TYPE, route.stops().iter().copied());
            }
        }
        all
    }

    pub(super) fn plan(&self) -> Plan {
        Plan::of(self.routes.iter().map(|route| route.with_stations(self.model)))
    }
}
