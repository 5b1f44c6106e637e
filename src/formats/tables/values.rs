//! A table of names and values, among any other columns.

use std::path::Path;

use super::cells::Reading;
use super::sheet::{Cell, FIRST_ROWS, Row, TableFile};
use super::titles::plain;
use crate::domain::fields::LONGEST_LIST;
use crate::formats::Faults;

/// For each row with a value: its cells under any of the titles `names`, and that under the first of `values`.
pub(crate) fn named_values(file: &str, names: &[&str], values: &[&str]) -> Result<Vec<(Vec<String>, f64)>, Faults> {
    let sheet = TableFile::open(Path::new(""), file, None)?.into_sheet(LONGEST_LIST)?;
    let columns = |row: &Row, titles: &[&str]| -> Vec<usize> {
        titles.iter().filter_map(|&title| row.cells.iter().position(|cell| plain(&cell.text()) == title)).collect()
    };
    let header = sheet.rows.iter().take(FIRST_ROWS).enumerate().find_map(|(position, row)| {
        let names = Some(columns(row, names)).filter(|names| !names.is_empty())?;
        Some((position, names, *columns(row, values).first()?))
    });
    let missing = || Faults::at("", format!("has no header with the columns {:?} and {:?}", names[0], values[0]));
    let (position, names, column) = header.ok_or_else(missing)?;
    let reading = Reading::of(&sheet, None);
    let mut faults = Faults::default();
    let entry = |row: &Row| {
        let cell = row.cells.get(column).filter(|&cell| *cell != Cell::Empty)?;
        let value = reading.amount(cell, false).map_err(|cause| faults.add(row.place(column), cause)).ok()?;
        Some((names.iter().filter_map(|&name| Some(row.cells.get(name)?.text())).collect(), value))
    };
    let entries = sheet.rows[position + 1..].iter().filter_map(entry).collect();
    faults.or(entries)
}
