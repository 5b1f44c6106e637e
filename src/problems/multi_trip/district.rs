//! Some of a plan's routes as an instance of their own.

use std::sync::Arc;

use itertools::Itertools;

use super::MultiTrip;
use super::plan::{Plan, Route};
use crate::problems::parts::replace_routes;
use crate::solve::{District, Districting};

impl MultiTrip {
    /// Beside its own vehicles, district `number` of `count` gets its share of those that the whole plan, which has
    /// `used` ones, may add or drop.
    pub(super) fn district_of(&self, routes: &[Route], used: usize, (number, count): (usize, usize)) -> District<Self> {
        let mut nodes = vec![0];
        let plan = renumbered(routes, |node| {
            nodes.push(node);
            nodes.len() - 1
        });
        let share = |vehicles: usize| (vehicles + number) / count;
        let mut instance = self.relaxed(&nodes[1..].iter().map(|node| node - 1).collect_vec(), self.travel.clone());
        instance.pickups_come = self.pickups_come;
        instance.fleet.min_vehicles = routes.len().saturating_sub(share(used.saturating_sub(self.fleet.min_vehicles)));
        instance.fleet.vehicles = self.fleet.vehicles.map(|limit| {
            (routes.len() + share(limit.saturating_sub(used))).saturating_sub(share(used.saturating_sub(limit)))
        });
        District { instance: Arc::new(instance), plan, nodes }
    }
}

impl District<MultiTrip> {
    /// The routes of one of its plans, in the whole instance's nodes.
    pub(super) fn restored(&self, plan: &Plan) -> Vec<Route> {
        renumbered(&plan.routes, |node| self.nodes[node]).routes
    }
}

fn renumbered(routes: &[Route], mut number: impl FnMut(usize) -> usize) -> Plan {
    let mut renumbered = |node: usize| if node == 0 { 0 } else { number(node) };
    Plan::of(routes.iter().map(|route| route.nodes().into_iter().map(&mut renumbered).collect_vec()))
}

impl Districting<MultiTrip> for MultiTrip {
    fn customers(&self, plan: &Plan) -> Vec<Vec<usize>> {
        plan.routes.iter().map(|route| route.customers().collect()).collect()
    }

    fn neighbours(&self, node: usize) -> Vec<usize> {
        self.data().drives.neighbours(node).to_vec()
    }

    fn district(&self, plan: &Plan, routes: &[usize]) -> District<MultiTrip> {
        let routes = routes.iter().map(|&route| plan.routes[route].clone()).collect_vec();
        self.district_of(&routes, plan.routes.len(), (0, 1))
    }

    fn with_district(&self, whole: &Plan, district: &District<MultiTrip>, solved: &Plan) -> Option<Plan> {
        let routes = replace_routes(&whole.routes, &district.restored(&district.plan), district.restored(solved))?;
        Some(Plan { routes })
    }
}
