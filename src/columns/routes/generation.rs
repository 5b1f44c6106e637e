//! Column generation: the master and pricing in turns, by the cheapest pass that still finds enough.

use std::ops::RangeInclusive;
use std::sync::Arc as Shared;
use std::time::Instant;

use itertools::Itertools;

use super::descent::descend;
use super::master::Master;
use super::pricer::{Priced, Pricer};
use super::solution::Solution;
use crate::columns::pricing::{Means, Pass, Route};
use crate::columns::smoothing::Smoothing;
use crate::milp::highs::Refused;
use crate::search::Budget;

/// From the quickest to the exact one. A *level* is a position here.
const PASSES: [Pass; 5] = [
    Pass { arcs: 6, labels: 2, blur: 0.3, is_forgetful: true, routes: 2 },
    Pass { arcs: 8, labels: 8, blur: 0.12, is_forgetful: true, routes: 2 },
    Pass { arcs: 10, labels: 50, blur: 0.08, is_forgetful: false, routes: 10 },
    Pass { arcs: 18, labels: 200, blur: 0.025, is_forgetful: false, routes: 15 },
    Pass::EXACT,
];

/// The level that comes near enough to the LP's optimum to cut and dive by.
pub(super) const ROUGH: usize = 2;
const EXACT: usize = PASSES.len() - 1;

/// With fewer new routes than this for each item the level goes up, and with more than that it may go down.
const FEW: f64 = 0.1;
const MANY: f64 = 0.7;

/// The master is trimmed to this many routes for each row when it has twice as many.
const ROUTES_A_ROW: usize = 6;
const MOST_IN_STOCK: usize = 20_000;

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

/// Duals with the bound that exact pricing has proven for them.
pub(super) struct Certificate {
    pub duals: Vec<f64>,
    /// By network: no route has a lower reduced cost.
    pub least: Vec<f64>,
    pub bound: f64,
}

/// The search around a column generation.
pub(super) trait Context {
    /// Only solutions that cost at most this are of interest.
    fn cutoff(&self) -> f64;
    fn threads(&self) -> usize;
    fn budget(&self) -> &Budget;
    fn proven(&self, bound: f64);
    /// However slowly the generation converges, an exact pass brings the bound up to date after this many seconds.
    fn longest_silence(&self) -> f64;
}

/// A linear program over routes, of which the master has some and the pricer finds the rest.
pub(super) struct Generator<'a> {
    pub master: Master<'a>,
    pub pricer: Pricer<'a>,
    /// The most seconds that a pass may take.
    pub patience: f64,
    /// By level: how long it took when it last ran.
    seconds: [f64; PASSES.len()],
    /// The longest solve of the LP in the last generation.
    slowest_lp: f64,
    /// Routes that were nearly worth adding. The duals move little, so some soon are, and that spares a labelling.
    stock: Vec<Route>,
    last_exact: Instant,
}

/// Where one generation stands.
struct Course {
    smoothing: Smoothing,
    /// The one in use, and the last that may be.
    level: usize,
    last: usize,
    best: Option<Certificate>,
}

impl Course {
    fn bound(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.bound)
    }

    fn raise_level(&mut self, level: usize) {
        if std::mem::replace(&mut self.level, level) < level {
            self.smoothing.doubt();
        }
    }
}

