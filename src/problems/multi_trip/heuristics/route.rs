//! One vehicle's day, with the sums that price an insertion in constant time.
//!
//! A route may break rules. Lateness is measured as time warp (Nagata, Bräysy and Dullaert): a late vehicle travels
//! back to the window's end and pays for the jump, so that one delay is not charged again at every later stop.

use crate::domain::drives::Drive;
use crate::domain::{LEEWAY, TOLERANCE, larger};
use crate::problems::multi_trip::data::{Dimension, ProblemData};
use crate::search::kernel;
use crate::search::penalty::Score;

/// The rules that a route may break: time warp with work beyond the limit, and load beyond the capacity, in whole
/// loads.
pub(super) const LATENESS: usize = 0;
pub(super) const OVERLOAD: usize = 1;

#[inline]
pub(super) fn score(cost: f64, lateness: f64, overload: f64) -> Score {
    Score { cost, excess: [lateness, overload, 0.0] }
}

/// Its nodes begin and end with the depot's 0, which also stands between trips. An unused vehicle has that one 0.
pub(super) type Route = kernel::Route<Timing>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Timing {
    /// One for each arc.
    pub(super) gaps: Vec<Gap>,
    /// One for each call at the depot.
    pub(super) docks: Vec<Dock>,
    /// For each gap and dimension, the largest load of its trip up to the gap, and from it on.
    peaks: Vec<[f64; 2]>,
    work: f64,
}

/// The place between two nodes of a trip.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Gap {
    pub from: usize,
    pub to: usize,
    pub cost: f64,
    time: f64,
    /// When the vehicle leaves `from`, and its warp until then.
    pub departure: f64,
    warp_before: f64,
    /// The latest arrival at `to` that adds no warp, and the warp from there on that cannot be avoided.
    latest: f64,
    warp_after: f64,
    loading: Loading,
    trip_overload: f64,
}

/// The loading of a trip, as seen from a gap on it. A customer with a later release would put it off.
#[derive(Debug, Clone, Copy, Default)]
struct Loading {
    start: f64,
    /// How much later it could start without more warp up to the gap, and the waiting that would absorb a delay.
    slack: f64,
    waited: f64,
}

impl Gap {
    /// The warp of a route that is this one up to this gap, a drive of `time`, and then `other`'s route from that gap
    /// on. It leaves out that the joined trip may have to wait for other releases.
    #[inline]
    pub fn warp_onto(&self, other: &Gap, time: f64) -> f64 {
        self.warp_before + positive(self.departure + time - other.latest) + other.warp_after
    }
}

/// A moment at the depot between two trips, or before the first, or after the last.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Dock {
    /// Its position among the nodes.
    pub position: usize,
    pub free_from: f64,
    warp_before: f64,
    latest: f64,
    warp_after: f64,
}

#[inline]
fn overload(dimension: &Dimension, load: f64) -> f64 {
    let excess = load - dimension.capacity - LEEWAY;
    if excess > 0.0 { excess / (dimension.capacity + TOLERANCE) } else { 0.0 }
}

#[inline]
fn positive(amount: f64) -> f64 {
    larger(amount, 0.0)
}

/// The start of service after this arrival, and the warp that it takes.
#[inline]
fn serve(data: &ProblemData, node: usize, arrival: f64) -> (f64, f64) {
    let window = data.nodes[node].window;
    let start = arrival + positive(window.opens - arrival);
    let warp = positive(start - window.closes - LEEWAY);
    (start - warp, warp)
}

impl Route {
    pub(super) fn trip_count(&self) -> usize {
        self.timing.docks.len() - 1
    }

    pub(super) fn customer_count(&self) -> usize {
        self.nodes.len() - self.timing.docks.len()
    }

    pub(super) fn customers(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().copied().filter(|&node| node != 0)
    }

    pub(super) fn trips(&self) -> impl Iterator<Item = &[usize]> {
        self.timing.docks.windows(2).map(|docks| &self.nodes[docks[0].position + 1..docks[1].position])
    }

