//! The instance as searches and formulations read it: each tour with its own nodes.

use std::ops::RangeInclusive;

use itertools::Itertools;

use super::Concrete;
use super::instance::Mixer;
use super::plan::{CONTAINERS, MIXER, Plan};
use crate::domain::drives::{DriveMatrix, Rates};

#[derive(Debug)]
pub(super) struct ProblemData {
    pub tours: [Tour; 2],
    /// By node.
    pub changes: Vec<f64>,
    /// Finite, even where the instance sets no limit.
    pub capacity: f64,
    pub initial_load: RangeInclusive<f64>,
    pub mixer: Mixer,
    /// Whether the mixer's limits can tie the tours together. If not, times do not matter.
    pub is_timed: bool,
    /// Without waiting, a tour takes no longer than this.
    pub longest_tour: f64,
}

/// A tour numbers its own stops from 1. The container tour's numbers are the nodes.
#[derive(Debug)]
pub(super) struct Tour {
    pub drives: DriveMatrix,
    /// By stop: its node, and the time spent there.
    pub nodes: Vec<usize>,
    pub work: Vec<f64>,
    /// By node: its stop, or 0.
    pub stops: Vec<usize>,
}

impl Tour {
    /// With the depot.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn cost(&self, from: usize, to: usize) -> f64 {
        self.drives.drive(from, to).cost
    }
}

impl ProblemData {
    pub fn new(instance: &Concrete) -> ProblemData {
        let work = instance.customers.iter().map(|customer| customer.service.max(customer.pour_time)).sum::<f64>();
        let longest_tour = work + (instance.customers.len() + 1) as f64 * instance.travel.longest().time;
        let tours = [CONTAINERS, MIXER].map(|tour| {
            let customers =
                instance.customer_nodes().filter(|&node| tour == CONTAINERS || instance.needs_concrete(node));
            let nodes = [0].into_iter().chain(customers).collect_vec();
            let spent = |&node: &usize| {
                if tour == CONTAINERS { instance.customer(node).service } else { instance.customer(node).pour_time }
            };
            let mut stops = vec![0; instance.customers.len() + 1];
            nodes.iter().enumerate().for_each(|(stop, &node)| stops[node] = stop);
            let locations = nodes.iter().map(|&node| instance.location(tour, node)).collect();
            let drives = DriveMatrix::new(&instance.travel, locations, Rates::TIME, longest_tour);
            Tour { drives, work: [0.0].into_iter().chain(nodes[1..].iter().map(spent)).collect(), nodes, stops }
        });
        let changes = [0.0].into_iter().chain(instance.customers.iter().map(|customer| customer.change)).collect_vec();
        let capacity = instance
            .capacity
            .min(instance.initial_load.unwrap_or(0.0) + changes.iter().map(|change| change.abs()).sum::<f64>());
        let mixer = Mixer {
            // One that may wait loses nothing by leaving at once.
            latest_departure: if instance.mixer.may_wait {
                0.0
            } else {
                instance.mixer.latest_departure.min(longest_tour)
            },
            return_by: instance.mixer.return_by.min(2.0 * longest_tour),
            ..instance.mixer
        };
        let can_bind =
            mixer.return_by < 2.0 * longest_tour || (!mixer.may_wait && mixer.latest_departure < longest_tour);
        ProblemData {
            initial_load: instance.initial_load.map_or(0.0..=capacity, |load| load..=load),
            is_timed: can_bind && tours[MIXER].len() > 1,
            tours,
            changes,
            capacity,
            mixer,
            longest_tour,
        }
    }

    /// The plan of each tour's stops.
    pub fn plan(&self, containers: impl IntoIterator<Item = usize>, mixer: impl IntoIterator<Item = usize>) -> Plan {
        Plan::of(containers, mixer.into_iter().map(|stop| self.tours[MIXER].nodes[stop]))
    }
}
