//! Where an instance came from, and the plan files that go with it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::output;
use crate::formats::tables::{Conventions, is_table, plan_from_table, plan_to_csv};
use crate::formats::{Files, json, plan_from_text, plan_to_json, plan_to_sol, read_text, write_json};

pub(super) struct Source {
    pub title: String,
    pub conventions: Conventions,
    /// The files that no output may replace.
    pub inputs: Vec<PathBuf>,
}

impl Source {
    pub fn read_plan<P: Files>(&self, instance: &P, path: &Path) -> Result<P::Plan> {
        Ok(self.read_result(instance, path)?.0)
    }

    /// A plan, with its whole file if that is JSON.
    pub fn read_result<P: Files>(&self, instance: &P, path: &Path) -> Result<(P::Plan, Value)> {
        let name = path.to_string_lossy();
        let read = if is_table(&name) {
            plan_from_table(instance, &name, &self.conventions).map(|plan| (plan, Value::Null))
        } else {
            read_text(path)
                .and_then(|text| Ok((plan_from_text(instance, &text)?, json::parse(&text).unwrap_or_default())))
        };
        read.with_context(|| name.into_owned())
    }

    pub fn keep(&mut self, input: &Path) {
        self.inputs.push(input.into());
    }

    /// Refuses, before any work is done, an output that cannot be written or that would replace an input.
    pub fn check_target(&self, path: &Path) -> Result<()> {
        let is_it = |input: &PathBuf| output::is_same_file(input, path);
        let what = self.inputs.iter().position(is_it).map(|at| if at == 0 { "the instance" } else { "an input" });
        ensure!(what.is_none(), "will not write {}: it is {}", path.display(), what.unwrap_or_default());
        output::check_writable(path)
    }

    /// As [`Source::check_target`], for a plan in the format that its extension names.
    pub fn check_plan_target<P: Files>(&self, path: &Path) -> Result<()> {
        let is_sol = output::has_extension(path, "sol");
        ensure!(!is_sol || P::SOL_ROUTES.is_some(), "a .sol file cannot hold a {} plan; write JSON or CSV", P::NAME);
        ensure!(!output::has_extension(path, "xlsx"), "plans are not written as xlsx; a spreadsheet opens a .csv file");
        self.check_target(path)
    }
}

pub(super) fn write_plan<P: Files>(instance: &P, plan: &P::Plan, path: &Path) -> Result<()> {
    output::write(path, |out| match output::has_extension(path, "sol").then(|| plan_to_sol(instance, plan)).flatten() {
        Some(text) => out.write_all(text.as_bytes()),
        None if output::has_extension(path, "csv") => out.write_all(&plan_to_csv(instance, plan)?),
        None => write_json(out, &plan_to_json(instance, plan)),
    })
}
