//! The kinds of value that the files of all problems share.

use std::borrow::Cow;
use std::fmt::Display;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use super::Faults;
use super::fault::{nearest, quoted};

/// The most stops in one instance.
pub(crate) const MOST_STOPS: usize = 20_000;

/// The longest list in any file. Reading stops there, before a list that no instance or plan needs fills the memory.
pub(crate) const LONGEST_LIST: usize = 200_000;

/// The longest period, so that a set of days fits one word.
pub(crate) const MOST_DAYS: usize = 64;

/// Above this, a sum of amounts is no longer exact to the tolerance, and the solver takes costs for infinite.
pub(crate) const LARGEST_AMOUNT: f64 = 1e12;

/// A number as JSON, without a decimal point if it is an integer.
pub(crate) fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { (value as i64).into() } else { value.into() }
}

/// A name. A number is read as its text.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub(crate) struct Id(pub String);

impl<'de> Deserialize<'de> for Id {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Id(match Value::deserialize(deserializer)? {
            Value::String(text) => text,
            other => other.to_string(),
        }))
    }
}

impl JsonSchema for Id {
    fn schema_name() -> Cow<'static, str> {
        "Id".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({"type": ["string", "number"]})
    }
}

/// A duration, quantity or cost.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Amount(#[schemars(range(min = 0, max = LARGEST_AMOUNT))] pub f64);

impl Serialize for Amount {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        number(self.0).serialize(serializer)
    }
}

/// An upper limit. It may be as large as one likes, to stand for none.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Limit(#[schemars(range(min = 0))] pub f64);

impl Limit {
    /// The limit's value, which is infinite where it is absent.
    pub fn or_none(limit: Option<Limit>) -> f64 {
        limit.map_or(f64::INFINITY, |limit| limit.0)
    }
}

/// A time or load in a plan.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
pub(crate) struct Figure(pub f64);

impl Serialize for Figure {
    /// Drops the noise of summing decimals, well inside the tolerance.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let tidy = if self.0.abs() < 1e6 { (self.0 * 1e9).round() / 1e9 } else { self.0 };
        number(tidy).serialize(serializer)
    }
}

/// A number, or a fraction in a string such as `"5/3"`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Fraction {
    Number(Limit),
    Text(String),
}

impl Fraction {
    pub fn read(&self, place: impl Display, faults: &mut Faults) -> f64 {
        let text = match self {
            Fraction::Number(number) => return number.0,
            Fraction::Text(text) => text,
        };
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        match (above.trim().parse::<f64>(), below.trim().parse::<f64>()) {
            (Ok(above), Ok(below)) if above >= 0.0 && below > 0.0 && (above / below).is_finite() => above / below,
            _ => {
                faults.add(place, format!("{} is not an amount of at least 0, such as \"5/3\"", quoted(text)));
                0.0
            }
        }
    }
}

/// A stop of a plan: its id alone, or an object with its id and times.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(untagged)]
pub(crate) enum Stop<Detail> {
    Detailed(Detail),
    Plain(Id),
}

/// The ids of one list, which give each entry its position.
#[derive(Debug, Clone)]
pub(crate) struct Ids {
    kind: &'static str,
    ids: IndexSet<String>,
    /// The position of each id that begins or ends with a space, by its text without those. A table's cells lose them.
    trimmed: FxHashMap<String, usize>,
}

impl Ids {
    /// Takes the ids of the list at `list`, whose entries are each a `kind`, and reports those that repeat.
    pub fn read<'a>(kind: &'static str, list: &str, ids: impl IntoIterator<Item = &'a Id>, faults: &mut Faults) -> Ids {
        let mut all = Ids::new(kind);
        for (position, id) in ids.into_iter().enumerate() {
            all.push(&id.0, format_args!("{list}[{position}].id"), faults);
        }
        all
    }

    pub(crate) fn new(kind: &'static str) -> Ids {
        Ids { kind, ids: IndexSet::new(), trimmed: FxHashMap::default() }
    }

    pub(crate) fn push(&mut self, id: &str, place: impl Display, faults: &mut Faults) {
        if id.trim() != id {
            self.trimmed.entry(id.trim().to_owned()).or_insert(self.ids.len());
        }
        if !self.ids.insert(id.to_owned()) {
            faults.add(place, format!("another {} is also called {}", self.kind, quoted(id)));
            // Later entries keep their positions.
            self.ids.insert(format!("\0{}", self.ids.len()));
        }
    }

    pub fn position(&self, id: &str) -> Option<usize> {
        self.ids.get_index_of(id).or_else(|| self.trimmed.get(id).copied())
    }

    /// The position of `id`, or a fault at `place`.
    pub fn find(&self, id: &str, place: impl Display, faults: &mut Faults) -> Option<usize> {
        let position = self.position(id);
        if position.is_none() {
            let candidates = self.ids.iter().map(String::as_str).filter(|known| !known.starts_with('\0'));
            let hint = faults.has_room().then(|| nearest(id, candidates)).flatten();
            let hint = hint.map(|known| format!("; the nearest is {}", quoted(known))).unwrap_or_default();
            faults.add(place, format!("there is no {} {}{hint}", self.kind, quoted(id)));
        }
        position
    }

    /// The id at `position`.
    pub fn name(&self, position: usize) -> &str {
        &self.ids[position]
    }

    /// What keeps them apart in a line of text.
    pub(crate) fn separator(&self) -> &'static str {
        if self.ids.iter().any(|id| id.contains(char::is_whitespace)) { ", " } else { " " }
    }

    /// Those at these positions.
    pub(crate) fn only(&self, positions: impl IntoIterator<Item = usize>) -> Ids {
        Ids { ids: positions.into_iter().map(|position| self.ids[position].clone()).collect(), ..Ids::new(self.kind) }
    }

    pub(crate) fn len(&self) -> usize {
        self.ids.len()
    }
}
