//! A table's header: which key of an entry each column holds.

use std::fmt::Write;

use itertools::Itertools;
use serde_json::{Map, Value};

use super::cells::Reading;
use super::clock;
use super::sheet::{Cell, FIRST_ROWS, Row, Sheet, letters};
use crate::formats::shape::Shape;
use crate::formats::{Faults, nearest, quoted};

/// The two ends of a window.
pub(super) const ENDS: [&str; 2] = ["opens", "closes"];

/// How far the entries of a list within an entry may be numbered.
const MOST_NUMBERED: usize = 99;

/// A step from an entry towards one of its values.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
enum Step {
    Key(String),
    End(usize),
    Item(usize),
}

struct Column<'a> {
    path: Vec<Step>,
    shape: &'a Shape,
}

/// By position. A column with a title that begins with `#` is a comment.
pub(super) struct Header<'a> {
    columns: Vec<(String, Option<Column<'a>>)>,
}

/// Titles are compared by this.
pub(super) fn plain(title: &str) -> String {
    title.chars().filter(|sign| sign.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// What follows `key` in a title that begins with it, however that is spaced and capitalised.
fn after<'t>(title: &'t str, key: &str) -> Option<&'t str> {
    let mut signs = title.char_indices().filter(|(_, sign)| sign.is_alphanumeric());
    let mut end = 0;
    for wanted in plain(key).chars() {
        end = signs
            .next()
            .filter(|(_, sign)| sign.to_ascii_lowercase() == wanted)
            .map(|(at, sign)| at + sign.len_utf8())?;
    }
    Some(&title[end..])
}

fn resolve<'a>(title: &str, shape: &'a Shape, names: &[String]) -> Option<Column<'a>> {
    let within = |step: Step, rest: &str, shape: &'a Shape| {
        resolve(rest, shape, names).map(|Column { path, shape }| Column { path: [vec![step], path].concat(), shape })
    };
    let is_over = plain(title).is_empty();
    match shape.first_branch() {
        Shape::Record { keys, .. } => {
            keys.iter().sorted_by_key(|(key, _)| std::cmp::Reverse(key.len())).find_map(|(key, shape)| {
                // "opens" will do for "window opens", and "window 2" for "windows 2".
                let short =
                    [after(title, key.trim_end_matches('s')), (key.starts_with("window") && !is_over).then_some(title)];
                let mut rests = [after(title, key)].into_iter().chain(short).flatten();
                rests.find_map(|rest| within(Step::Key(key.clone()), rest, shape))
            })
        }
        Shape::Dictionary(entry) if !is_over => {
            let typed = title.trim_start_matches([' ', '_', '.', ':', '-']).trim();
            let alike = names.iter().filter(|name| plain(name) == plain(typed)).exactly_one().ok();
            within(Step::Key(alike.map_or(typed, String::as_str).into()), "", entry)
        }
        Shape::Dictionary(_) => None,
        Shape::List { item, length: Some(2) } if !is_over => {
            within(Step::End(ENDS.iter().position(|end| *end == plain(title))?), "", item)
        }
        Shape::List { item, .. } if matches!(item.first_branch(), Shape::Record { .. }) => {
            let title = title.trim_start_matches(|sign: char| !sign.is_alphanumeric());
            let (digits, rest) = title.split_at(title.find(|sign: char| !sign.is_ascii_digit()).unwrap_or(title.len()));
            let number =
                if digits.is_empty() { 1 } else { digits.parse().ok().filter(|n| (1..=MOST_NUMBERED).contains(n))? };
            within(Step::Item(number - 1), if plain(rest).is_empty() { "window" } else { rest }, item)
        }
        _ => is_over.then_some(Column { path: Vec::new(), shape }),
    }
}

/// The titles that a shape has, for a message.
fn titles(shape: &Shape) -> Vec<String> {
    let under = |name: &str, shape: &Shape| {
        titles(shape).iter().map(|rest| format!("{name} {rest}").trim().to_owned()).collect_vec()
    };
    match shape.first_branch() {
        Shape::Record { keys, .. } => keys.iter().flat_map(|(key, shape)| under(key, shape)).collect(),
        Shape::Dictionary(_) => vec!["NAME".into()],
        Shape::List { length: Some(2), .. } => ENDS.map(String::from).into(),
        Shape::List { item, .. } if matches!(item.first_branch(), Shape::Record { .. }) => under("1", item),
        _ => vec![String::new()],
    }
}

impl<'a> Header<'a> {
    /// The header is the first row with the most known titles. Returns it with the rows below it.
    pub fn find<'s>(sheet: &'s Sheet, item: &'a Shape, names: &[String]) -> Result<(Header<'a>, &'s [Row]), Faults> {
        // A list of ids is a table of one column.
        let is_record = matches!(item.first_branch(), Shape::Record { .. });
        let column = |title: &str| {
            if is_record { resolve(title, item, names) } else { resolve(after(title, "id")?, item, names) }
        };
        let known = |row: &Row| row.filled().take(1000).filter(|(_, cell)| column(&cell.text()).is_some()).count();
        let all = if is_record { titles(item) } else { vec!["id".into()] };
        let first = &sheet.rows[..sheet.rows.len().min(FIRST_ROWS)];
        let Some(position) =
            (0..first.len()).rev().filter(|&row| known(&first[row]) > 0).max_by_key(|&row| known(&first[row]))
        else {
            return Err(Faults::at("", format!("has no header row; its columns can be {}", all.join(", "))));
        };

