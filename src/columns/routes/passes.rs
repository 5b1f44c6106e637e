//! The pricing passes, and the choice among them by how long each last took.

use std::ops::Index;

use crate::columns::pricing::Pass;

/// From the quickest to the exact one. A *level* is a position here.
pub(super) const PASSES: [Pass; 5] = [
    Pass { arcs: 6, labels: 2, dominance_slack: 0.3, ignores_memory: true, routes: 2 },
    Pass { arcs: 8, labels: 8, dominance_slack: 0.12, ignores_memory: true, routes: 2 },
    Pass { arcs: 10, labels: 50, dominance_slack: 0.08, ignores_memory: false, routes: 10 },
    Pass { arcs: 18, labels: 200, dominance_slack: 0.025, ignores_memory: false, routes: 15 },
    Pass::EXACT,
];

/// The level that comes near enough to the LP's optimum for separating cuts.
pub(super) const ROUGH: usize = 2;

/// The last heuristic level, and the exact one.
pub(super) const THOROUGH: usize = EXACT - 1;
pub(super) const EXACT: usize = PASSES.len() - 1;

/// With fewer new routes than `FEW` for each item the level goes up, and with more than `MANY` it may go down.
const FEW: f64 = 0.1;
const MANY: f64 = 0.7;

/// A pass that takes up to this many times as long as a cruder one is used in its place.
const HARDLY_SLOWER: f64 = 2.5;

/// A thorough pass gives way to a cruder one when it takes this many times as long as it last did.
const FAR_LONGER: f64 = 6.0;

/// A rough solve goes on to the most thorough pass that takes at most this many times as long as its own.
const NEARLY_AS_CHEAP: f64 = 5.0;

/// A pass that takes fewer seconds stays on one thread.
const WORTH_THREADS: f64 = 0.02;

/// By level: the seconds that it took when it last ran, or infinity before that.
pub(super) struct Timings([f64; PASSES.len()]);

impl Index<usize> for Timings {
    type Output = f64;

    fn index(&self, level: usize) -> &f64 {
        &self.0[level]
    }
}

impl Timings {
    pub fn new() -> Timings {
        Timings([f64::INFINITY; PASSES.len()])
    }

    pub fn record(&mut self, level: usize, seconds: f64) {
        self.0[level] = seconds;
    }

    /// The last level of a rough solve.
    pub fn last_rough_level(&self) -> usize {
        (ROUGH..=EXACT).rfind(|&level| self[level] < NEARLY_AS_CHEAP * self[ROUGH]).unwrap_or(ROUGH)
    }

    /// The most thorough level up to `last` that is quicker than the LP, or hardly slower than the one in use.
    pub fn affordable_level(&self, level: usize, last: usize, lp_seconds: f64) -> usize {
        let affordable = if level >= ROUGH { lp_seconds.max(HARDLY_SLOWER * self[level]) } else { lp_seconds };
        (level..=last).rfind(|&level| self[level] < affordable && affordable.is_finite()).unwrap_or(level)
    }

    /// The level to go on with, after a pass has `found` this many new routes for each item.
    pub fn next_level(&self, level: usize, last: usize, found: f64, lp_seconds: f64) -> usize {
        if found < FEW && level < last.min(THOROUGH) {
            level + 1
        } else if self[level] > 3.0 * lp_seconds && (found > MANY || level == EXACT) {
            level.saturating_sub(1)
        } else {
            level
        }
    }

    /// The seconds after which a pass gives way to a cruder one. It can take that long at duals far from the optimum.
    pub fn patience(&self, level: usize) -> f64 {
        if level > ROUGH { FAR_LONGER * self[level].max(WORTH_THREADS) } else { f64::INFINITY }
    }

    pub fn is_worth_threads(&self, level: usize) -> bool {
        self[level] > WORTH_THREADS
    }
}
