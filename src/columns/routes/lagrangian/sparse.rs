//! The few arcs of a network that the smoothed dual uses, with their ng-neighbourhoods. Only on these *listed* arcs
//! does a path remember where it has been (after Bulhões, Sadykov and Uchoa).

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::survey::{Links, Survey};
use crate::columns::pricing::{Link, Outline, SINK, SOURCE};

/// A memory has a bit for each neighbour.
pub(super) type Memory = u16;

const FIRST_NEIGHBOURS: usize = 2;
const MOST_NEIGHBOURS: usize = 12;

/// A further neighbour adds about this share to the moves at a vertex.
const GROWTH_A_NEIGHBOUR: f64 = 0.6;

#[derive(Debug, Clone)]
pub(crate) struct SparseGraph {
    /// By tail: the heads of its listed arcs, in ascending order. All arcs at the source and the sink are listed.
    pub arcs: Vec<Vec<(usize, Link)>>,
    /// By vertex: those of which a path here remembers that it has visited them.
    pub neighbours: Vec<Vec<usize>>,
}

impl SparseGraph {
    pub(super) fn new(outline: &Outline, survey: &Survey, links: Links) -> SparseGraph {
        let vertices = outline.vertices.len();
        let mut graph = SparseGraph { arcs: vec![Vec::new(); vertices], neighbours: vec![Vec::new(); vertices] };
        for vertex in SINK + 1..vertices {
            let nearest = &survey.heads[vertex].nearest;
            let ends = [(SOURCE, vertex), (vertex, SINK)];
            let near = nearest.iter().flat_map(|&other| [(other, vertex), (vertex, other)]);
            ends.into_iter().chain(near).for_each(|(tail, head)| _ = graph.list(tail, head, links));
            let can_return = |other: &usize| graph.has(vertex, *other) && outline.vertices[*other].is_visited_once();
            let neighbours = nearest.iter().copied().filter(can_return).take(FIRST_NEIGHBOURS).collect();
            graph.neighbours[vertex] = neighbours;
        }
        graph
    }

    fn find(&self, tail: usize, head: usize) -> Result<usize, usize> {
        self.arcs[tail].binary_search_by_key(&head, |arc| arc.0)
    }

    pub(super) fn has(&self, tail: usize, head: usize) -> bool {
        self.find(tail, head).is_ok()
    }

    /// Returns whether the arc exists and is new.
    pub(super) fn list(&mut self, tail: usize, head: usize, links: Links) -> bool {
        let new = self.find(tail, head).err().and_then(|position| Some((position, links(tail, head)?)));
        new.map(|(position, link)| self.arcs[tail].insert(position, (head, link))).is_some()
    }

    /// The listed arcs with their tails and heads. An arc's number is its position here.
    pub(super) fn all(&self) -> impl Iterator<Item = (usize, usize, Link)> {
        (0..).zip(&self.arcs).flat_map(|(tail, arcs)| arcs.iter().map(move |&(head, link)| (tail, head, link)))
    }

    /// The memory after a listed arc, unless it forbids that.
    pub(super) fn remember(&self, tail: usize, memory: Memory, head: usize) -> Option<Memory> {
        let known = self.neighbours[tail].iter().enumerate().filter(|&(bit, _)| memory >> bit & 1 == 1);
        let mut visited = known.map(|(_, &vertex)| vertex);
        let bit = |vertex: usize| self.neighbours[head].iter().position(|&it| it == vertex).map_or(0, |bit| 1 << bit);
        visited.try_fold(bit(tail), |memory, vertex| (vertex != head).then(|| memory | bit(vertex)))
    }

    /// Forbids the cycles that these routes make most often for what that costs. `moves` has the dynamic program's
    /// moves at each vertex, and they may grow by about this share.
    pub(super) fn forbid_cycles(&mut self, outline: &Outline, routes: &[Vec<usize>], moves: &[f64], growth: f64) {
        let mut cycles = FxHashMap::<(usize, Vec<usize>), usize>::default();
        for route in routes {
            let mut last_visit = FxHashMap::default();
            for (position, &vertex) in route.iter().enumerate() {
                let Some(before) = last_visit.insert(vertex, position) else { continue };
                let between = route[before + 1..position].iter().copied();
                let forgetful = between.filter(|&other| !self.neighbours[other].contains(&vertex));
                if outline.vertices[vertex].is_visited_once() {
                    *cycles.entry((vertex, forgetful.sorted_unstable().dedup().collect())).or_default() += 1;
                }
            }
        }
        let price = |forgetful: &[usize]| forgetful.iter().map(|&other| moves[other]).sum::<f64>();
        let merit = |((_, forgetful), times): ((usize, Vec<usize>), usize)| times as f64 / price(&forgetful);
        let by_merit =
            cycles.into_iter().map(|cycle| (merit(cycle.clone()), cycle.0)).sorted_by(|a, b| b.0.total_cmp(&a.0));
        let mut allowance = growth * moves.iter().sum::<f64>();
        let mut moves = moves.to_vec();
        for (_, (vertex, mut forgetful)) in by_merit {
            forgetful.retain(|&other| !self.neighbours[other].contains(&vertex));
            let price = GROWTH_A_NEIGHBOUR * forgetful.iter().map(|&other| moves[other]).sum::<f64>();
            if price <= allowance && forgetful.iter().all(|&other| self.neighbours[other].len() < MOST_NEIGHBOURS) {
                allowance -= price;
                for other in forgetful {
                    self.neighbours[other].push(vertex);
                    moves[other] *= 1.0 + GROWTH_A_NEIGHBOUR;
                }
            }
        }
    }
}
