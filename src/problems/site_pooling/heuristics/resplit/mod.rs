//! The default: ruin and recreate under annealing, which moves visits and splits their quantities afresh.

mod recreate;
mod ruin;

use std::sync::Arc;

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::fleet::Fleet;
use crate::domain::table::nearest;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::plan::Plan;
use crate::search::anneal::{Anneal, Cooling, anneal};
use crate::search::{Random, Search};

const NEIGHBOURS: usize = 30;

/// The charge for working time, as a share of what a unit of it saves on average.
const CHARGE: f64 = 0.15;

const TRADE_CHANCE: f64 = 0.5;

#[derive(Clone)]
struct State<'a> {
    fleet: Fleet<'a>,
    cost: f64,
    /// By node, the nearest sites, itself among them.
    neighbours: &'a [Vec<usize>],
    /// What a unit of driving time costs on average.
    time_value: f64,
    /// The pallets of the largest vehicle.
    largest: f64,
    /// By vehicle, what the search charges for a unit of working time as a cycle begins. Time that is saved may serve one
    /// more request, but the cost shows that only once enough of it has come together.
    charges: &'a [f64],
    /// The share of the cycle that is left, and so of those charges.
    heat: f64,
}

pub(super) fn run(instance: &SitePooling, search: &Search<Plan>) {
    let mut fleet = Fleet::from_plan(instance, search.start.unwrap_or(&Plan::default()));
    (search.offer)(&fleet.plan());
    if instance.lines.is_empty() || instance.vehicles.is_empty() {
        return;
    }
    let of_node = |from: usize| nearest(NEIGHBOURS, instance.site_nodes(), |to| instance.drive(from, to).time);
    let neighbours = (0..=instance.sites.len()).map(of_node).collect_vec();
    let sites = instance.sites.len() as f64;
    let roads = instance.site_nodes().filter(|&node| instance.tables().drives.has_road(0, node));
    let (time, driving) = roads
        .map(|node| instance.drive(0, node))
        .fold((1e-6, 1e-6), |(time, cost), drive| (time + drive.time / sites, cost + drive.cost / sites));
    let requests = instance.sites.iter().flat_map(|site| &site.requests);
    let missed = requests.map(|request| request.missed_cost).sum::<f64>() / (2.0 * sites);

    let pallets = instance.products.dimensions.get_index_of("pallets").unwrap_or(0);
    let largest = instance.vehicles.iter().map(|vehicle| vehicle.capacity[pallets]).fold(1e-9, f64::max);

    let (cost, free) = (fleet.cost(), vec![0.0; instance.vehicles.len()]);
    let mut state =
        State { cost, fleet, neighbours: &neighbours, time_value: driving / time, largest, charges: &free, heat: 1.0 };
    let (before, mut random) = (state.clone(), search.random());
    state.recreate(instance.site_nodes().collect(), None, &mut random, || search.budget.is_spent());
    state.cost = state.fleet.cost();
    let state = if state.cost < before.cost { state } else { before };

    let saved = Fleet::from_plan(instance, &Plan::default()).least_cost() - state.cost;
    let rate = CHARGE * saved.max(0.0) / state.fleet.days.iter().map(|day| day.work).sum::<f64>().max(1e-3);
    let charges = instance
        .vehicles
        .iter()
        .map(|vehicle| rate * (vehicle.capacity[pallets] / largest).min(1.0).sqrt())
        .collect_vec();
    let (hot, cold) = (0.5 * missed + 0.5 * driving, 0.03 * driving + 0.03 * state.cost / sites);
    let cooling = Cooling { hot: hot.max(cold), cold, longest_cycle: (2000.0 * sites.powf(1.5)) as u64 };
    anneal(State { charges: &charges, ..state }, cooling, search);
}

