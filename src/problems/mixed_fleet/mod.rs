//! Vehicles that differ, several depots, customers that may be left out, shipments and breaks: what the users of PyVRP and
//! VROOM bring.
//!
//! A *stop* is a customer or one end of a shipment. A *job* is what is planned as one: a customer, a group of customers,
//! or a shipment. Node 0 is nowhere, and stands for the start or the end of an open route. The *places* follow, at which
//! vehicles start, reload and end, and then the stops. Jobs count from 1.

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
mod itinerary;
mod numbered;
mod picture;
mod plan;
mod plan_file;
mod timing;
mod verify;
mod vroom;

pub use instance::MixedFleet;

use serde_json::Value;

use super::Builtin;
use super::generator::Generator;
use crate::columns::partition::Partition;
use crate::columns::routes::Routings;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::files::SolRoutes;
use crate::formats::Faults;
use crate::formats::public_plans::NumberedPlan;
use crate::report::Picture;
use crate::search::Random;
use crate::solve::{
    Bounding, Conditioning, Diagnosis, Districting, Formulation, Heuristic, Part, PartWish, Problem, Verifier,
};
use plan::Plan;

impl Problem for MixedFleet {
    const NAME: &'static str = "mixed-fleet";
    const FORMULATIONS: &'static [&'static dyn Formulation<Self>] = &[&formulations::Compact];
    const HEURISTICS: &'static [Heuristic<Self>] = &[Heuristic::new("default", &[], heuristics::run)];
    const VERIFY: Option<Verifier<Self>> = Some(verify::verify);
    const PART_KINDS: &'static [&'static str] = &["routes"];

    type Plan = Plan;
    type Scope = district::Scope;

    fn size(&self) -> usize {
        self.jobs.len()
    }

    fn check(&self, plan: &Plan) -> Verdict {
        check::check(self, plan)
    }

    fn normalise(&self, plan: &Plan) -> Plan {
        plan.untimed(self)
    }

    fn part(&self, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Self>> {
        district::free(self, plan, wish.size, random)
    }

    fn merge(&self, whole: &Plan, part: &Part<Self>, solved: Plan) -> Option<Plan> {
        whole.with_routes(self, &part.plan.tours(self), solved.tours(self))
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

impl Builtin for MixedFleet {
    type File = file::InstanceFile;
    type PlanFile = plan_file::PlanFile;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self = MixedFleet::from_file;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Plan = Plan::from_file;
    const PLAN_TO_FILE: fn(&Plan, &Self) -> Self::PlanFile = Plan::to_file;
    const PLAN_FROM_NUMBERS: fn(&Self, &NumberedPlan) -> Result<Plan, Faults> = Plan::from_numbers;
    const PLAN_TO_NUMBERS: Option<SolRoutes<Self>> = Some(Plan::sol_routes);
    const PLAN_TO_VROOM: Option<fn(&Plan, &Self) -> Value> = Some(vroom::output);
    const PICTURE: for<'a> fn(&'a Self, &Plan) -> Picture<'a> = picture::picture;
    const DESCRIBE: fn(&Plan, &Self) -> Vec<String> = Plan::describe;
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/init/mixed-fleet.json");
}
