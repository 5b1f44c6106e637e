//! Barriers: roads with a huge number, such as 1e9 or 2147483647, where the user means "no road".

use std::collections::BTreeMap;
use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::drives::Rates;
use super::travel::Travel;

/// The cheapest barrier costs at least this many times as much as the dearest ordinary road.
const LEAST_LEAP: f64 = 100.0;

/// The roads whose costs have the same binary exponent.
struct Band {
    least: f64,
    most: f64,
    count: usize,
}

impl Travel {
    /// The travel without its barriers, if it has any, and the cost of the cheapest.
    pub fn without_barriers(&self, rates: Rates) -> Option<(Arc<Travel>, f64)> {
        let size = self.locations.len();
        let roads = || iproduct!(0..size, 0..size).map(|(from, to)| self.road(from, to));
        let costs = self.is_matrix().then(roads)?.flatten().map(|road| rates.of(road));
        let least_cost = first_leap(costs, size.div_ceil(2))?;
        Some((Arc::new(self.with_only(|road| rates.of(road) < least_cost)?), least_cost))
    }
}

/// The least cost that lies far above all lower ones. At least `ordinary` positive ones must be lower, so that a few
/// tiny costs do not make barriers of the rest.
fn first_leap(costs: impl Iterator<Item = f64>, ordinary: usize) -> Option<f64> {
    let mut bands = BTreeMap::new();
    for cost in costs.filter(|&cost| cost > 0.0) {
        let exponent = cost.to_bits() >> (f64::MANTISSA_DIGITS - 1);
        let band = bands.entry(exponent).or_insert(Band { least: cost, most: cost, count: 0 });
        *band = Band { least: band.least.min(cost), most: band.most.max(cost), count: band.count + 1 };
    }
    let mut below = 0;
    bands.values().tuple_windows().find_map(|(lower, upper)| {
        below += lower.count;
        (below >= ordinary && upper.least >= LEAST_LEAP * lower.most).then_some(upper.least)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn barriers_begin_at_the_first_leap_above_the_ordinary_roads() {
        let leap = |costs: &[f64]| first_leap(costs.iter().copied(), 2);
        assert_eq!(leap(&[0.0, 9.0, 38.0, 1e7, 2147483647.0]), Some(1e7));
        assert_eq!(leap(&[0.001, 9.0, 38.0, 1e9]), Some(1e9));
        assert_eq!(leap(&[0.0, 0.001, 9.0, 38.0, 3000.0]), None);
    }
}
