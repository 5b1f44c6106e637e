//! An instance of any problem, and how it and its plans are read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value;

use super::erased::{AnyInstance, PlanInput};
use super::{Error, GenerateOptions, Plan, ProblemEntry, ReadOptions, output};
use crate::formats::tables::{Conventions, is_table};
use crate::formats::{Document, Faults, StatedCost, is_json, json, read_text};

/// An instance of any built-in problem. A clone is cheap, and is the same instance.
#[derive(Clone)]
pub struct Instance(pub(super) Arc<Loaded>);

pub(super) struct Loaded {
    pub entry: &'static ProblemEntry,
    pub typed: Box<dyn AnyInstance>,
    /// With its tables loaded.
    pub document: Document,
    pub conventions: Conventions,
    pub file: Option<PathBuf>,
    warnings: Vec<String>,
}

impl Instance {
    /// Reads native JSON with its tables, VROOM's input, or a public benchmark format. The content decides which.
    pub fn open(path: impl AsRef<Path>) -> Result<Instance, Error> {
        Instance::open_with(path, &ReadOptions::default())
    }

    /// As [`Instance::open`], with options.
    pub fn open_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Instance, Error> {
        let path = path.as_ref();
        let within = path.join("instance.json");
        if within.is_file() {
            return Err(Error::Usage(format!("{} is a folder; its instance is {}", path.display(), within.display())));
        }
        let document = Document::open(path, &options.interpretation()?).map_err(Error::in_file(Some(path)))?;
        Instance::load(document, Some(path), options)
    }

    /// As [`Instance::open_with`], for a file's text. Any tables that it names are looked for from the current folder.
    pub fn from_text(text: &str, options: &ReadOptions) -> Result<Instance, Error> {
        Instance::load(
            Document::parse_as(text, &options.interpretation()?).map_err(Error::in_file(None))?,
            None,
            options,
        )
    }

    /// Makes an instance of a problem after its paper's recipe.
    pub fn generate(problem: &str, options: &GenerateOptions) -> Result<Instance, Error> {
        Instance::from_document(ProblemEntry::named(problem)?.generate(options)?)
    }

    /// Reads an instance that is in memory. Any tables that it names are looked for from the current folder.
    pub fn from_document(document: Document) -> Result<Instance, Error> {
        Instance::load(document, None, &ReadOptions::default())
    }

    pub(super) fn load(mut document: Document, file: Option<&Path>, options: &ReadOptions) -> Result<Instance, Error> {
        let entry = ProblemEntry::named(document.problem())?;
        let folder = file.and_then(Path::parent).unwrap_or(Path::new(""));
        document.load_tables_by(&(entry.schema)(), folder).map_err(Error::in_file(file))?;
        let mut warnings = options.apply(&mut document)?;
        warnings.extend(document.warnings());
        let typed = (entry.read)(document.clone()).map_err(Error::in_file(file))?;
        let conventions = document.conventions();
        Ok(Instance(Arc::new(Loaded { entry, typed, document, conventions, file: file.map(Path::to_owned), warnings })))
    }

