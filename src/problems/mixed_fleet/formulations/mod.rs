//! The mixed-fleet problem for the solver and the bounds.

mod certificate;
mod classes;
mod compact;
mod items;
mod network;
mod partition;
mod relaxation;
mod routes;

pub(super) use compact::Compact;
pub(super) use relaxation::relax;
pub(super) use routes::routings;
