//! A route with the summaries of all its beginnings and ends, which price a move in constant time.
//!
//! Summaries are joined as by Vidal et al. They give the least duration over all departures, and lateness as time warp.

use std::ops::Range;

use crate::domain::{LEEWAY, larger};
use crate::problems::periodic::tables::Tables;
use crate::search::penalty::Score;

/// The penalties on overload, overtime and lateness.
pub(super) type Weights = [f64; 3];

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
        let (wait, warp) =
            (larger(next.earliest - gap - self.latest, 0.0), larger(self.earliest + gap - next.latest, 0.0));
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
    pub fn score(&self, tables: &Tables) -> Score<3> {
        let excess = [self.load - tables.capacity - LEEWAY, self.duration - tables.max_duration - LEEWAY, self.warp];
        Score { cost: self.cost, excess: excess.map(|excess| larger(excess, 0.0)) }
    }

    /// The earliest end of its last service.
    pub fn ends(&self) -> f64 {
        self.earliest + self.duration - self.warp
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct Route {
    /// With the depot's 0 at both ends.
    pub nodes: Vec<usize>,
    /// By position: the route up to there, and from there on.
    pub heads: Vec<Segment>,
    tails: Vec<Segment>,
    pub score: Score<3>,
}

impl AsMut<Vec<usize>> for Route {
    fn as_mut(&mut self) -> &mut Vec<usize> {
        &mut self.nodes
    }
}

impl Route {
    pub fn empty(tables: &Tables) -> Route {
        let mut route = Route { nodes: vec![0, 0], ..Route::default() };
        route.refresh(tables);
        route
    }

    pub fn customers(&self) -> &[usize] {
        &self.nodes[1..self.nodes.len() - 1]
    }

    pub fn is_used(&self) -> bool {
        self.nodes.len() > 2
    }

    pub fn position(&self, node: usize) -> usize {
        self.nodes.iter().position(|&other| other == node).unwrap_or_default()
    }

    pub fn refresh(&mut self, tables: &Tables) {
        let (depot, count) = (Segment::of(tables, 0), self.nodes.len());
        self.heads.resize(count, depot);
        self.tails.resize(count, depot);
        self.tails[count - 1] = depot;
        for (forward, backward) in (1..count).zip((0..count - 1).rev()) {
            self.heads[forward] = self.heads[forward - 1].then(tables, &Segment::of(tables, self.nodes[forward]));
            self.tails[backward] = Segment::of(tables, self.nodes[backward]).then(tables, &self.tails[backward + 1]);
        }
        self.score = self.heads[count - 1].score(tables);
    }

    /// The score with `new` in the place of the positions in `old`.
    #[inline]
    pub fn spliced(&self, tables: &Tables, old: Range<usize>, new: impl IntoIterator<Item = usize>) -> Score<3> {
        let head =
            new.into_iter().fold(self.heads[old.start - 1], |head, node| head.then(tables, &Segment::of(tables, node)));
        head.then(tables, &self.tails[old.end]).score(tables)
    }

    /// The cost alone of the same.
    #[inline]
    pub fn spliced_cost(&self, tables: &Tables, old: Range<usize>, new: impl IntoIterator<Item = usize>) -> f64 {
        let (head, tail) = (&self.heads[old.start - 1], &self.tails[old.end]);
        let (cost, last) = new
            .into_iter()
            .fold((head.cost, head.last), |(cost, last), node| (cost + tables.drive(last, node).cost, node));
        cost + tables.drive(last, tail.first).cost + tail.cost
    }

    /// The score of this route up to position `cut`, and then `other` after its position `other_cut`.
    #[inline]
    pub fn joined(&self, tables: &Tables, cut: usize, other: &Route, other_cut: usize) -> Score<3> {
        self.heads[cut].then(tables, &other.tails[other_cut + 1]).score(tables)
    }

    /// The cheapest position for `node` that `is_seen` and changes the penalised cost by less than `below`.
    #[inline]
    pub fn best_insertion(
        &self,
        tables: &Tables,
        node: usize,
        weights: &Weights,
        mut below: f64,
        mut is_seen: impl FnMut() -> bool,
    ) -> Option<(f64, usize)> {
        let (before, stop, mut best) = (self.score.penalised(weights), Segment::of(tables, node), None);
        let overload = larger(self.tails[0].load + stop.load - tables.capacity - LEEWAY, 0.0);
        let at_least = self.score.cost + weights[0] * overload - before;
        for (after, pair) in self.heads.windows(2).enumerate() {
            let detour = tables.drives.drive_into(pair[0].last, node).cost + tables.drive(node, pair[1].last).cost
                - (pair[1].cost - pair[0].cost);
            if at_least + detour < below {
                let change =
                    pair[0].then(tables, &stop).then(tables, &self.tails[after + 1]).score(tables).penalised(weights)
                        - before;
                if change < below && (below.is_infinite() || is_seen()) {
                    (below, best) = (change, Some((change, after + 1)));
                }
            }
        }
        best
    }
}
