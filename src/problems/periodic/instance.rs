//! A periodic instance, and its file.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;

use super::tables::Tables;
use crate::domain::Window;
use crate::domain::travel::{LocationFile, Travel, TravelFile};
use crate::domain::window::WindowFile;
use crate::formats::Faults;
use crate::formats::fields::{Amount, Id, Ids, Limit, MOST_DAYS};

/// An instance of the periodic problem.
#[derive(Debug)]
pub struct Periodic {
    pub(super) travel: Arc<Travel>,
    pub(super) days: usize,
    pub(super) depot: usize,
    pub(super) depot_window: Window,
    pub(super) vehicles: usize,
    pub(super) capacity: f64,
    pub(super) max_duration: f64,
    pub(super) ids: Ids,
    pub(super) customers: Vec<Customer>,
    tables: OnceLock<Tables>,
}

#[derive(Debug, Clone)]
pub(super) struct Customer {
    pub location: usize,
    pub demand: f64,
    pub service: f64,
    pub window: Window,
    pub patterns: Vec<Days>,
}

/// A set of days, with day 0 in the lowest bit.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Days(pub u64);

impl Days {
    pub fn has(self, day: usize) -> bool {
        self.0 >> day & 1 == 1
    }

    pub fn with(self, day: usize) -> Days {
        Days(self.0 | 1 << day)
    }

    pub fn without(self, other: Days) -> Days {
        Days(self.0 & !other.0)
    }

    pub fn count(self) -> usize {
        self.0.count_ones() as usize
    }

    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        let rests = std::iter::successors(Some(self.0), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
    }

    /// As people count them: `[1, 3]`.
    pub fn label(self) -> String {
        format!("[{}]", self.iter().map(|day| day + 1).join(", "))
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct InstanceFile {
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

/// The position of a day that a file gives by its number.
pub(super) fn read_day(number: usize, days: usize, place: impl std::fmt::Display, faults: &mut Faults) -> usize {
    if !(1..=days).contains(&number) {
        faults.add(place, format!("there is no day {number}: days count from 1 to {days}"));
    }
    number.clamp(1, days) - 1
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
    pub(super) fn from_file(file: InstanceFile, faults: &mut Faults) -> Periodic {
        let travel = Travel::read(&file.locations, &file.travel, faults);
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
            tables: OnceLock::new(),
            depot,
            depot_window,
            ids,
        }
    }

    pub(super) fn customer_nodes(&self) -> RangeInclusive<usize> {
        1..=self.customers.len()
    }

    pub(super) fn customer(&self, node: usize) -> &Customer {
        &self.customers[node - 1]
    }

    pub(super) fn location(&self, node: usize) -> usize {
        if node == 0 { self.depot } else { self.customer(node).location }
    }

    pub(super) fn name(&self, node: usize) -> &str {
        if node == 0 { "depot" } else { self.ids.name(node - 1) }
    }

    /// These customers alone.
    pub(super) fn relaxed(&self, customers: &[usize], travel: Arc<Travel>) -> Periodic {
        let ids = self.ids.only(customers.iter().copied());
        let customers = customers.iter().map(|&customer| self.customers[customer].clone()).collect();
        Periodic { travel, ids, customers, tables: OnceLock::new(), ..*self }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn tables(&self) -> &Tables {
        self.tables.get_or_init(|| Tables::new(self))
    }
}
