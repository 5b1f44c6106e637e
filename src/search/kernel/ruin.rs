//! The first half of a step: strings of customers leave the routes around one of them.

use std::ops::Range;

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Model, Solution, State};
use crate::domain::Days;
use crate::search::Random;

/// On a large instance, about this many steps in a row have their seeds among this many neighbours of one customer. The
/// drives there then stay in the cache, which halves the time of a step.
const STEPS_IN_FOCUS: f64 = 30.0;
const FOCUS_SIZE: usize = 40;

/// The chance that a review moves the focus to a route that breaks a rule, which could otherwise wait long for it.
const MEND_CHANCE: f64 = 0.5;

/// The chance that a string spares some stops in its middle, and so frees room at two places of a route.
const SPLIT_CHANCE: f64 = 0.5;

/// The chance that a step ruins all days, so that customers can change patterns. One day alone is quicker.
const ALL_DAYS_CHANCE: f64 = 0.4;

/// Beside those near its strings, a step tries again this many omitted customers from anywhere.
const MOST_RETRIED: usize = 10;

/// The mean number of stops in a route, and in a trip.
#[derive(Clone, Copy, Default)]
pub(super) struct MeanLengths {
    route: f64,
    trip: f64,
}

impl MeanLengths {
    pub fn of<M: Model>(solution: &Solution<M>) -> MeanLengths {
        let routes = solution.used().max(1) as f64;
        let stops = solution.used_routes().map(|route| route.stops().len()).sum::<usize>() as f64;
        let trips = solution.used_routes().map(|route| solution.model.trip_count(route)).sum::<usize>().max(1) as f64;
        // One stop parts each trip from the next.
        MeanLengths { route: stops / routes, trip: (stops - (trips - routes)) / trips }
    }
}

