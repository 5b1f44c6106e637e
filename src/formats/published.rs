//! The JSON Schemas of whole files, for editors and other programs.

use serde_json::{Value, json};

use super::document::FORMAT;
use super::entries::EXTRA;
use super::json::items;
use super::shape::Shape;
use super::shorthand;

pub(crate) fn plan_schema(problem: &str, body: Value) -> Value {
    with_envelope(problem, body, "plan")
}

pub(crate) fn instance_schema(problem: &str, mut schema: Value) -> Value {
    let or_table = |inline: &mut Value| {
        *inline = json!({"anyOf": [inline.take(), {"type": "string", "description": "A CSV file, or a sheet of a workbook."}]});
    };
    shorthand::allow_coordinates(&mut schema);
    let required = schema["required"].as_array_mut();
    required.into_iter().for_each(|keys| keys.retain(|key| key != "locations" && key != "products"));
    let shape = Shape::of(&schema);
    let keys = &mut schema["properties"];
    for (key, _) in shape.lists() {
        if let Some(of_entry) = keys[key].pointer_mut("/items/properties") {
            of_entry[EXTRA] = json!({"type": "object", "description": "The planner's own columns, by their titles."});
        }
        or_table(&mut keys[key]);
    }
    keys["time_unit"] = json!({"enum": ["seconds", "minutes", "hours", null]});
    let travel = &mut keys["travel"]["properties"];
    ["time", "distance"].into_iter().for_each(|key| or_table(&mut travel[key]));
    travel["osrm"] = json!({"type": "string", "description": "A saved response of OSRM's table service."});
    with_envelope(problem, schema, "instance")
}

fn with_envelope(problem: &str, mut schema: Value, what: &str) -> Value {
    schema["title"] = format!("routebound {problem} {what}").into();
    let keys = &mut schema["properties"];
    (keys["format"], keys["problem"]) = (json!({"const": FORMAT}), json!({"const": problem}));
    keys["name"] = json!({"type": ["string", "number", "null"]});
    keys["$schema"] = json!({"type": "string"});
    let required = items(&schema["required"]).iter().cloned();
    schema["required"] = [json!("format"), json!("problem")].into_iter().chain(required).collect();
    schema
}
