//! Column generation at one node: the master and pricing in turns, by the cheapest pricing pass that still finds enough
//! columns. Only the exact pass gives a bound.

use std::ops::RangeInclusive;
use std::sync::Arc as Shared;
use std::time::Instant;

use itertools::Itertools;

use super::master::Master;
use super::pricer::{Pricer, PricingResult};
use super::solution::Solution;
use super::warm_up::descend;
use crate::columns::pricing::{Pass, Route, ThreadsAndBudget};
use crate::columns::smoothing::Smoothing;
use crate::milp::highs::Refused;
use crate::search::Budget;

/// From the quickest to the exact one. A *level* is a position here.
const PASSES: [Pass; 5] = [
    Pass { arcs: 6, labels: 2, dominance_slack: 0.3, ignores_memory: true, routes: 2 },
    Pass { arcs: 8, labels: 8, dominance_slack: 0.12, ignores_memory: true, routes: 2 },
    Pass { arcs: 10, labels: 50, dominance_slack: 0.08, ignores_memory: false, routes: 10 },
    Pass { arcs: 18, labels: 200, dominance_slack: 0.025, ignores_memory: false, routes: 15 },
    Pass::EXACT,
];

/// The level that comes near enough to the LP's optimum for separating cuts.
pub(super) const ROUGH: usize = 2;
const EXACT: usize = PASSES.len() - 1;

/// With fewer new routes than `FEW` for each item the level goes up, and with more than `MANY` it may go down.
const FEW: f64 = 0.1;
const MANY: f64 = 0.7;

/// The master is trimmed to this many routes for each row when it has twice as many.
const ROUTES_A_ROW: usize = 6;
const LEAST_ROUTES: usize = 500;
const MOST_IN_POOL: usize = 20_000;

/// While artificial columns stay in use, their cost grows by this factor, up to this many times the cutoff.
const PENALTY_GROWTH: f64 = 4.0;
const HIGHEST_PENALTY: f64 = 100.0;

/// The generation ends when its bound is within both this share of the gap and this share of the LP's value.
const NEAR_IN_GAP: f64 = 0.04;
const NEAR_IN_VALUE: f64 = 1e-3;

/// The share of the time that coordinate descent may take.
const DESCENT_SHARE: f64 = 0.3;

/// A pass that takes fewer seconds stays on one thread.
const WORTH_THREADS: f64 = 0.005;

/// Why the work on a node ended early.
#[derive(Debug)]
pub(super) enum Halt {
    /// Time is up, HiGHS failed, or the model can tell no more.
    Stopped,
    /// Pricing took longer than it may.
    TooHard,
    Refused(Refused),
}

impl From<Refused> for Halt {
    fn from(refused: Refused) -> Halt {
        Halt::Refused(refused)
    }
}

/// Duals, with the Lagrangian bound that exact pricing has proven for them.
pub(super) struct ProvenDuals {
    pub duals: Vec<f64>,
    /// By network: no route has a lower reduced cost.
    pub least: Vec<f64>,
    pub bound: f64,
}

/// What a column generation needs from the tree or the dive around it.
pub(super) trait Context {
    /// Only solutions that cost at most this are of interest.
    fn cutoff(&self) -> f64;
    fn threads(&self) -> usize;
    fn budget(&self) -> &Budget;
    fn proven(&self, bound: f64);
    /// However slowly the generation converges, an exact pass brings the bound up to date after this many seconds.
    fn most_seconds_between_bounds(&self) -> f64;
}

/// A linear program over routes, of which the master has some and the pricer finds the rest.
pub(super) struct ColumnGeneration<'a> {
    pub master: Master<'a>,
    pub pricer: Pricer<'a>,
    /// The most seconds that one pricing pass may take.
    pub pricing_limit: f64,
    /// By level: how long it took when it last ran.
    seconds: [f64; PASSES.len()],
    /// The longest solve of the LP in the last generation.
    slowest_lp: f64,
    /// The column pool: routes that were nearly worth adding. The duals move little, so some soon are, and that spares
    /// a labelling.
    pool: Vec<Route>,
    last_exact: Instant,
}

/// The state of one column generation.
struct GenerationState {
    smoothing: Smoothing,
    /// The level of pricing in use, and the highest that may be used.
    level: usize,
    last: usize,
    best: Option<ProvenDuals>,
}

impl GenerationState {
    fn bound(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.bound)
    }

    fn raise_level(&mut self, level: usize) {
        if std::mem::replace(&mut self.level, level) < level {
            self.smoothing.doubt();
        }
    }
}

