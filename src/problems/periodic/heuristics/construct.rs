//! First solutions (section 3.3.3): random patterns, and then each day by one of three greedy methods.

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::period::{Period, Place};
use super::route::{drive_unit, units};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::data::ProblemData;
use crate::problems::periodic::plan::Plan;
use crate::search::penalty::Weights;
use crate::search::{Random, Search};

/// Under this penalty on a unit of excess, an insertion breaks a rule only where every other would too.
const STRICT: f64 = 1e4;

/// In a customer's regret, a route that it does not fit counts as this many near drives, however badly it misses.
const MISFIT: f64 = 1e3;

/// Solomon's weights on the drive, on the time until service can start, and on the time that the window has left.
const CLOSENESS: [f64; 3] = [0.4, 0.4, 0.2];

/// How many customers of each neighbouring cluster a sweep's route may take.
const BORROWED: usize = 2;

#[derive(Debug, Clone, Copy)]
pub(super) enum Construction {
    NearestNeighbour,
    ParallelRegret,
    Sweep,
}

pub(super) const CONSTRUCTIONS: [Construction; 3] =
    [Construction::NearestNeighbour, Construction::ParallelRegret, Construction::Sweep];

pub(super) fn strict(data: &ProblemData) -> Weights {
    units(data).map(|unit| STRICT * unit)
}

/// The search's start with its patterns mended, or else a sweep.
pub(super) fn first_solution<'a>(instance: &'a Periodic, search: &Search<Plan>, random: &mut Random) -> Period<'a> {
    let Some(start) = search.start else { return Construction::Sweep.build(instance, random) };
    let mut period = Period::of(instance.data(), start);
    let weights = strict(instance.data());
    instance.customer_nodes().for_each(|node| period.set_days(node, period.nearest_pattern(node, &weights), &weights));
    period
}

impl Construction {
    pub fn build<'a>(self, instance: &'a Periodic, random: &mut Random) -> Period<'a> {
        let mut period = Period::empty(instance.data());
        let patterns = instance
            .customers
            .iter()
            .map(|customer| customer.patterns.choose(random).copied().unwrap_or_default())
            .collect_vec();
        for day in 0..instance.days {
            let due = instance.customer_nodes().filter(|node| patterns[node - 1].has(day)).collect_vec();
            let left_over = match self {
                Construction::NearestNeighbour => nearest_neighbour(&mut period, day, due),
                Construction::ParallelRegret => seed_routes(&mut period, day, due),
                Construction::Sweep => sweep(instance, &mut period, day, due, random),
            };
            insert_by_regret(&mut period, day, left_over);
        }
        period
    }
}

/// Solomon's time-oriented nearest neighbour. Returns those that fit no route.
fn nearest_neighbour(period: &mut Period, day: usize, mut due: Vec<usize>) -> Vec<usize> {
    let data = period.model;
    while let Some(route) = period.spare(day) {
        loop {
            let held = &period.routes[route];
            let end = held.nodes.len() - 1;
            let leaves = held.timing.heads[end - 1].ends();
            let closeness = |node: usize| {
                let drive = data.drive(held.nodes[end - 1], node).time;
                let window = data.nodes[node].window;
                let criteria = [drive, drive.max(window.opens - leaves), window.closes - leaves - drive];
                criteria.iter().zip(CLOSENESS).map(|(criterion, weight)| criterion * weight).sum::<f64>()
            };
            let fitting = due.iter().positions(|&node| held.spliced(data, end..end, [node]).is_feasible());
            let Some(next) = fitting.min_by(|&a, &b| closeness(due[a]).total_cmp(&closeness(due[b]))) else { break };
            period.extend(route, |nodes| nodes.insert(end, due.swap_remove(next)));
        }
        if !period.routes[route].is_used() {
            break;
        }
    }
    due
}

