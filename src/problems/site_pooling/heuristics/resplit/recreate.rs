//! The second half of a step. A request saves most only when it is served in full, so requests are first served whole or
//! not at all. Only then are the room and time that are left filled with parts of others.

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

/// How one step chooses, so that steps differ.
#[derive(Clone, Copy)]
struct Taste {
    /// The price of working time, which other requests could use.
    time_price: f64,
    noise: f64,
    /// Whether to keep visits that cost more than they save, as others may come to share their trip.
    is_lavish: bool,
}

impl Taste {
    /// Most days are full. Only a detour that is quicker than the direct road could still fit one of those.
    fn may_extend(self, day: &Day, service: f64) -> bool {
        self.is_lavish || day.spare_time() >= service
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
        let taste = Taste {
            time_price: self.time_value * [0.0, 1.0, 4.0][random.random_range(0..3)],
            noise: [0.05, 0.3, 1.5][random.random_range(0..3)],
            is_lavish: random.random_bool(0.1),
        };
        let spread: f64 = [1.3, 3.0, 1000.0][random.random_range(0..3)];
        let ranked = sites
            .into_iter()
            .map(|node| {
                (
                    if first == Some(node) { f64::INFINITY } else { self.worth(node) * spread.powf(random.random()) },
                    node,
                )
            })
            .collect_vec();
        let sites = ranked.into_iter().sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, node)| node).collect_vec();
        for in_full in [true, false] {
            for (&node, direction) in sites.iter().cartesian_product([DELIVERY, PICKUP]).take_while(|_| !is_over()) {
                self.serve(node, direction, in_full, taste, random);
            }
        }
    }

    /// Serves as much of a request as it can, and keeps that if it pays.
    fn serve(&mut self, node: usize, direction: usize, in_full: bool, taste: Taste, random: &mut Random) {
        let (instance, request) = (self.fleet.instance, &self.fleet.instance.site(node).requests[direction]);
        let service = instance.site(node).service;
        let may_call = |day: &Arc<Day>| taste.may_extend(day, service) || day.nodes().contains(&node);
        if request.is_served(&self.fleet.left) || !self.fleet.days.iter().any(may_call) {
            return;
        }
        let mut lines = self.fleet.lines(node, direction);
        if random.random_bool(0.3) {
            lines.shuffle(random);
        }
        let (days, left) = (self.fleet.days.clone(), self.fleet.left[request.lines.clone()].to_vec());
        let (mut gain, missed) = (0.0, instance.missed_cost(request, &self.fleet.left));
        for (vehicle, day) in days.iter().enumerate() {
            day.nodes().positions(|at| at == node).for_each(|stop| self.fleet.top_up(vehicle, stop, &lines, direction));
        }
        for _ in 0..MOST_VISITS {
            let Some(cost) = self.add_visit(node, &lines, direction, taste, random) else { break };
            gain -= cost;
        }
        gain += missed - instance.missed_cost(request, &self.fleet.left);
        if (in_full && !request.is_served(&self.fleet.left)) || (gain < 0.0 && !taste.is_lavish) {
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
        taste: Taste,
        random: &mut Random,
    ) -> Option<f64> {
        let (fleet, mut scratch, mut options) = (&self.fleet, Vec::new(), Vec::new());
        if lines.iter().all(|&line| fleet.left[line] <= 0.0) {
            return None;
        }
        let service = fleet.instance.site(node).service;
        for day in fleet.days.iter().filter(|day| taste.may_extend(day, service)) {
            let time_price = taste.time_price + self.charge(day.vehicle);
            day.for_each_gap(node, |gap| {
                let moves = fleet.packing(lines, day.room_in(&gap, direction), &mut scratch);
                let moved: f64 = moves.map(|(line, count)| count * (fleet.instance.lines[line].pallets + 0.01)).sum();
                if moved > 0.0 {
                    let price = (gap.cost + time_price * gap.work).max(1e-6);
                    options.push((price / moved * (1.0 + taste.noise * random.random::<f64>()), day.vehicle, gap));
                }
            });
        }
        options.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (_, vehicle, gap) =
            options.into_iter().find(|(_, vehicle, gap)| fleet.days[*vehicle].has_time_for(node, gap))?;
        let moves = fleet.packing(lines, fleet.days[vehicle].room_in(&gap, direction), &mut scratch).collect();
        self.fleet.insert(vehicle, &gap, Stop { node, moves });
        Some(gap.cost + self.charge(vehicle) * gap.work)
    }
}
