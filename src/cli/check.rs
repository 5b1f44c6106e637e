//! `routebound check`

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use serde_json::json;

use super::input::{InstanceArguments, TimingLimit};
use super::{Answer, Exit, summary};
use crate::api::{CheckOptions, Instance};
use crate::domain::{counted, figure};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Native JSON, a JSON list of routes, a `solve --json` result, a table, VROOM's output, or a public format; - is standard input
    #[arg(required = true, value_name = "PLAN")]
    plans: Vec<PathBuf>,
    /// Also list every row of this model that the plan breaks
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
    #[command(flatten)]
    limit: TimingLimit,
}

pub(super) fn run(arguments: &Arguments, as_json: bool) -> Result<Answer> {
    if let [plan] = &arguments.plans[..] {
        let answer = check(&arguments.instance.open(Some(plan))?, plan, arguments, !as_json)?;
        return Ok(Answer { lines: summary::fitted(answer.lines), ..answer });
    }
    ensure!(!arguments.instance.only_served, "--only-served takes one plan");
    let instance = arguments.instance.open(None)?;
    let mut all = Answer { exit: Exit::Done, json: json!({"plans": []}), lines: Vec::new() };
    let mut results = Vec::new();
    for path in &arguments.plans {
        // One file that cannot be read does not end the batch.
        let mut one = check(&instance, path, arguments, false)
            .unwrap_or_else(|error| Answer::error(Exit::BadInput, &format!("{error:#}")));
        let finding = match (one.json["feasible"].as_bool(), one.json["objective"].as_f64()) {
            (_, None) => "cannot be read".into(),
            (Some(true), Some(cost)) => format!("feasible, {}", figure(cost)),
            (Some(false), Some(cost)) => format!("infeasible, {}", figure(cost)),
            (None, Some(cost)) => format!("undecided, {}", figure(cost)),
        };
        all.lines.push(format!("{}: {finding}", path.display()));
        all.lines.extend(summary::fitted(one.lines.into_iter().skip(2).collect()));
        all.exit = [Exit::BadInput, Exit::Infeasible, Exit::Undecided]
            .into_iter()
            .find(|&exit| exit == all.exit || exit == one.exit)
            .unwrap_or(Exit::Done);
        one.json["file"] = path.display().to_string().into();
        results.push(one.json);
    }
    all.json["plans"] = results.into();
    Ok(all)
}

/// If it `shows_account`, the cost is followed by what it is paid for.
fn check(instance: &Instance, plan: &Path, arguments: &Arguments, shows_account: bool) -> Result<Answer> {
    let options = CheckOptions { time_limit: arguments.limit.time_limit, formulation: arguments.formulation.clone() };
    let plan = super::input::open_plan(instance, plan)?;
    let check = plan.check_with(&options)?;
    let mut answer = summary::check(instance, &check, options.time_limit);
    if shows_account && !check.undecided {
        answer.lines.splice(2..2, plan.account(&check));
    }
    if let Some((rows, name)) = check.rows.zip(options.formulation) {
        answer.lines.push(format!("it breaks {} of the {name} formulation", counted(rows.len(), "row")));
        answer.lines.extend(rows.iter().map(|row| format!("  {} by {}", row.name, figure(row.by))));
    }
    Ok(answer)
}
