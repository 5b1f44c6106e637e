//! The duals of subset-row cuts, as labels pay them. A label holds each cut's sum in a *field* of two bits. Cuts whose
//! memories share no item can share a field, so any number of cuts fit as long as they are spread.

use itertools::Itertools;

use super::network::Network;
use super::subset_row::{Denominator, SubsetRow};

/// A bit for each field.
type Fields = u128;

/// The most cuts with a dual whose memories can hold one item.
pub(crate) const FIELDS: usize = Fields::BITS as usize;

/// A number from 0 to 3 in each field.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct CutStates {
    ones: Fields,
    twos: Fields,
}

impl CutStates {
    #[inline(always)]
    fn only(self, fields: Fields) -> CutStates {
        CutStates { ones: self.ones & fields, twos: self.twos & fields }
    }

    /// The fields in which this holds more.
    #[inline(always)]
    fn above(self, other: CutStates) -> Fields {
        (self.twos & !other.twos) | (!(self.twos ^ other.twos) & self.ones & !other.ones)
    }

    /// The sums modulo 3 in the fields of `thirds` and modulo 4 in the rest, and the fields in which they wrap.
    #[inline(always)]
    fn plus(self, other: CutStates, thirds: Fields) -> (CutStates, Fields) {
        let (ones, carry) = (self.ones ^ other.ones, self.ones & other.ones);
        let twos = self.twos ^ other.twos ^ carry;
        let fours = (self.twos & other.twos) | (carry & (self.twos ^ other.twos));
        let wraps = fours | (thirds & ones & twos);
        (CutStates { ones: ones ^ (wraps & thirds), twos: twos & !(wraps & thirds) }, wraps)
    }
}

/// The cuts that a label can have a sum of at one item.
#[derive(Debug, Clone)]
pub(super) struct CutsAt {
    taken: Fields,
    thirds: Fields,
    /// What a visit adds.
    weights: CutStates,
    /// By field: the cut's dual, negated, so that all are positive. The largest come first.
    amounts: [f64; FIELDS],
}

impl CutsAt {
    const NONE: CutsAt =
        CutsAt { taken: 0, thirds: 0, weights: CutStates { ones: 0, twos: 0 }, amounts: [0.0; FIELDS] };

    /// The sums after a visit by an arc that the cuts in `remembering` remember, and what the path pays for it.
    #[inline(always)]
    pub fn visit(&self, before: CutStates, remembering: Fields) -> (CutStates, f64) {
        let (after, wraps) = before.only(remembering).plus(self.weights, self.thirds);
        (after, self.sum(wraps, f64::INFINITY))
    }

    /// What a path from elsewhere and one that is here pay when they are joined. The sum stops beyond `enough`.
    #[inline(always)]
    pub fn join(&self, elsewhere: CutStates, remembering: Fields, here: CutStates, enough: f64) -> f64 {
        self.sum(elsewhere.only(remembering).plus(here, self.thirds).1, enough)
    }

    /// Whether a label at `a` can come to pay at most `margin` more than one at `b`.
    #[inline(always)]
    pub fn is_within(&self, a: CutStates, b: CutStates, margin: f64) -> bool {
        self.sum(a.above(b), margin) <= margin
    }

    /// The most that a label can come to pay beyond one that has brought no sums here.
    #[inline(always)]
    pub fn debt(&self, states: CutStates) -> f64 {
        self.sum(states.above(self.weights), f64::INFINITY)
    }

    #[inline(always)]
    fn sum(&self, fields: Fields, enough: f64) -> f64 {
        let mut sum = 0.0;
        for (first, mut bits) in [(0, fields as u64), (64, (fields >> 64) as u64)] {
            while bits != 0 && sum <= enough {
                sum += self.amounts[first + bits.trailing_zeros() as usize];
                bits &= bits - 1;
            }
        }
        sum
    }
}

/// The duals of the subset-row cuts, on one network.
#[derive(Debug, Default)]
pub(crate) struct SubsetRowDuals {
    /// By item. It is empty without cuts.
    cuts_at: Vec<CutsAt>,
    /// By arc: where in `memories` the fields are whose cuts remember it.
    memory_of: Vec<u32>,
    memories: Vec<Fields>,
}

impl SubsetRowDuals {
    /// Each cut comes with its negated dual. One that finds no field, or has no limit on its memory, is left out, which
    /// can only lower reduced costs.
    pub fn new(network: &Network, arcs: &[u32], items: usize, cuts: &[(f64, &SubsetRow)]) -> SubsetRowDuals {
        if cuts.is_empty() {
            return SubsetRowDuals::default();
        }
        let mut cuts_at = vec![CutsAt::NONE; items];
        let mut moves = vec![Vec::new(); items];
        for &(amount, cut) in cuts.iter().sorted_by(|a, b| b.0.total_cmp(&a.0)) {
            let Some(memory) = &cut.memory else { continue };
            let held = || memory.ends().chain(cut.members.iter().map(|member| member.0));
            let field = held().fold(0, |taken: Fields, item| taken | cuts_at[item].taken).trailing_ones();
            let Some(bit) = Fields::checked_shl(1, field) else { continue };
            for item in held() {
                cuts_at[item].taken |= bit;
                cuts_at[item].thirds |= if cut.denominator == Denominator::Three { bit } else { 0 };
                cuts_at[item].amounts[field as usize] = amount;
            }
            for &(item, weight) in &cut.members {
                cuts_at[item].weights.ones |= bit * Fields::from(weight & 1);
                cuts_at[item].weights.twos |= bit * Fields::from(weight >> 1);
            }
            memory.moves().for_each(|(from, to)| moves[from].push((to as u32, field)));
        }

        let mut memory_of = vec![0; network.arcs.len()];
        let mut memories = vec![0];
        let mut towards: Vec<Fields> = vec![0; items];
        for leaving in arcs.chunk_by(|&a, &b| network.arcs[a as usize].from == network.arcs[b as usize].from) {
            let from = network.vertices[network.arcs[leaving[0] as usize].from].item;
            moves[from].iter().for_each(|&(to, field)| towards[to as usize] |= 1 << field);
            for (&arc, to) in leaving.iter().zip(network.heads(leaving).map(|head| network.vertices[head].item)) {
                if towards[to] != 0 {
                    memory_of[arc as usize] = memories.len() as u32;
                    memories.push(towards[to]);
                }
            }
            moves[from].iter().for_each(|&(to, _)| towards[to as usize] = 0);
        }
        SubsetRowDuals { cuts_at, memory_of, memories }
    }

    #[inline(always)]
    pub(super) fn at(&self, item: usize) -> &CutsAt {
        self.cuts_at.get(item).unwrap_or(&CutsAt::NONE)
    }

    /// The fields whose cuts remember an arc.
    #[inline(always)]
    pub(super) fn remembering(&self, arc: u32) -> Fields {
        self.memory_of.get(arc as usize).map_or(0, |&memory| self.memories[memory as usize])
    }
}
