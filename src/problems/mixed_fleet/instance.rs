//! A mixed-fleet instance.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use itertools::Itertools;

use super::data::ProblemData;
use crate::domain::Window;
use crate::domain::drives::Rates;
use crate::domain::fields::Ids;
use crate::domain::travel::{Road, Travel};

/// The node of an open route's start or end.
pub(super) const NOWHERE: usize = 0;

/// An instance of the mixed-fleet problem.
#[derive(Debug)]
pub struct MixedFleet {
    /// The first is the file's `travel`. All have the same locations.
    pub(super) profiles: Vec<Arc<Travel>>,
    pub(super) dimensions: IndexSet<String>,
    pub(super) skills: IndexSet<String>,
    pub(super) types: Vec<VehicleType>,
    /// As the file lists them.
    pub(super) vehicles: Vec<Vehicles>,
    pub(super) vehicle_ids: Ids,
    pub(super) nodes: Vec<Node>,
    /// Of the stops, which are the last nodes.
    pub(super) ids: Ids,
    pub(super) jobs: Vec<Job>,
    pub(super) data: OnceLock<ProblemData>,
}

/// Vehicles that differ in nothing but their names.
#[derive(Debug, Clone)]
pub(super) struct VehicleType {
    pub count: usize,
    /// Nodes.
    pub start: usize,
    pub end: usize,
    pub window: Window,
    pub capacity: Vec<f64>,
    /// In ascending order.
    pub skills: Vec<usize>,
    pub profile: usize,
    /// The profile whose distances are paid for.
    pub cost_profile: usize,
    /// The file's `type`, where a stop's work depends on that.
    pub label: Option<String>,
    pub time_factor: f64,
    pub reloads: Reloads,
    pub breaks: Vec<Break>,
    pub fixed_cost: f64,
    pub rates: Rates,
    pub cost_per_service: f64,
    pub max_duration: f64,
    pub max_travel_time: f64,
    pub max_distance: f64,
    pub max_stops: usize,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Reloads {
    /// Nodes.
    pub at: Vec<usize>,
    pub time: f64,
    /// 0 without any place.
    pub most: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Break {
    pub windows: Vec<Window>,
    pub duration: f64,
}

/// One entry of the file's `vehicles`.
#[derive(Debug, Clone)]
pub(super) struct Vehicles {
    pub vehicle_type: usize,
    pub count: usize,
    pub break_ids: Ids,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Role {
    #[default]
    Place,
    Customer,
    Pickup,
    Delivery,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Work {
    pub setup: f64,
    pub service: f64,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Node {
    pub role: Role,
    pub location: Option<usize>,
    /// 0 for a place.
    pub job: usize,
    /// At least one, apart from each other and in the order of time.
    pub windows: Vec<Window>,
    pub work: Work,
    /// For the vehicles with these labels.
    pub other_work: Vec<(String, Work)>,
    pub release: f64,
    /// By dimension. A shipment's load is its pickup's `pickup`, and its delivery's `deliver`.
    pub deliver: Vec<f64>,
    pub pickup: Vec<f64>,
    /// In ascending order.
    pub skills: Vec<usize>,
    /// In a group: its own penalty, and those of the others together, which serving it leaves to be paid.
    pub penalty: f64,
    pub forgone: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Job {
    /// That of its customer, group or shipment.
    pub id: String,
    /// The customers of which one is served, or a pickup and its delivery.
    pub nodes: Range<usize>,
    /// `None` if it must be served.
    pub penalty: Option<f64>,
}

/// A vehicle's drive to a node, and its work there if that is a stop.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Leg {
    pub time: f64,
    pub distance: f64,
    pub work: f64,
    pub cost: f64,
}

impl VehicleType {
    pub fn may_serve(&self, stop: &Node) -> bool {
        stop.skills.iter().all(|skill| self.skills.binary_search(skill).is_ok())
    }

    #[inline]
    pub fn work_at(&self, stop: &Node) -> Work {
        let own = stop.other_work.iter().find(|(label, _)| Some(label) == self.label.as_ref());
        own.map_or(stop.work, |&(_, work)| work)
    }

    /// The longest that a route may last, by its shift and its limit on the duration.
    pub fn longest_day(&self) -> f64 {
        self.max_duration.min(self.window.closes - self.window.opens)
    }

    pub fn break_time(&self) -> f64 {
        self.breaks.iter().map(|pause| pause.duration).sum()
    }
}

impl Node {
    /// From its first opening to its last closing.
    pub fn hull(&self) -> Window {
        Window { opens: self.windows[0].opens, closes: self.windows[self.windows.len() - 1].closes }
    }

    /// In one dimension: its delivery, which is on board from the trip's start, and its pickup, which stays to its
    /// end. The ends of a shipment have neither.
    pub fn orders(&self, dimension: usize) -> [f64; 2] {
        if self.role == Role::Customer { [self.deliver[dimension], self.pickup[dimension]] } else { [0.0; 2] }
    }
}

impl MixedFleet {
    pub(super) fn travel(&self) -> &Arc<Travel> {
        &self.profiles[0]
    }

    pub(super) fn stops(&self) -> Range<usize> {
        self.nodes.len() - self.ids.len()..self.nodes.len()
    }

    #[inline]
    pub(super) fn is_stop(&self, node: usize) -> bool {
        self.nodes[node].role != Role::Place
    }

    pub(super) fn job_numbers(&self) -> Range<usize> {
        1..self.jobs.len() + 1
    }

    #[inline]
    pub(super) fn job(&self, number: usize) -> &Job {
        &self.jobs[number - 1]
    }

    /// Its pickup and its delivery, if the job is a shipment.
    #[inline]
    pub(super) fn ends_of(&self, job: &Job) -> Option<[usize; 2]> {
        (self.nodes[job.nodes.start].role == Role::Pickup).then_some([job.nodes.start, job.nodes.start + 1])
    }

    /// The least that serving a job adds to a sum over stops: both ends of a shipment, or one customer of a group.
    pub(super) fn least_for(&self, job: &Job, of_stop: impl Fn(usize) -> f64) -> f64 {
        let amounts = job.nodes.clone().map(of_stop);
        if self.ends_of(job).is_some() { amounts.sum() } else { amounts.fold(f64::INFINITY, f64::min) }
    }

    /// The pickup and the delivery of each.
    pub(super) fn shipments(&self) -> impl Iterator<Item = [usize; 2]> {
        self.jobs.iter().filter_map(|job| self.ends_of(job))
    }

    /// A stop's id, or that of a place's location.
    pub(super) fn name(&self, node: usize) -> &str {
        match (node.checked_sub(self.stops().start), self.nodes[node].location) {
            (Some(position), _) => self.ids.name(position),
            (None, Some(location)) => self.travel().locations.name(location),
            (None, None) => "the route's end",
        }
    }

    /// The id of the first vehicles of a type.
    pub(super) fn type_name(&self, vehicle_type: usize) -> &str {
        let first = self.vehicles.iter().position(|vehicles| vehicles.vehicle_type == vehicle_type);
        first.map_or("", |position| self.vehicle_ids.name(position))
    }

    /// `None` if there is no road.
    pub(super) fn leg(&self, vehicle: &VehicleType, from: usize, to: usize) -> Option<Leg> {
        let (tail, head) = (&self.nodes[from], &self.nodes[to]);
        let road = |profile: usize| match tail.location.zip(head.location) {
            Some((here, there)) => self.profiles[profile].road(here, there),
            None => Some(Road { time: 0.0, distance: 0.0 }),
        };
        let Road { time, distance } = road(vehicle.profile)?;
        let paid =
            if vehicle.cost_profile == vehicle.profile { distance } else { road(vehicle.cost_profile)?.distance };
        let Work { setup, service } = vehicle.work_at(head);
        let work = service + if tail.location == head.location { 0.0 } else { setup };
        let time = time * vehicle.time_factor;
        let cost = vehicle.rates.of(Road { time, distance: paid }) + vehicle.cost_per_service * work + head.forgone;
        Some(Leg { time, distance, work, cost })
    }

    /// The most reloads that a vehicle can make.
    pub(super) fn most_reloads(&self, vehicle: &VehicleType) -> usize {
        vehicle.reloads.most.min(self.ids.len() + 1)
    }

    /// Without waiting, no route takes longer.
    pub(super) fn all_work(&self) -> f64 {
        let longest_work = |stop: &Node| {
            let all = stop.other_work.iter().map(|(_, work)| work).chain([&stop.work]);
            all.map(|work| work.setup + work.service).fold(0.0, f64::max)
        };
        let on_the_way = |vehicle: &VehicleType| {
            let (drive, reloads) = (self.profiles[vehicle.profile].longest().time, self.most_reloads(vehicle));
            (self.ids.len() + reloads + 1) as f64 * drive * vehicle.time_factor
                + reloads as f64 * vehicle.reloads.time
                + vehicle.break_time()
        };
        self.nodes.iter().map(longest_work).sum::<f64>() + self.types.iter().map(on_the_way).fold(0.0, f64::max)
    }

    /// Of the stops, the vehicles and their breaks.
    pub(super) fn windows(&self) -> impl Iterator<Item = Window> {
        let breaks = self.types.iter().flat_map(|vehicle| &vehicle.breaks).flat_map(|pause| &pause.windows);
        let of_stops = self.nodes[self.stops()].iter().flat_map(|stop| &stop.windows);
        of_stops.chain(breaks).copied().chain(self.types.iter().map(|vehicle| vehicle.window))
    }

    /// These jobs alone, with all vehicles. It also returns, for each new node, its node in this instance.
    pub(super) fn only(&self, jobs: &[usize]) -> (MixedFleet, Vec<usize>) {
        let first_stop = self.stops().start;
        let mut old = (0..first_stop).collect_vec();
        let mut nodes = self.nodes[..first_stop].to_vec();
        let renumber = |(&number, own): (&usize, usize)| {
            let job = self.job(number);
            old.extend(job.nodes.clone());
            nodes.extend(self.nodes[job.nodes.clone()].iter().map(|node| Node { job: own, ..node.clone() }));
            Job { nodes: nodes.len() - job.nodes.len()..nodes.len(), ..job.clone() }
        };
        let jobs = jobs.iter().zip(1..).map(renumber).collect();
        let instance = MixedFleet {
            profiles: self.profiles.clone(),
            dimensions: self.dimensions.clone(),
            skills: self.skills.clone(),
            types: self.types.clone(),
            vehicles: self.vehicles.clone(),
            vehicle_ids: self.vehicle_ids.clone(),
            ids: self.ids.only(old[first_stop..].iter().map(|node| node - first_stop)),
            data: OnceLock::new(),
            nodes,
            jobs,
        };
        (instance, old)
    }

    /// Without what has been worked out from it, so that it can be changed.
    pub(super) fn copy(&self) -> MixedFleet {
        self.only(&self.job_numbers().collect_vec()).0
    }

    /// The instance as searches and formulations read it. The checker does not.
    #[inline]
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}
