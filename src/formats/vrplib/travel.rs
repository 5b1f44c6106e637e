//! The `locations` and `travel` of a VRPLIB file.

use serde_json::{Value, json};

use super::sections::{Row, Sections};
use crate::domain::fields::number;
use crate::formats::quoted;

/// Distances that no native metric gives become a matrix.
const MOST_IN_A_MATRIX: usize = 3000;

pub(super) fn read(file: &mut Sections) -> (Value, Value) {
    let has_points = file.has("NODE_COORD_SECTION");
    let points = file.table("NODE_COORD_SECTION", &["x", "y"]);
    let locations = (0..file.dimension).map(|node| match &points {
        Some(rows) => {
            json!({"id": file.id(node), "x": number(rows[node].fields[0]), "y": number(rows[node].fields[1])})
        }
        None => json!({"id": file.id(node)}),
    });
    let locations = locations.collect();

    let Some(kind) = file.text("EDGE_WEIGHT_TYPE") else {
        file.faults.add("EDGE_WEIGHT_TYPE", "is missing");
        return (locations, Value::Null);
    };
    // It says no more than the type does.
    if file.peek("EDGE_WEIGHT_FORMAT").is_some_and(|format| format.eq_ignore_ascii_case("FUNCTION")) {
        file.take("EDGE_WEIGHT_FORMAT");
    }
    let travel = match kind.text.to_uppercase().as_str() {
        "EUC_2D" | "EXACT_2D" | "CEIL_2D" | "FLOOR_2D" | "GEO" | "ATT" if !has_points => {
            file.faults.add(kind, format!("{} needs a NODE_COORD_SECTION", kind.text));
            None
        }
        "EUC_2D" => Some(json!({"metric": "euclidean", "rounding": "nearest"})),
        "EXACT_2D" => Some(json!({"metric": "euclidean", "rounding": "none"})),
        "CEIL_2D" => Some(json!({"metric": "euclidean", "rounding": "up"})),
        "FLOOR_2D" => Some(json!({"metric": "euclidean", "rounding": "down"})),
        "GEO" | "ATT" if file.dimension > MOST_IN_A_MATRIX => {
            file.faults.add(kind, format!("{} is read for up to {MOST_IN_A_MATRIX} nodes", kind.text));
            None
        }
        "GEO" => points.map(|rows| worked_out(&rows, geographical)),
        "ATT" => points.map(|rows| worked_out(&rows, pseudo_euclidean)),
        "EXPLICIT" if file.has("DISTANCETIME_SECTION") => road_list(file),
        "EXPLICIT" => matrix(file),
        _ => {
            file.faults.add(kind, format!("EDGE_WEIGHT_TYPE {} is not supported", quoted(kind.text)));
            None
        }
    };
    (locations, travel.unwrap_or_default())
}

fn worked_out(points: &[Row], distance: fn(&[f64], &[f64]) -> f64) -> Value {
    let row = |(from, tail): (usize, &Row)| {
        let entry =
            |(to, head): (usize, &Row)| number(if from == to { 0.0 } else { distance(&tail.fields, &head.fields) });
        points.iter().enumerate().map(entry).collect::<Value>()
    };
    Value::from_iter([("time", points.iter().enumerate().map(row).collect::<Value>())])
}

/// TSPLIB's kilometres, between points in degrees and minutes. Its published optima rest on its own value of pi.
fn geographical(from: &[f64], to: &[f64]) -> f64 {
    #[expect(clippy::approx_constant)]
    const PI: f64 = 3.141592;
    const RADIUS: f64 = 6378.388;
    let radians = |angle: f64| PI * (angle.trunc() + 5.0 * angle.fract() / 3.0) / 180.0;
    let [first, second, across] = [radians(from[0]), radians(to[0]), (radians(from[1]) - radians(to[1])).cos()];
    let cosine = 0.5 * ((1.0 + across) * (first - second).cos() - (1.0 - across) * (first + second).cos());
    (RADIUS * cosine.clamp(-1.0, 1.0).acos() + 1.0).floor()
}

