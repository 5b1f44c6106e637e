//! Clock times, such as 7:30.

use itertools::Itertools;
use serde_json::{Map, Value};

use super::cells::TimeUnit;
use crate::domain::clock::{HOUR, time_of_day};
use crate::domain::fields::number;
use crate::formats::Faults;
use crate::formats::shape::Shape;

pub(super) const DATE_LENGTH: usize = "2026-03-01".len();

const NOON: f64 = 12.0 * HOUR;

/// The dates that pandas, Excel and databases give to a time of day that has none.
const NO_DATES: [&str; 3] = ["1900-01-01", "1899-12-31", "1899-12-30"];

/// A time as it is written.
#[derive(Debug, Clone, Copy)]
pub(super) enum Time {
    /// In the instance's unit.
    Number(f64),
    /// `has_half` if it is written with AM or PM.
    Clock { seconds: f64, has_half: bool },
}

/// Whether the numbers under this key are times.
pub(super) fn is_time(key: &str) -> bool {
    let ends = ["_time", "_window", "_margin", "_duration", "_departure", "start", "arrival"];
    ["window", "windows", "service", "setup", "duration", "time", "release", "turnaround", "return_by", "departure"]
        .contains(&key)
        || ends.iter().any(|end| key.ends_with(end)) && !key.starts_with("cost")
}

/// Puts a number in the place of each clock time among a record's times, at any depth. `path` leads to the record,
/// and ends in a dot unless it is empty.
pub(super) fn resolve(record: &mut Map<String, Value>, shape: &Shape, unit: TimeUnit, path: &str, faults: &mut Faults) {
    let Shape::Record { keys, .. } = shape else { return };
    for (key, value) in record.iter_mut().filter(|(key, _)| *key != "travel") {
        if let Some(shape) = keys.get(key) {
            resolve_value(value, shape, is_time(key), unit, &format!("{path}{key}"), faults);
        }
    }
}

fn resolve_value(value: &mut Value, shape: &Shape, is_time: bool, unit: TimeUnit, path: &str, faults: &mut Faults) {
    match (shape.for_kind_of(value), &mut *value) {
        (Some(shape), Value::Object(record)) => resolve(record, shape, unit, &format!("{path}."), faults),
        (Some(Shape::List { item, length }), Value::Array(items)) => {
            let time = |end: &Value| end.as_f64().map(Time::Number).or_else(|| parse(end.as_str()?));
            if let (Some(2), [opens, closes], true) = (length, &items[..], is_time)
                && let Some((opens, closes)) = time(opens).zip(time(closes))
                && let Err(cause) = check_window(opens, closes, unit)
            {
                faults.add(path, cause);
            }
            for (position, value) in items.iter_mut().enumerate() {
                resolve_value(value, item, is_time, unit, &format!("{path}[{position}]"), faults);
            }
        }
        (None, Value::String(text)) if is_time => {
            if let Some(Time::Clock { seconds, .. }) = parse(text) {
                *value = number(seconds / unit.seconds());
            }
        }
        _ => {}
    }
}

/// Reads 7:30, 07:30:15, 7h30, 7h, 7:30 PM, 7.30pm, 7 p.m. or 20 min.
pub(super) fn parse(text: &str) -> Option<Time> {
    let text = text.to_lowercase().replace(".m.", "m");
    let undated = NO_DATES.iter().find_map(|date| text.strip_prefix(date)?.strip_prefix([' ', 't']));
    let text = undated.unwrap_or(&text);
    let half = ["am", "pm"].into_iter().position(|half| text.ends_with(half));
    let digits = text[..text.len() - half.map_or(0, |_| 2)].trim();
    let number = |part: &str| part.trim().parse::<u32>().ok();
    let (hours, minutes, seconds) = match (digits.split_once('h'), digits.strip_suffix("min")) {
        (Some((hours, "")), _) => (number(hours)?, 0, 0),
        (Some((hours, minutes)), _) => (number(hours)?, number(minutes.trim_end_matches("min"))?, 0),
        (None, Some(minutes)) => (number(minutes)? / 60, number(minutes)? % 60, 0),
        (None, None) => {
            let parts = digits.split(|sign| sign == ':' || sign == '.' && half.is_some());
            match parts.map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>()?[..] {
                [hours] if half.is_some() => (hours, 0, 0),
                [hours, minutes] => (hours, minutes, 0),
                [hours, minutes, seconds] => (hours, minutes, seconds),
                _ => return None,
            }
        }
    };
    let hours = half.map_or(Some(hours), |half| (1..=12).contains(&hours).then_some(hours % 12 + 12 * half as u32))?;
    (minutes < 60 && seconds < 60).then(|| {
        let seconds = HOUR * f64::from(hours) + f64::from(60 * minutes + seconds);
        Time::Clock { seconds, has_half: half.is_some() }
    })
}

/// Reads 2026-03-01 or 2026-03-01 07:30. It gives a number for the day that grows by one each day, and any time.
pub(super) fn parse_dated(text: &str) -> Option<(i64, Option<f64>)> {
    let (date, time) = text.split_at_checked(DATE_LENGTH).filter(|(date, _)| !NO_DATES.contains(date))?;
    let [year, month, day] = date.split('-').map(|part| part.parse::<i64>().ok()).collect_array()?;
    let (year, month, day) =
        (year?, month.filter(|it| (1..=12).contains(it))?, day.filter(|it| (1..=31).contains(it))?);
    // With March as the first month, a leap day is the last of its year.
    let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
    let day = 365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 + day;
    match time.strip_prefix([' ', 'T']).and_then(parse) {
        Some(Time::Clock { seconds, .. }) => Some((day, Some(seconds))),
        _ => time.is_empty().then_some((day, None)),
    }
}

/// Refuses 0730. Reading it as a clock time would not do, as the 1200 beside it looks like any other number.
pub(super) fn refuse_missing_colon(text: &str) -> Result<(), String> {
    if !(matches!(text.len(), 4 | 6) && text.starts_with('0') && text.bytes().all(|byte| byte.is_ascii_digit())) {
        return Ok(());
    }
    let clock = (0..text.len()).step_by(2).map(|at| &text[at..at + 2]).join(":");
    match parse(&clock) {
        Some(_) => Err(format!("{text} could be a clock time or a number; write {clock}, or drop the leading zero")),
        None => Ok(()),
    }
}

/// Refuses a window such as 8-12:30 or 1:00-3:00 PM, in which one end gives the other a second meaning.
pub(super) fn check_window(opens: Time, closes: Time, unit: TimeUnit) -> Result<(), String> {
    if let (Time::Number(bare), Time::Clock { .. }) | (Time::Clock { .. }, Time::Number(bare)) = (opens, closes)
        && unit != TimeUnit::Hours
        && (1.0..=24.0).contains(&bare)
    {
        let unit = unit.name();
        return Err(format!(
            "beside a clock time, {bare} could be {unit} or an hour; write both ends alike, as in 8:00-12:30"
        ));
    }
    let unmarked_opening = match opens {
        Time::Number(hours) if unit == TimeUnit::Hours => hours * HOUR,
        Time::Clock { seconds, has_half: false } => seconds,
        _ => return Ok(()),
    };
    match closes {
        Time::Clock { seconds, has_half: true }
            if (HOUR..NOON).contains(&unmarked_opening) && unmarked_opening + NOON <= seconds =>
        {
            Err(format!(
                "the opening at {} could be AM or PM; give both ends their AM or PM",
                time_of_day(unmarked_opening)
            ))
        }
        _ => Ok(()),
    }
}
