//! The multi-trip problem as the arc relaxation sees it: trips without times, and vehicles by their working day.

use itertools::Itertools;

use super::cuts::too_few_trips;
use super::network::Network;
use crate::columns::arc_relaxation::{ArcProblem, Leg, Vehicles};
use crate::domain::bins;
use crate::milp::cutsets::Cutset;
use crate::problems::multi_trip::MultiTrip;
use crate::solve::Bounding;

const LARGEST_CUT: usize = 400;

pub(crate) fn relax(instance: &MultiTrip, bounding: &Bounding<MultiTrip>) {
    bounding.stage("distance from the depot").prove(radial_bound(instance));
    // On a large instance, its first look at all arcs takes seconds that no budget can cut short.
    if !(bounding.budget().is_spent() && instance.data().drives.is_large()) {
        bounding.by_arc_relaxation(|| Network::new(instance, None));
    }
}

/// The farthest customers need some number of trips, and each of those costs at least the way to one of them and back.
/// On a large instance the arc relaxation needs more cuts to see this than it has time for.
fn radial_bound(instance: &MultiTrip) -> f64 {
    let data = instance.data();
    let [there, back] = data.drives.least_ways(|drive| drive.cost);
    let round_trip = |node: usize| there[node] + back[node];
    let mut totals = vec![(0.0, 0.0); data.dimensions.len()];
    let mut trips = 0.0;
    let mut bound = 0.0;
    for node in instance.customer_nodes().sorted_by(|&a, &b| round_trip(b).total_cmp(&round_trip(a))) {
        let mut needed = f64::max(trips, 1.0);
        for (total, dimension) in totals.iter_mut().zip(&data.dimensions) {
            *total = (total.0 + dimension.deliver[node], total.1 + dimension.pickup[node]);
            needed = needed.max(bins(total.0.max(total.1), dimension.capacity));
        }
        bound += (needed - trips) * round_trip(node);
        trips = needed;
    }
    bound + data.fleet_cost((trips / data.max_trips as f64).ceil().min(data.customers() as f64) as usize)
}

impl ArcProblem for Network<'_> {
    fn nodes(&self) -> usize {
        self.len()
    }

    /// Each half of an allowed reload is an allowed arc at the depot, so direct arcs are enough.
    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        self.direct(from, to).map(|(cost, work)| Leg { cost, work })
    }

    fn vehicles(&self) -> Vehicles {
        Network::vehicles(self)
    }

    fn least_trips(&self) -> f64 {
        Network::least_trips(self)
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        too_few_trips(self, flows, LARGEST_CUT)
    }
}
