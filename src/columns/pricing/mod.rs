//! Shortest paths with resources: the pricing of route-based bounds. It knows neither a problem nor the master.

mod bidirectional;
mod bucket;
mod buckets;
mod builder;
mod direction;
mod dominance_table;
mod elimination;
mod graph;
mod labelling;
mod neighbourhoods;
mod network;
mod outline;
mod pairs;
mod resources;
mod subset_row;
mod subset_row_duals;
mod symmetry;
#[cfg(test)]
mod tests;

pub(crate) use builder::NetworkBuilder;
pub(super) use direction::Pass;
pub(super) use elimination::{Enumerated, Enumeration};
pub(super) use graph::{Cheapest, Graph, Prices};
pub(super) use labelling::{ThreadsAndBudget, Unfinished};
pub(crate) use network::SLACK;
pub(super) use network::{Arc, Route};
pub(crate) use network::{Network, SINK, SOURCE, Vertex};
pub(crate) use outline::{Link, Outline, Timing};
pub(crate) use pairs::{End, PAIRS_A_RESOURCE, Pairs};
pub(crate) use resources::Resource;
pub(super) use subset_row::{CutMemory, Denominator, SubsetRow};
pub(super) use subset_row_duals::FIELDS;
