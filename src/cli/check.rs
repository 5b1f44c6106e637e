//! `routebound check`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::input::{ForInstance, InstanceArguments};
use super::source::{PlanFile, Source};
use super::stated_cost::Mismatch;
use super::undecided::TimingLimit;
use super::{Answer, summary};
use crate::domain::{TimedVerdict, counted, figure};
use crate::formats::Document;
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
    #[command(flatten)]
    limit: TimingLimit,
}

struct Check<'a> {
    arguments: &'a Arguments,
    /// The instance's, if another rounding can change its costs.
    document: Option<Document>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    arguments.instance.run(Check { arguments, document: None })
}

impl ForInstance for Check<'_> {
    fn inspect(&mut self, document: &Document) {
        self.document = document.has_metric().then(|| document.clone());
    }

    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer> {
        let Check { arguments, document } = self;
        let PlanFile { plan, stated_cost, .. } = source.read_plan_file(&instance, &arguments.plan)?;
        let TimedVerdict { verdict, is_decided } = instance.check_until(&plan, arguments.limit.deadline());
        let Answer { exit, mut json, mut lines } = match is_decided {
            true => summary::answer(&source.title, &verdict),
            false => arguments.limit.undecided(&source.title, &verdict),
        };
        let mismatch = stated_cost
            .and_then(|stated| Mismatch::find(stated, verdict.objective, &instance, &plan, document.as_ref()));
        if let Some(mismatch) = mismatch {
            lines.insert(2, mismatch.line());
            json["stated_cost"] = json!(mismatch);
        }

        // A model's start needs the timing that was not found.
        if let Some(name) = arguments.formulation.as_ref().filter(|_| is_decided) {
            let whole = WholeModel::around(&instance, Some(name), Some(&plan))?;
            let start = whole.start(&plan);
            let rows = start.broken_rows();
            lines.push(format!("it breaks {} of the {name} formulation", counted(rows.len(), "row")));
            lines.extend(rows.iter().map(|row| format!("  {} by {}", row.name, figure(row.by))));
            (json["rows"], json["model_objective"]) = (json!(rows), json!(start.objective()));
        }
        Ok(Answer { exit, json, lines })
    }
}
