//! Why a mixed-fleet instance has no plan.

use std::sync::Arc;

use itertools::Itertools;

use super::MixedFleet;
use super::instance::{Job, Role, VehicleType};
use crate::domain::travel::Travel;
use crate::domain::{Reason, Rule, TOLERANCE, figure};
use crate::solve::Diagnosis;

impl Diagnosis<MixedFleet> for MixedFleet {
    fn plain_causes(&self) -> Vec<Reason> {
        // The quickest ways are only worked out if the direct roads give cause.
        if causes(self, &self.profiles).is_empty() {
            return Vec::new();
        }
        causes(self, &self.profiles.iter().map(Travel::quickest_or_instant).collect_vec())
    }

    fn id(&self, job: usize) -> &str {
        &self.jobs[job].id
    }

    /// Other stops could spare a setup or be on a shorter way, so setups and distances are free.
    fn relaxed_to(&self, jobs: &[usize]) -> Option<MixedFleet> {
        let (mut instance, _) = self.only(&jobs.iter().map(|job| job + 1).collect_vec());
        instance.profiles = self.profiles.iter().map(Travel::quickest).collect::<Option<_>>()?;
        for vehicle in &mut instance.types {
            (vehicle.max_distance, vehicle.cost_profile) = (f64::INFINITY, vehicle.profile);
        }
        for node in &mut instance.nodes {
            node.other_work.iter_mut().map(|(_, work)| work).chain([&mut node.work]).for_each(|work| work.setup = 0.0);
        }
        Some(instance)
    }
}

fn causes(instance: &MixedFleet, profiles: &[Arc<Travel>]) -> Vec<Reason> {
    let required = instance.jobs.iter().filter(|job| job.penalty.is_none()).collect_vec();
    let fleet = instance.types.iter().filter(|vehicle| vehicle.count > 0).collect_vec();
    if let Some(cause) = Reason::without_vehicles(fleet.len(), required.len()) {
        return vec![cause];
    }
    let alone = |job: &&Job| {
        let ways = match instance.ends_of(job) {
            Some(ends) => vec![ends.to_vec()],
            None => job.nodes.clone().map(|member| vec![member]).collect(),
        };
        let ways = ways
            .iter()
            .cartesian_product(&fleet)
            .filter(|(stops, vehicle)| vehicle.may_serve(&instance.nodes[stops[0]]));
        let misses = ways.map(|(stops, vehicle)| unfit(instance, &profiles[vehicle.profile], vehicle, stops));
        Some((job.id.clone(), Reason::nearest_miss(misses, &lacking_skills(instance, &fleet, job))?))
    };
    let causes = Reason::gathered(required.iter().filter_map(alone).collect());
    if causes.is_empty() { too_much_for_the_fleet(instance, profiles, &fleet, &required) } else { causes }
}

fn lacking_skills(instance: &MixedFleet, fleet: &[&VehicleType], job: &Job) -> String {
    let needed = &instance.nodes[job.nodes.start].skills;
    match needed.iter().find(|skill| !fleet.iter().any(|vehicle| vehicle.skills.contains(skill))) {
        Some(&skill) => format!("no vehicle has the skill {}", instance.skills[skill]),
        None => format!(
            "no vehicle has all of the skills {}",
            needed.iter().map(|&skill| &instance.skills[skill]).join(", ")
        ),
    }
}

