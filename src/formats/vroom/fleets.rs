//! VROOM's input as one of our problems: multi-trip if the vehicles are alike, and full-truckload if no two loads
//! ever compete for room.

use itertools::Itertools;
use serde_json::{Value, json};

use super::input::{Input, Task, Vehicle};
use crate::domain::fields::number;
use crate::domain::fields::{Amount, Id, Limit};
use crate::domain::travel::StandIn;
use crate::formats::{Document, Faults};

/// The location that stands for a start and an end that differ, or for a missing one.
const DEPOT: &str = "depot";

const DAY: f64 = 86_400.0;

pub(super) fn translate(input: &Input) -> Result<Document, Faults> {
    let (problem, (body, depot)) = match (difference(input), sharing(input)) {
        (None, _) if input.shipments.is_empty() => ("multi-trip", multi_trip(input)),
        (_, None) => ("full-truckload", full_truckload(input)),
        (Some(key), Some(cause)) if input.shipments.is_empty() => {
            return Err(Faults::at(
                "vehicles",
                format!("a fleet that differs in {key} is not supported where {cause}"),
            ));
        }
        (_, Some(cause)) => return Err(Faults::at("shipments", format!("shipments are not supported where {cause}"))),
    };
    let vehicle_ids = input.vehicles.iter().map(|vehicle| vehicle.id.0.clone()).collect();
    Ok(Document::of_vroom(problem, body, stand_ins(input, depot), vehicle_ids))
}

/// The start and the end that [`DEPOT`] stands for, if there is that location.
type DepotEnds = Option<[Option<usize>; 2]>;

/// [`DEPOT`], and the vehicles' ends that have no position on a map of the tasks.
fn stand_ins(input: &Input, depot: DepotEnds) -> Vec<StandIn> {
    let has_map = input.is_placed();
    let is_drawn = |&index: &usize| !has_map || input.positions[index].is_some();
    let ends = input.vehicles.iter().flat_map(|vehicle| [vehicle.start_index, vehicle.end_index]).flatten().unique();
    let unplaced = ends.filter(|index| !is_drawn(index)).map(|location| StandIn { location, start: None, end: None });
    let depot = depot.map(|[start, end]| StandIn {
        location: input.positions.len(),
        start: start.filter(is_drawn),
        end: end.filter(is_drawn),
    });
    unplaced.chain(depot).collect()
}

pub(super) fn shipment_id(pickup: &str, delivery: &str) -> String {
    format!("{pickup}-{delivery}")
}

fn amount(amounts: &[Amount], dimension: usize) -> f64 {
    amounts.get(dimension).map_or(0.0, |amount| amount.0)
}

fn has_skills(vehicle: &Vehicle, skills: &[Id]) -> bool {
    skills.iter().all(|skill| vehicle.skills.contains(skill))
}

/// What keeps the vehicles from standing in for each other.
fn difference(input: &Input) -> Option<&'static str> {
    let first = input.vehicles.first()?;
    input.vehicles.iter().find_map(|other| {
        let differences = [
            ("skills", !input.jobs.iter().all(|job| has_skills(other, &job.skills))),
            ("start or end", (first.start_index, first.end_index) != (other.start_index, other.end_index)),
            ("capacity", first.capacity != other.capacity),
            ("time_window", first.time_window != other.time_window),
            ("costs", first.costs.fixed != other.costs.fixed || first.costs.rates() != other.costs.rates()),
            ("max_tasks", first.max_tasks != other.max_tasks),
        ];
        differences.into_iter().find(|&(_, differs)| differs).map(|(key, _)| key)
    })
}

