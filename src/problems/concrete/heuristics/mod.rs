//! The concrete heuristics: our own, and the paper's `two-step`.

mod block_moves;
mod construct;
mod rules;
mod tour;
mod two_step;

use super::Concrete;
use crate::solve::Heuristic;

pub(super) const ALL: &[Heuristic<Concrete>] =
    &[Heuristic::new("default", &[], block_moves::run), Heuristic::new("two-step", &[], two_step::run)];
