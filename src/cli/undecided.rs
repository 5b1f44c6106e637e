//! The time limit of commands that must find a timing for a plan that has none.

use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::watch::not_negative;
use super::{Answer, Exit, summary};
use crate::domain::{Verdict, figure};

#[derive(Args)]
pub(super) struct TimingLimit {
    /// How long to look for an order on the resources, for a full-truckload plan without times
    #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = not_negative)]
    time_limit: f64,
}

impl TimingLimit {
    /// Counted from now. `None` is never.
    pub fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(Duration::try_from_secs_f64(self.time_limit).ok()?)
    }

    /// The answer once the limit has passed. A plan that breaks another rule is infeasible all the same.
    pub fn undecided(&self, title: &str, verdict: &Verdict) -> Answer {
        let is_open = verdict.violations.is_empty();
        let mut lines: Vec<_> = summary::verdict(title, verdict).collect();
        if is_open {
            lines[0] = format!("{title}: undecided");
        }
        lines.push(format!(
            "no order on the resources was found or ruled out in {} s; give the plan's times, or raise --time-limit",
            figure(self.time_limit)
        ));
        let json = json!({
            "feasible": (!is_open).then_some(false), "objective": verdict.objective, "violations": verdict.violations,
            "undecided": true,
        });
        Answer { exit: if is_open { Exit::Undecided } else { Exit::Infeasible }, json, lines }
    }

    /// The same, for a command whose output needs the plan's times.
    pub fn unwritten(&self, title: &str, verdict: &Verdict) -> Answer {
        let mut answer = self.undecided(title, verdict);
        answer.lines.push("nothing was written".into());
        Answer { exit: Exit::Undecided, ..answer }
    }
}
