//! A full-truckload instance.

use std::sync::{Arc, OnceLock};

use super::data::ProblemData;
use crate::domain::Window;
use crate::domain::drives::Rates;
use crate::domain::fields::Ids;
use crate::domain::travel::Travel;

/// An instance of the full-truckload problem.
#[derive(Debug)]
pub struct FullTruckload {
    pub(super) travel: Arc<Travel>,
    pub(super) truck_ids: Ids,
    pub(super) trucks: Vec<Truck>,
    pub(super) resource_ids: Ids,
    pub(super) request_ids: Ids,
    pub(super) requests: Vec<Request>,
    pub(super) data: OnceLock<ProblemData>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Truck {
    pub start: usize,
    pub end: usize,
    pub window: Window,
    pub fixed_cost: f64,
    pub rates: Rates,
    pub time_factor: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Request {
    pub demand: usize,
    /// In ascending order. `None` allows any.
    pub trucks: Option<Arc<[usize]>>,
    /// The pickup and the delivery.
    pub operations: [Operation; 2],
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Operation {
    pub location: usize,
    pub window: Window,
    pub service: f64,
    pub resource: Option<usize>,
}

impl FullTruckload {
    pub(super) fn operation(&self, operation: usize) -> &Operation {
        &self.requests[operation / 2].operations[operation % 2]
    }

    /// All trucks together work no longer. They may have to take turns, where they share a resource.
    pub(super) fn all_work(&self) -> f64 {
        let drive = self.travel.longest().time * self.trucks.iter().map(|truck| truck.time_factor).fold(0.0, f64::max);
        let operations = self.requests.iter().flat_map(|request| &request.operations);
        operations.map(|operation| operation.service + drive).sum::<f64>() + drive
    }

    /// These requests alone.
    pub(super) fn relaxed(&self, requests: &[usize], travel: Arc<Travel>) -> FullTruckload {
        FullTruckload {
            travel,
            truck_ids: self.truck_ids.clone(),
            trucks: self.trucks.clone(),
            resource_ids: self.resource_ids.clone(),
            request_ids: self.request_ids.only(requests.iter().copied()),
            requests: requests.iter().map(|&request| self.requests[request].clone()).collect(),
            data: OnceLock::new(),
        }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}

impl Request {
    pub fn allows(&self, truck: usize) -> bool {
        self.trucks.as_ref().is_none_or(|trucks| trucks.binary_search(&truck).is_ok())
    }
}
