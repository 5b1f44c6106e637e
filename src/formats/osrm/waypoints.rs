//! Holds the waypoints of an OSRM table against the locations, to learn which row and column belongs to which.

use itertools::Itertools;
use serde::Deserialize;
use serde_json::Value;

use crate::domain::counted;
use crate::domain::travel::great_circle;
use crate::formats::entries::id_of;
use crate::formats::{Faults, quoted};

/// Metres by which a waypoint may miss its location, as coordinates get rounded on their way to OSRM.
const SLACK: f64 = 25.0;

/// The share by which OSRM's flat-earth measure of a snap may differ from the great circle.
const SNAP_ERROR: f64 = 0.02;

/// Metres past which a waypoint is another place than its location.
const FAR: f64 = 1000.0;

/// A requested point, as OSRM snapped it to a road.
#[derive(Deserialize)]
pub(super) struct Waypoint {
    /// Longitude, then latitude.
    location: [f64; 2],
    /// Metres from the requested point. Early versions of OSRM do not give it.
    distance: Option<f64>,
}

impl Waypoint {
    fn point(&self) -> [f64; 2] {
        [self.location[1], self.location[0]]
    }

    /// How many of the metres between it and `point` its snap does not explain.
    fn miss(&self, point: [f64; 2]) -> f64 {
        let snap = self.distance.unwrap_or(0.0);
        (great_circle(self.point(), point) - snap).abs() - SNAP_ERROR * snap
    }
}

fn length(metres: f64) -> String {
    if metres < FAR { format!("{metres:.0} m") } else { format!("{:.0} km", metres / 1000.0) }
}

/// By location, its row and its column in the table. A table without waypoints is taken to be in order.
pub(super) fn orders(
    sources: &[Waypoint],
    destinations: &[Waypoint],
    locations: &[Value],
    warnings: &mut Vec<String>,
) -> Result<[Vec<usize>; 2], Faults> {
    let points: Option<Vec<_>> = locations.iter().map(|at| Some([at["lat"].as_f64()?, at["lon"].as_f64()?])).collect();
    let mut order = |key: &str, waypoints: &[Waypoint]| {
        if !waypoints.is_empty() && waypoints.len() != locations.len() {
            return Err(Faults::at(
                key,
                format!("has {} waypoints for {} locations", waypoints.len(), locations.len()),
            ));
        }
        let order = match &points {
            Some(points) if !waypoints.is_empty() => matched(key, waypoints, points, locations, warnings)?,
            _ => (0..locations.len()).collect(),
        };
        warnings.extend(far_snaps(waypoints, &order, locations));
        Ok(order)
    };
    let orders = [order("sources", sources)?, order("destinations", destinations)?];
    let differs =
        |(source, destination): (&Waypoint, &Waypoint)| great_circle(source.point(), destination.point()) > SLACK;
    match sources.iter().zip(destinations).position(differs).filter(|_| points.is_none()) {
        Some(at) => Err(Faults::at(
            format!("destinations[{at}]"),
            format!("is not the same place as sources[{at}]; give the locations a lat and a lon to have them matched"),
        )),
        None => Ok(orders),
    }
}

/// By location, its waypoint: the one at its own position if that fits, and otherwise the closest that does.
fn matched(
    key: &str,
    waypoints: &[Waypoint],
    points: &[[f64; 2]],
    locations: &[Value],
    warnings: &mut Vec<String>,
) -> Result<Vec<usize>, Faults> {
    let miss = |waypoint: usize, location: usize| waypoints[waypoint].miss(points[location]);
    let mut order = (0..points.len()).collect_vec();
    let misfits = (0..points.len()).filter(|&at| miss(at, at) > SLACK).collect_vec();
    let mut free = misfits.clone();
    let mut unmatched = Vec::new();
    for &location in &misfits {
        let closest = free.iter().map(|&waypoint| miss(waypoint, location)).position_min_by(f64::total_cmp);
        match closest.filter(|&position| miss(free[position], location) <= SLACK) {
            Some(position) => order[location] = free.swap_remove(position),
            None => unmatched.push(location),
        }
    }
    let apart = |at: usize| {
        let metres = great_circle(waypoints[at].point(), points[at]);
        format!("lies {} from the location {}", length(metres), quoted(&id_of(&locations[at])))
    };
    let mut faults = Faults::default();
    for &at in unmatched.iter().filter(|&&at| miss(at, at) > FAR || !free.contains(&at)) {
        let [lat, lon] = points[at];
        let advice = match waypoints[at].miss([lon, lat]) <= SLACK {
            true => "OSRM was asked for lat,lon where it takes lon,lat",
            false => "no other waypoint fits it; ask OSRM for a table of these locations",
        };
        faults.add(format_args!("{key}[{at}]"), format_args!("{}: {advice}", apart(at)));
    }
    if let Some(&at) = unmatched.first() {
        let count = counted(unmatched.len(), "location");
        warnings.push(format!("the table may be out of date for {count}: a waypoint {}", apart(at)));
    }
    if unmatched.len() < misfits.len() {
        warnings.push("the table is in another order than the locations, and was matched by its waypoints".into());
    }
    faults.or(order)
}

/// A warning about points that lie far from any road, as all do that are outside OSRM's map.
fn far_snaps(waypoints: &[Waypoint], order: &[usize], locations: &[Value]) -> Option<String> {
    let snaps =
        order.iter().zip(locations).filter_map(|(&at, location)| Some((waypoints.get(at)?.distance?, location)));
    let far = snaps.filter(|&(metres, _)| metres > FAR).collect_vec();
    let (metres, location) = far.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(format!(
        "OSRM snapped {} to a far road, {} to one {} away; does its map cover them?",
        counted(far.len(), "location"),
        quoted(&id_of(location)),
        length(*metres)
    ))
}
