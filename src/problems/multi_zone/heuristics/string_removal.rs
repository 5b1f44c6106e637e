//! The default heuristic: string removals under annealing, leg by leg, with vehicles that trade the rest of their days.
//! Overload and missed windows are allowed at penalties that adapt.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};

use super::assignment::{Assignments, NOWHERE};
use super::route::{Route, Weights, keeps_order};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::plan::Plan;
use crate::search::anneal::{Anneal, Cooling, anneal};
use crate::search::penalty::{Penalty, Score};
use crate::search::strings::{self, Blinks};
use crate::search::undo::Undo;
use crate::search::{Random, Search};

/// The chance that a step only trades tails, and that one which removes strings does so as well.
const TAILS_ONLY_CHANCE: f64 = 0.15;
const TAILS_TOO_CHANCE: f64 = 0.15;

/// How many other vehicles one looks at for a trade.
const PARTNERS: usize = 12;

pub(super) fn run(instance: &MultiZone, search: &Search<Plan>) {
    let (tables, customers) = (instance.tables(), instance.customers().len() as f64);
    if tables.vehicles == 0 || instance.customers().any(|node| instance.nodes[node].supply_points.is_empty()) {
        return (search.offer)(&Plan::default());
    }
    let mean_arc = tables.drives.mean_drive(instance.customers(), |node| tables.neighbours(instance, node)).cost;
    // Breaking a rule a little must not be cheaper than a vehicle.
    let dear = instance.vehicle_cost + 10.0 * mean_arc;
    let penalties = [20.0 * dear / tables.capacity.max(1e-3), dear / mean_arc, dear / mean_arc].map(Penalty::new);
    let all = search.start.map_or_else(|| Assignments::empty(instance), |start| Assignments::of(instance, start));
    let mut state = State {
        score: all.score(),
        all,
        penalties,
        removed: Vec::new(),
        undo: Undo::default(),
        blinks: Blinks::default(),
    };

    // In the order of time, so that vehicles are used again. A first plan should be feasible, whatever it costs.
    let (mut random, first_call) =
        (search.random(), |node: usize| instance.nodes[instance.nodes[node].supply_points[0]].window.closes);
    let unrouted = instance
        .customers()
        .filter(|&node| state.all.route_of[node] == NOWHERE)
        .sorted_by(|&a, &b| first_call(a).total_cmp(&first_call(b)));
    for node in unrouted.take_while(|_| !search.budget.is_spent()) {
        state.insert(node, f64::INFINITY, &penalties.map(|penalty| 1e6 * penalty.weight()), &mut random);
        state.undo.forget();
    }
    state.score = state.all.score();
    anneal(
        state,
        Cooling { hot: 1.0 * mean_arc, cold: 0.04 * mean_arc, longest_cycle: (200.0 * customers.powf(1.5)) as u64 },
        search,
    );
}

#[derive(Clone)]
struct State<'a> {
    all: Assignments<'a>,
    score: Score<3>,
    penalties: [Penalty; 3],
    removed: Vec<usize>,
    undo: Undo<usize, Route>,
    blinks: Blinks,
}

/// A customer's place, with the supply point if that is a new call.
#[derive(Clone, Copy)]
struct Place {
    change: f64,
    route: usize,
    position: usize,
    new_call: Option<usize>,
}

