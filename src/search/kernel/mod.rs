//! The route search: slack induction by string removals (Christiaens and Vanden Berghe 2020) under annealing, with
//! rules that may be broken at penalties that adapt.
//!
//! A problem is a [`Model`]: how a route is timed, and what an insertion costs. The kernel does the rest. A step
//! removes strings near one customer (`ruin`), may exchange two routes' tails (`exchange`), and puts the customers back
//! (`recreate`). It touches only the routes near that customer, and a step that is refused is undone route by route.

mod construct;
mod exchange;
mod excursion;
mod fleet;
mod model;
mod recreate;
mod route;
mod route_set;
mod ruin;
mod solution;
#[cfg(test)]
mod tests;
mod tuning;

use itertools::Itertools;
use rand::Rng;

pub(crate) use model::{Model, Profile, VehicleType};
pub(crate) use recreate::Scan;
pub(crate) use route::Route;
pub(crate) use solution::Solution;
pub(crate) use tuning::Tuning;

use super::anneal::{Anneal, BATCH, anneal, slack};
use super::penalty::{Penalty, RULES, Weights};
use super::pool::Seen;
use super::{Budget, Random, Search};

/// The steps between two copies of a brief search's feasible solution.
const KEEP_EVERY: u64 = 4 * BATCH;

/// Completes `start`, which may be empty or break rules, and improves it until the search is over.
pub(crate) fn improve<M: Model>(start: Solution<M>, search: &Search<M::Plan>) {
    let setup = Setup::new(&start);
    let mut state = State::new(start, &setup);
    if !state.construct(&search.budget, &mut search.random()) || state.model.customers().is_empty() {
        return (search.offer)(&state.plan());
    }
    let cooling = setup.tuning.cooling(&state.solution);
    anneal(state, cooling, search);
}

/// Anneals a feasible solution for some steps, as a piece of a longer search. `temperature` is told the share of them
/// that is done. Returns the last feasible plan on the way, which need not be the best.
pub(crate) fn anneal_briefly<M: Model>(
    start: Solution<M>,
    steps: u64,
    temperature: impl Fn(f64) -> f64,
    budget: &Budget,
    random: &mut Random,
) -> Option<M::Plan> {
    let setup = Setup::new(&start);
    let mut state = State::new(start, &setup);
    let mut last = state.solution.clone();
    if state.model.customers().is_empty() || !state.construct(budget, random) {
        return None;
    }
    for done in (0..steps).step_by(BATCH as usize).take_while(|_| !budget.is_spent()) {
        let progress = done as f64 / steps as f64;
        let temperature = temperature(progress);
        (0..BATCH).for_each(|_| state.step(state.penalised_cost() + slack(temperature, random), random));
        if done % KEEP_EVERY == 0 && state.feasible_cost().is_some() {
            last.clone_from(&state.solution);
        }
        state.review(progress, random);
    }
    Some(M::plan(if state.feasible_cost().is_some() { &state.solution } else { &last }))
}

/// What stays the same throughout a search.
struct Setup {
    tuning: Tuning,
    /// By customer.
    profiles: Vec<Profile>,
    /// By order of insertion, how often it is drawn.
    order_weights: Vec<f64>,
    dearest_vehicle: f64,
}

impl Setup {
    fn new<M: Model>(solution: &Solution<M>) -> Setup {
        let model = solution.model;
        let customers = model.customers();
        let profiles = customers.clone().map(|customer| model.profile(customer)).collect_vec();
        let last_vehicle = model.fleet_score(customers.len() + 1) - model.fleet_score(customers.len());
        let fixed_cost = solution.vehicle_types().map(|vehicles| vehicles.fixed_cost).fold(0.0, f64::max);
        Setup {
            tuning: model.tuning(),
            order_weights: recreate::order_weights(&profiles),
            profiles: [vec![Profile::default(); customers.start], profiles].concat(),
            dearest_vehicle: fixed_cost + last_vehicle.cost,
        }
    }
}

