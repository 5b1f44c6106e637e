//! The ways to relax an instance, as edits of its file. They go by the keys that the problems share.

use itertools::{Itertools, iproduct};
use serde_json::{Map, Value};

use crate::domain::clock::MINUTE;
use crate::domain::fields::{LARGEST_AMOUNT, number};
use crate::domain::story::span;
use crate::domain::{Clock, Reason, Rule, counted, figure};
use crate::formats::entries::{self, Body, EXTRA, FLEETS, id_of};

type Edit = Box<dyn Fn(&mut Body, f64)>;

/// Up to this many stops that one reason blames are tried one by one, and are named.
const MOST_NAMED: usize = 3;

/// How many kinds of vehicle are tried.
const MOST_KINDS: usize = 4;

/// The keys of the records that tell of the working day and its vehicles, beside the lists of vehicles.
const FLEET_RECORDS: [&str; 4] = ["depot", "fleet", "container_truck", "mixer_truck"];

const LIMITS: [(&str, Rule); 8] = [
    ("reloads.max", Rule::Trips),
    ("max_trips", Rule::Trips),
    ("max_stops", Rule::Stops),
    ("max_distance", Rule::Distance),
    ("max_duration", Rule::Duration),
    ("max_working_time", Rule::Duration),
    ("max_travel_time", Rule::Duration),
    ("latest_departure", Rule::Window),
];

/// Rules that hold or do not.
const SWITCHES: [(&str, Rule); 8] = [
    ("skills", Rule::Compatibility),
    ("trucks", Rule::Compatibility),
    ("resource", Rule::Resource),
    ("back_to_back", Rule::Order),
    ("release", Rule::Window),
    ("breaks", Rule::Window),
    ("min_vehicles", Rule::Fleet),
    ("initial_load", Rule::Capacity),
];

pub(super) struct Relaxation {
    pub rule: Rule,
    /// By how much it may be relaxed, from the least up.
    pub amounts: Vec<f64>,
    pub edit: Edit,
    /// The remedy's message, for an amount.
    pub story: Box<dyn Fn(f64) -> String>,
}

fn relaxation(
    rule: Rule,
    amounts: Vec<f64>,
    edit: impl Fn(&mut Body, f64) + 'static,
    story: impl Fn(f64) -> String + 'static,
) -> Relaxation {
    Relaxation { rule, amounts, edit: Box::new(edit), story: Box::new(story) }
}

/// The likeliest first. Some may change nothing in this instance.
pub(super) fn all(body: &Body, reasons: &[Reason], clock: Clock) -> Vec<Relaxation> {
    let times = match clock.unit_seconds {
        Some(unit) => round_numbers(1.0, 1500.0).into_iter().map(|minutes| minutes * MINUTE / unit).collect(),
        None => steps_for(reasons.iter().filter_map(|reason| reason.amount).fold(horizon(body), f64::max)),
    };
    let blamed = reasons.iter().flat_map(|reason| reason.stops.clone()).unique().collect_vec();
    let groups = match blamed.len() {
        1..=MOST_NAMED if reasons.len() == 1 && reasons[0].rule.is_none() => {
            blamed.into_iter().map(|stop| vec![stop]).collect()
        }
        _ => vec![blamed],
    };
    let mut all = more_vehicles(body);
    all.extend(groups.iter().map(|stops| later_windows(stops, &times)));
    all.extend(longer_days(&times));
    all.extend(more_capacity(body));
    all.extend(higher_limits(body, &times));
    all.extend(SWITCHES.map(|(key, rule)| {
        let edit = move |body: &mut Body, _| body.values_mut().for_each(|value| remove(value, key));
        relaxation(rule, vec![0.0], edit, move |_| format!("without {key:?} there is a plan"))
    }));
    all.extend(groups.into_iter().filter(|stops| (1..=MOST_NAMED).contains(&stops.len())).map(without));
    all
}

