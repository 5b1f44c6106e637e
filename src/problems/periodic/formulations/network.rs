//! The graph of all days together: narrowed windows, and the arcs that are left.

use crate::domain::paths::narrowed;
use crate::domain::{TOLERANCE, Window};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::data::ProblemData;

pub(super) struct Network<'a> {
    pub data: &'a ProblemData,
    /// One that closes before it opens cannot be met.
    pub windows: Vec<Window>,
}

impl<'a> Network<'a> {
    pub fn new(instance: &'a Periodic) -> Network<'a> {
        Network { data: instance.data(), windows: instance.data().nodes.iter().map(|node| node.window).collect() }
    }

    /// With windows cut to the quickest paths from the depot and back.
    pub fn narrowed(instance: &'a Periodic) -> Network<'a> {
        let network = Network::new(instance);
        Network { windows: narrowed(&network.windows, network.windows[0], |from, to| network.lag(from, to)), ..network }
    }

    /// From the start of service at one node to the arrival at the next.
    pub fn lag(&self, from: usize, to: usize) -> f64 {
        self.data.nodes[from].service + self.data.drive(from, to).time
    }

    /// Whether some plan might use the arc on some day.
    pub fn allows(&self, from: usize, to: usize) -> bool {
        let data = self.data;
        let [tail, head] = [from, to].map(|node| self.windows[node]);
        let is_too_long =
            from != 0 && to != 0 && self.lag(from, to).max(head.opens - tail.closes) > data.max_duration + TOLERANCE;
        from != to
            && data.drives.has_road(from, to)
            && data.nodes[from].possible.0 & data.nodes[to].possible.0 != 0
            && data.nodes[from].demand + data.nodes[to].demand <= data.capacity + TOLERANCE
            && tail.opens <= tail.closes + TOLERANCE
            && head.opens.max(tail.opens + self.lag(from, to)) <= head.closes + TOLERANCE
            && !is_too_long
    }

    /// The longest that a route can take.
    pub fn longest_route(&self) -> f64 {
        self.data.max_duration.min(self.windows[0].closes - self.windows[0].opens) + TOLERANCE
    }
}
