//! A plan's cost, and every rule that it breaks.

use std::time::{Duration, Instant};

use serde::Serialize;

use super::{CostMismatch, Error, Plan};
use crate::domain::{Costs, TimedVerdict, Violation};
use crate::milp::BrokenRow;

/// The options of [`Plan::check_with`]. Begin with the default and set the fields that you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CheckOptions {
    /// How long to look for an order on the resources, for a full-truckload plan without times.
    pub time_limit: Duration,
    /// Also list every row of this formulation that the plan breaks.
    pub formulation: Option<String>,
}

impl Default for CheckOptions {
    fn default() -> CheckOptions {
        CheckOptions { time_limit: Duration::from_secs(10), formulation: None }
    }
}

/// What the checker says of a plan. It serialises to the JSON result of `check`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// `None` if it is undecided, and breaks no other rule.
    pub feasible: Option<bool>,
    /// The plan's cost.
    pub objective: f64,
    /// Every rule that it breaks.
    pub violations: Vec<Violation>,
    /// Whether the time limit ended the search for an order on the resources.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub undecided: bool,
    /// The cost that the plan's file states, if that is not its cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stated_cost: Option<CostMismatch>,
    /// With a formulation: the rows that the plan breaks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rows: Option<Vec<BrokenRow>>,
    /// With a formulation: the model's objective at the plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_objective: Option<f64>,
    #[serde(skip)]
    pub(super) costs: Costs,
}

impl Plan {
    /// Holds the plan against the plain reading of the rules.
    pub fn check(&self) -> Check {
        self.check_within(CheckOptions::default().time_limit)
    }

    /// As [`Plan::check`], with options.
    pub fn check_with(&self, options: &CheckOptions) -> Result<Check, Error> {
        let check = self.check_within(options.time_limit);
        // A model's start needs the timing that an undecided plan lacks.
        let formulation = options.formulation.as_deref().filter(|_| !check.undecided);
        let broken = formulation.map(|name| self.problem().broken_rows(&self.typed, name)).transpose()?;
        let (rows, model_objective) = broken.unzip();
        Ok(Check { rows, model_objective, ..check })
    }

    pub(crate) fn check_within(&self, time_limit: Duration) -> Check {
        let deadline = Instant::now().checked_add(time_limit);
        let TimedVerdict { verdict, is_decided } = self.verdict(deadline);
        Check {
            feasible: Some(verdict.is_feasible()).filter(|&is_feasible| is_decided || !is_feasible),
            stated_cost: CostMismatch::find(self, verdict.objective),
            objective: verdict.objective,
            violations: verdict.violations,
            undecided: !is_decided,
            rows: None,
            model_objective: None,
            costs: verdict.costs,
        }
    }
}
