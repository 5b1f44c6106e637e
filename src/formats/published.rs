//! The JSON Schemas of whole files, for editors and other programs.

use serde_json::{Value, json};

use super::document::FORMAT;
use super::shape::Shape;

pub(crate) fn plan_schema(problem: &str, body: Value) -> Value {
    with_envelope(problem, body, "plan")
}

pub(crate) fn instance_schema(problem: &str, mut schema: Value) -> Value {
    let or_table = |inline: &mut Value| {
        *inline = json!({"anyOf": [inline.take(), {"type": "string", "description": "A CSV or xlsx file."}]});
    };
    let shape = Shape::of(&schema);
    let keys = &mut schema["properties"];
    shape.lists().into_iter().for_each(|(key, _)| or_table(&mut keys[key]));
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
    let required = schema["required"].as_array().into_iter().flatten().cloned();
    schema["required"] = [json!("format"), json!("problem")].into_iter().chain(required).collect();
    schema
}
