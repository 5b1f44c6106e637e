//! The timelines of vehicles and resources. Each drawing is 100 wide and is stretched to its row.

use itertools::Itertools;
use maud::{Markup, html};

use super::scale::Scale;
use super::{Call, Report, Tour, colour};
use crate::domain::clock::brief;
use crate::domain::{TOLERANCE, Violation, Window, counted};

/// At first, the vehicles at the top show their stops, up to this many.
const MOST_UNFOLDED: usize = 30;

struct Timelines<'a> {
    report: &'a Report<'a>,
    scale: Scale,
}

pub(super) fn timelines(report: &Report) -> Markup {
    let tours = &report.picture.tours;
    let times = tours.iter().flat_map(|tour| &tour.calls).flat_map(|call| [call.arrival, call.start, call.end]);
    let lines = Timelines { report, scale: Scale::over(times, report.clock.unit_seconds) };
    let is_unfolded = |number| tours[..=number].iter().map(|tour| tour.calls.len()).sum::<usize>() <= MOST_UNFOLDED;
    html! {
        p.key {
            @for (class, meaning) in legend(report) { i class=(class) {} (meaning) }
            label { "zoom " input #zoom type="range" min="1" max="12" step="0.25" value="1"; }
            button #unfold type="button" { "all stops" }
        }
        #timelines { .sheet {
            .row.axis { .name {} .lane {
                @for (place, label) in lines.scale.ticks().into_iter().filter(|tick| tick.0 < 94.0) { span style={ "left:" (place) "%" } { (label) } }
            } }
            @for number in 0..tours.len() { (lines.vehicle(number, tours.len() <= 10 && is_unfolded(number))) }
            @if !report.picture.resources.is_empty() { h3 { "Resources and supply points" } }
            @for resource in 0..report.picture.resources.len() { (lines.resource(resource)) }
        } }
    }
}

/// The marks that the timelines have, each with its class.
fn legend(report: &Report) -> impl Iterator<Item = (&'static str, &'static str)> {
    let tours = &report.picture.tours;
    let any = |holds: fn(&Call) -> bool| tours.iter().flat_map(|tour| &tour.calls).any(holds);
    let marks = [
        ("drive", "driving", !tours.is_empty()),
        ("wait", "waiting", any(|call| call.start > call.arrival + TOLERANCE)),
        ("work", "service", !tours.is_empty()),
        ("window", "window", any(|call| !call.windows.is_empty())),
        ("load", "load, as a share of capacity", any(|call| call.load.iter().any(|&amount| amount > 0.0))),
        ("violation", "violation", report.spots.iter().any(Option::is_some)),
    ];
    marks.into_iter().filter(|mark| mark.2).map(|(class, meaning, _)| (class, meaning))
}

fn lane(height: u32, content: Markup) -> Markup {
    html! { svg.lane height=(height) viewBox={ "0 0 100 " (height) } preserveAspectRatio="none" { (content) } }
}

