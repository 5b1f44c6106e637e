//! The labels of one vertex and one interval. Most comparisons between labels fail, at a test that the processor cannot
//! foresee. So each label has a key in single precision, and eight keys are compared at once, without a branch.
//! Rounding keeps the order of numbers, so the keys rule out only what the labels themselves would.

use itertools::Itertools;
use wide::{CmpEq, CmpLe, f32x8, i32x8};

use super::direction::Label;
use super::neighbourhoods::NgMemory;
use crate::domain::larger;

const LANES: usize = 8;

/// What is compared of a label, or a limit on it.
#[derive(Clone, Copy)]
pub(super) struct Key<const N: usize> {
    pub cost: f64,
    pub worst: f64,
    pub state: [f64; N],
    pub memory: NgMemory,
}

/// Eight keys, number by number. A lane without a label has NaN for its cost, which passes no comparison.
#[derive(Clone, Copy)]
struct Keys<const N: usize> {
    cost: [f32; LANES],
    worst: [f32; LANES],
    state: [[f32; LANES]; N],
    memory: [i32; LANES],
}

/// One key in every lane.
#[derive(Clone, Copy)]
pub(super) struct Limit<const N: usize>(Keys<N>);

impl<const N: usize> Key<N> {
    #[inline(always)]
    pub fn as_limit(&self) -> Limit<N> {
        let all = |value: f64| [value as f32; LANES];
        let (state, memory) = (self.state.map(all), [self.memory as i32; LANES]);
        Limit(Keys { cost: all(self.cost), worst: all(self.worst), state, memory })
    }
}

impl<const N: usize> Keys<N> {
    const EMPTY: Keys<N> =
        Keys { cost: [f32::NAN; LANES], worst: [0.0; LANES], state: [[0.0; LANES]; N], memory: [0; LANES] };

    #[inline(always)]
    fn set(&mut self, lane: usize, label: &Label<N>) {
        (self.cost[lane], self.worst[lane]) = (label.cost as f32, label.worst as f32);
        self.memory[lane] = label.memory as i32;
        (0..N).for_each(|slot| self.state[slot][lane] = label.state[slot] as f32);
    }

    /// A bit for each lane in which no number is above the other's, and the memory is a subset of the other's.
    #[inline(always)]
    fn at_most(&self, other: &Keys<N>) -> u32 {
        let is_within = |ours: [f32; LANES], theirs: [f32; LANES]| f32x8::from(ours).cmp_le(f32x8::from(theirs));
        let costs = is_within(self.cost, other.cost) & is_within(self.worst, other.worst);
        let numbers = (0..N).fold(costs, |all, slot| all & is_within(self.state[slot], other.state[slot]));
        let memory = i32x8::from(self.memory);
        (numbers.move_mask() & (memory & i32x8::from(other.memory)).cmp_eq(memory).move_mask()) as u32
    }
}

#[derive(Clone)]
pub(super) struct Bucket<const N: usize> {
    labels: Vec<Label<N>>,
    keys: Vec<Keys<N>>,
    /// Whether the cheapest labels come first.
    is_sorted: bool,
    /// The cost of the dearest label if the bucket is full, and else infinity.
    pub ceiling: f64,
    /// No label in this bucket or an earlier one costs less.
    pub least: f64,
    pub has_unextended: bool,
}

impl<const N: usize> Bucket<N> {
    pub const EMPTY: Bucket<N> = Bucket {
        labels: Vec::new(),
        keys: Vec::new(),
        is_sorted: true,
        ceiling: f64::INFINITY,
        least: f64::INFINITY,
        has_unextended: false,
    };

    pub fn labels(&self) -> &[Label<N>] {
        &self.labels
    }