    /// Drops empty trips, and works everything out again from the nodes.
    pub(super) fn refresh(&mut self, data: &ProblemData) {
        self.nodes.dedup();
        self.score = Score::default();
        self.time_forwards(data);
        self.time_backwards(data);
        self.weigh(data);
    }

    fn time_forwards(&mut self, data: &ProblemData) {
        self.timing.gaps.clear();
        self.timing.docks.clear();
        let mut clock = data.day().opens;
        let mut warp = 0.0;
        let mut work = 0.0;
        let mut loading = Loading::default();
        for (position, pair) in self.nodes.windows(2).enumerate() {
            let (from, to) = (pair[0], pair[1]);
            if from == 0 {
                self.timing.docks.push(Dock { position, free_from: clock, warp_before: warp, ..Dock::default() });
                let trip = self.nodes[position + 1..].iter().take_while(|&&node| node != 0);
                let start = if data.has_releases {
                    trip.fold(clock, |time, &node| time.max(data.nodes[node].release))
                } else {
                    clock
                };
                loading = Loading { start, slack: f64::INFINITY, waited: 0.0 };
                clock = start + data.load_time;
            }
            let Drive { cost, time } = data.drive(from, to);
            self.timing.gaps.push(Gap {
                from,
                to,
                cost,
                time,
                departure: clock,
                warp_before: warp,
                loading,
                ..Gap::default()
            });
            self.score.cost += cost;
            let arrival = clock + time;
            if to == 0 {
                clock = arrival + data.unload_time;
                work += time + data.load_time + data.unload_time;
            } else {
                let node = &data.nodes[to];
                let (start, late) = serve(data, to, arrival);
                loading.waited += positive(node.window.opens - arrival);
                loading.slack = loading.slack.min(loading.waited + node.window.closes + LEEWAY - start);
                clock = start + node.service;
                warp += late;
                work += time + node.service;
            }
        }
        self.timing.docks.push(Dock {
            position: self.nodes.len() - 1,
            free_from: clock,
            warp_before: warp,
            ..Dock::default()
        });
        self.timing.work = work;
        self.score.excess[LATENESS] =
            warp + positive(clock - data.day().closes - LEEWAY) + positive(work - data.max_work - LEEWAY);
    }

    fn time_backwards(&mut self, data: &ProblemData) {
        let mut latest = data.day().closes + LEEWAY;
        let mut warp = 0.0;
        let mut docks = self.timing.docks.iter_mut().rev();
        docks.next().into_iter().for_each(|last| last.latest = latest);
        let mut release = 0.0;
        for gap in self.timing.gaps.iter_mut().rev() {
            if gap.to == 0 {
                latest -= data.unload_time;
                release = 0.0;
            }
            (gap.latest, gap.warp_after) = (latest, warp);
            let node = &data.nodes[gap.from];
            let (work, opens) =
                if gap.from == 0 { (data.load_time, release) } else { (node.service, node.window.opens) };
            latest -= gap.time + work;
            let unavoidable = positive(opens - latest);
            latest += unavoidable;
            warp += unavoidable;
            if gap.from == 0 {
                docks.next().into_iter().for_each(|dock| (dock.latest, dock.warp_after) = (latest, warp));
            } else {
                latest = latest.min(node.window.closes + LEEWAY);
                release = node.release.max(release);
            }
        }
    }

    fn weigh(&mut self, data: &ProblemData) {
        let dimensions = data.dimensions.len();
        self.timing.peaks.resize(self.timing.gaps.len() * dimensions, [0.0; 2]);
        for docks in self.timing.docks.windows(2) {
            let trip = docks[0].position..docks[1].position;
            let mut trip_overload = 0.0;
            for (at, dimension) in data.dimensions.iter().enumerate() {
                let mut load: f64 = self.nodes[trip.clone()].iter().map(|&node| dimension.deliver[node]).sum();
                let mut peak = 0.0;
                for gap in trip.clone() {
                    load += dimension.pickup[self.nodes[gap]] - dimension.deliver[self.nodes[gap]];
                    peak = larger(load, peak);
                    self.timing.peaks[gap * dimensions + at] = [peak, load];
                }
                trip_overload += overload(dimension, peak);
                peak = 0.0;
                for gap in trip.clone().rev() {
                    let load = &mut self.timing.peaks[gap * dimensions + at][1];
                    peak = larger(*load, peak);
                    *load = peak;
                }
            }
            self.timing.gaps[trip].iter_mut().for_each(|gap| gap.trip_overload = trip_overload);
            self.score.excess[OVERLOAD] += trip_overload;
        }
    }

