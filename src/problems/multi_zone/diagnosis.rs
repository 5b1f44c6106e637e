//! Why a multi-zone instance has no plan.

use itertools::Itertools;

use super::MultiZone;
use super::instance::{Kind, LoadingStarts, Node};
use crate::domain::reason::Chore;
use crate::domain::travel::Travel;
use crate::domain::{Reason, Rule};
use crate::solve::Diagnosis;

impl Diagnosis<MultiZone> for MultiZone {
    fn plain_causes(&self) -> Vec<Reason> {
        self.travel.confirmed(|travel| {
            let alone = |node| Some(unfit(self, travel, node)?.at(self.name(node)));
            let mut causes = self.customers().filter_map(alone).collect_vec();
            causes.extend(Reason::without_vehicles(self.vehicles, self.customers().len()));
            if causes.is_empty() { too_much_for_the_fleet(self, travel) } else { causes }
        })
    }

    fn id(&self, customer: usize) -> &str {
        self.ids.name(customer)
    }

    fn relaxed_to(&self, customers: &[usize]) -> Option<MultiZone> {
        Some(self.relaxed(customers, self.travel.quickest()?))
    }
}

fn late_by_way_of(instance: &MultiZone, travel: &Travel, customer: &Node, supply: &Node) -> Option<Reason> {
    let depot = &instance.nodes[0];
    let drive = |from: &Node, to: &Node| travel.time(from.location, to.location);
    let (start, arrival, last) = if customer.kind == Kind::Delivery {
        let waits_to_the_end = instance.loading_starts == LoadingStarts::AtWindowEnd;
        let loading =
            drive(depot, supply).max(if waits_to_the_end { supply.window.closes } else { supply.window.opens });
        (loading + supply.service + drive(supply, customer), drive(depot, supply), customer)
    } else {
        let start = drive(depot, customer).max(customer.window.opens);
        (start, start + customer.service + drive(customer, supply), supply)
    };
    Reason::too_late("a vehicle can be at the supply point", arrival, supply.window.closes)
        .or_else(|| Reason::too_late("service can start", start, customer.window.closes))
        .or_else(|| Reason::too_late("the vehicle can be back", drive(last, depot), f64::INFINITY))
}

/// The nearest miss among its supply points, if all miss.
fn unfit(instance: &MultiZone, travel: &Travel, node: usize) -> Option<Reason> {
    let customer = &instance.nodes[node];
    Reason::too_large("demand", customer.demand, instance.capacity).or_else(|| {
        let miss = |&supply: &usize| {
            let cause = late_by_way_of(instance, travel, customer, &instance.nodes[supply])?;
            Some(cause.under(&format!("by way of {}", instance.name(supply))))
        };
        Reason::nearest_miss(customer.supply_points.iter().map(miss), "there is no supply point that it allows")
    })
}

fn too_much_for_the_fleet(instance: &MultiZone, travel: &Travel) -> Vec<Reason> {
    let vehicles = instance.vehicles.min(instance.customers().len());
    // A vehicle calls at a supply point once, so it takes one load from there and brings one.
    let overloaded = |(supply, (customers, what)): (usize, (std::ops::Range<usize>, &str))| {
        let own = customers.map(|node| &instance.nodes[node]).filter(|customer| customer.supply_points == [supply]);
        let cause =
            Reason::too_much_load(what, own.map(|customer| customer.demand).sum(), vehicles, instance.capacity)?;
        Some(cause.at(instance.name(supply)))
    };
    let orders = [(instance.deliveries(), "the sum of its deliveries"), (instance.pickups(), "the sum of its pickups")];
    let approaches = travel.shortest_approaches(&instance.nodes.iter().map(|node| node.location).collect_vec());
    let chore = |node: usize| {
        let Node { window, service, .. } = &instance.nodes[node];
        let approach = approaches[node];
        let from = (window.opens - approach).max(0.0);
        let until = window.closes + service;
        Chore { stop: instance.name(node), from, until, work: approach + service }
    };
    let overbooked = Reason::overbooked(Rule::Fleet, "the fleet", vehicles, instance.customers().map(chore).collect());
    instance.supply_points().cartesian_product(orders).filter_map(overloaded).chain(overbooked).collect()
}
