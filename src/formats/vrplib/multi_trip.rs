//! The VRPLIB types that are multi-trip instances.

use serde_json::{Value, json};

use super::sections::Sections;
use super::travel;
use crate::domain::fields::number;
use crate::formats::quoted;

const TYPES: [&str; 13] = [
    "CVRP", "ACVRP", "DCVRP", "CVRPTW", "VRPTW", "MTVRPTW", "MTVRPTWR", "VRPSPD", "VRPMPD", "VRPSPDTW", "VRPSDPTW",
    "VRPB", "VRPBTW",
];

/// The sections that describe nodes, with the native key of each column.
const TABLES: [(&str, &[&str]); 6] = [
    ("DEMAND_SECTION", &["deliver"]),
    ("TIME_WINDOW_SECTION", &["opens", "closes"]),
    ("SERVICE_TIME_SECTION", &["service"]),
    ("RELEASE_TIME_SECTION", &["release"]),
    ("PICKUP_AND_DELIVERY_SECTION", &["unused", "opens", "closes", "service", "pickup", "deliver"]),
    ("NODE_SECTION", &["deliver", "pickup", "opens", "closes", "service"]),
];

pub(super) fn read(file: &mut Sections) -> Value {
    let kind = file.text("TYPE");
    let is_multi_trip = kind.is_some_and(|kind| kind.text.to_uppercase().starts_with("MT"));
    if let Some(kind) = kind.filter(|kind| !TYPES.contains(&kind.text.to_uppercase().as_str())) {
        file.faults.add(kind, format!("TYPE {} is not supported", quoted(kind.text)));
    }
    let (locations, travel) = travel::read(file);
    let depot = match file.nodes("DEPOT_SECTION").as_deref() {
        None | Some([]) => 0,
        Some(&[depot]) => depot,
        Some(_) => {
            file.faults.add("DEPOT_SECTION", "more than one depot is not supported");
            0
        }
    };
    let has_windows = file.has("TIME_WINDOW_SECTION");
    let mut customers = stops(file);
    let backhauls = file.nodes("BACKHAUL_SECTION");
    for &node in backhauls.iter().flatten() {
        if let Some(demand) = customers[node].as_object_mut().and_then(|customer| customer.shift_remove("deliver")) {
            customers[node]["pickup"] = demand;
        }
    }
    // Some of Salhi and Nagy's files give the depot a service time, which their published plans do not count.
    let window = customers.remove(depot).get("window").cloned();
    let mut body = json!({
        "locations": null,
        "travel": null,
        "depot": {"location": file.id(depot)},
        "fleet": fleet(file, depot, is_multi_trip),
        "products": [{"id": "unit", "load": {"load": 1}}],
        "customers": customers,
    });
    (body["locations"], body["travel"]) = (locations, travel);
    // The two families have their own conventions, and some files give the other's TYPE.
    if backhauls.is_some() {
        body["pickups_come"] = if has_windows { "last" } else { "last_and_never_alone" }.into();
        if let Some(vehicles) = body["fleet"].get("vehicles").filter(|_| !has_windows).cloned() {
            body["fleet"]["min_vehicles"] = vehicles;
        }
    }
    if let Some(window) = window {
        body["depot"]["window"] = window;
    }
    body
}

/// Every node as a native customer.
fn stops(file: &mut Sections) -> Vec<Value> {
    if !["DEMAND_SECTION", "PICKUP_AND_DELIVERY_SECTION", "NODE_SECTION"].iter().any(|key| file.has(key)) {
        file.faults.add("DEMAND_SECTION", "is missing");
    }
    let mut stops: Vec<Value> =
        (0..file.dimension).map(|node| json!({"id": file.id(node), "location": file.id(node)})).collect();
    if let Some(service) = file.amount("SERVICE_TIME") {
        stops.iter_mut().for_each(|stop| stop["service"] = number(service));
    }
    for (section, columns) in TABLES {
        for (stop, row) in stops.iter_mut().zip(file.table(section, columns).unwrap_or_default()) {
            for (position, (&column, &value)) in columns.iter().zip(&row.fields).enumerate() {
                match column {
                    "opens" => stop["window"] = row.line.window(value, row.fields[position + 1], &mut file.faults),
                    "deliver" | "pickup" if value != 0.0 => stop[column] = json!({"unit": number(value)}),
                    "service" | "release" if value != 0.0 || stop.get(column).is_some() => stop[column] = number(value),
                    _ => {}
                }
            }
        }
    }
    stops
}

fn fleet(file: &mut Sections, depot: usize, is_multi_trip: bool) -> Value {
    let mut fleet = json!({});
    let vehicles = file.count("VEHICLES");
    if let Some(vehicles) = vehicles {
        fleet["vehicles"] = vehicles.into();
    }
    file.require(&["CAPACITY"]);
    fleet["capacity"] = json!({"load": file.amount("CAPACITY").map(number)});
    if !all_may_reload(file, vehicles, depot) && !is_multi_trip {
        fleet["max_trips"] = 1.into();
    } else if let Some(reloads) = file.count("VEHICLES_MAX_RELOADS") {
        fleet["max_trips"] = (reloads + 1).into();
    }
    if let Some(limit) = file.amount("DISTANCE").filter(|&limit| limit > 0.0) {
        fleet["max_working_time"] = number(limit);
    }
    if let Some(cost) = file.amount("DISPATCHINGCOST") {
        fleet["vehicle_cost"] = number(cost);
    }
    if let Some(cost) = file.amount("UNITCOST") {
        fleet["cost_per_time"] = 0.into();
        fleet["cost_per_distance"] = number(cost);
    }
    fleet
}

/// The fleet is uniform, so the section must give every vehicle the one depot.
fn all_may_reload(file: &mut Sections, vehicles: Option<usize>, depot: usize) -> bool {
    const SECTION: &str = "VEHICLES_RELOAD_DEPOT_SECTION";
    let Some(section) = file.take(SECTION) else { return false };
    let mut listed = Vec::new();
    for &line in &section.rows {
        let Some(row) = line.fields(&["vehicle", "depot"], &mut file.faults) else { continue };
        listed.extend(line.whole("the vehicle", row[0], &mut file.faults));
        if file.node(line, row[1]).is_some_and(|node| node != depot) {
            file.faults.add(line, "reloading anywhere but at the depot is not supported");
        }
    }
    listed.sort_unstable();
    if !listed.into_iter().eq(1..=vehicles.unwrap_or(section.rows.len())) {
        file.faults
            .add(section.value, format!("{SECTION} must list each vehicle once: mixed fleets are not supported"));
    }
    true
}