    /// The name of its problem, such as `multi-trip`.
    pub fn problem(&self) -> &'static str {
        self.0.entry.name
    }

    /// The number of things to plan, such as customers.
    pub fn size(&self) -> usize {
        self.0.typed.size()
    }

    /// What could be read, but may not be what its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }

    /// The table files that the instance's file refers to.
    pub(crate) fn tables(&self) -> &[PathBuf] {
        self.0.document.tables()
    }

    /// Its name or else its file, and its problem.
    pub(crate) fn title(&self) -> String {
        let file = self.0.file.as_deref().unwrap_or(Path::new("instance")).to_string_lossy();
        format!("{} ({})", self.0.document.name().unwrap_or(&file), self.problem())
    }

    /// As one native file, with its tables in it.
    pub fn to_json(&self) -> Value {
        self.0.document.clone().into_json()
    }

    /// Writes [`Instance::to_json`].
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.check_target(path.as_ref(), None)?;
        output::write_instance(self.0.document.clone(), path.as_ref())
    }

    /// Reads a plan: native JSON, a `solve` result, a table or a drivers' sheet, VROOM's output, or a public format.
    pub fn open_plan(&self, path: impl AsRef<Path>) -> Result<Plan, Error> {
        let path = path.as_ref();
        let name = path.to_string_lossy();
        let read = || {
            if is_table(&name) {
                let mut warnings = Vec::new();
                let plan = self.read_plan(PlanInput::Table(&name, &self.0.conventions, &mut warnings))?;
                return Ok(Plan { warnings, ..plan });
            }
            self.read_text_plan(&read_text(path)?)
        };
        Ok(Plan { file: Some(path.into()), ..read().map_err(Error::in_file(Some(path)))? })
    }

    /// As [`Instance::open_plan`], for a file's text. It reads no table.
    pub fn plan_from_text(&self, text: &str) -> Result<Plan, Error> {
        self.read_text_plan(text).map_err(Error::in_file(None))
    }

    fn read_text_plan(&self, text: &str) -> Result<Plan, Faults> {
        if is_json(text) {
            return self.read_json_plan(json::parse(text)?);
        }
        Ok(Plan { stated_cost: StatedCost::in_text(text), ..self.read_plan(PlanInput::Text(text))? })
    }

    /// Reads a native plan, lists of stops' ids, the plan within a `solve` result, or VROOM's output.
    pub fn plan_from_json(&self, value: Value) -> Result<Plan, Error> {
        self.read_json_plan(value).map_err(Error::in_file(None))
    }

    fn read_json_plan(&self, value: Value) -> Result<Plan, Faults> {
        let value = if let Value::Array(lists) = &value { self.0.document.plan_of_lists(lists)? } else { value };
        let vehicle_ids = self.0.document.vroom().and_then(|source| source.vehicle_ids.as_deref());
        let stated_cost = StatedCost::in_json(&value);
        let result = serde::Deserialize::deserialize(&value).ok().map(Arc::new);
        Ok(Plan { stated_cost, result, ..self.read_plan(PlanInput::Json(value, vehicle_ids))? })
    }

    fn read_plan(&self, input: PlanInput) -> Result<Plan, Faults> {
        Ok(Plan::new(self, self.0.typed.read_plan(input)?))
    }

    /// Refuses, before any work is done, an output that cannot be written, or that would replace the instance, one of
    /// its tables or `another` input.
    pub(super) fn check_target(&self, path: &Path, another: Option<&PathBuf>) -> Result<(), Error> {
        let own = self.0.file.iter().map(|file| (file, "the instance"));
        let mut inputs = own.chain(self.0.document.tables().iter().chain(another).map(|file| (file, "an input")));
        match inputs.find(|(input, _)| output::is_same_file(input, path)) {
            Some((_, what)) => Err(Error::Usage(format!("will not write {}: it is {what}", path.display()))),
            None => output::check_writable(path),
        }
    }

    /// The same, for a plan in the format that the extension names.
    pub(crate) fn check_plan_target(&self, path: &Path) -> Result<(), Error> {
        let has_sol_files = self.0.entry.has_sol_files;
        if output::has_extension(path, "sol") && !has_sol_files {
            return Err(Error::Usage(format!("a .sol file cannot hold a {} plan; write JSON or CSV", self.problem())));
        } else if output::is_for_vroom(path) && !self.0.entry.has_vroom_output {
            let hint = if self.0.document.vroom().is_some() { "; add --problem mixed-fleet" } else { "" };
            return Err(Error::Usage(format!("VROOM's output cannot hold a {} plan{hint}", self.problem())));
        }
        let offered = ["json", "csv", "tsv", "xlsx"].into_iter().chain(has_sol_files.then_some("sol"));
        output::check_extension(path, "a plan", &offered.collect::<Vec<_>>())?;
        self.check_target(path, None)
    }

    /// The same, for a drivers' sheet.
    pub(crate) fn check_sheet_target(&self, path: &Path) -> Result<(), Error> {
        if !["xlsx", "csv", "tsv"].iter().any(|extension| output::has_extension(path, extension)) {
            return Err(Error::Usage(format!(
                "{}: a drivers' sheet is written as .xlsx, .csv or .tsv",
                path.display()
            )));
        }
        self.check_target(path, None)
    }
}

impl std::fmt::Debug for Instance {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "Instance({})", self.title())
    }
}
