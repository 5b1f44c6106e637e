//! A node's rounds of cuts between two exact solves: how many there are, and how much harder they may make pricing.

use super::generation::{ColumnGeneration, Context, Halt};
use super::node::OpenNode;
use super::separation::{PricingBurden, separate};
use super::solution::Solution;
use super::tree::REALISTIC;
use crate::search::Budget;

/// Cutting ends after this many solves of the LP whose rounds each closed less than this share of the gap: with
/// labelling, and with enumerated routes, where a branch costs little.
pub(super) const WEAK_ROUNDS: usize = 3;
const WEAK_SHARES: [f64; 2] = [0.015, 0.05];

/// Exact pricing is *easy*, or *very easy*, if it takes less than this share of the time at which it counts as slow.
const EASY: f64 = 0.4;
const VERY_EASY: f64 = 0.025;

/// While pricing is easy, this many more rounds cut off approximate solutions before the simplex method is used again.
/// They take at most this share of the time that is left.
const APPROXIMATE_ROUNDS: usize = 2;
const APPROXIMATE_SHARE: f64 = 0.15;

impl OpenNode<'_, '_> {
    /// Rounds of cuts with heuristic pricing: one, and more while they pay and `time` lasts. Returns whether any cut
    /// was added.
    pub fn cut(&mut self, mut solution: Solution, may_burden_pricing: bool, time: &Budget) -> Result<bool, Halt> {
        let worker = self.worker;
        let mut has_cut = false;
        while self.progress.weak_rounds < WEAK_ROUNDS {
            let burden = if may_burden_pricing { self.bearable() } else { PricingBurden::None };
            let rounds = self.cut_off(&solution, burden)?;
            if rounds == 0 {
                break;
            }
            has_cut = true;
            let before = std::mem::replace(&mut solution, self.generation.estimate(worker)?).lp.objective;
            self.progress.weak_rounds += usize::from(self.is_weak(before, solution.lp.objective, rounds));
            if time.is_spent() || solution.lp.objective > worker.cutoff() || solution.lp.is_artificial {
                break;
            }
        }
        Ok(has_cut)
    }

    /// Whether this many rounds gained too little, when they moved the LP's value from `before` to `after`.
    pub fn is_weak(&self, before: f64, after: f64, rounds: usize) -> bool {
        let share = rounds as f64 * WEAK_SHARES[usize::from(self.generation.pricer.enumerated.is_some())];
        after - before <= (share * (self.worker.cutoff().min(REALISTIC * before) - before)).max(1e-9 * before.abs())
    }

    /// The last exact pricing's seconds, as a share of those at which it counts as slow.
    fn strain(&self) -> f64 {
        if self.progress.is_saturated {
            f64::INFINITY
        } else {
            self.generation.exact_seconds() / self.worker.slow_pricing()
        }
    }

    fn bearable(&self) -> PricingBurden {
        let ColumnGeneration { master, pricer, .. } = &self.generation;
        // Pricing without any subset row says little of how it will bear them.
        let has_subset_rows = master.cuts().iter().any(|cut| cut.subset_row().is_some());
        match self.strain() {
            _ if pricer.enumerated.is_some() => PricingBurden::Heavy,
            strain if strain > 1.0 => PricingBurden::None,
            strain if strain < VERY_EASY && has_subset_rows => PricingBurden::Heaviest,
            strain if strain < EASY || self.progress.weak_rounds > 0 => PricingBurden::Heavy,
            _ => PricingBurden::Light,
        }
    }

    /// Cuts off a solution, and then the approximate ones that take its place. Returns the number of rounds.
    fn cut_off(&mut self, solution: &Solution, burden: PricingBurden) -> Result<usize, Halt> {
        let worker = self.worker;
        let is_easy = burden > PricingBurden::None && self.strain() < EASY;
        let most = 1 + if is_easy { APPROXIMATE_ROUNDS } else { 0 };
        let time = worker.budget().share(APPROXIMATE_SHARE);
        let mut approximate = None;
        for rounds in 0..most {
            let last = approximate.as_ref().unwrap_or(solution);
            let ColumnGeneration { master, pricer, .. } = &mut self.generation;
            if !separate(master, pricer, last, burden, worker.host())? {
                return Ok(rounds);
            }
            approximate = self.generation.approximate(last, worker)?;
            if approximate.is_none() || time.is_spent() {
                return Ok(rounds + 1);
            }
        }
        Ok(most)
    }
}
