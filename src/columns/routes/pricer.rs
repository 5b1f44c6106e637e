//! Pricing over all of a model's networks: by labelling, or by inspection once the routes are enumerated.

use std::sync::Arc as Shared;

use itertools::Itertools;

use super::cuts::{CutIndex, Measure};
use super::generation::ProvenDuals;
use super::master::Master;
use super::model::RouteModel;
use crate::columns::pricing::{
    Arc, Cheapest, Enumerated, Enumeration, Graph, Network, Pass, Prices, Route, SINK, SOURCE, SubsetRow,
    ThreadsAndBudget, Unfinished, Vertex,
};
use crate::columns::worth;
use crate::search::{fingerprint, on_threads};

/// The most routes that one inspection returns.
const ROUTES_AN_INSPECTION: usize = 200;

/// An inspection of the enumerated routes returns this many for the column pool, if they are within this share of a
/// visit's worth.
const FOR_THE_POOL: usize = 3000;
const NEARLY_NEGATIVE: f64 = 0.1;

/// The size of the first ng-neighbourhoods: in a model with up to this many arcs, and in a larger one.
const SMALL_MODEL: usize = 15_000;
const FIRST_NEIGHBOURS: [usize; 2] = [7, 5];

#[derive(Clone)]
pub(super) struct Pricer<'a> {
    pub graphs: Vec<Graph<'a>>,
    /// The enumerated routes. If any solution beats the incumbent, a best one is made of these.
    pub enumerated: Option<Shared<Vec<Route>>>,
}

/// How routes are to be enumerated.
#[derive(Clone, Copy)]
pub(super) struct EnumerationLimits {
    /// The most paths of one length. Where there are more, the gap is narrowed.
    pub width: usize,
    /// A narrower gap than this is of no use.
    pub least_gap: f64,
}

/// The reduced costs that one set of duals gives.
struct ReducedCosts<'m> {
    model: &'m RouteModel,
    /// By network and arc.
    arcs: Vec<Vec<f64>>,
    /// The subset rows that have a dual, each with that dual negated. `index` and `amounts` have the same.
    subset_rows: Vec<(f64, &'m SubsetRow)>,
    index: CutIndex,
    amounts: Vec<f64>,
    /// The decisions on pairs of items, each with its dual.
    pairs: Vec<(f64, &'m Measure)>,
    mean_dual: f64,
}

impl ReducedCosts<'_> {
    fn on(&self, network: usize) -> Prices<'_> {
        let items = self.model.items.len();
        Prices { reduced_costs: &self.arcs[network], subset_rows: &self.subset_rows, items, mean_dual: self.mean_dual }
    }

    /// A route's reduced cost, if it is under `below`.
    fn under(&self, below: f64, route: &Route) -> Option<f64> {
        let of_arcs: f64 = route.arcs.iter().map(|&arc| self.arcs[route.network][arc as usize]).sum();
        if of_arcs >= below && self.pairs.is_empty() {
            return None;
        }
        let items = self.model.items_on(route);
        let earned: f64 = self.pairs.iter().map(|(dual, pair)| dual * pair.of(route, &items)).sum();
        Some(of_arcs - earned + self.index.penalty(&items, &self.amounts)).filter(|&cost| cost < below)
    }
}

pub(super) struct PricingResult {
    /// Routes whose reduced cost is negative or nearly so, the least first.
    pub routes: Vec<(f64, Route)>,
    /// By network. After an exact pass, no route is below it.
    pub least: Vec<f64>,
}

