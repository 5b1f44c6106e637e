//! VROOM's input as a mixed-fleet instance, which holds all of it.

use std::sync::Arc;

use indexmap::IndexMap;
use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::Source;
use super::input::{Break, Input, Matrices, Matrix, Shipment, Task, Vehicle};
use super::special_cases::shipment_id;
use crate::domain::clock::HOUR;
use crate::domain::fields::{Amount, Limit, number};
use crate::domain::travel::TravelContext;
use crate::domain::{figure, matrix, travel};
use crate::formats::{Document, Interpretation};

pub(super) fn translate(input: &Input, wish: &Interpretation) -> Document {
    let has_unique_ids = input.tasks().map(|task| &task.id.0).all_unique();
    let penalty = |priority: Amount| wish.skip_penalty.map(|cost| number(cost * (1.0 + priority.0)));
    let customer = |job: &Task| {
        let orders = json!({"deliver": load(&job.delivery), "pickup": load(&job.pickup), "skills": job.skills, "penalty": penalty(job.priority)});
        joined(stop(job, ""), orders)
    };
    let shipment = |Shipment { pickup, delivery, amount, skills, priority }: &Shipment| {
        // Jobs, pickups and deliveries each have ids of their own.
        let [on, off] = if has_unique_ids { [""; 2] } else { ["p", "d"] };
        tidy(json!({
            "id": shipment_id(&pickup.id.0, &delivery.id.0), "load": load(amount), "skills": skills, "penalty": penalty(*priority),
            "pickup": stop(pickup, on), "delivery": stop(delivery, off),
        }))
    };
    let (travel, origin) = match (&wish.travel, wish.speed_kmh) {
        (Some(table), _) => (
            json!({"osrm": std::path::absolute(table).unwrap_or(table.clone()).to_string_lossy()}),
            Some(format!("the OSRM table {}", table.display())),
        ),
        (_, Some(speed)) => (
            json!({"metric": "haversine", "speed_kmh": speed, "rounding": "nearest"}),
            Some(format!("straight lines at {} km/h", figure(speed))),
        ),
        _ => (json!({"time": [[]]}), None),
    };
    let mut body = json!({"locations": input.locations(None), "travel": travel, "profiles": null});
    body["profiles"] = other_profiles(input).into();
    body["vehicles"] = input.vehicles.iter().map(|one| vehicle(input, one)).collect();
    body["customers"] = input.jobs.iter().map(customer).collect();
    body["shipments"] = input.shipments.iter().map(shipment).collect();

    let size = input.positions.len();
    let dense = |rows: &Matrix| Arc::new(matrix::Matrix::new(size, within(rows, size).flatten().collect()));
    let first = input.profiles.values().next();
    let matrices =
        travel::Matrices { time: first.map(|own| dense(&own.durations)), distance: first.and_then(lengths).map(dense) };
    let context = TravelContext { matrices, ..TravelContext::default() };
    Document::of_vroom("mixed-fleet", tidy(body), context, Source { travel: origin, ..Source::default() })
}

/// The place in VROOM's input of one in its translation.
pub(in crate::formats) fn in_its_own_keys(place: &str) -> String {
    let keys = [("customers", "jobs"), (".window", ".time_window"), (".deliver.", ".delivery."), (".load", ".amount")];
    keys.into_iter().fold(place.to_owned(), |place, (ours, theirs)| place.replacen(ours, theirs, 1))
}

/// Without the keys that say nothing.
fn tidy(mut record: Value) -> Value {
    let says_nothing = |value: &Value| value.is_null() || *value == json!([]) || *value == json!({});
    record.as_object_mut().into_iter().for_each(|keys| keys.retain(|_, value| !says_nothing(value)));
    record
}

fn joined(mut record: Value, more: Value) -> Value {
    if let (Value::Object(keys), Value::Object(more)) = (&mut record, tidy(more)) {
        keys.extend(more);
    }
    record
}

fn unless_zero(amount: f64) -> Option<Value> {
    (amount != 0.0).then(|| number(amount))
}

fn load(amounts: &[Amount]) -> Map<String, Value> {
    amounts.iter().zip(1..).map(|(amount, at): (_, usize)| (format!("dimension {at}"), json!(amount))).collect()
}

