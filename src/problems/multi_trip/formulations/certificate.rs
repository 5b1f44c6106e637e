//! A Lagrangian bound on the trips model, in the instance's own terms.

use super::network::Network;
use crate::columns::pricing::{NetworkBuilder, Outline, SINK, SOURCE};
use crate::columns::routes::lagrangian::{Cells, Load, Proof};
use crate::columns::worth;
use crate::domain::certificate::{CellSteps, Certificate, CustomerDual, CutDual, LoadSteps, Side};
use crate::domain::fields::Id;

pub(super) fn certificate(
    network: &Network,
    builder: &NetworkBuilder<usize>,
    outline: &Outline,
    proof: &Proof,
) -> Certificate {
    let id = |node: usize| Id(network.name(node).into());
    let id_at = |vertex: usize| id(builder.stop(vertex));
    let dual = |vertex: usize| worth(&outline.vertices[vertex].terms, proof.duals);
    let load = |load: &Load| {
        let (resource, side) = load.of?;
        // The dimensions are the last resources. One without deliveries is the freight of its pickups.
        let dimension = &network.dimensions[resource + network.dimensions.len() - outline.resources.len()];
        let side = if dimension.deliver.iter().any(|&amount| amount > 0.0) { side } else { Side::Pickups };
        Some(LoadSteps { dimension: dimension.name.clone(), side, steps: load.steps as u16 })
    };
    let customer = |vertex: usize| CustomerDual {
        id: id_at(vertex),
        dual: dual(vertex),
        neighbours: proof.graph.neighbours[vertex].iter().copied().map(id_at).collect(),
        next: proof.graph.arcs[vertex].iter().map(|arc| arc.0).filter(|&head| head != SINK).map(id_at).collect(),
    };
    let cuts = proof.cuts.iter().zip(&proof.duals[proof.duals.len() - proof.cuts.len()..]).filter(|cut| *cut.1 > 0.0);
    Certificate {
        trip_dual: dual(SOURCE),
        work_dual: outline.work_row.map_or(0.0, |(row, weight)| weight * proof.duals[row].abs()),
        cells: match &proof.grid.cells {
            Cells::One => None,
            &Cells::Time { step, .. } => Some(CellSteps::Time { origin: outline.vertices[SOURCE].window.opens, step }),
            Cells::Exchange { deliver, .. } => {
                load(deliver).map(|LoadSteps { dimension, steps, .. }| CellSteps::Exchange { dimension, steps })
            }
        },
        load: load(&proof.grid.load),
        customers: (SINK + 1..outline.vertices.len()).map(customer).collect(),
        cuts: cuts
            .map(|(cut, &dual)| CutDual { customers: cut.nodes.iter().copied().map(id).collect(), dual })
            .collect(),
        ..Certificate::default()
    }
}
