//! What a report shows of a plan, in terms that all problems share.

use crate::domain::travel::Travel;
use crate::domain::{Violation, Window};

pub(crate) struct Picture<'a> {
    pub travel: &'a Travel,
    /// All of the instance's, visited or not.
    pub places: Vec<Place<'a>>,
    /// The names of the amounts in a load.
    pub dimensions: Vec<&'a str>,
    /// Those that get a timeline of their own: loaders and supply points.
    pub resources: Vec<(&'a str, Option<Window>)>,
    pub tours: Vec<Tour<'a>>,
}

pub(crate) struct Place<'a> {
    pub id: &'a str,
    pub location: usize,
    pub role: Role,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Role {
    Customer,
    Station,
    Supply,
    Depot,
}

/// One vehicle's day.
pub(crate) struct Tour<'a> {
    pub name: String,
    /// The id of its vehicle, if that has one.
    pub vehicle: Option<String>,
    /// Its position in the plan.
    pub route: usize,
    /// Counted from 1, if the plan has days.
    pub day: Option<usize>,
    /// By dimension, and empty if it carries nothing that we count.
    pub capacity: Vec<f64>,
    /// From leaving the depot to being back.
    pub calls: Vec<Call<'a>>,
}

/// The vehicle drives from the end of one call to the arrival of the next, and waits from there to the start.
#[derive(Clone)]
pub(crate) struct Call<'a> {
    pub stop: &'a str,
    /// What is done there, in the word that violations use for it.
    pub activity: &'static str,
    pub location: usize,
    /// The position of its trip in its route.
    pub trip: Option<usize>,
    pub arrival: f64,
    pub start: f64,
    pub end: f64,
    pub windows: Vec<Window>,
    /// On leaving.
    pub load: Vec<f64>,
    pub resource: Option<usize>,
    /// Whether it is a call at a depot that follows from the stops of a plan file, and is not one of them.
    pub is_implied: bool,
    /// Of the drive to it. `None` stands for that of the picture's travel.
    pub distance: Option<f64>,
    /// What is delivered and picked up, if the plan decides that: a plan table's titles, each with its count.
    pub moves: Option<Vec<(String, f64)>>,
}

impl<'a> Place<'a> {
    /// Where node 0 is the depot, and all others are customers.
    pub fn at_node(node: usize, id: &'a str, location: usize) -> Place<'a> {
        Place { id, location, role: if node == 0 { Role::Depot } else { Role::Customer } }
    }
}

impl<'a> Call<'a> {
    /// One that takes no time and leaves the vehicle empty.
    pub fn new(stop: &'a str, activity: &'static str, location: usize, time: f64) -> Call<'a> {
        Call {
            stop,
            activity,
            location,
            trip: None,
            arrival: time,
            start: time,
            end: time,
            windows: Vec::new(),
            load: Vec::new(),
            resource: None,
            is_implied: false,
            distance: None,
            moves: None,
        }
    }

    /// The same, for one that is implied.
    pub fn at_depot(stop: &'a str, activity: &'static str, location: usize, time: f64) -> Call<'a> {
        Call { is_implied: true, ..Call::new(stop, activity, location, time) }
    }

    pub fn working(self, start: f64, duration: f64) -> Call<'a> {
        Call { start, end: start + duration, ..self }
    }

    pub fn within(mut self, window: Window) -> Call<'a> {
        self.windows.extend((window != Window::ALWAYS).then_some(window));
        self
    }

    pub fn carrying(self, load: impl Into<Vec<f64>>) -> Call<'a> {
        Call { load: load.into(), ..self }
    }

    pub fn on_trip(self, trip: usize) -> Call<'a> {
        Call { trip: Some(trip), ..self }
    }

    pub fn using(self, resource: Option<usize>) -> Call<'a> {
        Call { resource, ..self }
    }

    pub fn amount(&self, dimension: usize) -> f64 {
        self.load.get(dimension).copied().unwrap_or(0.0)
    }
}

impl<'a> Tour<'a> {
    pub fn new(route: usize, capacity: impl Into<Vec<f64>>, calls: Vec<Call<'a>>) -> Tour<'a> {
        Tour { name: format!("route {}", route + 1), vehicle: None, route, day: None, capacity: capacity.into(), calls }
    }

    pub fn named(self, vehicle: &str) -> Tour<'a> {
        Tour { name: format!("{}, {vehicle}", self.name), vehicle: Some(vehicle.into()), ..self }
    }
}

impl Picture<'_> {
    /// Gives each call the distance of the drive to it.
    pub(super) fn measure(&mut self) {
        for calls in self.tours.iter_mut().map(|tour| &mut tour.calls) {
            for position in 1..calls.len() {
                let (from, to) = (&calls[position - 1], &calls[position]);
                let road = self.travel.road(from.location, to.location).filter(|_| !(from.is_implied && to.is_implied));
                calls[position].distance = to.distance.or(road.map(|road| road.distance));
            }
        }
    }

    /// What a person calls it. A depot goes by its location.
    pub(super) fn label<'t>(&'t self, call: &'t Call) -> &'t str {
        if call.is_implied { self.travel.locations.name(call.location) } else { call.stop }
    }

    /// The tour of a violation, and its call. Of several calls at its stop, the message tells which by its activity.
    pub(super) fn spot(&self, violation: &Violation) -> Option<(usize, Option<usize>)> {
        let tour = self.tours.iter().position(|tour| violation.route == Some(tour.route + 1))?;
        let is_there = |call: &Call| {
            let is_on_trip = violation.trip.is_none_or(|trip| call.trip == Some(trip - 1));
            is_on_trip && violation.stop.as_deref() == Some(call.stop)
        };
        let calls = self.tours[tour].calls.iter().zip(0..).filter(|(call, _)| is_there(call));
        let call = calls.min_by_key(|(call, _)| violation.message.find(call.activity).unwrap_or(usize::MAX));
        Some((tour, call.map(|(_, position)| position)))
    }
}
