//! The multi-trip formulations. Each has its page in `models/`.

mod certificate;
mod compact;
mod cuts;
mod fleet;
mod loads;
mod network;
mod packing;
mod paper;
mod partition;
mod relaxation;
mod routes;

pub(super) use compact::Compact;
pub(super) use network::Link;
pub(super) use paper::Paper;
pub(super) use relaxation::relax;
pub(super) use routes::routings;