impl<M: Model> State<'_, M> {
    pub(super) fn draw_seed(&mut self, random: &mut Random) -> usize {
        if let Some(&seed) = self.excursion.seeds.choose(random) {
            return seed;
        }
        if self.is_small() || random.random_bool(1.0 / STEPS_IN_FOCUS) {
            self.focus = random.random_range(self.model.customers());
            return self.focus;
        }
        let near = self.model.neighbours(self.focus);
        near[..near.len().min(FOCUS_SIZE)].choose(random).copied().unwrap_or(self.focus)
    }

    pub(super) fn focus_on_a_breach(&mut self, random: &mut Random) {
        if !self.solution.running_score().is_feasible() && random.random_bool(MEND_CHANCE) {
            let broken = self.solution.used_routes().filter(|route| !route.score.is_feasible()).choose(random);
            let stop = broken.and_then(|route| route.stops().choose(random));
            self.focus = stop.and_then(|&stop| self.model.customer_at(stop)).unwrap_or(self.focus);
        }
    }

    /// Removes strings through `seed` and its neighbours, each from another route or trip.
    pub(super) fn ruin(&mut self, seed: usize, random: &mut Random) {
        let model = self.model;
        let tuning = &self.setup.tuning;
        let within_trips = random.random_bool(tuning.within_trip_chance);
        let is_scattered = random.random_bool(tuning.scatter_chance);
        let mut takes_whole_route = random.random_bool(tuning.whole_route_chance);
        let only_day = match model.days() {
            1 => Some(0),
            _ => self.solution.days_of(seed).iter().choose(random).filter(|_| !random.random_bool(ALL_DAYS_CHANCE)),
        };
        let mean_length = if within_trips { self.lengths.trip } else { self.lengths.route };
        let longest = mean_length.min(tuning.longest_string * tuning.mean_removed).max(1.0);
        let mut strings = random.random_range(1.0..4.0 * tuning.mean_removed / (1.0 + longest)) as usize;

        for &near in [seed].iter().chain(model.neighbours(seed)) {
            let customer = if is_scattered && near != seed { random.random_range(model.customers()) } else { near };
            self.retry(customer);
            let is_intact = |route: &usize| within_trips || !self.ruined.contains(route);
            let route = match only_day {
                Some(day) => self.solution.route_of(customer, day).filter(is_intact),
                None => self.solution.routes_of(customer).filter(is_intact).choose(random),
            };
            let Some(route) = route else { continue };
            let held = &self.solution.routes[route];
            let at = held.nodes.iter().position(|&node| model.customer_at(node) == Some(customer)).unwrap_or(1);
            let scope = if within_trips { model.trip_at(held, at) } else { held.stop_positions() };
            if std::mem::take(&mut takes_whole_route) {
                self.unassign(route, held.stop_positions());
            } else if !self.ruined.contains(&route) || self.is_whole(route, scope.clone()) {
                let mut string = string(scope, at, longest, random).peekable();
                if self.ruined.is_empty() {
                    self.scar = string.peek().copied().unwrap_or(at);
                }
                self.unassign(route, string);
            } else {
                continue;
            }
            strings -= 1;
            if strings == 0 {
                break;
            }
        }
        if only_day.is_none() {
            self.free_patterns(seed);
        }
        self.ruined.iter().for_each(|&route| self.solution.sweep(route));
        for _ in 0..self.solution.omitted().len().min(MOST_RETRIED) {
            let omitted = self.solution.omitted();
            self.retry(omitted[random.random_range(0..omitted.len())]);
        }
    }

    /// Whether the customers at these positions are all still assigned.
    fn is_whole(&self, route: usize, positions: Range<usize>) -> bool {
        let day = self.solution.day_of(route);
        let mut customers =
            self.solution.routes[route].nodes[positions].iter().filter_map(|&node| self.model.customer_at(node));
        customers.all(|customer| self.solution.route_of(customer, day).is_some())
    }

    /// Takes the customers at these positions for reinsertion. Their route is then ruined, and is yet to be swept.
    pub(super) fn unassign(&mut self, route: usize, positions: impl Iterator<Item = usize>) {
        let day = self.solution.day_of(route);
        for position in positions {
            if let Some(customer) = self.model.customer_at(self.solution.routes[route].nodes[position])
                && self.solution.unassign(customer, day).is_some()
            {
                self.removed.push(customer);
            }
        }
        if !self.ruined.contains(&route) {
            self.ruined.push(route);
        }
    }

    /// Unassigns the removed customers on the days that not all their patterns have.
    fn free_patterns(&mut self, seed: usize) {
        // A seed whose pattern has no days is in no string.
        self.removed.push(seed);
        self.removed.sort_unstable();
        self.removed.dedup();
        for &customer in &self.removed {
            let patterns = self.model.patterns(customer).iter();
            let certain = patterns.fold(Days::ALL, |days, &pattern| days & pattern);
            for day in self.solution.days_of(customer).without(certain).iter() {
                let route = self.solution.unassign(customer, day);
                self.ruined.extend(route.filter(|route| !self.ruined.contains(route)));
            }
        }
    }

    /// Takes a customer for reinsertion if it is omitted.
    fn retry(&mut self, customer: usize) {
        if self.solution.omitted().contains(&customer) {
            self.solution.toggle_omitted(customer);
            self.removed.push(customer);
        }
    }
}

/// The positions of a random string within `scope` that reaches over `at`.
fn string(scope: Range<usize>, at: usize, longest: f64, random: &mut Random) -> impl Iterator<Item = usize> + use<> {
    let length = (random.random_range(1.0..longest.min(scope.len() as f64) + 1.0) as usize).min(scope.len());
    let is_split = 1 < length && length < scope.len() && random.random_bool(SPLIT_CHANCE);
    let spared = if is_split { random.random_range(1..=scope.len() - length) } else { 0 };
    let span = length + spared;
    let first = random.random_range((at + 1).saturating_sub(span).max(scope.start)..=at.min(scope.end - span));
    let split = first + if is_split { random.random_range(1..length) } else { length };
    (first..split).chain(split + spared..first + span)
}
