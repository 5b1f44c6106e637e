//! The first half of a step: strings go, and what is left of the routes may be dealt out anew.

use itertools::{Itertools, iproduct};
use rand::Rng;

use super::State;
use crate::problems::multi_trip::heuristics::route::Route;
use crate::problems::multi_trip::heuristics::routes::NOWHERE;
use crate::search::{Random, strings};

const MOVE_TRIP_CHANCE: f64 = 0.25;
const EXCHANGE_TAILS_CHANCE: f64 = 0.2;

impl State<'_> {
    pub(super) fn ruin(&mut self, random: &mut Random) {
        self.remove_strings(random);
        if self.routes.tables.max_trips > 1 && random.random_bool(MOVE_TRIP_CHANCE) {
            self.move_trip(random);
        }
        if self.undo.changed().len() > 1 && random.random_bool(EXCHANGE_TAILS_CHANCE) {
            self.exchange_tails(random);
        }
    }

    /// Removes strings near one customer, each from another trip; or each from another route, across its trips.
    fn remove_strings(&mut self, random: &mut Random) {
        let tables = self.routes.tables;
        let across_trips = tables.max_trips == 1 || random.random_bool(0.5);
        let groups = if across_trips { self.routes.used } else { self.routes.all.iter().map(Route::trip_count).sum() };
        let (mut strings_left, longest) = strings::plan(tables.customers(), groups, random);
        let seed = random.random_range(1..=tables.customers());
        for &node in [seed].iter().chain(tables.neighbours(seed)) {
            let route = self.routes.route_of[node];
            if route == NOWHERE || (across_trips && self.undo.changed().contains(&route)) {
                continue;
            }
            let nodes = &self.routes.all[route].nodes;
            let at = nodes.iter().position(|&other| other == node).unwrap_or_default();
            let mut group = 1..nodes.len() - 1;
            if !across_trips {
                group.start = at + 1 - nodes[..=at].iter().rev().take_while(|&&other| other != 0).count();
                group.end = at + nodes[at..].iter().take_while(|&&other| other != 0).count();
                if nodes[group.clone()].iter().any(|&other| self.routes.route_of[other] == NOWHERE) {
                    continue;
                }
            }
            for position in strings::cut(group, at, longest, random).filter(|&position| nodes[position] != 0) {
                self.routes.route_of[nodes[position]] = NOWHERE;
                self.removed.push(nodes[position]);
            }
            self.remember(route);
            strings_left -= 1;
            if strings_left == 0 {
                break;
            }
        }
        for &route in self.undo.changed() {
            self.routes.drop_unrouted(route);
        }
    }

    /// Lets two of the ruined routes exchange the rest of their days, where that looks cheapest. Insertions alone
    /// would have to move a long tail one string at a time, through worse and worse solutions.
    fn exchange_tails(&mut self, random: &mut Random) {
        let (tables, a, b) = (
            self.routes.tables,
            self.undo.changed()[0],
            self.undo.changed()[random.random_range(1..self.undo.changed().len())],
        );
        let (first, second) = (&self.routes.all[a], &self.routes.all[b]);
        let (mut least, mut best) = (f64::INFINITY, None);
        for ((i, one), (j, other)) in iproduct!(first.gaps.iter().enumerate(), second.gaps.iter().enumerate()) {
            let is_whole = (i == 0 && j == 0) || (i + 1 == first.gaps.len() && j + 1 == second.gaps.len());
            let (across, back) = (tables.drive(one.from, other.to), tables.drive(other.from, one.to));
            let change = across.cost + back.cost - one.cost - other.cost;
            if change < least && !is_whole {
                let change = change
                    + self.lateness.weight() * (one.warp_onto(other, across.time) + other.warp_onto(one, back.time));
                if change < least && random.random_bool(0.7) {
                    (least, best) = (change, Some((i + 1, j + 1)));
                }
            }
        }
        let Some((i, j)) = best else { return };
        let joined =
            [[&first.nodes[..i], &second.nodes[j..]].concat(), [&second.nodes[..j], &first.nodes[i..]].concat()];
        if joined.iter().all(|nodes| nodes.iter().dedup().filter(|&&node| node == 0).count() <= tables.max_trips + 1) {
            [a, b].into_iter().zip(joined).for_each(|(route, joined)| self.routes.edit(route, |nodes| *nodes = joined));
        }
    }

    /// Hands a trip of a ruined route to another vehicle, for one of its trips or for none. That changes no cost,
    /// but frees other hours for the customers that are to go back.
    fn move_trip(&mut self, random: &mut Random) {
        let (tables, a, b) =
            (self.routes.tables, self.undo.changed()[0], random.random_range(0..self.routes.all.len()));
        let (first, second) = (&self.routes.all[a], &self.routes.all[b]);
        if a == b || !first.is_used() || !(second.is_used() || self.routes.used < self.most_vehicles) {
            return;
        }
        let trip = random.random_range(0..first.trip_count());
        let (begins, ends) = (first.docks[trip], first.docks[trip + 1]);
        // The other vehicle's trips that are under way at the same time make room.
        let loading = first.gaps[begins.position].departure;
        let from = second.docks.iter().rposition(|dock| dock.free_from <= loading).unwrap_or(0);
        let from = (from + usize::from(random.random_bool(0.25))).min(second.trip_count());
        let to = (from + random.random_range(0..=1)).min(second.trip_count());
        if to == from && second.trip_count() == tables.max_trips {
            return;
        }
        let (ours, theirs) = (begins.position..ends.position, second.docks[from].position..second.docks[to].position);
        let (given, taken) = (first.nodes[ours.clone()].to_vec(), second.nodes[theirs.clone()].to_vec());
        self.remember(b);
        self.routes.edit(a, |nodes| _ = nodes.splice(ours, taken));
        self.routes.edit(b, |nodes| _ = nodes.splice(theirs, given));
    }
}
