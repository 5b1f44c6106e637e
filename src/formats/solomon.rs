//! Solomon's format: a fleet, then `id x y demand ready due service` with the depot first.

use rustc_hash::FxHashSet;
use serde_json::json;

use super::lines::{Line, lines};
use super::{Document, Faults, quoted};
use crate::domain::fields::number;

pub(super) fn recognises(text: &str) -> bool {
    lines(text).take(3).any(|line| line.text.eq_ignore_ascii_case("VEHICLE"))
}

fn is_heading(line: Line) -> bool {
    let first = line.words().next().unwrap_or_default();
    ["VEHICLE", "NUMBER", "CUSTOMER", "CUST"].iter().any(|heading| first.eq_ignore_ascii_case(heading))
}

pub(super) fn read(text: &str) -> Result<Document, Faults> {
    let mut faults = Faults::default();
    let name = lines(text).next().filter(|&line| !is_heading(line)).map(|line| line.text.to_owned());
    let mut rows = lines(text).skip_while(|&line| !is_heading(line)).filter(|&line| !is_heading(line));

    let fleet_line = rows.next().ok_or_else(|| Faults::at("", "the file ends before the fleet's size and capacity"))?;
    let fleet = fleet_line.fields(&["vehicles", "capacity"], &mut faults).map(|fleet| {
        let vehicles = fleet_line.whole("vehicles", fleet[0], &mut faults);
        json!({"vehicles": vehicles, "capacity": {"load": number(fleet[1])}, "max_trips": 1})
    });

    let mut locations = Vec::new();
    let mut customers = Vec::new();
    let mut depot = None;
    let mut seen = FxHashSet::default();
    for line in rows {
        if line.starts_with_a_letter() {
            faults.add(line, format!("the section {} is not supported", quoted(line.text)));
            break;
        }
        let row = line.fields(&["id", "x", "y", "demand", "opens", "closes", "service"], &mut faults);
        let Some(&[id, x, y, demand, opens, closes, service]) = row.as_deref() else { continue };
        let Some(id) = line.whole("the id", id, &mut faults) else { continue };
        if !seen.insert(id) {
            faults.add(line, format!("node {id} appears twice"));
        }
        if depot.is_none() && id != 0 && faults.is_empty() {
            faults.add(line, format!("the first node must be the depot, 0, not {id}"));
        }
        let id = id.to_string();
        let window = line.window(opens, closes, &mut faults);
        locations.push(json!({"id": id, "x": number(x), "y": number(y)}));
        if depot.is_none() {
            depot = Some(json!({"location": id, "window": window}));
        } else {
            customers.push(json!({
                "id": id, "location": id, "window": window,
                "service": number(service), "deliver": {"unit": number(demand)},
            }));
        }
    }
    if depot.is_none() && faults.is_empty() {
        faults.add(fleet_line, "the file ends before its first node");
    }
    let body = json!({
        "locations": locations,
        "travel": {"metric": "euclidean", "rounding": "truncate-1"},
        "depot": depot,
        "fleet": fleet,
        "products": [{"id": "unit", "load": {"load": 1}}],
        "customers": customers,
    });
    faults.or(Document::new("multi-trip", name, body))
}
