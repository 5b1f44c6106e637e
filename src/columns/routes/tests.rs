//! The whole search against dynamic programming, on random instances that are large enough to need cuts and branches.
//! Costs and times are asymmetric and have no triangle inequality.

use std::sync::Mutex;
use std::time::Duration;

use itertools::iproduct;
use rand::Rng;

use super::*;
use crate::columns::pricing::{Link, NetworkBuilder, Resource, Timing, Vertex};
use crate::domain::{Window, bins};
use crate::milp::cutsets::separate;
use crate::search::{Random, lock, random};

const CUSTOMERS: usize = 12;
const CAPACITY: f64 = 10.0;

/// A customer's vertex is one more than its item.
struct Trial {
    outline: RouteModel<Outline>,
    /// By the vertices at its ends.
    links: Vec<Vec<Option<Link>>>,
    model: RouteModel,
    wants_a_certificate: bool,
    demands: Vec<f64>,
    vehicles: usize,
    vehicle_cost: f64,
    threads: usize,
    /// The cost of the best solution, and the best bound.
    best: Mutex<(Option<f64>, f64)>,
}

impl Trial {
    fn new(random: &mut Random) -> Trial {
        let vehicles = random.random_range(4..8);
        let vehicle_cost = [0.0, 0.0, 30.0][random.random_range(0..3)];
        let mut model = RouteModel::new((1..=CUSTOMERS).map(|node| Item { node, visits: 1.0 }));
        let is_integral = random.random_bool(0.5);
        let demands =
            (0..=CUSTOMERS).map(|item| f64::from(item > 0) * f64::from(random.random_range(2..5))).collect_vec();
        let openings =
            (0..=CUSTOMERS).map(|item| f64::from(item > 0) * f64::from(random.random_range(0..15))).collect_vec();
        let vertex = |item: usize| {
            let terms = (item > 0).then(|| (model.row(1.0..=1.0), 1.0)).into_iter().collect();
            let opens = openings[item];
            Vertex::new(item, Window { opens, closes: opens + if item > 0 { 25.0 } else { 70.0 } }, terms)
        };
        let mut link = |from: usize, to: usize| {
            let cost: f64 = random.random_range(0.0..8.0) + if from.min(to) == 0 { 10.0 } else { 3.0 };
            let cost = if is_integral { cost.round() } else { cost };
            (from != to).then_some(Link { cost, time: f64::from(random.random_range(0..12)), is_break: false })
        };
        let builder = NetworkBuilder::new(0, 0, 1..=CUSTOMERS);
        let freight = Resource::Freight { amounts: builder.amounts(|item| demands[item]), capacity: CAPACITY };
        let network = builder.outline(Timing::Windows, vec![freight], CUSTOMERS, vertex);
        let stops = || (0..CUSTOMERS + 2).map(|vertex| builder.stop(vertex));
        let links = stops().map(|from| stops().map(|to| link(from, to)).collect_vec()).collect_vec();
        model.network(network, vehicle_cost, 0.0..=vehicles as f64, Vec::new());
        // Without route enumeration, the search has to branch.
        model.has_sound_cuts = random.random_ratio(2, 3);
        Trial {
            model: model.with_arcs(|_, from, to| links[from][to]),
            outline: model,
            links,
            wants_a_certificate: false,
            demands,
            vehicles,
            vehicle_cost,
            threads: random.random_range(1..3),
            best: Mutex::new((None, 0.0)),
        }
    }

