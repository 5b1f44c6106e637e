//! The inverse of the basis as a dense matrix. A *position* is one of its rows, and holds a basic variable.

use multiversion::multiversion;

use super::terms::Terms;

const LANES: usize = 8;

/// An entry of a pivot row that is smaller than this is rounding noise.
const NOISE: f64 = 1e-13;

#[derive(Debug, Clone)]
pub(super) struct Inverse {
    /// By the LP's row, and then by position, padded with zeros to whole lanes.
    entries: Vec<f64>,
    stride: usize,
    /// By position.
    pub basic: Vec<usize>,
}

impl Inverse {
    /// Of the basis of all logical variables, whose columns are those of the negated identity.
    pub fn of_logicals(rows: usize) -> Inverse {
        let stride = rows.next_multiple_of(LANES).max(LANES);
        let mut entries = vec![0.0; rows * stride];
        (0..rows).for_each(|row| entries[row * stride + row] = -1.0);
        Inverse { entries, stride, basic: (0..rows).collect() }
    }

    /// A column in terms of the basis: by position, and padded.
    pub fn times(&self, terms: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut column = vec![0.0; self.stride];
        terms.for_each(|(row, factor)| add_multiple(&mut column, factor, &self.entries[row * self.stride..]));
        column
    }

    pub fn column(&self, terms: &Terms) -> Vec<f64> {
        self.times(terms.iter())
    }

    /// A padded vector by position, times the inverse: by the LP's row.
    pub fn after(&self, by_position: &[f64]) -> Vec<f64> {
        self.entries.chunks_exact(self.stride).map(|entries| dot(entries, by_position)).collect()
    }

    /// The inverse's row at a position: by the LP's row.
    pub fn row(&self, position: usize) -> impl Iterator<Item = f64> {
        self.entries.chunks_exact(self.stride).map(move |entries| entries[position])
    }

    /// By position, the squared length of its row.
    pub fn norms(&self) -> Vec<f64> {
        let mut norms = vec![0.0; self.stride];
        self.entries.chunks_exact(self.stride).for_each(|entries| add_squares(&mut norms, entries));
        norms
    }

    /// Puts a variable, whose [`Inverse::column`] this is, at a position. The matrix may not fit the cache, so `visit`
    /// sees each of its columns while that is at hand, before it changes.
    pub fn pivot(&mut self, position: usize, variable: usize, column: &[f64], mut visit: impl FnMut(&[f64])) {
        self.basic[position] = variable;
        for entries in self.entries.chunks_exact_mut(self.stride) {
            visit(entries);
            let ratio = if entries[position].abs() > NOISE { entries[position] / column[position] } else { 0.0 };
            if ratio != 0.0 {
                add_multiple(entries, -ratio, column);
            }
            entries[position] = ratio;
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub(super) fn add_multiple(sum: &mut [f64], factor: f64, of: &[f64]) {
    sum.iter_mut().zip(of).for_each(|(sum, value)| *sum += factor * value);
}

#[multiversion(targets("x86_64+avx2"))]
fn add_squares(sum: &mut [f64], of: &[f64]) {
    sum.iter_mut().zip(of).for_each(|(sum, value)| *sum += value * value);
}

/// Both are padded.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum()
}
