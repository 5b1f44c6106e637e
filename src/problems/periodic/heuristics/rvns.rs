//! The random variable neighbourhood search of Pirkwieser and Raidl, as in Annex A.1.2 of the paper.

use itertools::Itertools;
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};

use super::construct::first_solution;
use super::improve::{tidy_changes, two_opt_star};
use super::period::Period;
use super::route::{drive_unit, units};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::plan::Plan;
use crate::search::local::least_gain;
use crate::search::penalty::Weights;
use crate::search::{Budget, Parameter, Random, Search};

const ITERATIONS: Parameter =
    Parameter::new("iterations", 500_000.0, 0.0..=1e12, "how many shakes it tries, without --iterations");
const PENALTY: Parameter =
    Parameter::new("penalty", 100.0, 0.0..=1e9, "for each unit of overload, overtime and lateness");

/// The annex's values: the chance that a segment is reversed as it moves, and the iterations between two coolings.
const REVERSAL_CHANCE: f64 = 0.1;
const COOLING_INTERVAL: u64 = 100;

/// The largest size of a shake. One of this size moves or exchanges a segment of any length.
const LARGEST_SHAKE: usize = 6;

pub(super) const PARAMETERS: &[Parameter] = &[ITERATIONS, PENALTY];

pub(super) fn run(instance: &Periodic, search: &Search<Plan>) {
    let mut random = search.random();
    let schedule = Schedule {
        iterations: search.iterations.unwrap_or(search.parameters.count(&ITERATIONS) as u64),
        cooling_interval: COOLING_INTERVAL,
    };
    let first = first_solution(instance, search, &mut random);
    let weights = units(instance.data()).map(|unit| search.parameters.get(&PENALTY) * unit);
    let best =
        improve(first, schedule, &weights, &search.budget, &mut random, &mut |period| (search.offer)(&period.plan()));
    (search.offer)(&best.plan());
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Schedule {
    pub iterations: u64,
    pub cooling_interval: u64,
}

/// Table A.1.
#[derive(Debug, Clone, Copy)]
enum Shake {
    Patterns(usize),
    Move(usize),
    Exchange(usize),
}

/// Returns the best feasible solution, or else the best infeasible one. `on_best` sees each better feasible one.
pub(super) fn improve<'a>(
    mut current: Period<'a>,
    schedule: Schedule,
    weights: &Weights,
    budget: &Budget,
    random: &mut Random,
    on_best: &mut dyn FnMut(&Period<'a>),
) -> Period<'a> {
    let mut shakes = (1..=LARGEST_SHAKE)
        .flat_map(|size| [Shake::Patterns(size), Shake::Move(size), Shake::Exchange(size)])
        .collect_vec();
    let mut next_shake = shakes.len();
    let mut best = current.clone();
    // The annex begins at 10.
    let first_temperature = drive_unit(current.model);
    for iteration in (0..schedule.iterations).take_while(|_| !budget.is_spent()) {
        if next_shake == shakes.len() {
            shakes.shuffle(random);
            next_shake = 0;
        }
        let mut trial = current.clone();
        shakes[next_shake].apply(&mut trial, weights, random);
        let days = tidy_changes(&mut trial, &current, weights);
        let change = trial.score().penalised(weights) - current.score().penalised(weights);
        let cooled = (iteration - iteration % schedule.cooling_interval) as f64 / schedule.iterations as f64;
        next_shake = if change < -least_gain(current.score().penalised(weights)) { 0 } else { next_shake + 1 };
        if random.random::<f64>() < (-change / (first_temperature * (1.0 - cooled))).exp() {
            current = trial;
        }
        if current.score().beats(best.score(), weights) {
            best = current.clone();
            days.into_iter().for_each(|day| two_opt_star(&mut current, day, weights, random));
            if current.score().beats(best.score(), weights) {
                best = current.clone();
            }
            if best.score().is_feasible() {
                on_best(&best);
            }
        }
    }
    best
}

impl Shake {
    fn apply(self, period: &mut Period, weights: &Weights, random: &mut Random) -> Option<()> {
        let data = period.model;
        let (longest, is_exchange) = match self {
            Shake::Move(size) | Shake::Exchange(size) => {
                (if size == LARGEST_SHAKE { usize::MAX } else { size }, matches!(self, Shake::Exchange(_)))
            }
            Shake::Patterns(most) => {
                for _ in 0..random.random_range(1..=most) {
                    let node = (1..=data.customers()).choose(random)?;
                    period.set_days(node, *data.nodes[node].patterns.choose(random)?, weights);
                }
                return Some(());
            }
        };
        let day = random.random_range(0..data.days);
        let from = period.used_on(day).choose(random)?;
        let to = period.open_routes(day).filter(|&route| route != from).choose(random)?;
        let [(ours, given), (theirs, taken)] =
            [(from, longest), (to, if is_exchange { longest } else { 0 })].map(|(route, longest)| {
                let customers = period.routes[route].stops();
                let length =
                    random.random_range(1..=longest.min(customers.len()).max(1)).min(longest).min(customers.len());
                let first = random.random_range(0..=customers.len() - length);
                let mut run = customers[first..first + length].to_vec();
                if random.random_bool(REVERSAL_CHANCE) {
                    run.reverse();
                }
                (first + 1..first + 1 + length, run)
            });
        period.edit(from, |nodes| _ = nodes.splice(ours, taken));
        period.edit(to, |nodes| _ = nodes.splice(theirs, given));
        Some(())
    }
}
