//! `routebound export`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::input::InstanceArguments;
use super::{Answer, Exit, output, summary};
use crate::domain::counted;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// One of those that `list` shows [default: the first]
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
    /// The model's file, ending in .lp or .mps
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// Also write this plan as a start, in files beside the model: .mst, .cbc.sol and .cplex.mst
    #[arg(long, value_name = "PLAN")]
    start: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let instance = arguments.instance.open(arguments.start.as_ref())?;
    let plan = arguments.start.as_ref().map(|path| super::input::open_plan(&instance, path)).transpose()?;
    let export = instance.export(&arguments.output, arguments.formulation.as_deref(), plan.as_ref())?;
    export.warnings.iter().for_each(|warning| output::warn("warning", warning));

    let size = format!("{}, {}", counted(export.variables, "variable"), counted(export.rows, "row"));
    let mut answer =
        Answer { exit: Exit::Done, json: json!(export), lines: vec![format!("wrote {}: {size}", export.file)] };
    answer.lines.extend(export.notes);
    if let Some(start) = export.start {
        answer.lines.extend(start.files().map(|(file, solvers)| format!("wrote {file} for {solvers}")));
        if !start.violations.is_empty() {
            answer.exit = Exit::Infeasible;
            answer.lines.push("a solver will not take this start, as the plan breaks a rule:".into());
            answer.lines.extend(summary::violations(&start.violations));
        }
    }
    Ok(answer)
}
