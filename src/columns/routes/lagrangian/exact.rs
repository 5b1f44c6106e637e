//! Exact pricing over all arcs, on which the bound rests: the least reduced cost of every state and level.
//!
//! An arc that is not listed forgets the memory. Such arcs are nearly all, so they are tried a block of tails at a
//! time: a block is skipped if its cheapest label and its cheapest arc together improve nothing.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::duals::Prices;
use super::grid::{Cells, Grid};
use super::sparse::SparseGraph;
use super::states::{ORIGIN, Slot, States, offsets};
use super::survey::{ArcBound, Head, Links, Survey};
use crate::columns::pricing::{Link, SOURCE};
use crate::search::Budget;

/// The most unlisted arcs that are kept from pass to pass.
const MOST_KEPT: usize = 40_000_000;

const NOT_KEPT: u32 = u32::MAX;

/// The unlisted arcs from the blocks that passes have had to open.
pub(super) struct OpenedBlocks {
    /// By head and block: where its arcs begin.
    starts: Vec<Vec<u32>>,
    arcs: Vec<ArcBound>,
}

impl OpenedBlocks {
    pub fn new(survey: &Survey) -> OpenedBlocks {
        let starts = survey.heads.iter().map(|head| vec![NOT_KEPT; head.from_block.len()]).collect();
        OpenedBlocks { starts, arcs: Vec::new() }
    }

    /// For an arc that has been listed.
    pub fn forget(&mut self, survey: &Survey, tail: usize, head: usize) {
        self.starts[head][survey.heads[tail].block] = NOT_KEPT;
    }

    #[inline(always)]
    fn arcs(&mut self, pass: &Pass, block: usize, tails: &[usize], head: usize) -> &[ArcBound] {
        if self.starts[head][block] == NOT_KEPT {
            self.open(pass, block, tails, head);
        }
        &self.arcs[self.starts[head][block] as usize..][..tails.len()]
    }

    #[cold]
    fn open(&mut self, pass: &Pass, block: usize, tails: &[usize], head: usize) {
        if self.arcs.len() > MOST_KEPT {
            *self = OpenedBlocks::new(pass.survey);
        }
        self.starts[head][block] = self.arcs.len() as u32;
        let unlisted = |&tail: &usize| (pass.links)(tail, head).filter(|_| !pass.graph.has(tail, head));
        self.arcs.extend(tails.iter().map(|tail| unlisted(tail).map_or(ArcBound::NONE, ArcBound::of)));
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Search {
    Full,
    /// It tries the unlisted arcs only at some levels or cells, so it finds most missing arcs sooner, and proves
    /// nothing.
    Sampled,
}

/// A sampled search tries them at one in this many.
const SAMPLING: usize = 7;

#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub search: Search,
    pub grid: &'a Grid,
    pub survey: &'a Survey,
    pub graph: &'a SparseGraph,
    pub states: &'a States,
    pub links: Links<'a>,
    pub prices: &'a Prices<'a>,
    /// By listed arc.
    pub reduced_costs: &'a [f64],
}

/// The tables have a row of levels for each entry.
pub(super) struct Labels<'a> {
    pass: Pass<'a>,
    levels: usize,
    /// By state.
    values: Vec<f64>,
    /// A *place* is a cell of a vertex. By vertex: what is added to a cell to number it.
    first_places: Vec<usize>,
    /// By place: its slot, if it has one.
    slots: Vec<Option<&'a Slot>>,
    /// By place: the least value there or in a better cell, with any memory.
    least: Vec<f64>,
    /// The same by cell and block.
    least_in_block: Vec<f64>,
    /// By place: the tail of the unlisted arc that gave its empty memory its value, or 0.
    tails: Vec<u32>,
}

/// The cheapest route that ends at some vertex.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub reduced_cost: f64,
    state: usize,
    level: usize,
}

#[inline(always)]
fn lower(row: &mut [f64], other: &[f64], cost: f64) {
    for (value, other) in row.iter_mut().zip(other) {
        *value = if other + cost < *value { other + cost } else { *value };
    }
}

#[inline(always)]
fn improves(row: &[f64], other: &[f64], cost: f64) -> bool {
    row.iter().zip(other).fold(false, |any, (value, other)| any | (other + cost < *value))
}

