//! Travel between the nodes of a search or a model, stored where that is affordable.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::cost_table::{CostTable, Rows};
use super::nearby::Nearby;
use super::paths::least_labels;
use super::scale::typical;
use super::travel::{Road, Rounding, Travel, straight_line};

/// With more nodes than this, drives are worked out when asked for: the matrix would take over 200 MB.
const MOST_STORED: usize = 2500;

/// How many neighbours a node keeps. More let a search reach further, and take longer to find.
const NEIGHBOURS: usize = 100;

/// A typical drive is measured from at most this many nodes, each to this many of its nearest neighbours.
const SAMPLED_NODES: usize = 1000;
pub(crate) const SAMPLED_NEIGHBOURS: usize = 5;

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
pub(crate) struct DriveMatrix {
    travel: Arc<Travel>,
    locations: Vec<usize>,
    rates: Rates,
    closures: Closures,
    no_road: Drive,
    stored: Arc<[Drive]>,
    /// The same matrix, if travel is symmetric.
    transposed: Arc<[Drive]>,
    rough: OnceLock<CostTable>,
    /// By node, if drives are straight lines and no road is closed. That is several times quicker than asking `travel`.
    plane: Vec<[f64; 2]>,
    rounding: Rounding,
    /// Only where drives are not stored, and follow from coordinates.
    nearby: Option<Nearby>,
    /// By node.
    neighbours: Vec<OnceLock<Vec<usize>>>,
    near_drive: OnceLock<Drive>,
}

impl DriveMatrix {
    /// Node `i` is at `locations[i]`. A missing road takes longer than `horizon`, so no timetable holds it, and
    /// a search needs no special case. Staying at a node is free.
    pub fn new(travel: &Arc<Travel>, locations: Vec<usize>, rates: Rates, horizon: f64) -> DriveMatrix {
        DriveMatrix::with_closures(travel, locations, rates, horizon, Closures::default())
    }

    pub fn with_closures(
        travel: &Arc<Travel>,
        locations: Vec<usize>,
        rates: Rates,
        horizon: f64,
        closures: Closures,
    ) -> DriveMatrix {
        let no_road = Drive { time: 2.0 * horizon + 1.0, cost: 4.0 * rates.of(travel.longest()) };
        let nodes = locations.len();
        let (plane, rounding) = travel.plane(&locations).filter(|_| closures.closed.is_empty()).unwrap_or_default();
        let mut matrix = DriveMatrix {
            plane,
            rounding,
            nearby: travel.projected(&locations).filter(|_| nodes > MOST_STORED).map(Nearby::new),
            neighbours: vec![OnceLock::new(); nodes],
            near_drive: OnceLock::new(),
            rough: OnceLock::new(),
            travel: Arc::clone(travel),
            stored: Arc::default(),
            transposed: Arc::default(),
            locations,
            rates,
            closures,
            no_road,
        };
        if nodes <= MOST_STORED {
            matrix.stored = (0..nodes * nodes).map(|cell| matrix.work_out(cell / nodes, cell % nodes)).collect();
            matrix.transposed = (0..nodes * nodes).map(|cell| matrix.drive(cell % nodes, cell / nodes)).collect();
            if matrix.transposed == matrix.stored {
                matrix.transposed = Arc::clone(&matrix.stored);
            }
        }
        matrix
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

    /// The costs of the drives to and from one node, roughly and quickly, if drives are stored.
    #[inline]
    pub fn rough_costs(&self, node: usize) -> Option<Rows<'_>> {
        let nodes = self.locations.len();
        let table = || CostTable::new(nodes, self.is_symmetric(), |from, to| self.drive(from, to).cost);
        (!self.is_large()).then(|| self.rough.get_or_init(table).rows(node))
    }

    /// The nodes nearest to this one, the nearest first. Node 0, the depot, is nobody's neighbour.
    #[inline]
    pub fn neighbours(&self, node: usize) -> &[usize] {
        self.neighbours[node].get_or_init(|| self.nearest(node, NEIGHBOURS, |other| other != 0))
    }

    /// The `count` other nodes nearest to `node` that are `wanted`, the nearest first.
    pub fn nearest(&self, node: usize, count: usize, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        match &self.nearby {
            Some(nearby) => nearby.around(node).filter(|&other| other != node && wanted(other)).take(count).collect(),
            None => self.nearest_among(node, count, (0..self.locations.len()).filter(|&other| wanted(other))),
        }
    }

    /// The same among a few `candidates`. Nearness is the cost of the cheaper direction, and then its time.
    pub fn nearest_among(&self, node: usize, count: usize, candidates: impl Iterator<Item = usize>) -> Vec<usize> {
        let key = |&other: &usize| {
            let (there, back) = (self.drive(node, other), self.drive_into(other, node));
            // Numbers that are not negative are in the order of their bits.
            ([there.cost.min(back.cost), there.time.min(back.time)].map(|measure| measure.abs().to_bits()), other)
        };
        candidates
            .filter(|&other| other != node)
            .map(|other| key(&other))
            .k_smallest_relaxed(count)
            .map(|key| key.1)
            .collect()
    }

    /// The typical drive from one of `nodes` to a near neighbour: the scale of what a move costs and takes.
    pub fn typical_drive<'a>(&self, nodes: Range<usize>, neighbours: impl Fn(usize) -> &'a [usize]) -> Drive {
        let stride = nodes.len().div_ceil(SAMPLED_NODES).max(1);
        let near = |node| neighbours(node).iter().take(SAMPLED_NEIGHBOURS).map(move |&other| self.drive(node, other));
        let drives = nodes.step_by(stride).flat_map(near).filter(|&drive| drive != self.no_road).collect_vec();
        Drive {
            time: typical(drives.iter().map(|drive| drive.time)),
            cost: typical(drives.iter().map(|drive| drive.cost)),
        }
    }

    /// The same for all nodes but the depot, and their own neighbours.
    pub fn typical_near_drive(&self) -> Drive {
        *self.near_drive.get_or_init(|| self.typical_drive(1..self.locations.len(), |node| self.neighbours(node)))
    }

    /// Whether there are so many nodes that work for each pair of them would take seconds.
    pub fn is_large(&self) -> bool {
        self.locations.len() > MOST_STORED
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

    #[inline]
    fn work_out(&self, from: usize, to: usize) -> Drive {
        match self.plane.get(from).zip(self.plane.get(to)) {
            Some((&from, &to)) => {
                let length = self.rounding.apply(straight_line(from, to));
                Drive { time: length, cost: self.rates.of(Road { time: length, distance: length }) }
            }
            None => self.look_up(from, to),
        }
    }

    #[inline(never)]
    fn look_up(&self, from: usize, to: usize) -> Drive {
        if from == to {
            return Drive { time: 0.0, cost: 0.0 };
        }
        let Closures { classes, closed } = &self.closures;
        let is_open = closed.is_empty() || !closed.contains(&(classes[from], classes[to]));
        let road = self.travel.road(self.locations[from], self.locations[to]).filter(|_| is_open);
        road.map_or(self.no_road, |road| Drive { time: road.time, cost: self.rates.of(road) })
    }
}
