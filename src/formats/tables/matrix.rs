//! A travel matrix as a table: bare, in the order of the locations, or with their ids above and to the left.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::Value;

use super::cells::{Reading, TimeUnit};
use super::sheet::{Cell, Row, Sheet};
use crate::formats::json::number;
use crate::formats::{Faults, quoted};

/// What stands for a missing road.
const NO_ROAD: [&str; 2] = ["-", "null"];

pub(super) fn read(sheet: &Sheet, ids: &[String], unit: Option<TimeUnit>, is_time: bool) -> Result<Value, Faults> {
    let size = ids.len();
    let titles =
        sheet.rows.iter().take(sheet.rows.len().saturating_sub(size)).take_while(|row| row.filled().count() == 1);
    let rows = &sheet.rows[titles.count()..];
    let mut faults = Faults::default();
    // By location: its row, and its column.
    let (rows, columns, margin) = match rows.split_first() {
        _ if rows.len() == size => (rows.iter().collect_vec(), (0..size).collect_vec(), 0),
        Some((header, rows)) if rows.len() == size => {
            let above =
                header.cells.iter().enumerate().skip(1).map(|(column, cell)| (cell, header.place(column), column));
            let beside = rows.iter().map(|row| (&row.cells[0], row.place(0), row));
            (in_order(ids, beside, "row", &mut faults), in_order(ids, above, "column", &mut faults), 1)
        }
        _ => return Err(Faults::at("", format!("has {} rows for {size} locations", rows.len()))),
    };
    let (reading, mut faults) = (Reading::of(sheet, unit), faults.or(Faults::default())?);
    let line = |(from, row): (usize, &&Row)| {
        if row.cells.len() > size + margin {
            faults.add(row.place(row.cells.len() - 1), format!("is beyond the columns of the {size} locations"));
        }
        let entry = |(to, &column): (usize, &usize)| {
            let amount = match row.cells.get(column).unwrap_or(&Cell::Empty) {
                Cell::Empty if from == to => Ok(0.0),
                Cell::Empty => Err("is empty; write - where there is no road".into()),
                Cell::Text(text) if NO_ROAD.contains(&&**text) => {
                    return if from == to { 0.into() } else { Value::Null };
                }
                cell => reading.amount(cell, is_time),
            };
            let amount =
                amount.and_then(|amount| if amount < 0.0 { Err(format!("{amount} is negative")) } else { Ok(amount) });
            amount.map_err(|cause| faults.add(row.place(column), cause)).map_or(Value::Null, number)
        };
        columns.iter().enumerate().map(entry).collect::<Value>()
    };
    let matrix = rows.iter().enumerate().map(line).collect();
    faults.or(matrix)
}

/// Sorts labelled things, each with its place, into the order of the ids.
fn in_order<'c, T>(
    ids: &[String],
    labelled: impl Iterator<Item = (&'c Cell, String, T)>,
    what: &str,
    faults: &mut Faults,
) -> Vec<T> {
    let positions: FxHashMap<&str, usize> = ids.iter().map(String::as_str).zip(0..).collect();
    let mut found = ids.iter().map(|_| None).collect_vec();
    for (label, place, thing) in labelled {
        match positions.get(label.text().as_str()).map(|&position| found[position].replace(thing)) {
            None => faults.add(place, format!("there is no location {}", quoted(&label.text()))),
            Some(Some(_)) => faults.add(place, format!("{} has a {what} already", quoted(&label.text()))),
            Some(None) => {}
        }
    }
    let missing = ids.iter().zip(&found).filter(|(_, found)| found.is_none());
    missing.for_each(|(id, _)| faults.add("", format!("has no {what} for the location {}", quoted(id))));
    found.into_iter().flatten().collect()
}
