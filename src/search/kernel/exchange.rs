//! Moves of whole stretches: routes exchange their tails, or change their vehicles. Insertions alone would have to
//! move a long stretch one string at a time, through worse and worse solutions.

use itertools::Itertools;
use rand::Rng;
use rand::seq::IteratorRandom;

use super::{Model, Route, State};
use crate::search::Random;

/// The chance that an exchange overlooks a better pair of cuts. The cheapest often only undoes the last exchange.
const BLINK_CHANCE: f64 = 0.3;

/// The chance that a ruined route goes to a vehicle of another type, whatever that costs before it is recreated.
const HAND_OVER_CHANCE: f64 = 0.1;

impl<M: Model> State<'_, M> {
    /// The first ruined route exchanges tails with another of its day, where that looks cheapest.
    pub(super) fn exchange_tails(&mut self, random: &mut Random) {
        let Some((&first, others)) = self.ruined.split_first() else { return };
        // Routes that pass each other in opposite directions can exchange tails once one of them has turned round.
        if self.model.is_reversible() && random.random_bool(0.5) {
            self.scar = self.solution.routes[first].nodes.len().saturating_sub(self.scar);
            self.solution.extend(first, |nodes| nodes.reverse());
        }
        let solution = &self.solution;
        let day = solution.day_of(first);
        let partners = match self.setup.tuning.exchange_partners {
            0 => others.iter().copied().filter(|&route| solution.day_of(route) == day).choose_multiple(random, 1),
            count => solution.sample(day, count, random).chain(solution.spares(day)).collect(),
        };
        let weights = self.weights();
        let draw = random.random();
        let mut to_beat = f64::INFINITY;
        let mut best = None;
        for second in partners.into_iter().filter(|&second| second != first) {
            let pair = [first, second].map(|route| &solution.routes[route]);
            let ends = pair.map(|route| route.nodes.len() - 1);
            let is_alike = pair[0].vehicle_type == pair[1].vehicle_type;
            let is_change = |&cuts: &[usize; 2]| cuts != ends && !(is_alike && cuts == [1, 1]);
            M::cuts(solution, [first, second], self.scar, draw).filter(is_change).for_each(|cuts| {
                let price = self.model.price_exchange(pair, cuts, &weights, to_beat);
                if price < to_beat && !random.random_bool(BLINK_CHANCE) {
                    to_beat = price;
                    best = Some(([first, second], cuts));
                }
            });
        }
        if let Some((routes, cuts)) = best {
            self.try_routes(routes, solution.with_tails_exchanged(routes, cuts));
        }
    }

    /// Now and then gives the first ruined route to a spare vehicle of another type, without what that may not serve.
    pub(super) fn hand_over(&mut self, random: &mut Random) {
        let types = self.solution.vehicle_types().len();
        if types <= self.model.days() || !random.random_bool(HAND_OVER_CHANCE) {
            return;
        }
        let route = self.ruined[0];
        let vehicle_type = random.random_range(0..types);
        let Some(spare) = self.stand_in(route, vehicle_type) else { return };
        self.trade([route, spare]);
        self.ruined[0] = spare;
    }

    /// Two routes exchange their vehicles, and lose the customers that their new ones may not serve.
    pub(super) fn trade(&mut self, routes: [usize; 2]) {
        for (route, other) in [(routes[0], routes[1]), (routes[1], routes[0])] {
            let (held, vehicle_type) = (&self.solution.routes[route], self.solution.routes[other].vehicle_type);
            if held.is_used() {
                let unsuited = held.nodes.iter().positions(|&node| !self.may_stop_at(vehicle_type, node)).collect_vec();
                self.unassign(route, unsuited.into_iter());
                self.solution.sweep(route);
            }
        }
        self.solution.exchange_tails(routes, [1, 1]);
    }

    /// Moves each ruined route to the spare vehicle on which it costs least.
    pub(super) fn choose_vehicle_types(&mut self) {
        let types = self.solution.vehicle_types().len();
        if types <= self.model.days() {
            return;
        }
        let weights = self.weights();
        for route in self.ruined.clone() {
            let held = &self.solution.routes[route];
            let priced = (0..types).filter_map(|vehicle_type| {
                let spare = self.stand_in(route, vehicle_type).filter(|_| {
                    self.model.may_gain_on(held, vehicle_type, &weights) && self.may_drive(vehicle_type, &held.nodes)
                })?;
                let moved = Route::new(self.model, vehicle_type, held.stops().iter().copied());
                Some(((moved.score - held.score).penalised(&weights), spare))
            });
            if let Some((_, spare)) = priced.filter(|&(price, _)| price < 0.0).min_by(|a, b| a.0.total_cmp(&b.0)) {
                self.try_routes([route, spare], self.solution.with_tails_exchanged([route, spare], [1, 1]));
            }
        }
    }

    /// A spare route of another type that could take the place of a used one.
    fn stand_in(&self, route: usize, vehicle_type: usize) -> Option<usize> {
        let held = &self.solution.routes[route];
        let is_free = held.is_used() && !self.excursion.pinned.contains(&route);
        let spare = self.solution.spare(vehicle_type).filter(|_| is_free && held.vehicle_type != vehicle_type)?;
        (self.solution.day_of(spare) == self.solution.day_of(route)).then_some(spare)
    }

    fn may_stop_at(&self, vehicle_type: usize, node: usize) -> bool {
        self.model.customer_at(node).is_none_or(|customer| self.model.serves(vehicle_type, customer))
    }

    fn may_drive(&self, vehicle_type: usize, nodes: &[usize]) -> bool {
        nodes.iter().all(|&node| self.may_stop_at(vehicle_type, node)) && self.model.admits(nodes)
    }

    /// Gives two routes these nodes, unless that breaks a rule that has no penalty.
    fn try_routes(&mut self, routes: [usize; 2], nodes: [Vec<usize>; 2]) {
        let held = routes.map(|route| &self.solution.routes[route]);
        let opens_one = held.iter().any(|route| !route.is_used()) && nodes.iter().all(|nodes| nodes.len() > 2);
        let is_allowed = (0..2).all(|side| self.may_drive(held[side].vehicle_type, &nodes[side]));
        if !is_allowed || (opens_one && self.solution.used() >= self.solution.most_vehicles) {
            return;
        }
        for nodes in [nodes, held.map(|route| route.nodes.clone())] {
            routes.into_iter().zip(nodes).for_each(|(route, new)| self.solution.edit(route, |nodes| *nodes = new));
            if M::synchronise(&mut self.solution) {
                break;
            }
        }
    }
}
