//! Shortest paths with resources: the pricing of route-based bounds. It knows neither a problem nor the master.

mod bidirectional;
mod clock;
mod elimination;
mod graph;
mod labelling;
mod memory;
mod network;
mod penalties;
mod resources;
mod shelf;
mod side;
#[cfg(test)]
mod tests;

pub(crate) use clock::{Clock, Timing};
pub(super) use elimination::Listing;
pub(super) use graph::{Cheapest, Graph, Prices};
pub(super) use labelling::{Means, Unfinished};
pub(super) use network::Route;
pub(crate) use network::{Arc, Network, SINK, SOURCE, Vertex};
pub(super) use penalties::{CutMemory, MOST_PENALTIES, Penalties};
pub(crate) use resources::Resource;
pub(super) use side::Pass;
