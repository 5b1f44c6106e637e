//! A model, and a MIP start for it, as files for other solvers.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Serialize;

use super::{Error, Instance, Plan, output};
use crate::domain::{Verdict, Violation, figure};
use crate::milp::{BrokenRow, Model, Point, START_FORMATS, write_lp, write_mps};
use crate::solve::{Conditioned, Coverage, FullModel, Problem};

/// What [`Instance::export`] wrote. It serialises to the JSON result of `export`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Export {
    /// The model's file.
    pub file: String,
    /// The number of its variables.
    pub variables: usize,
    /// The number of its rows.
    pub rows: usize,
    /// The number of coefficients in them.
    pub nonzeros: usize,
    /// Add this to a moment in the model, once it has its unit, to get the instance's time.
    pub time_origin: f64,
    /// The families of variables that are scaled.
    pub units: Vec<Unit>,
    /// The start, if there was a plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start: Option<ExportedStart>,
    /// How the model differs from the instance, in words. They are also comments in its file.
    pub notes: Vec<String>,
    /// Why a solver's bound on the model may be no bound for the instance.
    pub warnings: Vec<String>,
}

/// The unit of a family of variables.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Unit {
    /// The family's name.
    pub variables: String,
    /// Multiply its values by this.
    pub unit: f64,
}

/// A plan as a MIP start.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ExportedStart {
    /// The file for HiGHS, Gurobi and SCIP.
    pub file: String,
    #[serde(rename = "files")]
    by_format: IndexMap<&'static str, String>,
    /// The plan's cost.
    pub objective: f64,
    /// The rules that it breaks. A solver will not take it if there are any.
    pub violations: Vec<Violation>,
    /// The rows that it breaks.
    pub rows: Vec<BrokenRow>,
}

impl ExportedStart {
    /// Each file, with the names of the solvers that read it.
    pub fn files(&self) -> impl Iterator<Item = (&str, &'static str)> {
        self.by_format.values().map(String::as_str).zip(START_FORMATS.iter().map(|format| format.readers))
    }
}

pub(super) struct ModelFile<'a> {
    path: &'a Path,
    write_model: fn(&mut dyn Write, &Model) -> io::Result<()>,
    formulation: Option<&'a str>,
}

impl Instance {
    /// Writes a formulation, or the default one, as `.lp` or `.mps`. A `start` is written beside it for each solver.
    pub fn export(
        &self,
        path: impl AsRef<Path>,
        formulation: Option<&str>,
        start: Option<&Plan>,
    ) -> Result<Export, Error> {
        let path = path.as_ref();
        let write_model = match path {
            _ if output::has_extension(path, "lp") => write_lp,
            _ if output::has_extension(path, "mps") => write_mps,
            _ => return Err(Error::Usage(format!("{} must end in .lp or .mps", path.display()))),
        };
        let starts =
            START_FORMATS.iter().filter(|_| start.is_some()).map(|format| path.with_extension(format.extension));
        for target in [path.to_owned()].into_iter().chain(starts) {
            self.check_target(&target, start.and_then(|plan| plan.file.as_ref()))?;
        }
        self.0.typed.export(ModelFile { path, write_model, formulation }, self.own(start)?)
    }
}

impl ModelFile<'_> {
    pub fn write<P: Problem>(&self, instance: &Arc<P>, plan: Option<&P::Plan>) -> Result<Export, Error> {
        let conditioned = Conditioned::around(instance, plan);
        let adopted = plan.map(|plan| conditioned.adopt(plan));
        let mut full = FullModel::around(&*conditioned.instance, self.formulation, adopted.as_deref())?.rescaled();

        let time_origin = conditioned.origin();
        let scaled = full.model().scaled_families().into_iter();
        let units = scaled.map(|(family, unit)| Unit { variables: family.into(), unit }).collect_vec();
        let of_units =
            units.iter().map(|Unit { variables, unit }| format!("multiply each value of {variables} by {unit}"));
        let of_origin =
            (time_origin != 0.0).then(|| format!("times count from {}: add that to each moment", figure(time_origin)));
        let notes = of_units.chain(of_origin).chain(conditioned.note()).collect_vec();
        full.set_remarks(notes.clone());

        let model = full.model();
        output::write(self.path, |out| (self.write_model)(out, model))?;
        let start =
            plan.zip(adopted).map(|(plan, adopted)| self.write_start(&full.start(&adopted), instance.check(plan)));
        let of_pool = (full.coverage() == Coverage::SomePlans)
            .then(|| "this model holds only a pool of the instance's plans, so its optimum is no bound".into());
        let of_numbers = (model.beyond_tolerance(model.typical_objective()))
            .map(|why| format!("a solver's bound on this model is no proof: {why}"));
        Ok(Export {
            file: self.path.display().to_string(),
            variables: model.variable_count(),
            rows: model.row_count(),
            nonzeros: model.nonzero_count(),
            time_origin,
            units,
            start: start.transpose()?,
            notes,
            warnings: of_pool.into_iter().chain(of_numbers).collect(),
        })
    }

    fn write_start(&self, start: &Point, verdict: Verdict) -> Result<ExportedStart, Error> {
        let mut by_format = IndexMap::new();
        for format in &START_FORMATS {
            let path = self.path.with_extension(format.extension);
            output::write(&path, |out| (format.write)(out, start))?;
            by_format.insert(format.name, path.display().to_string());
        }
        let Verdict { objective, violations, .. } = verdict;
        Ok(ExportedStart { file: by_format[0].clone(), by_format, objective, violations, rows: start.broken_rows() })
    }
}
