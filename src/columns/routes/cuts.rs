//! The rows that the search adds to the master: cuts, and branching decisions.

use itertools::Itertools;

use crate::columns::pricing::{CutMemory, Route};

/// What a row counts on each route. Sets of items have a flag for each item.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Measure {
    /// How often it enters the set.
    Entries(Vec<bool>),
    /// Pairs of visits to the members, between which it stays within the memory (Pecin, Pessoa, Poggi and Uchoa).
    SubsetRow { members: [usize; 3], memory: CutMemory },
    /// Its moves between two items, either way. The lower one comes first.
    Edge(usize, usize),
    /// Its uses of one arc.
    Arc { network: usize, arc: u32 },
}

#[derive(Debug, Clone)]
pub(super) struct Cut {
    pub measure: Measure,
    pub lower: f64,
    pub upper: f64,
}

impl Measure {
    /// `items` are those of the route's vertices, its ends included.
    pub fn of(&self, route: &Route, items: &[usize]) -> f64 {
        let moves = || items.iter().copied().tuple_windows();
        let count = match self {
            Measure::Entries(set) => moves().filter(|&(from, to): &(usize, usize)| !set[from] && set[to]).count(),
            Measure::SubsetRow { members, memory } => {
                let mut is_odd = false;
                let pays = |&(from, to): &(usize, usize)| {
                    let was_odd = is_odd && memory.has(from, to);
                    let is_member = members.contains(&to);
                    is_odd = was_odd != is_member;
                    was_odd && is_member
                };
                moves().filter(pays).count()
            }
            Measure::Edge(low, high) => moves().filter(|&(a, b)| (a.min(b), a.max(b)) == (*low, *high)).count(),
            Measure::Arc { network, arc } => {
                route.arcs.iter().filter(|&used| route.network == *network && used == arc).count()
            }
        };
        count as f64
    }
}

impl Cut {
    pub fn is_decision(&self) -> bool {
        matches!(self.measure, Measure::Edge(..) | Measure::Arc { .. })
    }

    /// If both are subset rows on the same members, takes on the other's memory, and says so.
    pub fn absorb(&mut self, other: &Cut) -> bool {
        match (&mut self.measure, &other.measure) {
            (Measure::SubsetRow { members, memory }, Measure::SubsetRow { members: same, memory: more })
                if members == same =>
            {
                memory.add(more);
                true
            }
            _ => false,
        }
    }

    pub fn is_subset_row(&self) -> bool {
        matches!(self.measure, Measure::SubsetRow { .. })
    }
}
