//! Column generation at one node: the master and pricing in turns, by the cheapest pricing pass that still finds enough
//! columns. Only the exact pass gives a bound.

use std::ops::RangeInclusive;
use std::sync::Arc as Shared;
use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::approximation::{Approximation, descend};
use super::master::Master;
use super::passes::{EXACT, PASSES, ROUGH, THOROUGH, Timings};
use super::pool::Pool;
use super::pricer::{Pricer, PricingResult};
use super::solution::Solution;
use crate::columns::pricing::{Route, ThreadsAndBudget};
use crate::columns::smoothing::{Grip, Smoothing};
use crate::milp::highs::Refused;
use crate::search::Budget;

/// The master is trimmed to this many routes for each row when it has twice as many.
const ROUTES_A_ROW: usize = 8;
const LEAST_ROUTES: usize = 500;

/// The centre from coordinate descent is rough, so the LP's duals soon get the larger weight.
const GRIP: Grip = Grip { weight: 0.5, loss: 0.2 };

/// The pool is priced at the LP's own duals, which jump about. So it stands in for a labelling at most this often in a row.
const IN_A_ROW: usize = 3;

/// While artificial columns stay in use, their cost grows by this factor, up to this many times the cutoff.
const PENALTY_GROWTH: f64 = 4.0;
const HIGHEST_PENALTY: f64 = 100.0;

/// The generation ends when its bound is within both this share of the gap and this share of the LP's value.
const NEAR_IN_GAP: f64 = 0.04;
const NEAR_IN_VALUE: f64 = 1e-3;

/// A heuristic pass has stalled when two of its calls lower the LP's value by less than this many times that margin.
const STALLED: f64 = 3.0;

/// After this many iterations the simplex method's duals are taken to be jumping about, and coordinate descent gives
/// them a new centre.
const CRAWLING: usize = 40;

/// Beyond these, coordinate descent prepares each solve after a change.
const MANY_STOPS: f64 = 8.5;
const MANY_ROWS: usize = 300;

/// The share of the time that coordinate descent may take.
const DESCENT_SHARE: f64 = 0.3;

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
    seconds: Timings,
    /// Whether the last solution has long routes or many rows, which make the simplex method crawl after a change.
    is_degenerate: bool,
    pool: Pool,
    last_exact: Instant,
}

/// The state of one column generation.
struct GenerationState {
    smoothing: Smoothing,
    /// The level of pricing in use, and the highest that may be used.
    level: usize,
    last: usize,
    best: Option<ProvenDuals>,
    /// The LP's value at each search since the level last went up.
    objectives: Vec<f64>,
}

impl GenerationState {
    fn bound(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.bound)
    }

    fn set_level(&mut self, level: usize) {
        if std::mem::replace(&mut self.level, level) < level {
            self.smoothing.doubt();
            self.objectives.clear();
        }
    }

    fn has_stalled(&self, cutoff: f64) -> bool {
        matches!(self.objectives[..], [.., before, _, now] if before - now < STALLED * tolerance(now, cutoff))
    }
}

