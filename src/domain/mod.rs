//! What all problems share: travel, windows, loads, and the checker's verdict.

mod barriers;
pub(crate) mod certificate;
pub(crate) mod clock;
pub(crate) mod cost_table;
mod costs;
mod days;
pub(crate) mod drives;
pub(crate) mod fault;
pub(crate) mod fields;
pub(crate) mod gap;
pub(crate) mod matrix;
pub(crate) mod nearby;
pub(crate) mod paths;
pub(crate) mod products;
mod quickest;
pub(crate) mod reason;
pub(crate) mod scale;
pub(crate) mod story;
pub(crate) mod travel;
mod verdict;
pub(crate) mod visit;
pub(crate) mod window;

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

pub use certificate::Certificate;
pub(crate) use clock::Clock;
pub(crate) use costs::Costs;
pub(crate) use days::Days;
pub(crate) use fault::{Faults, nearest, quoted};
pub use reason::Reason;
pub use travel::Rounding;
pub(crate) use verdict::{Delay, TimedVerdict};
pub use verdict::{Rule, Verdict, Violation};
pub(crate) use window::Window;

/// Times and loads that differ by no more than this are equal.
pub const TOLERANCE: f64 = 1e-6;

/// The share of the checker's tolerance that a search uses, so that rounding noise is never a violation.
pub(crate) const LEEWAY: f64 = TOLERANCE / 2.0;

/// A number for people: six decimals at most, and no trailing zeros.
pub(crate) fn figure(value: f64) -> String {
    let text = format!("{value:.6}");
    match text.trim_end_matches('0').trim_end_matches('.') {
        "-0" => "0".into(),
        trimmed => trimmed.into(),
    }
}

pub(crate) fn to_two_decimals(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

/// A count with its noun: "1 trip", "2 trips".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// With its control characters escaped, as a terminal would act on them.
pub(crate) fn printable(text: &str) -> String {
    text.chars().map(|sign| if sign.is_control() { sign.escape_default().to_string() } else { sign.into() }).collect()
}

/// How many bins of size `limit` the `amount` needs, when each may be overfull by the tolerance.
pub(crate) fn bins(amount: f64, limit: f64) -> f64 {
    (amount / (limit + TOLERANCE) - 1e-9).ceil().max(0.0)
}

/// A hash that is the same in every run.
pub(crate) fn fingerprint(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

/// One instruction, where `f64::max` takes several to mind NaN.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// As [`larger`].
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
