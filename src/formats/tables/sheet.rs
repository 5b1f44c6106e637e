//! The cells of a CSV file or a worksheet, without its empty rows.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use encoding_rs::Encoding;
use itertools::Itertools;

use super::workbook::Worksheet;
use crate::domain::clock::time_of_day;
use crate::formats::Faults;
use crate::formats::text::{TextForm, read_with_form};

/// The most cells in a table, empty ones between others included. A matrix of 8,000 locations has this many.
pub(super) const MOST_CELLS: usize = 64_020_000;

/// The most cells in a list or a plan. Unlike a matrix, these are held in memory whole.
const MOST_HELD_CELLS: usize = 10_000_000;

/// The width of a spreadsheet.
pub(super) const MOST_COLUMNS: usize = 16_384;

/// What spreadsheets show, and write to CSV, for a formula that failed: in English, German, French, Spanish and Dutch.
const ERRORS: &str = "#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC! #ERROR! #NV #BEZUG! #WERT! #ZAHL! \
                      #VALEUR! #NOM? #NOMBRE! #N/D #¡REF! #¡VALOR! #¿NOMBRE? #¡DIV/0! #N/B #VERW! #WAARDE! #NAAM?";

const WORKBOOKS: [&str; 4] = ["xlsx", "xlsm", "xls", "ods"];

/// How many rows are looked at to tell the delimiter, and to find the header.
pub(super) const FIRST_ROWS: usize = 30;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cell {
    Empty,
    /// Trimmed.
    Text(Box<str>),
    Number(f64),
    /// A time of day or a duration, in seconds.
    Clock(f64),
    /// A whole number that its format pads with zeros, as in 001001.
    Padded {
        number: f64,
        shown: Box<str>,
    },
    /// A failed or uncalculated formula, with the cause for a message.
    Unreadable(Box<str>),
}

#[derive(Debug)]
pub(super) struct Row {
    /// As a spreadsheet shows it.
    pub number: usize,
    /// Up to the last that is not empty.
    pub cells: Vec<Cell>,
    /// The columns of each cell that is merged across several. Its value is in the first of them.
    pub merged: Vec<RangeInclusive<usize>>,
}

/// An open table, whose rows can be gone through any number of times.
pub(super) struct TableFile {
    pub path: PathBuf,
    pub warning: Option<String>,
    content: Content,
}

enum Content {
    Csv(String, Csv),
    Workbook(Box<Worksheet>),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Csv {
    pub delimiter: u8,
    pub form: TextForm,
}

/// All rows of a table.
#[derive(Debug)]
pub(super) struct Sheet {
    pub rows: Vec<Row>,
    pub csv: Option<Csv>,
}

pub(super) fn is_error(text: &str) -> bool {
    text.starts_with('#') && ERRORS.split(' ').contains(&text)
}

impl Cell {
    pub fn of(text: &str) -> Cell {
        match text.trim() {
            "" => Cell::Empty,
            text if is_error(text) => Cell::error(text),
            text => Cell::Text(super::unguarded(text).into()),
        }
    }

    pub fn error(shown: &str) -> Cell {
        Cell::Unreadable(format!("holds the spreadsheet error {shown}").into())
    }

    pub fn text(&self) -> String {
        match self {
            Cell::Empty | Cell::Unreadable(_) => String::new(),
            Cell::Text(text) | Cell::Padded { shown: text, .. } => text.to_string(),
            Cell::Number(number) => number.to_string(),
            Cell::Clock(seconds) => time_of_day(*seconds),
        }
    }
}

impl Row {
    pub fn new(number: usize, cells: Vec<Cell>) -> Row {
        Row { number, cells, merged: Vec::new() }
    }

