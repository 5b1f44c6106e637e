//! A travel matrix as a table: bare, in the order of the locations, or with their ids above and to the left.
//!
//! The table is read row by row, twice, so that its cells are never all in memory.

use rustc_hash::FxHashMap;

use super::cells::{DecimalMarks, Reading, TimeUnit};
use super::sheet::{Cell, MOST_CELLS, Row, TableFile};
use crate::domain::fields::LARGEST_AMOUNT;
use crate::domain::matrix::Matrix;
use crate::formats::{Faults, quoted};

/// What stands for a missing road.
const NO_ROAD: [&str; 2] = ["-", "null"];

/// What a first pass over the table finds.
#[derive(Default)]
struct Survey {
    rows: usize,
    /// How many rows at the top have one cell only.
    titles: usize,
    marks: DecimalMarks,
}

pub(super) fn read(
    table: &mut TableFile,
    ids: &[String],
    unit: Option<TimeUnit>,
    is_time: bool,
) -> Result<Matrix, Faults> {
    let size = ids.len();
    if size * size > MOST_CELLS {
        let limit = MOST_CELLS / 1_000_000;
        return Err(Faults::at("", format!("{size} locations need more than the limit of {limit} million cells")));
    }
    let survey = survey(table)?;
    let titles = survey.titles.min(survey.rows.saturating_sub(size));
    let is_labelled = match (survey.rows - titles).checked_sub(size) {
        Some(0) => false,
        Some(1) => true,
        _ => return Err(Faults::at("", format!("has {} rows for {size} locations", survey.rows - titles))),
    };
    let reading = Reading::new(survey.marks, table.csv().map(|csv| csv.delimiter), unit);
    let no_memory = |_| Faults::at("", format!("there is not enough memory for {size} by {size} entries"));
    let mut matrix = Matrix::without_roads(size).map_err(no_memory)?;

    let mut faults = Faults::default();
    let mut row_labels = Labels::new(ids, "row");
    // By column, its location.
    let mut columns: Vec<Option<usize>> = (0..size).map(Some).collect();
    let mut positions = 0_usize..;
    table.for_each_row(|row| {
        let Some(position) = positions.next().and_then(|position| position.checked_sub(titles)) else { return Ok(()) };
        let from = match (is_labelled, position) {
            (false, _) => Some(position),
            (true, 0) => {
                columns = header(&row, ids, &mut faults);
                None
            }
            (true, _) => row_labels.locate(&row, 0, &mut faults),
        };
        let Some(from) = from else { return Ok(()) };
        if row.cells.len() > columns.len() {
            faults.add(row.place(row.cells.len() - 1), format!("is beyond the columns of the {size} locations"));
        }
        for (column, to) in columns.iter().enumerate().filter_map(|(column, &to)| Some((column, to?))) {
            match entry(row.cells.get(column).unwrap_or(&Cell::Empty), from == to, &reading, is_time) {
                Ok(entry) => matrix.set(from, to, entry),
                Err(cause) => faults.add(row.place(column), cause),
            }
        }
        Ok(())
    })?;
    if is_labelled {
        row_labels.report_missing(&mut faults);
    }
    faults.or(matrix)
}

fn survey(table: &mut TableFile) -> Result<Survey, Faults> {
    let mut survey = Survey::default();
    table.for_each_row(|row| {
        survey.titles += usize::from(survey.titles == survey.rows && row.filled().count() == 1);
        survey.rows += 1;
        survey.marks.see(&row);
        Ok(())
    })?;
    Ok(survey)
}

/// By column, the location that the header names. The first column holds the rows' labels.
fn header(row: &Row, ids: &[String], faults: &mut Faults) -> Vec<Option<usize>> {
    let mut labels = Labels::new(ids, "column");
    let named = (1..row.cells.len()).map(|column| labels.locate(row, column, faults));
    let columns = [None].into_iter().chain(named).collect();
    labels.report_missing(faults);
    columns
}

/// Infinite for no road.
fn entry(cell: &Cell, is_diagonal: bool, reading: &Reading, is_time: bool) -> Result<f64, String> {
    match cell {
        Cell::Empty if is_diagonal => Ok(0.0),
        Cell::Empty => Err("is empty; write - where there is no road".into()),
        Cell::Text(text) if NO_ROAD.contains(&&**text) => Ok(if is_diagonal { 0.0 } else { f64::INFINITY }),
        cell => match reading.amount(cell, is_time)? {
            amount if amount < 0.0 => Err(format!("{amount} is negative")),
            amount if amount > LARGEST_AMOUNT => Err(format!("{amount} is above the limit of {LARGEST_AMOUNT}")),
            amount => Ok(amount),
        },
    }
}

/// The labels along one side of the table, which must name each location once.
struct Labels<'a> {
    ids: &'a [String],
    positions: FxHashMap<&'a str, usize>,
    is_seen: Vec<bool>,
    side: &'static str,
}

impl<'a> Labels<'a> {
    fn new(ids: &'a [String], side: &'static str) -> Labels<'a> {
        let positions = ids.iter().map(|id| id.trim()).zip(0..).collect();
        Labels { ids, positions, is_seen: vec![false; ids.len()], side }
    }

    /// The location that a cell names.
    fn locate(&mut self, row: &Row, column: usize, faults: &mut Faults) -> Option<usize> {
        let label = row.cells[column].text();
        let cause = match (&row.cells[column], self.positions.get(label.as_str())) {
            (Cell::Unreadable(cause), _) => cause.to_string(),
            (_, None) => format!("there is no location {}", quoted(&label)),
            (_, Some(&location)) if self.is_seen[location] => format!("{} has a {} already", quoted(&label), self.side),
            (_, Some(&location)) => {
                self.is_seen[location] = true;
                return Some(location);
            }
        };
        faults.add(row.place(column), cause);
        None
    }

    fn report_missing(&self, faults: &mut Faults) {
        for (id, _) in self.ids.iter().zip(&self.is_seen).filter(|(_, is_seen)| !**is_seen) {
            faults.add("", format!("has no {} for the location {}", self.side, quoted(id)));
        }
    }
}
