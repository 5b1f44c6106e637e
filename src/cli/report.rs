//! `routebound report`

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use serde_json::json;

use super::input::{ForInstance, InstanceArguments};
use super::source::Source;
use super::{Answer, Exit, output, summary};
use crate::domain::Verdict;
use crate::formats::{Document, write_json};
use crate::problems::Builtin;
use crate::report::{Report, Solved, geojson, page};

#[derive(Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    instance: InstanceArguments,
    /// Any plan. A `solve --json` result adds cost and bound over time
    plan: PathBuf,
    /// A page, or GeoJSON if it ends in .geojson
    #[arg(short, long, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,
}

struct Draw<'a> {
    arguments: &'a Arguments,
    fingerprint: String,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    let is_other = ["pdf", "png", "svg", "csv", "xlsx", "json"]
        .iter()
        .any(|other| output::has_extension(&arguments.output, other));
    ensure!(!is_other, "{}: a report is written as .html or .geojson", arguments.output.display());
    arguments.instance.run(Draw { arguments, fingerprint: String::new() })
}

impl ForInstance for Draw<'_> {
    fn inspect(&mut self, document: &Document) {
        self.fingerprint = document.fingerprint();
    }

    fn run<P: Builtin>(self, instance: P, mut source: Source) -> Result<Answer> {
        let Draw { arguments, fingerprint } = self;
        let (plan, result) = source.read_result(&instance, &arguments.plan)?;
        source.keep(&arguments.plan);
        source.check_target(&arguments.output)?;
        let verdict = instance.check(&plan);
        let report = Report::new(instance.picture(&plan), &verdict, source.conventions.unit_seconds());
        if output::has_extension(&arguments.output, "geojson") {
            let features = geojson(&report).context("GeoJSON needs a lat and a lon for every location")?;
            output::write(&arguments.output, |out| write_json(out, &features))?;
        } else {
            let solved = serde_json::from_value(result).ok().filter(|solved| is_of(solved, &verdict, &fingerprint));
            let page = page(&report, &source.title, &instance.describe(&plan), solved.as_ref());
            output::write(&arguments.output, |out| out.write_all(page.as_bytes()))?;
        }
        let (file, is_feasible) = (arguments.output.display().to_string(), verdict.is_feasible());
        let json = json!({"file": file, "feasible": is_feasible, "objective": verdict.objective, "violations": verdict.violations});
        let lines = summary::verdict(&source.title, &verdict).chain([format!("wrote {file}")]).collect();
        Ok(Answer { exit: if is_feasible { Exit::Done } else { Exit::Infeasible }, json, lines })
    }
}

/// A bound that was proven before an edit of the instance may no longer hold.
fn is_of(solved: &Solved, verdict: &Verdict, fingerprint: &str) -> bool {
    let is_same = solved.instance_fingerprint == fingerprint
        && verdict.is_feasible()
        && (solved.objective - verdict.objective).abs() <= 1e-6 * verdict.objective.max(1.0);
    if !is_same {
        output::warn("warning", "the result's bound is left out, as its plan or the instance has changed since");
    }
    is_same
}
