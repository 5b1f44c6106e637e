//! Travel times that no plan beats. Without the triangle inequality, the direct road is not one.

use std::sync::Arc;

use itertools::Itertools;

use super::Reason;
use super::matrix::Matrix;
use super::travel::Travel;

/// Past this many locations, quickest ways are not worked out: it would take more than a second or so.
const MOST_LOCATIONS: usize = 1500;

impl Travel {
    /// Infinite without a road.
    pub fn time(&self, from: usize, to: usize) -> f64 {
        self.road(from, to).map_or(f64::INFINITY, |road| road.time)
    }

    /// The same locations, with the quickest way between two of them as their road.
    pub fn quickest(self: &Arc<Self>) -> Option<Arc<Travel>> {
        if self.obeys_the_triangle_inequality() {
            return Some(Arc::clone(self));
        }
        let size = self.locations.len();
        (size <= MOST_LOCATIONS).then(|| Arc::clone(self.shortcut.get_or_init(|| Arc::new(self.floyd_warshall()))))
    }

    fn floyd_warshall(&self) -> Travel {
        let size = self.locations.len();
        let direct = |(from, to)| if from == to { 0.0 } else { self.time(from, to) };
        let mut times = (0..size).cartesian_product(0..size).map(direct).collect_vec();
        for via in 0..size {
            let onward = times[via * size..][..size].to_vec();
            for row in times.chunks_mut(size) {
                let there = row[via];
                // Unlike `min`, which minds NaN, this is vectorised.
                for (time, onward) in row.iter_mut().zip(&onward) {
                    *time = if there + onward < *time { there + onward } else { *time };
                }
            }
        }
        Travel::of_times(self.locations.clone(), Matrix::new(size, times))
    }

    /// The causes that `find` sees even by the quickest ways. Those are only worked out if it sees some by direct
    /// roads.
    pub fn confirmed(self: &Arc<Self>, find: impl Fn(&Travel) -> Vec<Reason>) -> Vec<Reason> {
        let suspected = find(self);
        if suspected.is_empty() {
            return suspected;
        }
        find(&self.quickest_or_instant())
    }

    /// As [`Travel::quickest`]. Where that would take too long, no drive takes any time.
    pub fn quickest_or_instant(self: &Arc<Self>) -> Arc<Travel> {
        self.quickest().unwrap_or_else(|| Arc::new(Travel::instant(self.locations.clone())))
    }

    /// For each of `stops`, which are locations, a time that no drive to it from another of them beats.
    pub fn shortest_approaches(&self, stops: &[usize]) -> Vec<f64> {
        let approach = |stop: usize| {
            let others = (0..stops.len()).filter(|&other| other != stop);
            others.map(|other| self.time(stops[other], stops[stop])).reduce(f64::min).unwrap_or(0.0)
        };
        (0..stops.len()).map(|stop| if stops.len() <= MOST_LOCATIONS { approach(stop) } else { 0.0 }).collect()
    }
}
