use itertools::Itertools;
use rand::Rng;
use routebound::problems::Periodic;
use routebound::search::Random;
use serde_json::{Value, json};

use super::travel::{any, location, map, window};
use super::{Sampler, property_tests};

struct Periods;

property_tests!(Periods, every_route_model_bounds_the_optimum);

/// Every way to put these stops on routes.
fn routings(day: u64, stops: &[&Value]) -> Vec<Vec<Value>> {
    let breaks = (1..stops.len()).map(|_| [false, true]).multi_cartesian_product().collect_vec();
    let routing = |(order, breaks): (Vec<&&Value>, &Vec<bool>)| {
        let mut routes: Vec<Vec<&Value>> = Vec::new();
        for (stop, &begins) in order.into_iter().zip([true].iter().chain(breaks)) {
            routes.extend(begins.then(Vec::new));
            routes.last_mut().unwrap().push(stop);
        }
        routes
            .is_sorted_by_key(|route| route[0].as_str())
            .then(|| routes.iter().map(|stops| json!({"day": day, "stops": stops})).collect())
    };
    stops.iter().permutations(stops.len()).cartesian_product(&breaks).filter_map(routing).collect()
}

impl Sampler for Periods {
    type Problem = Periodic;

    const ROUTE_MODELS: &[(&str, f64)] = &[("loose", 0.3), ("pooled", 0.5), ("daily", 1.0)];

    fn instance(random: &mut Random) -> Value {
        let count = [0, 1, 2, 3, 3, 4, 4, 4][random.random_range(0..8)];
        let ((locations, travel), has_windows) = (map(count + 1, random), random.random_ratio(2, 3));
        let customer = |number: usize| {
            let patterns = match number {
                1 | 2 => json!([[[1, 2]], [[1], [2]], [[1], [1, 2]], [[], [2]]]),
                _ => json!([[[1], [2]], [[2]], [[1]]]),
            };
            json!({
                "id": format!("c{number}"), "location": location(number, random), "patterns": any(patterns, random),
                "demand": random.random_range(0..4), "service": any(json!([0, 0, 3]), random),
                "window": (has_windows && random.random_ratio(2, 3)).then(|| window(70, random)),
            })
        };
        let customers: Value = (1..=count).map(customer).collect();
        json!({
            "format": 1, "problem": "periodic", "locations": locations, "travel": travel, "customers": customers, "days": 2,
            "depot": {"location": "l0", "window": any(json!([null, [0, 110], [5, 140]]), random)},
            "fleet": {
                "vehicles": any(json!([null, 1, 2]), random), "capacity": any(json!([null, 4, 6]), random),
                "max_duration": any(json!([null, 35, 55]), random),
            },
        })
    }

    fn all_plans(instance: &Value) -> Vec<Value> {
        let customers = instance["customers"].as_array().unwrap();
        let choices =
            customers.iter().map(|customer| customer["patterns"].as_array().unwrap()).multi_cartesian_product();
        let plans = choices.flat_map(|patterns| {
            let on_day = |day: u64| {
                let due = customers
                    .iter()
                    .zip(&patterns)
                    .filter(|(_, pattern)| pattern.as_array().unwrap().contains(&json!(day)));
                routings(day, &due.map(|(customer, _)| &customer["id"]).collect_vec())
            };
            on_day(1).into_iter().cartesian_product(on_day(2))
        });
        plans
            .map(|(first, second)| json!({"format": 1, "problem": "periodic", "routes": ([first, second].concat())}))
            .collect()
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let Some(route) = plan["routes"].get_mut(0) else { return };
        let (day, stops) = (route["day"].as_u64().unwrap(), route["stops"].as_array_mut().unwrap());
        match random.random_range(0..3) {
            0 => _ = stops.pop(),
            1 => stops.push(stops[0]["id"].clone()),
            _ => route["day"] = json!(3 - day),
        }
    }
}
