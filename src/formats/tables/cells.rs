//! A cell as the value that its column holds.

use std::borrow::Cow;
use std::collections::BTreeSet;

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::clock::{self, Time};
use super::sheet::{Cell, Row, Sheet};
use crate::domain::clock::{DAY, HOUR, MINUTE};
use crate::domain::fields::number;
use crate::formats::quoted;
use crate::formats::shape::Shape;

/// What parts the two ends of a window in one cell.
const DASHES: [char; 2] = ['-', '–'];

/// What an instance's times count.
#[derive(Debug, Clone, Copy, PartialEq, Hash, Serialize, Deserialize)]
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
            TimeUnit::Minutes => MINUTE,
            TimeUnit::Hours => HOUR,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            TimeUnit::Seconds => "seconds",
            TimeUnit::Minutes => "minutes",
            TimeUnit::Hours => "hours",
        }
    }
}

/// How one sheet writes its numbers and times.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    unit: Option<TimeUnit>,
    /// The unit of plain numbers, where a column's title gives its own.
    column_unit: Option<TimeUnit>,
    /// The day from which times with a date count.
    first_day: Option<i64>,
    /// The table's decimal mark, if it is known. It decides what 1.500 and 1,500 mean.
    pub decimal_mark: Option<char>,
}

/// The one point or comma of a number that has just one, and whether it could also mark thousands.
pub(super) fn lone_mark(text: &str) -> Option<(char, bool)> {
    let (position, mark) = text.char_indices().filter(|(_, sign)| matches!(sign, '.' | ',')).exactly_one().ok()?;
    let whole = text[..position].trim_start_matches(['-', '+']);
    let fraction = &text[position + 1..];
    let is_number = !fraction.is_empty() && whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit());
    is_number.then(|| (mark, fraction.len() == 3 && (1..=3).contains(&whole.len()) && !whole.starts_with('0')))
}

/// The marks of a table's numbers that can only be decimal ones.
#[derive(Default)]
pub(super) struct DecimalMarks(BTreeSet<char>);

impl DecimalMarks {
    pub fn see(&mut self, row: &Row) {
        self.0.extend(row.cells.iter().filter_map(|cell| match cell {
            Cell::Text(text) => lone_mark(text).filter(|(_, is_ambiguous)| !is_ambiguous).map(|(mark, _)| mark),
            _ => None,
        }));
    }
}

impl Reading {
    pub fn of(sheet: &Sheet, unit: Option<TimeUnit>) -> Reading {
        let mut marks = DecimalMarks::default();
        sheet.rows.iter().for_each(|row| marks.see(row));
        Reading::new(marks, sheet.csv.map(|csv| csv.delimiter), unit)
    }

    /// The decimal mark is the one that the table's plain decimals have, or else the one that goes with its delimiter.
    pub fn new(marks: DecimalMarks, delimiter: Option<u8>, unit: Option<TimeUnit>) -> Reading {
        let decimal_mark = match (delimiter, marks.0.into_iter().at_most_one()) {
            (Some(b','), _) => Some('.'),
            (Some(b';'), Ok(None)) => Some(','),
            (_, marks) => marks.ok().flatten(),
        };
        Reading { unit, decimal_mark, ..Reading::default() }
    }

    pub fn counting_from(self, first_day: Option<i64>) -> Reading {
        Reading { first_day, ..self }
    }

    pub fn with_numbers_in(self, column_unit: Option<TimeUnit>) -> Reading {
        Reading { column_unit, ..self }
    }

    fn dated(&self, text: &str) -> Option<Time> {
        let (day, seconds) = clock::parse_dated(text)?;
        Some(Time::Clock { seconds: (day - self.first_day?) as f64 * DAY + seconds.unwrap_or(0.0), has_half: false })
    }

    /// The cell's time in the instance's unit, if it is written as a clock time.
    pub fn clock_time(&self, cell: &Cell) -> Option<f64> {
        self.amount(cell, true).ok().filter(|_| matches!(self.time(cell), Ok(Time::Clock { .. })))
    }

    /// `Ok(None)` if the text is no number at all.
    fn number(&self, text: &str) -> Result<Option<f64>, String> {
        let plain = match lone_mark(text) {
            Some((mark, true)) if self.decimal_mark != Some(mark) => {
                return Err(format!("in {}, the {mark:?} could mark decimals or thousands", quoted(text)));
            }
            Some((',', _)) => text.replace(',', ".").into(),
            Some(_) => text.into(),
            None => without_thousands(text),
        };
        Ok(plain.parse().ok().filter(|number: &f64| number.is_finite()))
    }

    /// A number or a clock time, as it is written.
    fn time(&self, cell: &Cell) -> Result<Time, String> {
        match cell {
            Cell::Empty => Err(no_number(cell)),
            Cell::Unreadable(cause) => Err(cause.to_string()),
            Cell::Number(number) => Ok(Time::Number(*number)),
            Cell::Clock(seconds) => Ok(Time::Clock { seconds: *seconds, has_half: false }),
            Cell::Padded { number, shown } => Ok(clock::parse(shown).unwrap_or(Time::Number(*number))),
            Cell::Text(text) => {
                let number = self.number(text)?.map(Time::Number);
                number.or_else(|| clock::parse(text)).or_else(|| self.dated(text)).ok_or_else(|| no_number(cell))
            }
        }
    }