impl<'a> ColumnGeneration<'a> {
    pub fn new(master: Master<'a>, pricer: Pricer<'a>, pricing_limit: f64) -> ColumnGeneration<'a> {
        ColumnGeneration {
            master,
            pricer,
            pricing_limit,
            seconds: Timings::new(),
            is_degenerate: true,
            pool: Pool::new(),
            last_exact: Instant::now(),
        }
    }

    pub fn exact_seconds(&self) -> f64 {
        self.seconds[EXACT]
    }

    /// Finds columns and duals near the LP's optimum by coordinate descent, with the passes of these levels. After one
    /// from a `start`, the master's other columns go to the pool, as they would only slow its next solve down.
    fn descend(
        &mut self,
        levels: RangeInclusive<usize>,
        start: Option<&Solution>,
        context: &dyn Context,
    ) -> Result<Option<Solution>, Refused> {
        let limits = ThreadsAndBudget { threads: context.threads(), budget: &context.budget().share(DESCENT_SHARE) };
        let approximation = descend(&mut self.master, &mut self.pricer, &PASSES[levels], start, limits);
        let Some(Approximation { routes, solution }) = approximation else { return Ok(None) };
        if start.is_some() {
            let wanted: FxHashSet<_> = routes.iter().map(Route::key).collect();
            let others = self.master.lp.trim_to(|route| wanted.contains(&route.key()))?;
            self.pool.add(others.into_iter().map(Shared::unwrap_or_clone));
        }
        self.master.add_routes(self.master.new_among(routes))?;
        Ok(Some(solution))
    }

    pub fn warm_up(&mut self, context: &dyn Context) -> Result<(), Refused> {
        self.descend(0..=THOROUGH, None, context).map(drop)
    }

    /// Solves the LP approximately, after cuts against its `last` solution. `None` where the simplex method is quick.
    pub fn approximate(&mut self, last: &Solution, context: &dyn Context) -> Result<Option<Solution>, Refused> {
        if !self.is_degenerate || self.pricer.enumerated.is_some() {
            return Ok(None);
        }
        let level = self.seconds.last_rough_level().min(THOROUGH);
        self.descend(level..=level, Some(last), context)
    }

    /// Solves the LP over the routes that heuristic pricing finds.
    pub fn estimate(&mut self, context: &dyn Context) -> Result<Solution, Halt> {
        Ok(self.generate(1..=self.seconds.last_rough_level(), context)?.0)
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
        let smoothing = Smoothing::new(self.master.centre.clone(), GRIP);
        let mut state = GenerationState { smoothing, level, last, best: None, objectives: Vec::new() };
        let mut iterations = 0;
        loop {
            iterations += 1;
            if iterations % CRAWLING == 0 && state.level >= ROUGH && self.pricer.enumerated.is_none() {
                self.master.centre = state.smoothing.centre;
                self.descend(THOROUGH..=THOROUGH, None, context)?;
                state.smoothing = Smoothing::new(self.master.centre.clone(), GRIP);
                state.smoothing.doubt();
            }
            let began = Instant::now();
            let solution = self.master.solve(context.budget()).ok_or(Halt::Stopped)?;
            let lp_seconds = began.elapsed().as_secs_f64();
            state.set_level(self.seconds.affordable_level(state.level, last, lp_seconds));

            let cutoff = context.cutoff();
            let is_dear =
                self.seconds[state.level] > 2.0 * lp_seconds && !is_near(state.bound(), solution.lp.objective, cutoff);
            let mut routes = if is_dear && iterations % (IN_A_ROW + 1) != 0 {
                self.take_from_pool(&solution, state.level, cutoff)
            } else {
                Vec::new()
            };
            if routes.is_empty() {
                routes = self.search(&solution, &mut state, context)?;
                if self.pricer.enumerated.is_none() {
                    let found = routes.len() as f64 / self.master.model.items.len() as f64;
                    state.set_level(self.seconds.next_level(state.level, last, found, lp_seconds));
                }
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
                // A generation that crawls keeps ever more, lest it find the same routes over and over.
                self.trim(&solution, ROUTES_A_ROW * (1 + iterations / CRAWLING))?;
                self.master.add_routes(routes)?;
            } else if solution.lp.is_artificial && may_become_feasible && self.master.penalty < HIGHEST_PENALTY * cutoff
            {
                self.master.set_penalty(PENALTY_GROWTH * self.master.penalty)?;
            } else {
                self.is_degenerate = solution.mean_stops() > MANY_STOPS || self.master.model.rows.len() > MANY_ROWS;
                self.master.centre = state.smoothing.centre;
                return Ok((solution, state.best));
            }
        }
    }

    /// Moves routes to the pool, if the master has more than twice this many for each row.
    fn trim(&mut self, solution: &Solution, routes_a_row: usize) -> Result<(), Refused> {
        let kept = (routes_a_row * self.master.row_count()).max(LEAST_ROUTES);
        self.pool.add(self.master.lp.trim(&solution.lp, kept)?.into_iter().map(Shared::unwrap_or_clone));
        Ok(())
    }

    fn take_from_pool(&mut self, solution: &Solution, level: usize, cutoff: f64) -> Vec<Shared<Route>> {
        let routes = self.pool.inspect(&self.master, &self.pricer, &solution.lp.duals, self.seconds[level]);
        let promise = -4.0 * solution.in_use() * routes.first().map_or(0.0, |route| route.0);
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
        state.objectives.push(solution.lp.objective);
        let target = shrunk(solution, context.cutoff());
        loop {
            let is_overdue = self.last_exact.elapsed().as_secs_f64() > context.most_seconds_between_bounds();
            let level = if is_overdue { EXACT } else { state.level };
            let smoothed = state.smoothing.point(&target, tries);
            let duals = smoothed.as_ref().unwrap_or(&target);
            let Some(priced) = self.price(duals, level, context)? else {
                state.level = state.level.min(level - 1);
                continue;
            };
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
            if level >= ROUGH {
                // An inspection returns the same routes each time, where a labelling finds new ones.
                if self.pricer.enumerated.is_some() {
                    self.pool.clear();
                }
                self.pool.add(priced.routes.into_iter().rev().map(|(_, route)| route));
            }
            // Before the first exact pass, the LP's value can stand still for long and yet be far from its optimum.
            let has_stalled = level >= ROUGH && self.exact_seconds().is_finite() && state.has_stalled(cutoff);
            let seems_over =
                level < EXACT && (value > cutoff || has_stalled || is_near(value, solution.lp.objective, cutoff));
            if seems_over || (routes.is_empty() && smoothed.is_none()) {
                if level >= state.last {
                    return Ok(Vec::new());
                }
                state.set_level(state.level + 1);
            } else {
                tries += 1;
            }
            if !routes.is_empty() && (value <= cutoff || level == EXACT) {
                return Ok(routes);
            }
        }
    }

    /// `None` if a thorough pass takes far longer than it last did.
    fn price(&mut self, duals: &[f64], level: usize, context: &dyn Context) -> Result<Option<PricingResult>, Halt> {
        let patience = self.seconds.patience(level);
        let threads = if self.seconds.is_worth_threads(level) { context.threads() } else { 1 };
        let began = Instant::now();
        let limits = ThreadsAndBudget { threads, budget: &context.budget().at_most(self.pricing_limit.min(patience)) };
        let priced = self.pricer.price(&self.master, duals, PASSES[level], limits);
        self.seconds.record(level, began.elapsed().as_secs_f64());
        if level == EXACT && priced.is_ok() {
            self.last_exact = Instant::now();
        }
        match priced {
            Ok(priced) => Ok(Some(priced)),
            Err(_) if context.budget().is_spent() => Err(Halt::Stopped),
            Err(_) if patience < self.pricing_limit && limits.budget.is_spent() => Ok(None),
            Err(_) => Err(Halt::TooHard),
        }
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

/// How far a bound may stay below the LP's value.
fn tolerance(objective: f64, cutoff: f64) -> f64 {
    f64::min(NEAR_IN_GAP * (cutoff - objective), NEAR_IN_VALUE * objective).max(1e-9 * objective)
}

/// Whether more columns could raise the bound by too little to matter.
fn is_near(bound: f64, objective: f64, cutoff: f64) -> bool {
    objective - bound <= tolerance(objective, cutoff)
}

/// The LP's duals, scaled down by half of what their value can spare. A route that was barely negative no longer is.
/// Otherwise the bound would be lowered by its reduced cost times all the vehicles there are, and converge slowly.
fn shrunk(solution: &Solution, cutoff: f64) -> Vec<f64> {
    let objective = solution.lp.objective;
    let spare = tolerance(objective, cutoff).max((objective - cutoff).min(NEAR_IN_VALUE * objective));
    // An integral solution gets no branch, so its bound would never make up for it.
    let factor =
        if objective > 0.0 && solution.integral_routes().is_none() { 1.0 - spare / objective / 2.0 } else { 1.0 };
    solution.lp.duals.iter().map(|dual| factor * dual).collect()
}
