use itertools::Itertools;
use rand::Rng;
use routebound::problems::Concrete;
use routebound::search::Random;
use serde_json::{Value, json};

use super::travel::{any, location, map};
use super::{Sampler, property_tests};

struct Orders;

property_tests!(Orders, every_relaxation_bounds_the_optimum);

impl Sampler for Orders {
    type Problem = Concrete;

    const RELAXATIONS: &[(&str, f64)] = &[("tours apart", 0.5)];

    fn instance(random: &mut Random) -> Value {
        let count = [0, 1, 2, 3, 4, 4, 5, 5, 5][random.random_range(0..9)];
        let (locations, travel) = map(count + 2, random);
        let customer = |number: usize| {
            json!({
                "id": format!("c{number}"), "location": location(number + 1, random),
                if number % 2 == 1 { "deliver" } else { "pickup" }: random.random_range(0..4),
                "service": any(json!([0, 0, 3]), random), "pour_time": any(json!([0, 0, 4]), random),
            })
        };
        let customers: Value = (1..=count).map(customer).collect();
        json!({
            "format": 1, "problem": "concrete", "locations": locations, "travel": travel, "customers": customers,
            "container_truck": {
                "depot": "l0", "capacity": any(json!([null, 3, 4, 4]), random), "initial_load": any(json!([null, null, 1, 3]), random),
            },
            "mixer_truck": {
                "depot": "l1", "may_wait": random.random_bool(0.5),
                "latest_departure": any(json!([null, 0, 10, 25]), random), "return_by": any(json!([null, null, 45, 70]), random),
            },
        })
    }

    fn all_plans(instance: &Value) -> Vec<Value> {
        let customers = instance["customers"].as_array().unwrap();
        let all = customers.iter().map(|customer| &customer["id"]).collect_vec();
        let pours = customers
            .iter()
            .filter(|customer| customer["deliver"].as_u64() > Some(0))
            .map(|customer| &customer["id"])
            .collect_vec();
        let tours =
            all.iter().permutations(all.len()).cartesian_product(pours.iter().permutations(pours.len()).collect_vec());
        tours.map(|(containers, mixer)| json!({"format": 1, "problem": "concrete", "container_tour": containers, "mixer_tour": mixer})).collect()
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let Some(stop) = plan["container_tour"].get(0).map(|stop| stop["id"].clone()) else { return };
        let tour = plan[["container_tour", "mixer_tour"][random.random_range(0..2)]].as_array_mut().unwrap();
        if random.random_bool(0.5) { tour.push(stop) } else { tour.clear() }
    }
}
