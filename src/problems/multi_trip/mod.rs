//! Waste containers: simultaneous pickup and delivery with time windows and several trips a vehicle (den Hertog).
//!
//! Node 0 is the depot, and nodes 1 to n are the customers in the order of the file.

mod check;
mod conditioning;
mod data;
mod diagnosis;
mod district;
mod file;
mod formulations;
mod generate;
mod heuristics;
mod instance;
mod parts;
mod picture;
mod plan;
mod verify;

pub use instance::MultiTrip;

use super::Builtin;
use super::generator::Generator;
use crate::columns::partition::Partition;
use crate::columns::routes::Routings;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::Faults;
use crate::formats::public_plans::NumberedPlan;
use crate::problems::parts::replace_routes;
use crate::report::Picture;
use crate::search::Random;
use crate::solve::{
    Bounding, Conditioning, Diagnosis, Districting, Formulation, Heuristic, Part, PartWish, Problem, Verifier,
};
use plan::Plan;

impl Problem for MultiTrip {
    const NAME: &'static str = "multi-trip";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&formulations::Compact, &formulations::Paper];
    const HEURISTICS: &'static [Heuristic<Self>] = heuristics::ALL;
    const VERIFY: Option<Verifier<Self>> = Some(verify::verify);
    const PART_KINDS: &'static [&'static str] = &parts::KINDS;

    type Plan = Plan;
    type Scope = parts::Scope;

    fn size(&self) -> usize {
        self.customers.len()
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

    fn districting(&self) -> Option<&dyn Districting<Self>> {
        Some(self)
    }

    fn partition(&self) -> Option<&dyn Partition<Plan>> {
        Some(self)
    }
}

impl Builtin for MultiTrip {
    type File = file::InstanceFile;
    type PlanFile = plan::PlanFile;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self = MultiTrip::from_file;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Plan = Plan::from_file;
    const PLAN_TO_FILE: fn(&Plan, &Self) -> Self::PlanFile = Plan::to_file;
    const PLAN_FROM_NUMBERS: fn(&Self, &NumberedPlan) -> Result<Plan, Faults> = Plan::from_numbers;
    const PLAN_TO_NUMBERS: Option<crate::files::SolRoutes<Self>> = Some(|plan, _| Some(plan.sol_routes()));
    const PICTURE: for<'a> fn(&'a Self, &Plan) -> Picture<'a> = picture::picture;
    const DESCRIBE: fn(&Plan, &Self) -> Vec<String> = Plan::describe;
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/init/multi-trip.json");
}