/// 1, 2, 3, 4, 5, 6, 8, 10, 15, 20 and so on, at any scale. From 1 up they are whole.
fn round_numbers(least: f64, most: f64) -> Vec<f64> {
    let all = iproduct!(-7..12, [10.0, 15.0, 20.0, 30.0, 40.0, 50.0, 60.0, 80.0]).map(|(power, digits): (i32, f64)| {
        if power < 0 { digits / 10_f64.powi(-power) } else { digits * 10_f64.powi(power) }
    });
    all.filter(|&number| (least..=most).contains(&number) && number != 1.5).collect()
}

/// Amounts to add to one of this size.
fn steps_for(size: f64) -> Vec<f64> {
    let least = if size.fract() == 0.0 { (size / 200.0).max(1.0) } else { size / 200.0 };
    round_numbers(least, (4.0 * size).max(4.0 * least))
}

/// About how long the instance's day is.
fn horizon(body: &Body) -> f64 {
    let records = || fleet(body).chain(entries::stops(body));
    let ends = records().flat_map(|record| [&record["window"][0], &record["window"][1]]).filter_map(Value::as_f64);
    let (first, last) = ends.filter(|&time| time < LARGEST_AMOUNT).minmax().into_option().unwrap_or_default();
    let limits = ["/max_duration", "/max_working_time", "/max_travel_time", "/return_by"];
    limits.into_iter().filter_map(|pointer| largest(body, pointer)).fold(last - first, f64::max)
}

fn fleet(body: &Body) -> impl Iterator<Item = &Value> {
    FLEET_RECORDS.iter().filter_map(|&key| body.get(key)).chain(entries::vehicles(body))
}

fn fleet_mut(body: &mut Body) -> impl Iterator<Item = &mut Value> {
    let own = body.iter_mut().filter(|(key, _)| FLEET_RECORDS.iter().chain(&FLEETS).any(|known| known == key));
    own.flat_map(|(_, value)| match value {
        Value::Array(vehicles) => vehicles.iter_mut(),
        record => std::slice::from_mut(record).iter_mut(),
    })
}

/// It leaves an absent number absent, as that is no limit.
fn raise(value: Option<&mut Value>, by: f64) {
    if let Some(value) = value
        && let Some(old) = value.as_f64()
    {
        *value = number((old + by).max(0.0));
    }
}

fn remove(value: &mut Value, key: &str) {
    match value {
        Value::Array(items) if items.first().is_some_and(Value::is_object) => {
            items.iter_mut().for_each(|item| remove(item, key));
        }
        Value::Object(record) => {
            record.shift_remove(key);
            record.values_mut().filter(|value| value.get("location").is_some()).for_each(|end| remove(end, key));
        }
        _ => {}
    }
}

fn more_vehicles(body: &Body) -> Vec<Relaxation> {
    let counts = || round_numbers(1.0, (entries::stops(body).count() as f64).max(10.0));
    if let Some(vehicles) = body.get("fleet").and_then(|fleet| fleet["vehicles"].as_f64()) {
        let edit = |body: &mut Body, more| raise(body["fleet"].get_mut("vehicles"), more);
        let story = move |more| format!("with {} there is a plan", counted((vehicles + more) as usize, "vehicle"));
        return vec![relaxation(Rule::Fleet, counts(), edit, story)];
    }
    let kinds = entries::vehicles(body).unique_by(|vehicle| {
        let keys = vehicle.as_object().into_iter().flatten().filter(|(key, _)| !["id", EXTRA].contains(&key.as_str()));
        keys.collect_vec()
    });
    let more_of = |vehicle: &Value| {
        let (vehicle, id) = (vehicle.clone(), id_of(vehicle));
        let edit = move |body: &mut Body, more: f64| {
            let count = number(vehicle["count"].as_f64().unwrap_or(1.0) + more);
            fleet_mut(body).filter(|other| **other == vehicle).for_each(|other| other["count"] = count.clone());
        };
        relaxation(Rule::Fleet, counts(), edit, move |more| format!("with {more} more of vehicle {id} there is a plan"))
    };
    kinds.take(MOST_KINDS).map(more_of).collect()
}

