//! The papers' tabu search (Algorithm 4 of the second), with the parameters of its section 5.6.2, or without pickups
//! those of the first paper's section 4.6.1.

use std::ops::RangeInclusive;

use itertools::{Itertools, iproduct};
use rand::Rng;
use rustc_hash::FxHashMap;

use super::assignment::Assignments;
use super::moves::{Change, Routing};
use super::{greedy, post_optimise};
use crate::domain::scale::{order_of_magnitude, typical};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::plan::Plan;
use crate::search::local::{is_cheaper, least_gain};
use crate::search::penalty::{Weights, oscillate};
use crate::search::roulette::draw;
use crate::search::{Budget, Parameter, Random, Search};

const E1: Parameter =
    Parameter::new("e1", 3.0, 0.0..=1e3, "iterations without a gain before r is raised, for each possible move");
const E2: Parameter = Parameter::new("e2", 5.0, 0.1..=1e3, "how much r is raised");
const BETA: Parameter = Parameter::new("beta", 0.3, 0.0..=10.0, "how fast the penalties adapt");
const ELITE: Parameter = Parameter::new("elite", 5.0, 1.0..=1e3, "the size of the elite set");

pub(super) const PARAMETERS: &[Parameter] = &[E1, E2, BETA, ELITE];

/// The share of the time that is kept for post-optimisation.
const POST_OPTIMISATION_SHARE: f64 = 0.05;

/// The papers' limits on the routing weight r, the first's and the second's, and on how often it is raised from one
/// solution. All are for each tenfold of customers in a zone, of which at least `LEAST_TENFOLDS` are counted.
const HIGHEST_ROUTING_WEIGHTS: [f64; 2] = [50.0, 60.0];
const MOST_RAISES: f64 = 3.0;
const LEAST_TENFOLDS: f64 = 0.2;

/// The tabu tenures: for each tenfold of deliveries in a zone, by paper; of pickups; and for each possible leg move.
const DELIVERY_TENURES: [RangeInclusive<f64>; 2] = [7.0..=10.0, 6.0..=8.0];
const PICKUP_TENURE: RangeInclusive<f64> = 7.0..=10.0;
const LEG_TENURE: RangeInclusive<f64> = 1.0 / 7.0..=1.0 / 5.0;

/// Two solutions are very similar if they differ in no more than this share of their attributes.
const VERY_SIMILAR: f64 = 0.05;

/// The mean arc is measured between about this many customers.
const SAMPLED_CUSTOMERS: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Neighbourhood {
    /// On pickups, or else on deliveries.
    Routing(Routing, bool),
    RelocateSupplyPoint,
    ExchangeSupplyPoints,
}

/// What solutions are compared by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Attribute {
    Arc(usize, usize),
    /// A pickup, and its supply point.
    Assignment(usize, usize),
}

struct Tabu<'a> {
    current: Assignments<'a>,
    best: Assignments<'a>,
    weights: Weights,
    /// The first weights, which are 1 on instances like the papers'.
    units: Weights,
    iteration: u64,
    /// By supply point: the iterations that have moved its deliveries.
    zone_iterations: Vec<u64>,
    /// Until when a move is tabu on its [`Tabu::clock`], by its neighbourhood and what it moved.
    list: FxHashMap<(Neighbourhood, [usize; 2]), u64>,
    times_added: FxHashMap<Attribute, f64>,
    /// The mean cost of an arc.
    mean_arc: f64,
    /// The vehicles of the first solution, times the supply points.
    leg_moves: f64,
}

/// The state of the paper's control procedure.
struct Phase {
    /// The paper's r: how much more often a routing neighbourhood is drawn than one of supply points.
    routing_weight: f64,
    /// How often that has been raised, and the iterations since then, without a new best solution.
    raises: f64,
    idle: u64,
    /// The iterations of diversification that are left.
    diversifying: u64,
}

impl Phase {
    fn new(routing_weight: f64, diversifying: u64) -> Phase {
        Phase { routing_weight, raises: 0.0, idle: 0, diversifying }
    }
}

/// 0 for the first paper's problem, and 1 for the second's.
fn paper(instance: &MultiZone) -> usize {
    usize::from(!instance.pickups().is_empty())
}

