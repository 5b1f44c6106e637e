//! A Lagrangian bound on the trips model, in the instance's own terms.

use itertools::Itertools;

use super::network::Network;
use super::routes::Routes;
use crate::columns::pricing::{SINK, SOURCE};
use crate::columns::routes::lagrangian::Proof;
use crate::columns::worth;
use crate::domain::certificate::{Certificate, CustomerDual, CutDual, Memory, VehicleDuals};
use crate::domain::fields::Id;

pub(super) fn certificate(routes: &Routes, proof: &Proof) -> Certificate {
    let Routes { instance, items, networks, model, .. } = routes;
    let id = |node: usize| Id(instance.name(node).into());
    let of_network = |(number, Network { class, builder, dimensions, .. }): (usize, &Network)| {
        let (outline, graph) = (model.outline(number), proof.networks[number].1);
        let ids = |vertices: &mut dyn Iterator<Item = usize>| {
            vertices.filter_map(|vertex| builder.stop(vertex).stop()).unique().map(id).collect()
        };
        // The verifier has one node for all of a stop's vertices.
        let by_stop = (SINK + 1..outline.vertices.len())
            .filter_map(|vertex| Some((builder.stop(vertex).stop()?, vertex)))
            .into_group_map();
        let memory = |(node, vertices): (usize, Vec<usize>)| Memory {
            id: id(node),
            neighbours: ids(&mut vertices.iter().flat_map(|&vertex| graph.neighbours[vertex].iter().copied())),
            next: ids(&mut vertices.iter().flat_map(|&vertex| graph.arcs[vertex].iter().map(|arc| arc.0))),
        };
        let (cells, load) = proof.steps(number, outline, |resource| {
            let dimension = dimensions[resource + dimensions.len() - outline.resources.len()];
            let has_deliveries = class.stops.iter().any(|&node| instance.nodes[node].orders(dimension)[0] > 0.0);
            (instance.dimensions[dimension].clone(), has_deliveries)
        });
        VehicleDuals {
            ids: class.types.iter().map(|&vehicle_type| Id(instance.type_name(vehicle_type).into())).collect(),
            trip_dual: worth(&outline.vertices[SOURCE].terms, proof.duals),
            customers: by_stop.into_iter().sorted().map(memory).collect(),
            cells,
            load,
        }
    };
    // The visits' rows are the model's first. The verifier charges a group's penalties apart from the trips.
    let customer = |node: usize| {
        let dual = proof.duals[items.of[node] - 1] - instance.nodes[node].forgone;
        CustomerDual { id: id(node), dual, neighbours: Vec::new(), next: Vec::new() }
    };
    let cut = |(items_in, dual): (&[usize], f64)| CutDual {
        customers: items_in.iter().flat_map(|&item| items.nodes[item].clone()).map(id).collect(),
        dual,
    };
    Certificate {
        customers: instance.stops().map(customer).collect(),
        cuts: proof.binding_cuts().map(cut).collect(),
        vehicles: networks.iter().enumerate().map(of_network).collect(),
        ..Certificate::default()
    }
}
