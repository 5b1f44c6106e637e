//! One vehicle's day in a search: its stops, the room that they leave, and where another could go.

use itertools::Itertools;
use smallvec::SmallVec;

use crate::domain::LEEWAY;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::DELIVERY;
use crate::problems::site_pooling::plan::{Route, Visit};
use crate::problems::site_pooling::timing::Timing;

#[derive(Debug, Clone, Default)]
pub(crate) struct Stop {
    pub node: usize,
    /// Lines, each with a count.
    pub moves: Moves,
}

pub(crate) type Moves = SmallVec<[(usize, f64); 4]>;

#[derive(Debug, Clone)]
pub(crate) struct Day<'a> {
    instance: &'a SitePooling,
    pub vehicle: usize,
    /// The platform comes first, and after each trip.
    pub stops: Vec<Stop>,
    /// By direction, then stop, then dimension: what a new visit right after that stop could move.
    rooms: [Vec<f64>; 2],
    trips: usize,
    /// The duration and the cost, if the vehicle never waited and used no margin.
    pub work: f64,
    pub cost: f64,
    /// 0 if it has a timetable, and otherwise about how far it is from one.
    pub lateness: f64,
    /// What waits and margins add to the cost, once that is known.
    pub timing_cost: Option<f64>,
}

/// A place for a new visit, with what it adds to the day.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Gap {
    pub after: usize,
    pub is_new_trip: bool,
    pub work: f64,
    pub cost: f64,
}

