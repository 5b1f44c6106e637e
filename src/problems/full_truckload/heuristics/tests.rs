//! The insertion test against a full recomputation, on random plans.

use itertools::{Itertools, iproduct};
use rand::Rng;
use rand::seq::IndexedRandom;
use serde_json::json;

use super::graph::Graph;
use crate::domain::Rule;
use crate::files::Files;
use crate::problems::FullTruckload;
use crate::search::{Random, random};
use crate::solve::Problem;

/// Three busy resources, on an asymmetric matrix that breaks the triangle inequality.
fn instance(width: u32, random: &mut Random) -> FullTruckload {
    let time = (0..5)
        .map(|_| (0..5).map(|_| random.random_ratio(30, 31).then(|| random.random_range(0..20))).collect_vec())
        .collect_vec();
    let mut operation = |latest: u32| {
        let (opens, resource) = (random.random_range(0..latest), random.random_range(0..4));
        json!({
            "location": random.random_range(0..5), "window": [opens, opens + width],
            "service": random.random_range(0..15), "resource": (resource < 3).then_some(resource),
        })
    };
    let requests =
        (0..9).map(|id| json!({"id": id, "pickup": operation(60), "delivery": operation(120)})).collect_vec();
    FullTruckload::read(json!({
        "locations": (0..5).map(|id| json!({"id": id})).collect_vec(),
        "travel": {"time": time},
        "resources": [0, 1, 2],
        "requests": requests,
        "trucks": [
            {"id": "a", "count": 3, "start": 0, "end": 0, "window": [0, 120 + width], "fixed_cost": 9, "cost_per_time": 1},
            {"id": "b", "start": 1, "end": 0, "time_factor": 1.5, "cost_per_distance": 2},
        ],
    }))
    .unwrap()
}

#[test]
fn the_insertion_test_agrees_with_a_full_recomputation() {
    // With windows that never close, only a cycle can refuse an insertion.
    for width in [60, 120, 1_000_000] {
        let mut verdicts = [0, 0];
        for mut random in (0..60).map(|seed| random(seed, 0)) {
            let instance = instance(width, &mut random);
            let mut graph = Graph::idle(instance.data());
            for request in 0..instance.size() {
                let mut feasible = Vec::new();
                let slots = |end| 0..=graph.queue(2 * request + end).len();
                for (opening, pickup, delivery) in iproduct!(graph.openings(request), slots(0), slots(1)) {
                    let (mut changed, insertion) = (graph.clone(), graph.test(&opening, [pickup, delivery]));
                    changed.place(&opening, [pickup, delivery]);
                    assert_eq!(insertion.is_some(), changed.refresh(), "{opening:?}");
                    verdicts[usize::from(insertion.is_some())] += 1;
                    if insertion.is_some() {
                        let verdict = instance.check(&changed.plan());
                        assert!(
                            verdict.violations.iter().all(|violation| violation.rule == Rule::Missing),
                            "{verdict:?}"
                        );
                        assert!((verdict.objective - graph.score().cost - opening.cost).abs() < 1e-9);
                        feasible.push(changed);
                    }
                }
                graph = feasible.choose(&mut random).cloned().unwrap_or(graph);
            }
        }
        assert!(verdicts.iter().all(|&count| count > 1000), "{verdicts:?}");
    }
}
