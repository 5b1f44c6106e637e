//! Why a concrete instance has no plan.

use itertools::Itertools;

use super::Concrete;
use super::plan::{CONTAINERS, MIXER};
use crate::domain::story::moment;
use crate::domain::travel::Travel;
use crate::domain::{Reason, Rule};
use crate::solve::Diagnosis;

impl Diagnosis<Concrete> for Concrete {
    fn plain_causes(&self) -> Vec<Reason> {
        self.travel.confirmed(|travel| {
            let alone = |node| Some(unfit(self, travel, node)?.at(self.name(node)));
            let causes = self.customer_nodes().filter_map(alone).collect_vec();
            let together = || [unbalanced(self), too_many_pours(self, travel)].into_iter().flatten().collect();
            if causes.is_empty() { together() } else { causes }
        })
    }

    fn id(&self, customer: usize) -> &str {
        self.ids.name(customer)
    }

    fn relaxed_to(&self, customers: &[usize]) -> Option<Concrete> {
        Some(self.relaxed(customers, self.travel.quickest()?))
    }
}

fn unfit(instance: &Concrete, travel: &Travel, node: usize) -> Option<Reason> {
    let customer = instance.customer(node);
    let depots = instance.depots;
    let there = depots.map(|depot| travel.time(depot, customer.location));
    let back = depots.map(|depot| travel.time(customer.location, depot));
    let poured = (there[CONTAINERS] + customer.service).max(there[MIXER]) + customer.pour_time;
    Reason::too_large("number of containers", customer.change.abs(), instance.capacity)
        .or_else(|| Reason::too_late("the truck can be back", there[CONTAINERS] + back[CONTAINERS], f64::INFINITY))
        .or_else(|| {
            Reason::too_late("the mixer can be back", poured + back[MIXER], instance.mixer.return_by)
                .filter(|_| instance.needs_concrete(node))
        })
}

fn unbalanced(instance: &Concrete) -> Option<Reason> {
    let gain: f64 = instance.customers.iter().map(|customer| customer.change).sum();
    let (most, least) = instance.initial_load.map_or((instance.capacity, 0.0), |load| (load, load));
    let short = Reason::beyond(Rule::Capacity, -gain, most, |lack, most| {
        format!("deliveries exceed pickups by {lack} containers, and the truck leaves with {most} at most")
    });
    short.or_else(|| {
        Reason::beyond(Rule::Capacity, gain, instance.capacity - least, |gain, room| {
            format!("pickups exceed deliveries by {gain} containers, and the truck has room for {room}")
        })
    })
}

fn too_many_pours(instance: &Concrete, travel: &Travel) -> Option<Reason> {
    let pours = instance.customer_nodes().filter(|&node| instance.needs_concrete(node)).collect_vec();
    let stops = [0].iter().chain(&pours).map(|&node| instance.location(MIXER, node)).collect_vec();
    let pouring: f64 = pours.iter().map(|&node| instance.customer(node).pour_time).sum();
    let work = pouring + travel.shortest_approaches(&stops).iter().sum::<f64>();
    Reason::beyond(Rule::Window, work, instance.mixer.return_by, |work, _| {
        let limit = moment(instance.mixer.return_by);
        format!("the mixer's driving and pouring take at least {work}, and it must be back by {limit}")
    })
}
