//! The paper's large neighbourhood search (Algorithm 5): seven ways to destroy, four to repair, and only gains kept.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::insertion::Measure;
use super::routes::{Place, Routes};
use super::sih::ALPHA;
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::plan::Plan;
use crate::search::local::{LEAST_GAIN, Neighbourhoods};
use crate::search::roulette::Roulette;
use crate::search::{Parameter, Parameters, Random, Search};

const P_RANDOM: Parameter = Parameter::new("p_random", 0.25, 0.0..=1.0, "share of customers in random removal");
const P_COST: Parameter = Parameter::new("p_cost", 0.15, 0.0..=1.0, "share of customers in cost removal");
const P_CLUSTER: Parameter = Parameter::new("p_cluster", 0.15, 0.0..=1.0, "share of customers in cluster removal");
const P_GRASP: Parameter =
    Parameter::new("p_grasp", 0.05, 0.0..=1.0, "places that GRASP draws from, for each customer");
const REGRET: Parameter = Parameter::new("regret", 4.0, 2.0..=100.0, "the place that regret compares with the best");
// These four are from the middle of the ranges that the thesis tried.
const DESTROY_UP: Parameter = Parameter::new("destroy_up", 1.2, 1.0..=10.0, "factor on a destroy weight after a gain");
const DESTROY_DOWN: Parameter =
    Parameter::new("destroy_down", 0.975, 0.1..=1.0, "factor on a destroy weight after no gain");
const REPAIR_UP: Parameter = Parameter::new("repair_up", 1.2, 1.0..=10.0, "factor on a repair weight after a gain");
const REPAIR_DOWN: Parameter =
    Parameter::new("repair_down", 0.975, 0.1..=1.0, "factor on a repair weight after no gain");
const PATIENCE: Parameter = Parameter::new("patience", 100.0, 1.0..=1e9, "iterations without a gain before it ends");

pub(super) const PARAMETERS: &[Parameter] =
    &[ALPHA, P_RANDOM, P_COST, P_CLUSTER, P_GRASP, REGRET, DESTROY_UP, DESTROY_DOWN, REPAIR_UP, REPAIR_DOWN, PATIENCE];

#[derive(Debug, Clone, Copy)]
enum Destroy {
    Random,
    SmallestRoute,
    SmallestTrip,
    LongestRoute,
    LongestTrip,
    Cost,
    Cluster,
}

#[derive(Debug, Clone, Copy)]
enum Repair {
    Greedy,
    Random,
    Grasp,
    Regret,
}

const DESTROYS: [Destroy; 7] = {
    use Destroy::*;
    [Random, SmallestRoute, SmallestTrip, LongestRoute, LongestTrip, Cost, Cluster]
};
const REPAIRS: [Repair; 4] = [Repair::Greedy, Repair::Random, Repair::Grasp, Repair::Regret];

pub(super) fn improve(instance: &MultiTrip, mut best: Routes, search: &Search<Plan>, random: &mut Random) {
    let (parameters, measure) = (search.parameters, Measure::new(instance, search.parameters.get(&ALPHA)));
    let (mut destroys, mut repairs) = (Roulette::new(DESTROYS.len()), Roulette::new(REPAIRS.len()));
    let (mut iterations, mut idle) = (0, 0);
    while idle < parameters.count(&PATIENCE) && !search.is_over(iterations) {
        let (destroy, repair) = (destroys.spin(random), repairs.spin(random));
        let mut next = best.clone();
        let removed = DESTROYS[destroy].choose(&next, parameters, random);
        removed.iter().for_each(|&node| next.remove(node));
        REPAIRS[repair].insert(&mut next, removed, &measure, parameters, random);

        let is_gain =
            next.score().is_feasible() && (next.cost() < best.cost() - LEAST_GAIN || !best.score().is_feasible());
        destroys.scale(destroy, parameters.get(if is_gain { &DESTROY_UP } else { &DESTROY_DOWN }));
        repairs.scale(repair, parameters.get(if is_gain { &REPAIR_UP } else { &REPAIR_DOWN }));
        (iterations, idle) = (iterations + 1, idle + 1);
        if is_gain {
            (best, idle) = (next, 0);
            (search.offer)(&best.plan());
        }
    }
}

fn share_of_customers(routes: &Routes, share: f64) -> usize {
    ((share * routes.tables.customers() as f64).ceil() as usize).max(1)
}

