//! Dominance by one comparison. A label whose ng-memory holds no other item dominates every label at its vertex that
//! has used as much of each resource and costs at least its [`Label::worst`]. A table of those costs dismisses most
//! extensions before they are made, and nearly all that follow a long arc.

use super::direction::{DirectedGraph, Label};
use super::resources::Stop;

/// Cells for each bucket: where the main resource is the only one, and where there is a second.
const CELLS_A_BUCKET: [usize; 2] = [4, 1];

/// Cells over the range of the second resource.
const LEVELS: usize = 16;

/// One slot of a label's state, cut into equal cells.
#[derive(Debug, Clone, Copy, Default)]
struct Axis {
    slot: usize,
    origin: f64,
    per_unit: f64,
    cells: usize,
}

impl Axis {
    /// The last cell that begins no later than a state.
    #[inline(always)]
    fn at(&self, state: &[f64]) -> usize {
        (((state[self.slot] - self.origin) * self.per_unit) as u32 as usize).min(self.cells - 1)
    }

    /// The first cell that begins no sooner than a state, less its leeway.
    fn after(&self, state: &[f64], leeway: &[f64]) -> usize {
        ((state[self.slot] - leeway[self.slot] - self.origin) * self.per_unit).ceil() as usize
    }
}

/// The default has no table, for labels with too many resources.
#[derive(Debug, Default)]
pub(super) struct DominanceTable {
    main: Axis,
    second: Axis,
    /// By the second resource's cell and the main one's: a label there that costs this much is dominated.
    costs: Vec<f64>,
}

impl DominanceTable {
    pub fn new(graph: &DirectedGraph, stop: &Stop, buckets: usize, buckets_a_unit: f64) -> DominanceTable {
        let second = match graph.resources[..] {
            _ if graph.subproblem.counts_stops => return DominanceTable::default(),
            [] => Axis { cells: 1, ..Axis::default() },
            [&(slot, ref resource)] if resource.slots() == 1 && resource.range(0.0).is_finite() => {
                let range = resource.range(0.0).max(f64::EPSILON);
                Axis { slot, origin: 0.0, per_unit: LEVELS as f64 / range, cells: LEVELS }
            }
            _ => return DominanceTable::default(),
        };
        let finer = CELLS_A_BUCKET[graph.resources.len()];
        let main = Axis {
            slot: 0,
            origin: stop.window.opens,
            per_unit: finer as f64 * buckets_a_unit,
            cells: finer * buckets,
        };
        DominanceTable { main, second, costs: vec![f64::INFINITY; main.cells * second.cells] }
    }

    /// Whether there is a table. Its resources are monotone: a state with less still has less after any arc.
    #[inline(always)]
    pub fn is_in_use(&self) -> bool {
        !self.costs.is_empty()
    }

    /// A label with at least this state is dominated if it costs this much before it pays for cuts here.
    #[inline(always)]
    pub fn at(&self, state: &[f64]) -> f64 {
        if self.is_in_use() {
            self.costs[self.second.at(state) * self.main.cells + self.main.at(state)]
        } else {
            f64::INFINITY
        }
    }

    /// Enters a label, whose ng-memory must hold no other item than its own.
    pub fn lower<const N: usize>(&mut self, label: &Label<N>, leeway: &[f64]) {
        if !self.is_in_use() {
            return;
        }
        let first = self.main.after(&label.state, leeway).min(self.main.cells);
        for costs in self.costs.chunks_exact_mut(self.main.cells).skip(self.second.after(&label.state, leeway)) {
            let higher = costs[first..].iter().take_while(|&&cost| cost > label.worst).count();
            if higher == 0 {
                break;
            }
            costs[first..first + higher].fill(label.worst);
        }
    }
}
