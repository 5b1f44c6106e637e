//! A route as it is driven: at the plan's own times, and otherwise at the best ones.

use std::iter::once;

use itertools::{Itertools, izip};

use super::MixedFleet;
use super::instance::{Break, Leg};
use super::plan::{Route, Step, Task};
use super::timing::{Day, Event, Stage};
use crate::domain::{TOLERANCE, Window};

pub(super) struct Itinerary {
    pub departure: f64,
    /// On leaving the start.
    pub load: Vec<f64>,
    /// The stops, reloads and breaks.
    pub calls: Vec<Call>,
    pub end: Call,
}

pub(super) struct Call {
    pub task: Task,
    /// The node that the vehicle was at last.
    pub from: usize,
    /// `None` if there is no road. A break has an empty one.
    pub leg: Option<Leg>,
    pub arrival: f64,
    pub start: f64,
    pub work: f64,
    /// Whether the plan gives the start, and by how much the vehicle misses that or else the last window.
    pub is_given: bool,
    pub late: f64,
    /// On leaving.
    pub load: Vec<f64>,
}

/// Whether it lists no break twice, and none before an earlier one. Otherwise its list of them says nothing.
pub(super) fn lists_breaks_in_order(route: &Route) -> bool {
    let breaks =
        route.steps.iter().filter_map(|step| if let Task::Break(position) = step.task { Some(position) } else { None });
    breaks.tuple_windows().all(|(a, b)| a < b)
}

fn exactly(time: f64) -> Vec<Window> {
    vec![Window { opens: time, closes: time }]
}

/// By node: the load on leaving it. The first is the start.
fn loads(instance: &MixedFleet, nodes: &[usize]) -> Vec<Vec<f64>> {
    let mut load = vec![0.0; instance.dimensions.len()];
    let mut loads = Vec::new();
    for trip in nodes.chunk_by(|_, &next| instance.is_stop(next)) {
        let total = |dimension: usize, side: usize| {
            trip.iter().map(|&node| instance.nodes[node].orders(dimension)[side]).sum::<f64>()
        };
        load.iter_mut().enumerate().for_each(|(dimension, load)| *load += total(dimension, 0));
        for stop in trip.iter().map(|&node| &instance.nodes[node]) {
            izip!(&mut load, &stop.deliver, &stop.pickup).for_each(|(load, off, on)| *load += on - off);
            loads.push(load.clone());
        }
        load.iter_mut().enumerate().for_each(|(dimension, load)| *load -= total(dimension, 1));
    }
    loads
}

/// By stage of a route through these nodes, from its start to its end: the release of the trip that it begins.
pub(super) fn releases(instance: &MixedFleet, nodes: &[usize]) -> impl Iterator<Item = f64> {
    nodes[..nodes.len() - 1].chunk_by(|_, &next| instance.is_stop(next)).flat_map(|trip| {
        let release = trip.iter().map(|&node| instance.nodes[node].release).fold(0.0, f64::max);
        once(release).chain(std::iter::repeat_n(f64::NEG_INFINITY, trip.len() - 1))
    })
}

impl Itinerary {
    /// A missing road takes no time, so that the rest can still be checked.
    pub fn of(instance: &MixedFleet, route: &Route) -> Itinerary {
        let vehicle = route.vehicle(instance);
        let end = Step::at(vehicle.end);
        let nodes = once(vehicle.start).chain(route.nodes()).chain([vehicle.end]).collect_vec();
        let legs = nodes.iter().tuple_windows().map(|(&from, &to)| instance.leg(vehicle, from, to)).collect_vec();

        // A given start is a window of no width. A listed break is taken on the stage at which it is listed.
        let mut breaks = vehicle.breaks.clone();
        let mut given_breaks = vec![false; breaks.len()];
        let mut taken = vec![(0, breaks.len()); legs.len()];
        let mut visits = Vec::new();
        let heeds_breaks = lists_breaks_in_order(route);
        for step in route.steps.iter().chain([&end]) {
            match step.task {
                Task::At(node) => visits.push((
                    step.start.is_some(),
                    step.start.map_or_else(|| instance.nodes[node].windows.clone(), exactly),
                )),
                Task::Break(position) if heeds_breaks => {
                    let (before, after) = taken.split_at_mut(visits.len());
                    before.iter_mut().for_each(|(_, most)| *most = position.min(*most));
                    after.iter_mut().for_each(|(least, _)| *least = position + 1);
                    given_breaks[position] = step.start.is_some();
                    step.start.into_iter().for_each(|start| breaks[position].windows = exactly(start));
                }
                Task::Break(_) => {}
            }
        }
        visits[legs.len() - 1].1 = vec![vehicle.window];

        let stage = |(position, release): (usize, f64)| {
            let leg = legs[position].unwrap_or_default();
            let is_reload = position + 1 < legs.len() && !instance.is_stop(nodes[position + 1]);
            let work = if is_reload { vehicle.reloads.time } else { leg.work };
            Stage {
                release,
                drive: leg.time,
                windows: &visits[position].1,
                work,
                breaks_taken: taken[position].0..=taken[position].1,
            }
        };
        let stages = releases(instance, &nodes).enumerate().map(stage).collect_vec();
        let day = Day {
            opens: vehicle.window.opens,
            max_duration: vehicle.max_duration,
            breaks: &breaks,
            stages: &stages,
            slack: TOLERANCE,
        };
        let timetable = day.timetable();

        let loads = loads(instance, &nodes);
        let mut position = 0;
        let call = |&Event { pause, arrival, start, warp: late, .. }: &Event| {
            let from = nodes[position];
            let (task, leg, work, is_given) = match pause {
                Some(pause) => {
                    let Break { duration, .. } = breaks[pause];
                    (Task::Break(pause), Some(Leg::default()), duration, given_breaks[pause])
                }
                None => (Task::At(nodes[position + 1]), legs[position], stages[position].work, visits[position].0),
            };
            position += usize::from(pause.is_none());
            // Without a given start, one that is too late shows as it would be.
            let start = if is_given { start } else { start + late };
            Call { task, from, leg, arrival, start, work, is_given, late, load: loads[position].clone() }
        };
        let mut calls = timetable.events.iter().map(call).collect_vec();
        let end = calls.remove(calls.len() - 1);
        Itinerary { departure: timetable.departure, load: loads[0].clone(), calls, end }
    }

    /// With the end.
    pub fn all_calls(&self) -> impl Iterator<Item = &Call> {
        self.calls.iter().chain([&self.end])
    }

    pub fn total(&self, of: impl Fn(Leg) -> f64) -> f64 {
        self.all_calls().filter_map(|call| call.leg).map(of).sum()
    }
}