impl<'a> Day<'a> {
    pub fn new(instance: &'a SitePooling, vehicle: usize) -> Day<'a> {
        let stops = vec![Stop::default()];
        let mut day = Day {
            instance,
            vehicle,
            stops,
            rooms: Default::default(),
            trips: 0,
            work: 0.0,
            cost: 0.0,
            lateness: 0.0,
            timing_cost: None,
        };
        day.refresh();
        day
    }

    pub fn nodes(&self) -> impl Iterator<Item = usize> + Clone {
        self.stops.iter().map(|stop| stop.node)
    }

    /// Changes the stops, and drops the visits and trips that are then empty.
    pub fn edit(&mut self, change: impl FnOnce(&mut Vec<Stop>)) {
        change(&mut self.stops);
        self.stops.retain(|stop| stop.node == 0 || !stop.moves.is_empty());
        self.stops.dedup_by(|a, b| a.node == 0 && b.node == 0);
        self.refresh();
    }

    fn refresh(&mut self) {
        let instance = self.instance;
        let capacity = &self.instance.vehicles[self.vehicle].capacity;
        self.trips = self.nodes().filter(|&node| node == 0).count() - 1;
        let services: f64 = self.nodes().filter(|&node| node != 0).map(|node| instance.site(node).service).sum();
        let standing = services + instance.turnaround * self.trips.saturating_sub(1) as f64;
        let fixed = if self.trips > 0 { instance.costs.vehicle.0 } else { 0.0 };
        self.work = standing;
        self.cost = fixed + instance.costs.duration.0 * standing;
        self.timing_cost = None;
        self.lateness = self.timing().lateness();
        for drive in self.stops.windows(2).map(|arc| instance.drive(arc[0].node, arc[1].node)) {
            self.work += drive.time;
            self.cost += drive.cost;
        }

        let stops = &self.stops;
        let width = capacity.len();
        // To spare an allocation, `rooms` first holds the amounts that each stop moves.
        for rooms in &mut self.rooms {
            rooms.clear();
            rooms.resize(stops.len() * width, 0.0);
        }
        for (position, stop) in stops.iter().enumerate() {
            for &(line, count) in &stop.moves {
                let amounts = &mut self.rooms[instance.lines[line].direction][position * width..];
                amounts.iter_mut().zip(instance.item(line)).for_each(|(amount, size)| *amount += count * size);
            }
        }
        let [ahead, behind] = &mut self.rooms;
        for (dimension, &capacity) in capacity.iter().enumerate() {
            let cell = |stop: usize| stop * width + dimension;
            // The room on the arc from each stop; then the least of it since the trip began, and until it ends.
            let mut load = 0.0;
            for stop in 0..stops.len() {
                load = if stops[stop].node == 0 { 0.0 } else { load + behind[cell(stop)] };
                behind[cell(stop)] = capacity - load;
            }
            load = 0.0;
            for stop in (0..stops.len()).rev() {
                behind[cell(stop)] -= load;
                load = if stops[stop].node == 0 { 0.0 } else { load + ahead[cell(stop)] };
                ahead[cell(stop)] = behind[cell(stop)];
                if stops.get(stop + 1).is_some_and(|next| next.node != 0) {
                    behind[cell(stop)] = behind[cell(stop)].min(behind[cell(stop + 1)]);
                }
            }
            for stop in (1..stops.len()).filter(|&stop| stops[stop].node != 0) {
                ahead[cell(stop)] = ahead[cell(stop)].min(ahead[cell(stop - 1)]);
            }
        }
    }

    fn room_after(&self, stop: usize, direction: usize) -> &[f64] {
        let width = self.instance.products.dimensions.len();
        &self.rooms[direction][stop * width..][..width]
    }

    /// How much more the visit at a position could move.
    pub fn room_at(&self, stop: usize, direction: usize) -> &[f64] {
        self.room_after(if direction == DELIVERY { stop - 1 } else { stop }, direction)
    }

    pub fn room_in(&self, gap: &Gap, direction: usize) -> &[f64] {
        if gap.is_new_trip {
            &self.instance.vehicles[self.vehicle].capacity
        } else {
            self.room_after(gap.after, direction)
        }
    }

    pub fn spare_time(&self) -> f64 {
        self.instance.span(self.vehicle) - self.work + LEEWAY
    }

    /// The places for a visit that the vehicle's working time and trips allow. Windows are not looked at.
    pub fn gaps(&self, node: usize) -> impl Iterator<Item = Gap> {
        let mut gaps = Vec::new();
        self.for_each_gap(node, self.spare_time(), |gap| gaps.push(gap));
        gaps.into_iter()
    }

    /// The same for places that add at most `spare` work.
    pub fn for_each_gap(&self, node: usize, spare: f64, mut take: impl FnMut(Gap)) {
        let instance = self.instance;
        let service = self.instance.site(node).service;
        let drives = &instance.data().drives;
        let fixed = if self.trips == 0 { instance.costs.vehicle.0 } else { 0.0 };
        let mut offer = |after: usize, to: usize, is_new_trip: bool| {
            let from = self.stops[after].node;
            let there = drives.drive_into(from, node);
            let on = drives.drive(node, to);
            let past = drives.drive(from, to);
            let standing = service + if is_new_trip && self.trips > 0 { instance.turnaround } else { 0.0 };
            let work = there.time + on.time - past.time + standing;
            if work <= spare {
                let cost = there.cost + on.cost - past.cost + instance.costs.duration.0 * standing + fixed;
                take(Gap { after, is_new_trip, work, cost });
            }
        };
        let mut first = 0;
        for trip in self.stops.chunk_by(|_, next| next.node != 0) {
            if self.trips < instance.vehicles[self.vehicle].max_trips {
                offer(first, 0, true);
            }
            if trip.len() > 1 && trip.iter().all(|stop| stop.node != node) {
                (first..first + trip.len()).for_each(|after| offer(after, self.stops[after + 1].node, false));
            }
            first += trip.len();
        }
    }

    /// The positions of the platform.
    pub fn docks(&self) -> Vec<usize> {
        self.nodes().positions(|node| node == 0).collect()
    }

    pub fn has_time_for(&self, node: usize, gap: &Gap) -> bool {
        self.timing_with(node, gap).is_possible()
    }

    pub fn timing_with(&self, node: usize, gap: &Gap) -> Timing<'a> {
        let (before, after) = self.stops.split_at(gap.after + 1);
        let new = [node].into_iter().chain(gap.is_new_trip.then_some(0));
        let nodes = before.iter().map(|stop| stop.node).chain(new).chain(after.iter().map(|stop| stop.node));
        Timing::new(self.instance, self.vehicle, nodes)
    }

    pub fn timing(&self) -> Timing<'a> {
        Timing::new(self.instance, self.vehicle, self.nodes())
    }

    /// If the day is late: the position of the visit without which it is least so.
    pub fn most_troublesome(&self) -> Option<usize> {
        let without = |position: usize| {
            let others = self.nodes().enumerate().filter(|&(other, _)| other != position).map(|(_, node)| node);
            (Timing::new(self.instance, self.vehicle, others.dedup()).lateness(), position)
        };
        let visits = self.nodes().positions(|node| node != 0 && self.lateness > 0.0);
        visits.map(without).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, position)| position)
    }

    /// Whether it keeps all rules but those of time.
    pub fn fits(&self) -> bool {
        self.trips <= self.instance.vehicles[self.vehicle].max_trips
            && self.rooms[DELIVERY].iter().all(|&room| room >= -LEEWAY)
    }

    pub fn is_feasible(&self) -> bool {
        self.fits() && self.lateness == 0.0
    }

    pub fn route(&self) -> Route {
        let visit = |stop: &Stop| Visit::new(self.instance, stop.node, 0.0, stop.moves.iter().copied());
        let trips = self.stops.split(|stop| stop.node == 0).map(|trip| trip.iter().map(visit).collect());
        Route { vehicle: self.vehicle, trips: trips.collect() }.retimed(self.instance)
    }
}
