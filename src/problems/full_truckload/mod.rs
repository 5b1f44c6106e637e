//! Public works: full truckloads, a mixed fleet, and loaders that serve one truck at a time (Grimault, Bostel and
//! Lehuédé).
//!
//! Request `r` has two *operations*: its pickup `2r` and its delivery `2r + 1`.

mod check;
mod conditioning;
mod diagnosis;
mod file;
mod formulations;
mod generate;
mod heuristics;
mod instance;
mod parts;
mod picture;
mod plan;
mod sequencing;
mod tables;

pub use instance::FullTruckload;

use std::time::Instant;

use serde_json::Value;

use super::Builtin;
use super::generator::Generator;
use crate::columns::routes::Routings;
use crate::domain::travel::TravelContext;
use crate::domain::{TimedVerdict, Verdict};
use crate::formats::{Faults, Files, schema};
use crate::report::Picture;
use crate::search::Random;
use crate::solve::{Bounding, Conditioning, Diagnosis, Formulation, Heuristic, Part, PartWish, Problem};
use plan::Plan;

impl Problem for FullTruckload {
    const NAME: &'static str = "full-truckload";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&formulations::Compact, &formulations::Paper];
    const HEURISTICS: &'static [Heuristic<Self>] = heuristics::ALL;
    const PART_KINDS: &'static [&'static str] = &parts::KINDS;
    const RELAXATION_SHARE: f64 = 0.75;

    type Plan = Plan;
    type Scope = parts::Scope;

    fn size(&self) -> usize {
        self.requests.len()
    }

    fn check(&self, plan: &Plan) -> Verdict {
        check::check(self, plan, None).verdict
    }

    fn normalise(&self, plan: &Plan) -> Plan {
        let timed = check::timed(self, plan);
        heuristics::earliest_timing(self, &timed).unwrap_or(timed)
    }

    fn part(&self, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Self>> {
        parts::free(self, plan, wish, random)
    }

    fn merge(&self, whole: &Plan, part: &Part<Self>, solved: Plan) -> Option<Plan> {
        parts::merge(self, whole, &part.plan, solved)
    }

    fn relax(&self, bounding: &Bounding<Self>) {
        formulations::relax(self, bounding);
    }

    fn conditioning(&self) -> Option<&dyn Conditioning<Self>> {
        Some(self)
    }

    fn diagnosis(&self) -> Option<&dyn Diagnosis<Self>> {
        Some(self)
    }

    fn routings(&self, most_arcs: usize) -> Routings<'_, Plan> {
        formulations::routings(self, most_arcs)
    }
}

impl Files for FullTruckload {
    const SCHEMA: fn() -> Value = schema::of::<file::InstanceFile>;
    const PLAN_SCHEMA: fn() -> Value = schema::of::<plan::PlanFile>;

    fn read(body: Value) -> Result<Self, Faults> {
        Self::read_in_context(body, TravelContext::default())
    }

    fn read_in_context(body: Value, context: TravelContext) -> Result<Self, Faults> {
        schema::read(body, |file, faults| FullTruckload::from_file(file, context, faults))
    }

    fn read_plan(&self, body: Value) -> Result<Plan, Faults> {
        schema::read(body, |file, faults| Plan::from_file(self, file, faults))
    }

    fn write_plan(&self, plan: &Plan) -> Value {
        serde_json::json!(check::timed(self, plan).to_file(self))
    }
}

impl Builtin for FullTruckload {
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/full-truckload.json");

    fn check_until(&self, plan: &Plan, deadline: Option<Instant>) -> TimedVerdict {
        check::check(self, plan, deadline)
    }

    fn picture(&self, plan: &Plan) -> Picture<'_> {
        picture::picture(self, plan)
    }

    fn describe(&self, plan: &Plan) -> Vec<String> {
        check::timed(self, plan).describe(self)
    }
}
