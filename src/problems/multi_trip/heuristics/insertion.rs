//! The paper's measure of an insertion, (25) to (27).

use super::route::Route;
use crate::domain::drives::{DriveMatrix, Rates};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::ProblemData;

/// Added time and added distance, mixed by alpha, less those of a trip to the customer alone.
pub(super) struct Measure<'a> {
    data: &'a ProblemData,
    mixed: DriveMatrix,
}

impl<'a> Measure<'a> {
    pub fn new(instance: &'a MultiTrip, alpha: f64) -> Measure<'a> {
        let locations = (0..=instance.customers.len()).map(|node| instance.location(node)).collect();
        let rates = Rates { time: alpha, distance: 1.0 - alpha };
        Measure { data: instance.data(), mixed: DriveMatrix::new(&instance.travel, locations, rates, 0.0) }
    }

    /// Each gap of `route` after which it would break no rule with `node` in it, with its measure.
    pub fn feasible_gaps(&self, route: &Route, node: usize) -> impl Iterator<Item = (f64, usize)> {
        let cost = |from, to| self.mixed.drive(from, to).cost;
        let alone = cost(0, node) + cost(node, 0);
        let fits =
            move |&gap: &usize| (route.score + route.in_gap(self.data, route.trip_of(gap), gap, node)).is_feasible();
        (0..route.nodes.len() - 1).filter(fits).map(move |gap| {
            let (from, to) = (route.nodes[gap], route.nodes[gap + 1]);
            (cost(from, node) + cost(node, to) - cost(from, to) - alone, gap)
        })
    }
}
