//! The one place where a problem's type is erased.

use std::any::Any;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::Value;

use super::Error;
use super::export::{Export, ModelFile};
use crate::domain::{Certificate, Reason, TimedVerdict};
use crate::files::{self, Files, plan_from_json_for_fleet};
use crate::formats::Faults;
use crate::formats::tables::{self, Conventions};
use crate::milp::BrokenRow;
use crate::problems::Builtin;
use crate::report::Picture;
use crate::solve::{FullModel, Options, Outcome, Progress, solve_and_watch, verifier};

/// How long the reader of a table that lacks some times may look for an order on the resources.
const SEQUENCING_TIME: Duration = Duration::from_millis(200);

/// A plan of whichever type the instance's problem has.
pub(super) type AnyPlan = Arc<dyn Any + Send + Sync>;

pub(super) enum PlanInput<'a> {
    /// With the ids of VROOM's vehicles, if the instance is VROOM's.
    Json(Value, Option<&'a [String]>),
    /// A public format.
    Text(&'a str),
    /// The path of a CSV file or a sheet, and a list for any warnings.
    Table(&'a str, &'a Conventions, &'a mut Vec<String>),
}

pub(super) type Watcher<'a> = &'a mut dyn FnMut(&Progress, Option<AnyPlan>);

/// Every plan that it is given must be one of its problem.
pub(super) trait AnyInstance: Send + Sync {
    fn size(&self) -> usize;
    fn read_plan(&self, input: PlanInput) -> Result<AnyPlan, Faults>;
    fn plan_json(&self, plan: &AnyPlan) -> Value;
    fn plan_csv(&self, plan: &AnyPlan, delimiter: u8) -> io::Result<Vec<u8>>;
    fn plan_sol(&self, plan: &AnyPlan) -> Option<String>;
    fn plan_for_vroom(&self, plan: &AnyPlan) -> Option<Value>;
    fn plain_causes(&self) -> Vec<Reason>;
    fn picture(&self, plan: &AnyPlan) -> Picture<'_>;
    fn describe(&self, plan: &AnyPlan) -> Vec<String>;
    fn check(&self, plan: &AnyPlan, deadline: Option<Instant>) -> TimedVerdict;
    /// The rows of a formulation that the plan breaks, and the model's objective at it.
    fn broken_rows(&self, plan: &AnyPlan, formulation: &str) -> Result<(Vec<BrokenRow>, f64), Error>;
    fn solve(&self, start: Option<&AnyPlan>, options: &Options, watch: Watcher) -> Result<Outcome<AnyPlan>, Error>;
    fn verify(&self, certificate: &Certificate) -> Result<Result<f64, Faults>, Error>;
    fn export(&self, file: ModelFile, start: Option<&AnyPlan>) -> Result<Export, Error>;
}

fn typed<P: Builtin>(plan: &AnyPlan) -> &P::Plan {
    plan.downcast_ref().expect("a plan is only ever handed to the instance that it was made for")
}

impl<P: Builtin> AnyInstance for Arc<P> {
    fn size(&self) -> usize {
        P::size(self)
    }

    fn read_plan(&self, input: PlanInput) -> Result<AnyPlan, Faults> {
        Ok(Arc::new(match input {
            PlanInput::Json(value, fleet) => plan_from_json_for_fleet::<P>(self, value, fleet),
            PlanInput::Text(text) => files::plan_from_text::<P>(self, text),
            PlanInput::Table(name, conventions, warnings) => {
                let deadline = Some(Instant::now() + SEQUENCING_TIME);
                let violations = |plan: &P::Plan| P::CHECK_UNTIL(self, plan, deadline).verdict.violations;
                let read = |body| Files::read_plan(&**self, body);
                tables::plan_from_table(&P::PLAN_SCHEMA(), name, conventions, read, violations, warnings)
            }
        }?))
    }

    fn plan_json(&self, plan: &AnyPlan) -> Value {
        files::plan_to_json::<P>(self, typed::<P>(plan))
    }

    fn plan_csv(&self, plan: &AnyPlan, delimiter: u8) -> io::Result<Vec<u8>> {
        tables::plan_to_csv(&P::PLAN_SCHEMA(), &self.write_plan(typed::<P>(plan)), delimiter)
    }

    fn plan_sol(&self, plan: &AnyPlan) -> Option<String> {
        files::plan_to_sol::<P>(self, typed::<P>(plan))
    }

    fn plan_for_vroom(&self, plan: &AnyPlan) -> Option<Value> {
        Some(P::PLAN_TO_VROOM?(typed::<P>(plan), self))
    }

    fn plain_causes(&self) -> Vec<Reason> {
        self.diagnosis().map_or_else(Vec::new, |diagnosis| diagnosis.plain_causes())
    }

    fn picture(&self, plan: &AnyPlan) -> Picture<'_> {
        P::PICTURE(self, typed::<P>(plan))
    }

    fn describe(&self, plan: &AnyPlan) -> Vec<String> {
        P::DESCRIBE(typed::<P>(plan), self)
    }

    fn check(&self, plan: &AnyPlan, deadline: Option<Instant>) -> TimedVerdict {
        P::CHECK_UNTIL(self, typed::<P>(plan), deadline)
    }

    fn broken_rows(&self, plan: &AnyPlan, formulation: &str) -> Result<(Vec<BrokenRow>, f64), Error> {
        let full = FullModel::<P>::around(self, Some(formulation), Some(typed::<P>(plan)))?;
        let start = full.start(typed::<P>(plan));
        Ok((start.broken_rows(), start.objective()))
    }

    fn solve(&self, start: Option<&AnyPlan>, options: &Options, watch: Watcher) -> Result<Outcome<AnyPlan>, Error> {
        let erase = |plan: P::Plan| Arc::new(plan) as AnyPlan;
        let start = start.map(typed::<P>).cloned();
        let outcome =
            solve_and_watch(self, start, options, |progress, plan| watch(progress, plan.cloned().map(erase)))?;
        Ok(outcome.map_plan(erase))
    }

    fn verify(&self, certificate: &Certificate) -> Result<Result<f64, Faults>, Error> {
        Ok(verifier::<P>()?(self, certificate))
    }

    fn export(&self, file: ModelFile, start: Option<&AnyPlan>) -> Result<Export, Error> {
        file.write(self, start.map(typed::<P>))
    }
}