impl<'a> ColumnGeneration<'a> {
    pub fn new(master: Master<'a>, pricer: Pricer<'a>, pricing_limit: f64) -> ColumnGeneration<'a> {
        let seconds = [f64::INFINITY; PASSES.len()];
        let last_exact = Instant::now();
        ColumnGeneration { master, pricer, pricing_limit, seconds, slowest_lp: 0.0, pool: Vec::new(), last_exact }
    }

    pub fn exact_seconds(&self) -> f64 {
        self.seconds[EXACT]
    }

    /// Finds columns and duals near the LP's optimum by coordinate descent, with the passes from level `first` on.
    pub fn warm_up(&mut self, first: usize, context: &dyn Context) -> Result<(), Refused> {
        let limits = ThreadsAndBudget { threads: context.threads(), budget: &context.budget().share(DESCENT_SHARE) };
        let routes = descend(&mut self.master, &mut self.pricer, &PASSES[first..=ROUGH], limits);
        self.master.add_routes(self.master.new_among(routes))
    }

    /// Solves the LP roughly, after a change to it.
    pub fn estimate(&mut self, context: &dyn Context) -> Result<Solution, Halt> {
        if self.slowest_lp > 1.5 * self.seconds[ROUGH] && self.pricer.enumerated.is_none() {
            self.warm_up(ROUGH, context)?;
        }
        Ok(self.generate(1..=ROUGH, context)?.0)
    }

    /// Solves the LP until its bound is near enough to its value, or beyond the cutoff.
    pub fn solve(&mut self, context: &dyn Context) -> Result<(Solution, ProvenDuals), Halt> {
        let (solution, proven_duals) = self.generate(ROUGH..=EXACT, context)?;
        Ok((solution, proven_duals.ok_or(Halt::Stopped)?))
    }

    /// Generates columns by passes of these levels. It returns proven duals if an exact pass has run.
    pub fn generate(
        &mut self,
        levels: RangeInclusive<usize>,
        context: &dyn Context,
    ) -> Result<(Solution, Option<ProvenDuals>), Halt> {
        let (level, last) = if self.pricer.enumerated.is_some() { (EXACT, EXACT) } else { levels.into_inner() };
        let mut state =
            GenerationState { smoothing: Smoothing::new(self.master.centre.clone()), level, last, best: None };
        self.slowest_lp *= 0.5;
        loop {
            let began = Instant::now();
            let solution = self.master.solve(context.budget()).ok_or(Halt::Stopped)?;
            let lp_seconds = began.elapsed().as_secs_f64();
            self.slowest_lp = self.slowest_lp.max(lp_seconds);
            // Use the most thorough pass that is quicker than the LP. Just below the exact pass, use that if it takes
            // at most twice as long.
            let affordable =
                if state.level == EXACT - 1 { lp_seconds.max(2.0 * self.seconds[EXACT - 1]) } else { lp_seconds };
            let quick = (state.level..=last).rfind(|&level| self.seconds[level] < affordable && affordable.is_finite());
            state.raise_level(quick.unwrap_or(state.level));

            let cutoff = context.cutoff();
            let is_dear =
                self.seconds[state.level] > 2.0 * lp_seconds && !is_near(state.bound(), solution.lp.objective, cutoff);
            let mut routes = if is_dear { self.take_from_pool(&solution, cutoff) } else { Vec::new() };
            if routes.is_empty() {
                routes = self.search(&solution, &mut state, context)?;
                self.adapt_level(&mut state, routes.len(), lp_seconds);
            }
            log::debug!(
                "LP {:.4} in {lp_seconds:.3} s, bound {:.4}; pass {} in {:.3} s adds {} routes to {}",
                solution.lp.objective,
                state.bound(),
                state.level,
                self.seconds[state.level],
                routes.len(),
                self.master.lp.columns().len(),
            );
            let may_become_feasible = state.bound() <= cutoff && (last == EXACT || solution.lp.objective < cutoff);
            if !routes.is_empty() {
                let kept = (ROUTES_A_ROW * self.master.row_count()).max(LEAST_ROUTES);
                self.pool.extend(self.master.lp.trim(&solution.lp, kept)?.into_iter().map(Shared::unwrap_or_clone));
                self.master.add_routes(routes)?;
            } else if solution.lp.is_artificial && may_become_feasible && self.master.penalty < HIGHEST_PENALTY * cutoff
            {
                self.master.set_penalty(PENALTY_GROWTH * self.master.penalty)?;
            } else {
                self.master.centre = state.smoothing.centre;
                return Ok((solution, state.best));
            }
        }
    }

    fn adapt_level(&self, state: &mut GenerationState, found: usize, lp_seconds: f64) {
        let share = found as f64 / self.master.model.items.len() as f64;
        let is_dear = self.seconds[state.level] > 3.0 * lp_seconds && self.pricer.enumerated.is_none();
        if share < FEW && state.level < state.last.min(EXACT - 1) {
            state.raise_level(state.level + 1);
        } else if is_dear && state.level > 0 && (share > MANY || state.level == EXACT) {
            state.level -= 1;
        }
    }

    fn take_from_pool(&mut self, solution: &Solution, cutoff: f64) -> Vec<Shared<Route>> {
        if self.pool.is_empty() {
            return Vec::new();
        }
        let routes = self.pricer.inspect(&self.master, &solution.lp.duals, &mut self.pool, MOST_IN_POOL);
        let in_use: f64 = solution.routes.iter().map(|used| used.value).sum();
        let promise = -4.0 * in_use * routes.first().map_or(0.0, |route| route.0);
        if is_near(solution.lp.objective - promise, solution.lp.objective, cutoff) {
            Vec::new()
        } else {
            self.improving(&routes, solution)
        }
    }

    /// Prices at smoothed duals, and nearer to the LP's after each mispricing, until it has routes that improve the
    /// solution. There are none if the generation is over.
    fn search(
        &mut self,
        solution: &Solution,
        state: &mut GenerationState,
        context: &dyn Context,
    ) -> Result<Vec<Shared<Route>>, Halt> {
        let mut tries = 0;
        loop {
            let is_overdue = self.last_exact.elapsed().as_secs_f64() > context.most_seconds_between_bounds();
            let level = if is_overdue { EXACT } else { state.level };
            let smoothed = state.smoothing.point(&solution.lp.duals, tries);
            let duals = smoothed.as_ref().unwrap_or(&solution.lp.duals);
            let priced = self.price(duals, level, context)?;
            if level == EXACT {
                let bound = self.master.lagrangian(duals, &priced.least);
                context.proven(bound);
                if bound > state.bound() {
                    state.best = Some(ProvenDuals { duals: duals.clone(), least: priced.least.clone(), bound });
                }
            }
            let value = self.master.estimate(duals, &priced.least, solution);
            let cutoff = context.cutoff();
            if smoothed.is_some() && tries == 0 {
                state.smoothing.adapt(self.value_at(solution, &priced) > value);
            }
            state.smoothing.consider(duals, value);
            if state.bound() > cutoff || is_near(state.bound(), solution.lp.objective, cutoff) {
                return Ok(Vec::new());
            }
            let routes = self.improving(&priced.routes, solution);
            if level >= ROUGH && self.pricer.enumerated.is_none() {
                self.pool.extend(priced.routes.into_iter().map(|(_, route)| route));
                self.pool.drain(..self.pool.len().saturating_sub(3 * MOST_IN_POOL));
            }
            let seems_over = level < EXACT && (value > cutoff || is_near(value, solution.lp.objective, cutoff));
            if seems_over || (routes.is_empty() && smoothed.is_none()) {
                if level >= state.last {
                    return Ok(Vec::new());
                }
                state.raise_level(state.level + 1);
            } else {
                tries += 1;
            }
            if !routes.is_empty() && (value <= cutoff || level == EXACT) {
                return Ok(routes);
            }
        }
    }

    fn price(&mut self, duals: &[f64], level: usize, context: &dyn Context) -> Result<PricingResult, Halt> {
        let threads = if self.seconds[level] > WORTH_THREADS { context.threads() } else { 1 };
        let began = Instant::now();
        let limits = ThreadsAndBudget { threads, budget: &context.budget().at_most(self.pricing_limit) };
        let priced = self.pricer.price(&self.master, duals, PASSES[level], limits);
        self.seconds[level] = began.elapsed().as_secs_f64();
        if level == EXACT {
            self.last_exact = Instant::now();
        }
        priced.map_err(|_| if context.budget().is_spent() { Halt::Stopped } else { Halt::TooHard })
    }

    /// The Lagrangian value of the solution's duals, if the best routes of this pricing were the best for them too.
    fn value_at(&self, solution: &Solution, priced: &PricingResult) -> f64 {
        let mut least = vec![0.0; priced.least.len()];
        for (_, route) in priced.routes.iter().unique_by(|(_, route)| route.network) {
            least[route.network] = self.master.reduced_cost(route, &solution.lp.duals);
        }
        self.master.estimate(&solution.lp.duals, &least, solution)
    }

    fn improving(&self, routes: &[(f64, Route)], solution: &Solution) -> Vec<Shared<Route>> {
        let routes = routes.iter().take_while(|route| route.0 < 0.0);
        let noise = 1e-10 * solution.lp.objective.abs();
        let improving = routes.filter(|(_, route)| self.master.reduced_cost(route, &solution.lp.duals) < -noise);
        self.master.new_among(improving.take(self.master.model.rows.len() + 20).map(|(_, route)| route.clone()))
    }
}

/// Whether more columns could raise the bound by too little to matter.
fn is_near(bound: f64, objective: f64, cutoff: f64) -> bool {
    objective - bound <= f64::min(NEAR_IN_GAP * (cutoff - objective), NEAR_IN_VALUE * objective).max(1e-9 * objective)
}
