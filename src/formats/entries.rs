//! The entries of an instance's lists, for what their file says of them and no problem keeps.

use rustc_hash::FxHashMap;
use serde_json::{Map, Value};

use super::json::text;

/// The key under which an entry keeps the planner's own columns.
pub(crate) const EXTRA: &str = "extra";

/// The lists of vehicles.
pub(crate) const FLEETS: [&str; 2] = ["vehicles", "trucks"];

/// An instance's file without its envelope.
pub(crate) type Body = Map<String, Value>;

pub(crate) fn id_of(entry: &Value) -> String {
    text(&entry["id"])
}

fn holds_stops(key: &str) -> bool {
    !FLEETS.contains(&key) && !["locations", "products", "resources"].contains(&key)
}

pub(crate) fn stops(body: &Body) -> impl Iterator<Item = &Value> {
    body.iter().filter(|(key, _)| holds_stops(key)).filter_map(|(_, list)| list.as_array()).flatten()
}

pub(crate) fn lists_of_stops(body: &mut Body) -> impl Iterator<Item = &mut Vec<Value>> {
    body.iter_mut().filter(|(key, _)| holds_stops(key)).filter_map(|(_, list)| list.as_array_mut())
}

pub(crate) fn vehicles(body: &Body) -> impl Iterator<Item = &Value> {
    FLEETS.iter().filter_map(|&key| body.get(key)?.as_array()).flatten()
}

/// Its own id, and those of its ends if it is a shipment.
fn ids(entry: &Value) -> impl Iterator<Item = String> {
    let ends = [&entry["pickup"], &entry["delivery"]].into_iter().filter(|end| end.get("location").is_some());
    [entry].into_iter().chain(ends).filter(|it| it.get("id").is_some()).map(id_of)
}

/// The id itself, and for a numbered one such as `van#2` also that of its entry, `van`.
fn with_its_group(id: &str) -> impl Iterator<Item = &str> {
    [id].into_iter().chain(id.rsplit_once('#').map(|(group, _)| group))
}

/// Whether the entry stands for any of these stops.
pub(crate) fn has_any(entry: &Value, stops: &[String]) -> bool {
    ids(entry).any(|id| stops.iter().flat_map(|stop| with_its_group(stop)).any(|stop| stop == id))
}

pub(crate) fn drop_extras(body: &mut Value) {
    let entries = body.as_object_mut().into_iter().flat_map(Map::values_mut).filter_map(Value::as_array_mut).flatten();
    for entry in entries.filter_map(Value::as_object_mut).filter(|entry| entry.get(EXTRA).is_some_and(Value::is_object))
    {
        entry.shift_remove(EXTRA);
    }
}

struct ById<'a>(FxHashMap<String, &'a Value>);

impl<'a> ById<'a> {
    fn of(entries: impl Iterator<Item = &'a Value>) -> ById<'a> {
        ById(entries.flat_map(|entry| ids(entry).map(move |id| (id, entry))).collect())
    }

    fn get(&self, id: &str) -> &'a Value {
        with_its_group(id).find_map(|id| self.0.get(id)).unwrap_or(&&Value::Null)
    }

    /// The planner's own titles, each with its cell.
    fn own(&self, id: &str) -> impl Iterator<Item = (&'a str, String)> + use<'a> {
        let cells = self.get(id)[EXTRA].as_object().into_iter().flatten();
        cells.map(|(title, cell)| (title.as_str(), text(cell)))
    }
}

pub(crate) struct Entries<'a> {
    stops: ById<'a>,
    vehicles: ById<'a>,
    locations: ById<'a>,
}

impl<'a> Entries<'a> {
    pub fn of(body: &'a Body) -> Entries<'a> {
        let locations = body.get("locations").and_then(Value::as_array).into_iter().flatten();
        Entries { stops: ById::of(stops(body)), vehicles: ById::of(vehicles(body)), locations: ById::of(locations) }
    }

    pub fn own_of_stop(&self, id: &str) -> impl Iterator<Item = (&'a str, String)> + use<'a> {
        self.stops.own(id)
    }

    pub fn own_of_vehicle(&self, id: &str) -> impl Iterator<Item = (&'a str, String)> + use<'a> {
        self.vehicles.own(id)
    }

    pub fn own_of_location(&self, id: &str) -> impl Iterator<Item = (&'a str, String)> + use<'a> {
        self.locations.own(id)
    }

    /// What a stop gets and gives: titles such as `deliver kg`, each with its amount.
    pub fn orders(&self, id: &str) -> Vec<(String, f64)> {
        let entry = self.stops.get(id);
        let is_shipment = entry["pickup"].get("location").is_some();
        let orders = match is_shipment {
            true => vec![(if id_of(&entry["pickup"]) == id { "pickup" } else { "deliver" }, &entry["load"])],
            false => ["deliver", "pickup", "demand"].map(|key| (key, &entry[key])).into(),
        };
        let amounts = |(key, order): (&str, &Value)| -> Vec<_> {
            let named = order.as_object().into_iter().flatten().map(|(name, amount)| (format!("{key} {name}"), amount));
            named.chain([(key.into(), order)]).filter_map(|(title, amount)| Some((title, amount.as_f64()?))).collect()
        };
        orders.into_iter().flat_map(amounts).collect()
    }
}
