//! The routes that a search works on, and who is in which.

mod journal;
mod tally;

use indexmap::IndexSet;
use rand::Rng;
use rustc_hash::FxBuildHasher;

use super::{Model, Route, VehicleType};
use crate::domain::Days;
use crate::search::penalty::Score;
use crate::search::{Random, fingerprint};
use journal::Journal;
use tally::Tally;

/// The route of a customer that is in none.
const NOWHERE: usize = usize::MAX;

/// Routes are known by their positions, which never change. Each vehicle type always has an unused one.
#[derive(Clone)]
pub(crate) struct Solution<M: Model> {
    pub model: M,
    /// Change them only by [`Solution::edit`] and what is built on it.
    pub routes: Vec<Route<M::Timing>>,
    pub ties: M::Ties,
    /// By vehicle type.
    fleets: Vec<Fleet>,
    /// By day, its routes, used or not.
    by_day: Vec<Vec<usize>>,
    /// By customer and day.
    route_of: Vec<usize>,
    /// The customers that are left out at their price.
    omitted: IndexSet<usize, FxBuildHasher>,
    used: usize,
    /// A limit on all types together, for a search that tries to do with fewer vehicles.
    pub(super) most_vehicles: usize,
    tally: Tally,
    journal: Journal<M>,
}

#[derive(Clone)]
struct Fleet {
    vehicles: VehicleType,
    used: usize,
    /// The last is the next to be used.
    unused: Vec<usize>,
}

impl<M: Model> Solution<M> {
    pub fn empty(model: M) -> Solution<M> {
        Solution::with_routes(model, 0..model.vehicle_types().len())
    }

    /// An empty solution whose first routes are of these vehicle types, among which is every type.
    pub fn with_routes(model: M, vehicle_types: impl IntoIterator<Item = usize>) -> Solution<M> {
        let fleet = |vehicles| Fleet { vehicles, used: 0, unused: Vec::new() };
        let mut solution = Solution {
            model,
            routes: Vec::new(),
            ties: M::Ties::default(),
            fleets: model.vehicle_types().into_iter().map(fleet).collect(),
            by_day: vec![Vec::new(); model.days()],
            route_of: vec![NOWHERE; model.customers().end * model.days()],
            omitted: IndexSet::default(),
            used: 0,
            most_vehicles: usize::MAX,
            tally: Tally::default(),
            journal: Journal::new(),
        };
        vehicle_types.into_iter().for_each(|vehicle_type| solution.push_unused(vehicle_type));
        solution.fleets.iter_mut().for_each(|fleet| fleet.unused.reverse());
        solution
    }

    // Who is where.

    #[inline]
    pub fn route_of(&self, customer: usize, day: usize) -> Option<usize> {
        Some(self.route_of[customer * self.model.days() + day]).filter(|&route| route != NOWHERE)
    }

    pub fn routes_of(&self, customer: usize) -> impl Iterator<Item = usize> {
        (0..self.model.days()).filter_map(move |day| self.route_of(customer, day))
    }

    #[inline]
    pub fn days_of(&self, customer: usize) -> Days {
        (0..self.model.days()).filter(|&day| self.route_of(customer, day).is_some()).collect()
    }

    /// A customer comes once for each of its nodes.
    pub fn customers_in(&self, route: usize) -> impl Iterator<Item = usize> {
        self.routes[route].stops().iter().filter_map(|&node| self.model.customer_at(node))
    }

    pub(super) fn omitted(&self) -> &IndexSet<usize, FxBuildHasher> {
        &self.omitted
    }

    // Routes and vehicles.

    pub fn vehicle_types(&self) -> impl ExactSizeIterator<Item = &VehicleType> {
        self.fleets.iter().map(|fleet| &fleet.vehicles)
    }

    #[inline]
    pub fn vehicle_type(&self, route: &Route<M::Timing>) -> &VehicleType {
        &self.fleets[route.vehicle_type].vehicles
    }

    #[inline]
    pub fn day_of(&self, route: usize) -> usize {
        if self.model.days() == 1 { 0 } else { self.vehicle_type(&self.routes[route]).day }
    }

    pub fn used(&self) -> usize {
        self.used
    }

