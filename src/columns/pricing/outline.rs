//! A network without its arcs, of which a large instance has too many to hold. Its problem gives them one at a time.

use itertools::iproduct;

use super::network::{Arc, Network, SINK, SOURCE, Vertex};
use super::resources::Resource;
use crate::domain::Window;

/// How far time matters.
#[derive(Debug, Clone, Copy)]
pub enum Timing {
    Windows,
    /// Nobody waits, and a route may work for this long, which can be forever.
    Duration(f64),
}

/// The way from one stop to the next.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    pub cost: f64,
    /// From the start of work at the first stop to the arrival at the second.
    pub time: f64,
    /// Whether the freight before it and the freight after it are never on board together.
    pub is_break: bool,
}

#[derive(Debug)]
pub struct Outline {
    /// Their windows are in time.
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) timing: Timing,
    pub(crate) resources: Vec<Resource>,
    /// No route of a plan has more vertices between its ends.
    pub(crate) most_stops: usize,
    /// A row of the master that limits the sum of the routes' work from above, and its weight in it.
    pub(crate) work_row: Option<(usize, f64)>,
}

/// A load as the main resource. Half of a vertex's amount counts on the way there and half on the way on, so that both
/// directions are alike.
struct MainLoad {
    amounts: Vec<f64>,
    capacity: f64,
}

impl Outline {
    /// The network for labelling. `link` gives the arc between two vertices.
    pub(crate) fn with_arcs(&self, link: impl Fn(usize, usize) -> Option<Link>) -> Network {
        let mut vertices = self.vertices.clone();
        let mut resources = self.resources.clone();
        let load = self.main_load();
        if let (Some(MainLoad { amounts, capacity }), Timing::Duration(limit)) = (&load, self.timing) {
            for (vertex, amount) in vertices.iter_mut().zip(amounts) {
                vertex.window = Window { opens: amount / 2.0, closes: capacity - amount / 2.0 };
            }
            resources.extend(limit.is_finite().then_some(Resource::Work { limit }));
        }
        let arc = |(from, to): (usize, usize)| {
            let Link { cost, time, is_break } = link(from, to)?;
            let lag = load.as_ref().map_or(time, |load| (load.amounts[from] + load.amounts[to]) / 2.0);
            Some(Arc { from, to, cost, lag, work: time, is_break })
        };
        let ends = iproduct!(0..vertices.len(), 0..vertices.len());
        let arcs = ends.filter(|&(from, to)| from != SINK && to != SOURCE).filter_map(arc);
        Network { work_row: self.work_row, ..Network::new(vertices, arcs, resources, self.most_stops) }
    }

    /// Where no window binds, the load that fills the most vehicles orders the labels better than time does.
    fn main_load(&self) -> Option<MainLoad> {
        let Timing::Duration(limit) = self.timing else { return None };
        let loads = self.resources.iter().flat_map(|resource| match resource {
            Resource::Freight { amounts, capacity } => vec![(amounts, *capacity)],
            Resource::Exchange { deliver, pickup, capacity } => vec![(deliver, *capacity), (pickup, *capacity)],
            _ => Vec::new(),
        });
        let vehicles = |&(amounts, capacity): &(&Vec<f64>, f64)| amounts.iter().sum::<f64>() / capacity;
        let binding = loads.filter(|load| load.1 > 0.0 && vehicles(load) > 1.0);
        let fullest = binding.max_by(|a, b| vehicles(a).total_cmp(&vehicles(b)));
        let count_stops = || MainLoad { amounts: vec![1.0; self.vertices.len()], capacity: self.vertices.len() as f64 };
        let fullest = fullest.map(|(amounts, capacity)| MainLoad { amounts: amounts.clone(), capacity });
        fullest.or_else(|| limit.is_infinite().then(count_stops))
    }
}
