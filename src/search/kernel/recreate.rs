//! The second half of a step: greedy insertion that now and then overlooks a place.

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use super::route_set::RouteSet;
use super::{Model, Profile, Solution, State};
use crate::domain::Days;
use crate::search::Random;
use crate::search::penalty::Weights;
use crate::search::roulette::draw;

/// The chance that an insertion overlooks a better place, so that the same ruin does not always end the same way.
const BLINK_CHANCE: f64 = 0.01;

/// With at most this many customers, every insertion scans widely.
const MOST_ALWAYS_WIDE: usize = 150;

/// The most routes of a wide scan, which keeps the time of a step from growing with the instance.
pub(super) const WIDE_ROUTES: usize = 128;

/// Before a wide scan, the routes of this many neighbours give a price that most places can be dismissed by.
const NEIGHBOURS_BEFORE_WIDE: usize = 3;

/// An insertion also looks at this many of the routes that were changed last, as they have the room.
const RECENT_ROUTES: usize = 8;

/// An order of insertion: how often it is drawn, and a key of which the largest goes first.
type Order = (f64, fn(&Profile) -> f64);

/// The first is the random order. The next three are those of Christiaens and Vanden Berghe.
const ORDERS: [Order; 8] = [
    (4.0, |_| 0.0),
    (4.0, |profile| profile.size),
    (2.0, |profile| profile.remoteness),
    (1.0, |profile| -profile.remoteness),
    (2.0, |profile| profile.window.opens - profile.window.closes),
    (1.0, |profile| -profile.window.opens),
    (1.0, |profile| profile.window.closes),
    (2.0, |profile| -(profile.choices as f64)),
];

/// The weights of the orders, without those that tell no customers apart.
pub(super) fn order_weights(profiles: &[Profile]) -> Vec<f64> {
    let weight = |(number, &(weight, key)): (usize, &Order)| {
        if number > 0 && profiles.iter().map(key).all_equal() { 0.0 } else { weight }
    };
    ORDERS.iter().enumerate().map(weight).collect()
}

/// The search for one customer's cheapest place. A price is a change in penalised cost.
pub(crate) struct Scan<'a, Place> {
    pub customer: usize,
    pub weights: Weights,
    /// Only a lower price is of use.
    pub to_beat: f64,
    route: usize,
    best: Option<(usize, Place)>,
    /// The better places that it will take before it overlooks one, if it ever does.
    until_blink: Option<&'a mut u32>,
    random: &'a mut Random,
}

impl<Place> Scan<'_, Place> {
    #[inline]
    pub fn offer(&mut self, price: f64, place: Place) {
        if price < self.to_beat && (self.best.is_none() || !self.blinks()) {
            self.to_beat = price;
            self.best = Some((self.route, place));
        }
    }

    /// Counting down to the next blink takes fewer random numbers than drawing for each place.
    fn blinks(&mut self) -> bool {
        let Some(until_blink) = &mut self.until_blink else { return false };
        let blinks = **until_blink == 0;
        **until_blink =
            if blinks { self.random.random_range(0..(2.0 / BLINK_CHANCE) as u32) } else { **until_blink - 1 };
        blinks
    }

    /// Scans the trips of those routes whose vehicles serve the customer, or else their places for new trips.
    #[inline]
    fn visit<M: Model<Place = Place>>(&mut self, solution: &Solution<M>, routes: &[usize], new_trips: bool) {
        for &route in routes {
            if solution.model.serves(solution.routes[route].vehicle_type, self.customer) {
                self.route = route;
                if new_trips { M::scan_new_trips(solution, route, self) } else { M::scan(solution, route, self) }
            }
        }
    }

    fn visit_spares<M: Model<Place = Place>>(&mut self, solution: &Solution<M>, day: usize, least_trip_cost: f64) {
        let [before, after] = [0, 1].map(|more| solution.model.fleet_score(solution.used() + more));
        let surcharge = (after - before).penalised(&self.weights);
        if least_trip_cost + surcharge < self.to_beat {
            self.to_beat -= surcharge;
            solution.spares(day).for_each(|spare| self.visit(solution, &[spare], true));
            self.to_beat += surcharge;
        }
    }
}

