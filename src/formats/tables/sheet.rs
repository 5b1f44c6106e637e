//! The cells of a CSV file or a worksheet, without its empty rows.

use std::path::Path;

use itertools::Itertools;

use super::workbook;
use crate::formats::{Faults, read_text};

/// The most cells in a table, empty ones between others included. A matrix of 8,000 locations has this many.
pub(super) const MOST_CELLS: usize = 64_020_000;

/// How many rows are looked at to tell the delimiter, and to find the header.
pub(super) const FIRST_ROWS: usize = 30;

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Cell {
    Empty,
    /// Trimmed.
    Text(Box<str>),
    Number(f64),
    /// A time of day or a duration, in seconds.
    Clock(f64),
}

#[derive(Debug)]
pub(super) struct Row {
    /// As a spreadsheet shows it.
    pub number: usize,
    /// Up to the last that is not empty.
    pub cells: Vec<Cell>,
}

#[derive(Debug)]
pub(super) struct Sheet {
    pub name: String,
    pub rows: Vec<Row>,
    pub delimiter: Option<u8>,
}

impl Cell {
    pub fn of(text: &str) -> Cell {
        let text = text.trim();
        // This is how we, and other programs, keep a spreadsheet from running a cell.
        let text = text.strip_prefix('\'').filter(|rest| super::write::is_formula(rest)).unwrap_or(text);
        if text.is_empty() { Cell::Empty } else { Cell::Text(text.into()) }
    }

    pub fn text(&self) -> String {
        match self {
            Cell::Empty => String::new(),
            Cell::Text(text) => text.to_string(),
            Cell::Number(number) => number.to_string(),
            Cell::Clock(seconds) => format!("{}:{:02}", (seconds / 3600.0).floor(), (seconds / 60.0).floor() % 60.0),
        }
    }
}

impl Row {
    pub fn filled(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.cells.iter().enumerate().filter(|(_, cell)| **cell != Cell::Empty)
    }

    /// For a message, with the column in a spreadsheet's letters.
    pub fn place(&self, column: usize) -> String {
        format!("row {}, column {}", self.number, letters(column))
    }
}

pub(super) fn letters(column: usize) -> String {
    let before = if column < 26 { String::new() } else { letters(column / 26 - 1) };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

pub(super) fn too_many_cells() -> Faults {
    Faults::at("", format!("has more than the limit of {} million cells", MOST_CELLS / 1_000_000))
}

impl Sheet {
    /// `name` is a path from `folder`. That of a workbook may end in `#` and a sheet's name.
    pub fn read(folder: &Path, name: &str) -> Result<Sheet, Faults> {
        let is_workbook = |file: &str| Path::new(file).extension().is_some_and(|end| end.eq_ignore_ascii_case("xlsx"));
        let (rows, delimiter) = match name.split_once('#').filter(|(file, _)| is_workbook(file)) {
            Some((file, sheet)) => (workbook::rows(&folder.join(file), Some(sheet))?, None),
            None if is_workbook(name) => (workbook::rows(&folder.join(name), None)?, None),
            None => {
                let text = read_text(&folder.join(name))?;
                let delimiter = delimiter(&text);
                (csv_rows(&text, delimiter)?, Some(delimiter))
            }
        };
        Ok(Sheet { name: name.into(), rows, delimiter })
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(text.as_bytes())
}

/// The one that splits the most rows into the same number of cells. Commas come last, as they may be decimal ones.
fn delimiter(text: &str) -> u8 {
    let regularity = |&delimiter: &u8| {
        let widths = reader(text, delimiter).into_records().take(FIRST_ROWS).flatten().map(|record| record.len());
        widths.filter(|&width| width > 1).counts().into_values().max().unwrap_or(0)
    };
    [b',', b';', b'\t'].into_iter().filter(|one| regularity(one) > 0).max_by_key(regularity).unwrap_or(b',')
}

fn csv_rows(text: &str, delimiter: u8) -> Result<Vec<Row>, Faults> {
    if text.bytes().filter(|&byte| byte == delimiter || byte == b'\n').count() > MOST_CELLS {
        return Err(too_many_cells());
    }
    let mut rows = Vec::new();
    for record in reader(text, delimiter).into_records() {
        let record = record.map_err(|error| Faults::at("", format!("is not valid CSV: {error}")))?;
        // The reader's position is that of the empty lines before a record.
        let (line, byte) = record.position().map_or((1, 0), |position| (position.line(), position.byte()));
        let number = line as usize + text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
        let mut cells = record.iter().map(Cell::of).collect_vec();
        cells.truncate(cells.iter().rposition(|cell| *cell != Cell::Empty).map_or(0, |last| last + 1));
        rows.extend((!cells.is_empty()).then_some(Row { number, cells }));
    }
    Ok(rows)
}
