//! A cell as the value that its column holds.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::clock;
use super::sheet::{Cell, Sheet};
use crate::formats::json::number;
use crate::formats::quoted;
use crate::formats::shape::Shape;

/// What an instance's times count.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum TimeUnit {
    Seconds,
    Minutes,
    Hours,
}

impl TimeUnit {
    pub fn seconds(self) -> f64 {
        match self {
            TimeUnit::Seconds => 1.0,
            TimeUnit::Minutes => 60.0,
            TimeUnit::Hours => 3600.0,
        }
    }
}

/// How one sheet writes its numbers and times.
pub(super) struct Reading {
    unit: Option<TimeUnit>,
    /// What the mark in a number such as 1.500 or 1,500 is known to be the decimal one of.
    decimal_mark: Option<char>,
}

/// The one point or comma of a number that has just one, and whether it could also mark thousands.
fn lone_mark(text: &str) -> Option<(char, bool)> {
    let (position, mark) = text.char_indices().filter(|(_, sign)| matches!(sign, '.' | ',')).exactly_one().ok()?;
    let (whole, fraction) = (text[..position].trim_start_matches(['-', '+']), &text[position + 1..]);
    let is_number = !fraction.is_empty() && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    is_number.then(|| (mark, fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')))
}

impl Reading {
    /// The decimal mark is the one that the sheet's plain decimals have, or else the one that goes with its delimiter.
    pub fn of(sheet: &Sheet, unit: Option<TimeUnit>) -> Reading {
        let texts = sheet.rows.iter().flat_map(|row| &row.cells).filter_map(|cell| match cell {
            Cell::Text(text) => lone_mark(text).filter(|(_, is_ambiguous)| !is_ambiguous).map(|(mark, _)| mark),
            _ => None,
        });
        let decimal_mark = match (sheet.delimiter, texts.unique().at_most_one()) {
            (Some(b','), _) => Some('.'),
            (Some(b';'), Ok(None)) => Some(','),
            (_, marks) => marks.ok().flatten(),
        };
        Reading { unit, decimal_mark }
    }

    /// `Ok(None)` if the text is no number at all.
    fn number(&self, text: &str) -> Result<Option<f64>, String> {
        let plain = match lone_mark(text) {
            Some((mark, true)) if self.decimal_mark != Some(mark) => {
                return Err(format!("in {}, the {mark:?} could mark decimals or thousands", quoted(text)));
            }
            Some(_) => text.replace(',', "."),
            None => without_thousands(text),
        };
        Ok(plain.parse().ok().filter(|number: &f64| number.is_finite()))
    }

    /// A number, or if the column `is_time`, also a clock time.
    pub fn amount(&self, cell: &Cell, is_time: bool) -> Result<f64, String> {
        let no_number = || format!("expected a number, found {}", quoted(&cell.text()));
        let seconds = match cell {
            Cell::Empty => return Err(no_number()),
            Cell::Number(number) => return Ok(*number),
            Cell::Clock(seconds) => *seconds,
            Cell::Text(text) => match self.number(text)? {
                Some(number) => return Ok(number),
                None => clock::seconds(text).ok_or_else(no_number)?,
            },
        };
        let unit = self.unit.ok_or("a clock time needs the instance's \"time_unit\": seconds, minutes or hours");
        if is_time { Ok(seconds / unit?.seconds()) } else { Err(no_number()) }
    }

    pub fn value(&self, cell: &Cell, shape: &Shape, is_time: bool) -> Result<Value, String> {
        let text = cell.text();
        let items = |item: &Shape, separators: &[char]| {
            let parts = text.split(separators).map(Cell::of).filter(|part| *part != Cell::Empty);
            parts.map(|part| self.value(&part, item, is_time)).try_collect::<_, Vec<_>, _>()
        };
        // Of several kinds that a value may have, the schema names the one that is meant first.
        match shape.first_branch() {
            Shape::Number { .. } if shape.for_kind_of(&text.as_str().into()).is_some() && text.contains('/') => {
                Ok(text.into())
            }
            Shape::Number { .. } => self.amount(cell, is_time).map(number),
            Shape::Boolean => match text.to_lowercase().as_str() {
                "true" | "yes" | "y" | "x" | "1" => Ok(true.into()),
                "false" | "no" | "n" | "0" => Ok(false.into()),
                _ => Err(format!("expected yes or no, found {}", quoted(&text))),
            },
            Shape::List { item, length: Some(2) } => match items(item, &['-', '–'])? {
                ends if ends.len() == 2 => Ok(ends.into()),
                _ => Err(format!("expected two times, as in 7:30-9:00, found {}", quoted(&text))),
            },
            Shape::List { item, .. } => match item.first_branch() {
                Shape::List { .. } => items(item, &['|', ';']),
                Shape::Number { .. } => items(item, &[' ', ',', '+']),
                _ => items(item, &['|', ';', ',']),
            }
            .map(Value::from),
            _ => Ok(text.into()),
        }
    }
}

/// A number such as 1.234,5 or 1 234 567, written plainly. Other text stays as it is.
fn without_thousands(text: &str) -> String {
    let Some(group) = text.chars().find(|sign| matches!(sign, '.' | ',' | ' ' | '\'' | '\u{a0}' | '\u{202f}')) else {
        return text.into();
    };
    let (whole, fraction) = text.rsplit_once(|sign| matches!(sign, '.' | ',') && sign != group).unwrap_or((text, "0"));
    let is_grouped =
        whole.split(group).skip(1).all(|digits| digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit()));
    if is_grouped { format!("{}.{fraction}", whole.replace(group, "")) } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amount(text: &str, decimal_mark: Option<char>) -> Option<f64> {
        Reading { unit: Some(TimeUnit::Minutes), decimal_mark }.amount(&Cell::of(text), true).ok()
    }

    #[test]
    fn a_mark_that_can_mean_one_thing_only_needs_no_convention() {
        let plain = [("1,5", 1.5), ("-0,125", -0.125), ("1234.567", 1234.567), ("1.5e3", 1500.0), ("12", 12.0)];
        let grouped = [("1.234,5", 1234.5), ("1,234,567", 1_234_567.0), ("1 234,5", 1234.5), ("1,234.5", 1234.5)];
        let clocks = [("7:30", 450.0), ("07:30:30", 450.5), ("12:15 am", 15.0), ("1:00 PM", 780.0), ("25:00", 1500.0)];
        for (text, expected) in plain.into_iter().chain(grouped).chain(clocks) {
            assert_eq!(amount(text, None), Some(expected), "{text}");
        }
        assert!(
            ["1,500", "1.500", "1,2,3", "7:60", "13:00 pm", "inf", "NaN"]
                .iter()
                .all(|text| amount(text, None).is_none())
        );
    }

    #[test]
    fn three_decimals_are_read_only_with_the_sheets_own_mark() {
        assert_eq!((amount("1,500", Some(',')), amount("1.500", Some(','))), (Some(1.5), None));
    }
}