    pub fn used_routes(&self) -> impl Iterator<Item = &Route<M::Timing>> + Clone {
        self.routes.iter().filter(|route| route.is_used())
    }

    pub fn used_on(&self, day: usize) -> impl Iterator<Item = usize> + Clone {
        self.by_day[day].iter().copied().filter(|&route| self.routes[route].is_used())
    }

    /// A day's routes in use: all, or `count` of them from a random one on.
    pub(super) fn sample(
        &self,
        day: usize,
        count: usize,
        random: &mut Random,
    ) -> impl Iterator<Item = usize> + use<'_, M> {
        let routes = &self.by_day[day];
        let (before, after) =
            routes.split_at(if routes.len() > count { random.random_range(0..routes.len()) } else { 0 });
        after.iter().chain(before).copied().filter(|&route| self.routes[route].is_used()).take(count)
    }

    /// An unused route of this type, beyond the fleet if need be.
    pub fn unused(&self, vehicle_type: usize) -> usize {
        let unused = &self.fleets[vehicle_type].unused;
        unused[unused.len() - 1]
    }

    /// An unused route of this type, if the fleet has a vehicle for it.
    pub fn spare(&self, vehicle_type: usize) -> Option<usize> {
        let fleet = &self.fleets[vehicle_type];
        (fleet.used < fleet.vehicles.count).then(|| self.unused(vehicle_type))
    }

    /// A spare route of each of a day's types, unless no further vehicle may be used.
    pub fn spares(&self, day: usize) -> impl Iterator<Item = usize> + Clone {
        let types = if self.used < self.most_vehicles { 0..self.fleets.len() } else { 0..0 };
        types.filter(move |&at| self.fleets[at].vehicles.day == day).filter_map(|at| self.spare(at))
    }

    /// The routes that a customer could join on a day.
    pub fn open_routes(&self, day: usize) -> impl Iterator<Item = usize> + Clone {
        self.used_on(day).chain(self.spares(day))
    }

    // Scores.

    fn scores(&self) -> impl Iterator<Item = Score> {
        let omissions = self.omitted.iter().filter_map(|&customer| self.model.omission(customer));
        self.routes.iter().map(|route| route.score).chain(omissions)
    }

    /// Summed afresh.
    pub fn score(&self) -> Score {
        self.scores().sum::<Score>() + self.model.fleet_score(self.used)
    }

    /// The same in constant time, with the rounding errors of all changes since [`Solution::recount`].
    pub(super) fn running_score(&self) -> Score {
        self.tally.score() + self.model.fleet_score(self.used)
    }

    pub(super) fn recount(&mut self) {
        let mut tally = Tally::default();
        self.scores().for_each(|score| tally.add(score));
        self.tally = tally;
    }

    /// The same for two solutions with the same routes in any order.
    pub fn fingerprint(&self) -> u64 {
        self.used_routes().map(|route| fingerprint((route.vehicle_type, &route.nodes))).fold(0, u64::wrapping_add)
    }

    // Changes. None of them synchronises.

    /// Changes a route's nodes in any way.
    pub fn edit(&mut self, route: usize, change: impl FnOnce(&mut Vec<usize>)) {
        self.discharge(route);
        self.extend(route, change);
    }

    /// Changes a route's nodes so that no customer leaves it, which is quicker.
    pub fn extend(&mut self, route: usize, change: impl FnOnce(&mut Vec<usize>)) {
        self.rewrite(route, |nodes, _| change(nodes));
    }

    /// Adds a node that is a customer of its own. That is quickest in a route that the step has changed before.
    #[inline]
    pub fn insert_at(&mut self, route: usize, position: usize, customer: usize) {
        if self.journal.must_remember(route) || !self.routes[route].is_used() {
            return self.extend(route, |nodes| nodes.insert(position, customer));
        }
        let day = self.day_of(route);
        self.route_of[customer * self.model.days() + day] = route;
        let held = &mut self.routes[route];
        self.tally.subtract(held.score);
        held.nodes.insert(position, customer);
        self.model.time_around(held, position);
        self.tally.add(held.score);
    }

    /// Opens a route, beyond the fleet if need be.
    pub fn add(&mut self, vehicle_type: usize, stops: impl IntoIterator<Item = usize>) {
        self.extend(self.unused(vehicle_type), |nodes| *nodes = [0].into_iter().chain(stops).chain([0]).collect());
    }

    pub fn remove(&mut self, customer: usize, day: usize) {
        if let Some(route) = self.unassign(customer, day) {
            self.sweep(route);
        }
    }

    /// Half a removal: the customer's nodes stay in the route that this returns, until that is swept.
    pub(super) fn unassign(&mut self, customer: usize, day: usize) -> Option<usize> {
        let route = self.route_of(customer, day)?;
        self.route_of[customer * self.model.days() + day] = NOWHERE;
        Some(route)
    }

    /// Drops the nodes of the customers that are no longer assigned to this route.
    pub(super) fn sweep(&mut self, route: usize) {
        let model = self.model;
        let day = self.day_of(route);
        self.rewrite(route, |nodes, route_of| {
            nodes.retain(|&node| model.customer_at(node).is_none_or(|at| route_of[at * model.days() + day] == route));
        });
    }

    /// Two routes exchange their nodes from these positions on.
    pub fn exchange_tails(&mut self, routes: [usize; 2], cuts: [usize; 2]) {
        let joined = self.with_tails_exchanged(routes, cuts);
        routes.into_iter().zip(joined).for_each(|(route, joined)| self.edit(route, |nodes| *nodes = joined));
    }

    pub(super) fn with_tails_exchanged(&self, routes: [usize; 2], [i, j]: [usize; 2]) -> [Vec<usize>; 2] {
        let [first, second] = routes.map(|route| &self.routes[route].nodes);
        [[&first[..i], &second[j..]].concat(), [&second[..j], &first[i..]].concat()]
    }

    /// Leaves out a customer that is in no route, or takes that back.
    pub(super) fn toggle_omitted(&mut self, customer: usize) {
        let score = self.model.omission(customer).unwrap_or_default();
        if self.omitted.swap_remove(&customer) {
            self.tally.subtract(score);
        } else {
            self.omitted.insert(customer);
            self.tally.add(score);
        }
        self.journal.toggled.push(customer);
    }

    fn rewrite(&mut self, route: usize, change: impl FnOnce(&mut Vec<usize>, &[usize])) {
        let was_used = self.routes[route].is_used();
        self.tally.subtract(self.routes[route].score);
        self.remember(route);
        change(&mut self.routes[route].nodes, &self.route_of);
        self.model.time(&mut self.routes[route]);
        self.tally.add(self.routes[route].score);
        self.enrol(route, was_used);
    }

    /// Unassigns a route's customers, but for those that have already joined another.
    fn discharge(&mut self, route: usize) {
        let day = self.day_of(route);
        for customer in self.routes[route].nodes.iter().filter_map(|&node| self.model.customer_at(node)) {
            let assigned = &mut self.route_of[customer * self.model.days() + day];
            if *assigned == route {
                *assigned = NOWHERE;
            }
        }
    }

    /// Assigns a route's customers to it, and counts its vehicle.
    fn enrol(&mut self, route: usize, was_used: bool) {
        let day = self.day_of(route);
        let held = &self.routes[route];
        for customer in held.nodes.iter().filter_map(|&node| self.model.customer_at(node)) {
            self.route_of[customer * self.model.days() + day] = route;
        }
        let fleet = &mut self.fleets[held.vehicle_type];
        if was_used && !held.is_used() {
            self.used -= 1;
            fleet.used -= 1;
            fleet.unused.push(route);
        } else if !was_used && held.is_used() {
            self.used += 1;
            fleet.used += 1;
            fleet.unused.retain(|&other| other != route);
            if fleet.unused.is_empty() {
                self.push_unused(held.vehicle_type);
            }
        }
    }

    fn push_unused(&mut self, vehicle_type: usize) {
        let fleet = &mut self.fleets[vehicle_type];
        fleet.unused.push(self.routes.len());
        self.by_day[fleet.vehicles.day].push(self.routes.len());
        self.routes.push(Route::new(self.model, vehicle_type, []));
    }
}
