//! Adaptive large neighbourhood search after Ropke and Pisinger: scores in segments, noise, and annealing.

use rand::Rng;
use rustc_hash::FxHashSet;

use super::local::is_cheaper;
use super::roulette::draw;
use super::{Parameter, Parameters, Random, Search};
use crate::domain::scale::typical;

const BEST: Parameter = Parameter::new("sigma_1", 33.0, 0.0..=1e6, "score for a new best solution");
const BETTER: Parameter =
    Parameter::new("sigma_2", 20.0, 0.0..=1e6, "score for a new solution that beats the current one");
const ACCEPTED: Parameter =
    Parameter::new("sigma_3", 13.0, 0.0..=1e6, "score for a new, worse solution that is accepted");
const REACTION: Parameter = Parameter::new("reaction", 0.1, 0.0..=1.0, "how fast weights follow scores");
const SEGMENT: Parameter = Parameter::new("segment", 100.0, 1.0..=1e9, "iterations between updates of the weights");
const LEAST_REMOVED: Parameter = Parameter::new("xi_min", 0.1, 0.0..=1.0, "least share of requests removed");
const MOST_REMOVED: Parameter = Parameter::new("xi_max", 0.2, 0.0..=1.0, "largest share of requests removed");
const NOISE: Parameter =
    Parameter::new("noise", 0.025, 0.0..=10.0, "noise in insertion costs, as a share of the longest distance");
const WORSE: Parameter =
    Parameter::new("start_worse", 0.05, 0.0..=10.0, "a solution this much worse has an even chance at first");
const COOLING: Parameter = Parameter::new("cooling", 0.99975, 0.0..=1.0, "factor on the temperature at each iteration");
const ITERATIONS: Parameter =
    Parameter::new("iterations", 25_000.0, 0.0..=1e12, "the most iterations, without --iterations");
const PATIENCE: Parameter =
    Parameter::new("patience", 5000.0, 1.0..=1e12, "iterations without a new best solution before it ends");

/// An unserved request counts as this many first solutions, so that serving one more beats any saving.
const UNSERVED_PENALTY: f64 = 10.0;

/// No operator's weight falls below this, so that each is still tried now and then.
const LEAST_WEIGHT: f64 = 1e-6;

pub(crate) const PARAMETERS: &[Parameter] = &[
    BEST,
    BETTER,
    ACCEPTED,
    REACTION,
    SEGMENT,
    LEAST_REMOVED,
    MOST_REMOVED,
    NOISE,
    WORSE,
    COOLING,
    ITERATIONS,
    PATIENCE,
];

/// A solution that may leave requests unserved, with numbered operators.
pub(crate) trait DestroyAndRepair: Clone {
    type Plan;
    const DESTROYS: usize;
    const REPAIRS: usize;

    fn size(&self) -> usize;
    /// Returns false if what is left breaks a rule.
    fn destroy(&mut self, operator: usize, count: usize, random: &mut Random) -> bool;
    fn repair(&mut self, operator: usize, noise: f64, random: &mut Random);
    fn cost(&self) -> f64;
    fn unserved(&self) -> usize;
    fn fingerprint(&self) -> u64;
    fn plan(&self) -> Self::Plan;
}

/// One roulette wheel.
struct Wheel {
    weights: Vec<f64>,
    tallies: Vec<Tally>,
}

/// What an operator has done in this segment.
#[derive(Clone, Default)]
struct Tally {
    score: f64,
    uses: f64,
}

impl Wheel {
    fn new(operators: usize) -> Wheel {
        Wheel { weights: vec![1.0 / operators as f64; operators], tallies: vec![Tally::default(); operators] }
    }

    fn end_segment(&mut self, parameters: &Parameters) {
        for (weight, tally) in self.weights.iter_mut().zip(&mut self.tallies).filter(|(_, tally)| tally.uses > 0.0) {
            let Tally { score, uses } = std::mem::take(tally);
            *weight = (*weight + parameters.get(&REACTION) * (score / uses - *weight)).max(LEAST_WEIGHT);
        }
    }
}

pub(crate) fn search<S: DestroyAndRepair>(mut current: S, search: &Search<S::Plan>, random: &mut Random) {
    let parameters = search.parameters;
    let [fewest, most] = [&LEAST_REMOVED, &MOST_REMOVED]
        .map(|share| ((parameters.get(share) * current.size() as f64).ceil() as usize).max(1));
    let penalty = UNSERVED_PENALTY * typical([current.cost()]);
    let value = |solution: &S| solution.cost() + penalty * solution.unserved() as f64;
    let mut temperature = parameters.get(&WORSE) * current.cost() / std::f64::consts::LN_2;
    // The third wheel chooses whether to use noise.
    let mut wheels = [S::DESTROYS, S::REPAIRS, 2].map(Wheel::new);
    let mut seen = FxHashSet::from_iter([current.fingerprint()]);
    let mut best = value(&current);
    let mut last_gain = 0;
    (search.offer)(&current.plan());

    for iteration in 0.. {
        let has_had_enough =
            iteration >= parameters.count(&ITERATIONS) || iteration - last_gain >= parameters.count(&PATIENCE);
        if search.is_over(iteration as u64) || (search.iterations.is_none() && has_had_enough) {
            break;
        }
        let chosen = wheels.each_ref().map(|wheel| draw(&wheel.weights, random));
        let mut next = current.clone();
        let mut score = 0.0;
        if next.destroy(chosen[0], random.random_range(fewest..=most.max(fewest)), random) {
            next.repair(chosen[1], chosen[2] as f64 * parameters.get(&NOISE), random);
            let change = value(&next) - value(&current);
            if change <= 0.0 || random.random::<f64>() < (-change / temperature).exp() {
                let is_better = is_cheaper(value(&next), value(&current));
                current = next;
                if seen.insert(current.fingerprint()) {
                    score = parameters.get(if is_better { &BETTER } else { &ACCEPTED });
                }
            }
        }
        if is_cheaper(value(&current), best) {
            best = value(&current);
            last_gain = iteration;
            score = parameters.get(&BEST);
            (search.offer)(&current.plan());
        }
        for (wheel, operator) in wheels.iter_mut().zip(chosen) {
            wheel.tallies[operator].score += score;
            wheel.tallies[operator].uses += 1.0;
            if (iteration + 1) % parameters.count(&SEGMENT) == 0 {
                wheel.end_segment(parameters);
            }
        }
        temperature *= parameters.get(&COOLING);
    }
}
