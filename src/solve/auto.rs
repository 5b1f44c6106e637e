//! How `auto` shares out its time and threads: one thread raises the bound, and the others lower the cost.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::by_routes::{bound_by_routes, worthwhile};
use super::fix_and_optimise::FixAndOptimise;
use super::heuristic_call::HeuristicCall;
use super::mip::branch_and_bound;
use super::recombine::recombine;
use super::run::Run;
use super::{MOST_NONZEROS, Problem, Progress};
use crate::columns::routes::Routings;
use crate::search::{Budget, lock, side_by_side};

/// No model with more nonzeros than this for each second left is built: HiGHS would not finish its root.
const NONZEROS_A_SECOND: f64 = 20_000.0;

/// Iterations of the first, short search: for each thing to plan, and at most. It takes at most this share of the time.
const FIRST_ITERATIONS: (u64, u64) = (400, 100_000);
const FIRST_SHARE: f64 = 0.04;

/// The share of the time for each further try at a feasible plan.
pub(super) const FIRST_PLAN_SHARE: f64 = 0.25;

/// The time for a quick bound before the route-based one: at most this share, and these seconds times the size squared.
const QUICK_BOUND_SHARE: f64 = 0.03;
const QUICK_SECONDS_A_SQUARE: f64 = 1e-5;

/// The share of the time for the search for a conflict, if the first search found no plan.
const CONFLICT_SHARE: f64 = 0.2;

/// The most time that set partitioning gets after a turn of the heuristic, as a share of that turn.
const RECOMBINATION_SHARE: f64 = 0.15;

/// The least share of a turn for fix-and-optimise: with parts, and with districts. On a large instance districts get a
/// third of theirs.
const PARTS_SHARE: f64 = 0.05;
const DISTRICTS_SHARE: f64 = 0.24;

/// Its share after a turn in which it saved something, and after one in which it saved faster than the heuristic.
const SAVING_SHARE: f64 = 0.4;
const LEADING_SHARE: f64 = 0.7;

/// From this size on, a turn of the heuristic takes more of the time that is left than the usual share, in proportion to
/// the size. A search of a large instance is far from done when the time is up.
const LARGE: usize = 500;
const TURN_SHARE: f64 = 0.6;

/// Each turn beside the bound is this many times as long as the one before. Many short ones try more valleys.
const TURN_GROWTH: f64 = 1.2;

/// The search for plans takes the bound's thread after a turn in which it closed this many times as much of the gap.
const FAR_AHEAD: f64 = 5.0;

/// After a turn that found no better plan, a search tree gets all threads for this many times as long.
const TURNS_FOR_A_TREE: f64 = 2.0;

/// A short search, then the bound on one thread and plans on the others. A single thread gives `bound_share` of its
/// time to the bound.
pub(super) fn auto<P: Problem>(run: &Run<P>, bound_share: f64) {
    let incumbent = run.incumbent();
    let call = HeuristicCall {
        start: incumbent.as_ref().map(|incumbent| &incumbent.plan),
        iterations: Some((FIRST_ITERATIONS.0 * run.instance.size() as u64).min(FIRST_ITERATIONS.1)),
        ..run.call(run.budget.share(FIRST_SHARE))
    };
    run.search_and_repair(call, &run.budget.share(FIRST_PLAN_SHARE));
    run.first_plan("construction", None, run.budget.share(FIRST_PLAN_SHARE).at_most(run.patience()));
    run.look_for_a_conflict(&run.budget.share(CONFLICT_SHARE));

    let parts = FixAndOptimise::new(run);
    let threads = run.options.threads;
    let for_bound = run.budget.share(if threads == 1 { bound_share } else { 1.0 });
    // A formulation that the user named is not pushed aside.
    let is_free = run.options.formulation.is_none();
    let routings = || if is_free { worthwhile(&*run.instance, &for_bound) } else { Vec::new() };
    // Those of a large instance take a while to build, which the search for plans need not wait for.
    let built = (run.instance.size() < LARGE).then(routings);
    // Column generation needs a good plan early, to eliminate arcs by. Other bounds do not, and one long search finds a
    // better plan than several short ones.
    let first_turn = if built.as_ref().is_none_or(Vec::is_empty) { f64::INFINITY } else { run.patience() / 10.0 };
    let built = Mutex::new(built);
    side_by_side(0..threads.min(2) as u64, |thread| {
        let mut planner = Planner { run, parts: &parts, thread, parts_share: 0.0, pool_share: RECOMBINATION_SHARE };
        planner.parts_share = planner.least_parts_share();
        if thread == 0 {
            let built = lock(&built).take();
            raise_bound(run, built.unwrap_or_else(routings), &for_bound);
            planner.after_the_bound();
        } else {
            planner.beside_the_bound(first_turn);
        }
    });
}

fn raise_bound<P: Problem>(run: &Run<P>, routings: Routings<P::Plan>, budget: &Budget) {
    if !routings.is_empty() {
        // It could close the gap, and so end the solve without a certificate.
        if !run.options.certifies {
            let seconds = QUICK_SECONDS_A_SQUARE * (run.instance.size() as f64).powi(2);
            run.relax(budget.share(QUICK_BOUND_SHARE).at_most(seconds.max(0.1)));
        }
        bound_by_routes(run, routings, budget);
        if budget.is_spent() {
            return;
        }
    }
    let nonzeros = run.formulation.nonzeros(&run.instance);
    let affordable = NONZEROS_A_SECOND * budget.remaining().as_secs_f64().max(1.0);
    if run.options.formulation.is_some() || nonzeros <= affordable.min(MOST_NONZEROS) {
        run.relax(budget.share(P::RELAXATION_SHARE));
        branch_and_bound(run, budget);
    } else {
        let name = run.formulation.name();
        let millions = nonzeros / 1e6;
        run.note(format!("the {name} model (about {millions:.2} million nonzeros) is too large for this time limit"));
        run.relax(budget.clone());
    }
}

