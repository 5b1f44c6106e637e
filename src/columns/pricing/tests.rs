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

/// Capacities alone and symmetric travel, with the load as the main resource.
fn symmetric_network(random: &mut Random) -> Network {
    let mut any = |values: &[f64]| *values.choose(random).unwrap();
    let builder = NetworkBuilder::new(0, 0, 1..=ITEMS);
    let freight = |_| {
        let loads = (0..=ITEMS).map(|item| if item == 0 { 0.0 } else { any(&[0.0, 1.0, 2.0, 3.1]) }).collect_vec();
        Resource::Freight { amounts: builder.amounts(|item| loads[item]), capacity: 6.1 }
    };
    let resources = (0..2).map(freight).collect();
    let vertex = |item| Vertex::new(item, Window { opens: 0.0, closes: 60.0 }, Vec::new());
    let costs = [[(); ITEMS + 1]; ITEMS + 1].map(|row| row.map(|()| any(&[0.0, 2.0, 3.0, 7.0, 12.0])));
    builder.outline(Timing::Duration(f64::INFINITY), resources, MOST_STOPS, vertex).with_arcs(|from, to| {
        let (from, to) = (builder.stop(from), builder.stop(to));
        (from != to).then(|| Link { cost: costs[from.min(to)][from.max(to)], time: 1.0, is_break: from.min(to) == 0 })
    })
}

fn networks(stream: usize) -> impl Iterator<Item = (Network, Random)> {
    (0..900).map(move |seed| {
        let mut random = random(seed, stream);
        (if seed % 3 == 0 { symmetric_network(&mut random) } else { network(&mut random) }, random)
    })
}

/// Random duals of the items and of some subset rows.
struct Duals {
    reduced_costs: Vec<f64>,
    subset_rows: Vec<(f64, SubsetRow)>,
}

impl Duals {
    fn new(network: &Network, cuts: usize, random: &mut Random) -> Duals {
        let duals = (0..=ITEMS).map(|item| if item == 0 { 0.0 } else { random.random_range(0.0..12.0) }).collect_vec();
        let half = |vertex: usize| duals[network.vertices[vertex].item] / 2.0;
        let cut = |_| {
            let denominator = *[Denominator::Three, Denominator::Four].choose(random).unwrap();
            let count = random.random_range(2..=ITEMS);
            let items = rand::seq::index::sample(random, ITEMS, count).into_iter().map(|index| index + 1).sorted();
            let members = items.map(|item| (item, random.random_range(1..denominator as u8))).collect();
            let mut memory = CutMemory::default();
            memory.add_items((0..=ITEMS).filter(|_| random.random_ratio(1, 2)));
            memory.add_moves(iproduct!(0..=ITEMS, 0..=ITEMS).filter(|_| random.random_ratio(1, 8)));
            (random.random_range(0.5..4.0), SubsetRow { members, denominator, memory: Some(memory) })
        };
        Duals {
            reduced_costs: network.arcs.iter().map(|arc| arc.cost - (half(arc.from) + half(arc.to))).collect(),
            subset_rows: (0..cuts).map(cut).collect(),
        }
    }

    fn with_prices<T>(&self, work: impl FnOnce(Prices) -> T) -> T {
        let subset_rows = &self.subset_rows.iter().map(|(amount, row)| (*amount, row)).collect_vec();
        work(Prices { reduced_costs: &self.reduced_costs, subset_rows, items: ITEMS + 1, mean_dual: 5.0 })
    }

    fn of(&self, network: &Network, arcs: &[u32]) -> f64 {
        let items = network.heads(arcs).map(|head| network.vertices[head].item).collect_vec();
        let penalties = self.subset_rows.iter().map(|(amount, row)| amount * row.coefficient(&items) as f64);
        arcs.iter().map(|&arc| self.reduced_costs[arc as usize]).chain(penalties).sum()
    }
}

fn forever() -> Budget {
    Budget::new(std::time::Duration::MAX)
}

