//! VROOM's input file, and what is checked of it before it is translated.

use indexmap::IndexMap;
use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::domain::clock::HOUR;
use crate::domain::fields::{Amount, Id, Limit};
use crate::formats::{Faults, Interpretation};

pub(super) type Matrix = Vec<Vec<Amount>>;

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
    #[serde(default)]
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
    pub breaks: Vec<Break>,
    #[schemars(range(min = 0.001, max = 1000))]
    pub speed_factor: Option<f64>,
    pub max_travel_time: Option<Limit>,
    pub max_distance: Option<Limit>,
    #[serde(rename = "description")]
    _description: Option<Value>,
    #[serde(rename = "type")]
    pub label: Option<Value>,
    /// A plan, which is no rule.
    #[serde(rename = "steps")]
    _steps: Option<Value>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Break {
    pub id: Id,
    #[serde(default)]
    pub time_windows: Vec<[Limit; 2]>,
    #[serde(default)]
    pub service: Amount,
    max_load: Option<Value>,
    #[serde(rename = "description")]
    _description: Option<Value>,
}

#[derive(Default, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Costs {
    pub fixed: Amount,
    per_hour: Option<Amount>,
    per_km: Amount,
    pub per_task_hour: Amount,
}

/// A job, or one end of a shipment.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Task {
    pub id: Id,
    location: Option<Position>,
    location_index: Option<usize>,
    #[serde(default)]
    pub setup: Amount,
    #[serde(default)]
    pub service: Amount,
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
    pub priority: Amount,
    pub setup_per_type: Option<IndexMap<String, Amount>>,
    pub service_per_type: Option<IndexMap<String, Amount>>,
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
    pub priority: Amount,
}

pub(super) struct Input {
    pub vehicles: Vec<Vehicle>,
    pub jobs: Vec<Task>,
    pub shipments: Vec<Shipment>,
    /// Of the profiles that vehicles have. It is empty if travel comes from elsewhere.
    pub profiles: IndexMap<String, Matrices>,
    /// By index, where the file gives one.
    pub positions: Vec<Option<Position>>,
}

impl Costs {
    /// For a second of driving, and for a metre.
    pub fn rates(&self) -> [f64; 2] {
        [self.per_hour.map_or(1.0, |rate| rate.0 / HOUR), self.per_km.0 / 1000.0]
    }
}

impl Task {
    pub fn index(&self) -> usize {
        self.location_index.unwrap_or_default()
    }
}

impl Vehicle {
    pub fn profile(&self) -> &str {
        self.profile.as_deref().unwrap_or("car")
    }
}

/// An index and the coordinates that go with it, with the place of the coordinates' key.
type Site<'a> = (String, &'a mut Option<usize>, Option<Position>);

impl Input {
    pub fn from_file(mut file: InputFile, wish: &Interpretation, faults: &mut Faults) -> Input {
        if let Some(durations) = file.matrix.filter(|_| file.matrices.is_empty()) {
            file.matrices.insert("car".into(), Matrices { durations, ..Matrices::default() });
        }
        for job in file.jobs.iter_mut().filter(|job| job.delivery.is_empty() && job.pickup.is_empty()) {
            job.delivery = std::mem::take(&mut job.amount);
        }
        if file.vehicles.is_empty() {
            faults.add("vehicles", "expected at least one");
        }
        let needs_matrices = wish.travel.is_none() && wish.speed_kmh.is_none();
        let mut profiles = IndexMap::new();
        for name in file.vehicles.iter().map(Vehicle::profile).unique().filter(|_| needs_matrices) {
            let matrices = file.matrices.swap_remove(name).unwrap_or_default();
            if matrices.durations.is_empty() {
                let hint = "give a saved OSRM table with --travel FILE, or straight lines with --speed-kmh N";
                faults.add(
                    format!("matrices.{}.durations", name.escape_debug()),
                    format!("is missing, and there is no routing engine here to ask; {hint}"),
                );
            }
            profiles.insert(name.to_owned(), matrices);
        }
        let mut input = Input {
            vehicles: file.vehicles,
            jobs: file.jobs,
            shipments: file.shipments,
            profiles,
            positions: Vec::new(),
        };
        input.check_amounts(faults);
        if !needs_matrices {
            input.locate_by_coordinates(faults);
        } else if input.profiles.values().all(|matrices| !matrices.durations.is_empty()) {
            input.locate_by_index(faults);
            input.check_matrices(faults);
        }
        input.check_vehicles(faults);
        input
    }

