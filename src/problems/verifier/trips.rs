//! The least reduced cost of a trip that ends at each customer, by dynamic programming over all legs.

use std::ops::Range;

use itertools::Itertools;

use super::grid::{Cells, Grid};
use super::{Duals, Leg, Rules};
use crate::domain::Faults;

const UNREACHED: i64 = i64::MAX / 2;
const NO_LEG: u32 = u32::MAX;

/// The most labels that are held.
const MOST_LABELS: usize = 250_000_000;

/// A path's cost so far, by its last customer, its cell, its level and its memory.
struct Labels {
    levels: usize,
    /// By node: its cells, and the *place* of the first of them.
    cells: Vec<(Range<usize>, usize)>,
    /// Those with an empty memory, with the strides of a place and of a level.
    fresh: Vec<i64>,
    strides: (usize, usize),
    /// By place: the other memories, each with a label for every level.
    others: Vec<Vec<(u16, Vec<i64>)>>,
    count: usize,
}

impl Labels {
    fn place(&self, node: usize, cell: usize) -> usize {
        self.cells[node].1 + cell - self.cells[node].0.start
    }

    /// Lowers the labels of a place and memory by some levels and costs, each raised by `amount` and `cost`.
    #[inline(always)]
    fn lower(&mut self, place: usize, memory: u16, labels: &[(usize, i64)], amount: usize, cost: i64) {
        let (row, stride) = if memory == 0 {
            (&mut self.fresh[place * self.strides.0..], self.strides.1)
        } else {
            let rows = &mut self.others[place];
            let row = rows.iter().position(|row| row.0 == memory).unwrap_or_else(|| {
                self.count += self.levels;
                rows.push((memory, vec![UNREACHED; self.levels]));
                rows.len() - 1
            });
            (&mut rows[row].1[..], 1)
        };
        for &(level, before) in labels.iter().take_while(|label| label.0 + amount < self.levels) {
            let label = &mut row[(level + amount) * stride];
            *label = (*label).min(before + cost);
        }
    }

    /// Each memory at a place, with the levels among these that paths reach and their costs.
    fn at(&self, place: usize, levels: Range<usize>) -> Vec<(u16, Vec<(usize, i64)>)> {
        let reached = |label: &dyn Fn(usize) -> i64| {
            levels.clone().map(|level| (level, label(level))).filter(|it| it.1 < UNREACHED).collect_vec()
        };
        let fresh = (0, reached(&|level| self.fresh[place * self.strides.0 + level * self.strides.1]));
        let others = self.others[place].iter().map(|(memory, row)| (*memory, reached(&|level| row[level])));
        others.chain([fresh]).filter(|(_, labels)| !labels.is_empty()).collect()
    }
}

/// By tail and head. A leg within a cut pays the cut's dual, which every visit there earns.
fn leg_costs(rules: &impl Rules, duals: &Duals) -> Vec<Vec<u32>> {
    let nodes = 0..duals.of_visits.len();
    let capped = |cost: i128| cost.min(i128::from(NO_LEG - 1)) as u32;
    let cost = |from, to| {
        let cost = |leg: Leg| duals.units(leg.cost) + duals.units((duals.of_work * leg.time).next_down());
        rules.leg(from, to).map_or(NO_LEG, |leg| capped(cost(leg)))
    };
    let mut costs = nodes.clone().map(|from| nodes.clone().map(|to| cost(from, to)).collect_vec()).collect_vec();
    for (nodes, dual) in &duals.cuts {
        for (&from, &to) in nodes.iter().cartesian_product(nodes) {
            if costs[from][to] != NO_LEG {
                costs[from][to] = capped(i128::from(costs[from][to]) + i128::from(*dual));
            }
        }
    }
    costs
}

/// The memory after a leg on which it is kept, unless it forbids the leg.
fn remember(duals: &Duals, from: usize, memory: u16, to: usize) -> Option<u16> {
    let was_visited = |node: usize| {
        node == from
            || duals.neighbours[from].iter().position(|&it| it == node).is_some_and(|bit| memory >> bit & 1 == 1)
    };
    let bits = duals.neighbours[to].iter().positions(|&node| was_visited(node));
    (!was_visited(to)).then(|| bits.map(|bit| 1 << bit).sum())
}

