//! A concrete instance.

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use super::data::ProblemData;
use crate::domain::fields::Ids;
use crate::domain::travel::Travel;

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
    pub(super) data: OnceLock<ProblemData>,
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

impl Concrete {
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
            data: OnceLock::new(),
        }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}
