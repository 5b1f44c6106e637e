//! The instance file, and how it is read.

use super::instance::{FullTruckload, Operation, Request, Truck};
use crate::domain::drives::Rates;
use crate::domain::fields::{Amount, Id, Ids};
use crate::domain::story::moment;
use crate::domain::travel::{LocationFile, Travel, TravelContext, TravelFile};
use crate::domain::window::WindowFile;
use crate::domain::{TOLERANCE, Window};
use crate::formats::Faults;
use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use schemars::JsonSchema;
use serde::Deserialize;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The most trucks, and the most requests, with every `count` and `loads` written out.
const MOST: usize = 5000;

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct InstanceFile {
    locations: Vec<LocationFile>,
    travel: TravelFile,
    trucks: Vec<TruckFile>,
    #[serde(default)]
    resources: Vec<Id>,
    requests: Vec<RequestFile>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TruckFile {
    id: Id,
    start: Id,
    end: Id,
    window: Option<WindowFile>,
    #[serde(default)]
    fixed_cost: Amount,
    #[serde(default)]
    cost_per_distance: Amount,
    #[serde(default)]
    cost_per_time: Amount,
    /// Multiplies its travel times. Defaults to 1.
    #[schemars(range(min = 0.001, max = 1000))]
    time_factor: Option<f64>,
    /// Stands for this many trucks, from `ID#1` on.
    #[schemars(range(max = MOST))]
    count: Option<usize>,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct RequestFile {
    id: Id,
    /// The name of the group that it belongs to.
    demand: Option<Id>,
    /// The trucks that may serve it. The id of an entry with a `count` stands for all of its trucks.
    trucks: Option<Vec<Id>>,
    pickup: OperationFile,
    delivery: OperationFile,
    /// Stands for this many requests, from `ID#1` on.
    #[schemars(range(max = MOST))]
    loads: Option<usize>,
    /// The deliveries follow each other without a break, from the opening of their window.
    #[serde(default)]
    back_to_back: bool,
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct OperationFile {
    location: Id,
    window: Option<WindowFile>,
    #[serde(default)]
    service: Amount,
    resource: Option<Id>,
}

/// Adds the ids that an entry stands for, and returns their positions.
fn write_out(ids: &mut Ids, id: &Id, count: Option<usize>, place: &str, faults: &mut Faults) -> Range<usize> {
    let first = ids.len();
    if first + count.unwrap_or(1) > MOST {
        faults.add(place, format!("brings their number above the limit of {MOST}"));
    } else if let Some(count) = count {
        (1..=count).for_each(|number| ids.push(&format!("{}#{number}", id.0), format_args!("{place}.id"), faults));
    } else {
        ids.push(&id.0, format_args!("{place}.id"), faults);
    }
    first..ids.len()
}

impl FullTruckload {
    pub(super) fn from_file(file: InstanceFile, context: TravelContext, faults: &mut Faults) -> FullTruckload {
        let mut instance = FullTruckload {
            travel: Arc::new(Travel::read(&file.locations, &file.travel, context, faults)),
            truck_ids: Ids::new("truck"),
            trucks: Vec::new(),
            resource_ids: Ids::new("resource"),
            request_ids: Ids::new("request"),
            requests: Vec::new(),
            data: OnceLock::new(),
        };
        for (position, id) in file.resources.iter().enumerate() {
            instance.resource_ids.push(&id.0, format_args!("resources[{position}]"), faults);
        }
        let mut entries = FxHashMap::default();
        for (position, truck) in file.trucks.iter().enumerate() {
            let place = format!("trucks[{position}]");
            let written = instance.add_trucks(truck, &place, faults);
            // Two single trucks with one id have been reported as such.
            let has_count = || file.trucks[..=position].iter().any(|one| one.id == truck.id && one.count.is_some());
            if entries.insert(truck.id.0.as_str(), written).is_some() && has_count() {
                faults.add(format!("{place}.id"), "an earlier entry has the same id");
            }
        }
        let mut demands = IndexSet::new();
        for (position, request) in file.requests.iter().enumerate() {
            let demand = demands.insert_full(&request.demand.as_ref().unwrap_or(&request.id).0).0;
            instance.add_requests(request, demand, &entries, &format!("requests[{position}]"), faults);
        }
        instance
    }

    fn location(&self, id: &Id, place: String, faults: &mut Faults) -> usize {
        self.travel.locations.find(&id.0, place, faults).unwrap_or(0)
    }

    fn add_trucks(&mut self, file: &TruckFile, place: &str, faults: &mut Faults) -> Range<usize> {
        let truck = Truck {
            start: self.location(&file.start, format!("{place}.start"), faults),
            end: self.location(&file.end, format!("{place}.end"), faults),
            window: Window::read(file.window, format!("{place}.window"), faults),
            fixed_cost: file.fixed_cost.0,
            rates: Rates { time: file.cost_per_time.0, distance: file.cost_per_distance.0 },
            time_factor: file.time_factor.unwrap_or(1.0),
        };
        let written = write_out(&mut self.truck_ids, &file.id, file.count, place, faults);
        self.trucks.resize(written.end, truck);
        written
    }

    fn add_requests(
        &mut self,
        file: &RequestFile,
        demand: usize,
        entries: &FxHashMap<&str, Range<usize>>,
        place: &str,
        faults: &mut Faults,
    ) {
        let mut find_trucks = |(position, id): (usize, &Id)| {
            let one = || {
                self.truck_ids
                    .find(&id.0, format_args!("{place}.trucks[{position}]"), faults)
                    .map(|truck| truck..truck + 1)
            };
            entries.get(id.0.as_str()).cloned().or_else(one).unwrap_or_default()
        };
        let trucks = file
            .trucks
            .as_ref()
            .map(|ids| ids.iter().enumerate().flat_map(&mut find_trucks).sorted().dedup().collect());
        let operations = [("pickup", &file.pickup), ("delivery", &file.delivery)].map(|(key, file)| Operation {
            location: self.location(&file.location, format!("{place}.{key}.location"), faults),
            window: Window::read(file.window, format!("{place}.{key}.window"), faults),
            service: file.service.0,
            resource: file
                .resource
                .as_ref()
                .and_then(|id| self.resource_ids.find(&id.0, format!("{place}.{key}.resource"), faults)),
        });
        let written = write_out(&mut self.request_ids, &file.id, file.loads, place, faults);
        self.requests.resize(written.end, Request { demand, trucks, operations });

        if file.back_to_back {
            let Operation { window, service, .. } = operations[1];
            let mut start = window.opens;
            for (load, request) in self.requests[written].iter_mut().enumerate() {
                start = window.opens + load as f64 * service;
                request.operations[1].window = Window { opens: start, closes: start };
            }
            // A window of one moment can only mean the first delivery's.
            if window.opens < window.closes && start > window.closes + TOLERANCE {
                faults.add(
                    format!("{place}.delivery.window"),
                    format!("closes before the last load starts, at {}", moment(start)),
                );
            }
        }
    }
}
