//! Fix-and-optimise by routes (POPMUSIC; Queiroga, Sadykov and Uchoa). A *district* is a few neighbouring routes as an
//! instance of its own, which branch, cut and price solves with those routes as its cutoff.

use std::sync::{Arc, Mutex};

use itertools::Itertools;
use rand::Rng;
use rustc_hash::FxHashMap;

use super::by_routes::{bound_by_routes, worthwhile};
use super::heuristic_call::HeuristicCall;
use super::recombine::recombine;
use super::run::Run;
use super::{ArcFlows, Problem};
use crate::search::roulette::draw;
use crate::search::{Budget, Random, fingerprint, lock};

/// Two routes are near as far as one has these first neighbours of the other's customers.
const NEIGHBOURS: usize = 10;

/// A whole unit of the relaxation's flow between two routes counts as this many nearest neighbours.
const FLOW_WEIGHT: f64 = 4.0;

/// The largest random factor on a route's nearness, so that one seed does not give the same district each time.
const NOISE: f64 = 2.0;

/// A route without any reduced cost is a seed as often as if it had this share of the mean.
const LEAST_REGRET: f64 = 0.3;

/// A district has at least this many routes. Fewer seldom have a better plan.
const LEAST_ROUTES: usize = 5;

/// A district's search gives column generation its cutoff and first columns. It is longer where no tree follows.
const BEFORE_A_TREE: SearchLimits = SearchLimits { iterations_a_customer: 600.0, time_share: 0.3 };
const WITHOUT_A_TREE: SearchLimits = SearchLimits { iterations_a_customer: 2500.0, time_share: 0.7 };

/// Of the rest, branch, cut and price gets this share. Set partitioning follows if it has not finished.
const TREE_SHARE: f64 = 0.9;

/// A district gets a tree with the chance that recent trees finished or found a better plan, and at least with this chance.
const LEAST_TREE_CHANCE: f64 = 0.15;

/// The weight of the earlier trees in that chance, against the last one.
const FADING: f64 = 0.7;

struct SearchLimits {
    iterations_a_customer: f64,
    time_share: f64,
}

/// How a problem's plans fall into districts.
pub trait Districting<P: Problem>: Sync {
    /// By route: the nodes of its customers.
    fn customers(&self, plan: &P::Plan) -> Vec<Vec<usize>>;

    /// The nearest first.
    fn neighbours(&self, node: usize) -> Vec<usize>;

    /// The routes at these positions, with the vehicles that the others leave.
    fn district(&self, plan: &P::Plan, routes: &[usize]) -> District<P>;

    /// `whole` with a plan of the district in place of its first, if that is still there.
    fn with_district(&self, whole: &P::Plan, district: &District<P>, solved: &P::Plan) -> Option<P::Plan>;
}

pub struct District<P: Problem> {
    pub instance: Arc<P>,
    pub plan: P::Plan,
    /// By its own node: the whole instance's.
    pub nodes: Vec<usize>,
}

/// Chooses and solves districts. All threads share it.
pub(super) struct Districts<'a, P: Problem> {
    run: &'a Run<P>,
    problem: &'a dyn Districting<P>,
    /// By a route's fingerprint: the districts that it has been in, and once more for each that it was the seed of.
    tries: Mutex<FxHashMap<u64, f64>>,
    /// The share of recent trees that were of use.
    tree_chance: Mutex<f64>,
}

impl<'a, P: Problem> Districts<'a, P> {
    pub fn new(run: &'a Run<P>) -> Option<Self> {
        Some(Districts {
            run,
            problem: run.instance.districting()?,
            tries: Mutex::default(),
            tree_chance: Mutex::new(1.0),
        })
    }

    /// A district of about `size` customers, around a route that is far from the bound and has seldom been tried.
    pub fn choose(&self, plan: &P::Plan, size: usize, random: &mut Random) -> Option<District<P>> {
        let routes = Some(self.problem.customers(plan)).filter(|routes| !routes.is_empty())?;
        let regrets = self.regrets(&routes);
        let mut tries = lock(&self.tries);
        let weight = |(route, regret)| regret / (1.0 + tries.get(&fingerprint(route)).unwrap_or(&0.0)).powi(2);
        let seed = draw(&routes.iter().zip(regrets).map(weight).collect_vec(), random);
        let flows = lock(&self.run.flows).clone();
        let chosen = self.grow(&routes, seed, size, flows.as_deref(), random);
        chosen.iter().chain([&seed]).for_each(|&route| *tries.entry(fingerprint(&routes[route])).or_default() += 1.0);
        Some(self.problem.district(plan, &chosen))
    }

