//! Plans, lower bounds and proven gaps for rich vehicle routing.
//!
//! Read an instance with [`formats::read_instance`], and hand it to [`solve::solve`]:
//!
//! ```
//! use std::sync::Arc;
//!
//! use routebound::formats::read_instance;
//! use routebound::problems::MultiTrip;
//! use routebound::solve::{Options, Status, solve};
//!
//! let instance: Arc<MultiTrip> = Arc::new(read_instance("instances/multi-trip.json")?);
//! let outcome = solve(&instance, None, &Options::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | to | use |
//! | --- | --- |
//! | build an instance in memory, or change a file's | [`formats::Document`] |
//! | read and write plans | [`formats::plan_from_json`], [`formats::plan_to_json`] |
//! | check a plan | [`solve::Problem::check`] |
//! | export a model and a start | [`solve::WholeModel`], [`milp::write_lp`] |
//! | add a problem, and get MIP starts, fix-and-optimise and export for it | [`solve::Problem`] |
//!
//! `examples/start_from_plan.rs` and `examples/own_problem.rs` show the rest.
//!
//! What these docs show keeps working in later releases. What they hide may change. Types of `serde_json` 1, `good_lp` 1
//! and [`rand`] 0.9 are part of it.

pub use rand;

#[doc(hidden)]
pub mod cli;
mod columns;
pub mod domain;
pub mod formats;
pub mod milp;
pub mod problems;
mod report;
pub mod search;
pub mod solve;
