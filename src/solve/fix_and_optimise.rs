//! Fix-and-optimise: free a part of the incumbent, solve its model from the incumbent, and put the result back.
//!
//! Each kind of part has a size, which follows what the solver can finish within one step's time. Kinds are drawn by
//! what they have lately saved for each second. When parts stop paying, steps get more time and so the parts grow.
//! Where a problem has districts, those are the only kind, unless the user has named a formulation.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::districts::Districts;
use super::run::Run;
use super::stage::Stage;
use super::{Encoding, Part, PartWish, Problem};
use crate::milp::branch_and_cut::{Cutting, branch_and_cut};
use crate::milp::highs::Refused;
use crate::milp::{Constraint, Model, Point};
use crate::search::roulette::draw;
use crate::search::{Budget, Random, lock, random};

const CUTS_A_ROUND: usize = 15;

/// How large the first parts are, and how soon they grow.
#[derive(Clone, Copy)]
struct Pace {
    first_size: f64,
    least_size: f64,
    first_seconds: f64,
    /// Steps get more time once everything has been freed this often without a gain.
    patience: f64,
    /// The factors on a size after a step that took all its time, and after one that took under half.
    shrinkage: f64,
    growth: f64,
}

const BY_MODEL: Pace =
    Pace { first_size: 6.0, least_size: 2.0, first_seconds: 0.04, patience: 4.0, shrinkage: 0.85, growth: 1.06 };
const BY_ROUTES: Pace =
    Pace { first_size: 60.0, least_size: 60.0, first_seconds: 1.0, patience: 2.0, shrinkage: 0.95, growth: 1.15 };

/// What has been learnt so far. All threads share it.
pub(super) struct FixAndOptimise<'a, P: Problem> {
    run: &'a Run<P>,
    districts: Option<Districts<'a, P>>,
    tuning: Mutex<Tuning>,
    streams: AtomicUsize,
}

struct Tuning {
    pace: Pace,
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
        let districts = Districts::new(run).filter(|_| run.options.formulation.is_none());
        let (pace, kinds) = if districts.is_some() { (BY_ROUTES, 1) } else { (BY_MODEL, P::PART_KINDS.len()) };
        let tuning = Tuning {
            pace,
            kinds: vec![Kind { size: pace.first_size, saved: 0.0, seconds: 0.0 }; kinds],
            step_seconds: pace.first_seconds,
            freed_in_vain: 0,
            is_exhausted: kinds == 0,
        };
        FixAndOptimise { run, districts, tuning: Mutex::new(tuning), streams: AtomicUsize::new(0) }
    }

    pub fn goes_by_routes(&self) -> bool {
        self.districts.is_some()
    }

    pub fn is_exhausted(&self) -> bool {
        lock(&self.tuning).is_exhausted
    }

    /// Takes steps on this thread until the budget is spent or `is_done`.
    pub fn work(&self, budget: &Budget, is_done: impl Fn() -> bool) {
        let run = self.run;
        let full_size = self.run.instance.size();
        if lock(&self.tuning).kinds.is_empty() || budget.is_spent() {
            return;
        }
        let stage = run.stage("fix-and-optimise");
        let mut random = random(run.options.seed, 1000 + self.streams.fetch_add(1, Ordering::Relaxed));
        while let Some(incumbent) = run.incumbent().filter(|_| !budget.is_spent() && !is_done()) {
            let (kind, size, seconds) = lock(&self.tuning).choose(&mut random);
            let (began, time) = (Instant::now(), budget.at_most(seconds));
            let solved = match &self.districts {
                Some(districts) => districts.choose(&incumbent.plan, size, &mut random).map(|district| {
                    let (better, is_solved) = districts.solve(&district, &mut random, &time);
                    (better.filter(|(plan, _)| stage.offer(plan)).map_or(0.0, |(_, saved)| saved), is_solved)
                }),
                None => {
                    let flows = lock(&run.flows).clone();
                    let wish = PartWish { kind, size: size.min(full_size), flows: flows.as_deref() };
                    let part = run.instance.part(&incumbent.plan, &wish, &mut random);
                    part.map(|part| self.solve(&part, &stage, &time).unwrap_or((0.0, false)))
                }
            };
            let step = match solved {
                Some((saved, is_solved)) => Step { saved, is_solved, seconds: began.elapsed().as_secs_f64() },
                None => Step { saved: 0.0, is_solved: true, seconds },
            };
            let name = if self.goes_by_routes() { "district" } else { P::PART_KINDS[kind] };
            let fate = if step.is_solved { "solved" } else { "stopped" };
            log::debug!("part {name:?} of {size}: {fate} in {:.3} s, saves {:.4}", step.seconds, step.saved);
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
            false => self.pace.shrinkage,
            true if step.seconds < self.step_seconds / 2.0 => self.pace.growth,
            true => 1.0,
        };
        kind.size = (kind.size * growth).min(full_size as f64).max(self.pace.least_size);

        self.freed_in_vain = if step.saved > 0.0 { 0 } else { self.freed_in_vain + kind.size as usize };
        if self.freed_in_vain as f64 > self.pace.patience * full_size as f64 {
            self.freed_in_vain = 0;
            self.step_seconds = (self.step_seconds * 1.6).min(600.0);
            let spans_all = self.kinds.iter().any(|kind| kind.size >= 0.8 * full_size as f64);
            self.is_exhausted |= spans_all || self.step_seconds > seconds_left / 30.0;
        }
    }
}
