//! The starts of a plan table, which are only as exact as they are written.
//!
//! A start stands for any time that would be rounded or cut to it. Each rule on times says that one start is at least
//! another plus a constant, or lies in a window. So if any such times keep the rules, then delaying the earliest ones
//! just as far as the checker asks finds them.

use itertools::Itertools;
use serde_json::Value;

use crate::domain::{Delay, TOLERANCE, Violation};

/// A start is less than a whole step after what is written, by this share of a step.
const SHORT_OF_A_STEP: f64 = 1e-3;

/// The digits that a spreadsheet keeps of a number when it saves a CSV file.
const DIGITS: i32 = 10;

/// How many times the checker is asked in one attempt. Each time passes a delay on by at least one stop.
const MOST_ROUNDS: usize = 500;

struct Start {
    route: usize,
    written: f64,
    earliest: f64,
    latest: f64,
}

/// What the last digit that a spreadsheet keeps of a number stands for.
pub(super) fn last_digit(number: f64) -> f64 {
    if number == 0.0 { 0.0 } else { 10_f64.powi(number.abs().log10().floor() as i32 + 1 - DIGITS) }
}

/// Each start of a plan's body, with the position of its route.
fn starts(body: &mut Value) -> Vec<(usize, &mut Value)> {
    fn within(value: &mut Value) -> Vec<&mut Value> {
        match value {
            Value::Array(items) => items.iter_mut().flat_map(within).collect(),
            Value::Object(record) => {
                let is_own = |key: &str| ["start", "pickup_start", "delivery_start"].contains(&key);
                // A pickup's start comes before its delivery's, in whichever order their columns are.
                let values = record.iter_mut().sorted_by_key(|(key, _)| key.starts_with("delivery"));
                values
                    .flat_map(|(key, value)| match value.is_array() {
                        true => within(value),
                        false => Vec::from_iter((is_own(key) && value.is_number()).then_some(value)),
                    })
                    .collect()
            }
            _ => Vec::new(),
        }
    }
    let routes: Vec<_> = match body.get("routes").is_some() {
        true => body["routes"].as_array_mut().into_iter().flatten().collect(),
        false => body.as_object_mut().into_iter().flat_map(|tours| tours.values_mut()).collect(),
    };
    routes
        .into_iter()
        .enumerate()
        .flat_map(|(route, value)| within(value).into_iter().map(move |start| (route, start)))
        .collect()
}

struct Fitting<'a, J> {
    body: &'a Value,
    starts: Vec<Start>,
    judge: J,
}

/// The body with the starts that break the fewest rules, and those rules. `step` gives what the last digit of a start
/// stands for, and `judge` the violations of a body, if it can be read.
pub(super) fn fitted(
    mut body: Value,
    step: impl Fn(f64) -> f64,
    judge: impl Fn(Value) -> Option<Vec<Violation>>,
) -> (Value, Vec<Violation>) {
    let start = |(route, written): (usize, &mut Value)| {
        let written = written.as_f64().unwrap_or_default();
        let step = step(written);
        Start { route, written, earliest: written - step / 2.0, latest: written + (1.0 - SHORT_OF_A_STEP) * step }
    };
    let fitting = Fitting { starts: starts(&mut body).into_iter().map(start).collect(), body: &body, judge };
    let best = Some(&fitting).filter(|it| !it.starts.is_empty()).and_then(Fitting::best);
    best.map_or_else(|| (body.clone(), Vec::new()), |(times, violations)| (fitting.with(&times), violations))
}

impl<J: Fn(Value) -> Option<Vec<Violation>>> Fitting<'_, J> {
    fn with(&self, times: &[f64]) -> Value {
        let mut body = self.body.clone();
        starts(&mut body).into_iter().zip(times).for_each(|((_, start), &time)| *start = time.into());
        body
    }

    /// Times stay as they are written on as many routes as they can.
    fn best(&self) -> Option<(Vec<f64>, Vec<Violation>)> {
        let mut best = self.delayed(|_| false)?;
        for is_everywhere in [false, true] {
            let of_time = best.1.iter().filter(|violation| violation.rule.is_of_time());
            let routes = of_time.map(|violation| violation.route).unique().collect_vec();
            if !routes.is_empty() {
                let other = self.delayed(|route| is_everywhere || routes.contains(&Some(route + 1)))?;
                best = if other.1.len() < best.1.len() { other } else { best };
            }
        }
        Some(best)
    }

    /// Begins with the earliest times on the routes that are `early`, and with the written ones on the others.
    fn delayed(&self, early: impl Fn(usize) -> bool) -> Option<(Vec<f64>, Vec<Violation>)> {
        let first =
            |start: &Start| if early(start.route) { start.earliest.max(start.written.min(0.0)) } else { start.written };
        let mut times = self.starts.iter().map(first).collect_vec();
        let mut violations = (self.judge)(self.with(&times))?;
        for _ in 0..MOST_ROUNDS {
            let mut later = times.clone();
            for violation in &violations {
                let Some(start) = self.blamed(violation, &times) else { continue };
                let needed = times[start] + violation.amount;
                if needed <= self.starts[start].latest {
                    later[start] = later[start].max(needed);
                }
            }
            if later == times {
                break;
            }
            times = later;
            violations = (self.judge)(self.with(&times))?;
        }
        Some((times, violations))
    }

    /// Of starts at the same time, it takes one that would have to be delayed whichever is meant.
    fn blamed(&self, violation: &Violation, times: &[f64]) -> Option<usize> {
        let route = violation.route? - 1;
        let [first, end] = [route, route + 1].map(|route| self.starts.partition_point(|start| start.route < route));
        let mut own = first..end;
        let is_at = |start: usize, time: f64| (times[start] - time).abs() <= TOLERANCE;
        match violation.delay? {
            Delay::Of(time) => own.rfind(|&start| is_at(start, time)),
            Delay::Before(time) => own.skip(1).find(|&start| is_at(start, time)).map(|start| start - 1),
            Delay::First => own.next(),
        }
    }
}
