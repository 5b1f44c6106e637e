//! One sheet of an xlsx workbook.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Dimensions, Reader, Xlsx};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::merges::Merges;
use super::sheet::{Cell, MOST_CELLS, MOST_COLUMNS, Row, too_many_cells, too_many_columns};
use super::shown;
use crate::formats::text::{LARGEST_FILE, read_bytes};
use crate::formats::{Faults, quoted};

const NO_STORED_VALUE: &str = "its formula has no stored value; recalculate the workbook in a spreadsheet, and save it";

pub(super) struct Worksheet {
    workbook: Xlsx<Cursor<Vec<u8>>>,
    name: String,
    merged: Vec<Dimensions>,
    /// The row and column of each formula that was never worked out.
    uncalculated: FxHashSet<(u32, u32)>,
}

fn broken(error: impl Display) -> Faults {
    Faults::at("", format!("is not a readable xlsx workbook: {error}"))
}

impl Worksheet {
    /// Without a name, the workbook must have one sheet only.
    pub fn open(path: &Path, sheet: Option<&str>) -> Result<Worksheet, Faults> {
        let bytes = read_bytes(path)?;
        check_unpacked_size(&bytes)?;
        let zero_is_no_value = awaits_calculation(&bytes);
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
        let names = workbook.sheet_names();
        let is_named = |name: &&String| sheet.is_none_or(|sheet| sheet.trim().eq_ignore_ascii_case(name.trim()));
        let name = names.iter().filter(is_named).exactly_one().map_err(|_| {
            let names = names.iter().map(|name| quoted(name)).join(", ");
            Faults::at("", format!("name one of its sheets, as in \"FILE.xlsx#SHEET\"; it has {names}"))
        })?;
        let merged = workbook.merge_cells_by_sheet_name(name).map_err(broken)?;

        let mut uncalculated = FxHashSet::default();
        let mut reader = workbook.worksheet_cells_reader(name).map_err(broken)?;
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(broken)? {
            let is_zero = match &cell.value {
                DataRef::Float(number) => *number == 0.0,
                DataRef::DateTime(moment) => moment.as_f64() == 0.0,
                _ => false,
            };
            if cell.formula.is_some() && (cell.value == DataRef::Empty || is_zero && zero_is_no_value) {
                uncalculated.insert(cell.pos);
            }
        }
        drop(reader);
        Ok(Worksheet { workbook, name: name.clone(), merged, uncalculated })
    }

    /// A row that has no value of its own is empty, also where merged cells reach into it.
    pub fn for_each_row(&mut self, mut visit: impl FnMut(Row) -> Result<(), Faults>) -> Result<(), Faults> {
        let mut merges = Merges::new(&self.merged);
        let mut cells = 0;
        let mut finish = |mut row: Row| {
            merges.fill(&mut row);
            cells += row.cells.len();
            if cells > MOST_CELLS { Err(too_many_cells(MOST_CELLS)) } else { visit(row) }
        };
        let mut reader = self.workbook.worksheet_cells_reader(&self.name).map_err(broken)?;
        let mut current = None::<Row>;
        while let Some((found, style)) = reader.next_cell_with_style_id().map_err(broken)? {
            let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
            let cell = match self.uncalculated.contains(&found.get_position()) {
                true => Cell::Unreadable(NO_STORED_VALUE.into()),
                false => shown::cell(found.get_value(), format),
            };
            let number = found.get_position().0 as usize + 1;
            let column = found.get_position().1 as usize;
            if cell == Cell::Empty {
                continue;
            } else if column >= MOST_COLUMNS {
                return Err(too_many_columns(number));
            }
            current.take_if(|row| row.number != number).map_or(Ok(()), &mut finish)?;
            current.get_or_insert_with(|| Row::new(number, Vec::new())).set(column, cell);
        }
        current.map_or(Ok(()), finish)
    }
}

/// Whether the workbook asks to be calculated when it is opened. Libraries that write formulas ask for that, and some
/// store 0 as every formula's value.
fn awaits_calculation(bytes: &[u8]) -> bool {
    let settings = || {
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).ok()?;
        std::io::read_to_string(archive.by_name("xl/workbook.xml").ok()?).ok()
    };
    settings()
        .is_some_and(|xml| ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\""].iter().any(|flag| xml.contains(flag)))
}

/// By unpacking it, as the sizes that an archive states may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Faults> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
    let mut room = LARGEST_FILE;
    for position in 0..archive.len() {
        let mut part = archive.by_index(position).map_err(broken)?.take(room + 1);
        let size = std::io::copy(&mut part, &mut std::io::sink()).map_err(broken)?;
        let too_large = || Faults::at("", format!("unpacks to more than the limit of {} MiB", LARGEST_FILE >> 20));
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}
