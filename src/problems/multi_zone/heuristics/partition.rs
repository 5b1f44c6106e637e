//! The multi-zone problem as set partitioning: a column for each vehicle's whole day, without its waiting stations.

use super::assignment::{Assignments, VEHICLE_TYPE};
use super::route::Route;
use crate::columns::master::SparseColumn;
use crate::columns::partition::{Master, Partition, Tour};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::plan::Plan;

/// Each customer's row is its node.
const FLEET_ROW: usize = 0;

impl Partition<Plan> for MultiZone {
    fn master(&self) -> Master {
        let fleet = (0.0, self.data().vehicles as f64);
        Master {
            rows: [fleet].into_iter().chain(self.customers().map(|_| (1.0, 1.0))).collect(),
            variables: Vec::new(),
        }
    }

    fn column(&self, tour: &Tour) -> SparseColumn {
        let rows = tour.nodes.iter().copied().filter(|node| self.customers().contains(node)).chain([FLEET_ROW]);
        SparseColumn { cost: self.route_of(tour).score.cost, terms: rows.map(|row| (row, 1.0)).collect() }
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        Assignments::of(self, plan)
            .used_routes()
            .map(|route| Tour { group: 0, nodes: route.stops().to_vec() })
            .collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Plan {
        Plan::of(tours.iter().map(|tour| self.route_of(tour).with_stations(self)))
    }
}

impl MultiZone {
    fn route_of(&self, tour: &Tour) -> Route {
        Route::new(self, VEHICLE_TYPE, tour.nodes.iter().copied())
    }
}
