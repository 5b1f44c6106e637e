//! A bound from each zone on its own, and the vehicles that the zones need at once. See `models/multi-zone-zones.md`.

use std::cell::Cell;

use itertools::Itertools;

use super::priced_legs;
use super::ways::can_share_a_leg;
use crate::columns::arc_relaxation::{self, ArcProblem, Leg, Vehicles};
use crate::domain::{TOLERANCE, bins};
use crate::milp::cutsets::{Cutset, separate};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::search::Budget;
use crate::solve::Bounding;

const LARGEST_CUT: usize = 150;

/// Pickups are bounded in groups of about this many, in the order of their windows.
const PICKUPS_A_GROUP: usize = 400;

/// The share of the time for the zones, where priced legs follow.
const ZONES_SHARE: f64 = 0.02;

pub(crate) fn relax(instance: &MultiZone, bounding: &Bounding<MultiZone>) {
    let vehicles = least_vehicles(instance, &instance.customers().collect_vec());
    bound_zones(instance, vehicles, bounding, &bounding.budget().share(ZONES_SHARE));
    let has_bound = Cell::new(false);
    if let Some(plan) = bounding.incumbent() {
        let stage = bounding.stage("priced legs");
        let cutoff = || bounding.cost().unwrap_or(f64::INFINITY);
        priced_legs::bound(instance, &plan, vehicles, &cutoff, bounding.budget(), &|bound| {
            has_bound.set(true);
            stage.prove(bound);
        });
    }
    if !has_bound.get() && !bounding.budget().is_spent() {
        bound_zones(instance, vehicles, bounding, bounding.budget());
    }
}

fn bound_zones(instance: &MultiZone, vehicles: f64, bounding: &Bounding<MultiZone>, budget: &Budget) {
    let stage = bounding.stage("zones");
    if vehicles > instance.data().vehicles as f64 {
        return stage.prove(f64::INFINITY);
    }
    let setting_out =
        instance.pickups().chain(instance.supply_points()).map(|first| instance.data().time(0, first)).reduce(f64::min);
    let fleet = vehicles * (instance.vehicle_cost + setting_out.unwrap_or(0.0));
    stage.prove(fleet);

    let zones =
        instance.deliveries().into_group_map_by(|&node| instance.nodes[node].supply_points[0]).into_iter().sorted();
    let pickups = instance
        .pickups()
        .sorted_by(|&a, &b| instance.nodes[a].window.closes.total_cmp(&instance.nodes[b].window.closes))
        .collect_vec();
    let groups = zones
        .map(|(supply, deliveries)| (Some(supply), deliveries))
        .chain(pickups.chunks(PICKUPS_A_GROUP).map(|group| (None, group.to_vec())));
    let groups = groups.map(|(supply, customers)| Group::new(instance, supply, &customers)).collect_vec();
    let bounds = vec![Cell::new(0.0); groups.len()];
    // A first pass without time gives each group its cheapest arcs.
    for has_time in [false, true] {
        for (position, group) in groups.iter().enumerate() {
            let share = if has_time { (2.0 / (groups.len() - position) as f64).min(1.0) } else { 0.0 };
            let raise = |bound: f64| {
                bounds[position].update(|before: f64| before.max(bound));
                stage.prove(fleet + bounds.iter().map(Cell::get).sum::<f64>());
            };
            // A group that the solver refuses adds what it has so far.
            if let Err(refused) = arc_relaxation::solve(group, &budget.share(share), raise) {
                bounding.note(refused);
            }
        }
    }
}

