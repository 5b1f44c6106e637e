//! The part of JSON Schema that our file types generate.

use std::fmt::{self, Display};

use indexmap::IndexMap;
use itertools::Itertools;
use serde_json::{Map, Value};

#[derive(Clone)]
pub(super) enum Shape {
    Anything,
    Null,
    Boolean,
    Text,
    Word(Value),
    Number { whole: bool, least: f64, most: f64 },
    List { item: Box<Shape>, length: Option<usize> },
    Record { keys: IndexMap<String, Shape>, required: Vec<String> },
    Dictionary(Box<Shape>),
    Either(Vec<Shape>),
}

impl Shape {
    pub fn of(schema: &Value) -> Shape {
        let listed = |key: &str| schema[key].as_array();
        if let Some(branches) = listed("anyOf").or(listed("oneOf")) {
            Shape::either(branches.iter().map(Shape::of))
        } else if let Some(words) = listed("enum") {
            Shape::either(words.iter().cloned().map(Shape::Word))
        } else if let Some(word) = schema.get("const") {
            Shape::Word(word.clone())
        } else if let Some(types) = listed("type") {
            Shape::either(types.iter().map(|name| Shape::typed(name, schema)))
        } else {
            Shape::typed(&schema["type"], schema)
        }
    }

    fn either(branches: impl Iterator<Item = Shape>) -> Shape {
        let flat = branches.flat_map(|branch| if let Shape::Either(inner) = branch { inner } else { vec![branch] });
        Shape::Either(flat.collect())
    }

    fn typed(name: &Value, schema: &Value) -> Shape {
        match name.as_str().unwrap_or_default() {
            "null" => Shape::Null,
            "boolean" => Shape::Boolean,
            "string" => Shape::Text,
            name @ ("number" | "integer") => Shape::Number {
                whole: name == "integer",
                least: schema["minimum"].as_f64().unwrap_or(f64::NEG_INFINITY),
                most: schema["maximum"].as_f64().unwrap_or(if name == "integer" { 1e9 } else { f64::INFINITY }),
            },
            "array" => Shape::List {
                item: Box::new(Shape::of(&schema["items"])),
                length: schema["maxItems"].as_u64().map(|length| length as usize),
            },
            "object" => match schema["properties"].as_object() {
                Some(keys) => Shape::Record {
                    keys: keys.iter().map(|(key, schema)| (key.clone(), Shape::of(schema))).collect(),
                    required: serde_json::from_value(schema["required"].clone()).unwrap_or_default(),
                },
                None => Shape::Dictionary(Box::new(Shape::of(&schema["additionalProperties"]))),
            },
            _ => Shape::Anything,
        }
    }

    /// Of several kinds that a value may have, the one that is meant first.
    pub fn first_branch(&self) -> &Shape {
        match self {
            Shape::Either(branches) => branches.first().unwrap_or(self),
            _ => self,
        }
    }

    /// The keys of a record that hold lists, each with the shape of an entry.
    pub fn lists(&self) -> Vec<(&str, &Shape)> {
        let Shape::Record { keys, .. } = self else { return Vec::new() };
        let lists = keys.iter().filter_map(|(key, shape)| match shape.first_branch() {
            Shape::List { item, .. } => Some((key.as_str(), &**item)),
            _ => None,
        });
        lists.collect()
    }

    /// The shape, or the branch of it, that is of the same kind as `value`.
    pub fn for_kind_of(&self, value: &Value) -> Option<&Shape> {
        let fits = match self {
            Shape::Either(branches) => return branches.iter().find_map(|branch| branch.for_kind_of(value)),
            Shape::Anything => true,
            Shape::Null => value.is_null(),
            Shape::Boolean => value.is_boolean(),
            Shape::Text => value.is_string(),
            Shape::Word(word) => value == word,
            Shape::Number { whole, .. } => value.as_f64().is_some_and(|number| !whole || number.fract() == 0.0),
            Shape::List { item: _, length } => {
                value.as_array().is_some_and(|items| length.is_none_or(|length| length == items.len()))
            }
            Shape::Record { .. } | Shape::Dictionary(_) => value.is_object(),
        };
        fits.then_some(self)
    }

    pub fn stand_in(&self) -> Value {
        match self {
            Shape::Anything | Shape::Null => Value::Null,
            Shape::Boolean => false.into(),
            Shape::Text => "".into(),
            Shape::Word(word) => word.clone(),
            Shape::Number { least, .. } => (least.max(0.0).ceil() as u64).into(),
            Shape::List { item, length } => vec![item.stand_in(); length.unwrap_or(0)].into(),
            Shape::Record { keys, required } => {
                required.iter().map(|key| (key.clone(), keys.get(key).map_or(Value::Null, Shape::stand_in))).collect()
            }
            Shape::Dictionary(_) => Map::new().into(),
            Shape::Either(branches) => branches.first().map_or(Value::Null, Shape::stand_in),
        }
    }
}

impl Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Anything => f.write_str("a value"),
            Shape::Null => f.write_str("null"),
            Shape::Boolean => f.write_str("true or false"),
            Shape::Text => f.write_str("a string"),
            Shape::Word(word) => word.fmt(f),
            Shape::Number { whole, .. } => f.write_str(if *whole { "a whole number" } else { "a number" }),
            Shape::List { length: Some(length), .. } => write!(f, "a list of {length}"),
            Shape::List { .. } => f.write_str("a list"),
            Shape::Record { .. } | Shape::Dictionary(_) => f.write_str("an object"),
            Shape::Either(branches) => branches.iter().format(" or ").fmt(f),
        }
    }
}
