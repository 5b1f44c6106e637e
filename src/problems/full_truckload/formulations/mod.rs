//! The full-truckload formulations. Each has its page in `models/`.

mod compact;
mod demand_flows;
mod network;
mod paper;
mod queues;
mod routes;
mod slots;

pub(super) use compact::Compact;
pub(super) use demand_flows::relax;
pub(super) use paper::Paper;
pub(super) use routes::routings;
