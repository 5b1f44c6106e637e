//! The numbers that users bring: Unix times, absent windows, other units, and huge numbers for "no road".

use rand::Rng;
use rand::seq::IndexedRandom;
use routebound::search::Random;
use serde_json::{Value, json};

const UNIX_TIME: f64 = 1.7e9;
const FACTORS: [f64; 6] = [1e-3, 1.0, 1.0, 60.0, 1e3, 1e5];

#[derive(Debug, Clone, Copy)]
pub struct Distortion {
    /// The factors for times and distances, for costs, and for loads.
    time: f64,
    pub cost: f64,
    load: f64,
    shift: f64,
    /// The chance that a window is dropped, or else that one of its ends is.
    drop_chance: f64,
    no_road: Option<f64>,
}

impl Distortion {
    pub fn new(problem: &str, random: &mut Random) -> Distortion {
        let [mut time, cost, load] = [(); 3].map(|()| *FACTORS.choose(random).unwrap());
        let shift = if random.random_bool(0.6) { UNIX_TIME } else { 0.0 };
        if shift > 0.0 && time < 1.0 {
            // Thousandths would be rounded beside a Unix time, and the instance would be another one.
            time = 1.0 / 1024.0;
        }
        let has_rates = matches!(problem, "multi-trip" | "full-truckload" | "site-pooling" | "mixed-fleet");
        Distortion {
            time,
            cost: if has_rates { cost } else { time },
            load,
            shift,
            drop_chance: *[0.0, 0.3].choose(random).unwrap(),
            no_road: *[None, None, Some(1e7), Some(1e9), Some(2147483647.0)].choose(random).unwrap(),
        }
    }

    pub fn has_huge_roads(&self) -> bool {
        self.no_road.is_some()
    }

    /// A time that is short beside the instance's own, of which no day lasts millions.
    pub fn moment(&self) -> f64 {
        // A day without a window begins at time 0.
        self.time.max(self.no_road.unwrap_or(0.0).max(self.shift) / 1e3)
    }

    /// Whether it changes nothing but the units.
    pub fn only_scales(&self) -> bool {
        self.shift == 0.0 && self.drop_chance == 0.0 && self.no_road.is_none()
    }

    pub fn instance(&self, file: &Value, random: &mut Random) -> Value {
        let mut file = file.clone();
        spell_out(&mut file);
        self.apply("", &mut file, random);
        if let Some(no_road) = self.no_road.filter(|_| file["travel"]["time"].is_array()) {
            let cells = file["travel"]["time"].as_array().unwrap().iter().flat_map(|row| row.as_array().unwrap());
            let size = file["locations"].as_array().unwrap().len();
            let missing: Vec<_> = (0..).zip(cells).filter(|(_, time)| time.is_null()).map(|(cell, _)| cell).collect();
            for (cell, matrix) in missing.into_iter().flat_map(|cell| [(cell, "time"), (cell, "distance")]) {
                file["travel"][matrix][cell / size][cell % size] = json!(no_road);
            }
        }
        file
    }

    /// Only a site-pooling plan has times.
    pub fn plan(&self, plan: &Value) -> Value {
        let mut plan = plan.clone();
        let routes = plan.get_mut("routes").and_then(Value::as_array_mut).into_iter().flatten();
        let trips = routes.filter_map(|route| route.get_mut("trips")?.as_array_mut()).flatten();
        for start in trips.filter_map(Value::as_array_mut).flatten().filter_map(|visit| visit.get_mut("start")) {
            self.move_in_time(start);
        }
        plan
    }

