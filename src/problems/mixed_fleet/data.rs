//! What searches and formulations work out from an instance once.

use std::sync::OnceLock;

use itertools::Itertools;

use super::MixedFleet;
use super::instance::{Leg, NOWHERE, Role, VehicleType, Work};
use crate::domain::Window;
use crate::domain::cost_table::Rows;
use crate::domain::drives::{Drive, DriveMatrix, Rates};

/// How many neighbours a job keeps.
const NEIGHBOURS: usize = 80;

#[derive(Debug)]
pub(super) struct ProblemData {
    /// By profile, between nodes. A drive's cost is its distance.
    roads: Vec<OnceLock<DriveMatrix>>,
    /// If a route has a timing, it has one that ends by then.
    pub horizon: f64,
    /// By node.
    pub sites: Vec<Site>,
    /// Whether a window or a limit on the duration can bind.
    pub is_timed: bool,
    /// Whether each stop's time has one window, and hangs on nothing but the stop before.
    pub is_plainly_timed: bool,
    pub has_shipments: bool,
    /// By dimension: the largest capacity, or all that there is to carry.
    pub load_units: Vec<f64>,
    /// By job.
    neighbours: Vec<OnceLock<Vec<usize>>>,
}

/// What a search reads most of a node.
#[derive(Debug, Clone, Copy)]
pub(super) struct Site {
    /// Its windows' hull, up to the horizon.
    pub window: Window,
    /// Whether its work is the same for all vehicles, wherever they come from, and leaves no penalties.
    is_plain: bool,
    work: f64,
    /// Whether another node has its location.
    pub is_shared: bool,
}

/// A vehicle type with its roads, for a search.
#[derive(Clone, Copy)]
pub(super) struct Driver<'a> {
    pub instance: &'a MixedFleet,
    pub data: &'a ProblemData,
    pub vehicle: &'a VehicleType,
    roads: &'a DriveMatrix,
    paid_roads: Option<&'a DriveMatrix>,
}

impl ProblemData {
    pub fn new(instance: &MixedFleet) -> ProblemData {
        let MixedFleet { nodes, types, .. } = instance;
        let moments = instance.windows().map(|window| window.opens).chain(nodes.iter().map(|node| node.release));
        let horizon = moments.fold(0.0, f64::max) + instance.all_work();
        let users = nodes.iter().map(|node| node.location).counts();
        let sites = nodes.iter().map(|node| {
            let is_shared = users[&node.location] > 1;
            Site {
                window: Window { closes: node.hull().closes.min(horizon), ..node.hull() },
                is_plain: node.other_work.is_empty() && node.forgone == 0.0 && (node.work.setup == 0.0 || !is_shared),
                work: node.work.setup + node.work.service,
                is_shared,
            }
        });
        let sites = sites.collect_vec();
        let unit = |dimension: usize| {
            let all: f64 = nodes.iter().map(|node| node.deliver[dimension].max(node.pickup[dimension])).sum();
            let largest = types.iter().map(|vehicle| vehicle.capacity[dimension].min(all)).fold(0.0, f64::max);
            [largest, all, 1.0].into_iter().find(|&unit| unit > 0.0).unwrap_or(1.0)
        };
        ProblemData {
            roads: instance.profiles.iter().map(|_| OnceLock::new()).collect(),
            is_timed: instance.windows().any(|window| window.closes < horizon)
                || types.iter().any(|vehicle| vehicle.max_duration < horizon),
            is_plainly_timed: nodes.iter().zip(&sites).all(|(node, site)| {
                node.windows.len() == 1 && node.release == 0.0 && (site.is_plain || !site.is_shared)
            }),
            has_shipments: nodes.iter().any(|node| node.role == Role::Pickup),
            load_units: (0..instance.dimensions.len()).map(unit).collect(),
            neighbours: vec![OnceLock::new(); instance.job_numbers().end],
            horizon,
            sites,
        }
    }

    pub fn capped(&self, window: Window) -> Window {
        Window { closes: window.closes.min(self.horizon), ..window }
    }
}