/// What keeps the tasks from being served one after another, each on its own.
fn sharing(input: &Input) -> Option<&'static str> {
    let fills_up = |vehicle: &Vehicle| {
        let most =
            |at| input.jobs.iter().map(|job| amount(&job.delivery, at).max(amount(&job.pickup, at))).sum::<f64>();
        vehicle.capacity.iter().enumerate().any(|(at, limit)| most(at) > limit.0)
    };
    let takes_two = |vehicle: &Vehicle| {
        let exceed = |at: usize| {
            let least = input.shipments.iter().map(|load| amount(&load.amount, at)).k_smallest_by(2, f64::total_cmp);
            least.sum::<f64>() > vehicle.capacity[at].0
        };
        input.shipments.len() > 1 && !(0..vehicle.capacity.len()).any(exceed)
    };
    let vehicles = || input.vehicles.iter();
    let rates = || input.vehicles.iter().map(|vehicle| vehicle.costs.rates());
    let stays = |job: &Task| {
        let at = job.index();
        let costs = [&input.matrices.distances, &input.matrices.costs];
        costs.into_iter().flatten().chain([&input.matrices.durations]).all(|matrix| matrix[at][at].0 == 0.0)
    };
    let causes = [
        ("a vehicle can hold two of them", vehicles().any(takes_two)),
        ("the jobs can fill a vehicle", vehicles().any(fills_up)),
        ("a vehicle has max_tasks", vehicles().any(|vehicle| vehicle.max_tasks.is_some())),
        ("per_km comes with different rates", rates().any(|rates| rates[1] > 0.0) && !rates().all_equal()),
        ("a matrix has a diagonal other than 0", !input.jobs.iter().all(stays)),
    ];
    causes.into_iter().find(|&(_, holds)| holds).map(|(cause, _)| cause)
}

/// Timestamps are too large for a solver's tolerances, so time counts from the midnight before the first shift.
fn window(input: &Input) -> impl Fn(Option<&[Limit; 2]>) -> Value {
    let shifts = input.vehicles.iter().map(|vehicle| vehicle.time_window.map_or(0.0, |[opens, _]| opens.0));
    let tasks = input.jobs.iter().chain(input.shipments.iter().flat_map(|load| [&load.pickup, &load.delivery]));
    let closings = tasks.flat_map(|task| &task.time_windows).map(|[_, closes]| closes.0);
    let midnight = (shifts.chain(closings).fold(f64::INFINITY, f64::min) / DAY).floor() * DAY;
    move |window| json!(window.map(|ends| ends.map(|end| number((end.0 - midnight).max(0.0)))))
}

/// The file's locations and [`DEPOT`], which is left as `start` is and reached as `end` is. Without one, that is free.
fn travel(input: &Input, depot: DepotEnds, distance: impl Fn(usize, usize) -> f64) -> (Value, Value) {
    let size = input.positions.len();
    let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
        let side = |end: usize| (0..size).map(Some).chain(depot.map(|ends| ends[end]));
        let row =
            |from: Option<usize>| side(1).map(|to| number(from.zip(to).map_or(0.0, |(a, b)| entry(a, b)))).collect();
        side(0).map(row).collect::<Vec<Value>>()
    };
    let is_on_earth = input.positions.iter().flatten().all(|[lon, lat]| lon.abs() <= 180.0 && lat.abs() <= 90.0);
    // Rows that nothing uses have no position, and must not keep the others off a map.
    let stand_in = input.positions.iter().flatten().next().filter(|_| input.is_placed());
    let location = |id: String, index: Option<usize>| match stand_in
        .map(|other| index.and_then(|at| input.positions[at]).unwrap_or(*other))
    {
        Some([lon, lat]) if is_on_earth => json!({"id": id, "lat": lat, "lon": lon}),
        Some([x, y]) => json!({"id": id, "x": x, "y": y}),
        _ => json!({"id": id}),
    };
    let own = (0..size).map(|index| location(index.to_string(), Some(index)));
    let locations = own.chain(depot.map(|[start, end]| location(DEPOT.into(), start.or(end)))).collect();
    (
        locations,
        json!({"time": matrix(&|from, to| input.matrices.durations[from][to].0), "distance": matrix(&distance)}),
    )
}

