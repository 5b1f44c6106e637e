//! One network as a node of the search has it: the arcs that are left, and how far its routes are relaxed.

use std::sync::Arc as Shared;
use std::time::Instant;

use itertools::Itertools;

use super::bidirectional::{Found, search};
use super::elimination::{Listing, eliminate};
use super::labelling::{Means, Unfinished};
use super::memory::Memory;
use super::network::{Arc, Network};
use super::penalties::{CutMemory, Parities, Penalties};
use super::resources::MOST_SLOTS;
use super::side::{Pass, Setting};

/// A pass that returns many routes includes those whose reduced cost is below this share of a visit's worth.
const NEARLY_NEGATIVE: f64 = 0.07;

/// With more labels than this, scouting is worth a try. Tests try it on every network.
const WORTH_SCOUTING: usize = if cfg!(test) { 0 } else { 15_000 };

/// Calls a function that is generic in the width of a label's state, with the narrowest that holds `slots`.
macro_rules! with_slots {
    ($slots:expr, $function:ident($($argument:expr),*)) => {
        match $slots {
            ..=2 => $function::<2>($($argument),*),
            ..=4 => $function::<4>($($argument),*),
            ..=6 => $function::<6>($($argument),*),
            _ => $function::<MOST_SLOTS>($($argument),*),
        }
    };
}

/// The master's duals, as they fall on one network.
#[derive(Clone, Copy)]
pub(crate) struct Prices<'a> {
    /// By arc.
    pub reduced_costs: &'a [f64],
    pub penalties: &'a Penalties,
    /// About what a visit is worth.
    pub usual_dual: f64,
}

impl Prices<'_> {
    pub fn of(&self, network: &Network, arcs: &[u32]) -> f64 {
        let mut parities = Parities::default();
        let mut penalty = |arc: u32| self.penalties.visit(&mut parities, arc, network.arcs[arc as usize].to);
        arcs.iter().map(|&arc| self.reduced_costs[arc as usize] + penalty(arc)).sum()
    }
}

/// What pricing found.
#[derive(Debug, Default)]
pub(crate) struct Cheapest {
    /// Feasible routes whose reduced cost is negative or nearly so, the least first.
    pub paths: Vec<(f64, Vec<u32>)>,
    /// At most 0. After an exact pass, no route has a lower reduced cost.
    pub least: f64,
}

/// Whether exact passes first look without the resources.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Scouting {
    Untried,
    /// As long as that takes fewer seconds than the last pass that did not.
    Within(f64),
    /// The same, and it has done so before.
    Proven(f64),
    InVain,
}

#[derive(Clone)]
pub(crate) struct Graph<'a> {
    pub network: &'a Network,
    /// In ascending order.
    arcs: Shared<Vec<u32>>,
    memory: Shared<Memory>,
    /// A resource sleeps until the cheapest route breaks it. Many never bind, and each one weakens dominance.
    is_awake: Vec<bool>,
    counts_stops: bool,
    scouting: Scouting,
    /// Where the two sides meet. It moves towards the one with more labels.
    middle: f64,
}

impl<'a> Graph<'a> {
    pub fn new(network: &'a Network, neighbours: usize) -> Graph<'a> {
        let centres = network.vertices.iter().map(|vertex| (vertex.window.opens + vertex.window.closes) / 2.0);
        Graph {
            arcs: Shared::new((0..network.arcs.len() as u32).collect()),
            memory: Shared::new(Memory::new(network, neighbours)),
            is_awake: vec![false; network.resources.len()],
            counts_stops: false,
            scouting: Scouting::Untried,
            middle: centres.sum::<f64>() / network.vertices.len() as f64,
            network,
        }
    }

    pub fn arcs(&self) -> impl Iterator<Item = (usize, &'a Arc)> {
        self.arcs.iter().map(|&arc| (arc as usize, &self.network.arcs[arc as usize]))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.arcs.as_slice()) + self.memory.bytes()
    }

    pub fn penalties(&self, cuts: &[(f64, &[usize], &CutMemory)]) -> Penalties {
        Penalties::new(self.network, &self.arcs, cuts)
    }

    pub fn retain_arcs(&mut self, keep: impl Fn(usize, &Arc) -> bool) {
        self.arcs = Shared::new(self.arcs().filter(|&(id, arc)| keep(id, arc)).map(|(id, _)| id as u32).collect());
    }

    /// Whether pricing could find this route.
    pub fn allows(&self, arcs: &[u32]) -> bool {
        arcs.iter().all(|arc| self.arcs.binary_search(arc).is_ok()) && self.memory.allows(self.network, arcs)
    }

    /// Returns whether the route is now out of reach.
    pub fn forbid_cycles(&mut self, arcs: &[u32], neighbours: usize) -> bool {
        if !self.network.is_elementary(arcs) && self.memory.allows(self.network, arcs) {
            Shared::make_mut(&mut self.memory).forbid_cycles(self.network, arcs, neighbours);
        }
        !self.memory.allows(self.network, arcs)
    }

    pub fn reset_memory(&mut self, neighbours: usize) {
        self.memory = Shared::new(Memory::new(self.network, neighbours));
    }

