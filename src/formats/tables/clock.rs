//! Clock times, such as 7:30.

use serde_json::{Map, Value};

use super::cells::TimeUnit;
use crate::formats::json::number;
use crate::formats::shape::Shape;

/// Whether the numbers under this key are times.
pub(super) fn is_time(key: &str) -> bool {
    let ends = ["_time", "_margin", "_duration", "_departure", "start", "arrival"];
    ["window", "service", "release", "turnaround", "return_by"].contains(&key)
        || ends.iter().any(|end| key.ends_with(end)) && !key.starts_with("cost")
}

/// Puts a number in the place of each clock time among a record's times, at any depth.
pub(super) fn resolve(record: &mut Map<String, Value>, shape: &Shape, unit: TimeUnit) {
    let Shape::Record { keys, .. } = shape else { return };
    for (key, value) in record.iter_mut().filter(|(key, _)| *key != "travel") {
        keys.get(key).into_iter().for_each(|shape| resolve_value(value, shape, is_time(key), unit));
    }
}

fn resolve_value(value: &mut Value, shape: &Shape, is_time: bool, unit: TimeUnit) {
    match (shape.for_kind_of(value), &mut *value) {
        (Some(shape), Value::Object(record)) => resolve(record, shape, unit),
        (Some(Shape::List { item, .. }), Value::Array(items)) => {
            items.iter_mut().for_each(|value| resolve_value(value, item, is_time, unit));
        }
        (None, Value::String(text)) if is_time => {
            seconds(text).into_iter().for_each(|seconds| *value = number(seconds / unit.seconds()));
        }
        _ => {}
    }
}

/// The seconds of 7:30, 07:30:15 or 7:30 PM.
pub(super) fn seconds(text: &str) -> Option<f64> {
    let text = text.to_lowercase();
    let noon = ["am", "pm"].into_iter().position(|half| text.ends_with(half));
    let digits = text[..text.len() - noon.map_or(0, |_| 2)].trim();
    let parts: Vec<u32> = digits.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes] => (hours, minutes, 0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    let hours = noon.map_or(Some(hours), |half| (1..=12).contains(&hours).then_some(hours % 12 + 12 * half as u32))?;
    (minutes < 60 && seconds < 60).then(|| 3600.0 * f64::from(hours) + f64::from(60 * minutes + seconds))
}