fn multi_trip(input: &Input) -> (Value, DepotEnds) {
    let vehicle = &input.vehicles[0];
    let matrices = &input.matrices;
    let window = window(input);
    let round_trip = vehicle.start_index.filter(|_| vehicle.start_index == vehicle.end_index);
    let lengths = matrices.costs.as_ref().or(matrices.distances.as_ref()).unwrap_or(&matrices.durations);
    let depot = round_trip.is_none().then_some([vehicle.start_index, vehicle.end_index]);
    let (locations, travel) = travel(input, depot, |from, to| lengths[from][to].0);
    let [per_time, per_distance] = if matrices.costs.is_some() { [0.0, 1.0] } else { vehicle.costs.rates() };

    // Each dimension is a product of its own. So is a task, which then counts as a delivery.
    let loads = |amounts: &[Amount], tasks: Option<usize>| {
        let amounts = amounts.iter().zip(1..).map(|(amount, at): (_, usize)| (format!("amount {at}"), json!(amount)));
        amounts.chain(tasks.map(|tasks| ("tasks".into(), json!(tasks)))).collect::<serde_json::Map<_, _>>()
    };
    let capacity = loads(&vehicle.capacity, vehicle.max_tasks);
    let customer = |job: &Task| {
        json!({
            "id": job.id, "location": job.index().to_string(),
            "window": window(job.time_windows.first()), "service": number(job.duration()),
            "deliver": loads(&job.delivery, vehicle.max_tasks.map(|_| 1)), "pickup": loads(&job.pickup, None),
        })
    };
    let body = json!({
        "locations": locations,
        "travel": travel,
        "products": capacity.keys().map(|name| json!({"id": name, "load": {name: 1}})).collect_vec(),
        "depot": {
            "location": round_trip.map_or(DEPOT.into(), |index| index.to_string()),
            "window": window(vehicle.time_window.as_ref()),
        },
        "fleet": {
            "vehicles": input.vehicles.len(), "capacity": capacity, "max_trips": 1, "vehicle_cost": vehicle.costs.fixed,
            "cost_per_time": number(per_time), "cost_per_distance": number(per_distance),
        },
        "customers": input.jobs.iter().map(customer).collect_vec(),
    });
    (body, depot)
}

/// A job is a load that is delivered where it was picked up. Our time rate also charges service, which VROOM's does
/// not, so all cost goes by distance.
fn full_truckload(input: &Input) -> (Value, DepotEnds) {
    let matrices = &input.matrices;
    let window = window(input);
    let [per_second, per_metre] = input.vehicles[0].costs.rates();
    let is_open = input.vehicles.iter().any(|vehicle| vehicle.start_index.zip(vehicle.end_index).is_none());
    let length = |from: usize, to: usize| match (&matrices.costs, &matrices.distances) {
        (Some(costs), _) => costs[from][to].0,
        (_, Some(metres)) if per_metre > 0.0 => {
            per_second * matrices.durations[from][to].0 + per_metre * metres[from][to].0
        }
        _ => matrices.durations[from][to].0,
    };
    let depot = is_open.then_some([None; 2]);
    let (locations, travel) = travel(input, depot, length);
    let truck = |vehicle: &Vehicle| {
        let [start, end] =
            [vehicle.start_index, vehicle.end_index].map(|at| at.map_or(DEPOT.into(), |at| at.to_string()));
        json!({
            "id": vehicle.id, "start": start, "end": end, "window": window(vehicle.time_window.as_ref()),
            "fixed_cost": vehicle.costs.fixed,
            "cost_per_distance": number(if per_metre > 0.0 { 1.0 } else { vehicle.costs.rates()[0] }),
        })
    };
    let operation = |task: &Task| json!({"location": task.index().to_string(), "window": window(task.time_windows.first()), "service": number(task.duration())});
    let request = |id: &str, skills: &[Id], load: &[Amount], pickup: Value, delivery: Value| {
        let holds = |vehicle: &Vehicle| load.iter().zip(&vehicle.capacity).all(|(amount, limit)| amount.0 <= limit.0);
        let trucks = input.vehicles.iter().filter(|vehicle| has_skills(vehicle, skills) && holds(vehicle));
        json!({"id": id, "trucks": trucks.map(|vehicle| &vehicle.id).collect_vec(), "pickup": pickup, "delivery": delivery})
    };
    let jobs = input
        .jobs
        .iter()
        .map(|job| request(&job.id.0, &job.skills, &[], operation(job), json!({"location": job.index().to_string()})));
    let shipments = input.shipments.iter().map(|load| {
        let id = shipment_id(&load.pickup.id.0, &load.delivery.id.0);
        request(&id, &load.skills, &load.amount, operation(&load.pickup), operation(&load.delivery))
    });
    let body = json!({
        "locations": locations, "travel": travel,
        "trucks": input.vehicles.iter().map(truck).collect_vec(), "requests": jobs.chain(shipments).collect_vec(),
    });
    (body, depot)
}
