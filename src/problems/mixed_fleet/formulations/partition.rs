//! The mixed-fleet problem as set partitioning: a column for each vehicle's whole day.

use std::iter::once;

use itertools::Itertools;

use crate::columns::master::{SparseColumn, Variable};
use crate::columns::partition::{Master, Partition, Tour};
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::plan::Plan;

/// The rows are those of the jobs, and then those of the vehicle types.
impl Partition<Plan> for MixedFleet {
    fn master(&self) -> Master {
        let left_out = |(row, penalty): (usize, Option<f64>)| {
            Some(Variable { cost: penalty?, range: (0.0, 1.0), terms: vec![(row, 1.0)] })
        };
        Master {
            rows: self
                .jobs
                .iter()
                .map(|_| (1.0, 1.0))
                .chain(self.types.iter().map(|vehicle| (0.0, vehicle.count as f64)))
                .collect(),
            variables: self.jobs.iter().map(|job| job.penalty).enumerate().filter_map(left_out).collect(),
        }
    }

    fn column(&self, tour: &Tour) -> SparseColumn {
        let driver = self.driver(tour.group);
        let nodes = once(driver.vehicle.start).chain(tour.nodes.iter().copied()).chain([driver.vehicle.end]);
        let cost: f64 = nodes.tuple_windows().map(|(from, to)| driver.leg(from, to).cost).sum();
        let jobs = tour.nodes.iter().filter_map(|&node| self.nodes[node].job.checked_sub(1)).sorted_unstable().dedup();
        let terms = jobs.chain([self.jobs.len() + tour.group]).map(|row| (row, 1.0)).collect();
        SparseColumn { cost: driver.vehicle.fixed_cost + cost, terms }
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.tours(self)
    }

    fn plan(&self, tours: Vec<Tour>) -> Plan {
        Plan::of(self, tours)
    }
}
