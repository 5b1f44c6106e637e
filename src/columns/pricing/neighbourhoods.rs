//! The ng-route relaxation (Baldacci, Mingozzi and Roberti): a route may return to an item only after a vertex that
//! does not remember it. Neighbourhoods start small, and grow where the master's solution has cycles.

use itertools::Itertools;

use super::network::Network;

/// A label's ng-memory: a bit for each item in its vertex's neighbourhood that it may not visit next.
pub(super) type NgMemory = u32;

/// Shifting by this leaves no bit in [`NgMemory`].
const FORGOTTEN: u8 = 63;

#[derive(Debug, Clone)]
pub(super) struct Neighbourhoods {
    /// By vertex: the items in its neighbourhood, its own first.
    members: Vec<Vec<usize>>,
    /// By item and vertex: the item's position among those.
    positions: Vec<u8>,
}

impl Neighbourhoods {
    /// Each vertex remembers the `size` nearest items that a route could reach it from and return to.
    pub fn new(network: &Network, size: usize) -> Neighbourhoods {
        let vertices = &network.vertices;
        let items = vertices.iter().map(|vertex| vertex.item + 1).max().unwrap_or(0);
        let mut ng = Neighbourhoods {
            members: vec![Vec::new(); vertices.len()],
            positions: vec![FORGOTTEN; items * vertices.len()],
        };
        for (position, vertex) in vertices.iter().enumerate().filter(|(_, vertex)| vertex.is_visited_once()) {
            ng.learn(position, vertex.item);
        }
        for leaving in network.arcs.chunk_by(|a, b| a.from == b.from).filter(|arcs| vertices[arcs[0].from].item != 0) {
            let round_trips = leaving.iter().filter(|arc| vertices[arc.to].is_visited_once()).filter_map(|arc| {
                let back = &network.arcs[network.arc(arc.to, arc.from)? as usize];
                Some(((arc.cost + back.cost, arc.lag + back.lag), arc))
            });
            let nearest = round_trips.k_smallest_by(size, |a, b| a.0.0.total_cmp(&b.0.0).then(a.0.1.total_cmp(&b.0.1)));
            nearest.for_each(|(_, arc)| ng.learn(arc.from, vertices[arc.to].item));
        }
        ng
    }

    pub fn bytes(&self) -> usize {
        self.positions.len() + 100 * self.members.len()
    }

    fn learn(&mut self, vertex: usize, item: usize) {
        if self.bit(vertex, item) == 0 {
            self.positions[item * self.members.len() + vertex] = self.members[vertex].len() as u8;
            self.members[vertex].push(item);
        }
    }

    #[inline]
    pub fn bit(&self, vertex: usize, item: usize) -> NgMemory {
        (1_u64 << self.positions[item * self.members.len() + vertex]) as NgMemory
    }

    /// The ng-memory of a label at `from`, as far as the neighbourhood of `to` holds it.
    #[inline]
    pub fn carry(&self, mut memory: NgMemory, from: usize, to: usize) -> NgMemory {
        let members = &self.members[from];
        let mut carried = 0;
        while memory != 0 {
            carried |= self.bit(to, members[memory.trailing_zeros() as usize]);
            memory &= memory - 1;
        }
        carried
    }

    pub fn allows(&self, network: &Network, arcs: &[u32]) -> bool {
        cycles(network, arcs).iter().all(|(item, between)| between.iter().any(|&vertex| self.bit(vertex, *item) == 0))
    }

    /// Forbids a route's cycles, the shortest first, as far as they fit neighbourhoods of `largest`.
    pub fn forbid_cycles(&mut self, network: &Network, arcs: &[u32], largest: usize) {
        let largest = largest.min(NgMemory::BITS as usize);
        for (item, between) in cycles(network, arcs).into_iter().sorted_by_key(|(_, between)| between.len()) {
            if between.iter().all(|&vertex| self.bit(vertex, item) != 0 || self.members[vertex].len() < largest) {
                between.into_iter().for_each(|vertex| self.learn(vertex, item));
            }
        }
    }
}

/// Each return to an item that plans visit once, with the vertices since the visit before.
fn cycles(network: &Network, arcs: &[u32]) -> Vec<(usize, Vec<usize>)> {
    let path = network.heads(arcs).collect_vec();
    let cycle = |end: usize| {
        let vertex = Some(&network.vertices[path[end]]).filter(|vertex| vertex.is_visited_once())?;
        let start = path[..end].iter().rposition(|&other| network.vertices[other].item == vertex.item)?;
        Some((vertex.item, path[start + 1..end].to_vec()))
    };
    (0..path.len()).filter_map(cycle).collect()
}
