//! `routebound bound`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use clap::Args;
use serde_json::json;

use super::input::{ForInstance, InstanceArguments};
use super::source::Source;
use super::watch::{Limits, Watch};
use super::{Answer, Exit, summary};
use crate::domain::counted;
use crate::problems::Builtin;
use crate::solve::{Method, Status, gap};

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

struct Bound<'a>(&'a Arguments, Watch<'a>);

pub(super) fn run(arguments: &Arguments, as_json: bool) -> Result<Answer> {
    let mut watch = Watch::start(&arguments.limits, as_json)?;
    (watch.options.method, watch.options.formulation) = (Method::Bound, arguments.formulation.clone());
    arguments.instance.run(Bound(arguments, watch))
}

impl ForInstance for Bound<'_> {
    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer> {
        let (Bound(arguments, watch), instance) = (self, Arc::new(instance));
        let plan = arguments.plan.as_deref().map(|path| source.read_plan(&*instance, path)).transpose()?;
        let verdict = plan.as_ref().map(|plan| instance.check(plan));
        let violations = verdict.as_ref().map_or(&[][..], |verdict| &verdict.violations);
        let mut outcome = watch.solve(&instance, plan.filter(|_| violations.is_empty()), |_| {})?;

        // The cost and the gap are those of the user's plan. Plans found on the way only served the bound.
        let best_found = outcome.objective;
        outcome.start = None;
        outcome.objective = verdict.as_ref().filter(|verdict| verdict.is_feasible()).map(|verdict| verdict.objective);
        outcome.gap = outcome.objective.zip(outcome.lower_bound).map(|(objective, bound)| gap(objective, bound));
        outcome.status = match (outcome.status, outcome.objective) {
            (Status::Infeasible, _) => Status::Infeasible,
            (_, Some(_)) => Status::with_plan(outcome.gap),
            (_, None) => Status::Unknown,
        };

        let mut lines = summary::figures(&source.title, &outcome);
        if outcome.status == Status::Unknown && outcome.lower_bound.is_some() {
            lines = vec![format!("{}: bounded, after {:.1} s", source.title, outcome.seconds), lines.swap_remove(2)];
        }
        if best_found.is_some_and(|best| outcome.objective.is_none_or(|given| best < given)) {
            lines.push(format!("a plan of cost {} was found on the way; `solve` gives it", summary::cost(best_found)));
        }
        if !violations.is_empty() {
            lines.push(format!("the plan has no gap, as it breaks {}:", counted(violations.len(), "rule")));
            lines.extend(summary::violations(violations));
        }
        lines.extend(summary::stages(&outcome));
        let mut json = serde_json::to_value(&outcome)?;
        (json["best_found"], json["violations"]) = (json!(best_found), json!(violations));
        let exit = match outcome.lower_bound {
            _ if outcome.status == Status::Infeasible || !violations.is_empty() => Exit::Infeasible,
            Some(_) => Exit::Done,
            None => Exit::NoPlan,
        };
        Ok(Answer { exit, json, lines })
    }
}
