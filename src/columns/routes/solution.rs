//! A solution of the master.

use std::sync::Arc as Shared;

use itertools::Itertools;

use super::model::Items;
use crate::columns::ArcFlows;
use crate::columns::master::{INTEGRAL, MasterSolution};
use crate::columns::pricing::Route;

/// An integer solution: each route as often as it is used.
pub(super) type Selection = Vec<Shared<Route>>;

pub(super) struct Solution {
    /// Its objective includes the fixed routes.
    pub lp: MasterSolution,
    pub routes: Vec<Used>,
}

/// A route with a positive value.
pub(super) struct Used {
    pub route: Shared<Route>,
    pub value: f64,
    /// The items of its vertices, its ends included.
    pub items: Items,
}

impl Solution {
    /// How many routes it has in all.
    pub fn in_use(&self) -> f64 {
        self.routes.iter().map(|used| used.value).sum()
    }

    /// The stops between the ends of a route, on average.
    pub fn mean_stops(&self) -> f64 {
        self.routes.iter().map(|used| used.value * (used.items.len() - 2) as f64).sum::<f64>() / self.in_use()
    }

    /// Its routes, if the solution is integral.
    pub fn integral_routes(&self) -> Option<Selection> {
        (!self.lp.is_artificial && !self.routes.iter().any(Used::is_fractional)).then(|| repeated(&self.routes))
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
    /// Whether enough visits are `left` of each of its items.
    pub fn fits(&self, left: &[f64]) -> bool {
        self.items.iter().counts().into_iter().all(|(&item, count)| count as f64 <= left[item])
    }

    /// Takes its visits off those that are left, and says so, if it fits.
    pub fn take_visits(&self, left: &mut [f64]) -> bool {
        let fits = self.fits(left);
        self.items.iter().for_each(|&item| left[item] -= f64::from(fits));
        fits
    }

    pub fn is_fractional(&self) -> bool {
        (self.value - self.value.round()).abs() > INTEGRAL
    }
}
