//! A solution of the master.

use std::sync::Arc as Shared;

use itertools::Itertools;

use crate::columns::pricing::Route;
use crate::solve::ArcFlows;

/// Values this near to a whole number are whole.
pub(super) const WHOLE: f64 = 1e-6;

/// An integer solution: each route as often as it is used.
pub(super) type Selection = Vec<Shared<Route>>;

/// In the model's own costs.
pub(super) struct Solution {
    pub objective: f64,
    pub variables: Vec<f64>,
    pub routes: Vec<Used>,
    /// Whether it misses a row.
    pub is_artificial: bool,
    /// By row, each with the sign that its row allows.
    pub duals: Vec<f64>,
    /// By route of the master.
    pub reduced_costs: Vec<f64>,
}

/// A route with a positive value.
pub(super) struct Used {
    pub route: Shared<Route>,
    pub value: f64,
    /// Those of its vertices, its ends included.
    pub items: Vec<usize>,
}

impl Solution {
    /// Its routes, if each is used a whole number of times.
    pub fn whole_routes(&self) -> Option<Selection> {
        (!self.is_artificial && !self.routes.iter().any(Used::is_fractional)).then(|| repeated(&self.routes))
    }
}

/// Each route as often as its value, rounded.
pub(super) fn repeated(routes: &[Used]) -> Selection {
    routes.iter().flat_map(|used| std::iter::repeat_n(used.route.clone(), used.value.round() as usize)).collect()
}

/// How much the routes move between each two items, under the names given to those.
pub(super) fn flows(routes: &[Used], name: impl Fn(usize) -> usize) -> ArcFlows {
    let mut flows = ArcFlows::default();
    for used in routes {
        let moves = used.items.iter().map(|&item| name(item)).tuple_windows();
        moves.for_each(|ends| *flows.entry(ends).or_default() += used.value);
    }
    flows
}

impl Used {
    pub fn is_fractional(&self) -> bool {
        (self.value - self.value.round()).abs() > WHOLE
    }
}
