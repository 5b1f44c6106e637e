//! Public works: full truckloads, a mixed fleet, and loaders that serve one truck at a time (Grimault, Bostel and
//! Lehuédé).
//!
//! Request `r` has two *operations*: its pickup `2r` and its delivery `2r + 1`.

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
mod sequencing;

pub use instance::FullTruckload;

use std::time::Instant;

use super::Builtin;
use super::generator::Generator;
use crate::columns::routes::Routings;
use crate::domain::travel::TravelContext;
use crate::domain::{TimedVerdict, Verdict};
use crate::formats::Faults;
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

impl Builtin for FullTruckload {
    type File = file::InstanceFile;
    type PlanFile = plan::PlanFile;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self = FullTruckload::from_file;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Plan = Plan::from_file;
    const PLAN_TO_FILE: fn(&Plan, &Self) -> Self::PlanFile =
        |plan, instance| check::timed(instance, plan).to_file(instance);
    const CHECK_UNTIL: fn(&Self, &Plan, Option<Instant>) -> TimedVerdict = check::check;
    const PICTURE: for<'a> fn(&'a Self, &Plan) -> Picture<'a> = picture::picture;
    const DESCRIBE: fn(&Plan, &Self) -> Vec<String> = |plan, instance| check::timed(instance, plan).describe(instance);
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/init/full-truckload.json");
}
