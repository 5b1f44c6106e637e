//! How a full-truckload instance's numbers are brought within a solver's reach.

use std::sync::{Arc, OnceLock};

use super::FullTruckload;
use super::instance::Truck;
use super::plan::Plan;
use crate::domain::drives::Rates;
use crate::domain::travel::Travel;
use crate::domain::window::origin;
use crate::solve::Conditioning;

impl FullTruckload {
    fn with_travel(&self, travel: Arc<Travel>) -> FullTruckload {
        FullTruckload {
            travel,
            truck_ids: self.truck_ids.clone(),
            trucks: self.trucks.clone(),
            resource_ids: self.resource_ids.clone(),
            request_ids: self.request_ids.clone(),
            requests: self.requests.clone(),
            data: OnceLock::new(),
        }
    }
}

impl Conditioning<FullTruckload> for FullTruckload {
    fn without_barriers(&self) -> Option<(FullTruckload, f64)> {
        let least = |rate: fn(&Truck) -> f64| self.trucks.iter().map(rate).reduce(f64::min);
        let time = least(|truck| truck.rates.time * truck.time_factor)?;
        let rates = Rates { time, distance: least(|truck| truck.rates.distance)? };
        let (travel, least_cost) = self.travel.without_barriers(rates)?;
        Some((self.with_travel(travel), least_cost))
    }

    fn origin(&self) -> f64 {
        let shifts = self.trucks.iter().map(|truck| truck.window);
        let earliest = shifts.clone().map(|shift| shift.opens).reduce(f64::min).unwrap_or(0.0);
        let windows = self.requests.iter().flat_map(|request| request.operations).map(|operation| operation.window);
        origin(earliest, windows.chain(shifts).map(|window| window.first_moment()), self.all_work())
    }

    fn counted_from(&self, origin: f64) -> FullTruckload {
        let mut shifted = self.with_travel(Arc::clone(&self.travel));
        shifted.trucks.iter_mut().for_each(|truck| truck.window = truck.window.counted_from(origin));
        for operation in shifted.requests.iter_mut().flat_map(|request| &mut request.operations) {
            operation.window = operation.window.counted_from(origin);
        }
        shifted
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        let jobs = plan.routes.iter_mut().flat_map(|route| &mut route.jobs);
        jobs.flat_map(|job| &mut job.starts).flatten().for_each(|start| *start += by);
    }
}
