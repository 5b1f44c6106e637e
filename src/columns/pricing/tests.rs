//! Labelling against a list of all paths, on random networks with every kind of resource.

use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::*;
use crate::domain::Window;
use crate::search::{Budget, Random, random};

const ITEMS: usize = 5;
const MOST_STOPS: usize = 6;

/// The source, the sink and a reload are at the depot.
fn item(vertex: usize) -> usize {
    vertex.saturating_sub(2)
}

fn network(random: &mut Random) -> Network {
    let mut any = |values: &[f64]| *values.choose(random).unwrap();
    let vertices = 0..ITEMS + 3;
    let has_reload = any(&[0.0, 1.0]) > 0.0;
    let mut vertex = |vertex| {
        let opens = if item(vertex) == 0 { 0.0 } else { any(&[0.0, 0.0, 10.0, 25.0]) };
        let closes = if item(vertex) == 0 { 60.0 } else { opens + any(&[3.0, 15.0, 50.0]) };
        Vertex::new(item(vertex), Window { opens, closes }, Vec::new())
    };
    let stops = vertices.clone().map(&mut vertex).collect();
    let pairs = iproduct!(vertices.clone(), vertices.clone());
    let pairs = pairs.filter(|&(from, to)| item(from) != item(to) && (has_reload || (from != 2 && to != 2)));
    let arc = |(from, to)| {
        let cost = any(&[0.0, 2.0, 3.0, 7.0, 12.0]);
        let lag = any(&[0.0, 2.0, 4.0, 5.0, 9.0]);
        let arc = Arc { from, to, cost, lag, work: lag, is_break: item(from) == 0 || item(to) == 0 };
        (any(&[0.0, 1.0, 1.0, 1.0, 1.0, 1.0]) > 0.0).then_some(arc)
    };
    let arcs = pairs.filter_map(arc).collect_vec();
    let mut amounts =
        |values: &[f64]| vertices.clone().map(|at| if item(at) == 0 { 0.0 } else { any(values) }).collect();
    let loads = [0.0, 1.0, 2.0, 3.0];
    let resources = [
        Resource::Freight { amounts: amounts(&loads), capacity: 6.0 },
        Resource::Exchange { deliver: amounts(&loads), pickup: amounts(&loads), capacity: 6.0 },
        Resource::Count { amounts: amounts(&loads), limit: 7.0 },
        Resource::Work { limit: 22.0 },
        if has_reload {
            Resource::Release { releases: amounts(&[0.0, 8.0, 20.0]), last: 20.0 }
        } else {
            Resource::Duration { limit: 26.0 }
        },
    ];
    Network::new(stops, arcs, resources.into_iter().filter(|_| random.random_ratio(2, 5)), MOST_STOPS)
}

/// Those that the graph allows, with at most the stops of a plan's route.
fn all_routes(graph: &Graph) -> Vec<Vec<u32>> {
    let network = graph.network;
    let mut open = vec![Vec::new()];
    let mut routes = Vec::new();
    while let Some(path) = open.pop() {
        let here = network.heads(&path).last().unwrap_or(SOURCE);
        for (id, arc) in graph.arcs().filter(|(_, arc)| arc.from == here) {
            let longer = [&path[..], &[id as u32]].concat();
            if network.is_feasible(&longer) && graph.allows(&longer) && (arc.to == SINK || longer.len() <= MOST_STOPS) {
                if arc.to == SINK { &mut routes } else { &mut open }.push(longer);
            }
        }
    }
    routes
}

/// By arc, from a dual for each item.
fn reduced_costs(network: &Network, random: &mut Random) -> Vec<f64> {
    let duals = (0..=ITEMS).map(|item| if item == 0 { 0.0 } else { random.random_range(0.0..12.0) }).collect_vec();
    network.arcs.iter().map(|arc| arc.cost - duals[item(arc.to)]).collect()
}

fn subset_row_duals(graph: &Graph, random: &mut Random) -> SubsetRowDuals {
    let cut = |_| {
        let members = rand::seq::index::sample(random, ITEMS, 3).into_iter().map(|index| index + 1).collect_vec();
        let items = (0..=ITEMS).map(|item| members.contains(&item) || random.random_ratio(1, 3)).collect();
        let moves = iproduct!(0..=ITEMS, 0..=ITEMS).filter(|_| random.random_ratio(1, 3)).collect();
        (random.random_range(0.5..6.0), members, CutMemory { items, moves })
    };
    let cuts = (0..3).map(cut).collect_vec();
    graph.subset_row_duals(&cuts.iter().map(|(amount, members, memory)| (*amount, &members[..], memory)).collect_vec())
}

