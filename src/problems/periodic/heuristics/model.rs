//! The periodic problem for the route search, which is the default heuristic. Each day's vehicles are a type.

use std::ops::Range;

use super::period::Period;
use super::route::{Route, Timing};
use crate::domain::Days;
use crate::problems::periodic::Periodic;
use crate::problems::periodic::data::ProblemData;
use crate::problems::periodic::plan::Plan;
use crate::search::Search;
use crate::search::kernel::{self, Model, Profile, Scan, Tuning, VehicleType};
use crate::search::penalty::Weights;

/// The first penalties: for a whole load too much, in near drives; and for a unit of overtime or lateness.
const OVERLOAD_PENALTY: f64 = 200.0;
const TIME_PENALTY: f64 = 10.0;

pub(super) fn run(instance: &Periodic, search: &Search<Plan>) {
    kernel::improve(Period::of(instance.data(), search.start.unwrap_or(&Plan::default())), search);
}

impl Model for &ProblemData {
    type Plan = Plan;
    type Timing = Timing;
    type Ties = ();
    /// The customer's position.
    type Place = usize;

    fn tuning(&self) -> Tuning {
        let near_drive = self.drives.typical_near_drive().cost;
        let overload_penalty = OVERLOAD_PENALTY * near_drive / self.capacity.max(self.typical_demand);
        Tuning {
            near_drive,
            penalties: [overload_penalty, TIME_PENALTY, TIME_PENALTY],
            // A change of pattern moves several visits at once, and needs the heat.
            hot: 1.5,
            mean_removed: 10.0,
            cold: 0.08,
            near_neighbours: 10,
            exchange_chance: 0.3,
            ..Tuning::USUAL
        }
    }

    fn plan(period: &Period) -> Plan {
        period.plan()
    }

    fn customers(&self) -> Range<usize> {
        1..self.nodes.len()
    }

    #[inline]
    fn customer_at(&self, node: usize) -> Option<usize> {
        (node != 0).then_some(node)
    }

    fn neighbours(&self, customer: usize) -> &[usize] {
        self.drives.neighbours(customer)
    }

    fn profile(&self, customer: usize) -> Profile {
        let node = &self.nodes[customer];
        Profile {
            size: node.demand,
            remoteness: self.drive(0, customer).cost,
            window: node.window,
            choices: node.patterns.len(),
            least_trip_cost: self.drive(0, customer).cost + self.drive(customer, 0).cost,
            ..Profile::default()
        }
    }

    fn days(&self) -> usize {
        self.days
    }

    fn patterns(&self, customer: usize) -> &[Days] {
        &self.nodes[customer].patterns
    }

    fn vehicle_types(&self) -> Vec<VehicleType> {
        (0..self.days).map(|day| VehicleType { count: self.vehicles, day, fixed_cost: 0.0 }).collect()
    }

    fn time(&self, route: &mut Route) {
        route.refresh(self);
    }

    fn stops_for(&self, customers: &[usize]) -> Option<Vec<usize>> {
        Some(customers.to_vec())
    }

    #[inline]
    fn scan(period: &Period, route: usize, scan: &mut Scan<usize>) {
        let weights = scan.weights;
        period.routes[route].price_insertions(
            period.model,
            scan.customer,
            &weights,
            scan.to_beat,
            |price, position| {
                scan.offer(price, position);
                scan.to_beat
            },
        );
    }

    fn insert(period: &mut Period, route: usize, customer: usize, position: usize) {
        period.extend(route, |nodes| nodes.insert(position, customer));
    }

    #[inline]
    fn price_exchange(&self, [a, b]: [&Route; 2], [i, j]: [usize; 2], weights: &Weights, _: f64) -> f64 {
        (a.joined(self, i, b, j) + b.joined(self, j, a, i) - a.score - b.score).penalised(weights)
    }
}
