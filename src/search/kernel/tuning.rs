//! The numbers by which the search differs from problem to problem.

use super::{Model, Solution};
use crate::search::anneal::Cooling;
use crate::search::penalty::{RULES, Weights};

/// A route whose visits each cost this many near drives holds a number that stands for "no road".
const OUTLIER: f64 = 100.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tuning {
    /// The cost of a typical drive to a near neighbour. With the penalties, it carries the instance's units.
    pub near_drive: f64,
    /// The first penalty on each rule. They adapt, so only the order of magnitude matters.
    pub penalties: Weights,
    /// The first and last temperature, as shares of a visit's cost. Hotter explores more, and settles later.
    pub hot: f64,
    pub cold: f64,
    /// The longest cycle, in steps for each visit to the power 1.5. Beyond it, starting afresh gains more.
    pub cycle_steps: f64,
    /// The mean number of nodes that a step removes. Larger steps change more, and are slower and less often accepted.
    pub mean_removed: f64,
    /// The longest string, as a multiple of that. Longer strings mean fewer routes in a step.
    pub longest_string: f64,
    /// The chance that each string stays within a trip, so that a route can lose several.
    pub within_trip_chance: f64,
    /// The chance that the first string is a whole route, which is the only way to save a vehicle in one step.
    pub whole_route_chance: f64,
    /// The chance that strings lie anywhere, for routes that compete for time more than for ground.
    pub scatter_chance: f64,
    /// An insertion looks first at the routes of this many neighbours. More find better places, more slowly.
    pub near_neighbours: usize,
    /// The chance that a step scans widely even for customers that find a good place nearby.
    pub wide_chance: f64,
    /// The chance that the first customer to go back begins a trip, as greedy insertion hardly ever does.
    pub new_trip_chance: f64,
    /// The chance that the first customer to go back is served although leaving it out costs less, so that others can
    /// follow it.
    pub insistence_chance: f64,
    /// The chances that a step exchanges tails after its ruin, and in place of one.
    pub exchange_chance: f64,
    pub exchange_only_chance: f64,
    /// Tails are exchanged with the best of this many routes from anywhere. With 0, it is another ruined route.
    pub exchange_partners: usize,
    /// The share of the steps that go to fitting routes to other vehicles.
    pub excursion_share: f64,
}

impl Tuning {
    /// What suits routes that keep to a region. It has no units yet.
    pub const USUAL: Tuning = Tuning {
        near_drive: 1.0,
        penalties: [1.0; RULES],
        hot: 0.5,
        cold: 0.03,
        cycle_steps: 200.0,
        mean_removed: 8.0,
        longest_string: 1.25,
        within_trip_chance: 0.0,
        whole_route_chance: 0.0,
        scatter_chance: 0.0,
        near_neighbours: 24,
        wide_chance: 0.05,
        new_trip_chance: 0.0,
        insistence_chance: 0.0,
        exchange_chance: 0.2,
        exchange_only_chance: 0.0,
        exchange_partners: 0,
        excursion_share: 0.0,
    };

    /// A visit's cost is taken as halfway between a near drive and its share of the driving in a first solution.
    pub fn cooling<M: Model>(&self, first: &Solution<M>) -> Cooling {
        let model = first.model;
        let mut visits = vec![0.0; first.routes.len()];
        model.customers().flat_map(|customer| first.routes_of(customer)).for_each(|route| visits[route] += 1.0);
        let driving = first.routes.iter().map(|route| route.score.cost - first.vehicle_type(route).fixed_cost);
        let ordinary =
            driving.zip(&visits).filter(|&(cost, &visits)| visits > 0.0 && cost < OUTLIER * self.near_drive * visits);
        let (cost, counted) = ordinary.fold((0.0, 0.0), |sum, (cost, visits)| (sum.0 + cost, sum.1 + visits));
        let visit_cost = if counted > 0.0 { self.near_drive.midpoint(cost / counted) } else { self.near_drive };
        let size = visits.iter().sum::<f64>().max(model.customers().len() as f64);
        Cooling {
            hot: self.hot * visit_cost,
            cold: self.cold * visit_cost,
            longest_cycle: (self.cycle_steps * size.powf(1.5)) as u64,
        }
    }
}
