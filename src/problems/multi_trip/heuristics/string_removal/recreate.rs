//! The second half of a step: greedy insertion that now and then overlooks a place.

use rand::Rng;
use rand::seq::SliceRandom;

use super::State;
use crate::problems::multi_trip::heuristics::routes::{NOWHERE, Place};
use crate::search::{Random, strings};

/// Those whose routes a short scan looks at.
const NEAR_NEIGHBOURS: usize = 24;

/// The chance that the first customer to go back gets a new trip. Greedy insertion would hardly ever open one.
const NEW_TRIP_CHANCE: f64 = 0.05;

impl State<'_> {
    /// Puts the removed customers back, each at its cheapest place. Gives up once the cost passes `threshold`.
    pub(super) fn recreate(&mut self, threshold: f64, random: &mut Random) -> bool {
        self.order_removed(random);
        let ruined = self.routes.score();
        // Insertions can win back what the ruin broke, such as a pickup left without its deliveries.
        let (mut cost, can_give_up) = (self.penalised(ruined), self.score.is_feasible() && ruined.is_feasible());
        let mut wants_new_trip = random.random_bool(NEW_TRIP_CHANCE);
        let scans_all = strings::scans_all(self.routes.tables.customers(), random);
        while let Some(node) = self.removed.pop() {
            let mut best = (f64::INFINITY, Place { route: self.routes.unused(), after: 0, is_new_trip: true });
            if std::mem::take(&mut wants_new_trip) {
                self.scan_docks(node, &mut best);
            }
            if best.0.is_infinite() {
                best = self.cheapest_place(node, scans_all, random);
            }
            cost += best.0;
            // Without the triangle inequality a later insertion could win this back, so it is only a good guess.
            if cost > threshold && can_give_up {
                self.removed.clear();
                return false;
            }
            self.remember(best.1.route);
            self.routes.insert(node, best.1);
        }
        true
    }

    /// The last one goes back first.
    fn order_removed(&mut self, random: &mut Random) {
        let tables = self.routes.tables;
        let size = |node: usize| {
            tables.dimensions.iter().map(|all| all.deliver[node].max(all.pickup[node]) / all.capacity).sum::<f64>()
        };
        let window = |node: usize| tables.nodes[node].window;
        self.removed.shuffle(random);
        let priority: &dyn Fn(usize) -> f64 = match random.random_range(0..if tables.is_timed { 15 } else { 11 }) {
            0..4 => return,
            4..8 => &size,
            8..10 => &|node| tables.drive(0, node).cost,
            10 => &|node| -tables.drive(0, node).cost,
            11..13 => &|node| window(node).opens - window(node).closes,
            13 => &|node| -window(node).opens,
            _ => &|node| window(node).closes,
        };
        self.removed.sort_by(|&a, &b| priority(a).total_cmp(&priority(b)));
    }

    fn cheapest_place(&mut self, node: usize, scans_all: bool, random: &mut Random) -> (f64, Place) {
        let mut best = (f64::INFINITY, Place { route: self.routes.unused(), after: 0, is_new_trip: true });
        // A near neighbour's route first: a good place early lets most gaps be passed over on their cost alone.
        let near = self.routes.tables.neighbours(node).iter().take(if scans_all { 3 } else { NEAR_NEIGHBOURS });
        self.candidates.clear();
        for route in
            near.map(|&other| self.routes.route_of[other]).chain(self.undo.changed().iter().copied().rev().take(8))
        {
            if route != NOWHERE && !self.candidates.contains(&route) {
                self.candidates.push(route);
            }
        }
        for position in 0..self.candidates.len() {
            self.scan_gaps(self.candidates[position], node, &mut best, random);
        }
        let alone = self.routes.tables.drive(0, node).cost + self.routes.tables.drive(node, 0).cost;
        if scans_all || best.0 > alone {
            for route in 0..self.routes.all.len() {
                if !self.candidates.contains(&route) {
                    self.scan_gaps(route, node, &mut best, random);
                }
            }
        }
        if best.0 > alone || self.routes.used < self.routes.tables.least_vehicles {
            self.scan_docks(node, &mut best);
        }
        best
    }

    #[inline]
    fn scan_gaps(&mut self, position: usize, node: usize, best: &mut (f64, Place), random: &mut Random) {
        let (tables, route) = (self.routes.tables, &self.routes.all[position]);
        let (for_lateness, for_overload) = (self.lateness.weight(), self.overload.weight());
        // A detour can save time, but no more than the route is late.
        let relief = for_lateness * route.score.lateness;
        for (after, gap) in route.gaps.iter().enumerate() {
            let (there, onward) = (tables.drives.drive_into(gap.from, node), tables.drive(node, gap.to));
            let mut change = there.cost + onward.cost - gap.cost;
            if change - relief >= best.0 {
                continue;
            }
            change += for_lateness * route.added_lateness(tables, gap, node, there.time, onward.time);
            if change >= best.0 {
                continue;
            }
            change += for_overload * route.added_overload(tables, after, node);
            if change < best.0 && (best.0.is_infinite() || !self.blinks.next(random)) {
                *best = (change, Place { route: position, after, is_new_trip: false });
            }
        }
    }

    fn scan_docks(&self, node: usize, best: &mut (f64, Place)) {
        let (tables, used, unused) = (self.routes.tables, self.routes.used, self.routes.unused());
        for (position, route) in self.routes.all.iter().enumerate() {
            let vehicle = match route.is_used() {
                true if route.trip_count() < tables.max_trips => 0.0,
                false if position == unused && used < self.most_vehicles => {
                    let relief = if used < tables.least_vehicles { self.overload.weight() } else { 0.0 };
                    tables.fleet_cost(used + 1) - tables.fleet_cost(used) - relief
                }
                _ => continue,
            };
            for dock in &route.docks {
                let change = vehicle + self.penalised(route.at_dock(tables, dock, node));
                if change < best.0 {
                    *best = (change, Place { route: position, after: dock.position, is_new_trip: true });
                }
            }
        }
    }
}
