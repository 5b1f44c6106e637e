//! Cost and bound over the time of a solve.

use itertools::Itertools;
use maud::{Markup, html};
use serde::Deserialize;

use super::scale::Scale;
use crate::domain::clock::brief;

/// What a `solve` result says beside its plan.
#[derive(Deserialize)]
pub(crate) struct Solved {
    pub objective: f64,
    pub instance_fingerprint: String,
    pub(super) lower_bound: Option<f64>,
    pub(super) seconds: f64,
    #[serde(default)]
    history: Vec<Moment>,
}

#[derive(Deserialize)]
struct Moment {
    seconds: f64,
    objective: Option<f64>,
    lower_bound: Option<f64>,
}

pub(super) fn chart(solved: &Solved) -> Markup {
    let series = |of: fn(&Moment) -> Option<f64>| {
        solved.history.iter().filter_map(|moment| Some((moment.seconds, of(moment)?))).collect_vec()
    };
    let (costs, bounds) = (series(|moment| moment.objective), series(|moment| moment.lower_bound));
    // The first values are far out, and would flatten the rest.
    let settled =
        |series: &[(f64, f64)]| series.iter().rfind(|at| at.0 <= solved.seconds / 10.0).or(series.first()).copied();
    let shown = [settled(&costs), settled(&bounds), bounds.last().copied()].into_iter().flatten().map(|at| at.1);
    let up = Scale::over(shown.chain([solved.objective * 1.002, solved.objective * 0.998]), None);
    let across = Scale::over([0.0, solved.seconds].into_iter(), None);
    let (x, y) = (|percent: f64| brief(70.0 + 6.2 * percent), |percent: f64| brief(190.0 - 1.8 * percent));
    let steps = |series: &[(f64, f64)]| {
        let corners = series.iter().map(|&(seconds, value)| (x(across.percent(seconds)), y(up.percent(value))));
        let moves =
            corners.enumerate().map(|(at, (x, y))| if at == 0 { format!("M{x} {y}") } else { format!("H{x}V{y}") });
        moves.chain([format!("H{}", x(across.percent(solved.seconds)))]).join("")
    };
    html! {
        svg #history viewBox="0 0 700 215" role="img" aria-label="Cost and bound over time" {
            @for (place, label) in up.ticks() {
                path.grid d={ "M70 " (y(place)) "H690" } {}
                text x="64" y=(y(place)) dy="0.3em" text-anchor="end" { (label) }
            }
            @for (place, label) in across.ticks() { text x=(x(place)) y="208" text-anchor="middle" { (label) " s" } }
            @for (class, series) in [("cost", &costs), ("bound", &bounds)] {
                @if !series.is_empty() { path class=(class) d=(steps(series)) {} }
            }
        }
        p.key { i.cost {} "cost of the best plan" i.bound {} "lower bound" }
    }
}
