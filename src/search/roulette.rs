//! Choice among operators in proportion to weights that follow their success.

use rand::Rng;

use super::Random;

/// No weight falls below this share of the largest, so that an operator can recover.
const LEAST_WEIGHT: f64 = 1e-9;

#[derive(Debug, Clone)]
pub(crate) struct Roulette {
    weights: Vec<f64>,
}

impl Roulette {
    /// Equal weights for `count` operators.
    pub fn new(count: usize) -> Roulette {
        Roulette { weights: vec![1.0; count] }
    }

    pub fn spin(&self, random: &mut Random) -> usize {
        draw(&self.weights, random)
    }

    /// Multiplies one weight. All are then rescaled, so that a long run neither overflows nor dies out.
    pub fn scale(&mut self, operator: usize, factor: f64) {
        self.weights[operator] *= factor;
        let largest = self.weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        self.weights.iter_mut().for_each(|weight| *weight = (*weight / largest).max(LEAST_WEIGHT));
    }
}

/// A position in `weights`, with a chance in proportion to its weight.
pub(crate) fn draw(weights: &[f64], random: &mut Random) -> usize {
    let mut left = random.random::<f64>() * weights.iter().sum::<f64>();
    let reached = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(reached).unwrap_or(weights.len() - 1)
}
