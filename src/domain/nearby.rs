//! A spatial index, which finds a node's neighbours without looking at every other node.

use indexmap::IndexMap;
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