#[test]
fn exact_pricing_finds_the_least_reduced_cost() {
    let (mut negative, mut symmetric) = (0, 0);
    for (network, mut random) in networks(0) {
        let mut graph = Graph::new(&network, random.random_range(0..4));
        let routes = all_routes(&graph);
        // The middle moves, and more resources are enforced, from one call to the next.
        for threads in [1, 2, 1] {
            let duals = Duals::new(&network, 4, &mut random);
            let limits = ThreadsAndBudget { threads, budget: &forever() };
            let found = duals.with_prices(|prices| graph.price(prices, Pass::EXACT, limits)).unwrap();
            let least = routes.iter().map(|arcs| duals.of(&network, arcs)).fold(0.0, f64::min);
            assert!(found.least < least + 1e-9, "{} exceeds {least} in {network:?}", found.least);
            assert_eq!(found.least, found.paths.first().map_or(0.0, |path| path.0.min(0.0)));
            for (cost, arcs) in &found.paths {
                assert!(network.is_feasible(arcs) && graph.allows(arcs), "{arcs:?} in {network:?}");
                assert!((cost - duals.of(&network, arcs)).abs() < 1e-9, "{arcs:?} in {network:?}");
            }
            negative += usize::from(least < 0.0);
        }
        symmetric += usize::from(network.symmetry.is_some());
    }
    assert!(negative > 1200 && symmetric == 300, "{negative} had a negative route, and {symmetric} were symmetric");
}

#[test]
fn elimination_keeps_every_route_within_the_gap() {
    let mut dropped = 0;
    for (network, mut random) in networks(1) {
        let mut graph = Graph::new(&network, random.random_range(0..4));
        let duals = Duals::new(&network, 4, &mut random);
        let routes = all_routes(&graph);
        let limits = ThreadsAndBudget { threads: 1, budget: &forever() };
        let least = duals.with_prices(|prices| graph.price(prices, Pass::EXACT, limits)).unwrap().least;
        let below = least + random.random_range(0.1..8.0);
        duals.with_prices(|prices| graph.eliminate(prices, below, None, limits));
        assert!(routes.iter().all(|arcs| graph.allows(arcs) || duals.of(&network, arcs) >= below), "{network:?}");
        dropped += network.arcs.len() - graph.arcs().count();
    }
    assert!(dropped > 5000, "only {dropped} arcs were dropped");
}

#[test]
fn enumeration_has_the_cheapest_route_through_each_set_of_stops_as_far_as_it_reaches() {
    let (mut listed, mut narrowed) = (0, 0);
    for (network, mut random) in networks(2) {
        let mut graph = Graph::new(&network, random.random_range(0..4));
        let duals = Duals::new(&network, 0, &mut random);
        let routes = all_routes(&graph);
        let limits = ThreadsAndBudget { threads: 1, budget: &forever() };
        duals.with_prices(|prices| graph.price(prices, Pass::EXACT, limits)).unwrap();
        let signatures = &network.arcs.iter().map(|arc| 1 << (8 * arc.to)).collect_vec();
        let width = *[4, 1 << 20].choose(&mut random).unwrap();
        let enumeration = Some(Enumeration { signatures, width, least_below: f64::NEG_INFINITY });
        let Some(Enumerated { paths, below }) =
            duals.with_prices(|prices| graph.eliminate(prices, 3.0, enumeration, limits))
        else {
            continue;
        };
        assert!(paths.iter().all(|arcs| network.is_feasible(arcs) && network.is_elementary(arcs)));
        let stops = |arcs: &[u32]| network.heads(arcs).sorted().collect_vec();
        for arcs in routes.iter().filter(|arcs| network.is_elementary(arcs) && duals.of(&network, arcs) < below - 1e-9)
        {
            let is_as_good = |other: &Vec<u32>| {
                stops(other) == stops(arcs) && duals.of(&network, other) < duals.of(&network, arcs) + 1e-9
            };
            assert!(paths.iter().any(is_as_good), "{arcs:?} in {network:?}");
        }
        listed += paths.len();
        narrowed += usize::from(below < 3.0);
    }
    assert!(listed > 3000 && narrowed > 100, "{listed} routes were listed, and {narrowed} lists narrowed");
}

