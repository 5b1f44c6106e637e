//! What would give an infeasible instance a plan. Each kind of rule is relaxed in turn, and a plan proves the remedy.

use std::sync::atomic::Ordering;
use std::time::Duration;

use super::Instance;
use super::relaxations::{self, Relaxation};
use crate::domain::Reason;
use crate::search::Budget;
use crate::solve::{Options, Remedy};

/// How long a trial may look for a plan: this many seconds, and so many more for each stop.
const TRIAL_SECONDS: f64 = 0.25;
const SECONDS_A_STOP: f64 = 0.004;

impl Instance {
    pub(super) fn remedies(&self, reasons: &[Reason], options: &Options, time: Duration) -> Vec<Remedy> {
        let budget = Budget::new(time);
        let document = &self.0.document;
        let helps = |relaxation: &Relaxation, amount: f64| {
            if budget.is_spent() || options.interrupt.load(Ordering::Relaxed) {
                return false;
            }
            let mut relaxed = document.clone();
            (relaxation.edit)(relaxed.body_mut(), amount);
            if relaxed.body() == document.body() {
                return false;
            }
            let Ok(relaxed) = (self.0.entry.read)(relaxed) else { return false };
            let seconds = TRIAL_SECONDS + SECONDS_A_STOP * self.size() as f64;
            let trial = options.for_a_trial(budget.at_most(seconds).remaining());
            relaxed.solve(None, &trial, &mut |_, _| {}).is_ok_and(|outcome| outcome.plan.is_some())
        };
        let remedy = |relaxation: Relaxation| {
            let enough = least_that_helps(&relaxation.amounts, |amount| helps(&relaxation, amount))?;
            Some(Remedy { rule: relaxation.rule, message: self.tell(&(relaxation.story)(enough).into()) })
        };
        relaxations::all(document.body(), reasons, self.0.conventions.clock()).into_iter().filter_map(remedy).collect()
    }
}

/// Bisects the ascending `amounts`, if the largest helps. A trial can miss a plan, so it only returns an amount that
/// was seen to help.
fn least_that_helps(amounts: &[f64], helps: impl Fn(f64) -> bool) -> Option<f64> {
    let mut enough = amounts.len().checked_sub(1).filter(|&last| helps(amounts[last]))?;
    let mut lowest = 0;
    while lowest < enough {
        let middle = lowest.midpoint(enough);
        if helps(amounts[middle]) {
            enough = middle;
        } else {
            lowest = middle + 1;
        }
    }
    Some(amounts[enough])
}
