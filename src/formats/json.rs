//! JSON text: parsed without losing a repeated key, and laid out for people.

use std::fmt;
use std::io::{self, Write};

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::Faults;
use super::fault::quoted;
use super::fields::LONGEST_LIST;

pub(crate) fn parse(text: &str) -> Result<Value, Faults> {
    serde_json::from_str(text).map(|Strict(value)| value).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        let cause = match cause {
            "recursion limit exceeded" => "is nested deeper than the limit of 128 levels".into(),
            _ if error.is_data() => cause.into(),
            _ => format!("not valid JSON: {cause}"),
        };
        Faults::at(format!("line {}, column {}", error.line(), error.column()), cause)
    })
}

/// serde_json's own `Value` keeps the last of two equal keys without a word.
struct Strict(Value);

impl<'de> Deserialize<'de> for Strict {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(StrictVisitor).map(Strict)
    }
}

struct StrictVisitor;

impl<'de> Visitor<'de> for StrictVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a JSON value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, value: &str) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(Strict(item)) = access.next_element()? {
            if items.len() == LONGEST_LIST {
                return Err(de::Error::custom(format!("a list is longer than the limit of {LONGEST_LIST} entries")));
            }
            items.push(item);
        }
        items.shrink_to_fit();
        Ok(items.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut access: A) -> Result<Value, A::Error> {
        let mut object = Map::new();
        while let Some(key) = access.next_key::<String>()? {
            if object.contains_key(&key) {
                return Err(de::Error::custom(format!("the key {} appears twice", quoted(&key))));
            }
            let Strict(value) = access.next_value()?;
            object.insert(key, value);
        }
        Ok(object.into())
    }
}

/// A number as JSON, without a decimal point if it is whole.
pub(crate) fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() }
}

/// Writes JSON with one customer, stop or matrix row on each line.
pub fn write_json(out: &mut dyn Write, value: &Value) -> io::Result<()> {
    lay_out(out, value, 0)?;
    writeln!(out)
}

fn lay_out(out: &mut dyn Write, value: &Value, depth: usize) -> io::Result<()> {
    let (brackets, entries): (_, Vec<_>) = match value {
        Value::Array(items) if holds_a_table(value) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
        Value::Object(object) if depth == 0 || holds_a_table(value) => {
            (['{', '}'], object.iter().map(|(key, item)| (Some(key), item)).collect())
        }
        _ => return write!(out, "{value}"),
    };
    write!(out, "{}", brackets[0])?;
    for (position, (key, item)) in entries.into_iter().enumerate() {
        write!(out, "{}\n{}", if position > 0 { "," } else { "" }, "  ".repeat(depth + 1))?;
        if let Some(key) = key {
            write!(out, "{}: ", Value::from(key.as_str()))?;
        }
        lay_out(out, item, depth + 1)?;
    }
    write!(out, "\n{}{}", "  ".repeat(depth), brackets[1])
}

fn holds_a_table(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| item.is_array() || item.is_object()),
        Value::Object(object) => object.values().any(holds_a_table),
        _ => false,
    }
}
