//! Labelling in one direction, interval by interval of the main resource. In each round every vertex pulls to itself
//! the labels of its predecessors that arrive in that interval. So no two threads write to the same buckets, and the
//! labels that dominate the most are there before those that they dominate.

use itertools::{Itertools, izip};

use super::bucket::Key;
use super::buckets::{Intervals, LabelBuckets};
use super::direction::{DirectedArc, DirectedGraph, Label, PathTree};
use super::symmetry::{Symmetry, mirrored};
use crate::domain::smaller;
use crate::search::{Budget, on_threads};

/// Buckets in a window of average width, and the most over the whole range. More buckets mean fewer dominance tests,
/// and more rounds.
const BUCKETS_A_WINDOW: f64 = 32.0;
const MOST_BUCKETS: f64 = 2000.0;

/// The most memory for the labels of one direction, each of which is held twice.
const MOST_BYTES: usize = 300 << 20;

/// A round stays on one thread if the labels of the one before have fewer extensions.
const WORTH_THREADS: usize = 20_000;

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
    /// Whether to find the arcs on which any label passes, even one that is dominated.
    pub notes_arcs: bool,
}

/// All labels of one direction.
pub(super) struct Labels<'a, const N: usize> {
    pub graph: &'a DirectedGraph<'a>,
    pub paths: PathTree,
    pub buckets: Vec<LabelBuckets<N>>,
    /// The arcs on which some label passed the completion bounds, in ascending order.
    pub passed: Vec<u32>,
}

/// Labels of one vertex and one interval that are extended together.
struct Batch<const N: usize> {
    /// The cheapest first.
    labels: Vec<Label<N>>,
    /// The position of the first in the path tree.
    first: u32,
    /// None has less in any slot.
    least: [f64; N],
}

/// How far an arc has got with the batches of its tail.
#[derive(Clone, Copy, Default)]
struct Cursor {
    next: u32,
    /// Whether a label on it has passed the completion bounds.
    has_passed: bool,
}

/// What all vertices see in a round.
struct Round<'a, const N: usize> {
    graph: &'a DirectedGraph<'a>,
    /// By vertex, ascending in their least main resource.
    batches: &'a [Vec<Batch<N>>],
    intervals: Intervals,
    interval: usize,
    scope: Scope<'a, N>,
    budget: &'a Budget,
}

impl<'a, const N: usize> Labels<'a, N> {
    pub fn grow(graph: &'a DirectedGraph<'a>, scope: Scope<N>, limits: ThreadsAndBudget) -> Result<Self, Unfinished> {
        let intervals = intervals(graph);
        let buckets = graph.stops.iter().map(|stop| LabelBuckets::new(graph, intervals, stop)).collect();
        let mut labels = Labels { graph, paths: PathTree::default(), buckets, passed: Vec::new() };
        labels.buckets[graph.direction.origin()].insert(graph.first_label(), usize::MAX, graph);
        let mut batches = graph.stops.iter().map(|_| Vec::new()).collect_vec();
        let mut cursors = graph.entering.iter().map(|steps| vec![Cursor::default(); steps.len()]).collect_vec();
        let shortest =
            |steps: &Vec<DirectedArc>| steps.iter().map(|step| step.passage.lag).fold(f64::INFINITY, smaller);
        let shortest_lags = graph.leaving.iter().map(shortest).collect_vec();
        let mut extensions = 0;
        for (interval, open) in open_vertices(graph, intervals, scope.until).iter().enumerate() {
            let mut is_due = !open.is_empty();
            while std::mem::take(&mut is_due) {
                let round = Round { graph, batches: &batches, intervals, interval, scope, budget: limits.budget };
                let threads = if std::mem::take(&mut extensions) < WORTH_THREADS { 1 } else { limits.threads };
                let heads = picked(izip!(0.., &mut labels.buckets, &mut cursors), open);
                let pulled =
                    on_threads(threads, heads, |(vertex, buckets, cursors)| round.pull(vertex, buckets, cursors));
                pulled.into_iter().collect::<Result<(), _>>()?;
                for &vertex in open {
                    if let Some(batch) = labels.take_batch(vertex, interval) {
                        // Short arcs bring labels back to this interval.
                        is_due |= intervals.of(batch.least[0] + shortest_lags[vertex]) <= interval;
                        extensions += batch.labels.len() * graph.leaving[vertex].len();
                        push_in_order(&mut batches[vertex], batch);
                    }
                }
                if 2 * labels.paths.len() * size_of::<Label<N>>() > MOST_BYTES || limits.budget.is_spent() {
                    return Err(Unfinished::TooHard);
                }
            }
        }
        labels.buckets.iter_mut().for_each(LabelBuckets::sort);
        let steps = graph.entering.iter().flatten().zip(cursors.iter().flatten());
        labels.passed = steps.filter(|step| step.1.has_passed).map(|step| step.0.arc).sorted_unstable().collect();
        Ok(labels)
    }