    fn apply(&self, key: &str, value: &mut Value, random: &mut Random) {
        match key {
            "window" | "load_window" | "unload_window" => self.window(value, random),
            "windows" if value[0].is_array() => value
                .as_array_mut()
                .into_iter()
                .flatten()
                .for_each(|window| Distortion { drop_chance: 0.0, ..*self }.window(window, random)),
            "reloads" => value.get_mut("time").into_iter().for_each(|time| scale(time, self.time)),
            "breaks" => {
                for pause in value.as_array_mut().unwrap() {
                    scale(&mut pause["duration"], self.time);
                    self.apply("windows", &mut pause["windows"], random);
                }
            }
            "setup" | "service_per_type" | "max_travel_time" | "max_distance" => scale(value, self.time),
            "release" if value.as_f64() > Some(0.0) => self.move_in_time(value),
            "time" | "distance" if value.is_array() => scale(value, self.time),
            "service" | "pour_time" | "load_time" | "unload_time" | "turnaround" | "early_margin" | "late_margin"
            | "max_working_time" | "max_duration" | "latest_departure" | "return_by" => scale(value, self.time),
            "cost_per_time" | "cost_per_distance" | "cost_per_service" | "distance" | "duration" | "margin" => {
                scale(value, self.cost / self.time)
            }
            "missed_pallet" => scale(value, self.cost / self.load),
            "vehicle" | "vehicle_cost" | "extra_vehicle_cost" | "fixed_cost" | "penalty" => scale(value, self.cost),
            _ if key.starts_with("missed_") => scale(value, self.cost),
            "load" | "capacity" | "demand" | "initial_load" => scale(value, self.load),
            // Only concrete and mixed-fleet have orders that are no counts of products.
            "deliver" | "pickup" if value.is_number() || value.get("size").is_some() => scale(value, self.load),
            _ => match value {
                Value::Array(items) => items.iter_mut().for_each(|item| self.apply(key, item, random)),
                Value::Object(members) => {
                    // These have no meaning without their window.
                    let is_needed = members.contains_key("early_margin") || key == "supply_points";
                    let is_needed = is_needed || members.get("back_to_back") == Some(&json!(true));
                    let rules = if is_needed { Distortion { drop_chance: 0.0, ..*self } } else { *self };
                    members.iter_mut().for_each(|(key, member)| rules.apply(key, member, random));
                }
                _ => {}
            },
        }
    }

    fn window(&self, window: &mut Value, random: &mut Random) {
        window.as_array_mut().into_iter().flatten().for_each(|end| self.move_in_time(end));
        if random.random_bool(self.drop_chance) {
            *window = Value::Null;
        } else if window.is_array() && random.random_bool(self.drop_chance) {
            window[random.random_range(0..2)] = Value::Null;
        }
    }

    fn move_in_time(&self, moment: &mut Value) {
        if let Some(time) = moment.as_f64() {
            *moment = json!(time * self.time + self.shift);
        }
    }
}

/// Multiplies every number within `value`, fractions such as "5/3" too.
fn scale(value: &mut Value, factor: f64) {
    match value {
        Value::Number(number) => *value = json!(number.as_f64().unwrap() * factor),
        Value::String(fraction) => {
            let (above, below) = fraction.split_once('/').unwrap();
            *value = json!(above.parse::<f64>().unwrap() * factor / below.parse::<f64>().unwrap());
        }
        Value::Array(items) => items.iter_mut().for_each(|item| scale(item, factor)),
        Value::Object(members) => members.values_mut().for_each(|member| scale(member, factor)),
        _ => {}
    }
}

/// Writes out the matrix and the costs that a file leaves to their defaults, so that they can be scaled.
fn spell_out(file: &mut Value) {
    let places = file["locations"].as_array().unwrap().clone();
    for pointer in ["/travel", "/profiles/bike"] {
        let Some(travel) = file.pointer_mut(pointer).filter(|travel| travel["metric"] == "euclidean") else { continue };
        let apart = |a: &Value, b: &Value| {
            let [dx, dy] = ["x", "y"].map(|axis| a[axis].as_f64().unwrap() - b[axis].as_f64().unwrap());
            match travel["rounding"].as_str() {
                Some("nearest") => dx.hypot(dy).round(),
                Some("truncate-1") => (10.0 * dx.hypot(dy) + 1e-10).floor() / 10.0,
                _ => dx.hypot(dy),
            }
        };
        let matrix: Value = places.iter().map(|a| places.iter().map(|b| apart(a, b)).collect::<Value>()).collect();
        *travel = json!({"time": matrix, "distance": matrix});
    }
    if file["problem"] == "multi-trip" && file["fleet"]["cost_per_time"].is_null() {
        file["fleet"]["cost_per_time"] = json!(1);
    }
    if file["problem"] == "mixed-fleet" {
        let unstated =
            file["vehicles"].as_array_mut().unwrap().iter_mut().filter(|vehicle| vehicle["cost_per_time"].is_null());
        unstated.for_each(|vehicle| vehicle["cost_per_time"] = json!(1));
    }
    if file["problem"] == "site-pooling" {
        let defaults = [
            ("missed_priority_delivery", 5000),
            ("missed_delivery", 2000),
            ("missed_priority_pickup", 2000),
            ("distance", 1),
        ];
        defaults.into_iter().for_each(|(key, cost)| file["costs"][key] = json!(cost));
    }
}
