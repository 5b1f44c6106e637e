//! `routebound check`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::input::{ForInstance, InstanceArguments};
use super::source::Source;
use super::{Answer, Exit, summary};
use crate::domain::{counted, figure};
use crate::problems::Builtin;
use crate::solve::WholeModel;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Native JSON, a `solve --json` result, a CSV or xlsx table, VROOM's output, or a public format
    plan: PathBuf,
    /// Also list every row of this model that the plan breaks
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    arguments.instance.run(arguments)
}

impl ForInstance for &Arguments {
    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer> {
        let plan = source.read_plan(&instance, &self.plan)?;
        let verdict = instance.check(&plan);
        let (is_feasible, violations) = (verdict.is_feasible(), &verdict.violations);
        let mut json = json!({"feasible": is_feasible, "objective": verdict.objective, "violations": violations});
        let mut lines: Vec<_> = summary::verdict(&source.title, &verdict).collect();

        if let Some(name) = &self.formulation {
            let whole = WholeModel::around(&instance, Some(name), Some(&plan))?;
            let start = whole.start(&plan);
            let rows = start.broken_rows();
            lines.push(format!("it breaks {} of the {name} formulation", counted(rows.len(), "row")));
            lines.extend(rows.iter().map(|row| format!("  {} by {}", row.name, figure(row.by))));
            (json["rows"], json["model_objective"]) = (json!(rows), json!(start.objective()));
        }
        Ok(Answer { exit: if is_feasible { Exit::Done } else { Exit::Infeasible }, json, lines })
    }
}
