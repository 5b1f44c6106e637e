//! The multi-trip problem as set partitioning: a column for each vehicle's whole day.

use itertools::Itertools;

use crate::columns::master::{SparseColumn, Variable};
use crate::columns::partition::{Master, Partition, Tour};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::plan::Plan;

/// Each customer's row is its node.
const FLEET_ROW: usize = 0;

impl Partition<Plan> for MultiTrip {
    fn master(&self) -> Master {
        let data = self.data();
        let range = (0.0, (data.most_vehicles - data.included_vehicles) as f64);
        let extra = Variable { cost: data.extra_vehicle_cost, range, terms: vec![(FLEET_ROW, -1.0)] };
        let fleet = (data.least_vehicles as f64, data.included_vehicles as f64);
        Master {
            rows: [fleet].into_iter().chain(self.customer_nodes().map(|_| (1.0, 1.0))).collect(),
            variables: vec![extra],
        }
    }

    fn column(&self, tour: &Tour) -> SparseColumn {
        let data = self.data();
        let arcs = [0].iter().chain(&tour.nodes).chain(&[0]).tuple_windows();
        let visits = tour.nodes.iter().filter(|&&node| node != 0).map(|&node| (node, 1.0));
        let driving: f64 = arcs.map(|(&from, &to)| data.drive(from, to).cost).sum();
        SparseColumn { cost: data.vehicle_cost + driving, terms: visits.chain([(FLEET_ROW, 1.0)]).collect() }
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.routes.iter().map(|route| Tour { group: 0, nodes: route.nodes() }).collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Plan {
        Plan::of(tours.into_iter().map(|tour| tour.nodes))
    }
}
