//! What a planner may leave out: the locations of stops that have their own coordinates, and the products of plain
//! amounts such as kg. Both are spelled out here, so no problem knows of them.

use itertools::Itertools;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::entries::{self, Body, id_of};
use super::shape::Shape;
use super::tables::Origins;
use super::{Faults, quoted};

const COORDINATES: [&str; 4] = ["x", "y", "lat", "lon"];

/// Lets each record with a `location` in an instance's schema have coordinates, beside that or in its place.
pub(super) fn allow_coordinates(schema: &mut Value) {
    fn allow(schema: &mut Value, coordinates: &Value) {
        if schema.pointer("/properties/location").is_some() {
            COORDINATES.iter().for_each(|&key| schema["properties"][key] = coordinates[key].clone());
            schema
                .get_mut("required")
                .and_then(Value::as_array_mut)
                .into_iter()
                .for_each(|keys| keys.retain(|key| key != "location"));
        }
        schema.get_mut("items").into_iter().for_each(|item| allow(item, coordinates));
        let keys = schema.get_mut("properties").and_then(Value::as_object_mut);
        keys.into_iter().flat_map(Map::values_mut).for_each(|value| allow(value, coordinates));
    }
    if let Some(coordinates) = schema.pointer("/properties/locations/items/properties").cloned() {
        allow(schema, &coordinates);
    }
}

/// A record's own coordinates, with its JSON path and the id of their location.
struct Spot {
    path: String,
    id: Value,
    coordinates: Vec<(&'static str, Value)>,
}

/// `name` is what the value's location is called, unless the value has a `location` or an `id`.
fn take_spots(value: &mut Value, shape: &Shape, path: &str, name: &str, spots: &mut Vec<Spot>) {
    match (shape.for_kind_of(value), value) {
        (Some(Shape::List { item, .. }), Value::Array(items)) => {
            for (position, value) in items.iter_mut().enumerate().filter(|(_, value)| value.is_object()) {
                take_spots(value, item, &format!("{path}[{position}]"), name, spots);
            }
        }
        (Some(Shape::Record { keys, .. }), value) => {
            let name = if value.get("id").is_some() { id_of(value) } else { name.into() };
            let Some(record) = value.as_object_mut() else { return };
            if keys.contains_key("location") {
                let given = COORDINATES.iter().filter_map(|&key| Some((key, record.shift_remove(key)?)));
                let coordinates = given.filter(|(_, value)| !value.is_null()).collect_vec();
                if !coordinates.is_empty() {
                    let id = record.entry("location").or_insert(name.clone().into()).clone();
                    spots.push(Spot { path: path.into(), id, coordinates });
                }
            }
            for (key, value) in record.iter_mut().filter(|(_, value)| value.is_object()) {
                let Some(shape) = keys.get(key) else { continue };
                take_spots(value, shape, &format!("{path}.{key}"), &format!("{name} {key}"), spots);
            }
        }
        _ => {}
    }
}

/// Moves coordinates from stops and depots to the end of the list of locations.
pub(super) fn add_locations(body: &mut Body, shape: &Shape, origins: &mut Origins, faults: &mut Faults) {
    let Shape::Record { keys, .. } = shape else { return };
    let mut spots = Vec::new();
    for (key, value) in body.iter_mut() {
        keys.get(key).into_iter().for_each(|shape| take_spots(value, shape, key, key, &mut spots));
    }
    if spots.is_empty() {
        return;
    }
    let Some(locations) = body.entry("locations").or_insert(json!([])).as_array_mut() else { return };
    let records = locations.iter().enumerate().filter(|(_, location)| location.is_object());
    let mut positions: FxHashMap<_, _> = records.map(|(position, location)| (id_of(location), position)).collect();
    for Spot { path, id, coordinates } in spots {
        let location = json!({"id": id});
        let name = id_of(&location);
        let position = *positions.entry(name.clone()).or_insert_with(|| {
            origins.add_alias(format!("locations[{}]", locations.len()), path.clone());
            locations.push(location);
            locations.len() - 1
        });
        for (key, value) in coordinates {
            let known = &mut locations[position][key];
            if known.is_null() {
                *known = value;
            } else if known.as_f64() != value.as_f64() {
                let place = format!("{path}.{key}");
                let cause = format!("the location {} already has the {key} {known}", quoted(&name));
                faults.add(origins.place(&place).unwrap_or(place), cause);
            }
        }
    }
}

/// An order for a name that is no product is an amount of that dimension, if there are no products or a vehicle has a
/// capacity for it.
pub(super) fn add_products(body: &mut Body, shape: &Shape, faults: &mut Faults) {
    let Shape::Record { keys, required } = shape else { return };
    let Value::Array(products) = body.get("products").unwrap_or(&json!([])).clone() else { return };
    let known = products.iter().map(id_of).collect_vec();
    let has_capacity = |name: &String| {
        entries::vehicles(body).chain(body.get("fleet")).any(|vehicle| vehicle["capacity"].get(name).is_some())
    };
    let orders = entries::stops(body).flat_map(|stop| [&stop["deliver"], &stop["pickup"]]).filter_map(Value::as_object);
    let names = orders
        .flat_map(Map::keys)
        .unique()
        .filter(|name| known.is_empty() || has_capacity(name) && !known.contains(name));
    let plain = names.map(|name| json!({"id": name, "load": {name: 1}})).collect_vec();
    if plain.is_empty() || !keys.contains_key("products") {
        return;
    }
    // Where products are required, an order may be split, and each product then goes its own way.
    if required.iter().any(|key| key == "products") && plain.len() > 1 {
        let names = plain.iter().map(id_of).join(" and ");
        faults.add("products", format!("an order may be split, so products must say how its {names} go together"));
    }
    body.insert("products".into(), [products, plain].concat().into());
}
