//! Solving and bounding an instance of any problem.

use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;
use serde_json::{Value, json};

use super::erased::AnyPlan;
use super::{Error, Instance, Plan};
use crate::domain::Violation;
use crate::domain::gap::gap;
use crate::solve::{Method, Options, Outcome, Progress, Status};

/// The result of [`Instance::bound`]. It serialises to the JSON result of `bound`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Bound {
    /// Its `objective`, `gap` and `status` are those of the given plan. Its `plan` is the best one seen on the way.
    #[serde(flatten)]
    pub outcome: Outcome<Plan>,
    /// The cost of that one.
    pub best_found: Option<f64>,
    /// The rules that the given plan breaks. It then has no gap.
    pub violations: Vec<Violation>,
}

impl Instance {
    /// Finds the best plan and bound that it can within the time limit, from `start` if one is given.
    pub fn solve(&self, start: Option<&Plan>, options: &Options) -> Result<Outcome<Plan>, Error> {
        self.solve_and_watch(start, options, |_, _| {})
    }

    /// As [`Instance::solve`], and calls `watch` on this thread when cost or bound has changed, with the plan if that
    /// is new.
    pub fn solve_and_watch(
        &self,
        start: Option<&Plan>,
        options: &Options,
        mut watch: impl FnMut(&Progress, Option<Plan>),
    ) -> Result<Outcome<Plan>, Error> {
        let mut watch =
            |progress: &Progress, plan: Option<AnyPlan>| watch(progress, plan.map(|it| Plan::new(self, it)));
        let began = Instant::now();
        let mut outcome = self.0.typed.solve(self.own(start)?, options, &mut watch)?;
        if outcome.status == Status::Infeasible {
            outcome.remedies =
                self.remedies(&outcome.reasons, options, options.time_limit.saturating_sub(began.elapsed()));
            outcome.seconds = began.elapsed().as_secs_f64();
        }
        let result = serde_json::from_value(self.figures_json(&outcome)).ok().map(Arc::new);
        let mut outcome = outcome.map_plan(|plan| Plan { result, ..Plan::new(self, plan) });
        self.retell(&mut outcome);
        Ok(outcome)
    }

    /// Gives the time to a lower bound; with a plan, says how far that can be from optimal. The method in `options` is
    /// ignored, and their gap is that of the plan.
    pub fn bound(&self, plan: Option<&Plan>, options: &Options) -> Result<Bound, Error> {
        self.bound_and_watch(plan, options, |_| {})
    }

    /// As [`Instance::bound`], and calls `watch` on this thread when cost or bound has changed.
    pub fn bound_and_watch(
        &self,
        plan: Option<&Plan>,
        options: &Options,
        mut watch: impl FnMut(&Progress),
    ) -> Result<Bound, Error> {
        let verdict = self.own(plan)?.and(plan).map(|plan| plan.verdict(None).verdict);
        let objective = verdict.as_ref().filter(|verdict| verdict.is_feasible()).map(|verdict| verdict.objective);
        let options = Options { method: Method::Bound, ..options.clone() };
        let found =
            self.solve_and_watch(plan.filter(|_| objective.is_some()), &options, |progress, _| watch(progress))?;
        let gap = objective.zip(found.lower_bound).map(|(objective, bound)| gap(objective, bound));
        let status = match (found.status, objective) {
            (Status::Infeasible, _) => Status::Infeasible,
            (_, Some(_)) => Status::with_plan(gap),
            (_, None) => Status::Unknown,
        };
        Ok(Bound {
            best_found: found.objective,
            outcome: Outcome { status, objective, gap, start: None, ..found },
            violations: verdict.map_or_else(Vec::new, |verdict| verdict.violations),
        })
    }

    /// A solve of this instance as the JSON result of `solve`, which is also accepted as a plan.
    pub fn result_json(&self, outcome: &Outcome<Plan>) -> Value {
        let mut result = self.figures_json(outcome);
        result["plan"] = outcome.plan.as_ref().map(Plan::to_json).into();
        result
    }

    fn figures_json<T>(&self, outcome: &Outcome<T>) -> Value {
        let mut result = json!(outcome);
        result["instance_fingerprint"] = self.0.document.fingerprint().into();
        result
    }

    /// Refuses a plan that was read for another instance.
    pub(super) fn own<'a>(&self, plan: Option<&'a Plan>) -> Result<Option<&'a AnyPlan>, Error> {
        match plan {
            Some(plan) if !Arc::ptr_eq(&plan.instance.0, &self.0) => {
                Err(Error::Usage("the plan is for another instance; read its JSON with this one".into()))
            }
            _ => Ok(plan.map(|plan| &plan.typed)),
        }
    }
}
