//! What bounds and cuts count the visits to: a customer, a group of customers, or one end of a shipment.

use std::ops::Range;

use itertools::Itertools;

use crate::domain::bins;
use crate::milp::cutsets::{Cutset, separate};
use crate::problems::mixed_fleet::MixedFleet;

/// Item 0 stands for all places.
pub(super) struct Items {
    /// By item.
    pub nodes: Vec<Range<usize>>,
    is_required: Vec<bool>,
    /// By node.
    pub of: Vec<usize>,
    /// By dimension: the largest capacity, and by item the least that its trip leaves with and ends with.
    loads: Vec<(f64, Vec<[f64; 2]>)>,
}

impl Items {
    pub fn new(instance: &MixedFleet) -> Items {
        let of_jobs = instance.jobs.iter().flat_map(|job| match instance.ends_of(job) {
            Some(ends) => ends.map(|end| end..end + 1).to_vec(),
            None => vec![job.nodes.clone()],
        });
        let nodes = std::iter::once(0..instance.stops().start).chain(of_jobs).collect_vec();
        let is_required =
            |nodes: &Range<usize>| nodes.start > 0 && instance.job(instance.nodes[nodes.start].job).penalty.is_none();
        let in_dimension = |at: usize| {
            let least = |nodes: &Range<usize>| {
                [0, 1].map(|side| {
                    instance.nodes[nodes.clone()].iter().map(|stop| stop.orders(at)[side]).fold(f64::INFINITY, f64::min)
                })
            };
            let capacities =
                instance.types.iter().filter(|vehicle| vehicle.count > 0).map(|vehicle| vehicle.capacity[at]);
            (capacities.fold(0.0, f64::max), nodes.iter().map(least).collect())
        };
        Items {
            is_required: nodes.iter().map(is_required).collect(),
            of: nodes.iter().enumerate().flat_map(|(item, nodes)| nodes.clone().map(move |_| item)).collect(),
            loads: (0..instance.dimensions.len()).map(in_dimension).collect(),
            nodes,
        }
    }

    pub fn numbers(&self) -> Range<usize> {
        1..self.nodes.len()
    }

    fn add_to(&self, totals: &mut [[f64; 2]], item: usize) {
        for ([off, on], (_, orders)) in totals.iter_mut().zip(&self.loads) {
            (*off, *on) = (*off + orders[item][0], *on + orders[item][1]);
        }
    }

    fn trips_for(&self, totals: &[[f64; 2]], items: usize) -> f64 {
        let by_load = totals.iter().zip(&self.loads).map(|([off, on], (capacity, _))| bins(off.max(*on), *capacity));
        by_load.fold(1.0, f64::max).min(items as f64)
    }

    /// For all that must be served.
    pub fn least_trips(&self) -> f64 {
        let mut totals = vec![[0.0; 2]; self.loads.len()];
        let required = self
            .numbers()
            .filter(|&item| self.is_required[item])
            .inspect(|&item| self.add_to(&mut totals, item))
            .count();
        self.trips_for(&totals, required)
    }

    /// Rounded capacity cuts, on sets of items that must be served.
    pub fn too_few_trips(&self, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset> {
        let flows = flows.iter().copied().filter(|&(from, to, _)| self.is_required[from] && self.is_required[to]);
        let mut totals = vec![[0.0; 2]; self.loads.len()];
        separate(self.nodes.len(), flows, largest, |set, _| {
            if set.len() == 1 {
                totals.fill([0.0; 2]);
            }
            self.add_to(&mut totals, set[set.len() - 1]);
            self.trips_for(&totals, set.len())
        })
    }
}