fn forever() -> Budget {
    Budget::new(std::time::Duration::MAX)
}

#[test]
fn exact_pricing_finds_the_least_reduced_cost() {
    let mut negative = 0;
    for mut random in (0..600).map(|seed| random(seed, 0)) {
        let network = network(&mut random);
        let mut graph = Graph::new(&network, random.random_range(0..4));
        let routes = all_routes(&graph);
        // The middle moves, and more resources are enforced, from one call to the next.
        for threads in [1, 2, 1] {
            let (reduced_costs, subset_row_duals) =
                (reduced_costs(&network, &mut random), subset_row_duals(&graph, &mut random));
            let prices = Prices { reduced_costs: &reduced_costs, subset_row_duals: &subset_row_duals, mean_dual: 5.0 };
            let found = graph.price(prices, Pass::EXACT, ThreadsAndBudget { threads, budget: &forever() }).unwrap();
            let least = routes.iter().map(|arcs| prices.of(&network, arcs)).fold(0.0, f64::min);
            assert!(found.least < least + 1e-9, "{} exceeds {least} in {network:?}", found.least);
            assert_eq!(found.least, found.paths.first().map_or(0.0, |path| path.0.min(0.0)));
            for (cost, arcs) in &found.paths {
                assert!(network.is_feasible(arcs) && graph.allows(arcs), "{arcs:?} in {network:?}");
                assert!((cost - prices.of(&network, arcs)).abs() < 1e-9, "{arcs:?} in {network:?}");
            }
            negative += usize::from(least < 0.0);
        }
    }
    assert!(negative > 900, "only {negative} had a negative route");
}

#[test]
fn elimination_keeps_every_route_within_the_gap() {
    let mut dropped = 0;
    for mut random in (0..600).map(|seed| random(seed, 1)) {
        let network = network(&mut random);
        let mut graph = Graph::new(&network, random.random_range(0..4));
        let (reduced_costs, subset_row_duals) =
            (reduced_costs(&network, &mut random), subset_row_duals(&graph, &mut random));
        let prices = Prices { reduced_costs: &reduced_costs, subset_row_duals: &subset_row_duals, mean_dual: 5.0 };
        let routes = all_routes(&graph);
        let limits = ThreadsAndBudget { threads: 1, budget: &forever() };
        let below = graph.price(prices, Pass::EXACT, limits).unwrap().least + random.random_range(0.1..8.0);
        graph.eliminate(prices, below, None, limits);
        assert!(routes.iter().all(|arcs| graph.allows(arcs) || prices.of(&network, arcs) >= below), "{network:?}");
        dropped += network.arcs.len() - graph.arcs().count();
    }
    assert!(dropped > 5000, "only {dropped} arcs were dropped");
}

#[test]
fn the_list_has_the_cheapest_route_through_each_set_of_stops_within_the_gap() {
    let mut listed = 0;
    for mut random in (0..600).map(|seed| random(seed, 2)) {
        let network = network(&mut random);
        let mut graph = Graph::new(&network, random.random_range(0..4));
        let reduced_costs = reduced_costs(&network, &mut random);
        let subset_row_duals = SubsetRowDuals::default();
        let prices = Prices { reduced_costs: &reduced_costs, subset_row_duals: &subset_row_duals, mean_dual: 5.0 };
        let routes = all_routes(&graph);
        let limits = ThreadsAndBudget { threads: 1, budget: &forever() };
        graph.price(prices, Pass::EXACT, limits).unwrap();
        let signatures = network.arcs.iter().map(|arc| 1 << (8 * arc.to)).collect_vec();
        let Some(list) =
            graph.eliminate(prices, 3.0, Some(Enumeration { signatures: &signatures, most_labels: 1 << 20 }), limits)
        else {
            continue;
        };
        assert!(list.iter().all(|arcs| network.is_feasible(arcs) && network.is_elementary(arcs)));
        let stops = |arcs: &[u32]| network.heads(arcs).sorted().collect_vec();
        for arcs in routes.iter().filter(|arcs| network.is_elementary(arcs) && prices.of(&network, arcs) < 3.0) {
            let is_as_good = |other: &Vec<u32>| {
                stops(other) == stops(arcs) && prices.of(&network, other) < prices.of(&network, arcs) + 1e-9
            };
            assert!(list.iter().any(is_as_good), "{arcs:?} in {network:?}");
        }
        listed += list.len();
    }
    assert!(listed > 3000, "only {listed} routes were listed");
}
