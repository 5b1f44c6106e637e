//! What the verifiers of certificates share: the duals as whole numbers, and the cheapest trips under them. Nothing
//! here trusts a certificate, or calls code of the searches, the formulations or the bounds.

mod duals;
mod grid;
mod trips;

use std::ops::Range;

pub(super) use duals::Duals;
pub(super) use grid::Grid;
pub(super) use trips::cheapest_by_last_stop;

use crate::domain::TOLERANCE;
use crate::domain::certificate::Side;

/// Its time runs from one start of work to the next.
#[derive(Clone, Copy)]
pub(crate) struct Leg {
    pub cost: f64,
    pub time: f64,
}

/// What every trip of a vehicle keeps to. Node 0 is where trips begin and end.
pub(crate) trait Rules {
    /// By node: when work can start at the earliest, and at the latest.
    fn windows(&self) -> [&[f64]; 2];

    /// The leg between two nodes, if a trip can drive it.
    fn leg(&self, from: usize, to: usize) -> Option<Leg>;

    /// The most that a vehicle works.
    fn day(&self) -> f64;

    /// A trip that has a timing has one that ends by then.
    fn horizon(&self) -> f64;

    /// Each with its capacity.
    fn dimensions(&self) -> Vec<(&str, f64)>;

    /// A customer's delivery and its pickup.
    fn orders(&self, node: usize, dimension: usize) -> [f64; 2];

    fn customers(&self) -> Range<usize> {
        1..self.windows()[0].len()
    }

    /// By node. On any trip they sum to the capacity at most.
    fn amounts(&self, dimension: usize, side: Side) -> Vec<f64> {
        let amounts = self.customers().map(|node| match (side, self.orders(node, dimension)) {
            (Side::Deliveries, [off, _]) => off,
            (Side::Pickups, [_, on]) => on,
            (Side::Both, [off, on]) => (off + on) / 2.0,
        });
        [0.0].into_iter().chain(amounts).collect()
    }
}

/// A capacity, with room for the checker's tolerance and rounding.
pub(super) fn room(capacity: f64) -> f64 {
    capacity * (1.0 + 1e-11) + 1.01 * TOLERANCE
}

/// A limit on time, with room for what the checker allows: its tolerance twice at each stop, and the rounding of its sums.
pub(super) fn leeway(limit: f64, stops: usize) -> f64 {
    limit + 2.0 * TOLERANCE * (stops + 2) as f64 + 1e-11 * limit.abs()
}

/// A day that begins sooner only waits longer for the first of the `moments` at which something opens, closes or is
/// released, and is not late for that.
pub(super) fn earliest_of_use(opens: f64, moments: impl Iterator<Item = f64>, all_work: f64) -> f64 {
    moments
        .filter(|moment| moment.is_finite())
        .reduce(f64::min)
        .map_or(opens, |first| opens.max(first * (1.0 - 1e-11) - 1.001 * all_work))
}

/// How many trips it takes to carry this much.
pub(super) fn least_bins(total: f64, capacity: f64) -> usize {
    (total / room(capacity) * (1.0 - 1e-10)).ceil() as usize
}
