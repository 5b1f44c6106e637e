//! How a multi-trip instance's numbers are brought within a solver's reach.

use std::sync::{Arc, OnceLock};

use super::MultiTrip;
use super::plan::Plan;
use crate::domain::travel::Travel;
use crate::domain::window::origin;
use crate::solve::Conditioning;

impl MultiTrip {
    fn with_travel(&self, travel: Arc<Travel>) -> MultiTrip {
        MultiTrip {
            travel,
            products: self.products.clone(),
            depot: self.depot.clone(),
            fleet: self.fleet.clone(),
            ids: self.ids.clone(),
            customers: self.customers.clone(),
            data: OnceLock::new(),
            ..*self
        }
    }
}

impl Conditioning<MultiTrip> for MultiTrip {
    fn without_barriers(&self) -> Option<(MultiTrip, f64)> {
        let (travel, least_cost) = self.travel.without_barriers(self.fleet.rates)?;
        Some((self.with_travel(travel), least_cost))
    }

    fn origin(&self) -> f64 {
        let windows = self.customers.iter().map(|customer| customer.window).chain([self.depot.window]);
        let releases = self.customers.iter().map(|customer| customer.release).filter(|&release| release > 0.0);
        origin(self.depot.window.opens, windows.map(|window| window.first_moment()).chain(releases), self.all_work())
    }

    fn counted_from(&self, origin: f64) -> MultiTrip {
        let mut shifted = self.with_travel(Arc::clone(&self.travel));
        shifted.depot.window = self.depot.window.counted_from(origin);
        for customer in &mut shifted.customers {
            customer.window = customer.window.counted_from(origin);
            customer.release = (customer.release - origin).max(0.0);
        }
        shifted
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        plan.routes.iter_mut().flat_map(|route| &mut route.trips).flatten().for_each(|visit| visit.shift(by));
    }
}
