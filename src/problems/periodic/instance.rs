//! A periodic instance.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::data::ProblemData;
pub(super) use crate::domain::Days;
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
    pub(super) data: OnceLock<ProblemData>,
}

#[derive(Debug, Clone)]
pub(super) struct Customer {
    pub location: usize,
    pub demand: f64,
    pub service: f64,
    pub window: Window,
    pub patterns: Vec<Days>,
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
        Periodic { travel, ids, customers, data: OnceLock::new(), ..*self }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}
