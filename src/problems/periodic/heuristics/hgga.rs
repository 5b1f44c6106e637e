//! The paper's hybrid generational genetic algorithm (section 3.3), as a configuration of the genetic engine.

use super::construct::{CONSTRUCTIONS, first_solution};
use super::crossover::{exploit, explore, mutate};
use super::improve::{improve_patterns, improve_routes};
use super::period::Period;
use super::route::units;
use super::{rvns, uts};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::plan::Plan;
use crate::search::genetic::{Breeding, Generations};
use crate::search::penalty::{Score, Weights};
use crate::search::{Parameter, Random, Search, fingerprint};

// A value of 0 takes the one of Table 3.4, which depends on the instance's size.
const POPULATION: Parameter = Parameter::new("population", 0.0, 0.0..=1e4, "nPop; 0 is 70, or 100 from 100 customers");
const ELITE: Parameter = Parameter::new("elite", 0.0, 0.0..=1e4, "nKeep; 0 is 40, or 70 from 100 customers");
const UTS: Parameter =
    Parameter::new("uts_iterations", 0.0, 0.0..=1e9, "in education; 0 is 50, or 100 from 100 customers");
const RVNS: Parameter =
    Parameter::new("rvns_iterations", 0.0, 0.0..=1e9, "in education; 0 is 400, or 800 from 100 customers");
const GENERATIONS: Parameter =
    Parameter::new("generations", 0.0, 0.0..=1e9, "maxGEN; 0 is 500, 1500 from 100 customers, or 2000 from 200");
// The paper gives no value for these two.
const PRESSURE: Parameter = Parameter::new("pressure", 1.5, 1.0..=2.0, "the selective pressure SP");
const MUTATION: Parameter = Parameter::new("mutation", 0.02, 0.0..=1.0, "the chance that a customer's pattern mutates");

pub(super) const PARAMETERS: &[Parameter] = &[POPULATION, ELITE, UTS, RVNS, GENERATIONS, PRESSURE, MUTATION];

/// The tabu tenure in education, for each tenfold of customers.
const THETA: f64 = 1.5;

/// `--iterations` counts offspring.
pub(super) fn run(instance: &Periodic, search: &Search<Plan>) {
    let hybrid = Hybrid { instance, search };
    let generations = Generations {
        population: hybrid.sized(&POPULATION, [70, 100, 100]).max(2),
        elite: hybrid.sized(&ELITE, [40, 70, 70]),
        count: hybrid.sized(&GENERATIONS, [500, 1500, 2000]),
        pressure: search.parameters.get(&PRESSURE),
    };
    generations.evolve(&hybrid, search);
}

struct Hybrid<'a> {
    instance: &'a Periodic,
    search: &'a Search<'a, Plan>,
}

impl Hybrid<'_> {
    fn sized(&self, parameter: &Parameter, by_size: [usize; 3]) -> usize {
        let set = self.search.parameters.count(parameter);
        if set > 0 { set } else { by_size[(self.instance.customers.len() / 100).min(2)] }
    }
}

impl<'a> Breeding for Hybrid<'a> {
    type Individual = Period<'a>;
    type Plan = Plan;

    fn founder(&self, number: usize, random: &mut Random) -> Period<'a> {
        match number {
            0 => first_solution(self.instance, self.search, random),
            _ => CONSTRUCTIONS[number % CONSTRUCTIONS.len()].build(self.instance, random),
        }
    }

    fn offspring(
        &self,
        [first, second]: [&Period<'a>; 2],
        sibling: usize,
        population: &[Period<'a>],
        weights: &Weights,
        random: &mut Random,
    ) -> Period<'a> {
        let mut child = if sibling == 0 { explore(first, second, random) } else { exploit(first, second, random) };
        mutate(&mut child, population, self.search.parameters.get(&MUTATION), weights, random);
        child
    }

    /// Algorithm 1.
    fn educate(
        &self,
        child: Period<'a>,
        generation: usize,
        weights: &Weights,
        random: &mut Random,
    ) -> (Period<'a>, Vec<Period<'a>>) {
        let budget = &self.search.budget;
        let mut seen = Vec::new();
        let mut keep = |period: &Period<'a>| seen.push(period.clone());
        let mut child = if generation.is_multiple_of(2) {
            uts::improve(child, self.sized(&UTS, [50, 100, 100]) as u64, THETA, budget, &mut keep)
        } else {
            let schedule =
                rvns::Schedule { iterations: self.sized(&RVNS, [400, 800, 800]) as u64, cooling_interval: 10 };
            let mut child = rvns::improve(child, schedule, weights, budget, random, &mut keep);
            improve_patterns(&mut child, weights, random);
            child
        };
        improve_routes(&mut child, weights, random);
        (child, seen)
    }

    fn score(&self, period: &Period) -> Score {
        period.score()
    }

    fn units(&self) -> Weights {
        units(self.instance.data())
    }

    fn genotype(&self, period: &Period) -> u64 {
        fingerprint(self.instance.customer_nodes().map(|node| period.days_of(node)).collect::<Vec<_>>())
    }

    fn plan(&self, period: &Period) -> Plan {
        period.plan()
    }
}
