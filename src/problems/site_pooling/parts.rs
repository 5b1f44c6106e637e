//! The parts of a site-pooling plan that fix-and-optimise frees.

use itertools::Itertools;
use rand::seq::IndexedRandom;

use super::SitePooling;
use super::plan::{Plan, Route, Visit, items_left};
use crate::problems::parts::by_nearness;
use crate::search::Random;
use crate::solve::{Part, PartWish};

pub(super) const KINDS: [&str; 3] = ["vehicles", "cluster", "quantities and times"];

#[derive(Debug)]
pub struct Scope {
    /// Each vehicle in the part, with its trip slots.
    pub(super) days: Vec<(usize, Vec<Slot>)>,
    /// By line, the items that the other vehicles leave.
    pub(super) open: Vec<f64>,
}

/// The sites that one trip may visit.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    /// Sites that keep this order, though any may be dropped.
    pub ordered: Vec<usize>,
    /// Sites that may come anywhere in the trip.
    pub free: Vec<usize>,
}

impl Scope {
    pub(super) fn whole(instance: &SitePooling) -> Scope {
        let day = |vehicle: usize| {
            let free = instance.site_nodes().filter(|&node| instance.may_serve(vehicle, node)).collect();
            (vehicle, vec![Slot { ordered: Vec::new(), free }; instance.most_trips(vehicle)])
        };
        Scope { days: (0..instance.vehicles.len()).map(day).collect(), open: instance.asked() }
    }
}

pub(super) fn free(
    instance: &SitePooling,
    plan: &Plan,
    wish: &PartWish,
    random: &mut Random,
) -> Option<Part<SitePooling>> {
    let seed = plan.routes.choose(random)?.trips.choose(random)?.choose(random)?.node;
    let near = by_nearness(instance.site_nodes(), |node| instance.drive(seed, node).time, random);
    let calls_at = |route: &Route, node: usize| route.visits().any(|visit| visit.node == node);
    let near_routes = near.iter().flat_map(|&node| plan.routes.iter().filter(move |route| calls_at(route, node)));
    let kind = KINDS[wish.kind];
    let vehicles = if kind == "vehicles" { 1 + usize::from(wish.size > 8) } else { 1 + wish.size / 3 };
    let routes = near_routes.unique_by(|route| route.vehicle).take(vehicles).cloned().collect_vec();

    let open = items_left(instance, plan.routes.iter().filter(|route| !routes.contains(route)));
    let is_wanted = |node: usize| match kind {
        "vehicles" => routes.iter().any(|route| calls_at(route, node)),
        "cluster" => !instance.site(node).is_served(&open),
        _ => false,
    };
    let moving = near.iter().copied().filter(|&node| is_wanted(node)).take(wish.size.div_ceil(2)).collect_vec();
    let day = |route: &Route| {
        let free = moving.iter().copied().filter(|&node| instance.may_serve(route.vehicle, node)).collect_vec();
        let slot = |trip: &Vec<Visit>| {
            let nodes = trip.iter().map(|visit| visit.node);
            let is_touched = kind == "vehicles" || nodes.clone().any(|node| moving.contains(&node));
            let free = if is_touched { free.clone() } else { Vec::new() };
            Slot { ordered: nodes.filter(|node| !free.contains(node)).collect(), free }
        };
        let mut slots = route.trips.iter().map(slot).collect_vec();
        if !free.is_empty() && slots.len() < instance.most_trips(route.vehicle) {
            slots.push(Slot { ordered: Vec::new(), free });
        }
        (route.vehicle, slots)
    };
    Some(Part::new(Scope { days: routes.iter().map(day).collect(), open }, Plan { routes }))
}
