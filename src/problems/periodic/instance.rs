//! A periodic instance.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;

use super::tables::Tables;
use crate::domain::Window;
use crate::domain::fields::Ids;
use crate::domain::travel::Travel;
use crate::formats::Faults;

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
    pub(super) tables: OnceLock<Tables>,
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

/// The position of a day that a file gives by its number.
pub(super) fn read_day(number: usize, days: usize, place: impl std::fmt::Display, faults: &mut Faults) -> usize {
    if !(1..=days).contains(&number) {
        faults.add(place, format!("there is no day {number}: days count from 1 to {days}"));
    }
    number.clamp(1, days) - 1
}

impl Periodic {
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

    /// Without waiting, no route takes longer.
    pub(super) fn all_work(&self) -> f64 {
        let drives = (self.customers.len() + 1) as f64 * self.travel.longest().time;
        drives + self.customers.iter().map(|customer| customer.service).sum::<f64>()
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
