//! The instance file, and how it is read.

use super::instance::{Customer, Days, Periodic, read_day};
use crate::domain::Window;
use crate::domain::fields::{Amount, Id, Ids, Limit, MOST_DAYS};
use crate::domain::travel::{LocationFile, Travel, TravelContext, TravelFile};
use crate::domain::window::WindowFile;
use crate::formats::Faults;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;
use std::sync::{Arc, OnceLock};

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    #[schemars(range(min = 1, max = MOST_DAYS))]
    days: usize,
    depot: DepotFile,
    #[serde(default)]
    fleet: FleetFile,
    customers: Vec<CustomerFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct DepotFile {
    location: Id,
    window: Option<WindowFile>,
}

#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
struct FleetFile {
    /// On each day.
    vehicles: Option<usize>,
    capacity: Option<Limit>,
    /// From departure to return, with service and waiting.
    max_duration: Option<Limit>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CustomerFile {
    id: Id,
    location: Id,
    /// At each visit.
    #[serde(default)]
    demand: Amount,
    #[serde(default)]
    service: Amount,
    window: Option<WindowFile>,
    /// The sets of days on which it may be visited. Days count from 1.
    patterns: Vec<Vec<usize>>,
}

fn read_patterns(file: &[Vec<usize>], days: usize, place: &str, faults: &mut Faults) -> Vec<Days> {
    if file.is_empty() {
        faults.add(place, "needs at least one pattern");
    }
    let read = |(position, numbers): (usize, &Vec<usize>)| {
        if !numbers.iter().all_unique() {
            faults.add(format_args!("{place}[{position}]"), "lists a day twice");
        }
        let days = numbers.iter().map(|&number| read_day(number, days, format_args!("{place}[{position}]"), faults));
        days.fold(Days::default(), Days::with)
    };
    file.iter().enumerate().map(read).unique().collect()
}

impl Periodic {
    pub(super) fn from_file(file: InstanceFile, context: TravelContext, faults: &mut Faults) -> Periodic {
        let travel = Travel::read(&file.locations, &file.travel, context, faults);
        let depot = travel.locations.find(&file.depot.location.0, "depot.location", faults).unwrap_or(0);
        let depot_window = Window::read(file.depot.window, "depot.window", faults);
        let ids = Ids::read("customer", "customers", file.customers.iter().map(|customer| &customer.id), faults);
        let read_customer = |(position, customer): (usize, &CustomerFile)| {
            let place = |key| format!("customers[{position}].{key}");
            Customer {
                location: travel.locations.find(&customer.location.0, place("location"), faults).unwrap_or(0),
                demand: customer.demand.0,
                service: customer.service.0,
                window: Window::read(customer.window, place("window"), faults),
                patterns: read_patterns(&customer.patterns, file.days, &place("patterns"), faults),
            }
        };
        Periodic {
            customers: file.customers.iter().enumerate().map(read_customer).collect(),
            days: file.days,
            vehicles: file.fleet.vehicles.unwrap_or(usize::MAX),
            capacity: Limit::or_none(file.fleet.capacity),
            max_duration: Limit::or_none(file.fleet.max_duration),
            travel: Arc::new(travel),
            data: OnceLock::new(),
            depot,
            depot_window,
            ids,
        }
    }
}
