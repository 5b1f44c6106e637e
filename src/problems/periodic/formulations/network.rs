//! The graph of all days together: narrowed windows, and the arcs that are left.

use crate::domain::paths::narrowed;
use crate::domain::{TOLERANCE, Window};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::tables::Tables;

pub(super) struct Network<'a> {
    pub tables: &'a Tables,
    /// One that closes before it opens cannot be met.
    pub windows: Vec<Window>,
}

impl<'a> Network<'a> {
    pub fn new(instance: &'a Periodic) -> Network<'a> {
        Network { tables: instance.tables(), windows: instance.tables().nodes.iter().map(|node| node.window).collect() }
    }

    /// With windows cut to the quickest paths from the depot and back.
    pub fn narrowed(instance: &'a Periodic) -> Network<'a> {
        let network = Network::new(instance);
        Network { windows: narrowed(&network.windows, network.windows[0], |from, to| network.lag(from, to)), ..network }
    }

    /// From the start of service at one node to the arrival at the next.
    pub fn lag(&self, from: usize, to: usize) -> f64 {
        self.tables.nodes[from].service + self.tables.drive(from, to).time
    }

    /// Whether some plan might use the arc on some day.
    pub fn allows(&self, from: usize, to: usize) -> bool {
        let tables = self.tables;
        let [tail, head] = [from, to].map(|node| self.windows[node]);
        let is_too_long =
            from != 0 && to != 0 && self.lag(from, to).max(head.opens - tail.closes) > tables.max_duration + TOLERANCE;
        from != to
            && tables.drives.has_road(from, to)
            && tables.nodes[from].possible.0 & tables.nodes[to].possible.0 != 0
            && tables.nodes[from].demand + tables.nodes[to].demand <= tables.capacity + TOLERANCE
            && tail.opens <= tail.closes + TOLERANCE
            && head.opens.max(tail.opens + self.lag(from, to)) <= head.closes + TOLERANCE
            && !is_too_long
    }

    /// The longest that a route can take.
    pub fn longest_route(&self) -> f64 {
        self.tables.max_duration.min(self.windows[0].closes - self.windows[0].opens) + TOLERANCE
    }
}