pub(super) fn run(instance: &MultiZone, search: &Search<Plan>) {
    let parameters = search.parameters;
    let budget = search.budget.share(1.0 - POST_OPTIMISATION_SHARE);
    let mut random = search.random();
    let first = search
        .start
        .map_or_else(|| greedy::construct(instance, &budget, &mut random), |start| Assignments::of(instance, start));
    (search.offer)(&first.plan());
    let mut tabu = Tabu::new(first);
    let customers = instance.customers().len() as f64;
    let tenfolds = (customers / instance.supply_points().len() as f64).log10().max(LEAST_TENFOLDS);
    let moves = tabu.leg_moves + customers;
    let patience = (parameters.get(&E1) * moves) as u64;
    let rise = parameters.get(&E2) * tenfolds;

    let mut phase = Phase::new(1.0, 0);
    let mut elite = Vec::<(Assignments, f64)>::new();
    while customers > 0.0 && !budget.is_spent() && !search.is_over(tabu.iteration) {
        tabu.step(phase.routing_weight, phase.diversifying > 0, parameters.get(&BETA), &budget, &mut random);
        phase.idle += 1;
        phase.diversifying = phase.diversifying.saturating_sub(1);
        let most_raises = (MOST_RAISES * tenfolds)
            .min((HIGHEST_ROUTING_WEIGHTS[paper(instance)] * tenfolds - phase.routing_weight) / rise);
        if tabu.current.score().is_feasible() && tabu.current.score().beats(tabu.best.score(), &tabu.weights) {
            tabu.best = tabu.current.clone();
            phase = Phase::new(phase.routing_weight, phase.diversifying);
            (search.offer)(&tabu.best.plan());
            admit(&mut elite, (tabu.best.clone(), phase.routing_weight), parameters.count(&ELITE));
        } else if phase.idle > patience && phase.raises < most_raises {
            tabu.current = tabu.best.clone();
            phase = Phase { routing_weight: phase.routing_weight + rise, idle: 0, raises: phase.raises + 1.0, ..phase };
        } else if phase.idle > patience && !elite.is_empty() {
            let (solution, routing_weight) = elite.swap_remove(random.random_range(0..elite.len()));
            tabu.current = solution;
            tabu.list.clear();
            phase = Phase::new(routing_weight, moves as u64);
        } else if phase.idle > patience {
            break;
        }
    }
    post_optimise::improve(&mut tabu.best, &search.budget, &mut random);
    (search.offer)(&tabu.best.plan());
}

/// A new best solution displaces the most similar one, if the set is full or that one is very similar (5.41).
fn admit<'a>(elite: &mut Vec<(Assignments<'a>, f64)>, newcomer: (Assignments<'a>, f64), size: usize) {
    let all = |solution: &Assignments| {
        solution.routes.iter().flat_map(|route| attributes(solution.model, &route.nodes)).sorted().collect_vec()
    };
    let instance = newcomer.0.model;
    let own = all(&newcomer.0);
    let distances = elite
        .iter()
        .map(|(other, _)| all(other).iter().filter(|attribute| own.binary_search(attribute).is_err()).count());
    let very_similar = VERY_SIMILAR * (instance.supply_points().end + instance.pickups().len()) as f64;
    if let Some((nearest, _)) = distances
        .enumerate()
        .min_by_key(|&(_, distance)| distance)
        .filter(|&(_, distance)| elite.len() >= size || distance as f64 <= very_similar)
    {
        elite.swap_remove(nearest);
    }
    elite.push(newcomer);
}

fn attributes(instance: &MultiZone, nodes: &[usize]) -> Vec<Attribute> {
    let mut all = nodes.windows(2).map(|arc| Attribute::Arc(arc[0], arc[1])).collect_vec();
    let mut supply = 0;
    for &node in nodes.iter().rev() {
        supply = if instance.kind(node) == Kind::Supply { node } else { supply };
        all.extend((instance.kind(node) == Kind::Pickup).then_some(Attribute::Assignment(node, supply)));
    }
    all
}

