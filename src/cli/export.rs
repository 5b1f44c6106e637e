//! `routebound export`

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use serde_json::json;

use super::input::{ForInstance, InstanceArguments};
use super::source::Source;
use super::{Answer, Exit, output, summary};
use crate::domain::counted;
use crate::milp::{write_lp, write_mps, write_start};
use crate::problems::Builtin;
use crate::solve::{Coverage, WholeModel};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// One of those that `list` shows [default: the first]
    #[arg(long, value_name = "NAME")]
    formulation: Option<String>,
    /// The model's file, ending in .lp or .mps
    #[arg(short, long, value_name = "MODEL")]
    output: PathBuf,
    /// Also write this plan as a start, in a .mst file beside the model
    #[arg(long, value_name = "PLAN")]
    start: Option<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    arguments.instance.run(arguments)
}

impl ForInstance for &Arguments {
    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer> {
        let write_model = match &self.output {
            path if output::has_extension(path, "lp") => write_lp,
            path if output::has_extension(path, "mps") => write_mps,
            path => bail!("{} must end in .lp or .mps", path.display()),
        };
        source.check_target(&self.output)?;
        let plan = self.start.as_deref().map(|path| source.read_plan(&instance, path)).transpose()?;
        let whole = WholeModel::around(&instance, self.formulation.as_deref(), plan.as_ref())?;
        if whole.coverage() == Coverage::SomePlans {
            output::warn("warning", "this model holds only a pool of the instance's plans, so its optimum is no bound");
        }
        let model = whole.model();
        output::write(&self.output, |out| write_model(out, model))?;

        let (file, variables, rows) = (self.output.display().to_string(), model.variable_count(), model.row_count());
        let mut answer = Answer {
            exit: Exit::Done,
            lines: vec![format!("wrote {file}: {}, {}", counted(variables, "variable"), counted(rows, "row"))],
            json: json!({"file": file, "variables": variables, "rows": rows, "nonzeros": model.nonzero_count()}),
        };
        if let Some(plan) = plan {
            let (path, start, verdict) = (self.output.with_extension("mst"), whole.start(&plan), instance.check(&plan));
            output::write(&path, |out| write_start(out, &start))?;
            answer.lines.push(format!("wrote {}", path.display()));
            if !verdict.is_feasible() {
                answer.exit = Exit::Infeasible;
                answer.lines.push("a solver will not take this start, as the plan breaks a rule:".into());
                answer.lines.extend(summary::violations(&verdict.violations));
            }
            answer.json["start"] = json!({
                "file": path.display().to_string(),
                "objective": verdict.objective,
                "violations": verdict.violations,
                "rows": start.broken_rows(),
            });
        }
        Ok(answer)
    }
}