/// Of these stops, or of all if none is given.
fn later_windows(stops: &[String], times: &[f64]) -> Relaxation {
    fn close_later(stop: &mut Value, by: f64) {
        for key in ["window", "load_window", "unload_window"] {
            raise(stop.get_mut(key).and_then(|window| window.get_mut(1)), by);
        }
        raise(stop.get_mut("windows").and_then(|windows| windows.as_array_mut()?.last_mut()?.get_mut(1)), by);
        let ends = stop.as_object_mut().into_iter().flat_map(Map::values_mut);
        ends.filter(|end| end.get("location").is_some()).for_each(|end| close_later(end, by));
    }
    let who = match stops.len() {
        0 => "every stop".into(),
        1..=MOST_NAMED => stops.join(" and "),
        count => format!("the {count} stops at fault"),
    };
    let stops = stops.to_vec();
    let edit = move |body: &mut Body, by| {
        let all = entries::lists_of_stops(body).flatten();
        all.filter(|entry| stops.is_empty() || entries::has_any(entry, &stops))
            .for_each(|entry| close_later(entry, by));
    };
    let story = move |by| format!("if {who} closed {} later, there would be a plan", span(by));
    relaxation(Rule::Window, times.into(), edit, story)
}

fn longer_days(times: &[f64]) -> [Relaxation; 2] {
    let begin =
        |body: &mut Body, by: f64| fleet_mut(body).for_each(|record| raise(record.pointer_mut("/window/0"), -by));
    let end = |body: &mut Body, by: f64| {
        for record in fleet_mut(body) {
            raise(record.pointer_mut("/window/1"), by);
            raise(record.get_mut("return_by"), by);
        }
    };
    let story = |change: &'static str, way: &'static str| {
        move |by| format!("if the working day {change} {} {way}, there would be a plan", span(by))
    };
    [
        relaxation(Rule::Window, times.into(), begin, story("began", "earlier")),
        relaxation(Rule::Window, times.into(), end, story("ended", "later")),
    ]
}

fn largest(body: &Body, pointer: &str) -> Option<f64> {
    fleet(body)
        .filter_map(|record| record.pointer(pointer)?.as_f64())
        .filter(|&size| size < LARGEST_AMOUNT)
        .reduce(f64::max)
}

fn raising(pointer: String) -> impl Fn(&mut Body, f64) {
    move |body, by| fleet_mut(body).for_each(|record| raise(record.pointer_mut(&pointer), by))
}

fn more_capacity(body: &Body) -> Vec<Relaxation> {
    let dimensions = fleet(body).filter_map(|record| record["capacity"].as_object()).flat_map(Map::keys).unique();
    let pointers = dimensions
        .map(|name| (format!("/capacity/{}", name.replace('~', "~0").replace('/', "~1")), format!(" in {name}")));
    let more = |(pointer, dimension): (String, String)| {
        let story = move |more| format!("if each vehicle held {} more{dimension}, there would be a plan", figure(more));
        Some(relaxation(Rule::Capacity, steps_for(largest(body, &pointer)?), raising(pointer), story))
    };
    pointers.chain([("/capacity".into(), String::new())]).filter_map(more).collect()
}

fn higher_limits(body: &Body, times: &[f64]) -> Vec<Relaxation> {
    let higher = |(key, rule): (&'static str, Rule)| {
        let pointer = format!("/{}", key.replace('.', "/"));
        let size = largest(body, &pointer)?;
        let amounts = if rule.is_of_time() { times.into() } else { steps_for(size) };
        let story = move |more| format!("if {key:?} were {} more, there would be a plan", rule.measure(more));
        Some(relaxation(rule, amounts, raising(pointer), story))
    };
    LIMITS.into_iter().filter_map(higher).collect()
}

fn without(stops: Vec<String>) -> Relaxation {
    let story = format!("without {} there is a plan", stops.join(" and "));
    let edit = move |body: &mut Body, _| {
        entries::lists_of_stops(body).for_each(|list| list.retain(|entry| !entries::has_any(entry, &stops)));
    };
    relaxation(Rule::Missing, vec![0.0], edit, move |_| story.clone())
}