/// Without ng-neighbourhoods, the cheapest route follows from dynamic programming over whole loads. Small loads bring
/// labels back to the interval that they came from, several times over.
#[test]
fn exact_pricing_agrees_with_dynamic_programming_where_loads_differ_widely() {
    const CUSTOMERS: usize = 15;
    const CAPACITY: usize = 1000;
    for (seed, mut random) in (0..400).map(|seed| (seed, random(seed, 3))) {
        let load = |item: usize| {
            if item == 0 { 0 } else { [1, 1, 200][item % 3] + random.random_range(0..[20, 60, 200][item % 3]) }
        };
        let loads = (0..=CUSTOMERS).map(load).collect_vec();
        let costs = [[(); CUSTOMERS + 1]; CUSTOMERS + 1].map(|row| row.map(|()| random.random_range(0.0..60.0)));
        let cost = |from: usize, to: usize| {
            let drive = if seed % 2 == 0 { costs[from][to] } else { costs[from.min(to)][from.max(to)] };
            drive - (loads[from] + loads[to]) as f64 / 8.0
        };

        // By load and last customer.
        let mut cheapest = vec![[f64::INFINITY; CUSTOMERS + 1]; CAPACITY + 1];
        cheapest[0][0] = 0.0;
        for (load, to, from) in iproduct!(1..=CAPACITY, 1..=CUSTOMERS, 0..=CUSTOMERS) {
            if from != to && load >= loads[to] {
                cheapest[load][to] = cheapest[load][to].min(cheapest[load - loads[to]][from] + cost(from, to));
            }
        }
        let ends = iproduct!(&cheapest, 1..=CUSTOMERS).map(|(by_last, last)| by_last[last] + cost(last, 0));
        let expected = ends.fold(0.0, f64::min);

        let builder = NetworkBuilder::new(0, 0, 1..=CUSTOMERS);
        let freight =
            Resource::Freight { amounts: builder.amounts(|item| loads[item] as f64), capacity: CAPACITY as f64 };
        let vertex = |item| Vertex::new(item, Window { opens: 0.0, closes: 1.0 }, Vec::new());
        let outline = builder.outline(Timing::Duration(f64::INFINITY), vec![freight], CAPACITY, vertex);
        let network = outline.with_arcs(|from, to| {
            let (from, to) = (builder.stop(from), builder.stop(to));
            (from != to).then(|| Link { cost: cost(from, to), time: 0.0, is_break: false })
        });
        let duals = Duals { reduced_costs: network.arcs.iter().map(|arc| arc.cost).collect(), subset_rows: Vec::new() };
        let limits = ThreadsAndBudget { threads: 1, budget: &forever() };
        let found = duals.with_prices(|prices| Graph::new(&network, 0).price(prices, Pass::EXACT, limits)).unwrap();
        assert!((found.least - expected).abs() < 1e-9, "seed {seed}: {} against {expected}", found.least);
    }
}

#[test]
fn a_label_from_a_later_round_of_its_interval_is_extended_in_time() {
    // The intervals are about 1 long. Vertex 3 gets a label at 10.9, and in the next round a cheaper one at 10.2. They
    // reach vertex 4 in different intervals, the later one first.
    let links = [(SOURCE, 3, 10.9), (SOURCE, 2, 10.1), (2, 3, 0.1), (3, 4, 2.5), (4, 5, 1.0), (5, SINK, 1.0)];
    let arc =
        |(from, to, lag)| Arc { from, to, cost: if from == 2 { -5.0 } else { 0.0 }, lag, work: lag, is_break: false };
    let vertex = |vertex: usize| Vertex::new(vertex.saturating_sub(1), Window { opens: 0.0, closes: 32.0 }, Vec::new());
    let network = Network::new((0..6).map(vertex).collect(), links.map(arc), [], MOST_STOPS);
    let duals = Duals { reduced_costs: network.arcs.iter().map(|arc| arc.cost).collect(), subset_rows: Vec::new() };
    let limits = ThreadsAndBudget { threads: 1, budget: &forever() };
    let found = duals.with_prices(|prices| Graph::new(&network, 0).price(prices, Pass::EXACT, limits)).unwrap();
    assert_eq!(found.least, -5.0);
}
