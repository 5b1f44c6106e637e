//! The soft dynamic program where there are many cells. It takes their waves in turn, and eight levels at once.

use std::array::from_fn;
use std::ops::Range;

use itertools::Itertools;
use multiversion::multiversion;

use super::grid::Grid;
use super::lanes::{LANES, Lanes, SoftMin, UNREACHED, max, zip};
use super::smooth::{Sweeps, Threads};
use super::states::{Moves, ORIGIN, States};

/// A thread takes this many states at a time.
const PART: usize = 64;

/// By the number of lanes that are within the capacity: what makes the others unreached.
const MASKS: [Lanes; LANES + 1] = {
    let mut masks = [[UNREACHED; LANES]; LANES + 1];
    let mut entry = 0;
    while entry < LANES * (LANES + 1) {
        if entry % LANES < entry / LANES {
            masks[entry / LANES][entry % LANES] = -UNREACHED;
        }
        entry += 1;
    }
    masks
};

pub(super) struct ByCell {
    backward: Table,
    forward: Table,
}

/// A row for each state, in the order of the sweep. Each has room after it for the lanes that reach past its end.
struct Table {
    values: Vec<f32>,
    width: usize,
    capacity: usize,
    waves: Vec<Vec<Part>>,
}

#[derive(Default)]
struct Part {
    rows: Vec<Row>,
    /// The moves of each row in turn: where the row at their other end begins, and their arcs.
    moves: Vec<(u32, u32)>,
    flows: Vec<f32>,
    costs: Vec<f32>,
    weights: Vec<Lanes>,
    sums: Vec<Lanes>,
}

struct Row {
    degree: usize,
    amount: usize,
    /// The levels that matter, before its amount is added.
    levels: Range<usize>,
    /// Where the backward table has its state.
    mirror: usize,
}

impl ByCell {
    pub fn new(grid: &Grid, states: &States) -> ByCell {
        let capacity = grid.load.capacity;
        // By state: the levels that a path on listed arcs can arrive with.
        let mut arriving = vec![0..1; states.len()];
        for state in ORIGIN + 1..states.len() {
            let before = states.entering.at(state).iter().map(|step| step.other as usize);
            let leaving = before.filter(|&other| !arriving[other].is_empty()).map(|other| {
                let amount = states.amount(grid, other);
                (arriving[other].start + amount, arriving[other].end + amount)
            });
            let (start, end) = leaving.fold((usize::MAX, 0), |all, one| (all.0.min(one.0), all.1.max(one.1)));
            arriving[state] = start..end.min((capacity + 1).saturating_sub(states.amount(grid, state)));
        }
        let waves = states.waves(grid).map(Iterator::collect).collect::<Vec<Vec<_>>>();
        let mut forward = Table::new(grid, states, &states.entering, &waves, |state| arriving[state].clone());
        forward.values[0] = 0.0;

        let waves = waves.into_iter().rev().map(|wave| wave.into_iter().rev().collect()).collect_vec();
        let rooms = |state: usize| {
            let most = (capacity + 1).saturating_sub(states.amount(grid, state));
            most.saturating_sub(arriving[state].end)..most.saturating_sub(arriving[state].start)
        };
        let mut backward = Table::new(grid, states, &states.leaving, &waves, rooms);
        backward.values[..=capacity].fill(0.0);
        ByCell { backward, forward }
    }
}

impl Table {
    fn new(
        grid: &Grid,
        states: &States,
        moves: &Moves,
        waves: &[Vec<usize>],
        levels: impl Fn(usize) -> Range<usize>,
    ) -> Table {
        let width = grid.levels() + LANES - 1;
        let mut starts = vec![0; states.len()];
        (1..).zip(waves.iter().flatten()).for_each(|(row, &state)| starts[state] = (row * width) as u32);
        let part = |in_part: &[usize]| {
            let mut part = Part::default();
            for &state in in_part {
                let levels = levels(state);
                let moves = if levels.is_empty() { &[] } else { moves.at(state) };
                let mirror = (states.len() - state) * width;
                part.rows.push(Row { degree: moves.len(), amount: states.amount(grid, state), levels, mirror });
                part.moves.extend(moves.iter().map(|step| (starts[step.other as usize], step.arc)));
            }
            let lanes = vec![[0.0; LANES]; part.rows.iter().map(|row| row.degree).max().unwrap_or(0)];
            Part { flows: vec![0.0; part.moves.len()], weights: lanes.clone(), sums: lanes, ..part }
        };
        let waves = waves.iter().map(|wave| wave.chunks(PART).map(part).collect()).collect();
        Table { values: vec![UNREACHED; states.len() * width], width, capacity: grid.load.capacity, waves }
    }