impl<'a> Labels<'a> {
    /// `None` if the time runs out.
    pub fn find(pass: Pass<'a>, opened: &mut OpenedBlocks, budget: &Budget) -> Option<Labels<'a>> {
        let Pass { grid, states, survey, .. } = pass;
        let levels = grid.levels();
        let cells = (0..survey.heads.len()).map(|vertex| grid.cells_of(vertex)).collect_vec();
        let starts = offsets(cells.iter().map(Range::len));
        let places = starts[cells.len()];
        let all_cells = states.slots.iter().map(|slot| slot.cell + 1).max().unwrap_or(0);
        let mut labels = Labels {
            pass,
            levels,
            values: vec![f64::INFINITY; states.len() * levels],
            first_places: starts.iter().zip(&cells).map(|(start, cells)| start.wrapping_sub(cells.start)).collect(),
            slots: vec![None; places],
            least: vec![f64::INFINITY; places * levels],
            least_in_block: vec![f64::INFINITY; all_cells * survey.blocks().len() * levels],
            tails: vec![0; places * levels],
        };
        labels.values[ORIGIN] = 0.0;
        for slot in &states.slots {
            let place = labels.place(slot.vertex, slot.cell);
            labels.slots[place] = Some(slot);
        }
        // With one cell, as many levels are independent of each other as the least amount is.
        let least_amount = survey.order.iter().map(|&vertex| grid.load.amounts[vertex]).min().unwrap_or(1);
        let stride = if matches!(grid.cells, Cells::One) { least_amount } else { levels };
        let by_cell = states.slots.chunk_by(|a, b| a.cell == b.cell).map(|slots| (slots[0].cell, slots));
        let by_cell: FxHashMap<_, _> = by_cell.collect();
        let mut row = vec![0.0; levels];
        for first in (0..levels).step_by(stride) {
            for cell in (0..all_cells).sorted_by_key(|&cell| grid.wave(cell)) {
                labels.inherit(cell);
                for (position, slot) in by_cell.get(&cell).copied().unwrap_or_default().iter().enumerate() {
                    if position % 256 == 0 && budget.is_spent() {
                        return None;
                    }
                    let own = first.max(grid.load.amounts[slot.vertex])..(first + stride).min(levels);
                    match own.len() {
                        0 => {}
                        // A constant length lets the compiler drop the loops.
                        1 => labels.fill(slot, own.start, &mut [0.0], opened),
                        length => labels.fill(slot, own.start, &mut row[..length], opened),
                    }
                }
            }
        }
        Some(labels)
    }

    #[inline(always)]
    fn place(&self, vertex: usize, cell: usize) -> usize {
        self.first_places[vertex].wrapping_add(cell)
    }

    /// The blocks' labels in better cells count for this one too.
    fn inherit(&mut self, cell: usize) {
        let size = self.pass.survey.blocks().len() * self.levels;
        let (better, own) = self.least_in_block.split_at_mut(cell * size);
        self.pass.grid.just_better(cell).for_each(|other| lower(&mut own[..size], &better[other * size..], 0.0));
    }

    fn better_slots(&self, slot: &Slot) -> impl Iterator<Item = &'a Slot> {
        let cells = self.pass.grid.cells_of(slot.vertex);
        let better = self.pass.grid.just_better(slot.cell).filter(move |cell| cells.contains(cell));
        better.filter_map(|cell| self.slots[self.place(slot.vertex, cell)])
    }

    /// Works out a slot's labels at the levels from `first` on, as many as `row` is long.
    #[inline(always)]
    fn fill(&mut self, slot: &Slot, first: usize, row: &mut [f64], opened: &mut OpenedBlocks) {
        let Pass { grid, states, survey, reduced_costs, .. } = self.pass;
        let (levels, length) = (self.levels, row.len());
        let run = |entry: usize, level: usize| entry * levels + level..entry * levels + level + length;
        let before = first - grid.load.amounts[slot.vertex];
        let place = self.place(slot.vertex, slot.cell);
        for state in slot.states.clone() {
            row.fill(f64::INFINITY);
            for step in states.entering.at(state) {
                lower(row, &self.values[run(step.other as usize, before)], reduced_costs[step.arc as usize]);
            }
            if state == slot.states.start {
                self.better_slots(slot).for_each(|it| lower(row, &self.values[run(it.states.start, first)], 0.0));
                if self.pass.search == Search::Full
                    || (first / length + slot.cell + slot.vertex).is_multiple_of(SAMPLING)
                {
                    self.try_unlisted(slot, first, row, opened);
                }
            }
            self.values[run(state, first)].copy_from_slice(row);
            lower(&mut self.least[run(place, first)], row, 0.0);
        }
        row.copy_from_slice(&self.least[run(place, first)]);
        for better in self.better_slots(slot) {
            lower(row, &self.least[run(self.place(slot.vertex, better.cell), first)], 0.0);
        }
        self.least[run(place, first)].copy_from_slice(row);
        let block = slot.cell * survey.blocks().len() + survey.heads[slot.vertex].block;
        lower(&mut self.least_in_block[run(block, first)], row, 0.0);
    }