        let row = &sheet.rows[position];
        let mut faults = Faults::default();
        let mut header = Header { columns: Vec::new() };
        for (position, title) in row.cells.iter().map(|cell| cell.text()).enumerate() {
            let found = column(&title).filter(|_| !title.starts_with('#') && !title.is_empty());
            let overlaps = |other: &Column| {
                found.as_ref().is_some_and(|found| found.path.iter().zip(&other.path).all(|(a, b)| a == b))
            };
            if let Cell::Unreadable(cause) = &row.cells[position] {
                faults.add(row.place(position), format!("the title cannot be read: {cause}"));
            } else if let Some(other) =
                header.columns.iter().position(|(_, other)| other.as_ref().is_some_and(overlaps))
            {
                faults.add(row.place(position), format!("{} repeats column {}", quoted(&title), letters(other)));
            } else if found.is_none() && !title.starts_with('#') && !title.is_empty() {
                let hint = nearest(&title, all.iter().map(String::as_str)).unwrap_or_default();
                let hint = match strsim::jaro_winkler(&plain(&title), &plain(hint)) > 0.8 {
                    true => format!("the nearest is {hint:?}"),
                    false => format!("there are {}", all.join(", ")),
                };
                let advice = format!("{hint}; a # before a title makes its column a comment");
                faults.add(row.place(position), format!("there is no column {}; {advice}", quoted(&title)));
            }
            if !faults.has_room() {
                break;
            }
            header.columns.push((title, found));
        }
        faults.or((header, &sheet.rows[position + 1..]))
    }

    /// An empty cell is an absent key.
    pub fn entry(&self, row: &Row, reading: &Reading, faults: &mut Faults) -> Value {
        let mut entry = Value::Null;
        for (position, cell) in row.filled() {
            match self.columns.get(position) {
                Some((_, Some(column))) => match reading.value(cell, column.shape, column.is_time()) {
                    Ok(value) => *column.path.iter().fold(&mut entry, Step::enter) = value,
                    Err(cause) => faults.add(self.place(row, position), cause),
                },
                Some((title, None)) if !title.is_empty() => {}
                _ => match cell {
                    Cell::Unreadable(cause) => faults.add(row.place(position), cause),
                    _ => faults
                        .add(row.place(position), format!("{} is in a column without a title", quoted(&cell.text()))),
                },
            }
        }
        self.check_windows(row, reading, faults);
        self.check_merged(row, faults);
        for list in entry.as_object_mut().into_iter().flat_map(Map::values_mut).filter_map(Value::as_array_mut) {
            // "windows 2" may be given without "windows 1".
            let has_records = list.iter().any(Value::is_object);
            list.retain(|item| !(has_records && item.is_null()));
        }
        entry
    }

    /// Those whose ends have a column each.
    fn check_windows(&self, row: &Row, reading: &Reading, faults: &mut Faults) {
        let ends = |end: usize| {
            row.filled().filter_map(move |(position, cell)| {
                let (last, window) = self.columns.get(position)?.1.as_ref()?.path.split_last()?;
                (*last == Step::End(end)).then_some((window, (position, cell)))
            })
        };
        for (window, (position, opens)) in ends(0) {
            if let Some((_, (_, closes))) = ends(1).find(|(other, _)| *other == window)
                && let Err(cause) = reading.check_window(opens, closes)
            {
                faults.add(self.place(row, position), cause);
            }
        }
    }

    /// A value that is merged across columns could hold for the first, for each, or for all together.
    fn check_merged(&self, row: &Row, faults: &mut Faults) {
        for columns in &row.merged {
            let mut covered = self.columns.iter().enumerate().take(columns.end() + 1).skip(columns.start() + 1);
            if let Some((position, _)) = covered.find(|(_, (_, column))| column.is_some()) {
                let cause =
                    format!("is merged with column {}; give each column its own value", letters(*columns.start()));
                faults.add(self.place(row, position), cause);
            }
        }
    }

    fn place(&self, row: &Row, position: usize) -> String {
        format!("row {}, {}", row.number, self.label(position))
    }

    fn label(&self, position: usize) -> String {
        format!("column {} ({})", letters(position), self.columns[position].0.escape_debug())
    }

    /// Each column's JSON path from an entry, with its name in messages.
    pub fn paths(&self) -> Vec<(String, String)> {
        let path = |column: &Column| {
            column.path.iter().fold(String::new(), |mut path, step| {
                let _ = match step {
                    Step::Key(key) => write!(path, ".{}", key.escape_debug()),
                    Step::End(position) | Step::Item(position) => write!(path, "[{position}]"),
                };
                path
            })
        };
        let known =
            self.columns.iter().enumerate().filter_map(|(position, (_, column))| Some((position, column.as_ref()?)));
        known.map(|(position, column)| (path(column), self.label(position))).collect()
    }
}

impl Column<'_> {
    fn is_time(&self) -> bool {
        self.path.iter().any(|step| matches!(step, Step::Key(key) if clock::is_time(key)))
    }
}

impl Step {
    /// No two columns overlap, so what is there is of the right kind or absent.
    fn enter<'v>(value: &'v mut Value, step: &Step) -> &'v mut Value {
        let (position, length) = match step {
            Step::Key(key) => return &mut value[key],
            Step::End(end) => (*end, 2),
            Step::Item(item) => (*item, item + 1),
        };
        let mut items = value.as_array_mut().map(std::mem::take).unwrap_or_default();
        items.resize(items.len().max(length), Value::Null);
        *value = items.into();
        &mut value[position]
    }
}
