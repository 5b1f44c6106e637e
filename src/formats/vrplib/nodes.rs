//! The nodes of a VRPLIB file as native customers.

use itertools::Itertools;
use serde_json::{Value, json};

use super::sections::Sections;
use crate::domain::fields::number;

/// The sections that describe nodes, with the native key of each column.
const TABLES: [(&str, &[&str]); 5] = [
    ("TIME_WINDOW_SECTION", &["opens", "closes"]),
    ("SERVICE_TIME_SECTION", &["service"]),
    ("RELEASE_TIME_SECTION", &["release"]),
    ("PICKUP_AND_DELIVERY_SECTION", &["unused", "opens", "closes", "service", "pickup", "deliver"]),
    ("NODE_SECTION", &["deliver", "pickup", "opens", "closes", "service"]),
];

/// PyVRP gives an amount for each node, where LKH-3 lists the nodes whose demands are picked up.
pub(super) fn has_backhaul_amounts(file: &Sections) -> bool {
    let rows = file.rows("BACKHAUL_SECTION");
    rows.len() == file.dimension && rows.iter().all(|line| line.words().count() >= 2 && !line.text.ends_with("-1"))
}

/// How many amounts each node has.
pub(super) fn dimensions(file: &Sections) -> usize {
    let widths = ["DEMAND_SECTION", "LINEHAUL_SECTION"].into_iter().filter_map(|key| {
        // One row of another width is a fault of that row.
        file.rows(key).iter().map(|line| line.words().count().saturating_sub(1)).all_equal_value().ok()
    });
    widths.fold(1, usize::max)
}

/// One for every node, the depots too. Its amounts go by these names.
pub(super) fn customers(file: &mut Sections, names: &[String]) -> Vec<Value> {
    let mut stops =
        (0..file.dimension).map(|node| json!({"id": file.id(node), "location": file.id(node)})).collect_vec();
    if let Some(service) = file.amount("SERVICE_TIME") {
        stops.iter_mut().for_each(|stop| stop["service"] = number(service));
    }
    let deliveries = (if file.has("DEMAND_SECTION") { "DEMAND_SECTION" } else { "LINEHAUL_SECTION" }, "deliver");
    for (section, key) in
        [deliveries].into_iter().chain(has_backhaul_amounts(file).then_some(("BACKHAUL_SECTION", "pickup")))
    {
        for (stop, row) in stops.iter_mut().zip(file.table(section, &vec![key; names.len()]).unwrap_or_default()) {
            if row.fields.iter().any(|&amount| amount != 0.0) {
                stop[key] = names.iter().zip(row.fields).map(|(name, amount)| (name, number(amount))).collect();
            }
        }
    }
    for (section, columns) in TABLES {
        for (stop, row) in stops.iter_mut().zip(file.table(section, columns).unwrap_or_default()) {
            for (position, (&column, &value)) in columns.iter().zip(&row.fields).enumerate() {
                match column {
                    "opens" => stop["window"] = row.line.window(value, row.fields[position + 1], &mut file.faults),
                    "deliver" | "pickup" if value != 0.0 => stop[column] = json!({&names[0]: number(value)}),
                    "service" | "release" if value != 0.0 || stop.get(column).is_some() => stop[column] = number(value),
                    _ => {}
                }
            }
        }
    }
    stops
}
