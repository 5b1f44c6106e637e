//! Locations, and the time and distance between them.

use std::sync::{Arc, OnceLock};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::formats::Faults;
use crate::formats::fields::{Amount, Id, Ids, LARGEST_AMOUNT};

/// The mean radius of the Earth, in metres.
const EARTH_RADIUS: f64 = 6_371_000.0;

/// How a metric's distances are rounded.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rounding {
    /// Exact.
    #[default]
    None,
    /// To the nearest whole number, halves up.
    Nearest,
    /// Cut to one decimal.
    #[serde(rename = "truncate-1")]
    Truncate1,
}

impl Rounding {
    fn apply(self, value: f64) -> f64 {
        // The nudge keeps a distance of exactly 0.3, computed as 0.29999999999999993, from being cut to 0.2.
        const NUDGE: f64 = 1e-10;
        match self {
            Rounding::None => value,
            Rounding::Nearest => (value + 0.5 + NUDGE).floor(),
            Rounding::Truncate1 => (value * 10.0 + NUDGE).floor() / 10.0,
        }
    }
}

#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LocationFile {
    id: Id,
    #[schemars(range(min = -LARGEST_AMOUNT, max = LARGEST_AMOUNT))]
    x: Option<f64>,
    #[schemars(range(min = -LARGEST_AMOUNT, max = LARGEST_AMOUNT))]
    y: Option<f64>,
    #[schemars(range(min = -90, max = 90))]
    lat: Option<f64>,
    #[schemars(range(min = -180, max = 180))]
    lon: Option<f64>,
}

type MatrixFile = Vec<Vec<Option<Amount>>>;

/// Either a `metric`, or a `time` matrix in the order of the locations, where `null` is no road.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TravelFile {
    metric: Option<MetricName>,
    rounding: Option<Rounding>,
    #[schemars(range(min = 0.001))]
    speed_kmh: Option<f64>,
    time: Option<MatrixFile>,
    /// Defaults to `time`.
    distance: Option<MatrixFile>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum MetricName {
    Euclidean,
    Haversine,
}

/// The drive from one location straight to another.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Road {
    pub time: f64,
    pub distance: f64,
}

#[derive(Debug)]
pub(crate) struct Travel {
    pub locations: Ids,
    pub coordinates: Option<Coordinates>,
    metric: Metric,
    /// What [`Travel::quickest`] has worked out.
    pub(super) shortcut: OnceLock<Arc<Travel>>,
}

/// Of every location.
#[derive(Debug)]
pub(crate) enum Coordinates {
    Plane(Vec<[f64; 2]>),
    /// Latitude and longitude.
    Globe(Vec<[f64; 2]>),
}

#[derive(Debug)]
enum Metric {
    Euclidean { points: Vec<[f64; 2]>, rounding: Rounding },
    Haversine { points: Vec<[f64; 2]>, rounding: Rounding, metres_a_second: f64 },
    Matrix(Vec<Option<Road>>),
}

impl Travel {
    pub fn read(locations: &[LocationFile], file: &TravelFile, faults: &mut Faults) -> Travel {
        let ids = Ids::read("location", "locations", locations.iter().map(|location| &location.id), faults);
        let given = [
            ("rounding", file.rounding.is_some(), file.metric.is_some()),
            ("speed_kmh", file.speed_kmh.is_some(), file.metric == Some(MetricName::Haversine)),
            ("time", file.time.is_some(), file.metric.is_none()),
            ("distance", file.distance.is_some(), file.metric.is_none()),
        ];
        for (key, _, _) in given.into_iter().filter(|&(_, is_given, belongs)| is_given && !belongs) {
            faults.add(format!("travel.{key}"), "does not go with this form of travel");
        }
        let rounding = file.rounding.unwrap_or_default();
        let metric = match (file.metric, &file.time) {
            (Some(MetricName::Euclidean), _) => {
                Metric::Euclidean { points: points(locations, "x and y", |at| at.x.zip(at.y), faults), rounding }
            }
            (Some(MetricName::Haversine), _) => {
                if file.speed_kmh.is_none() {
                    faults.add("travel.speed_kmh", "is missing");
                }
                let points = points(locations, "lat and lon", |at| at.lat.zip(at.lon), faults);
                Metric::Haversine { points, rounding, metres_a_second: file.speed_kmh.unwrap_or(1.0) / 3.6 }
            }
            (None, Some(time)) => Metric::Matrix(roads(locations.len(), time, file.distance.as_ref(), faults)),
            (None, None) => {
                faults.add("travel", "needs a \"metric\" or a \"time\" matrix");
                Metric::Matrix(Vec::new())
            }
        };
        let all = |point: fn(&LocationFile) -> Option<[f64; 2]>| locations.iter().map(point).collect::<Option<_>>();
        let globe = all(|at| Some([at.lat?, at.lon?])).map(Coordinates::Globe);
        let coordinates = globe.or_else(|| all(|at| Some([at.x?, at.y?])).map(Coordinates::Plane));
        Travel { coordinates, ..Travel::of(ids, metric) }
    }

