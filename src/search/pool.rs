//! The routes that searches have seen, for set partitioning.

use std::sync::Mutex;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::lock;

/// When the pool holds this many routes, it drops the half that came from the worst solutions.
const MOST_POOLED: usize = 200_000;

/// A route's cost, its group and its stops.
pub(crate) type Seen<'a> = (f64, usize, &'a [usize]);

/// For each group and set of stops, the cheapest feasible route seen.
#[derive(Debug, Default)]
pub(crate) struct Pool(Mutex<FxHashMap<u64, Pooled>>);

#[derive(Debug)]
struct Pooled {
    group: usize,
    nodes: Vec<usize>,
    cost: f64,
    /// The cost of the best solution that had these stops on one route.
    merit: f64,
}

impl Pool {
    /// Takes the routes of a solution that costs `merit`.
    pub fn add<'a>(&self, merit: f64, routes: impl Iterator<Item = Seen<'a>>) {
        let mut pool = lock(&self.0);
        for (cost, group, nodes) in routes {
            let key = nodes
                .iter()
                .filter(|&&node| node != 0)
                .fold(scramble((group as u64) << 32), |key, &node| key ^ scramble(node as u64));
            let pooled = pool.entry(key).or_insert(Pooled { group, nodes: Vec::new(), cost: f64::INFINITY, merit });
            pooled.merit = pooled.merit.min(merit);
            if cost < pooled.cost {
                (pooled.nodes, pooled.cost) = (nodes.to_vec(), cost);
            }
        }
        if pool.len() > MOST_POOLED {
            let mut merits = pool.values().map(|pooled| pooled.merit).collect_vec();
            let median = *merits.select_nth_unstable_by(MOST_POOLED / 2, f64::total_cmp).1;
            pool.retain(|_, pooled| pooled.merit < median);
        }
    }

    /// Up to `count` routes, each with its group, from the best solutions first.
    pub fn best(&self, count: usize) -> Vec<(usize, Vec<usize>)> {
        let pool = lock(&self.0);
        let best = pool.values().k_smallest_relaxed_by(count, |a, b| a.merit.total_cmp(&b.merit));
        best.map(|pooled| (pooled.group, pooled.nodes.clone())).collect()
    }
}

/// The finaliser of SplitMix64, which makes the exclusive or over a set a good hash of it.
fn scramble(value: u64) -> u64 {
    let value = value.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let value = (value ^ value >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let value = (value ^ value >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    value ^ value >> 31
}
