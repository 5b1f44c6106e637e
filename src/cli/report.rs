//! `routebound report`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::input::{InstanceArguments, TimingLimit};
use super::{Answer, output, summary};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Any plan. A `solve --json` result adds cost and bound over time
    plan: PathBuf,
    /// A page, or GeoJSON if it ends in .geojson
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
    #[command(flatten)]
    limit: TimingLimit,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let instance = arguments.instance.open(Some(&arguments.plan))?;
    let plan = super::input::open_plan(&instance, &arguments.plan)?;
    let time_limit = arguments.limit.time_limit;
    let check = plan.check_within(time_limit);
    if check.undecided {
        return Ok(summary::unwritten(&instance, &check, time_limit));
    }
    plan.report(&arguments.output)?.iter().for_each(|warning| output::warn("warning", warning));
    let mut answer = summary::check(&instance, &check, time_limit);
    answer.json["file"] = arguments.output.display().to_string().into();
    answer.lines = summary::fitted(answer.lines);
    answer.lines.push(format!("wrote {}", arguments.output.display()));
    Ok(answer)
}
