//! Smoothed pricing. Every route on the listed arcs is taken `2^(-reduced cost / temperature)` times, and a backward
//! and a forward sweep with soft minima find the flow that this puts on each arc. No bound rests on it.

use itertools::Itertools;
use rand::Rng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rayon::prelude::*;

use super::by_cell::ByCell;
use super::by_level::ByLevel;
use super::grid::{Cells, Grid};
use super::lanes::UNREACHED;
use super::states::{Move, ORIGIN, States};
use crate::search::Random;

/// The threads of a sweep, if it has more than the caller's.
#[derive(Clone, Copy)]
pub(super) struct Threads<'a>(pub Option<&'a rayon::ThreadPool>);

impl Threads<'_> {
    /// Runs a sweep inside the pool, whose threads then stay awake between its short steps.
    fn enter(self, sweep: impl FnOnce() + Send) {
        match self.0 {
            Some(pool) => pool.install(sweep),
            None => sweep(),
        }
    }

    pub fn for_each<T: Send>(self, items: impl Iterator<Item = T>, work: impl Fn(T) + Sync + Send) {
        match self.0 {
            Some(_) => items.collect_vec().into_par_iter().for_each(work),
            None => items.for_each(work),
        }
    }
}

/// Costs are reduced costs over the temperature, by listed arc.
pub(super) trait Sweeps: Send {
    /// Adds to the flow on each arc but those into the sink.
    fn run(&mut self, costs: &[f32], flows: &mut [f64], threads: Threads);

    /// After a run: the soft minimum of the ways on from a state, for a path that arrives with this much room.
    fn onward(&self, state: usize, room: usize) -> f32;
}

pub(super) struct Smooth {
    sweeps: Box<dyn Sweeps>,
    costs: Vec<f32>,
}

impl Smooth {
    pub fn new(grid: &Grid, states: &States) -> Smooth {
        let sweeps: Box<dyn Sweeps> = match grid.cells {
            Cells::One => Box::new(ByLevel::new(grid, states)),
            _ => Box::new(ByCell::new(grid, states)),
        };
        Smooth { sweeps, costs: Vec::new() }
    }

    /// By listed arc. Those into the sink have none yet.
    pub fn flows(&mut self, reduced_costs: &[f64], temperature: f64, threads: Threads) -> Vec<f64> {
        self.costs = reduced_costs.iter().map(|cost| ((cost / temperature) as f32).min(UNREACHED)).collect();
        let mut flows = vec![0.0; self.costs.len()];
        threads.enter(|| self.sweeps.run(&self.costs, &mut flows, threads));
        flows
    }

    /// Routes of the last run, each as likely as it is taken, until they have this many stops.
    pub fn sample(&self, grid: &Grid, states: &States, stops: usize, random: &mut Random) -> Vec<Vec<usize>> {
        let weights = |state: usize, room: usize| {
            let cost = |step: &Move| self.costs[step.arc as usize] + self.sweeps.onward(step.other as usize, room);
            let costs = states.leaving.at(state).iter().map(cost).collect_vec();
            let least = costs.iter().copied().fold(UNREACHED / 2.0, f32::min);
            costs.into_iter().map(move |cost| (least - cost).exp2())
        };
        if self.costs.is_empty() {
            return Vec::new();
        }
        let Ok(first) = WeightedIndex::new(weights(ORIGIN, grid.load.capacity)) else { return Vec::new() };
        let mut routes = Vec::new();
        let mut sampled = 0;
        while sampled < stops {
            let mut state = states.leaving.at(ORIGIN)[first.sample(random)].other as usize;
            let mut room = grid.load.capacity;
            let mut route = Vec::new();
            while state != ORIGIN {
                route.push(states.vertices[state] as usize);
                room = room.saturating_sub(states.amount(grid, state));
                let next = WeightedIndex::new(weights(state, room)).map(|moves| random.sample(moves));
                state = next.map_or(ORIGIN, |next| states.leaving.at(state)[next].other as usize);
            }
            sampled += route.len();
            routes.push(route);
        }
        routes
    }
}