    /// The first label that is `accepted`. Those above the limit are passed over.
    #[inline(always)]
    pub fn find<'b>(
        &'b self,
        Limit(limit): &Limit<N>,
        mut accepted: impl FnMut(&'b Label<N>) -> bool,
    ) -> Option<&'b Label<N>> {
        for (block, keys) in self.keys.iter().enumerate() {
            let mut lanes = keys.at_most(limit);
            while lanes != 0 {
                let label = &self.labels[block * LANES + lanes.trailing_zeros() as usize];
                if accepted(label) {
                    return Some(label);
                }
                lanes &= lanes - 1;
            }
            if self.is_sorted && keys.cost[LANES - 1] > limit.cost[0] {
                break;
            }
        }
        None
    }

    /// Drops the labels that are `dominated`. Those below the limit are passed over.
    #[inline(always)]
    pub fn drop_dominated(&mut self, Limit(limit): &Limit<N>, dominated: impl Fn(&Label<N>) -> bool) {
        // From the back, as the last label fills each gap.
        for block in (0..self.keys.len()).rev() {
            let mut lanes = limit.at_most(&self.keys[block]);
            while let Some(lane) = lanes.checked_ilog2() {
                let position = block * LANES + lane as usize;
                if dominated(&self.labels[position]) {
                    self.remove(position);
                }
                lanes ^= 1 << lane;
            }
        }
    }

    /// Adds a label, and keeps the `width` cheapest.
    pub fn push(&mut self, label: Label<N>, width: usize) {
        let position = self.labels.len();
        if position.is_multiple_of(LANES) {
            self.keys.push(Keys::EMPTY);
        }
        self.keys[position / LANES].set(position % LANES, &label);
        self.labels.push(label);
        (self.is_sorted, self.has_unextended) = (false, true);
        if self.labels.len() > width {
            self.remove(self.labels.iter().position_max_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or(position));
        }
        if self.labels.len() == width {
            self.ceiling = self.labels.iter().map(|label| label.cost).fold(f64::NEG_INFINITY, larger);
        }
    }

    fn remove(&mut self, position: usize) {
        self.labels.swap_remove(position);
        if let Some(moved) = self.labels.get(position) {
            self.keys[position / LANES].set(position % LANES, moved);
        }
        let len = self.labels.len();
        self.keys[len / LANES].cost[len % LANES] = f32::NAN;
        self.keys.truncate(len.div_ceil(LANES));
        (self.is_sorted, self.ceiling) = (false, f64::INFINITY);
    }

    /// Lets `change` edit the labels or drop some, and then sorts them.
    pub fn rework(&mut self, change: impl FnOnce(&mut Vec<Label<N>>)) {
        let count = self.labels.len();
        change(&mut self.labels);
        if self.labels.len() < count {
            self.ceiling = f64::INFINITY;
        }
        self.labels.sort_unstable_by(|a, b| a.cost.total_cmp(&b.cost));
        self.is_sorted = true;
        self.keys.clear();
        self.keys.extend(self.labels.chunks(LANES).map(|labels| {
            let mut keys = Keys::EMPTY;
            labels.iter().enumerate().for_each(|(lane, label)| keys.set(lane, label));
            keys
        }));
    }

    pub fn sort(&mut self) {
        if !self.is_sorted {
            self.rework(|_| {});
        }
    }

    /// Marks all labels as extended, and returns those that were not.
    pub fn take_unextended(&mut self) -> Vec<Label<N>> {
        let unextended = self.labels.iter().filter(|label| !label.is_extended).copied().collect();
        self.labels.iter_mut().for_each(|label| label.is_extended = true);
        self.has_unextended = false;
        unextended
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;
    use crate::columns::pricing::direction::Trace;
    use crate::search::{Random, random};

    /// Its numbers are too close together for single precision.
    fn label(random: &mut Random) -> Label<2> {
        let mut number = || 1e9 + f64::from(random.random_range(0..1000));
        let (cost, worst, state) = (number(), number(), [number(), number()]);
        let (memory, trace) = (random.random::<NgMemory>() & 0x8000_0003, Trace { before: 0, arc: 0 });
        Label { cost, worst, state, memory, trace, stops: 0, is_extended: false, cut_states: Default::default() }
    }

    fn dominates(a: &Label<2>, b: &Label<2>) -> bool {
        let uses_no_more = a.state[0] <= b.state[0] && a.state[1] <= b.state[1];
        uses_no_more && a.cost <= b.cost && a.worst <= b.worst && a.memory & !b.memory == 0
    }

    fn costs(labels: &[Label<2>]) -> Vec<f64> {
        labels.iter().map(|label| label.cost).sorted_by(f64::total_cmp).collect()
    }

    #[test]
    fn keys_hide_no_label_that_a_plain_list_would_find() {
        let random = &mut random(0, 0);
        let (mut bucket, mut list) = (Bucket::EMPTY, Vec::new());
        for count in 0..3000 {
            let new = label(random);
            let limit = Key { cost: new.cost, worst: new.worst, state: new.state, memory: new.memory }.as_limit();
            let is_dominated = list.iter().any(|old| dominates(old, &new));
            assert_eq!(bucket.find(&limit, |old| dominates(old, &new)).is_some(), is_dominated);
            if !is_dominated {
                bucket.drop_dominated(&limit, |old| dominates(&new, old));
                bucket.push(new, usize::MAX);
                list.retain(|old| !dominates(&new, old));
                list.push(new);
            }
            if count % 7 == 0 {
                bucket.sort();
            }
            assert_eq!(costs(bucket.labels()), costs(&list));
        }
        assert!(list.len() > 3 * LANES);
    }

    #[test]
    fn a_full_bucket_keeps_its_cheapest_labels() {
        let random = &mut random(1, 0);
        let labels = (0..50).map(|_| label(random)).collect_vec();
        let mut bucket = Bucket::EMPTY;
        labels.iter().for_each(|&label| bucket.push(label, 10));
        assert_eq!((costs(bucket.labels()), bucket.ceiling), (costs(&labels)[..10].to_vec(), costs(&labels)[9]));
    }
}
