//! A solution as the heuristics hold it. It keeps to the fleet, and may break capacity, duration and windows.

use itertools::Itertools;

use crate::domain::Days;
use crate::problems::periodic::data::ProblemData;
use crate::problems::periodic::plan::Plan;
use crate::search::kernel::Solution;
use crate::search::penalty::Weights;

/// A route's vehicle type is its day.
pub(super) type Period<'a> = Solution<&'a ProblemData>;

/// Where a visit can go, and how that changes the penalised cost.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    pub change: f64,
    pub route: usize,
    pub position: usize,
}

impl<'a> Period<'a> {
    /// The routes of a plan that fit the fleet, without repeated visits.
    pub(super) fn of(data: &'a ProblemData, plan: &Plan) -> Period<'a> {
        let mut period = Period::empty(data);
        plan.routes.iter().for_each(|route| period.open(route.day, route.nodes()));
        period
    }

    pub(super) fn plan(&self) -> Plan {
        let by_day = self.used_routes().sorted_by_key(|route| route.vehicle_type);
        Plan::of(by_day.map(|route| (route.vehicle_type, route.nodes.iter().copied())))
    }

    pub(super) fn visits(&self, node: usize, day: usize) -> bool {
        self.route_of(node, day).is_some()
    }

    /// Opens a route through those of `nodes` that the day lacks, if it has a vehicle to spare.
    pub(super) fn open(&mut self, day: usize, nodes: impl IntoIterator<Item = usize>) {
        if self.spare(day).is_some() {
            self.add(day, nodes.into_iter().filter(|&node| !self.visits(node, day)).unique().collect_vec());
        }
    }

    pub(super) fn insert(&mut self, node: usize, place: Place) {
        self.extend(place.route, |nodes| nodes.insert(place.position, node));
    }

    /// The change in penalised cost from dropping the visit on a day, if there is one.
    pub(super) fn removal(&self, node: usize, day: usize, weights: &Weights) -> f64 {
        let Some(route) = self.route_of(node, day).map(|route| &self.routes[route]) else { return 0.0 };
        let position = route.nodes.iter().position(|&other| other == node).unwrap_or(1);
        (route.spliced(self.model, position..position + 1, []) - route.score).penalised(weights)
    }

    /// The cheapest place in a route that changes the penalised cost by less than `below`.
    pub(super) fn place_in(&self, node: usize, route: usize, weights: &Weights, below: f64) -> Option<Place> {
        let mut best = None;
        self.routes[route].price_insertions(self.model, node, weights, below, |change, position| {
            best = Some(Place { change, route, position });
            change
        });
        best
    }

    /// Without vehicles, it is in a route beyond the fleet, at an infinite price.
    pub(super) fn best_place(&self, node: usize, day: usize, weights: &Weights) -> Place {
        let none = Place { change: f64::INFINITY, route: self.unused(day), position: 1 };
        self.open_routes(day).fold(none, |best, route| self.place_in(node, route, weights, best.change).unwrap_or(best))
    }

    /// Gives a customer these days: visits on others go, and new ones take their cheapest places.
    pub(super) fn set_days(&mut self, node: usize, days: Days, weights: &Weights) {
        let before = self.days_of(node);
        before.without(days).iter().for_each(|day| self.remove(node, day));
        days.without(before).iter().for_each(|day| self.insert(node, self.best_place(node, day, weights)));
    }

    /// Its visits if they are a pattern, and otherwise the pattern that is cheapest to reach from them.
    pub(super) fn nearest_pattern(&self, node: usize, weights: &Weights) -> Days {
        let now = self.days_of(node);
        let patterns = &self.model.nodes[node].patterns;
        let change = |&pattern: &Days| {
            let dropped: f64 = now.without(pattern).iter().map(|day| self.removal(node, day, weights)).sum();
            dropped + pattern.without(now).iter().map(|day| self.best_place(node, day, weights).change).sum::<f64>()
        };
        if patterns.contains(&now) {
            return now;
        }
        let cheapest = patterns.iter().map(|pattern| (change(pattern), *pattern)).min_by(|a, b| a.0.total_cmp(&b.0));
        cheapest.map_or(now, |(_, pattern)| pattern)
    }
}
