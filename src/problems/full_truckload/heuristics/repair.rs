//! The paper's ten repair operators (section 4.2 and Table 2): a rule that selects a request, and one that places it.

use itertools::Itertools;
use rand::Rng;
use rand::seq::SliceRandom;

use super::graph::{DAY, Graph};
use super::insertion::{Insertion, Opening, Queueing};
use crate::problems::full_truckload::FullTruckload;
use crate::search::Random;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Select {
    EarliestDueDate,
    EarliestDeliveryRelease,
    SimilarRequests,
    CheapestInsertion,
    Regret,
    CriticalResource,
}

#[derive(Debug, Clone, Copy)]
enum Place {
    /// CI+EF: the cheapest position, and the earliest on the resources.
    Cheapest,
    /// ETA+LF: the end of the route that gets there first, and the latest on the resources.
    EarliestTruck,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Repair(Select, Place);

pub(super) const GREEDY: Repair = Repair(Select::EarliestDueDate, Place::Cheapest);

pub(super) const REPAIRS: [Repair; 10] = [
    GREEDY,
    Repair(Select::EarliestDeliveryRelease, Place::Cheapest),
    Repair(Select::SimilarRequests, Place::Cheapest),
    Repair(Select::CheapestInsertion, Place::Cheapest),
    Repair(Select::Regret, Place::Cheapest),
    Repair(Select::CriticalResource, Place::Cheapest),
    Repair(Select::EarliestDueDate, Place::EarliestTruck),
    Repair(Select::EarliestDeliveryRelease, Place::EarliestTruck),
    Repair(Select::SimilarRequests, Place::EarliestTruck),
    Repair(Select::CriticalResource, Place::EarliestTruck),
];

impl Repair {
    /// Inserts what it can of the bank. Each insertion's cost is moved by up to `noise` either way.
    pub fn insert(self, instance: &FullTruckload, graph: &mut Graph, noise: f64, random: &mut Random) {
        let Repair(select, place) = self;
        let mut bank = graph.bank().collect_vec();
        bank.shuffle(random);
        if matches!(select, Select::CheapestInsertion | Select::Regret) {
            while let Some(insertion) = select.most_urgent(graph, &bank, noise, random) {
                bank.retain(|&request| request != insertion.opening.request);
                graph.insert(&insertion);
            }
            return;
        }
        let priorities = bank.iter().map(|&request| select.priority(instance, &bank, request)).collect_vec();
        for (_, &request) in priorities.into_iter().zip(&bank).sorted_by(|a, b| a.0.total_cmp(&b.0)) {
            let insertion = match place {
                Place::Cheapest => {
                    graph.cheapest_first(noisy_openings(graph, request, noise, random), Queueing::Earliest).next()
                }
                Place::EarliestTruck => {
                    let at_ends =
                        graph.open_routes(DAY).filter_map(|truck| graph.append(request, truck, Queueing::Latest));
                    at_ends.min_by(|a, b| {
                        a.pickup_start.total_cmp(&b.pickup_start).then(a.opening.cost.total_cmp(&b.opening.cost))
                    })
                }
            };
            insertion.into_iter().for_each(|insertion| graph.insert(&insertion));
        }
    }
}

fn noisy_openings(graph: &Graph, request: usize, noise: f64, random: &mut Random) -> Vec<Opening> {
    let mut openings = graph.openings(request).collect_vec();
    if noise > 0.0 {
        openings
            .iter_mut()
            .for_each(|opening| opening.cost = (opening.cost + random.random_range(-noise..noise)).max(0.0));
    }
    openings
}

impl Select {
    /// For the rules that do not look at the routes. The least goes first.
    fn priority(self, instance: &FullTruckload, bank: &[usize], request: usize) -> f64 {
        let requests = &instance.requests;
        let [pickup, delivery] = requests[request].operations;
        let load = |resource| {
            instance.data().operations.iter().filter(|operation| operation.resource == Some(resource)).count()
        };
        match self {
            Select::EarliestDueDate => delivery.window.closes,
            Select::EarliestDeliveryRelease => delivery.window.opens,
            Select::SimilarRequests => {
                -(bank.iter().filter(|&&other| requests[other].demand == requests[request].demand).count() as f64)
            }
            _ => -(pickup.resource.into_iter().chain(delivery.resource).map(load).max().unwrap_or(0) as f64),
        }
    }

    /// The cheapest insertion of all, or that of the request which loses most on its second-best truck.
    fn most_urgent(self, graph: &Graph, bank: &[usize], noise: f64, random: &mut Random) -> Option<Insertion> {
        let rank = |&request: &usize| {
            let mut insertions =
                graph.cheapest_first(noisy_openings(graph, request, noise, random), Queueing::Earliest);
            let best = insertions.next()?;
            let mut second_best = || {
                insertions
                    .find(|other| other.opening.truck != best.opening.truck)
                    .map_or(f64::INFINITY, |other| other.opening.cost)
            };
            Some((best.opening.cost - if self == Select::Regret { second_best() } else { 0.0 }, best))
        };
        bank.iter().filter_map(rank).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, insertion)| insertion)
    }
}
