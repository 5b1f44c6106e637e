//! Pricing over all of a model's networks: by labelling, or, once the routes are listed, by going through the list.

use std::sync::Arc as Shared;

use itertools::Itertools;

use super::cuts::Measure;
use super::master::Master;
use super::model::RouteModel;
use crate::columns::pricing::{
    Cheapest, Graph, Listing, Means, Network, Pass, Penalties, Prices, Route, SOURCE, Unfinished,
};
use crate::columns::worth;
use crate::search::{fingerprint, on_threads};

/// The most routes that one look through the list returns.
const LISTED_A_ROUND: usize = 200;

/// How many others a vertex remembers to begin with: in a model with up to this many arcs, and in a larger one.
const SMALL_MODEL: usize = 15_000;
const FIRST_NEIGHBOURS: [usize; 2] = [7, 5];

#[derive(Clone)]
pub(super) struct Pricer<'a> {
    pub graphs: Vec<Graph<'a>>,
    /// Enough routes to make a best solution of those that beat the incumbent.
    pub list: Option<Shared<Vec<Route>>>,
}

/// The reduced costs that one set of duals gives.
pub(super) struct Pricing {
    /// By network and arc.
    arcs: Vec<Vec<f64>>,
    penalties: Vec<Penalties>,
    usual_dual: f64,
}

impl Pricing {
    fn on(&self, network: usize) -> Prices<'_> {
        Prices { reduced_costs: &self.arcs[network], penalties: &self.penalties[network], usual_dual: self.usual_dual }
    }

    fn of(&self, model: &RouteModel, route: &Route) -> f64 {
        self.on(route.network).of(&model.networks[route.network], &route.arcs)
    }
}

pub(super) struct Priced {
    /// Those whose reduced cost is negative or nearly so, the least first.
    pub routes: Vec<(f64, Route)>,
    /// By network. After an exact pass, no route is below it.
    pub least: Vec<f64>,
}

