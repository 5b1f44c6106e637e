//! The routes of VROOM's output, or the `steps` of its input, as a plan. Only their order is taken.

use std::collections::HashMap;

use itertools::Itertools;
use serde_json::{Value, json};

use super::special_cases::shipment_id;
use crate::formats::entries::id_of;
use crate::formats::json::text;
use crate::formats::{Faults, quoted};

/// `fleet` has the ids of the vehicles, if the instance came from VROOM's input.
pub(crate) fn read_plan<Plan>(
    problem: &str,
    file: &Value,
    fleet: Option<&[String]>,
    read_body: impl FnOnce(Value) -> Result<Plan, Faults>,
) -> Result<Plan, Faults> {
    if file.get("code").is_some_and(|code| code.as_f64() != Some(0.0)) {
        return Err(Faults::at("code", format!("VROOM gave no plan: {}", file["error"])));
    }
    let (list, name) = if file.get("code").is_some() { ("routes", "vehicle") } else { ("vehicles", "id") };
    let routes = file[list].as_array().ok_or_else(|| Faults::at(list, "expected a list"))?;
    let mut faults = Faults::default();
    let mut native = Vec::new();
    // Full-truckload keeps its trucks' ids, and checks them itself.
    if problem == "multi-trip" {
        check_vehicles(routes, list, name, fleet, &mut faults);
    }
    for (position, route) in routes.iter().enumerate() {
        let place = format!("{list}[{position}].steps");
        let stops = match &route["steps"] {
            Value::Array(steps) if problem == "mixed-fleet" => {
                steps.iter().zip(0..).filter_map(|(step, at)| task(step, &place, at, &mut faults)).collect()
            }
            Value::Array(steps) => stops(steps, &place, &mut faults).into_iter().map(Value::from).collect(),
            Value::Null if list == "vehicles" => Vec::new(),
            _ => return Err(Faults::at(place, "expected a list")),
        };
        native.push(match problem {
            "multi-trip" => json!({"trips": [stops]}),
            "full-truckload" => json!({"truck": route[name], "requests": stops}),
            "mixed-fleet" => json!({"vehicle": route[name], "stops": stops}),
            other => return Err(Faults::at("", format!("VROOM's routes cannot be a {other} plan"))),
        });
    }
    let of_route = |path: &str| Some(format!("{list}{}", &path.strip_prefix("routes")?.split_inclusive(']').next()?));
    read_body(faults.or(json!({"routes": native}))?).map_err(|faults| faults.moved(of_route))
}

/// Each route needs a vehicle of its own. Its id is under the key `name`.
fn check_vehicles(routes: &[Value], list: &str, name: &str, fleet: Option<&[String]>, faults: &mut Faults) {
    let available = fleet.map(|ids| ids.iter().counts());
    let mut used = HashMap::new();
    for (position, id) in routes.iter().enumerate().filter_map(|(position, route)| Some((position, route.get(name)?))) {
        let id = text(id);
        let place = format!("{list}[{position}].{name}");
        let count = available.as_ref().map_or(1, |counts| counts.get(&id).copied().unwrap_or(0));
        if count == 0 {
            faults.add(&place, format_args!("there is no vehicle {}", quoted(&id)));
        }
        let uses = used.entry(id.clone()).or_insert(0);
        *uses += 1;
        if *uses > count.max(1) {
            faults.add(&place, format_args!("vehicle {} is used twice", quoted(&id)));
        }
    }
}

/// Early versions name a job's id "job".
fn step_id(step: &Value) -> String {
    text(step.get("id").unwrap_or(&step["job"]))
}

/// A step as a stop of a mixed-fleet plan.
fn task(step: &Value, place: &str, position: usize, faults: &mut Faults) -> Option<Value> {
    match step["type"].as_str() {
        Some("start" | "end") => None,
        Some("job") => Some(step_id(step).into()),
        Some(end @ ("pickup" | "delivery")) => Some(json!({"id": step_id(step), "type": end})),
        Some(kind @ ("break" | "reload")) => Some(json!({kind: step_id(step)})),
        _ => {
            faults.add(format_args!("{place}[{position}]"), format_args!("there is no step of type {}", step["type"]));
            None
        }
    }
}

fn stops(steps: &[Value], place: &str, faults: &mut Faults) -> Vec<String> {
    let mut stops = Vec::new();
    let mut steps = steps.iter().enumerate().peekable();
    while let Some((position, step)) = steps.next() {
        let delivery = steps.next_if(|(_, next)| step["type"] == "pickup" && next["type"] == "delivery");
        match (step["type"].as_str(), delivery) {
            (Some("start" | "end"), _) => {}
            (Some("job"), _) => stops.push(step_id(step)),
            (_, Some((_, delivery))) => stops.push(shipment_id(&id_of(step), &id_of(delivery))),
            (Some("pickup" | "delivery"), _) => {
                faults.add(format_args!("{place}[{position}]"), "a shipment must be driven straight to its delivery");
            }
            _ => faults.add(
                format_args!("{place}[{position}]"),
                format_args!("a step of type {} is not supported", step["type"]),
            ),
        }
    }
    stops
}
