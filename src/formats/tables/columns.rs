//! A table's header: which key of an entry each column holds.

use std::fmt::Write;

use itertools::Itertools;
use serde_json::{Map, Value};

use super::activity::ACTIVITY;
use super::cells::Reading;
use super::clock::{self, DATE_LENGTH};
use super::sheet::{Cell, FIRST_ROWS, Row, Sheet, letters};
use super::titles::{Column, Step, Titles};
use crate::formats::entries::EXTRA;
use crate::formats::{Faults, quoted};

/// By position. A column with a title that begins with `#` is a comment, and any other unknown one the planner's own.
pub(super) struct Header<'a> {
    columns: Vec<(String, Option<Column<'a>>)>,
}

impl<'a> Header<'a> {
    /// The header is the first row with the most known titles. Returns it with the rows below it.
    pub fn find<'s>(sheet: &'s Sheet, titles: &Titles<'a, '_>, faults: &mut Faults) -> Option<(Header<'a>, &'s [Row])> {
        let known =
            |row: &Row| row.filled().take(1000).filter(|(_, cell)| titles.column(&cell.text()).is_some()).count();
        let counts = sheet.rows.iter().take(FIRST_ROWS).map(known).enumerate().rev();
        let Some((position, _)) = counts.filter(|&(_, count)| count > 0).max_by_key(|&(_, count)| count) else {
            faults.add("", format!("has no header row; its columns can be {}", titles.all().join(", ")));
            return None;
        };
        let row = &sheet.rows[position];
        let columns = row.cells.iter().map(Cell::text).map(|title| (titles.column(&title), title));
        let header = Header { columns: columns.map(|(column, title)| (title, column)).collect() };
        header.check_titles(row, titles, faults);
        Some((header, &sheet.rows[position + 1..]))
    }

    fn check_titles(&self, row: &Row, titles: &Titles, faults: &mut Faults) {
        // A drivers' sheet has many columns that are only for people.
        let minds_near_misses = !self.has(ACTIVITY);
        for (position, (title, column)) in self.columns.iter().enumerate() {
            let overlaps = |other: &Column| {
                column.as_ref().is_some_and(|own| own.path.iter().zip(&other.path).all(|(a, b)| a == b))
            };
            let earlier = if column.is_some() { &self.columns[..position] } else { &[] };
            if let Cell::Unreadable(cause) = &row.cells[position] {
                faults.add(row.place(position), format!("the title cannot be read: {cause}"));
            } else if let Some(other) = earlier.iter().position(|(_, other)| other.as_ref().is_some_and(overlaps)) {
                faults.add(row.place(position), format!("{} repeats column {}", quoted(title), letters(other)));
            } else if minds_near_misses
                && self.is_own(position)
                && let Some(meant) = titles.meant(title)
            {
                let advice = format!("the nearest is {meant:?}; a # before a title makes its column a comment");
                faults.add(row.place(position), format!("there is no column {}; {advice}", quoted(title)));
            }
            if !faults.has_room() {
                break;
            }
        }
    }

    pub fn has(&self, key: &str) -> bool {
        self.columns.iter().flat_map(|(_, column)| column).any(|column| column.path == [Step::Key(key.into())])
    }

    /// Makes comments of the columns under these keys.
    pub fn skip(&mut self, keys: &[&str]) {
        let is_skipped =
            |column: &Column| matches!(column.path.first(), Some(Step::Key(key)) if keys.contains(&key.as_str()));
        for (title, column) in self.columns.iter_mut().filter(|(_, column)| column.as_ref().is_some_and(is_skipped)) {
            title.insert(0, '#');
            *column = None;
        }
    }

    fn is_own(&self, position: usize) -> bool {
        self.columns
            .get(position)
            .is_some_and(|(title, column)| column.is_none() && !title.is_empty() && !title.starts_with('#'))
    }

    pub fn own_titles(&self) -> impl Iterator<Item = &str> {
        (0..self.columns.len())
            .filter(|&position| self.is_own(position))
            .map(|position| self.columns[position].0.as_str())
    }

    /// Adds the row's cells in the planner's own columns to its entry. A title that repeats gets its column's letter.
    pub fn with_own_cells(&self, mut entry: Value, row: &Row) -> Value {
        let mut own = Map::new();
        for (position, cell) in row.filled().filter(|&(position, _)| self.is_own(position)) {
            let title = &self.columns[position].0;
            let title =
                if own.contains_key(title) { format!("{title} ({})", letters(position)) } else { title.clone() };
            own.insert(title, cell.text().into());
        }
        if (entry.is_object() || entry.is_null()) && !own.is_empty() {
            entry[EXTRA] = own.into();
        }
        entry
    }

    /// The cells of these rows that hold times.
    pub fn times<'r>(&self, rows: &'r [Row]) -> impl Iterator<Item = &'r Cell> {
        let is_time = |position: usize| {
            self.columns.get(position).is_some_and(|(_, column)| column.as_ref().is_some_and(Column::is_time))
        };
        rows.iter().flat_map(Row::filled).filter(move |&(position, _)| is_time(position)).map(|(_, cell)| cell)
    }

    /// The days of the times in these rows that have a date, each by its number and as it is written. A date alone is
    /// a midnight, but only among dates that have a time.
    pub fn dates(&self, rows: &[Row]) -> Vec<(i64, String)> {
        let texts = self.times(rows).filter_map(|cell| if let Cell::Text(text) = cell { Some(text) } else { None });
        let dated = texts.filter_map(|text| Some((clock::parse_dated(text)?, text))).collect_vec();
        let has_times = dated.iter().any(|((_, time), _)| time.is_some());
        dated.into_iter().filter(|_| has_times).map(|((day, _), text)| (day, text[..DATE_LENGTH].into())).collect()
    }

    /// An empty cell is an absent key.
    pub fn entry(&self, row: &Row, reading: &Reading, faults: &mut Faults) -> Value {
        let mut entry = Value::Null;
        for (position, cell) in row.filled() {
            match self.columns.get(position) {
                Some((_, Some(column))) => {
                    match reading.with_numbers_in(column.unit).value(cell, column.shape, column.is_time()) {
                        Ok(value) => *column.path.iter().fold(&mut entry, Step::enter) = value,
                        Err(cause) => faults.add(self.place(row, position), cause),
                    }
                }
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
                && let Some((_, Some(column))) = self.columns.get(position)
                && let Err(cause) = reading.with_numbers_in(column.unit).check_window(opens, closes)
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