    fn of(locations: Ids, metric: Metric) -> Travel {
        Travel { locations, coordinates: None, metric, shortcut: OnceLock::new() }
    }

    pub(super) fn of_roads(locations: Ids, roads: Vec<Option<Road>>) -> Travel {
        Travel::of(locations, Metric::Matrix(roads))
    }

    /// No drive takes any time.
    pub(super) fn instant(locations: Ids) -> Travel {
        let points = vec![[0.0; 2]; locations.len()];
        Travel::of(locations, Metric::Euclidean { points, rounding: Rounding::None })
    }

    pub(super) fn obeys_the_triangle_inequality(&self) -> bool {
        let (Metric::Euclidean { rounding, .. } | Metric::Haversine { rounding, .. }) = self.metric else {
            return false;
        };
        rounding == Rounding::None
    }

    /// The road between two locations, if there is one.
    pub fn road(&self, from: usize, to: usize) -> Option<Road> {
        match &self.metric {
            Metric::Euclidean { points, rounding } => {
                let [dx, dy] = [0, 1].map(|axis| points[from][axis] - points[to][axis]);
                let distance = rounding.apply((dx * dx + dy * dy).sqrt());
                Some(Road { time: distance, distance })
            }
            Metric::Haversine { points, rounding, metres_a_second } => {
                let metres = great_circle(points[from], points[to]);
                Some(Road { time: rounding.apply(metres / metres_a_second), distance: rounding.apply(metres) })
            }
            Metric::Matrix(roads) => roads[from * self.locations.len() + to],
        }
    }

    /// The direction from one location to another, as an angle. A matrix has none, so the distance stands in for it.
    pub fn bearing(&self, from: usize, to: usize) -> f64 {
        match &self.metric {
            Metric::Euclidean { points, .. } | Metric::Haversine { points, .. } => {
                f64::atan2(points[to][1] - points[from][1], points[to][0] - points[from][0])
            }
            Metric::Matrix(_) => self.road(from, to).map_or(f64::INFINITY, |road| road.distance),
        }
    }

    /// A time and a distance that no road exceeds.
    pub fn longest(&self) -> Road {
        let longer = |a: Road, b: Road| Road { time: a.time.max(b.time), distance: a.distance.max(b.distance) };
        let none = Road { time: 0.0, distance: 0.0 };
        if let Metric::Matrix(roads) = &self.metric {
            return roads.iter().flatten().copied().fold(none, longer);
        }
        // By way of the first location, with room for the rounding of three roads.
        let radius = (0..self.locations.len()).filter_map(|to| self.road(0, to)).fold(none, longer);
        Road { time: 2.0 * radius.time + 2.0, distance: 2.0 * radius.distance + 2.0 }
    }
}

fn points(
    locations: &[LocationFile],
    keys: &str,
    point: fn(&LocationFile) -> Option<(f64, f64)>,
    faults: &mut Faults,
) -> Vec<[f64; 2]> {
    let read = |(position, location)| {
        point(location).map(<[f64; 2]>::from).unwrap_or_else(|| {
            faults.add(format_args!("locations[{position}]"), format_args!("this metric needs {keys}"));
            [0.0; 2]
        })
    };
    locations.iter().enumerate().map(read).collect()
}

fn roads(size: usize, time: &MatrixFile, distance: Option<&MatrixFile>, faults: &mut Faults) -> Vec<Option<Road>> {
    for (key, matrix) in [("time", Some(time)), ("distance", distance)] {
        let Some(matrix) = matrix else { continue };
        if matrix.len() != size {
            faults.add(format!("travel.{key}"), format!("has {} rows for {size} locations", matrix.len()));
        }
        for (position, row) in matrix.iter().enumerate().filter(|(_, row)| row.len() != size) {
            faults.add(format!("travel.{key}[{position}]"), format!("has {} entries for {size} locations", row.len()));
        }
    }
    let cells = time.iter().flatten().zip(distance.unwrap_or(time).iter().flatten());
    cells.map(|(&time, &distance)| Some(Road { time: time?.0, distance: distance?.0 })).collect()
}

fn great_circle(from: [f64; 2], to: [f64; 2]) -> f64 {
    let haversine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = from[0].to_radians().cos() * to[0].to_radians().cos() * haversine(to[1] - from[1]);
    2.0 * EARTH_RADIUS * (haversine(to[0] - from[0]) + across).sqrt().min(1.0).asin()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_follows_the_conventions() {
        assert_eq!(Rounding::Nearest.apply(2.5), 3.0);
        assert_eq!(Rounding::Truncate1.apply(2.59), 2.5);
        assert_eq!(Rounding::Truncate1.apply(0.7 - 0.4), 0.3);
    }

    #[test]
    fn a_degree_of_latitude_is_111_kilometres() {
        // 6,371,000 m * pi / 180
        assert!((great_circle([52.0, 4.0], [53.0, 4.0]) - 111_194.927).abs() < 1e-3);
    }
}