    pub fn set(&mut self, column: usize, cell: Cell) {
        self.cells.resize(self.cells.len().max(column + 1), Cell::Empty);
        self.cells[column] = cell;
    }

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

pub(super) fn too_many_cells(most: usize) -> Faults {
    Faults::at("", format!("has more than the limit of {} million cells", most / 1_000_000))
}

pub(super) fn too_many_columns(row: usize) -> Faults {
    Faults::at(format!("row {row}"), format!("has more than the limit of {MOST_COLUMNS} columns"))
}

pub(super) fn ends_in(file: &str, extension: &str) -> bool {
    Path::new(file).extension().is_some_and(|end| end.eq_ignore_ascii_case(extension))
}

/// The file and the sheet, if this names a workbook.
fn workbook_of(name: &str) -> Option<(&str, Option<&str>)> {
    let named = name.split_once('#').map(|(file, sheet)| (file, Some(sheet)));
    named.into_iter().chain([(name, None)]).find(|(file, _)| WORKBOOKS.iter().any(|end| ends_in(file, end)))
}

pub(crate) fn is_table(name: &str) -> bool {
    ends_in(name, "csv") || ends_in(name, "tsv") || workbook_of(name).is_some()
}

impl TableFile {
    /// `name` is a path from `folder`. That of a workbook may end in `#` and a sheet's name.
    pub fn open(folder: &Path, name: &str, likely_code_page: Option<&'static Encoding>) -> Result<TableFile, Faults> {
        if let Some((file, sheet)) = workbook_of(name) {
            let path = folder.join(file);
            let (worksheet, warning) = Worksheet::open(&path, sheet)?;
            return Ok(TableFile { path, warning, content: Content::Workbook(Box::new(worksheet)) });
        }
        let path = folder.join(name);
        let (text, form) = read_with_form(&path, likely_code_page)?;
        let delimiter = delimiter(&text);
        if text.bytes().filter(|&byte| byte == delimiter || byte == b'\n').count() > MOST_CELLS {
            return Err(too_many_cells(MOST_CELLS));
        }
        Ok(TableFile { warning: form.warning(&path), path, content: Content::Csv(text, Csv { delimiter, form }) })
    }

    pub fn csv(&self) -> Option<Csv> {
        if let Content::Csv(_, csv) = self.content { Some(csv) } else { None }
    }

    /// Skips empty rows, and stops at the first error.
    pub fn for_each_row(&mut self, visit: impl FnMut(Row) -> Result<(), Faults>) -> Result<(), Faults> {
        match &mut self.content {
            Content::Csv(text, csv) => for_each_csv_row(text, csv.delimiter, visit),
            Content::Workbook(worksheet) => worksheet.for_each_row(visit),
        }
    }

    /// Reading stops once there must be more than `most_rows` below the header.
    pub fn into_sheet(mut self, most_rows: usize) -> Result<Sheet, Faults> {
        let mut rows = Vec::new();
        let mut cells = 0;
        self.for_each_row(|row| {
            cells += row.cells.len();
            rows.push(row);
            if rows.len() > most_rows + FIRST_ROWS {
                return Err(Faults::at("", format!("has more than the limit of {most_rows} rows")));
            }
            if cells > MOST_HELD_CELLS { Err(too_many_cells(MOST_HELD_CELLS)) } else { Ok(()) }
        })?;
        Ok(Sheet { rows, csv: self.csv() })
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

fn for_each_csv_row(text: &str, delimiter: u8, mut visit: impl FnMut(Row) -> Result<(), Faults>) -> Result<(), Faults> {
    for record in reader(text, delimiter).into_records() {
        let record = record.map_err(|error| Faults::at("", format!("is not valid CSV: {error}")))?;
        // The reader's position is that of the empty lines before a record.
        let (line, byte) = record.position().map_or((1, 0), |position| (position.line(), position.byte()));
        let number = line as usize + text.bytes().skip(byte as usize).take_while(|&byte| byte == b'\n').count();
        if record.len() > MOST_COLUMNS {
            return Err(too_many_columns(number));
        }
        let mut cells = record.iter().map(Cell::of).collect_vec();
        if let Some(last) = cells.iter().rposition(|cell| *cell != Cell::Empty) {
            cells.truncate(last + 1);
            cells.shrink_to_fit();
            visit(Row::new(number, cells))?;
        }
    }
    Ok(())
}
