//! The size of an instance's numbers, in which searches state their temperatures and penalties.

use itertools::Itertools;

/// A value this many times the next smaller one stands for "never", as 2147483647 does for a missing road.
const OUTLIER_JUMP: f64 = 100.0;

/// The least value that is out of all proportion to the others, or infinity if there is none.
pub(crate) fn first_outlier(values: &[f64]) -> f64 {
    let positive = values.iter().copied().filter(|&value| value > 0.0).sorted_by(f64::total_cmp).collect_vec();
    // The smallest quarter may be next-door neighbours, beside which any other value is large.
    let mut steps = positive[positive.len() / 4..].iter().tuple_windows();
    steps.find(|&(smaller, larger)| *larger > OUTLIER_JUMP * smaller).map_or(f64::INFINITY, |(_, &larger)| larger)
}

/// The mean without outliers. It is 1 where all values are 0, as any unit suits those.
pub(crate) fn typical(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = values.into_iter().collect_vec();
    let limit = first_outlier(&values);
    values.retain(|&value| value < limit);
    let sum: f64 = values.iter().sum();
    if sum > 0.0 { sum / values.len() as f64 } else { 1.0 }
}

/// The nearest power of ten. A paper's constant, stated in this unit, is unchanged on instances like the paper's.
pub(crate) fn order_of_magnitude(value: f64) -> f64 {
    10.0_f64.powf(value.log10().round())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typical_value_leaves_out_what_stands_for_never() {
        assert_eq!(typical([0.0, 4.0, 8.0, 2_147_483_647.0, 1e7, f64::INFINITY]), 4.0);
        assert_eq!(typical([0.001, 10.0, 20.0, 30.0, 39.999]), 20.0);
        assert_eq!(typical([0.0, 0.0]), 1.0);
    }
}
