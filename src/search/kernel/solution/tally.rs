//! A running sum of scores.

use crate::search::penalty::{RULES, Score};

/// A sum of scores that come and go. Rounding leaves traces of those that went, so breaches are also counted.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    sum: Score,
    breaches: [usize; RULES],
}

impl Tally {
    #[inline]
    pub fn add(&mut self, score: Score) {
        self.sum = self.sum + score;
        (0..RULES).for_each(|rule| self.breaches[rule] += usize::from(score.excess[rule] > 0.0));
    }

    #[inline]
    pub fn subtract(&mut self, score: Score) {
        self.sum = self.sum - score;
        (0..RULES).for_each(|rule| {
            self.breaches[rule] = self.breaches[rule].saturating_sub(usize::from(score.excess[rule] > 0.0))
        });
    }

    #[inline]
    pub fn score(&self) -> Score {
        let excess = |rule| if self.breaches[rule] == 0 { 0.0 } else { f64::MIN_POSITIVE.max(self.sum.excess[rule]) };
        Score { cost: self.sum.cost, excess: std::array::from_fn(excess) }
    }
}