impl State<'_> {
    fn remember(&mut self, route: usize) {
        self.undo.remember(route, &mut self.all.routes[route]);
    }

    /// Removes strings near one customer, each from the leg of another vehicle.
    fn ruin(&mut self, seed: usize, random: &mut Random) {
        let instance = self.all.instance;
        let legs = self.all.routes.iter().map(|route| route.calls.len()).sum();
        let (strings, longest) = strings::plan(instance.customers().len(), legs, random);
        for &node in [seed].iter().chain(instance.tables().neighbours(instance, seed)) {
            let route = self.all.route_of[node];
            if route == NOWHERE || self.undo.changed().contains(&route) {
                continue;
            }
            let (nodes, first) = (&self.all.routes[route].nodes, self.removed.len());
            let (at, is_alike) =
                (nodes.iter().position(|&other| other == node).unwrap_or_default(), |other: &&usize| {
                    instance.kind(**other) == instance.kind(node)
                });
            let leg = at - nodes[..at].iter().rev().take_while(is_alike).count()
                ..at + nodes[at..].iter().take_while(is_alike).count();
            self.removed.extend(strings::cut(leg, at, longest, random).map(|position| nodes[position]));
            self.remember(route);
            self.all.edit(route, |nodes| nodes.retain(|node| !self.removed[first..].contains(node)));
            self.removed[first..].iter().for_each(|&node| self.all.route_of[node] = NOWHERE);
            if self.undo.changed().len() >= strings {
                break;
            }
        }
    }

    /// A vehicle trades the rest of its day, from one of its calls, with the best of a few others. At a supply point
    /// that both call at, they may also trade between unloading and loading.
    fn trade_tails(&mut self, a: usize, weights: &Weights, random: &mut Random) {
        let (instance, first) = (self.all.instance, &self.all.routes[a]);
        let Some(&call) = first.calls.choose(random) else { return };
        let (supply, is_after) = (first.nodes[call], random.random_bool(0.5));
        let ours = if is_after {
            first.leg(instance, call, Kind::Delivery).end
        } else {
            first.leg(instance, call, Kind::Pickup).start
        };
        let mut options = Vec::new();
        for b in self.all.open_routes().filter(|&b| b != a).choose_multiple(random, PARTNERS) {
            let second = &self.all.routes[b];
            let before = second.calls_before(instance, instance.nodes[supply].window.closes);
            let cuts = (before..=(before + usize::from(is_after)).min(second.calls.len()))
                .map(|number| (ours, second.boundary(instance, number)));
            for (i, j) in cuts.chain(second.call_at(supply).map(|theirs| (call + 1, theirs + 1))) {
                let after = first.joined(instance, i, &[], second, j) + second.joined(instance, j, &[], first, i);
                let is_whole = (i == 1 && j == 1) || (i + 1 == first.nodes.len() && j + 1 == second.nodes.len());
                options.extend((!is_whole).then(|| ((after - first.score - second.score).penalised(weights), b, i, j)));
            }
        }
        let Some((_, b, i, j)) = options.into_iter().min_by(|x, y| x.0.total_cmp(&y.0)) else { return };
        let second = &self.all.routes[b];
        let joined =
            [[&first.nodes[..i], &second.nodes[j..]].concat(), [&second.nodes[..j], &first.nodes[i..]].concat()];
        if joined.iter().all(|nodes| keeps_order(instance, nodes)) {
            for (route, joined) in [a, b].into_iter().zip(joined) {
                self.remember(route);
                self.all.edit(route, |nodes| *nodes = joined);
            }
        }
    }

    /// Puts a customer at its cheapest place and returns the change, unless that is `room` or more.
    fn insert(&mut self, node: usize, room: f64, weights: &Weights, random: &mut Random) -> Option<f64> {
        let (instance, mut best) =
            (self.all.instance, Place { change: room, route: NOWHERE, position: 0, new_call: None });
        let (allowed, kind) = (&instance.nodes[node].supply_points, instance.kind(node));
        // Legs that exist come first, as their price rules out most new calls.
        for route in 0..self.all.routes.len() {
            for call in self.all.routes[route]
                .calls
                .iter()
                .copied()
                .filter(|&call| allowed.contains(&self.all.routes[route].nodes[call]))
            {
                let leg = self.all.routes[route].leg(instance, call, kind);
                for position in leg.start..=leg.end {
                    let place = consider(&self.all, Place { route, position, ..best }, node, weights);
                    best = place.filter(|_| best.route == NOWHERE || !self.blinks.next(random)).unwrap_or(best);
                }
            }
        }
        for (route, &supply) in self.all.open_routes().cartesian_product(allowed) {
            let held = &self.all.routes[route];
            let number = held.calls_before(instance, instance.nodes[supply].window.closes);
            let place =
                Place { change: best.change, route, position: held.boundary(instance, number), new_call: Some(supply) };
            best = consider(&self.all, place, node, weights).filter(|_| held.call_at(supply).is_none()).unwrap_or(best);
        }
        (best.route != NOWHERE).then(|| {
            self.remember(best.route);
            self.all.edit(best.route, |nodes| {
                _ = nodes
                    .splice(best.position..best.position, added(instance, node, best.new_call).into_iter().flatten())
            });
            best.change
        })
    }

    fn recreate(&mut self, threshold: f64, weights: &Weights, random: &mut Random) -> bool {
        let instance = self.all.instance;
        self.removed.shuffle(random);
        let priority: &dyn Fn(usize) -> f64 = match random.random_range(0..10) {
            0..4 => &|_| 0.0,
            4..7 => &|node| instance.nodes[node].demand,
            7..9 => &|node| instance.tables().time(instance.nodes[node].supply_points[0], node),
            _ => &|node| -instance.nodes[node].window.closes,
        };
        self.removed.sort_by(|&a, &b| priority(a).total_cmp(&priority(b)));
        // A removal can make a vehicle early, and an insertion cure that. So only the cost is counted as spent.
        let mut spent = self.all.score().cost;
        while let Some(node) = self.removed.pop() {
            let Some(change) = self.insert(node, threshold - spent, weights, random) else { return false };
            spent += change;
        }
        true
    }
}

