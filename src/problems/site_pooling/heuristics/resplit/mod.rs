//! The default: ruin and recreate under annealing, which moves visits and splits their quantities afresh.

mod recreate;
mod ruin;

use std::sync::Arc;

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::fleet::Fleet;
use crate::domain::scale::typical;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::plan::Plan;
use crate::search::anneal::{Anneal, Cooling, anneal};
use crate::search::{Random, Search};

/// A step works on the sites among this many nearest to its seed.
const NEIGHBOURS: usize = 30;

/// The chances that a step clears whole trips for a valuable site, and that it
/// trades trips between vehicles. Each changes more than a plain ruin, and is accepted less often.
const MAKE_ROOM_CHANCE: f64 = 0.05;
const TRADE_CHANCE: f64 = 0.5;

/// Beside the sites that it ruined, a step tries to serve up to this many near its seed, and this many anywhere.
const MOST_NEAR_SITES: usize = 6;
const RANDOM_SITES: usize = 1;

/// The first temperature, as a share of a missed request and a drive from the platform; and the last, as a share of
/// that drive and the cost for each site.
const HOT: f64 = 0.1;
const COLD: f64 = 0.03;

/// The longest cycle, in steps for each pair of sites. Beyond it, starting afresh gains more.
const CYCLE_STEPS: f64 = 35.0;

/// The price of lateness is reviewed after each batch of steps, and needs some dozens of reviews in a cycle to settle.
const SHORTEST_CYCLE: f64 = 4000.0;

/// The last share of a cycle, in which working time is free, so that visits which pay only a little are made too.
const UNCHARGED: f64 = 0.05;

/// The lateness that a cycle allows at first, as a share of all work, and how far through the cycle it allows none.
const FIRST_ALLOWANCE: f64 = 0.025;
const ON_TIME: f64 = 0.88;

/// The lowest price of lateness, as a share of what time saves, and the rates at which it grows and falls in a cycle.
const LEAST_STRICTNESS: f64 = 0.3;
const TIGHTENING: f64 = 30.0;
const EASING: f64 = 30.0;

/// The share of a trip's time that a site takes however little it orders.
const LEAST_TRIP_SHARE: f64 = 0.3;

#[derive(Clone)]
struct State<'a> {
    fleet: Fleet<'a>,
    cost: f64,
    /// What a typical drive from the platform costs.
    drive_cost: f64,
    /// What a unit of driving time costs on average.
    time_value: f64,
    /// The pallets of the largest vehicle, and of a typical item.
    largest: f64,
    typical_item: f64,
    /// By vehicle, what a unit of its working time is worth. The search charges for it, as time that is saved may serve
    /// one more request, but the cost shows that only once enough of it has come together.
    charges: &'a [f64],
    /// The share of the cycle that is left, and so of those charges.
    heat: f64,
    /// What a unit of working time saves on average. Being late is priced in multiples of it.
    time_worth: f64,
    /// That multiple.
    strictness: f64,
    mood: Mood,
}

/// What differs from cycle to cycle.
#[derive(Clone, Copy)]
struct Mood {
    /// The first charge for working time, as a share of what a unit of it saves on average.
    charge: f64,
    /// The chance that a step drops the requests that its vehicles serve only in part.
    drop_parts_chance: f64,
}

/// The first cycle is thrifty, which does best where there is time for no other. Most later ones are bold, and so find room
/// for one more request more often.
const THRIFTY: Mood = Mood { charge: 0.6, drop_parts_chance: 0.4 };
const BOLD: Mood = Mood { charge: 0.1, drop_parts_chance: 0.8 };
const BOLD_CHANCE: f64 = 0.75;

