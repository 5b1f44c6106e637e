//! The labels of one vertex, in buckets by their main resource (Sadykov, Uchoa and Pessoa).

use super::direction::{DirectedGraph, Label};
use crate::domain::Window;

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
    intervals: Intervals,
    first_interval: usize,
    buckets: Vec<Bucket<N>>,
    /// Labels arrive in runs that are much alike, so the same few dominate most of a run.
    recent_dominators: Vec<Label<N>>,
    pub len: usize,
}

impl<const N: usize> LabelBuckets<N> {
    pub fn new(intervals: Intervals, window: Window) -> Self {
        let first_interval = intervals.of(window.opens);
        let empty = Bucket { labels: Vec::new(), least: f64::INFINITY, has_unextended: false };
        let buckets = vec![empty; intervals.of(window.closes) - first_interval + 1];
        LabelBuckets { intervals, first_interval, buckets, recent_dominators: Vec::new(), len: 0 }
    }

    /// The bucket for a value of the main resource, which is not before the window.
    #[inline(always)]
    fn position(&self, main: f64) -> usize {
        (self.intervals.of(main) - self.first_interval).min(self.buckets.len() - 1)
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

    /// The last bucket's first.
    pub fn labels(&self) -> impl Iterator<Item = &Label<N>> {
        self.buckets.iter().rev().flat_map(|bucket| &bucket.labels)
    }

    #[inline(always)]
    pub fn is_full(&self, main: f64, cost: f64, width: usize) -> bool {
        self.buckets[self.position(main)].labels.get(width - 1).is_some_and(|worst| worst.cost <= cost)
    }

    #[inline(always)]
    fn dominator<'b>(buckets: &'b [Bucket<N>], label: &Label<N>, graph: &DirectedGraph) -> Option<&'b Label<N>> {
        for bucket in buckets.iter().rev() {
            if bucket.least > label.cost {
                break;
            }
            for other in &bucket.labels {
                if other.cost > label.cost {
                    break;
                }
                if graph.dominates(other, label) {
                    return Some(other);
                }
            }
        }
        None
    }

    /// A quick test for dominance, against the recent dominators alone.
    #[inline(always)]
    pub fn is_dominated_by_recent(&self, label: &Label<N>, graph: &DirectedGraph) -> bool {
        self.recent_dominators.iter().any(|other| other.cost <= label.cost && graph.dominates(other, label))
    }

    /// Adds a label unless it is dominated, and drops those in its bucket that it dominates. A bucket keeps its `width`
    /// cheapest.
    pub fn insert(&mut self, label: Label<N>, width: usize, graph: &DirectedGraph) {
        let position = self.position(label.state[0]);
        if let Some(&dominator) = Self::dominator(&self.buckets[..=position], &label, graph) {
            self.recent_dominators.truncate(RECENT_DOMINATORS - 1);
            return self.recent_dominators.insert(0, dominator);
        }
        let Bucket { labels, has_unextended, .. } = &mut self.buckets[position];
        let place = labels.partition_point(|other| other.cost < label.cost);
        let before = labels.len();
        labels.extract_if(place.., |other| graph.dominates(&label, other)).for_each(drop);
        labels.insert(place, label);
        labels.truncate(width);
        self.len = self.len + labels.len() - before;
        *has_unextended = true;
        let dearer = self.buckets[position..].iter_mut().take_while(|bucket| bucket.least > label.cost);
        dearer.for_each(|bucket| bucket.least = label.cost);
    }

    /// The first interval, from this one on, with labels that are yet to be extended.
    pub fn next_interval(&self, from: usize) -> Option<usize> {
        let skipped = from.saturating_sub(self.first_interval);
        Some(
            self.first_interval
                + skipped
                + self.buckets.get(skipped..)?.iter().position(|bucket| bucket.has_unextended)?,
        )
    }

    /// Copies out an interval's unextended labels, but drops those that earlier buckets have come to dominate.
    pub fn take_unextended(&mut self, interval: usize, graph: &DirectedGraph, unextended: &mut Vec<Label<N>>) {
        let Some(position) = interval.checked_sub(self.first_interval).filter(|&at| at < self.buckets.len()) else {
            return;
        };
        let (earlier, rest) = self.buckets.split_at_mut(position);
        let Bucket { labels, has_unextended, .. } = &mut rest[0];
        if std::mem::take(has_unextended) {
            self.len -= labels.len();
            labels.retain(|label| label.is_extended || Self::dominator(earlier, label, graph).is_none());
            self.len += labels.len();
            for label in labels.iter_mut().filter(|label| !label.is_extended) {
                label.is_extended = true;
                unextended.push(*label);
            }
        }
    }
}
