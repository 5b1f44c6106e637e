//! Labelling in one direction, level by level of the clock. In each round every vertex draws the fresh labels of its
//! predecessors to itself, so threads share no shelf.

use super::shelf::{Levels, Shelf};
use super::side::{Label, Side, Step, Trail};
use crate::search::{Budget, on_threads};

/// Levels in a window of average width, and the most over the whole day.
const LEVELS_A_WINDOW: f64 = 32.0;
const MOST_LEVELS: f64 = 2000.0;

/// The most memory for the labels of one direction.
const MOST_BYTES: usize = 200 << 20;

/// A round with fewer extensions stays on one thread.
const WORTH_THREADS: usize = 10_000;

/// Why a labelling did not end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unfinished {
    /// It needed more time or memory than it was given.
    TooHard,
    /// A path grew longer than any route, so stops must be counted.
    Endless,
}

/// What a labelling may take.
#[derive(Clone, Copy)]
pub(crate) struct Means<'a> {
    pub threads: usize,
    pub budget: &'a Budget,
}

/// Which paths a labelling follows.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a, const N: usize> {
    /// Those whose clock has not passed this, and those that have visited nothing yet.
    pub until: f64,
    /// With a clock beyond `from`, only those that one of these labels finishes for less than `below`.
    pub guide: Option<Guide<'a, N>>,
}

#[derive(Clone, Copy)]
pub(super) struct Guide<'a, const N: usize> {
    /// Of the opposite direction.
    pub labels: &'a Labels<'a, N>,
    pub from: f64,
    pub below: f64,
}

pub(super) struct Labels<'a, const N: usize> {
    pub side: &'a Side<'a>,
    pub trail: Trail,
    pub shelves: Vec<Shelf<N>>,
    /// The arcs on which the guide let a path pass. Some are there twice.
    pub guided: Vec<u32>,
}

/// The labels that a round extends from one vertex, and the position of the first in the trail.
type Batch<const N: usize> = (Vec<Label<N>>, u32);

impl<'a, const N: usize> Labels<'a, N> {
    pub fn grow(side: &'a Side<'a>, scope: Scope<N>, means: Means) -> Result<Self, Unfinished> {
        let levels = levels(side);
        let shelves = side.stops.iter().map(|stop| Shelf::new(levels, stop.window)).collect();
        let mut labels = Labels { side, trail: Trail::default(), shelves, guided: Vec::new() };
        labels.shelves[side.direction.origin()].insert(side.first_label(), usize::MAX, side);
        let (mut batches, mut level) = (vec![Batch::default(); side.stops.len()], 0);
        let mut is_guided = vec![false; if scope.guide.is_some() { side.setting.network.arcs.len() } else { 0 }];
        while let Some(next) = labels.shelves.iter().filter_map(|shelf| shelf.next_level(level)).min() {
            level = next;
            let mut extensions = 0;
            for (vertex, (shelf, (fresh, first))) in labels.shelves.iter_mut().zip(&mut batches).enumerate() {
                fresh.clear();
                shelf.take_fresh(level, side, fresh);
                *first = labels.trail.extend(fresh.iter().map(|label| label.trace));
                extensions += fresh.len() * side.leaving[vertex].len();
            }
            if labels.len() * size_of::<Label<N>>() > MOST_BYTES {
                return Err(Unfinished::TooHard);
            }
            let threads = if extensions < WORTH_THREADS { 1 } else { means.threads };
            let draw = |(vertex, shelf)| draw(side, vertex, shelf, &batches, scope, means.budget);
            for guided in on_threads(threads, labels.shelves.iter_mut().enumerate(), draw) {
                guided?.into_iter().for_each(|arc| is_guided[arc as usize] = true);
            }
        }
        labels.guided = (0..).zip(is_guided).filter_map(|(arc, is_guided)| is_guided.then_some(arc)).collect();
        Ok(labels)
    }

    pub fn len(&self) -> usize {
        self.shelves.iter().map(|shelf| shelf.len).sum()
    }

