//! A square matrix of travel times or distances, at eight bytes an entry.

use std::collections::TryReserveError;
use std::fmt;
use std::hash::{Hash, Hasher};

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, SeqAccess, Visitor};

use super::fields::MOST_STOPS;

#[derive(Debug, Default)]
pub(crate) struct Matrix {
    size: usize,
    /// Row by row. A missing road is infinite.
    entries: Vec<f64>,
}

impl Matrix {
    /// A matrix without any road, unless memory is short.
    pub fn without_roads(size: usize) -> Result<Matrix, TryReserveError> {
        let mut entries = Vec::new();
        entries.try_reserve_exact(size * size)?;
        entries.resize(size * size, f64::INFINITY);
        Ok(Matrix { size, entries })
    }

    /// `entries` go row by row, and a missing road is infinite.
    pub fn new(size: usize, entries: Vec<f64>) -> Matrix {
        debug_assert_eq!(entries.len(), size * size);
        Matrix { size, entries }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// `None` is no road.
    #[inline]
    pub fn get(&self, from: usize, to: usize) -> Option<f64> {
        Some(self.entries[from * self.size + to]).filter(|entry| entry.is_finite())
    }

    pub fn set(&mut self, from: usize, to: usize, entry: f64) {
        self.entries[from * self.size + to] = entry;
    }

    /// The entries of the roads that exist.
    pub fn amounts(&self) -> impl Iterator<Item = f64> {
        self.entries.iter().copied().filter(|entry| entry.is_finite())
    }

    /// Row `i` becomes what was row `rows[i]`, and likewise for the columns. Both are permutations.
    pub fn permute(&mut self, rows: &[usize], columns: &[usize]) {
        for row in self.entries.chunks_mut(self.size.max(1)) {
            let permuted: Vec<f64> = columns.iter().map(|&column| row[column]).collect();
            row.copy_from_slice(&permuted);
        }
        for to in 0..self.size {
            // Earlier swaps have moved the wanted row along its cycle.
            let mut from = rows[to];
            while from < to {
                from = rows[from];
            }
            (0..self.size).for_each(|column| self.entries.swap(to * self.size + column, from * self.size + column));
        }
    }
}

impl Hash for Matrix {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.entries.iter().for_each(|entry| entry.to_bits().hash(hasher));
    }
}

/// From a list of rows, in which `null` is no road.
impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Rows)
    }
}

struct Rows;

impl<'de> Visitor<'de> for Rows {
    type Value = Matrix;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of rows")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut rows: A) -> Result<Matrix, A::Error> {
        let not_square = || de::Error::custom("the matrix is not square");
        let mut entries = Vec::new();
        let Some(size) = rows.next_element_seed(Row(&mut entries))? else { return Ok(Matrix::default()) };
        entries.try_reserve_exact(size * size - size).map_err(de::Error::custom)?;
        let mut count = 1;
        while let Some(length) = rows.next_element_seed(Row(&mut entries))? {
            count += 1;
            if length != size || count > size {
                return Err(not_square());
            }
        }
        if count == size { Ok(Matrix { size, entries }) } else { Err(not_square()) }
    }
}

/// Appends a row's entries, and gives their number.
struct Row<'a>(&'a mut Vec<f64>);

impl<'de> DeserializeSeed<'de> for Row<'_> {
    type Value = usize;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<usize, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Row<'_> {
    type Value = usize;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a row of numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut row: A) -> Result<usize, A::Error> {
        let before = self.0.len();
        while let Some(entry) = row.next_element::<Option<f64>>()? {
            if self.0.len() - before == MOST_STOPS {
                return Err(de::Error::custom(format!("a row is longer than the limit of {MOST_STOPS} entries")));
            }
            self.0.push(entry.unwrap_or(f64::INFINITY));
        }
        Ok(self.0.len() - before)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn every_permutation_moves_each_entry_to_its_place() {
        let columns = [2, 0, 3, 1];
        for rows in (0..4).permutations(4) {
            let mut matrix = Matrix::new(4, (0..16).map(f64::from).collect());
            matrix.permute(&rows, &columns);
            for (from, to) in (0..4).cartesian_product(0..4) {
                assert_eq!(matrix.get(from, to), Some((4 * rows[from] + columns[to]) as f64));
            }
        }
    }
}
