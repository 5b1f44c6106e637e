//! Why a periodic instance has no plan.

use itertools::Itertools;

use super::Periodic;
use super::instance::Customer;
use crate::domain::reason::Chore;
use crate::domain::travel::Travel;
use crate::domain::{Reason, Rule};
use crate::solve::Diagnosis;

impl Diagnosis<Periodic> for Periodic {
    fn plain_causes(&self) -> Vec<Reason> {
        let due = self.customer_nodes().filter(|&node| fewest_visits(self.customer(node)) > 0.0).collect_vec();
        self.travel.confirmed(|travel| {
            let alone = |&node: &usize| Some(unfit(self, travel, self.customer(node))?.at(self.name(node)));
            let mut causes = due.iter().filter_map(alone).collect_vec();
            causes.extend(Reason::without_vehicles(self.vehicles, due.len()));
            if causes.is_empty() { too_much_for_the_fleet(self, travel, &due) } else { causes }
        })
    }

    fn id(&self, customer: usize) -> &str {
        self.ids.name(customer)
    }

    fn relaxed_to(&self, customers: &[usize]) -> Option<Periodic> {
        Some(self.relaxed(customers, self.travel.quickest()?))
    }
}

fn fewest_visits(customer: &Customer) -> f64 {
    customer.patterns.iter().map(|pattern| pattern.count()).min().unwrap_or(0) as f64
}

fn unfit(instance: &Periodic, travel: &Travel, customer: &Customer) -> Option<Reason> {
    let (there, back) =
        (travel.time(instance.depot, customer.location), travel.time(customer.location, instance.depot));
    let day = instance.depot_window;
    let start = (instance.depot_window.opens + there).max(customer.window.opens);
    Reason::too_large("demand", customer.demand, instance.capacity)
        .or_else(|| Reason::too_late("service can start", start, customer.window.closes))
        .or_else(|| Reason::too_late("its vehicle can be back", start + customer.service + back, day.closes))
        .or_else(|| Reason::too_long_alone(there + customer.service + back, instance.max_duration))
}

fn too_much_for_the_fleet(instance: &Periodic, travel: &Travel, due: &[usize]) -> Vec<Reason> {
    let stops = (0..=instance.customers.len()).map(|node| instance.location(node)).collect_vec();
    let approaches = travel.shortest_approaches(&stops);
    let window = instance.depot_window;
    let vehicles = instance.vehicles.min(instance.customers.len());
    // Customers, each with a number of visits, on a number of days.
    let overloaded = |visits: &[(usize, f64)], days: usize| {
        let total = |of: &dyn Fn(usize) -> f64| visits.iter().map(|&(node, visits)| visits * of(node)).sum::<f64>();
        let routes = (vehicles * days) as f64;
        let demand = total(&|node| instance.customer(node).demand);
        let day = window.closes - window.opens;
        let work = total(&|node| approaches[node] + instance.customer(node).service);
        Reason::too_much_load("the demand", demand, vehicles * days, instance.capacity).or_else(|| {
            Reason::too_much_work(work, routes * instance.max_duration.min(day), days * instance.customers.len())
        })
    };
    let on_day = |day: usize| {
        let is_certain = |&&node: &&usize| instance.customer(node).patterns.iter().all(|pattern| pattern.has(day));
        let visits = due.iter().filter(is_certain).map(|&node| (node, 1.0)).collect_vec();
        let chore = |&(node, _): &(usize, f64)| {
            let customer = instance.customer(node);
            let approach = approaches[node];
            Chore {
                stop: instance.name(node),
                from: (customer.window.opens - approach).max(window.opens),
                until: (customer.window.closes + customer.service).min(window.closes),
                work: approach + customer.service,
            }
        };
        let cause = overloaded(&visits, 1)
            .or_else(|| Reason::overbooked(Rule::Fleet, "the fleet", vehicles, visits.iter().map(chore).collect()))?;
        Some(cause.under(&format!("day {}", day + 1)))
    };
    let visits = due.iter().map(|&node| (node, fewest_visits(instance.customer(node)))).collect_vec();
    overloaded(&visits, instance.days).into_iter().chain((0..instance.days).filter_map(on_day)).collect()
}
