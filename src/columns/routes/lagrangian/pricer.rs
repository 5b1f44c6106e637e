//! Smoothed and exact pricing on one network, and the growth of its sparse graph.

use itertools::Itertools;

use super::duals::{Activity, Duals, Prices};
use super::exact::{Labels, OpenedBlocks, Pass, Search};
use super::grid::{Grid, Load};
use super::smooth::{Smooth, Threads};
use super::sparse::SparseGraph;
use super::states::States;
use super::survey::{Links, Survey};
use crate::columns::pricing::{Outline, SINK, SOURCE};
use crate::columns::worth;
use crate::search::{Budget, Random};

/// How far a stop's share of a step goes by its load. The rest is the same for all.
const BY_LOAD: f64 = 0.8;

/// Cycles are looked for in routes that visit each stop about this many times.
const SAMPLES: usize = 20;

pub(super) struct Pricer<'a> {
    pub outline: &'a Outline,
    survey: &'a Survey,
    links: Links<'a>,
    pub grid: Grid,
    pub graph: SparseGraph,
    /// No route has more stops.
    most_stops: usize,
    states: States,
    smooth: Smooth,
    opened: OpenedBlocks,
    /// By listed arc, from the last smoothed pricing.
    flows: Vec<f64>,
}

/// What exact pricing has found.
pub(super) struct Exact {
    /// By vertex: after a full search, no route that ends there has a lower reduced cost.
    pub ends: Vec<f64>,
    /// The unlisted arcs of the cheap routes.
    pub missing: Vec<(usize, usize)>,
}

