//! Small concrete orders: one truck delivers and collects containers, and a mixer follows to fill them (Hadjadj and
//! Kheddouci).
//!
//! Nodes 1 to n are the customers in the order of the file. Node 0 is the depot of whichever truck is meant.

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

pub use instance::Concrete;

use super::Builtin;
use super::generator::Generator;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::Faults;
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

impl Builtin for Concrete {
    type File = file::InstanceFile;
    type PlanFile = plan::PlanFile;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self = Concrete::from_file;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Plan = Plan::from_file;
    const PLAN_TO_FILE: fn(&Plan, &Self) -> Self::PlanFile = Plan::to_file;
    const PICTURE: for<'a> fn(&'a Self, &Plan) -> Picture<'a> = picture::picture;
    const DESCRIBE: fn(&Plan, &Self) -> Vec<String> = Plan::describe;
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/init/concrete.json");
}
