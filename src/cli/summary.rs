//! The result of a solve, for a person.

use std::time::Duration;

use itertools::Itertools;
use serde_json::json;
use textwrap::WordSplitter;

use super::{Answer, Exit};
use crate::api::{Check, Instance};
use crate::domain::gap::percent;
use crate::domain::{Violation, counted, figure, printable};
use crate::solve::{Ceiling, Outcome, StartReport, Status};

const MOST_REASONS: usize = 30;

const WIDTH: usize = 80;

/// The lines wrapped to a terminal's width, with no control character that an id may hold.
pub(super) fn fitted(lines: Vec<String>) -> Vec<String> {
    let options = textwrap::Options::new(WIDTH).subsequent_indent("    ").word_splitter(WordSplitter::NoHyphenation);
    let wrapped =
        |line: &String| textwrap::wrap(&printable(line), &options).into_iter().map(String::from).collect_vec();
    lines.iter().flat_map(wrapped).collect()
}

pub(super) fn cost(cost: Option<f64>) -> String {
    cost.map_or("-".into(), |cost| format!("{cost:.2}"))
}

/// Rounded as a cost is, so that a closed gap shows two equal figures.
pub(super) fn bound(bound: Option<f64>) -> String {
    cost(bound)
}

pub(super) fn gap(gap: Option<f64>) -> String {
    gap.map_or("-".into(), percent)
}

/// Whether a plan is feasible, its cost, and what it breaks.
pub(super) fn check(instance: &Instance, check: &Check, time_limit: Duration) -> Answer {
    let (exit, finding) = match check.feasible {
        Some(true) => (Exit::Done, "the plan is feasible".into()),
        Some(false) => (Exit::Infeasible, format!("the plan breaks {}", counted(check.violations.len(), "rule"))),
        None => (Exit::Undecided, "undecided".into()),
    };
    let mut lines = vec![format!("{}: {finding}", instance.title()), format!("cost   {}", figure(check.objective))];
    lines.extend(check.stated_cost.iter().map(ToString::to_string));
    lines.extend(violations(&check.violations));
    if check.undecided {
        lines.push(format!(
            "no order on the resources was found or ruled out in {} s; give the plan's times, or raise --time-limit",
            figure(time_limit.as_secs_f64())
        ));
    }
    Answer { exit, json: json!(check), lines }
}

/// For an undecided plan, and a command whose output needs its times.
pub(super) fn unwritten(instance: &Instance, undecided: &Check, time_limit: Duration) -> Answer {
    let mut answer = check(instance, undecided, time_limit);
    answer.lines.push("nothing was written".into());
    Answer { exit: Exit::Undecided, lines: fitted(answer.lines), ..answer }
}

pub(super) fn violations(violations: &[Violation]) -> impl Iterator<Item = String> {
    violations.iter().map(|violation| format!("  {violation}"))
}

pub(super) fn ending<Plan>(outcome: &Outcome<Plan>) -> String {
    format!("{}after {:.1} s", if outcome.interrupted { "interrupted " } else { "" }, outcome.seconds)
}

/// Status, cost, bound and gap.
pub(super) fn figures<Plan>(title: &str, outcome: &Outcome<Plan>) -> Vec<String> {
    let status = match outcome.status {
        Status::Optimal => "optimal",
        Status::Feasible => "feasible",
        Status::Infeasible => "infeasible: there is no plan",
        Status::Unknown if outcome.lower_bound.is_some() => "no plan yet, though there may be one",
        Status::Unknown => "no plan and no bound",
    };
    let source = outcome.bound_source.as_ref().map(|source| format!("  ({source})")).unwrap_or_default();
    let certified = outcome.certified_bound.map(|it| format!("; {} is certified", bound(Some(it)))).unwrap_or_default();
    let mut lines = vec![
        format!("{title}: {status}, {}", ending(outcome)),
        format!("cost   {}{}", cost(outcome.objective), if outcome.objective.is_some() { "  (checked)" } else { "" }),
        format!("bound  {}{source}{certified}", bound(outcome.lower_bound)),
        format!("gap    {}", gap(outcome.gap)),
    ];
    if outcome.status == Status::Infeasible {
        lines.truncate(1);
        lines.extend(outcome.reasons.iter().take(MOST_REASONS).map(|reason| format!("  {}", reason.message)));
        let more = outcome.reasons.len().saturating_sub(MOST_REASONS);
        lines.extend((more > 0).then(|| format!("  and {more} more, which --json lists")));
        lines.extend((!outcome.remedies.is_empty()).then(|| "each of these would help on its own:".into()));
        lines.extend(outcome.remedies.iter().map(|remedy| format!("  {}", remedy.message)));
    }
    lines.extend(outcome.ceilings.iter().map(|Ceiling { of, at_most, asked }| {
        format!("no plan serves more than {} of the {} {of}", figure(*at_most), figure(*asked))
    }));
    lines.extend(outcome.start.iter().flat_map(start));
    lines
}

fn start(start: &StartReport) -> Vec<String> {
    let fate = match (start.accepted, start.violations.len(), start.repaired_objective) {
        (true, ..) => "accepted".into(),
        (false, 0, _) => "feasible, but not taken by the solver".into(),
        (false, broken, None) => format!("breaks {}", counted(broken, "rule")),
        (false, broken, repaired) => format!("breaks {}; repaired to {}", counted(broken, "rule"), cost(repaired)),
    };
    [format!("start  {}  ({fate})", cost(Some(start.objective)))]
        .into_iter()
        .chain(violations(&start.violations))
        .collect()
}

/// What each stage contributed, and the notes.
pub(super) fn stages<Plan>(outcome: &Outcome<Plan>) -> Vec<String> {
    let row = |cells: [&str; 6]| {
        let [stage, seconds, plans, cost, saved, bound] = cells;
        format!("{stage:<28} {seconds:>7} {plans:>5} {cost:>12} {saved:>11} {bound:>12}")
    };
    let mut lines = vec![String::new(), row(["stage", "seconds", "plans", "best cost", "saved", "bound"])];
    for stage in &outcome.stages {
        let seconds = format!("{:.1}", stage.seconds);
        let saved = cost(Some(stage.saved).filter(|&saved| saved > 0.0));
        lines.push(row([
            &stage.name,
            &seconds,
            &stage.plans.to_string(),
            &cost(stage.objective),
            &saved,
            &bound(stage.lower_bound),
        ]));
    }
    lines.extend(outcome.notes.iter().map(|note| format!("note: {note}")));
    lines
}
