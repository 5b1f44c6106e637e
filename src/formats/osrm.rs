//! A saved response of OSRM's table service as an instance's travel.

use std::path::Path;

use serde_json::{Map, Value};

use super::{Faults, json, read_text};

/// Replaces `travel.osrm`, if that is there, by the matrices of the file that it names. A unit of the instance's time
/// lasts `seconds`.
pub(super) fn expand(
    travel: &mut Map<String, Value>,
    folder: &Path,
    locations: usize,
    seconds: f64,
    faults: &mut Faults,
) {
    let Some(name) = travel.shift_remove("osrm") else { return };
    let Some(name) = name.as_str().filter(|_| travel.is_empty()) else {
        return faults.add("travel.osrm", "expected a file's name, and no other key beside it");
    };
    match read_text(&folder.join(name)).and_then(|text| matrices(&json::parse(&text)?, locations, seconds)) {
        Ok(matrices) => *travel = matrices,
        Err(found) => faults.extend_in(name, found),
    }
}

fn matrices(response: &Value, locations: usize, seconds: f64) -> Result<Map<String, Value>, Faults> {
    if let Some(code) = response.get("code").filter(|&code| code != "Ok") {
        return Err(Faults::at("code", format!("OSRM answered {code}, and gave no table")));
    }
    if response.get("durations").is_none() {
        return Err(Faults::at("durations", "is missing; ask OSRM for annotations=duration,distance"));
    }
    let (mut travel, mut faults) = (Map::new(), Faults::default());
    for (theirs, ours, unit) in [("durations", "time", seconds), ("distances", "distance", 1.0)] {
        let Some(matrix) = response.get(theirs) else { continue };
        let rows = matrix.as_array().and_then(|rows| rows.iter().map(Value::as_array).collect::<Option<Vec<_>>>());
        let Some(rows) = rows.filter(|rows| rows.len() == locations && rows.iter().all(|row| row.len() == locations))
        else {
            faults.add(theirs, format!("expected {locations} rows of {locations}, in the order of the locations"));
            continue;
        };
        let mut entry = |from: usize, to: usize| match (&rows[from][to], rows[from][to].as_f64()) {
            (Value::Null, _) => Value::Null,
            // Two points that snap to one road can come out a little below zero.
            (_, Some(amount)) if amount > -1.0 => json::number(amount.max(0.0) / unit),
            _ => {
                faults.add(format_args!("{theirs}[{from}][{to}]"), "expected null or a number of at least 0");
                Value::Null
            }
        };
        let matrix = (0..locations).map(|from| (0..locations).map(|to| entry(from, to)).collect::<Value>());
        travel.insert(ours.into(), matrix.collect());
    }
    faults.or(travel)
}
