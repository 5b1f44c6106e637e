//! Holds a JSON value against the schema of a file type, and finds all its faults where serde would stop at one.
//!
//! A faulty value is replaced by a stand-in, so that the file still deserialises and the checks of its meaning
//! (ids, windows, sizes) can add their faults to the same report.

use std::fmt::{self, Display};

use indexmap::IndexSet;
use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::Faults;
use super::shape::Shape;
use crate::domain::fault::{is_misspelt, quoted, suggestion};
use crate::domain::fields::MOST_STOPS;

/// The JSON Schema of a file type, with no references.
pub(crate) fn of<F: JsonSchema>() -> Value {
    let generator = SchemaSettings::draft2020_12().with(|settings| settings.inline_subschemas = true).into_generator();
    generator.into_root_schema_for::<F>().to_value()
}

/// Reads `value` as the file type `F` and gives it its meaning by `interpret`, with the faults of both steps.
pub(crate) fn read<F: JsonSchema + DeserializeOwned, T>(
    mut value: Value,
    interpret: impl FnOnce(F, &mut Faults) -> T,
) -> Result<T, Faults> {
    for (key, list) in value.as_object().into_iter().flatten() {
        if let Some(length) = list.as_array().map(Vec::len).filter(|&length| length > MOST_STOPS && key != "routes") {
            return Err(Faults::at(key.escape_debug(), format!("has {length} entries; the limit is {MOST_STOPS}")));
        }
    }
    let mut walk = Walk::default();
    walk.conform(&mut value, &Shape::of(&of::<F>()), &Place::Root);
    let Walk { mut faults, replaced } = walk;
    // Entries refer to the file's own lists and numbers, such as `locations` and `days`. Against a stand-in for one of
    // those, each entry would add a false fault.
    if replaced.iter().filter_map(|key| value.get(key)).any(|stand_in| stand_in.is_array() || stand_in.is_number()) {
        return Err(faults);
    }
    match serde_json::from_value(value) {
        Ok(file) => {
            let mut later = Faults::default();
            let meaning = interpret(file, &mut later);
            faults.extend_beside(later, &replaced);
            faults.or(meaning)
        }
        Err(error) if faults.is_empty() => Err(Faults::at("", error)),
        Err(_) => Err(faults),
    }
}

/// Drops the keys that the file type `F` does not know, and returns their names. Near misses of known keys stay.
pub(crate) fn drop_unknown_keys<F: JsonSchema>(value: &mut Value) -> IndexSet<String> {
    fn drop_from(value: &mut Value, shape: &Shape, dropped: &mut IndexSet<String>) {
        match (shape.for_kind_of(value), value) {
            (Some(Shape::List { item, .. }), Value::Array(items)) if items.iter().any(Value::is_object) => {
                items.iter_mut().for_each(|value| drop_from(value, item, dropped));
            }
            (Some(Shape::Dictionary(entry)), Value::Object(object)) => {
                object.values_mut().for_each(|value| drop_from(value, entry, dropped))
            }
            (Some(Shape::Record { keys, .. }), Value::Object(object)) => object.retain(|key, value| {
                keys.get(key).into_iter().for_each(|shape| drop_from(value, shape, dropped));
                let stays = keys.contains_key(key) || keys.keys().any(|known| is_misspelt(key, known));
                dropped.extend((!stays).then(|| key.clone()));
                stays
            }),
            _ => {}
        }
    }
    let mut dropped = IndexSet::new();
    drop_from(value, &Shape::of(&of::<F>()), &mut dropped);
    dropped
}

/// A JSON path, spelled out only when there is a fault to report.
enum Place<'a> {
    Root,
    Key(&'a Place<'a>, &'a str),
    Item(&'a Place<'a>, usize),
}

impl Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Place::Root => Ok(()),
            Place::Key(Place::Root, key) => key.escape_debug().fmt(f),
            Place::Key(parent, key) => write!(f, "{parent}.{}", key.escape_debug()),
            Place::Item(parent, position) => write!(f, "{parent}[{position}]"),
        }
    }
}

#[derive(Default)]
struct Walk {
    faults: Faults,
    replaced: Vec<String>,
}

impl Walk {
    fn conform(&mut self, value: &mut Value, shape: &Shape, place: &Place) {
        let Some(branch) = shape.for_kind_of(value) else {
            *value = self.replace(shape, place, format!("expected {shape}, found {}", in_brief(value)));
            return;
        };
        match (branch, value) {
            (&Shape::Number { whole, least, most }, value) => {
                let number = value.as_f64().unwrap_or_default();
                if number < least {
                    let cause = if number < 0.0 && least >= 0.0 { "negative".into() } else { format!("below {least}") };
                    *value = self.replace(branch, place, format!("{value} is {cause}"));
                } else if number > most {
                    *value = self.replace(branch, place, format!("{value} is above the limit of {most}"));
                } else if whole {
                    *value = (number as i64).into();
                }
            }
            (Shape::List { item, .. }, Value::Array(items)) => {
                for (position, value) in items.iter_mut().enumerate() {
                    self.conform(value, item, &Place::Item(place, position));
                }
            }
            (Shape::Dictionary(entry), Value::Object(object)) => {
                for (key, value) in object {
                    self.conform(value, entry, &Place::Key(place, key));
                }
            }
            (Shape::Record { keys, required }, Value::Object(object)) => {
                for (key, value) in object.iter_mut() {
                    let place = Place::Key(place, key);
                    match keys.get(key) {
                        Some(shape) => self.conform(value, shape, &place),
                        None => {
                            let near = suggestion(key, keys.keys().map(String::as_str));
                            let hint = near.map(|known| format!("; the nearest known key is {known:?}"));
                            self.faults.add(place, format!("unknown key{}", hint.unwrap_or_default()));
                        }
                    }
                }
                object.retain(|key, _| keys.contains_key(key));
                for (key, shape) in keys.iter().filter(|(key, _)| required.contains(key)) {
                    if !object.contains_key(key) {
                        object.insert(key.clone(), self.replace(shape, &Place::Key(place, key), "is missing".into()));
                    }
                }
            }
            _ => {}
        }
    }

    fn replace(&mut self, shape: &Shape, place: &Place, cause: String) -> Value {
        self.faults.add(place, cause);
        if self.replaced.len() < 1000 {
            self.replaced.push(place.to_string());
        }
        shape.stand_in()
    }
}

fn in_brief(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("a list of {}", items.len()),
        Value::Object(_) => "an object".into(),
        Value::String(text) => quoted(text),
        plain => plain.to_string(),
    }
}
