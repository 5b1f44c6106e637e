//! `routebound convert`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use super::input::{ForInstance, InstanceArguments};
use super::source::{Source, write_plan};
use super::undecided::TimingLimit;
use super::{Answer, output};
use crate::formats::{Document, plan_to_json};
use crate::problems::Builtin;

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Convert this plan, and not the instance: to JSON, or to .csv, .tsv or .sol by the output's extension
    #[arg(long)]
    plan: Option<PathBuf>,
    /// [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limit: TimingLimit,
}

struct Convert<'a>(&'a Arguments, Option<Document>);

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    // Reading it first means that nothing is written that would not open.
    arguments.instance.run(Convert(arguments, None))
}

impl ForInstance for Convert<'_> {
    fn inspect(&mut self, document: &Document) {
        self.1 = self.0.plan.is_none().then(|| document.clone());
    }

    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer> {
        let (target, Convert(arguments, document)) = (self.0.output.as_deref(), self);
        let Some(plan) = &arguments.plan else {
            target.into_iter().try_for_each(|path| source.check_target(path))?;
            return output::instance(document.context("the instance was not read")?, target);
        };
        let plan = source.read_plan(&instance, plan)?;
        let checked = instance.check_until(&plan, arguments.limit.deadline());
        if !checked.is_decided {
            return Ok(arguments.limit.unwritten(&source.title, &checked.verdict));
        }
        let Some(path) = target else { return output::shown(plan_to_json(&instance, &plan)) };
        source.check_plan_target::<P>(path)?;
        write_plan(&instance, &plan, path)?;
        Ok(output::written(P::NAME, path))
    }
}