impl<'a> Tabu<'a> {
    fn new(first: Assignments<'a>) -> Tabu<'a> {
        let instance = first.model;
        let sample = instance.customers().step_by(instance.customers().len() / SAMPLED_CUSTOMERS + 1).collect_vec();
        let arcs = iproduct!(&sample, &sample).map(|(&from, &to)| instance.data().drives.drive(from, to).cost);
        let units =
            [order_of_magnitude(instance.near_drive()) / order_of_magnitude(instance.typical_demand()), 1.0, 1.0];
        Tabu {
            mean_arc: typical(arcs),
            leg_moves: (first.used() * instance.supply_points().len()) as f64,
            best: first.clone(),
            current: first,
            weights: units,
            units,
            iteration: 0,
            zone_iterations: vec![0; instance.nodes.len()],
            list: FxHashMap::default(),
            times_added: FxHashMap::default(),
        }
    }

    /// Makes the best move of one neighbourhood. Each routing one is drawn `r` times as often as each of the others.
    fn step(&mut self, r: f64, is_diversifying: bool, beta: f64, budget: &Budget, random: &mut Random) {
        let instance = self.current.model;
        let routings = iproduct!([Routing::Relocate, Routing::Exchange, Routing::TwoOpt], [false, true]);
        let routings = routings
            .filter(|&(_, of_pickups)| !if of_pickups { instance.pickups() } else { instance.deliveries() }.is_empty());
        let others = [(Neighbourhood::RelocateSupplyPoint, 1.0), (Neighbourhood::ExchangeSupplyPoints, 1.0)];
        let (all, chances): (Vec<_>, Vec<_>) = routings
            .map(|(routing, of_pickups)| (Neighbourhood::Routing(routing, of_pickups), r))
            .chain(others)
            .unzip();
        let neighbourhood = all[draw(&chances, random)];
        self.iteration += 1;

        if let Some((key, change)) = self.best_move(neighbourhood, is_diversifying, budget) {
            let tenfolds = |count: usize| (count as f64).max(2.0).log10();
            let tenure = match neighbourhood {
                Neighbourhood::Routing(_, false) => {
                    let zone = instance.nodes[key[0]].supply_points[0];
                    self.zone_iterations[zone] += 1;
                    let deliveries =
                        instance.data().members(zone).partition_point(|&node| node < instance.pickups().start);
                    tenfolds(deliveries) * random.random_range(DELIVERY_TENURES[paper(instance)].clone())
                }
                Neighbourhood::Routing(_, true) => {
                    tenfolds(instance.pickups().len()) * random.random_range(PICKUP_TENURE)
                }
                _ => self.leg_moves * random.random_range(LEG_TENURE),
            };
            self.list.insert((neighbourhood, key), self.clock(neighbourhood, key) + tenure.ceil() as u64);
            self.differences(&change)
                .0
                .into_iter()
                .for_each(|added| *self.times_added.entry(added).or_default() += 1.0);
            self.current.apply(change);
        }
        oscillate(&mut self.weights, self.current.score(), 1.0 + beta, &self.units);
    }

    /// The tenure of a move on deliveries counts only the iterations on their zone.
    fn clock(&self, neighbourhood: Neighbourhood, key: [usize; 2]) -> u64 {
        match neighbourhood {
            Neighbourhood::Routing(_, false) => self.zone_iterations[self.current.model.nodes[key[0]].supply_points[0]],
            _ => self.iteration,
        }
    }

    /// The attributes that a change adds, and those that it removes.
    fn differences(&self, change: &Change) -> (Vec<Attribute>, Vec<Attribute>) {
        let instance = self.current.model;
        let old = change
            .routes
            .iter()
            .flat_map(|(route, _)| attributes(instance, &self.current.routes[*route].nodes))
            .sorted()
            .collect_vec();
        let new = change.routes.iter().flat_map(|(_, nodes)| attributes(instance, nodes)).sorted().collect_vec();
        let only_in = |these: &[Attribute], those: &[Attribute]| {
            these.iter().copied().filter(|attribute| those.binary_search(attribute).is_err()).collect()
        };
        (only_in(&new, &old), only_in(&old, &new))
    }

    /// (5.42), and the terms of (5.43) that differ between moves.
    fn frequency_penalty(&self, change: &Change) -> f64 {
        let frequency =
            |attribute: &Attribute| self.times_added.get(attribute).map_or(0.0, |times| times / self.iteration as f64);
        let (added, removed) = self.differences(change);
        self.mean_arc
            * (added.iter().map(frequency).sum::<f64>()
                + removed.iter().map(|attribute| 1.0 - frequency(attribute)).sum::<f64>())
    }

    fn best_move(
        &self,
        neighbourhood: Neighbourhood,
        is_diversifying: bool,
        budget: &Budget,
    ) -> Option<([usize; 2], Change)> {
        let current = &self.current;
        let (now, record) = (current.score(), self.best.score());
        let least = std::cell::Cell::new(f64::INFINITY);
        let mut best = None;
        // `checked` is what makes this move tabu, and `key` what it makes tabu.
        let mut consider = |checked: [usize; 2], key: [usize; 2], change: Change| {
            let mut value = change.score.penalised(&self.weights);
            let after = now + change.score;
            let aspires = after.excess.iter().zip(now.excess).all(|(&excess, before)| excess <= least_gain(before))
                && is_cheaper(after.cost, record.cost);
            if value < least.get()
                && (aspires
                    || self
                        .list
                        .get(&(neighbourhood, checked))
                        .is_none_or(|&until| until <= self.clock(neighbourhood, checked)))
            {
                value += if is_diversifying { self.frequency_penalty(&change) } else { 0.0 };
                if value < least.get() {
                    least.set(value);
                    best = Some((key, change));
                }
            }
        };
        let pair = |a: usize, b: usize| [a.min(b), a.max(b)];
        match neighbourhood {
            Neighbourhood::Routing(routing, of_pickups) => {
                let customers = current.customers(if of_pickups { Kind::Pickup } else { Kind::Delivery });
                let zones = customers.iter().into_group_map_by(|at| at.supply);
                for a in customers.iter().take_while(|_| !budget.is_spent()) {
                    for b in current.model.nodes[a.node]
                        .supply_points
                        .iter()
                        .filter_map(|supply| zones.get(supply))
                        .flatten()
                    {
                        let key = if routing == Routing::Relocate { [a.node; 2] } else { pair(a.node, b.node) };
                        current
                            .routing_move(routing, a, b, &self.weights, least.get())
                            .into_iter()
                            .for_each(|change| consider(key, key, change));
                    }
                }
            }
            Neighbourhood::RelocateSupplyPoint => {
                current.each_leg_move(false, |[from, to], change| consider(from.into(), to.into(), change))
            }
            Neighbourhood::ExchangeSupplyPoints => current.each_leg_move(true, |[ours, theirs], change| {
                let key = pair(
                    ours.0 * current.model.nodes.len() + ours.1.min(theirs.1),
                    theirs.0 * current.model.nodes.len() + ours.1.max(theirs.1),
                );
                consider(key, key, change);
            }),
        }
        best
    }
}
