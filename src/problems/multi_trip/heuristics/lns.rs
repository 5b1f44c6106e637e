//! The paper's large neighbourhood search (Algorithm 5): seven ways to destroy, four to repair, and only gains kept.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::insertion::Measure;
use super::routes::{DAY, Place, Routes, VEHICLE_TYPE};
use super::sih::ALPHA;
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::plan::Plan;
use crate::search::local::{Neighbourhoods, is_cheaper};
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

/// The same after those of the tabu search.
pub(super) const fn parameters_after([a, b, c]: [Parameter; 3]) -> [Parameter; 14] {
    [
        a,
        b,
        c,
        ALPHA,
        P_RANDOM,
        P_COST,
        P_CLUSTER,
        P_GRASP,
        REGRET,
        DESTROY_UP,
        DESTROY_DOWN,
        REPAIR_UP,
        REPAIR_DOWN,
        PATIENCE,
    ]
}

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

/// A feasible gap for a customer, with the paper's measure of it.
struct Candidate {
    cost: f64,
    route: usize,
    after: usize,
}

const DESTROYS: [Destroy; 7] = {
    use Destroy::*;
    [Random, SmallestRoute, SmallestTrip, LongestRoute, LongestTrip, Cost, Cluster]
};
const REPAIRS: [Repair; 4] = [Repair::Greedy, Repair::Random, Repair::Grasp, Repair::Regret];

pub(super) fn improve(instance: &MultiTrip, mut best: Routes, search: &Search<Plan>, random: &mut Random) {
    let parameters = search.parameters;
    let measure = Measure::new(instance, parameters.get(&ALPHA));
    let (mut destroys, mut repairs) = (Roulette::new(DESTROYS.len()), Roulette::new(REPAIRS.len()));
    let mut iterations = 0;
    let mut idle = 0;
    while idle < parameters.count(&PATIENCE) && !search.is_over(iterations) {
        let (destroy, repair) = (destroys.spin(random), repairs.spin(random));
        let mut next = best.clone();
        let removed = DESTROYS[destroy].choose(&next, parameters, random);
        removed.iter().for_each(|&node| next.remove(node, DAY));
        REPAIRS[repair].insert(&mut next, removed, &measure, parameters, random);

        let is_gain =
            next.score().is_feasible() && (is_cheaper(next.cost(), best.cost()) || !best.score().is_feasible());
        destroys.scale(destroy, parameters.get(if is_gain { &DESTROY_UP } else { &DESTROY_DOWN }));
        repairs.scale(repair, parameters.get(if is_gain { &REPAIR_UP } else { &REPAIR_DOWN }));
        iterations += 1;
        idle += 1;
        if is_gain {
            best = next;
            idle = 0;
            (search.offer)(&best.plan());
        }
    }
}

fn share_of_customers(routes: &Routes, share: f64) -> usize {
    ((share * routes.model.customers() as f64).ceil() as usize).max(1)
}

impl Destroy {
    fn choose(self, routes: &Routes, parameters: &Parameters, random: &mut Random) -> Vec<usize> {
        let time = |from, to| routes.model.drive(from, to).time;
        let count = |share| share_of_customers(routes, parameters.get(share));
        let mut customers = (1..=routes.model.customers()).collect_vec();
        customers.shuffle(random);
        let whole_routes = || routes.used_routes().map(|route| route.customers().collect_vec());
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
                let visits = routes.routes.iter().flat_map(|route| route.nodes.iter().copied().tuple_windows());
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
            let gaps = measure.feasible_gaps(&routes.routes[route], node);
            gaps.map(|(cost, after)| Candidate { cost, route, after }).collect_vec()
        };
        let in_all =
            |&node: &usize| (0..routes.routes.len()).flat_map(|route| in_route(routes, route, node)).collect_vec();
        let mut places = waiting.iter().map(in_all).collect_vec();
        while !waiting.is_empty() {
            places.iter_mut().for_each(|places| places.sort_by(|a, b| a.cost.total_cmp(&b.cost)));
            let (next, rank) = self.choose(
                &places,
                share_of_customers(routes, parameters.get(&P_GRASP)),
                parameters.count(&REGRET),
                random,
            );
            let node = waiting.swap_remove(next);
            let (route, place) = match places.swap_remove(next).get(rank) {
                Some(&Candidate { route, after, .. }) => (route, Place { after, is_new_trip: false }),
                None => new_trip(routes, node),
            };
            routes.insert(route, node, place);
            for (places, &node) in places.iter_mut().zip(&waiting) {
                places.retain(|other| other.route != route);
                places.extend(in_route(routes, route, node));
            }
        }
    }

    /// The next customer, and the rank of its place. One without a place comes last.
    fn choose(self, places: &[Vec<Candidate>], grasp: usize, regret: usize, random: &mut Random) -> (usize, usize) {
        let placeable = || places.iter().enumerate().filter(|(_, places)| !places.is_empty());
        let regret =
            |places: &[Candidate]| places.get(regret - 1).map_or(f64::INFINITY, |place| place.cost) - places[0].cost;
        let chosen = match self {
            Repair::Greedy => placeable().min_by(|a, b| a.1[0].cost.total_cmp(&b.1[0].cost)).map(|(next, _)| (next, 0)),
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
fn new_trip(routes: &Routes, node: usize) -> (usize, Place) {
    let fitting_dock = |position: usize| {
        let route = Some(&routes.routes[position]).filter(|route| route.trip_count() < routes.model.max_trips)?;
        let fits = |&dock: &usize| (route.score + route.at_dock(routes.model, dock, node)).is_feasible();
        Some((position, route.timing.docks[(0..=route.trip_count()).find(fits)?]))
    };
    let (route, after) = routes.used_on(DAY).find_map(fitting_dock).unwrap_or((routes.unused(VEHICLE_TYPE), 0));
    (route, Place { after, is_new_trip: true })
}
