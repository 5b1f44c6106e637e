//! The flow from an instance to a checked plan, a lower bound and the gap between them.
//!
//! It knows a problem only through [`Problem`] and the traits that it hands out.

mod auto;
mod by_routes;
mod certify;
mod conditioning;
mod cores;
mod cut_rounds;
mod districts;
mod explain;
mod fix_and_optimise;
mod full_model;
mod heuristic_call;
mod ledger;
mod methods;
mod mip;
mod options;
mod outcome;
mod problem;
mod recombine;
mod run;
mod stage;
mod worker;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

pub(crate) use certify::verifier;
pub(crate) use conditioning::{Conditioned, Conditioning};
pub(crate) use districts::{District, Districting};
pub(crate) use explain::Diagnosis;
use full_model::MOST_NONZEROS;
pub use full_model::{FullModel, WholeModel};
pub use options::{Error, Method, Options};
pub use outcome::{Ceiling, Outcome, Progress, Remedy, StageReport, StartReport, Status};
pub(crate) use problem::Verifier;
pub use problem::{Coverage, Encoding, Formulation, Heuristic, Part, PartWish, Problem};
pub use stage::{Bounding, Stage};

pub(crate) use crate::columns::ArcFlows;
use crate::search::Budget;
use ledger::Ledger;
use run::Run;
use worker::Worker;

/// How often the caller's thread looks at the work.
const WATCH_INTERVAL: Duration = Duration::from_millis(20);

/// How long the work gets to hand in its last results once it must stop.
const GRACE: Duration = Duration::from_millis(300);

/// The share of the time after a proof of infeasibility that goes to its reason. The rest is left for remedies.
const REASONS_SHARE: f64 = 0.6;

/// Finds the best plan and bound that it can within the time limit, from `start` if one is given.
pub fn solve<P: Problem>(
    instance: &Arc<P>,
    start: Option<P::Plan>,
    options: &Options,
) -> Result<Outcome<P::Plan>, Error> {
    solve_and_watch(instance, start, options, |_, _| {})
}

/// As [`solve`], and calls `watch` on this thread when cost or bound has changed, with the plan if that is new.
///
/// The work runs on threads of its own. HiGHS can overrun a time limit, so this returns at most 0.3 s after the
/// deadline whether or not they have ended. They end by themselves soon after, and a process that exits first waits for
/// them. Once an instance is proven infeasible, the search for a reason may take most of the time that is left.
pub fn solve_and_watch<P: Problem>(
    instance: &Arc<P>,
    start: Option<P::Plan>,
    options: &Options,
    mut watch: impl FnMut(&Progress, Option<&P::Plan>),
) -> Result<Outcome<P::Plan>, Error> {
    // The run's own budget stops at a proof, and the reason for one may take the rest of the time.
    let began = Instant::now();
    let all_the_time = Budget::new(options.time_limit);
    let run = Arc::new(prepare(instance, start.as_ref(), options)?);
    let broken_start = start.and_then(|start| run.take_start(start));
    let shared = Arc::clone(&run);
    let worker = Worker::spawn(&run.budget, move || {
        if catch_unwind(AssertUnwindSafe(|| shared.work(broken_start))).is_err() {
            shared.fault("a thread of the solve panicked");
        }
    });

    let mut shown = None::<Progress>;
    let mut stopping_since = None;
    loop {
        let has_ended = worker.ends_within(WATCH_INTERVAL);
        if options.interrupt.load(Ordering::Relaxed) {
            run.budget.stop();
        }
        let is_overdue = run.budget.is_spent() && stopping_since.get_or_insert_with(Instant::now).elapsed() > GRACE;
        let ledger = run.ledger();
        let outcome = (has_ended || is_overdue).then(|| ledger.outcome());
        let progress = ledger.progress().cloned();
        let incumbent = ledger.incumbent.clone();
        drop(ledger);
        if let Some(progress) = progress.filter(|progress| shown.as_ref() != Some(progress)) {
            let is_new = shown.is_none_or(|shown| shown.objective != progress.objective);
            watch(&progress, incumbent.as_ref().filter(|_| is_new).map(|incumbent| &incumbent.plan));
            shown = Some(progress);
        }
        if let Some(mut outcome) = outcome {
            drop(worker);
            let is_open = matches!(outcome.status, Status::Feasible | Status::Unknown);
            outcome.interrupted = is_open && options.interrupt.load(Ordering::Relaxed);
            if options.explains && outcome.status == Status::Infeasible && outcome.reasons.is_empty() {
                outcome.reasons = explain::reasons(&**instance, options, &all_the_time.share(REASONS_SHARE));
                outcome.seconds = began.elapsed().as_secs_f64();
            }
            if options.certifies {
                certify::attach(&**instance, &mut outcome);
                outcome.seconds = began.elapsed().as_secs_f64();
            }
            return Ok(outcome);
        }
    }
}

fn prepare<P: Problem>(given: &Arc<P>, start: Option<&P::Plan>, options: &Options) -> Result<Run<P>, Error> {
    certify::check_options::<P>(options)?;
    let budget = Budget::new(options.time_limit);
    let ledger = Ledger::new();
    let conditioned = match options.method {
        Method::Heuristic => Conditioned::as_given(given),
        _ => Conditioned::new(given, start, options),
    };
    let instance = &conditioned.instance;
    let named = options.formulation.as_deref();
    if options.method == Method::Routes {
        by_routes::named(&**instance, named)?;
    }
    let formulation = full_model::formulation_named::<P>(named.filter(|_| options.method != Method::Routes))?;
    let heuristic =
        full_model::choose::<P, _>("heuristic", P::HEURISTICS, |one| one.name, options.heuristic.as_deref())?;
    options.parameters.check(heuristic.parameters)?;
    let needs_full_model = match options.method {
        Method::Mip => true,
        Method::Auto | Method::Bound => options.formulation.is_some(),
        Method::Heuristic | Method::FixAndOptimise | Method::Routes => false,
    };
    full_model::check_applies(&**instance, formulation)?;
    if needs_full_model {
        full_model::check_size(&**instance, formulation)?;
    }
    Ok(Run::new(conditioned, options, formulation, heuristic, budget, ledger))
}