fn pseudo_euclidean(from: &[f64], to: &[f64]) -> f64 {
    (((from[0] - to[0]).powi(2) + (from[1] - to[1]).powi(2)) / 10.0).sqrt().ceil()
}

fn matrix(file: &mut Sections) -> Option<Value> {
    let n = file.dimension;
    let (layout, section) = (file.text("EDGE_WEIGHT_FORMAT"), file.take("EDGE_WEIGHT_SECTION"));
    let Some((layout, section)) = layout.zip(section) else {
        file.faults.add("EDGE_WEIGHT_TYPE", "EXPLICIT needs an EDGE_WEIGHT_FORMAT and an EDGE_WEIGHT_SECTION");
        return None;
    };
    let name = layout.text.to_uppercase();
    let columns_of: fn(usize, usize) -> std::ops::Range<usize> = match name.as_str() {
        "FULL_MATRIX" => |_, n| 0..n,
        "LOWER_ROW" | "UPPER_COL" => |row, _| 0..row,
        "LOWER_DIAG_ROW" | "UPPER_DIAG_COL" => |row, _| 0..row + 1,
        "UPPER_ROW" | "LOWER_COL" => |row, n| row + 1..n,
        "UPPER_DIAG_ROW" | "LOWER_DIAG_COL" => |row, n| row..n,
        _ => {
            file.faults.add(layout, format!("EDGE_WEIGHT_FORMAT {} is not supported", quoted(layout.text)));
            return None;
        }
    };
    let mut weights = Vec::new();
    for line in section.rows {
        let numbers = line.numbers(&mut file.faults).unwrap_or_else(|| vec![0.0; line.words().count()]);
        if let Some(negative) = numbers.iter().find(|&&weight| weight < 0.0) {
            file.faults.add(line, format!("a weight is negative: {negative}"));
        }
        weights.extend(numbers);
    }
    let expected = (0..n).map(|row| columns_of(row, n).len()).sum::<usize>();
    let found = weights.len();
    if found != expected {
        file.faults.add(section.value, format!("a {name} of {n} nodes has {expected} weights, not {found}"));
        return None;
    }
    let mut time = vec![vec![Value::from(0); n]; n];
    let cells = (0..n).flat_map(|row| columns_of(row, n).map(move |column| (row, column)));
    for ((row, column), weight) in cells.zip(weights) {
        time[row][column] = number(weight);
        if name != "FULL_MATRIX" {
            time[column][row] = number(weight);
        }
    }
    Some(Value::from_iter([("time", time)]))
}

/// JD's `from,to,distance,time`, which lists every pair.
fn road_list(file: &mut Sections) -> Option<Value> {
    let n = file.dimension;
    let section = file.take("DISTANCETIME_SECTION")?;
    let pairs = n * (n - 1);
    let found = section.rows.len();
    if found < pairs {
        file.faults.add(section.value, format!("{n} nodes have {pairs} roads, but only {found} are listed"));
        return None;
    }
    let row = |from| (0..n).map(|to| if from == to { Value::from(0) } else { Value::Null }).collect();
    let mut time: Vec<Vec<Value>> = (0..n).map(row).collect();
    let mut distance = time.clone();
    for line in section.rows {
        let Some(road) = line.fields(&["from", "to", "distance", "time"], &mut file.faults) else { continue };
        let Some((from, to)) = file.node(line, road[0]).zip(file.node(line, road[1])) else { continue };
        if from != to && !time[from][to].is_null() {
            file.faults.add(line, format!("the road from {} to {} appears twice", road[0], road[1]));
        }
        (distance[from][to], time[from][to]) = (number(road[2]), number(road[3]));
    }
    Some(Value::from_iter([("time", time), ("distance", distance)]))
}
