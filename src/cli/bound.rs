//! `routebound bound`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::input::InstanceArguments;
use super::watch::{Limits, Watch};
use super::{Answer, Exit, output, summary};
use crate::api::Bound;
use crate::domain::counted;
use crate::solve::Status;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// A plan, to learn how far it can be from optimal
    #[arg(long)]
    plan: Option<PathBuf>,
    /// The formulation for branch and bound, in place of the default
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
    #[command(flatten)]
    limits: Limits,
}

pub(super) fn run(arguments: &Arguments, as_json: bool) -> Result<Answer> {
    let mut watch = Watch::start(&arguments.limits, as_json)?;
    watch.options.formulation = arguments.formulation.clone();
    let instance = arguments.instance.open(arguments.plan.as_ref())?;
    let plan = arguments.plan.as_ref().map(|path| super::input::open_plan(&instance, path)).transpose()?;
    // The backstop is still on, in case the plan's timing is hard to decide.
    plan.iter().for_each(|plan| _ = plan.check_within(Duration::MAX));
    let mut display = watch.begin_solving(&instance, &[&arguments.plan])?;
    let mut bound = instance.bound_and_watch(plan.as_ref(), &watch.options, |progress| display.show(progress))?;
    watch.end_solving(display, &mut bound.outcome);

    let Bound { outcome, best_found, violations } = &bound;
    let mut lines = summary::figures(&instance.title(), outcome);
    if outcome.status == Status::Unknown && outcome.lower_bound.is_some() {
        lines = vec![format!("{}: bounded, {}", instance.title(), summary::ending(outcome)), lines.swap_remove(2)];
    }
    if best_found.is_some_and(|best| outcome.objective.is_none_or(|given| best < given)) {
        lines.push(format!("a plan of cost {} was found on the way; `solve` gives it", summary::cost(*best_found)));
    }
    if !violations.is_empty() {
        lines.push(format!("the plan has no gap, as it breaks {}:", counted(violations.len(), "rule")));
        lines.extend(summary::violations(violations));
    }
    lines.extend(summary::stages(outcome));
    let written = watch.write_certificate(&instance, outcome).inspect_err(|error| output::warn("error", error));
    let exit = match outcome.lower_bound {
        _ if written.is_err() => Exit::BadInput,
        _ if outcome.status == Status::Infeasible || !violations.is_empty() => Exit::Infeasible,
        Some(_) => Exit::Done,
        None => Exit::NoPlan,
    };
    Ok(Answer { exit, json: json!(bound), lines: summary::fitted(lines) })
}
