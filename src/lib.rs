//! Plans, lower bounds and proven gaps for rich vehicle routing.
//!
//! Read an instance with [`formats::Document`], and hand it to [`solve::solve`]:
//!
//! ```
//! use std::sync::Arc;
//!
//! use routebound::formats::{Document, read_text};
//! use routebound::problems::MultiTrip;
//! use routebound::solve::{Options, Status, solve};
//!
//! let text = read_text("instances/multi-trip.json".as_ref())?;
//! let instance: Arc<MultiTrip> = Arc::new(Document::parse(&text)?.read()?);
//! let outcome = solve(&instance, None, &Options::default())?;
//! assert_eq!(outcome.status, Status::Optimal);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A type of your own that implements [`solve::Problem`] gets MIP starts, fix-and-optimise and export too.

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
