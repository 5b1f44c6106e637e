//! Why a full-truckload instance has no plan.

use itertools::Itertools;

use super::FullTruckload;
use super::instance::{Request, Truck};
use crate::domain::reason::Chore;
use crate::domain::travel::Travel;
use crate::domain::{Reason, Rule};
use crate::solve::Diagnosis;

impl Diagnosis<FullTruckload> for FullTruckload {
    fn plain_causes(&self) -> Vec<Reason> {
        self.travel.confirmed(|travel| {
            let alone = |(request, at)| Some(unfit(self, travel, request)?.at(self.id(at)));
            let causes = self.requests.iter().zip(0..).filter_map(alone).collect_vec();
            let resources = (0..self.resource_ids.len()).filter_map(|resource| overbooked(self, travel, resource));
            if causes.is_empty() { resources.chain(too_much_for_the_fleet(self, travel)).collect() } else { causes }
        })
    }

    fn id(&self, request: usize) -> &str {
        self.request_ids.name(request)
    }

    fn relaxed_to(&self, requests: &[usize]) -> Option<FullTruckload> {
        Some(self.relaxed(requests, self.travel.quickest()?))
    }
}

fn late_with(truck: &Truck, travel: &Travel, request: &Request) -> Option<Reason> {
    let [pickup, delivery] = &request.operations;
    let drive = |from, to| truck.time_factor * travel.time(from, to);
    let loads = (truck.window.opens + drive(truck.start, pickup.location)).max(pickup.window.opens);
    let unloads = (loads + pickup.service + drive(pickup.location, delivery.location)).max(delivery.window.opens);
    let home = unloads + delivery.service + drive(delivery.location, truck.end);
    Reason::too_late("the pickup can start", loads, pickup.window.closes)
        .or_else(|| Reason::too_late("the delivery can start", unloads, delivery.window.closes))
        .or_else(|| Reason::too_late("the truck can be back", home, truck.window.closes))
}

/// The nearest miss among the trucks that it allows, if all miss.
fn unfit(instance: &FullTruckload, travel: &Travel, request: &Request) -> Option<Reason> {
    let allowed = (0..instance.trucks.len()).filter(|&truck| request.allows(truck));
    let miss = |truck: usize| {
        let cause = late_with(&instance.trucks[truck], travel, request)?;
        Some(cause.under(&format!("even with {}", instance.truck_ids.name(truck))))
    };
    let kinds = allowed.dedup_by(|&a, &b| instance.trucks[a] == instance.trucks[b]);
    Reason::nearest_miss(kinds.map(miss), "there is no truck that it allows")
}

/// From the start of the pickup to that of the delivery, with the fastest truck.
fn haul(instance: &FullTruckload, travel: &Travel) -> impl Fn(&Request) -> f64 {
    let fastest = instance.trucks.iter().map(|truck| truck.time_factor).fold(f64::INFINITY, f64::min);
    move |Request { operations: [pickup, delivery], .. }| {
        pickup.service + fastest * travel.time(pickup.location, delivery.location)
    }
}

/// When the first truck may leave, and when the last must be back.
fn day(instance: &FullTruckload) -> (f64, f64) {
    let windows = instance.trucks.iter().map(|truck| truck.window);
    windows.fold((f64::INFINITY, 0.0), |(from, until), window| (window.opens.min(from), window.closes.max(until)))
}

fn overbooked(instance: &FullTruckload, travel: &Travel, resource: usize) -> Option<Reason> {
    let haul = haul(instance, travel);
    let (opens, closes) = day(instance);
    let mut chores = Vec::new();
    for (at, request) in instance.requests.iter().enumerate() {
        let [pickup, delivery] = &request.operations;
        let haul = haul(request);
        let (first, last) = (pickup.window.opens.max(opens), delivery.window.closes.min(closes - delivery.service));
        let starts = [(first, pickup.window.closes.min(last - haul)), (delivery.window.opens.max(first + haul), last)];
        for (operation, (from, latest)) in request.operations.iter().zip(starts) {
            let stop = instance.id(at);
            let until = latest + operation.service;
            let work = operation.service;
            chores.extend((operation.resource == Some(resource)).then_some(Chore { stop, from, until, work }));
        }
    }
    Reason::overbooked(Rule::Resource, instance.resource_ids.name(resource), 1, chores)
}

fn too_much_for_the_fleet(instance: &FullTruckload, travel: &Travel) -> Option<Reason> {
    let haul = haul(instance, travel);
    let (opens, closes) = day(instance);
    let chore = |(at, request): (usize, &Request)| {
        let [pickup, delivery] = &request.operations;
        let until = (delivery.window.closes + delivery.service).min(closes);
        Chore {
            stop: instance.id(at),
            from: pickup.window.opens.max(opens),
            until,
            work: haul(request) + delivery.service,
        }
    };
    let chores = instance.requests.iter().enumerate().map(chore).collect_vec();
    let time = instance.trucks.iter().map(|truck| truck.window.closes - truck.window.opens).sum();
    Reason::too_much_work(chores.iter().map(|chore| chore.work).sum(), time, 2 * chores.len())
        .or_else(|| Reason::overbooked(Rule::Fleet, "the fleet", instance.trucks.len(), chores))
}
