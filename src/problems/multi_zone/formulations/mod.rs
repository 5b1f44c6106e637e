//! The multi-zone formulations and bounds. Each has its page in `models/`.

mod calls;
mod compact;
mod leg_list;
mod legs;
mod paper;
mod priced_legs;
mod routes;
mod ways;
mod zones;

pub(super) use compact::Compact;
pub(super) use legs::Legs;
pub(super) use paper::Paper;
pub(super) use routes::routings;
pub(super) use zones::relax;
