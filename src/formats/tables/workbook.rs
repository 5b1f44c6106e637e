//! One sheet of a workbook: xlsx, xlsm, xls or ods.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use calamine::{Data, DataRef, Dimensions, Ods, Range, Reader, Xls, Xlsx};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::merges::Merges;
use super::sheet::{Cell, MOST_CELLS, MOST_COLUMNS, Row, ends_in, too_many_cells, too_many_columns};
use super::shown;
use crate::formats::text::{LARGEST_FILE, read_bytes};
use crate::formats::{Faults, quoted};

const NO_STORED_VALUE: &str = "its formula has no stored value; recalculate the workbook in a spreadsheet, and save it";

type Bytes = Cursor<Vec<u8>>;

pub(super) struct Worksheet {
    cells: Cells,
    merged: Vec<Dimensions>,
}

enum Cells {
    /// They are read as they are needed. `uncalculated` has the row and column of each formula that was never worked out.
    Streamed {
        workbook: Box<Xlsx<Bytes>>,
        name: String,
        uncalculated: FxHashSet<(u32, u32)>,
    },
    Held(Range<Data>),
}

fn broken(error: impl Display) -> Faults {
    Faults::at("", format!("is not a readable workbook: {error}"))
}

/// The sheet that is `wanted`, or else the only one with any cells.
fn choose(names: &[String], wanted: Option<&str>, mut has_cells: impl FnMut(&str) -> bool) -> Result<String, Faults> {
    let fits = |name: &&String| match wanted {
        Some(wanted) => wanted.trim().eq_ignore_ascii_case(name.trim()),
        None => names.len() == 1 || has_cells(name),
    };
    names.iter().filter(fits).exactly_one().cloned().map_err(|_| {
        let names = names.iter().map(|name| quoted(name)).join(", ");
        Faults::at("", format!("name one of its sheets, as in \"FILE.xlsx#SHEET\"; it has {names}"))
    })
}

fn held<R: Reader<Bytes>>(workbook: &mut R, sheet: Option<&str>) -> Result<(String, Cells), Faults>
where
    R::Error: Display,
{
    let names = workbook.sheet_names();
    let has_cells = |name: &str| workbook.worksheet_range(name).is_ok_and(|range| range.used_cells().next().is_some());
    let name = choose(&names, sheet, has_cells)?;
    let cells = Cells::Held(workbook.worksheet_range(&name).map_err(broken)?);
    Ok((name, cells))
}

impl Worksheet {
    /// It may come with a warning.
    pub fn open(path: &Path, sheet: Option<&str>) -> Result<(Worksheet, Option<String>), Faults> {
        let bytes = read_bytes(path)?;
        let name = path.to_string_lossy();
        if ends_in(&name, "xls") {
            // calamine trusts the offsets in these files, and panics at some that are false.
            let opened = catch_unwind(AssertUnwindSafe(|| Worksheet::of_xls(bytes, sheet)));
            return Ok((opened.unwrap_or_else(|_| Err(broken("it is damaged")))?, None));
        }
        check_unpacked_size(&bytes)?;
        if !ends_in(&name, "ods") {
            return Ok((Worksheet::of_xlsx(bytes, sheet)?, None));
        }
        let warning = has_cells_merged_down(&bytes).then(|| {
            format!(
                "{name} has cells that are merged down, which hold for their first row only; in xlsx they hold for each"
            )
        });
        let (_, cells) = held(&mut Ods::new(Cursor::new(bytes)).map_err(broken)?, sheet)?;
        Ok((Worksheet { cells, merged: Vec::new() }, warning))
    }

    fn of_xls(bytes: Vec<u8>, sheet: Option<&str>) -> Result<Worksheet, Faults> {
        if claims_too_many_cells(&bytes).unwrap_or(false) {
            return Err(broken("a sheet claims more rows or columns than xls has"));
        }
        let mut workbook = Xls::new(Cursor::new(bytes)).map_err(broken)?;
        let (name, cells) = held(&mut workbook, sheet)?;
        Ok(Worksheet { cells, merged: workbook.merge_cells_by_sheet_name(&name).map_err(broken)? })
    }