impl MixedFleet {
    pub(super) fn roads(&self, profile: usize) -> &DriveMatrix {
        self.data().roads[profile].get_or_init(|| {
            // A missing road must outlast the horizon for the quickest vehicle too.
            let least_factor = self.types.iter().map(|vehicle| vehicle.time_factor).fold(1.0, f64::min);
            let locations = self.nodes.iter().map(|node| node.location.unwrap_or(0)).collect();
            let by_distance = Rates { time: 0.0, distance: 1.0 };
            DriveMatrix::new(&self.profiles[profile], locations, by_distance, self.data().horizon / least_factor)
        })
    }

    #[inline]
    pub(super) fn driver(&self, vehicle_type: usize) -> Driver<'_> {
        let vehicle = &self.types[vehicle_type];
        let paid_roads = (vehicle.cost_profile != vehicle.profile).then(|| self.roads(vehicle.cost_profile));
        Driver { instance: self, data: self.data(), vehicle, roads: self.roads(vehicle.profile), paid_roads }
    }

    /// The type of which there are most vehicles.
    pub(super) fn usual_type(&self) -> Option<usize> {
        self.types.iter().position_max_by_key(|vehicle| vehicle.count)
    }

    /// The jobs with a stop near one of this job's, the nearest first.
    pub(super) fn near_jobs(&self, job: usize) -> &[usize] {
        self.data().neighbours[job].get_or_init(|| {
            let roads = self.roads(self.usual_type().map_or(0, |usual| self.types[usual].profile));
            let is_other = |node: usize| ![0, job].contains(&self.nodes[node].job);
            let ranked = self
                .job(job)
                .nodes
                .clone()
                .take(NEIGHBOURS)
                .map(|node| roads.nearest(node, NEIGHBOURS, is_other).into_iter().enumerate());
            ranked.kmerge().map(|(_, node)| self.nodes[node].job).unique().take(NEIGHBOURS).collect()
        })
    }
}

impl<'a> Driver<'a> {
    /// The distances to and from a node, with about the least that a unit of them costs.
    #[inline]
    pub fn rough_distances(&self, node: usize) -> Option<(f64, Rows<'a>)> {
        let VehicleType { rates, time_factor, profile, .. } = self.vehicle;
        let is_time = self.instance.profiles[*profile].distance_is_time();
        let rate = rates.distance + if is_time { rates.time * time_factor } else { 0.0 };
        (rate > 0.0 && self.paid_roads.is_none()).then(|| Some((rate, self.roads.rough_costs(node)?)))?
    }

    /// As [`MixedFleet::leg`], but quicker. A missing road outlasts the horizon.
    #[inline]
    pub fn leg(&self, from: usize, to: usize) -> Leg {
        self.priced(from, to, self.roads.drive(from, to))
    }

    /// The same, and kinder to the cache when `to` stays the same from call to call.
    #[inline]
    pub fn leg_into(&self, from: usize, to: usize) -> Leg {
        self.priced(from, to, self.roads.drive_into(from, to))
    }

    #[inline(always)]
    fn priced(&self, from: usize, to: usize, drive: Drive) -> Leg {
        let (vehicle, site) = (self.vehicle, &self.data.sites[to]);
        let is_open = from == NOWHERE || to == NOWHERE;
        let (time, distance) = if is_open { (0.0, 0.0) } else { (drive.time * vehicle.time_factor, drive.cost) };
        if site.is_plain && self.paid_roads.is_none() {
            let cost =
                vehicle.rates.time * time + vehicle.rates.distance * distance + vehicle.cost_per_service * site.work;
            return Leg { time, distance, work: site.work, cost };
        }
        self.priced_in_full(from, to, Leg { time, distance, ..Leg::default() })
    }

    #[inline(never)]
    fn priced_in_full(&self, from: usize, to: usize, mut leg: Leg) -> Leg {
        let (vehicle, tail, head) = (self.vehicle, &self.instance.nodes[from], &self.instance.nodes[to]);
        let mut paid = leg.distance;
        if let Some(roads) = self.paid_roads.filter(|_| from != NOWHERE && to != NOWHERE) {
            paid = roads.drive(from, to).cost;
            leg.time = if roads.has_road(from, to) { leg.time } else { 2.0 * self.data.horizon + 1.0 };
        }
        let Work { setup, service } = vehicle.work_at(head);
        let work = service + if tail.location == head.location { 0.0 } else { setup };
        let cost = vehicle.rates.time * leg.time + vehicle.rates.distance * paid + vehicle.cost_per_service * work;
        Leg { work, cost: cost + head.forgone, ..leg }
    }
}
