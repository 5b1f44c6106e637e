//! `routebound report`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;

use super::input::{ForInstance, InstanceArguments};
use super::source::{PlanFile, Source};
use super::undecided::TimingLimit;
use super::{Answer, output, summary};
use crate::domain::{TimedVerdict, Verdict};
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
    #[command(flatten)]
    limit: TimingLimit,
}

struct Draw<'a> {
    arguments: &'a Arguments,
    fingerprint: String,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    output::check_extension(&arguments.output, "a report", &["html", "geojson"])?;
    arguments.instance.run(Draw { arguments, fingerprint: String::new() })
}

impl ForInstance for Draw<'_> {
    fn inspect(&mut self, document: &Document) {
        self.fingerprint = document.fingerprint();
    }

    fn run<P: Builtin>(self, instance: P, mut source: Source) -> Result<Answer> {
        let Draw { arguments, fingerprint } = self;
        let PlanFile { plan, json: result, .. } = source.read_plan_file(&instance, &arguments.plan)?;
        source.keep(&arguments.plan);
        source.check_target(&arguments.output)?;
        let TimedVerdict { verdict, is_decided } = instance.check_until(&plan, arguments.limit.deadline());
        if !is_decided {
            return Ok(arguments.limit.unwritten(&source.title, &verdict));
        }
        let report = Report::new(instance.picture(&plan), &verdict, source.conventions.unit_seconds());
        if output::has_extension(&arguments.output, "geojson") {
            let features = geojson(&report).context("GeoJSON needs a lat and a lon for every location")?;
            output::write(&arguments.output, |out| write_json(out, &features))?;
        } else {
            let solved = serde_json::from_value(result).ok().filter(|solved| is_of(solved, &verdict, &fingerprint));
            let page = page(&report, &source.title, &instance.describe(&plan), solved.as_ref());
            output::write(&arguments.output, |out| out.write_all(page.as_bytes()))?;
        }
        let mut answer = summary::answer(&source.title, &verdict);
        answer.json["file"] = arguments.output.display().to_string().into();
        answer.lines.push(format!("wrote {}", arguments.output.display()));
        Ok(answer)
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
