//! What searches and formulations work out from an instance once.

use std::sync::OnceLock;

use itertools::iproduct;

use super::SitePooling;
use crate::domain::drives::{Drive, DriveMatrix, Rates};
use crate::domain::{LEEWAY, TOLERANCE};

#[derive(Debug)]
pub(super) struct ProblemData {
    /// A drive's cost includes the duration that it adds.
    pub drives: DriveMatrix,
    /// Every plan has a cheapest timing that ends by then.
    pub horizon: f64,
    /// Only bounds need these, and they take time in the square of the sites.
    quickest_ways: OnceLock<[Vec<f64>; 2]>,
}

impl ProblemData {
    pub fn new(instance: &SitePooling) -> ProblemData {
        let openings = instance.sites.iter().flat_map(|site| &site.openings);
        let last_opening = openings.map(|opening| opening.window.opens).fold(instance.window.opens, f64::max);
        // Nothing is gained by waiting once every window has opened.
        let horizon = instance.window.closes.min(last_opening + instance.all_work());

        let nodes = instance.sites.len() + 1;
        let locations = (0..nodes).map(|node| instance.location(node)).collect();
        let rates = Rates { time: instance.costs.duration.0, distance: instance.costs.distance.0 };
        let drives = DriveMatrix::new(&instance.travel, locations, rates, horizon);
        ProblemData { drives, horizon, quickest_ways: OnceLock::new() }
    }

    /// By node, the quickest ways from the platform and back to it.
    pub fn quickest_ways(&self) -> &[Vec<f64>; 2] {
        self.quickest_ways.get_or_init(|| self.drives.least_ways(|drive| drive.time))
    }

    pub fn there(&self, node: usize) -> f64 {
        self.quickest_ways()[0][node]
    }

    pub fn back(&self, node: usize) -> f64 {
        self.quickest_ways()[1][node]
    }
}

impl SitePooling {
    pub(super) fn drive(&self, from: usize, to: usize) -> Drive {
        self.data().drives.drive(from, to)
    }

    /// The longest that a vehicle can work.
    pub(super) fn span(&self, vehicle: usize) -> f64 {
        self.vehicles[vehicle].max_duration.min(self.data().horizon - self.window.opens)
    }

    /// The least that any trip through a site takes.
    pub(super) fn quickest_trip(&self, node: usize) -> f64 {
        self.data().there(node) + self.site(node).service + self.data().back(node)
    }

    /// The least that a vehicle waits between two sites in a row, if their windows let it go from one to the other.
    pub(super) fn least_wait(&self, from: usize, to: usize) -> Option<f64> {
        let (first, second) = (self.site(from), self.site(to));
        let lag = first.service + self.drive(from, to).time;
        let starts = iproduct!(&first.openings, &second.openings).map(|(a, b)| (first.starts(a), second.starts(b)));
        // The checker allows its tolerance at both windows, and on the way.
        let in_time = starts.filter(|(a, b)| a.opens + lag <= b.closes + 3.0 * TOLERANCE);
        in_time.map(|(a, b)| (b.opens - a.closes - lag - 3.0 * TOLERANCE).max(0.0)).reduce(f64::min)
    }

    /// How many items of a line a search may put in `room`, up to `most`.
    pub(super) fn fitting(&self, line: usize, room: &[f64], most: f64) -> f64 {
        self.fitting_within(LEEWAY, line, room, most)
    }

    /// As `fitting`, for a model, which must allow all that the checker does.
    pub(super) fn most_fitting(&self, line: usize, room: &[f64], most: f64) -> f64 {
        self.fitting_within(TOLERANCE, line, room, most)
    }

    fn fitting_within(&self, slack: f64, line: usize, room: &[f64], most: f64) -> f64 {
        let limits = self.item(line).iter().zip(room).filter(|&(&size, &room)| size * most > room + slack);
        limits.map(|(size, room)| ((room + slack) / size) as u32 as f64).fold(most, f64::min)
    }

    /// False only if no trip of the vehicle can serve the site in any of its windows.
    pub(super) fn reaches(&self, vehicle: usize, node: usize) -> bool {
        let data = self.data();
        let site = self.site(node);
        let is_in_time = |there: f64, back: f64| {
            let (first, last) = (self.window.opens + there, data.horizon - back - site.service);
            let mut starts = site.openings.iter().map(|opening| site.starts(opening));
            there + site.service + back <= self.span(vehicle) + TOLERANCE
                && starts.any(|starts| starts.opens.max(first) <= starts.closes.min(last) + TOLERANCE)
        };
        // The direct roads mostly decide, and spare the work of finding the quickest ways.
        self.vehicles[vehicle].max_trips > 0
            && (is_in_time(self.drive(0, node).time, self.drive(node, 0).time)
                || is_in_time(data.there(node), data.back(node)))
    }

    pub(super) fn carries(&self, vehicle: usize, line: usize) -> bool {
        self.most_fitting(line, &self.vehicles[vehicle].capacity, 1.0) > 0.0
    }

    pub(super) fn may_serve(&self, vehicle: usize, node: usize) -> bool {
        self.reaches(vehicle, node) && self.site(node).lines().any(|line| self.carries(vehicle, line))
    }

    /// No plan gives the vehicle more trips than this.
    pub(super) fn most_trips(&self, vehicle: usize) -> usize {
        let sites = || self.site_nodes().filter(|&node| self.may_serve(vehicle, node));
        let lines = sites().flat_map(|node| self.site(node).lines()).filter(|&line| self.carries(vehicle, line));
        let items: f64 = lines.map(|line| self.lines[line].count).sum();
        let quickest = sites().map(|node| self.quickest_trip(node)).fold(f64::INFINITY, f64::min);
        let by_time = (self.span(vehicle) + self.turnaround + TOLERANCE) / (quickest + self.turnaround);
        (by_time.min(items) as usize).min(self.vehicles[vehicle].max_trips)
    }
}
