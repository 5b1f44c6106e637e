//! Travel between the nodes of a search or a model, stored where that is affordable.

use std::sync::Arc;

use itertools::Itertools;

use super::paths::least_labels;
use super::travel::{Road, Travel};

/// With more nodes than this, drives are worked out when asked for: the table would take over 200 MB.
const MOST_STORED: usize = 2500;

/// What a drive takes and costs.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Drive {
    pub time: f64,
    pub cost: f64,
}

/// The cost of a unit of travel time and of distance.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Rates {
    pub time: f64,
    pub distance: f64,
}

impl Rates {
    /// Where the cost is the travel time.
    pub const TIME: Rates = Rates { time: 1.0, distance: 0.0 };

    pub fn of(self, road: Road) -> f64 {
        self.time * road.time + self.distance * road.distance
    }
}

/// Roads that a rule of order closes: those from each first class to its second.
#[derive(Debug, Default)]
pub(crate) struct Closures {
    /// By node.
    pub classes: Vec<u8>,
    pub closed: Vec<(u8, u8)>,
}

#[derive(Debug)]
pub(crate) struct DriveTable {
    travel: Arc<Travel>,
    locations: Vec<usize>,
    rates: Rates,
    closures: Closures,
    no_road: Drive,
    stored: Arc<[Drive]>,
    /// The same table, if travel is symmetric.
    transposed: Arc<[Drive]>,
}

/// The `count` of these nodes that are the least `apart`, the nearest first.
pub(crate) fn nearest(count: usize, nodes: impl Iterator<Item = usize>, apart: impl Fn(usize) -> f64) -> Vec<usize> {
    let nodes = nodes.map(|node| (apart(node), node));
    nodes.k_smallest_relaxed_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).map(|(_, node)| node).collect()
}

impl DriveTable {
    /// Node `i` is at `locations[i]`. A missing road takes longer than `horizon`, so no timetable holds it, and
    /// a search needs no special case. Staying at a node is free.
    pub fn new(travel: &Arc<Travel>, locations: Vec<usize>, rates: Rates, horizon: f64) -> DriveTable {
        DriveTable::with_closures(travel, locations, rates, horizon, Closures::default())
    }

    pub fn with_closures(
        travel: &Arc<Travel>,
        locations: Vec<usize>,
        rates: Rates,
        horizon: f64,
        closures: Closures,
    ) -> DriveTable {
        let no_road = Drive { time: 2.0 * horizon + 1.0, cost: 4.0 * rates.of(travel.longest()) };
        let nodes = locations.len();
        let travel = Arc::clone(travel);
        let stored = Arc::default();
        let transposed = Arc::default();
        let mut table = DriveTable { travel, locations, rates, closures, no_road, stored, transposed };
        if nodes <= MOST_STORED {
            table.stored = (0..nodes * nodes).map(|cell| table.work_out(cell / nodes, cell % nodes)).collect();
            table.transposed = (0..nodes * nodes).map(|cell| table.drive(cell % nodes, cell / nodes)).collect();
            if table.transposed == table.stored {
                table.transposed = Arc::clone(&table.stored);
            }
        }
        table
    }

    #[inline]
    pub fn drive(&self, from: usize, to: usize) -> Drive {
        match self.stored.get(from * self.locations.len() + to) {
            Some(&drive) => drive,
            None => self.work_out(from, to),
        }
    }

    /// The same as `drive`, and kinder to the cache when `to` stays the same from call to call.
    #[inline]
    pub fn drive_into(&self, from: usize, to: usize) -> Drive {
        match self.transposed.get(to * self.locations.len() + from) {
            Some(&drive) => drive,
            None => self.work_out(from, to),
        }
    }

    /// For each node, the `count` others that are the cheapest to reach and return from, the nearest first.
    /// Node 0, the depot, is nobody's neighbour.
    pub fn neighbours(&self, count: usize) -> Vec<Vec<usize>> {
        let nodes = self.locations.len();
        let of_node = |node| {
            let apart = |other| {
                let (there, back) = (self.drive(node, other), self.drive_into(other, node));
                there.cost.min(back.cost) + 1e-6 * there.time.min(back.time)
            };
            nearest(count, (1..nodes).filter(|&other| other != node), apart)
        };
        (0..nodes).map(of_node).collect()
    }

    /// The mean drive from these nodes to their first few neighbours: the scale of what a move costs and takes.
    pub fn mean_drive<'a>(
        &self,
        nodes: impl Iterator<Item = usize>,
        neighbours: impl Fn(usize) -> &'a [usize],
    ) -> Drive {
        let near = nodes.flat_map(|node| neighbours(node).iter().take(5).map(move |&other| self.drive(node, other)));
        let drives = near.filter(|&drive| drive != self.no_road).collect_vec();
        let mean = |of: fn(&Drive) -> f64| (drives.iter().map(of).sum::<f64>() / drives.len().max(1) as f64).max(1e-3);
        Drive { time: mean(|drive| drive.time), cost: mean(|drive| drive.cost) }
    }

    /// By node, the least `measure` of any way from node 0, and of any way back to it.
    pub fn least_ways(&self, measure: impl Fn(Drive) -> f64) -> [Vec<f64>; 2] {
        let nodes = self.locations.len();
        [
            least_labels(nodes, 0.0, |from, sum, to| sum + measure(self.drive(from, to))),
            least_labels(nodes, 0.0, |to, sum, from| sum + measure(self.drive_into(from, to))),
        ]
    }

    /// Whether it is known that every drive is the same both ways.
    pub fn is_symmetric(&self) -> bool {
        !self.stored.is_empty() && Arc::ptr_eq(&self.stored, &self.transposed)
    }

    pub fn no_road(&self) -> Drive {
        self.no_road
    }

    pub fn has_road(&self, from: usize, to: usize) -> bool {
        self.drive(from, to) != self.no_road
    }

    #[cold]
    fn work_out(&self, from: usize, to: usize) -> Drive {
        if from == to {
            return Drive { time: 0.0, cost: 0.0 };
        }
        let Closures { classes, closed } = &self.closures;
        let is_open = closed.is_empty() || !closed.contains(&(classes[from], classes[to]));
        let road = self.travel.road(self.locations[from], self.locations[to]).filter(|_| is_open);
        road.map_or(self.no_road, |road| Drive { time: road.time, cost: self.rates.of(road) })
    }
}
