//! A generational genetic algorithm with education, after Nguyen, Crainic and Toulouse.

use itertools::Itertools;

use super::penalty::{Score, Weights};
use super::roulette::draw;
use super::{Random, Search, on_threads, random};

/// What the algorithm needs of a problem.
pub(crate) trait Breeding: Sync {
    type Individual: Send + Sync;
    type Plan: Sync;

    fn founder(&self, number: usize, random: &mut Random) -> Self::Individual;

    /// Each pair of parents has two, of which this is `sibling` 0 or 1.
    fn offspring(
        &self,
        parents: [&Self::Individual; 2],
        sibling: usize,
        population: &[Self::Individual],
        weights: &Weights,
        random: &mut Random,
    ) -> Self::Individual;

    /// The educated child, and feasible solutions seen on the way.
    fn educate(
        &self,
        child: Self::Individual,
        generation: usize,
        weights: &Weights,
        random: &mut Random,
    ) -> (Self::Individual, Vec<Self::Individual>);

    fn score(&self, individual: &Self::Individual) -> Score;

    /// By rule, the weight that makes a unit of its excess comparable with a unit of cost.
    fn units(&self) -> Weights;

    /// A generation holds one individual of each genotype.
    fn genotype(&self, individual: &Self::Individual) -> u64;

    fn plan(&self, individual: &Self::Individual) -> Self::Plan;
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Generations {
    pub population: usize,
    pub elite: usize,
    pub count: usize,
    /// From 1, where rank does not matter, to 2.
    pub pressure: f64,
}

impl Generations {
    /// Each child has a generator of its own, so the result does not depend on the number of threads.
    pub fn evolve<B: Breeding>(self, breeding: &B, search: &Search<B::Plan>) {
        let mut population = in_parallel(self.population, search, |number| {
            breeding.founder(number, &mut random(search.seed, 1 + number))
        });
        let mut selection = search.random();
        let mut best_feasible = None::<f64>;
        let mut born = 0;
        for generation in 0.. {
            let scores = population.iter().map(|individual| breeding.score(individual)).collect_vec();
            let feasible = scores.iter().zip(&population).filter(|(score, _)| score.is_feasible());
            if let Some((score, best)) = feasible
                .min_by(|a, b| a.0.cost.total_cmp(&b.0.cost))
                .filter(|(score, _)| best_feasible.is_none_or(|cost| score.cost < cost))
            {
                best_feasible = Some(score.cost);
                (search.offer)(&breeding.plan(best));
            }
            let weights = penalties(&scores, best_feasible, breeding.units());
            let fitness = |individual: &B::Individual| breeding.score(individual).penalised(&weights);
            population.sort_by(|a, b| fitness(a).total_cmp(&fitness(b)));
            if generation == self.count || search.is_over(born) || population.is_empty() {
                return population.first().into_iter().for_each(|fittest| (search.offer)(&breeding.plan(fittest)));
            }

            let ranks = self.ranks(population.len());
            let pool = (0..self.population.next_multiple_of(2))
                .map(|_| &population[draw(&ranks, &mut selection)])
                .collect_vec();
            let children = (search.iterations.unwrap_or(u64::MAX) - born).min(self.population as u64) as usize;
            let educated = in_parallel(children, search, |child| {
                let random = &mut random(search.seed, 1 + (generation + 1) * self.population + child);
                let child =
                    breeding.offspring([pool[child & !1], pool[child | 1]], child % 2, &population, &weights, random);
                breeding.educate(child, generation, &weights, random)
            });
            born += children as u64;

            let (children, seen): (Vec<_>, Vec<_>) = educated.into_iter().unzip();
            let fittest_first = |individuals: Vec<B::Individual>| {
                individuals.into_iter().sorted_by(|a, b| fitness(a).total_cmp(&fitness(b)))
            };
            population.truncate(self.elite);
            population.extend(children);
            let all = fittest_first(population).chain(fittest_first(seen.into_iter().flatten().collect()));
            population =
                all.unique_by(|individual| breeding.genotype(individual)).take(self.population + self.elite).collect();
        }
    }

    /// Linear ranking, the fittest first.
    fn ranks(self, count: usize) -> Vec<f64> {
        let rank = |position| {
            2.0 - self.pressure
                + 2.0 * (self.pressure - 1.0) * (count - 1 - position) as f64 / (count as f64 - 1.0).max(1.0)
        };
        (0..count).map(rank).collect()
    }
}

/// Barbosa and Lemonge's rule: the more the whole population breaks a rule, the dearer that gets. A rule that nobody
/// breaks would be free, and education would then break it at once, so no penalty is below its unit.
fn penalties(scores: &[Score], best_feasible: Option<f64>, units: Weights) -> Weights {
    let total = scores.iter().copied().sum::<Score>().excess;
    let means: Weights = std::array::from_fn(|rule| units[rule] * total[rule] / scores.len().max(1) as f64);
    let cost = best_feasible.unwrap_or_else(|| scores.iter().map(|score| score.cost).fold(0.0, f64::max));
    let squares = means.iter().map(|mean| mean * mean).sum::<f64>().max(f64::MIN_POSITIVE);
    std::array::from_fn(|rule| units[rule] * (cost * means[rule] / squares).max(1.0))
}

/// The results of `work` for the numbers below `count`, in order, as far as the budget allows.
fn in_parallel<T: Send, Plan: Sync>(count: usize, search: &Search<Plan>, work: impl Fn(usize) -> T + Sync) -> Vec<T> {
    let in_time = |number| (!search.budget.is_spent()).then(|| work(number));
    on_threads(search.threads, 0..count, in_time).into_iter().flatten().collect()
}
