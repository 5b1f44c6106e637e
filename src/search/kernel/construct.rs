//! The first solution: feasible if insertion can make it so, in time about linear in the customers.

use itertools::Itertools;

use super::recreate::{Policy, WIDE_ROUTES};
use super::ruin::MeanLengths;
use super::{Model, Route, Solution, State};
use crate::search::{Budget, Random};

/// Under this multiple of the first penalties, an insertion breaks a rule only where every other would too.
const STRICTNESS: f64 = 1e9;

/// A price this many vehicles and near drives above a trip's cost is mostly penalty.
const SUSPECT_PRICE: f64 = 1e3;

/// From this many customers on, the two short cuts below make a first plan much sooner, and a little dearer.
const LARGE: usize = 2000;

/// Insertion takes time in the square of a route's length, so routes of at least this many are cut in one piece.
const LONG_ROUTE: usize = 250;

/// The width of a wide scan. Many customers need one, as they are the first in their neighbourhoods.
const HASTY_WIDTH: usize = 16;

impl<M: Model> State<'_, M> {
    /// Makes the start fit the fleet and the patterns, and inserts whoever it lacks. Returns false if a customer has no
    /// place at any penalty, or if the whole solve is stopped.
    pub(super) fn construct(&mut self, budget: &Budget, random: &mut Random) -> bool {
        let model = self.model;
        self.fit_fleet();
        for customer in model.customers() {
            let days = self.solution.days_of(customer);
            if !model.patterns(customer).iter().any(|pattern| pattern.contains(days)) {
                days.iter().for_each(|day| self.solution.remove(customer, day));
            }
        }
        let is_served =
            |solution: &Solution<M>, customer| model.patterns(customer).contains(&solution.days_of(customer));
        let mut waiting = walk(model, |customer| !is_served(&self.solution, customer));
        waiting.sort_by(|&a, &b| self.setup.profiles[a].rank.total_cmp(&self.setup.profiles[b].rank));
        let is_large = waiting.len() >= LARGE;
        if is_large && self.solution.used() == 0 {
            let types = self.solution.vehicle_types().len();
            (0..types).for_each(|vehicle_type| self.cut_long_routes(vehicle_type, &waiting));
            waiting.retain(|&customer| !is_served(&self.solution, customer));
        }

        let policy = Policy {
            weights: self.weights().map(|weight| STRICTNESS * weight),
            is_wide: self.is_small(),
            width: if is_large { HASTY_WIDTH } else { WIDE_ROUTES },
            may_blink: false,
            wants_new_trip: false,
            insists: self.setup.tuning.insistence_chance > 0.0,
            exhaustive_from: SUSPECT_PRICE * (self.setup.dearest_vehicle + self.setup.tuning.near_drive),
        };
        // A share of the time may be too short for a first plan, and half of one is of no use.
        let is_complete = waiting
            .into_iter()
            .all(|customer| !budget.is_stopped() && self.reinsert(customer, f64::INFINITY, policy, random).is_some());
        self.solution.recount();
        self.lengths = MeanLengths::of(&self.solution);
        is_complete
    }

    /// Dissolves the shortest routes of each type that has too many.
    fn fit_fleet(&mut self) {
        let routes = &self.solution.routes;
        let longest_first = (0..routes.len()).sorted_by_key(|&route| std::cmp::Reverse(routes[route].nodes.len()));
        let mut left = self.solution.vehicle_types().map(|vehicles| vehicles.count).collect_vec();
        for route in longest_first {
            match &mut left[self.solution.routes[route].vehicle_type] {
                0 => self.dissolve(route),
                left => *left -= 1,
            }
        }
        M::synchronise(&mut self.solution);
    }

    /// Gives vehicles of one type the longest feasible stretches of the walk, for as long as those are long.
    fn cut_long_routes(&mut self, vehicle_type: usize, walk: &[usize]) {
        let model = self.model;
        let Some(spare) = self.solution.spare(vehicle_type) else { return };
        let vehicles = *self.solution.vehicle_type(&self.solution.routes[spare]);
        let is_due = |&customer: &usize| {
            // Taking patterns in turn spreads the customers over the days.
            let patterns = model.patterns(customer);
            patterns.get(customer % patterns.len().max(1)).is_some_and(|days| days.has(vehicles.day))
                && self.solution.route_of(customer, vehicles.day).is_none()
                && model.serves(vehicle_type, customer)
        };
        let due = walk.iter().copied().filter(is_due).collect_vec();
        // Steps are quicker on shorter routes, so vehicles that cost nothing share the work.
        let share = if self.setup.dearest_vehicle > 0.0 { due.len() } else { due.len().div_ceil(vehicles.count) };
        let feasible_stops = |customers: &[usize]| {
            let route = Route::new(model, vehicle_type, model.stops_for(customers)?);
            (route.score.is_feasible() && model.admits(&route.nodes)).then(|| route.stops().to_vec())
        };
        let mut rest = due.as_slice();
        while self.solution.spare(vehicle_type).is_some() && rest.get(..LONG_ROUTE).and_then(feasible_stops).is_some() {
            let lengths = (LONG_ROUTE + 1..=share.min(rest.len())).collect_vec();
            let length = LONG_ROUTE + lengths.partition_point(|&length| feasible_stops(&rest[..length]).is_some());
            self.solution.add(vehicle_type, feasible_stops(&rest[..length]).unwrap_or_default());
            rest = &rest[length..];
        }
    }
}

/// The wanted customers, depth first along their lists of neighbours, so that most follow a near one.
fn walk(model: impl Model, is_wanted: impl Fn(usize) -> bool) -> Vec<usize> {
    let mut is_open = vec![false; model.customers().end];
    model.customers().for_each(|customer| is_open[customer] = is_wanted(customer));
    let mut order = Vec::new();
    let mut path = Vec::new();
    let mut roots = model.customers();
    loop {
        let next = match path.last() {
            Some(&last) => model.neighbours(last).iter().copied().find(|&other| is_open[other]),
            None => roots.find(|&root| is_open[root]),
        };
        if let Some(customer) = next {
            is_open[customer] = false;
            order.push(customer);
            path.push(customer);
        } else if path.pop().is_none() {
            return order;
        }
    }
}
