//! City logistics: vehicles meet freight at supply points that open briefly and have no room to wait (Nguyen, Crainic
//! and Toulouse).
//!
//! Node 0 is the depot. Then come the deliveries, the pickups, the supply points and the waiting stations.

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
mod tables;

pub use instance::MultiZone;

use serde_json::Value;

use super::Builtin;
use super::generator::Generator;
use crate::columns::routes::Routings;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::{Faults, Files, schema};
use crate::problems::parts::replace_routes;
use crate::report::Picture;
use crate::search::Random;
use crate::solve::{Bounding, Conditioning, Diagnosis, Formulation, Heuristic, Part, PartWish, Problem};
use plan::Plan;

impl Problem for MultiZone {
    const NAME: &'static str = "multi-zone";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] =
        &[&formulations::Compact, &formulations::Legs, &formulations::Paper];
    const HEURISTICS: &'static [Heuristic<Self>] = heuristics::ALL;
    const PART_KINDS: &'static [&'static str] = &parts::KINDS;

    type Plan = Plan;
    type Scope = parts::Scope;

    fn size(&self) -> usize {
        self.customers().len()
    }

    fn check(&self, plan: &Plan) -> Verdict {
        check::check(self, plan)
    }

    fn normalise(&self, plan: &Plan) -> Plan {
        Plan::of(plan.routes.iter().map(plan::Route::nodes))
    }

    fn part(&self, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Self>> {
        parts::free(self, plan, wish, random)
    }

    fn merge(&self, whole: &Plan, part: &Part<Self>, solved: Plan) -> Option<Plan> {
        Some(Plan { routes: replace_routes(&whole.routes, &part.plan.routes, solved.routes)? })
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

impl Files for MultiZone {
    const SCHEMA: fn() -> Value = schema::of::<file::InstanceFile>;
    const PLAN_SCHEMA: fn() -> Value = schema::of::<plan::PlanFile>;

    fn read(body: Value) -> Result<Self, Faults> {
        Self::read_in_context(body, TravelContext::default())
    }

    fn read_in_context(body: Value, context: TravelContext) -> Result<Self, Faults> {
        schema::read(body, |file, faults| MultiZone::from_file(file, context, faults))
    }

    fn read_plan(&self, body: Value) -> Result<Plan, Faults> {
        schema::read(body, |file, faults| Plan::from_file(self, file, faults))
    }

    fn write_plan(&self, plan: &Plan) -> Value {
        serde_json::json!(plan.to_file(self))
    }
}

impl Builtin for MultiZone {
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/multi-zone-pickups.json");

    fn picture(&self, plan: &Plan) -> Picture<'_> {
        picture::picture(self, plan)
    }

    fn describe(&self, plan: &Plan) -> Vec<String> {
        plan.describe(self)
    }
}
