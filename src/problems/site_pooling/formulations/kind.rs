//! Like vehicles as one, in the fleet relaxation: their visits, what they move, and how far that makes them drive.

use good_lp::{Expression, Variable, constraint};
use itertools::Itertools;

use super::requests::Service;
use crate::domain::TOLERANCE;
use crate::milp::Model;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, DIRECTIONS, PICKUP};

/// All that the vehicles of one kind do.
pub(super) struct Kind<'a> {
    pub instance: &'a SitePooling,
    pub name: &'a str,
    pub trips: Variable,
    pub most_trips: f64,
    pub limits: Vec<Limit>,
    pub calls: Vec<Call>,
}

pub(super) struct Call {
    pub node: usize,
    pub visits: Variable,
    /// For each limit, the number of full loads moved.
    pub loads: Vec<Expression>,
}

/// A direction and a dimension, with a vehicle's capacity in it.
type Limit = (usize, usize, f64);

/// The limits that a trip of the vehicle can reach, the tightest first.
pub(super) fn limits(instance: &SitePooling, vehicle: usize) -> Vec<Limit> {
    let capacity = &instance.vehicles[vehicle].capacity;
    let lines = || instance.lines.iter().enumerate();
    let demand = |limit| lines().map(|(line, asked)| asked.count * share(instance, line, limit)).sum::<f64>();
    let limits = [DELIVERY, PICKUP].into_iter().cartesian_product(0..capacity.len());
    let limits = limits.map(|(direction, dimension)| (direction, dimension, capacity[dimension] + TOLERANCE));
    limits.filter(|&limit| demand(limit) > 1.0).sorted_by(|&a, &b| demand(b).total_cmp(&demand(a))).collect()
}

/// How much of a limit one item of a line takes.
fn share(instance: &SitePooling, line: usize, (direction, dimension, capacity): Limit) -> f64 {
    if instance.lines[line].direction == direction { instance.item(line)[dimension] / capacity } else { 0.0 }
}

impl<'a> Kind<'a> {
    pub fn new(
        instance: &'a SitePooling,
        vehicle: usize,
        count: usize,
        service: &mut Service,
        model: &mut Model,
    ) -> Kind<'a> {
        let name = instance.vehicle_ids.name(vehicle);
        let capacity = &instance.vehicles[vehicle].capacity;
        let most_trips = (count * instance.most_trips(vehicle)) as f64;
        let limits = limits(instance, vehicle);
        let mut calls = Vec::new();
        for node in instance.site_nodes().filter(|&node| instance.may_serve(vehicle, node)) {
            let at = (instance.name(node), name);
            let visits = model.integer("visits", at, 0.0..=most_trips);
            *service.visits[node].get_or_insert_default() += visits;
            let mut loads = vec![Expression::default(); limits.len()];
            for line in instance.site(node).lines().filter(|&line| instance.carries(vehicle, line)) {
                let asked = instance.lines[line].count;
                let moved = model.integer("moved", (line, name), 0.0..=asked);
                model.row(
                    "moved_on_visits",
                    (line, name),
                    constraint!(moved <= instance.most_fitting(line, capacity, asked) * visits),
                );
                service.moved[line] += moved;
                loads.iter_mut().zip(&limits).for_each(|(load, &limit)| *load += share(instance, line, limit) * moved);
            }
            for (load, &(direction, dimension, _)) in loads.iter().zip(&limits) {
                model.row(
                    "a_load_a_visit",
                    (DIRECTIONS[direction], dimension, at),
                    constraint!(load.clone() <= visits),
                );
            }
            calls.push(Call { node, visits, loads });
        }
        Kind { instance, name, trips: model.integer("trips", name, 0.0..=most_trips), most_trips, limits, calls }
    }

    /// The least driving in all. The freight beyond any ring round the platform needs some trips to go that far.
    pub fn rings(&self, measure: &str, round_trip: impl Fn(usize) -> f64, model: &mut Model) -> Expression {
        let (mut driving, mut further) = (Expression::default(), Expression::default());
        let mut beyond = vec![Expression::default(); self.limits.len()];
        for call in self.calls.iter().sorted_by(|a, b| round_trip(b.node).total_cmp(&round_trip(a.node))) {
            let at = (measure, self.instance.name(call.node), self.name);
            let trips = model.integer("trips_as_far", at, 0.0..=self.most_trips);
            model.row("further_trips_count", at, constraint!(trips >= further.clone()));
            model.row("a_visit_a_trip", at, constraint!(trips >= call.visits));
            for (limit, (beyond, load)) in beyond.iter_mut().zip(&call.loads).enumerate() {
                let total = model.continuous("loads_as_far", (limit, at), 0.0..=self.most_trips);
                model.row("sum_loads", (limit, at), constraint!(total == beyond.clone() + load.clone()));
                model.row("a_load_a_trip", (limit, at), constraint!(total <= trips));
                *beyond = total.into();
            }
            driving += round_trip(call.node) * (trips - further);
            further = trips.into();
        }
        model.row("all_trips", (measure, self.name), constraint!(self.trips >= further));
        driving
    }
}