    /// A number, or if the column `is_time`, also a clock time.
    pub fn amount(&self, cell: &Cell, is_time: bool) -> Result<f64, String> {
        if let (Cell::Text(text) | Cell::Padded { shown: text, .. }, true) = (cell, is_time) {
            clock::refuse_missing_colon(text)?;
        }
        match (self.time(cell)?, self.unit) {
            (Time::Number(number), unit) => match (self.column_unit, unit) {
                (None, _) => Ok(number),
                (Some(own), Some(unit)) => Ok(number * own.seconds() / unit.seconds()),
                (Some(own), None) => {
                    Err(format!("{} need the instance's \"time_unit\": seconds, minutes or hours", own.name()))
                }
            },
            _ if !is_time => Err(no_number(cell)),
            (Time::Clock { seconds, .. }, Some(unit)) => Ok(seconds / unit.seconds()),
            (_, None) => Err("a clock time needs the instance's \"time_unit\": seconds, minutes or hours".into()),
        }
    }

    /// Refuses the two ends of a window if one of them makes the other ambiguous.
    pub fn check_window(&self, opens: &Cell, closes: &Cell) -> Result<(), String> {
        match (self.time(opens), self.time(closes), self.unit) {
            (Ok(opens), Ok(closes), Some(unit)) => clock::check_window(opens, closes, self.column_unit.unwrap_or(unit)),
            _ => Ok(()),
        }
    }

    pub fn value(&self, cell: &Cell, shape: &Shape, is_time: bool) -> Result<Value, String> {
        if let Cell::Unreadable(cause) = cell {
            return Err(cause.to_string());
        }
        let text = cell.text();
        let parts = |separators: &[char]| {
            text.split(separators).map(Cell::of).filter(|part| *part != Cell::Empty).collect_vec()
        };
        let items = |item: &Shape, separators: &[char]| {
            parts(separators).iter().map(|part| self.value(part, item, is_time)).try_collect::<_, Vec<_>, _>()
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
            Shape::List { item, length: Some(2) } => match &parts(&DASHES)[..] {
                [opens, closes] => {
                    self.check_window(opens, closes).and_then(|()| items(item, &DASHES)).map(Value::from)
                }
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

fn no_number(cell: &Cell) -> String {
    format!("expected a number, found {}", quoted(&cell.text()))
}

/// A number such as 1.234,5 or 1 234 567, written plainly. Other text stays as it is.
fn without_thousands(text: &str) -> Cow<'_, str> {
    let Some(group) = text.chars().find(|sign| matches!(sign, '.' | ',' | ' ' | '\'' | '\u{a0}' | '\u{202f}')) else {
        return text.into();
    };
    let (whole, fraction) = text.rsplit_once(|sign| matches!(sign, '.' | ',') && sign != group).unwrap_or((text, "0"));
    let is_grouped =
        whole.split(group).skip(1).all(|digits| digits.len() == 3 && digits.bytes().all(|byte| byte.is_ascii_digit()));
    if is_grouped { format!("{}.{fraction}", whole.replace(group, "")).into() } else { text.into() }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn amount(text: &str, decimal_mark: Option<char>) -> Option<f64> {
        Reading { unit: Some(TimeUnit::Minutes), decimal_mark, ..Reading::default() }.amount(&Cell::of(text), true).ok()
    }

    #[test]
    fn a_mark_that_can_mean_one_thing_only_needs_no_convention() {
        let plain = [("1,5", 1.5), ("-0,125", -0.125), ("1234.567", 1234.567), ("1.5e3", 1500.0), ("12", 12.0)];
        let grouped = [("1.234,5", 1234.5), ("1,234,567", 1_234_567.0), ("1 234,5", 1234.5), ("1,234.5", 1234.5)];
        let clocks = [("7:30", 450.0), ("07:30:30", 450.5), ("12:15 am", 15.0), ("1:00 PM", 780.0), ("25:00", 1500.0)];
        let spoken = [("7h30", 450.0), ("7 h", 420.0), ("9am", 540.0), ("9.30 p.m.", 1290.0), ("90 min", 90.0)];
        for (text, expected) in plain.into_iter().chain(grouped).chain(clocks).chain(spoken) {
            assert_eq!(amount(text, None), Some(expected), "{text}");
        }
        assert!(
            ["1,500", "1.500", "1,2,3", "7:60", "13:00 pm", "7h60", "h", "inf", "NaN"]
                .iter()
                .all(|text| amount(text, None).is_none())
        );
    }

    #[test]
    fn three_decimals_are_read_only_with_the_sheets_own_mark() {
        assert_eq!((amount("1,500", Some(',')), amount("1.500", Some(','))), (Some(1.5), None));
    }
}
