//! The insertion test on the precedence graph (section 5.3 of the paper), and the search for a request's place.

use itertools::Either;

use super::graph::{DAY, Graph, NONE};
use crate::domain::LEEWAY;

/// Which of its feasible places on a resource an operation takes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Queueing {
    Earliest,
    Latest,
    /// Behind all that can start before it, or else as near to that as fits.
    #[default]
    InTurn,
}

/// A request's place on a route, and the times that the route alone leaves it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Opening {
    pub request: usize,
    pub truck: usize,
    /// Of the pickup.
    pub position: usize,
    pub cost: f64,
    /// The operations before and after it on the route.
    before: usize,
    after: usize,
    /// From the start of the pickup to the arrival at the delivery.
    haul: f64,
    earliest: [f64; 2],
    latest: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Insertion {
    pub(super) opening: Opening,
    /// The positions of the pickup and the delivery in their resources' queues, as those are now.
    pub slots: [usize; 2],
    pub pickup_start: f64,
}

impl Graph<'_> {
    /// The positions in a route at which a request can go.
    pub(super) fn positions(&self, truck: usize) -> impl Iterator<Item = usize> + use<> {
        (1..self.routes[truck].nodes.len()).step_by(2)
    }

    /// `None` unless the request costs less than `to_beat` there, and would fit if it had the resources to itself.
    #[inline]
    pub(super) fn opening(&self, request: usize, truck: usize, position: usize, to_beat: f64) -> Option<Opening> {
        let data = self.model;
        let route = &self.routes[truck];
        let vehicle = &data.kinds[route.vehicle_type].truck;
        let (pickup, delivery) = (2 * request, 2 * request + 1);
        let (from, to) = (route.nodes[position - 1], route.nodes[position]);
        let there = data.leg(vehicle, from, pickup);
        let haul = data.leg(vehicle, pickup, delivery);
        let onward = data.leg(vehicle, delivery, to);
        let replaced = route.timing.get(position - 1).map_or(-vehicle.fixed_cost, |leg| leg.cost);
        let cost = there.cost + haul.cost + onward.cost - replaced;
        (cost < to_beat).then_some(())?;

        let before = if from == vehicle.start { NONE } else { from };
        let after = if to == vehicle.end { NONE } else { to };
        let ready = if before == NONE { vehicle.window.opens } else { self.ties.nodes[before].earliest };
        let due = if after == NONE { vehicle.window.closes + LEEWAY } else { self.ties.nodes[after].latest };
        let windows = [pickup, delivery].map(|operation| data.operations[operation].window);
        let first = (ready + there.time).max(windows[0].opens);
        let last = (due - onward.time).min(windows[1].closes + LEEWAY);
        let earliest = [first, (first + haul.time).max(windows[1].opens)];
        let latest = [(last - haul.time).min(windows[0].closes + LEEWAY), last];
        let opening = Opening { request, truck, position, cost, before, after, haul: haul.time, earliest, latest };
        (earliest[0] <= latest[0] && earliest[1] <= latest[1]).then_some(opening)
    }

    pub(super) fn queue(&self, operation: usize) -> &[usize] {
        self.model.operations[operation].resource.map_or(&[], |resource| &self.ties.queues[resource])
    }

    /// Whether the request fits in its opening at these slots, without looking at more than their six neighbours.
    pub(super) fn test(&self, opening: &Opening, slots: [usize; 2]) -> Option<Insertion> {
        let operation = |end: usize| 2 * opening.request + end;
        let ahead = [0, 1].map(|end| slots[end].checked_sub(1).map_or(NONE, |at| self.queue(operation(end))[at]));
        let behind = [0, 1].map(|end| self.queue(operation(end)).get(slots[end]).copied().unwrap_or(NONE));
        let service = |operation: usize| self.model.operations[operation].service;
        let ends = |other: usize| if other == NONE { 0.0 } else { self.ties.nodes[other].earliest + service(other) };
        let fits = |end: usize, start: f64| {
            start <= opening.latest[end]
                && (behind[end] == NONE || start + service(operation(end)) <= self.ties.nodes[behind[end]].latest)
        };

        let pickup_start = opening.earliest[0].max(ends(ahead[0]));
        let delivery_start = opening.earliest[1].max(pickup_start + opening.haul).max(ends(ahead[1]));
        (fits(0, pickup_start) && fits(1, delivery_start)).then_some(())?;
        // The paper's Algorithm 3 misses this: the pickup delays those behind it, and one of them may hold up the
        // delivery.
        if let Some(length) = self.ties.longest_path(behind[0], ahead[1]) {
            fits(1, delivery_start.max(pickup_start + service(operation(0)) + length + service(ahead[1])))
                .then_some(())?;
        }
        // A cycle leads from a new successor back to a new predecessor of the same operation or of the pickup.
        let Opening { before, after, .. } = *opening;
        let cycles =
            [(behind[0], before), (behind[1], before), (behind[1], ahead[0]), (after, ahead[0]), (after, ahead[1])];
        cycles.iter().all(|&(from, to)| self.ties.longest_path(from, to).is_none()).then_some(Insertion {
            opening: *opening,
            slots,
            pickup_start,
        })
    }

    /// The slots that an operation's own times allow, in the order in which to try them.
    fn slots(&self, opening: &Opening, end: usize, queueing: Queueing) -> impl Iterator<Item = usize> + use<> {
        let operation = 2 * opening.request + end;
        let earliest = opening.earliest[end];
        let queue = self.queue(operation);
        let operations = &self.model.operations;
        let first =
            queue.partition_point(|&other| self.ties.nodes[other].latest < earliest + operations[operation].service);
        let last = queue.partition_point(|&other| {
            self.ties.nodes[other].earliest + operations[other].service <= opening.latest[end]
        });
        let turn = match queueing {
            Queueing::Earliest => first,
            Queueing::Latest => last + 1,
            Queueing::InTurn => {
                queue.partition_point(|&other| self.ties.nodes[other].earliest <= earliest).min(last).max(first)
            }
        };
        let (later, sooner) = (turn..last + 1, (first..turn.min(last + 1)).rev());
        if queueing == Queueing::Latest { Either::Left(sooner) } else { Either::Right(later.chain(sooner)) }
    }

    /// The first feasible places on the resources for an opening.
    pub(super) fn queue_up(&self, opening: &Opening, queueing: Queueing) -> Option<Insertion> {
        let mut pickups = self.slots(opening, 0, queueing);
        pickups.find_map(|pickup| {
            self.slots(opening, 1, queueing).find_map(|delivery| self.test(opening, [pickup, delivery]))
        })
    }

    pub(super) fn append(&self, request: usize, truck: usize, queueing: Queueing) -> Option<Insertion> {
        self.model.kind(truck).serves[request].then_some(())?;
        self.queue_up(&self.opening(request, truck, self.routes[truck].nodes.len() - 1, f64::INFINITY)?, queueing)
    }

    /// The request's openings on all trucks that may serve it.
    pub(super) fn openings(&self, request: usize) -> impl Iterator<Item = Opening> {
        let trucks = self.open_routes(DAY).filter(move |&truck| self.model.kind(truck).serves[request]);
        trucks.flat_map(move |truck| {
            self.positions(truck).filter_map(move |position| self.opening(request, truck, position, f64::INFINITY))
        })
    }

    /// The feasible insertions among `openings`, by their cost, and of equal ones the earliest first.
    pub(super) fn cheapest_first(
        &self,
        mut openings: Vec<Opening>,
        queueing: Queueing,
    ) -> impl Iterator<Item = Insertion> {
        let order = |a: &Opening, b: &Opening| a.cost.total_cmp(&b.cost).then(a.earliest[0].total_cmp(&b.earliest[0]));
        let cheapest = move || {
            (0..openings.len()).min_by(|&a, &b| order(&openings[a], &openings[b])).map(|at| openings.swap_remove(at))
        };
        std::iter::from_fn(cheapest).filter_map(move |opening| self.queue_up(&opening, queueing))
    }

    /// Puts a request in its route and its queues, without a refresh.
    pub(super) fn place(&mut self, opening: &Opening, slots: [usize; 2]) {
        let Opening { request, truck, position, .. } = *opening;
        self.extend(truck, |nodes| _ = nodes.splice(position..position, [2 * request, 2 * request + 1]));
        let resources = [0, 1].map(|end| self.model.operations[2 * request + end].resource);
        // On one resource, the later slot goes in first, so that the other keeps its meaning.
        for end in if slots[1] >= slots[0] { [1, 0] } else { [0, 1] } {
            resources[end]
                .into_iter()
                .for_each(|resource| self.ties.queues[resource].insert(slots[end], 2 * request + end));
        }
    }

    pub(super) fn insert(&mut self, insertion: &Insertion) {
        self.place(&insertion.opening, insertion.slots);
        // Rounding can part the test from the refresh by a hair.
        if !self.refresh() {
            self.remove(insertion.opening.request, DAY);
            self.refresh();
        }
    }
}
