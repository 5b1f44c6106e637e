//! `routebound solve`

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};

use super::input::{self, InstanceArguments};
use super::watch::{Limits, Watch};
use super::{Answer, Exit, output, summary};
use crate::solve::{Method, Status};

/// A start that breaks more rules than this has the rest in the result alone.
const MOST_WARNINGS: usize = 20;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    #[command(flatten)]
    limits: Limits,
    /// Your own plan, as incumbent and MIP start
    #[arg(long, value_name = "PLAN")]
    start: Option<PathBuf>,
    /// How to spend the time
    #[arg(long, default_value = "auto")]
    method: MethodName,
    /// One of those that `list` shows
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
    /// One of those that `list` shows
    #[arg(long, value_name = "NAME")]
    heuristic: Option<String>,
    /// With --method heuristic: stop after this many; the same seed and threads then repeat exactly
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// Set a parameter of the heuristic; `list` shows them
    #[arg(long, value_name = "NAME=VALUE", value_parser = input::setting)]
    set: Vec<(String, f64)>,
    /// Write the plan here each time it improves: as JSON, or as .csv, .tsv, .sol or .vroom.json by that extension; .xlsx is the drivers' sheet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write the drivers' sheet here at the end, as .xlsx, .csv or .tsv
    #[arg(long, value_name = "FILE")]
    sheet: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MethodName {
    /// Heuristic, bound, MIP start and fix-and-optimise, sharing the time
    Auto,
    /// No solver, and no bound
    Heuristic,
    /// One model, solved cold or from --start
    Mip,
    /// The matheuristic alone, from --start or a constructed plan
    #[value(alias = "fix-and-optimize")]
    FixAndOptimise,
    /// The route-based bound alone: branch, cut and price, cold or from --start
    Routes,
}

pub(super) fn run(arguments: &Arguments, as_json: bool) -> Result<Answer> {
    let mut watch = Watch::start(&arguments.limits, as_json)?;
    let method = match arguments.method {
        MethodName::Auto => Method::Auto,
        MethodName::Heuristic => Method::Heuristic,
        MethodName::Routes => Method::Routes,
        MethodName::Mip => Method::Mip,
        MethodName::FixAndOptimise => Method::FixAndOptimise,
    };
    watch.options.method = method;
    watch.options.iterations = arguments.iterations;
    watch.options.formulation = arguments.formulation.clone();
    watch.options.heuristic = arguments.heuristic.clone();
    watch.options.parameters = input::parameters(&arguments.set);
    if let Some(mismatch) = watch.options.mismatch() {
        bail!(mismatch);
    }

    let instance = arguments.instance.open(arguments.start.as_ref())?;
    output::check_plan_targets(&instance, &arguments.output, &arguments.sheet)?;
    let start = arguments.start.as_ref().map(|path| super::input::open_plan(&instance, path)).transpose()?;
    for violation in start.iter().flat_map(|start| start.check_within(Duration::MAX).violations).take(MOST_WARNINGS) {
        output::warn("warning", format_args!("the start breaks a rule: {violation}"));
    }
    // A failed write does not end the solve: the next may succeed, and the result still holds the plan.
    let mut written = Ok(());
    let mut display = watch.begin_solving(&instance, &[&arguments.start, &arguments.output, &arguments.sheet])?;
    let mut outcome = instance.solve_and_watch(start.as_ref(), &watch.options, |progress, plan| {
        plan.zip(arguments.output.as_ref()).into_iter().for_each(|(plan, path)| written = plan.write(path));
        display.show(progress);
    })?;
    watch.end_solving(display, &mut outcome);

    let mut lines = summary::figures(&instance.title(), &outcome);
    if let Some(plan) = &outcome.plan {
        lines.extend([vec![String::new()], plan.account(&plan.check_within(Duration::MAX)), plan.lines()].concat());
        written = written.and(arguments.sheet.iter().try_for_each(|path| plan.write_sheet(path)));
    }
    lines.extend(summary::stages(&outcome));
    let exit = match (written.and(watch.write_certificate(&instance, &outcome)), outcome.status) {
        (Err(error), _) => {
            output::warn("error", error);
            Exit::BadInput
        }
        (_, Status::Optimal | Status::Feasible) => Exit::Done,
        (_, Status::Infeasible) => Exit::Infeasible,
        (_, Status::Unknown) => Exit::NoPlan,
    };
    Ok(Answer { exit, json: instance.result_json(&outcome), lines: summary::fitted(lines) })
}
