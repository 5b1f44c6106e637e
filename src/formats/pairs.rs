//! Shipments as the public formats give them: each node names the other end.

use serde_json::{Value, json};

use super::Faults;
use super::lines::Line;
use crate::domain::fields::number;

/// The columns that follow a node's id and coordinates.
pub(super) const COLUMNS: [&str; 6] = ["signed demand", "opens", "closes", "service", "pickup", "delivery"];

/// `nodes` are the lines and the [`COLUMNS`] of all nodes but the depots, each with its id. A location has the same id.
pub(super) fn shipments(nodes: &[(usize, Line, &[f64])], faults: &mut Faults) -> Vec<Value> {
    let by_id: rustc_hash::FxHashMap<_, _> = nodes.iter().map(|node| (node.0, node)).collect();
    let mut shipments = Vec::new();
    for node @ &(id, line, fields) in nodes {
        let &[demand, _, _, _, pickup, delivery] = fields else { continue };
        let is_pickup = pickup == 0.0;
        let other = line.whole("the other end", pickup.max(delivery), faults).and_then(|other| by_id.get(&other));
        let names_it = if is_pickup { [id as f64, 0.0] } else { [0.0, id as f64] };
        let Some(&other) = other.filter(|other| other.2[4..] == names_it && other.0 != id) else {
            faults.add(line, "expected either its pickup or its delivery, which must name it in turn");
            continue;
        };
        if is_pickup {
            if demand < 0.0 || other.2[0] != -demand {
                faults.add(line, format!("it picks up {demand}, and its delivery has a demand of {}", other.2[0]));
            }
            let [pickup, delivery] = [node, other].map(|&(id, line, fields)| {
                let window = line.window(fields[1], fields[2], faults);
                json!({"id": id.to_string(), "location": id.to_string(), "window": window, "service": number(fields[3])})
            });
            shipments.push(json!({"id": format!("{id}-{}", other.0), "load": {"load": number(demand)}, "pickup": pickup, "delivery": delivery}));
        }
    }
    shipments
}