fn added(instance: &MultiZone, node: usize, new_call: Option<usize>) -> [Option<usize>; 2] {
    if instance.kind(node) == Kind::Pickup { [Some(node), new_call] } else { [new_call, Some(node)] }
}

/// The place with its own change, if that is less than the one that it comes with.
#[inline]
fn consider(all: &Assignments, place: Place, node: usize, weights: &Weights) -> Option<Place> {
    let (instance, tables, route, at) = (all.instance, all.instance.tables(), &all.routes[place.route], place.position);
    let [first, second] = added(instance, node, place.new_call);
    let both = [first.unwrap_or(node), second.unwrap_or(node)];
    let new = &both[..if place.new_call.is_some() { 2 } else { 1 }];
    let ((before, so_far), (_, after)) = (route.passages[at - 1], route.passages[at]);

    // The driving and the lateness at the first new stop are quick to find, and mostly enough to say no.
    let (penalty, next) = (route.score.penalised(weights) - route.score.cost, route.nodes[at]);
    let there = tables.time(route.nodes[at - 1], both[0]);
    let late = (before.earliest + there - tables.windows[both[0]].closes).max(0.0) * weights[1].min(weights[2]);
    let is_plain =
        instance.kind(next) != Kind::Supply || tables.time(both[1], next) <= tables.detour(both[1], next).time;
    let driving = there + tables.time(both[0], both[1]) + tables.time(both[1], next) - (after.cost - so_far.cost);
    if is_plain && place.change.is_finite() && driving + late - penalty >= place.change {
        return None;
    }
    let change = (route.spliced(instance, at..at, new) - route.score).penalised(weights);
    (change < place.change).then_some(Place { change, ..place })
}

impl Anneal for State<'_> {
    type Plan = Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        let (weights, seed) = (self.penalties.map(Penalty::weight), random.random_range(self.all.instance.customers()));
        let (route, only_tails) = (self.all.route_of[seed], random.random_bool(TAILS_ONLY_CHANCE));
        if !only_tails {
            self.ruin(seed, random);
        }
        if only_tails || random.random_bool(TAILS_TOO_CHANCE) {
            self.trade_tails(route, &weights, random);
        }
        let score = self.recreate(threshold, &weights, random).then(|| self.all.score());
        match score.filter(|score| score.penalised(&weights) < threshold) {
            Some(score) => self.score = score,
            None => self.undo.take_back(|route, earlier| self.all.restore(route, earlier)),
        }
        self.undo.forget();
        self.removed.clear();
    }

    fn penalised_cost(&self) -> f64 {
        self.score.penalised(&self.penalties.map(Penalty::weight))
    }

    fn feasible_cost(&self) -> Option<f64> {
        self.score.is_feasible().then_some(self.score.cost)
    }

    fn review(&mut self, _: f64, _: &mut Random) {
        self.penalties.iter_mut().zip(self.score.excess).for_each(|(penalty, excess)| penalty.adapt(excess == 0.0));
    }

    fn plan(&self) -> Plan {
        self.all.plan()
    }
}
