//! A route with the summaries of all its beginnings and ends, which price a move in constant time.
//!
//! Summaries are joined as by Vidal et al. They give the least duration over all departures, and lateness as time warp.

use std::ops::Range;

use crate::domain::scale::order_of_magnitude;
use crate::domain::{LEEWAY, larger};
use crate::problems::periodic::tables::Tables;
use crate::search::kernel;
use crate::search::penalty::{Score, Weights};

/// A route may break three rules: first the capacity, then the duration and the windows.
const OVERLOAD: usize = 0;

/// The weights that make a unit of excess comparable with a unit of cost. On the paper's instances, all are 1.
pub(super) fn units(tables: &Tables) -> Weights {
    [drive_unit(tables) / order_of_magnitude(tables.typical_demand), 1.0, 1.0]
}

/// The size of a drive to a near neighbour. On the paper's instances, it is 10.
pub(super) fn drive_unit(tables: &Tables) -> f64 {
    order_of_magnitude(tables.drives.typical_near_drive().cost)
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
    pub fn of(tables: &Tables, node: usize) -> Segment {
        let at = &tables.nodes[node];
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
    pub fn then(&self, tables: &Tables, next: &Segment) -> Segment {
        let drive = tables.drive(self.last, next.first);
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
    pub fn score(&self, tables: &Tables) -> Score {
        let excess = [self.load - tables.capacity - LEEWAY, self.duration - tables.max_duration - LEEWAY, self.warp];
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
    pub(super) fn refresh(&mut self, tables: &Tables) {
        let Timing { heads, tails } = &mut self.timing;
        let depot = Segment::of(tables, 0);
        let count = self.nodes.len();
        heads.resize(count, depot);
        tails.resize(count, depot);
        tails[count - 1] = depot;
        for (forward, backward) in (1..count).zip((0..count - 1).rev()) {
            heads[forward] = heads[forward - 1].then(tables, &Segment::of(tables, self.nodes[forward]));
            tails[backward] = Segment::of(tables, self.nodes[backward]).then(tables, &tails[backward + 1]);
        }
        self.score = heads[count - 1].score(tables);
    }

    /// The score with `new` in the place of the positions in `old`.
    #[inline]
    pub(super) fn spliced(&self, tables: &Tables, old: Range<usize>, new: impl IntoIterator<Item = usize>) -> Score {
        let head = new
            .into_iter()
            .fold(self.timing.heads[old.start - 1], |head, node| head.then(tables, &Segment::of(tables, node)));
        head.then(tables, &self.timing.tails[old.end]).score(tables)
    }

    /// The cost alone of the same.
    #[inline]
    pub(super) fn spliced_cost(&self, tables: &Tables, old: Range<usize>, new: impl IntoIterator<Item = usize>) -> f64 {
        let (head, tail) = (&self.timing.heads[old.start - 1], &self.timing.tails[old.end]);
        let (cost, last) = new
            .into_iter()
            .fold((head.cost, head.last), |(cost, last), node| (cost + tables.drive(last, node).cost, node));
        cost + tables.drive(last, tail.first).cost + tail.cost
    }

    /// The score of this route before position `cut`, and then `other` from its position `resumes`.
    #[inline]
    pub(super) fn joined(&self, tables: &Tables, cut: usize, other: &Route, resumes: usize) -> Score {
        self.timing.heads[cut - 1].then(tables, &other.timing.tails[resumes]).score(tables)
    }

    /// Calls `offer` with each position for `node` whose change in penalised cost is below `to_beat`, and with that
    /// change. It answers with the change to beat from then on.
    #[inline]
    pub(super) fn price_insertions(
        &self,
        tables: &Tables,
        node: usize,
        weights: &Weights,
        mut to_beat: f64,
        mut offer: impl FnMut(f64, usize) -> f64,
    ) {
        let stop = Segment::of(tables, node);
        let overload = larger(self.timing.tails[0].load + stop.load - tables.capacity - LEEWAY, 0.0);
        let at_least = weights[OVERLOAD] * overload - self.score.penalty(weights);
        for (after, pair) in self.timing.heads.windows(2).enumerate() {
            let detour = tables.drives.drive_into(pair[0].last, node).cost + tables.drive(node, pair[1].last).cost
                - (pair[1].cost - pair[0].cost);
            if at_least + detour < to_beat {
                let longer = pair[0].then(tables, &stop).then(tables, &self.timing.tails[after + 1]);
                let change = (longer.score(tables) - self.score).penalised(weights);
                if change < to_beat {
                    to_beat = offer(change, after + 1);
                }
            }
        }
    }
}