impl<'a> Pricer<'a> {
    pub fn new(model: &'a RouteModel) -> Pricer<'a> {
        let arcs: usize = model.networks.iter().map(|network| network.arcs.len()).sum();
        let neighbours = FIRST_NEIGHBOURS[usize::from(arcs > SMALL_MODEL)];
        Pricer { graphs: model.networks.iter().map(|network| Graph::new(network, neighbours)).collect(), list: None }
    }

    pub fn allows(&self, route: &Route) -> bool {
        let graph = &self.graphs[route.network];
        graph.allows(&route.arcs) && (self.list.is_none() || graph.network.is_elementary(&route.arcs))
    }

    /// What is left for each network when they are labelled side by side.
    fn share<'m>(&self, means: Means<'m>) -> Means<'m> {
        Means { threads: (means.threads / self.graphs.len().max(1)).max(1), ..means }
    }

    fn pricing(&self, master: &Master, duals: &[f64]) -> Pricing {
        let items = master.model.items.len();
        let (mut penalties, mut sets, mut decisions) = (Vec::new(), Vec::new(), Vec::new());
        let cuts = master.contents.cuts.iter().zip(&duals[master.model.rows.len()..]);
        for (cut, &dual) in cuts.filter(|pair| *pair.1 != 0.0) {
            match &cut.measure {
                Measure::Entries(set) => sets.push((dual, set, set.iter().positions(|&is_in| is_in).collect_vec())),
                Measure::SubsetRow { members, memory } => penalties.push((-dual, members.as_slice(), memory)),
                decision => decisions.push((dual, decision)),
            }
        }
        let mut entering = vec![0.0; items];
        sets.iter().for_each(|(dual, _, members)| members.iter().for_each(|&item| entering[item] += dual));

        let on_network = |(number, graph): (usize, &Graph)| {
            let Network { vertices, work_row, .. } = graph.network;
            // A stop's dual is split between the arc in and the arc out, so that arcs compare fairly both ways.
            let share = |vertex: usize| if vertex <= 1 { 1.0 } else { 0.5 };
            let halves = vertices.iter().map(|vertex| worth(&vertex.terms, duals) + entering[vertex.item]);
            let halves = halves.enumerate().map(|(vertex, dual)| share(vertex) * dual).collect_vec();
            let for_work = work_row.map_or(0.0, |(row, weight)| weight * duals[row]);
            let mut costs = vec![f64::INFINITY; graph.network.arcs.len()];
            // By item: what a move there from the tail at hand does not earn, or earns less than nothing for.
            let (mut tail, mut forgone) = (None, vec![0.0; items]);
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
        Pricing {
            arcs: self.graphs.iter().enumerate().map(on_network).collect(),
            penalties: self.graphs.iter().map(|graph| graph.penalties(&penalties)).collect(),
            usual_dual: master.usual_dual(),
        }
    }

    /// The routes of a stock that have a negative reduced cost, the least first. If it holds more than `most`, it is
    /// cut down to the cheaper half of that.
    pub fn inspect(&self, master: &Master, duals: &[f64], stock: &mut Vec<Route>, most: usize) -> Vec<(f64, Route)> {
        let pricing = self.pricing(master, duals);
        let mut priced = stock.drain(..).map(|route| (pricing.of(master.model, &route), route)).collect_vec();
        if priced.len() > most {
            priced.select_nth_unstable_by(most / 2, |a, b| a.0.total_cmp(&b.0));
            priced.truncate(most / 2);
        }
        let negative = priced.iter().filter(|(cost, route)| *cost < 0.0 && self.allows(route));
        let cheapest = negative.k_smallest_relaxed_by(LISTED_A_ROUND, |a, b| a.0.total_cmp(&b.0)).cloned().collect();
        stock.extend(priced.into_iter().filter(|(cost, _)| cost.is_finite()).map(|(_, route)| route));
        cheapest
    }

    pub fn price(&mut self, master: &Master, duals: &[f64], pass: Pass, means: Means) -> Result<Priced, Unfinished> {
        let (model, pricing) = (master.model, self.pricing(master, duals));
        if let Some(list) = &self.list {
            let mut least = vec![0.0_f64; self.graphs.len()];
            let negative = list.iter().map(|route| (pricing.of(model, route), route)).filter(|(cost, _)| *cost < 0.0);
            let negative = negative.inspect(|(cost, route)| least[route.network] = least[route.network].min(*cost));
            let cheapest = negative.k_smallest_relaxed_by(LISTED_A_ROUND, |a, b| a.0.total_cmp(&b.0));
            return Ok(Priced { routes: cheapest.map(|(cost, route)| (cost, route.clone())).collect(), least });
        }
        let each = self.share(means);
        let found = on_threads(means.threads, self.graphs.iter_mut().enumerate(), |(number, graph)| {
            graph.price(pricing.on(number), pass, each)
        });
        let mut priced = Priced { routes: Vec::new(), least: Vec::new() };
        for (number, (found, network)) in found.into_iter().zip(&model.networks).enumerate() {
            let Cheapest { paths, least } = found?;
            priced.least.push(least);
            priced.routes.extend(paths.into_iter().map(|(cost, arcs)| (cost, network.route(number, arcs))));
        }
        priced.routes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(priced)
    }

    /// Drops what is on no route with a reduced cost under `below`, which is by network. With `most_labels`, it tries
    /// to list the routes that are left.
    pub fn eliminate(
        &mut self,
        master: &Master,
        duals: &[f64],
        below: &[f64],
        most_labels: Option<usize>,
        means: Means,
    ) {
        let (model, pricing) = (master.model, self.pricing(master, duals));
        let list = if let Some(list) = &self.list {
            Some(list.iter().filter(|route| pricing.of(model, route) < below[route.network]).cloned().collect())
        } else {
            let most_labels = most_labels.filter(|_| model.has_sound_cuts && self.graphs.iter().all(Graph::can_list));
            let each = self.share(means);
            let decisions =
                master.contents.cuts.iter().filter(|cut| cut.is_decision()).map(|cut| &cut.measure).collect_vec();
            let lists = on_threads(means.threads, self.graphs.iter_mut().enumerate(), |(number, graph)| {
                let signatures = most_labels.map_or_else(Vec::new, |_| signatures(model, number, &decisions));
                let listing = most_labels.map(|most_labels| Listing { signatures: &signatures, most_labels });
                let paths = graph.eliminate(pricing.on(number), below[number], listing, each)?;
                Some(paths.into_iter().map(|arcs| graph.network.route(number, arcs)).collect_vec())
            });
            lists.into_iter().collect::<Option<Vec<_>>>().map(|lists| lists.concat())
        };
        self.list = list.map(Shared::new);
    }
}

/// By arc: a random number for its head, and one for each branching decision that counts it.
fn signatures(model: &RouteModel, number: usize, decisions: &[&Measure]) -> Vec<u128> {
    let random = |key: (bool, usize)| u128::from(fingerprint((key, 0))) << 64 | u128::from(fingerprint((key, 1)));
    let network = &model.networks[number];
    let heads = (SOURCE..network.vertices.len()).map(|vertex| random((false, vertex))).collect_vec();
    let signature = |(id, arc): (usize, &crate::columns::pricing::Arc)| {
        let alone = Route { network: number, arcs: Box::new([id as u32]), cost: arc.cost };
        let items = [arc.from, arc.to].map(|vertex| network.vertices[vertex].item);
        let counted = decisions.iter().positions(|decision| decision.of(&alone, &items) > 0.0);
        counted.fold(heads[arc.to], |sum, decision| sum.wrapping_add(random((true, decision))))
    };
    network.arcs.iter().enumerate().map(signature).collect()
}
