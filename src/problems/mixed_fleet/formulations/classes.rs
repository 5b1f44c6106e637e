//! The vehicles of one pricing network: a type, or several as one vehicle that is at least as good as each.

use itertools::Itertools;

use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::instance::VehicleType;

pub(super) struct Class {
    pub types: Vec<usize>,
    /// Its start and its end are those of the first type.
    pub vehicle: VehicleType,
    /// The places at which a trip can begin, and those at which it can end.
    pub origins: Vec<usize>,
    pub destinations: Vec<usize>,
    /// The stops that it may serve.
    pub stops: Vec<usize>,
}

impl Class {
    /// Types that have vehicles and stops to serve. Where those are more than `most`, types on the same roads are merged.
    pub fn all(instance: &MixedFleet, most: usize) -> Vec<Class> {
        let types = instance.types.iter().positions(|vehicle| vehicle.count > 0).collect_vec();
        let key = |&at: &usize| {
            let vehicle = &instance.types[at];
            (if types.len() > most { 0 } else { at }, vehicle.profile, vehicle.cost_profile, &vehicle.label)
        };
        let groups = types.iter().copied().into_group_map_by(key).into_values().sorted();
        groups.map(|types| Class::of(instance, types)).filter(|class| !class.stops.is_empty()).collect()
    }

    fn of(instance: &MixedFleet, types: Vec<usize>) -> Class {
        let members = || types.iter().map(|&at| &instance.types[at]);
        let vehicle = members().skip(1).fold(instance.types[types[0]].clone(), best_of_both);
        let places = |own: fn(&VehicleType) -> usize| {
            let reloads =
                members().filter(|member| member.reloads.most > 0).flat_map(|member| member.reloads.at.iter().copied());
            members().map(own).chain(reloads).unique().collect()
        };
        Class {
            origins: places(|member| member.start),
            destinations: places(|member| member.end),
            stops: instance
                .stops()
                .filter(|&node| members().any(|member| member.may_serve(&instance.nodes[node])))
                .collect(),
            vehicle,
            types,
        }
    }

    /// The most vehicles of this class that a plan can use.
    pub fn vehicles(&self) -> f64 {
        self.vehicle.count.min(self.stops.len()) as f64
    }

    /// The most trips that one vehicle can make, not counting empty ones.
    pub fn trips_each(&self) -> f64 {
        self.vehicle.reloads.most.saturating_add(1).min(self.stops.len()) as f64
    }
}

fn best_of_both(mut best: VehicleType, other: &VehicleType) -> VehicleType {
    let for_driving = (best.rates.time * best.time_factor).min(other.rates.time * other.time_factor);
    best.count += other.count;
    best.window.opens = best.window.opens.min(other.window.opens);
    best.window.closes = best.window.closes.max(other.window.closes);
    best.capacity.iter_mut().zip(&other.capacity).for_each(|(own, other)| *own = own.max(*other));
    best.time_factor = best.time_factor.min(other.time_factor);
    best.reloads.most = best.reloads.most.max(other.reloads.most);
    best.breaks.clear();
    best.fixed_cost = best.fixed_cost.min(other.fixed_cost);
    best.rates.time = for_driving / best.time_factor;
    best.rates.distance = best.rates.distance.min(other.rates.distance);
    best.cost_per_service = best.cost_per_service.min(other.cost_per_service);
    best.max_duration = best.max_duration.max(other.max_duration);
    best.max_travel_time = best.max_travel_time.max(other.max_travel_time);
    best.max_distance = best.max_distance.max(other.max_distance);
    best.max_stops = best.max_stops.max(other.max_stops);
    best
}