pub(super) fn run(instance: &SitePooling, search: &Search<Plan>) {
    let mut fleet = Fleet::from_plan(instance, search.start.unwrap_or(&Plan::default()));
    (search.offer)(&fleet.plan());
    if instance.lines.is_empty() || instance.vehicles.is_empty() {
        return;
    }
    let reachable = instance.site_nodes().filter(|&node| instance.data().drives.has_road(0, node));
    let outward = reachable.map(|node| instance.drive(0, node)).collect_vec();
    let drive_cost = typical(outward.iter().map(|drive| drive.cost));
    let pallets = instance.products.dimensions.get_index_of("pallets").unwrap_or(0);
    let largest = instance.vehicles.iter().map(|vehicle| vehicle.capacity[pallets]).fold(f64::MIN_POSITIVE, f64::max);
    let start = State {
        cost: fleet.cost(),
        fleet,
        drive_cost,
        time_value: drive_cost / typical(outward.iter().map(|drive| drive.time)),
        largest,
        typical_item: typical(instance.lines.iter().map(|line| line.pallets)),
        charges: &vec![0.0; instance.vehicles.len()],
        heat: 0.0,
        time_worth: f64::INFINITY,
        strictness: LEAST_STRICTNESS,
        mood: THRIFTY,
    };
    let mut filled = start.clone();
    filled.recreate(instance.site_nodes().collect(), None, &mut search.random(), || search.budget.is_spent());
    filled.cost = filled.fleet.cost();
    let state = if filled.cost < start.cost { filled } else { start };

    let saved = Fleet::from_plan(instance, &Plan::default()).least_cost() - state.cost;
    let work: f64 = state.fleet.days.iter().map(|day| day.work).sum();
    let time_worth = Some(saved / work).filter(|worth| worth.is_normal()).unwrap_or(0.0).max(state.time_value);
    let sizes = instance.vehicles.iter().map(|vehicle| (vehicle.capacity[pallets] / largest).min(1.0));
    let charges = sizes.map(|size| time_worth * size.sqrt()).collect_vec();

    let sites = instance.sites.len() as f64;
    let requests = instance.sites.iter().flat_map(|site| &site.requests);
    let mean_missed = requests.map(|request| request.missed_cost).sum::<f64>() / (2.0 * sites);
    let cold = COLD * (drive_cost + state.cost / sites);
    let hot = (HOT * (drive_cost + mean_missed)).max(cold);
    let cooling = Cooling { hot, cold, longest_cycle: (CYCLE_STEPS * sites.powi(2)).max(SHORTEST_CYCLE) as u64 };
    anneal(State { charges: &charges, heat: 1.0, time_worth, ..state }, cooling, search);
}

/// A site and its nearest neighbours.
fn around(instance: &SitePooling, site: usize) -> impl Iterator<Item = usize> {
    [site].into_iter().chain(instance.data().drives.neighbours(site).iter().copied()).take(NEIGHBOURS)
}

impl State<'_> {
    fn charge(&self, vehicle: usize) -> f64 {
        (self.heat - UNCHARGED).max(0.0) * self.mood.charge * self.charges[vehicle]
    }

    fn lateness_price(&self) -> f64 {
        self.time_worth * self.strictness
    }

    fn charged(&self) -> f64 {
        let for_work: f64 = self.fleet.days.iter().map(|day| self.charge(day.vehicle) * day.work).sum();
        for_work
            + Some(self.fleet.lateness()).filter(|&late| late > 0.0).map_or(0.0, |late| self.lateness_price() * late)
    }

    /// What is left for a site, in loads of the largest vehicle.
    fn loads(&self, node: usize) -> f64 {
        let instance = self.fleet.instance;
        let left = &self.fleet.left;
        let pallets = instance.site(node).requests.iter().map(|request| instance.pallets(request, left));
        pallets.fold(0.0, f64::max) / self.largest
    }

    /// What serving a site saves, for the driving and standing that it needs.
    fn worth(&self, node: usize) -> f64 {
        let instance = self.fleet.instance;
        let left = &self.fleet.left;
        let site = instance.site(node);
        let trip = instance.drive(0, node).time + site.service + instance.drive(node, 0).time + instance.turnaround;
        let missed: f64 = site.requests.iter().map(|request| instance.missed_cost(request, left)).sum();
        missed / ((LEAST_TRIP_SHARE + self.loads(node)) * trip).max(f64::EPSILON)
    }
}

