//! Sets of customers that need more trips, or more vehicles, than a fractional solution gives them.

use super::network::{Link, Network};
use crate::domain::TOLERANCE;
use crate::milp::cutsets::{Cutset, separate, with_heavier_sets};

/// Larger sets are not tested for a single path through them.
const LARGEST_PATH: usize = 12;

/// The test gives up, and allows the path, after this many extensions.
const PATH_EFFORT: usize = 2000;

/// Rounded capacity cuts, and 2-path cuts (Kohl et al.), over the flows on direct arcs.
pub(super) fn too_few_trips(network: &Network, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset> {
    let mut by_capacity = trips_by_capacity(network);
    separate(network.len(), flows.iter().copied(), largest, |set, inflow| {
        let trips = by_capacity(set, inflow);
        if trips < 2.0 && needs_two_paths(network, set, inflow, &[Link::Direct]) { 2.0 } else { trips }
    })
}

/// As [`too_few_trips`], with a longer search for capacity cuts.
pub(super) fn too_few_trips_thoroughly(
    network: &Network,
    flows: &[(usize, usize, f64)],
    largest: usize,
) -> Vec<Cutset> {
    let share = |node: usize| {
        let shares = network.dimensions.iter().map(|all| all.deliver[node].max(all.pickup[node]) / all.capacity);
        shares.filter(|share| share.is_finite()).fold(0.0, f64::max)
    };
    let found = too_few_trips(network, flows, largest);
    with_heavier_sets(found, network.len(), flows, largest, share, trips_by_capacity(network))
}

/// Rounded capacity cuts alone.
pub(super) fn too_little_room(network: &Network, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset> {
    separate(network.len(), flows.iter().copied(), largest, trips_by_capacity(network))
}

/// The trips that a set needs, as it grows by its last node.
fn trips_by_capacity(network: &Network) -> impl FnMut(&[usize], f64) -> f64 {
    let mut totals = vec![(0.0, 0.0); network.dimensions.len()];
    move |set, _| {
        let node = set[set.len() - 1];
        for (total, dimension) in totals.iter_mut().zip(&network.dimensions) {
            let before = if set.len() == 1 { (0.0, 0.0) } else { *total };
            *total = (before.0 + dimension.deliver[node], before.1 + dimension.pickup[node]);
        }
        network.trips_for(totals.iter().copied())
    }
}

/// Fleet-size cuts, over the flows on direct arcs and reloads together. Vehicles must enter a set as often as its
/// trips need under `max_trips`, and twice if one cannot serve it in a row.
pub(super) fn too_few_vehicles(network: &Network, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
    separate(network.len(), flows.iter().copied(), 2 * LARGEST_PATH, |set, inflow| {
        let total = |amounts: &[f64]| set.iter().map(|&node| amounts[node]).sum();
        let trips = network.trips_for(network.dimensions.iter().map(|all| (total(&all.deliver), total(&all.pickup))));
        let vehicles = (trips / network.data.max_trips as f64).ceil();
        if vehicles < 2.0 && needs_two_paths(network, set, inflow, &[Link::Direct, Link::Reload]) {
            2.0
        } else {
            vehicles
        }
    })
}

/// Whether it is proven that no path of these links visits just the set and keeps its windows. The test is skipped
/// where it could give no violated cut.
fn needs_two_paths(network: &Network, set: &[usize], inflow: f64, links: &[Link]) -> bool {
    if !network.data.is_timed || inflow > 1.9 || !(2..=LARGEST_PATH).contains(&set.len()) {
        return false;
    }
    let mut by_closing = set.to_vec();
    by_closing.sort_by(|&a, &b| network.windows[a].closes.total_cmp(&network.windows[b].closes));
    let mut search = PathSearch { network, nodes: &by_closing, links, effort: PATH_EFFORT };
    !(0..set.len()).any(|first| search.may_finish(first, network.windows[by_closing[first]].opens, 1 << first))
}

struct PathSearch<'a> {
    network: &'a Network<'a>,
    nodes: &'a [usize],
    links: &'a [Link],
    effort: usize,
}

impl PathSearch<'_> {
    fn may_finish(&mut self, last: usize, time: f64, visited: u32) -> bool {
        let PathSearch { network, nodes, links, .. } = *self;
        let left = || (0..nodes.len()).filter(|next| visited & (1 << next) == 0);
        let Some(most_urgent) = left().next().filter(|_| self.effort > 0) else { return true };
        self.effort -= 1;
        time <= network.windows[nodes[most_urgent]].closes + TOLERANCE
            && left().any(|next| {
                let (from, to) = (nodes[last], nodes[next]);
                let links = links.iter().filter(|&&link| network.allows(from, to, link));
                let start = links.map(|&link| network.reach(from, time, to, link)).fold(f64::INFINITY, f64::min);
                start <= network.windows[to].closes + TOLERANCE && self.may_finish(next, start, visited | (1 << next))
            })
    }
}