/// How an insertion looks for its place.
#[derive(Clone, Copy)]
pub(super) struct Policy {
    pub weights: Weights,
    /// Whether to scan widely even if there is a good place nearby.
    pub is_wide: bool,
    /// The most routes whose trips a wide scan looks into. In the others it only tries new trips, which is quicker.
    pub width: usize,
    pub may_blink: bool,
    /// Whether to look at new trips alone, if there is a place for one.
    pub wants_new_trip: bool,
    /// Whether to serve the customer even at the price of a vehicle and a trip more than its omission.
    pub insists: bool,
    /// A price this far above a trip's cost is worth a scan of every route.
    pub exhaustive_from: f64,
}

#[derive(Clone, Copy)]
struct Insertion<Place> {
    price: f64,
    route: usize,
    place: Place,
}

/// What insertions keep from one to the next.
#[derive(Clone)]
pub(super) struct Scratch<Place> {
    /// The routes that were changed, the latest last.
    recent: Vec<usize>,
    /// The routes that have been scanned for the customer in hand.
    scanned: RouteSet,
    /// By day, that customer's cheapest insertion.
    cheapest: Vec<Option<Insertion<Place>>>,
    until_blink: u32,
}

impl<Place> Default for Scratch<Place> {
    fn default() -> Self {
        Scratch { recent: Vec::new(), scanned: RouteSet::default(), cheapest: Vec::new(), until_blink: 0 }
    }
}