/// Potvin and Rousseau begin as many routes as a sequential method needs, each with its farthest customer.
fn seed_routes(period: &mut Period, day: usize, mut due: Vec<usize>) -> Vec<usize> {
    let mut sequential = Period::empty(period.model);
    nearest_neighbour(&mut sequential, day, due.clone());
    for route in sequential.used_routes() {
        let from_depot = |node: usize| period.model.drive(0, node).cost;
        let seed = route.stops().iter().copied().max_by(|&a, &b| from_depot(a).total_cmp(&from_depot(b)));
        period.open(day, seed);
        due.retain(|&node| Some(node) != seed);
    }
    due
}

/// Potvin and Rousseau's insertion: first the customer that would lose most, summed over all routes but its best.
pub(super) fn insert_by_regret(period: &mut Period, day: usize, mut due: Vec<usize>) {
    let weights = strict(period.model);
    let misfit = MISFIT * drive_unit(period.model);
    let place = |period: &Period, node, route| period.place_in(node, route, &weights, f64::INFINITY);
    let in_all = |&node: &usize| period.open_routes(day).filter_map(|route| place(period, node, route)).collect_vec();
    let mut places = due.iter().map(in_all).collect_vec();
    let cheapest = |places: &[Place]| places.iter().copied().min_by(|a, b| a.change.total_cmp(&b.change));
    let regret = |places: &Vec<Place>| {
        let least = cheapest(places).map_or(misfit, |place| place.change.min(misfit));
        places.iter().map(|place| place.change.min(misfit) - least).sum::<f64>()
    };
    while let Some(next) = places.iter().map(regret).position_max_by(f64::total_cmp) {
        let node = due.swap_remove(next);
        let chosen = cheapest(&places.swap_remove(next)).unwrap_or_else(|| period.best_place(node, day, &weights));
        let opens_a_route = !period.routes[chosen.route].is_used();
        period.insert(node, chosen);
        let changed = [Some(chosen.route), period.spare(day).filter(|_| opens_a_route)];
        for (places, &node) in places.iter_mut().zip(&due) {
            places.retain(|place| place.route != chosen.route);
            places.extend(changed.iter().filter_map(|&route| place(period, node, route?)));
        }
    }
}

/// The paper's own: one cluster for each vehicle by angle, each routed by Solomon's I1. Returns those left over.
fn sweep(instance: &Periodic, period: &mut Period, day: usize, mut due: Vec<usize>, random: &mut Random) -> Vec<usize> {
    let data = period.model;
    let bearing = |node: usize| instance.travel.bearing(instance.depot, instance.location(node));
    due.sort_by(|&a, &b| bearing(a).total_cmp(&bearing(b)));
    let count = due.len();
    due.rotate_left(random.random_range(0..count.max(1)));
    let weights = strict(data);
    let size = count.div_ceil(data.vehicles.max(1)).max(1);
    for begins in (0..count).step_by(size) {
        let Some(route) = period.spare(day) else { break };
        let around =
            (begins + BORROWED * (count - 1)..).take(size + 2 * BORROWED).map(|position| due[position % count]);
        let mut cluster = around.unique().filter(|&node| !period.visits(node, day)).collect_vec();
        let opens = |node: usize| data.nodes[node].window.opens;
        period.open(day, cluster.iter().copied().min_by(|&a, &b| opens(a).total_cmp(&opens(b))));
        loop {
            cluster.retain(|&node| !period.visits(node, day));
            let fits = |&(node, place): &(usize, Place)| {
                period.routes[route].spliced(data, place.position..place.position, [node]).is_feasible()
            };
            let options = cluster
                .iter()
                .filter_map(|&node| Some((node, period.place_in(node, route, &weights, f64::INFINITY)?)))
                .filter(fits);
            let gain = |&(node, place): &(usize, Place)| data.drive(0, node).cost - place.change;
            let Some((node, place)) = options.max_by(|a, b| gain(a).total_cmp(&gain(b))) else { break };
            period.insert(node, place);
        }
    }
    due.retain(|&node| !period.visits(node, day));
    due
}
