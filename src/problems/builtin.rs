//! What a built-in problem has beyond [`Problem`]: its files, its picture and its generator.

use std::time::Instant;

use schemars::JsonSchema;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::generator::Generator;
use crate::domain::TimedVerdict;
use crate::domain::travel::TravelContext;
use crate::files::{Files, SolRoutes};
use crate::formats::public_plans::NumberedPlan;
use crate::formats::{Faults, entries, schema};
use crate::report::Picture;
use crate::solve::Problem;

/// A problem that is known by its name. Its functions are constants, so that each is one line in the problem's
/// `mod.rs`.
pub(crate) trait Builtin: Problem {
    /// The bodies of its instance files and its plan files.
    type File: DeserializeOwned + JsonSchema;
    type PlanFile: Serialize + DeserializeOwned + JsonSchema;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Self::Plan;
    const PLAN_TO_FILE: fn(&Self::Plan, &Self) -> Self::PlanFile;

    /// For the public formats, which number their stops.
    const PLAN_FROM_NUMBERS: fn(&Self, &NumberedPlan) -> Result<Self::Plan, Faults> =
        |_, plan| Err(plan.unsuited_to(Self::NAME));
    const PLAN_TO_NUMBERS: Option<SolRoutes<Self>> = None;

    /// A plan as VROOM's output, if its instances can be VROOM's.
    const PLAN_TO_VROOM: Option<fn(&Self::Plan, &Self) -> Value> = None;

    /// As [`Problem::check`], with a deadline for a checker that may have to search.
    const CHECK_UNTIL: fn(&Self, &Self::Plan, Option<Instant>) -> TimedVerdict =
        |instance, plan, _| TimedVerdict { verdict: instance.check(plan), is_decided: true };

    /// A plan as a report shows it, and for a person to read: line by line, each the text of a story.
    const PICTURE: for<'a> fn(&'a Self, &Self::Plan) -> Picture<'a>;
    const DESCRIBE: fn(&Self::Plan, &Self) -> Vec<String>;

    const GENERATOR: Generator;

    /// A small instance file as a planner would write it, to begin from.
    const EXAMPLE: &str;
}

impl<P: Builtin> Files for P {
    const SCHEMA: fn() -> Value = schema::of::<P::File>;
    const PLAN_SCHEMA: fn() -> Value = schema::of::<P::PlanFile>;
    const SOL_ROUTES: Option<SolRoutes<P>> = P::PLAN_TO_NUMBERS;

    fn read(body: Value) -> Result<P, Faults> {
        P::read_in_context(body, TravelContext::default())
    }

    fn read_in_context(mut body: Value, context: TravelContext) -> Result<P, Faults> {
        entries::drop_extras(&mut body);
        schema::read(body, |file, faults| P::FROM_FILE(file, context, faults))
    }

    fn read_plan(&self, body: Value) -> Result<P::Plan, Faults> {
        schema::read(body, |file, faults| P::PLAN_FROM_FILE(self, file, faults))
    }

    fn write_plan(&self, plan: &P::Plan) -> Value {
        serde_json::json!(P::PLAN_TO_FILE(plan, self))
    }

    fn read_numbered_plan(&self, plan: &NumberedPlan) -> Result<P::Plan, Faults> {
        P::PLAN_FROM_NUMBERS(self, plan)
    }
}