    fn setting<'s>(&'s self, arcs: &'s [u32], prices: Prices<'s>, pass: Pass) -> Setting<'s> {
        let (network, counts_stops, Prices { reduced_costs, penalties, .. }) =
            (self.network, self.counts_stops, prices);
        let (memory, is_awake) = (&*self.memory, &*self.is_awake);
        Setting { network, arcs, reduced_costs, penalties, memory, is_awake, counts_stops, pass }
    }

    pub fn price(&mut self, prices: Prices, pass: Pass, means: Means) -> Result<Cheapest, Unfinished> {
        let (network, arcs) = (self.network, self.cheapest_arcs(prices.reduced_costs, pass.arcs));
        // One set of duals may reward an endless cycle, and the next need not.
        self.counts_stops = false;
        loop {
            let below = if pass.routes > 4 { NEARLY_NEGATIVE * prices.usual_dual } else { 0.0 };
            let mut found = match self.search(&arcs, prices, pass, below, means) {
                Err(Unfinished::Endless) => {
                    self.counts_stops = true;
                    continue;
                }
                found => found?,
            };
            if found.paths.first().is_some_and(|(cost, arcs)| *cost < 0.0 && self.wake(arcs)) {
                continue;
            }
            let least = found.paths.first().map_or(0.0, |path| path.0.min(0.0));
            if self.is_awake.contains(&false) {
                found.paths.retain(|(_, arcs)| network.is_feasible(arcs));
            }
            return Ok(Cheapest { paths: found.paths, least });
        }
    }

    fn search(
        &mut self,
        arcs: &[u32],
        prices: Prices,
        pass: Pass,
        below: f64,
        means: Means,
    ) -> Result<Found, Unfinished> {
        let (setting, slots, began) = (self.setting(arcs, prices, pass), self.network.slots, Instant::now());
        if let (Scouting::Within(seconds) | Scouting::Proven(seconds), Pass::EXACT) = (self.scouting, pass) {
            let budget = &means.budget.at_most(seconds);
            let found = with_slots!(slots, search(setting, self.middle, below, true, Means { budget, ..means }));
            // Cuts make both ways slower, so the plain one gets another try when this one has fallen behind.
            self.scouting = match found {
                Ok(_) => Scouting::Proven(seconds),
                Err(_) if self.scouting == Scouting::Proven(seconds) => Scouting::Untried,
                Err(_) => Scouting::InVain,
            };
            return found.or_else(|_| self.search(arcs, prices, pass, below, means));
        }
        let found = with_slots!(slots, search(setting, self.middle, below, false, means))?;
        let is_heavy = found.sizes.iter().sum::<usize>() > WORTH_SCOUTING && self.is_awake.contains(&true);
        if pass == Pass::EXACT && is_heavy && self.scouting == Scouting::Untried {
            self.scouting = Scouting::Within(began.elapsed().as_secs_f64().max(0.01));
        }
        if !pass.is_forgetful {
            self.balance(found.sizes);
        }
        Ok(found)
    }

    /// Wakes the sleeping resources that a route breaks, and returns whether there were any.
    fn wake(&mut self, arcs: &[u32]) -> bool {
        let (network, before) = (self.network, self.is_awake.clone());
        for (is_awake, resource) in self.is_awake.iter_mut().zip(network.resources.chunks(1)) {
            *is_awake = *is_awake || !network.keeps(arcs, resource);
        }
        self.is_awake != before
    }

    fn balance(&mut self, [forward, backward]: [usize; 2]) {
        self.middle += 0.04
            * self.network.usual_width
            * ((backward as f64 + 100.0) / (forward as f64 + 100.0)).ln().clamp(-2.0, 2.0);
    }

    /// All arcs at a depot, and the `count` cheapest others into and out of each vertex.
    fn cheapest_arcs(&self, reduced_costs: &[f64], count: usize) -> Shared<Vec<u32>> {
        let vertices = &self.network.vertices;
        if count.saturating_mul(vertices.len()) >= self.arcs.len() {
            return Shared::clone(&self.arcs);
        }
        let is_at_depot = |arc: &Arc| vertices[arc.from].item == 0 || vertices[arc.to].item == 0;
        let mut costs = vec![[Vec::new(), Vec::new()]; vertices.len()];
        for (id, arc) in self.arcs().filter(|(_, arc)| !is_at_depot(arc)) {
            costs[arc.from][0].push(reduced_costs[id]);
            costs[arc.to][1].push(reduced_costs[id]);
        }
        let limit = |mut costs: Vec<f64>| {
            if costs.len() > count { *costs.select_nth_unstable_by(count - 1, f64::total_cmp).1 } else { f64::INFINITY }
        };
        let limits = costs.into_iter().map(|costs| costs.map(limit)).collect_vec();
        let is_cheap = |&(id, arc): &(usize, &Arc)| {
            is_at_depot(arc) || reduced_costs[id] <= limits[arc.from][0].max(limits[arc.to][1])
        };
        Shared::new(self.arcs().filter(is_cheap).map(|(id, _)| id as u32).collect())
    }

    /// Whether the routes can be listed: each visits an item once, and no resource was left out.
    pub fn can_list(&self) -> bool {
        self.network.is_complete && self.network.vertices.iter().all(|vertex| !vertex.may_repeat)
    }

    /// Drops the arcs that are on no route with a reduced cost under `below`. Returns those routes, if they were
    /// asked for and are few enough.
    pub fn eliminate(
        &mut self,
        prices: Prices,
        below: f64,
        listing: Option<Listing>,
        means: Means,
    ) -> Option<Vec<Vec<u32>>> {
        let setting = self.setting(&self.arcs, prices, Pass::EXACT);
        let left = with_slots!(self.network.slots, eliminate(setting, self.middle, below, listing, means));
        self.counts_stops |= matches!(left, Err(Unfinished::Endless));
        let left = left.ok()?;
        self.arcs = Shared::new(left.arcs);
        left.paths
    }
}
