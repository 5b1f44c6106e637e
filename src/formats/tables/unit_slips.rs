//! Windows that look like clock times written as plain numbers: 7.30 or 730 for 7:30.

use itertools::Itertools;
use serde_json::Value;

use super::cells::TimeUnit;
use super::origins::Origins;
use crate::domain::clock::{HOUR, time_of_day};
use crate::formats::entries::Body;

/// The keys under which a window is the working day. All other windows are those of stops.
const DAY_KEYS: [&str; 4] = ["depot", "platform", "trucks", "vehicles"];

/// With fewer windows than this, all may read as clock times by chance.
const FEWEST_FOR_A_PATTERN: usize = 3;

/// A window's two ends in the instance's unit, with its JSON path.
type Found = (String, [f64; 2]);

/// A warning that names the first suspect window, and the clock times that it likely stands for.
pub(crate) fn warning(body: &Body, unit: TimeUnit, origins: &Origins) -> Option<String> {
    let mut shifts = Vec::new();
    let mut stops = Vec::new();
    for (key, value) in body.iter().filter(|(key, _)| !["travel", "locations"].contains(&key.as_str())) {
        collect(value, key, if DAY_KEYS.contains(&key.as_str()) { &mut shifts } else { &mut stops });
    }
    let day = shifts.iter().map(|shift| shift.1).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
    let as_clock = |window: [f64; 2]| Some([clock_seconds(window[0])?, clock_seconds(window[1])?]);
    let all_read_as_clocks = stops.iter().all(|stop| as_clock(stop.1).is_some());

    let is_suspect = |window: [f64; 2], clock: [f64; 2]| {
        let has_minutes = window.iter().any(|end| end.fract() != 0.0);
        let clock = clock.map(|seconds| seconds / unit.seconds());
        let has_pattern = all_read_as_clocks && stops.len() >= FEWEST_FOR_A_PATTERN;
        match day {
            Some(day) if !overlaps(window, day) => overlaps(clock, day),
            Some(day) if has_pattern && !contains(day, window) && contains(day, clock) => true,
            // As decimal hours, these fractions are 9, 18 and 27 minutes, which hardly anyone means.
            _ if unit == TimeUnit::Hours => {
                all_read_as_clocks
                    && window.iter().any(|end| [15.0, 30.0, 45.0].contains(&(end.fract() * 100.0).round()))
            }
            _ => all_read_as_clocks && has_minutes && window[0] >= 1.0,
        }
    };
    let readings = stops.iter().filter_map(|(path, window)| Some((path, *window, as_clock(*window)?)));
    let suspects = readings.filter(|&(_, window, clock)| is_suspect(window, clock)).collect_vec();
    let &(path, [opens, closes], clock) = suspects.first()?;
    let place = origins.place(path).unwrap_or_else(|| path.clone());
    let meant = clock.map(time_of_day).join(" to ");
    let others = if suspects.len() > 1 { format!(" ({} windows look so)", suspects.len()) } else { String::new() };
    Some(format!(
        "{place}: the window is read as {opens} to {closes} {}; if it means {meant}, write it with colons{others}",
        unit.name()
    ))
}

fn collect(value: &Value, path: &str, found: &mut Vec<Found>) {
    match value {
        Value::Array(ends) if is_a_window(path) => {
            let end = |position: usize| ends.get(position)?.as_f64();
            found.extend(end(0).zip(end(1)).map(|ends| (path.to_owned(), ends.into())));
        }
        Value::Array(items) => {
            items.iter().zip(0..).for_each(|(item, at)| collect(item, &format!("{path}[{at}]"), found))
        }
        Value::Object(record) => record.iter().for_each(|(key, item)| collect(item, &format!("{path}.{key}"), found)),
        _ => {}
    }
}

fn is_a_window(path: &str) -> bool {
    path.rsplit('.').next().is_some_and(|key| key == "window" || key.starts_with("windows["))
}

/// The seconds of 7.30 or 730 as a time of day, if it can be one.
fn clock_seconds(number: f64) -> Option<f64> {
    let digits = if number <= 24.0 { number * 100.0 } else { number };
    let hours = (digits.round() / 100.0).floor();
    let minutes = digits.round() % 100.0;
    let is_clock = (digits - digits.round()).abs() < 1e-6 && (0.0..=2400.0).contains(&digits) && minutes < 60.0;
    (is_clock && (hours >= 1.0 || number == 0.0)).then_some(HOUR * hours + 60.0 * minutes)
}

fn overlaps(a: [f64; 2], b: [f64; 2]) -> bool {
    a[0] <= b[1] && b[0] <= a[1]
}

fn contains(outer: [f64; 2], inner: [f64; 2]) -> bool {
    outer[0] <= inner[0] && inner[1] <= outer[1]
}