impl Timelines<'_> {
    fn bar(&self, class: &str, (from, until): (f64, f64), (top, height): (u32, u32)) -> Markup {
        let left = self.scale.percent(from);
        let right = self.scale.percent(until).max(self.scale.percent(from));
        html! { path class=(class) d={ "M" (left) " " (top) "H" (right) "v" (height) "H" (left) "z" } {} }
    }

    fn windows(&self, windows: &[Window], height: u32) -> Markup {
        html! { @for window in windows { (self.bar("window", (window.opens, window.closes), (1, height - 2))) } }
    }

    /// The drive to a call, its waiting and its work.
    fn call(&self, call: &Call, left: Option<f64>, is_broken: bool) -> Markup {
        html! {
            @if let Some(left) = left { (self.bar("drive", (left, call.arrival), (9, 2))) }
            @if call.start > call.arrival + TOLERANCE { (self.bar("wait", (call.arrival, call.start), (7, 6))) }
            (self.bar(if is_broken { "violation" } else { "work" }, (call.start, call.end), (4, 12)))
        }
    }

    fn story(&self, call: &Call) -> String {
        let time = |time: f64| if time.is_finite() { self.report.clock.moment(time) } else { "any time".into() };
        let mut lines = vec![format!(
            "{}: {} from {} to {}",
            self.report.picture.label(call),
            call.activity,
            time(call.start),
            time(call.end)
        )];
        lines.extend((call.start > call.arrival + TOLERANCE).then(|| format!("waits from {}", time(call.arrival))));
        lines.extend(
            call.windows.iter().map(|open| format!("window from {} to {}", time(open.opens), time(open.closes))),
        );
        let loads = self.report.picture.dimensions.iter().zip(&call.load);
        lines.extend(loads.map(|(name, &amount)| format!("{name} on leaving: {}", brief(amount))));
        lines.join("\n")
    }

    /// A share of the capacity over time, as an area that is `height` high when full.
    fn load(&self, tour: &Tour, share: impl Fn(&Call) -> f64, floor: f64, height: f64) -> Markup {
        let level = |call| brief(floor - height * share(call).clamp(0.0, 1.2));
        let steps = tour.calls.iter().map(|call| format!("H{}V{}", self.scale.percent(call.end), level(call))).join("");
        html! { path.load d={ "M" (self.scale.percent(tour.calls[0].end)) " " (floor) (steps) "V" (floor) "z" } {} }
    }

    fn vehicle(&self, number: usize, is_unfolded: bool) -> Markup {
        let tour = &self.report.picture.tours[number];
        let dimensions = &self.report.picture.dimensions[..tour.capacity.len()];
        let violations = self.report.violations_on(number);
        let at = |call| violations.iter().filter(move |placed| placed.1 == call).map(|placed| placed.0).collect_vec();
        let left = |position: usize| Some(tour.calls[position.checked_sub(1)?].end);
        let peak = |dimension| tour.calls.iter().map(|call| call.amount(dimension)).fold(0.0, f64::max);
        let limit = |dimension: usize| Some(tour.capacity[dimension]).filter(|limit| limit.is_finite());
        let full = (0..dimensions.len()).map(|at| limit(at).unwrap_or(peak(at)).max(TOLERANCE)).collect_vec();
        let fullest = |call: &Call| (0..full.len()).map(|at| call.amount(at) / full[at]).fold(0.0, f64::max);
        let told = |call, violations: &[&Violation]| {
            html! {
                title { (self.story(call)) @for violation in violations { "\n" (violation) } }
            }
        };
        html! {
            details.tour data-tour=(number) data-day=[tour.day] open[is_unfolded || (1..MOST_UNFOLDED).contains(&self.report.spots.len()) && !violations.is_empty()]
                style={ "--colour:" (colour(number)) } {
                summary.row {
                    .name.broken[!violations.is_empty()] title=(tour.name) { span { (tour.name) } }
                    (lane(32, html! {
                        (self.load(tour, fullest, 31.0, 12.0))
                        @for (position, call) in tour.calls.iter().enumerate() {
                            @let here = at(Some(position));
                            g { (told(call, &here)) (self.call(call, left(position), !here.is_empty())) }
                        }
                    }))
                }
                @for violation in at(None) { p.broken { (violation) } }
                @for (position, call) in tour.calls.iter().enumerate() {
                    @let here = at(Some(position));
                    @let label = self.report.picture.label(call);
                    .row.call {
                        .name.broken[!here.is_empty()] title=(label) {
                            span { (label) } " " small { (call.activity) " " (self.report.clock.moment(call.start)) }
                        }
                        (lane(20, html! { g {
                            (told(call, &here)) (self.windows(&call.windows, 20))
                            (self.call(call, left(position), !here.is_empty()))
                        } }))
                    }
                    @for violation in here { p.broken { (violation) } }
                }
                @for (dimension, name) in dimensions.iter().enumerate() {
                    .row.call {
                        .name { span { (name) } " " small {
                            "up to " (brief(peak(dimension))) @if let Some(limit) = limit(dimension) { " of " (brief(limit)) }
                        } }
                        (lane(40, html! {
                            (self.load(tour, |call| call.amount(dimension) / full[dimension], 38.0, 30.0))
                            @if limit(dimension).is_some() { path.capacity d="M0 8H100" {} }
                        }))
                    }
                }
            }
        }
    }

    /// Calls that overlap, waiting included, go below each other.
    fn resource(&self, resource: usize) -> Markup {
        let tours = &self.report.picture.tours;
        let (name, window) = self.report.picture.resources[resource];
        let calls = tours.iter().enumerate().flat_map(|(number, tour)| {
            let own = tour.calls.iter().enumerate().filter(|(_, call)| call.resource == Some(resource));
            own.map(move |(position, call)| (number, position, call))
        });
        let mut free_from = Vec::new();
        let mut levelled = Vec::new();
        for (number, position, call) in calls.sorted_by(|a, b| a.2.arrival.total_cmp(&b.2.arrival)) {
            let level = free_from.iter().position(|&free| free <= call.arrival + TOLERANCE).unwrap_or(free_from.len());
            free_from.resize(free_from.len().max(level + 1), 0.0);
            free_from[level] = call.end.max(call.arrival);
            levelled.push((number, call, level, self.report.spots.contains(&Some((number, Some(position))))));
        }
        let height = 6 + 14 * free_from.len().max(1) as u32;
        html! {
            .row.resource.hidden[levelled.is_empty() && window.is_none()] {
                .name { span { (name) } " " small { (counted(levelled.len(), "call")) } }
                (lane(height, html! {
                    (self.windows(window.as_slice(), height))
                    @for (number, call, level, is_broken) in levelled {
                        g data-tour=(number) style={ "--colour:" (colour(number)) } transform={ "translate(0 " (14 * level) ")" } {
                            title { (tours[number].name) "\n" (self.story(call)) }
                            (self.call(call, None, is_broken))
                        }
                    }
                }))
            }
        }
    }
}