    #[inline(always)]
    fn try_unlisted(&mut self, slot: &Slot, first: usize, row: &mut [f64], opened: &mut OpenedBlocks) {
        let Pass { grid, survey, prices, .. } = self.pass;
        let Slot { vertex: head, cell, .. } = *slot;
        let (levels, length) = (self.levels, row.len());
        let before = first - grid.load.amounts[head];
        let run = |entry: usize| entry * levels + before..entry * levels + before + length;
        let most_earned = prices.most_earned(head);
        let at_least = |arc: ArcBound| f64::from(arc.cost) + prices.per_time * f64::from(arc.time) - most_earned;
        let Head { block: own, ref from_block, .. } = survey.heads[head];
        let blocks = from_block.len();
        let start = self.place(head, cell) * levels + first;
        // A good value early lets more blocks be skipped, and the best tail for the level below is likely to give one.
        let below = self.tails[start.saturating_sub(1)] as usize;
        let likeliest = if below == SOURCE { own } else { survey.heads[below].block };
        for block in (likeliest..blocks).chain(0..likeliest) {
            let cheapest = from_block[block];
            let Some(from) = grid.retreat(head, cell, f64::from(cheapest.time), None) else { continue };
            // Without an arc the cost is infinite or NaN, and improves nothing.
            if !improves(row, &self.least_in_block[run(from * blocks + block)], at_least(cheapest)) {
                continue;
            }
            let tails = survey.block(block);
            for (&tail, &arc) in tails.iter().zip(opened.arcs(&self.pass, block, tails, head)) {
                let Some(from) = grid.retreat(head, cell, f64::from(arc.time), Some(tail)) else { continue };
                let labels = &self.least[run(self.place(tail, from))];
                if improves(row, labels, at_least(arc)) {
                    let cost = prices.of(tail, head, f64::from(arc.cost), f64::from(arc.time));
                    for ((value, label), by) in row.iter_mut().zip(labels).zip(&mut self.tails[start..]) {
                        if label + cost < *value {
                            (*value, *by) = (label + cost, tail as u32);
                        }
                    }
                }
            }
        }
    }

    fn row(&self, state: usize) -> &[f64] {
        &self.values[state * self.levels..][..self.levels]
    }

    /// By vertex.
    pub fn ends(&self) -> Vec<End> {
        let Pass { states, survey, reduced_costs, .. } = self.pass;
        let mut ends = vec![End { reduced_cost: f64::INFINITY, state: ORIGIN, level: 0 }; survey.heads.len()];
        for step in states.entering.at(ORIGIN) {
            let state = step.other as usize;
            let end = &mut ends[states.vertices[state] as usize];
            for (level, value) in self.row(state).iter().enumerate() {
                let reduced_cost = value + reduced_costs[step.arc as usize];
                if reduced_cost < end.reduced_cost {
                    *end = End { reduced_cost, state, level };
                }
            }
        }
        ends
    }

    /// The unlisted arcs on these routes.
    pub fn unlisted_on(&self, ends: impl Iterator<Item = End>) -> Vec<(usize, usize)> {
        let Pass { grid, states, links, reduced_costs, .. } = self.pass;
        let mut seen = FxHashSet::default();
        let mut unlisted = Vec::new();
        for End { mut state, mut level, .. } in ends {
            while state != ORIGIN && seen.insert((state, level)) {
                let slot = &states.slots[states.slots.partition_point(|slot| slot.states.end <= state)];
                let (head, value) = (slot.vertex, self.row(state)[level]);
                let before = level - grid.load.amounts[head];
                let tail = self.tails[self.place(head, slot.cell) * self.levels + level] as usize;
                let listed = states.entering.at(state).iter().find_map(|step| {
                    let other = step.other as usize;
                    (self.row(other)[before] + reduced_costs[step.arc as usize] == value).then_some((other, before))
                });
                let waited = || {
                    let mut better = self.better_slots(slot).map(|better| (better.states.start, level));
                    better.find(|&(other, _)| self.row(other)[level] == value)
                };
                let from_afar = || {
                    unlisted.push((tail, head));
                    let time = f64::from(ArcBound::of(links(tail, head)?).time);
                    let cell = grid.retreat(head, slot.cell, time, Some(tail))?;
                    Some((self.cheapest_state(self.slots[self.place(tail, cell)]?, before)?, before))
                };
                (state, level) = listed.or_else(waited).or_else(from_afar).unwrap_or((ORIGIN, 0));
            }
        }
        unlisted
    }

    /// The state that gave a slot its least value.
    fn cheapest_state(&self, slot: &Slot, level: usize) -> Option<usize> {
        let least = |slot: &Slot| self.least[self.place(slot.vertex, slot.cell) * self.levels + level];
        let mut slots =
            std::iter::successors(Some(slot), |slot| self.better_slots(slot).find(|it| least(it) == least(slot)));
        slots.find_map(|slot| slot.states.clone().find(|&state| self.row(state)[level] == least(slot)))
    }

    /// Whether a route with an unlisted arc can be within `gap` of the cheapest one that ends where it does. The way to
    /// the arc's head can always be exchanged for the cheapest, so the difference between the two counts against the
    /// gap.
    pub fn may_be_within(&self, tail: usize, head: usize, link: Link, gap: f64) -> bool {
        let Pass { grid, prices, .. } = self.pass;
        let cost = prices.of(tail, head, link.cost, link.time) - gap;
        let amount = grid.load.amounts[head].min(self.levels);
        grid.cells_of(head).filter_map(|cell| self.slots[self.place(head, cell)]).any(|slot| {
            grid.retreat(head, slot.cell, link.time, Some(tail)).is_some_and(|from| {
                improves(
                    &self.row(slot.states.start)[amount..],
                    &self.least[self.place(tail, from) * self.levels..],
                    cost,
                )
            })
        })
    }
}
