//! Outlines a pricing network from a problem's own stops, and translates between those and the network's vertices.

use std::hash::Hash;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::network::{SINK, SOURCE, Vertex};
use super::outline::{Outline, Timing};
use super::resources::Resource;
use crate::columns::partition::Tour;

/// `S` is whatever a problem calls a stop, such as a node. Each gets a vertex.
pub(crate) struct NetworkBuilder<S> {
    /// By vertex.
    stops: Vec<S>,
    /// Of the stops between the source and the sink.
    vertices: FxHashMap<S, usize>,
}

impl<S: Copy + Eq + Hash> NetworkBuilder<S> {
    /// The stop of the source or of the sink may be among the others too, as a depot for reloads is.
    pub fn new(source: S, sink: S, between: impl IntoIterator<Item = S>) -> Self {
        let stops = [source, sink].into_iter().chain(between).collect_vec();
        NetworkBuilder { vertices: stops.iter().copied().zip(0..).skip(SINK + 1).collect(), stops }
    }

    /// The amounts of a [`Resource`].
    pub fn amounts<T>(&self, amount: impl Fn(S) -> T) -> Vec<T> {
        self.stops.iter().copied().map(amount).collect()
    }

    pub fn vertex(&self, stop: S) -> Option<usize> {
        self.vertices.get(&stop).copied()
    }

    /// A stop that the network lacks makes a tour that is no path.
    pub fn tour(&self, group: usize, stops: impl IntoIterator<Item = S>) -> Tour {
        Tour { group, nodes: stops.into_iter().map(|stop| self.vertex(stop).unwrap_or(SOURCE)).collect() }
    }

    pub fn stop(&self, vertex: usize) -> S {
        self.stops[vertex]
    }

    pub fn stops(&self, tour: &Tour) -> impl Iterator<Item = S> {
        tour.nodes.iter().map(|&vertex| self.stops[vertex])
    }

    /// No route of a plan has more than `most_stops` between its ends.
    pub fn outline(
        &self,
        timing: Timing,
        resources: Vec<Resource>,
        most_stops: usize,
        vertex: impl FnMut(S) -> Vertex,
    ) -> Outline {
        let vertices = self.stops.iter().copied().map(vertex).collect();
        Outline { vertices, timing, resources, most_stops, work_row: None }
    }
}