impl Anneal for State<'_> {
    type Plan = Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        let instance = self.fleet.instance;
        let before = self.fleet.clone();
        let favourite = if random.random_bool(MAKE_ROOM_CHANCE) { self.make_room(random) } else { None };
        let seed = favourite.unwrap_or_else(|| random.random_range(instance.site_nodes()));
        if favourite.is_none() {
            self.ruin(seed, random);
        }
        let is_ruined = |vehicle: &usize| !Arc::ptr_eq(&before.days[*vehicle], &self.fleet.days[*vehicle]);
        let ruined = (0..before.days.len()).filter(is_ruined).collect_vec();
        if random.random_bool(self.mood.drop_parts_chance) {
            self.drop_parts(&ruined);
        }
        if let Some(&vehicle) = ruined.choose(random).filter(|_| random.random_bool(TRADE_CHANCE)) {
            self.trade_trips(vehicle, random);
        }
        let is_open = |node: &usize| *node != 0 && !instance.site(*node).is_served(&self.fleet.left);
        let on_ruined_days = ruined.iter().flat_map(|&vehicle| before.days[vehicle].nodes());
        let near = around(instance, seed).filter(is_open).take(random.random_range(1..=MOST_NEAR_SITES));
        let anywhere = (0..RANDOM_SITES).map(|_| random.random_range(instance.site_nodes())).collect_vec();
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
        (self.cost.is_finite() && self.fleet.lateness() == 0.0).then_some(self.cost)
    }

    /// Late days lose the visits that make them latest, and what is freed is then served on time where it can be.
    fn mended(&self, random: &mut Random) -> Option<Self> {
        let mut mended = (self.fleet.lateness() > 0.0).then(|| State { strictness: f64::INFINITY, ..self.clone() })?;
        let mut freed = Vec::new();
        for vehicle in 0..self.fleet.days.len() {
            while let Some(stop) = mended.fleet.days[vehicle].most_troublesome() {
                freed.push(mended.fleet.days[vehicle].stops[stop].node);
                mended.fleet.take_back(vehicle, |position, _, _| position == stop);
            }
        }
        mended.recreate(freed.into_iter().unique().collect(), None, random, || false);
        Some(State { cost: mended.fleet.cost(), strictness: self.strictness, ..mended })
    }

    /// The price of lateness follows an allowance that falls through a cycle. So a request can first be squeezed in, and
    /// the time for it be found later.
    fn review(&mut self, progress: f64, random: &mut Random) {
        let passed = std::mem::replace(&mut self.heat, 1.0 - progress) - self.heat;
        let work: f64 = self.fleet.days.iter().map(|day| day.work).sum();
        let allowance = FIRST_ALLOWANCE * work * (1.0 - progress / ON_TIME).max(0.0);
        let rate = if self.fleet.lateness() > allowance { TIGHTENING } else { -EASING };
        self.strictness = (self.strictness * (rate * passed).exp()).max(LEAST_STRICTNESS);
        if passed < 0.0 {
            self.strictness = LEAST_STRICTNESS;
            self.mood = if random.random_bool(BOLD_CHANCE) { BOLD } else { THRIFTY };
        }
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
    fn a_state_is_feasible_when_its_plan_is_and_has_the_checkers_cost() {
        for mut random in (0..6).map(|seed| random(seed, 0)) {
            let recipe = Recipe { kind: "DILC10", size: 14, parameters: &Parameters::default() };
            let instance = SitePooling::read((SitePooling::GENERATOR.generate)(&recipe, &mut random)).unwrap();
            let mut fleet = Fleet::from_plan(&instance, &Plan::default());
            let mut state = State {
                cost: fleet.cost(),
                fleet,
                drive_cost: 40.0,
                time_value: 1.0,
                largest: 16.0,
                typical_item: 2.0,
                charges: &[5.0; 3],
                heat: 1.0,
                time_worth: 30.0,
                strictness: 1.0,
                mood: BOLD,
            };
            for _ in 0..300 {
                state.step(state.penalised_cost() + 3000.0, &mut random);
                let verdict = instance.check(&state.plan());
                assert_eq!(verdict.is_feasible(), state.feasible_cost().is_some(), "{verdict:?}");
                assert!(
                    state.feasible_cost().is_none_or(|cost| (verdict.objective - cost).abs() < 1e-6),
                    "{verdict:?}"
                );
            }
        }
    }
}
