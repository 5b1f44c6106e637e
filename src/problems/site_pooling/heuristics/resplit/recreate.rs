//! The second half of a step. A request saves most only when it is served in full, so requests are first served whole
//! or not at all. Only then are the room and time that are left filled with parts of others.

use std::sync::Arc;

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use smallvec::SmallVec;

use super::State;
use crate::domain::LEEWAY;
use crate::problems::site_pooling::heuristics::day::{Day, Gap, Stop};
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
const KEEP_LOSSES_CHANCE: f64 = 0.03;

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
    /// Infinite where a visit may not make its day any later.
    lateness_price: f64,
}

impl Policy {
    /// Whether to look for a gap in this day. Most have no time left for the service. Only a detour that is quicker
    /// than the direct road could fit those, which is left to the steps that keep losses.
    fn may_extend(self, day: &Day, service: f64) -> bool {
        self.keeps_losses || self.lateness_price.is_finite() || day.spare_time() >= service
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
        let on_time = Policy {
            time_price: self.time_value * draw(TIME_PRICES),
            noise: draw(NOISES),
            keeps_losses: random.random_bool(KEEP_LOSSES_CHANCE),
            lateness_price: f64::INFINITY,
        };
        let eager =
            if on_time.keeps_losses { on_time } else { Policy { lateness_price: self.lateness_price(), ..on_time } };
        let mut rank =
            |node| if first == Some(node) { f64::INFINITY } else { self.worth(node) * spread.powf(random.random()) };
        let ranked = sites.into_iter().map(|node| (rank(node), node)).collect_vec();
        let sites = ranked.into_iter().sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, node)| node).collect_vec();
        for (in_full, policy) in [(true, eager), (false, on_time)] {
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
            let most = if policy.keeps_losses { f64::INFINITY } else { missed + gain };
            let Some(cost) = self.add_visit(node, &lines, (most, in_full), policy, random) else { break };
            gain -= cost;
        }
        gain += missed - instance.missed_cost(request, &self.fleet.left);
        if (in_full && !request.is_served(&self.fleet.left)) || (gain < 0.0 && !policy.keeps_losses) {
            self.fleet.days = days;
            self.fleet.left[request.lines.clone()].copy_from_slice(&left);
        }
    }

    /// Adds the visit that costs least for each pallet that it moves, and returns its cost. That is at most `most`, or
    /// if the request is wanted in full, its share of that.
    fn add_visit(
        &mut self,
        node: usize,
        lines: &[usize],
        (most, in_full): (f64, bool),
        policy: Policy,
        random: &mut Random,
    ) -> Option<f64> {
        let fleet = &self.fleet;
        if lines.iter().all(|&line| fleet.left[line] <= 0.0) {
            return None;
        }
        let (service, direction) = (fleet.instance.site(node).service, fleet.instance.lines[lines[0]].direction);
        let least_size = LEAST_ITEM_SHARE * self.typical_item;
        let size = |(line, count): (usize, f64)| count * (fleet.instance.lines[line].pallets + least_size);
        let wanted: f64 = lines.iter().map(|&line| size((line, fleet.left[line]))).sum();
        let penalty = |lateness: f64| if lateness > 0.0 { policy.lateness_price * lateness } else { 0.0 };
        let open = || lines.iter().filter(|&&line| fleet.left[line] > 0.0).map(|&line| fleet.instance.item(line));
        let least = |dimension: usize| open().map(|item| item[dimension]).fold(f64::INFINITY, f64::min);
        let smallest: SmallVec<[f64; 4]> = (0..fleet.instance.products.dimensions.len()).map(least).collect();
        let mut scratch = Vec::new();
        let mut options = Vec::with_capacity(64);
        for day in fleet.days.iter().filter(|day| policy.may_extend(day, service)) {
            // Work beyond this makes the day later.
            let spare = day.spare_time() + day.lateness;
            let overtime = if policy.lateness_price.is_finite() { most / policy.lateness_price } else { 0.0 };
            // Many gaps of a day have the same room.
            let mut packed: (&[f64], f64) = (&[], 0.0);
            day.for_each_gap(node, spare + overtime, |gap| {
                let cost = gap.cost + self.charge(day.vehicle) * gap.work;
                let least_penalty = penalty(gap.work - spare);
                let room = day.room_in(&gap, direction);
                if cost + least_penalty > most.max(0.0)
                    || room.iter().zip(&smallest).any(|(room, size)| room + LEEWAY < *size)
                {
                    return;
                }
                if packed.0.is_empty() || !room.iter().eq(packed.0) {
                    packed = (room, fleet.packing(lines, room, &mut scratch).map(size).sum());
                }
                let moved = packed.1;
                let most = if in_full { most * moved / wanted } else { most };
                if moved > 0.0 && cost + least_penalty <= most {
                    let price = (cost + policy.time_price * gap.work).max(f64::EPSILON);
                    let weight = (1.0 + policy.noise * random.random::<f64>()) / moved;
                    options.push(Candidate {
                        day,
                        gap,
                        cost,
                        most,
                        price,
                        weight,
                        rank: weight * (price + least_penalty),
                    });
                }
            });
        }
        options.sort_unstable_by(|a, b| a.rank.total_cmp(&b.rank));
        let mut best = None::<Candidate>;
        for option in options {
            if best.as_ref().is_some_and(|best| best.rank <= option.rank) {
                break;
            }
            let penalty = penalty(option.day.timing_with(node, &option.gap).lateness() - option.day.lateness);
            let (cost, rank) = (option.cost + penalty, option.weight * (option.price + penalty));
            if penalty.is_finite() && cost <= option.most && best.as_ref().is_none_or(|best| rank < best.rank) {
                best = Some(Candidate { cost, rank, ..option });
            }
        }
        let Candidate { day, gap, cost, .. } = best?;
        let moves = fleet.packing(lines, day.room_in(&gap, direction), &mut scratch).collect();
        self.fleet.insert(day.vehicle, &gap, Stop { node, moves });
        Some(cost)
    }
}

/// A place for a visit.
struct Candidate<'a> {
    day: &'a Day<'a>,
    gap: Gap,
    /// What it adds to the penalised cost, as far as that is known, and the most that it may.
    cost: f64,
    most: f64,
    /// The least rank is the best. It is the weight times the price, with the penalty as far as that is known.
    price: f64,
    weight: f64,
    rank: f64,
}
