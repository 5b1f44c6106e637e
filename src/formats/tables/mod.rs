//! An instance's lists and matrices, and plans, as CSV or xlsx files. The schema of the problem's file type says what
//! each column holds, so no problem has code of its own here.

mod cells;
mod clock;
mod columns;
mod matrix;
mod origins;
mod plan;
mod sheet;
mod values;
mod workbook;
mod write;

use std::path::Path;

use itertools::Itertools;
use serde_json::{Map, Value};

use super::shape::Shape;
use super::{Faults, osrm};
use cells::Reading;
pub(super) use cells::TimeUnit;
use columns::Header;
pub(super) use origins::Origins;
pub(crate) use plan::{plan_from_table, plan_to_csv};
use sheet::Sheet;
pub(crate) use sheet::is_table;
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
pub(super) fn expand(
    body: &mut Map<String, Value>,
    shape: &Shape,
    folder: &Path,
    unit: Option<TimeUnit>,
    origins: &mut Origins,
) -> Result<(), Faults> {
    unit.into_iter().for_each(|unit| clock::resolve(body, shape, unit));
    let mut faults = Faults::default();
    for (key, item) in shape.lists() {
        let Some(name) = body.get(key).and_then(Value::as_str).map(str::to_owned) else { continue };
        match origins.open(folder, &name).and_then(|sheet| list(&sheet, item, body, unit, key, origins)) {
            Ok(list) => body[key] = list.into(),
            Err(found) => faults.extend_in(&name, found),
        }
    }
    let ids = body.get("locations").and_then(Value::as_array).map(|all| all.iter().map(id_of).collect_vec());
    if let (Some(ids), Some(Value::Object(travel))) = (ids, body.get_mut("travel")) {
        for key in ["time", "distance"] {
            let Some(name) = travel.get(key).and_then(Value::as_str).map(str::to_owned) else { continue };
            match origins.open(folder, &name).and_then(|sheet| matrix::read(&sheet, &ids, unit, key == "time")) {
                Ok(matrix) => travel[key] = matrix,
                Err(found) => faults.extend_in(&name, found),
            }
        }
        origins.files.extend(travel.get("osrm").and_then(Value::as_str).map(|name| folder.join(name)));
        osrm::expand(travel, folder, ids.len(), unit.map_or(1.0, TimeUnit::seconds), &mut faults);
    }
    faults.or(())
}

pub(super) fn id_of(entry: &Value) -> String {
    entry["id"].as_str().map_or_else(|| entry["id"].to_string(), str::to_owned)
}

fn list(
    sheet: &Sheet,
    item: &Shape,
    body: &Map<String, Value>,
    unit: Option<TimeUnit>,
    key: &str,
    origins: &mut Origins,
) -> Result<Vec<Value>, Faults> {
    let (header, rows) = Header::find(sheet, item, &names_in(body))?;
    let (reading, mut faults) = (Reading::of(sheet, unit), Faults::default());
    let entries = rows.iter().map(|row| header.entry(row, &reading, &mut faults)).collect();
    origins.add(key, &sheet.name, rows.iter().map(|row| row.number).collect(), header.paths());
    faults.or(entries)
}

/// The products and dimensions so far, by whose spelling a header is read.
fn names_in(body: &Map<String, Value>) -> Vec<String> {
    let products = body.get("products").and_then(Value::as_array).into_iter().flatten();
    let loads =
        products.clone().map(|product| &product["load"]).chain(body.get("fleet").map(|fleet| &fleet["capacity"]));
    products.map(id_of).chain(loads.filter_map(Value::as_object).flat_map(Map::keys).cloned()).unique().collect()
}
