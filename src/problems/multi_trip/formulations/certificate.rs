//! A Lagrangian bound on the trips model, in the instance's own terms.

use super::network::Network;
use crate::columns::pricing::{NetworkBuilder, Outline, SINK, SOURCE};
use crate::columns::routes::lagrangian::Proof;
use crate::columns::worth;
use crate::domain::certificate::{Certificate, CustomerDual, CutDual};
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
    let (cells, load) = proof.steps(0, outline, |resource| {
        // The dimensions are the last resources.
        let dimension = &network.dimensions[resource + network.dimensions.len() - outline.resources.len()];
        (dimension.name.clone(), dimension.deliver.iter().any(|&amount| amount > 0.0))
    });
    let graph = proof.networks[0].1;
    let customer = |vertex: usize| CustomerDual {
        id: id_at(vertex),
        dual: dual(vertex),
        neighbours: graph.neighbours[vertex].iter().copied().map(id_at).collect(),
        next: graph.arcs[vertex].iter().map(|arc| arc.0).filter(|&head| head != SINK).map(id_at).collect(),
    };
    let cut = |(nodes, dual): (&[usize], f64)| CutDual { customers: nodes.iter().copied().map(id).collect(), dual };
    Certificate {
        trip_dual: dual(SOURCE),
        work_dual: outline.work_row.map_or(0.0, |(row, weight)| weight * proof.duals[row].abs()),
        cells,
        load,
        customers: (SINK + 1..outline.vertices.len()).map(customer).collect(),
        cuts: proof.binding_cuts().map(cut).collect(),
        ..Certificate::default()
    }
}