impl<'a> Pricer<'a> {
    pub fn new(
        outline: &'a Outline,
        survey: &'a Survey,
        links: Links<'a>,
        grid: Grid,
        most_stops: usize,
    ) -> Pricer<'a> {
        let graph = SparseGraph::new(outline, survey, links);
        let states = States::new(&grid, &graph, &survey.order);
        let smooth = Smooth::new(&grid, &states);
        let opened = OpenedBlocks::new(survey);
        Pricer { outline, survey, links, grid, graph, most_stops, states, smooth, opened, flows: Vec::new() }
    }

    /// Lists these arcs, and takes account of them and of changed neighbourhoods.
    pub fn grow(&mut self, arcs: &[(usize, usize)]) {
        for (tail, head) in arcs.iter().flat_map(|&(tail, head)| [(tail, head), (head, tail)]) {
            if self.graph.list(tail, head, self.links) {
                self.opened.forget(self.survey, tail, head);
            }
        }
        self.states = States::new(&self.grid, &self.graph, &self.survey.order);
        self.smooth = Smooth::new(&self.grid, &self.states);
        self.flows.clear();
    }

    /// The reduced cost of a route through these vertices, if it has all its arcs.
    pub fn reduced_cost(&self, prices: &Prices, vertices: &[usize]) -> Option<f64> {
        let arcs = [SOURCE].iter().chain(vertices).chain(&[SINK]).tuple_windows();
        arcs.map(|(&tail, &head)| (self.links)(tail, head).map(|link| prices.of(tail, head, link.cost, link.time)))
            .sum()
    }

    /// Each stop pays its load's share of a route to it and back. Gives the stops' rows, each with that dual and with how
    /// much of a route the stop takes beside the mean of 1.
    pub fn radial_duals(&self, duals: &[f64]) -> Vec<(usize, (f64, f64))> {
        let Load { amounts, capacity, .. } = &self.grid.load;
        let mean = amounts.iter().sum::<usize>() as f64 / self.survey.order.len() as f64;
        let for_a_route = worth(&self.outline.vertices[SOURCE].terms, duals);
        let of_stop = |&stop: &usize| {
            let legs = [(SOURCE, stop), (stop, SINK)].into_iter().filter_map(|(tail, head)| (self.links)(tail, head));
            let radial =
                (legs.map(|link| link.cost).sum::<f64>() - for_a_route) * amounts[stop] as f64 / *capacity as f64;
            let size = 1.0 - BY_LOAD + BY_LOAD * amounts[stop] as f64 / mean;
            self.outline.vertices[stop].terms.iter().map(move |&(row, _)| (row, (radial, size)))
        };
        self.survey
            .order
            .iter()
            .filter(|&&stop| mean > 0.0 && self.outline.vertices[stop].item != 0)
            .flat_map(of_stop)
            .collect()
    }

    /// Grows the neighbourhoods against the cycles of the last smoothed pricing, and the moves by about this share.
    pub fn forbid_cycles(&mut self, growth: f64, random: &mut Random) {
        let mut moves = vec![0.0; self.outline.vertices.len()];
        for (state, &vertex) in self.states.vertices.iter().enumerate() {
            moves[vertex as usize] += self.states.leaving.at(state).len() as f64;
        }
        let routes = self.sample(SAMPLES, random);
        self.graph.forbid_cycles(self.outline, &routes, &moves, growth);
    }

    pub fn moves(&self) -> usize {
        self.states.leaving.len()
    }

    fn reduced_costs(&self, duals: &Duals, at: &[f64]) -> Vec<f64> {
        let prices = duals.prices(at, self.outline);
        self.graph.all().map(|(tail, head, link)| prices.of(tail, head, link.cost, link.time)).collect()
    }

    /// Adds to the rows' activity.
    pub fn price_smoothly(
        &mut self,
        duals: &Duals,
        at: &[f64],
        temperature: f64,
        threads: Threads,
        activity: &mut [Activity],
    ) {
        self.flows = self.smooth.flows(&self.reduced_costs(duals, at), temperature, threads);
        let mut staying = vec![0.0; self.outline.vertices.len()];
        for ((tail, head, _), flow) in self.graph.all().zip(&self.flows) {
            staying[head] += flow;
            staying[tail] -= flow;
        }
        for ((tail, head, link), flow) in self.graph.all().zip(&mut self.flows) {
            if head == SINK {
                *flow = staying[tail].max(0.0);
            }
            duals.count(self.outline, (tail, head, link.time), *flow, activity);
        }
    }

    /// Those of the last smoothed pricing, with their tails and heads.
    pub fn flows(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.graph.all().zip(&self.flows).map(|((tail, head, _), &flow)| (tail, head, flow))
    }

    /// Routes of the last smoothed pricing that visit each vertex about this many times.
    pub fn sample(&self, times: usize, random: &mut Random) -> Vec<Vec<usize>> {
        self.smooth.sample(&self.grid, &self.states, times * self.survey.order.len(), random)
    }

    /// Looks at the exact labels of the current duals, unless the time runs out.
    pub fn with_labels<R>(
        &mut self,
        duals: &Duals,
        search: Search,
        budget: &Budget,
        look: impl FnOnce(&Labels) -> R,
    ) -> Option<R> {
        let prices = &duals.prices(&duals.current, self.outline);
        let reduced_costs = &self.reduced_costs(duals, &duals.current);
        let Pricer { ref grid, survey, ref graph, ref states, links, .. } = *self;
        let pass = Pass { search, grid, survey, graph, states, links, prices, reduced_costs };
        Labels::find(pass, &mut self.opened, budget).map(|labels| look(&labels))
    }

    /// A route is cheap if its reduced cost is under `below`.
    pub fn price_exactly(&mut self, duals: &Duals, below: f64, search: Search, budget: &Budget) -> Option<Exact> {
        // A label sums the duals of at most this many stops, and each sum is rounded.
        let largest_dual = duals.current.iter().fold(0.0, |largest: f64, dual| largest.max(dual.abs()));
        let rounding = 8.0 * f64::EPSILON * (self.most_stops as f64 + 2.0).powi(2) * largest_dual;
        self.with_labels(duals, search, budget, |labels| {
            let ends = labels.ends();
            let missing = labels.unlisted_on(ends.iter().copied().filter(|end| end.reduced_cost < below));
            Exact { ends: ends.iter().map(|end| end.reduced_cost - rounding).collect_vec(), missing }
        })
    }
}
