//! Separation of cuts of the form "at least k routes enter this set of nodes".

use std::cmp::Ordering;

use itertools::Itertools;
use rustc_hash::FxHashSet;

/// A cut must be violated by this much to be worth a row.
const LEAST_VIOLATION: f64 = 0.02;

/// What a whole vehicle's load counts for beside a unit of flow, as a set grows.
const LOAD_WEIGHTS: [f64; 3] = [0.5, 1.0, 1.5];

/// A set of nodes, in ascending order, that too few routes enter.
#[derive(Debug, Clone)]
pub struct Cutset {
    pub nodes: Vec<usize>,
    /// How many routes must enter it.
    pub entries: f64,
    pub violation: f64,
    /// How often its nodes are visited, at most.
    visits: f64,
}

impl Cutset {
    /// The most arcs that can lie within the set.
    pub fn most_within(&self) -> f64 {
        self.visits - self.entries
    }
}

/// Grows a set from each node but the depot, always by the node that it shares the most flow with, and returns
/// the most violated sets first. One unit of flow enters each node; `flows` are those between nodes other than 0.
///
/// `entries(set, inflow)` says how many routes must enter a set. It is called for each set as it grows by its last
/// node, so it can keep running totals, and skip a costly test when `inflow` is already enough.
pub(crate) fn separate(
    nodes: usize,
    flows: impl IntoIterator<Item = (usize, usize, f64)>,
    largest: usize,
    entries: impl FnMut(&[usize], f64) -> f64,
) -> Vec<Cutset> {
    separate_by(nodes, flows, largest, |_| Profile { visits: 1.0, pull: 0.0 }, entries)
}

/// Adds to the sets that [`separate`] has `found`, where each node fills a `share` of a vehicle. These sets grow with
/// some weight on their loads, which finds those that just overfill their vehicles.
pub(crate) fn with_heavier_sets(
    found: Vec<Cutset>,
    nodes: usize,
    flows: &[(usize, usize, f64)],
    largest: usize,
    share: impl Fn(usize) -> f64,
    mut entries: impl FnMut(&[usize], f64) -> f64,
) -> Vec<Cutset> {
    let more = LOAD_WEIGHTS.into_iter().flat_map(|weight| {
        let profile = |node: usize| Profile { visits: 1.0, pull: weight * share(node) };
        separate_by(nodes, flows.iter().copied(), largest, profile, &mut entries)
    });
    found.into_iter().chain(more).unique_by(|set| set.nodes.clone()).sorted_by(most_violated_first).collect()
}

fn most_violated_first(a: &Cutset, b: &Cutset) -> Ordering {
    b.violation.total_cmp(&a.violation).then(a.nodes.len().cmp(&b.nodes.len()))
}

/// What sets a node apart as a set grows.
pub(crate) struct Profile {
    /// The flow that enters it, at most.
    pub visits: f64,
    /// Added to its shared flow in choosing the next node.
    pub pull: f64,
}

/// As [`separate`], for nodes that are not all alike.
pub(crate) fn separate_by(
    nodes: usize,
    flows: impl IntoIterator<Item = (usize, usize, f64)>,
    largest: usize,
    profile: impl Fn(usize) -> Profile,
    mut entries: impl FnMut(&[usize], f64) -> f64,
) -> Vec<Cutset> {
    let (visits, pulls): (Vec<f64>, Vec<f64>) = (0..nodes).map(profile).map(|node| (node.visits, node.pull)).unzip();
    let unreached: Vec<f64> = pulls.iter().zip(&visits).map(|(pull, visits)| pull - visits).collect();
    let mut neighbours = vec![Vec::new(); nodes];
    for (from, to, flow) in flows.into_iter().filter(|&(from, to, flow)| from != 0 && to != 0 && flow > 1e-6) {
        neighbours[from].push((to, flow));
        neighbours[to].push((from, flow));
    }
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    for seed in 1..nodes {
        let mut shared = unreached.clone();
        let mut set = Vec::new();
        let mut frontier = vec![seed];
        let mut inflow = 0.0;
        let mut is_reached = vec![false; nodes];
        is_reached[seed] = true;
        // Small sets make sparse rows, so a larger one must be clearly more violated.
        let mut best = (LEAST_VIOLATION, 0, 0.0);
        while let Some(next) =
            (0..frontier.len()).max_by(|&a, &b| f64::total_cmp(&shared[frontier[a]], &shared[frontier[b]]))
        {
            let node = frontier.swap_remove(next);
            set.push(node);
            inflow += pulls[node] - shared[node];
            let needed = entries(&set, inflow);
            if needed - inflow > best.0 * if best.1 == 0 { 1.0 } else { 1.0 + 0.05 * (set.len() - best.1) as f64 } {
                best = (needed - inflow, set.len(), needed);
            }
            if set.len() >= largest {
                break;
            }
            for &(other, flow) in &neighbours[node] {
                shared[other] += flow;
                if !std::mem::replace(&mut is_reached[other], true) {
                    frontier.push(other);
                }
            }
        }
        let (violation, size, entries) = best;
        set.truncate(size);
        set.sort_unstable();
        if size > 0 && seen.insert(set.clone()) {
            found.push(Cutset { visits: set.iter().map(|&node| visits[node]).sum(), nodes: set, entries, violation });
        }
    }
    found.sort_by(most_violated_first);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_subtour_and_leaves_a_route_alone() {
        // 0 -> 1 -> 2 -> 0 is a route; 3 -> 4 -> 5 -> 3 is a cycle that no route enters.
        let flows = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3)].map(|(from, to)| (from, to, 1.0));
        let cuts = separate(6, flows, 6, |_, _| 1.0);
        assert_eq!(cuts.len(), 1);
        assert_eq!((cuts[0].nodes.as_slice(), cuts[0].most_within()), ([3, 4, 5].as_slice(), 2.0));
    }
}