    /// With the `backward` table, it also finds the flows.
    fn sweep(&mut self, costs: &[f32], backward: Option<&Table>, threads: Threads) {
        let Table { width, capacity, .. } = *self;
        let mut filled = width;
        for parts in &mut self.waves {
            let (earlier, rest) = self.values.split_at_mut(filled);
            let size = width * parts.iter().map(|part| part.rows.len()).sum::<usize>();
            let sweep = Sweep { earlier, onward: backward.map(|table| &table.values[..]), costs, width, capacity };
            let shares = parts.iter_mut().zip(rest[..size].chunks_mut(PART * width));
            threads.for_each(shares, |(part, rows)| fill(part, &sweep, rows));
            filled += size;
        }
    }
}

struct Sweep<'a> {
    earlier: &'a [f32],
    onward: Option<&'a [f32]>,
    costs: &'a [f32],
    width: usize,
    capacity: usize,
}

#[inline(always)]
fn lanes_at(values: &[f32], first: usize) -> Lanes {
    let values = &values[first..first + LANES];
    from_fn(|lane| values[lane])
}

#[multiversion(targets("x86_64+avx2"))]
fn fill(part: &mut Part, sweep: &Sweep, rows: &mut [f32]) {
    let mut first = 0;
    for (row, values) in part.rows.iter().zip(rows.chunks_exact_mut(sweep.width)) {
        let own = first..first + row.degree;
        first = own.end;
        let moves = &part.moves[own.clone()];
        let (weights, sums) = (&mut part.weights[..row.degree], &mut part.sums[..row.degree]);
        part.costs.clear();
        part.costs.extend(moves.iter().map(|&(_, arc)| sweep.costs[arc as usize]));
        for level in row.levels.clone().step_by(LANES) {
            let candidate = |(&(source, _), &cost): (&(u32, u32), &f32)| {
                zip(lanes_at(sweep.earlier, source as usize + level), [cost; LANES], |a, b| a + b)
            };
            let mut soft = SoftMin::of(moves.iter().zip(&part.costs).map(candidate), weights);
            soft.value = zip(soft.value, MASKS[(row.levels.end - level).min(LANES)], max);
            values[level + row.amount..][..LANES].copy_from_slice(&soft.value);
            if let Some(onward) = sweep.onward {
                let mut onward = lanes_at(onward, row.mirror + sweep.capacity - level - (LANES - 1));
                onward.reverse();
                soft.share_out(onward, weights, sums);
            }
        }
        if sweep.onward.is_some() {
            for (flow, sum) in part.flows[own].iter_mut().zip(sums) {
                let [a, b, c, d, e, f, g, h] = std::mem::take(sum);
                *flow = ((a + e) + (c + g)) + ((b + f) + (d + h));
            }
        }
    }
}

impl Sweeps for ByCell {
    fn run(&mut self, costs: &[f32], flows: &mut [f64], threads: Threads) {
        self.backward.sweep(costs, None, threads);
        self.forward.sweep(costs, Some(&self.backward), threads);
        for part in self.forward.waves.iter().flatten() {
            part.moves.iter().zip(&part.flows).for_each(|(&(_, arc), &flow)| flows[arc as usize] += f64::from(flow));
        }
    }

    fn onward(&self, state: usize, room: usize) -> f32 {
        let Table { values, width, .. } = &self.backward;
        values[if state == ORIGIN { 0 } else { values.len() - state * width } + room]
    }
}
