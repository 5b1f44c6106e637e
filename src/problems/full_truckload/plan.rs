//! A full-truckload plan, and its file.

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::FullTruckload;
use super::check::drive;
use crate::domain::counted;
use crate::domain::fields::{Figure, Id, Stop};
use crate::domain::story::moment;
use crate::formats::Faults;

/// A plan for a [`FullTruckload`] instance.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plan {
    pub(super) routes: Vec<Route>,
}

/// One without jobs uses no truck.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Route {
    pub truck: usize,
    pub jobs: Vec<Job>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Job {
    pub request: usize,
    /// Of the pickup and the delivery, where they are known.
    pub starts: [Option<f64>; 2],
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct PlanFile {
    routes: Vec<RouteFile>,
    /// Written for the reader; it follows from the routes.
    #[serde(default)]
    resources: Vec<ResourceFile>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RouteFile {
    truck: Id,
    requests: Vec<Stop<JobFile>>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct JobFile {
    id: Id,
    pickup_arrival: Option<Figure>,
    pickup_start: Option<Figure>,
    delivery_arrival: Option<Figure>,
    delivery_start: Option<Figure>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ResourceFile {
    id: Id,
    services: Vec<ServiceFile>,
}

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ServiceFile {
    start: Figure,
    end: Figure,
    truck: Id,
    request: Id,
    operation: String,
}

pub(super) const OPERATION_NAMES: [&str; 2] = ["pickup", "delivery"];

impl Route {
    pub fn requests(&self) -> impl Iterator<Item = usize> {
        self.jobs.iter().map(|job| job.request)
    }

    /// Each operation, with its start if that is known.
    pub fn operations(&self) -> impl Iterator<Item = (usize, Option<f64>)> {
        self.jobs.iter().flat_map(|job| [0, 1].map(|end| (2 * job.request + end, job.starts[end])))
    }
}

impl Plan {
    pub(super) fn from_file(instance: &FullTruckload, file: PlanFile, faults: &mut Faults) -> Plan {
        let read_route = |(r, route): (usize, &RouteFile)| {
            let truck = instance.truck_ids.find(&route.truck.0, format_args!("routes[{r}].truck"), faults).unwrap_or(0);
            let read_job = |(j, job): (usize, &Stop<JobFile>)| {
                let (id, starts) = match job {
                    Stop::Plain(id) => (id, [None; 2]),
                    Stop::Detailed(job) => {
                        (&job.id, [job.pickup_start, job.delivery_start].map(|start| Some(start?.0)))
                    }
                };
                Some(Job {
                    request: instance.request_ids.find(&id.0, format_args!("routes[{r}].requests[{j}]"), faults)?,
                    starts,
                })
            };
            Route { truck, jobs: route.requests.iter().enumerate().filter_map(read_job).collect() }
        };
        Plan { routes: file.routes.iter().enumerate().map(read_route).collect() }
    }

    pub(super) fn to_file(&self, instance: &FullTruckload) -> PlanFile {
        let write_route = |route: &Route| {
            let jobs = drive(instance, route).calls.into_iter().tuples().map(|(pickup, delivery)| JobFile {
                id: Id(instance.request_ids.name(pickup.operation / 2).into()),
                pickup_arrival: Some(Figure(pickup.arrival)),
                pickup_start: Some(Figure(pickup.start)),
                delivery_arrival: Some(Figure(delivery.arrival)),
                delivery_start: Some(Figure(delivery.start)),
            });
            RouteFile {
                truck: Id(instance.truck_ids.name(route.truck).into()),
                requests: jobs.map(Stop::Detailed).collect(),
            }
        };
        PlanFile { routes: self.routes.iter().map(write_route).collect(), resources: self.queues(instance) }
    }

    /// Whom each resource serves, and when.
    fn queues(&self, instance: &FullTruckload) -> Vec<ResourceFile> {
        let ids = (0..instance.resource_ids.len()).map(|resource| Id(instance.resource_ids.name(resource).into()));
        let mut queues = ids.map(|id| ResourceFile { id, services: Vec::new() }).collect_vec();
        let calls = self
            .routes
            .iter()
            .flat_map(|route| drive(instance, route).calls.into_iter().map(|call| (route.truck, call)));
        for (truck, call) in calls.sorted_by(|a, b| a.1.start.total_cmp(&b.1.start)) {
            let operation = instance.operation(call.operation);
            let Some(resource) = operation.resource else { continue };
            queues[resource].services.push(ServiceFile {
                start: Figure(call.start),
                end: Figure(call.start + operation.service),
                truck: Id(instance.truck_ids.name(truck).into()),
                request: Id(instance.request_ids.name(call.operation / 2).into()),
                operation: OPERATION_NAMES[call.operation % 2].into(),
            });
        }
        queues.retain(|queue| !queue.services.is_empty());
        queues
    }

    pub(super) fn describe(&self, instance: &FullTruckload) -> Vec<String> {
        let used = self.routes.iter().filter(|route| !route.jobs.is_empty());
        let mut lines = vec![counted(used.clone().count(), "truck")];
        let separator = instance.request_ids.separator();
        for route in used {
            let requests = route.requests().map(|request| instance.request_ids.name(request)).join(separator);
            lines.push(format!("truck {}: {requests}", instance.truck_ids.name(route.truck)));
        }
        for queue in self.queues(instance) {
            let when = |service: &ServiceFile| format!("{} at {}", service.request.0, moment(service.start.0));
            lines.push(format!("resource {}: {}", queue.id.0, queue.services.iter().map(when).join(", ")));
        }
        lines
    }
}
