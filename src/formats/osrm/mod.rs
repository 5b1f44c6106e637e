//! A saved response of OSRM's table service as an instance's travel.

mod waypoints;

use std::path::Path;
use std::sync::Arc;

use itertools::Itertools;
use serde::Deserialize;
use serde_json::Value;

use super::{Faults, json, read_text};
use crate::domain::counted;
use crate::domain::fields::LARGEST_AMOUNT;
use crate::domain::matrix::Matrix;
use crate::domain::travel::Matrices;
use waypoints::Waypoint;

/// Two points that snap to one road can come out below zero, by up to about this many metres or seconds.
const MOST_BELOW_ZERO: f64 = 100.0;

#[derive(Deserialize)]
#[serde(expecting = "a response of OSRM's table service")]
struct Response {
    code: Option<Value>,
    durations: Option<Matrix>,
    distances: Option<Matrix>,
    sources: Option<Vec<Waypoint>>,
    destinations: Option<Vec<Waypoint>>,
}

/// The matrices in the order of `locations`, with warnings. A unit of the instance's time lasts `unit_seconds`.
pub(super) fn read(path: &Path, locations: &[Value], unit_seconds: f64) -> Result<(Matrices, Vec<String>), Faults> {
    let response: Response = json::parse_as(&read_text(path)?)?;
    if let Some(code) = response.code.filter(|code| code != "Ok") {
        return Err(Faults::at("code", format!("OSRM answered {code}, and gave no table")));
    }
    if response.durations.is_none() {
        return Err(Faults::at("durations", "is missing; ask OSRM for annotations=duration,distance"));
    }
    let size = locations.len();
    let mut faults = Faults::default();
    for (key, matrix) in [("durations", &response.durations), ("distances", &response.distances)] {
        if matrix.as_ref().is_some_and(|matrix| matrix.size() != size) {
            faults.add(key, format!("expected {size} rows of {size}, in the order of the locations"));
        }
    }
    let mut faults = faults.or(Faults::default())?;
    let mut warnings = Vec::new();
    let sources = response.sources.unwrap_or_default();
    let destinations = response.destinations.unwrap_or_default();
    let [rows, columns] = waypoints::orders(&sources, &destinations, locations, &mut warnings)?;
    let mut convert = |key: &str, mut matrix: Matrix, unit: f64| {
        warnings.extend(rescale(key, &mut matrix, unit, &mut faults));
        matrix.permute(&rows, &columns);
        Arc::new(matrix)
    };
    let time = response.durations.map(|matrix| convert("durations", matrix, unit_seconds));
    let distance = response.distances.map(|matrix| convert("distances", matrix, 1.0));
    faults.or((Matrices { time, distance }, warnings.into_iter().unique().collect()))
}

/// Divides by `unit`, and raises small negative entries to 0. Returns a warning if there were any.
fn rescale(key: &str, matrix: &mut Matrix, unit: f64, faults: &mut Faults) -> Option<String> {
    let mut negatives = 0;
    let mut first_negative = None;
    for (from, to) in (0..matrix.size()).cartesian_product(0..matrix.size()) {
        let Some(amount) = matrix.get(from, to) else { continue };
        if !(-MOST_BELOW_ZERO..=LARGEST_AMOUNT).contains(&amount) {
            let cause = format_args!("expected null or a number from 0 to {LARGEST_AMOUNT}, found {amount}");
            faults.add(format_args!("{key}[{from}][{to}]"), cause);
        } else if amount < 0.0 {
            negatives += 1;
            first_negative.get_or_insert_with(|| format!("{key}[{from}][{to}] is {amount}"));
        }
        matrix.set(from, to, amount.max(0.0) / unit);
    }
    first_negative.map(|first| format!("{first}; {} read as 0", counted(negatives, "small negative number")))
}
