//! The VRPLIB types that are multi-trip instances.

use serde_json::{Value, json};

use super::sections::Sections;
use super::{nodes, travel};
use crate::domain::fields::number;
use crate::formats::quoted;

pub(super) const TYPES: [&str; 13] = [
    "CVRP", "ACVRP", "DCVRP", "CVRPTW", "VRPTW", "MTVRPTW", "MTVRPTWR", "VRPSPD", "VRPMPD", "VRPSPDTW", "VRPSDPTW",
    "VRPB", "VRPBTW",
];

pub(super) fn read(file: &mut Sections) -> Value {
    let kind = file.text("TYPE");
    let is_multi_trip = kind.is_some_and(|kind| kind.text.to_uppercase().starts_with("MT"));
    if let Some(kind) = kind.filter(|kind| !TYPES.contains(&kind.text.to_uppercase().as_str())) {
        file.faults.add(kind, format!("TYPE {} is not supported", quoted(kind.text)));
    }
    let (locations, travel) = travel::read(file);
    let depot = file.nodes("DEPOT_SECTION").and_then(|depots| depots.first().copied()).unwrap_or(0);
    let has_windows = file.has("TIME_WINDOW_SECTION");
    if !["DEMAND_SECTION", "LINEHAUL_SECTION", "PICKUP_AND_DELIVERY_SECTION", "NODE_SECTION"]
        .iter()
        .any(|key| file.has(key))
    {
        file.faults.add("DEMAND_SECTION", "is missing");
    }
    let has_pyvrps_backhauls =
        nodes::has_backhaul_amounts(file) && kind.is_some_and(|kind| kind.text.eq_ignore_ascii_case("VRPB"));
    let mut customers = nodes::customers(file, &["unit".into()]);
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
    if has_pyvrps_backhauls {
        body["pickups_come"] = "last_and_never_alone".into();
    }
    if let Some(window) = window {
        body["depot"]["window"] = window;
    }
    body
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

/// The fleet is uniform, so the section gives every vehicle the one depot.
fn all_may_reload(file: &mut Sections, vehicles: Option<usize>, depot: usize) -> bool {
    let count = vehicles.unwrap_or(file.rows("VEHICLES_RELOAD_DEPOT_SECTION").len());
    let Some(rows) = file.by_vehicle("VEHICLES_RELOAD_DEPOT", count) else { return false };
    for row in rows {
        if row.fields.len() != 1 || file.node(row.line, row.fields[0]).is_some_and(|node| node != depot) {
            file.faults.add(row.line, "expected the depot");
        }
    }
    true
}
