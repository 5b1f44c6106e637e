//! Eight numbers at once. The loops here have fixed lengths and no branches, so they compile to vector instructions.

use std::array::from_fn;

pub(super) const LANES: usize = 8;

pub(super) type Lanes = [f32; LANES];

/// The value of a state that no path reaches. It is finite, so that differences are numbers.
pub(super) const UNREACHED: f32 = 1e30;

/// Exponents are cut to this size, so that a product of two powers is still a normal number.
pub(super) const LARGEST_EXPONENT: f32 = 50.0;

/// Adding this rounds a small number to an integer, which then stands in the lowest bits of the sum.
const ROUNDER: f32 = 12_582_912.0;

#[inline(always)]
pub(super) fn zip(a: Lanes, b: Lanes, combine: impl Fn(f32, f32) -> f32) -> Lanes {
    from_fn(|lane| combine(a[lane], b[lane]))
}

/// `f32::min` looks for NaN, which takes three instructions for one.
#[inline(always)]
pub(super) fn min(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(super) fn max(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Two to the power of `x`, within 0.01%. `x` is at most `LARGEST_EXPONENT`.
#[inline(always)]
fn exp2(x: f32) -> f32 {
    let x = max(x, -LARGEST_EXPONENT);
    let whole = x + ROUNDER;
    let rest = x - (whole - ROUNDER);
    let power = (0.999_928_1 + 0.693_261 * rest) + (rest * rest) * (0.242_611_1 + 0.055_171_67 * rest);
    f32::from_bits(power.to_bits().wrapping_add(whole.to_bits() << 23))
}

/// For a positive `x`, within 1e-5.
#[inline(always)]
fn log2(x: f32) -> f32 {
    let exponent = (x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32) >> 23;
    let mantissa = f32::from_bits(x.to_bits().wrapping_sub((exponent << 23) as u32));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    exponent as f32 + s * (2.885_391 + (s * s) * (0.961_471 + 0.598_974 * (s * s)))
}

/// The soft minimum, -log2 of the sum of 2^-x, over some candidates in each lane.
pub(super) struct SoftMin {
    pub value: Lanes,
    sum: Lanes,
}

impl SoftMin {
    /// Fills `weights` with the candidates' weights, relative to the best one's.
    #[inline(always)]
    pub fn of(candidates: impl Iterator<Item = Lanes>, weights: &mut [Lanes]) -> SoftMin {
        let mut least = [UNREACHED; LANES];
        for (weight, candidate) in weights.iter_mut().zip(candidates) {
            *weight = candidate;
            least = zip(least, candidate, min);
        }
        let mut sum = [f32::MIN_POSITIVE; LANES];
        for weight in weights {
            *weight = zip(least, *weight, |least, candidate| exp2(least - candidate));
            sum = zip(sum, *weight, |sum, weight| sum + weight);
        }
        SoftMin { value: zip(least, sum, |least, sum| least - log2(sum)), sum }
    }

    /// Adds to each candidate's flow its share of the routes through here, which go on at a cost of `onward`.
    #[inline(always)]
    pub fn share_out(&self, onward: Lanes, weights: &[Lanes], flows: &mut [Lanes]) {
        let routes = zip(self.value, onward, |before, after| exp2(min(-before - after, LARGEST_EXPONENT)));
        let scale = zip(routes, self.sum, |routes, sum| routes / max(sum, 0.5));
        for (flow, &weight) in flows.iter_mut().zip(weights) {
            *flow = zip(*flow, zip(weight, scale, |weight, scale| weight * scale), |flow, more| flow + more);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_soft_minimum_is_near_its_definition() {
        let candidates: [Lanes; 3] = from_fn(|k| from_fn(|lane| 0.37 * (lane * (k + 1)) as f32 - 1.9 * k as f32));
        let soft = SoftMin::of(candidates.into_iter(), &mut [[0.0; LANES]; 3]);
        for lane in 0..LANES {
            let exact = -candidates.iter().map(|candidate| (-candidate[lane]).exp2()).sum::<f32>().log2();
            assert!((soft.value[lane] - exact).abs() < 2e-4, "{} against {exact}", soft.value[lane]);
        }
    }
}
