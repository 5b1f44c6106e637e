//! A route with the summaries of all its beginnings and ends, which price a move in constant time.
//!
//! Summaries are joined as by Vidal et al. They give the least duration over all departures, and lateness as time warp.

use std::ops::Range;

use crate::domain::scale::order_of_magnitude;
use crate::domain::{LEEWAY, larger};
use crate::problems::periodic::data::ProblemData;
use crate::search::kernel;
use crate::search::penalty::{Score, Weights};

/// A route may break three rules: first the capacity, then the duration and the windows.
const OVERLOAD: usize = 0;

/// The weights that make a unit of excess comparable with a unit of cost. On the paper's instances, all are 1.
pub(super) fn units(data: &ProblemData) -> Weights {
    [drive_unit(data) / order_of_magnitude(data.typical_demand), 1.0, 1.0]
}

/// The size of a drive to a near neighbour. On the paper's instances, it is 10.
pub(super) fn drive_unit(data: &ProblemData) -> f64 {
    order_of_magnitude(data.drives.typical_near_drive().cost)
}

/// A run of stops.
#[derive(Debug, Clone, Copy)]
pub(super) struct Segment {
    first: usize,
    last: usize,
    cost: f64,
    load: f64,
    duration: f64,
    warp: f64,
    /// The starts at its first stop that give that duration and warp.
    earliest: f64,
    latest: f64,
}

impl Segment {
    #[inline]
    pub fn of(data: &ProblemData, node: usize) -> Segment {
        let at = &data.nodes[node];
        let (earliest, latest) = (at.window.opens, at.window.closes + LEEWAY);
        Segment {
            first: node,
            last: node,
            cost: 0.0,
            load: at.demand,
            duration: at.service,
            warp: 0.0,
            earliest,
            latest,
        }
    }

    #[inline]
    pub fn then(&self, data: &ProblemData, next: &Segment) -> Segment {
        let drive = data.drive(self.last, next.first);
        let gap = self.duration - self.warp + drive.time;
        let wait = larger(next.earliest - gap - self.latest, 0.0);
        let warp = larger(self.earliest + gap - next.latest, 0.0);
        Segment {
            first: self.first,
            last: next.last,
            cost: self.cost + drive.cost + next.cost,
            load: self.load + next.load,
            duration: self.duration + drive.time + wait + next.duration,
            warp: self.warp + warp + next.warp,
            earliest: larger(next.earliest - gap, self.earliest) - wait,
            latest: warp - larger(gap - next.latest, -self.latest),
        }
    }

    /// As a whole route.
    #[inline]
    pub fn score(&self, data: &ProblemData) -> Score {
        let excess = [self.load - data.capacity - LEEWAY, self.duration - data.max_duration - LEEWAY, self.warp];
        Score { cost: self.cost, excess: excess.map(|excess| larger(excess, 0.0)) }
    }

    /// The earliest end of its last service.
    pub fn ends(&self) -> f64 {
        self.earliest + self.duration - self.warp
    }
}

pub(super) type Route = kernel::Route<Timing>;

/// By position: the route up to there, and from there on.
#[derive(Debug, Clone, Default)]
pub(crate) struct Timing {
    pub(super) heads: Vec<Segment>,
    tails: Vec<Segment>,
}

impl Route {
    pub(super) fn refresh(&mut self, data: &ProblemData) {
        let Timing { heads, tails } = &mut self.timing;
        let depot = Segment::of(data, 0);
        let count = self.nodes.len();
        heads.resize(count, depot);
        tails.resize(count, depot);
        tails[count - 1] = depot;
        for (forward, backward) in (1..count).zip((0..count - 1).rev()) {
            heads[forward] = heads[forward - 1].then(data, &Segment::of(data, self.nodes[forward]));
            tails[backward] = Segment::of(data, self.nodes[backward]).then(data, &tails[backward + 1]);
        }
        self.score = heads[count - 1].score(data);
    }

    /// The score with `new` in the place of the positions in `old`.
    #[inline]
    pub(super) fn spliced(&self, data: &ProblemData, old: Range<usize>, new: impl IntoIterator<Item = usize>) -> Score {
        let head = new
            .into_iter()
            .fold(self.timing.heads[old.start - 1], |head, node| head.then(data, &Segment::of(data, node)));
        head.then(data, &self.timing.tails[old.end]).score(data)
    }

    /// The cost alone of the same.
    #[inline]
    pub(super) fn spliced_cost(
        &self,
        data: &ProblemData,
        old: Range<usize>,
        new: impl IntoIterator<Item = usize>,
    ) -> f64 {
        let (head, tail) = (&self.timing.heads[old.start - 1], &self.timing.tails[old.end]);
        let (cost, last) = new
            .into_iter()
            .fold((head.cost, head.last), |(cost, last), node| (cost + data.drive(last, node).cost, node));
        cost + data.drive(last, tail.first).cost + tail.cost
    }

    /// The score of this route before position `cut`, and then `other` from its position `resumes`.
    #[inline]
    pub(super) fn joined(&self, data: &ProblemData, cut: usize, other: &Route, resumes: usize) -> Score {
        self.timing.heads[cut - 1].then(data, &other.timing.tails[resumes]).score(data)
    }

    /// Calls `offer` with each position for `node` whose change in penalised cost is below `to_beat`, and with that
    /// change. It answers with the change to beat from then on.
    #[inline]
    pub(super) fn price_insertions(
        &self,
        data: &ProblemData,
        node: usize,
        weights: &Weights,
        mut to_beat: f64,
        mut offer: impl FnMut(f64, usize) -> f64,
    ) {
        let stop = Segment::of(data, node);
        let overload = larger(self.timing.tails[0].load + stop.load - data.capacity - LEEWAY, 0.0);
        let at_least = weights[OVERLOAD] * overload - self.score.penalty(weights);
        for (after, pair) in self.timing.heads.windows(2).enumerate() {
            let detour = data.drives.drive_into(pair[0].last, node).cost + data.drive(node, pair[1].last).cost
                - (pair[1].cost - pair[0].cost);
            if at_least + detour < to_beat {
                let longer = pair[0].then(data, &stop).then(data, &self.timing.tails[after + 1]);
                let change = (longer.score(data) - self.score).penalised(weights);
                if change < to_beat {
                    to_beat = offer(change, after + 1);
                }
            }
        }
    }
}
