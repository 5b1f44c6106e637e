//! City logistics: vehicles meet freight at supply points that open briefly and have no room to wait (Nguyen, Crainic
//! and Toulouse).
//!
//! Node 0 is the depot. Then come the deliveries, the pickups, the supply points and the waiting stations.

mod check;
mod conditioning;
mod data;
mod diagnosis;
mod file;
mod formulations;
mod generate;
mod heuristics;
mod instance;
mod parts;
mod picture;
mod plan;

pub use instance::MultiZone;

use super::Builtin;
use super::generator::Generator;
use crate::columns::partition::Partition;
use crate::columns::routes::Routings;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::Faults;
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

    fn partition(&self) -> Option<&dyn Partition<Plan>> {
        Some(self)
    }
}

impl Builtin for MultiZone {
    type File = file::InstanceFile;
    type PlanFile = plan::PlanFile;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self = MultiZone::from_file;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Plan = Plan::from_file;
    const PLAN_TO_FILE: fn(&Plan, &Self) -> Self::PlanFile = Plan::to_file;
    const PICTURE: for<'a> fn(&'a Self, &Plan) -> Picture<'a> = picture::picture;
    const DESCRIBE: fn(&Plan, &Self) -> Vec<String> = Plan::describe;
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/init/multi-zone.json");
}
