//! Simulated annealing on all threads, for ruin and recreate or any other step.
//!
//! The search cools in cycles, as several short ones do better than one long one once a cycle is long enough for
//! the instance. Each thread anneals its own solution. They meet a few times in a cycle, and in its second half all
//! go on from the best. Meetings come at fixed iteration counts, so a run with an iteration limit repeats exactly.

use std::time::{Duration, Instant};

use rand::Rng;

use super::local::is_cheaper;
use super::{Random, Search, random, side_by_side};

/// Iterations between looks at the clock, and between reviews of the penalties.
pub(super) const BATCH: u64 = 50;

/// The pool gets about this many routes for each batch, so a large solution is pooled less often.
const ROUTES_A_BATCH: u64 = 16;

/// How often threads meet in a cycle. More meetings share a good solution sooner, and leave less variety.
const MEETINGS: u64 = 10;

/// A warm cycle begins this far along the way from hot to cold, so that it keeps the shape of its first solution.
const WARM_START: f64 = 0.3;

/// The least time between two offers of a thread, as each is checked in full.
const OFFER_INTERVAL: Duration = Duration::from_millis(100);

/// A solution that may break rules at a penalty, and can take back its last change.
pub(crate) trait Anneal: Clone + Send {
    type Plan;

    /// Tries a change, and keeps it only if its penalised cost is below `threshold`.
    fn step(&mut self, threshold: f64, random: &mut Random);

    fn penalised_cost(&self) -> f64;

    /// The cost, if no rule is broken.
    fn feasible_cost(&self) -> Option<f64>;

    /// A feasible solution near this one, for a search that breaks rules for long on end and may be cut short.
    fn mended(&self, _random: &mut Random) -> Option<Self> {
        None
    }

    /// Adapts penalties and the like after a batch of steps. `progress` runs from 0 to 1 in each cycle.
    fn review(&mut self, progress: f64, random: &mut Random);

    /// The routes that break no rule, each with its cost, if the problem's routes are independent.
    fn feasible_routes(&self) -> impl Iterator<Item = super::pool::Seen<'_>> {
        std::iter::empty()
    }

    fn plan(&self) -> Self::Plan;
}

/// Temperatures, in units of cost, and the most iterations that one cycle can make use of.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cooling {
    pub hot: f64,
    pub cold: f64,
    pub longest_cycle: u64,
}

impl Cooling {
    pub fn temperature(self, progress: f64) -> f64 {
        self.hot.powf(1.0 - progress) * self.cold.powf(progress)
    }
}

struct Worker<S> {
    current: S,
    best: Option<(f64, S)>,
    random: Random,
}

/// The part of a cycle between two meetings, which ends at whichever comes first of its iterations and its time.
#[derive(Clone, Copy)]
struct Stretch {
    iterations: u64,
    time: Option<Duration>,
    /// Progress through the cycle at its beginning and end.
    progress: (f64, f64),
    cooling: Cooling,
}

/// Anneals from `initial` until the search is over, and offers each better plan.
pub(crate) fn anneal<S: Anneal>(initial: S, cooling: Cooling, search: &Search<S::Plan>)
where
    S::Plan: Sync,
{
    let worker = |stream| {
        let best = initial.feasible_cost().map(|cost| (cost, initial.clone()));
        Worker { current: initial.clone(), best, random: random(search.seed, stream + 1) }
    };
    let mut workers: Vec<_> = (0..search.threads.max(1)).map(worker).collect();
    if initial.feasible_cost().is_some() {
        (search.offer)(&initial.plan());
    }
    let has_first_plan =
        |workers: &[Worker<S>]| search.first_plan_only && workers.iter().any(|worker| worker.best.is_some());
    let mut done = 0;
    for cycle in 0.. {
        let left = search.iterations.map_or(u64::MAX, |limit| limit - done);
        let length = left.min(cooling.longest_cycle);
        // A start is worth keeping, and every other cycle searches near the best solution.
        let is_warm = if cycle == 0 { search.start.is_some() } else { cycle % 2 == 1 };
        let hot = if is_warm { cooling.temperature(WARM_START) } else { cooling.hot };
        for meeting in 0..MEETINGS {
            if search.is_over(done) || has_first_plan(&workers) {
                return;
            }
            let stretch = Stretch {
                iterations: length * (meeting + 1) / MEETINGS - length * meeting / MEETINGS,
                time: search.iterations.is_none().then(|| search.budget.remaining() / (MEETINGS - meeting) as u32),
                progress: (meeting as f64 / MEETINGS as f64, (meeting + 1) as f64 / MEETINGS as f64),
                cooling: Cooling { hot, ..cooling },
            };
            side_by_side(&mut workers, |worker| worker.run(stretch, search));
            done += stretch.iterations;
            if meeting >= MEETINGS / 2 {
                follow_the_leader(&mut workers);
            }
        }
        let bests = workers.iter().filter_map(|worker| worker.best.as_ref());
        if let Some((_, best)) = bests.min_by(|a, b| a.0.total_cmp(&b.0)).cloned() {
            workers.iter_mut().for_each(|worker| worker.current = best.clone());
        }
    }
}

