use itertools::Itertools;
use rand::Rng;
use routebound::problems::MultiTrip;
use routebound::search::Random;
use serde_json::{Value, json};

use super::travel::{any, location, map, window};
use super::{Sampler, property_tests};

pub struct Days;

property_tests!(Days, every_route_model_bounds_the_optimum);

impl Sampler for Days {
    type Problem = MultiTrip;

    const ROUTE_MODELS: &[(&str, f64)] = &[("trips", 0.8), ("days", 1.0)];

    fn instance(random: &mut Random) -> Value {
        let customers = *rand::seq::IndexedRandom::choose(&[0, 1, 2, 3, 3, 4, 4, 4, 4, 4, 5][..], random).unwrap();
        let (locations, travel) = map(customers + 1, random);
        let (has_windows, has_releases) = (random.random_ratio(3, 4), random.random_ratio(1, 3));
        let pickups_come = any(json!([null, null, null, null, "last", "last_and_never_alone"]), random);
        let customer = |number: usize| {
            let order = json!([{}, {}, {"box": 1}, {"box": 2}, {"tube": 1}, {"box": 1, "tube": 1}]);
            json!({
                "id": format!("c{number}"),
                "location": location(number, random),
                "window": (has_windows && random.random_ratio(2, 3)).then(|| window(70, random)),
                "service": any(json!([0, 0, 3]), random),
                "release": if has_releases { any(json!([0, 0, 15, 35]), random) } else { json!(0) },
                "deliver": if pickups_come.is_null() || number % 2 == 1 { any(order.clone(), random) } else { json!({}) },
                "pickup": if pickups_come.is_null() || number.is_multiple_of(2) { any(order, random) } else { json!({}) },
            })
        };
        let customers: Value = (1..=customers).map(customer).collect();
        let (vehicles, least) =
            [(None, 0), (None, 2), (Some(1), 0), (Some(2), 0), (Some(2), 0), (Some(2), 2), (Some(3), 0)]
                [random.random_range(0..7)];
        json!({
            "format": 1, "problem": "multi-trip", "locations": locations, "travel": travel, "customers": customers,
            "pickups_come": pickups_come,
            "window_applies_to": any(json!(["start", "start", "whole_service"]), random),
            "products": [{"id": "box", "load": {"size": 1, "weight": 4}}, {"id": "tube", "load": {"size": "5/3", "weight": 1}}],
            "depot": {
                "location": "l0",
                "window": has_windows.then(|| any(json!([null, [0, 110], [5, 140]]), random)),
                "load_time": any(json!([0, 0, 4]), random),
                "unload_time": any(json!([0, 0, 2]), random),
            },
            "fleet": {
                "vehicles": vehicles, "min_vehicles": least,
                "capacity": any(json!([{}, {"size": 3}, {"size": 5, "weight": 9}, {"size": "10/3", "weight": 100}]), random),
                "max_trips": any(json!([null, null, 1, 1, 2]), random),
                "max_working_time": any(json!([null, null, null, 45, 70]), random),
                "vehicle_cost": any(json!([0, 0, 25]), random),
                "extra_vehicle_cost": any(json!([null, null, 0, 40]), random),
                "cost_per_time": any(json!([null, null, 0]), random),
                "cost_per_distance": any(json!([0, 0.5]), random),
            },
        })
    }

    /// Every order of the customers, with nothing, a reload or a new vehicle between each two.
    fn all_plans(instance: &Value) -> Vec<Value> {
        let ids = instance["customers"].as_array().unwrap().iter().map(|customer| &customer["id"]).collect_vec();
        let breaks = (1..ids.len()).map(|_| 0..3).multi_cartesian_product().collect_vec();
        let plan = |(order, breaks): (Vec<&&Value>, &Vec<u8>)| {
            let mut routes: Vec<Vec<Vec<&Value>>> = Vec::new();
            for (id, &kind) in order.into_iter().zip([2].iter().chain(breaks)) {
                routes.extend((kind == 2).then(Vec::new));
                let trips = routes.last_mut().unwrap();
                trips.extend((kind >= 1).then(Vec::new));
                trips.last_mut().unwrap().push(id);
            }
            // The vehicles are alike, so one order of them is enough.
            routes.is_sorted_by_key(|trips| trips[0][0].as_str()).then(|| {
                let routes = routes.iter().map(|trips| json!({"trips": trips})).collect_vec();
                json!({"format": 1, "problem": "multi-trip", "routes": routes})
            })
        };
        ids.iter().permutations(ids.len()).cartesian_product(&breaks).filter_map(plan).collect()
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let Some(trip) = plan.pointer_mut("/routes/0/trips/0").and_then(Value::as_array_mut) else { return };
        match random.random_range(0..3) {
            0 => _ = trip.pop(),
            1 => trip.push(trip[0]["id"].clone()),
            _ => trip.clear(),
        }
    }
}
