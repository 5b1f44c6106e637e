//! VROOM's input as multi-trip if the vehicles are alike, or as full-truckload if no two loads ever compete for room.
//! Release 0.1.0 read such files so, and programs rely on the shape of their plans.

use itertools::Itertools;
use serde_json::{Value, json};

use super::Source;
use super::input::{Input, Task, Vehicle};
use crate::domain::clock::DAY;
use crate::domain::fields::{Amount, Id, Limit, number};
use crate::domain::travel::{StandIn, TravelContext};
use crate::formats::Document;

/// The location that stands for a start and an end that differ, or for a missing one.
const DEPOT: &str = "depot";

/// Gives `general`, which is the same input as a mixed fleet, unless it is a special case.
pub(super) fn translate(input: &Input, general: Document) -> Document {
    let (problem, (body, depot)) = match has_only_plain_features(input) {
        true if input.shipments.is_empty() && has_like_vehicles(input) => ("multi-trip", multi_trip(input)),
        true if !can_share_a_vehicle(input) => ("full-truckload", full_truckload(input)),
        _ => return general,
    };
    let source = Source {
        vehicle_ids: Some(input.vehicles.iter().map(|vehicle| vehicle.id.0.clone()).collect()),
        epoch: midnight(input),
        as_mixed_fleet: Some(Box::new(general)),
        travel: None,
    };
    Document::of_vroom(
        problem,
        body,
        TravelContext { stand_ins: stand_ins(input, depot), ..TravelContext::default() },
        source,
    )
}

fn has_only_plain_features(input: &Input) -> bool {
    let is_plain_vehicle = |vehicle: &Vehicle| {
        vehicle.breaks.is_empty()
            && vehicle.speed_factor.is_none_or(|factor| factor == 1.0)
            && vehicle.max_travel_time.or(vehicle.max_distance).is_none()
            && vehicle.costs.per_task_hour.0 == 0.0
    };
    let starts = input.vehicles.iter().filter_map(|vehicle| vehicle.start_index).unique();
    let users = input.tasks().map(Task::index).chain(starts).counts();
    let is_plain_task = |task: &Task| {
        task.priority.0 == 0.0
            && task.setup_per_type.is_none()
            && task.service_per_type.is_none()
            && task.time_windows.len() <= 1
            && (task.setup.0 == 0.0 || users[&task.index()] == 1)
    };
    input.profiles.len() == 1
        && (input.jobs.is_empty() || input.shipments.is_empty())
        && input.vehicles.iter().all(is_plain_vehicle)
        && input.tasks().all(is_plain_task)
        && input.shipments.iter().all(|shipment| shipment.priority.0 == 0.0)
}

/// In a special case, a task with a setup shares its location with no other, so the setup is always due.
fn duration(task: &Task) -> Value {
    number(task.setup.0 + task.service.0)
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

fn has_like_vehicles(input: &Input) -> bool {
    let mut kinds = input.vehicles.iter().map(|one| {
        (
            one.start_index,
            one.end_index,
            &one.capacity,
            one.time_window,
            one.costs.fixed,
            one.costs.rates(),
            one.max_tasks,
        )
    });
    kinds.all_equal()
        && input.vehicles.iter().all(|vehicle| input.jobs.iter().all(|job| has_skills(vehicle, &job.skills)))
}

/// Whether anything keeps the tasks from being served one after another, each on its own.
fn can_share_a_vehicle(input: &Input) -> bool {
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
        let costs = [&input.profiles[0].distances, &input.profiles[0].costs];
        costs.into_iter().flatten().chain([&input.profiles[0].durations]).all(|matrix| matrix[at][at].0 == 0.0)
    };
    vehicles().any(|vehicle| takes_two(vehicle) || fills_up(vehicle) || vehicle.max_tasks.is_some())
        || rates().any(|rates| rates[1] > 0.0) && !rates().all_equal()
        || !input.jobs.iter().all(stays)
}

/// Time counts from the midnight before the first shift.
fn midnight(input: &Input) -> f64 {
    let shifts = input.vehicles.iter().map(|vehicle| vehicle.time_window.map_or(0.0, |[opens, _]| opens.0));
    let closings = input.tasks().flat_map(|task| &task.time_windows).map(|[_, closes]| closes.0);
    (shifts.chain(closings).fold(f64::INFINITY, f64::min) / DAY).floor() * DAY
}

fn window(input: &Input) -> impl Fn(Option<&[Limit; 2]>) -> Value {
    let midnight = midnight(input);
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
    let locations = input.locations(depot.map(|[start, end]| (DEPOT, start.or(end))));
    (
        locations,
        json!({"time": matrix(&|from, to| input.profiles[0].durations[from][to].0), "distance": matrix(&distance)}),
    )
}

fn multi_trip(input: &Input) -> (Value, DepotEnds) {
    let vehicle = &input.vehicles[0];
    let matrices = &input.profiles[0];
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
            "window": window(job.time_windows.first()), "service": duration(job),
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
    let matrices = &input.profiles[0];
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
    let operation = |task: &Task| json!({"location": task.index().to_string(), "window": window(task.time_windows.first()), "service": duration(task)});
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
