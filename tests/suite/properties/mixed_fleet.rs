use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;
use routebound::problems::MixedFleet;
use routebound::search::Random;
use serde_json::{Value, json};

use super::travel::{any, location, map, window};
use super::{Sampler, property_tests};

pub struct Fleets;

property_tests!(Fleets, every_route_model_bounds_the_optimum, every_relaxation_bounds_the_optimum);

/// Draws an instance's parts. Each feature is either absent from it, or comes at random.
struct Draw<'a> {
    random: &'a mut Random,
    features: Vec<&'static str>,
}

const FEATURES: [&str; 16] = [
    "windows",
    "several windows",
    "setup",
    "release",
    "skills",
    "penalty",
    "group",
    "open",
    "profile",
    "speed",
    "reloads",
    "breaks",
    "rates",
    "duration",
    "limits",
    "type",
];

impl Draw<'_> {
    fn has(&mut self, feature: &str) -> bool {
        self.features.contains(&feature) && self.random.random_ratio(3, 5)
    }

    fn maybe(&mut self, feature: &str, values: Value) -> Value {
        if self.has(feature) { any(values, self.random) } else { Value::Null }
    }

    fn windows(&mut self) -> Value {
        let count = if self.has("several windows") { 2 } else { usize::from(self.has("windows")) };
        (0..count).map(|_| window(70, self.random)).collect()
    }

    fn load(&mut self) -> Value {
        any(json!([{}, {"size": 1, "weight": 4}, {"size": 2, "weight": 0}, {"size": "5/3", "weight": 1}]), self.random)
    }

    fn stop(&mut self, id: &str, number: usize) -> Value {
        json!({
            "id": id, "location": location(number, self.random), "windows": self.windows(),
            "service": any(json!([0, 0, 3]), self.random), "setup": self.maybe("setup", json!([2, 6])),
            "service_per_type": self.maybe("type", json!([{"slow": 8}, {"quick": 0}])),
        })
    }

    fn customer(&mut self, number: usize) -> Value {
        let mut customer = self.stop(&format!("c{number}"), number);
        customer["deliver"] = self.load();
        customer["pickup"] = if self.random.random_bool(0.4) { self.load() } else { json!({}) };
        customer["release"] = self.maybe("release", json!([15, 35]));
        customer["skills"] = self.maybe("skills", json!([[], ["a"], ["b"]]));
        customer["penalty"] = self.maybe("penalty", json!([0, 6, 20, 60]));
        customer["group"] = self.maybe("group", json!(["g", "g", "h"]));
        customer
    }

    fn shipment(&mut self, number: usize) -> Value {
        json!({
            "id": format!("s{number}"), "load": self.load(),
            "pickup": self.stop(&format!("p{number}"), number), "delivery": self.stop(&format!("d{number}"), number + 1),
            "skills": self.maybe("skills", json!([[], ["a"]])), "penalty": self.maybe("penalty", json!([10, 70])),
        })
    }

    fn vehicle(&mut self, id: &str, count: usize) -> Value {
        let mut place = || if self.has("open") { Value::Null } else { any(json!(["l0", "l0", "l1"]), self.random) };
        let (start, end) = (place(), place());
        let breaks = if self.has("breaks") { self.random.random_range(1..3) } else { 0 };
        let pause = |number: u32| {
            let windows =
                any(json!([[], [[10 + 30 * number, 60 + 30 * number]], [[0, 5], [40, 90]], [[20, 20]]]), self.random);
            json!({"id": format!("b{number}"), "windows": windows, "duration": any(json!([0, 4, 12]), self.random)})
        };
        let breaks: Value = (0..breaks).map(pause).collect();
        let capacities =
            json!([{}, {"size": 3, "weight": 100}, {"size": 5, "weight": 9}, {"size": "10/3", "weight": 8}]);
        json!({
            "id": id, "count": count, "start": start, "end": end, "breaks": breaks,
            "window": self.maybe("windows", json!([[0, 110], [5, 140], [30, 200]])),
            "capacity": any(capacities, self.random),
            "skills": any(json!([["a"], ["b"], ["a", "b"], ["a", "b"]]), self.random),
            "profile": self.maybe("profile", json!(["bike"])), "cost_profile": self.maybe("profile", json!([null, null, "bike"])),
            "time_factor": self.maybe("speed", json!([0.5, 2])), "type": self.maybe("type", json!(["slow", "quick"])),
            "reloads": self.maybe("reloads", json!([{"at": ["l0"]}, {"at": ["l1"], "time": 4, "max": 1}, {"at": ["l0", "l1"], "max": 1}])),
            "fixed_cost": any(json!([0, 0, 25]), self.random),
            "cost_per_time": self.maybe("rates", json!([0, 2])), "cost_per_distance": self.maybe("rates", json!([0.5])),
            "cost_per_service": self.maybe("rates", json!([0, 1])),
            "max_duration": self.maybe("duration", json!([45, 70])), "max_travel_time": self.maybe("limits", json!([null, 25, 45])),
            "max_distance": self.maybe("limits", json!([null, 25, 45])), "max_stops": self.maybe("limits", json!([null, 2, 3])),
        })
    }
}

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(keys) => {
            keys.retain(|_, value| !value.is_null());
            keys.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}

fn list<'a>(value: &'a Value, key: &str) -> &'a [Value] {
    value[key].as_array().map_or(&[], Vec::as_slice)
}

