//! The periodic problem as set partitioning: a column for each route on each day, and the patterns beside them.

use itertools::Itertools;

use crate::columns::master::{SparseColumn, Variable};
use crate::columns::partition::{Master, Partition, Tour};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::plan::Plan;

impl Periodic {
    /// After one row for each day's fleet, each customer has one for its pattern and one for each day.
    fn pattern_row(&self, node: usize) -> usize {
        self.days + (node - 1) * (self.days + 1)
    }

    fn visit_row(&self, node: usize, day: usize) -> usize {
        self.pattern_row(node) + 1 + day
    }
}

impl Partition<Plan> for Periodic {
    fn master(&self) -> Master {
        let mut master = Master { rows: vec![(0.0, self.data().vehicles as f64); self.days], variables: Vec::new() };
        for node in self.customer_nodes() {
            master.rows.extend([(1.0, 1.0)].into_iter().chain(vec![(0.0, 0.0); self.days]));
            for pattern in &self.customer(node).patterns {
                let terms = [(self.pattern_row(node), 1.0)]
                    .into_iter()
                    .chain(pattern.iter().map(|day| (self.visit_row(node, day), -1.0)));
                master.variables.push(Variable { cost: 0.0, range: (0.0, 1.0), terms: terms.collect() });
            }
        }
        master
    }

    /// A route that suits one day suits every day on which its customers may be visited.
    fn variants(&self, tour: &Tour) -> Vec<Tour> {
        let days =
            (0..self.days).filter(|&day| tour.nodes.iter().all(|&node| self.data().nodes[node].possible.has(day)));
        days.map(|group| Tour { group, nodes: tour.nodes.clone() }).collect()
    }

    fn column(&self, tour: &Tour) -> SparseColumn {
        let arcs = [0].iter().chain(&tour.nodes).chain(&[0]).tuple_windows();
        let visits = tour.nodes.iter().map(|&node| (self.visit_row(node, tour.group), 1.0));
        SparseColumn {
            cost: arcs.map(|(&from, &to)| self.data().drive(from, to).cost).sum(),
            terms: visits.chain([(tour.group, 1.0)]).collect(),
        }
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.routes.iter().map(|route| Tour { group: route.day, nodes: route.nodes().collect() }).collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Plan {
        Plan::of(tours.into_iter().map(|tour| (tour.group, tour.nodes)))
    }
}
