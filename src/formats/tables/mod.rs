//! An instance's lists and matrices, and plans, as CSV or xlsx files. The schema of the problem's file type says what
//! each column holds, so no problem has code of its own here.

mod cells;
mod clock;
mod columns;
mod matrix;
mod merges;
mod origins;
mod plan;
mod sheet;
mod shown;
mod unit_slips;
mod values;
mod workbook;
mod write;

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Map, Value};

use super::matrices::leave_placeholders;
use super::shape::Shape;
use super::{Faults, osrm};
use crate::domain::fields::MOST_STOPS;
use crate::domain::travel::Matrices;
use cells::Reading;
pub(super) use cells::TimeUnit;
use columns::Header;
pub(super) use origins::Origins;
pub(crate) use plan::{plan_from_table, plan_to_csv};
pub(crate) use sheet::is_table;
pub(super) use unit_slips::warning as unit_slip;
pub(crate) use values::named_values;
pub(super) use write::as_csv;
pub(crate) use write::{guarded, unguarded};

/// What an instance says of how its tables, and those of its plans, are written.
pub(crate) struct Conventions {
    unit: Option<TimeUnit>,
    names: Vec<String>,
}

impl Conventions {
    pub(super) fn of(body: &Map<String, Value>, unit: Option<TimeUnit>) -> Conventions {
        Conventions { unit, names: names_in(body) }
    }

    pub fn unit_seconds(&self) -> Option<f64> {
        self.unit.map(TimeUnit::seconds)
    }
}

/// Puts the content of each file that `body` names in the place of its name, and numbers in that of its clock times.
/// Matrices go to `matrices`, and leave a placeholder.
pub(super) fn expand(
    body: &mut Map<String, Value>,
    matrices: &mut Matrices,
    shape: &Shape,
    folder: &Path,
    unit: Option<TimeUnit>,
    origins: &mut Origins,
) -> Result<(), Faults> {
    let mut faults = Faults::default();
    unit.into_iter().for_each(|unit| clock::resolve(body, shape, unit, "", &mut faults));
    for (key, item) in shape.lists() {
        let Some(name) = body.get(key).and_then(Value::as_str).map(str::to_owned) else { continue };
        match list(folder, &name, item, body, unit, key, origins) {
            Ok(list) => body[key] = list.into(),
            Err(found) => faults.extend_in(&name, found),
        }
    }
    if let (Some(Value::Array(locations)), Some(Value::Object(travel))) = (body.get("locations"), body.get("travel")) {
        let ids = locations.iter().map(id_of).collect_vec();
        for (key, slot) in [("time", &mut matrices.time), ("distance", &mut matrices.distance)] {
            let Some(name) = travel.get(key).and_then(Value::as_str) else { continue };
            match origins.open(folder, name).and_then(|mut table| matrix::read(&mut table, &ids, unit, key == "time")) {
                Ok(matrix) => *slot = Some(Arc::new(matrix)),
                Err(found) => faults.extend_in(name, found),
            }
        }
        match travel.get("osrm") {
            Some(Value::String(name)) if travel.len() == 1 => {
                origins.files.push(folder.join(name));
                match osrm::read(&folder.join(name), locations, unit.map_or(1.0, TimeUnit::seconds)) {
                    Ok((read, warnings)) => {
                        origins.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
                        *matrices = read;
                        body["travel"] = Map::new().into();
                    }
                    Err(found) => faults.extend_in(name, found),
                }
            }
            Some(_) => faults.add("travel.osrm", "expected a file's name, and no other key beside it"),
            None => {}
        }
        leave_placeholders(matrices, body);
    }
    faults.or(())
}

pub(crate) fn id_of(entry: &Value) -> String {
    entry["id"].as_str().map_or_else(|| entry["id"].to_string(), str::to_owned)
}

fn list(
    folder: &Path,
    name: &str,
    item: &Shape,
    body: &Map<String, Value>,
    unit: Option<TimeUnit>,
    key: &str,
    origins: &mut Origins,
) -> Result<Vec<Value>, Faults> {
    let sheet = origins.open(folder, name)?.into_sheet(MOST_STOPS)?;
    let (header, rows) = Header::find(&sheet, item, &names_in(body))?;
    let reading = Reading::of(&sheet, unit);
    let mut faults = Faults::default();
    let entries = rows.iter().map(|row| header.entry(row, &reading, &mut faults)).collect();
    origins.add(key, name, rows.iter().map(|row| row.number).collect(), header.paths());
    faults.or(entries)
}

/// The products and dimensions so far, by whose spelling a header is read.
fn names_in(body: &Map<String, Value>) -> Vec<String> {
    let products = body.get("products").and_then(Value::as_array).into_iter().flatten();
    let vehicles = body.get("vehicles").and_then(Value::as_array).into_iter().flatten().chain(body.get("fleet"));
    let loads = products.clone().map(|product| &product["load"]).chain(vehicles.map(|vehicle| &vehicle["capacity"]));
    products.map(id_of).chain(loads.filter_map(Value::as_object).flat_map(Map::keys).cloned()).unique().collect()
}