fn window(ends: &[Limit; 2]) -> Value {
    ends.iter().map(|end| number(end.0)).collect()
}

fn stop(task: &Task, prefix: &str) -> Value {
    let by_type = |times: &Option<IndexMap<String, Amount>>| {
        times.iter().flatten().map(|(label, time)| (label.clone(), json!(time))).collect::<Value>()
    };
    tidy(json!({
        "id": format!("{prefix}{}", task.id.0), "location": task.index().to_string(),
        "windows": task.time_windows.iter().map(window).collect_vec(),
        "service": unless_zero(task.service.0), "setup": unless_zero(task.setup.0),
        "service_per_type": by_type(&task.service_per_type), "setup_per_type": by_type(&task.setup_per_type),
    }))
}

fn vehicle(input: &Input, vehicle: &Vehicle) -> Value {
    let pause = |pause: &Break| {
        tidy(
            json!({"id": pause.id, "windows": pause.time_windows.iter().map(window).collect_vec(), "duration": pause.service}),
        )
    };
    let per_service = vehicle.costs.per_task_hour.0 / HOUR;
    // VROOM pays for breaks as for tasks, and a vehicle in use takes all of them.
    let for_breaks = per_service * vehicle.breaks.iter().map(|pause| pause.service.0).sum::<f64>();
    let profile = input.profiles.get_full(vehicle.profile());
    let has_costs = profile.is_some_and(|(_, _, own)| own.costs.is_some());
    let [per_time, per_distance] = if has_costs { [0.0, 1.0] } else { vehicle.costs.rates() };
    tidy(json!({
        "id": vehicle.id,
        "start": vehicle.start_index.map(|index| index.to_string()), "end": vehicle.end_index.map(|index| index.to_string()),
        "window": vehicle.time_window.as_ref().map(window), "capacity": load(&vehicle.capacity), "skills": vehicle.skills,
        "profile": profile.filter(|&(position, ..)| position > 0).map(|(_, name, _)| name),
        "cost_profile": profile.filter(|(.., own)| costs_apart(own).is_some()).map(|(_, name, _)| name_of_costs(name)),
        "type": vehicle.label.as_ref().filter(|label| label.is_string()),
        "time_factor": vehicle.speed_factor.map(|factor| number(1.0 / factor)),
        "breaks": vehicle.breaks.iter().map(pause).collect_vec(),
        "fixed_cost": unless_zero(vehicle.costs.fixed.0 + for_breaks), "cost_per_time": number(per_time),
        "cost_per_distance": unless_zero(per_distance), "cost_per_service": unless_zero(per_service),
        "max_travel_time": vehicle.max_travel_time.map(|limit| number(limit.0)),
        "max_distance": vehicle.max_distance.map(|limit| number(limit.0)), "max_stops": vehicle.max_tasks,
    }))
}

/// A profile's distances. Without any, its costs take their place.
fn lengths(matrices: &Matrices) -> Option<&Matrix> {
    matrices.distances.as_ref().or(matrices.costs.as_ref())
}

/// Its costs, if they need a profile of their own.
fn costs_apart(matrices: &Matrices) -> Option<&Matrix> {
    matrices.costs.as_ref().filter(|_| matrices.distances.is_some())
}

fn name_of_costs(profile: &str) -> String {
    format!("costs of {profile}")
}

/// One profile's matrices may have more rows than another's.
fn within(rows: &Matrix, size: usize) -> impl Iterator<Item = impl Iterator<Item = f64>> {
    rows.iter().take(size).map(move |row| row.iter().take(size).map(|entry| entry.0))
}

/// All but the first, which is the instance's `travel`.
fn other_profiles(input: &Input) -> Map<String, Value> {
    let rows = |rows: &Matrix| {
        within(rows, input.positions.len()).map(|row| row.map(number).collect::<Value>()).collect::<Value>()
    };
    let travel = |time: &Matrix, distance: Option<&Matrix>| {
        [("time", rows(time))].into_iter().chain(distance.map(|distance| ("distance", rows(distance)))).collect()
    };
    let own = input.profiles.iter().skip(1).map(|(name, own)| (name.clone(), travel(&own.durations, lengths(own))));
    let costs =
        input.profiles.iter().filter_map(|(name, own)| Some((name_of_costs(name), travel(costs_apart(own)?, None))));
    own.chain(costs).collect()
}
