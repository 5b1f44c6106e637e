//! How a periodic instance's numbers are brought within a solver's reach.

use std::sync::{Arc, OnceLock};

use super::Periodic;
use super::plan::Plan;
use crate::domain::drives::Rates;
use crate::domain::travel::Travel;
use crate::domain::window::origin;
use crate::solve::Conditioning;

impl Periodic {
    fn with_travel(&self, travel: Arc<Travel>) -> Periodic {
        Periodic { travel, ids: self.ids.clone(), customers: self.customers.clone(), data: OnceLock::new(), ..*self }
    }
}

impl Conditioning<Periodic> for Periodic {
    fn without_barriers(&self) -> Option<(Periodic, f64)> {
        let (travel, least_cost) = self.travel.without_barriers(Rates::TIME)?;
        Some((self.with_travel(travel), least_cost))
    }

    fn origin(&self) -> f64 {
        let windows = self.customers.iter().map(|customer| customer.window).chain([self.depot_window]);
        origin(self.depot_window.opens, windows.map(|window| window.first_moment()), self.all_work())
    }

    fn counted_from(&self, origin: f64) -> Periodic {
        let mut shifted = self.with_travel(Arc::clone(&self.travel));
        shifted.depot_window = self.depot_window.counted_from(origin);
        shifted.customers.iter_mut().for_each(|customer| customer.window = customer.window.counted_from(origin));
        shifted
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        plan.routes.iter_mut().flat_map(|route| &mut route.visits).for_each(|visit| visit.shift(by));
    }
}
