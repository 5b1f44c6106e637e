//! Subset-row cuts as labels see them: every second visit to a cut's members pays its dual, if all arcs since the
//! visit before are in its memory.

use super::network::Network;

const WORDS: usize = 4;

/// The most subset-row cuts that can have a dual at once.
pub(crate) const MOST_PENALTIES: usize = 64 * WORDS;

/// A bit for each cut. In a label, it says that the next visit pays.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Parities([u64; WORDS]);

impl Parities {
    #[inline(always)]
    fn zip(self, other: Parities, operation: impl Fn(u64, u64) -> u64) -> Parities {
        Parities(std::array::from_fn(|word| operation(self.0[word], other.0[word])))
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
    /// Further ones, in ascending order.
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

/// The cuts on one network.
#[derive(Debug, Default)]
pub(crate) struct Penalties {
    /// By cut. All are positive.
    amounts: Vec<f64>,
    /// By vertex: the cuts that count it.
    counted: Vec<Parities>,
    /// By arc: where in `memories` the cuts are that remember it.
    remembered: Vec<u32>,
    memories: Vec<Parities>,
}

impl Penalties {
    /// Each cut has an amount, members and a memory. Those beyond [`MOST_PENALTIES`] are left out, which can only
    /// lower reduced costs.
    pub fn new(network: &Network, arcs: &[u32], cuts: &[(f64, &[usize], &CutMemory)]) -> Penalties {
        let cuts = &cuts[..cuts.len().min(MOST_PENALTIES)];
        let Some(items) = cuts.first().map(|cut| cut.2.items.len()) else { return Penalties::default() };
        let [mut counted, mut around, mut further] = [(); 3].map(|()| vec![Parities::default(); items]);
        let mut moves = vec![Vec::new(); items];
        for (cut, (_, members, memory)) in cuts.iter().enumerate() {
            members.iter().for_each(|&item| counted[item].set(cut));
            around.iter_mut().zip(&memory.items).filter(|pair| *pair.1).for_each(|(cuts, _)| cuts.set(cut));
            memory.moves.iter().for_each(|&(from, to)| moves[from].push((to, cut)));
        }
        let (mut remembered, mut memories) = (vec![0; network.arcs.len()], vec![Parities::default()]);
        for leaving in arcs.chunk_by(|&a, &b| network.arcs[a as usize].from == network.arcs[b as usize].from) {
            let from = network.vertices[network.arcs[leaving[0] as usize].from].item;
            moves[from].iter().for_each(|&(to, cut)| further[to].set(cut));
            for (&arc, to) in leaving.iter().zip(network.heads(leaving).map(|head| network.vertices[head].item)) {
                let cuts = around[from].zip(around[to], |a, b| a & b).zip(further[to], |a, b| a | b);
                if cuts != Parities::default() {
                    remembered[arc as usize] = memories.len() as u32;
                    memories.push(cuts);
                }
            }
            moves[from].iter().for_each(|&(to, _)| further[to] = Parities::default());
        }
        let counted = network.vertices.iter().map(|vertex| counted[vertex.item]).collect();
        Penalties { amounts: cuts.iter().map(|cut| cut.0).collect(), counted, remembered, memories }
    }

    #[inline(always)]
    fn kept(&self, parities: Parities, arc: u32) -> Parities {
        parities.zip(self.memories[self.remembered[arc as usize] as usize], |a, b| a & b)
    }

    /// What a path pays for going over an arc to a vertex.
    #[inline(always)]
    pub(super) fn visit(&self, parities: &mut Parities, arc: u32, vertex: usize) -> f64 {
        if self.amounts.is_empty() {
            return 0.0;
        }
        let kept = self.kept(*parities, arc);
        *parities = kept.zip(self.counted[vertex], |a, b| a ^ b);
        self.sum(kept.zip(self.counted[vertex], |a, b| a & b), f64::INFINITY)
    }

    /// What two halves with an arc between them pay for their odd visits, as far as that is within `enough`.
    #[inline(always)]
    pub(super) fn join(&self, a: Parities, arc: u32, b: Parities, enough: f64) -> f64 {
        if self.amounts.is_empty() { 0.0 } else { self.sum(self.kept(a, arc).zip(b, |a, b| a & b), enough) }
    }

    /// Whether a label at `a` can come to pay at most `margin` more than one at `b`.
    #[inline(always)]
    pub(super) fn is_within(&self, a: Parities, b: Parities, margin: f64) -> bool {
        self.amounts.is_empty() || self.sum(a.zip(b, |a, b| a & !b), margin) <= margin
    }

    #[inline(always)]
    fn sum(&self, cuts: Parities, enough: f64) -> f64 {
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
