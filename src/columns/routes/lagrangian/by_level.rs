//! The soft dynamic program where there is one cell. It takes the levels in turn, and eight states at once.

use std::array::from_fn;

use itertools::Itertools;
use multiversion::multiversion;

use super::grid::Grid;
use super::lanes::{LANES, Lanes, SoftMin, UNREACHED, zip};
use super::smooth::{Sweeps, Threads};
use super::states::{Moves, ORIGIN, States};

/// A thread takes this many states at a time. They are sorted by their number of moves, so that few lanes are idle.
const PART: usize = 512;

/// The arc of a lane whose state has no more moves.
const NO_ARC: u32 = u32::MAX;

pub(super) struct ByLevel {
    backward: Table,
    forward: Table,
}

/// A row for each level, after `lead` rows that no path reaches. The first slice of a row is the origin's.
struct Table {
    values: Vec<f32>,
    width: usize,
    lead: usize,
    levels: usize,
    /// By state.
    columns: Vec<usize>,
    parts: Vec<Part>,
}

#[derive(Default)]
struct Part {
    /// For each slice of eight states: the most moves that one has, and where the backward table has the states.
    slices: Vec<(usize, [u32; LANES])>,
    /// The moves of each slice in turn. Their sources count from `lead` rows below the row in hand.
    sources: Vec<[u32; LANES]>,
    arcs: Vec<[u32; LANES]>,
    costs: Vec<Lanes>,
    flows: Vec<Lanes>,
    weights: Vec<Lanes>,
}

impl ByLevel {
    pub fn new(grid: &Grid, states: &States) -> ByLevel {
        let backward = Table::new(grid, states, &states.leaving, None);
        let mut forward = Table::new(grid, states, &states.entering, Some(&backward));
        forward.values[forward.lead * forward.width] = 0.0;
        let mut sweeps = ByLevel { backward, forward };
        let Table { values, width, lead, .. } = &mut sweeps.backward;
        values.chunks_mut(*width).skip(*lead).for_each(|row| row[0] = 0.0);
        sweeps
    }
}

impl Table {
    fn new(grid: &Grid, states: &States, moves: &Moves, backward: Option<&Table>) -> Table {
        let mut order = (ORIGIN + 1..states.len()).collect_vec();
        order.chunks_mut(PART).for_each(|part| part.sort_by_key(|&state| moves.at(state).len()));
        let mut columns = vec![0; states.len()];
        (LANES..).zip(&order).for_each(|(column, &state)| columns[state] = column);
        let width = LANES + order.len().next_multiple_of(LANES);
        let lead = order.iter().map(|&state| states.amount(grid, state)).max().unwrap_or(0);

        let part = |in_part: &[usize]| {
            let mut part = Part::default();
            for slice in in_part.chunks(LANES) {
                let degree = slice.iter().map(|&state| moves.at(state).len()).max().unwrap_or(0);
                let mirror = |lane: usize| {
                    let (&state, backward) = slice.get(lane).zip(backward)?;
                    Some((states.amount(grid, state) * width + backward.columns[state]) as u32)
                };
                part.slices.push((degree, from_fn(|lane| mirror(lane).unwrap_or(u32::MAX))));
                for position in 0..degree {
                    let step = |lane: usize| Some((*slice.get(lane)?, moves.at(*slice.get(lane)?).get(position)?));
                    let source = |lane| {
                        let (state, step) = step(lane)?;
                        Some(((lead - states.amount(grid, state)) * width + columns[step.other as usize]) as u32)
                    };
                    part.sources.push(from_fn(|lane| source(lane).unwrap_or(0)));
                    part.arcs.push(from_fn(|lane| step(lane).map_or(NO_ARC, |(_, step)| step.arc)));
                }
                part.weights.resize(part.weights.len().max(degree), [0.0; LANES]);
            }
            part
        };
        let parts = order.chunks(PART).map(part).collect();
        let levels = grid.levels();
        Table { values: vec![UNREACHED; (lead + levels) * width], width, lead, levels, columns, parts }
    }

    /// With the `backward` table, it also sums the flows.
    fn sweep(&mut self, costs: &[f32], backward: Option<&Table>, threads: Threads) {
        for part in &mut self.parts {
            let cost = |arc: u32| costs.get(arc as usize).copied().unwrap_or(UNREACHED);
            part.costs.clear();
            part.costs.extend(part.arcs.iter().map(|arcs| arcs.map(cost)));
            part.flows.clear();
            part.flows.resize(backward.map_or(0, |_| part.arcs.len()), [0.0; LANES]);
        }
        for level in 0..self.levels {
            let (below, row) = self.values[level * self.width..].split_at_mut(self.lead * self.width);
            let room = self.levels - 1 - level;
            let onward = backward.map(|table| &table.values[(table.lead + room) * table.width..]);
            let shares = self.parts.iter_mut().zip(row[LANES..self.width].chunks_mut(PART));
            threads.for_each(shares, |(part, row)| fill(part, below, onward, row));
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn fill(part: &mut Part, below: &[f32], onward: Option<&[f32]>, row: &mut [f32]) {
    let mut first = 0;
    for ((degree, mirrors), values) in part.slices.iter().zip(row.chunks_exact_mut(LANES)) {
        let moves = first..first + degree;
        first = moves.end;
        let weights = &mut part.weights[..*degree];
        let candidates = part.sources[moves.clone()].iter().zip(&part.costs[moves.clone()]);
        let soft = SoftMin::of(
            candidates.map(|(sources, &costs)| zip(from_fn(|lane| below[sources[lane] as usize]), costs, |a, b| a + b)),
            weights,
        );
        values.copy_from_slice(&soft.value);
        if let Some(onward) = onward {
            let onward = from_fn(|lane| onward.get(mirrors[lane] as usize).copied().unwrap_or(UNREACHED));
            soft.share_out(onward, weights, &mut part.flows[moves]);
        }
    }
}

impl Sweeps for ByLevel {
    fn run(&mut self, costs: &[f32], flows: &mut [f64], threads: Threads) {
        self.backward.sweep(costs, None, threads);
        self.forward.sweep(costs, Some(&self.backward), threads);
        for part in &self.forward.parts {
            let by_move = part.arcs.as_flattened().iter().zip(part.flows.as_flattened());
            by_move.filter(|&(&arc, _)| arc != NO_ARC).for_each(|(&arc, &flow)| flows[arc as usize] += f64::from(flow));
        }
    }

    fn onward(&self, state: usize, room: usize) -> f32 {
        let table = &self.backward;
        table.values[(table.lead + room) * table.width + table.columns[state]]
    }
}
