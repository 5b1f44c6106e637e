//! Where an instance came from, and the plan files that go with it.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::output;
use crate::formats::tables::{Conventions, is_table, plan_from_table, plan_to_csv};
use crate::formats::{
    Faults, Files, StatedCost, is_json, json, plan_from_json_for_fleet, plan_from_text, plan_to_json, plan_to_sol,
    read_text, write_json,
};

pub(super) struct Source {
    pub title: String,
    pub conventions: Conventions,
    /// The files that no output may replace.
    pub inputs: Vec<PathBuf>,
    /// Those of VROOM's input, if that is the instance.
    pub vehicle_ids: Option<Vec<String>>,
}

pub(super) struct PlanFile<Plan> {
    pub plan: Plan,
    /// The whole file, or `null` if it is not JSON.
    pub json: Value,
    pub stated_cost: Option<StatedCost>,
}

impl Source {
    pub fn read_plan<P: Files>(&self, instance: &P, path: &Path) -> Result<P::Plan> {
        Ok(self.read_plan_file(instance, path)?.plan)
    }

    pub fn read_plan_file<P: Files>(&self, instance: &P, path: &Path) -> Result<PlanFile<P::Plan>> {
        let name = path.to_string_lossy();
        let read = || -> Result<_, Faults> {
            if is_table(&name) {
                let plan = plan_from_table(instance, &name, &self.conventions)?;
                return Ok(PlanFile { plan, json: Value::Null, stated_cost: None });
            }
            let text = read_text(path)?;
            if !is_json(&text) {
                let plan = plan_from_text(instance, &text)?;
                return Ok(PlanFile { plan, json: Value::Null, stated_cost: StatedCost::in_text(&text) });
            }
            let json = json::parse(&text)?;
            let plan = plan_from_json_for_fleet(instance, json.clone(), self.vehicle_ids.as_deref())?;
            Ok(PlanFile { plan, stated_cost: StatedCost::in_json(&json), json })
        };
        read().with_context(|| name.to_string())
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
        let offered = ["json", "csv", "tsv"].into_iter().chain(P::SOL_ROUTES.map(|_| "sol"));
        output::check_extension(path, "a plan", &offered.collect::<Vec<_>>())?;
        self.check_target(path)
    }
}

pub(super) fn write_plan<P: Files>(instance: &P, plan: &P::Plan, path: &Path) -> Result<()> {
    output::write(path, |out| match output::has_extension(path, "sol").then(|| plan_to_sol(instance, plan)).flatten() {
        Some(text) => out.write_all(text.as_bytes()),
        None if output::has_extension(path, "csv") => out.write_all(&plan_to_csv(instance, plan, b',')?),
        None if output::has_extension(path, "tsv") => out.write_all(&plan_to_csv(instance, plan, b'\t')?),
        None => write_json(out, &plan_to_json(instance, plan)),
    })
}
