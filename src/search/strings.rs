//! The random choices of slack induction by string removals (Christiaens and Vanden Berghe).

use std::ops::Range;

use rand::Rng;

use super::Random;

const MEAN_REMOVED: f64 = 8.0;
const LONGEST_STRING: f64 = 10.0;
const SPLIT_CHANCE: f64 = 0.5;
const BLINK_CHANCE: f64 = 0.01;
const MOST_FOR_FULL_SCAN: usize = 150;
const FULL_SCAN_CHANCE: f64 = 0.05;

/// How many strings one step removes, and their greatest length, from `stops` spread over `routes`.
pub(crate) fn plan(stops: usize, routes: usize, random: &mut Random) -> (usize, f64) {
    let longest = LONGEST_STRING.min(stops as f64 / routes.max(1) as f64).max(1.0);
    let most_strings = 4.0 * MEAN_REMOVED / (1.0 + longest) - 1.0;
    (random.random_range(1.0..most_strings + 1.0) as usize, longest)
}

/// The positions of a string within `route` that reaches over `at`. Half of them spare some stops in their middle.
pub(crate) fn cut(
    route: Range<usize>,
    at: usize,
    longest: f64,
    random: &mut Random,
) -> impl Iterator<Item = usize> + use<> {
    let length = (random.random_range(1.0..longest.min(route.len() as f64) + 1.0) as usize).min(route.len());
    let is_split = 1 < length && length < route.len() && random.random_bool(SPLIT_CHANCE);
    let spared = if is_split { random.random_range(1..=route.len() - length) } else { 0 };
    let span = length + spared;
    let first = random.random_range((at + 1).saturating_sub(span).max(route.start)..=at.min(route.end - span));
    let split = first + if is_split { random.random_range(1..length) } else { length };
    (first..split).chain(split + spared..first + span)
}

/// Whether a step's insertions look at every route. In a large instance, most look only at those of near neighbours.
pub(crate) fn scans_all(customers: usize, random: &mut Random) -> bool {
    customers <= MOST_FOR_FULL_SCAN || random.random_bool(FULL_SCAN_CHANCE)
}

/// Says now and then that an insertion should overlook a place, with few draws from the generator.
#[derive(Debug, Clone, Default)]
pub(crate) struct Blinks {
    until_next: u32,
}

impl Blinks {
    #[inline]
    pub fn next(&mut self, random: &mut Random) -> bool {
        let blinks = self.until_next == 0;
        self.until_next =
            if blinks { random.random_range(0..(2.0 / BLINK_CHANCE) as u32) } else { self.until_next - 1 };
        blinks
    }
}
