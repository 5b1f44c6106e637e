//! The resources beside the main one. Each takes a slot or two in a label's state, where less is always better.

use super::network::{SINK, SLACK, SOURCE};
use super::pairs::Pairs;
use crate::domain::{Window, larger};

/// The widest state. A resource that does not fit is left out, which is a relaxation.
pub(super) const MOST_SLOTS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

impl Direction {
    pub fn origin(self) -> usize {
        if self == Direction::Forward { SOURCE } else { SINK }
    }

    pub fn destination(self) -> usize {
        if self == Direction::Forward { SINK } else { SOURCE }
    }
}

/// A vertex as it is seen in one direction.
#[derive(Debug, Clone, Copy)]
pub(super) struct Stop {
    pub vertex: usize,
    pub item: usize,
    pub window: Window,
}

/// What resources need to know of an [`Arc`](super::Arc).
#[derive(Debug, Clone, Copy)]
pub(super) struct Passage {
    pub lag: f64,
    pub work: f64,
    pub is_break: bool,
    /// Its tail and its head, on a network that is small enough for a [`Resource::Length`].
    pub ends: [u16; 2],
}

/// Amounts are by vertex.
#[derive(Debug, Clone)]
pub(crate) enum Resource {
    /// Freight that goes one way, summed between breaks.
    Freight { amounts: Vec<f64>, capacity: f64 },
    /// Deliveries and pickups in one hold. Its slots are the peak of the load, and what is on board at the path's end.
    Exchange { deliver: Vec<f64>, pickup: Vec<f64>, capacity: f64 },
    /// A sum over the whole route.
    Count { amounts: Vec<f64>, limit: f64 },
    /// The sum of the arcs' work.
    Work { limit: f64 },
    /// A sum over the arcs, by tail and head.
    Length { lengths: Vec<Vec<f64>>, limit: f64 },
    /// A trip leaves the depot no sooner than each of its releases, of which `last` is the latest of all. Forward, the
    /// slots are the time since it left and the latest that it can leave, negated; backward, its release.
    Release { releases: Vec<f64>, last: f64 },
    /// From leaving the source, which may be put off, to reaching the sink. The slots are the least duration so far
    /// and the latest departure, negated (Tilk and Irnich).
    Duration { limit: f64 },
    /// Shipments, each of which is picked up and later delivered.
    Pairs(Pairs),
    /// What the open shipments weigh.
    Cargo { changes: Vec<f64>, capacity: f64 },
    /// That and an exchange in one hold. Its slots are those of the exchange, and then the cargo.
    SharedHold { changes: Vec<f64>, deliver: Vec<f64>, pickup: Vec<f64>, capacity: f64 },
}

impl Resource {
    /// The simplest that keeps one dimension of a vehicle's load.
    pub fn hold(deliver: Vec<f64>, pickup: Vec<f64>, capacity: f64) -> Resource {
        match [&deliver, &pickup].map(|amounts| amounts.iter().any(|&amount| amount > 0.0)) {
            [true, true] => Resource::Exchange { deliver, pickup, capacity },
            [true, false] => Resource::Freight { amounts: deliver, capacity },
            [false, _] => Resource::Freight { amounts: pickup, capacity },
        }
    }

    pub(super) fn slots(&self) -> usize {
        match self {
            Resource::Freight { .. }
            | Resource::Count { .. }
            | Resource::Work { .. }
            | Resource::Length { .. }
            | Resource::Cargo { .. } => 1,
            Resource::Exchange { .. } | Resource::Release { .. } | Resource::Duration { .. } | Resource::Pairs(_) => 2,
            Resource::SharedHold { .. } => 3,
        }
    }

    /// The range of its values, roughly. `time` is that of the main resource.
    pub(super) fn range(&self, time: f64) -> f64 {
        match *self {
            Resource::Freight { capacity, .. }
            | Resource::Exchange { capacity, .. }
            | Resource::Cargo { capacity, .. } => capacity,
            Resource::SharedHold { capacity, .. } => capacity,
            Resource::Pairs(_) => 0.0,
            Resource::Count { limit, .. }
            | Resource::Work { limit }
            | Resource::Length { limit, .. }
            | Resource::Duration { limit } => limit,
            Resource::Release { .. } => time,
        }
    }

    pub(super) fn begin(&self, slots: &mut [f64], origin: &Stop, direction: Direction) {
        match (self, direction) {
            (Resource::Release { last, .. }, Direction::Forward) => (slots[0], slots[1]) = (0.0, -last),
            (Resource::Release { .. }, Direction::Backward) => slots[0] = f64::NEG_INFINITY,
            (Resource::Duration { .. }, _) => slots[1] = -origin.window.closes,
            _ => {}
        }
    }

