//! A plan as GeoJSON: a line for each route, and a point for each place.

use itertools::Itertools;
use serde_json::{Value, json};

use super::{Place, Report, Tour};
use crate::domain::fields::Figure;
use crate::domain::travel::Coordinates;

/// `None` unless every location has a latitude and a longitude.
pub(crate) fn geojson(report: &Report) -> Option<Value> {
    let picture = &report.picture;
    let Some(Coordinates::Globe(points)) = &picture.travel.coordinates else { return None };
    let position = |location: usize| json!([points[location][1], points[location][0]]);
    let feature = |kind: &str, coordinates: Value, properties: Value| json!({"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties});
    let line = |(number, tour): (usize, &Tour)| {
        let properties = json!({
            "route": tour.route + 1, "name": tour.name, "day": tour.day,
            "stops": picture.drawn(tour).map(|call| call.stop).collect_vec(),
            "violations": report.violations_on(number).iter().map(|placed| &placed.0.message).collect_vec(),
        });
        let mut positions = picture.drawn(tour).map(|call| position(call.location)).collect_vec();
        // A line needs two positions, also for an open route with one stop.
        if let [only] = &positions[..] {
            positions.push(only.clone());
        }
        feature("LineString", positions.into(), properties)
    };
    let calls = picture.tours.iter().flat_map(|tour| tour.calls.iter().map(move |call| (tour.route + 1, call)));
    let calls = calls.into_group_map_by(|(_, call)| (call.stop, call.location));
    let broken = report.violations_by_location();
    let point = |&Place { id, location, role }: &Place| {
        let visits = calls.get(&(id, location)).into_iter().flatten().map(|(route, call)| {
            let [arrival, start, end] = [call.arrival, call.start, call.end].map(Figure);
            json!({"route": route, "activity": call.activity, "arrival": arrival, "start": start, "end": end})
        });
        let violations = broken.get(&location).cloned().unwrap_or_default();
        let properties = json!({"id": id, "role": role, "visits": visits.collect_vec(), "violations": violations});
        feature("Point", position(location), properties)
    };
    let features: Value = picture.tours.iter().enumerate().map(line).chain(picture.places.iter().map(point)).collect();
    Some(json!({"type": "FeatureCollection", "features": features}))
}
