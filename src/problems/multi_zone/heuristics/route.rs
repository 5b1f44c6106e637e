//! A vehicle's customers and supply points. Waiting stations are not held: each move takes one if it needs to.
//!
//! A route keeps the order rules, and may break capacity and windows. A change is priced by driving on from it until
//! the vehicle is back on its old timetable, which is mostly at the next supply point.

use std::ops::Range;

use itertools::Itertools;

use crate::domain::LEEWAY;
use crate::domain::drives::Drive;
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::search::kernel;
use crate::search::penalty::Score;

/// The rules that a route may break: the capacity, customers' windows, and supply points' windows.
const OVERLOAD: usize = 0;
pub(super) const LATENESS: usize = 1;
pub(super) const MISSED_SUPPLY: usize = 2;

/// The vehicle on its way, as it leaves a node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Passage {
    node: usize,
    /// The times at which it can leave. At a supply point, loading is still to come if a delivery follows.
    pub earliest: f64,
    latest: f64,
    /// Of the leg so far.
    load: f64,
}

pub(super) type Route = kernel::Route<Timing>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Timing {
    /// By position, each with the score so far.
    pub(super) passages: Vec<(Passage, Score)>,
    /// The positions of the route's supply points.
    pub(super) calls: Vec<usize>,
}

impl Passage {
    const AT_THE_DEPOT: Passage = Passage { node: 0, earliest: 0.0, latest: f64::INFINITY, load: 0.0 };

    /// Drives on to `next`, adds to `score`, and returns the waiting station that it passed. Lateness is time warp.
    #[inline]
    fn go(&mut self, instance: &MultiZone, next: usize, score: &mut Score) -> Option<usize> {
        let data = instance.data();
        let (from, to) = (&instance.nodes[self.node], &instance.nodes[next]);
        let Drive { mut time, mut cost } = data.drives.drive(self.node, next);
        if self.node == 0 && next != 0 {
            cost += instance.vehicle_cost;
        }
        let mut station = None;
        let load = if from.kind == to.kind { self.load } else { 0.0 };
        if to.kind == Kind::Supply {
            let window = data.arrival(next, from.kind == Kind::Pickup);
            let miss = |time: f64, latest: f64| {
                (self.earliest + time - window.closes - LEEWAY).max(window.opens - latest - time - LEEWAY).max(0.0)
            };
            let detour = data.detour(self.node, next);
            let mut missed = miss(time, self.latest);
            if (miss(detour.time, f64::INFINITY), instance.with_surcharge(detour.time)) < (missed, time) {
                station = Some(detour.station);
                missed = miss(detour.time, f64::INFINITY);
                (time, cost) = (detour.time, instance.with_surcharge(detour.time));
                self.latest = f64::INFINITY;
            }
            let start = |leaves: f64| {
                if data.starts_on_arrival {
                    (leaves + time).min(window.closes + LEEWAY).max(window.opens)
                } else {
                    window.closes
                }
            };
            let work = if from.kind == Kind::Pickup { to.unload_time } else { 0.0 };
            *self = Passage {
                node: next,
                earliest: start(self.earliest) + work,
                latest: start(self.latest) + work,
                load: 0.0,
            };
            score.excess[MISSED_SUPPLY] += missed;
        } else {
            let window = data.windows[next];
            if from.kind == Kind::Supply && to.kind == Kind::Delivery {
                self.earliest = self.earliest.max(instance.loading_from(self.node)) + from.service;
            }
            let start = (self.earliest + time).max(window.opens);
            let late = (start - window.closes - LEEWAY).max(0.0);
            *self = Passage {
                node: next,
                earliest: start - late + to.service,
                latest: window.closes + to.service,
                load: load + to.demand,
            };
            score.excess[OVERLOAD] += (self.load - data.capacity - LEEWAY).clamp(0.0, to.demand);
            score.excess[LATENESS] += late;
        }
        score.cost += cost;
        station
    }
}

/// Drops the calls at which there is nothing to unload or load.
pub(super) fn drop_idle_calls(instance: &MultiZone, nodes: &mut Vec<usize>) {
    let mut kept = 1;
    for position in 1..nodes.len() {
        let is = |position: usize, kind| instance.kind(nodes[position]) == kind;
        if !is(position, Kind::Supply) || is(kept - 1, Kind::Pickup) || is(position + 1, Kind::Delivery) {
            nodes[kept] = nodes[position];
            kept += 1;
        }
    }
    nodes.truncate(kept);
}

/// Whether every leg has its supply point, and no supply point is called at twice.
pub(super) fn keeps_order(instance: &MultiZone, nodes: &[usize]) -> bool {
    let has_its_supply_point = |kind: Kind, nodes: &mut dyn Iterator<Item = &usize>| {
        let mut supply = 0;
        for &node in nodes {
            if instance.kind(node) != kind {
                supply = node;
            } else if !instance.allows(node, supply) {
                return false;
            }
        }
        true
    };
    let calls = nodes.iter().filter(|&&node| instance.kind(node) == Kind::Supply);
    has_its_supply_point(Kind::Delivery, &mut nodes.iter())
        && has_its_supply_point(Kind::Pickup, &mut nodes.iter().rev())
        && calls.array_combinations().all(|[a, b]| a != b)
}

