//! How a site-pooling instance's numbers are brought within a solver's reach.

use std::sync::{Arc, OnceLock};

use super::SitePooling;
use super::instance::Opening;
use super::plan::Plan;
use crate::domain::drives::Rates;
use crate::domain::travel::Travel;
use crate::domain::window::origin;
use crate::solve::Conditioning;

impl SitePooling {
    fn with_travel(&self, travel: Arc<Travel>) -> SitePooling {
        SitePooling {
            travel,
            products: self.products.clone(),
            vehicle_ids: self.vehicle_ids.clone(),
            vehicles: self.vehicles.clone(),
            ids: self.ids.clone(),
            sites: self.sites.clone(),
            lines: self.lines.clone(),
            data: OnceLock::new(),
            ..*self
        }
    }
}

impl Conditioning<SitePooling> for SitePooling {
    fn without_barriers(&self) -> Option<(SitePooling, f64)> {
        let rates = Rates { time: self.costs.duration.0, distance: self.costs.distance.0 };
        let (travel, least_cost) = self.travel.without_barriers(rates)?;
        Some((self.with_travel(travel), least_cost))
    }

    fn origin(&self) -> f64 {
        let first_moment = |opening: &Opening| match opening.window.opens {
            0.0 => opening.window.closes,
            opens => opens - opening.early_margin,
        };
        let moments = self.sites.iter().flat_map(|site| &site.openings).map(first_moment);
        origin(self.window.opens, moments.chain([self.window.first_moment()]), self.all_work())
    }

    fn counted_from(&self, origin: f64) -> SitePooling {
        let mut shifted = self.with_travel(Arc::clone(&self.travel));
        shifted.window = self.window.counted_from(origin);
        for opening in shifted.sites.iter_mut().flat_map(|site| &mut site.openings) {
            opening.window = opening.window.counted_from(origin);
        }
        shifted
    }

    fn shift(&self, plan: &mut Plan, by: f64) {
        plan.routes.iter_mut().flat_map(|route| &mut route.trips).flatten().for_each(|visit| visit.start += by);
    }
}
