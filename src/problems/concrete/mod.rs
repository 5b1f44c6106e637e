//! Small concrete orders: one truck delivers and collects containers, and a mixer follows to fill them (Hadjadj and
//! Kheddouci).
//!
//! Nodes 1 to n are the customers in the order of the file. Node 0 is the depot of whichever truck is meant.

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

pub use instance::Concrete;

use serde_json::Value;

use super::Builtin;
use super::generator::Generator;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::{Faults, Files, schema};
use crate::report::Picture;
use crate::search::Random;
use crate::solve::{Bounding, Conditioning, Diagnosis, Formulation, Heuristic, Part, PartWish, Problem};
use plan::Plan;

impl Problem for Concrete {
    const NAME: &'static str = "concrete";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&formulations::Compact, &formulations::Paper];
    const HEURISTICS: &'static [Heuristic<Self>] = heuristics::ALL;
    const PART_KINDS: &'static [&'static str] = &parts::KINDS;
    const RELAXATION_SHARE: f64 = 0.95;

    type Plan = Plan;
    type Scope = parts::Scope;

    fn size(&self) -> usize {
        self.customers.len()
    }

    fn check(&self, plan: &Plan) -> Verdict {
        check::check(self, plan)
    }

    fn normalise(&self, plan: &Plan) -> Plan {
        Plan::of(plan.nodes(plan::CONTAINERS), plan.nodes(plan::MIXER))
    }

    fn part(&self, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Self>> {
        parts::free(self, plan, wish, random)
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
}

impl Files for Concrete {
    const SCHEMA: fn() -> Value = schema::of::<file::InstanceFile>;
    const PLAN_SCHEMA: fn() -> Value = schema::of::<plan::PlanFile>;

    fn read(body: Value) -> Result<Self, Faults> {
        Self::read_in_context(body, TravelContext::default())
    }

    fn read_in_context(body: Value, context: TravelContext) -> Result<Self, Faults> {
        schema::read(body, |file, faults| Concrete::from_file(file, context, faults))
    }

    fn read_plan(&self, body: Value) -> Result<Plan, Faults> {
        schema::read(body, |file, faults| Plan::from_file(self, file, faults))
    }

    fn write_plan(&self, plan: &Plan) -> Value {
        serde_json::json!(plan.to_file(self))
    }
}

impl Builtin for Concrete {
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/concrete.json");

    fn picture(&self, plan: &Plan) -> Picture<'_> {
        picture::picture(self, plan)
    }

    fn describe(&self, plan: &Plan) -> Vec<String> {
        plan.describe(self)
    }
}
