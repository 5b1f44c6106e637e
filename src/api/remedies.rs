//! What would give an infeasible instance a plan. Each kind of rule is relaxed in turn, and a plan proves the remedy.

use std::sync::Arc;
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
            let trial = Options {
                time_limit: budget.at_most(TRIAL_SECONDS + SECONDS_A_STOP * self.size() as f64).remaining(),
                gap: f64::INFINITY,
                explains: false,
                threads: options.threads,
                interrupt: Arc::clone(&options.interrupt),
                ..Options::default()
            };
            relaxed.solve(None, &trial, &mut |_, _| {}).is_ok_and(|outcome| outcome.plan.is_some())
        };
        let remedy = |relaxation: Relaxation| {
            let (&most, smaller) = relaxation.amounts.split_last()?;
            let mut enough = Some(most).filter(|&most| helps(&relaxation, most))?;
            // Trials can miss a plan, so only an amount for which one was found counts.
            let _ = smaller.partition_point(|&amount| {
                let is_enough = amount >= enough || helps(&relaxation, amount);
                enough = if is_enough { enough.min(amount) } else { enough };
                !is_enough
            });
            Some(Remedy { rule: relaxation.rule, message: self.tell(&(relaxation.story)(enough).into()) })
        };
        relaxations::all(document.body(), reasons, document.conventions().clock())
            .into_iter()
            .filter_map(remedy)
            .collect()
    }
}
