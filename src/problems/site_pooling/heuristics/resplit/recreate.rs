//! The second half of a step. A request saves most only when it is served in full, so requests are first served whole
//! or not at all. Only then are the room and time that are left filled with parts of others.

use std::sync::Arc;

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use super::State;
use crate::problems::site_pooling::heuristics::day::{Day, Stop};
use crate::problems::site_pooling::instance::{DELIVERY, PICKUP};
use crate::search::Random;

/// The most new visits for one request in one step.
const MOST_VISITS: usize = 16;

/// Each step draws one of each of these, so that steps differ: the price of working time, as a multiple of what driving
/// costs; the noise on a visit's price; and the largest random factor on a site's worth, which sets the order.
const TIME_PRICES: [f64; 3] = [0.0, 1.0, 4.0];
const NOISES: [f64; 3] = [0.05, 0.3, 1.5];
const SPREADS: [f64; 3] = [1.3, 3.0, 1000.0];

/// The chance that a step keeps visits that do not pay. Few such steps are accepted, but only they open distant trips.
const KEEP_LOSSES_CHANCE: f64 = 0.1;

/// The chance that a request's items are packed in random order, and not the largest first.
const SHUFFLE_CHANCE: f64 = 0.3;

/// An item counts for at least this share of a typical one, so that one without pallets is still worth moving.
const LEAST_ITEM_SHARE: f64 = 0.005;

/// How one step prices and keeps its visits.
#[derive(Clone, Copy)]
struct Policy {
    /// The price of working time, which other requests could use.
    time_price: f64,
    noise: f64,
    /// Whether to keep visits that cost more than they save, as others may come to share their trip.
    keeps_losses: bool,
}

impl Policy {
    /// Whether to look for a gap in this day. Most have no time left for the service. Only a detour that is quicker
    /// than the direct road could fit those, which is left to the steps that keep losses.
    fn may_extend(self, day: &Day, service: f64) -> bool {
        self.keeps_losses || day.spare_time() >= service
    }
}

impl State<'_> {
    pub(super) fn recreate(
        &mut self,
        sites: Vec<usize>,
        first: Option<usize>,
        random: &mut Random,
        is_over: impl Fn() -> bool,
    ) {
        let mut draw = |choices: [f64; 3]| choices[random.random_range(0..choices.len())];
        let spread = draw(SPREADS);
        let policy = Policy {
            time_price: self.time_value * draw(TIME_PRICES),
            noise: draw(NOISES),
            keeps_losses: random.random_bool(KEEP_LOSSES_CHANCE),
        };
        let mut rank =
            |node| if first == Some(node) { f64::INFINITY } else { self.worth(node) * spread.powf(random.random()) };
        let ranked = sites.into_iter().map(|node| (rank(node), node)).collect_vec();
        let sites = ranked.into_iter().sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, node)| node).collect_vec();
        for in_full in [true, false] {
            for (&node, direction) in sites.iter().cartesian_product([DELIVERY, PICKUP]).take_while(|_| !is_over()) {
                self.serve(node, direction, in_full, policy, random);
            }
        }
    }

    /// Serves as much of a request as it can, and keeps that if it pays.
    fn serve(&mut self, node: usize, direction: usize, in_full: bool, policy: Policy, random: &mut Random) {
        let instance = self.fleet.instance;
        let request = &instance.site(node).requests[direction];
        let service = instance.site(node).service;
        let may_call = |day: &Arc<Day>| policy.may_extend(day, service) || day.nodes().contains(&node);
        if request.is_served(&self.fleet.left) || !self.fleet.days.iter().any(may_call) {
            return;
        }
        let mut lines = self.fleet.lines(node, direction);
        if random.random_bool(SHUFFLE_CHANCE) {
            lines.shuffle(random);
        }
        let (days, left) = (self.fleet.days.clone(), self.fleet.left[request.lines.clone()].to_vec());
        let missed = instance.missed_cost(request, &self.fleet.left);
        let mut gain = 0.0;
        for (vehicle, day) in days.iter().enumerate() {
            day.nodes().positions(|at| at == node).for_each(|stop| self.fleet.top_up(vehicle, stop, &lines, direction));
        }
        for _ in 0..MOST_VISITS {
            let Some(cost) = self.add_visit(node, &lines, direction, policy, random) else { break };
            gain -= cost;
        }
        gain += missed - instance.missed_cost(request, &self.fleet.left);
        if (in_full && !request.is_served(&self.fleet.left)) || (gain < 0.0 && !policy.keeps_losses) {
            self.fleet.days = days;
            self.fleet.left[request.lines.clone()].copy_from_slice(&left);
        }
    }

    /// Adds the visit that costs least for each pallet that it moves, and returns its cost.
    fn add_visit(
        &mut self,
        node: usize,
        lines: &[usize],
        direction: usize,
        policy: Policy,
        random: &mut Random,
    ) -> Option<f64> {
        let fleet = &self.fleet;
        if lines.iter().all(|&line| fleet.left[line] <= 0.0) {
            return None;
        }
        let service = fleet.instance.site(node).service;
        let least_size = LEAST_ITEM_SHARE * self.typical_item;
        let mut scratch = Vec::new();
        let mut options = Vec::new();
        for day in fleet.days.iter().filter(|day| policy.may_extend(day, service)) {
            let time_price = policy.time_price + self.charge(day.vehicle);
            day.for_each_gap(node, |gap| {
                let moves = fleet.packing(lines, day.room_in(&gap, direction), &mut scratch);
                let moved: f64 =
                    moves.map(|(line, count)| count * (fleet.instance.lines[line].pallets + least_size)).sum();
                if moved > 0.0 {
                    let price = (gap.cost + time_price * gap.work).max(f64::EPSILON);
                    options.push((price / moved * (1.0 + policy.noise * random.random::<f64>()), (day.vehicle, gap)));
                }
            });
        }
        options.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (_, (vehicle, gap)) =
            options.into_iter().find(|(_, (vehicle, gap))| fleet.days[*vehicle].has_time_for(node, gap))?;
        let moves = fleet.packing(lines, fleet.days[vehicle].room_in(&gap, direction), &mut scratch).collect();
        self.fleet.insert(vehicle, &gap, Stop { node, moves });
        Some(gap.cost + self.charge(vehicle) * gap.work)
    }
}
