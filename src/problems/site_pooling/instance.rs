//! A site-pooling instance.

use std::ops::{Range, RangeInclusive};
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::Deserialize;

use super::data::ProblemData;
use crate::domain::fields::{Amount, Ids};
use crate::domain::products::Products;
use crate::domain::travel::Travel;
use crate::domain::{LEEWAY, Window};

/// The two directions of freight, which index a site's requests and a visit's orders.
pub(super) const DELIVERY: usize = 0;
pub(super) const PICKUP: usize = 1;
pub(super) const DIRECTIONS: [&str; 2] = ["delivery", "pickup"];
pub(super) const KEYS: [&str; 2] = ["deliver", "pickup"];

/// An instance of the site-pooling problem.
#[derive(Debug)]
pub struct SitePooling {
    pub(super) travel: Arc<Travel>,
    pub(super) platform: usize,
    pub(super) window: Window,
    pub(super) turnaround: f64,
    pub(super) costs: Costs,
    pub(super) products: Products,
    pub(super) vehicle_ids: Ids,
    pub(super) vehicles: Vec<Vehicle>,
    pub(super) ids: Ids,
    pub(super) sites: Vec<Site>,
    pub(super) lines: Vec<Line>,
    pub(super) data: OnceLock<ProblemData>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Vehicle {
    pub capacity: Vec<f64>,
    pub max_duration: f64,
    pub max_trips: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Site {
    pub location: usize,
    pub service: f64,
    pub openings: Vec<Opening>,
    pub requests: [Request; 2],
}

/// A window with its margins.
#[derive(Debug, Clone, Copy)]
pub(super) struct Opening {
    pub window: Window,
    pub early_margin: f64,
    pub late_margin: f64,
}

/// One without lines asks for nothing.
#[derive(Debug, Clone)]
pub(super) struct Request {
    pub lines: Range<usize>,
    pub has_priority: bool,
    pub missed_cost: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Line {
    pub direction: usize,
    pub product: usize,
    pub count: f64,
    /// Of one item.
    pub pallets: f64,
}

#[derive(Debug, Clone, Copy, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Costs {
    pub missed_priority_delivery: Amount,
    pub missed_delivery: Amount,
    pub missed_priority_pickup: Amount,
    pub missed_pickup: Amount,
    pub missed_pallet: Amount,
    pub vehicle: Amount,
    pub distance: Amount,
    pub duration: Amount,
    pub margin: Amount,
}

impl Default for Costs {
    fn default() -> Costs {
        Costs {
            missed_priority_delivery: Amount(5000.0),
            missed_delivery: Amount(2000.0),
            missed_priority_pickup: Amount(2000.0),
            missed_pickup: Amount(1000.0),
            missed_pallet: Amount(50.0),
            vehicle: Amount(100.0),
            distance: Amount(1.0),
            duration: Amount(0.1),
            margin: Amount(1.0),
        }
    }
}

impl SitePooling {
    pub(super) fn site_nodes(&self) -> RangeInclusive<usize> {
        1..=self.sites.len()
    }

    pub(super) fn site(&self, node: usize) -> &Site {
        &self.sites[node - 1]
    }

    pub(super) fn location(&self, node: usize) -> usize {
        if node == 0 { self.platform } else { self.site(node).location }
    }

    pub(super) fn name(&self, node: usize) -> &str {
        if node == 0 { "platform" } else { self.ids.name(node - 1) }
    }

    /// What one item of a line takes of each dimension.
    pub(super) fn item(&self, line: usize) -> &[f64] {
        &self.products.loads[self.lines[line].product]
    }

    pub(super) fn line_of(&self, node: usize, direction: usize, product: usize) -> Option<usize> {
        self.site(node).requests[direction].lines.clone().find(|&line| self.lines[line].product == product)
    }

    /// By line, the number of items asked for.
    pub(super) fn asked(&self) -> Vec<f64> {
        self.lines.iter().map(|line| line.count).collect()
    }

    /// The pallets of a request, given a number of items for each line.
    pub(super) fn pallets(&self, request: &Request, items: &[f64]) -> f64 {
        request.lines.clone().fold(0.0, |sum, line| sum + items[line] * self.lines[line].pallets)
    }

    /// What it costs to leave these items of a request, by line.
    pub(super) fn missed_cost(&self, request: &Request, left: &[f64]) -> f64 {
        match request.is_served(left) {
            true => 0.0,
            false => request.missed_cost + self.costs.missed_pallet.0 * self.pallets(request, left),
        }
    }

    /// Without waiting, no vehicle works longer. Each visit moves an item.
    pub(super) fn all_work(&self) -> f64 {
        let service = self.sites.iter().map(|site| site.service).fold(0.0, f64::max);
        let visit = 2.0 * self.travel.longest().time + service + self.turnaround;
        let longest_day = self.vehicles.iter().map(|vehicle| vehicle.max_duration).fold(0.0, f64::max);
        longest_day.min(visit * self.asked().iter().sum::<f64>())
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}

impl Request {
    pub fn is_served(&self, left: &[f64]) -> bool {
        left[self.lines.clone()].iter().all(|&count| count <= 0.0)
    }
}

impl Site {
    pub fn lines(&self) -> Range<usize> {
        self.requests[DELIVERY].lines.start..self.requests[PICKUP].lines.end
    }

    pub fn is_served(&self, left: &[f64]) -> bool {
        self.requests.iter().all(|request| request.is_served(left))
    }

    /// When service may start in an opening, margins included.
    pub fn starts(&self, opening: &Opening) -> Window {
        let Opening { window, early_margin, late_margin } = opening;
        Window { opens: window.opens - early_margin, closes: window.closes + late_margin - self.service }
    }

    /// The margin that a service uses in an opening. It is infinite where the opening does not hold it.
    pub fn margin(&self, opening: &Opening, start: f64) -> f64 {
        let (early, late) = (opening.window.opens - start, start + self.service - opening.window.closes);
        let is_held = early <= opening.early_margin + LEEWAY && late <= opening.late_margin + LEEWAY;
        if is_held { early.max(0.0) + late.max(0.0) } else { f64::INFINITY }
    }
}
