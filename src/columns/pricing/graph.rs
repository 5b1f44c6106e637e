//! The pricing problem of one network at a node of the tree: the arcs that are left, the ng-neighbourhoods, and the
//! resources that are enforced.

use std::sync::Arc as Shared;
use std::time::Instant;

use itertools::Itertools;

use super::bidirectional::{Found, search};
use super::direction::{Pass, Subproblem};
use super::elimination::{Enumerated, Enumeration, eliminate};
use super::labelling::{ThreadsAndBudget, Unfinished};
use super::neighbourhoods::Neighbourhoods;
use super::network::{Arc, Network};
use super::resources::MOST_SLOTS;
use super::subset_row::SubsetRow;
use super::subset_row_duals::SubsetRowDuals;

/// A pass that returns many routes includes those whose reduced cost is below this share of a visit's worth.
const NEARLY_NEGATIVE: f64 = 0.07;

/// An exact pass with more labels than this tries completion bounds next time. Tests try them on every network.
const WORTH_COMPLETION_BOUNDS: usize = if cfg!(test) { 0 } else { 15_000 };

/// The middle moves by this share of a typical window for each factor of e between the two directions' labels.
const MIDDLE_STEP: f64 = 0.04;

/// Counts of labels below this say little about which direction is the harder.
const FEW_LABELS: f64 = 100.0;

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

/// The master's duals, as reduced costs on one network.
#[derive(Clone, Copy)]
pub(crate) struct Prices<'a> {
    /// By arc.
    pub reduced_costs: &'a [f64],
    /// Each with its dual, negated.
    pub subset_rows: &'a [(f64, &'a SubsetRow)],
    /// How many items the model has.
    pub items: usize,
    /// The mean dual of a visit, which is the scale for thresholds on reduced costs.
    pub mean_dual: f64,
}

/// The result of pricing one network.
#[derive(Debug, Default)]
pub(crate) struct Cheapest {
    /// Feasible routes whose reduced cost is negative or nearly so, the least first.
    pub paths: Vec<(f64, Vec<u32>)>,
    /// At most 0. After an exact pass, no route has a lower reduced cost.
    pub least: f64,
}

/// Whether an exact pass first labels without the resources, to get completion bounds for the labelling with them.
#[derive(Debug, Clone, Copy, PartialEq)]
enum RelaxedFirst {
    Untried,
    /// It does, as long as that takes fewer seconds than the last plain pass took.
    OnTrial(f64),
    /// As `OnTrial`, and it has been quicker at least once.
    Proven(f64),
    InVain,
}

#[derive(Clone)]
pub(crate) struct Graph<'a> {
    pub network: &'a Network,
    /// The network's arcs that are not eliminated, in ascending order.
    arcs: Shared<Vec<u32>>,
    neighbourhoods: Shared<Neighbourhoods>,
    /// By resource. One is ignored until the cheapest route breaks it: many never bind, and each weakens dominance.
    is_enforced: Vec<bool>,
    counts_stops: bool,
    relaxed_first: RelaxedFirst,
    /// The value of the main resource at which forward and backward labels are joined.
    middle: f64,
}

impl<'a> Graph<'a> {
    pub fn new(network: &'a Network, neighbours: usize) -> Graph<'a> {
        let centres = network.vertices.iter().map(|vertex| (vertex.window.opens + vertex.window.closes) / 2.0);
        Graph {
            arcs: Shared::new((0..network.arcs.len() as u32).collect()),
            neighbourhoods: Shared::new(Neighbourhoods::new(network, neighbours)),
            is_enforced: vec![false; network.resources.len()],
            counts_stops: false,
            relaxed_first: RelaxedFirst::Untried,
            middle: centres.sum::<f64>() / network.vertices.len() as f64,
            network,
        }
    }

    pub fn arcs(&self) -> impl Iterator<Item = (usize, &'a Arc)> {
        self.arcs.iter().map(|&arc| (arc as usize, &self.network.arcs[arc as usize]))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.arcs.as_slice()) + self.neighbourhoods.bytes()
    }

    pub fn retain_arcs(&mut self, keep: impl Fn(usize, &Arc) -> bool) {
        self.arcs = Shared::new(self.arcs().filter(|&(id, arc)| keep(id, arc)).map(|(id, _)| id as u32).collect());
    }

    /// Whether a route uses only arcs that are left, and is an ng-route.
    pub fn allows(&self, arcs: &[u32]) -> bool {
        arcs.iter().all(|arc| self.arcs.binary_search(arc).is_ok()) && self.neighbourhoods.allows(self.network, arcs)
    }

    /// Grows the neighbourhoods against a route's cycles. Returns whether the route is no ng-route any more.
    pub fn forbid_cycles(&mut self, arcs: &[u32], neighbours: usize) -> bool {
        if !self.network.is_elementary(arcs) && self.neighbourhoods.allows(self.network, arcs) {
            Shared::make_mut(&mut self.neighbourhoods).forbid_cycles(self.network, arcs, neighbours);
        }
        !self.neighbourhoods.allows(self.network, arcs)
    }

    pub fn reset_neighbourhoods(&mut self, neighbours: usize) {
        self.neighbourhoods = Shared::new(Neighbourhoods::new(self.network, neighbours));
    }