/// By how much a step may raise the cost.
pub(super) fn slack(temperature: f64, random: &mut Random) -> f64 {
    -temperature * (1.0 - random.random::<f64>()).ln()
}

fn follow_the_leader<S: Anneal>(workers: &mut [Worker<S>]) {
    let currents = workers.iter().map(|worker| &worker.current);
    if let Some(leader) = currents.min_by(|a, b| a.penalised_cost().total_cmp(&b.penalised_cost())).cloned() {
        workers.iter_mut().for_each(|worker| worker.current.clone_from(&leader));
    }
}

fn keep_if_best<S: Anneal>(best: &mut Option<(f64, S)>, solution: &S) -> bool {
    let Some(cost) = solution.feasible_cost() else { return false };
    match best {
        Some((least, _)) if !is_cheaper(cost, *least) => return false,
        Some((least, best)) => {
            *least = cost;
            best.clone_from(solution);
        }
        None => *best = Some((cost, solution.clone())),
    }
    true
}

impl<S: Anneal> Worker<S> {
    fn run(&mut self, stretch: Stretch, search: &Search<S::Plan>) {
        let began = Instant::now();
        let mut done = 0;
        let mut offered_at = began;
        let mut has_news = false;
        let pool_interval = BATCH * (self.current.feasible_routes().count() as u64).div_ceil(ROUTES_A_BATCH).max(1);
        while done < stretch.iterations && !search.budget.is_spent() && !(search.first_plan_only && self.best.is_some())
        {
            let by_time = stretch.time.map_or(0.0, |time| began.elapsed().div_duration_f64(time));
            let fraction = by_time.max(done as f64 / stretch.iterations as f64);
            if fraction >= 1.0 {
                break;
            }
            let progress = stretch.progress.0 + fraction * (stretch.progress.1 - stretch.progress.0);
            let temperature = stretch.cooling.temperature(progress);
            let batch = BATCH.min(stretch.iterations - done);
            for _ in 0..batch {
                has_news |= self.step(temperature);
            }
            done += batch;
            if let Some(pool) = search.pool.filter(|_| done % pool_interval < BATCH) {
                pool.add(self.current.penalised_cost(), self.current.feasible_routes());
            }
            self.current.review(progress, &mut self.random);
            if has_news && offered_at.elapsed() > OFFER_INTERVAL {
                self.offer(search);
                offered_at = Instant::now();
                has_news = false;
            }
        }
        if let Some(mended) = self.current.mended(&mut self.random) {
            has_news |= keep_if_best(&mut self.best, &mended);
        }
        if has_news {
            self.offer(search);
        }
    }

    /// Returns whether the step gave a new best solution.
    fn step(&mut self, temperature: f64) -> bool {
        self.current.step(self.current.penalised_cost() + slack(temperature, &mut self.random), &mut self.random);
        keep_if_best(&mut self.best, &self.current)
    }

    fn offer(&self, search: &Search<S::Plan>) {
        if let Some((_, best)) = &self.best {
            (search.offer)(&best.plan());
        }
    }
}
