//! Why there is no plan: the plain causes, or else a small set of customers that cannot be served together.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use itertools::Itertools;

use super::run::Run;
use super::{Options, Problem, Status, solve};
use crate::domain::Reason;
use crate::search::Budget;

/// The time of the first trials, for each thing to plan. It grows when trials end undecided.
const FIRST_TRIAL_SECONDS: f64 = 0.004;

/// What a problem knows of instances without a plan.
pub trait Diagnosis<P> {
    /// Each is a proof on its own.
    fn plain_causes(&self) -> Vec<Reason>;

    /// The id of one of the [`Problem::size`] things to plan.
    fn id(&self, thing: usize) -> &str;

    /// An instance of these things alone, which has a plan if the whole has one. That takes more than leaving the
    /// others out, as they may be the only way to a place, or a reason to wait.
    fn relaxed_to(&self, things: &[usize]) -> Option<P>;
}

impl<P: Problem> Run<P> {
    pub fn look_for_plain_causes(&self) {
        // Reasons quote the user's own times.
        let diagnosis = self.conditioned.given.diagnosis();
        let causes = diagnosis.filter(|_| self.incumbent().is_none()).map(Diagnosis::plain_causes);
        self.refute("plain causes", causes.unwrap_or_default());
    }

    /// A conflict among a few customers can be proven where the whole instance is out of the solver's reach.
    pub fn look_for_a_conflict(&self, budget: &Budget) {
        if self.options.explains && self.incumbent().is_none() && !budget.is_spent() {
            let _stage = self.stage("conflict");
            self.refute("conflict", conflict(&*self.conditioned.given, &self.options, budget).into_iter().collect());
        }
    }

    fn refute(&self, stage: &str, reasons: Vec<Reason>) {
        if !reasons.is_empty() {
            self.ledger().reasons = reasons;
            self.stage(stage).prove(f64::INFINITY);
        }
    }
}

/// For an instance that is proven to have no plan.
pub(super) fn reasons<P: Problem>(instance: &P, options: &Options, budget: &Budget) -> Vec<Reason> {
    let causes = instance.diagnosis().map(Diagnosis::plain_causes).filter(|causes| !causes.is_empty());
    causes.unwrap_or_else(|| vec![conflict(instance, options, budget).unwrap_or_else(Reason::as_a_whole)])
}

/// Shrinks the instance to a conflict: drops ever smaller runs of things, for as long as the rest gets no plan in a
/// short trial. Small sets are quick to decide, so a proof is asked for last. If that fails, the trials get more time.
fn conflict<P: Problem>(instance: &P, options: &Options, budget: &Budget) -> Option<Reason> {
    let diagnosis = instance.diagnosis()?;
    let is_over = || budget.is_spent() || options.interrupt.load(Ordering::Relaxed);
    let trial = |things: &[usize], seconds: f64| {
        let trial = options.for_a_trial(budget.at_most(seconds * (things.len() + 10) as f64).remaining());
        let outcome = solve(&Arc::new(diagnosis.relaxed_to(things)?), None, &trial).ok()?;
        Some(if outcome.faults.is_empty() { outcome.status } else { Status::Unknown })
    };
    let mut proven = None::<Vec<usize>>;
    let mut seconds = FIRST_TRIAL_SECONDS;
    while !is_over() {
        let mut suspects = proven.clone().unwrap_or_else(|| (0..instance.size()).collect());
        let mut run = suspects.len();
        while run > 1 {
            run = run.div_ceil(2);
            for first in (0..suspects.len()).step_by(run).rev().take_while(|_| !is_over()) {
                let rest = [&suspects[..first], &suspects[(first + run).min(suspects.len())..]].concat();
                match trial(&rest, seconds)? {
                    Status::Infeasible => (proven, suspects) = (Some(rest.clone()), rest),
                    Status::Unknown if !is_over() => suspects = rest,
                    _ => {}
                }
            }
        }
        seconds *= 4.0;
        if proven.as_ref() != Some(&suspects) {
            match trial(&suspects, 4.0 * seconds)? {
                Status::Infeasible => proven = Some(suspects),
                // Even all things have a plan once relaxed, so no set of them can be shown to conflict.
                Status::Optimal | Status::Feasible if suspects.len() == instance.size() => return None,
                _ => continue,
            }
        }
        break;
    }
    Some(Reason::conflict(proven?.into_iter().map(|thing| diagnosis.id(thing).into()).collect_vec()))
}
