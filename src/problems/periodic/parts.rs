//! The parts of a periodic plan that fix-and-optimise frees.

use itertools::Itertools;
use rand::seq::IndexedRandom;

use super::Periodic;
use super::plan::Plan;
use crate::problems::parts::by_nearness;
use crate::search::Random;
use crate::solve::{Part, PartWish};

pub(super) const KINDS: [&str; 2] = ["one day", "all days"];

#[derive(Debug)]
pub struct Scope {
    /// The customers whose patterns are free.
    pub(super) choosing: Vec<usize>,
    pub(super) days: Vec<DayScope>,
}

/// The routes of one day that a part touches.
#[derive(Debug, Clone, Default)]
pub(super) struct DayScope {
    /// The customers that stay on this day, and the arcs between them that are kept.
    pub staying: Vec<usize>,
    pub kept: Vec<(usize, usize)>,
    pub routes_elsewhere: usize,
}

pub(super) fn free(instance: &Periodic, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Periodic>> {
    let route = plan.routes.choose(random)?;
    let seed = route.visits.choose(random)?.node;
    let visit_days = plan.visit_days(instance);
    let near = by_nearness(instance.customer_nodes(), |node| instance.data().drive(seed, node).time, random);
    let on = |day: usize| near.iter().copied().filter(|&node| visit_days[node].has(day)).collect_vec();

    let mut choosing = Vec::new();
    let mut moving = vec![Vec::new(); instance.days];
    if KINDS[wish.kind] == "one day" {
        moving[route.day] = on(route.day).into_iter().take(wish.size).collect();
    } else {
        choosing = near.iter().copied().take(wish.size).collect();
        // On each day the nearest other visit moves too, so that a customer that changes its days has a route to join.
        for (day, moving) in moving.iter_mut().enumerate() {
            moving.extend(choosing.iter().copied().chain(on(day).into_iter().find(|node| !choosing.contains(node))));
        }
    }
    let mut days = vec![DayScope::default(); instance.days];
    let mut routes = Vec::new();
    for route in &plan.routes {
        let day = &mut days[route.day];
        let moves = |node: &usize| moving[route.day].contains(node);
        if route.nodes().any(|node| moves(&node)) {
            day.staying.extend(route.nodes().filter(|node| !choosing.contains(node)));
            day.kept.extend(route.nodes().tuple_windows().filter(|(from, to)| !moves(from) && !moves(to)));
            routes.push(route.clone());
        } else {
            day.routes_elsewhere += 1;
        }
    }
    Some(Part::new(Scope { choosing, days }, Plan { routes }))
}
