//! One vehicle's day, with the sums that price an insertion in constant time. It may break rules.

use std::ops::Range;

use super::loads::{Loads, overload_alone};
use super::schedule::{Schedule, positive};
use crate::domain::LEEWAY;
use crate::domain::drives::Drive;
use crate::problems::multi_trip::data::ProblemData;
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
/// A *gap* lies between two nodes, and has the position of the first. A *dock* is a call at the depot.
pub(super) type Route = kernel::Route<Timing>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Timing {
    /// By gap.
    pub(super) drives: Vec<Drive>,
    /// The docks' positions.
    pub(super) docks: Vec<usize>,
    pub(super) loads: Loads,
    /// Empty where times do not matter.
    pub(super) schedule: Schedule,
    pub(super) work: f64,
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
        self.timing.docks.windows(2).map(|docks| &self.nodes[docks[0] + 1..docks[1]])
    }

    /// The trip that a gap is on.
    #[inline]
    pub(super) fn trip_of(&self, gap: usize) -> usize {
        self.timing.docks.partition_point(|&dock| dock <= gap) - 1
    }

    #[inline]
    pub(super) fn gaps_of(&self, trip: usize) -> Range<usize> {
        self.timing.docks[trip]..self.timing.docks[trip + 1]
    }

    /// Drops empty trips, and works everything out again from the nodes.
    pub(super) fn refresh(&mut self, data: &ProblemData) {
        self.nodes.dedup();
        let Timing { drives, docks, loads, schedule, work } = &mut self.timing;
        docks.clear();
        docks.push(0);
        drives.clear();
        let (mut cost, mut busy) = (0.0, 0.0);
        drives.extend(self.nodes.windows(2).enumerate().map(|(gap, pair)| {
            let drive = data.drive(pair[0], pair[1]);
            if pair[1] == 0 {
                docks.push(gap + 1);
            }
            cost += drive.cost;
            busy += drive.time + data.nodes[pair[1]].service;
            drive
        }));
        *work = busy + (docks.len() - 1) as f64 * (data.load_time + data.unload_time);
        loads.weigh(data, &self.nodes, docks);
        if data.is_timed {
            schedule.work_out(data, &self.nodes, drives);
        }
        self.rescore(data, cost);
    }

    /// The same in less time, when nothing has changed but for a new customer at this position.
    pub(super) fn refresh_around(&mut self, data: &ProblemData, position: usize) {
        let trip = self.trip_of(position - 1);
        let Timing { drives, docks, loads, schedule, work } = &mut self.timing;
        let node = self.nodes[position];
        let there = data.drives.drive_into(self.nodes[position - 1], node);
        let onward = data.drive(node, self.nodes[position + 1]);
        let direct = std::mem::replace(&mut drives[position - 1], there);
        drives.insert(position, onward);
        docks[trip + 1..].iter_mut().for_each(|dock| *dock += 1);
        *work += there.time + data.nodes[node].service + onward.time - direct.time;
        loads.add(data, &self.nodes, docks, trip, node);
        if data.is_timed {
            schedule.work_out_around(data, &self.nodes, drives, position);
        }
        self.rescore(data, self.score.cost + there.cost + onward.cost - direct.cost);
    }

    fn rescore(&mut self, data: &ProblemData, cost: f64) {
        let Timing { loads, schedule, .. } = &self.timing;
        self.score = score(cost, schedule.warp + self.overwork(data, 0.0), loads.overload());
    }

    /// With `more` work. Where times do not matter, only a missing road is too long for the day.
    #[inline]
    fn overwork(&self, data: &ProblemData, more: f64) -> f64 {
        let limit = if data.is_timed { data.max_work } else { data.max_work.min(data.day().closes - data.day().opens) };
        positive(self.timing.work + more - limit - LEEWAY)
    }

    /// The change in lateness from putting `node` in a gap, given the times of the drives to it and from it.
    #[inline]
    pub(super) fn added_lateness(&self, data: &ProblemData, gap: usize, node: usize, there: f64, onward: f64) -> f64 {
        let Timing { drives, schedule, .. } = &self.timing;
        let warp = if data.is_timed { schedule.warp_with(data, gap, node, there, onward) } else { 0.0 };
        let work = there + data.nodes[node].service + onward - drives[gap].time;
        warp + self.overwork(data, work) - self.score.excess[LATENESS]
    }

    /// The change from putting `node` in a gap.
    #[inline]
    pub(super) fn in_gap(&self, data: &ProblemData, trip: usize, gap: usize, node: usize) -> Score {
        let (there, onward) = (data.drives.drive_into(self.nodes[gap], node), data.drive(node, self.nodes[gap + 1]));
        score(
            there.cost + onward.cost - self.timing.drives[gap].cost,
            self.added_lateness(data, gap, node, there.time, onward.time),
            self.timing.loads.added_overload(data, trip, gap, node),
        )
    }

    /// The change from a new trip to `node` alone, at the dock of this number.
    pub(super) fn at_dock(&self, data: &ProblemData, dock: usize, node: usize) -> Score {
        let (there, back) = (data.drive(0, node), data.drive(node, 0));
        let schedule = &self.timing.schedule;
        let warp = if data.is_timed { schedule.warp_with_trip(data, dock, node, there.time, back.time) } else { 0.0 };
        let work = data.load_time + there.time + data.nodes[node].service + back.time + data.unload_time;
        let lateness = warp + self.overwork(data, work) - self.score.excess[LATENESS];
        score(there.cost + back.cost, lateness, overload_alone(data, node))
    }
}
