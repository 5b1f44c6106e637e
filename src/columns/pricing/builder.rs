//! Builds a pricing network from a problem's own stops, and translates between those and the network's vertices.

use std::hash::Hash;

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::network::{Arc, Network, SINK, SOURCE, Vertex};
use super::resources::Resource;
use crate::columns::partition::Tour;
use crate::domain::Window;

/// How far time matters.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Timing {
    Windows,
    /// Nobody waits, and a route may work for this long, which can be forever.
    Duration(f64),
}

/// The way from one stop to the next.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    pub cost: f64,
    /// From the start of work at the first stop to the arrival at the second.
    pub time: f64,
    /// Whether the freight before it and the freight after it are never on board together.
    pub is_break: bool,
}

/// `S` is whatever a problem calls a stop, such as a node. Each gets a vertex.
pub(crate) struct NetworkBuilder<S> {
    /// By vertex.
    stops: Vec<S>,
    /// Of the stops between the source and the sink.
    vertices: FxHashMap<S, usize>,
}

/// A load as the main resource. Half of a vertex's amount counts on the way there and half on the way on, so that both
/// directions are alike.
struct MainLoad {
    amounts: Vec<f64>,
    capacity: f64,
}

impl<S: Copy + Eq + Hash> NetworkBuilder<S> {
    /// The stop of the source or of the sink may be among the others too, as a depot for reloads is.
    pub fn new(source: S, sink: S, between: impl IntoIterator<Item = S>) -> Self {
        let stops = [source, sink].into_iter().chain(between).collect_vec();
        NetworkBuilder { vertices: stops.iter().copied().zip(0..).skip(SINK + 1).collect(), stops }
    }

    /// The amounts of a [`Resource`].
    pub fn amounts(&self, amount: impl Fn(S) -> f64) -> Vec<f64> {
        self.stops.iter().copied().map(amount).collect()
    }

    pub fn vertex(&self, stop: S) -> Option<usize> {
        self.vertices.get(&stop).copied()
    }

    /// A stop that the network lacks makes a tour that is no path.
    pub fn tour(&self, group: usize, stops: impl IntoIterator<Item = S>) -> Tour {
        Tour { group, nodes: stops.into_iter().map(|stop| self.vertex(stop).unwrap_or(SOURCE)).collect() }
    }

    pub fn stops(&self, tour: &Tour) -> impl Iterator<Item = S> {
        tour.nodes.iter().map(|&vertex| self.stops[vertex])
    }

    /// Windows are given in time. No route of a plan has more than `most_stops` between its ends.
    pub fn build(
        &self,
        timing: Timing,
        mut resources: Vec<Resource>,
        most_stops: usize,
        vertex: impl FnMut(S) -> Vertex,
        mut link: impl FnMut(S, S) -> Option<Link>,
    ) -> Network {
        let mut vertices = self.stops.iter().copied().map(vertex).collect_vec();
        let load = self.main_load(timing, &resources);
        if let (Some(MainLoad { amounts, capacity }), Timing::Duration(limit)) = (&load, timing) {
            for (vertex, amount) in vertices.iter_mut().zip(amounts) {
                vertex.window = Window { opens: amount / 2.0, closes: capacity - amount / 2.0 };
            }
            resources.extend(limit.is_finite().then_some(Resource::Work { limit }));
        }
        let arc = |(from, to): (usize, usize)| {
            let Link { cost, time, is_break } = link(self.stops[from], self.stops[to])?;
            let lag = load.as_ref().map_or(time, |load| (load.amounts[from] + load.amounts[to]) / 2.0);
            Some(Arc { from, to, cost, lag, work: time, is_break })
        };
        let ends = iproduct!(0..self.stops.len(), 0..self.stops.len());
        let arcs = ends.filter(|&(from, to)| from != SINK && to != SOURCE).filter_map(arc);
        Network::new(vertices, arcs, resources, most_stops)
    }

    /// Where no window binds, the load that fills the most vehicles orders the labels better than time does.
    fn main_load(&self, timing: Timing, resources: &[Resource]) -> Option<MainLoad> {
        let Timing::Duration(limit) = timing else { return None };
        let loads = resources.iter().flat_map(|resource| match resource {
            Resource::Freight { amounts, capacity } => vec![(amounts, *capacity)],
            Resource::Exchange { deliver, pickup, capacity } => vec![(deliver, *capacity), (pickup, *capacity)],
            _ => Vec::new(),
        });
        let vehicles = |&(amounts, capacity): &(&Vec<f64>, f64)| amounts.iter().sum::<f64>() / capacity;
        let binding = loads.filter(|load| load.1 > 0.0 && vehicles(load) > 1.0);
        let fullest = binding.max_by(|a, b| vehicles(a).total_cmp(&vehicles(b)));
        let count_stops = || MainLoad { amounts: self.amounts(|_| 1.0), capacity: self.stops.len() as f64 };
        let fullest = fullest.map(|(amounts, capacity)| MainLoad { amounts: amounts.clone(), capacity });
        fullest.or_else(|| limit.is_infinite().then(count_stops))
    }
}
