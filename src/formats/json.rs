//! JSON: parsed without losing a repeated key, read loosely, and laid out for people.

use std::fmt;
use std::io::{self, Write};

use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::Faults;
use crate::domain::fault::quoted;
use crate::domain::fields::LONGEST_LIST;
use crate::domain::fields::number;
use crate::domain::matrix::Matrix;

pub(crate) fn parse(text: &str) -> Result<Value, Faults> {
    parse_without(text, &[])
}

/// With `null` for the value at the end of each of these paths of keys.
pub(super) fn parse_without(text: &str, skipped: &[&[&str]]) -> Result<Value, Faults> {
    let mut reader = serde_json::Deserializer::from_str(text);
    Strict { skipped }.deserialize(&mut reader).and_then(|value| reader.end().map(|()| value)).map_err(fault)
}

pub(crate) fn parse_as<T: DeserializeOwned>(text: &str) -> Result<T, Faults> {
    serde_json::from_str(text).map_err(fault)
}

fn fault(error: serde_json::Error) -> Faults {
    let message = error.to_string();
    let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    let cause = match cause {
        "recursion limit exceeded" => "is nested deeper than the limit of 128 levels".into(),
        _ if error.is_data() => cause.into(),
        _ => format!("not valid JSON: {cause}"),
    };
    Faults::at(format!("line {}, column {}", error.line(), error.column()), cause)
}

/// serde_json's own `Value` keeps the last of two equal keys without a word.
#[derive(Default)]
struct Strict<'a> {
    skipped: &'a [&'a [&'a str]],
}

impl<'de> DeserializeSeed<'de> for Strict<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        match self.skipped.iter().any(|path| path.is_empty()) {
            true => deserializer.deserialize_ignored_any(IgnoredAny).map(|_| Value::Null),
            false => deserializer.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Strict<'_> {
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
        while let Some(item) = access.next_element_seed(Strict::default())? {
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
            let skipped: Vec<_> = self
                .skipped
                .iter()
                .filter_map(|path| Some(path.split_first().filter(|(first, _)| **first == key)?.1))
                .collect();
            let value = access.next_value_seed(Strict { skipped: &skipped })?;
            object.insert(key, value);
        }
        Ok(object.into())
    }
}

/// It is empty if the value is no list.
pub(crate) fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// A string without its quotes, and any other value as JSON.
pub(super) fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

pub(super) fn matrix_row(matrix: &Matrix, from: usize) -> Value {
    (0..matrix.size()).map(|to| matrix.get(from, to).map_or(Value::Null, number)).collect()
}

/// Writes JSON with one customer, stop or matrix row on each line.
pub fn write_json(out: &mut dyn Write, value: &Value) -> io::Result<()> {
    write_with_matrices(out, value, &[])
}

/// Writes each matrix in the place of its placeholder within `value`, a row at a time.
pub(super) fn write_with_matrices(
    out: &mut dyn Write,
    value: &Value,
    matrices: &[(&Value, &Matrix)],
) -> io::Result<()> {
    lay_out(out, value, matrices, 0)?;
    writeln!(out)
}

fn begin_line(out: &mut dyn Write, position: usize, depth: usize) -> io::Result<()> {
    write!(out, "{}\n{}", if position > 0 { "," } else { "" }, "  ".repeat(depth))
}

fn lay_out(out: &mut dyn Write, value: &Value, matrices: &[(&Value, &Matrix)], depth: usize) -> io::Result<()> {
    if let Some((_, matrix)) = matrices.iter().find(|(placeholder, _)| std::ptr::eq(*placeholder, value)) {
        write!(out, "[")?;
        for from in 0..matrix.size() {
            begin_line(out, from, depth + 1)?;
            write!(out, "{}", matrix_row(matrix, from))?;
        }
        return write!(out, "\n{}]", "  ".repeat(depth));
    }
    let (brackets, entries): (_, Vec<_>) = match value {
        Value::Array(items) if holds_a_table(value) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
        Value::Object(object) if depth == 0 || holds_a_table(value) => {
            (['{', '}'], object.iter().map(|(key, item)| (Some(key), item)).collect())
        }
        _ => return write!(out, "{value}"),
    };
    write!(out, "{}", brackets[0])?;
    for (position, (key, item)) in entries.into_iter().enumerate() {
        begin_line(out, position, depth + 1)?;
        if let Some(key) = key {
            write!(out, "{}: ", Value::from(key.as_str()))?;
        }
        lay_out(out, item, matrices, depth + 1)?;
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
