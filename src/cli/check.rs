//! `routebound check`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::input::{InstanceArguments, TimingLimit};
use super::{Answer, summary};
use crate::api::CheckOptions;
use crate::domain::{counted, figure};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Native JSON, a `solve --json` result, a CSV or xlsx table, VROOM's output, or a public format
    plan: PathBuf,
    /// Also list every row of this model that the plan breaks
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
    #[command(flatten)]
    limit: TimingLimit,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let instance = arguments.instance.open(Some(&arguments.plan))?;
    let options = CheckOptions { time_limit: arguments.limit.time_limit, formulation: arguments.formulation.clone() };
    let check = instance.open_plan(&arguments.plan)?.check_with(&options)?;
    let mut answer = summary::check(&instance, &check, options.time_limit);
    if let Some((rows, name)) = check.rows.zip(options.formulation) {
        answer.lines.push(format!("it breaks {} of the {name} formulation", counted(rows.len(), "row")));
        answer.lines.extend(rows.iter().map(|row| format!("  {} by {}", row.name, figure(row.by))));
    }
    Ok(answer)
}