    fn take_batch(&mut self, vertex: usize, interval: usize) -> Option<Batch<N>> {
        let labels = self.buckets[vertex].take_unextended(interval, self.graph);
        let least =
            labels.iter().map(|label| label.state).reduce(|a, b| std::array::from_fn(|k| smaller(a[k], b[k])))?;
        Some(Batch { first: self.paths.extend(labels.iter().map(|label| label.trace)), labels, least })
    }

    /// The labels of the opposite direction, whose graph this is.
    pub fn mirrored(&self, graph: &'a DirectedGraph<'a>, symmetry: &Symmetry) -> Labels<'a, N> {
        let buckets = (0..self.buckets.len()).map(|vertex| self.buckets[mirrored(vertex)].mirrored(symmetry)).collect();
        Labels { graph, paths: self.paths.mirrored(symmetry), buckets, passed: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.paths.len()
    }

    /// By cost and main resource alone: the least for which a label of the opposite direction, with at least this much
    /// of that resource, can be completed over this arc.
    #[inline(always)]
    pub fn least_completion(&self, main: f64, step: &DirectedArc) -> f64 {
        let latest = -(main + step.passage.lag);
        let is_open = latest >= self.graph.stops[step.to()].window.opens;
        if is_open { step.cost + self.buckets[step.to()].least(latest) } else { f64::INFINITY }
    }

    /// A label that completes one of the opposite direction over this arc for less than `below`, and the route's
    /// reduced cost. It is the cheapest, unless `any` will do.
    #[inline(always)]
    pub fn complete(&self, theirs: &Label<N>, step: &DirectedArc, below: f64, any: bool) -> Option<(f64, &Label<N>)> {
        let is_promising = theirs.cost + self.least_completion(theirs.state[0], step) < below;
        if is_promising { self.search(theirs, step, below, any) } else { None }
    }

