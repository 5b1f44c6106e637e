//! The papers' neighbourhoods: three on customers, for deliveries and for pickups, and two on supply points.

use std::ops::Range;

use itertools::{Itertools, iproduct};

use super::assignment::{Assignments, DAY};
use super::route::{Route, drop_idle_calls, keeps_order};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::search::penalty::{Score, Weights};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Routing {
    Relocate,
    Exchange,
    TwoOpt,
}

/// The new nodes of the one or two routes that a move changes.
#[derive(Debug, Clone)]
pub(super) struct Change {
    pub routes: Vec<(usize, Vec<usize>)>,
    pub score: Score,
}

/// A customer, with its position and its leg.
#[derive(Debug, Clone)]
pub(super) struct At {
    pub node: usize,
    pub route: usize,
    pub position: usize,
    pub leg: Range<usize>,
    pub supply: usize,
}

/// A stretch of a route, with the nodes that take its place.
pub(super) struct Splice {
    pub route: usize,
    pub old: Range<usize>,
    pub new: Vec<usize>,
}

/// A call with its two legs. Each is in two pieces, so that two legs can be joined without a copy.
#[derive(Clone, Copy)]
struct Call<'a> {
    pickups: [&'a [usize]; 2],
    supply: usize,
    deliveries: [&'a [usize]; 2],
}

impl Assignments<'_> {
    pub(super) fn customers(&self, kind: Kind) -> Vec<At> {
        let of_route = |(route, held): (usize, &Route)| {
            let legs = held.legs(self.model).filter(|(_, leg)| self.model.kind(held.nodes[leg.start]) == kind);
            legs.flat_map(|(supply, leg)| {
                leg.clone().map(move |position| At {
                    node: held.nodes[position],
                    route,
                    position,
                    leg: leg.clone(),
                    supply,
                })
            })
            .collect_vec()
        };
        self.routes.iter().enumerate().flat_map(of_route).collect()
    }

    /// What these splices, which do not overlap, would do. `None` if they break the order rules.
    pub(super) fn change(&self, mut splices: Vec<Splice>) -> Option<Change> {
        splices.sort_by_key(|Splice { route, old, .. }| std::cmp::Reverse((*route, old.start, old.end)));
        let rewrite = |splices: &[Splice]| {
            let mut nodes = self.routes[splices[0].route].nodes.clone();
            splices.iter().for_each(|Splice { old, new, .. }| _ = nodes.splice(old.clone(), new.iter().copied()));
            (splices[0].route, nodes)
        };
        self.rewriting(splices.chunk_by(|a, b| a.route == b.route).map(rewrite).collect())
    }

    fn rewriting(&self, mut routes: Vec<(usize, Vec<usize>)>) -> Option<Change> {
        let mut score = Score::default();
        for (route, nodes) in &mut routes {
            drop_idle_calls(self.model, nodes);
            keeps_order(self.model, nodes).then_some(())?;
            score = score + (self.routes[*route].rewritten(self.model, nodes) - self.routes[*route].score);
        }
        Some(Change { routes, score })
    }

    pub(super) fn apply(&mut self, change: Change) {
        change.routes.into_iter().for_each(|(route, new)| self.edit(route, |nodes| *nodes = new));
    }

    /// Two runs trade places.
    pub(super) fn trade(&self, (a, ours): (usize, Range<usize>), (b, theirs): (usize, Range<usize>)) -> Vec<Splice> {
        let (given, taken) =
            (self.routes[a].nodes[ours.clone()].to_vec(), self.routes[b].nodes[theirs.clone()].to_vec());
        vec![Splice { route: a, old: ours, new: taken }, Splice { route: b, old: theirs, new: given }]
    }

    /// A move between two customers of one kind. A pickup that changes legs takes the new leg's supply point.
    /// It is not priced if its change in driving shows that it cannot come below `below`.
    pub(super) fn routing_move(
        &self,
        routing: Routing,
        a: &At,
        b: &At,
        weights: &Weights,
        below: f64,
    ) -> Option<Change> {
        let (i, j) = (a.position, b.position);
        let shares_leg = (a.route, &a.leg) == (b.route, &b.leg);
        let is_listed = if routing == Routing::Relocate {
            a.node != b.node && !(shares_leg && i == j + 1)
        } else {
            (a.route, i) < (b.route, j)
        };
        (is_listed && (routing == Routing::TwoOpt || self.model.allows(a.node, b.supply))).then_some(())?;
        (self.least_change(routing, a, b, weights) < below).then_some(())?;
        self.price_between_routes(routing, a, b).is_none_or(|change| change.penalised(weights) < below).then_some(())?;
        self.change(match routing {
            Routing::Relocate => self.trade((a.route, i..i + 1), (b.route, j + 1..j + 1)),
            Routing::Exchange => self.trade((a.route, i..i + 1), (b.route, j..j + 1)),
            Routing::TwoOpt if shares_leg => (j > i + 1).then(|| {
                let new = self.routes[a.route].nodes[i + 1..=j].iter().rev().copied().collect();
                vec![Splice { route: a.route, old: i + 1..j + 1, new }]
            })?,
            Routing::TwoOpt => (i + 1 < a.leg.end || j + 1 < b.leg.end)
                .then(|| self.trade((a.route, i + 1..a.leg.end), (b.route, j + 1..b.leg.end)))?,
        })
    }

    /// The change from a move between two routes that leaves no call idle, without writing out their nodes.
    fn price_between_routes(&self, routing: Routing, a: &At, b: &At) -> Option<Score> {
        let (i, j) = (a.position, b.position);
        let (ours, theirs) = match routing {
            _ if a.route == b.route => return None,
            Routing::Relocate => (a.leg.len() > 1).then_some((i..i + 1, j + 1..j + 1))?,
            Routing::Exchange => (i..i + 1, j..j + 1),
            Routing::TwoOpt => (i + 1..a.leg.end, j + 1..b.leg.end),
        };
        let (first, second) = (&self.routes[a.route], &self.routes[b.route]);
        let changed = first.spliced(self.model, ours.clone(), &second.nodes[theirs.clone()])
            + second.spliced(self.model, theirs, &first.nodes[ours]);
        Some(changed - first.score - second.score)
    }

    /// A lower bound on a move's price: its change in driving, less all penalties on its routes. It is minus infinity
    /// at the end of a leg, where a move may also change a station or drop a call.
    fn least_change(&self, routing: Routing, a: &At, b: &At, weights: &Weights) -> f64 {
        let is_near = a.route == b.route && a.position.abs_diff(b.position) < 2;
        if is_near || a.position + 1 == a.leg.end || b.position + 1 == b.leg.end {
            return f64::NEG_INFINITY;
        }
        let [(before_a, after_a), (before_b, after_b)] = [a, b]
            .map(|at| (self.routes[at.route].nodes[at.position - 1], self.routes[at.route].nodes[at.position + 1]));
        let time = |from, to| self.model.data().time(from, to);
        let via = |before, node, after| time(before, node) + time(node, after);
        let driving = match routing {
            Routing::Relocate => {
                time(before_a, after_a) - via(before_a, a.node, after_a) + via(b.node, a.node, after_b)
                    - time(b.node, after_b)
            }
            Routing::Exchange => {
                via(before_a, b.node, after_a) + via(before_b, a.node, after_b)
                    - via(before_a, a.node, after_a)
                    - via(before_b, b.node, after_b)
            }
            Routing::TwoOpt => return f64::NEG_INFINITY,
        };
        driving - (self.routes[a.route].score + self.routes[b.route].score).penalty(weights)
    }

    /// Calls `visit` with each move of a supply point to another vehicle, or each exchange of two, and with the
    /// vehicles and supply points that it involves.
    pub(super) fn each_leg_move(&self, exchanges: bool, mut visit: impl FnMut([(usize, usize); 2], Change)) {
        let calls = self.routes.iter().map(|route| calls(self.model, route)).collect_vec();
        let closes = |call: &Call| self.model.nodes[call.supply].window.closes;
        for (u, v) in iproduct!(self.open_routes(DAY), self.open_routes(DAY))
            .filter(|&(u, v)| if exchanges { u < v } else { u != v })
        {
            for (i, ours) in calls[u].iter().enumerate() {
                // `j` is the number of the call that the second vehicle gives in return.
                let mut try_out = |j: Option<usize>| {
                    let theirs = j.map(|j| &calls[v][j]);
                    let others = |route: usize, gone: Option<usize>| {
                        calls[route].iter().enumerate().filter(move |call| Some(call.0) != gone).map(|call| *call.1)
                    };
                    let concatenates = others(v, j).any(|call| call.supply == ours.supply)
                        || theirs.is_some_and(|theirs| others(u, Some(i)).any(|call| call.supply == theirs.supply));
                    for &ours_first in &[false, true][..1 + usize::from(concatenates)] {
                        let routes = vec![
                            (u, join(self.model, others(u, Some(i)).collect(), theirs, ours_first)),
                            (v, join(self.model, others(v, j).collect(), Some(ours), ours_first)),
                        ];
                        let involved = [(u, ours.supply), (v, theirs.unwrap_or(ours).supply)];
                        self.rewriting(routes).into_iter().for_each(|change| visit(involved, change));
                    }
                };
                if !exchanges {
                    try_out(None);
                    continue;
                }
                let fits = |call: &Call, among: &[Call], at: usize| {
                    at.checked_sub(1).is_none_or(|before| closes(&among[before]) <= closes(call))
                        && among.get(at + 1).is_none_or(|after| closes(call) <= closes(after))
                };
                let partners =
                    (0..calls[v].len()).filter(|&j| fits(&calls[v][j], &calls[u], i) && fits(ours, &calls[v], j));
                partners.map(Some).for_each(try_out);
            }
        }
    }
}

