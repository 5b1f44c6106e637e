//! Plans, lower bounds and proven gaps for rich vehicle routing.
//!
//! An [`Instance`] is any file that the command reads, whatever its problem:
//!
//! ```
//! use routebound::Instance;
//! use routebound::solve::{Options, Status};
//!
//! let instance = Instance::open("instances/multi-trip.json")?;
//! let outcome = instance.solve(None, &Options::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//!
//! let plan = outcome.plan.ok_or("no plan")?;
//! assert_eq!(plan.check().feasible, Some(true));
//! for route in plan.routes() {
//!     println!("{}: {:?}", route.name, route.stops.iter().map(|stop| &stop.id).collect::<Vec<_>>());
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! It also bounds, exports and converts, and a [`Plan`] writes its files and its report. The modules below do the same
//! with a problem's own types, by [`formats::read_instance`] and [`solve::solve`].
//!
//! | to | use |
//! | --- | --- |
//! | build an instance in memory, or change a file's | [`formats::Document`] |
//! | read and write plans | [`formats::plan_from_json`], [`formats::plan_to_json`] |
//! | check a plan | [`solve::Problem::check`] |
//! | export a model and a start | [`solve::FullModel`], [`milp::write_lp`] |
//! | add a problem, and get MIP starts, fix-and-optimise and export for it | [`solve::Problem`] |
//!
//! `examples/start_from_plan.rs` and `examples/own_problem.rs` show the rest.
//!
//! A solve logs its stages, cuts and nodes through the `log` crate.
//!
//! What these docs show keeps working in later releases. What they hide may change. Types of `serde_json` 1, `good_lp`
//! 1 and [`rand`] 0.9 are part of it.

pub use api::{
    Bound, Check, CheckOptions, CostMismatch, Error, Export, ExportedStart, GenerateOptions, Instance, Plan,
    ReadOptions, Route, Stop, Unit,
};
pub use rand;

mod api;
#[doc(hidden)]
pub mod cli;
mod columns;
pub mod domain;
mod files;
pub mod formats;
pub mod milp;
pub mod problems;
mod report;
pub mod search;
pub mod solve;