    /// Extends a state over an arc to `stop`, once its main resource has advanced. Returns whether this resource allows
    /// that. A release may advance the main resource further, so the caller tests the window afterwards.
    #[inline(always)]
    pub(super) fn extend(
        &self,
        state: &mut [f64],
        slot: usize,
        Passage { lag, work, is_break, ends }: Passage,
        stop: &Stop,
        direction: Direction,
    ) -> bool {
        let carried = |amount: f64| if is_break { 0.0 } else { amount };
        let cargo_after = |cargo: f64, changes: &[f64]| {
            larger(
                cargo + if direction == Direction::Forward { changes[stop.vertex] } else { -changes[stop.vertex] },
                0.0,
            )
        };
        match self {
            Resource::Freight { amounts, capacity } => {
                state[slot] = carried(state[slot]) + amounts[stop.vertex];
                state[slot] <= capacity + SLACK
            }
            Resource::Exchange { deliver, pickup, capacity } => {
                let (off, on) = if direction == Direction::Forward { (deliver, pickup) } else { (pickup, deliver) };
                state[slot + 1] = carried(state[slot + 1]) + on[stop.vertex];
                state[slot] = larger(carried(state[slot]) + off[stop.vertex], state[slot + 1]);
                state[slot] <= capacity + SLACK
            }
            Resource::Count { amounts, limit } => {
                state[slot] += amounts[stop.vertex];
                state[slot] <= limit + SLACK
            }
            Resource::Work { limit } => {
                state[slot] += work;
                state[slot] <= limit + SLACK
            }
            Resource::Length { lengths, limit } => {
                state[slot] += lengths[usize::from(ends[0])][usize::from(ends[1])];
                state[slot] <= limit + SLACK
            }
            Resource::Pairs(pairs) => pairs.extend(state, slot, stop, direction),
            Resource::Cargo { changes, capacity } => {
                state[slot] = cargo_after(state[slot], changes);
                state[slot] <= capacity + SLACK
            }
            Resource::SharedHold { changes, deliver, pickup, capacity } => {
                let (off, on) = if direction == Direction::Forward { (deliver, pickup) } else { (pickup, deliver) };
                let peak = if is_break { state[slot + 2] } else { state[slot] };
                state[slot + 2] = cargo_after(state[slot + 2], changes);
                state[slot + 1] = carried(state[slot + 1]) + on[stop.vertex];
                state[slot] = larger(peak + off[stop.vertex], state[slot + 1] + state[slot + 2]);
                state[slot] <= capacity + SLACK
            }
            Resource::Release { .. } if stop.item == 0 => {
                let is_released = direction == Direction::Forward || state[slot] <= -state[0];
                self.begin(&mut state[slot..], stop, direction);
                is_released
            }
            Resource::Release { releases, last } if direction == Direction::Forward => {
                let release = releases[stop.vertex];
                let under_way = state[slot] + lag;
                state[0] = larger(state[0], release + under_way);
                // Below this, no release can delay the trip, and so more labels compare as equal.
                state[slot] = larger(under_way, state[0] - last);
                state[slot + 1] = larger(state[slot + 1], under_way - stop.window.closes);
                release <= -state[slot + 1]
            }
            Resource::Release { releases, .. } => {
                state[slot] = larger(state[slot], releases[stop.vertex]);
                state[slot] <= -state[0]
            }
            Resource::Duration { limit } => {
                let without_waiting = state[slot] + lag;
                state[slot] = larger(without_waiting, stop.window.opens + state[slot + 1]);
                state[slot + 1] = larger(state[slot + 1], without_waiting - stop.window.closes);
                state[slot] <= limit + SLACK
            }
        }
    }

    /// A state with more than this in its first slot does not [join](Resource::joins) these slots of the opposite
    /// direction.
    #[inline(always)]
    pub(super) fn room(&self, theirs: &[f64], passage: Passage) -> f64 {
        match *self {
            Resource::Freight { capacity, .. } if !passage.is_break => left_of(capacity + SLACK, theirs[0]),
            Resource::Exchange { capacity, .. } if !passage.is_break => left_of(capacity + SLACK, theirs[1]),
            Resource::Count { limit, .. } => left_of(limit + SLACK, theirs[0]),
            Resource::Work { limit } => left_of(limit + SLACK, theirs[0] + passage.work),
            Resource::Duration { limit } => left_of(limit + SLACK, theirs[0] + passage.lag),
            _ => f64::INFINITY,
        }
    }

    /// Whether a forward state and a backward one, with an arc between them, make a feasible route.
    #[inline(always)]
    pub(super) fn joins(&self, forward: &[f64], backward: &[f64], slot: usize, passage: Passage) -> bool {
        let Passage { lag, work, is_break, ends } = passage;
        let (before, after) = (&forward[slot..], &backward[slot..]);
        match self {
            Resource::Freight { capacity, .. } => is_break || before[0] + after[0] <= capacity + SLACK,
            Resource::Exchange { capacity, .. } | Resource::SharedHold { capacity, .. } => {
                is_break || larger(before[0] + after[1], before[1] + after[0]) <= capacity + SLACK
            }
            Resource::Length { lengths, limit } => {
                before[0] + lengths[usize::from(ends[0])][usize::from(ends[1])] + after[0] <= limit + SLACK
            }
            Resource::Pairs(_) => before[0] == after[0],
            Resource::Cargo { .. } => true,
            Resource::Count { limit, .. } => before[0] + after[0] <= limit + SLACK,
            Resource::Work { limit } => before[0] + work + after[0] <= limit + SLACK,
            Resource::Release { .. } => after[0] <= -before[1] && after[0] + before[0] + lag <= -backward[0],
            Resource::Duration { limit } => larger(before[0] + lag + after[0], before[1] + after[1]) <= limit + SLACK,
        }
    }
}

/// No more than this keeps within a limit when it is added to what is `used`, however that sum is rounded.
#[inline(always)]
pub(super) fn left_of(limit: f64, used: f64) -> f64 {
    limit - used + 4.0 * f64::EPSILON * (limit.abs() + used.abs())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_state_that_joins_is_within_the_room_even_where_sums_are_rounded() {
        let passage = Passage { lag: 0.0, work: 0.0, is_break: false, ends: [0; 2] };
        for capacity in [1.0, 1e6, 1e12] {
            let hold = Resource::Freight { amounts: Vec::new(), capacity };
            let (ours, theirs) = ([0.1], [capacity - 0.1]);
            assert!(hold.joins(&ours, &theirs, 0, passage));
            assert!((0.1..0.11).contains(&hold.room(&theirs, passage)), "{capacity}");
        }
    }
}
