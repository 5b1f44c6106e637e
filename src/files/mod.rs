//! A problem's instances and plans, read from documents and written as them.

mod plan;

use std::path::Path;

use serde_json::Value;

pub(crate) use plan::plan_from_json_for_fleet;
pub use plan::{plan_from_json, plan_from_text, plan_to_json, plan_to_sol};

use crate::domain::travel::TravelContext;
use crate::formats::public_plans::NumberedPlan;
use crate::formats::{Document, Faults, Interpretation, matrices};
use crate::solve::Problem;

/// A problem whose instances and plans can be stored. The bodies exclude `format`, `problem`, `name` and `time_unit`.
pub trait Files: Problem {
    /// Reads the body of an instance file.
    fn read(body: Value) -> Result<Self, Faults>;

    /// Reads the body of a plan file.
    fn read_plan(&self, body: Value) -> Result<Self::Plan, Faults>;

    /// The body of a plan file, with times and loads.
    fn write_plan(&self, plan: &Self::Plan) -> Value;

    /// The JSON Schema of an instance file's body, by which its tables are read.
    #[doc(hidden)]
    const SCHEMA: fn() -> Value = || Value::Null;

    /// That of a plan file's body.
    #[doc(hidden)]
    const PLAN_SCHEMA: fn() -> Value = || Value::Null;

    /// Reads the body of an instance file, with what the file says of its travel besides.
    #[doc(hidden)]
    fn read_in_context(mut body: Value, context: TravelContext) -> Result<Self, Faults> {
        body.as_object_mut().into_iter().for_each(|body| matrices::restore(&context.matrices, body));
        Self::read(body)
    }

    /// Reads a plan in a public format that numbers its stops.
    #[doc(hidden)]
    fn read_numbered_plan(&self, plan: &NumberedPlan) -> Result<Self::Plan, Faults> {
        Err(plan.unsuited_to(Self::NAME))
    }

    /// The plan's routes as a `.sol` file numbers them, if that format can hold this problem's plans.
    #[doc(hidden)]
    const SOL_ROUTES: Option<SolRoutes<Self>> = None;
}

/// It gives `None` for a plan that the format cannot hold.
pub(crate) type SolRoutes<P> = fn(&<P as Problem>::Plan, &P) -> Option<Vec<Vec<usize>>>;

impl Document {
    /// Reads the tables and OSRM files that it names, by their paths from `folder`, into the document, and
    /// spells out its clock times, its stops' own coordinates and its plain amounts. Only the built-in problems have those.
    pub fn load_tables<P: Files>(&mut self, folder: &Path) -> Result<(), Faults> {
        self.load_tables_by(&P::SCHEMA(), folder)
    }

    /// Reads the instance. Any tables must have been loaded.
    pub fn read<P: Files>(self) -> Result<P, Faults> {
        self.read_by(P::NAME, P::read_in_context)
    }
}

/// Reads an instance file in any format, with the tables that it names.
pub fn read_instance<P: Files>(path: impl AsRef<Path>) -> Result<P, Faults> {
    let mut document = Document::open(path.as_ref(), &Interpretation::default())?;
    document.load_tables::<P>(path.as_ref().parent().unwrap_or(Path::new("")))?;
    document.read()
}
