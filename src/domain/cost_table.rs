//! The costs of drives in a form that stays in the processor's cache: in single precision, and with near nodes next to
//! each other. A search dismisses most places by them, several times as quickly as by the exact matrix.

use std::sync::Arc;

use itertools::{Itertools, iproduct};

use super::nearby::order_by_nearness;

/// The nodes of one cache line need no order among themselves.
const LINE: usize = 16;

#[derive(Debug)]
pub(super) struct CostTable {
    /// By node.
    columns: Vec<u32>,
    /// A row for each node: the drives from it, and those to it. They are one where travel is symmetric.
    from: Arc<[f32]>,
    into: Arc<[f32]>,
}

/// The drives to and from one node.
pub(crate) struct Rows<'a> {
    columns: &'a [u32],
    from: &'a [f32],
    into: &'a [f32],
}

impl CostTable {
    pub fn new(nodes: usize, is_symmetric: bool, cost: impl Fn(usize, usize) -> f64) -> CostTable {
        let mut order = (0..nodes).collect_vec();
        order_by_nearness(&mut order, LINE, &|a, b| Some(cost(a, b).min(cost(b, a))), &|_, _| 0.0);
        let mut columns = vec![0; nodes];
        (0..).zip(&order).for_each(|(column, &node)| columns[node] = column);
        let cells = iproduct!(0..nodes, &order);
        let from: Arc<[f32]> = cells.clone().map(|(node, &other)| cost(node, other) as f32).collect();
        let into = match is_symmetric {
            true => Arc::clone(&from),
            false => cells.map(|(node, &other)| cost(other, node) as f32).collect(),
        };
        CostTable { columns, from, into }
    }

    #[inline]
    pub fn rows(&self, node: usize) -> Rows<'_> {
        let row = node * self.columns.len()..(node + 1) * self.columns.len();
        Rows { columns: &self.columns, from: &self.from[row.clone()], into: &self.into[row] }
    }
}

impl Rows<'_> {
    /// About what it costs to drive from one node to this one, and on to another.
    #[inline]
    pub fn by_way_of(&self, from: usize, to: usize) -> f64 {
        f64::from(self.into[self.columns[from] as usize] + self.from[self.columns[to] as usize])
    }
}
