//! A plan as plain lists of stops' ids, as a heuristic holds it.

use itertools::Itertools;
use serde_json::{Value, json};

use super::Faults;
use super::entries::{Body, id_of};
use super::json::{items, text};

/// The body of the native plan that `lists` stand for. `instance` is the body of an instance that has been read.
pub(super) fn as_plan(problem: &str, instance: &Body, lists: &[Value]) -> Result<Value, Faults> {
    if let Some(position) = lists.iter().position(|list| !list.is_array()) {
        return Err(Faults::at(format!("[{position}]"), "expected a route, as a list of stops"));
    }
    let of = |key: &str| instance.get(key).unwrap_or(&Value::Null);
    // A depot's id stands for the depot, unless a stop has that id too.
    let is_at = |stop: &Value, places: &[&Value]| {
        places.iter().any(|place| !place.is_null() && text(place) == text(stop)) && {
            let ends = items(of("shipments")).iter().flat_map(|shipment| [&shipment["pickup"], &shipment["delivery"]]);
            items(of("customers")).iter().chain(ends).all(|customer| id_of(customer) != text(stop))
        }
    };
    let depot = [&of("depot")["location"]];
    let routes: Value = match problem {
        "multi-trip" => {
            let trips = |route: &[Value]| {
                let trips =
                    if route.iter().all(Value::is_array) { route.iter().map(items).collect() } else { vec![route] };
                json!({"trips": trips.into_iter().flat_map(|trip| trip.split(|stop| is_at(stop, &depot))).filter(|trip| !trip.is_empty()).collect_vec()})
            };
            lists.iter().map(items).map(trips).collect()
        }
        "mixed-fleet" => {
            let route = |(route, (_, vehicle)): (&Value, (String, &Value))| {
                let (mut stops, reloads) = (items(route), items(&vehicle["reloads"]["at"]).iter().collect_vec());
                stops = stops
                    .split_first()
                    .filter(|(first, _)| is_at(first, &[&vehicle["start"]]))
                    .map_or(stops, |(_, rest)| rest);
                stops = stops
                    .split_last()
                    .filter(|(last, _)| is_at(last, &[&vehicle["end"]]))
                    .map_or(stops, |(_, rest)| rest);
                let stops =
                    stops.iter().map(|stop| if is_at(stop, &reloads) { json!({"reload": stop}) } else { stop.clone() });
                json!({"vehicle": vehicle["id"], "stops": stops.collect_vec()})
            };
            lists.iter().zip(one_by_one(of("vehicles"))?).map(route).collect()
        }
        "full-truckload" => lists
            .iter()
            .zip(one_by_one(of("trucks"))?)
            .map(|(route, (id, _))| json!({"truck": id, "requests": route}))
            .collect(),
        "multi-zone" => lists.iter().map(|route| json!({"stops": route})).collect(),
        "periodic" if lists.iter().flat_map(items).all(Value::is_array) => {
            let route = |day: usize, route: &Value| json!({"day": day, "stops": items(route).iter().filter(|stop| !is_at(stop, &depot)).collect_vec()});
            lists
                .iter()
                .zip(1..)
                .flat_map(|(routes, day)| items(routes).iter().map(move |one| route(day, one)))
                .collect()
        }
        "periodic" => return Err(Faults::at("", "expected a list of routes for each day")),
        "concrete" if lists.len() == 2 => return Ok(json!({"container_tour": lists[0], "mixer_tour": lists[1]})),
        "concrete" => return Err(Faults::at("", "expected two lists: the container truck's tour, and the mixer's")),
        _ => return Err(Faults::at("", format!("lists of stops cannot hold a {problem} plan"))),
    };
    Ok(json!({"routes": routes}))
}

/// Each vehicle's name, and its entry. Routes beyond the fleet go to the last, and are a matter for the checker.
fn one_by_one(fleet: &Value) -> Result<impl Iterator<Item = (String, &Value)>, Faults> {
    let count = |entry: &Value| entry["count"].as_f64().map(|count| count as usize);
    let vehicle = move |entry, number: usize| match count(entry) {
        Some(_) => (format!("{}#{number}", id_of(entry)), entry),
        None => (id_of(entry), entry),
    };
    let last = items(fleet).last().ok_or_else(|| Faults::at("", "the instance has no vehicles"))?;
    let each = items(fleet)
        .iter()
        .flat_map(move |entry| (1..=count(entry).unwrap_or(1)).map(move |number| vehicle(entry, number)));
    Ok(each.chain(std::iter::repeat(vehicle(last, count(last).unwrap_or(1)))))
}