impl<'a> Generator<'a> {
    pub fn new(master: Master<'a>, pricer: Pricer<'a>, patience: f64) -> Generator<'a> {
        let (seconds, last_exact) = ([f64::INFINITY; PASSES.len()], Instant::now());
        Generator { master, pricer, patience, seconds, slowest_lp: 0.0, stock: Vec::new(), last_exact }
    }

    pub fn exact_seconds(&self) -> f64 {
        self.seconds[EXACT]
    }

    /// Comes near to the LP's optimum without solving it.
    pub fn warm_up(&mut self, first: usize, context: &dyn Context) -> Result<(), Refused> {
        let means = Means { threads: context.threads(), budget: &context.budget().share(0.3) };
        let routes = descend(&mut self.master, &mut self.pricer, &PASSES[first..=ROUGH], means);
        self.master.add_routes(self.master.new_among(routes))
    }

    /// Solves the LP roughly, after a change to it.
    pub fn estimate(&mut self, context: &dyn Context) -> Result<Solution, Halt> {
        if self.slowest_lp > 1.5 * self.seconds[ROUGH] && self.pricer.list.is_none() {
            self.warm_up(ROUGH, context)?;
        }
        Ok(self.generate(1..=ROUGH, context)?.0)
    }

    /// Solves the LP until its bound is near enough to its value, or beyond the cutoff.
    pub fn solve(&mut self, context: &dyn Context) -> Result<(Solution, Certificate), Halt> {
        let (solution, certificate) = self.generate(ROUGH..=EXACT, context)?;
        Ok((solution, certificate.ok_or(Halt::Stopped)?))
    }

    /// There is a certificate if an exact pass has run.
    pub fn generate(
        &mut self,
        levels: RangeInclusive<usize>,
        context: &dyn Context,
    ) -> Result<(Solution, Option<Certificate>), Halt> {
        let (level, last) = if self.pricer.list.is_some() { (EXACT, EXACT) } else { levels.into_inner() };
        let mut course =
            Course { smoothing: Smoothing::new(self.master.contents.centre.clone()), level, last, best: None };
        self.slowest_lp *= 0.5;
        loop {
            let began = Instant::now();
            let solution = self.master.solve(context.budget()).ok_or(Halt::Stopped)?;
            let lp_seconds = began.elapsed().as_secs_f64();
            self.slowest_lp = self.slowest_lp.max(lp_seconds);
            // A pass that is quicker than the LP may as well be thorough, and one nearly as dear as the exact one, exact.
            let affordable =
                if course.level == EXACT - 1 { lp_seconds.max(2.0 * self.seconds[EXACT - 1]) } else { lp_seconds };
            let quick =
                (course.level..=last).rfind(|&level| self.seconds[level] < affordable && affordable.is_finite());
            course.raise_level(quick.unwrap_or(course.level));

            let cutoff = context.cutoff();
            let is_dear =
                self.seconds[course.level] > 2.0 * lp_seconds && !is_near(course.bound(), solution.objective, cutoff);
            let mut routes = if is_dear { self.take_from_stock(&solution, cutoff) } else { Vec::new() };
            if routes.is_empty() {
                routes = self.search(&solution, &mut course, context)?;
                self.adapt_level(&mut course, routes.len(), lp_seconds);
            }
            let may_become_feasible = course.bound() <= cutoff && (last == EXACT || solution.objective < cutoff);
            if !routes.is_empty() {
                self.stock.extend(self.master.trim(&solution, (ROUTES_A_ROW * self.master.row_count()).max(500))?);
                self.master.add_routes(routes)?;
            } else if solution.is_artificial && may_become_feasible && self.master.contents.penalty < 100.0 * cutoff {
                self.master.set_penalty(4.0 * self.master.contents.penalty)?;
            } else {
                self.master.contents.centre = course.smoothing.centre;
                return Ok((solution, course.best));
            }
        }
    }

    fn adapt_level(&self, course: &mut Course, found: usize, lp_seconds: f64) {
        let share = found as f64 / self.master.model.items.len() as f64;
        let is_dear = self.seconds[course.level] > 3.0 * lp_seconds && self.pricer.list.is_none();
        if share < FEW && course.level < course.last.min(EXACT - 1) {
            course.raise_level(course.level + 1);
        } else if is_dear && course.level > 0 && (share > MANY || course.level == EXACT) {
            course.level -= 1;
        }
    }

    fn take_from_stock(&mut self, solution: &Solution, cutoff: f64) -> Vec<Shared<Route>> {
        if self.stock.is_empty() {
            return Vec::new();
        }
        let routes = self.pricer.inspect(&self.master, &solution.duals, &mut self.stock, MOST_IN_STOCK);
        let in_use: f64 = solution.routes.iter().map(|used| used.value).sum();
        let promise = -4.0 * in_use * routes.first().map_or(0.0, |route| route.0);
        if is_near(solution.objective - promise, solution.objective, cutoff) {
            Vec::new()
        } else {
            self.improving(&routes, solution)
        }
    }

    /// Routes that improve the solution. There are none if the generation is over.
    fn search(
        &mut self,
        solution: &Solution,
        course: &mut Course,
        context: &dyn Context,
    ) -> Result<Vec<Shared<Route>>, Halt> {
        let mut tries = 0;
        loop {
            let is_overdue = self.last_exact.elapsed().as_secs_f64() > context.longest_silence();
            let level = if is_overdue { EXACT } else { course.level };
            let smoothed = course.smoothing.point(&solution.duals, tries);
            let duals = smoothed.as_ref().unwrap_or(&solution.duals);
            let priced = self.price(duals, level, context)?;
            if level == EXACT {
                let bound = self.master.lagrangian(duals, &priced.least);
                context.proven(bound);
                if bound > course.bound() {
                    course.best = Some(Certificate { duals: duals.clone(), least: priced.least.clone(), bound });
                }
            }
            let (value, cutoff) = (self.master.estimate(duals, &priced.least, solution), context.cutoff());
            if smoothed.is_some() && tries == 0 {
                course.smoothing.adapt(self.value_at(solution, &priced) > value);
            }
            course.smoothing.consider(duals, value);
            if course.bound() > cutoff || is_near(course.bound(), solution.objective, cutoff) {
                return Ok(Vec::new());
            }
            let routes = self.improving(&priced.routes, solution);
            if level >= ROUGH && self.pricer.list.is_none() {
                self.stock.extend(priced.routes.into_iter().map(|(_, route)| route));
                self.stock.drain(..self.stock.len().saturating_sub(3 * MOST_IN_STOCK));
            }
            let seems_over = level < EXACT && (value > cutoff || is_near(value, solution.objective, cutoff));
            if seems_over || (routes.is_empty() && smoothed.is_none()) {
                if level >= course.last {
                    return Ok(Vec::new());
                }
                course.raise_level(course.level + 1);
            } else {
                tries += 1;
            }
            if !routes.is_empty() && (value <= cutoff || level == EXACT) {
                return Ok(routes);
            }
        }
    }

    fn price(&mut self, duals: &[f64], level: usize, context: &dyn Context) -> Result<Priced, Halt> {
        let threads = if self.seconds[level] > WORTH_THREADS { context.threads() } else { 1 };
        let (began, means) = (Instant::now(), Means { threads, budget: &context.budget().at_most(self.patience) });
        let priced = self.pricer.price(&self.master, duals, PASSES[level], means);
        self.seconds[level] = began.elapsed().as_secs_f64();
        if level == EXACT {
            self.last_exact = Instant::now();
        }
        priced.map_err(|_| if context.budget().is_spent() { Halt::Stopped } else { Halt::TooHard })
    }

    /// The Lagrangian value of the solution's duals, if the best routes of this pricing were the best for them too.
    fn value_at(&self, solution: &Solution, priced: &Priced) -> f64 {
        let mut least = vec![0.0; priced.least.len()];
        for (_, route) in priced.routes.iter().unique_by(|(_, route)| route.network) {
            least[route.network] = self.master.reduced_cost(route, &solution.duals);
        }
        self.master.estimate(&solution.duals, &least, solution)
    }

    fn improving(&self, routes: &[(f64, Route)], solution: &Solution) -> Vec<Shared<Route>> {
        let (routes, noise) = (routes.iter().take_while(|route| route.0 < 0.0), 1e-10 * solution.objective.abs());
        let improving = routes.filter(|(_, route)| self.master.reduced_cost(route, &solution.duals) < -noise);
        self.master.new_among(improving.take(self.master.model.rows.len() + 20).map(|(_, route)| route.clone()))
    }
}

/// Whether more columns could raise the bound by too little to matter.
fn is_near(bound: f64, objective: f64, cutoff: f64) -> bool {
    objective - bound <= f64::min(0.04 * (cutoff - objective), 1e-3 * objective).max(1e-9 * objective)
}