/// The ways to serve a job, each as its stops. One that is empty leaves it out.
fn ways(instance: &Value) -> Vec<Vec<Vec<&Value>>> {
    let or_none = |job: &Value| job.get("penalty").filter(|_| job.get("group").is_none()).map(|_| Vec::new());
    let groups = list(instance, "customers")
        .iter()
        .into_group_map_by(|customer| customer.get("group").unwrap_or(&customer["id"]).to_string());
    let groups = groups
        .into_iter()
        .sorted_by(|a, b| a.0.cmp(&b.0))
        .map(|(_, members)| members.iter().map(|member| vec![&member["id"]]).chain(or_none(members[0])).collect());
    let shipments = list(instance, "shipments")
        .iter()
        .map(|job| [vec![&job["pickup"]["id"], &job["delivery"]["id"]]].into_iter().chain(or_none(job)).collect());
    groups.chain(shipments).collect()
}

/// Every order of the stops, with nothing or a reload before, between and after them.
fn routes(vehicle: &Value, stops: &[&Value]) -> Vec<Value> {
    let places = list(&vehicle["reloads"], "at");
    let most = vehicle["reloads"]["max"].as_u64().unwrap_or(u64::MAX);
    let gaps = (0..=stops.len()).map(|_| places.iter().map(Some).chain([None])).multi_cartesian_product();
    let gaps = gaps.filter(|gaps| gaps.iter().flatten().count() as u64 <= most).collect_vec();
    let route = |(order, gaps): (Vec<&&Value>, &Vec<Option<&Value>>)| {
        let reloads = gaps.iter().map(|place| place.map(|place| json!({"reload": place})));
        json!({"vehicle": vehicle["id"], "stops": reloads.interleave(order.iter().map(|&&id| Some(id.clone()))).flatten().collect_vec()})
    };
    stops.iter().permutations(stops.len()).cartesian_product(&gaps).map(route).collect()
}

impl Sampler for Fleets {
    type Problem = MixedFleet;

    const ROUTE_MODELS: &[(&str, f64)] = &[("trips", 0.7), ("days", 0.7)];

    fn instance(random: &mut Random) -> Value {
        let features = FEATURES.into_iter().filter(|_| random.random_ratio(3, 10)).collect_vec();
        let sizes =
            [(0, 0), (1, 0), (2, 0), (3, 0), (3, 0), (4, 0), (4, 0), (4, 0), (0, 1), (1, 1), (2, 1), (0, 2), (0, 2)];
        let (customers, shipments): (usize, usize) = *sizes.choose(random).unwrap();
        let size = customers + 2 * shipments + 2;
        let (locations, travel) = map(size, random);
        let profiles = json!({"bike": map(size, random).1});
        let counts = *[&[1][..], &[2], &[1, 1], &[1, 1], &[2, 1], &[0, 2]].choose(random).unwrap();
        let mut draw = Draw { random, features };
        let mut instance = json!({
            "format": 1, "problem": "mixed-fleet", "locations": locations, "travel": travel, "profiles": profiles,
            "vehicles": counts.iter().zip(["v", "w"]).map(|(&count, id)| draw.vehicle(id, count)).collect_vec(),
            "customers": (2..customers + 2).map(|number| draw.customer(number)).collect_vec(),
            "shipments": (customers + 2..size).step_by(2).map(|number| draw.shipment(number)).collect_vec(),
        });
        drop_nulls(&mut instance);
        instance
    }

    /// The stops go to the vehicles in every way, so some plans part a shipment's ends.
    fn all_plans(instance: &Value) -> Vec<Value> {
        let fleet = list(instance, "vehicles")
            .iter()
            .flat_map(|vehicle| vec![vehicle; vehicle["count"].as_u64().unwrap() as usize])
            .collect_vec();
        let mut plans = Vec::new();
        for stops in ways(instance).into_iter().multi_cartesian_product().map(|ways| ways.concat()) {
            for drivers in stops.iter().map(|_| 0..fleet.len()).multi_cartesian_product() {
                let shares = drivers.iter().copied().zip(stops.iter().copied()).into_group_map();
                // Of two like vehicles, the first has the first stop.
                let first_stop =
                    |driver: usize| drivers.iter().position(|&other| other == driver).unwrap_or(usize::MAX);
                if (1..fleet.len())
                    .all(|driver| fleet[driver] != fleet[driver - 1] || first_stop(driver - 1) <= first_stop(driver))
                {
                    let each = shares
                        .into_iter()
                        .sorted_by_key(|share| share.0)
                        .map(|(driver, stops)| routes(fleet[driver], &stops));
                    plans.extend(
                        each.multi_cartesian_product()
                            .map(|routes| json!({"format": 1, "problem": "mixed-fleet", "routes": routes})),
                    );
                }
            }
        }
        plans
    }

    fn damage(plan: &mut Value, random: &mut Random) {
        let Some(route) = plan.pointer("/routes/0").cloned() else { return };
        let ids = list(&route, "stops").iter().filter_map(|stop| stop.get("id")).collect_vec();
        match random.random_range(0..3) {
            0 => plan["routes"][0]["stops"] = json!(ids[1..]),
            1 => plan["routes"][0]["stops"] = json!([&ids[..], &ids[..1]].concat()),
            _ => plan["routes"][0]["stops"] = json!([]),
        }
    }
}
