//! The map: straight lines between the stops.

use itertools::Itertools;
use maud::{Markup, html};

use super::{Place, Report, Role, colour};
use crate::domain::to_two_decimals;
use crate::domain::travel::{Coordinates, Travel};

/// The longer side of the drawing.
const SIDE: f64 = 1000.0;

/// With more locations than this, names show only on the chosen route.
const MOST_NAMED: usize = 45;

/// Each location's place, with y upwards.
fn projected(travel: &Travel) -> Vec<[f64; 2]> {
    match &travel.coordinates {
        Some(Coordinates::Plane(points)) => points.clone(),
        Some(Coordinates::Globe(points)) => {
            let [latitude, longitude] = points.first().copied().unwrap_or_default();
            let east = |of: f64| ((of - longitude + 540.0) % 360.0 - 180.0) * latitude.to_radians().cos();
            points.iter().map(|&[lat, lon]| [east(lon), lat]).collect()
        }
        None => sketched(travel),
    }
}

/// FastMap (Faloutsos and Lin): each axis runs between two locations that are far apart in what is left of the times.
fn sketched(travel: &Travel) -> Vec<[f64; 2]> {
    let size = travel.locations.len();
    let longest = travel.longest().time;
    let mut points = vec![[0.0; 2]; size];
    for axis in 0..2 {
        let squared = |a: usize, b: usize| {
            let time = if a == b { 0.0 } else { travel.time(a, b).min(travel.time(b, a)).min(longest) };
            (time.powi(2) - (points[a][0] - points[b][0]) * (points[a][0] - points[b][0])).max(0.0)
        };
        let farthest = |from| (0..size).max_by(|&a, &b| f64::total_cmp(&squared(from, a), &squared(from, b)));
        let Some((a, b)) = farthest(0).and_then(|a| Some((a, farthest(a)?))) else { break };
        let along = |at| (squared(a, at) - squared(b, at)) / (2.0 * squared(a, b).sqrt().max(1e-9));
        (0..size).map(along).collect_vec().into_iter().zip(&mut points).for_each(|(along, point)| point[axis] = along);
    }
    points
}

pub(super) fn map(report: &Report) -> Markup {
    let picture = &report.picture;
    let broken = report.violations_by_location();
    let points = projected(picture.travel);
    let shared = picture.places.iter().into_group_map_by(|place| place.location);
    let extent = |axis: usize| shared.keys().map(|&at| points[at][axis]).minmax().into_option().unwrap_or_default();
    let ((left, right), (bottom, top)) = (extent(0), extent(1));
    let scale = SIDE / (right - left).max(top - bottom).max(1e-9);
    let at = |location: usize| {
        [points[location][0] - left, top - points[location][1]].map(|length| to_two_decimals(length * scale))
    };
    let view = format!("-60 -60 {:.0} {:.0}", (right - left) * scale + 160.0, (top - bottom) * scale + 120.0);
    let visited = picture.tours.iter().flat_map(|tour| &tour.calls).map(|call| call.location).counts();
    let role = |places: &[&Place]| places.iter().map(|place| place.role).max().unwrap_or(Role::Customer);
    let name =
        |location, text: &str| html! { text x=(at(location)[0]) y=(at(location)[1]) dx="0.6em" dy="-0.5em" { (text) } };
    let label = |place: &Place| match place.role {
        Role::Depot => picture.travel.locations.name(place.location).to_owned(),
        _ => place.id.to_owned(),
    };
    let has = |wanted: Role| shared.values().any(|places| role(places) == wanted);
    let legend = [
        (has(Role::Depot), "Black squares are depots."),
        (has(Role::Supply), "Orange squares are supply points."),
        (has(Role::Station), "Grey squares are waiting stations."),
        (shared.keys().any(|location| !visited.contains_key(location)), "Hollow places are not visited."),
        (!broken.is_empty(), "Red marks are violations."),
    ];
    html! {
        svg #map.dense[shared.len() > 300] viewBox=(view) role="img" aria-label="Map of the routes" {
            @for (number, tour) in picture.tours.iter().enumerate() {
                g.route data-tour=(number) data-day=[tour.day] style={ "--colour:" (colour(number)) } {
                    title { (tour.name) }
                    polyline points=(picture.drawn(tour).flat_map(|call| at(call.location)).join(" ")) {}
                    g.order {
                        @for (location, calls) in picture.drawn(tour).zip(0..).into_group_map_by(|(call, _)| call.location).into_iter().sorted_by_key(|group| group.0) {
                            (name(location, &format!("{} {}", calls.iter().map(|call| call.1).join(","), picture.label(calls[0].0))))
                        }
                    }
                }
            }
            @for (&location, places) in shared.iter().sorted_by_key(|(location, places)| (role(places), **location)) {
                @let (ids, messages) = (places.iter().map(|place| label(place)).unique(), broken.get(&location));
                @let dot = format!("M{} h0", at(location).iter().join(" "));
                g class={ "place " (format!("{:?}", role(places)).to_lowercase()) } {
                    title { (ids.clone().join(", ")) @for message in messages.into_iter().flatten() { "\n" (message) } }
                    @if messages.is_some() { path.violation d=(dot) {} }
                    path d=(dot) {}
                    @if !visited.contains_key(&location) { path.unvisited d=(dot) {} }
                    @if shared.len() <= MOST_NAMED {
                        (name(location, ids.exactly_one().ok().as_deref().unwrap_or(picture.travel.locations.name(location))))
                    }
                }
            }
        }
        p.key {
            @for (_, meaning) in legend.iter().filter(|mark| mark.0) { (meaning) " " }
            "Scroll to zoom, drag to move, and click a route to follow it."
            @if picture.travel.coordinates.is_none() { " Without coordinates, this is a sketch from the travel times." }
        }
    }
}