impl<'a> Pricer<'a> {
    pub fn new(model: &'a RouteModel) -> Pricer<'a> {
        let arcs: usize = model.networks.iter().map(|network| network.arcs.len()).sum();
        let neighbours = FIRST_NEIGHBOURS[usize::from(arcs > SMALL_MODEL)];
        Pricer {
            graphs: model.networks.iter().map(|network| Graph::new(network, neighbours)).collect(),
            enumerated: None,
        }
    }

    pub fn allows(&self, route: &Route) -> bool {
        let graph = &self.graphs[route.network];
        graph.allows(&route.arcs) && (self.enumerated.is_none() || graph.network.is_elementary(&route.arcs))
    }

    /// Each network's threads, when all are labelled side by side.
    fn share<'m>(&self, limits: ThreadsAndBudget<'m>) -> ThreadsAndBudget<'m> {
        ThreadsAndBudget { threads: (limits.threads / self.graphs.len().max(1)).max(1), ..limits }
    }

    fn reduced_costs<'m>(&self, master: &'m Master, duals: &[f64]) -> ReducedCosts<'m> {
        let items = master.model.items.len();
        let mut subset_rows = Vec::new();
        let mut indexed = Vec::new();
        let mut sets = Vec::new();
        let mut decisions = Vec::new();
        let cuts = master.cuts().iter().zip(&duals[master.model.rows.len()..]);
        for (cut, &dual) in cuts.filter(|pair| *pair.1 != 0.0) {
            match &cut.measure {
                Measure::Entries(set) => sets.push((dual, set, set.iter().positions(|&is_in| is_in).collect_vec())),
                Measure::SubsetRow(row) => {
                    subset_rows.push((-dual, row));
                    indexed.push(Shared::clone(cut));
                }
                decision => decisions.push((dual, decision)),
            }
        }
        let mut entering = vec![0.0; items];
        sets.iter().for_each(|(dual, _, members)| members.iter().for_each(|&item| entering[item] += dual));

        let on_network = |(number, graph): (usize, &Graph)| {
            let Network { vertices, work_row, .. } = graph.network;
            // A stop's dual is split between the arc in and the arc out, so that arcs compare fairly both ways.
            let half = |vertex: &Vertex| (worth(&vertex.terms, duals) + entering[vertex.item]) / 2.0;
            let mut halves = vertices.iter().map(half).collect_vec();
            let of_both_ends = halves[SOURCE] + halves[SINK];
            halves[..=SINK].fill(of_both_ends);
            let for_work = work_row.map_or(0.0, |(row, weight)| weight * duals[row]);
            let mut costs = vec![f64::INFINITY; graph.network.arcs.len()];
            // By item: the duals that a move there from this tail does not earn. It enters no set that the tail is in,
            // and it may be an edge that was branched on.
            let mut tail = None;
            let mut forgone = vec![0.0; items];
            for (id, arc) in graph.arcs() {
                let from = vertices[arc.from].item;
                if tail.replace(from) != Some(from) {
                    forgone.fill(0.0);
                    for (dual, _, members) in sets.iter().filter(|(_, set, _)| set[from]) {
                        members.iter().for_each(|&item| forgone[item] += dual);
                    }
                    for &(dual, decision) in &decisions {
                        match *decision {
                            Measure::Edge(low, high) if from == low || from == high => {
                                forgone[low + high - from] -= dual
                            }
                            _ => {}
                        }
                    }
                }
                let earned = halves[arc.from] + halves[arc.to] + for_work * arc.work - forgone[vertices[arc.to].item];
                costs[id] = arc.cost - earned;
            }
            for &(dual, decision) in &decisions {
                match *decision {
                    Measure::Arc { network, arc } if network == number => costs[arc as usize] -= dual,
                    _ => {}
                }
            }
            costs
        };
        ReducedCosts {
            arcs: self.graphs.iter().enumerate().map(on_network).collect(),
            model: master.model,
            pairs: decisions.iter().copied().filter(|decision| matches!(decision.1, Measure::Together(..))).collect(),
            index: CutIndex::new(items, indexed),
            amounts: subset_rows.iter().map(|row| row.0).collect(),
            subset_rows,
            mean_dual: master.mean_dual(),
        }
    }

    /// The best routes of a column pool. If it holds more than `most`, it is cut down to the cheaper half of that.
    pub fn inspect(&self, master: &Master, duals: &[f64], pool: &mut Vec<Route>, most: usize) -> Vec<(f64, Route)> {
        let reduced_costs = self.reduced_costs(master, duals);
        let price = |route: Route| Some((reduced_costs.under(reduced_costs.mean_dual, &route)?, route));
        let mut priced = pool.drain(..).filter_map(price).collect_vec();
        if priced.len() > most {
            priced.select_nth_unstable_by(most / 2, |a, b| a.0.total_cmp(&b.0));
            priced.truncate(most / 2);
        }
        let negative = priced.iter().filter(|(cost, route)| *cost < 0.0 && self.allows(route));
        let best = cheapest(negative.map(|(cost, route)| (*cost, route)), ROUTES_AN_INSPECTION);
        pool.extend(priced.into_iter().map(|(_, route)| route));
        best
    }

    pub fn price(
        &mut self,
        master: &Master,
        duals: &[f64],
        pass: Pass,
        limits: ThreadsAndBudget,
    ) -> Result<PricingResult, Unfinished> {
        let model = master.model;
        let reduced_costs = self.reduced_costs(master, duals);
        if let Some(enumerated) = &self.enumerated {
            let mut least = vec![0.0_f64; self.graphs.len()];
            let below = NEARLY_NEGATIVE * reduced_costs.mean_dual;
            let near = enumerated.iter().filter_map(|route| Some((reduced_costs.under(below, route)?, route)));
            let near = near.inspect(|(cost, route)| least[route.network] = least[route.network].min(*cost));
            return Ok(PricingResult { routes: cheapest(near, FOR_THE_POOL), least });
        }
        let each = self.share(limits);
        let found = on_threads(limits.threads, self.graphs.iter_mut().enumerate(), |(number, graph)| {
            graph.price(reduced_costs.on(number), pass, each)
        });
        let mut priced = PricingResult { routes: Vec::new(), least: Vec::new() };
        for (number, (found, network)) in found.into_iter().zip(&model.networks).enumerate() {
            let Cheapest { paths, least } = found?;
            priced.least.push(least);
            priced.routes.extend(paths.into_iter().map(|(cost, arcs)| (cost, network.route(number, arcs))));
        }
        priced.routes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(priced)
    }

    /// Whether its routes are not yet enumerated, and could be.
    pub fn can_enumerate(&self, model: &RouteModel) -> bool {
        self.enumerated.is_none() && model.has_sound_cuts && self.graphs.iter().all(Graph::can_enumerate)
    }

    /// Drops the arcs, or enumerated routes, that are in no solution within `gap` of the proven bound. If that is `wanted`,
    /// it tries to enumerate the routes that are left. Returns the gap within which it has them all, if it has any.
    pub fn eliminate(
        &mut self,
        master: &Master,
        proven: &ProvenDuals,
        gap: f64,
        wanted: Option<EnumerationLimits>,
        limits: ThreadsAndBudget,
    ) -> Option<f64> {
        let model = master.model;
        let reduced_costs = self.reduced_costs(master, &proven.duals);
        // A solution costs at least the bound plus, for each of its routes, that route's reduced cost above the least.
        let least = |network: usize| proven.least[network] + 1e-9 * proven.bound.abs();
        if let Some(enumerated) = &mut self.enumerated {
            let is_within = |route: &&Route| reduced_costs.under(least(route.network) + gap, route).is_some();
            *enumerated = Shared::new(enumerated.iter().filter(is_within).cloned().collect());
            return Some(gap);
        }
        let wanted = wanted.filter(|_| self.can_enumerate(model));
        let (each, networks) = (self.share(limits), self.graphs.len());
        let decisions = master.cuts().iter().filter(|cut| cut.is_decision()).map(|cut| &cut.measure).collect_vec();
        let found = on_threads(limits.threads, self.graphs.iter_mut().enumerate(), |(number, graph)| {
            let signatures = wanted.map_or_else(Vec::new, |_| signatures(model, number, &decisions));
            let enumeration = wanted.map(|EnumerationLimits { width, least_gap }| Enumeration {
                signatures: &signatures,
                width: width / networks.isqrt(),
                least_below: least(number) + least_gap,
            });
            let asked = least(number) + gap;
            let Enumerated { paths, below } = graph.eliminate(reduced_costs.on(number), asked, enumeration, each)?;
            Some((paths.into_iter().map(|arcs| graph.network.route(number, arcs)).collect_vec(), gap - (asked - below)))
        });
        let (routes, reaches): (Vec<_>, Vec<_>) = found.into_iter().collect::<Option<_>>()?;
        self.enumerated = Some(Shared::new(routes.into_iter().flatten().collect()));
        Some(reaches.into_iter().fold(gap, f64::min))
    }
}

