//! The VRPLIB files that are mixed-fleet instances: most of PyVRP's dialect, and TSPLIB's TSP and ATSP.

use itertools::Itertools;
use serde_json::{Value, json};

use super::sections::Sections;
use super::{multi_trip, nodes, travel, vehicles};
use crate::domain::fields::number;
use crate::formats::{pairs, quoted};

const TYPES: [&str; 14] = [
    "TSP", "ATSP", "HFVRP", "HVRP", "HFVRPTW", "MDVRP", "MDCVRP", "MDVRPTW", "SDVRPTW", "PCVRP", "PCVRPTW", "GVRP",
    "PDPTW", "VRP",
];

/// Each may also be a section.
const KEYWORDS: [&str; 8] = [
    "PRIZE",
    "MUTUALLY_EXCLUSIVE_GROUP",
    "VEHICLES_DEPOT",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
    "VEHICLES_MAX_DURATION",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_ALLOWED_CLIENTS",
];

/// The first word of its `TYPE`, as one of TSPLIB's files has a remark after that.
fn kind(file: &Sections) -> String {
    file.peek("TYPE").and_then(|kind| kind.split_whitespace().next()).unwrap_or_default().to_uppercase()
}

/// Whether it has anything that multi-trip lacks.
pub(super) fn recognises(file: &Sections) -> bool {
    let depots = file.rows("DEPOT_SECTION").iter().flat_map(|line| line.words()).filter(|&word| word != "-1");
    let reloads = file.rows("VEHICLES_RELOAD_DEPOT_SECTION");
    let fleet = file.peek("VEHICLES").and_then(|count| count.parse().ok()).unwrap_or(reloads.len());
    TYPES.contains(&kind(file).as_str())
        || KEYWORDS.iter().any(|key| file.has(key) || file.has(&format!("{key}_SECTION")))
        || ["CAPACITY_SECTION", "VEHICLES_MAX_RELOADS_SECTION"].iter().any(|key| file.has(key))
        || depots.count() > 1
        || nodes::dimensions(file) > 1
        || !reloads.is_empty() && (reloads.len() != fleet || reloads.iter().any(|line| line.words().count() != 2))
}

pub(super) fn read(file: &mut Sections) -> Value {
    let kind = kind(file);
    match file.text("TYPE") {
        Some(line) if kind.starts_with("VRPB") => {
            file.faults.add(line, format!("a mixed fleet cannot keep the order of stops of TYPE {kind}"))
        }
        Some(line) if !TYPES.contains(&kind.as_str()) && !multi_trip::TYPES.contains(&kind.as_str()) => {
            file.faults.add(line, format!("TYPE {} is not supported", quoted(line.text)));
        }
        _ => {}
    }
    let (locations, travel) = travel::read(file);
    let depots = file.nodes("DEPOT_SECTION").filter(|depots| !depots.is_empty()).unwrap_or(vec![0]);
    let mut is_depot = vec![false; file.dimension];
    depots.iter().for_each(|&depot| is_depot[depot] = true);
    let dimensions = match nodes::dimensions(file) {
        1 => vec!["load".into()],
        count => (1..=count).map(|number| format!("dimension {number}")).collect(),
    };
    let paired = (kind == "PDPTW").then(|| {
        file.require(&["PICKUP_AND_DELIVERY_SECTION"]);
        file.table("PICKUP_AND_DELIVERY_SECTION", &pairs::COLUMNS).unwrap_or_default()
    });
    let mut stops = nodes::customers(file, &dimensions);
    for (stop, row) in stops.iter_mut().zip(paired.iter().flatten()) {
        stop["window"] = json!([number(row.fields[1]), number(row.fields[2])]);
    }
    let fleet = vehicles::Fleet { kind: &kind, depots: &depots, dimensions: &dimensions };
    let mut body = json!({"locations": null, "travel": null, "vehicles": fleet.read(file, &mut stops)});
    (body["locations"], body["travel"]) = (locations, travel);
    if let Some(rows) = paired {
        let ends = rows.iter().enumerate().filter(|&(node, _)| !is_depot[node]);
        let ends = ends.map(|(node, row)| (node + file.first_id, row.line, &row.fields[..])).collect_vec();
        if stops.iter().any(|stop| stop.get("skills").is_some()) {
            file.faults.add("VEHICLES_ALLOWED_CLIENTS_SECTION", "does not go with shipments");
        }
        body["shipments"] = pairs::shipments(&ends, &mut file.faults).into();
    } else {
        add_prizes_and_groups(file, &mut stops);
        body["customers"] =
            stops.into_iter().zip(is_depot).filter(|(_, is_depot)| !is_depot).map(|(stop, _)| stop).collect();
    }
    body
}

/// A client without a prize must be served, and a group of one is none.
fn add_prizes_and_groups(file: &mut Sections, stops: &mut [Value]) {
    for (stop, row) in stops.iter_mut().zip(file.table("PRIZE_SECTION", &["prize"]).unwrap_or_default()) {
        if row.fields[0] > 0.0 {
            stop["penalty"] = number(row.fields[0]);
        }
    }
    let groups = file.take("MUTUALLY_EXCLUSIVE_GROUP_SECTION").map_or_else(Vec::new, |section| section.rows);
    for (line, number) in groups.into_iter().zip(1_usize..) {
        let members = line.numbers(&mut file.faults).filter(|row| row.len() > 2).unwrap_or_default();
        for &id in members.iter().skip(1) {
            let Some(node) = file.node(line, id) else { continue };
            if !std::mem::replace(&mut stops[node]["group"], format!("group {number}").into()).is_null() {
                file.faults.add(line, format!("node {id} is in two groups"));
            }
        }
    }
}
