//! A multi-trip instance.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::Deserialize;

use super::data::ProblemData;
use crate::domain::Window;
use crate::domain::drives::Rates;
use crate::domain::fields::Ids;
use crate::domain::products::Products;
use crate::domain::travel::Travel;

/// An instance of the multi-trip problem. CVRP, VRPTW and VRPSPD are special cases.
#[derive(Debug)]
pub struct MultiTrip {
    pub(super) travel: Arc<Travel>,
    pub(super) products: Products,
    pub(super) depot: Depot,
    pub(super) fleet: Fleet,
    pub(super) ids: Ids,
    pub(super) customers: Vec<Customer>,
    pub(super) window_applies_to: WindowAppliesTo,
    pub(super) pickups_come: PickupsCome,
    pub(super) data: OnceLock<ProblemData>,
}

#[derive(Debug, Clone)]
pub(super) struct Depot {
    pub location: usize,
    pub window: Window,
    pub load_time: f64,
    pub unload_time: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Fleet {
    pub vehicles: Option<usize>,
    pub min_vehicles: usize,
    pub capacity: Vec<f64>,
    pub max_trips: Option<usize>,
    pub max_working_time: f64,
    pub vehicle_cost: f64,
    pub extra_vehicle_cost: Option<f64>,
    pub rates: Rates,
}

#[derive(Debug, Clone)]
pub(super) struct Customer {
    pub location: usize,
    pub window: Window,
    pub service: f64,
    pub release: f64,
    pub deliver: Vec<f64>,
    pub pickup: Vec<f64>,
    pub has_pickup: bool,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum WindowAppliesTo {
    #[default]
    Start,
    WholeService,
}

/// Where in a trip the customers with a pickup may come.
#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum PickupsCome {
    #[default]
    Anywhere,
    /// After all others: backhauls.
    Last,
    /// And never on a trip without others.
    LastAndNeverAlone,
}

impl MultiTrip {
    pub(super) fn customer_nodes(&self) -> RangeInclusive<usize> {
        1..=self.customers.len()
    }

    pub(super) fn customer(&self, node: usize) -> &Customer {
        &self.customers[node - 1]
    }

    pub(super) fn location(&self, node: usize) -> usize {
        if node == 0 { self.depot.location } else { self.customer(node).location }
    }

    pub(super) fn name(&self, node: usize) -> &str {
        if node == 0 { "depot" } else { self.ids.name(node - 1) }
    }

    /// The most trips that one vehicle can make.
    pub(super) fn most_trips(&self) -> usize {
        self.fleet.max_trips.unwrap_or(usize::MAX).min(self.customers.len().max(1))
    }

    /// Without waiting, no route takes longer.
    pub(super) fn all_work(&self) -> f64 {
        let trips = self.most_trips();
        self.customers.iter().map(|customer| customer.service).sum::<f64>()
            + (self.customers.len() + trips) as f64 * self.travel.longest().time
            + trips as f64 * (self.depot.load_time + self.depot.unload_time)
    }

    /// These customers alone, without the rules that only other customers could help to keep.
    pub(super) fn relaxed(&self, customers: &[usize], travel: Arc<Travel>) -> MultiTrip {
        MultiTrip {
            travel,
            products: self.products.clone(),
            depot: self.depot.clone(),
            fleet: Fleet { min_vehicles: 0, ..self.fleet.clone() },
            ids: self.ids.only(customers.iter().copied()),
            customers: customers.iter().map(|&customer| self.customers[customer].clone()).collect(),
            window_applies_to: self.window_applies_to,
            pickups_come: match self.pickups_come {
                PickupsCome::LastAndNeverAlone => PickupsCome::Last,
                other => other,
            },
            data: OnceLock::new(),
        }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}