/// The most vehicles that must be under way at one moment. A vehicle that has loaded for a zone is tied to it until its
/// last delivery, and one that holds a pickup until a supply point opens for that. So no flow of vehicles between
/// the zones can do with fewer.
pub(super) fn least_vehicles(instance: &MultiZone, customers: &[usize]) -> f64 {
    let window = |node: usize| instance.nodes[node].window;
    // For each customer, the stretch of time for which its freight is sure to be on board.
    let on_board = |&node: &usize| {
        let at = &instance.nodes[node];
        let sinks = instance.nodes[node].supply_points.iter();
        match at.kind {
            Kind::Delivery => {
                (at.supply_points[0], window(at.supply_points[0]).closes, at.window.opens + at.service, at.demand)
            }
            _ => (0, at.window.closes, sinks.map(|&sink| window(sink).opens).fold(f64::INFINITY, f64::min), at.demand),
        }
    };
    let zones = customers.iter().map(on_board).into_group_map_by(|stretch| stretch.0);
    let busy_at = |moment: f64| {
        let legs = |stretches: &Vec<(usize, f64, f64, f64)>| {
            let held =
                stretches.iter().filter(|&&(_, from, until, _)| from <= moment && moment + 3.0 * TOLERANCE < until);
            held.map(|stretch| stretch.3)
                .reduce(|a, b| a + b)
                .map_or(0.0, |load| bins(load, instance.capacity).max(1.0))
        };
        zones.values().map(legs).sum::<f64>()
    };
    let moments = zones.values().flatten().map(|stretch| stretch.1).sorted_by(f64::total_cmp).dedup();
    // Each leg of a zone needs a vehicle of its own, whenever it runs.
    let legs = zones
        .iter()
        .filter(|(zone, _)| **zone != 0)
        .map(|(_, all)| bins(all.iter().map(|stretch| stretch.3).sum(), instance.capacity));
    moments.map(busy_at).chain(legs).fold(f64::from(!customers.is_empty()), f64::max)
}

/// A zone's deliveries, or some pickups. It pays for the arcs that leave them, and a zone also for those from its
/// supply point. Its node 0 stands for everything outside it.
struct Group<'a> {
    instance: &'a MultiZone,
    supply: Option<usize>,
    nodes: Vec<usize>,
    /// By stop: the cheapest way to anything outside the group that could come next.
    exits: Vec<f64>,
}

impl<'a> Group<'a> {
    fn new(instance: &'a MultiZone, supply: Option<usize>, customers: &[usize]) -> Group<'a> {
        let data = instance.data();
        let mut is_inside = vec![false; instance.nodes.len()];
        customers.iter().for_each(|&node| is_inside[node] = true);
        let exit = |&node: &usize| {
            let ready = data.windows[node].opens + instance.nodes[node].service;
            let in_time = |&(next, time): &(usize, f64)| ready + time <= data.windows[next].closes + TOLERANCE;
            let sinks = instance.supply_points().filter(|&next| instance.allows(node, next) == supply.is_none());
            let sinks = sinks.map(|next| (next, data.time(node, next).min(data.detour(node, next).time)));
            let pickups = instance
                .pickups()
                .filter(|&next| !is_inside[next] && (supply.is_some() || can_share_a_leg(instance, node, next)));
            let straight = pickups.chain(supply.map(|_| 0)).map(|next| (next, data.time(node, next)));
            sinks.chain(straight).filter(in_time).map(|(_, time)| time).fold(f64::INFINITY, f64::min)
        };
        let exits = [0.0].into_iter().chain(customers.iter().map(exit)).collect();
        Group { instance, supply, nodes: [0].iter().chain(customers).copied().collect(), exits }
    }

    fn legs_for(&self, stops: impl Iterator<Item = usize>) -> f64 {
        bins(stops.map(|stop| self.instance.nodes[self.nodes[stop]].demand).sum(), self.instance.capacity).max(1.0)
    }
}

impl ArcProblem for Group<'_> {
    fn nodes(&self) -> usize {
        self.nodes.len()
    }

    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        let instance = self.instance;
        let data = self.instance.data();
        let tail = self.nodes[from];
        let head = self.nodes[to];
        let cost = match (from, to) {
            (0, _) => self.supply.map_or(0.0, |supply| data.time(supply, head)),
            (_, 0) => self.exits[from],
            _ => {
                let is_in_time = data.windows[tail].opens + instance.nodes[tail].service + data.time(tail, head)
                    <= data.windows[head].closes + TOLERANCE;
                (is_in_time && can_share_a_leg(instance, tail, head)).then(|| data.time(tail, head))?
            }
        };
        cost.is_finite().then_some(Leg { cost, work: 0.0 })
    }

    fn vehicles(&self) -> Vehicles {
        let most = self.nodes.len() as f64;
        Vehicles { least: 0.0, most, cost: 0.0, included: most, extra_cost: 0.0, trips_each: 1.0, day: 1.0 }
    }

    fn least_trips(&self) -> f64 {
        self.legs_for(1..self.nodes.len())
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        separate(self.nodes.len(), flows.iter().copied(), LARGEST_CUT, |set, _| self.legs_for(set.iter().copied()))
    }
}
