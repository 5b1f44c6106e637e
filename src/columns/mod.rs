//! Column generation: linear programs with too many columns to list, which are priced in as they are needed.
//! `docs/architecture.md` has a tour of this folder.

pub(crate) mod arc_relaxation;
pub(crate) mod branch_and_price;
pub(crate) mod descent;
pub(crate) mod master;
pub(crate) mod partition;
pub(crate) mod pricing;
pub(crate) mod routes;
mod smoothing;

use itertools::Itertools;
use rustc_hash::FxHashMap;

/// How much of each arc a relaxation uses, by the problem's own numbers for its nodes.
pub(crate) type ArcFlows = FxHashMap<(usize, usize), f64>;

/// What a column with these terms earns at these duals.
pub(crate) fn worth(terms: &[(usize, f64)], duals: &[f64]) -> f64 {
    terms.iter().map(|&(row, coefficient)| coefficient * duals[row]).sum()
}

/// With one term for each row, in their order.
pub(crate) fn merged(terms: impl Iterator<Item = (usize, f64)>) -> Vec<(usize, f64)> {
    let merge = |a: (usize, f64), b: (usize, f64)| if a.0 == b.0 { Ok((a.0, a.1 + b.1)) } else { Err((a, b)) };
    terms.sorted_unstable_by_key(|term| term.0).coalesce(merge).filter(|term| term.1 != 0.0).collect()
}
