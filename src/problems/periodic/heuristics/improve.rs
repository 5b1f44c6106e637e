//! The local searches of education (section 3.3.6): route improvement and pattern improvement.

use itertools::{Itertools, iproduct};
use rand::seq::SliceRandom;

use super::period::Period;
use crate::search::Random;
use crate::search::local::{is_cheaper, least_gain};
use crate::search::penalty::Weights;

/// The longest run that CROSS-exchange and Or-opt move.
const LONGEST_RUN: usize = 3;

#[derive(Debug, Clone, Copy)]
enum Between {
    /// λ-interchange: runs of exactly these lengths.
    Interchange(usize, usize),
    TwoOptStar,
    /// The runs that λ-interchange leaves.
    Cross,
}

/// A move within a route: the positions `from..=to` are rotated left by `turn`, or reversed if that is 0.
#[derive(Debug, Clone, Copy)]
struct Within {
    from: usize,
    to: usize,
    turn: usize,
}

impl Within {
    fn reordered(self, nodes: &[usize]) -> impl Iterator<Item = usize> {
        let Within { from, to, turn } = self;
        (0..=to - from)
            .map(move |step| nodes[if turn == 0 { to - step } else { from + (step + turn) % (to + 1 - from) }])
    }
}

/// 2-opt on one route, always by the best move.
pub(super) fn two_opt(period: &mut Period, route: usize, weights: &Weights) -> bool {
    let runs = period.routes[route].stop_positions().array_combinations();
    descend_within(period, route, weights, &runs.map(|[from, to]| Within { from, to, turn: 0 }).collect_vec())
}

fn or_opt(period: &mut Period, route: usize, weights: &Weights) -> bool {
    let turns = |[from, to]: [usize; 2]| {
        (1..=to - from).filter(move |&turn| turn.min(to + 1 - from - turn) <= LONGEST_RUN).map(move |turn| Within {
            from,
            to,
            turn,
        })
    };
    let moves = period.routes[route].stop_positions().array_combinations().flat_map(turns).collect_vec();
    descend_within(period, route, weights, &moves)
}

/// Returns whether any move improved the route.
fn descend_within(period: &mut Period, route: usize, weights: &Weights, moves: &[Within]) -> bool {
    let data = period.model;
    let mut has_improved = false;
    loop {
        let held = &period.routes[route];
        let before = held.score.penalised(weights);
        let mut to_beat = before - least_gain(before);
        let mut best = None;
        for &step in moves {
            if held.spliced_cost(data, step.from..step.to + 1, step.reordered(&held.nodes)) < to_beat {
                let cost = held.spliced(data, step.from..step.to + 1, step.reordered(&held.nodes)).penalised(weights);
                if cost < to_beat {
                    to_beat = cost - least_gain(cost);
                    best = Some(step);
                }
            }
        }
        let Some(step) = best else { return has_improved };
        let old = held.nodes.clone();
        period.edit(route, |nodes| _ = nodes.splice(step.from..=step.to, step.reordered(&old)));
        // A price and a full evaluation round differently, and a move that gains only by that would repeat for ever.
        if period.routes[route].score.penalised(weights) >= before {
            period.edit(route, |nodes| *nodes = old);
            return has_improved;
        }
        has_improved = true;
    }
}

