//! The default heuristic: string removals under annealing, on one day or on several, with a customer's pattern
//! chosen anew as it goes back. Overload, overtime and lateness are allowed at penalties that adapt.

use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::{IteratorRandom, SliceRandom};

use super::period::{Period, Place};
use super::route::{Route, Weights};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::instance::Days;
use crate::problems::periodic::plan::Plan;
use crate::search::anneal::{Anneal, Cooling, anneal};
use crate::search::penalty::{Penalty, Score};
use crate::search::strings::{self, Blinks};
use crate::search::undo::Undo;
use crate::search::{Random, Search};

/// The chance that a step ruins several days, rather than one.
const ALL_DAYS_CHANCE: f64 = 0.4;
const EXCHANGE_TAILS_CHANCE: f64 = 0.15;

/// On one day, those whose routes a short scan looks at.
const NEAR_NEIGHBOURS: usize = 10;

pub(super) fn run(instance: &Periodic, search: &Search<Plan>) {
    let (tables, mut random) = (instance.tables(), search.random());
    if tables.vehicles == 0 {
        return (search.offer)(&Plan::default());
    }
    let mean_arc = tables.drives.mean_drive(instance.customer_nodes(), |node| tables.neighbours(node)).cost;
    let penalties = [200.0 * mean_arc / tables.capacity.max(1e-3), 10.0, 10.0].map(Penalty::new);
    let mut period = search.start.map_or_else(|| Period::empty(tables), |start| Period::of(tables, start));
    let mut customers = instance.customer_nodes().collect_vec();
    customers.shuffle(&mut random);
    // A first plan should be feasible, whatever it costs.
    customers.into_iter().for_each(|node| period.mend_pattern(node, &penalties.map(|penalty| 1e6 * penalty.weight())));

    let (score, visits) = (period.score(), period.visits.iter().map(|days| days.count()).sum::<usize>().max(1) as f64);
    let state = State {
        period,
        score,
        penalties,
        removed: Vec::new(),
        undo: Undo::default(),
        places: Vec::new(),
        candidates: Vec::new(),
        blinks: Blinks::default(),
    };
    let step = mean_arc.midpoint(score.cost / visits);
    anneal(
        state,
        Cooling { hot: 1.5 * step, cold: 0.04 * step, longest_cycle: (200.0 * visits.powf(1.5)) as u64 },
        search,
    );
}

#[derive(Clone)]
struct State<'a> {
    period: Period<'a>,
    score: Score<3>,
    penalties: [Penalty; 3],
    /// The customers that have lost a visit in this step.
    removed: Vec<usize>,
    /// By day and number.
    undo: Undo<(usize, usize), Route>,
    /// By day, the best place for the customer in hand.
    places: Vec<Place>,
    candidates: Vec<usize>,
    blinks: Blinks,
}