    /// Infinite if there is no solution.
    fn optimum(&self) -> f64 {
        let mut one_route = vec![f64::INFINITY; 1 << CUSTOMERS];
        let mut open = vec![Vec::new()];
        while let Some(nodes) = open.pop() {
            let load: f64 = nodes.iter().map(|vertex| self.demands[vertex - 1]).sum();
            let next =
                (2..CUSTOMERS + 2).filter(|next| !nodes.contains(next) && load + self.demands[next - 1] <= CAPACITY);
            open.extend(next.map(|next| [&nodes[..], &[next]].concat()));
            let set = nodes.iter().map(|vertex| 1 << (vertex - 2)).sum::<usize>();
            let cost = self.model.route(&Tour { group: 0, nodes }).map_or(f64::INFINITY, |route| route.cost);
            one_route[set] = one_route[set].min(cost + self.vehicle_cost);
        }
        let routes = one_route.into_iter().enumerate().filter(|route| route.1.is_finite()).collect_vec();
        let mut covered = vec![f64::INFINITY; 1 << CUSTOMERS];
        covered[0] = 0.0;
        for (_, set) in iproduct!(0..self.vehicles, (1..1 << CUSTOMERS).rev()) {
            let within = routes.iter().filter(|route| route.0 & !set == 0);
            covered[set] = within.map(|(part, cost)| cost + covered[set ^ part]).fold(covered[set], f64::min);
        }
        covered[(1 << CUSTOMERS) - 1]
    }
}

impl Host for Trial {
    fn link(&self, _: usize, from: usize, to: usize) -> Option<Link> {
        self.links[from][to]
    }

    fn wants_a_certificate(&self) -> bool {
        self.wants_a_certificate
    }

    fn certify(&self, _: &Proof) {}

    fn separate_by_capacity(&self, flows: &[(usize, usize, f64)], _: usize) -> Vec<Cutset> {
        self.separate(flows)
    }

    fn cost(&self) -> Option<f64> {
        lock(&self.best).0
    }

    fn incumbent(&self) -> Vec<Tour> {
        Vec::new()
    }

    fn offer(&self, tours: Vec<Tour>) {
        assert_eq!(
            tours.iter().flat_map(|tour| tour.nodes.clone()).sorted().collect_vec(),
            (2..CUSTOMERS + 2).collect_vec()
        );
        assert!(tours.len() <= self.vehicles);
        let cost = tours.iter().map(|tour| self.vehicle_cost + self.model.route(tour).unwrap().cost).sum();
        let best = &mut lock(&self.best).0;
        *best = Some(best.map_or(cost, |best| best.min(cost)));
    }

    fn prove(&self, bound: f64) {
        let best = &mut lock(&self.best).1;
        *best = best.max(bound);
    }

    fn note(&self, note: &str) {
        panic!("{note}");
    }

    fn fault(&self, fault: &str) {
        panic!("{fault}");
    }

    fn pooled(&self, _: usize) -> Vec<Tour> {
        Vec::new()
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        let vehicles = |set: &[usize], _| bins(set.iter().map(|&item| self.demands[item]).sum(), CAPACITY);
        separate(CUSTOMERS + 1, flows.iter().copied(), CUSTOMERS, vehicles)
    }

    fn learn(&self, _: ArcFlows, _: FxHashSet<(usize, usize)>) {}

    fn appraise(&self, _: Vec<(usize, f64)>) {}

    fn gap_share(&self) -> f64 {
        1.0
    }

    fn most_threads(&self) -> usize {
        self.threads
    }

    fn threads(&self, _: bool) -> usize {
        self.threads
    }
}

#[test]
fn the_search_proves_the_optimum_and_no_more_whenever_it_is_stopped() {
    for seed in 0..150 {
        let mut random = random(seed, 0);
        // That gives it a Lagrangian bound first, with its cuts and its elimination of arcs.
        let trial = Trial { wants_a_certificate: seed % 5 == 0, ..Trial::new(&mut random) };
        let optimum = trial.optimum();
        for time in [Duration::from_micros(random.random_range(0..20_000)), Duration::from_secs(600)] {
            let known = Some(optimum + 1.0).filter(|cost| cost.is_finite() && trial.wants_a_certificate);
            *lock(&trial.best) = (known, 0.0);
            bound(&trial.outline, &trial, Turn { is_lagrangian: true, is_last: true }, &Budget::new(time));
            assert!(lock(&trial.best).1 <= optimum + 1e-9, "seed {seed}: {:?} against {optimum}", trial.best);
        }
        let (cost, bound) = *lock(&trial.best);
        assert!(bound >= optimum * (1.0 - 1e-6), "seed {seed}: {bound} against {optimum}");
        assert!(cost.unwrap_or(f64::INFINITY) <= optimum + 1e-5, "seed {seed}: {cost:?} against {optimum}");
    }
}
