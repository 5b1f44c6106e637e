//! Which nodes are near each other: by a spatial index, which need not look at every pair, and by costs alone.

use indexmap::IndexMap;
use itertools::Itertools;
use rstar::RTree;
use rstar::primitives::GeomWithData;

#[derive(Debug)]
pub(super) struct Nearby {
    /// By node.
    points: Vec<[f64; 2]>,
    /// Nodes at the same point share one entry, as a tree cannot tell them apart.
    tree: RTree<GeomWithData<[f64; 2], Vec<usize>>>,
}

impl Nearby {
    pub fn new(points: Vec<[f64; 2]>) -> Nearby {
        let mut at_point = IndexMap::<_, Vec<usize>>::new();
        for (node, point) in points.iter().enumerate() {
            at_point.entry(point.map(f64::to_bits)).or_default().push(node);
        }
        let entries = at_point.into_values().map(|nodes| GeomWithData::new(points[nodes[0]], nodes));
        Nearby { tree: RTree::bulk_load(entries.collect()), points }
    }

    /// All nodes, by their straight-line distance from `node`.
    pub fn around(&self, node: usize) -> impl Iterator<Item = usize> {
        self.tree.nearest_neighbor_iter(self.points[node]).flat_map(move |entry| {
            // Each node begins elsewhere in a crowded point's list, or all would have the same few neighbours.
            let (before, after) = entry.data.split_at(entry.data.partition_point(|&other| other < node));
            after.iter().chain(before).copied()
        })
    }
}

/// Puts near nodes next to each other. It halves them between two that are far apart, and so on down to blocks.
/// `road` is the cost between two nodes in either direction, and `detour` stands in where there is none.
pub(crate) fn order_by_nearness(
    nodes: &mut [usize],
    block_size: usize,
    road: &impl Fn(usize, usize) -> Option<f64>,
    detour: &impl Fn(usize, usize) -> f64,
) {
    if nodes.len() <= block_size {
        return;
    }
    let apart = |a: usize, b: usize| if a == b { 0.0 } else { road(a, b).unwrap_or_else(|| detour(a, b)) };
    let farthest = |from: usize| {
        let others = nodes.iter().map(|&to| (road(from, to).unwrap_or(0.0), to));
        others.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(from, |(_, to)| to)
    };
    let one_end = farthest(nodes[0]);
    let other_end = farthest(one_end);
    let sides = nodes.iter().map(|&node| (apart(one_end, node) - apart(other_end, node), node));
    let sorted = sides.sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, node)| node).collect_vec();
    nodes.copy_from_slice(&sorted);
    let (first, second) = nodes.split_at_mut(nodes.len().div_ceil(block_size) / 2 * block_size);
    order_by_nearness(first, block_size, road, detour);
    order_by_nearness(second, block_size, road, detour);
}
