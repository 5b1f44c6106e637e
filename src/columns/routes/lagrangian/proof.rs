//! What a Lagrangian bound rests on, for a problem to write as a certificate.

use super::grid::{Cells, Grid, Load};
use super::sparse::SparseGraph;
use crate::columns::pricing::{Outline, SOURCE};
use crate::domain::certificate::{CellSteps, LoadSteps, Side};
use crate::milp::cutsets::Cutset;

/// Duals that prove a bound, and the relaxation of each network that they prove it on.
pub struct Proof<'a> {
    pub(crate) bound: f64,
    /// By row of the model, and then by cut.
    pub(crate) duals: &'a [f64],
    pub(super) cuts: &'a [Cutset],
    pub(crate) networks: Vec<(&'a Grid, &'a SparseGraph)>,
}

impl Proof<'_> {
    /// The items of each cut that has a dual, with that.
    pub(crate) fn binding_cuts(&self) -> impl Iterator<Item = (&[usize], f64)> {
        let duals = &self.duals[self.duals.len() - self.cuts.len()..];
        self.cuts.iter().zip(duals).filter(|&(_, &dual)| dual > 0.0).map(|(cut, &dual)| (&cut.nodes[..], dual))
    }

    /// A network's grid. `dimension` gives the name of a resource, and whether it has any deliveries.
    pub(crate) fn steps(
        &self,
        network: usize,
        outline: &Outline,
        dimension: impl Fn(usize) -> (String, bool),
    ) -> (Option<CellSteps>, Option<LoadSteps>) {
        let load = |load: &Load| {
            let (resource, side) = load.of?;
            // A hold without deliveries is the freight of its pickups.
            let (dimension, has_deliveries) = dimension(resource);
            Some(LoadSteps {
                dimension,
                side: if has_deliveries { side } else { Side::Pickups },
                steps: load.steps as u16,
            })
        };
        let grid = self.networks[network].0;
        let cells = match &grid.cells {
            Cells::One => None,
            &Cells::Time { step, .. } => Some(CellSteps::Time { origin: outline.vertices[SOURCE].window.opens, step }),
            Cells::Exchange { deliver, .. } => {
                load(deliver).map(|LoadSteps { dimension, steps, .. }| CellSteps::Exchange { dimension, steps })
            }
        };
        (cells, load(&grid.load))
    }
}
