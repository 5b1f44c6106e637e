//! One sheet of an xlsx workbook.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};
use itertools::Itertools;

use super::sheet::{Cell, FIRST_ROWS, MOST_CELLS, Row, too_many_cells, too_many_rows};
use crate::formats::text::{LARGEST_FILE, read_bytes};
use crate::formats::{Faults, quoted};

fn broken(error: impl Display) -> Faults {
    Faults::at("", format!("is not a readable xlsx workbook: {error}"))
}

/// Without a name, the workbook must have one sheet only.
pub(super) fn rows(path: &Path, sheet: Option<&str>, most: usize) -> Result<Vec<Row>, Faults> {
    let bytes = read_bytes(path)?;
    check_unpacked_size(&bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
    let names = workbook.sheet_names();
    let named = names.iter().filter(|name| sheet.is_none_or(|sheet| sheet.trim().eq_ignore_ascii_case(name.trim())));
    let name = named.exactly_one().map_err(|_| {
        let names = names.iter().map(|name| quoted(name)).join(", ");
        Faults::at("", format!("name one of its sheets, as in \"FILE.xlsx#SHEET\"; it has {names}"))
    })?;

    let (mut reader, mut rows, mut count) =
        (workbook.worksheet_cells_reader(name).map_err(broken)?, Vec::<Row>::new(), 0);
    while let Some(found) = reader.next_cell().map_err(broken)? {
        let ((row, column), cell) = (found.get_position(), cell(found.get_value()));
        let (number, column) = (row as usize + 1, column as usize);
        if cell == Cell::Empty {
            continue;
        }
        let mut row = rows.pop_if(|last| last.number == number).unwrap_or(Row { number, cells: Vec::new() });
        count += (column + 1).saturating_sub(row.cells.len());
        if count > MOST_CELLS {
            return Err(too_many_cells());
        } else if rows.len() > most + FIRST_ROWS {
            return Err(too_many_rows(most));
        }
        row.cells.resize(row.cells.len().max(column + 1), Cell::Empty);
        row.cells[column] = cell;
        rows.push(row);
    }
    Ok(rows)
}

/// By unpacking it, as the sizes that an archive states may be false.
fn check_unpacked_size(bytes: &[u8]) -> Result<(), Faults> {
    let (mut archive, mut room) = (zip::ZipArchive::new(Cursor::new(bytes)).map_err(broken)?, LARGEST_FILE);
    for position in 0..archive.len() {
        let mut part = archive.by_index(position).map_err(broken)?.take(room + 1);
        let size = std::io::copy(&mut part, &mut std::io::sink()).map_err(broken)?;
        let too_large = || Faults::at("", format!("unpacks to more than the limit of {} MiB", LARGEST_FILE >> 20));
        room = room.checked_sub(size).ok_or_else(too_large)?;
    }
    Ok(())
}

fn cell(value: &DataRef) -> Cell {
    match value {
        DataRef::Empty => Cell::Empty,
        DataRef::Int(number) => Cell::Number(*number as f64),
        DataRef::Float(number) => Cell::Number(*number),
        // A time is a fraction of a day. One with a date is years long, which no day's plan means.
        DataRef::DateTime(days) if days.as_f64() < 366.0 => Cell::Clock((days.as_f64() * 86_400e3).round() / 1e3),
        DataRef::DateTime(_) => Cell::of("a date"),
        DataRef::Bool(flag) => Cell::of(&flag.to_string()),
        DataRef::SharedString(text) => Cell::of(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => Cell::of(text),
        DataRef::Error(error) => Cell::of(&error.to_string()),
    }
}
