//! The cells of a CSV file or a worksheet, without its empty rows.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::workbook;
use crate::formats::Faults;
use crate::formats::text::read_and_guess;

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
    pub file: PathBuf,
    pub warning: Option<String>,
    pub rows: Vec<Row>,
    pub delimiter: Option<u8>,
}

impl Cell {
    pub fn of(text: &str) -> Cell {
        let text = super::unguarded(text.trim());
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

pub(super) fn too_many_rows(most: usize) -> Faults {
    Faults::at("", format!("has more than the limit of {most} rows"))
}

fn ends_in(file: &str, extension: &str) -> bool {
    Path::new(file).extension().is_some_and(|end| end.eq_ignore_ascii_case(extension))
}

/// The file and the sheet, if this names a workbook.
fn workbook_of(name: &str) -> Option<(&str, Option<&str>)> {
    let named = name.split_once('#').map(|(file, sheet)| (file, Some(sheet)));
    named.into_iter().chain([(name, None)]).find(|(file, _)| ends_in(file, "xlsx"))
}

pub(crate) fn is_table(name: &str) -> bool {
    ends_in(name, "csv") || ends_in(name, "tsv") || workbook_of(name).is_some()
}

impl Sheet {
    /// `name` is a path from `folder`. That of a workbook may end in `#` and a sheet's name. Reading stops once there
    /// must be more than `most` rows below the header.
    pub fn read(folder: &Path, name: &str, most: usize) -> Result<Sheet, Faults> {
        let workbook = workbook_of(name);
        let file = folder.join(workbook.map_or(name, |(file, _)| file));
        let (rows, delimiter, warning) = match workbook {
            Some((_, sheet)) => (workbook::rows(&file, sheet, most)?, None, None),
            None => {
                let (text, warning) = read_and_guess(&file)?;
                let delimiter = delimiter(&text);
                (csv_rows(&text, delimiter, most)?, Some(delimiter), warning)
            }
        };
        Ok(Sheet { name: name.into(), file, warning, rows, delimiter })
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

fn csv_rows(text: &str, delimiter: u8, most: usize) -> Result<Vec<Row>, Faults> {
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
        if rows.len() > most + FIRST_ROWS {
            return Err(too_many_rows(most));
        }
    }
    Ok(rows)
}
