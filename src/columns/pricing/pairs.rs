//! Shipments as a resource: a label carries the set of those that are open (Ropke and Cordeau), in either direction
//! (Gschwind, Irnich, Rothenbächer and Tilk).
//!
//! Those authors let a label dominate one with more open shipments, which needs the triangle inequality in time and in
//! reduced cost. Here only labels with the same set are compared, which holds on any network and under any cut.

use itertools::Itertools;

use super::network::{Network, SINK};
use super::resources::{Direction, Stop};
use crate::domain::paths::least_labels;

/// The set is the bits of a whole number, which a slot holds exactly up to this many.
pub(crate) const PAIRS_A_RESOURCE: usize = f64::MANTISSA_DIGITS as usize;

/// What a vertex is to the pair with this number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum End {
    Pickup(usize),
    Delivery(usize),
}

/// Its two slots are the set and its negative, so that only an equal set is no worse in both.
#[derive(Debug, Clone)]
pub(crate) struct Pairs {
    /// By vertex.
    ends: Vec<Option<End>>,
    /// By direction, vertex and pair: the most of the main resource with which the pair's other end can still be reached.
    deadlines: [Vec<[f64; PAIRS_A_RESOURCE]>; 2],
}

impl Pairs {
    pub fn new(ends: Vec<Option<End>>) -> Pairs {
        Pairs { ends, deadlines: Default::default() }
    }

    /// Works out the deadlines, by the quickest paths on the network.
    pub(super) fn fit_to(&mut self, network: &Network) {
        let size = network.vertices.len();
        for direction in [Direction::Forward, Direction::Backward] {
            // By head and tail, in this direction.
            let mut lags = vec![vec![f64::INFINITY; size]; size];
            for arc in &network.arcs {
                let (tail, head) =
                    if direction == Direction::Forward { (arc.from, arc.to) } else { (arc.to, arc.from) };
                lags[head][tail] = arc.lag;
            }
            let closes = (0..size).map(|vertex| network.stop(vertex, direction).window.closes).collect_vec();
            let mut deadlines = vec![[f64::NEG_INFINITY; PAIRS_A_RESOURCE]; size];
            for pair in 0..PAIRS_A_RESOURCE {
                let last = Some(if direction == Direction::Forward { End::Delivery(pair) } else { End::Pickup(pair) });
                // The search runs against the direction on negated times, from a node 0 that lies beyond the last end.
                let negated = least_labels(size + 1, f64::MIN, |head, time, tail| match head {
                    0 if self.ends[tail - 1] == last => -closes[tail - 1],
                    0 => f64::INFINITY,
                    _ => (time + lags[head - 1][tail - 1]).max(-closes[tail - 1]),
                });
                deadlines.iter_mut().zip(&negated[1..]).for_each(|(own, negated)| own[pair] = -negated);
            }
            self.deadlines[direction as usize] = deadlines;
        }
    }

    #[inline]
    pub(super) fn extend(&self, state: &mut [f64], slot: usize, stop: &Stop, direction: Direction) -> bool {
        let mut open = state[slot] as i64;
        if let Some(end @ (End::Pickup(pair) | End::Delivery(pair))) = self.ends[stop.vertex] {
            let opens_it = matches!(end, End::Pickup(_)) == (direction == Direction::Forward);
            if opens_it == (open >> pair & 1 == 1) {
                return false;
            }
            open ^= 1 << pair;
            (state[slot], state[slot + 1]) = (open as f64, -open as f64);
        }
        let deadlines = &self.deadlines[direction as usize][stop.vertex];
        while open != 0 && stop.vertex > SINK && state[0] <= deadlines[open.trailing_zeros() as usize] {
            open &= open - 1;
        }
        open == 0
    }
}