/// Makes the first move between two routes that improves, if there is one.
fn improve_pair(period: &mut Period, pair: [usize; 2], kind: Between, weights: &Weights) -> bool {
    let data = period.model;
    let [a, b] = pair.map(|route| &period.routes[route]);
    let [ends_a, ends_b] = [a, b].map(|route| route.nodes.len() - 1);
    let before = (a.score + b.score).penalised(weights);
    let goal = before - least_gain(before);
    let lengths = match kind {
        Between::Interchange(first, second) => vec![(first, second)],
        Between::Cross => (1..=LONGEST_RUN).map(|second| (LONGEST_RUN, second)).collect(),
        Between::TwoOptStar => {
            let improves = |&(i, j): &(usize, usize)| {
                (a.joined(data, i, b, j) + b.joined(data, j, a, i)).penalised(weights) < goal
            };
            let found = iproduct!(1..=ends_a, 1..=ends_b).find(improves);
            return found.map(|(i, j)| period.exchange_tails(pair, [i, j])).is_some();
        }
    };
    let runs = |ends: usize, length: usize| (1..(ends + 1).saturating_sub(length)).map(move |from| from..from + length);
    let mut moves =
        lengths.into_iter().flat_map(|(first, second)| iproduct!(runs(ends_a, first), runs(ends_b, second)));
    let found = moves.find(|(ours, theirs)| {
        let (given, taken) = (a.nodes[ours.clone()].iter().copied(), b.nodes[theirs.clone()].iter().copied());
        a.spliced_cost(data, ours.clone(), taken.clone()) + b.spliced_cost(data, theirs.clone(), given.clone()) < goal
            && (a.spliced(data, ours.clone(), taken) + b.spliced(data, theirs.clone(), given)).penalised(weights) < goal
    });
    let Some((ours, theirs)) = found else { return false };
    let (given, taken) = (a.nodes[ours.clone()].to_vec(), b.nodes[theirs.clone()].to_vec());
    period.edit(pair[0], |nodes| _ = nodes.splice(ours, taken));
    period.edit(pair[1], |nodes| _ = nodes.splice(theirs, given));
    true
}

/// Tries the kinds of move in random order, on all pairs of routes in random order, until none improves.
fn descend_between(period: &mut Period, day: usize, kinds: &mut [Between], weights: &Weights, random: &mut Random) {
    loop {
        let routes = period.open_routes(day).collect_vec();
        let mut pairs = iproduct!(&routes, &routes).filter(|(a, b)| a != b).map(|(&a, &b)| [a, b]).collect_vec();
        pairs.shuffle(random);
        kinds.shuffle(random);
        let improved =
            kinds.iter().filter(|&&kind| pairs.iter().any(|&pair| improve_pair(period, pair, kind, weights)));
        if improved.count() == 0 {
            return;
        }
    }
}

pub(super) fn two_opt_star(period: &mut Period, day: usize, weights: &Weights, random: &mut Random) {
    descend_between(period, day, &mut [Between::TwoOptStar], weights, random);
}

pub(super) fn improve_routes(period: &mut Period, weights: &Weights, random: &mut Random) {
    let interchanges =
        [(1, 0), (1, 1), (2, 0), (2, 1), (2, 2)].map(|(first, second)| Between::Interchange(first, second));
    let mut kinds = [interchanges.as_slice(), &[Between::TwoOptStar, Between::Cross]].concat();
    for day in 0..period.model.days {
        descend_between(period, day, &mut kinds, weights, random);
        for route in period.used_on(day).collect_vec() {
            while two_opt(period, route, weights) | or_opt(period, route, weights) {}
        }
    }
}

/// Runs 2-opt on the routes in which `period` differs from `before`, and returns their days.
pub(super) fn tidy_changes(period: &mut Period, before: &Period, weights: &Weights) -> Vec<usize> {
    let differs = |&route: &usize| before.routes.get(route).is_none_or(|was| was.nodes != period.routes[route].nodes);
    let changed = (0..period.routes.len()).filter(differs).collect_vec();
    changed.iter().for_each(|&route| _ = two_opt(period, route, weights));
    changed.into_iter().map(|route| period.day_of(route)).sorted().dedup().collect()
}

pub(super) fn improve_patterns(period: &mut Period, weights: &Weights, random: &mut Random) {
    let mut customers = (1..=period.model.customers()).collect_vec();
    customers.shuffle(random);
    for (node, &pattern) in customers
        .into_iter()
        .flat_map(|node| period.model.nodes[node].patterns.iter().map(move |pattern| (node, pattern)))
        .collect_vec()
    {
        if pattern != period.days_of(node) {
            let mut trial = period.clone();
            trial.set_days(node, Default::default(), weights);
            trial.set_days(node, pattern, weights);
            let days = tidy_changes(&mut trial, period, weights);
            if is_cheaper(trial.score().penalised(weights), period.score().penalised(weights)) {
                *period = trial;
                days.into_iter().for_each(|day| two_opt_star(period, day, weights, random));
            }
        }
    }
}
