//! The vehicles of PyVRP's dialect. Like ones in a row become one entry, so that route k still belongs to vehicle k.

use indexmap::IndexSet;
use itertools::Itertools;
use serde_json::{Value, json};

use super::sections::{Row, Sections};
use crate::domain::fields::{MOST_STOPS, number};

/// The keywords that give each vehicle one number, with their native keys.
const NUMBERS: [(&str, &str); 4] = [
    ("VEHICLES_FIXED_COST", "fixed_cost"),
    ("VEHICLES_UNIT_DISTANCE_COST", "cost_per_distance"),
    ("VEHICLES_MAX_DURATION", "max_duration"),
    ("VEHICLES_MAX_DISTANCE", "max_distance"),
];

/// What the rest of a file says that its vehicles depend on.
pub(super) struct Fleet<'a> {
    /// Its `TYPE`.
    pub kind: &'a str,
    pub depots: &'a [usize],
    pub dimensions: &'a [String],
}

/// Each vehicle's row of `width` numbers. It is empty if the file lacks the keyword, or after a fault.
fn rows_of<'a>(file: &mut Sections<'a>, key: &str, count: usize, width: usize) -> Vec<Row<'a>> {
    let rows = file.by_vehicle(key, count).unwrap_or_default();
    let Some((position, row)) = rows.iter().find_position(|row| row.fields.len() != width) else { return rows };
    file.faults
        .add(row.line, format!("{key} has {} numbers for vehicle {}, not {width}", row.fields.len(), position + 1));
    Vec::new()
}

impl Fleet<'_> {
    /// `stops` are all nodes. Those that only some vehicles may serve get a skill.
    pub fn read(&self, file: &mut Sections, stops: &mut [Value]) -> Vec<Value> {
        let by_default = if self.kind.ends_with("TSP") { 1 } else { file.dimension };
        let listed = file.rows("CAPACITY_SECTION").len();
        // No plan needs more vehicles than there can be stops.
        let count = file.count("VEHICLES").unwrap_or(if listed > 0 { listed } else { by_default }).min(MOST_STOPS);
        let mut homes = vec![self.depots[0]; count];
        for (home, row) in homes.iter_mut().zip(rows_of(file, "VEHICLES_DEPOT", count, 1)) {
            *home = self.depot(file, &row, row.fields[0]);
        }
        let at_home = |&home: &usize| json!({"start": file.id(home), "end": file.id(home), "window": stops[home]["window"], "cost_per_time": 0, "cost_per_distance": 1});
        let mut vehicles = homes.iter().map(at_home).collect_vec();
        for (vehicle, row) in vehicles.iter_mut().zip(rows_of(file, "CAPACITY", count, self.dimensions.len())) {
            vehicle["capacity"] =
                self.dimensions.iter().zip(row.fields).map(|(name, limit)| (name, number(limit))).collect();
        }
        for (keyword, key) in NUMBERS {
            vehicles
                .iter_mut()
                .zip(rows_of(file, keyword, count, 1))
                .for_each(|(vehicle, row)| vehicle[key] = number(row.fields[0]));
        }
        self.add_reloads(file, &mut vehicles);
        add_skills(file, &mut vehicles, stops);

        let mut first = 1;
        let entry = |(count, vehicle): (usize, Value)| {
            let id = if count == 1 { first.to_string() } else { format!("{first}-{}", first + count - 1) };
            first += count;
            let keys = vehicle.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
            [("id", id.into()), ("count", count.into())]
                .into_iter()
                .chain(keys.map(|(key, value)| (key.as_str(), value.clone())))
                .collect()
        };
        vehicles.into_iter().dedup_with_count().map(entry).collect()
    }

    fn depot(&self, file: &mut Sections, row: &Row, id: f64) -> usize {
        let node = file.node(row.line, id);
        if node.is_some_and(|node| !self.depots.contains(&node)) {
            file.faults.add(row.line, format!("node {id} is no depot"));
        }
        node.unwrap_or(0)
    }

    fn add_reloads(&self, file: &mut Sections, vehicles: &mut [Value]) {
        let places = file.by_vehicle("VEHICLES_RELOAD_DEPOT", vehicles.len());
        let limits = rows_of(file, "VEHICLES_MAX_RELOADS", vehicles.len(), 1);
        for (position, vehicle) in vehicles.iter_mut().enumerate() {
            let at = match places.as_ref().map(|rows| &rows[position]) {
                Some(row) => row
                    .fields
                    .iter()
                    .map(|&id| self.depot(file, row, id))
                    .collect_vec()
                    .into_iter()
                    .map(|depot| file.id(depot).into())
                    .collect(),
                None => Vec::from_iter(self.kind.starts_with("MT").then(|| vehicle["start"].clone())),
            };
            if !at.is_empty() {
                let most = limits.get(position).map(|row| number(row.fields[0].min(MOST_STOPS as f64)));
                vehicle["reloads"] = json!({"at": at, "max": most});
            }
        }
    }
}

/// The clients that the same vehicles may serve need the same skill.
fn add_skills(file: &mut Sections, vehicles: &mut [Value], stops: &mut [Value]) {
    let Some(rows) = file.by_vehicle("VEHICLES_ALLOWED_CLIENTS", vehicles.len()) else { return };
    let mut servers = vec![Vec::new(); stops.len()];
    for (vehicle, row) in rows.iter().enumerate() {
        row.fields
            .iter()
            .filter_map(|&id| file.node(row.line, id))
            .unique()
            .for_each(|node| servers[node].push(vehicle));
    }
    let name = |position: usize| format!("access {}", position + 1);
    let mut sets = IndexSet::new();
    for (stop, servers) in stops.iter_mut().zip(servers).filter(|(_, servers)| servers.len() < vehicles.len()) {
        stop["skills"] = json!([name(sets.insert_full(servers).0)]);
    }
    for (position, vehicle) in vehicles.iter_mut().enumerate() {
        vehicle["skills"] = sets.iter().positions(|set| set.binary_search(&position).is_ok()).map(name).collect();
    }
}