impl State<'_> {
    fn charge(&self, vehicle: usize) -> f64 {
        self.heat * self.charges[vehicle]
    }

    fn charged(&self) -> f64 {
        self.fleet.days.iter().map(|day| self.charge(day.vehicle) * day.work).sum()
    }

    /// What is left for a site, in loads of the largest vehicle.
    fn loads(&self, node: usize) -> f64 {
        let (instance, left) = (self.fleet.instance, &self.fleet.left);
        let pallets = instance.site(node).requests.iter().map(|request| instance.pallets(request, left));
        pallets.fold(0.0, f64::max) / self.largest
    }

    /// What serving a site saves, for the driving and standing that it needs.
    fn worth(&self, node: usize) -> f64 {
        let (instance, left) = (self.fleet.instance, &self.fleet.left);
        let work = (0.3 + self.loads(node)) * (instance.quickest_trip(node) + instance.turnaround);
        instance.site(node).requests.iter().map(|request| instance.missed_cost(request, left)).sum::<f64>()
            / (work + 1e-9)
    }
}

impl Anneal for State<'_> {
    type Plan = Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        let (instance, before) = (self.fleet.instance, self.fleet.clone());
        let favourite = if random.random_bool(0.15) { self.make_room(random) } else { None };
        let seed = favourite.unwrap_or_else(|| random.random_range(instance.site_nodes()));
        if favourite.is_none() {
            self.ruin(seed, random);
        }
        let is_ruined = |vehicle: &usize| !Arc::ptr_eq(&before.days[*vehicle], &self.fleet.days[*vehicle]);
        let ruined = (0..before.days.len()).filter(is_ruined).collect_vec();
        if random.random_bool(0.8) {
            self.drop_parts(&ruined);
        }
        if let Some(&vehicle) = ruined.choose(random).filter(|_| random.random_bool(TRADE_CHANCE)) {
            self.trade_trips(vehicle, random);
        }
        let is_open = |node: &usize| *node != 0 && !instance.site(*node).is_served(&self.fleet.left);
        let on_ruined_days = ruined.iter().flat_map(|&vehicle| before.days[vehicle].nodes());
        let near = self.neighbours[seed].iter().copied().filter(is_open).take(random.random_range(1..=6));
        let anywhere = [(); 3].map(|()| random.random_range(instance.site_nodes()));
        let sites =
            on_ruined_days.chain(near).chain(anywhere).chain(favourite).filter(is_open).sorted().dedup().collect();
        self.recreate(sites, favourite, random, || false);

        let threshold = threshold - self.charged();
        if self.fleet.least_cost() < threshold && self.fleet.cost() < threshold {
            self.cost = self.fleet.least_cost();
        } else {
            self.fleet = before;
        }
    }

    fn penalised_cost(&self) -> f64 {
        self.cost + self.charged()
    }

    fn feasible_cost(&self) -> Option<f64> {
        self.cost.is_finite().then_some(self.cost)
    }

    fn review(&mut self, progress: f64, _: &mut Random) {
        self.heat = 1.0 - progress;
    }

    fn plan(&self) -> Plan {
        self.fleet.plan()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::Files;
    use crate::problems::Builtin;
    use crate::problems::generator::Recipe;
    use crate::search::{Parameters, random};
    use crate::solve::Problem;

    #[test]
    fn every_step_keeps_a_feasible_plan_at_the_checkers_cost() {
        for mut random in (0..6).map(|seed| random(seed, 0)) {
            let recipe = Recipe { kind: "DILC10", size: 14, parameters: &Parameters::default() };
            let instance = SitePooling::read((SitePooling::GENERATOR.generate)(&recipe, &mut random)).unwrap();
            let (mut fleet, neighbours) = (Fleet::from_plan(&instance, &Plan::default()), vec![(1..=14).collect(); 15]);
            let mut state = State {
                cost: fleet.cost(),
                fleet,
                neighbours: &neighbours,
                time_value: 1.0,
                largest: 16.0,
                charges: &[5.0; 3],
                heat: 1.0,
            };
            for _ in 0..300 {
                state.step(state.penalised_cost() + 3000.0, &mut random);
                let verdict = instance.check(&state.plan());
                assert!(verdict.is_feasible() && (verdict.objective - state.cost).abs() < 1e-6, "{verdict:?}");
            }
        }
    }
}