impl<M: Model> State<'_, M> {
    pub(super) fn is_small(&self) -> bool {
        self.model.customers().len() <= MOST_ALWAYS_WIDE
    }

    /// Puts the removed customers back. Returns false once the penalised cost is bound to reach `threshold`.
    pub(super) fn recreate(&mut self, threshold: f64, random: &mut Random) -> bool {
        let profiles = &self.setup.profiles;
        let (_, key) = ORDERS[draw(&self.setup.order_weights, random)];
        self.removed.shuffle(random);
        self.removed.sort_by(|&a, &b| key(&profiles[a]).total_cmp(&key(&profiles[b])));
        self.scratch.recent.clone_from(&self.ruined);
        let insistence = self.setup.tuning.insistence_chance;
        let mut policy = Policy {
            weights: self.weights(),
            is_wide: self.is_small() || random.random_bool(self.setup.tuning.wide_chance),
            width: WIDE_ROUTES,
            may_blink: true,
            wants_new_trip: random.random_bool(self.setup.tuning.new_trip_chance),
            insists: insistence > 0.0 && random.random_bool(insistence),
            exhaustive_from: f64::INFINITY,
        };

        // Insertions can cure what the changed routes break, as when a pickup has lost its deliveries. Without the
        // triangle inequality they can even save cost, so giving up is only a good guess.
        let solution = &self.solution;
        let changed = solution.changed().iter().map(|&route| solution.routes[route].score);
        let curable = changed.fold(self.model.fleet_score(solution.used()), |sum, score| sum + score);
        let spent = solution.running_score().penalised(&policy.weights) - curable.penalty(&policy.weights);
        let reserved: f64 = self.removed.iter().map(|&customer| profiles[customer].least_cost).sum();
        let mut allowance = threshold - spent - reserved;
        while let Some(customer) = self.removed.pop() {
            allowance += profiles[customer].least_cost;
            let Some(price) = self.reinsert(customer, allowance, policy, random) else { return false };
            allowance -= price;
            policy.wants_new_trip = false;
            policy.insists = false;
        }
        true
    }

    /// Completes the customer's cheapest pattern, or omits it. Returns the price, if one is below `allowance`.
    pub(super) fn reinsert(
        &mut self,
        customer: usize,
        allowance: f64,
        policy: Policy,
        random: &mut Random,
    ) -> Option<f64> {
        let model = self.model;
        let omission = model.omission(customer).map_or(f64::INFINITY, |score| score.penalised(&policy.weights));
        let for_a_route = self.setup.dearest_vehicle + self.setup.profiles[customer].least_trip_cost;
        let to_beat = allowance.min(omission + if policy.insists { for_a_route } else { 0.0 });
        let served = self.solution.days_of(customer);
        let patterns = model.patterns(customer).iter().filter(|pattern| pattern.contains(served));
        let completions = patterns.map(|pattern| pattern.without(served));

        self.scratch.cheapest.resize(model.days(), None);
        for day in completions.clone().fold(Days::default(), |all, days| all | days).iter() {
            self.scratch.cheapest[day] = self.cheapest_insertion(customer, day, to_beat, policy, random);
        }
        let price_on = |day: usize| self.scratch.cheapest[day].map_or(f64::INFINITY, |insertion| insertion.price);
        let priced = completions.map(|days| (days.iter().map(price_on).sum::<f64>(), days));
        if let Some((price, days)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(price, _)| price < to_beat) {
            for Insertion { route, place, .. } in days.iter().filter_map(|day| self.scratch.cheapest[day]) {
                M::insert(&mut self.solution, route, customer, place);
                if !self.scratch.recent.iter().rev().take(RECENT_ROUTES).contains(&route) {
                    self.scratch.recent.push(route);
                }
            }
            if M::synchronise(&mut self.solution) {
                return Some(price);
            }
            // Rounding can part a scan's test from the full timing by a hair.
            days.iter().for_each(|day| self.solution.remove(customer, day));
            M::synchronise(&mut self.solution);
        }
        (omission < allowance).then(|| {
            self.solution.toggle_omitted(customer);
            omission
        })
    }

    /// Looks in ever wider circles, for as long as a new trip could be cheaper than the best place so far.
    fn cheapest_insertion(
        &mut self,
        customer: usize,
        day: usize,
        to_beat: f64,
        policy: Policy,
        random: &mut Random,
    ) -> Option<Insertion<M::Place>> {
        let solution = &self.solution;
        let Scratch { recent, scanned, until_blink, .. } = &mut self.scratch;
        let least_trip_cost = self.setup.profiles[customer].least_trip_cost;
        let until_blink = policy.may_blink.then_some(until_blink);
        let mut scan = Scan { customer, weights: policy.weights, to_beat, route: 0, best: None, until_blink, random };
        let found = |scan: Scan<_>| scan.best.map(|(route, place)| Insertion { price: scan.to_beat, route, place });

        scanned.clear();
        if policy.wants_new_trip {
            scanned.extend(solution.routes.len(), solution.sample(day, WIDE_ROUTES, scan.random));
            scan.visit(solution, scanned, true);
            scan.visit_spares(solution, day, least_trip_cost);
            if scan.best.is_some() {
                return found(scan);
            }
            scanned.clear();
        }

        let count = if policy.is_wide { NEIGHBOURS_BEFORE_WIDE } else { self.setup.tuning.near_neighbours };
        let near =
            self.model.neighbours(customer).iter().filter_map(|&other| solution.route_of(other, day)).take(count);
        let recent = recent.iter().rev().copied().filter(|&route| solution.day_of(route) == day).take(RECENT_ROUTES);
        scanned.extend(solution.routes.len(), near);
        scanned.extend(solution.routes.len(), recent.filter(|&route| solution.routes[route].is_used()));
        scan.visit(solution, scanned, false);
        if policy.is_wide || scan.to_beat > least_trip_cost {
            let near = scanned.len();
            scanned.extend(solution.routes.len(), solution.sample(day, WIDE_ROUTES, scan.random));
            scan.visit(solution, &scanned[near..scanned.len().min(near + policy.width)], false);
        }
        if scan.to_beat > least_trip_cost {
            scan.visit(solution, scanned, true);
        }
        scan.visit_spares(solution, day, least_trip_cost);
        if scan.to_beat - least_trip_cost > policy.exhaustive_from && scanned.len() >= policy.width {
            let all = solution.used_on(day).collect_vec();
            scan.visit(solution, &all, false);
            scan.visit(solution, &all, true);
        }
        found(scan)
    }
}
