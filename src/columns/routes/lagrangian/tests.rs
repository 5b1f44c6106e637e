//! Pricing on every shape of grid, on random networks without the triangle inequality, with zero loads and times.

use std::time::Duration;

use itertools::{Itertools, iproduct};
use rand::Rng;

use super::duals::Duals;
use super::exact::{Labels, Search};
use super::grid::{Rounder, Shape};
use super::pricer::Pricer;
use super::smooth::Threads;
use super::survey::{Links, Survey};
use crate::columns::pricing::{Link, NetworkBuilder, Outline, Resource, SINK, SOURCE, Timing, Vertex};
use crate::columns::routes::{Item, RouteModel};
use crate::domain::Window;
use crate::milp::cutsets::separate;
use crate::search::{Budget, Random, random};

const CUSTOMERS: usize = 30;
const SHAPES: [Shape; 5] = [Shape::Load, Shape::Time, Shape::TimeAndLoad, Shape::Exchange, Shape::ExchangeAndLoad];

fn network(random: &mut Random) -> (RouteModel<Outline>, Vec<Vec<Option<Link>>>) {
    let mut model = RouteModel::new((1..=CUSTOMERS).map(|node| Item { node, visits: 1.0 }));
    let builder = NetworkBuilder::new(0, 0, 1..=CUSTOMERS);
    let mut amounts = |choices: &[f64]| {
        let drawn = (0..=CUSTOMERS).map(|_| choices[random.random_range(0..choices.len())]).collect_vec();
        builder.amounts(|stop| if stop == 0 { 0.0 } else { drawn[stop] })
    };
    let resources = vec![
        Resource::Exchange {
            deliver: amounts(&[0.0, 1.5, 2.0, 3.0]),
            pickup: amounts(&[0.0, 2.0, 3.0]),
            capacity: 5.0,
        },
        Resource::Freight { amounts: amounts(&[0.0, 2.7, 3.1, 3.3, 4.0, 4.9]), capacity: 10.0 },
    ];
    let vertex = |stop: usize| {
        let opens = if stop == 0 { 0.0 } else { random.random_range(0.0..50.0) };
        let window = Window { opens, closes: if stop == 0 { 80.0 } else { opens + random.random_range(0.0..20.0) } };
        Vertex::new(stop, window, (stop > 0).then(|| (model.row(1.0..=1.0), 1.0)).into_iter().collect())
    };
    let mut outline = builder.outline(Timing::Windows, resources, CUSTOMERS, vertex);
    outline.work_row = Some((model.row(f64::NEG_INFINITY..=1000.0), 1.0));
    model.network(outline, 0.0, 0.0..=CUSTOMERS as f64, Vec::new());
    let mut link = |from: usize, to: usize| {
        let time = if random.random_ratio(1, 400) { 0.0 } else { random.random_range(3.0..20.0) };
        (from != to && random.random_ratio(9, 10)).then(|| Link {
            cost: random.random_range(0.0..20.0),
            time,
            is_break: false,
        })
    };
    (model, (0..CUSTOMERS + 2).map(|from| (0..CUSTOMERS + 2).map(|to| link(from, to)).collect()).collect())
}

struct Trial<'a> {
    model: &'a RouteModel<Outline>,
    links: Links<'a>,
    duals: Duals<'a>,
    pricer: Pricer<'a>,
    story: String,
}

/// Runs `test` on each shape of grid of some random networks, with random duals and cuts.
fn on_every_shape(test: impl Fn(Trial)) {
    let mut shapes = Vec::new();
    for seed in 0..12 {
        let random = &mut random(seed, 0);
        let (model, links) = &network(random);
        let links: Links = &|from, to| links[from][to];
        let outline = model.outline(0);
        let survey = Survey::take(outline, links, 1, &forever()).unwrap();
        let rounder = Rounder::new(outline, &survey);
        let mut duals = Duals::new(model, 3.0);
        let ring = (1..CUSTOMERS).map(|item| (item, item + 1, 1.0));
        duals.renew_cuts(separate(CUSTOMERS + 1, ring, 5, |set, _| set.len() as f64));
        duals.current.iter_mut().for_each(|dual| *dual = random.random_range(0.0..12.0));
        // That of the work row.
        duals.current[CUSTOMERS] = -0.1;
        for (shape, grid) in SHAPES.into_iter().filter_map(|shape| Some((shape, rounder.grid(shape, 3e4)?))) {
            let pricer = Pricer::new(outline, &survey, links, grid, rounder.stops);
            test(Trial { model, links, duals: duals.clone(), pricer, story: format!("seed {seed}, {shape:?}") });
            shapes.push(shape);
        }
    }
    assert!(SHAPES.iter().all(|shape| shapes.contains(shape)), "{shapes:?}");
}

