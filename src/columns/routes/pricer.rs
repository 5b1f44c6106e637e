//! Pricing over all of a model's networks: by labelling, or by inspection once the routes are enumerated.

use std::sync::Arc as Shared;

use itertools::Itertools;

use super::cuts::Measure;
use super::master::Master;
use super::model::RouteModel;
use crate::columns::pricing::{
    Arc, Cheapest, Enumeration, Graph, Network, Pass, Prices, Route, SINK, SOURCE, SubsetRowDuals, ThreadsAndBudget,
    Unfinished,
};
use crate::columns::worth;
use crate::search::{fingerprint, on_threads};

/// The most routes that one inspection returns.
const ROUTES_AN_INSPECTION: usize = 200;

/// The size of the first ng-neighbourhoods: in a model with up to this many arcs, and in a larger one.
const SMALL_MODEL: usize = 15_000;
const FIRST_NEIGHBOURS: [usize; 2] = [7, 5];

#[derive(Clone)]
pub(super) struct Pricer<'a> {
    pub graphs: Vec<Graph<'a>>,
    /// The enumerated routes. If any solution beats the incumbent, a best one is made of these.
    pub enumerated: Option<Shared<Vec<Route>>>,
}

/// The reduced costs that one set of duals gives.
pub(super) struct ReducedCosts {
    /// By network and arc.
    arcs: Vec<Vec<f64>>,
    subset_row_duals: Vec<SubsetRowDuals>,
    mean_dual: f64,
}

impl ReducedCosts {
    fn on(&self, network: usize) -> Prices<'_> {
        Prices {
            reduced_costs: &self.arcs[network],
            subset_row_duals: &self.subset_row_duals[network],
            mean_dual: self.mean_dual,
        }
    }

    fn of(&self, model: &RouteModel, route: &Route) -> f64 {
        self.on(route.network).of(&model.networks[route.network], &route.arcs)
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

    fn reduced_costs(&self, master: &Master, duals: &[f64]) -> ReducedCosts {
        let items = master.model.items.len();
        let mut subset_row_duals = Vec::new();
        let mut sets = Vec::new();
        let mut decisions = Vec::new();
        let cuts = master.cuts.iter().zip(&duals[master.model.rows.len()..]);
        for (cut, &dual) in cuts.filter(|pair| *pair.1 != 0.0) {
            match &cut.measure {
                Measure::Entries(set) => sets.push((dual, set, set.iter().positions(|&is_in| is_in).collect_vec())),
                Measure::SubsetRow { members, memory } => subset_row_duals.push((-dual, members.as_slice(), memory)),
                decision => decisions.push((dual, decision)),
            }
        }
        let mut entering = vec![0.0; items];
        sets.iter().for_each(|(dual, _, members)| members.iter().for_each(|&item| entering[item] += dual));

        let on_network = |(number, graph): (usize, &Graph)| {
            let Network { vertices, work_row, .. } = graph.network;
            // A stop's dual is split between the arc in and the arc out, so that arcs compare fairly both ways.
            let share = |vertex: usize| if vertex <= SINK { 1.0 } else { 0.5 };
            let halves = vertices.iter().map(|vertex| worth(&vertex.terms, duals) + entering[vertex.item]);
            let halves = halves.enumerate().map(|(vertex, dual)| share(vertex) * dual).collect_vec();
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
            subset_row_duals: self.graphs.iter().map(|graph| graph.subset_row_duals(&subset_row_duals)).collect(),
            mean_dual: master.mean_dual(),
        }
    }

    /// The best routes of a column pool. If it holds more than `most`, it is cut down to the cheaper half of that.
    pub fn inspect(&self, master: &Master, duals: &[f64], pool: &mut Vec<Route>, most: usize) -> Vec<(f64, Route)> {
        let reduced_costs = self.reduced_costs(master, duals);
        let mut priced = pool.drain(..).map(|route| (reduced_costs.of(master.model, &route), route)).collect_vec();
        if priced.len() > most {
            priced.select_nth_unstable_by(most / 2, |a, b| a.0.total_cmp(&b.0));
            priced.truncate(most / 2);
        }
        let negative = priced.iter().filter(|(cost, route)| *cost < 0.0 && self.allows(route));
        let best = cheapest(negative.map(|(cost, route)| (*cost, route)));
        pool.extend(priced.into_iter().filter(|(cost, _)| cost.is_finite()).map(|(_, route)| route));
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
            let negative =
                enumerated.iter().map(|route| (reduced_costs.of(model, route), route)).filter(|(cost, _)| *cost < 0.0);
            let negative = negative.inspect(|(cost, route)| least[route.network] = least[route.network].min(*cost));
            return Ok(PricingResult { routes: cheapest(negative), least });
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

    /// Drops the arcs, or enumerated routes, that no route with a reduced cost under `below` uses. That is by network.
    /// With `most_labels`, it tries to enumerate the routes that are left.
    pub fn eliminate(
        &mut self,
        master: &Master,
        duals: &[f64],
        below: &[f64],
        most_labels: Option<usize>,
        limits: ThreadsAndBudget,
    ) {
        let model = master.model;
        let reduced_costs = self.reduced_costs(master, duals);
        let enumerated = if let Some(enumerated) = &self.enumerated {
            Some(
                enumerated
                    .iter()
                    .filter(|route| reduced_costs.of(model, route) < below[route.network])
                    .cloned()
                    .collect(),
            )
        } else {
            let most_labels =
                most_labels.filter(|_| model.has_sound_cuts && self.graphs.iter().all(Graph::can_enumerate));
            let each = self.share(limits);
            let decisions = master.cuts.iter().filter(|cut| cut.is_decision()).map(|cut| &cut.measure).collect_vec();
            let enumerated = on_threads(limits.threads, self.graphs.iter_mut().enumerate(), |(number, graph)| {
                let signatures = most_labels.map_or_else(Vec::new, |_| signatures(model, number, &decisions));
                let enumeration = most_labels.map(|most_labels| Enumeration { signatures: &signatures, most_labels });
                let paths = graph.eliminate(reduced_costs.on(number), below[number], enumeration, each)?;
                Some(paths.into_iter().map(|arcs| graph.network.route(number, arcs)).collect_vec())
            });
            enumerated.into_iter().collect::<Option<Vec<_>>>().map(|enumerated| enumerated.concat())
        };
        self.enumerated = enumerated.map(Shared::new);
    }
}

fn cheapest<'r>(priced: impl Iterator<Item = (f64, &'r Route)>) -> Vec<(f64, Route)> {
    let best = priced.k_smallest_relaxed_by(ROUTES_AN_INSPECTION, |a, b| a.0.total_cmp(&b.0));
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
