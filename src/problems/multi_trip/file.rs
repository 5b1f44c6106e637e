//! The instance file, and how it is read.

use super::instance::{Customer, Depot, Fleet, MultiTrip, PickupsCome, WindowAppliesTo};
use crate::domain::Window;
use crate::domain::drives::Rates;
use crate::domain::fields::{Amount, Id, Ids, Limit};
use crate::domain::products::{LoadFile, ProductFile, Products};
use crate::domain::travel::{LocationFile, Travel, TravelContext, TravelFile};
use crate::domain::window::WindowFile;
use crate::formats::Faults;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    #[serde(default)]
    products: Vec<ProductFile>,
    depot: DepotFile,
    #[serde(default)]
    fleet: FleetFile,
    customers: Vec<CustomerFile>,
    window_applies_to: Option<WindowAppliesTo>,
    pickups_come: Option<PickupsCome>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DepotFile {
    location: Id,
    window: Option<WindowFile>,
    #[serde(default)]
    load_time: Amount,
    #[serde(default)]
    unload_time: Amount,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct FleetFile {
    /// A hard limit, unless `extra_vehicle_cost` is given.
    vehicles: Option<usize>,
    /// A plan must use at least this many.
    min_vehicles: usize,
    capacity: LoadFile,
    #[schemars(range(min = 1))]
    max_trips: Option<usize>,
    /// Limits a vehicle's travel, service, loading and unloading together. Waiting does not count.
    max_working_time: Option<Limit>,
    vehicle_cost: Amount,
    extra_vehicle_cost: Option<Amount>,
    /// Defaults to 1.
    cost_per_time: Option<Amount>,
    cost_per_distance: Amount,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CustomerFile {
    id: Id,
    location: Id,
    window: Option<WindowFile>,
    #[serde(default)]
    service: Amount,
    /// The earliest time at which its deliveries can be loaded.
    #[serde(default)]
    release: Amount,
    #[serde(default)]
    deliver: IndexMap<String, Amount>,
    #[serde(default)]
    pickup: IndexMap<String, Amount>,
}

impl MultiTrip {
    pub(super) fn from_file(file: InstanceFile, context: TravelContext, faults: &mut Faults) -> MultiTrip {
        let travel = Travel::read(&file.locations, &file.travel, context, faults);
        let products = Products::read(&file.products, faults);
        let depot = Depot {
            location: travel.locations.find(&file.depot.location.0, "depot.location", faults).unwrap_or(0),
            window: Window::read(file.depot.window, "depot.window", faults),
            load_time: file.depot.load_time.0,
            unload_time: file.depot.unload_time.0,
        };
        let fleet = Fleet {
            vehicles: file.fleet.vehicles,
            min_vehicles: file.fleet.min_vehicles,
            capacity: products.capacity(&file.fleet.capacity, "fleet.capacity", faults),
            max_trips: file.fleet.max_trips,
            max_working_time: Limit::or_none(file.fleet.max_working_time),
            vehicle_cost: file.fleet.vehicle_cost.0,
            extra_vehicle_cost: file.fleet.extra_vehicle_cost.map(|cost| cost.0),
            rates: Rates {
                time: file.fleet.cost_per_time.map_or(1.0, |rate| rate.0),
                distance: file.fleet.cost_per_distance.0,
            },
        };
        if fleet.vehicles.is_some_and(|vehicles| vehicles < fleet.min_vehicles) {
            faults.add("fleet.min_vehicles", "is more than fleet.vehicles");
        }
        let pickups_come = file.pickups_come.unwrap_or_default();
        let ids = Ids::read("customer", "customers", file.customers.iter().map(|customer| &customer.id), faults);
        let read_customer = |(position, customer): (usize, &CustomerFile)| {
            let place = |key| format!("customers[{position}].{key}");
            let [has_delivery, has_pickup] =
                [&customer.deliver, &customer.pickup].map(|order| order.values().any(|count| count.0 > 0.0));
            if has_delivery && has_pickup && pickups_come != PickupsCome::Anywhere {
                faults.add(place("pickup"), "where pickups come last, a customer has a delivery or a pickup, not both");
            }
            Customer {
                has_pickup,
                location: travel.locations.find(&customer.location.0, place("location"), faults).unwrap_or(0),
                window: Window::read(customer.window, place("window"), faults),
                service: customer.service.0,
                release: customer.release.0,
                deliver: products.load(&products.order(&customer.deliver, place("deliver"), faults)),
                pickup: products.load(&products.order(&customer.pickup, place("pickup"), faults)),
            }
        };
        MultiTrip {
            customers: file.customers.iter().enumerate().map(read_customer).collect(),
            window_applies_to: file.window_applies_to.unwrap_or_default(),
            travel: Arc::new(travel),
            data: OnceLock::new(),
            pickups_come,
            products,
            depot,
            fleet,
            ids,
        }
    }
}
