//! VROOM's input as an instance, and its output as a plan.

mod fleets;
mod input;
mod output;

use serde_json::Value;

use super::{Document, Faults, schema};
pub(crate) use output::read_plan;

pub(super) fn is_input(file: &Value) -> bool {
    file.get("format").is_none() && ["jobs", "shipments"].iter().any(|key| file.get(key).is_some())
}

pub(crate) fn is_plan(file: &Value) -> bool {
    is_input(file) || file.get("format").is_none() && file.get("code").is_some()
}

pub(super) fn read(file: Value) -> Result<Document, Faults> {
    fleets::translate(&schema::read(file, input::Input::from_file)?)
}
