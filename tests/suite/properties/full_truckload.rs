use itertools::Itertools;
use rand::Rng;
use routebound::problems::FullTruckload;
use routebound::search::Random;
use serde_json::{Value, json};

use super::travel::{any, map, window};
use super::{Sampler, property_tests};

struct Works;

property_tests!(Works, every_route_model_bounds_the_optimum);

/// The ids that the entries of a list stand for.
fn ids(list: &Value, count: &str) -> Vec<String> {
    let of_entry = |entry: &Value| match (entry["id"].as_str().unwrap(), entry[count].as_u64()) {
        (id, Some(count)) => (1..=count).map(|number| format!("{id}#{number}")).collect(),
        (id, None) => vec![id.to_owned()],
    };
    list.as_array().unwrap().iter().flat_map(of_entry).collect()
}

impl Sampler for Works {
    type Problem = FullTruckload;

    const ROUTE_MODELS: &[(&str, f64)] = &[("classes", 0.7), ("slots", 0.5)];

    fn instance(random: &mut Random) -> Value {
        let (locations, travel) = map(4, random);
        let place = |random: &mut Random| format!("l{}", random.random_range(0..4));
        let truck = |(id, count): (&str, Value)| {
            json!({
                "id": id, "count": count, "start": place(random), "end": place(random),
                "window": any(json!([null, [0, 120], [10, 90]]), random),
                "fixed_cost": any(json!([0, 30]), random),
                "cost_per_distance": any(json!([0, 1]), random),
                "cost_per_time": any(json!([0.5, 1]), random),
                "time_factor": any(json!([1, 1, 0.5, 1.5]), random),
            })
        };
        let trucks: Value = [("a", json!(2)), ("b", Value::Null)].into_iter().map(truck).collect();
        let shape = any(
            json!([[], [null], [null, null, null], [2, null], [2, 2], [3, null], [null, null, null, null]]),
            random,
        );
        let request = |(number, loads): (usize, &Value)| {
            let is_scheduled = loads.is_number() && random.random_ratio(1, 4);
            let mut operation = |latest, is_scheduled: bool| {
                json!({
                    "location": place(random),
                    "window": if is_scheduled { json!([40, 200]) } else { json!(random.random_ratio(1, 2).then(|| window(latest, random))) },
                    "service": any(json!([0, 0, 6, 15]), random),
                    "resource": any(json!([null, "x", "x", "y"]), random),
                })
            };
            let (pickup, delivery) = (operation(30, false), operation(90, is_scheduled));
            let trucks = any(json!([null, null, null, ["a"], ["a#2", "b"]]), random);
            json!({"id": format!("r{number}"), "loads": loads, "back_to_back": is_scheduled, "trucks": trucks, "pickup": pickup, "delivery": delivery})
        };
        let requests: Value = shape.as_array().unwrap().iter().enumerate().map(request).collect();
        json!({
            "format": 1, "problem": "full-truckload", "locations": locations, "travel": travel,
            "trucks": trucks, "resources": ["x", "y"], "requests": requests,
        })
    }

    /// Every order of the requests, cut into one piece for each truck. The checker finds the times.
    fn all_plans(instance: &Value) -> Vec<Value> {
        let (trucks, requests) = (ids(&instance["trucks"], "count"), ids(&instance["requests"], "loads"));
        let cuts = (0..=requests.len()).combinations_with_replacement(trucks.len() - 1).collect_vec();
        let plan = |(order, cuts): (Vec<&String>, &Vec<usize>)| {
            let pieces = [0].iter().chain(cuts).copied().chain([order.len()]).tuple_windows();
            let routes = trucks
                .iter()
                .zip(pieces)
                .map(|(truck, (from, to))| json!({"truck": truck, "requests": order[from..to]}));
            json!({"format": 1, "problem": "full-truckload", "routes": routes.collect_vec()})
        };
        requests.iter().permutations(requests.len()).cartesian_product(&cuts).map(plan).collect()
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let routes = plan["routes"].as_array_mut().unwrap();
        routes.retain(|route| !route["requests"].as_array().unwrap().is_empty());
        let Some(truck) = routes.last().map(|route| route["truck"].clone()) else { return };
        let jobs = routes[0]["requests"].as_array_mut().unwrap();
        let shifted = json!(jobs[0]["delivery_start"].as_f64().unwrap() + [-3.0, 4.0][random.random_range(0..2)]);
        match random.random_range(0..5) {
            0 => _ = jobs.pop(),
            1 => jobs.push(jobs[0]["id"].clone()),
            2 => routes[0]["truck"] = truck,
            _ => jobs[0]["delivery_start"] = shifted,
        }
    }
}
