//! Search engines that know no problem, and what a heuristic is given to work with.

pub(crate) mod alns;
pub(crate) mod anneal;
mod budget;
pub(crate) mod genetic;
pub(crate) mod kernel;
pub(crate) mod local;
mod parameters;
pub(crate) mod penalty;
mod pool;
pub(crate) mod roulette;
mod threads;

use std::sync::Mutex;

use rand::SeedableRng;

pub(crate) use crate::domain::fingerprint;
pub use budget::Budget;
pub use parameters::{Parameter, Parameters};
pub(crate) use pool::Pool;
pub(crate) use threads::{lock, on_threads, side_by_side};

/// The generator behind every random choice. Its sequence is the same on every platform.
///
/// It is `Xoshiro256PlusPlus` of the crate `rand_xoshiro` 0.7, which is therefore part of this API. Use it through the
/// traits of [`rand`](crate::rand).
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// One of many independent generators from one seed.
pub(crate) fn random(seed: u64, stream: usize) -> Random {
    Random::seed_from_u64(seed ^ (stream as u64).wrapping_mul(0xD134_2543_DE82_EF95))
}

/// One run of a heuristic.
#[non_exhaustive]
pub struct Search<'a, Plan> {
    /// A plan to begin from. It may break rules.
    pub start: Option<&'a Plan>,
    /// When to stop.
    pub budget: Budget,
    /// If given, the search stops after this many iterations, and nothing else in it depends on the clock.
    pub iterations: Option<u64>,
    /// Whether to stop at the first feasible plan.
    pub first_plan_only: bool,
    /// How many threads it may use.
    pub threads: usize,
    /// The seed of its random choices.
    pub seed: u64,
    /// The values of the heuristic's parameters.
    pub parameters: &'a Parameters,
    /// Takes a plan, as soon as the search has a better one. The checker decides whether it counts.
    pub offer: &'a (dyn Fn(&Plan) + Sync),
    /// Where to leave routes for set partitioning.
    pub(crate) pool: Option<&'a Pool>,
}

impl<Plan> Search<'_, Plan> {
    /// The generator for this search's seed.
    pub fn random(&self) -> Random {
        random(self.seed, 0)
    }

    /// A search with this fraction of the time that is left, or of the iterations if those are limited.
    pub(crate) fn share(&self, fraction: f64) -> Search<'_, Plan> {
        let iterations = self.iterations.map(|limit| (limit as f64 * fraction) as u64);
        Search { iterations, budget: self.budget.share(if iterations.is_some() { 1.0 } else { fraction }), ..*self }
    }

    /// Runs `work` on this search, and returns the last plan that it offers in place of passing any on.
    pub(crate) fn last_plan(&self, work: impl FnOnce(&Search<Plan>)) -> Option<Plan>
    where
        Plan: Clone + Send,
    {
        let last = Mutex::new(None);
        work(&Search { offer: &|plan| *lock(&last) = Some(plan.clone()), pool: None, ..self.share(1.0) });
        lock(&last).take()
    }

    /// Whether the search must stop, having done this many iterations.
    pub fn is_over(&self, iterations: u64) -> bool {
        self.iterations.is_some_and(|limit| iterations >= limit) || self.budget.is_spent()
    }
}
