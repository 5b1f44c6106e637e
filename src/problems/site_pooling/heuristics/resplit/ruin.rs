//! The first half of a step: visits go, and trips may change vehicles.

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::{State, around};
use crate::search::Random;

/// How many trades a step tries before it does without one.
const TRADE_TRIES: usize = 8;

/// The chance that a trade takes the rest of both days. Otherwise each side gives one of these numbers of trips.
const TRADE_REST_CHANCE: f64 = 0.4;
const TRIPS_TRADED: [usize; 5] = [0, 1, 1, 1, 2];

/// The penalty for lateness that a trade may add, in drives from the platform.
const TRADE_LATENESS: f64 = 15.0;

/// A ruin chooses among this many visits nearest to its seed. Wider ruins change more, and are accepted less often.
const NEAR_VISITS: usize = 12;

/// The chance that a ruin takes whole sites, so that they are split afresh, and the most that it takes.
const WHOLE_SITES_CHANCE: f64 = 0.4;
const MOST_SITES: usize = 4;

/// Otherwise it takes up to this many strings of up to this many stops, or now and then one as long as a day.
const MOST_STRINGS: usize = 3;
const LONGEST_STRING: usize = 5;
const LONG_STRING_CHANCE: f64 = 0.05;

/// Room is made for the most valuable of this many random sites, by clearing at most this many trips.
const TOURNAMENT: usize = 6;
const MOST_TRIPS_CLEARED: f64 = 4.0;

impl State<'_> {
    /// Trades trips with another vehicle. That changes no cost, but frees other hours.
    pub(super) fn trade_trips(&mut self, vehicle: usize, random: &mut Random) {
        let ours = self.fleet.days[vehicle].docks();
        for _ in 0..TRADE_TRIES {
            let other = random.random_range(0..self.fleet.days.len());
            if other == vehicle {
                continue;
            }
            let theirs = self.fleet.days[other].docks();
            // Trips at about the same point of the two days, or the rest of both.
            let from = random.random::<f64>();
            let is_rest = random.random_bool(TRADE_REST_CHANCE);
            let [given, taken] = [&ours, &theirs].map(|docks| {
                let first = ((from * (docks.len() - 1) as f64 + random.random::<f64>()) as usize).min(docks.len() - 1);
                let count =
                    if is_rest { docks.len() } else { TRIPS_TRADED[random.random_range(0..TRIPS_TRADED.len())] };
                docks[first]..docks[(first + count).min(docks.len() - 1)]
            });
            let is_change = !(given.is_empty() && taken.is_empty());
            if is_change
                && self
                    .fleet
                    .trade([(vehicle, given), (other, taken)], TRADE_LATENESS * self.drive_cost / self.lateness_price())
            {
                return;
            }
        }
    }

    pub(super) fn ruin(&mut self, seed: usize, random: &mut Random) {
        let fleet = &mut self.fleet;
        let calling =
            |node: usize| fleet.days.iter().filter(move |day| day.nodes().contains(&node)).map(|day| day.vehicle);
        let visits = around(fleet.instance, seed)
            .flat_map(|node| calling(node).map(move |vehicle| (vehicle, node)))
            .take(NEAR_VISITS)
            .collect_vec();
        if random.random_bool(WHOLE_SITES_CHANCE) {
            let sites =
                visits.iter().map(|visit| visit.1).dedup().take(random.random_range(1..=MOST_SITES)).collect_vec();
            (0..fleet.days.len()).for_each(|vehicle| fleet.take_back(vehicle, |_, node, _| sites.contains(&node)));
            return;
        }
        let count = random.random_range(1..=MOST_STRINGS);
        for &(vehicle, node) in visits.choose_multiple(random, count) {
            let Some(&middle) = fleet.days[vehicle].nodes().positions(|at| at == node).collect_vec().choose(random)
            else {
                continue;
            };
            let length = if random.random_bool(LONG_STRING_CHANCE) {
                fleet.days[vehicle].stops.len()
            } else {
                random.random_range(1..=LONGEST_STRING)
            };
            let first = middle.saturating_sub(random.random_range(0..length));
            fleet.take_back(vehicle, |stop, _, _| (first..first + length).contains(&stop));
        }
    }

    /// Clears as many whole trips as a valuable unserved site needs, which small strings never make room for.
    pub(super) fn make_room(&mut self, random: &mut Random) -> Option<usize> {
        let instance = self.fleet.instance;
        let drawn = (0..TOURNAMENT).map(|_| random.random_range(instance.site_nodes()));
        let open = drawn.filter(|&node| !instance.site(node).is_served(&self.fleet.left));
        let site = open.max_by(|&a, &b| self.worth(a).total_cmp(&self.worth(b)))?;
        for _ in 0..(self.loads(site) + random.random::<f64>()).clamp(1.0, MOST_TRIPS_CLEARED) as usize {
            let day = self.fleet.days.choose(random)?;
            let trips = day.docks().into_iter().tuple_windows().collect_vec();
            if let Some(&(first, last)) = trips.choose(random) {
                self.fleet.take_back(day.vehicle, |stop, _, _| first < stop && stop < last);
            }
        }
        Some(site)
    }

    /// Frees the room and time that parts of requests take on these vehicles.
    pub(super) fn drop_parts(&mut self, vehicles: &[usize]) {
        let instance = self.fleet.instance;
        let left = self.fleet.left.clone();
        let is_part =
            |node: usize, line: usize| !instance.site(node).requests[instance.lines[line].direction].is_served(&left);
        vehicles.iter().for_each(|&vehicle| self.fleet.take_back(vehicle, |_, node, line| is_part(node, line)));
    }
}
