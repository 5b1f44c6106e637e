//! A concrete instance, and its file.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::Deserialize;

use super::tables::Tables;
use crate::domain::travel::{LocationFile, Travel, TravelFile};
use crate::formats::Faults;
use crate::formats::fields::{Amount, Id, Ids, Limit};

/// An instance of the concrete problem. The 1-PDTSP is its container tour.
#[derive(Debug)]
pub struct Concrete {
    pub(super) travel: Arc<Travel>,
    /// The locations of the container truck's depot and the mixer's.
    pub(super) depots: [usize; 2],
    pub(super) capacity: f64,
    pub(super) initial_load: Option<f64>,
    pub(super) mixer: Mixer,
    pub(super) ids: Ids,
    pub(super) customers: Vec<Customer>,
    tables: OnceLock<Tables>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Mixer {
    pub latest_departure: f64,
    pub may_wait: bool,
    pub return_by: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Customer {
    pub location: usize,
    /// Containers taken on board; negative for a delivery.
    pub change: f64,
    pub service: f64,
    pub pour_time: f64,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    container_truck: ContainerTruckFile,
    mixer_truck: MixerTruckFile,
    customers: Vec<CustomerFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ContainerTruckFile {
    depot: Id,
    capacity: Option<Limit>,
    /// Chosen freely if absent.
    initial_load: Option<Amount>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct MixerTruckFile {
    depot: Id,
    latest_departure: Option<Limit>,
    #[serde(default)]
    may_wait: bool,
    return_by: Option<Limit>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CustomerFile {
    id: Id,
    location: Id,
    /// Containers. A customer with a delivery also gets the mixer.
    #[serde(default)]
    deliver: Amount,
    #[serde(default)]
    pickup: Amount,
    #[serde(default)]
    service: Amount,
    #[serde(default)]
    pour_time: Amount,
}

impl Concrete {
    pub(super) fn from_file(file: InstanceFile, faults: &mut Faults) -> Concrete {
        let travel = Travel::read(&file.locations, &file.travel, faults);
        let (truck, mixer) = (&file.container_truck, &file.mixer_truck);
        let depots = [(&truck.depot, "container_truck.depot"), (&mixer.depot, "mixer_truck.depot")];
        let depots = depots.map(|(id, place)| travel.locations.find(&id.0, place, faults).unwrap_or(0));
        let (capacity, initial_load) = (Limit::or_none(truck.capacity), truck.initial_load.map(|load| load.0));
        if let Some(load) = initial_load.filter(|&load| load > capacity) {
            faults.add("container_truck.initial_load", format!("{load} is more than the capacity of {capacity}"));
        }
        let ids = Ids::read("customer", "customers", file.customers.iter().map(|customer| &customer.id), faults);
        let read_customer = |(position, customer): (usize, &CustomerFile)| {
            if customer.deliver.0 > 0.0 && customer.pickup.0 > 0.0 {
                faults.add(format!("customers[{position}].pickup"), "a customer has a delivery or a pickup, not both");
            }
            Customer {
                location: travel
                    .locations
                    .find(&customer.location.0, format_args!("customers[{position}].location"), faults)
                    .unwrap_or(0),
                change: customer.pickup.0 - customer.deliver.0,
                service: customer.service.0,
                pour_time: customer.pour_time.0,
            }
        };
        Concrete {
            customers: file.customers.iter().enumerate().map(read_customer).collect(),
            mixer: Mixer {
                latest_departure: Limit::or_none(mixer.latest_departure),
                may_wait: mixer.may_wait,
                return_by: Limit::or_none(mixer.return_by),
            },
            travel: Arc::new(travel),
            tables: OnceLock::new(),
            depots,
            capacity,
            initial_load,
            ids,
        }
    }

    pub(super) fn customer_nodes(&self) -> RangeInclusive<usize> {
        1..=self.customers.len()
    }

    pub(super) fn customer(&self, node: usize) -> &Customer {
        &self.customers[node - 1]
    }

    pub(super) fn needs_concrete(&self, node: usize) -> bool {
        self.customer(node).change < 0.0
    }

    pub(super) fn location(&self, tour: usize, node: usize) -> usize {
        if node == 0 { self.depots[tour] } else { self.customer(node).location }
    }

    pub(super) fn name(&self, node: usize) -> &str {
        if node == 0 { "depot" } else { self.ids.name(node - 1) }
    }

    /// These customers alone. The others could have supplied containers and kept the mixer busy, so the load is free
    /// and the mixer may wait.
    pub(super) fn relaxed(&self, customers: &[usize], travel: Arc<Travel>) -> Concrete {
        Concrete {
            travel,
            depots: self.depots,
            capacity: f64::INFINITY,
            initial_load: None,
            mixer: Mixer { may_wait: true, ..self.mixer },
            ids: self.ids.only(customers.iter().copied()),
            customers: customers.iter().map(|&customer| self.customers[customer].clone()).collect(),
            tables: OnceLock::new(),
        }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| Tables::new(self))
    }
}
