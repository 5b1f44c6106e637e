//! One vehicle's day, with the sums that price an insertion in constant time.
//!
//! A route may break rules. Lateness is measured as time warp (Nagata, Bräysy and Dullaert): a late vehicle travels
//! back to the window's end and pays for the jump, so that one delay is not charged again at every later stop.

use std::ops::{Add, Sub};

use crate::domain::{LEEWAY, TOLERANCE, larger};
use crate::problems::multi_trip::tables::{Dimension, Tables};

/// A route's cost and how far it breaks the rules, or a change in those.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Score {
    pub cost: f64,
    /// Time warp, and work beyond the limit.
    pub lateness: f64,
    /// Load beyond the capacity, in vehicle loads.
    pub overload: f64,
}

impl Score {
    pub fn is_feasible(self) -> bool {
        self.lateness <= 1e-9 && self.overload <= 0.0
    }
}

impl Add for Score {
    type Output = Score;

    fn add(self, other: Score) -> Score {
        Score {
            cost: self.cost + other.cost,
            lateness: self.lateness + other.lateness,
            overload: self.overload + other.overload,
        }
    }
}

impl Sub for Score {
    type Output = Score;

    fn sub(self, other: Score) -> Score {
        Score {
            cost: self.cost - other.cost,
            lateness: self.lateness - other.lateness,
            overload: self.overload - other.overload,
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Route {
    /// Begins and ends with the depot's 0, which also stands between trips. An unused vehicle has that one 0.
    pub nodes: Vec<usize>,
    /// One for each arc.
    pub gaps: Vec<Gap>,
    /// One for each call at the depot.
    pub docks: Vec<Dock>,
    /// For each gap and dimension, the largest load of its trip up to the gap, and from it on.
    peaks: Vec<[f64; 2]>,
    pub score: Score,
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
    /// When the trip is loaded, how much later that could be without more warp, and the waiting since.
    loading: f64,
    slack: f64,
    waited: f64,
    trip_overload: f64,
}

impl Gap {
    /// The warp of a day that goes on from this gap's start to `other`'s end, by a drive of `time`. It is only a
    /// guess where the joined trip has other releases.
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
fn serve(tables: &Tables, node: usize, arrival: f64) -> (f64, f64) {
    let window = tables.nodes[node].window;
    let start = arrival + positive(window.opens - arrival);
    let warp = positive(start - window.closes - LEEWAY);
    (start - warp, warp)
}

impl AsMut<Vec<usize>> for Route {
    fn as_mut(&mut self) -> &mut Vec<usize> {
        &mut self.nodes
    }
}

impl Route {
    /// A route through `nodes`, in which a 0 ends a trip.
    pub fn new(tables: &Tables, nodes: impl IntoIterator<Item = usize>) -> Route {
        let mut route = Route { nodes: [0].into_iter().chain(nodes).chain([0]).collect(), ..Route::default() };
        route.refresh(tables);
        route
    }

    pub fn trip_count(&self) -> usize {
        self.docks.len() - 1
    }

    pub fn customer_count(&self) -> usize {
        self.nodes.len() - self.docks.len()
    }

    pub fn is_used(&self) -> bool {
        self.nodes.len() > 1
    }

    pub fn customers(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().copied().filter(|&node| node != 0)
    }

    pub fn trips(&self) -> impl Iterator<Item = &[usize]> {
        self.docks.windows(2).map(|docks| &self.nodes[docks[0].position + 1..docks[1].position])
    }

    /// Drops empty trips, and works everything out again from the nodes.
    pub fn refresh(&mut self, tables: &Tables) {
        self.nodes.dedup();
        self.score = Score::default();
        self.time_forwards(tables);
        self.time_backwards(tables);
        self.weigh(tables);
    }

    fn time_forwards(&mut self, tables: &Tables) {
        self.gaps.clear();
        self.docks.clear();
        let (mut clock, mut warp, mut work) = (tables.day().opens, 0.0, 0.0);
        let (mut loading, mut slack, mut waited) = (0.0, 0.0, 0.0);
        for (position, pair) in self.nodes.windows(2).enumerate() {
            let (from, to) = (pair[0], pair[1]);
            if from == 0 {
                self.docks.push(Dock { position, free_from: clock, warp_before: warp, ..Dock::default() });
                let trip = self.nodes[position + 1..].iter().take_while(|&&node| node != 0);
                loading = if tables.has_releases {
                    trip.fold(clock, |time, &node| time.max(tables.nodes[node].release))
                } else {
                    clock
                };
                (clock, slack, waited) = (loading + tables.load_time, f64::INFINITY, 0.0);
            }
            let drive = tables.drive(from, to);
            let (cost, time) = (drive.cost, drive.time);
            self.gaps.push(Gap {
                from,
                to,
                cost,
                time,
                departure: clock,
                warp_before: warp,
                loading,
                slack,
                waited,
                ..Gap::default()
            });
            self.score.cost += cost;
            let arrival = clock + time;
            if to == 0 {
                clock = arrival + tables.unload_time;
                work += time + tables.load_time + tables.unload_time;
            } else {
                let ((start, late), node) = (serve(tables, to, arrival), &tables.nodes[to]);
                waited += positive(node.window.opens - arrival);
                slack = slack.min(waited + node.window.closes + LEEWAY - start);
                (clock, warp, work) = (start + node.service, warp + late, work + time + node.service);
            }
        }
        self.docks.push(Dock {
            position: self.nodes.len() - 1,
            free_from: clock,
            warp_before: warp,
            ..Dock::default()
        });
        self.work = work;
        self.score.lateness =
            warp + positive(clock - tables.day().closes - LEEWAY) + positive(work - tables.max_work - LEEWAY);
    }

    fn time_backwards(&mut self, tables: &Tables) {
        let (mut latest, mut warp) = (tables.day().closes + LEEWAY, 0.0);
        let mut docks = self.docks.iter_mut().rev();
        docks.next().into_iter().for_each(|last| last.latest = latest);
        let mut release = 0.0;
        for gap in self.gaps.iter_mut().rev() {
            if gap.to == 0 {
                (latest, release) = (latest - tables.unload_time, 0.0);
            }
            (gap.latest, gap.warp_after) = (latest, warp);
            let node = &tables.nodes[gap.from];
            let (work, opens) =
                if gap.from == 0 { (tables.load_time, release) } else { (node.service, node.window.opens) };
            latest -= gap.time + work;
            let unavoidable = positive(opens - latest);
            (latest, warp) = (latest + unavoidable, warp + unavoidable);
            if gap.from == 0 {
                docks.next().into_iter().for_each(|dock| (dock.latest, dock.warp_after) = (latest, warp));
            } else {
                (latest, release) = (latest.min(node.window.closes + LEEWAY), node.release.max(release));
            }
        }
    }

    fn weigh(&mut self, tables: &Tables) {
        let dimensions = tables.dimensions.len();
        self.peaks.resize(self.gaps.len() * dimensions, [0.0; 2]);
        for docks in self.docks.windows(2) {
            let (trip, mut trip_overload) = (docks[0].position..docks[1].position, 0.0);
            for (at, dimension) in tables.dimensions.iter().enumerate() {
                let mut load: f64 = self.nodes[trip.clone()].iter().map(|&node| dimension.deliver[node]).sum();
                let mut peak = 0.0;
                for gap in trip.clone() {
                    load += dimension.pickup[self.nodes[gap]] - dimension.deliver[self.nodes[gap]];
                    peak = larger(load, peak);
                    self.peaks[gap * dimensions + at] = [peak, load];
                }
                trip_overload += overload(dimension, peak);
                peak = 0.0;
                for gap in trip.clone().rev() {
                    let load = &mut self.peaks[gap * dimensions + at][1];
                    peak = larger(*load, peak);
                    *load = peak;
                }
            }
            self.gaps[trip].iter_mut().for_each(|gap| gap.trip_overload = trip_overload);
            self.score.overload += trip_overload;
        }
    }

    /// The change in overload from putting `node` in a gap.
    #[inline]
    pub fn added_overload(&self, tables: &Tables, gap: usize, node: usize) -> f64 {
        let peaks = &self.peaks[gap * tables.dimensions.len()..];
        let in_one = |(dimension, [before, after]): (&Dimension, &[f64; 2])| {
            let (before, after) = (before + dimension.deliver[node], after + dimension.pickup[node]);
            overload(dimension, larger(before, after))
        };
        tables.dimensions.iter().zip(peaks).map(in_one).sum::<f64>() - self.gaps[gap].trip_overload
    }

    /// The change in lateness from putting `node` in a gap, given the times of the drives to it and from it.
    #[inline]
    pub fn added_lateness(&self, tables: &Tables, gap: &Gap, node: usize, there: f64, onward: f64) -> f64 {
        let (mut departure, mut warp) = (gap.departure, gap.warp_before + gap.warp_after);
        let (delay, service) = (tables.nodes[node].release - gap.loading, tables.nodes[node].service);
        if delay > 0.0 {
            departure += positive(delay.min(gap.slack) - gap.waited);
            warp += positive(delay - gap.slack);
        }
        let (start, late) = serve(tables, node, departure + there);
        let overwork = self.work + there + service + onward - gap.time - tables.max_work - LEEWAY;
        warp + late + positive(start + service + onward - gap.latest) + positive(overwork) - self.score.lateness
    }

    /// The change from putting `node` in a gap.
    pub fn in_gap(&self, tables: &Tables, position: usize, node: usize) -> Score {
        let gap = &self.gaps[position];
        let (there, onward) = (tables.drive(gap.from, node), tables.drive(node, gap.to));
        Score {
            cost: there.cost + onward.cost - gap.cost,
            lateness: self.added_lateness(tables, gap, node, there.time, onward.time),
            overload: self.added_overload(tables, position, node),
        }
    }

    /// The change from a new trip to `node` alone, at a dock.
    pub fn at_dock(&self, tables: &Tables, dock: &Dock, node: usize) -> Score {
        let (there, back, stop) = (tables.drive(0, node), tables.drive(node, 0), &tables.nodes[node]);
        let (start, late) = serve(tables, node, dock.free_from.max(stop.release) + tables.load_time + there.time);
        let tail = stop.service + back.time + tables.unload_time;
        let overwork = self.work + tables.load_time + there.time + tail - tables.max_work - LEEWAY;
        let warp = dock.warp_before + late + positive(start + tail - dock.latest) + dock.warp_after;
        let alone = |dimension: &Dimension| overload(dimension, dimension.deliver[node].max(dimension.pickup[node]));
        Score {
            cost: there.cost + back.cost,
            lateness: warp + positive(overwork) - self.score.lateness,
            overload: tables.dimensions.iter().map(alone).sum(),
        }
    }
}
