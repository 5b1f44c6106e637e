//! Cordeau's format for periodic instances, with or without windows.

use itertools::Itertools;
use serde_json::{Value, json};

use super::lines::{Line, lines};
use super::{Document, Faults};
use crate::domain::fields::MOST_DAYS;
use crate::domain::fields::number;

/// Four whole numbers, and then a line of two.
pub(super) fn recognises(text: &str) -> bool {
    let counts = lines(text).take(2).map(|line| line.words().filter(|word| word.parse::<f64>().is_ok()).count());
    counts.eq([4, 2])
}

pub(super) fn read(text: &str) -> Result<Document, Faults> {
    let rows = lines(text).collect_vec();
    let mut faults = Faults::default();
    let header = rows[0].fields(&["type", "vehicles", "customers", "days"], &mut faults).unwrap_or_default();
    let header = header.into_iter().filter_map(|field| rows[0].whole("a field", field, &mut faults)).collect_vec();
    let [kind, vehicles, customers, days] = header[..] else { return Err(faults) };
    if !(1..=MOST_DAYS).contains(&days) || rows.len() != 2 + days + customers {
        let cause = format!(
            "it announces {days} days (of at most {MOST_DAYS}), a depot and {customers} customers, but {} lines follow",
            rows.len() - 1
        );
        let hint = if matches!(kind, 1 | 5) { "" } else { "; only the periodic types 1 and 5 are supported" };
        return Err(Faults::at(rows[0], cause + hint));
    }
    let (limits, nodes) = rows[1..].split_at(days);
    // One published file gives the wrong type, so the depot's line decides.
    let has_windows = nodes[0].words().count() > 7;
    let fleet = fleet(vehicles, limits, &mut faults);
    let (locations, mut stops): (Vec<_>, Vec<_>) =
        nodes.iter().enumerate().filter_map(|(node, &line)| stop(line, node, days, has_windows, &mut faults)).unzip();
    let depot = (!stops.is_empty()).then(|| json!({"location": "0", "window": stops.remove(0).get("window")}));
    let body = json!({
        "locations": locations, "travel": {"metric": "euclidean", "rounding": "none"},
        "days": days, "depot": depot, "fleet": fleet, "customers": stops,
    });
    faults.or(Document::new("periodic", None, body))
}

fn fleet(vehicles: usize, limits: &[Line], faults: &mut Faults) -> Value {
    let limits =
        limits.iter().filter_map(|&line| Some((line, line.fields(&["duration", "capacity"], faults)?))).collect_vec();
    let mut fleet = json!({"vehicles": vehicles});
    if let Some((line, _)) = limits.iter().find(|(_, fields)| *fields != limits[0].1) {
        faults.add(line, "limits that differ from day to day are not supported");
    }
    for (key, &limit) in ["max_duration", "capacity"]
        .into_iter()
        .zip(limits.iter().flat_map(|(_, fields)| fields))
        .filter(|&(_, &limit)| limit > 0.0)
    {
        fleet[key] = number(limit);
    }
    fleet
}

/// `id x y service demand visits count patterns... [opens closes]` as a location and a customer.
fn stop(line: Line, node: usize, days: usize, has_windows: bool, faults: &mut Faults) -> Option<(Value, Value)> {
    let count = line.words().nth(6).and_then(|count| count.parse().ok()).unwrap_or(0).min(line.text.len());
    let mut columns = vec!["id", "x", "y", "service", "demand", "visits", "count"];
    columns
        .extend(std::iter::repeat_n("pattern", count).chain(["opens", "closes"].into_iter().filter(|_| has_windows)));
    let fields = line.fields(&columns, faults)?;
    if fields[0] != node as f64 {
        faults.add(line, format!("expected node {node}, found {}", fields[0]));
    }
    let pattern = |&code: &f64| {
        // The highest bit is day 1. The count of visits follows from that, and one published file has it wrong.
        let visited = (1..=days).filter(|day| code as u64 >> (days - day) & 1 == 1).collect_vec();
        if code.fract() != 0.0 || code >= 2_f64.powi(days as i32) {
            faults.add(line, format!("{code} is not a pattern of {days} days"));
        }
        visited
    };
    let id = node.to_string();
    let patterns = fields[7..7 + count].iter().map(pattern).collect_vec();
    let mut customer = json!({"id": id, "location": id, "service": number(fields[3]), "demand": number(fields[4]), "patterns": patterns});
    if let [opens, closes] = fields[7 + count..] {
        customer["window"] = line.window(opens, closes, faults);
    }
    Some((json!({"id": id, "x": number(fields[1]), "y": number(fields[2])}), customer))
}
