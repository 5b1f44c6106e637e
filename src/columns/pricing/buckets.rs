//! The labels of one vertex, in buckets by their main resource (Sadykov, Uchoa and Pessoa).

use super::bucket::Bucket;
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
            buckets: vec![Bucket::EMPTY; count],
            recent_dominators: Vec::new(),
            table: DominanceTable::new(graph, stop, count, intervals.per_unit),
        }
    }

    /// The same labels in the opposite direction, to be joined and not added to.
    pub fn mirrored(&self, symmetry: &Symmetry) -> Self {
        let mut buckets = self.buckets.clone();
        let mirror = |label: &mut Label<N>| {
            label.state[0] += symmetry.shift;
            label.trace = label.trace.mirrored(symmetry);
        };
        buckets.iter_mut().for_each(|bucket| bucket.rework(|labels| labels.iter_mut().for_each(mirror)));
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

    /// The buckets that can hold a label with at most this much of the main resource, the last first.
    #[inline(always)]
    pub fn up_to(&self, main: f64) -> impl Iterator<Item = &Bucket<N>> {
        self.buckets[..=self.position(main)].iter().rev()
    }

    /// The last first, and none that is empty.
    pub fn buckets(&self) -> impl Iterator<Item = &[Label<N>]> {
        self.buckets.iter().rev().map(Bucket::labels).filter(|labels| !labels.is_empty())
    }

    #[inline(always)]
    pub fn is_full(&self, main: f64, cost: f64) -> bool {
        self.buckets[self.position(main)].ceiling <= cost
    }

    #[inline(always)]
    fn dominator<'b>(
        buckets: &'b [Bucket<N>],
        label: &Label<N>,
        graph: &DirectedGraph,
        cuts: &CutsAt,
    ) -> Option<&'b Label<N>> {
        let limit = graph.most_to_dominate(label).as_limit();
        for bucket in buckets.iter().rev() {
            if bucket.least > label.cost {
                break;
            }
            if let Some(other) = bucket.find(&limit, |other| graph.dominates(other, label, cuts)) {
                return Some(other);
            }
        }
        None
    }

    /// A quick test for dominance, against the recent dominators alone.
    #[inline(always)]
    pub fn is_dominated_by_recent(&self, label: &Label<N>, graph: &DirectedGraph) -> bool {
        let cuts = graph.cuts_at(self.vertex);
        self.recent_dominators.iter().any(|other| graph.dominates(other, label, cuts))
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
        let bucket = &mut self.buckets[position];
        let limit = graph.least_to_be_dominated(&label).as_limit();
        bucket.drop_dominated(&limit, |other| graph.dominates(&label, other, cuts));
        bucket.push(label, width);
        let dearer = self.buckets[position..].iter_mut().take_while(|bucket| bucket.least > label.cost);
        dearer.for_each(|bucket| bucket.least = label.cost);
        if label.memory == self.own_memory || graph.subproblem.pass.ignores_memory {
            self.table.lower(&label, &graph.leeway);
        }
    }

    /// Copies out an interval's unextended labels, the cheapest first. It first drops those that the bucket before has
    /// come to dominate, as some came while that was still filling.
    pub fn take_unextended(&mut self, interval: usize, graph: &DirectedGraph) -> Vec<Label<N>> {
        let position = interval - self.first_interval;
        let (earlier, rest) = self.buckets.split_at_mut(position);
        if !rest[0].has_unextended {
            return Vec::new();
        }
        let (before, cuts) = (&earlier[position.saturating_sub(1)..], graph.cuts_at(self.vertex));
        let stays = |label: &Label<N>| label.is_extended || Self::dominator(before, label, graph, cuts).is_none();
        rest[0].rework(|labels| labels.retain(stays));
        rest[0].take_unextended()
    }

    /// Brings the cheapest labels of each bucket to its front, for joining.
    pub fn sort(&mut self) {
        self.buckets.iter_mut().for_each(Bucket::sort);
    }
}
