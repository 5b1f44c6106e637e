//! The arcs of a kind of vehicle in the fleet relaxation, and the cuts that tie them to its freight.

use good_lp::{Constraint, Expression, Variable, constraint};
use itertools::Itertools;

use super::kind::Kind;
use crate::milp::{Model, Point};
use crate::problems::site_pooling::instance::DELIVERY;

/// A cut has a term for each pair of its sites.
const LARGEST_CUT: usize = 35;

/// Stop 0 is the platform, and the others are the kind's calls.
pub(super) struct Roads<'a> {
    kind: Kind<'a>,
    /// By tail and head, how often the road is driven.
    drives: Vec<Vec<Option<Variable>>>,
    pub time: Expression,
    pub cost: Expression,
}

impl<'a> Roads<'a> {
    pub fn new(kind: Kind<'a>, model: &mut Model) -> Roads<'a> {
        let instance = kind.instance;
        let calls = kind.calls.iter().map(|call| (call.node, call.visits));
        let stops = [(0, kind.trips)].into_iter().chain(calls).collect_vec();
        let (mut time, mut cost) = (Expression::default(), Expression::default());
        let mut road = |from: usize, to: usize| {
            (from != to && instance.data().drives.has_road(from, to)).then(|| {
                let place = (instance.name(from), instance.name(to), kind.name);
                let drives = model.integer("drives", place, 0.0..=kind.most_trips);
                time += instance.drive(from, to).time * drives;
                cost += instance.drive(from, to).cost * drives;
                drives
            })
        };
        let drives = stops.iter().map(|from| stops.iter().map(|to| road(from.0, to.0)).collect_vec()).collect_vec();
        for (stop, &(node, visits)) in stops.iter().enumerate() {
            let at = (instance.name(node), kind.name);
            model.row("leave", at, constraint!(drives[stop].iter().flatten().sum::<Expression>() == visits));
            model.row(
                "enter",
                at,
                constraint!(drives.iter().filter_map(|row| row[stop]).sum::<Expression>() == visits),
            );
        }
        Roads { kind, drives, time, cost }
    }

    /// Makes the arcs carry the freight of the tightest limit. It stands for all cuts of that limit at once.
    pub fn add_flow(&self, model: &mut Model) {
        let (Some(&(direction, ..)), stops) = (self.kind.limits.first(), self.drives.len()) else { return };
        let mut moved = vec![Expression::default(); stops];
        for (near, far) in (0..stops).cartesian_product(1..stops) {
            // Deliveries are on board towards a site, and pickups away from one.
            if let Some(drives) = if direction == DELIVERY { self.drives[near][far] } else { self.drives[far][near] } {
                let loads = model.continuous("loads", (near, far, self.kind.name), 0.0..=self.kind.most_trips);
                model.row("a_load_a_drive", (near, far, self.kind.name), constraint!(loads <= drives));
                moved[far] += loads;
                moved[near] -= loads;
            }
        }
        for (call, moved) in self.kind.calls.iter().zip(moved.into_iter().skip(1)) {
            let at = (self.kind.instance.name(call.node), self.kind.name);
            model.row("freight_flow", at, constraint!(moved == call.loads[0].clone()));
        }
    }

    /// A set of sites is entered once for each full load that it takes or gives, and for each visit to any one of them.
    /// Returns the cuts that `point` breaks, each with its worth. Sets grow greedily from each site.
    pub fn cuts(&self, point: &Point) -> Vec<(f64, Constraint)> {
        let calls = &self.kind.calls;
        let flow = |row: &Vec<Option<Variable>>| {
            row[1..].iter().map(|arc| arc.map_or(0.0, |arc| point.get(arc))).collect_vec()
        };
        let flows = self.drives[1..].iter().map(flow).collect_vec();
        let visits = calls.iter().map(|call| point.get(call.visits)).collect_vec();
        let loads =
            calls.iter().map(|call| call.loads.iter().map(|load| point.value(load)).collect_vec()).collect_vec();

        // A cut counts the loads of a limit, or with none the visits to the set's first site.
        let grow = |(seed, limit): (usize, Option<usize>)| {
            let load = |call: usize| limit.map_or(0.0, |limit| loads[call][limit]);
            let mut set = vec![seed];
            let mut ties = vec![0.0; calls.len()];
            let mut best = None;
            let mut excess = if limit.is_some() { load(seed) - visits[seed] } else { 0.0 };
            while set.len() < LARGEST_CUT {
                let last = set[set.len() - 1];
                ties.iter_mut().enumerate().for_each(|(call, tie)| *tie += flows[last][call] + flows[call][last]);
                let tied = (0..calls.len()).filter(|call| ties[*call] > 1e-6 && !set.contains(call));
                let gains = tied.map(|call| (ties[call] + load(call) - visits[call], call));
                let Some((gain, next)) = gains.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
                set.push(next);
                excess += gain;
                let worth = excess / (set.len() as f64).sqrt();
                if worth > best.map_or(0.005, |(worth, _)| worth) {
                    best = Some((worth, set.len()));
                }
            }
            best.map(|(worth, size)| (worth, seed, limit, set[..size].iter().copied().sorted().collect_vec()))
        };
        let limits = [None].into_iter().chain((0..self.kind.limits.len()).map(Some));
        let found = (0..calls.len()).filter(|&call| visits[call] > 1e-6).cartesian_product(limits).filter_map(grow);
        let cut = |(worth, seed, limit, set): (f64, usize, Option<usize>, Vec<usize>)| {
            let pairs = set.iter().cartesian_product(&set);
            let within: Expression = pairs.filter_map(|(from, to)| self.drives[from + 1][to + 1]).sum();
            let entries = set.iter().map(|&call| calls[call].visits).sum::<Expression>() - within;
            let needed: Expression = match limit {
                Some(limit) => set.iter().map(|&call| calls[call].loads[limit].clone()).sum(),
                None => calls[seed].visits.into(),
            };
            (worth, constraint!(entries >= needed))
        };
        found
            .sorted_by(|a, b| b.0.total_cmp(&a.0))
            .unique_by(|(.., limit, set)| (*limit, set.clone()))
            .map(cut)
            .collect()
    }
}
