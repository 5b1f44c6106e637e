//! Every constant-time price equals a full evaluation, and that agrees with the checker.

use itertools::{Itertools, iproduct};
use rand::Rng;
use serde_json::json;

use super::construct::CONSTRUCTIONS;
use super::crossover::{exploit, explore, mutate};
use super::improve::{improve_patterns, improve_routes};
use super::period::Period;
use crate::domain::Rule;
use crate::files::Files;
use crate::problems::Periodic;
use crate::search::penalty::Weights;
use crate::search::{Random, random};
use crate::solve::Problem;

const WEIGHTS: Weights = [3.0, 5.0, 7.0];

/// An asymmetric matrix that breaks the triangle inequality.
fn instance(random: &mut Random) -> Periodic {
    let time = (0..11).map(|_| (0..11).map(|_| random.random_range(0..25)).collect_vec()).collect_vec();
    let width = random.random_range(10..150);
    let customer = |id: usize| {
        let [opens, service, demand] = [120, 6, 5].map(|most| random.random_range(0..most));
        let patterns = [json!([[1], [2], [3]]), json!([[1, 3], [2]]), json!([[1, 2, 3]])];
        json!({"id": id, "location": id, "window": [opens, opens + width], "service": service, "demand": demand, "patterns": patterns[id % 3]})
    };
    Periodic::read(json!({
        "locations": (0..11).map(|id| json!({"id": id})).collect_vec(), "customers": (1..11).map(customer).collect_vec(),
        "travel": {"time": time}, "days": 3, "depot": {"location": 0, "window": [2, 220]},
        "fleet": {"vehicles": 2, "capacity": 11, "max_duration": 40 + width},
    }))
    .unwrap()
}

#[test]
fn insertions_removals_and_tail_exchanges_are_priced_as_a_full_evaluation_would() {
    for mut random in (0..300).map(|seed| random(seed, 0)) {
        let instance = instance(&mut random);
        let period = CONSTRUCTIONS[random.random_range(0..3)].build(&instance, &mut random);
        let agrees = |priced: f64, change: &dyn Fn(&mut Period)| {
            let mut changed = period.clone();
            change(&mut changed);
            assert!((changed.score().penalised(&WEIGHTS) - period.score().penalised(&WEIGHTS) - priced).abs() < 1e-8);
        };
        for (node, day) in iproduct!(instance.customer_nodes(), 0..3) {
            if period.visits(node, day) {
                agrees(period.removal(node, day, &WEIGHTS), &|changed| changed.remove(node, day));
            } else {
                let place = period.best_place(node, day, &WEIGHTS);
                agrees(place.change, &|changed| changed.insert(node, place));
            }
        }
        let Some(pair) = period.open_routes(0).collect_array() else { continue };
        let [a, b] = pair.map(|route| &period.routes[route]);
        for (i, j) in iproduct!(1..a.nodes.len(), 1..b.nodes.len()) {
            let after = a.joined(period.model, i, b, j) + b.joined(period.model, j, a, i);
            agrees(after.penalised(&WEIGHTS) - (a.score + b.score).penalised(&WEIGHTS), &|changed| {
                changed.exchange_tails(pair, [i, j])
            });
        }
    }
}

#[test]
fn every_operator_keeps_the_patterns_and_scores_as_the_checker_does() {
    let mut feasible = 0;
    for mut random in (0..200).map(|seed| random(seed, 0)) {
        let (instance, random) = (instance(&mut random), &mut random);
        let mut periods = CONSTRUCTIONS.map(|construction| construction.build(&instance, random)).to_vec();
        periods.extend([explore(&periods[0], &periods[1], random), exploit(&periods[1], &periods[2], random)]);
        let mut child = periods[3].clone();
        mutate(&mut child, &periods, 0.5, &WEIGHTS, random);
        improve_patterns(&mut child, &WEIGHTS, random);
        improve_routes(&mut child, &WEIGHTS, random);
        for period in periods.iter().chain([&child]) {
            let verdict = instance.check(&period.plan());
            assert!(
                verdict
                    .violations
                    .iter()
                    .all(|found| matches!(found.rule, Rule::Window | Rule::Capacity | Rule::Duration))
            );
            assert_eq!((verdict.is_feasible(), verdict.objective), (period.score().is_feasible(), period.score().cost));
            feasible += usize::from(verdict.is_feasible());
        }
    }
    assert!((100..1100).contains(&feasible), "{feasible}");
}