fn cheapest<'r>(priced: impl Iterator<Item = (f64, &'r Route)>, count: usize) -> Vec<(f64, Route)> {
    let best = priced.k_smallest_relaxed_by(count, |a, b| a.0.total_cmp(&b.0));
    best.map(|(cost, route)| (cost, route.clone())).collect()
}

/// By arc: a random number for its head, and one for each branching decision that counts it.
fn signatures(model: &RouteModel, number: usize, decisions: &[&Measure]) -> Vec<u128> {
    let random = |key: (bool, usize)| u128::from(fingerprint((key, 0))) << 64 | u128::from(fingerprint((key, 1)));
    let network = &model.networks[number];
    let heads = (SOURCE..network.vertices.len()).map(|vertex| random((false, vertex))).collect_vec();
    let signature = |(id, arc): (usize, &Arc)| {
        let alone = Route { network: number, arcs: Box::new([id as u32]), cost: arc.cost };
        let items = [arc.from, arc.to].map(|vertex| network.vertices[vertex].item);
        let counted = decisions.iter().positions(|decision| decision.of(&alone, &items) > 0.0);
        counted.fold(heads[arc.to], |sum, decision| sum.wrapping_add(random((true, decision))))
    };
    network.arcs.iter().enumerate().map(signature).collect()
}
