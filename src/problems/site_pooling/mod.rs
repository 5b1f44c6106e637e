//! Construction sites served from a pooling platform, with more demand than the fleet can serve (Jaballah and
//! Ramdane Cherif-Khettaf).
//!
//! Node 0 is the platform, and nodes 1 to n are the sites in the order of the file. A site has two *requests*, its
//! delivery and its pickup, and a request has a *line* for each of its products.

mod check;
mod conditioning;
mod file;
mod formulations;
mod generate;
mod heuristics;
mod instance;
mod parts;
mod picture;
mod plan;
mod summary;
mod tables;
mod timing;

pub use instance::SitePooling;

use serde_json::Value;

use super::Builtin;
use super::generator::Generator;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::{Faults, Files, schema};
use crate::problems::parts::replace_routes;
use crate::report::Picture;
use crate::search::Random;
use crate::solve::{Bounding, Conditioning, Formulation, Heuristic, Part, PartWish, Problem};
use plan::Plan;

impl Problem for SitePooling {
    const NAME: &'static str = "site-pooling";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&formulations::Compact];
    const HEURISTICS: &'static [Heuristic<Self>] = heuristics::ALL;
    const PART_KINDS: &'static [&'static str] = &parts::KINDS;
    const RELAXATION_SHARE: f64 = 0.9;

    type Plan = Plan;
    type Scope = parts::Scope;

    fn size(&self) -> usize {
        self.sites.len()
    }

    fn check(&self, plan: &Plan) -> Verdict {
        check::check(self, plan)
    }

    fn normalise(&self, plan: &Plan) -> Plan {
        Plan { routes: plan.driven_routes().map(|route| route.clone().retimed(self)).collect() }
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
}

impl Files for SitePooling {
    const SCHEMA: fn() -> Value = schema::of::<file::InstanceFile>;
    const PLAN_SCHEMA: fn() -> Value = schema::of::<plan::PlanFile>;

    fn read(body: Value) -> Result<Self, Faults> {
        Self::read_in_context(body, TravelContext::default())
    }

    fn read_in_context(body: Value, context: TravelContext) -> Result<Self, Faults> {
        schema::read(body, |file, faults| SitePooling::from_file(file, context, faults))
    }

    fn read_plan(&self, body: Value) -> Result<Plan, Faults> {
        schema::read(body, |file, faults| Plan::from_file(self, file, faults))
    }

    fn write_plan(&self, plan: &Plan) -> Value {
        serde_json::json!(plan.to_file(self))
    }
}

impl Builtin for SitePooling {
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/site-pooling.json");

    fn picture(&self, plan: &Plan) -> Picture<'_> {
        picture::picture(self, plan)
    }

    fn describe(&self, plan: &Plan) -> Vec<String> {
        summary::describe(self, plan)
    }
}