    fn subproblem<'s>(
        &'s self,
        arcs: &'s [u32],
        reduced_costs: &'s [f64],
        subset_row_duals: &'s SubsetRowDuals,
        pass: Pass,
    ) -> Subproblem<'s> {
        Subproblem {
            network: self.network,
            arcs,
            reduced_costs,
            subset_row_duals,
            neighbourhoods: &self.neighbourhoods,
            is_enforced: &self.is_enforced,
            counts_stops: self.counts_stops,
            symmetry: self.network.symmetry.as_ref().filter(|symmetry| symmetry.holds(arcs, reduced_costs)),
            pass,
        }
    }

    pub fn price(&mut self, prices: Prices, pass: Pass, limits: ThreadsAndBudget) -> Result<Cheapest, Unfinished> {
        let network = self.network;
        let arcs = self.cheapest_arcs(prices.reduced_costs, pass.arcs);
        // Counting stops weakens dominance, so it is only done once these duals have shown a negative cycle that takes
        // no time.
        self.counts_stops = false;
        loop {
            let below = if pass.routes > 4 { NEARLY_NEGATIVE * prices.mean_dual } else { 0.0 };
            let mut found = match self.search(&arcs, prices, pass, below, limits) {
                Err(Unfinished::Endless) => {
                    self.counts_stops = true;
                    continue;
                }
                found => found?,
            };
            if found.paths.first().is_some_and(|(cost, arcs)| *cost < 0.0 && self.enforce_broken(arcs)) {
                continue;
            }
            let least = found.paths.first().map_or(0.0, |path| path.0.min(0.0));
            if self.is_enforced.contains(&false) {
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
        limits: ThreadsAndBudget,
    ) -> Result<Found, Unfinished> {
        let duals = SubsetRowDuals::new(self.network, arcs, prices.items, prices.subset_rows);
        let subproblem = self.subproblem(arcs, prices.reduced_costs, &duals, pass);
        let slots = self.network.slots;
        let began = Instant::now();
        if let (RelaxedFirst::OnTrial(seconds) | RelaxedFirst::Proven(seconds), Pass::EXACT) =
            (self.relaxed_first, pass)
        {
            let budget = &limits.budget.at_most(seconds);
            let found =
                with_slots!(slots, search(subproblem, self.middle, below, true, ThreadsAndBudget { budget, ..limits }));
            // Cuts slow down both kinds of pass, so the plain one is timed again when this one has fallen behind.
            self.relaxed_first = match found {
                Ok(_) => RelaxedFirst::Proven(seconds),
                Err(_) if self.relaxed_first == RelaxedFirst::Proven(seconds) => RelaxedFirst::Untried,
                Err(_) => RelaxedFirst::InVain,
            };
            return found.or_else(|_| self.search(arcs, prices, pass, below, limits));
        }
        let found = with_slots!(slots, search(subproblem, self.middle, below, false, limits))?;
        let is_heavy = found.sizes.iter().sum::<usize>() > WORTH_COMPLETION_BOUNDS && self.is_enforced.contains(&true);
        if pass == Pass::EXACT && is_heavy && self.relaxed_first == RelaxedFirst::Untried {
            self.relaxed_first = RelaxedFirst::OnTrial(began.elapsed().as_secs_f64().max(0.01));
        }
        if !pass.ignores_memory {
            self.balance(found.sizes);
        }
        Ok(found)
    }

    /// Enforces the ignored resources that a route breaks, and returns whether there were any.
    fn enforce_broken(&mut self, arcs: &[u32]) -> bool {
        let network = self.network;
        let before = self.is_enforced.clone();
        for (is_enforced, resource) in self.is_enforced.iter_mut().zip(network.resources.chunks(1)) {
            *is_enforced = *is_enforced || !network.keeps(arcs, resource);
        }
        self.is_enforced != before
    }

    /// Moves the middle so that the direction with more labels gets less to do.
    fn balance(&mut self, [forward, backward]: [usize; 2]) {
        let imbalance = ((backward as f64 + FEW_LABELS) / (forward as f64 + FEW_LABELS)).ln().clamp(-2.0, 2.0);
        self.middle += MIDDLE_STEP * self.network.mean_width * imbalance;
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

    /// Whether its routes can be enumerated: each visits an item once, and no resource was left out.
    pub fn can_enumerate(&self) -> bool {
        self.network.is_complete && self.network.vertices.iter().all(|vertex| !vertex.may_repeat)
    }

    /// Reduced-cost fixing: drops the arcs that are on no route with a reduced cost under `below`. Returns those
    /// routes, or the cheapest of them, if they are to be enumerated.
    pub fn eliminate(
        &mut self,
        prices: Prices,
        below: f64,
        enumeration: Option<Enumeration>,
        limits: ThreadsAndBudget,
    ) -> Option<Enumerated> {
        let duals = SubsetRowDuals::new(self.network, &self.arcs, prices.items, prices.subset_rows);
        let subproblem = self.subproblem(&self.arcs, prices.reduced_costs, &duals, Pass::EXACT);
        let left = with_slots!(self.network.slots, eliminate(subproblem, self.middle, below, enumeration, limits));
        self.counts_stops |= matches!(left, Err(Unfinished::Endless));
        let left = left.ok()?;
        self.arcs = Shared::new(left.arcs);
        left.routes
    }
}
