//! The 1-PDTSP files of Hernández-Pérez and Salazar-González, as concrete instances.

use serde_json::{Value, json};

use super::sections::Sections;
use super::travel;
use crate::domain::fields::number;

/// These files have no `TYPE`, and are the only ones with negative demands.
pub(super) fn recognises(file: &Sections) -> bool {
    let has_negative_demand = || {
        file.rows("DEMAND_SECTION").iter().any(|line| line.words().nth(1).is_some_and(|demand| demand.starts_with('-')))
    };
    file.peek("TYPE").map_or_else(
        || !file.has("DEPOT_SECTION") && has_negative_demand(),
        |kind| kind.eq_ignore_ascii_case("1-PDTSP"),
    )
}

/// The first node is the container depot, and its demand is dropped. The mixer starts at the second, which stays a
/// customer.
pub(super) fn read(file: &mut Sections) -> Value {
    file.take("TYPE");
    file.require(&["CAPACITY", "DEMAND_SECTION"]);
    let (locations, travel) = travel::read(file);
    let demands = file.table("DEMAND_SECTION", &["signed demand"]).unwrap_or_default();
    let customers = demands.iter().enumerate().skip(1).map(|(node, row)| {
        let id = file.id(node);
        let demand = row.fields[0];
        json!({"id": id, "location": id, if demand < 0.0 { "deliver" } else { "pickup" }: number(demand.abs())})
    });
    Value::from_iter([
        ("locations", locations),
        ("travel", travel),
        ("customers", customers.collect()),
        ("container_truck", json!({"depot": file.id(0), "capacity": file.amount("CAPACITY").map(number)})),
        ("mixer_truck", json!({"depot": file.id(1.min(file.dimension - 1))})),
    ])
}
