//! Labelling in one direction, interval by interval of the main resource. In each round every vertex pulls the
//! unextended labels of its predecessors to itself, so no two threads write to the same buckets.

use super::buckets::{Intervals, LabelBuckets};
use super::direction::{DirectedArc, DirectedGraph, Label, PathTree};
use crate::search::{Budget, on_threads};

/// Buckets in a window of average width, and the most over the whole range. More buckets mean fewer dominance tests,
/// and more rounds.
const BUCKETS_A_WINDOW: f64 = 32.0;
const MOST_BUCKETS: f64 = 2000.0;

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

/// The threads and the time that a labelling may take.
#[derive(Clone, Copy)]
pub(crate) struct ThreadsAndBudget<'a> {
    pub threads: usize,
    pub budget: &'a Budget,
}

/// Which labels a labelling keeps.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a, const N: usize> {
    /// Those whose main resource has not passed this, and those that have visited nothing yet.
    pub until: f64,
    /// Labels that these rule out are dropped.
    pub bounds: Option<CompletionBounds<'a, N>>,
}

/// A label whose main resource is beyond `from` is kept only if one of `labels` completes it for less than `below`.
#[derive(Clone, Copy)]
pub(super) struct CompletionBounds<'a, const N: usize> {
    /// Labels of the opposite direction.
    pub labels: &'a Labels<'a, N>,
    pub from: f64,
    pub below: f64,
}

/// All labels of one direction.
pub(super) struct Labels<'a, const N: usize> {
    pub graph: &'a DirectedGraph<'a>,
    pub paths: PathTree,
    pub buckets: Vec<LabelBuckets<N>>,
    /// The arcs on which some label passed the completion bounds, in ascending order.
    pub passed: Vec<u32>,
}

/// The labels that a round extends from one vertex, and the position of the first in the path tree.
type Batch<const N: usize> = (Vec<Label<N>>, u32);

impl<'a, const N: usize> Labels<'a, N> {
    pub fn grow(graph: &'a DirectedGraph<'a>, scope: Scope<N>, limits: ThreadsAndBudget) -> Result<Self, Unfinished> {
        let intervals = intervals(graph);
        let buckets = graph.stops.iter().map(|stop| LabelBuckets::new(intervals, stop.window)).collect();
        let mut labels = Labels { graph, paths: PathTree::default(), buckets, passed: Vec::new() };
        labels.buckets[graph.direction.origin()].insert(graph.first_label(), usize::MAX, graph);
        let mut batches = vec![Batch::default(); graph.stops.len()];
        let mut interval = 0;
        let mut has_passed = vec![false; if scope.bounds.is_some() { graph.subproblem.network.arcs.len() } else { 0 }];
        while let Some(next) = labels.buckets.iter().filter_map(|buckets| buckets.next_interval(interval)).min() {
            interval = next;
            let mut extensions = 0;
            for (vertex, (buckets, (unextended, first))) in labels.buckets.iter_mut().zip(&mut batches).enumerate() {
                unextended.clear();
                buckets.take_unextended(interval, graph, unextended);
                *first = labels.paths.extend(unextended.iter().map(|label| label.trace));
                extensions += unextended.len() * graph.leaving[vertex].len();
            }
            if labels.len() * size_of::<Label<N>>() > MOST_BYTES {
                return Err(Unfinished::TooHard);
            }
            let threads = if extensions < WORTH_THREADS { 1 } else { limits.threads };
            let pull = |(vertex, buckets)| pull(graph, vertex, buckets, &batches, scope, limits.budget);
            for passed in on_threads(threads, labels.buckets.iter_mut().enumerate(), pull) {
                passed?.into_iter().for_each(|arc| has_passed[arc as usize] = true);
            }
        }
        labels.passed = (0..).zip(has_passed).filter_map(|(arc, has_passed)| has_passed.then_some(arc)).collect();
        Ok(labels)
    }

    pub fn len(&self) -> usize {
        self.buckets.iter().map(|buckets| buckets.len).sum()
    }

    /// A quick test, by cost and main resource alone: whether a label of the opposite direction could be completed over
    /// this arc for less than `below`.
    #[inline(always)]
    pub fn may_complete(&self, theirs: &Label<N>, step: &DirectedArc, below: f64) -> bool {
        let latest = -(theirs.state[0] + step.passage.lag);
        latest >= self.graph.stops[step.to()].window.opens
            && theirs.cost + step.cost + self.buckets[step.to()].least(latest) < below
    }