fn calls<'a>(instance: &MultiZone, route: &'a Route) -> Vec<Call<'a>> {
    let leg = |call, kind| [&route.nodes[route.leg(instance, call, kind)], &[]];
    let call = |&at: &usize| Call {
        pickups: leg(at, Kind::Pickup),
        supply: route.nodes[at],
        deliveries: leg(at, Kind::Delivery),
    };
    route.timing.calls.iter().map(call).collect()
}

/// The nodes of a route with one more call, at its time. Legs of the same supply point are concatenated. A new call's
/// neighbours become one unload-and-load call with it, where one only unloads, the next only loads, and the pickups
/// allow.
fn join<'a>(instance: &MultiZone, mut calls: Vec<Call<'a>>, new: Option<&Call<'a>>, new_first: bool) -> Vec<usize> {
    let closes = |call: &Call| instance.nodes[call.supply].window.closes;
    if let Some(new) = new {
        if let Some(old) = calls.iter_mut().find(|old| old.supply == new.supply) {
            for (leg, [more, _]) in [(&mut old.pickups, new.pickups), (&mut old.deliveries, new.deliveries)] {
                *leg = if new_first { [more, leg[0]] } else { [leg[0], more] };
            }
        } else {
            let at = calls.partition_point(|call| closes(call) <= closes(new));
            calls.insert(at, *new);
            for second in (at.max(1)..calls.len()).take(2) {
                let (first, next) = (&calls[second - 1], &calls[second]);
                if first.deliveries[0].is_empty()
                    && next.pickups[0].is_empty()
                    && first.pickups[0].iter().all(|&pickup| instance.allows(pickup, next.supply))
                {
                    calls[second].pickups = std::mem::take(&mut calls[second - 1].pickups);
                }
            }
        }
    }
    let pieces = calls.iter().flat_map(|Call { pickups, supply, deliveries }| {
        [pickups[0], pickups[1], std::slice::from_ref(supply), deliveries[0], deliveries[1]]
    });
    [&[0][..]].into_iter().chain(pieces).chain([&[0][..]]).collect_vec().concat()
}
