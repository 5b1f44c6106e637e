//! Linear programs with too many columns to list, which are priced in as they are needed.

pub(crate) mod arc_relaxation;
pub(crate) mod partition;
pub(crate) mod pricing;
pub(crate) mod routes;

/// What a column with these terms earns at these duals.
pub(crate) fn worth(terms: &[(usize, f64)], duals: &[f64]) -> f64 {
    terms.iter().map(|&(row, coefficient)| coefficient * duals[row]).sum()
}