    /// The jobs, and the ends of the shipments.
    pub fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.jobs.iter().chain(self.shipments.iter().flat_map(|shipment| [&shipment.pickup, &shipment.delivery]))
    }

    /// Whether every task has coordinates.
    pub fn is_placed(&self) -> bool {
        self.tasks().all(|task| self.positions[task.index()].is_some())
    }

    fn check_vehicles(&self, faults: &mut Faults) {
        for (position, vehicle) in self.vehicles.iter().enumerate() {
            let place = format!("vehicles[{position}]");
            for at in vehicle.breaks.iter().positions(|pause| pause.max_load.is_some()) {
                faults.add(
                    format!("{place}.breaks[{at}].max_load"),
                    "a limit on the load during a break is not supported",
                );
            }
            let Some(matrices) = self.profiles.get(vehicle.profile()).filter(|matrices| !matrices.durations.is_empty())
            else {
                continue;
            };
            let [per_second, per_metre] = vehicle.costs.rates();
            if matrices.costs.is_some() && [per_second, per_metre] != [1.0, 0.0] {
                faults.add(format!("{place}.costs"), "per_hour and per_km do not go with a matrix of costs");
            }
            let needs_distances = [("costs.per_km", per_metre > 0.0), ("max_distance", vehicle.max_distance.is_some())];
            for (key, _) in needs_distances.into_iter().filter(|&(_, needs)| needs && matrices.distances.is_none()) {
                faults.add(format!("{place}.{key}"), "needs a matrix of distances");
            }
        }
    }

    fn check_matrices(&self, faults: &mut Faults) {
        for (name, Matrices { durations, distances, costs }) in &self.profiles {
            let size = durations.len();
            for (key, matrix) in
                [("durations", Some(durations)), ("distances", distances.as_ref()), ("costs", costs.as_ref())]
            {
                if matrix.is_some_and(|rows| rows.len() != size || rows.iter().any(|row| row.len() != size)) {
                    faults.add(
                        format!("matrices.{}", name.escape_debug()),
                        format!("expected {size} rows of {size} {key}"),
                    );
                }
            }
        }
    }

    fn check_amounts(&self, faults: &mut Faults) {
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

    /// In the order in which VROOM meets them.
    fn sites(&mut self) -> Vec<Site<'_>> {
        let ends = self.vehicles.iter_mut().enumerate().flat_map(|(at, vehicle)| {
            let ends =
                [("start", &mut vehicle.start_index, vehicle.start), ("end", &mut vehicle.end_index, vehicle.end)];
            let given = ends.into_iter().filter(|(_, index, position)| index.is_some() || position.is_some());
            given.map(move |(key, index, position)| (format!("vehicles[{at}].{key}"), index, position))
        });
        let jobs = self.jobs.iter_mut().enumerate().map(|(at, job)| (format!("jobs[{at}]"), job));
        let tasks =
            jobs.chain(self.shipments.iter_mut().enumerate().flat_map(|(at, Shipment { pickup, delivery, .. })| {
                [(format!("shipments[{at}].pickup"), pickup), (format!("shipments[{at}].delivery"), delivery)]
            }));
        ends.chain(tasks.map(|(place, task)| (format!("{place}.location"), &mut task.location_index, task.location)))
            .collect()
    }

    fn locate_by_index(&mut self, faults: &mut Faults) {
        let size = self.profiles.values().map(|matrices| matrices.durations.len()).min().unwrap_or(0);
        let mut positions = vec![None; size];
        for (place, index, position) in self.sites() {
            match index.map(|index| positions.get_mut(index)) {
                Some(Some(known)) => *known = position.filter(|_| known.is_none()).or(*known),
                Some(None) => faults.add(format!("{place}_index"), format!("the matrix has only {size} rows")),
                None => faults.add(format!("{place}_index"), "is missing"),
            }
        }
        self.positions = positions;
    }

    /// Each distinct point gets the next index.
    fn locate_by_coordinates(&mut self, faults: &mut Faults) {
        let mut points = IndexMap::new();
        for (place, index, position) in self.sites() {
            match position {
                Some(point) if is_on_earth(point) => {
                    *index = Some(points.insert_full(point.map(f64::to_bits), Some(point)).0)
                }
                Some(_) => faults.add(place, "expected a longitude and a latitude"),
                None => faults.add(place, "is missing, and --travel and --speed-kmh need coordinates"),
            }
        }
        self.positions = points.into_values().collect();
    }

    /// One native location for each index, and for each of `more`, which lies at an index or nowhere.
    pub fn locations(&self, more: Option<(&str, Option<usize>)>) -> Value {
        let is_on_earth = self.positions.iter().flatten().copied().all(is_on_earth);
        // Rows that nothing uses have no position, and must not keep the others off a map.
        let stand_in = self.positions.iter().flatten().next().filter(|_| self.is_placed());
        let location = |(id, index): (String, Option<usize>)| match stand_in
            .map(|other| index.and_then(|at| self.positions[at]).unwrap_or(*other))
        {
            Some([lon, lat]) if is_on_earth => json!({"id": id, "lat": lat, "lon": lon}),
            Some([x, y]) => json!({"id": id, "x": x, "y": y}),
            _ => json!({"id": id}),
        };
        let own = (0..self.positions.len()).map(|index| (index.to_string(), Some(index)));
        own.chain(more.map(|(id, index)| (id.into(), index))).map(location).collect()
    }
}

fn is_on_earth([lon, lat]: Position) -> bool {
    lon.abs() <= 180.0 && lat.abs() <= 90.0
}
