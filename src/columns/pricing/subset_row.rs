//! A subset-row cut with limited memory (Pecin, Pessoa, Poggi and Uchoa). A route adds up the weights of the members
//! that it visits, and its coefficient is the number of whole units in that sum. A move that the cut does not remember
//! loses the fraction.

use itertools::Itertools;
use rustc_hash::FxHashSet;

/// Weights are thirds or quarters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Denominator {
    Three = 3,
    Four = 4,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct SubsetRow {
    /// Items in ascending order, each with a weight below the denominator.
    pub members: Vec<(usize, u8)>,
    pub denominator: Denominator,
    /// `None` remembers every move. Labelling could not bear that, so it is for enumerated routes.
    pub memory: Option<CutMemory>,
}

impl SubsetRow {
    pub fn weight(&self, item: usize) -> u8 {
        self.members.iter().find(|member| member.0 == item).map_or(0, |member| member.1)
    }

    /// Whether it remembers every move along these items.
    pub fn remembers(&self, items: &[usize]) -> bool {
        self.memory.as_ref().is_none_or(|memory| items.windows(2).all(|ends| memory.has(ends[0], ends[1])))
    }

    /// Of a route through these items.
    pub fn coefficient(&self, items: &[usize]) -> usize {
        let whole = self.denominator as usize;
        let (mut units, mut fraction, mut last) = (0, 0, 0);
        for (position, weight) in items.iter().map(|&item| self.weight(item)).enumerate().filter(|visit| visit.1 > 0) {
            let kept = if fraction > 0 && self.remembers(&items[last..=position]) { fraction } else { 0 };
            let sum = kept + usize::from(weight);
            (units, fraction, last) = (units + sum / whole, sum % whole, position);
        }
        units
    }
}

/// The moves between items across which a cut keeps its sum, either way.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct CutMemory {
    /// Every move between two of these is remembered.
    items: FxHashSet<usize>,
    /// Further remembered moves, each with its lower end first.
    edges: FxHashSet<(usize, usize)>,
}

impl CutMemory {
    pub fn has(&self, from: usize, to: usize) -> bool {
        self.edges.contains(&(from.min(to), from.max(to))) || (self.items.contains(&from) && self.items.contains(&to))
    }

    pub fn add_items(&mut self, items: impl IntoIterator<Item = usize>) {
        self.items.extend(items);
    }

    pub fn add_moves(&mut self, moves: impl IntoIterator<Item = (usize, usize)>) {
        self.edges.extend(moves.into_iter().map(|(from, to)| (from.min(to), from.max(to))));
    }

    pub fn add(&mut self, other: &CutMemory) {
        self.add_items(other.items.iter().copied());
        self.add_moves(other.edges.iter().copied());
    }

    /// The ends of the remembered moves, some more than once.
    pub fn ends(&self) -> impl Iterator<Item = usize> {
        self.items.iter().copied().chain(self.edges.iter().flat_map(|&(low, high)| [low, high]))
    }

    /// The remembered moves, some more than once.
    pub(super) fn moves(&self) -> impl Iterator<Item = (usize, usize)> {
        let between_items = self.items.iter().copied().cartesian_product(self.items.iter().copied());
        between_items.chain(self.edges.iter().flat_map(|&(low, high)| [(low, high), (high, low)]))
    }
}