impl State<'_> {
    fn remember(&mut self, day: usize, route: usize) {
        self.undo.remember((day, route), &mut self.period.days[day][route]);
    }

    /// Removes strings near one customer, and then the other visits of those that could change their days.
    fn ruin(&mut self, random: &mut Random) {
        let tables = self.period.tables;
        let seed = random.random_range(1..=tables.customers());
        let one_day = self.period.visits[seed].iter().choose(random).filter(|_| !random.random_bool(ALL_DAYS_CHANCE));
        let (routes, visits) = self
            .period
            .routes()
            .fold((0, 0), |(routes, visits), (_, route)| (routes + 1, visits + route.customers().len()));
        let (strings, longest) = strings::plan(visits, routes, random);
        for &node in [seed].iter().chain(tables.neighbours(seed)) {
            let days = self.period.visits[node].iter().filter(|&day| one_day.is_none_or(|only| only == day));
            let Some(day) = days
                .filter(|&day| !self.undo.changed().contains(&(day, self.period.route_of(node, day))))
                .choose(random)
            else {
                continue;
            };
            let route = self.period.route_of(node, day);
            let held = &self.period.days[day][route];
            let first = self.removed.len();
            self.removed.extend(
                strings::cut(1..held.nodes.len() - 1, held.position(node), longest, random)
                    .map(|position| held.nodes[position]),
            );
            self.remember(day, route);
            self.period.edit(day, route, |nodes| nodes.retain(|node| !self.removed[first..].contains(node)));
            if self.undo.changed().len() >= strings {
                break;
            }
        }
        self.removed.push(seed);
        self.removed.sort_unstable();
        self.removed.dedup();
        for position in (0..self.removed.len()).filter(|_| one_day.is_none()) {
            let node = self.removed[position];
            for day in self.period.visits[node].without(tables.nodes[node].certain).iter() {
                self.remember(day, self.period.route_of(node, day));
                self.period.remove(node, day);
            }
        }
    }

    /// Lets two ruined routes of one day exchange their ends, where that looks cheapest.
    fn exchange_tails(&mut self, weights: &Weights, random: &mut Random) {
        let Some([&(day, a), &(_, b)]) = self.undo.changed().iter().array_combinations().find(|[a, b]| a.0 == b.0)
        else {
            return;
        };
        let (tables, first, second) = (self.period.tables, &self.period.days[day][a], &self.period.days[day][b]);
        let ends = (first.nodes.len() - 2, second.nodes.len() - 2);
        let cuts =
            iproduct!(0..=ends.0, 0..=ends.1).filter(|&cuts| cuts != (0, 0) && cuts != ends && random.random_bool(0.7));
        let priced = cuts.map(|(i, j)| {
            ((first.joined(tables, i, second, j) + second.joined(tables, j, first, i)).penalised(weights), [i, j])
        });
        if let Some((_, cuts)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)) {
            self.period.exchange_tails(day, [a, b], cuts);
        }
    }

    /// Completes each removed customer's cheapest pattern. Gives up once the cost passes `threshold`.
    fn recreate(&mut self, threshold: f64, weights: &Weights, random: &mut Random) -> bool {
        let tables = self.period.tables;
        self.removed.shuffle(random);
        let window = |node: usize| tables.nodes[node].window;
        let priority: &dyn Fn(usize) -> f64 = match random.random_range(0..12) {
            0..4 => &|_| 0.0,
            4..6 => &|node| tables.nodes[node].demand,
            6..8 => &|node| tables.drive(0, node).cost,
            8..10 => &|node| -(tables.nodes[node].patterns.len() as f64),
            10 => &|node| window(node).opens - window(node).closes,
            _ => &|node| -window(node).opens,
        };
        self.removed.sort_by(|&a, &b| priority(a).total_cmp(&priority(b)));

        let scans_all = strings::scans_all(tables.customers(), random);
        let mut cost = self.period.score().penalised(weights);
        while let Some(node) = self.removed.pop() {
            let now = self.period.visits[node];
            let patterns = || {
                tables.nodes[node]
                    .patterns
                    .iter()
                    .filter(|&&pattern| now.without(pattern).count() == 0)
                    .map(|pattern| pattern.without(now))
            };
            self.places.resize(tables.days, Place::NONE);
            for day in Days(patterns().fold(0, |all, missing| all | missing.0)).iter() {
                self.places[day] = self.cheapest_place(node, day, scans_all, weights, random);
            }
            let priced =
                patterns().map(|missing| (missing.iter().map(|day| self.places[day].change).sum::<f64>(), missing));
            let Some((change, missing)) = priced.min_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            cost += change;
            // Without the triangle inequality a later insertion could win this back, so it is only a good guess.
            if cost > threshold && self.score.is_feasible() {
                self.removed.clear();
                return false;
            }
            for day in missing.iter() {
                self.remember(day, self.places[day].route);
                self.period.insert(node, day, self.places[day]);
            }
        }
        true
    }

    fn cheapest_place(
        &mut self,
        node: usize,
        day: usize,
        scans_all: bool,
        weights: &Weights,
        random: &mut Random,
    ) -> Place {
        let (period, mut best) = (&self.period, Place::NONE);
        let mut scan = |route: usize, best: &mut Place| {
            let is_seen = || !self.blinks.next(random);
            let found = period.days[day][route].best_insertion(period.tables, node, weights, best.change, is_seen);
            *best = found.map_or(*best, |(change, position)| Place { change, route, position });
        };
        // Neighbours' routes first: a good place early lets most others be passed over on their detour alone.
        let near = period.tables.neighbours(node).iter().filter(|&&other| period.visits[other].has(day));
        let near = near.take(if scans_all { 1 } else { NEAR_NEIGHBOURS }).map(|&other| period.route_of(other, day));
        let ruined =
            self.undo.changed().iter().filter(|changed| changed.0 == day && !scans_all).map(|changed| changed.1);
        self.candidates.clear();
        for route in near.chain(ruined) {
            if !self.candidates.contains(&route) {
                self.candidates.push(route);
                scan(route, &mut best);
            }
        }
        if scans_all || best.change > period.tables.drive(0, node).cost + period.tables.drive(node, 0).cost {
            period
                .open_routes(day)
                .filter(|route| !self.candidates.contains(route))
                .for_each(|route| scan(route, &mut best));
        }
        best
    }
}

impl Anneal for State<'_> {
    type Plan = Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        let weights = self.penalties.map(Penalty::weight);
        self.ruin(random);
        if random.random_bool(EXCHANGE_TAILS_CHANCE) {
            self.exchange_tails(&weights, random);
        }
        let score = self.recreate(threshold, &weights, random).then(|| self.period.score());
        match score.filter(|score| score.penalised(&weights) < threshold) {
            Some(score) => self.score = score,
            None => self.undo.take_back(|(day, route), earlier| self.period.restore(day, route, earlier)),
        }
        self.undo.forget();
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

    fn feasible_routes(&self) -> impl Iterator<Item = (f64, &[usize])> {
        self.period
            .routes()
            .filter(|(_, route)| route.score.is_feasible())
            .map(|(_, route)| (route.score.cost, route.customers()))
    }

    fn plan(&self) -> Plan {
        self.period.plan()
    }
}