    /// A label that completes one of the opposite direction over this arc for less than `below`, and the route's
    /// reduced cost. It is the cheapest, unless `any` will do. [`Labels::may_complete`] must hold.
    #[inline]
    pub fn complete(
        &self,
        theirs: &Label<N>,
        step: &DirectedArc,
        mut below: f64,
        any: bool,
    ) -> Option<(f64, &Label<N>)> {
        let subproblem = &self.graph.subproblem;
        let so_far = theirs.cost + step.cost;
        let mut best = None;
        let carried = subproblem.neighbourhoods.carry(theirs.memory, step.from(), step.to());
        for (least, bucket) in self.buckets[step.to()].up_to(-(theirs.state[0] + step.passage.lag)) {
            if so_far + least >= below {
                break;
            }
            for ours in bucket {
                let cost = so_far + ours.cost;
                if cost >= below {
                    break;
                }
                if carried & ours.memory == 0 && self.graph.joins(ours, theirs, step) {
                    let cost = cost
                        + subproblem.subset_row_duals.join(ours.cut_states, step.arc, theirs.cut_states, below - cost);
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

fn intervals(graph: &DirectedGraph) -> Intervals {
    let windows = || graph.stops.iter().map(|stop| stop.window);
    let origin = windows().map(|window| window.opens).fold(f64::INFINITY, f64::min);
    let span = windows().map(|window| window.closes - origin).fold(f64::MIN_POSITIVE, f64::max);
    Intervals { origin, per_unit: (BUCKETS_A_WINDOW / graph.subproblem.network.mean_width).min(MOST_BUCKETS / span) }
}

/// Extends the unextended labels of a vertex's predecessors to it. Returns the arcs on which one passed the completion
/// bounds.
fn pull<const N: usize>(
    graph: &DirectedGraph,
    vertex: usize,
    buckets: &mut LabelBuckets<N>,
    batches: &[Batch<N>],
    scope: Scope<N>,
    budget: &Budget,
) -> Result<Vec<u32>, Unfinished> {
    let stop = &graph.stops[vertex];
    let width = graph.subproblem.pass.labels;
    let mut passed = Vec::new();
    let is_destination = vertex == graph.direction.destination();
    if is_destination && scope.bounds.is_none() {
        return Ok(passed);
    }
    for step in &graph.entering[vertex] {
        let (unextended, first) = &batches[step.from()];
        if unextended.len() > 64 && budget.is_spent() {
            return Err(Unfinished::TooHard);
        }
        let is_idle = stop.item == 0 && step.from() == graph.direction.origin();
        let until = if is_idle { stop.window.closes } else { scope.until.min(stop.window.closes) };
        for (before, label) in (*first..).zip(unextended) {
            let arrival = graph.arrival(label, step);
            if arrival > until || (width != usize::MAX && buckets.is_full(arrival, label.cost + step.cost, width)) {
                continue;
            }
            let bounds = scope.bounds.as_ref().filter(|bounds| arrival > bounds.from);
            if bounds.is_some_and(|bounds| !bounds.labels.may_complete(label, step, bounds.below)) {
                continue;
            }
            let Some(next) = graph.extend(label, before, step).filter(|next| next.state[0] <= until) else { continue };
            if usize::from(next.stops) > graph.subproblem.network.most_stops && !is_destination {
                if graph.subproblem.counts_stops {
                    continue;
                }
                return Err(Unfinished::Endless);
            }
            let is_known = passed.last() == Some(&step.arc);
            if (is_known || bounds.is_none()) && (is_destination || buckets.is_dominated_by_recent(&next, graph)) {
                continue;
            }
            if let Some(bounds) = bounds {
                if bounds.labels.complete(label, step, bounds.below, true).is_none() {
                    continue;
                }
                passed.extend((!is_known).then_some(step.arc));
            }
            if !is_destination {
                buckets.insert(next, width, graph);
            }
        }
    }
    if vertex.is_multiple_of(16) && budget.is_spent() { Err(Unfinished::TooHard) } else { Ok(passed) }
}
