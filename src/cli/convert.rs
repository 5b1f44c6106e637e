//! `routebound convert`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::input::{InstanceArguments, TimingLimit};
use super::{Answer, output, summary};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Convert this plan, and not the instance: to JSON, or to .csv, .tsv, .xlsx, .sol or .vroom.json by the output's extension
    #[arg(long)]
    plan: Option<PathBuf>,
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the plan's sheet for the drivers here, as .xlsx, .csv or .tsv
    #[arg(long, value_name = "FILE", requires = "plan")]
    sheet: Option<PathBuf>,
    #[command(flatten)]
    limit: TimingLimit,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    // Reading it first means that nothing is written that would not open.
    let instance = arguments.instance.open(arguments.plan.as_ref())?;
    let plan = arguments.plan.as_ref().map(|path| super::input::open_plan(&instance, path)).transpose()?;
    let time_limit = arguments.limit.time_limit;
    if let Some(check) = plan.as_ref().map(|plan| plan.check_within(time_limit)).filter(|check| check.undecided) {
        return Ok(summary::unwritten(&instance, &check, time_limit));
    }
    if let Some((plan, path)) = plan.as_ref().zip(arguments.sheet.as_ref()) {
        output::check_plan_targets(&instance, &arguments.output, &arguments.sheet)?;
        plan.write_sheet(path)?;
        if arguments.output.is_none() {
            return Ok(output::written(instance.problem(), path));
        }
    }
    let Some(path) = &arguments.output else {
        return output::shown(plan.map_or_else(|| instance.to_json(), |plan| plan.to_json()));
    };
    plan.map_or_else(|| instance.write(path), |plan| plan.write(path))?;
    Ok(output::written(instance.problem(), path))
}
