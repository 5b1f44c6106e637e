//! First tours, by nearest neighbours that mind the rules.

use indexmap::IndexSet;
use itertools::Itertools;

use super::rules::find_ready_times;
use crate::problems::concrete::plan::{CONTAINERS, MIXER};
use crate::problems::concrete::tables::{Tables, Tour};

/// A tour that grows at its end.
struct Walk<'a> {
    table: &'a Tour,
    unvisited: IndexSet<usize>,
    stops: Vec<usize>,
}

impl<'a> Walk<'a> {
    fn new(table: &'a Tour) -> Walk<'a> {
        Walk { table, unvisited: (1..table.len()).collect(), stops: Vec::new() }
    }

    fn here(&self) -> usize {
        self.stops.last().copied().unwrap_or(0)
    }

    /// Goes on to the nearest of the stops with the least `miss`. A large instance settles for a neighbour that
    /// misses by no more than `tolerated`.
    fn advance(&mut self, miss: impl Fn(usize) -> f64, tolerated: f64) -> Option<usize> {
        let drives = &self.table.drives;
        let here = self.here();
        let best = |candidates: &mut dyn Iterator<Item = &usize>| {
            let ranked = candidates.map(|&stop| ([miss(stop), drives.drive(here, stop).cost], stop));
            ranked.reduce(|best, other| if other.0 < best.0 { other } else { best }).map(|(_, stop)| stop)
        };
        let neighbours = if drives.is_large() { drives.neighbours(here) } else { &[] };
        let near = best(&mut neighbours.iter().filter(|&stop| self.unvisited.contains(stop)));
        let next = near.filter(|&stop| miss(stop) <= tolerated).or_else(|| best(&mut self.unvisited.iter()))?;
        self.unvisited.swap_remove(&next);
        self.stops.push(next);
        Some(next)
    }
}

/// Always on to the nearest customer whose containers still fit, or else to the one that misses by least.
pub(super) fn nearest_that_fits(tables: &Tables) -> Vec<usize> {
    let mut walk = Walk::new(&tables.tours[CONTAINERS]);
    // The least and the most that the truck could have on board.
    let mut loads = [*tables.initial_load.start(), *tables.initial_load.end()];
    loop {
        let after = move |node: usize| loads.map(|load| load + tables.changes[node]);
        let miss = |node| (after(node)[0] - tables.capacity).max(-after(node)[1]).max(0.0);
        let Some(node) = walk.advance(miss, 0.0) else { return walk.stops };
        loads = after(node).map(|load| load.clamp(0.0, tables.capacity));
    }
}

/// The mixer's tour of section 4.2. The paper leaves open what to do when nobody is ready: the mixer then goes to
/// whoever is ready first, and waits there, or leaves its depot that much later.
pub(super) fn nearest_that_is_ready(tables: &Tables, containers: &[usize]) -> Vec<usize> {
    let table = &tables.tours[MIXER];
    let mut ready = Vec::new();
    find_ready_times(tables, containers, &mut ready);
    let mut walk = Walk::new(table);
    let mut clock = tables.mixer.latest_departure;
    loop {
        let here = walk.here();
        let arrival = move |stop| clock + table.drives.drive(here, stop).time;
        let wait =
            |stop: usize| if tables.is_timed { (ready[table.nodes[stop]] - arrival(stop)).max(0.0) } else { 0.0 };
        let Some(stop) = walk.advance(wait, f64::INFINITY) else { return walk.stops };
        clock = arrival(stop) + wait(stop) + table.work[stop];
    }
}

/// The mixer's stops in the container truck's order, which brings the mixer home soon after that truck.
pub(super) fn follow_the_containers(tables: &Tables, containers: &[usize]) -> Vec<usize> {
    containers.iter().map(|&node| tables.tours[MIXER].stops[node]).filter(|&stop| stop != 0).collect_vec()
}
