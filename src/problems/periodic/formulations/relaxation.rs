//! The periodic problem as the arc relaxation sees it: all days together, with the cuts that hold over the period.

use super::network::Network;
use crate::columns::arc_relaxation::{ArcProblem, Leg, Vehicles};
use crate::domain::bins;
use crate::milp::cutsets::{Cutset, Profile, separate_by};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::data::ProblemData;
use crate::solve::Bounding;

const LARGEST_CUT: usize = 150;

pub(crate) fn relax(instance: &Periodic, bounding: &Bounding<Periodic>) {
    let network = Network::narrowed(instance);
    let nodes = &instance.data().nodes;
    if nodes.iter().all(|node| node.visits().0 == node.visits().1 && node.visits().0 > 0.0) {
        return bounding.by_arc_relaxation(|| network);
    }
    // The relaxation needs to know how often each customer is entered.
    let cheapest = |to: usize| {
        (0..nodes.len()).filter_map(|from| network.leg(from, to)).map(|leg| leg.cost).fold(f64::INFINITY, f64::min)
    };
    let certain = instance.customer_nodes().filter(|&node| nodes[node].visits().0 > 0.0);
    bounding.stage("cheapest arcs").prove(certain.map(|node| nodes[node].visits().0 * cheapest(node)).sum());
}

/// How often routes must enter a set of customers, over all days.
#[derive(Clone, Default)]
struct Need {
    most_visits: f64,
    load: f64,
    /// By day, of the customers that are certain to be visited then.
    loads: Vec<Option<f64>>,
}

impl Need {
    fn add(&mut self, data: &ProblemData, node: usize) -> f64 {
        let node = &data.nodes[node];
        self.most_visits = self.most_visits.max(node.visits().0);
        self.load += node.visits().0 * node.demand;
        self.loads.resize(data.days, None);
        node.certain.iter().for_each(|day| *self.loads[day].get_or_insert(0.0) += node.demand);
        let by_day: f64 = self.loads.iter().flatten().map(|&load| bins(load, data.capacity).max(1.0)).sum();
        by_day.max(self.most_visits).max(bins(self.load, data.capacity))
    }
}

impl ArcProblem for Network<'_> {
    fn nodes(&self) -> usize {
        self.windows.len()
    }

    fn visits(&self, node: usize) -> f64 {
        self.data.nodes[node].visits().1
    }

    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        self.allows(from, to).then(|| Leg { cost: self.data.drive(from, to).cost, work: self.lag(from, to) })
    }

    fn vehicles(&self) -> Vehicles {
        let most = (self.data.vehicles * self.data.days) as f64;
        Vehicles {
            least: self.least_trips(),
            most,
            cost: 0.0,
            included: most,
            extra_cost: 0.0,
            trips_each: 1.0,
            day: self.longest_route(),
        }
    }

    fn least_trips(&self) -> f64 {
        let mut need = Need::default();
        (1..self.nodes()).map(|node| need.add(self.data, node)).last().unwrap_or(0.0)
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        let mut need = Need::default();
        separate_by(
            self.nodes(),
            flows.iter().copied(),
            LARGEST_CUT,
            |node| Profile { visits: self.visits(node), pull: 0.0 },
            |set, _| {
                if set.len() == 1 {
                    need = Need::default();
                }
                need.add(self.data, set[set.len() - 1])
            },
        )
    }
}