    /// The change in overload from putting `node` in a gap.
    #[inline]
    pub(super) fn added_overload(&self, data: &ProblemData, gap: usize, node: usize) -> f64 {
        let peaks = &self.timing.peaks[gap * data.dimensions.len()..];
        let in_one = |(dimension, [before, after]): (&Dimension, &[f64; 2])| {
            let (before, after) = (before + dimension.deliver[node], after + dimension.pickup[node]);
            overload(dimension, larger(before, after))
        };
        data.dimensions.iter().zip(peaks).map(in_one).sum::<f64>() - self.timing.gaps[gap].trip_overload
    }

    /// No gap adds less overload for `node`: its delivery is on board from the start, and its pickup to the end.
    #[inline]
    pub(super) fn least_added_overload(&self, data: &ProblemData, node: usize) -> f64 {
        if self.trip_count() != 1 {
            return 0.0;
        }
        let peaks = &self.timing.peaks;
        let ends = peaks.iter().zip(&peaks[peaks.len() - data.dimensions.len()..]);
        let in_one = |(dimension, (first, last)): (&Dimension, (&[f64; 2], &[f64; 2]))| {
            overload(dimension, larger(first[0] + dimension.deliver[node], last[1] + dimension.pickup[node]))
        };
        positive(data.dimensions.iter().zip(ends).map(in_one).sum::<f64>() - self.score.excess[OVERLOAD])
    }

    /// The change in lateness from putting `node` in a gap, given the times of the drives to it and from it.
    #[inline]
    pub(super) fn added_lateness(&self, data: &ProblemData, gap: &Gap, node: usize, there: f64, onward: f64) -> f64 {
        let service = data.nodes[node].service;
        let mut departure = gap.departure;
        let mut warp = gap.warp_before + gap.warp_after;
        let delay = data.nodes[node].release - gap.loading.start;
        if delay > 0.0 {
            departure += positive(delay.min(gap.loading.slack) - gap.loading.waited);
            warp += positive(delay - gap.loading.slack);
        }
        let (start, late) = serve(data, node, departure + there);
        let overwork = self.timing.work + there + service + onward - gap.time - data.max_work - LEEWAY;
        warp + late + positive(start + service + onward - gap.latest) + positive(overwork) - self.score.excess[LATENESS]
    }

    /// The change from putting `node` in a gap.
    pub(super) fn in_gap(&self, data: &ProblemData, position: usize, node: usize) -> Score {
        let gap = &self.timing.gaps[position];
        let (there, onward) = (data.drive(gap.from, node), data.drive(node, gap.to));
        let lateness = self.added_lateness(data, gap, node, there.time, onward.time);
        score(there.cost + onward.cost - gap.cost, lateness, self.added_overload(data, position, node))
    }

    /// The change from a new trip to `node` alone, at a dock.
    pub(super) fn at_dock(&self, data: &ProblemData, dock: &Dock, node: usize) -> Score {
        let stop = &data.nodes[node];
        let (there, back) = (data.drive(0, node), data.drive(node, 0));
        let (start, late) = serve(data, node, dock.free_from.max(stop.release) + data.load_time + there.time);
        let tail = stop.service + back.time + data.unload_time;
        let overwork = self.timing.work + data.load_time + there.time + tail - data.max_work - LEEWAY;
        let warp = dock.warp_before + late + positive(start + tail - dock.latest) + dock.warp_after;
        let alone = |dimension: &Dimension| overload(dimension, dimension.deliver[node].max(dimension.pickup[node]));
        let lateness = warp + positive(overwork) - self.score.excess[LATENESS];
        score(there.cost + back.cost, lateness, data.dimensions.iter().map(alone).sum())
    }
}
