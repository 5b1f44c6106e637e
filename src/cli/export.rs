//! `routebound export`

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::Args;
use serde_json::json;

use super::input::{ForInstance, InstanceArguments};
use super::source::Source;
use super::{Answer, Exit, output, summary};
use crate::domain::{counted, figure};
use crate::milp::{START_FORMATS, write_lp, write_mps};
use crate::problems::Builtin;
use crate::solve::{Conditioned, Coverage, WholeModel};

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
    /// Also write this plan as a start, in files beside the model: .mst, .cbc.sol and .cplex.mst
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
        let instance = Arc::new(instance);
        let conditioned = Conditioned::around(&instance, plan.as_ref());
        let start = plan.as_ref().map(|plan| conditioned.adopt(plan));
        let formulation = self.formulation.as_deref();
        let mut whole = WholeModel::around(&*conditioned.instance, formulation, start.as_deref())?.rescaled();
        let origin = conditioned.origin();
        let units: Vec<_> =
            whole.model().scaled_families().into_iter().map(|(of, unit)| (of.to_owned(), unit)).collect();
        let remarks: Vec<_> = (units.iter())
            .map(|(family, unit)| format!("multiply each value of {family} by {unit} to get the instance's unit"))
            .chain((origin != 0.0).then(|| format!("times count from {}: add that to each moment", figure(origin))))
            .chain(conditioned.note())
            .collect();
        remarks.iter().for_each(|remark| whole.remark(remark.clone()));
        if let Some(why) = whole.model().beyond_tolerance(whole.model().typical_objective()) {
            output::warn("warning", format!("a solver's bound on this model is no proof: {why}"));
        }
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
        answer.lines.extend(remarks);
        answer.json["time_origin"] = json!(origin);
        answer.json["units"] = units.iter().map(|(family, unit)| json!({"variables": family, "unit": unit})).collect();
        if let Some((plan, start)) = plan.as_ref().zip(start) {
            let (start, verdict) = (whole.start(&start), instance.check(plan));
            let mut files = serde_json::Map::new();
            for format in &START_FORMATS {
                let path = self.output.with_extension(format.extension);
                output::write(&path, |out| (format.write)(out, &start))?;
                answer.lines.push(format!("wrote {} for {}", path.display(), format.readers));
                files.insert(format.name.into(), json!(path.display().to_string()));
            }
            if !verdict.is_feasible() {
                answer.exit = Exit::Infeasible;
                answer.lines.push("a solver will not take this start, as the plan breaks a rule:".into());
                answer.lines.extend(summary::violations(&verdict.violations));
            }
            answer.json["start"] = json!({
                "file": files[START_FORMATS[0].name],
                "files": files,
                "objective": verdict.objective,
                "violations": verdict.violations,
                "rows": start.broken_rows(),
            });
        }
        Ok(answer)
    }
}
