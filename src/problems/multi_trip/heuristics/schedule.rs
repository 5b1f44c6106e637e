//! The times of a route that may be late.
//!
//! Lateness is measured as time warp (Nagata, Bräysy and Dullaert): a late vehicle travels back to the window's end and
//! pays for the jump, so that one delay is not charged again at every later stop.

use std::ops::Range;

use crate::domain::drives::Drive;
use crate::domain::{LEEWAY, larger, smaller};
use crate::problems::multi_trip::data::ProblemData;

#[derive(Debug, Clone, Default)]
pub(super) struct Schedule {
    pub gaps: Vec<Slot>,
    /// Between two trips, before the first and after the last.
    pub docks: Vec<Slot>,
    /// By gap, if there are releases.
    loadings: Vec<Loading>,
    pub warp: f64,
}

/// The time that there is between the work before a place in a route and the work after it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Slot {
    /// When the vehicle can leave, and its warp until then.
    pub departure: f64,
    warp_before: f64,
    /// The latest arrival that adds no warp, and the warp from there on that cannot be avoided.
    latest: f64,
    warp_after: f64,
}

/// The loading of a trip, as seen from a gap on it. A customer with a later release would put it off.
#[derive(Debug, Clone, Copy, Default)]
struct Loading {
    start: f64,
    /// How much later it could start without more warp up to the gap, and the waiting that would absorb a delay.
    slack: f64,
    waited: f64,
}

#[inline]
pub(super) fn positive(amount: f64) -> f64 {
    larger(amount, 0.0)
}

/// The start of service after this arrival, and the warp that it takes.
#[inline]
fn serve(data: &ProblemData, node: usize, arrival: f64) -> (f64, f64) {
    let window = data.nodes[node].window;
    let start = larger(arrival, window.opens);
    let closes = window.closes + LEEWAY;
    (smaller(start, closes), positive(start - closes))
}

impl Slot {
    /// The warp of a route that is this one up to here, a drive of `time`, and then `other`'s route from there on. It
    /// leaves out that the joined trip may have to wait for other releases.
    #[inline]
    pub fn warp_onto(&self, other: &Slot, time: f64) -> f64 {
        self.warp_before + positive(self.departure + time - other.latest) + other.warp_after
    }

    /// However short the drives are, a stop here makes this much warp if it must begin by `closes`, and cannot end before
    /// `ends`.
    #[inline]
    pub fn least_warp_with(&self, closes: f64, ends: f64) -> f64 {
        positive(larger(self.departure - closes, ends - self.latest))
    }
}

impl Schedule {
    pub fn work_out(&mut self, data: &ProblemData, nodes: &[usize], drives: &[Drive]) {
        self.gaps.resize(drives.len(), Slot::default());
        self.docks.clear();
        self.loadings.clear();
        let (mut clock, mut warp) = (data.day().opens, 0.0);
        let mut first = 0;
        for trip in nodes[1..].split_inclusive(|&node| node == 0) {
            self.docks.push(Slot { departure: clock, warp_before: warp, ..Slot::default() });
            if data.has_releases {
                clock = trip.iter().fold(clock, |time, &node| larger(time, data.nodes[node].release));
                self.note_loadings(data, trip, &drives[first..], clock);
            }
            self.gaps[first] = Slot { departure: clock + data.load_time, warp_before: warp, ..Slot::default() };
            (clock, warp) = self.forwards(data, nodes, drives, first);
            first += trip.len();
        }
        let mut latest = (data.day().closes + LEEWAY, 0.0);
        self.docks.push(Slot { departure: clock, warp_before: warp, latest: latest.0, warp_after: 0.0 });
        self.warp = warp + positive(clock - latest.0);
        for dock in (0..self.docks.len() - 1).rev() {
            let last = &mut self.gaps[first - 1];
            (last.latest, last.warp_after) = (latest.0 - data.unload_time, latest.1);
            first = self.backwards(data, nodes, drives, first - 1);
            latest = self.latest_loading(data, nodes, drives, first);
            (self.docks[dock].latest, self.docks[dock].warp_after) = latest;
        }
    }

    /// The same for a route that has only gained the customer at `position`. On a single trip without releases, the
    /// departures before it stay as they are, and so do the latest arrivals after it.
    #[inline]
    pub fn work_out_around(&mut self, data: &ProblemData, nodes: &[usize], drives: &[Drive], position: usize) {
        if self.docks.len() > 2 || data.has_releases {
            return self.work_out(data, nodes, drives);
        }
        self.gaps.insert(position, self.gaps[position - 1]);
        let (clock, warp) = self.forwards(data, nodes, drives, position - 1);
        (self.docks[1].departure, self.docks[1].warp_before) = (clock, warp);
        self.warp = warp + positive(clock - self.docks[1].latest);
        self.backwards(data, nodes, drives, position);
        (self.docks[0].latest, self.docks[0].warp_after) = self.latest_loading(data, nodes, drives, 0);
    }

