//! Fits given trips into vehicles' days.

use itertools::Itertools;

use super::network::{Link, Network};
use crate::domain::LEEWAY;

/// The search for one number of vehicles gives up after this many placements.
const EFFORT: usize = 20_000;

/// A trip that starts to load at `s`, which is `latest` at the most, is unloaded at `max(s + duration, ends)`.
struct Trip {
    latest: f64,
    duration: f64,
    ends: f64,
}

impl Trip {
    fn new(network: &Network, nodes: &[usize]) -> Trip {
        let release = nodes.iter().map(|&node| network.node(node).release).fold(f64::MIN, f64::max);
        let mut trip = Trip { latest: f64::INFINITY, duration: 0.0, ends: release };
        for (&from, &to) in [0].iter().chain(nodes).chain(&[0]).tuple_windows() {
            let lag = network.lag(from, to, Link::Direct);
            let window = network.data.nodes[to].window;
            trip.duration += lag;
            trip.ends = (trip.ends + lag).max(window.opens);
            trip.latest = trip.latest.min(window.closes - trip.duration + LEEWAY);
        }
        trip
    }
}

/// The trips as vehicles' days, each with a 0 after every trip. It tries the fewest vehicles first, from as many as
/// cost nothing more.
pub(super) fn pack(network: &Network, trips: &[Vec<usize>]) -> Option<Vec<Vec<usize>>> {
    let data = network.data;
    let timed = trips.iter().map(|nodes| (Trip::new(network, nodes), nodes));
    let (timed, trips): (Vec<_>, Vec<_>) = timed.sorted_by(|a, b| a.0.latest.total_cmp(&b.0.latest)).unzip();
    let free_of_charge = if data.vehicle_cost > 0.0 { 0 } else { data.included_vehicles.min(trips.len()) };
    let least = trips.len().div_ceil(data.max_trips).max(data.least_vehicles).max(free_of_charge);
    (least..=data.most_vehicles.min(trips.len())).find_map(|vehicles| {
        let days = vec![(data.day().opens, Vec::new()); vehicles];
        let mut packing = Packing { trips: &timed, max_trips: data.max_trips, days, effort: EFFORT };
        let day = |(_, day): &(f64, Vec<usize>)| {
            day.iter().flat_map(|&trip| trips[trip].iter().copied().chain([0])).collect()
        };
        packing.place(&mut (0..timed.len()).collect()).then(|| packing.days.iter().map(day).collect())
    })
}

struct Packing<'a> {
    /// The most urgent first.
    trips: &'a [Trip],
    max_trips: usize,
    /// By vehicle: when it is free, and its trips.
    days: Vec<(f64, Vec<usize>)>,
    effort: usize,
}

impl Packing<'_> {
    /// The vehicle that is free first takes each of the trips that are left in turn.
    fn place(&mut self, left: &mut Vec<usize>) -> bool {
        let Some(&most_urgent) = left.first() else { return true };
        let has_room = (0..self.days.len()).filter(|&day| self.days[day].1.len() < self.max_trips);
        let first_free = has_room.min_by(|&a, &b| {
            self.days[a].0.total_cmp(&self.days[b].0).then(self.days[a].1.len().cmp(&self.days[b].1.len()))
        });
        let Some(day) = first_free.filter(|&day| self.days[day].0 <= self.trips[most_urgent].latest) else {
            return false;
        };
        let free = self.days[day].0;
        for position in 0..left.len() {
            let Some(effort) = self.effort.checked_sub(1) else { break };
            let trip = left.remove(position);
            self.effort = effort;
            self.days[day].0 = (free + self.trips[trip].duration).max(self.trips[trip].ends);
            self.days[day].1.push(trip);
            if self.place(left) {
                return true;
            }
            self.days[day].1.pop();
            left.insert(position, trip);
        }
        self.days[day].0 = free;
        false
    }
}
