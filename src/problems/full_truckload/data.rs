//! The instance as searches and formulations read it: identical trucks as one kind, identical requests as one class.

use std::sync::OnceLock;

use itertools::Itertools;

use super::FullTruckload;
use super::instance::{Operation, Truck};
use crate::domain::drives::{Drive, DriveMatrix, Rates};
use crate::domain::scale::typical;

/// How many neighbours of each sort a request keeps. More let a search reach further, and take longer to find.
const NEIGHBOURS: usize = 30;

#[derive(Debug)]
pub(super) struct ProblemData {
    /// Between the operations, and then each kind's start and end. Its cost is the distance.
    roads: DriveMatrix,
    /// Their windows close by the horizon.
    pub operations: Vec<Operation>,
    pub resources: usize,
    pub kinds: Vec<Kind>,
    /// By truck.
    pub kind_of: Vec<usize>,
    /// By request: the first one that is identical to it.
    pub class_of: Vec<usize>,
    /// The earliest timetable of any plan ends by then.
    pub horizon: f64,
    /// By request, its cheapest leg from the pickup to the delivery.
    pub hauls: Vec<Drive>,
    pub typical_haul_time: f64,
    /// By request.
    neighbours: Vec<OnceLock<Vec<usize>>>,
}

/// Trucks that differ in nothing but their ids.
#[derive(Debug)]
pub(super) struct Kind {
    pub trucks: Vec<usize>,
    /// Its `start` and `end` are nodes, like the operations.
    pub truck: Truck,
    /// By request.
    pub serves: Vec<bool>,
}

impl ProblemData {
    pub fn new(instance: &FullTruckload) -> ProblemData {
        let mut kinds = Vec::<Kind>::new();
        let mut sort_in = |(number, &truck): (usize, &Truck)| {
            let serves = instance.requests.iter().map(|request| request.allows(number)).collect_vec();
            let kind =
                kinds.iter().position(|kind| kind.truck == truck && kind.serves == serves).unwrap_or_else(|| {
                    kinds.push(Kind { trucks: Vec::new(), truck, serves });
                    kinds.len() - 1
                });
            kinds[kind].trucks.push(number);
            kind
        };
        let kind_of = instance.trucks.iter().enumerate().map(&mut sort_in).collect();
        let requests = &instance.requests;
        let is_like = |a: usize, b: usize| {
            requests[a].operations == requests[b].operations
                && kinds.iter().all(|kind| kind.serves[a] == kind.serves[b])
        };
        let class_of = (0..requests.len())
            .map(|request| (0..request).find(|&first| is_like(first, request)).unwrap_or(request))
            .collect();

        let mut operations = requests.iter().flat_map(|request| request.operations).collect_vec();
        let windows =
            operations.iter().map(|operation| operation.window).chain(instance.trucks.iter().map(|truck| truck.window));
        let last_return = instance.trucks.iter().map(|truck| truck.window.closes).fold(0.0, f64::max);
        let horizon = last_return.min(windows.map(|window| window.opens).fold(0.0, f64::max) + instance.all_work());
        operations.iter_mut().for_each(|operation| operation.window.closes = operation.window.closes.min(horizon));

        let mut locations = operations.iter().map(|operation| operation.location).collect_vec();
        for Kind { truck, .. } in &mut kinds {
            locations.extend([truck.start, truck.end]);
            (truck.start, truck.end) = (locations.len() - 2, locations.len() - 1);
            truck.window.closes = truck.window.closes.min(horizon);
        }
        let roads = DriveMatrix::new(&instance.travel, locations, Rates { time: 0.0, distance: 1.0 }, f64::INFINITY);
        let mut data = ProblemData {
            roads,
            hauls: Vec::new(),
            typical_haul_time: 1.0,
            neighbours: vec![OnceLock::new(); requests.len()],
            operations,
            resources: instance.resource_ids.len(),
            kinds,
            kind_of,
            class_of,
            horizon,
        };
        data.hauls = (0..requests.len()).map(|at| data.cheapest_leg(at, 2 * at, 2 * at + 1)).collect();
        data.typical_haul_time = typical(data.hauls.iter().map(|haul| haul.time));
        data
    }

    pub fn requests(&self) -> usize {
        self.class_of.len()
    }

    pub fn kind(&self, truck: usize) -> &Kind {
        &self.kinds[self.kind_of[truck]]
    }

    pub fn distance(&self, from: usize, to: usize) -> f64 {
        self.roads.drive(from, to).cost
    }

    /// The requests that could best follow this one, go before it, or take its place, by turns.
    pub fn neighbours(&self, request: usize) -> &[usize] {
        self.neighbours[request].get_or_init(|| {
            let near = |our_end: usize, their_end: usize| {
                let is_wanted = |node: usize| node < self.operations.len() && node % 2 == their_end;
                self.roads.nearest(2 * request + our_end, NEIGHBOURS, is_wanted).into_iter().enumerate()
            };
            let by_rank = itertools::kmerge([near(1, 0), near(0, 1), near(0, 0)]);
            by_rank.map(|(_, operation)| operation / 2).filter(|&other| other != request).unique().collect()
        })
    }

    /// A leg with the cheapest of the trucks that may serve `request`. It is infinite if there is none.
    pub fn cheapest_leg(&self, request: usize, from: usize, to: usize) -> Drive {
        let legs = self.kinds.iter().filter(|kind| kind.serves[request]).map(|kind| self.leg(&kind.truck, from, to));
        legs.min_by(|a, b| a.cost.total_cmp(&b.cost)).unwrap_or(Drive { time: f64::INFINITY, cost: f64::INFINITY })
    }

    /// From the start of service at one node to the arrival at the next. Both are infinite where there is no road.
    #[inline]
    pub fn leg(&self, truck: &Truck, from: usize, to: usize) -> Drive {
        let road = self.roads.drive(from, to);
        let time = self.operations.get(from).map_or(0.0, |operation| operation.service) + truck.time_factor * road.time;
        Drive {
            time,
            cost: if time.is_finite() { truck.rates.time * time + truck.rates.distance * road.cost } else { time },
        }
    }
}
