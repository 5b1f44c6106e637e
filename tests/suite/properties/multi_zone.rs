use itertools::Itertools;
use rand::Rng;
use routebound::problems::MultiZone;
use routebound::search::Random;
use serde_json::{Value, json};

use super::travel::{any, map, window};
use super::{Sampler, property_tests};

struct Zones;

property_tests!(Zones, every_route_model_bounds_the_optimum, every_relaxation_bounds_the_optimum);

fn list<'a>(instance: &'a Value, key: &str) -> &'a [Value] {
    instance[key].as_array().unwrap()
}

/// What may stand between two customers, or one and the depot: up to two calls, each perhaps after the station.
fn fillers(instance: &Value, from: Option<&Value>, to: Option<&Value>) -> Vec<Vec<Value>> {
    let stations =
        list(instance, "waiting_stations").iter().filter(|_| from.is_some()).map(|station| Some(&station["id"]));
    let call = |supply: &Value| {
        [None]
            .into_iter()
            .chain(stations.clone())
            .map(|station| station.into_iter().chain([supply]).cloned().collect_vec())
            .collect_vec()
    };
    let unloads = from.and_then(|from| from["supply_points"].as_array()).into_iter().flatten().flat_map(call);
    let loads = to.and_then(|to| to.get("supply_point")).into_iter().flat_map(call);
    let optional = |calls: Vec<Vec<Value>>| [Vec::new()].into_iter().chain(calls);
    optional(unloads.collect())
        .cartesian_product(optional(loads.collect()))
        .map(|(first, second)| [first, second].concat())
        .unique_by(|stops| json!(stops).to_string())
        .collect()
}

impl Sampler for Zones {
    type Problem = MultiZone;

    const ROUTE_MODELS: &[(&str, f64)] = &[("legs", 0.8)];
    const RELAXATIONS: &[(&str, f64)] = &[("zones", 0.5), ("priced legs", 0.3)];

    fn instance(random: &mut Random) -> Value {
        let (locations, travel) = map(5, random);
        let (deliveries, pickups) =
            [(0, 0), (1, 1), (3, 0), (3, 0), (2, 1), (2, 1), (1, 2), (0, 2)][random.random_range(0..8)];
        let mut stop = |id: String, latest: u32| json!({"id": id, "location": format!("l{}", random.random_range(0..5)), "window": window(latest, random)});
        let mut supply_points = ["s1", "s2"].map(|id| stop(id.into(), 90));
        let mut customers = (0..deliveries + pickups)
            .map(|number| stop(format!("c{number}"), if number < deliveries { 140 } else { 50 }))
            .collect_vec();
        for supply in &mut supply_points {
            (supply["load_time"], supply["unload_time"]) = (any(json!([0, 4, 4]), random), any(json!([0, 3]), random));
            let [opens, closes] = [0, 1].map(|end| supply["window"][end].as_f64().unwrap());
            if random.random_ratio(1, 3) {
                let [unloading_ends, loading_begins] = [(); 2].map(|()| random.random_range(opens..=closes).round());
                supply["unload_window"] = json!([opens, unloading_ends]);
                supply["load_window"] = json!([loading_begins, closes + random.random_range(0.0..20.0_f64).round()]);
            }
        }
        for (number, customer) in customers.iter_mut().enumerate() {
            (customer["demand"], customer["service"]) = (any(json!([0, 2, 3]), random), any(json!([0, 5]), random));
            customer["window"][1] = any(json!([customer["window"][1], null, null]), random);
            match number < deliveries {
                true => customer["supply_point"] = any(json!(["s1", "s2"]), random),
                false => customer["supply_points"] = any(json!([["s1"], ["s2"], ["s1", "s2"], ["s1", "s2"]]), random),
            }
        }
        json!({
            "format": 1, "problem": "multi-zone", "locations": locations, "travel": travel, "depot": {"location": "l0"},
            "fleet": {"vehicles": any(json!([null, 1, 2]), random), "capacity": any(json!([null, 4]), random), "vehicle_cost": any(json!([0, 60, 60]), random)},
            "loading_starts": any(json!(["on_arrival", "at_window_end"]), random),
            "waiting_surcharge": any(json!([0, 0, 0.5]), random),
            "waiting_stations": any(json!([[], [{"id": "w", "location": "l4"}], [{"id": "w", "location": "l1"}]]), random),
            "supply_points": supply_points, "deliveries": customers[..deliveries], "pickups": customers[deliveries..],
        })
    }

    fn all_plans(instance: &Value) -> Vec<Value> {
        let customers = [list(instance, "deliveries"), list(instance, "pickups")].concat();
        let routes_through = |order: &[&Value]| {
            let stops = [None].into_iter().chain(order.iter().copied().map(Some)).chain([None]);
            let pieces = stops.tuple_windows().map(|(from, to)| {
                fillers(instance, from, to)
                    .into_iter()
                    .map(move |filler| [filler, Vec::from_iter(to.map(|to| to["id"].clone()))].concat())
            });
            pieces.multi_cartesian_product().map(|pieces| json!({"stops": pieces.concat()})).collect_vec()
        };
        let breaks = (1..customers.len()).map(|_| [false, true]).multi_cartesian_product().collect_vec();
        let plans =
            customers.iter().permutations(customers.len()).cartesian_product(&breaks).flat_map(|(order, breaks)| {
                let cuts =
                    (0..order.len()).filter(|&position| position == 0 || breaks[position - 1]).chain([order.len()]);
                let orders = cuts.tuple_windows().map(|(from, to)| &order[from..to]).collect_vec();
                let is_first_of_its_kind = orders.is_sorted_by_key(|order| order[0]["id"].as_str());
                is_first_of_its_kind
                    .then(|| orders.into_iter().map(routes_through).multi_cartesian_product())
                    .into_iter()
                    .flatten()
                    .collect_vec()
            });
        plans.map(|routes| json!({"format": 1, "problem": "multi-zone", "routes": routes})).collect()
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let Some(stops) = plan.pointer_mut("/routes/0/stops").and_then(Value::as_array_mut) else { return };
        stops.iter_mut().for_each(|stop| *stop = stop["id"].take());
        let position = random.random_range(0..stops.len());
        match random.random_range(0..3) {
            0 => _ = stops.remove(position),
            1 => stops.push(stops[position].clone()),
            _ => stops.swap(0, position),
        }
    }
}
