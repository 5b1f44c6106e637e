//! Every move's price equals a full evaluation, and a route without penalties passes the checker.

use itertools::{Itertools, iproduct};
use rand::Rng;
use serde_json::json;

use super::greedy;
use super::moves::{Change, Routing};
use crate::files::Files;
use crate::problems::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::search::{Budget, Random, random};
use crate::solve::Problem;

/// An asymmetric matrix that breaks the triangle inequality.
fn instance(loading_starts: &str, random: &mut Random) -> MultiZone {
    let time = (0..8).map(|_| (0..8).map(|_| random.random_range(0..25)).collect_vec()).collect_vec();
    let mut stop = |id: String, opens: u32, width: u32| json!({"id": id, "location": random.random_range(0..8), "window": [opens, opens + width]});
    let supply_points = (0..3)
        .map(|zone| stop(format!("s{zone}"), 80 + 90 * zone, 30))
        .update(|at| (at["load_time"], at["unload_time"]) = (json!(4), json!(3)))
        .collect_vec();
    let deliveries =
        (0..7).map(|id| (id % 3, stop(format!("d{id}"), 100 + 90 * (id % 3), 90))).map(|(zone, mut at)| {
            (at["supply_point"], at["demand"]) = (json!(format!("s{zone}")), json!(2));
            at
        });
    let deliveries = deliveries.collect_vec();
    let pickups =
        (0..5).map(|id| stop(format!("p{id}"), 30 * id, 150)).update(|at| at["demand"] = json!(2)).collect_vec();
    MultiZone::read(json!({
        "locations": (0..8).map(|id| json!({"id": id})).collect_vec(), "travel": {"time": time}, "depot": {"location": 0},
        "fleet": {"capacity": 5, "vehicle_cost": 40}, "loading_starts": loading_starts, "waiting_stations": [{"id": "w", "location": 7}],
        "supply_points": supply_points, "deliveries": deliveries, "pickups": pickups,
    }))
    .unwrap()
}

#[test]
fn a_move_is_priced_as_a_full_evaluation_would() {
    let mut feasible = 0;
    for (seed, loading_starts) in iproduct!(0..60, ["on_arrival", "at_window_end"]) {
        let mut random = random(seed, 0);
        let instance = instance(loading_starts, &mut random);
        let all = greedy::construct(&instance, &Budget::new(std::time::Duration::MAX), &mut random);
        let mut verify = |change: Change| {
            let (mut changed, priced) = (all.clone(), all.score() + change.score);
            changed.apply(change);
            assert!((changed.score() - priced).penalised(&[3.0, 5.0, 7.0]).abs() < 1e-8);
            if changed.score().is_feasible() {
                let verdict = instance.check(&changed.plan());
                assert!(verdict.is_feasible() && verdict.objective == changed.score().cost, "{verdict:?}");
                feasible += 1;
            }
        };
        for (routing, kind) in
            iproduct!([Routing::Relocate, Routing::Exchange, Routing::TwoOpt], [Kind::Delivery, Kind::Pickup])
        {
            let customers = all.customers(kind);
            iproduct!(&customers, &customers)
                .filter_map(|(a, b)| all.routing_move(routing, a, b, &[1.0; 3], f64::INFINITY))
                .for_each(&mut verify);
        }
        [false, true].into_iter().for_each(|exchanges| all.each_leg_move(exchanges, |_, change| verify(change)));
    }
    assert!(feasible > 1000, "{feasible}");
}