/// One thread's search.
#[derive(Clone)]
struct State<'a, M: Model> {
    model: M,
    setup: &'a Setup,
    solution: Solution<M>,
    penalties: [Penalty; RULES],
    reduction: fleet::Reduction<M>,
    excursion: excursion::Excursion,
    lengths: ruin::MeanLengths,
    /// The customers that wait to go back, and the routes that the step has ruined.
    removed: Vec<usize>,
    ruined: Vec<usize>,
    /// Where in the first ruined route the first string was.
    scar: usize,
    /// The customer around which seeds are drawn for now.
    focus: usize,
    scratch: recreate::Scratch<M::Place>,
}

impl<'a, M: Model> State<'a, M> {
    fn new(solution: Solution<M>, setup: &'a Setup) -> State<'a, M> {
        // A penalty must be able to outweigh a vehicle, however dear that is.
        let headroom = 1.0 + setup.dearest_vehicle / setup.tuning.near_drive;
        State {
            model: solution.model,
            setup,
            penalties: setup.tuning.penalties.map(|weight| Penalty::new(weight).with_headroom(headroom)),
            reduction: fleet::Reduction::default(),
            excursion: excursion::Excursion::default(),
            lengths: ruin::MeanLengths::default(),
            removed: Vec::new(),
            ruined: Vec::new(),
            scar: 0,
            focus: solution.model.customers().start,
            scratch: recreate::Scratch::default(),
            solution,
        }
    }

    fn weights(&self) -> Weights {
        self.penalties.map(Penalty::weight)
    }

    fn ordinary_step(&mut self, threshold: f64, random: &mut Random) {
        self.solution.begin();
        if self.change(threshold, random) && self.penalised_cost() < threshold {
            self.solution.commit();
        } else {
            self.solution.roll_back();
        }
    }

    /// Changes the solution. Returns false as soon as it is plain that the result will not be below `threshold`.
    fn change(&mut self, threshold: f64, random: &mut Random) -> bool {
        let tuning = &self.setup.tuning;
        let seed = self.draw_seed(random);
        self.removed.clear();
        self.ruined.clear();
        let exchanges_only = random.random_bool(tuning.exchange_only_chance);
        if exchanges_only {
            self.ruined.extend(self.solution.routes_of(seed).next());
        } else {
            self.ruin(seed, random);
        }
        if let Some(&route) = self.ruined.first() {
            M::perturb(&mut self.solution, route, random);
            self.hand_over(random);
        }
        // Without the triangle inequality, a removal can make a route late.
        if !M::synchronise(&mut self.solution) {
            return false;
        }
        if exchanges_only || random.random_bool(tuning.exchange_chance) {
            self.exchange_tails(random);
        }
        let is_complete = self.recreate(threshold, random);
        if is_complete {
            self.choose_vehicle_types();
        }
        is_complete
    }
}

impl<M: Model> Anneal for State<'_, M> {
    type Plan = M::Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        if !self.make_excursion(threshold, random) {
            self.ordinary_step(threshold, random);
        }
    }

    fn penalised_cost(&self) -> f64 {
        self.solution.running_score().penalised(&self.weights())
    }

    fn feasible_cost(&self) -> Option<f64> {
        let score = self.solution.running_score();
        score.is_feasible().then_some(score.cost)
    }

    fn review(&mut self, progress: f64, random: &mut Random) {
        self.solution.recount();
        for (penalty, excess) in self.penalties.iter_mut().zip(self.solution.running_score().excess) {
            penalty.adapt(excess == 0.0);
        }
        self.focus_on_a_breach(random);
        self.reduce_fleet(progress, random);
        self.lengths = ruin::MeanLengths::of(&self.solution);
    }

    fn feasible_routes(&self) -> impl Iterator<Item = Seen<'_>> {
        let feasible = self.solution.used_routes().filter(|route| route.score.is_feasible());
        feasible.map(|route| (route.score.cost, self.model.group(route.vehicle_type), route.stops()))
    }

    fn plan(&self) -> M::Plan {
        M::plan(&self.solution)
    }
}
