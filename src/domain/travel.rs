//! Locations, and the time and distance between them.

use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Faults;
use super::fields::{Amount, Id, Ids, LARGEST_AMOUNT};
use super::matrix::Matrix;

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
    /// Up to a whole number.
    Up,
    /// Down to a whole number.
    Down,
}

impl Rounding {
    #[inline]
    pub(super) fn apply(self, value: f64) -> f64 {
        // The nudge keeps a distance of exactly 0.3, computed as 0.29999999999999993, from being cut to 0.2.
        const NUDGE: f64 = 1e-10;
        // `f64::floor` is a call into the C library on plain x86-64. Distances are not negative.
        let floor = |value: f64| if value < 1e15 { value as i64 as f64 } else { value.floor() };
        match self {
            Rounding::None => value,
            Rounding::Nearest => floor(value + 0.5 + NUDGE),
            Rounding::Truncate1 => floor(value * 10.0 + NUDGE) / 10.0,
            Rounding::Up => (value - NUDGE).ceil().abs(),
            Rounding::Down => floor(value + NUDGE),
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

/// What an instance's file says of its travel outside the JSON body.
#[derive(Debug, Clone, Default)]
pub struct TravelContext {
    /// How many seconds a unit of time lasts, if the instance says so.
    pub(crate) unit_seconds: Option<f64>,
    pub(crate) matrices: Matrices,
    pub(crate) stand_ins: Vec<StandIn>,
}

/// Each takes the place of the body's key of its name.
#[derive(Debug, Clone, Default, Hash)]
pub(crate) struct Matrices {
    pub time: Option<Arc<Matrix>>,
    pub distance: Option<Arc<Matrix>>,
}

impl Matrices {
    pub fn by_key(&self) -> impl Iterator<Item = (&'static str, &Matrix)> {
        let all = [("time", &self.time), ("distance", &self.distance)];
        all.into_iter().filter_map(|(key, matrix)| Some((key, matrix.as_deref()?)))
    }
}

/// A location that is no place on a map. Routes that leave it really leave `start`, and those that reach it really
/// reach `end`. Without one, that end of a route is not drawn.
#[derive(Debug, Clone, Copy)]
pub(crate) struct StandIn {
    pub location: usize,
    pub start: Option<usize>,
    pub end: Option<usize>,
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
    stand_ins: Vec<StandIn>,
    metric: Metric,
    longest: OnceLock<Road>,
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
    Haversine { points: Vec<[f64; 2]>, rounding: Rounding, metres_a_time_unit: f64 },
    Matrix { time: Arc<Matrix>, distance: Arc<Matrix> },
}

impl Travel {
    pub fn read(locations: &[LocationFile], file: &TravelFile, context: TravelContext, faults: &mut Faults) -> Travel {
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
                let metres_a_time_unit = file.speed_kmh.unwrap_or(1.0) / 3.6 * context.unit_seconds.unwrap_or(1.0);
                Metric::Haversine { points, rounding, metres_a_time_unit }
            }
            (None, Some(rows)) => {
                let Matrices { time, distance } = context.matrices;
                let time = matrix("time", rows, time, locations.len(), faults);
                let distance =
                    file.distance.as_ref().map(|rows| matrix("distance", rows, distance, locations.len(), faults));
                Metric::Matrix { distance: distance.unwrap_or_else(|| Arc::clone(&time)), time }
            }
            (None, None) => {
                faults.add("travel", "needs a \"metric\" or a \"time\" matrix");
                Metric::Matrix { time: Arc::default(), distance: Arc::default() }
            }
        };
        let all = |point: fn(&LocationFile) -> Option<[f64; 2]>| locations.iter().map(point).collect::<Option<_>>();
        let globe = all(|at| Some([at.lat?, at.lon?])).map(Coordinates::Globe);
        let coordinates = globe.or_else(|| all(|at| Some([at.x?, at.y?])).map(Coordinates::Plane));
        Travel { coordinates, stand_ins: context.stand_ins, ..Travel::of(ids, metric) }
    }

    fn of(locations: Ids, metric: Metric) -> Travel {
        Travel {
            locations,
            coordinates: None,
            stand_ins: Vec::new(),
            metric,
            longest: OnceLock::new(),
            shortcut: OnceLock::new(),
        }
    }

    /// Distance equals time.
    pub(super) fn of_times(locations: Ids, times: Matrix) -> Travel {
        let time = Arc::new(times);
        Travel::of(locations, Metric::Matrix { distance: Arc::clone(&time), time })
    }

    pub fn stand_in(&self, location: usize) -> Option<StandIn> {
        self.stand_ins.iter().copied().find(|stand_in| stand_in.location == location)
    }

    /// No drive takes any time.
    pub(super) fn instant(locations: Ids) -> Travel {
        let points = vec![[0.0; 2]; locations.len()];
        Travel::of(locations, Metric::Euclidean { points, rounding: Rounding::None })
    }

    /// With only the roads that `keep` accepts, if travel is a matrix.
    pub(super) fn with_only(&self, keep: impl Fn(Road) -> bool) -> Option<Travel> {
        let Metric::Matrix { time, distance } = &self.metric else { return None };
        let pairs = (0..time.size()).cartesian_product(0..time.size());
        let kept = pairs.map(|(from, to)| self.road(from, to).filter(|&road| keep(road)));
        let time = Matrix::new(time.size(), kept.map(|road| road.map_or(f64::INFINITY, |road| road.time)).collect());
        Some(Travel::of(
            self.locations.clone(),
            Metric::Matrix { time: Arc::new(time), distance: Arc::clone(distance) },
        ))
    }

    pub(super) fn is_matrix(&self) -> bool {
        matches!(self.metric, Metric::Matrix { .. })
    }

    /// Whether every road's distance is known to be its time.
    pub fn distance_is_time(&self) -> bool {
        match &self.metric {
            Metric::Euclidean { .. } => true,
            Metric::Haversine { .. } => false,
            Metric::Matrix { time, distance } => Arc::ptr_eq(time, distance),
        }
    }

    pub(super) fn obeys_the_triangle_inequality(&self) -> bool {
        let (Metric::Euclidean { rounding, .. } | Metric::Haversine { rounding, .. }) = self.metric else {
            return false;
        };
        rounding == Rounding::None
    }

    /// The road between two locations, if there is one.
    #[inline]
    pub fn road(&self, from: usize, to: usize) -> Option<Road> {
        match &self.metric {
            Metric::Euclidean { points, rounding } => {
                let distance = rounding.apply(straight_line(points[from], points[to]));
                Some(Road { time: distance, distance })
            }
            Metric::Haversine { points, rounding, metres_a_time_unit } => {
                let metres = great_circle(points[from], points[to]);
                Some(Road { time: rounding.apply(metres / metres_a_time_unit), distance: rounding.apply(metres) })
            }
            Metric::Matrix { time, distance } => {
                Some(Road { time: time.get(from, to)?, distance: distance.get(from, to)? })
            }
        }
    }

    /// These locations, if roads are straight lines between them.
    pub(super) fn plane(&self, locations: &[usize]) -> Option<(Vec<[f64; 2]>, Rounding)> {
        let Metric::Euclidean { points, rounding } = &self.metric else { return None };
        Some((locations.iter().map(|&at| points[at]).collect(), *rounding))
    }

    /// These locations on a plane where what is near by road is near, if travel follows from coordinates.
    pub(super) fn projected(&self, locations: &[usize]) -> Option<Vec<[f64; 2]>> {
        let (points, stretch) = match &self.metric {
            Metric::Euclidean { points, .. } => (points, 1.0),
            // A degree of longitude shrinks towards the poles.
            Metric::Haversine { points, .. } => (points, points[*locations.first()?][0].to_radians().cos()),
            _ => return None,
        };
        Some(locations.iter().map(|&at| [points[at][0], points[at][1] * stretch]).collect())
    }

    /// The direction from one location to another, as an angle. A matrix has none, so the distance stands in for it.
    pub fn bearing(&self, from: usize, to: usize) -> f64 {
        match &self.metric {
            Metric::Euclidean { points, .. } | Metric::Haversine { points, .. } => {
                f64::atan2(points[to][1] - points[from][1], points[to][0] - points[from][0])
            }
            Metric::Matrix { .. } => self.road(from, to).map_or(f64::INFINITY, |road| road.distance),
        }
    }

    /// A time and a distance that no road exceeds.
    pub fn longest(&self) -> Road {
        *self.longest.get_or_init(|| self.find_longest())
    }

    fn find_longest(&self) -> Road {
        let longer = |a: Road, b: Road| Road { time: a.time.max(b.time), distance: a.distance.max(b.distance) };
        let none = Road { time: 0.0, distance: 0.0 };
        if let Metric::Matrix { time, .. } = &self.metric {
            let pairs = (0..time.size()).cartesian_product(0..time.size());
            return pairs.filter_map(|(from, to)| self.road(from, to)).fold(none, longer);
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

/// The matrix under `key`: the one that was `read` apart from the body, or else that of its `rows`.
fn matrix(key: &str, rows: &MatrixFile, read: Option<Arc<Matrix>>, size: usize, faults: &mut Faults) -> Arc<Matrix> {
    let length = read.as_ref().map_or(rows.len(), |matrix| matrix.size());
    if length != size {
        faults.add(format!("travel.{key}"), format!("has {length} rows for {size} locations"));
    }
    read.unwrap_or_else(|| {
        for (position, row) in rows.iter().enumerate().filter(|(_, row)| row.len() != size) {
            faults.add(format!("travel.{key}[{position}]"), format!("has {} entries for {size} locations", row.len()));
        }
        let entries = rows.iter().flatten().map(|entry| entry.map_or(f64::INFINITY, |amount| amount.0)).collect_vec();
        Arc::new(if entries.len() == size * size { Matrix::new(size, entries) } else { Matrix::default() })
    })
}

#[inline]
pub(super) fn straight_line(from: [f64; 2], to: [f64; 2]) -> f64 {
    let (dx, dy) = (from[0] - to[0], from[1] - to[1]);
    (dx * dx + dy * dy).sqrt()
}

/// Metres between two points, each a latitude and a longitude.
pub(crate) fn great_circle(from: [f64; 2], to: [f64; 2]) -> f64 {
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
