//! The parts of a multi-zone plan that fix-and-optimise frees.

use itertools::Itertools;
use rand::seq::IteratorRandom;

use super::MultiZone;
use super::plan::{Plan, Route};
use crate::problems::parts::by_nearness;
use crate::search::Random;
use crate::solve::{Part, PartWish};

pub(super) const KINDS: [&str; 3] = ["zone", "two zones", "links between legs"];

#[derive(Debug)]
pub struct Scope {
    /// The routes that the part touches.
    pub(super) routes: Vec<Route>,
    pub(super) free: Vec<usize>,
    /// Customers that stay next to each other, with whatever supply points and stations between them.
    pub(super) kept: Vec<(usize, usize)>,
    pub(super) vehicles_elsewhere: usize,
}

impl Scope {
    pub(super) fn customers(&self, instance: &MultiZone) -> Vec<usize> {
        self.routes.iter().flat_map(Route::nodes).filter(|node| instance.customers().contains(node)).collect()
    }
}

pub(super) fn free(instance: &MultiZone, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<MultiZone>> {
    let data = instance.data();
    let seed = instance.customers().choose(random)?;
    let zone = *instance.nodes[seed].supply_points.iter().choose(random)?;
    let opens = |supply: usize| instance.nodes[supply].window.opens;
    let next_zone = instance
        .supply_points()
        .filter(|&other| other != zone && opens(other) >= opens(zone))
        .min_by(|&a, &b| opens(a).total_cmp(&opens(b)));
    let mut near = |zone: usize| by_nearness(data.members(zone).iter().copied(), |node| data.time(seed, node), random);
    let (order, frees_links) = match KINDS[wish.kind] {
        "zone" => (near(zone), false),
        "two zones" => (near(zone).into_iter().interleave(near(next_zone?)).unique().collect(), false),
        _ => (near(zone).into_iter().chain(by_nearness(instance.customers(), |_| 1.0, random)).collect(), true),
    };
    let mut route_of = vec![0; instance.nodes.len()];
    plan.routes
        .iter()
        .enumerate()
        .for_each(|(position, route)| route.nodes().for_each(|node| route_of[node] = position));
    // Each further route makes the model harder than each further customer does.
    let touched = order.iter().map(|&node| route_of[node]).unique().take(2 + wish.size / 6).collect_vec();
    let free = order
        .into_iter()
        .filter(|&node| !frees_links && touched.contains(&route_of[node]))
        .take(wish.size)
        .collect_vec();

    let routes = touched.iter().map(|&position| plan.routes[position].clone()).collect_vec();
    let mut kept = Vec::new();
    for route in &routes {
        let customers = route.nodes().enumerate().filter(|(_, node)| instance.customers().contains(node));
        for ((first, from), (second, to)) in customers.tuple_windows() {
            let is_in_one_leg = second == first + 1 && instance.kind(from) == instance.kind(to);
            kept.extend(
                (!free.contains(&from) && !free.contains(&to) && (is_in_one_leg || !frees_links)).then_some((from, to)),
            );
        }
    }
    Some(Part::new(
        Scope { routes: routes.clone(), free, kept, vehicles_elsewhere: plan.routes.len() - routes.len() },
        Plan { routes },
    ))
}
