//! The labels of one vertex, in buckets by their main resource (Sadykov, Uchoa and Pessoa).

use super::direction::{DirectedGraph, Label};
use super::dominance_table::DominanceTable;
use super::neighbourhoods::NgMemory;
use super::resources::Stop;
use super::subset_row_duals::CutsAt;
use super::symmetry::Symmetry;

/// How many of the labels that last dominated another are tried first.
const RECENT_DOMINATORS: usize = 4;

/// Equal intervals of the main resource, the same for all vertices. A vertex has a bucket for each that its window
/// meets.
#[derive(Debug, Clone, Copy)]
pub(super) struct Intervals {
    pub origin: f64,
    pub per_unit: f64,
}

impl Intervals {
    #[inline(always)]
    pub fn of(self, main: f64) -> usize {
        ((main - self.origin) * self.per_unit) as u32 as usize
    }
}

#[derive(Clone)]
struct Bucket<const N: usize> {
    /// The cheapest first.
    labels: Vec<Label<N>>,
    /// No label in this bucket or an earlier one costs less.
    least: f64,
    has_unextended: bool,
}

pub(super) struct LabelBuckets<const N: usize> {
    vertex: usize,
    /// The ng-memory of a label that remembers no other item.
    own_memory: NgMemory,
    intervals: Intervals,
    first_interval: usize,
    buckets: Vec<Bucket<N>>,
    /// Labels arrive in runs that are much alike, so the same few dominate most of a run.
    recent_dominators: Vec<Label<N>>,
    pub table: DominanceTable,
}

impl<const N: usize> LabelBuckets<N> {
    pub fn new(graph: &DirectedGraph, intervals: Intervals, stop: &Stop) -> Self {
        let first_interval = intervals.of(stop.window.opens);
        let count = intervals.of(stop.window.closes) - first_interval + 1;
        LabelBuckets {
            vertex: stop.vertex,
            own_memory: graph.subproblem.neighbourhoods.bit(stop.vertex, stop.item),
            intervals,
            first_interval,
            buckets: vec![Bucket { labels: Vec::new(), least: f64::INFINITY, has_unextended: false }; count],
            recent_dominators: Vec::new(),
            table: DominanceTable::new(graph, stop, count, intervals.per_unit),
        }
    }

    /// The same labels in the opposite direction, to be joined and not added to.
    pub fn mirrored(&self, symmetry: &Symmetry) -> Self {
        let mut buckets = self.buckets.clone();
        for label in buckets.iter_mut().flat_map(|bucket| &mut bucket.labels) {
            label.state[0] += symmetry.shift;
            label.trace = label.trace.mirrored(symmetry);
        }
        let intervals = Intervals { origin: self.intervals.origin + symmetry.shift, ..self.intervals };
        LabelBuckets { intervals, buckets, recent_dominators: Vec::new(), table: DominanceTable::default(), ..*self }
    }

    /// The bucket for a value of the main resource, which is not before the window.
    #[inline(always)]
    fn position(&self, main: f64) -> usize {
        self.intervals.of(main).saturating_sub(self.first_interval).min(self.buckets.len() - 1)
    }

    /// No label with at most this much of the main resource costs less.
    #[inline(always)]
    pub fn least(&self, main: f64) -> f64 {
        self.buckets[self.position(main)].least
    }

    /// The buckets that can hold a label with at most this much of the main resource, the last first, each with its
    /// [`LabelBuckets::least`].
    #[inline(always)]
    pub fn up_to(&self, main: f64) -> impl Iterator<Item = (f64, &[Label<N>])> {
        self.buckets[..=self.position(main)].iter().rev().map(|bucket| (bucket.least, bucket.labels.as_slice()))
    }

    /// The last first, and none that is empty.
    pub fn buckets(&self) -> impl Iterator<Item = &[Label<N>]> {
        self.buckets.iter().rev().map(|bucket| bucket.labels.as_slice()).filter(|labels| !labels.is_empty())
    }

    #[inline(always)]
    pub fn is_full(&self, main: f64, cost: f64, width: usize) -> bool {
        self.buckets[self.position(main)].labels.get(width - 1).is_some_and(|worst| worst.cost <= cost)
    }

    #[inline(always)]
    fn dominator<'b>(
        buckets: &'b [Bucket<N>],
        label: &Label<N>,
        graph: &DirectedGraph,
        cuts: &CutsAt,
    ) -> Option<&'b Label<N>> {
        for bucket in buckets.iter().rev() {
            if bucket.least > label.cost {
                break;
            }
            for other in &bucket.labels {
                if other.cost > label.cost {
                    break;
                }
                if graph.dominates(other, label, cuts) {
                    return Some(other);
                }
            }
        }
        None
    }

    /// A quick test for dominance, against the recent dominators alone.
    #[inline(always)]
    pub fn is_dominated_by_recent(&self, label: &Label<N>, graph: &DirectedGraph) -> bool {
        let cuts = graph.cuts_at(self.vertex);
        self.recent_dominators.iter().any(|other| other.cost <= label.cost && graph.dominates(other, label, cuts))
    }

    /// Adds a label unless it is dominated, and drops those in its bucket that it dominates. A bucket keeps its `width`
    /// cheapest.
    pub fn insert(&mut self, label: Label<N>, width: usize, graph: &DirectedGraph) {
        let position = self.position(label.state[0]);
        let cuts = graph.cuts_at(self.vertex);
        if let Some(&dominator) = Self::dominator(&self.buckets[..=position], &label, graph, cuts) {
            self.recent_dominators.truncate(RECENT_DOMINATORS - 1);
            return self.recent_dominators.insert(0, dominator);
        }
        let Bucket { labels, has_unextended, .. } = &mut self.buckets[position];
        let place = labels.partition_point(|other| other.cost < label.cost);
        labels.extract_if(place.., |other| graph.dominates(&label, other, cuts)).for_each(drop);
        labels.insert(place, label);
        labels.truncate(width);
        *has_unextended = true;
        let dearer = self.buckets[position..].iter_mut().take_while(|bucket| bucket.least > label.cost);
        dearer.for_each(|bucket| bucket.least = label.cost);
        if label.memory == self.own_memory || graph.subproblem.pass.ignores_memory {
            self.table.lower(&label, &graph.leeway);
        }
    }

    /// Copies out an interval's unextended labels. It first drops those that the bucket before has come to dominate, as
    /// some came while that was still filling.
    pub fn take_unextended(&mut self, interval: usize, graph: &DirectedGraph) -> Vec<Label<N>> {
        let position = interval - self.first_interval;
        let (earlier, rest) = self.buckets.split_at_mut(position);
        let Bucket { labels, has_unextended, .. } = &mut rest[0];
        if !std::mem::take(has_unextended) {
            return Vec::new();
        }
        let (before, cuts) = (&earlier[position.saturating_sub(1)..], graph.cuts_at(self.vertex));
        labels.retain(|label| label.is_extended || Self::dominator(before, label, graph, cuts).is_none());
        let unextended = labels.iter().filter(|label| !label.is_extended).copied().collect();
        labels.iter_mut().for_each(|label| label.is_extended = true);
        unextended
    }
}
