//! The page as a whole.

use itertools::Itertools;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Report, Solved, history, map, timeline};
use crate::domain::counted;
use crate::domain::gap::{OPTIMAL_GAP, gap, percent};
use crate::formats::tables::Table;

/// The page may load nothing.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// `summary` is the plan in words, `sheet` that of its drivers, and `solved` the result that it came from.
pub(crate) fn page(report: &Report, title: &str, summary: &[String], sheet: &Table, solved: Option<&Solved>) -> String {
    let days = report.picture.tours.iter().filter_map(|tour| tour.day).sorted().dedup().collect_vec();
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                title { (title) }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                header { h1 { (title) } (figures(report, solved)) }
                @if !report.verdict.is_feasible() { section #violations { h2 { "Violations" } (violations(report)) } }
                main {
                    section.beside {
                        h2 {
                            "Routes "
                            @if days.len() > 1 {
                                select #day aria-label="Day" {
                                    option value="" { "all days" }
                                    @for day in days { option value=(day) { "day " (day) } }
                                }
                            }
                        }
                        (map::map(report))
                        @if let Some(solved) = solved { h2 { "Cost and bound" } (history::chart(solved)) }
                    }
                    section {
                        h2 { "Timelines" }
                        (timeline::timelines(report))
                        h2 { "In words" }
                        pre { (summary.join("\n")) }
                    }
                }
                (printed(sheet, title))
                script { (PreEscaped(include_str!("page.js"))) }
            }
        }
    };
    page.into_string()
}

fn figures(report: &Report, solved: Option<&Solved>) -> Markup {
    let cost = report.verdict.objective;
    let broken = report.verdict.violations.len();
    let bound = solved.and_then(|solved| solved.lower_bound);
    let status = if bound.is_some_and(|bound| gap(cost, bound) <= OPTIMAL_GAP) { "optimal" } else { "feasible" };
    html! {
        dl {
            div { dt { "plan" } @if broken == 0 { dd.sound { (status) } } @else { dd.broken { "breaks " (counted(broken, "rule")) } } }
            div { dt { "cost" } dd { (format!("{cost:.2}")) } }
            @if let Some(bound) = bound {
                div { dt { "bound of its solve" } dd { (format!("{bound:.2}")) } }
                div { dt { "gap" } dd { (percent(gap(cost, bound))) } }
            }
            div { dt { "routes" } dd { (report.picture.tours.len()) } }
        }
    }
}

/// The pages that only a printer gets.
fn printed(sheet: &Table, title: &str) -> Markup {
    html! {
        @for (heading, rows) in sheet.pages() {
            section.printed {
                h2 { (heading) " " small { (title) } }
                table {
                    thead { tr { @for title in &sheet.titles { th { (title) } } } }
                    @for row in rows { tr { @for cell in row { td { (cell.text()) } } } }
                }
            }
        }
    }
}

fn violations(report: &Report) -> Markup {
    html! {
        ul {
            @for (violation, spot) in report.verdict.violations.iter().zip(&report.spots) {
                li data-tour=[spot.map(|spot| spot.0)] { (violation) }
            }
        }
    }
}