    /// Whether a label of the opposite side could be finished by this step for less than `below`, judged by cost and
    /// clock alone.
    #[inline(always)]
    pub fn may_finish(&self, theirs: &Label<N>, step: &Step, below: f64) -> bool {
        let latest = -(theirs.state[0] + step.passage.lag);
        latest >= self.side.stops[step.to()].window.opens
            && theirs.cost + step.cost + self.shelves[step.to()].least(latest) < below
    }

    /// A label that finishes one of the opposite side by this step for less than `below`, and that sum. It is the
    /// cheapest, unless `any` will do. [`Labels::may_finish`] must hold.
    #[inline]
    pub fn finish(&self, theirs: &Label<N>, step: &Step, mut below: f64, any: bool) -> Option<(f64, &Label<N>)> {
        let (setting, so_far, mut best) = (&self.side.setting, theirs.cost + step.cost, None);
        let carried = setting.memory.carry(theirs.remembered, step.from(), step.to());
        for (least, bucket) in self.shelves[step.to()].up_to(-(theirs.state[0] + step.passage.lag)) {
            if so_far + least >= below {
                break;
            }
            for ours in bucket {
                let cost = so_far + ours.cost;
                if cost >= below {
                    break;
                }
                if carried & ours.remembered == 0 && self.side.joins(ours, theirs, step) {
                    let cost = cost + setting.penalties.join(ours.parities, step.arc, theirs.parities, below - cost);
                    if cost < below {
                        (below, best) = (cost, Some((cost, ours)));
                        if any {
                            return best;
                        }
                    }
                }
            }
        }
        best
    }
}

fn levels(side: &Side) -> Levels {
    let windows = || side.stops.iter().map(|stop| stop.window);
    let origin = windows().map(|window| window.opens).fold(f64::INFINITY, f64::min);
    let span = windows().map(|window| window.closes - origin).fold(f64::MIN_POSITIVE, f64::max);
    Levels { origin, per_unit: (LEVELS_A_WINDOW / side.setting.network.usual_width).min(MOST_LEVELS / span) }
}

/// Extends the fresh labels of a vertex's predecessors to it. Returns the arcs on which the guide let one pass.
fn draw<const N: usize>(
    side: &Side,
    vertex: usize,
    shelf: &mut Shelf<N>,
    batches: &[Batch<N>],
    scope: Scope<N>,
    budget: &Budget,
) -> Result<Vec<u32>, Unfinished> {
    let (stop, width, mut guided) = (&side.stops[vertex], side.setting.pass.labels, Vec::new());
    let is_destination = vertex == side.direction.destination();
    if is_destination && scope.guide.is_none() {
        return Ok(guided);
    }
    for step in &side.entering[vertex] {
        let (fresh, first) = &batches[step.from()];
        if fresh.len() > 64 && budget.is_spent() {
            return Err(Unfinished::TooHard);
        }
        let is_idle = stop.item == 0 && step.from() == side.direction.origin();
        let until = if is_idle { stop.window.closes } else { scope.until.min(stop.window.closes) };
        for (before, label) in (*first..).zip(fresh) {
            let arrival = side.arrival(label, step);
            if arrival > until || (width != usize::MAX && shelf.is_full(arrival, label.cost + step.cost, width)) {
                continue;
            }
            let guide = scope.guide.as_ref().filter(|guide| arrival > guide.from);
            if guide.is_some_and(|guide| !guide.labels.may_finish(label, step, guide.below)) {
                continue;
            }
            let Some(next) = side.extend(label, before, step).filter(|next| next.state[0] <= until) else { continue };
            if usize::from(next.stops) > side.setting.network.most_stops && !is_destination {
                if side.setting.counts_stops {
                    continue;
                }
                return Err(Unfinished::Endless);
            }
            let is_known = guided.last() == Some(&step.arc);
            if (is_known || guide.is_none()) && (is_destination || shelf.is_beaten(&next, side)) {
                continue;
            }
            if let Some(guide) = guide {
                if guide.labels.finish(label, step, guide.below, true).is_none() {
                    continue;
                }
                guided.extend((!is_known).then_some(step.arc));
            }
            if !is_destination {
                shelf.insert(next, width, side);
            }
        }
    }
    if vertex.is_multiple_of(16) && budget.is_spent() { Err(Unfinished::TooHard) } else { Ok(guided) }
}