fn forever() -> Budget {
    Budget::new(Duration::MAX)
}

impl Trial<'_> {
    fn ends(&mut self) -> Vec<f64> {
        self.pricer.price_exactly(&self.duals, 0.0, Search::Full, &forever()).unwrap().ends
    }
}

#[test]
fn no_route_is_cheaper_than_exact_pricing_says_or_is_eliminated() {
    on_every_shape(|mut trial| {
        let ends = trial.ends();
        let Trial { model, links, duals, pricer, story } = &mut trial;
        let network = &model.with_arcs(|_, from, to| links(from, to)).networks[0];
        let prices = duals.prices(&duals.current, model.outline(0));
        let graph = pricer.graph.clone();
        let check = |labels: &Labels| {
            let mut open = vec![vec![SOURCE]];
            while let Some(path) = open.pop() {
                for next in (SINK..CUSTOMERS + 2).filter(|next| !path.contains(next)) {
                    let path = [&path[..], &[next]].concat();
                    let arcs: Option<Vec<_>> =
                        path.iter().tuple_windows().map(|(&from, &to)| network.arc(from, to)).collect();
                    if !arcs.is_some_and(|arcs| network.is_feasible(&arcs)) {
                        continue;
                    } else if next != SINK {
                        open.push(path);
                        continue;
                    }
                    let legs = path.iter().tuple_windows().map(|(&from, &to)| (from, to, links(from, to).unwrap()));
                    let cost: f64 =
                        legs.clone().map(|(from, to, link)| prices.of(from, to, link.cost, link.time)).sum();
                    let gap = cost - ends[path[path.len() - 2]];
                    assert!(gap >= 0.0, "{story}: {path:?}");
                    let mut unlisted = legs.filter(|&(from, to, _)| !graph.has(from, to));
                    assert!(
                        unlisted.all(|(from, to, link)| labels.may_be_within(from, to, link, gap + 1e-4)),
                        "{story}"
                    );
                }
            }
        };
        pricer.with_labels(duals, Search::Full, &forever(), check).unwrap();
    });
}

#[test]
fn skipping_blocks_gives_what_listing_every_arc_does() {
    on_every_shape(|mut trial| {
        trial.pricer.graph.neighbours.iter_mut().for_each(Vec::clear);
        trial.pricer.grow(&[]);
        let by_blocks = trial.ends();
        trial.pricer.grow(&iproduct!(SINK + 1..CUSTOMERS + 2, SINK + 1..CUSTOMERS + 2).collect_vec());
        for (by_blocks, listed) in by_blocks.into_iter().zip(trial.ends()) {
            assert!(
                by_blocks == listed || (by_blocks - listed).abs() < 1e-4 + 1e-6 * listed.abs(),
                "{}: {by_blocks} {listed}",
                trial.story
            );
        }
    });
}

#[test]
fn smoothed_flows_are_those_of_the_routes_that_are_sampled_on_any_threads() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    on_every_shape(|Trial { mut duals, mut pricer, story, .. }| {
        // Where long routes pay, the flows are too large for the sweeps to be exact.
        duals.current.iter_mut().for_each(|dual| *dual *= -0.2);
        duals.current[..CUSTOMERS].fill(-10.0);
        let [alone, shared] = [None, Some(&pool)].map(|pool| {
            pricer.price_smoothly(&duals, &duals.current, 4.0, Threads(pool), &mut duals.no_activity());
            pricer.flows().collect_vec()
        });
        assert_eq!(alone, shared, "{story}");
        let routes = pricer.sample(1000, &mut random(0, 0));
        let uses = routes
            .iter()
            .flat_map(|route| [SOURCE].iter().chain(route).chain(&[SINK]).tuple_windows::<(_, _)>())
            .counts();
        let all: f64 = alone.iter().filter(|arc| arc.0 == SOURCE).map(|arc| arc.2).sum();
        for (tail, head, flow) in alone {
            let sampled = uses.get(&(&tail, &head)).copied().unwrap_or(0) as f64 / routes.len() as f64;
            assert!((flow / all - sampled).abs() < 0.01 + 0.1 * sampled, "{story}: {} against {sampled}", flow / all);
        }
    });
}
