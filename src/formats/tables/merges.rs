//! Merged cells. A workbook stores their value in the top left one only.

use std::cmp::Reverse;

use calamine::Dimensions;

use super::sheet::{Cell, MOST_COLUMNS, Row};

/// The merged ranges of a sheet, for rows that come from the top down.
pub(super) struct Merges {
    /// Those that begin below the last row seen, the topmost last.
    waiting: Vec<Dimensions>,
    /// Those that reach the last row seen, each with its value.
    open: Vec<(Dimensions, Cell)>,
}

impl Merges {
    pub fn new(ranges: &[Dimensions]) -> Merges {
        let mut waiting = ranges.to_vec();
        waiting.retain(|range| (range.start.1 as usize) < MOST_COLUMNS);
        waiting.sort_by_key(|range| Reverse(range.start));
        Merges { waiting, open: Vec::new() }
    }

    /// Gives the row the value of each range that it lies in, in that range's first column.
    pub fn fill(&mut self, row: &mut Row) {
        let position = row.number - 1;
        while let Some(range) = self.waiting.pop_if(|range| range.start.0 as usize <= position) {
            let value = row.cells.get(range.start.1 as usize).filter(|_| range.start.0 as usize == position);
            self.open.extend(value.filter(|&value| *value != Cell::Empty).map(|value| (range, value.clone())));
        }
        self.open.retain(|(range, _)| range.end.0 as usize >= position);
        for (range, value) in &self.open {
            let columns = range.start.1 as usize..=range.end.1 as usize;
            row.set(*columns.start(), value.clone());
            if columns.start() < columns.end() {
                row.merged.push(columns);
            }
        }
    }
}
