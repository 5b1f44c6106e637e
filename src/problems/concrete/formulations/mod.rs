//! The concrete formulations. Each has its page in `models/`.

mod circuit;
mod compact;
mod cuts;
mod paper;
mod ranking;
mod split;

pub(super) use compact::Compact;
pub(super) use paper::Paper;
pub(super) use split::relax;
