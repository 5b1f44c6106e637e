//! The list of built-in problems, and what each offers before there is an instance.

use std::sync::Arc;

use itertools::Itertools;
use serde_json::Value;

use super::Error;
use super::erased::AnyInstance;
use crate::files::Files;
use crate::formats::{Document, Faults, published, quoted};
use crate::problems::generator::{Generator, Recipe};
use crate::problems::{Builtin, Concrete, FullTruckload, MixedFleet, MultiTrip, MultiZone, Periodic, SitePooling};
use crate::search::{Parameter, Parameters, random};

type Heuristics = Vec<(&'static str, &'static [Parameter])>;

const MOST_GENERATED: usize = 10_000;

/// The options of [`Instance::generate`](super::Instance::generate). Begin with the default.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct GenerateOptions {
    /// The paper's family of instances, in place of its first.
    pub kind: Option<String>,
    /// How many customers, requests or sites, in place of the kind's own number.
    pub size: Option<usize>,
    /// The same seed gives the same instance.
    pub seed: u64,
    /// The generator's parameters.
    pub parameters: Parameters,
}

pub(crate) struct ProblemEntry {
    pub name: &'static str,
    pub formulations: fn() -> Vec<&'static str>,
    pub heuristics: fn() -> Heuristics,
    pub generator: Generator,
    pub example: &'static str,
    /// Of the bodies of its files.
    pub schema: fn() -> Value,
    pub(super) plan_schema: fn() -> Value,
    pub(super) has_sol_files: bool,
    pub(super) has_vroom_output: bool,
    pub(super) read: fn(Document) -> Result<Box<dyn AnyInstance>, Faults>,
}

impl ProblemEntry {
    pub const ALL: &[ProblemEntry] = &[
        ProblemEntry::of::<MultiTrip>(),
        ProblemEntry::of::<FullTruckload>(),
        ProblemEntry::of::<Concrete>(),
        ProblemEntry::of::<Periodic>(),
        ProblemEntry::of::<MultiZone>(),
        ProblemEntry::of::<SitePooling>(),
        ProblemEntry::of::<MixedFleet>(),
    ];

    const fn of<P: Builtin>() -> ProblemEntry {
        ProblemEntry {
            name: P::NAME,
            formulations: || P::FORMULATIONS.iter().map(|formulation| formulation.name()).collect(),
            heuristics: || P::HEURISTICS.iter().map(|heuristic| (heuristic.name, heuristic.parameters)).collect(),
            generator: P::GENERATOR,
            example: P::EXAMPLE,
            schema: P::SCHEMA,
            plan_schema: P::PLAN_SCHEMA,
            has_sol_files: P::SOL_ROUTES.is_some(),
            has_vroom_output: P::PLAN_TO_VROOM.is_some(),
            read: |document| Ok(Box::new(Arc::new(document.read::<P>()?))),
        }
    }

    pub fn named(name: &str) -> Result<&'static ProblemEntry, Error> {
        ProblemEntry::ALL.iter().find(|problem| problem.name == name).ok_or_else(|| {
            let known = ProblemEntry::ALL.iter().map(|problem| problem.name).join(", ");
            Error::Usage(format!("there is no problem {}; there are {known}", quoted(name)))
        })
    }

    /// The JSON Schema of whole files: of its plans, or else of its instances.
    pub fn published_schema(&self, of_plans: bool) -> Value {
        match of_plans {
            true => published::plan_schema(self.name, (self.plan_schema)()),
            false => published::instance_schema(self.name, (self.schema)()),
        }
    }

    pub fn generate(&self, options: &GenerateOptions) -> Result<Document, Error> {
        let GenerateOptions { ref kind, size, seed, ref parameters } = *options;
        if size.is_some_and(|size| !(1..=MOST_GENERATED).contains(&size)) {
            return Err(Error::Usage(format!("the size must be from 1 to {MOST_GENERATED}")));
        }
        let Generator { kinds, default_size, generate, .. } = self.generator;
        parameters.check(self.generator.parameters).map_err(Error::in_file(None))?;
        let kind = kind.as_deref().unwrap_or(kinds[0]);
        if !kinds.contains(&kind) {
            return Err(Error::Usage(format!(
                "{} has no kind {}; it has {}",
                self.name,
                quoted(kind),
                kinds.join(", ")
            )));
        }
        let size = size.unwrap_or(default_size(kind));
        let body = generate(&Recipe { kind, size, parameters }, &mut random(seed, 0));
        Ok(Document::new(self.name, Some(format!("{}-{kind}-{size}-seed-{seed}", self.name)), body))
    }
}
