//! The default heuristic: slack induction by string removals (Christiaens and Vanden Berghe), extended to several
//! trips, with lateness and overload allowed at a penalty that adapts.

mod recreate;
mod ruin;

use super::route::{Route, Score};
use super::routes::Routes;
use crate::domain::table::Drive;
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::plan::Plan;
use crate::search::anneal::{Anneal, Cooling, anneal};
use crate::search::penalty::Penalty;
use crate::search::strings::Blinks;
use crate::search::undo::Undo;
use crate::search::{Random, Search};

/// The share of a cycle that an attempt to do without a vehicle may take.
const ATTEMPT_LENGTH: f64 = 0.06;

pub(super) fn run(instance: &MultiTrip, search: &Search<Plan>) {
    let tables = instance.tables();
    let routes = search.start.map_or_else(|| Routes::empty(tables), |start| Routes::of(tables, start));
    let customers = tables.customers();
    if customers == 0 || tables.most_vehicles == 0 {
        return (search.offer)(&Plan::default());
    }
    let Drive { cost, time } = tables.drives.mean_drive(1..=customers, |node| tables.neighbours(node));
    let mut state = State::new(routes, [Penalty::new(20.0 * cost / time), Penalty::new(200.0 * cost)]);
    state.complete(&mut search.random());
    let step = cost.midpoint(state.routes.all.iter().map(|route| route.score.cost).sum::<f64>() / customers as f64);
    let longest_cycle = 200 * (customers as f64).powf(1.5) as u64;
    anneal(state, Cooling { hot: 0.5 * step, cold: 0.03 * step, longest_cycle }, search);
}

#[derive(Clone)]
struct State<'a> {
    routes: Routes<'a>,
    score: Score,
    lateness: Penalty,
    overload: Penalty,
    most_vehicles: usize,
    attempt: Option<Attempt<'a>>,
    /// The progress at the last review, and from which the next attempt may begin.
    progress: f64,
    next_attempt: f64,
    removed: Vec<usize>,
    undo: Undo<usize, Route>,
    candidates: Vec<usize>,
    blinks: Blinks,
}

/// A search with one vehicle less. Annealing alone seldom empties a route, as only the last customer pays.
#[derive(Clone)]
struct Attempt<'a> {
    fallback: Routes<'a>,
    ends: f64,
}

impl<'a> State<'a> {
    fn new(routes: Routes<'a>, [lateness, overload]: [Penalty; 2]) -> State<'a> {
        State {
            score: routes.score(),
            most_vehicles: routes.tables.most_vehicles,
            attempt: None,
            progress: 0.0,
            next_attempt: 0.0,
            removed: Vec::new(),
            undo: Undo::default(),
            candidates: Vec::new(),
            blinks: Blinks::default(),
            routes,
            lateness,
            overload,
        }
    }

    #[inline]
    fn penalised(&self, score: Score) -> f64 {
        score.cost + self.lateness.weight() * score.lateness + self.overload.weight() * score.overload
    }

    /// Dissolves the smallest routes until the rest fit the fleet, and routes every customer.
    fn complete(&mut self, random: &mut Random) {
        while self.routes.used > self.most_vehicles {
            let smallest = self.routes.all.iter().filter(|route| route.is_used()).min_by_key(|route| route.nodes.len());
            let customers: Vec<usize> = smallest.into_iter().flat_map(Route::customers).collect();
            customers.into_iter().for_each(|node| self.routes.remove(node));
        }
        self.removed = self.routes.unrouted();
        self.recreate(f64::INFINITY, random);
        self.undo.forget();
        self.score = self.routes.score();
    }

    fn remember(&mut self, route: usize) {
        self.undo.remember(route, &mut self.routes.all[route]);
    }

    fn try_fewer_vehicles(&mut self, progress: f64, random: &mut Random) {
        let (tables, used) = (self.routes.tables, self.routes.used);
        if let Some(attempt) = self.attempt.take_if(|attempt| self.score.is_feasible() || progress > attempt.ends) {
            self.most_vehicles = tables.most_vehicles;
            if !self.score.is_feasible() {
                (self.score, self.routes) = (attempt.fallback.score(), attempt.fallback);
                self.lateness.reset();
                self.overload.reset();
                self.next_attempt = progress + 3.0 * ATTEMPT_LENGTH;
            }
        } else if self.attempt.is_none()
            && self.score.is_feasible()
            && (self.next_attempt..0.7).contains(&progress)
            && used > tables.least_vehicles.max(1)
            && tables.fleet_cost(used) > tables.fleet_cost(used - 1)
        {
            self.attempt = Some(Attempt { fallback: self.routes.clone(), ends: progress + ATTEMPT_LENGTH });
            self.most_vehicles = used - 1;
            self.next_attempt = progress + ATTEMPT_LENGTH / 10.0;
            self.complete(random);
        }
    }
}

impl Anneal for State<'_> {
    type Plan = Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        self.ruin(random);
        let score = self.recreate(threshold, random).then(|| self.routes.score());
        match score.filter(|&score| self.penalised(score) < threshold) {
            Some(score) => self.score = score,
            None => self.undo.take_back(|route, earlier| self.routes.restore(route, earlier)),
        }
        self.undo.forget();
    }

    fn penalised_cost(&self) -> f64 {
        self.penalised(self.score)
    }

    fn feasible_cost(&self) -> Option<f64> {
        self.score.is_feasible().then_some(self.score.cost)
    }

    fn review(&mut self, progress: f64, random: &mut Random) {
        self.lateness.adapt(Score { overload: 0.0, ..self.score }.is_feasible());
        self.overload.adapt(Score { lateness: 0.0, ..self.score }.is_feasible());
        if progress < std::mem::replace(&mut self.progress, progress) {
            (self.next_attempt, self.attempt, self.most_vehicles) = (0.0, None, self.routes.tables.most_vehicles);
        }
        self.try_fewer_vehicles(progress, random);
    }

    fn feasible_routes(&self) -> impl Iterator<Item = (f64, &[usize])> {
        let routes = self.routes.all.iter().filter(|route| route.is_used() && route.score.is_feasible());
        routes.map(|route| (route.score.cost, &route.nodes[1..route.nodes.len() - 1]))
    }

    fn plan(&self) -> Plan {
        self.routes.plan()
    }
}
