//! `routebound solve`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

use super::input::{self, ForInstance, InstanceArguments};
use super::source::{Source, write_plan};
use super::watch::{Limits, Watch};
use super::{Answer, Exit, output, summary};
use crate::formats::{Document, plan_to_json};
use crate::problems::Builtin;
use crate::solve::{Method, Status};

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
    /// Write the plan here each time it improves: as JSON, or as .csv, .tsv or .sol by that extension
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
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

struct Solve<'a> {
    arguments: &'a Arguments,
    watch: Watch<'a>,
    fingerprint: String,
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
    let runs_a_heuristic = matches!(method, Method::Auto | Method::Heuristic);
    ensure!(runs_a_heuristic || arguments.heuristic.is_none(), "--heuristic needs --method heuristic or auto");
    ensure!(method == Method::Heuristic || arguments.iterations.is_none(), "--iterations needs --method heuristic");
    ensure!(method != Method::Heuristic || arguments.formulation.is_none(), "--method heuristic uses no --formulation");
    let options = &mut watch.options;
    (options.method, options.iterations) = (method, arguments.iterations);
    (options.formulation, options.heuristic) = (arguments.formulation.clone(), arguments.heuristic.clone());
    options.parameters = input::parameters(&arguments.set);
    arguments.instance.run(Solve { arguments, watch, fingerprint: String::new() })
}

impl ForInstance for Solve<'_> {
    fn inspect(&mut self, document: &Document) {
        self.fingerprint = document.fingerprint();
    }

    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer> {
        let (Solve { arguments, watch, fingerprint }, instance) = (self, Arc::new(instance));
        arguments.output.iter().try_for_each(|path| source.check_plan_target::<P>(path))?;
        let start = arguments.start.as_deref().map(|path| source.read_plan(&*instance, path)).transpose()?;
        for violation in start.iter().flat_map(|start| instance.check(start).violations).take(20) {
            output::warn("warning", format_args!("the start breaks a rule: {violation}"));
        }
        // A failed write does not end the solve: the next may succeed, and the result still holds the plan.
        let mut written = Ok(());
        let outcome = watch.solve(&instance, start, |plan| {
            written = arguments.output.as_deref().map_or(Ok(()), |path| write_plan(&*instance, plan, path));
        })?;

        let mut json = serde_json::to_value(&outcome)?;
        json["instance_fingerprint"] = fingerprint.into();
        json["plan"] = outcome.plan.as_ref().map(|plan| plan_to_json(&*instance, plan)).into();
        let mut lines = summary::figures(&source.title, &outcome);
        if let Some(plan) = &outcome.plan {
            lines.push(String::new());
            lines.extend(instance.describe(plan));
        }
        lines.extend(summary::stages(&outcome));
        let exit = match (written, outcome.status) {
            (Err(error), _) => {
                output::warn("error", format_args!("{error:#}"));
                Exit::BadInput
            }
            (_, Status::Optimal | Status::Feasible) => Exit::Done,
            (_, Status::Infeasible) => Exit::Infeasible,
            (_, Status::Unknown) => Exit::NoPlan,
        };
        Ok(Answer { exit, json, lines })
    }
}