/// Looks for better plans, in turns.
struct Planner<'a, P: Problem> {
    run: &'a Run<P>,
    parts: &'a FixAndOptimise<'a, P>,
    thread: u64,
    /// The shares of a turn for fix-and-optimise and for set partitioning.
    parts_share: f64,
    pool_share: f64,
}

impl<P: Problem> Planner<'_, P> {
    fn least_parts_share(&self) -> f64 {
        match (self.parts.goes_by_routes(), self.run.instance.size() < LARGE) {
            (true, true) => DISTRICTS_SHARE,
            (true, false) => DISTRICTS_SHARE / 3.0,
            (false, _) => PARTS_SHARE,
        }
    }

    fn rounds(&self) -> impl Iterator<Item = (u64, f64)> + use<P> {
        let budget = self.run.budget.clone();
        let share = (TURN_SHARE * self.run.instance.size() as f64 / LARGE as f64).clamp(TURN_SHARE, 1.0);
        (0..).map_while(move |round| {
            (!budget.is_spent()).then(|| (round, budget.remaining().as_secs_f64().mul_add(share, 0.2)))
        })
    }

    /// For the bound's thread, once the bound has ended. If it is the only thread, its first turn begins afresh, as the
    /// short search's plan may lie in a poor valley.
    fn after_the_bound(&mut self) {
        let is_first = self.run.options.threads == 1 && self.run.ledger().start.is_none();
        self.rounds().for_each(|(round, seconds)| self.take_turn(round, seconds, 1, is_first && round == 0));
    }

    /// The turns grow in length. After each, the threads go to the side of the gap that moved more in it.
    fn beside_the_bound(&mut self, first_turn: f64) {
        let run = self.run;
        let mut plans_are_ahead = false;
        for (round, longest) in self.rounds() {
            let seconds = longest.min(first_turn * TURN_GROWTH.powi(round as i32));
            // The first search begins afresh, and so do two in three while they grow, unless the user gave a plan.
            let is_fresh = (round == 0 || (round % 3 != 2 && seconds < longest)) && run.ledger().start.is_none();
            let before = run.ledger().progress().cloned();
            run.cores.borrow(plans_are_ahead, |taken| {
                self.take_turn(round, seconds, run.options.threads - 1 + taken, is_fresh)
            });
            let after = run.ledger().progress().cloned();
            let change = |of: fn(&Progress) -> Option<f64>| Some(of(after.as_ref()?)? - of(before.as_ref()?)?);
            let fall = change(|now| now.objective).map_or(f64::INFINITY, |change| -change);
            let rise = change(|now| now.lower_bound).unwrap_or(0.0);
            // A bound that has given up its thread cannot show that it would move, so it never gives it up twice in a
            // row.
            plans_are_ahead = !plans_are_ahead && round > 0 && fall > FAR_AHEAD * rise;
            if rise >= fall {
                let turns = if fall == 0.0 && run.cores.is_branching() { TURNS_FOR_A_TREE } else { 1.0 };
                run.cores.lend(run.options.threads, &run.budget.at_most(turns * seconds));
            }
        }
    }

    /// The heuristic, set partitioning and fix-and-optimise. A fresh search begins from the relaxation's rounded solution,
    /// if there is a new one. What saves more in a second gets more of the next turn.
    fn take_turn(&mut self, round: u64, seconds: f64, threads: usize, is_fresh: bool) {
        let (run, parts) = (self.run, self.parts);
        let rounding = lock(&run.rounding).take_if(|_| is_fresh);
        let suggestion = lock(&run.suggestion).take().or(rounding);
        let incumbent = run.incumbent().filter(|_| !is_fresh);
        let by_heuristic = self.saving_rate(|| {
            let start = suggestion.as_ref().or(incumbent.as_ref().map(|incumbent| &incumbent.plan));
            let budget = run.budget.at_most(seconds * (1.0 - self.parts_share));
            let call = HeuristicCall { start, threads, round: 1 + 2 * round + self.thread, ..run.call(budget) };
            run.search(&format!("heuristic {}", run.heuristic.name), run.heuristic, call);
        });
        let by_pool = self.saving_rate(|| recombine(run, &run.budget.at_most(seconds * self.pool_share)));
        self.pool_share = if by_pool > 0.0 { RECOMBINATION_SHARE } else { RECOMBINATION_SHARE / 2.0 };
        let budget = run.budget.at_most(seconds * self.parts_share);
        let by_parts = self.saving_rate(|| _ = side_by_side(0..threads, |_| parts.work(&budget, || false)));
        self.parts_share = if by_parts > by_heuristic {
            LEADING_SHARE
        } else if by_parts > 0.0 {
            SAVING_SHARE
        } else {
            self.least_parts_share()
        };
        if run.incumbent().is_none() {
            // A heuristic that gives up at once must not spin.
            std::thread::sleep(budget.remaining().min(Duration::from_millis(20)));
        }
    }

    fn saving_rate(&self, work: impl FnOnce()) -> f64 {
        let before = self.run.ledger().cost();
        let began = Instant::now();
        work();
        let saved = before.zip(self.run.ledger().cost()).map_or(0.0, |(before, after)| before - after);
        saved / began.elapsed().as_secs_f64().max(1e-3)
    }
}
