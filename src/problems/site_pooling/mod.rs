//! Construction sites served from a pooling platform, with more demand than the fleet can serve (Jaballah and
//! Ramdane Cherif-Khettaf).
//!
//! Node 0 is the platform, and nodes 1 to n are the sites in the order of the file. A site has two *requests*, its
//! delivery and its pickup, and a request has a *line* for each of its products.

mod check;
mod conditioning;
mod data;
mod file;
mod formulations;
mod generate;
mod heuristics;
mod instance;
mod parts;
mod picture;
mod plan;
mod summary;
mod timing;

pub use instance::SitePooling;

use super::Builtin;
use super::generator::Generator;
use crate::domain::Verdict;
use crate::domain::travel::TravelContext;
use crate::formats::Faults;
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

impl Builtin for SitePooling {
    type File = file::InstanceFile;
    type PlanFile = plan::PlanFile;

    const FROM_FILE: fn(Self::File, TravelContext, &mut Faults) -> Self = SitePooling::from_file;
    const PLAN_FROM_FILE: fn(&Self, Self::PlanFile, &mut Faults) -> Plan = Plan::from_file;
    const PLAN_TO_FILE: fn(&Plan, &Self) -> Self::PlanFile = Plan::to_file;
    const PICTURE: for<'a> fn(&'a Self, &Plan) -> Picture<'a> = picture::picture;
    const DESCRIBE: fn(&Plan, &Self) -> Vec<String> = |plan, instance| summary::describe(instance, plan);
    const GENERATOR: Generator = generate::GENERATOR;
    const EXAMPLE: &str = include_str!("../../../instances/init/site-pooling.json");
}