    fn search<'l>(
        &'l self,
        theirs: &Label<N>,
        step: &DirectedArc,
        mut below: f64,
        any: bool,
    ) -> Option<(f64, &'l Label<N>)> {
        let subproblem = &self.graph.subproblem;
        let so_far = theirs.cost + step.cost;
        let mut best = None;
        let carried = subproblem.neighbourhoods.carry(theirs.memory, step.from(), step.to());
        let cuts = self.graph.cuts_at(step.to());
        let remembering = subproblem.subset_row_duals.remembering(step.arc);
        let state = self.graph.most_to_join(theirs, step);
        let limit = Key { cost: below - so_far, worst: f64::INFINITY, state, memory: !carried }.as_limit();
        for bucket in self.buckets[step.to()].up_to(-(theirs.state[0] + step.passage.lag)) {
            if so_far + bucket.least >= below {
                break;
            }
            // Labels come the cheapest first, so one that is too dear ends the search of its bucket.
            let is_enough = |ours: &'l Label<N>| {
                let cost = so_far + ours.cost;
                if cost < below && self.graph.joins(ours, theirs, step) {
                    let cost = cost + cuts.join(theirs.cut_states, remembering, ours.cut_states, below - cost);
                    if cost < below {
                        (below, best) = (cost, Some((cost, ours)));
                        return any;
                    }
                }
                cost >= below
            };
            bucket.find(&limit, is_enough);
            if any && best.is_some() {
                break;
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

/// By interval: the vertices that can get a label in it, in ascending order.
fn open_vertices(graph: &DirectedGraph, intervals: Intervals, until: f64) -> Vec<Vec<usize>> {
    let mut open = Vec::new();
    for stop in &graph.stops {
        let last = intervals.of(if stop.item == 0 { stop.window.closes } else { until.min(stop.window.closes) });
        open.resize(open.len().max(last + 1), Vec::new());
        (intervals.of(stop.window.opens)..=last).for_each(|interval| open[interval].push(stop.vertex));
    }
    open
}

/// A later round in one interval can bring labels with less of the main resource. They must not wait behind the batches
/// before them, or they would arrive in a bucket that has been extended already. So those become due as soon.
fn push_in_order<const N: usize>(batches: &mut Vec<Batch<N>>, batch: Batch<N>) {
    let later = batches.iter_mut().rev().take_while(|before| before.least[0] > batch.least[0]);
    later.for_each(|before| before.least[0] = batch.least[0]);
    batches.push(batch);
}

/// The items at these positions, which ascend.
fn picked<T>(mut items: impl Iterator<Item = T>, positions: &[usize]) -> impl Iterator<Item = T> {
    let mut next = 0;
    positions.iter().filter_map(move |&position| items.nth(position - std::mem::replace(&mut next, position + 1)))
}

impl<const N: usize> Round<'_, N> {
    /// Extends to a vertex the batches whose first labels arrive by this interval.
    fn pull(&self, vertex: usize, buckets: &mut LabelBuckets<N>, cursors: &mut [Cursor]) -> Result<(), Unfinished> {
        if vertex == self.graph.direction.destination() && self.scope.bounds.is_none() {
            return Ok(());
        }
        for (step, cursor) in self.graph.entering[vertex].iter().zip(cursors) {
            let is_due = |batch: &&Batch<N>| self.intervals.of(batch.least[0] + step.passage.lag) <= self.interval;
            while let Some(batch) = self.batches[step.from()].get(cursor.next as usize).filter(is_due) {
                cursor.next += 1;
                self.extend(batch, step, buckets, &mut cursor.has_passed)?;
            }
        }
        Ok(())
    }

    /// No label of a batch that costs this much or more is worth extending over an arc.
    fn dearest(&self, batch: &Batch<N>, step: &DirectedArc, buckets: &LabelBuckets<N>, may_dominate: bool) -> f64 {
        let bounds = self.scope.bounds.filter(|bounds| self.graph.arrival(batch.least[0], step) > bounds.from);
        let by_bounds =
            bounds.map_or(f64::INFINITY, |bounds| bounds.below - bounds.labels.least_completion(batch.least[0], step));
        if !may_dominate || !buckets.table.is_in_use() {
            return by_bounds;
        }
        let least = self.graph.advance(batch.least, step);
        least.map_or(f64::NEG_INFINITY, |least| smaller(by_bounds, buckets.table.at(&least) - step.cost))
    }

    #[inline(always)]
    fn extend(
        &self,
        batch: &Batch<N>,
        step: &DirectedArc,
        buckets: &mut LabelBuckets<N>,
        has_passed: &mut bool,
    ) -> Result<(), Unfinished> {
        let Round { graph, scope, .. } = *self;
        let stop = &graph.stops[step.to()];
        let width = graph.subproblem.pass.labels;
        let is_destination = step.to() == graph.direction.destination();
        let is_idle = stop.item == 0 && step.from() == graph.direction.origin();
        let until = if is_idle { stop.window.closes } else { scope.until };
        // An arc must be seen to pass the bounds even if all its labels are dominated.
        let may_dominate = |has_passed: bool| has_passed || scope.bounds.is_none_or(|bounds| !bounds.notes_arcs);
        let dearest = self.dearest(batch, step, buckets, may_dominate(*has_passed));
        for (count, label) in (0..).zip(batch.labels.iter().take_while(|label| label.cost < dearest)) {
            if count % 256 == 255 && self.budget.is_spent() {
                return Err(Unfinished::TooHard);
            }
            let Some(state) = graph.advance(label.state, step).filter(|state| state[0] <= until) else { continue };
            let cost = label.cost + step.cost;
            if (may_dominate(*has_passed) && (is_destination || cost >= buckets.table.at(&state)))
                || (width != usize::MAX && buckets.is_full(state[0], cost))
            {
                continue;
            }
            let Some(next) = graph.visit(label, batch.first + count, step, state) else { continue };
            if usize::from(next.stops) > graph.subproblem.network.most_stops && !is_destination {
                if graph.subproblem.counts_stops {
                    continue;
                }
                return Err(Unfinished::Endless);
            }
            if may_dominate(*has_passed) && buckets.is_dominated_by_recent(&next, graph) {
                continue;
            }
            if let Some(bounds) = scope.bounds.filter(|bounds| graph.arrival(label.state[0], step) > bounds.from) {
                if bounds.labels.complete(label, step, bounds.below, true).is_none() {
                    continue;
                }
                *has_passed = true;
            }
            if !is_destination {
                buckets.insert(next, width, graph);
            }
        }
        Ok(())
    }
}
