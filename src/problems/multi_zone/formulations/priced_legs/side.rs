//! One side of a supply point: the runs of deliveries that leave it, labelled forwards, or the runs of pickups that end
//! at it, labelled backwards. They are ng-paths, and grow by one stop in each round.

use std::ops::Range;

use itertools::Itertools;

use super::super::calls::{Call, link};
use super::Rows;
use crate::columns::pricing::SLACK;
use crate::domain::{Window, larger};
use crate::search::Budget;

/// With one for the stop itself, a label's memory has a bit for each.
const NEIGHBOURS: usize = 7;

/// An exact labelling with more labels is given up.
const MOST_LABELS: usize = 2_000_000;

pub(super) struct Side {
    /// Where its runs begin.
    origins: Vec<Call>,
    pub stops: Vec<Stop>,
    capacity: f64,
}

/// Going backwards, times are negated, so that they only grow.
pub(super) struct Stop {
    pub call: Call,
    window: Window,
    demand: f64,
    /// From the origins, with the time of leaving those in their lag; and from other stops, the nearest first.
    first_steps: Vec<Step>,
    steps: Vec<Step>,
    /// The stops that a label here remembers, this one first.
    neighbours: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Step {
    from: usize,
    cost: f64,
    lag: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Label {
    pub cost: f64,
    /// The start of service.
    pub time: f64,
    load: f64,
    memory: u8,
    stop: u32,
    before: Before,
}

#[derive(Clone, Copy)]
enum Before {
    Origin(u8),
    Label(u32),
}

impl Label {
    #[inline]
    fn dominates(&self, other: &Label) -> bool {
        (self.cost <= other.cost)
            & (self.time <= other.time)
            & (self.load <= other.load)
            & (self.memory & !other.memory == 0)
    }
}

/// The result of a labelling.
pub(super) struct Runs {
    labels: Vec<Label>,
    /// By stop: the labels that no other is both earlier and cheaper than, the earliest first.
    pub fronts: Vec<Vec<Label>>,
}

impl Side {
    /// `calls` are all deliveries, or all pickups.
    pub fn new(rows: Rows, origins: Vec<Call>, calls: &[Call]) -> Side {
        let instance = rows.0;
        let is_backward = matches!(calls.first(), Some(Call::Pickup { .. }));
        let window = |call: Call| {
            let Window { opens, closes } = call.window(instance);
            if is_backward {
                Window { opens: -closes - SLACK, closes: -opens }
            } else {
                Window { opens, closes: closes + SLACK }
            }
        };
        let step = |from: usize, tail: Call, head: Call| {
            let (tail, head) = if is_backward { (head, tail) } else { (tail, head) };
            link(instance, tail, head).map(|way| Step { from, cost: way.cost, lag: tail.service(instance) + way.time })
        };
        let stop = |(number, &call): (usize, &Call)| {
            let first = |(from, &origin): (usize, &Call)| {
                step(from, origin, call).map(|step| Step { lag: window(origin).opens + step.lag, ..step })
            };
            let steps = calls.iter().enumerate().filter_map(|(from, &other)| step(from, other, call));
            let steps = steps.sorted_by(|a, b| a.cost.total_cmp(&b.cost)).collect_vec();
            let returning = steps.iter().map(|step| step.from).filter(|&other| step(0, call, calls[other]).is_some());
            Stop {
                call,
                window: window(call),
                demand: instance.nodes[call.node()].demand,
                first_steps: origins.iter().enumerate().filter_map(first).collect(),
                neighbours: [number].into_iter().chain(returning.take(NEIGHBOURS)).collect(),
                steps,
            }
        };
        Side { stops: calls.iter().enumerate().map(stop).collect(), origins, capacity: instance.capacity + SLACK }
    }

    /// With a `width`, a round keeps only that many labels at each stop. `None` if it takes too long.
    pub fn label(&self, rows: Rows, duals: &[f64], width: Option<usize>, budget: &Budget) -> Option<Runs> {
        let prizes = self.stops.iter().map(|stop| rows.earned(stop.call, duals)).collect_vec();
        let mut labels = Vec::new();
        let mut kept = vec![Vec::<Label>::new(); self.stops.len()];
        // By stop: the positions of its labels from the last round, the cheapest first.
        let mut latest = Vec::<Range<usize>>::new();
        // No run that a plan makes has more stops.
        for round in 0..self.stops.len() {
            let before = labels.len();
            let mut ranges = Vec::with_capacity(self.stops.len());
            for (number, stop) in self.stops.iter().enumerate() {
                let mut new = if round == 0 {
                    self.first_labels(number, |origin| prizes[number] + rows.earned(origin, duals))
                } else {
                    self.extend_to(number, prizes[number], &labels, &latest, &kept[number], width.unwrap_or(usize::MAX))
                };
                new.retain(|label| label.time <= stop.window.closes && label.load <= self.capacity);
                ranges.push(labels.len()..labels.len() + new.len());
                labels.extend(&new);
                kept[number].extend(new);
                if labels.len() > MOST_LABELS || (width.is_none() && budget.is_spent()) {
                    return None;
                }
            }
            if labels.len() == before {
                break;
            }
            latest = ranges;
        }
        (!budget.is_spent()).then(|| Runs { labels, fronts: kept.into_iter().map(front).collect() })
    }

    fn first_labels(&self, number: usize, earned: impl Fn(Call) -> f64) -> Vec<Label> {
        let stop = &self.stops[number];
        let label = |step: &Step| Label {
            cost: step.cost - earned(self.origins[step.from]),
            time: larger(step.lag, stop.window.opens),
            load: stop.demand,
            memory: 1,
            stop: number as u32,
            before: Before::Origin(step.from as u8),
        };
        stop.first_steps.iter().map(label).sorted_by(|a, b| a.cost.total_cmp(&b.cost)).collect()
    }

    /// The labels of the last round after one more stop, but for those that are dominated. The cheapest come first.
    fn extend_to(
        &self,
        number: usize,
        prize: f64,
        labels: &[Label],
        latest: &[Range<usize>],
        kept: &[Label],
        width: usize,
    ) -> Vec<Label> {
        let stop = &self.stops[number];
        let mut new = Vec::<Label>::new();
        let mut to_beat = f64::INFINITY;
        // Labels come in runs that are much alike, so the last one to dominate another is tried first.
        let mut dominator = kept.first().copied();
        for step in &stop.steps {
            for position in latest[step.from].clone() {
                let label = &labels[position];
                let cost = label.cost + step.cost - prize;
                if cost >= to_beat {
                    break;
                }
                let (time, load) = (larger(label.time + step.lag, stop.window.opens), label.load + stop.demand);
                // With the smallest memory that it could have.
                let mut next =
                    Label { cost, time, load, memory: 1, stop: number as u32, before: Before::Label(position as u32) };
                if time > stop.window.closes || load > self.capacity || dominator.is_some_and(|it| it.dominates(&next))
                {
                    continue;
                }
                let Some(memory) = self.memory_after(label, stop) else { continue };
                next.memory = memory;
                let place = new.partition_point(|other| other.cost <= cost);
                if let Some(&better) = new[..place].iter().chain(kept.iter().rev()).find(|other| other.dominates(&next))
                {
                    dominator = Some(better);
                    continue;
                }
                new.extract_if(place.., |other| next.dominates(other)).for_each(drop);
                new.insert(place, next);
                new.truncate(width);
                to_beat = new.get(width - 1).map_or(f64::INFINITY, |worst| worst.cost);
            }
        }
        new
    }

    /// `None` if the label remembers that stop.
    #[inline]
    fn memory_after(&self, label: &Label, next: &Stop) -> Option<u8> {
        let neighbours = self.stops[label.stop as usize].neighbours.iter().enumerate();
        let remembered = neighbours.filter(|&(bit, _)| label.memory >> bit & 1 == 1);
        let mut bits = remembered.filter_map(|(_, stop)| next.neighbours.iter().position(|other| other == stop));
        bits.try_fold(1, |memory, bit| (bit > 0).then_some(memory | 1 << bit))
    }

    /// A label's calls, from its own back to its origin.
    pub fn calls(&self, runs: &Runs, label: Label) -> Vec<Call> {
        let mut calls = Vec::new();
        let mut label = label;
        loop {
            calls.push(self.stops[label.stop as usize].call);
            match label.before {
                Before::Label(position) => label = runs.labels[position as usize],
                Before::Origin(origin) => {
                    calls.push(self.origins[usize::from(origin)]);
                    return calls;
                }
            }
        }
    }
}

fn front(mut labels: Vec<Label>) -> Vec<Label> {
    labels.sort_unstable_by(|a, b| a.time.total_cmp(&b.time).then(a.cost.total_cmp(&b.cost)));
    labels.dedup_by(|later, earlier| later.cost >= earlier.cost);
    labels
}
