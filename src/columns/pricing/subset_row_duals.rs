//! The duals of subset-row cuts, as labels pay them: at every second visit to a cut's members, if all arcs since the
//! visit before are in the cut's memory.

use super::network::Network;

const WORDS: usize = 4;

/// The most subset-row cuts that can have a dual at once.
pub(crate) const MOST_SUBSET_ROWS: usize = 64 * WORDS;

/// A bit for each cut. In a label, it says that the next visit to a member pays the dual.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct CutStates([u64; WORDS]);

impl CutStates {
    #[inline(always)]
    fn zip(self, other: CutStates, operation: impl Fn(u64, u64) -> u64) -> CutStates {
        CutStates(std::array::from_fn(|word| operation(self.0[word], other.0[word])))
    }

    fn set(&mut self, cut: usize) {
        self.0[cut / 64] |= 1 << (cut % 64);
    }
}

/// The moves between items across which a cut keeps its count.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CutMemory {
    /// By item. Every move between two of these is remembered.
    pub items: Vec<bool>,
    /// Further remembered moves, in ascending order.
    pub moves: Vec<(usize, usize)>,
}

impl CutMemory {
    pub fn has(&self, from: usize, to: usize) -> bool {
        (self.items[from] && self.items[to]) || self.moves.binary_search(&(from, to)).is_ok()
    }

    pub fn add(&mut self, other: &CutMemory) {
        self.items.iter_mut().zip(&other.items).for_each(|(ours, theirs)| *ours |= theirs);
        self.moves.extend(&other.moves);
        self.moves.sort_unstable();
        self.moves.dedup();
    }
}

/// The duals of the subset-row cuts, on one network.
#[derive(Debug, Default)]
pub(crate) struct SubsetRowDuals {
    /// By cut: its dual, negated, so that all are positive.
    amounts: Vec<f64>,
    /// By vertex: the cuts that count it.
    counted: Vec<CutStates>,
    /// By arc: where in `memories` the cuts are that remember it.
    memory_of: Vec<u32>,
    memories: Vec<CutStates>,
}

impl SubsetRowDuals {
    /// Each cut comes with its negated dual, its members and its memory. Those beyond [`MOST_SUBSET_ROWS`] are left
    /// out, which can only lower reduced costs.
    pub fn new(network: &Network, arcs: &[u32], cuts: &[(f64, &[usize], &CutMemory)]) -> SubsetRowDuals {
        let cuts = &cuts[..cuts.len().min(MOST_SUBSET_ROWS)];
        let Some(items) = cuts.first().map(|cut| cut.2.items.len()) else { return SubsetRowDuals::default() };
        let [mut counted, mut around, mut further] = [(); 3].map(|()| vec![CutStates::default(); items]);
        let mut moves = vec![Vec::new(); items];
        for (cut, (_, members, memory)) in cuts.iter().enumerate() {
            members.iter().for_each(|&item| counted[item].set(cut));
            around.iter_mut().zip(&memory.items).filter(|pair| *pair.1).for_each(|(cuts, _)| cuts.set(cut));
            memory.moves.iter().for_each(|&(from, to)| moves[from].push((to, cut)));
        }
        let mut memory_of = vec![0; network.arcs.len()];
        let mut memories = vec![CutStates::default()];
        for leaving in arcs.chunk_by(|&a, &b| network.arcs[a as usize].from == network.arcs[b as usize].from) {
            let from = network.vertices[network.arcs[leaving[0] as usize].from].item;
            moves[from].iter().for_each(|&(to, cut)| further[to].set(cut));
            for (&arc, to) in leaving.iter().zip(network.heads(leaving).map(|head| network.vertices[head].item)) {
                let cuts = around[from].zip(around[to], |a, b| a & b).zip(further[to], |a, b| a | b);
                if cuts != CutStates::default() {
                    memory_of[arc as usize] = memories.len() as u32;
                    memories.push(cuts);
                }
            }
            moves[from].iter().for_each(|&(to, _)| further[to] = CutStates::default());
        }
        let counted = network.vertices.iter().map(|vertex| counted[vertex.item]).collect();
        SubsetRowDuals { amounts: cuts.iter().map(|cut| cut.0).collect(), counted, memory_of, memories }
    }

    #[inline(always)]
    fn kept(&self, cut_states: CutStates, arc: u32) -> CutStates {
        cut_states.zip(self.memories[self.memory_of[arc as usize] as usize], |a, b| a & b)
    }

    /// What a path pays for going over an arc to a vertex.
    #[inline(always)]
    pub(super) fn visit(&self, cut_states: &mut CutStates, arc: u32, vertex: usize) -> f64 {
        if self.amounts.is_empty() {
            return 0.0;
        }
        let kept = self.kept(*cut_states, arc);
        *cut_states = kept.zip(self.counted[vertex], |a, b| a ^ b);
        self.sum(kept.zip(self.counted[vertex], |a, b| a & b), f64::INFINITY)
    }

    /// What two half paths pay when they are joined over an arc. The sum stops once it exceeds `enough`.
    #[inline(always)]
    pub(super) fn join(&self, a: CutStates, arc: u32, b: CutStates, enough: f64) -> f64 {
        if self.amounts.is_empty() { 0.0 } else { self.sum(self.kept(a, arc).zip(b, |a, b| a & b), enough) }
    }

    /// Whether a label at `a` can come to pay at most `margin` more than one at `b`.
    #[inline(always)]
    pub(super) fn is_within(&self, a: CutStates, b: CutStates, margin: f64) -> bool {
        self.amounts.is_empty() || self.sum(a.zip(b, |a, b| a & !b), margin) <= margin
    }

    #[inline(always)]
    fn sum(&self, cuts: CutStates, enough: f64) -> f64 {
        let mut sum = 0.0;
        for (word, mut bits) in cuts.0.into_iter().enumerate() {
            while bits != 0 {
                sum += self.amounts[64 * word + bits.trailing_zeros() as usize];
                if sum > enough {
                    return sum;
                }
                bits &= bits - 1;
            }
        }
        sum
    }
}
