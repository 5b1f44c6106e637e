//! The column pool: routes that were nearly worth adding. The duals move little, so some soon are, and that spares a
//! labelling.

use std::time::Instant;

use super::master::Master;
use super::pricer::Pricer;
use crate::columns::pricing::Route;

/// An inspection cuts the pool down to the size that it can get through in this share of a labelling's time.
const INSPECTION_SHARE: f64 = 0.3;
const LEAST_ROUTES: usize = 1000;
const MOST_ROUTES: usize = 20_000;

/// Between inspections it may grow to this many times that size.
const GROWTH: usize = 3;

pub(super) struct Pool {
    /// The oldest first.
    routes: Vec<Route>,
    size: usize,
}

impl Pool {
    pub fn new() -> Pool {
        Pool { routes: Vec::new(), size: MOST_ROUTES }
    }

    pub fn clear(&mut self) {
        self.routes.clear();
    }

    pub fn add(&mut self, routes: impl IntoIterator<Item = Route>) {
        self.routes.extend(routes);
        self.routes.drain(..self.routes.len().saturating_sub(GROWTH * self.size));
    }

    /// Its best routes with a negative reduced cost, in the place of a labelling that would take these seconds.
    pub fn inspect(&mut self, master: &Master, pricer: &Pricer, duals: &[f64], seconds: f64) -> Vec<(f64, Route)> {
        let (began, count) = (Instant::now(), self.routes.len());
        if count == 0 {
            return Vec::new();
        }
        let best = pricer.inspect(master, duals, &mut self.routes, self.size);
        let affordable = count as f64 * INSPECTION_SHARE * seconds / began.elapsed().as_secs_f64();
        self.size = (affordable as usize).clamp(LEAST_ROUTES, MOST_ROUTES);
        best
    }
}
