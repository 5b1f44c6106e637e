//! Fix-and-optimise: free a part of the incumbent, solve its model from the incumbent, and put the result back.
//!
//! Each kind of part has a size, which follows what the solver can finish within one step's time. Kinds are drawn by
//! what they have lately saved for each second. When parts stop paying, steps get more time and so the parts grow.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::run::Run;
use super::stage::Stage;
use super::{Encoding, Part, PartWish, Problem};
use crate::milp::branch_and_cut::{Cutting, branch_and_cut};
use crate::milp::highs::Refused;
use crate::milp::{Constraint, Model, Point};
use crate::search::roulette::draw;
use crate::search::{Budget, Random, lock, random};

const FIRST_SIZE: f64 = 6.0;
const FIRST_STEP_SECONDS: f64 = 0.04;
const CUTS_A_ROUND: usize = 15;

/// What has been learnt so far. All threads share it.
pub(super) struct FixAndOptimise<'a, P: Problem> {
    run: &'a Run<P>,
    tuning: Mutex<Tuning>,
    streams: AtomicUsize,
}

struct Tuning {
    kinds: Vec<Kind>,
    step_seconds: f64,
    /// How many things have been freed since the last gain or growth.
    freed_in_vain: usize,
    /// Whether the parts have stopped paying, however much they grew.
    is_exhausted: bool,
}

#[derive(Clone)]
struct Kind {
    size: f64,
    /// Recent savings and seconds, both fading.
    saved: f64,
    seconds: f64,
}

struct Step {
    saved: f64,
    seconds: f64,
    is_solved: bool,
}

impl<'a, P: Problem> FixAndOptimise<'a, P> {
    pub fn new(run: &'a Run<P>) -> Self {
        let kinds = vec![Kind { size: FIRST_SIZE, saved: 0.0, seconds: 0.0 }; P::PART_KINDS.len()];
        let tuning =
            Tuning { is_exhausted: kinds.is_empty(), kinds, step_seconds: FIRST_STEP_SECONDS, freed_in_vain: 0 };
        FixAndOptimise { run, tuning: Mutex::new(tuning), streams: AtomicUsize::new(0) }
    }

    pub fn is_exhausted(&self) -> bool {
        lock(&self.tuning).is_exhausted
    }

    /// Takes steps on this thread until the budget is spent or `is_done`.
    pub fn work(&self, budget: &Budget, is_done: impl Fn() -> bool) {
        let run = self.run;
        let full_size = self.run.instance.size();
        if P::PART_KINDS.is_empty() || budget.is_spent() {
            return;
        }
        let stage = run.stage("fix-and-optimise");
        let mut random = random(run.options.seed, 1000 + self.streams.fetch_add(1, Ordering::Relaxed));
        while let Some(incumbent) = run.incumbent().filter(|_| !budget.is_spent() && !is_done()) {
            let (kind, size, seconds) = lock(&self.tuning).choose(&mut random);
            let flows = lock(&run.flows).clone();
            let wish = PartWish { kind, size: size.min(full_size), flows: flows.as_deref() };
            let began = Instant::now();
            let step = match run.instance.part(&incumbent.plan, &wish, &mut random) {
                Some(part) => {
                    let (saved, is_solved) =
                        self.solve(&part, &stage, &budget.at_most(seconds)).unwrap_or((0.0, false));
                    Step { saved, is_solved, seconds: began.elapsed().as_secs_f64() }
                }
                None => Step { saved: 0.0, is_solved: true, seconds },
            };
            let fate = if step.is_solved { "solved" } else { "stopped" };
            log::debug!(
                "part {:?} of {size}: {fate} in {:.3} s, saves {:.4}",
                P::PART_KINDS[kind],
                step.seconds,
                step.saved
            );
            // A step that the caller's budget cut short says nothing of its size.
            if step.is_solved || !budget.is_spent() {
                lock(&self.tuning).learn(kind, &step, full_size, run.budget.remaining().as_secs_f64());
            }
        }
    }

