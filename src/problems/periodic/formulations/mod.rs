//! The periodic formulation and bounds. Each has its page in `models/`.

mod compact;
mod day;
mod network;
mod partition;
mod relaxation;
mod routes;

pub(super) use compact::Compact;
pub(super) use relaxation::relax;
pub(super) use routes::routings;
