//! The rows that the search adds to the master: cuts, and branching decisions.

use std::sync::Arc as Shared;

use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use crate::columns::pricing::{Route, SubsetRow};

/// What a row counts on each route. Sets of items have a flag for each item.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Measure {
    /// How often it enters the set.
    Entries(Vec<bool>),
    SubsetRow(SubsetRow),
    /// Its moves between two items, either way. The lower one comes first.
    Edge(usize, usize),
    /// Whether it visits both items. No labelling could price this, so it is for enumerated routes.
    Together(usize, usize),
    /// Its uses of one arc.
    Arc {
        network: usize,
        arc: u32,
    },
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
        let moves = || items.windows(2).map(|ends| (ends[0], ends[1]));
        let count = match self {
            Measure::Entries(set) => moves().map(|(from, to)| usize::from(!set[from] & set[to])).sum(),
            Measure::SubsetRow(cut) => cut.coefficient(items),
            Measure::Edge(low, high) => moves().filter(|&(a, b)| (a.min(b), a.max(b)) == (*low, *high)).count(),
            Measure::Together(a, b) => usize::from(items.contains(a) && items.contains(b)),
            Measure::Arc { network, arc } => {
                route.arcs.iter().filter(|&used| route.network == *network && used == arc).count()
            }
        };
        count as f64
    }
}

impl Cut {
    pub fn is_decision(&self) -> bool {
        matches!(self.measure, Measure::Edge(..) | Measure::Together(..) | Measure::Arc { .. })
    }

    pub fn subset_row(&self) -> Option<&SubsetRow> {
        if let Measure::SubsetRow(cut) = &self.measure { Some(cut) } else { None }
    }

    /// If both are subset rows with the same weights, takes on the other's memory, and says so.
    pub fn absorb(&mut self, other: &Cut) -> bool {
        let (Measure::SubsetRow(ours), Some(theirs)) = (&mut self.measure, other.subset_row()) else { return false };
        let is_same = (&ours.members, ours.denominator) == (&theirs.members, theirs.denominator);
        if is_same && let (Some(memory), Some(more)) = (&mut ours.memory, &theirs.memory) {
            memory.add(more);
        }
        is_same
    }

    /// The same, with no limit on its memory if it is a subset row. That is stronger.
    pub fn lifted(&self) -> Cut {
        let lifted = self.subset_row().map(|cut| Measure::SubsetRow(SubsetRow { memory: None, ..cut.clone() }));
        Cut { measure: lifted.unwrap_or_else(|| self.measure.clone()), ..*self }
    }
}

/// An item's place in a subset row.
#[derive(Clone, Copy)]
struct Membership {
    cut: u32,
    weight: u8,
    denominator: u8,
    may_forget: bool,
}

/// Cuts, with their subset rows listed by member. A route meets few of those, and only they are looked at.
pub(super) struct CutIndex {
    cuts: Vec<Shared<Cut>>,
    /// By item.
    memberships: Vec<Vec<Membership>>,
    /// The positions of the cuts that are no subset rows.
    others: Vec<usize>,
}

impl CutIndex {
    pub fn new(items: usize, cuts: Vec<Shared<Cut>>) -> CutIndex {
        let mut memberships = vec![Vec::new(); items];
        for (cut, row) in (0..).zip(&cuts).filter_map(|(position, cut)| Some((position, cut.subset_row()?))) {
            let (denominator, may_forget) = (row.denominator as u8, row.memory.is_some());
            for &(item, weight) in &row.members {
                memberships[item].push(Membership { cut, weight, denominator, may_forget });
            }
        }
        let others = cuts.iter().positions(|cut| cut.subset_row().is_none()).collect();
        CutIndex { cuts, memberships, others }
    }

    pub fn cuts(&self) -> &[Shared<Cut>] {
        &self.cuts
    }

    /// A route's coefficients other than 0, each with its cut's position.
    pub fn terms(&self, route: &Route, items: &[usize]) -> Vec<(usize, f64)> {
        let mut counts: SmallVec<[u16; 512]> = smallvec![0; self.cuts.len()];
        self.walk(items, |cut, is_whole| counts[cut] += u16::from(is_whole));
        let counted = counts.iter().positions(|&count| count > 0).map(|cut| (cut, f64::from(counts[cut])));
        let others = self.others.iter().map(|&cut| (cut, self.cuts[cut].measure.of(route, items)));
        counted.chain(others.filter(|term| term.1 != 0.0)).collect()
    }

    /// The sum of a route's coefficients in the subset rows, each times its cut's amount.
    pub fn penalty(&self, items: &[usize], amounts: &[f64]) -> f64 {
        let mut penalty = 0.0;
        self.walk(items, |cut, is_whole| penalty += f64::from(is_whole) * amounts[cut]);
        penalty
    }

    /// Tells `visit` of each subset row at each of its members, and whether its sum reaches a whole unit there.
    #[inline(always)]
    fn walk(&self, items: &[usize], mut visit: impl FnMut(usize, bool)) {
        // By cut: its fraction, and where on the route that last changed.
        let mut sums: SmallVec<[(u8, u16); 512]> = smallvec![(0, 0); self.cuts.len()];
        for (position, &item) in items.iter().enumerate() {
            for &Membership { cut, weight, denominator, may_forget } in &self.memberships[item] {
                let cut = cut as usize;
                let (fraction, last) = sums[cut];
                let forgets = |row: &SubsetRow| !row.remembers(&items[usize::from(last)..=position]);
                let is_lost = may_forget && fraction > 0 && self.cuts[cut].subset_row().is_some_and(forgets);
                let sum = weight + if is_lost { 0 } else { fraction };
                sums[cut] = (sum - denominator * u8::from(sum >= denominator), position as u16);
                visit(cut, sum >= denominator);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::pricing::{CutMemory, Denominator};

    #[test]
    fn a_subset_row_loses_its_fraction_on_a_move_that_it_does_not_remember() {
        let mut memory = CutMemory::default();
        memory.add_items([1, 2, 3, 4, 5]);
        let members = vec![(1, 2), (2, 1), (3, 1), (4, 1)];
        let row = SubsetRow { members, denominator: Denominator::Three, memory: Some(memory) };
        let limited = Cut { measure: Measure::SubsetRow(row), lower: f64::NEG_INFINITY, upper: 1.0 };
        let index = CutIndex::new(7, [limited.lifted(), limited].map(Shared::new).to_vec());
        let route = Route { network: 0, arcs: Box::new([]), cost: 0.0 };
        // 2/3 + 1/3 is a whole unit, across item 5 for both cuts, and across item 6 for the lifted one alone.
        assert_eq!(index.terms(&route, &[0, 1, 5, 2, 0]), [(0, 1.0), (1, 1.0)]);
        assert_eq!(index.terms(&route, &[0, 1, 6, 2, 0]), [(0, 1.0)]);
        // With a cycle, 2/3 + 2/3 + 1/3 + 1/3 are two.
        let cycle = [0, 1, 5, 1, 3, 4, 0];
        assert_eq!((index.penalty(&cycle, &[10.0, 1.0]), index.cuts()[1].measure.of(&route, &cycle)), (22.0, 2.0));
    }
}
