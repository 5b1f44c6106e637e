//! Instance and plan files: native JSON, and the public benchmark formats.
//!
//! Every instance format becomes a [`Document`], which a problem then reads.

mod cordeau;
mod document;
mod fault;
pub(crate) mod fields;
pub(crate) mod json;
mod lines;
mod matrices;
mod osrm;
mod plan;
pub(crate) mod public_plans;
pub(crate) mod published;
pub(crate) mod schema;
mod shape;
mod solomon;
mod stated_cost;
mod swapped;
pub(crate) mod tables;
mod text;
mod vroom;
mod vrplib;

pub(crate) use document::is_json;
pub use document::{Document, Files, read_instance};
pub use fault::{Fault, Faults};
pub(crate) use fault::{nearest, quoted};
pub(crate) use json::write_json;
pub(crate) use plan::plan_from_json_for_fleet;
pub use plan::{plan_from_json, plan_from_text, plan_to_json, plan_to_sol};
pub(crate) use stated_cost::StatedCost;
pub(crate) use text::{read_text, write_atomically};
