//! Instance and plan files: native JSON, and the public benchmark formats.
//!
//! Every instance format becomes a [`Document`], which a problem then reads.

mod cordeau;
mod document;
mod fault;
pub(crate) mod fields;
pub(crate) mod json;
mod lines;
mod osrm;
mod plan;
pub(crate) mod public_plans;
pub(crate) mod published;
pub(crate) mod schema;
mod shape;
mod solomon;
mod swapped;
pub(crate) mod tables;
mod text;
mod vroom;
mod vrplib;

pub use document::{Document, Files, read_instance};
pub use fault::{Fault, Faults};
pub(crate) use fault::{nearest, quoted};
pub(crate) use json::write_json;
pub use plan::{plan_from_json, plan_from_text, plan_to_json, plan_to_sol};
pub(crate) use text::{read_text, write_atomically};
