//! Li and Lim's format: `vehicles capacity speed`, then `id x y demand opens closes service pickup delivery` with the
//! depot first.

use itertools::Itertools;
use serde_json::json;

use super::lines::lines;
use super::{Document, Faults, pairs};
use crate::domain::fields::number;

/// Three numbers, and then a line of nine.
pub(super) fn recognises(text: &str) -> bool {
    lines(text).take(2).map(|line| line.words().filter(|word| word.parse::<f64>().is_ok()).count()).eq([3, 9])
}

pub(super) fn read(text: &str) -> Result<Document, Faults> {
    let mut faults = Faults::default();
    let all = lines(text).collect_vec();
    let fleet = all[0].fields(&["vehicles", "capacity", "speed"], &mut faults);
    let columns = [&["id", "x", "y"], &pairs::COLUMNS[..]].concat();
    // Some copies end with a line of -1.
    let rows = all[1..].iter().filter(|line| line.text != "-1");
    let rows = rows.filter_map(|&line| Some((line, line.fields(&columns, &mut faults)?))).collect_vec();
    let (Some(&[vehicles, capacity, speed]), true) = (fleet.as_deref(), faults.is_empty()) else { return Err(faults) };
    // The published files have either, and mean the same.
    if speed != 0.0 && speed != 1.0 {
        faults.add(all[0], format!("a speed of {speed} is not supported"));
    }
    if let Some((expected, (line, row))) = rows.iter().enumerate().find(|(id, (_, row))| row[0] != *id as f64) {
        faults.add(line, format!("expected node {expected}, found {}", row[0]));
    }
    let locations = rows
        .iter()
        .enumerate()
        .map(|(id, (_, row))| json!({"id": id.to_string(), "x": number(row[1]), "y": number(row[2])}));
    let nodes = rows.iter().enumerate().skip(1).map(|(id, (line, row))| (id, *line, &row[3..])).collect_vec();
    let (line, depot) = &rows[0];
    let body = json!({
        "locations": locations.collect_vec(),
        "travel": {"metric": "euclidean", "rounding": "none"},
        "vehicles": [{
            "id": "vehicle", "count": all[0].whole("vehicles", vehicles, &mut faults), "start": "0", "end": "0",
            "window": line.window(depot[4], depot[5], &mut faults), "capacity": {"load": number(capacity)},
        }],
        "shipments": pairs::shipments(&nodes, &mut faults),
    });
    faults.or(Document::new("mixed-fleet", None, body))
}
