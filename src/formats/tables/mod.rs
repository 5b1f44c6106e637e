//! An instance's lists and matrices, and plans, as CSV files or workbooks. The schema of the problem's file type says
//! what each column holds, so no problem has code of its own here.

pub(crate) mod activity;
mod cells;
mod clock;
mod columns;
mod matrix;
mod merges;
mod origins;
mod plan;
mod rounded;
mod sheet;
mod shown;
mod spreadsheet;
mod titles;
mod unit_slips;
mod values;
mod workbook;
mod write;

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use serde_json::{Map, Value};

use super::entries::{self, Body, id_of};
use super::matrices::leave_placeholders;
use super::shape::Shape;
use super::{Faults, osrm, quoted, shorthand};
use crate::domain::Clock;
use crate::domain::fields::MOST_STOPS;
use crate::domain::travel::Matrices;
use cells::Reading;
pub(super) use cells::TimeUnit;
use columns::Header;
pub(super) use origins::Origins;
pub(crate) use plan::{PlanColumns, plan_from_table, plan_to_csv};
use sheet::Sheet;
pub(crate) use sheet::{Cell, is_table};
pub(crate) use spreadsheet::as_workbook;
use titles::Titles;
pub(super) use unit_slips::warning as unit_slip;
pub(crate) use values::named_values;
pub(crate) use write::{Dialect, Table, guarded, unguarded};

/// What an instance says of how its tables, and those of its plans, are written.
pub(crate) struct Conventions {
    unit: Option<TimeUnit>,
    names: Vec<String>,
    first_day: Option<i64>,
    pub dialect: Dialect,
    pub is_in_metres: bool,
}

impl Conventions {
    pub(super) fn of(body: &Body, unit: Option<TimeUnit>, origins: &Origins) -> Conventions {
        Conventions {
            unit,
            names: names_in(body),
            first_day: origins.first_day,
            dialect: origins.dialect.unwrap_or(Dialect::MARKED),
            is_in_metres: origins.has_metres
                || body.get("travel").is_some_and(|travel| travel["metric"] == "haversine"),
        }
    }

    pub fn clock(&self) -> Clock {
        Clock::of(self.unit.map(TimeUnit::seconds))
    }
}

/// Puts the content of each file that `body` names in the place of its name, and numbers in that of its clock times.
/// It spells out any shorthand. Matrices go to `matrices`, and leave a placeholder.
pub(super) fn expand(
    body: &mut Body,
    matrices: &mut Matrices,
    shape: &Shape,
    folder: &Path,
    unit: Option<TimeUnit>,
    origins: &mut Origins,
) -> Result<(), Faults> {
    let mut faults = Faults::default();
    unit.into_iter().for_each(|unit| clock::resolve(body, shape, unit, "", &mut faults));
    load_lists(body, shape, folder, unit, origins, &mut faults);
    shorthand::add_locations(body, shape, origins, &mut faults);
    shorthand::add_products(body, shape, &mut faults);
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
                        origins.has_metres = read.distance.is_some();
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

fn load_lists(
    body: &mut Body,
    shape: &Shape,
    folder: &Path,
    unit: Option<TimeUnit>,
    origins: &mut Origins,
    faults: &mut Faults,
) {
    let mut sheets = Vec::<(&str, &Shape, String, Sheet)>::new();
    for (key, item) in shape.lists() {
        let Some(name) = body.get(key).and_then(Value::as_str) else { continue };
        match origins.open(folder, name).and_then(|table| table.into_sheet(MOST_STOPS)) {
            Ok(sheet) => sheets.push((key, item, name.into(), sheet)),
            Err(found) => faults.extend_in(name, found),
        }
    }
    let longest_first =
        sheets.iter().map(|(.., sheet)| sheet).sorted_by_key(|sheet| std::cmp::Reverse(sheet.rows.len()));
    origins.dialect = longest_first.into_iter().find_map(Dialect::of);

    // The times of all lists count from one midnight.
    let dates = |(_, item, _, sheet): &(&str, &Shape, String, Sheet)| {
        Header::find(sheet, &Titles::new(item, &[]), &mut Faults::default()).map(|(header, rows)| header.dates(rows))
    };
    let dates = sheets.iter().filter_map(dates).flatten().sorted().dedup().collect_vec();
    origins.first_day = dates.first().map(|(day, _)| *day);
    if let [(_, first), .., (_, last)] = &dates[..] {
        origins.warnings.push(format!("the dates run from {first} to {last}, and times count from 0:00 on the first"));
    }

    for (key, item, name, sheet) in &sheets {
        let mut found = Faults::default();
        let names = names_in(body);
        let header = Header::find(sheet, &Titles::new(item, &names), &mut found);
        if let Some((header, rows)) = header.filter(|_| found.is_empty()) {
            let reading = Reading::of(sheet, unit).counting_from(origins.first_day);
            let entry = |row| header.with_own_cells(header.entry(row, &reading, &mut found), row);
            body[*key] = rows.iter().map(entry).collect();
            origins.add(key, name, rows.iter().map(|row| row.number).collect(), header.paths());
            let own = header.own_titles().map(quoted).join(", ");
            let kept = "these columns are kept as your own, for the drivers' sheet, and change no plan";
            origins.warnings.extend((!own.is_empty()).then(|| format!("{name}: {kept}: {own}")));
        }
        faults.extend_in(name, found);
    }
}

/// The products and dimensions so far, by whose spelling a header is read.
fn names_in(body: &Body) -> Vec<String> {
    let products = body.get("products").and_then(Value::as_array).into_iter().flatten();
    let vehicles = entries::vehicles(body).chain(body.get("fleet"));
    let loads = products.clone().map(|product| &product["load"]).chain(vehicles.map(|vehicle| &vehicle["capacity"]));
    products.map(id_of).chain(loads.filter_map(Value::as_object).flat_map(Map::keys).cloned()).unique().collect()
}
