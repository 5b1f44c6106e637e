//! The labels of one vertex, in buckets by their clock (Sadykov, Uchoa and Pessoa).

use super::side::{Label, Side};
use crate::domain::Window;

/// How many of the labels that last dominated another are tried first.
const CHAMPIONS: usize = 4;

/// Slices of the clock, the same for all vertices.
#[derive(Debug, Clone, Copy)]
pub(super) struct Levels {
    pub origin: f64,
    pub per_unit: f64,
}

impl Levels {
    #[inline(always)]
    pub fn of(self, clock: f64) -> usize {
        ((clock - self.origin) * self.per_unit) as u32 as usize
    }
}

#[derive(Clone)]
struct Bucket<const N: usize> {
    /// The cheapest first.
    labels: Vec<Label<N>>,
    /// No label in this bucket or an earlier one costs less.
    least: f64,
    has_fresh: bool,
}

pub(super) struct Shelf<const N: usize> {
    levels: Levels,
    first_level: usize,
    buckets: Vec<Bucket<N>>,
    /// Labels come in runs that are much alike, and most of a run fall to the same few.
    champions: Vec<Label<N>>,
    pub len: usize,
}

impl<const N: usize> Shelf<N> {
    pub fn new(levels: Levels, window: Window) -> Self {
        let (first_level, empty) =
            (levels.of(window.opens), Bucket { labels: Vec::new(), least: f64::INFINITY, has_fresh: false });
        let buckets = vec![empty; levels.of(window.closes) - first_level + 1];
        Shelf { levels, first_level, buckets, champions: Vec::new(), len: 0 }
    }

    /// `clock` is not before the window.
    #[inline(always)]
    fn position(&self, clock: f64) -> usize {
        (self.levels.of(clock) - self.first_level).min(self.buckets.len() - 1)
    }

    /// No label with at most this clock costs less.
    #[inline(always)]
    pub fn least(&self, clock: f64) -> f64 {
        self.buckets[self.position(clock)].least
    }

    /// The buckets that can hold a label with at most this clock, the last first, each with its [`Shelf::least`].
    #[inline(always)]
    pub fn up_to(&self, clock: f64) -> impl Iterator<Item = (f64, &[Label<N>])> {
        self.buckets[..=self.position(clock)].iter().rev().map(|bucket| (bucket.least, bucket.labels.as_slice()))
    }

    /// The latest first.
    pub fn labels(&self) -> impl Iterator<Item = &Label<N>> {
        self.buckets.iter().rev().flat_map(|bucket| &bucket.labels)
    }

    #[inline(always)]
    pub fn is_full(&self, clock: f64, cost: f64, width: usize) -> bool {
        self.buckets[self.position(clock)].labels.get(width - 1).is_some_and(|worst| worst.cost <= cost)
    }

    #[inline(always)]
    fn dominator<'b>(buckets: &'b [Bucket<N>], label: &Label<N>, side: &Side) -> Option<&'b Label<N>> {
        for bucket in buckets.iter().rev() {
            if bucket.least > label.cost {
                break;
            }
            for other in &bucket.labels {
                if other.cost > label.cost {
                    break;
                }
                if side.dominates(other, label) {
                    return Some(other);
                }
            }
        }
        None
    }

    #[inline(always)]
    pub fn is_beaten(&self, label: &Label<N>, side: &Side) -> bool {
        self.champions.iter().any(|other| other.cost <= label.cost && side.dominates(other, label))
    }

    /// Keeps at most `width` labels in a bucket.
    pub fn insert(&mut self, label: Label<N>, width: usize, side: &Side) {
        let position = self.position(label.state[0]);
        if let Some(&champion) = Self::dominator(&self.buckets[..=position], &label, side) {
            self.champions.truncate(CHAMPIONS - 1);
            return self.champions.insert(0, champion);
        }
        let Bucket { labels, has_fresh, .. } = &mut self.buckets[position];
        let (place, before) = (labels.partition_point(|other| other.cost < label.cost), labels.len());
        labels.extract_if(place.., |other| side.dominates(&label, other)).for_each(drop);
        labels.insert(place, label);
        labels.truncate(width);
        (self.len, *has_fresh) = (self.len + labels.len() - before, true);
        let dearer = self.buckets[position..].iter_mut().take_while(|bucket| bucket.least > label.cost);
        dearer.for_each(|bucket| bucket.least = label.cost);
    }

    /// The first level with labels that are yet to be extended.
    pub fn next_level(&self, from: usize) -> Option<usize> {
        let skipped = from.saturating_sub(self.first_level);
        Some(self.first_level + skipped + self.buckets.get(skipped..)?.iter().position(|bucket| bucket.has_fresh)?)
    }

    /// Copies out a level's labels that are yet to be extended, but drops those that earlier levels have come to
    /// dominate.
    pub fn take_fresh(&mut self, level: usize, side: &Side, fresh: &mut Vec<Label<N>>) {
        let Some(position) = level.checked_sub(self.first_level).filter(|&at| at < self.buckets.len()) else { return };
        let (earlier, rest) = self.buckets.split_at_mut(position);
        let Bucket { labels, has_fresh, .. } = &mut rest[0];
        if std::mem::take(has_fresh) {
            self.len -= labels.len();
            labels.retain(|label| label.is_extended || Self::dominator(earlier, label, side).is_none());
            self.len += labels.len();
            for label in labels.iter_mut().filter(|label| !label.is_extended) {
                label.is_extended = true;
                fresh.push(*label);
            }
        }
    }
}