impl Destroy {
    fn choose(self, routes: &Routes, parameters: &Parameters, random: &mut Random) -> Vec<usize> {
        let time = |from, to| routes.tables.drive(from, to).time;
        let count = |share| share_of_customers(routes, parameters.get(share));
        let mut customers = (1..=routes.tables.customers()).collect_vec();
        customers.shuffle(random);
        let whole_routes =
            || routes.all.iter().filter(|route| route.is_used()).map(|route| route.customers().collect_vec());
        let trips = || routes.trips().map(<[usize]>::to_vec);
        let least = |measured: Vec<(f64, usize)>, count| {
            measured.into_iter().sorted_by(|a, b| a.0.total_cmp(&b.0)).take(count).map(|(_, node)| node).collect()
        };
        let ties = match self {
            Destroy::Random => vec![customers.into_iter().take(count(&P_RANDOM)).collect()],
            Destroy::SmallestRoute => whole_routes().min_set_by_key(Vec::len),
            Destroy::SmallestTrip => trips().min_set_by_key(Vec::len),
            Destroy::LongestRoute => whole_routes().max_set_by_key(Vec::len),
            Destroy::LongestTrip => trips().max_set_by_key(Vec::len),
            Destroy::Cost => {
                let visits = routes.all.iter().flat_map(|route| route.nodes.iter().copied().tuple_windows());
                let savings =
                    visits.filter(|&(_, j, _)| j != 0).map(|(i, j, k)| (time(i, k) - time(i, j) - time(j, k), j));
                vec![least(savings.collect(), count(&P_COST))]
            }
            Destroy::Cluster => {
                vec![least(customers.iter().map(|&node| (time(customers[0], node), node)).collect(), count(&P_CLUSTER))]
            }
        };
        ties.choose(random).cloned().unwrap_or_default()
    }
}

impl Repair {
    fn insert(
        self,
        routes: &mut Routes,
        mut waiting: Vec<usize>,
        measure: &Measure,
        parameters: &Parameters,
        random: &mut Random,
    ) {
        waiting.shuffle(random);
        // For each waiting customer, its feasible places in the trips that exist, the cheapest first.
        let in_route = |routes: &Routes, route: usize, node| {
            let gaps = measure.feasible_gaps(&routes.all[route], node);
            gaps.map(|(cost, after)| (cost, Place { route, after, is_new_trip: false })).collect_vec()
        };
        let in_all =
            |&node: &usize| (0..routes.all.len()).flat_map(|route| in_route(routes, route, node)).collect_vec();
        let mut places = waiting.iter().map(in_all).collect_vec();
        while !waiting.is_empty() {
            places.iter_mut().for_each(|places| places.sort_by(|a, b| a.0.total_cmp(&b.0)));
            let (next, rank) = self.choose(
                &places,
                share_of_customers(routes, parameters.get(&P_GRASP)),
                parameters.count(&REGRET),
                random,
            );
            let node = waiting.swap_remove(next);
            let place = places.swap_remove(next).get(rank).map_or_else(|| new_trip(routes, node), |&(_, place)| place);
            routes.insert(node, place);
            for (places, &node) in places.iter_mut().zip(&waiting) {
                places.retain(|(_, other)| other.route != place.route);
                places.extend(in_route(routes, place.route, node));
            }
        }
    }

    /// The next customer, and the rank of its place. One without a place comes last.
    fn choose(self, places: &[Vec<(f64, Place)>], grasp: usize, regret: usize, random: &mut Random) -> (usize, usize) {
        let placeable = || places.iter().enumerate().filter(|(_, places)| !places.is_empty());
        let regret =
            |places: &[(f64, Place)]| places.get(regret - 1).map_or(f64::INFINITY, |place| place.0) - places[0].0;
        let chosen = match self {
            Repair::Greedy => placeable().min_by(|a, b| a.1[0].0.total_cmp(&b.1[0].0)).map(|(next, _)| (next, 0)),
            Repair::Regret => placeable().max_by(|a, b| regret(a.1).total_cmp(&regret(b.1))).map(|(next, _)| (next, 0)),
            Repair::Random => placeable().next().map(|(next, places)| (next, random.random_range(0..places.len()))),
            Repair::Grasp => {
                placeable().next().map(|(next, places)| (next, random.random_range(0..places.len().min(grasp))))
            }
        };
        chosen.unwrap_or((0, 0))
    }
}

/// A trip of its own: on a vehicle that has time for it, or else on a new one.
fn new_trip(routes: &Routes, node: usize) -> Place {
    let open = routes
        .all
        .iter()
        .enumerate()
        .filter(|(_, route)| route.is_used() && route.trip_count() < routes.tables.max_trips);
    let mut docks = open.flat_map(|(position, route)| route.docks.iter().map(move |dock| (position, route, dock)));
    let found = docks.find(|(_, route, dock)| (route.score + route.at_dock(routes.tables, dock, node)).is_feasible());
    let (route, after) = found.map_or((routes.unused(), 0), |(position, _, dock)| (position, dock.position));
    Place { route, after, is_new_trip: true }
}