    fn of_xlsx(bytes: Vec<u8>, sheet: Option<&str>) -> Result<Worksheet, Faults> {
        let zero_is_no_value = awaits_calculation(&bytes);
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
        let names = workbook.sheet_names();
        let name = choose(&names, sheet, |name| {
            let Ok(mut reader) = workbook.worksheet_cells_reader(name) else { return false };
            std::iter::from_fn(|| reader.next_cell().ok()?).any(|cell| *cell.get_value() != DataRef::Empty)
        })?;
        let merged = workbook.merge_cells_by_sheet_name(&name).map_err(broken)?;

        let mut uncalculated = FxHashSet::default();
        let mut reader = workbook.worksheet_cells_reader(&name).map_err(broken)?;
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
        Ok(Worksheet { cells: Cells::Streamed { workbook: Box::new(workbook), name, uncalculated }, merged })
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
        let mut current = None::<Row>;
        self.cells.for_each(|(row, column), cell| {
            let (number, column) = (row as usize + 1, column as usize);
            if cell == Cell::Empty {
                return Ok(());
            } else if column >= MOST_COLUMNS {
                return Err(too_many_columns(number));
            }
            current.take_if(|row| row.number != number).map_or(Ok(()), &mut finish)?;
            current.get_or_insert_with(|| Row::new(number, Vec::new())).set(column, cell);
            Ok(())
        })?;
        current.map_or(Ok(()), finish)
    }
}

impl Cells {
    /// Row by row, each with its row and column.
    fn for_each(&mut self, mut visit: impl FnMut((u32, u32), Cell) -> Result<(), Faults>) -> Result<(), Faults> {
        match self {
            Cells::Held(range) => {
                let (top, left) = range.start().unwrap_or_default();
                let position = |row: usize, column: usize| (top + row as u32, left + column as u32);
                range.used_cells().try_for_each(|(row, column, value)| visit(position(row, column), shown::held(value)))
            }
            Cells::Streamed { workbook, name, uncalculated } => {
                let mut reader = workbook.worksheet_cells_reader(name).map_err(broken)?;
                while let Some((found, style)) = reader.next_cell_with_style_id().map_err(broken)? {
                    let format = reader.styles().get(style).and_then(|style| style.number_format.as_ref());
                    let cell = match uncalculated.contains(&found.get_position()) {
                        true => Cell::Unreadable(NO_STORED_VALUE.into()),
                        false => shown::cell(found.get_value(), format),
                    };
                    visit(found.get_position(), cell)?;
                }
                Ok(())
            }
        }
    }
}

fn part(archive: &[u8], name: &str) -> Option<String> {
    std::io::read_to_string(zip::ZipArchive::new(Cursor::new(archive)).ok()?.by_name(name).ok()?).ok()
}

/// Of an xls file. calamine asks for the memory that a sheet's `Dimensions` record claims, which could end the process.
fn claims_too_many_cells(bytes: &[u8]) -> Option<bool> {
    const DIMENSIONS: usize = 0x0200;
    let mut records = Vec::new();
    cfb::CompoundFile::open(Cursor::new(bytes)).ok()?.open_stream("Workbook").ok()?.read_to_end(&mut records).ok()?;
    let number = |bytes: &[u8]| bytes.iter().rfold(0, |number, &byte| number << 8 | usize::from(byte));
    let mut rest = &records[..];
    loop {
        let head = rest.split_off(..4)?;
        let record = rest.split_off(..number(&head[2..]))?;
        if number(&head[..2]) == DIMENSIONS && record.len() >= 12 {
            let [first_row, rows, columns] = [&record[..4], &record[4..8], &record[10..12]].map(number);
            if (rows > 0 && first_row >= rows && columns > 0) || rows > 1 << 16 || columns > 257 {
                return Some(true);
            }
        }
    }
}

/// Of an ods file, whose merged cells calamine does not give.
fn has_cells_merged_down(bytes: &[u8]) -> bool {
    part(bytes, "content.xml")
        .is_some_and(|xml| xml.split("number-rows-spanned=").skip(1).any(|rest| !rest.starts_with("\"1\"")))
}

/// Whether the workbook asks to be calculated when it is opened. Libraries that write formulas ask for that, and some
/// store 0 as every formula's value.
fn awaits_calculation(bytes: &[u8]) -> bool {
    part(bytes, "xl/workbook.xml")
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