    /// Sets the departures after this gap on its trip. Returns when the vehicle is unloaded, and its warp.
    #[inline]
    fn forwards(&mut self, data: &ProblemData, nodes: &[usize], drives: &[Drive], gap: usize) -> (f64, f64) {
        let Slot { departure: mut clock, warp_before: mut warp, .. } = self.gaps[gap];
        let mut drive = drives[gap];
        let onward = self.gaps[gap + 1..].iter_mut().zip(&drives[gap + 1..]);
        for (&node, (slot, &next)) in nodes[gap + 1..].iter().take_while(|&&node| node != 0).zip(onward) {
            let (start, late) = serve(data, node, clock + drive.time);
            clock = start + data.nodes[node].service;
            warp += late;
            (slot.departure, slot.warp_before) = (clock, warp);
            drive = next;
        }
        (clock + drive.time + data.unload_time, warp)
    }

    /// Sets the latest arrivals before this gap on its trip. Returns the trip's first gap.
    #[inline]
    fn backwards(&mut self, data: &ProblemData, nodes: &[usize], drives: &[Drive], mut gap: usize) -> usize {
        let Slot { mut latest, warp_after: mut warp, .. } = self.gaps[gap];
        while nodes[gap] != 0 {
            let node = &data.nodes[nodes[gap]];
            latest -= drives[gap].time + node.service;
            warp += positive(node.window.opens - latest);
            latest = smaller(larger(latest, node.window.opens), node.window.closes + LEEWAY);
            gap -= 1;
            (self.gaps[gap].latest, self.gaps[gap].warp_after) = (latest, warp);
        }
        gap
    }

    /// The latest start of loading for the trip that begins with this gap, and the warp that cannot be avoided.
    #[inline]
    fn latest_loading(&self, data: &ProblemData, nodes: &[usize], drives: &[Drive], gap: usize) -> (f64, f64) {
        let trip = nodes[gap + 1..].iter().take_while(|&&node| node != 0 && data.has_releases);
        let release = trip.fold(data.day().opens, |time, &node| larger(time, data.nodes[node].release));
        let latest = self.gaps[gap].latest - drives[gap].time - data.load_time;
        (larger(latest, release), self.gaps[gap].warp_after + positive(release - latest))
    }

    /// `trip` ends with the depot, and its loading begins at `start`.
    fn note_loadings(&mut self, data: &ProblemData, trip: &[usize], drives: &[Drive], start: f64) {
        let mut loading = Loading { start, slack: f64::INFINITY, waited: 0.0 };
        let mut clock = start + data.load_time;
        for (&node, drive) in trip.iter().zip(drives) {
            self.loadings.push(loading);
            let stop = &data.nodes[node];
            let (begins, _) = serve(data, node, clock + drive.time);
            loading.waited += positive(stop.window.opens - clock - drive.time);
            loading.slack = smaller(loading.slack, loading.waited + stop.window.closes + LEEWAY - begins);
            clock = begins + stop.service;
        }
    }

    /// Those of a trip's gaps that the vehicle can enter by `closes`, and need not leave before `ends`. A route with warp
    /// is not in the order of time, and keeps them all.
    #[inline]
    pub fn gaps_within(&self, gaps: Range<usize>, closes: f64, ends: f64) -> Range<usize> {
        if self.warp > 0.0 {
            return gaps;
        }
        let slots = &self.gaps[gaps.clone()];
        let first = slots.partition_point(|slot| slot.latest < ends);
        gaps.start + first..gaps.start + slots.partition_point(|slot| slot.departure <= closes).max(first)
    }

    /// The warp with `node` in a gap, given the times of the drives to it and from it.
    #[inline]
    pub fn warp_with(&self, data: &ProblemData, gap: usize, node: usize, there: f64, onward: f64) -> f64 {
        let mut slot = self.gaps[gap];
        if let Some(loading) = self.loadings.get(gap) {
            let delay = data.nodes[node].release - loading.start;
            slot.departure += positive(smaller(delay, loading.slack) - loading.waited);
            slot.warp_before += positive(delay - loading.slack);
        }
        let (start, late) = serve(data, node, slot.departure + there);
        late + Slot { departure: start + data.nodes[node].service, ..slot }.warp_onto(&slot, onward)
    }

    /// The warp with a new trip to `node` alone, at the dock of this number.
    pub fn warp_with_trip(&self, data: &ProblemData, dock: usize, node: usize, there: f64, back: f64) -> f64 {
        let (slot, stop) = (self.docks[dock], &data.nodes[node]);
        let (start, late) = serve(data, node, larger(slot.departure, stop.release) + data.load_time + there);
        late + Slot { departure: start + stop.service, ..slot }.warp_onto(&slot, back + data.unload_time)
    }
}
