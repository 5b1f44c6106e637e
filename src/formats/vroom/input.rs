//! VROOM's input file, with every feature refused that none of our problems has.

use indexmap::IndexMap;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;

use crate::domain::fields::{Amount, Id, Limit};
use crate::formats::Faults;

type Matrix = Vec<Vec<Amount>>;

/// Longitude, then latitude.
type Position = [f64; 2];

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct InputFile {
    vehicles: Vec<Vehicle>,
    #[serde(default)]
    jobs: Vec<Task>,
    #[serde(default)]
    shipments: Vec<Shipment>,
    #[serde(default)]
    matrices: IndexMap<String, Matrices>,
    /// The older form of the durations for `car`.
    matrix: Option<Matrix>,
    /// For VROOM's own run.
    #[serde(rename = "options")]
    _options: Option<Value>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Matrices {
    pub durations: Matrix,
    pub distances: Option<Matrix>,
    pub costs: Option<Matrix>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Vehicle {
    pub id: Id,
    profile: Option<String>,
    start: Option<Position>,
    end: Option<Position>,
    pub start_index: Option<usize>,
    pub end_index: Option<usize>,
    #[serde(default)]
    pub capacity: Vec<Amount>,
    #[serde(default)]
    pub costs: Costs,
    #[serde(default)]
    pub skills: Vec<Id>,
    pub time_window: Option<[Limit; 2]>,
    pub max_tasks: Option<usize>,
    #[serde(default)]
    breaks: Vec<Value>,
    speed_factor: Option<f64>,
    max_travel_time: Option<Value>,
    max_distance: Option<Value>,
    #[serde(rename = "description")]
    _description: Option<Value>,
    #[serde(rename = "type")]
    _type: Option<Value>,
    /// A plan, which is no rule.
    #[serde(rename = "steps")]
    _steps: Option<Value>,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Costs {
    pub fixed: Amount,
    per_hour: Option<Amount>,
    per_km: Amount,
    per_task_hour: Amount,
}

/// A job, or one end of a shipment.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Task {
    pub id: Id,
    location: Option<Position>,
    location_index: Option<usize>,
    #[serde(default)]
    setup: Amount,
    #[serde(default)]
    service: Amount,
    #[serde(default)]
    pub delivery: Vec<Amount>,
    /// The older name of `delivery`.
    #[serde(default)]
    amount: Vec<Amount>,
    #[serde(default)]
    pub pickup: Vec<Amount>,
    #[serde(default)]
    pub skills: Vec<Id>,
    #[serde(default)]
    pub time_windows: Vec<[Limit; 2]>,
    #[serde(default)]
    priority: Amount,
    setup_per_type: Option<Value>,
    service_per_type: Option<Value>,
    #[serde(rename = "description")]
    _description: Option<Value>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Shipment {
    pub pickup: Task,
    pub delivery: Task,
    #[serde(default)]
    pub amount: Vec<Amount>,
    #[serde(default)]
    pub skills: Vec<Id>,
    #[serde(default)]
    priority: Amount,
}

pub(super) struct Input {
    pub vehicles: Vec<Vehicle>,
    pub jobs: Vec<Task>,
    pub shipments: Vec<Shipment>,
    pub matrices: Matrices,
    /// By index, where the file gives one.
    pub positions: Vec<Option<Position>>,
}

impl Costs {
    /// For a second of driving, and for a metre.
    pub fn rates(&self) -> [f64; 2] {
        [self.per_hour.map_or(1.0, |rate| rate.0 / 3600.0), self.per_km.0 / 1000.0]
    }
}

impl Task {
    pub fn index(&self) -> usize {
        self.location_index.unwrap_or_default()
    }

    /// No other task is at the place of one with a setup, so that is always due.
    pub fn duration(&self) -> f64 {
        self.setup.0 + self.service.0
    }
}

fn refuse<const N: usize>(place: &str, features: [(&str, bool); N], faults: &mut Faults) {
    for (key, _) in features.into_iter().filter(|&(_, is_used)| is_used) {
        faults.add(format_args!("{place}.{key}"), format_args!("VROOM's {key} is not supported"));
    }
}

impl Input {
    pub fn from_file(mut file: InputFile, faults: &mut Faults) -> Input {
        let profiles = file.vehicles.iter().map(|vehicle| vehicle.profile.as_deref().unwrap_or("car")).unique();
        let profile = profiles.exactly_one().unwrap_or_else(|_| {
            faults.add("vehicles", "expected vehicles that all have one profile");
            "car"
        });
        let older = file
            .matrix
            .filter(|_| profile == "car" && file.matrices.is_empty())
            .map(|durations| Matrices { durations, ..Matrices::default() });
        let matrices = file.matrices.swap_remove(profile).or(older).unwrap_or_else(|| {
            faults.add(format!("matrices.{profile}.durations"), "is missing; there is no routing engine here to ask");
            Matrices::default()
        });
        for job in file.jobs.iter_mut().filter(|job| job.delivery.is_empty() && job.pickup.is_empty()) {
            job.delivery = std::mem::take(&mut job.amount);
        }
        let positions = vec![None; matrices.durations.len()];
        let mut input =
            Input { vehicles: file.vehicles, jobs: file.jobs, shipments: file.shipments, matrices, positions };
        input.refuse_what_we_lack(faults);
        input.check_sizes(faults);
        input.locate(faults);
        input
    }

    /// Each with its place in the file.
    fn tasks(&self) -> impl Iterator<Item = (String, &Task)> {
        let jobs = self.jobs.iter().enumerate().map(|(at, job)| (format!("jobs[{at}]"), job));
        jobs.chain(self.shipments.iter().enumerate().flat_map(|(at, shipment)| {
            [
                (format!("shipments[{at}].pickup"), &shipment.pickup),
                (format!("shipments[{at}].delivery"), &shipment.delivery),
            ]
        }))
    }

    /// Whether every task has coordinates.
    pub fn is_placed(&self) -> bool {
        self.tasks().all(|(_, task)| self.positions[task.index()].is_some())
    }

    fn refuse_what_we_lack(&self, faults: &mut Faults) {
        for (position, vehicle) in self.vehicles.iter().enumerate() {
            let place = format!("vehicles[{position}]");
            let [per_second, per_metre] = vehicle.costs.rates();
            let features = [
                ("breaks", !vehicle.breaks.is_empty()),
                ("speed_factor", vehicle.speed_factor.is_some_and(|factor| factor != 1.0)),
                ("max_travel_time", vehicle.max_travel_time.is_some()),
                ("max_distance", vehicle.max_distance.is_some()),
                ("costs.per_task_hour", vehicle.costs.per_task_hour.0 > 0.0),
            ];
            refuse(&place, features, faults);
            if self.matrices.costs.is_some() && [per_second, per_metre] != [1.0, 0.0] {
                faults.add(format!("{place}.costs"), "per_hour and per_km do not go with a matrix of costs");
            } else if per_metre > 0.0 && self.matrices.distances.is_none() {
                faults.add(format!("{place}.costs.per_km"), "needs a matrix of distances");
            }
        }
        let starts = self.vehicles.iter().map(|vehicle| vehicle.start_index).unique();
        let users = self.tasks().map(|(_, task)| task.location_index).chain(starts).counts();
        for (place, task) in self.tasks() {
            let features = [
                ("priority", task.priority.0 > 0.0),
                ("setup_per_type", task.setup_per_type.is_some()),
                ("service_per_type", task.service_per_type.is_some()),
            ];
            refuse(&place, features, faults);
            if task.time_windows.len() > 1 {
                faults.add(format!("{place}.time_windows"), "several time_windows for one task are not supported");
            }
            if task.setup.0 > 0.0 && task.location_index.is_some() && users[&task.location_index] > 1 {
                faults.add(format!("{place}.setup"), "a setup is not supported where another task or a start is too");
            }
        }
        for (position, shipment) in self.shipments.iter().enumerate() {
            refuse(&format!("shipments[{position}]"), [("priority", shipment.priority.0 > 0.0)], faults);
        }
        if !self.jobs.is_empty() && !self.shipments.is_empty() {
            faults.add("shipments", "shipments beside jobs are not supported");
        }
    }

    fn check_sizes(&self, faults: &mut Faults) {
        let Matrices { durations, distances, costs } = &self.matrices;
        let size = self.positions.len();
        for (key, matrix) in
            [("durations", Some(durations)), ("distances", distances.as_ref()), ("costs", costs.as_ref())]
        {
            if matrix.is_some_and(|rows| rows.len() != size || rows.iter().any(|row| row.len() != size)) {
                faults.add("matrices", format!("expected {size} rows of {size} {key}"));
            }
        }
        let dimensions = self.vehicles.first().map_or(0, |vehicle| vehicle.capacity.len());
        let mut check = |list: &str, position: usize, key: &str, amounts: &[Amount]| {
            if amounts.len() != dimensions && (key == "capacity" || !amounts.is_empty()) {
                let cause = format!("has {} amounts, and the first vehicle's capacity has {dimensions}", amounts.len());
                faults.add(format!("{list}[{position}].{key}"), cause);
            }
        };
        self.vehicles.iter().zip(0..).for_each(|(vehicle, at)| check("vehicles", at, "capacity", &vehicle.capacity));
        self.shipments.iter().zip(0..).for_each(|(shipment, at)| check("shipments", at, "amount", &shipment.amount));
        for (position, job) in self.jobs.iter().enumerate() {
            check("jobs", position, "delivery", &job.delivery);
            check("jobs", position, "pickup", &job.pickup);
        }
    }

    fn locate(&mut self, faults: &mut Faults) {
        let ends = self.vehicles.iter().enumerate().flat_map(|(at, vehicle)| {
            let ends = [("start", vehicle.start_index, vehicle.start), ("end", vehicle.end_index, vehicle.end)];
            let given = ends.into_iter().filter(|(_, index, position)| index.is_some() || position.is_some());
            given.map(move |(key, index, position)| (format!("vehicles[{at}].{key}_index"), index, position))
        });
        let tasks =
            self.tasks().map(|(place, task)| (format!("{place}.location_index"), task.location_index, task.location));
        let all = ends.chain(tasks).collect_vec();
        let size = self.positions.len();
        for (place, index, position) in all {
            match index.map(|index| self.positions.get_mut(index)) {
                Some(Some(known)) => *known = known.or(position),
                // The lack of a matrix has been reported.
                _ if size == 0 && !faults.is_empty() => {}
                Some(None) => faults.add(place, format!("the matrix has only {size} rows")),
                None => faults.add(place, "is missing"),
            }
        }
    }
}