impl Route {
    pub(super) fn refresh(&mut self, instance: &MultiZone) {
        drop_idle_calls(instance, &mut self.nodes);
        let mut passage = Passage::AT_THE_DEPOT;
        let mut score = Score::default();
        self.timing.passages.clear();
        self.timing.calls.clear();
        self.timing.passages.push((passage, score));
        for (position, &node) in self.nodes.iter().enumerate().skip(1) {
            passage.go(instance, node, &mut score);
            self.timing.passages.push((passage, score));
            self.timing.calls.extend((instance.kind(node) == Kind::Supply).then_some(position));
        }
        self.score = score;
    }

    /// Its stops with the waiting stations.
    pub(super) fn with_stations(&self, instance: &MultiZone) -> Vec<usize> {
        let mut passage = Passage::AT_THE_DEPOT;
        self.nodes[1..]
            .iter()
            .flat_map(|&node| passage.go(instance, node, &mut Score::default()).into_iter().chain([node]))
            .collect()
    }

    /// The score of this route before position `cut`, then `middle`, and then `other` from its position `resumes`.
    #[inline]
    pub(super) fn joined(
        &self,
        instance: &MultiZone,
        cut: usize,
        middle: &[usize],
        other: &Route,
        resumes: usize,
    ) -> Score {
        let (mut passage, mut score) = self.timing.passages[cut - 1];
        middle.iter().for_each(|&node| _ = passage.go(instance, node, &mut score));
        for &(before, so_far) in &other.timing.passages[resumes..] {
            passage.go(instance, before.node, &mut score);
            if passage == before {
                return score + (other.score - so_far);
            }
        }
        score
    }

    /// The score so far if it goes on to these nodes in place of going home.
    pub(super) fn continued<'a>(&self, instance: &MultiZone, nodes: impl Iterator<Item = &'a usize>) -> Score {
        let (mut passage, mut score) = self.timing.passages[self.nodes.len() - 2];
        nodes.for_each(|&node| _ = passage.go(instance, node, &mut score));
        score
    }

    /// The score with `new` in the place of the positions in `old`. No call may be left idle.
    #[inline]
    pub(super) fn spliced(&self, instance: &MultiZone, old: Range<usize>, new: &[usize]) -> Score {
        self.joined(instance, old.start, new, self, old.end)
    }

    /// The score with other nodes, of which only the stretch that differs is driven.
    pub(super) fn rewritten(&self, instance: &MultiZone, nodes: &[usize]) -> Score {
        let shortest = self.nodes.len().min(nodes.len());
        let head = self.nodes.iter().zip(nodes).take(shortest - 1).take_while(|(old, new)| old == new).count();
        let tail = self
            .nodes
            .iter()
            .rev()
            .zip(nodes.iter().rev())
            .take(shortest - head)
            .take_while(|(old, new)| old == new)
            .count();
        self.spliced(instance, head..self.nodes.len() - tail, &nodes[head..nodes.len() - tail])
    }

    /// The positions of the pickups that end at the call at this position, or of the deliveries that begin there.
    pub(super) fn leg(&self, instance: &MultiZone, call: usize, kind: Kind) -> Range<usize> {
        let is_in_leg = |node: &&usize| instance.kind(**node) == kind;
        match kind {
            Kind::Pickup => call - self.nodes[..call].iter().rev().take_while(is_in_leg).count()..call,
            _ => call + 1..call + 1 + self.nodes[call + 1..].iter().take_while(is_in_leg).count(),
        }
    }

    /// Each leg that has customers, with its supply point.
    pub(super) fn legs(&self, instance: &MultiZone) -> impl Iterator<Item = (usize, Range<usize>)> {
        let both = |&call: &usize| {
            [Kind::Pickup, Kind::Delivery].map(|kind| (self.nodes[call], self.leg(instance, call, kind)))
        };
        self.timing.calls.iter().flat_map(both).filter(|(_, leg)| !leg.is_empty())
    }

    /// The position at which a call goes in before the one of this number, or after the last.
    pub(super) fn boundary(&self, instance: &MultiZone, number: usize) -> usize {
        self.timing.calls.get(number).map_or(self.nodes.len() - 1, |&call| self.leg(instance, call, Kind::Pickup).start)
    }

    /// How many of its calls are at supply points that close before this one.
    pub(super) fn calls_before(&self, instance: &MultiZone, supply: usize) -> usize {
        let time = instance.nodes[supply].window.closes;
        self.timing.calls.iter().take_while(|&&call| instance.nodes[self.nodes[call]].window.closes < time).count()
    }

    pub(super) fn call_at(&self, supply: usize) -> Option<usize> {
        self.timing.calls.iter().copied().find(|&call| self.nodes[call] == supply)
    }
}