/// What keeps a vehicle from serving these stops in this order, with no other work to do.
fn unfit(instance: &MixedFleet, travel: &Travel, vehicle: &VehicleType, stops: &[usize]) -> Option<Reason> {
    let first = &instance.nodes[stops[0]];
    let orders =
        [("delivery", &first.deliver), (if first.role == Role::Customer { "pickup" } else { "load" }, &first.pickup)];
    let mut sizes = orders.into_iter().cartesian_product(instance.dimensions.iter().enumerate());
    let too_large = sizes.find_map(|((order, load), (at, name))| {
        Reason::too_large(&format!("{order} in {name}"), load[at], vehicle.capacity[at])
    });
    let too_many = Reason::beyond(Rule::Stops, stops.len() as f64, vehicle.max_stops as f64, |stops, limit| {
        format!("its stops number {stops}, and a vehicle may make {limit}")
    });
    let time = |from: usize, to: usize| {
        let ends = instance.nodes[from].location.zip(instance.nodes[to].location);
        ends.map_or(0.0, |(here, there)| travel.time(here, there) * vehicle.time_factor)
    };
    let (mut clock, mut driving, mut work) = (vehicle.window.opens, 0.0, vehicle.break_time());
    let mut too_late = None;
    for (&from, &to) in [vehicle.start].iter().chain(stops).tuple_windows() {
        let stop = &instance.nodes[to];
        let arrival = (clock + time(from, to)).max(stop.release);
        let event = if stop.role == Role::Delivery { "its delivery can start" } else { "service can start" };
        too_late = too_late.or_else(|| Reason::too_late(event, arrival, stop.hull().closes));
        let open = stop.windows.iter().find(|window| arrival <= window.closes + 100.0 * TOLERANCE);
        clock = open.map_or(arrival, |window| arrival.max(window.opens)) + vehicle.work_at(stop).service;
        driving += time(from, to);
        work += vehicle.work_at(stop).service;
    }
    let back = time(stops[stops.len() - 1], vehicle.end);
    (too_large.or(too_many).or(too_late))
        .or_else(|| Reason::too_late("its vehicle can reach its end", clock + back, vehicle.window.closes))
        .or_else(|| Reason::too_long_alone(driving + back + work, vehicle.longest_day()))
        .or_else(|| {
            Reason::beyond(Rule::Duration, driving + back, vehicle.max_travel_time, |driving, limit| {
                format!("the driving for it alone takes {driving}, and a vehicle may drive for {limit}")
            })
        })
}

fn too_much_for_the_fleet(
    instance: &MixedFleet,
    profiles: &[Arc<Travel>],
    fleet: &[&VehicleType],
    required: &[&Job],
) -> Vec<Reason> {
    let over_jobs = |of: &dyn Fn(usize) -> f64| required.iter().map(|job| instance.least_for(job, of)).sum::<f64>();
    let over_fleet =
        |of: &dyn Fn(&VehicleType) -> f64| fleet.iter().map(|vehicle| vehicle.count as f64 * of(vehicle)).sum::<f64>();
    let mut causes = Vec::new();
    for ((at, name), (side, orders)) in
        instance.dimensions.iter().enumerate().cartesian_product([(0, "deliveries"), (1, "pickups")])
    {
        let trips = |vehicle: &VehicleType| (instance.most_reloads(vehicle) + 1) as f64;
        let (total, room) = (
            over_jobs(&|node| instance.nodes[node].orders(at)[side]),
            over_fleet(&|vehicle| trips(vehicle) * vehicle.capacity[at]),
        );
        let cause = Reason::beyond(Rule::Capacity, total, room, |total, room| {
            format!("in {name}, the {orders} come to {total}, and the fleet can carry {room}")
        });
        causes.extend(cause.filter(|_| total > room + over_fleet(&trips) * TOLERANCE));
    }
    let stops = over_jobs(&|_| 1.0);
    causes.extend(Reason::beyond(Rule::Stops, stops, over_fleet(&|vehicle| vehicle.max_stops as f64), |_, most| {
        format!("there are {} stops to make, and the fleet may make {most}", figure(stops))
    }));

    let time = over_fleet(&|vehicle| (vehicle.longest_day() - vehicle.break_time()).max(0.0));
    if time.is_finite() {
        let service = |node: usize| {
            fleet.iter().map(|vehicle| vehicle.work_at(&instance.nodes[node]).service).fold(f64::INFINITY, f64::min)
        };
        // A route without a start drives to its first stop from nowhere.
        let locations = instance.nodes[1..].iter().filter_map(|node| node.location).collect_vec();
        let approaches = match (profiles, fleet.iter().all(|vehicle| instance.nodes[vehicle.start].location.is_some()))
        {
            ([only], true) => only.shortest_approaches(&locations),
            _ => vec![0.0; locations.len()],
        };
        let least_factor = fleet.iter().map(|vehicle| vehicle.time_factor).fold(f64::INFINITY, f64::min);
        let work = over_jobs(&|node| service(node) + least_factor * approaches[node - 1]);
        causes.extend(Reason::too_much_work(work, time, instance.ids.len()));
    }
    causes
}