/// It leaves out the customers at which no trip can end.
pub(crate) fn cheapest_by_last_stop(
    rules: &impl Rules,
    grid: &Grid,
    duals: &Duals,
) -> Result<Vec<(usize, i64)>, Faults> {
    let too_many = || Faults::at("the certificate", format!("needs more than the limit of {MOST_LABELS} labels"));
    let customers = rules.customers();
    let (levels, is_by_level) = (grid.load.capacity + 1, matches!(grid.cells, Cells::One));
    let mut cells = vec![(0..0, 0)];
    let mut places = 0;
    for node in customers.clone() {
        cells.push((grid.cells_of(node), places));
        places += grid.cells_of(node).len();
    }
    let count = Some(places.saturating_mul(levels + 6)).filter(|&count| count <= MOST_LABELS).ok_or_else(too_many)?;
    let strides = if is_by_level { (1, places) } else { (levels, 1) };
    let mut labels = Labels {
        levels,
        cells,
        fresh: vec![UNREACHED; places * levels],
        strides,
        others: vec![Vec::new(); places],
        count,
    };

    let costs = leg_costs(rules, duals);
    let mut earned = duals.of_visits.clone();
    duals.cuts.iter().for_each(|(nodes, dual)| nodes.iter().for_each(|&node| earned[node] += dual));
    let advance = |from: usize, cell, to: usize| {
        let time = || rules.leg(from, to).map_or(f64::INFINITY, |leg| leg.time);
        if costs[from][to] == NO_LEG { None } else { grid.advance(from, cell, time, to) }
    };
    let extend = |labels: &mut Labels, paths: &[(usize, i64)], (from, cell): (usize, usize), to: usize, memory| {
        if let Some(cell) = advance(from, cell, to) {
            let cost = i64::from(costs[from][to]) - earned[to];
            labels.lower(labels.place(to, cell), memory, paths, grid.load.amounts[to], cost);
        }
    };
    customers.clone().for_each(|to| extend(&mut labels, &[(0, -duals.of_a_trip)], (0, 0), to, 0));

    let mut ends = vec![UNREACHED; earned.len()];
    // By customer and level: the least cost so far at that level or below. A dearer path need not take a leg that
    // forgets.
    let mut records = vec![vec![UNREACHED; levels]; earned.len()];
    let mut is_next = vec![false; earned.len()];
    let order = customers
        .clone()
        .flat_map(|node| grid.cells_of(node).map(move |cell| (cell, node)))
        .sorted_unstable()
        .collect_vec();
    let batches = if is_by_level {
        (0..levels).map(|level| level..level + 1).collect()
    } else {
        Vec::from([Range { start: 0, end: levels }])
    };
    for (batch, &(cell, from)) in batches.into_iter().cartesian_product(&order) {
        let mut cheapest = vec![UNREACHED; batch.len()];
        for (memory, paths) in labels.at(labels.place(from, cell), batch.clone()) {
            paths
                .iter()
                .for_each(|&(level, cost)| cheapest[level - batch.start] = cost.min(cheapest[level - batch.start]));
            for &to in &duals.next[from] {
                remember(duals, from, memory, to)
                    .into_iter()
                    .for_each(|memory| extend(&mut labels, &paths, (from, cell), to, memory));
            }
        }
        let records = &mut records[from];
        if matches!(grid.cells, Cells::Exchange { .. }) {
            // An earlier cell need not be a better one.
            records.fill(UNREACHED);
        }
        let mut paths = Vec::new();
        for (level, cost) in batch.zip(cheapest) {
            let record = records[level].min(records[level.saturating_sub(1)]);
            paths.extend((cost < record).then_some((level, cost)));
            records[level] = record.min(cost);
        }
        if let Some(least) = paths.iter().map(|path| path.1).min() {
            advance(from, cell, 0)
                .into_iter()
                .for_each(|_| ends[from] = ends[from].min(least + i64::from(costs[from][0])));
            duals.next[from].iter().for_each(|&to| is_next[to] = true);
            customers
                .clone()
                .filter(|&to| !std::mem::take(&mut is_next[to]))
                .for_each(|to| extend(&mut labels, &paths, (from, cell), to, 0));
        }
        if labels.count > MOST_LABELS {
            return Err(too_many());
        }
    }
    Ok(ends.into_iter().enumerate().filter(|&(_, end)| end < UNREACHED).collect())
}
