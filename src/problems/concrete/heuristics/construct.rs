//! First tours, by nearest neighbours that mind the rules.

use indexmap::IndexSet;
use itertools::Itertools;

use super::rules::find_ready_times;
use crate::problems::concrete::data::{ProblemData, Tour};
use crate::problems::concrete::plan::{CONTAINERS, MIXER};

/// A tour that grows at its end.
struct Walk<'a> {
    tour_data: &'a Tour,
    unvisited: IndexSet<usize>,
    stops: Vec<usize>,
}

impl<'a> Walk<'a> {
    fn new(tour_data: &'a Tour) -> Walk<'a> {
        Walk { tour_data, unvisited: (1..tour_data.len()).collect(), stops: Vec::new() }
    }

    fn here(&self) -> usize {
        self.stops.last().copied().unwrap_or(0)
    }

    /// Goes on to the nearest of the stops with the least `miss`. A large instance settles for a neighbour that
    /// misses by no more than `tolerated`.
    fn advance(&mut self, miss: impl Fn(usize) -> f64, tolerated: f64) -> Option<usize> {
        let drives = &self.tour_data.drives;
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
pub(super) fn nearest_that_fits(data: &ProblemData) -> Vec<usize> {
    let mut walk = Walk::new(&data.tours[CONTAINERS]);
    // The least and the most that the truck could have on board.
    let mut loads = [*data.initial_load.start(), *data.initial_load.end()];
    loop {
        let after = move |node: usize| loads.map(|load| load + data.changes[node]);
        let miss = |node| (after(node)[0] - data.capacity).max(-after(node)[1]).max(0.0);
        let Some(node) = walk.advance(miss, 0.0) else { return walk.stops };
        loads = after(node).map(|load| load.clamp(0.0, data.capacity));
    }
}

/// The mixer's tour of section 4.2. The paper leaves open what to do when nobody is ready: the mixer then goes to
/// whoever is ready first, and waits there, or leaves its depot that much later.
pub(super) fn nearest_that_is_ready(data: &ProblemData, containers: &[usize]) -> Vec<usize> {
    let tour_data = &data.tours[MIXER];
    let mut ready = Vec::new();
    find_ready_times(data, containers, &mut ready);
    let mut walk = Walk::new(tour_data);
    let mut clock = data.mixer.latest_departure;
    loop {
        let here = walk.here();
        let arrival = move |stop| clock + tour_data.drives.drive(here, stop).time;
        let wait =
            |stop: usize| if data.is_timed { (ready[tour_data.nodes[stop]] - arrival(stop)).max(0.0) } else { 0.0 };
        let Some(stop) = walk.advance(wait, f64::INFINITY) else { return walk.stops };
        clock = arrival(stop) + wait(stop) + tour_data.work[stop];
    }
}

/// The mixer's stops in the container truck's order, which brings the mixer home soon after that truck.
pub(super) fn follow_the_containers(data: &ProblemData, containers: &[usize]) -> Vec<usize> {
    containers.iter().map(|&node| data.tours[MIXER].stops[node]).filter(|&stop| stop != 0).collect_vec()
}
