//! Instance and plan files: native JSON, and the public benchmark formats.
//!
//! Every instance format becomes a [`Document`], which a problem then reads.

mod cordeau;
mod document;
pub(crate) mod entries;
pub(crate) mod json;
mod li_lim;
mod lines;
mod lists;
pub(crate) mod matrices;
mod osrm;
mod pairs;
pub(crate) mod public_plans;
pub(crate) mod published;
pub(crate) mod schema;
mod shape;
mod shorthand;
mod solomon;
mod stated_cost;
mod swapped;
pub(crate) mod tables;
mod text;
pub(crate) mod vroom;
mod vrplib;

pub use document::Document;
pub(crate) use document::{Interpretation, is_json};
pub(crate) use json::write_json;
pub(crate) use stated_cost::StatedCost;
pub(crate) use text::{read_standard_input, read_text, write_atomically};

pub use crate::domain::fault::{Fault, Faults};
pub(crate) use crate::domain::quoted;
// These are defined a layer above, as they know problems. This is their public path, and nothing here uses them.
pub use crate::files::{Files, plan_from_json, plan_from_text, plan_to_json, plan_to_sol, read_instance};
