//! The periodic heuristics: our own, and the paper's `uts`, `rvns` and `hgga`.

mod construct;
mod crossover;
mod hgga;
mod improve;
mod model;
mod period;
mod route;
mod rvns;
#[cfg(test)]
mod tests;
mod uts;

use super::Periodic;
use crate::solve::Heuristic;

pub(super) const ALL: &[Heuristic<Periodic>] = &[
    Heuristic::new("default", &[], model::run),
    Heuristic::new("uts", uts::PARAMETERS, uts::run),
    Heuristic::new("rvns", rvns::PARAMETERS, rvns::run),
    Heuristic::new("hgga", hgga::PARAMETERS, hgga::run),
];