    /// Returns the saving, and whether the part was solved to optimality.
    fn solve(&self, part: &Part<P>, stage: &Stage<P>, budget: &Budget) -> Result<(f64, bool), Refused> {
        let run = self.run;
        let mut model = Model::new();
        let encoding = run.formulation.build(&run.instance, Some(&part.scope), &mut model);
        model.rescale();
        let mut start = Point::new(&model);
        encoding.encode(&part.plan, &mut start);
        if let Some(row) = start.broken_rows().first() {
            let family = row.name.split('(').next().unwrap_or_default();
            run.fault(format!("fix-and-optimise: a part of a checked plan breaks a row of the family {family}"));
            return Ok((0.0, false));
        }
        let before = start.objective();
        let useless = run.useless(&*encoding, Some(&start));
        useless.into_iter().for_each(|variable| model.forbid(variable));
        let mut search = PartSearch { encoding: &*encoding, cutoff: before, best: None };
        let is_solved = branch_and_cut(&model, &mut search, budget)?;
        let merged = search.best.and_then(|solved| run.instance.merge(&run.incumbent()?.plan, part, solved));
        let is_taken = merged.is_some_and(|plan| stage.offer(&plan));
        Ok((if is_taken { before - search.cutoff } else { 0.0 }, is_solved))
    }
}

/// Parts go to our own branch and cut. HiGHS spends longer on the root of so small a model than a whole step may take.
struct PartSearch<'a, P: Problem> {
    encoding: &'a dyn Encoding<P>,
    cutoff: f64,
    best: Option<P::Plan>,
}

impl<P: Problem> Cutting for PartSearch<'_, P> {
    const EAGERNESS: f64 = 0.8;
    const TRIALS: usize = 1;

    fn separate(&mut self, point: &Point) -> Vec<Constraint> {
        self.encoding.separate(point).into_iter().take(CUTS_A_ROUND).collect()
    }

    fn cutoff(&self) -> f64 {
        self.cutoff
    }

    fn solution(&mut self, point: &Point) -> bool {
        self.cutoff = point.objective();
        self.best = Some(self.encoding.decode(point));
        true
    }

    /// A part's bound is no bound for the instance.
    fn bound(&mut self, _: f64) {}
}

impl Tuning {
    fn choose(&self, random: &mut Random) -> (usize, usize, f64) {
        let rate = |kind: &Kind| kind.saved / (kind.seconds + 0.1);
        // Every kind keeps a chance, as what pays changes along the way.
        let floor = 0.15 * self.kinds.iter().map(rate).fold(1e-12, f64::max);
        let kind = draw(&self.kinds.iter().map(|kind| rate(kind) + floor).collect::<Vec<_>>(), random);
        (kind, self.kinds[kind].size.round() as usize, self.step_seconds)
    }

    fn learn(&mut self, kind: usize, step: &Step, full_size: usize, seconds_left: f64) {
        let kind = &mut self.kinds[kind];
        kind.saved = 0.9 * kind.saved + step.saved;
        kind.seconds = 0.9 * kind.seconds + step.seconds;
        let growth = match step.is_solved {
            false => 0.85,
            true if step.seconds < self.step_seconds / 2.0 => 1.06,
            true => 1.0,
        };
        kind.size = (kind.size * growth).min(full_size as f64).max(2.0);

        self.freed_in_vain = if step.saved > 0.0 { 0 } else { self.freed_in_vain + kind.size as usize };
        if self.freed_in_vain > 4 * full_size {
            self.freed_in_vain = 0;
            self.step_seconds = (self.step_seconds * 1.6).min(600.0);
            let spans_all = self.kinds.iter().any(|kind| kind.size >= 0.8 * full_size as f64);
            self.is_exhausted |= spans_all || self.step_seconds > seconds_left / 30.0;
        }
    }
}
