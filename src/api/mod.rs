//! Any built-in problem, without its type: read a file, then check, bound, solve, export, convert and report.

mod catalogue;
mod certificates;
mod check;
mod erased;
mod error;
mod export;
mod instance;
pub(crate) mod output;
mod plan;
mod reading;
mod relaxations;
mod remedies;
mod retelling;
mod solving;
mod stated_cost;

pub use catalogue::GenerateOptions;
pub(crate) use catalogue::ProblemEntry;
pub use check::{Check, CheckOptions};
pub use error::Error;
pub use export::{Export, ExportedStart, Unit};
pub use instance::Instance;
pub use plan::{Plan, Route, Stop};
pub use reading::ReadOptions;
pub use solving::Bound;
pub use stated_cost::CostMismatch;
