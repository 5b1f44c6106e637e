//! The instance as searches and formulations read it: by node, with finite windows.

use super::Periodic;
use super::instance::Days;
use crate::domain::Window;
use crate::domain::drives::{Drive, DriveMatrix, Rates};
use crate::domain::scale::typical;

#[derive(Debug)]
pub(super) struct ProblemData {
    pub drives: DriveMatrix,
    pub nodes: Vec<Node>,
    pub days: usize,
    pub vehicles: usize,
    pub capacity: f64,
    pub typical_demand: f64,
    /// Infinite if the depot's window already says it.
    pub max_duration: f64,
    /// Whether a window or the duration can bind. If not, times do not matter.
    pub is_timed: bool,
}

#[derive(Debug)]
pub(super) struct Node {
    pub window: Window,
    pub service: f64,
    pub demand: f64,
    pub patterns: Vec<Days>,
    /// The days of any of its patterns, and those of all.
    pub possible: Days,
    pub certain: Days,
}

impl Node {
    fn new(window: Window, service: f64, demand: f64, patterns: Vec<Days>) -> Node {
        let possible = Days(patterns.iter().fold(0, |days, pattern| days | pattern.0));
        let certain = Days(patterns.iter().fold(u64::MAX, |days, pattern| days & pattern.0));
        Node { window, service, demand, patterns, possible, certain }
    }

    /// The fewest and the most visits that it can get.
    pub fn visits(&self) -> (f64, f64) {
        let counts = self.patterns.iter().map(|pattern| pattern.count() as f64);
        (counts.clone().fold(f64::INFINITY, f64::min), counts.fold(0.0, f64::max))
    }
}

impl ProblemData {
    pub fn new(instance: &Periodic) -> ProblemData {
        let mut nodes = vec![Node::new(instance.depot_window, 0.0, 0.0, vec![Days(u64::MAX)])];
        nodes.extend(
            instance.customers.iter().map(|at| Node::new(at.window, at.service, at.demand, at.patterns.clone())),
        );
        let opens = instance.depot_window.opens;
        // No route needs to wait after the last opening, so it can be back by the horizon.
        let last_opening = nodes.iter().map(|node| node.window.opens).fold(opens, f64::max);
        let horizon = last_opening + instance.all_work();
        let mut max_duration = instance.max_duration;
        if last_opening == opens || max_duration >= horizon.min(instance.depot_window.closes) - opens {
            // Without waiting, a route may as well leave at the opening.
            nodes[0].window.closes = nodes[0].window.closes.min(opens + max_duration);
            max_duration = f64::INFINITY;
        }
        let is_timed = max_duration.is_finite() || nodes.iter().any(|node| node.window.closes < horizon);
        nodes.iter_mut().for_each(|node| node.window.closes = node.window.closes.min(horizon));
        let locations = (0..nodes.len()).map(|node| instance.location(node)).collect();
        ProblemData {
            drives: DriveMatrix::new(&instance.travel, locations, Rates::TIME, horizon),
            days: instance.days,
            vehicles: instance.vehicles.min(instance.customers.len()),
            capacity: instance.capacity.min(nodes.iter().map(|node| node.demand).sum()),
            typical_demand: typical(instance.customers.iter().map(|customer| customer.demand)),
            nodes,
            max_duration,
            is_timed,
        }
    }

    pub fn customers(&self) -> usize {
        self.nodes.len() - 1
    }

    #[inline]
    pub fn drive(&self, from: usize, to: usize) -> Drive {
        self.drives.drive(from, to)
    }
}
