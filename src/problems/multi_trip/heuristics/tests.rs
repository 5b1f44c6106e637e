//! Every constant-time price equals a full evaluation, and that agrees with the checker.

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;
use serde_json::json;

use super::moves::NEIGHBOURHOODS;
use super::routes::{DAY, Place, Routes, VEHICLE_TYPE};
use crate::files::Files;
use crate::problems::MultiTrip;
use crate::search::local::Neighbourhoods;
use crate::search::{Random, random};
use crate::solve::Problem;

const CUSTOMERS: usize = 9;

/// An asymmetric matrix that breaks the triangle inequality and lacks some roads, with every rule in play.
fn instance(random: &mut Random) -> MultiTrip {
    let mut road = || random.random_ratio(49, 50).then(|| random.random_range(0..25));
    let time = (0..=CUSTOMERS).map(|_| (0..=CUSTOMERS).map(|_| road()).collect_vec()).collect_vec();
    let width = random.random_range(20..400);
    let customer = |id| {
        let [opens, release, service, deliver, pickup] = [120, 60, 5, 3, 3].map(|most| random.random_range(0..most));
        json!({
            "id": id, "location": id, "window": [opens, opens + width], "release": release, "service": service,
            "deliver": {"a": deliver}, "pickup": {"b": pickup},
        })
    };
    MultiTrip::read(json!({
        "locations": (0..=CUSTOMERS).map(|id| json!({"id": id})).collect_vec(),
        "customers": (1..=CUSTOMERS).map(customer).collect_vec(),
        "travel": {"time": time},
        "depot": {"location": 0, "window": [3, 150 + width], "load_time": 4, "unload_time": 2},
        "products": [{"id": "a", "load": {"size": 1, "weight": 3}}, {"id": "b", "load": {"size": 2, "weight": 1}}],
        "fleet": {
            "capacity": {"size": 9, "weight": 14}, "max_working_time": 80 + width / 3,
            "vehicles": 2, "vehicle_cost": 7, "extra_vehicle_cost": 11,
        },
    }))
    .unwrap()
}

fn random_routes<'a>(instance: &'a MultiTrip, random: &mut Random) -> Routes<'a> {
    let mut nodes = instance.customer_nodes().chain([0, 0, 0, usize::MAX, usize::MAX]).collect_vec();
    nodes.shuffle(random);
    let mut routes = Routes::empty(instance.data());
    nodes.split(|&node| node == usize::MAX).for_each(|route| routes.add(VEHICLE_TYPE, route.iter().copied()));
    routes
}

#[test]
fn the_score_of_routes_is_the_verdict_of_the_checker() {
    let mut feasible = 0;
    for mut random in (0..3000).map(|seed| random(seed, 0)) {
        let instance = instance(&mut random);
        let routes = random_routes(&instance, &mut random);
        let (score, verdict) = (routes.score(), instance.check(&routes.plan()));
        assert_eq!(score.is_feasible(), verdict.is_feasible(), "{score:?}, {verdict:?}");
        assert!(!score.is_feasible() || (score.cost - verdict.objective).abs() < 1e-9);
        feasible += usize::from(score.is_feasible());
    }
    assert!(feasible > 100);
}

#[test]
fn an_insertion_is_priced_as_a_full_evaluation_would() {
    for mut random in (0..1000).map(|seed| random(seed, 0)) {
        let instance = instance(&mut random);
        let (mut routes, data) = (random_routes(&instance, &mut random), instance.data());
        let node = random.random_range(instance.customer_nodes());
        routes.remove(node, DAY);
        for (position, route) in routes.routes.iter().enumerate() {
            let gaps = 0..route.nodes.len() - 1;
            let in_gaps = gaps.map(|gap| (gap, false, route.in_gap(data, route.trip_of(gap), gap, node)));
            let at_docks =
                (0..).zip(&route.timing.docks).map(|(dock, &at)| (at, true, route.at_dock(data, dock, node)));
            for (after, is_new_trip, priced) in in_gaps.chain(at_docks) {
                let mut changed = routes.clone();
                changed.insert(position, node, Place { after, is_new_trip });
                let error = changed.routes[position].score - route.score - priced;
                assert!(
                    error.cost.abs() + error.excess.map(f64::abs).iter().sum::<f64>() < 1e-8,
                    "{node} after {after} in {:?}",
                    route.nodes
                );
            }
        }
    }
}

#[test]
fn a_move_is_priced_as_a_full_evaluation_would() {
    for mut random in (0..200).map(|seed| random(seed, 0)) {
        let instance = instance(&mut random);
        let routes = random_routes(&instance, &mut random);
        for neighbourhood in 0..NEIGHBOURHOODS {
            routes.each_move(neighbourhood, |step, priced| {
                let mut changed = routes.clone();
                changed.apply(&step);
                assert!((changed.cost() - routes.cost() - priced).abs() < 1e-8, "{step:?}");
                assert!(changed.trips().flatten().copied().sorted().eq(instance.customer_nodes()), "{step:?}");
            });
        }
    }
}
