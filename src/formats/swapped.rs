//! Latitudes and longitudes that look swapped. Half the world writes them the other way round.

use itertools::Itertools;
use serde_json::Value;

use super::entries::id_of;
use super::quoted;

/// Open sea and ice, as south, north, west and east: where most inhabited places land when they are swapped.
const EMPTY: [[f64; 4]; 11] = [
    [-90.0, -57.0, -180.0, 180.0],
    [72.0, 90.0, -180.0, 180.0],
    [-11.0, -1.0, 42.0, 46.0],
    [-11.0, 2.0, 46.0, 72.0],
    [2.0, 5.0, 48.0, 72.0],
    [5.0, 8.0, 50.0, 72.0],
    [8.0, 15.0, 51.4, 71.0],
    [15.0, 17.0, 55.0, 72.0],
    [-57.0, -35.0, -53.0, 15.0],
    [-35.0, -24.0, -44.0, 12.0],
    [18.0, 36.0, -60.0, -19.0],
];

fn is_empty([lat, lon]: [f64; 2]) -> bool {
    EMPTY.iter().any(|&[south, north, west, east]| (south..=north).contains(&lat) && (west..=east).contains(&lon))
}

/// A warning about a list of locations: all of them, or some that lie far from the rest and would not if swapped.
pub(super) fn warning(locations: &[Value]) -> Option<String> {
    let points = locations.iter().filter_map(|at| Some((at, [at["lat"].as_f64()?, at["lon"].as_f64()?]))).collect_vec();
    let median =
        |of: &dyn Fn([f64; 2]) -> f64| points.iter().map(|at| of(at.1)).sorted_by(f64::total_cmp).nth(points.len() / 2);
    let [lat, lon] = [median(&|point| point[0])?, median(&|point| point[1])?];
    if lon.abs() <= 90.0 && (lat.abs() > 90.0 || is_empty([lat, lon]) && !is_empty([lon, lat])) {
        return Some(format!(
            "lat and lon look swapped: the locations lie around lat {lat}, lon {lon}, where no roads are"
        ));
    }
    let apart = |point: [f64; 2]| f64::hypot(point[0] - lat, point[1] - lon);
    let usual = median(&apart)?;
    let strays =
        points.iter().filter(|(_, [lat, lon])| apart([*lat, *lon]) > 1.0 + 5.0 * usual.max(apart([*lon, *lat])));
    let ids = strays.map(|(at, _)| quoted(&id_of(at))).take(10).join(", ");
    (!ids.is_empty())
        .then(|| format!("lat and lon look swapped at {ids}: that would put them among the other locations"))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn warning_around(lat: f64, lon: f64, more: &[Value]) -> Option<String> {
        let near = [0.0, 0.02, 0.05].map(|step| json!({"id": "near", "lat": lat + step, "lon": lon - step}));
        warning(&[&near, more].concat())
    }

    #[test]
    fn swapped_cities_get_a_warning_and_true_ones_do_not() {
        // Amsterdam, Paris, London, Berlin, New York, San Francisco, Sao Paulo, Johannesburg, Delhi and Tokyo.
        let cities = [
            (52.37, 4.9),
            (48.86, 2.35),
            (51.5, -0.13),
            (52.52, 13.4),
            (40.7, -74.0),
            (37.8, -122.4),
            (-23.55, -46.6),
            (-26.2, 28.0),
            (28.6, 77.2),
            (35.7, 139.7),
        ];
        for (lat, lon) in cities {
            assert_eq!(warning_around(lat, lon, &[]), None);
            assert!(warning_around(lon, lat, &[]).is_some(), "{lat}, {lon}");
        }
    }

    #[test]
    fn one_swapped_row_is_named_and_a_far_one_is_not() {
        let more = [json!({"id": "slip", "lat": 12.5, "lon": 41.9}), json!({"id": "Milan", "lat": 45.5, "lon": 9.2})];
        assert!(warning_around(41.9, 12.5, &more).unwrap().contains("at \"slip\":"));
    }
}