    /// By route: a positive weight that grows with its reduced cost at the whole instance's duals, if there are any.
    fn regrets(&self, routes: &[Vec<usize>]) -> Vec<f64> {
        let by_node = lock(&self.run.regrets);
        let regret = |route: &Vec<usize>| route.iter().filter_map(|node| by_node.get(node)).sum::<f64>().max(0.0);
        let mean = routes.iter().map(regret).sum::<f64>() / routes.len() as f64;
        routes.iter().map(|route| if mean > 0.0 { regret(route) / mean + LEAST_REGRET } else { 1.0 }).collect()
    }

    /// Adds the nearest route to those so far, for as long as that brings their customers nearer to `size`.
    fn grow(
        &self,
        routes: &[Vec<usize>],
        seed: usize,
        size: usize,
        flows: Option<&ArcFlows>,
        random: &mut Random,
    ) -> Vec<usize> {
        let route_of: FxHashMap<_, _> =
            routes.iter().enumerate().flat_map(|(route, nodes)| nodes.iter().map(move |&node| (node, route))).collect();
        let flow = |from: usize, to: usize| flows.and_then(|flows| flows.get(&(from, to))).unwrap_or(&0.0);
        let mut nearness = vec![f64::MIN_POSITIVE; routes.len()];
        let mut chosen = vec![seed];
        let mut customers = routes[seed].len();
        loop {
            for &node in &routes[chosen[chosen.len() - 1]] {
                for (rank, &other) in self.problem.neighbours(node).iter().enumerate() {
                    let by_rank = (1.0 / (1 + rank) as f64).powi(1 + i32::from(rank >= NEIGHBOURS));
                    let by_flow = FLOW_WEIGHT * (flow(node, other) + flow(other, node));
                    route_of.get(&other).into_iter().for_each(|&route| nearness[route] += by_rank + by_flow);
                }
            }
            let others = (0..routes.len()).filter(|route| !chosen.contains(route));
            let drawn = others.map(|route| (nearness[route] * NOISE.powf(random.random()), route));
            match drawn.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, next)) if chosen.len() < LEAST_ROUTES || customers + routes[next].len() / 2 <= size => {
                    customers += routes[next].len();
                    chosen.push(next);
                }
                _ => return chosen,
            }
        }
    }

    /// Returns the whole plan with what that saves, if there is a better one, and whether the tree ended in time.
    pub fn solve(
        &self,
        district: &District<P>,
        random: &mut Random,
        budget: &Budget,
    ) -> (Option<(P::Plan, f64)>, bool) {
        let part = self.run.for_district(Arc::clone(&district.instance), random.random(), budget);
        part.stage("district").offer(&district.plan);
        let Some(before) = part.ledger().cost() else { return (None, false) };
        let has_tree = random.random_bool(lock(&self.tree_chance).clamp(LEAST_TREE_CHANCE, 1.0));
        let limits = if has_tree { BEFORE_A_TREE } else { WITHOUT_A_TREE };
        let iterations = Some((limits.iterations_a_customer * part.instance.size() as f64) as u64);
        let call = HeuristicCall { iterations, ..part.call(part.budget.share(limits.time_share)) };
        part.search("search of a district", part.heuristic, call);
        if has_tree {
            let searched = part.ledger().cost();
            bound_by_routes(&part, worthwhile(&*part.instance, &self.run.budget), &part.budget.share(TREE_SHARE));
            let was_of_use = part.budget.is_stopped() || part.ledger().cost() < searched;
            let mut chance = lock(&self.tree_chance);
            *chance = FADING * *chance + (1.0 - FADING) * f64::from(was_of_use);
        }
        let is_solved = part.budget.is_stopped();
        recombine(&part, &part.budget);

        let better = part.incumbent().filter(|best| best.cost < before).and_then(|best| {
            let whole = self.problem.with_district(&self.run.incumbent()?.plan, district, &best.plan)?;
            Some((whole, before - best.cost))
        });
        (better, is_solved)
    }
}
