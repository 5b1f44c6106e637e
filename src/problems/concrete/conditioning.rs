//! How a concrete instance's numbers are brought within a solver's reach.

use std::sync::{Arc, OnceLock};

use super::Concrete;
use super::plan::Plan;
use crate::domain::drives::Rates;
use crate::domain::travel::Travel;
use crate::solve::Conditioning;

impl Concrete {
    fn with_travel(&self, travel: Arc<Travel>) -> Concrete {
        Concrete { travel, ids: self.ids.clone(), customers: self.customers.clone(), data: OnceLock::new(), ..*self }
    }
}

impl Conditioning<Concrete> for Concrete {
    fn without_barriers(&self) -> Option<(Concrete, f64)> {
        let (travel, least_cost) = self.travel.without_barriers(Rates::TIME)?;
        Some((self.with_travel(travel), least_cost))
    }

    /// The container truck leaves at time 0.
    fn origin(&self) -> f64 {
        0.0
    }

    fn counted_from(&self, _: f64) -> Concrete {
        self.with_travel(Arc::clone(&self.travel))
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        plan.tours.iter_mut().flatten().for_each(|visit| visit.shift(by));
    }
}
