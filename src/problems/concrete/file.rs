//! The instance file, and how it is read.

use super::instance::{Concrete, Customer, Mixer};
use crate::domain::fields::{Amount, Id, Ids, Limit};
use crate::domain::travel::{LocationFile, Travel, TravelContext, TravelFile};
use crate::formats::Faults;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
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
    pub(super) fn from_file(file: InstanceFile, context: TravelContext, faults: &mut Faults) -> Concrete {
        let travel = Travel::read(&file.locations, &file.travel, context, faults);
        let (truck, mixer) = (&file.container_truck, &file.mixer_truck);
        let depots = [(&truck.depot, "container_truck.depot"), (&mixer.depot, "mixer_truck.depot")];
        let depots = depots.map(|(id, place)| travel.locations.find(&id.0, place, faults).unwrap_or(0));
        let capacity = Limit::or_none(truck.capacity);
        let initial_load = truck.initial_load.map(|load| load.0);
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
            data: OnceLock::new(),
            depots,
            capacity,
            initial_load,
            ids,
        }
    }
}
