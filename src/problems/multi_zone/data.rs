//! The instance as searches and formulations read it: finite windows, and the best waiting station for each move.
//!
//! Above a few thousand nodes nothing here grows with the square of the customers.

use std::sync::OnceLock;

use itertools::Itertools;

use super::MultiZone;
use super::instance::{LoadingStarts, Node};
use crate::domain::Window;
use crate::domain::drives::{DriveMatrix, Rates};

/// How many neighbours a customer keeps. More let a search reach further, and take longer to find.
const NEIGHBOURS: usize = 60;

/// With more candidates than this, a spatial search finds a customer's neighbours sooner than a look at each.
const MOST_CANDIDATES: usize = 2500;

#[derive(Debug)]
pub(super) struct ProblemData {
    pub drives: DriveMatrix,
    /// By node. That of a supply point holds every arrival.
    pub windows: Vec<Window>,
    /// By supply point, from the first, and by whether the vehicle unloads.
    arrivals: Vec<[Window; 2]>,
    /// The earliest timetable of any plan ends by then.
    pub horizon: f64,
    pub vehicles: usize,
    pub capacity: f64,
    pub starts_on_arrival: bool,
    /// By supply point, from the first: its deliveries and the pickups that may go there, in ascending order.
    members: Vec<Vec<usize>>,
    first_supply: usize,
    /// By node and supply point.
    detours: Vec<Detour>,
    /// By customer.
    neighbours: Vec<OnceLock<Vec<usize>>>,
}

/// The quickest way to a supply point by a waiting station. Cost goes by time, so no other station is ever better.
#[derive(Debug, Clone, Copy)]
pub(super) struct Detour {
    pub station: usize,
    /// Infinite if there is none.
    pub time: f64,
}

impl ProblemData {
    pub fn new(instance: &MultiZone) -> ProblemData {
        let nodes = &instance.nodes;
        let starts_on_arrival = instance.loading_starts == LoadingStarts::OnArrival;
        let fixed_moments =
            instance.supply_points().filter(|_| !starts_on_arrival).map(|supply| nodes[supply].window.closes);
        let last_opening =
            nodes.iter().flat_map(Node::windows).map(|window| window.opens).chain(fixed_moments).fold(0.0, f64::max);
        let horizon = last_opening + instance.all_work();
        let locations = nodes.iter().map(|node| node.location).collect();
        let drives = DriveMatrix::new(&instance.travel, locations, Rates::TIME, horizon);

        let time = |from, to| if drives.has_road(from, to) { drives.drive(from, to).time } else { f64::INFINITY };
        let onward = instance
            .supply_points()
            .map(|supply| instance.stations().map(|station| time(station, supply)).collect_vec())
            .collect_vec();
        let mut detours = Vec::new();
        for node in 0..instance.supply_points().end {
            let there =
                instance.stations().filter(|_| node != 0).map(|station| (station, time(node, station))).collect_vec();
            detours.extend(onward.iter().map(|onward| {
                let ways = there
                    .iter()
                    .zip(onward)
                    .map(|(&(station, there), onward)| Detour { station, time: there + onward });
                ways.fold(
                    Detour { station: 0, time: f64::INFINITY },
                    |best, way| if way.time < best.time { way } else { best },
                )
            }));
        }
        let finite = |window: Window| Window { closes: window.closes.min(horizon), ..window };
        let window = |node: &Node| if instance.pickups().is_empty() { node.load_window } else { node.window };
        let arrivals = |supply: usize| [false, true].map(|unloads| finite(nodes[supply].window_for(unloads)));
        ProblemData {
            windows: nodes.iter().map(window).map(finite).collect(),
            arrivals: instance.supply_points().map(arrivals).collect(),
            vehicles: instance.vehicles.min(instance.customers().len()),
            capacity: instance.capacity.min(nodes.iter().map(|node| node.demand).sum()),
            members: instance
                .supply_points()
                .map(|supply| instance.customers().filter(|&node| instance.allows(node, supply)).collect())
                .collect(),
            first_supply: instance.supply_points().start,
            neighbours: vec![OnceLock::new(); instance.customers().end],
            drives,
            horizon,
            starts_on_arrival,
            detours,
        }
    }

    #[inline]
    pub fn time(&self, from: usize, to: usize) -> f64 {
        self.drives.drive(from, to).time
    }

    #[inline]
    pub fn detour(&self, from: usize, supply: usize) -> Detour {
        self.detours[from * self.members.len() + supply - self.first_supply]
    }

    /// When a vehicle may arrive at a supply point.
    #[inline]
    pub fn arrival(&self, supply: usize, unloads: bool) -> Window {
        self.arrivals[supply - self.first_supply][usize::from(unloads)]
    }

    pub fn members(&self, supply: usize) -> &[usize] {
        &self.members[supply - self.first_supply]
    }

    /// The nearest customers that share a supply point with this one.
    pub fn neighbours(&self, instance: &MultiZone, customer: usize) -> &[usize] {
        self.neighbours[customer].get_or_init(|| {
            let supply_points = &instance.nodes[customer].supply_points;
            let zones = supply_points.iter().map(|&supply| self.members(supply));
            if zones.clone().map(<[usize]>::len).sum::<usize>() <= MOST_CANDIDATES {
                return self.drives.nearest_among(customer, NEIGHBOURS, zones.kmerge().copied().dedup());
            }
            let shares_one = |other| supply_points.iter().any(|&supply| instance.allows(other, supply));
            self.drives.nearest(customer, NEIGHBOURS, shares_one)
        })
    }
}
