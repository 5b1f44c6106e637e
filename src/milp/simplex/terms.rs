//! A column's coefficients. Nearly all are 1 in a set-partitioning master, and those need no multiplication.

use std::array::from_fn;

/// Rows are numbered in 16 bits, so that more columns fit the cache. No dense inverse could have more.
#[derive(Debug, Clone, Default)]
pub(super) struct Terms {
    /// The rows in which it has a 1.
    ones: Vec<u16>,
    others: Vec<(u16, f64)>,
}

impl Terms {
    pub fn push(&mut self, row: usize, coefficient: f64) {
        if coefficient == 1.0 { self.ones.push(row as u16) } else { self.others.push((row as u16, coefficient)) }
    }

    pub fn len(&self) -> usize {
        self.ones.len() + self.others.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        let ones = self.ones.iter().map(|&row| (row, 1.0));
        ones.chain(self.others.iter().copied()).map(|(row, coefficient)| (row as usize, coefficient))
    }

    /// `new_rows` has each row's new number, unless it is deleted.
    pub fn renumber(&mut self, new_rows: &[Option<u32>]) {
        let renumber = |row: &mut u16| new_rows[*row as usize].map(|new| *row = new as u16).is_some();
        self.ones.retain_mut(renumber);
        self.others.retain_mut(|(row, _)| renumber(row));
    }

    /// The scalar products with `K` vectors at once, which are given row by row.
    #[inline(always)]
    pub fn dot<const K: usize>(&self, by_row: &[[f64; K]]) -> [f64; K] {
        let add = |a: [f64; K], b: [f64; K]| from_fn(|k| a[k] + b[k]);
        let at = |row: u16| by_row[row as usize];
        let mut sum = [0.0; K];
        let (fours, rest) = self.ones.as_chunks::<4>();
        for &[a, b, c, d] in fours {
            sum = add(sum, add(add(at(a), at(b)), add(at(c), at(d))));
        }
        for &row in rest {
            sum = add(sum, at(row));
        }
        for &(row, coefficient) in &self.others {
            sum = add(sum, from_fn(|k| coefficient * at(row)[k]));
        }
        sum
    }
}

impl FromIterator<(usize, f64)> for Terms {
    fn from_iter<I: IntoIterator<Item = (usize, f64)>>(given: I) -> Terms {
        let given = given.into_iter();
        let mut terms = Terms { ones: Vec::with_capacity(given.size_hint().0), others: Vec::new() };
        given.for_each(|(row, coefficient)| terms.push(row, coefficient));
        terms
    }
}
