//! The papers' post-optimisation (section 5.5.8): better supply points for pickups, and then better legs.

use itertools::{Itertools, iproduct};
use rand::seq::SliceRandom;

use super::assignment::Assignments;
use super::moves::{At, Change, Splice};
use crate::problems::multi_zone::instance::Kind;
use crate::search::local::least_gain;
use crate::search::{Budget, Random};

/// The lengths of the runs that λ-interchange trades, and then those of CROSS-exchange.
const TRADES: [(usize, usize); 8] = [(1, 0), (1, 1), (2, 0), (2, 1), (2, 2), (3, 1), (3, 2), (3, 3)];

/// The longest run that Or-opt moves.
const LONGEST_RUN: usize = 3;

pub(super) fn improve(all: &mut Assignments, budget: &Budget, random: &mut Random) {
    let mut pickups = all.model.pickups().collect_vec();
    pickups.shuffle(random);
    pickups.into_iter().take_while(|_| !budget.is_spent()).for_each(|pickup| reassign(all, pickup));
    for kind in [Kind::Delivery, Kind::Pickup] {
        while !budget.is_spent() && improve_between_legs(all, kind, budget, random) {}
        while !budget.is_spent() && improve_within_legs(all, kind) {}
    }
}

fn gain(all: &Assignments, splices: Vec<Splice>) -> Option<Change> {
    let before: f64 = splices.iter().map(|splice| all.routes[splice.route].score.cost).sum();
    all.change(splices).filter(|change| change.score.cost < -least_gain(before) && change.score.is_feasible())
}

/// Each leg, by its first customer.
fn legs(all: &Assignments, kind: Kind) -> Vec<At> {
    all.customers(kind).into_iter().filter(|at| at.position == at.leg.start).collect()
}

fn reassign(all: &mut Assignments, pickup: usize) {
    let Some(at) = all.customers(Kind::Pickup).into_iter().find(|at| at.node == pickup) else { return };
    let others = legs(all, Kind::Pickup)
        .into_iter()
        .filter(|other| other.supply != at.supply && all.model.allows(pickup, other.supply));
    let places = others
        .flat_map(|other| (other.leg.start..=other.leg.end).map(move |position| (other.route, position..position)));
    let changes = places.filter_map(|place| gain(all, all.trade((at.route, at.position..at.position + 1), place)));
    changes.min_by(|a, b| a.score.cost.total_cmp(&b.score.cost)).into_iter().for_each(|change| all.apply(change));
}

/// One sweep over the pairs of legs, each with its first improvement. A route that has changed waits for the next.
fn improve_between_legs(all: &mut Assignments, kind: Kind, budget: &Budget, random: &mut Random) -> bool {
    let legs = legs(all, kind);
    let mut trades = TRADES;
    let mut changed = Vec::new();
    let can_trade = |a: &At, b: &At| {
        a.node != b.node
            && all.routes[a.route].nodes[a.leg.clone()].iter().any(|&node| all.model.allows(node, b.supply))
    };
    let mut pairs = iproduct!(&legs, &legs).filter(|(a, b)| can_trade(a, b)).collect_vec();
    pairs.shuffle(random);
    trades.shuffle(random);
    for (a, b) in pairs.into_iter().take_while(|_| !budget.is_spent()) {
        let runs = |at: &At, length: usize| {
            (at.leg.start..(at.leg.end + 1).saturating_sub(length))
                .map(|from| (at.route, from..from + length))
                .collect_vec()
        };
        let options = trades.iter().filter(|_| !changed.contains(&a.route) && !changed.contains(&b.route));
        let mut options = options.flat_map(|&(ours, theirs)| iproduct!(runs(a, ours), runs(b, theirs)));
        if let Some(change) = options.find_map(|(ours, theirs)| gain(all, all.trade(ours, theirs))) {
            changed.extend([a.route, b.route]);
            all.apply(change);
        }
    }
    !changed.is_empty()
}

/// One sweep of 2-opt and Or-opt, which leave every leg where it is.
fn improve_within_legs(all: &mut Assignments, kind: Kind) -> bool {
    let mut has_improved = false;
    for (at, [from, to]) in legs(all, kind)
        .into_iter()
        .flat_map(|at| at.leg.clone().array_combinations().map(move |ends| (at.clone(), ends)))
    {
        let run = &all.routes[at.route].nodes[from..=to];
        let rotations = (1..run.len())
            .filter(|&turn| turn.min(run.len() - turn) <= LONGEST_RUN)
            .map(|turn| [&run[turn..], &run[..turn]].concat());
        let found = [run.iter().rev().copied().collect()]
            .into_iter()
            .chain(rotations)
            .find_map(|new| gain(all, vec![Splice { route: at.route, old: from..to + 1, new }]));
        has_improved |= found.map(|change| all.apply(change)).is_some();
    }
    has_improved
}
