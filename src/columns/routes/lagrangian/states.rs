//! The states of a path, but for its level, and the moves between them on listed arcs.

use std::ops::Range;

use itertools::Itertools;

use super::grid::{Cells, Grid};
use super::sparse::{Memory, SparseGraph};
use crate::columns::pricing::{SINK, SOURCE};

/// The state that stands for the source before a move, and for the sink after one.
pub(super) const ORIGIN: usize = 0;

/// A move as one of its ends sees it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Move {
    pub other: u32,
    pub arc: u32,
}

/// The moves at each state.
pub(super) struct Moves {
    starts: Vec<u32>,
    moves: Vec<Move>,
}

impl Moves {
    pub fn at(&self, state: usize) -> &[Move] {
        &self.moves[self.starts[state] as usize..self.starts[state + 1] as usize]
    }

    pub fn len(&self) -> usize {
        self.moves.len()
    }

    fn reversed(&self) -> Moves {
        let mut starts = vec![0; self.starts.len() + 1];
        self.moves.iter().for_each(|step| starts[step.other as usize + 2] += 1);
        (1..starts.len()).for_each(|state| starts[state] += starts[state - 1]);
        let mut moves = vec![Move::default(); self.moves.len()];
        for state in 0..self.starts.len() - 1 {
            for step in self.at(state) {
                let next = &mut starts[step.other as usize + 1];
                moves[*next as usize] = Move { other: state as u32, arc: step.arc };
                *next += 1;
            }
        }
        Moves { starts, moves }
    }
}

/// A vertex in one cell, with a state for each memory that a path can have there. The first is the empty memory.
pub(super) struct Slot {
    pub vertex: usize,
    pub cell: usize,
    pub states: Range<usize>,
}

pub(super) struct States {
    /// In the order of their waves, as the states are.
    pub slots: Vec<Slot>,
    /// By state.
    pub vertices: Vec<u32>,
    pub leaving: Moves,
    pub entering: Moves,
}

/// A vertex with a memory, whatever the cell.
struct Node {
    memory: Memory,
    /// For each arc that it may take: the arc's position at its tail, and the position of the next node at its head.
    next: Vec<(usize, usize)>,
}

/// By vertex: the memories that listed arcs lead to from empty ones, which come first.
fn nodes(graph: &SparseGraph) -> Vec<Vec<Node>> {
    let mut nodes = graph.arcs.iter().map(|_| vec![Node { memory: 0, next: Vec::new() }]).collect_vec();
    let mut open = (0..nodes.len()).map(|vertex| (vertex, 0)).collect_vec();
    while let Some((tail, node)) = open.pop() {
        for (arc, &(head, _)) in graph.arcs[tail].iter().enumerate() {
            let Some(memory) = graph.remember(tail, nodes[tail][node].memory, head) else { continue };
            let next = nodes[head].iter().position(|node| node.memory == memory).unwrap_or_else(|| {
                open.push((head, nodes[head].len()));
                nodes[head].push(Node { memory, next: Vec::new() });
                nodes[head].len() - 1
            });
            nodes[tail][node].next.push((arc, next));
        }
    }
    nodes
}

impl States {
    /// Within a wave, the vertices come in this `order`.
    pub fn new(grid: &Grid, graph: &SparseGraph, order: &[usize]) -> States {
        let nodes = nodes(graph);
        let first_arcs = offsets(graph.arcs.iter().map(Vec::len));
        // A *candidate* is a node in a cell. It becomes a state if its memory is empty or a move leads to it.
        let sizes = nodes.iter().enumerate().map(|(at, nodes)| nodes.len() * grid.cells_of(at).len());
        let first_candidates = offsets(sizes);
        let candidates = first_candidates[nodes.len()];
        let candidate = |vertex: usize, cell: usize, node: usize| match vertex {
            SINK => candidates,
            _ => first_candidates[vertex] + (cell - grid.cells_of(vertex).start) * nodes[vertex].len() + node,
        };
        let mut is_reached = vec![matches!(grid.cells, Cells::One); candidates + 1];
        let mut numbers = vec![ORIGIN as u32; candidates + 1];
        let mut leaving = Moves { starts: vec![0], moves: Vec::new() };
        let mut leave = |tail: usize, cell: usize, node: usize, is_reached: &mut [bool]| {
            for &(arc, next) in &nodes[tail][node].next {
                let (head, link) = graph.arcs[tail][arc];
                if let Some(cell) = grid.advance(tail, cell, link.time, head) {
                    let other = candidate(head, cell, next);
                    is_reached[other] = true;
                    leaving.moves.push(Move { other: other as u32, arc: (first_arcs[tail] + arc) as u32 });
                }
            }
            leaving.starts.push(leaving.moves.len() as u32);
        };
        leave(SOURCE, 0, 0, &mut is_reached);

        let mut vertices = vec![SOURCE as u32];
        let mut slots = Vec::new();
        let places = order.iter().flat_map(|&vertex| grid.cells_of(vertex).map(move |cell| (vertex, cell)));
        let places = places.filter(|&(vertex, cell)| grid.can_be_in(vertex, cell));
        for (vertex, cell) in places.sorted_by_cached_key(|&(_, cell)| (grid.wave(cell), cell)) {
            let first = vertices.len();
            for node in 0..nodes[vertex].len() {
                if node == 0 || is_reached[candidate(vertex, cell, node)] {
                    numbers[candidate(vertex, cell, node)] = vertices.len() as u32;
                    vertices.push(vertex as u32);
                    leave(vertex, cell, node, &mut is_reached);
                }
            }
            slots.push(Slot { vertex, cell, states: first..vertices.len() });
        }
        leaving.moves.iter_mut().for_each(|step| step.other = numbers[step.other as usize]);
        States { slots, vertices, entering: leaving.reversed(), leaving }
    }

    pub fn len(&self) -> usize {
        self.vertices.len()
    }

    /// What a state's vertex adds to the level.
    pub fn amount(&self, grid: &Grid, state: usize) -> usize {
        if state == ORIGIN { 0 } else { grid.load.amounts[self.vertices[state] as usize] }
    }

    /// The states of each wave.
    pub fn waves(&self, grid: &Grid) -> impl Iterator<Item = Range<usize>> {
        let waves = self.slots.chunk_by(|a, b| grid.wave(a.cell) == grid.wave(b.cell));
        waves.map(|slots| slots[0].states.start..slots[slots.len() - 1].states.end)
    }
}

/// Where each of some runs begins when they are put end to end, and where the last one ends.
pub(super) fn offsets(lengths: impl Iterator<Item = usize>) -> Vec<usize> {
    let ends = lengths.scan(0, |end, length| {
        *end += length;
        Some(*end)
    });
    [0].into_iter().chain(ends).collect()
}
