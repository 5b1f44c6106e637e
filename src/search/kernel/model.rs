//! All that the kernel knows of a problem.

use std::ops::Range;

use itertools::iproduct;

use super::{Route, Scan, Solution, Tuning};
use crate::domain::{Days, Window};
use crate::search::Random;
use crate::search::penalty::{Score, Weights};

/// A routing problem as the kernel sees it. It is implemented by a reference, which every solution holds.
///
/// A *customer* is what is removed and inserted as one. A route is a list of *nodes*, of which several may belong to
/// one customer, as the ends of a shipment do, and some to none, as reloads do. The defaults suit customers that must
/// be served once, by independent routes of one trip.
pub(crate) trait Model: Copy + Send + Sync {
    type Plan: Sync;

    /// What a route keeps, beside its nodes, to price changes quickly.
    type Timing: Clone + Default + Send;

    /// What ties routes to each other, such as the queues at shared resources. It is copied at every step.
    type Ties: Clone + Default + Send;

    /// Where in a route a customer can go.
    type Place: Copy + Send;

    fn tuning(&self) -> Tuning;

    fn plan(solution: &Solution<Self>) -> Self::Plan;

    // Customers.

    fn customers(&self) -> Range<usize>;

    fn customer_at(&self, node: usize) -> Option<usize>;

    /// The nearest first.
    fn neighbours(&self, customer: usize) -> &[usize];

    fn profile(&self, customer: usize) -> Profile;

    /// A customer is in at most one route of each day.
    fn days(&self) -> usize {
        1
    }

    /// The sets of days on which a customer may be served.
    fn patterns(&self, _customer: usize) -> &[Days] {
        &[Days(1)]
    }

    /// The score for leaving a customer out, if a search may. One with an excess makes the solution infeasible.
    fn omission(&self, _customer: usize) -> Option<Score> {
        None
    }

    // Vehicles.

    fn vehicle_types(&self) -> Vec<VehicleType>;

    fn serves(&self, _vehicle_type: usize, _customer: usize) -> bool {
        true
    }

    /// What the pool knows a vehicle type by. Types on which a route's stops say all share a group.
    fn group(&self, _vehicle_type: usize) -> usize {
        0
    }

    /// A quick test, which spares timing a route on a vehicle type that could hardly make it cheaper.
    fn may_gain_on(&self, _route: &Route<Self::Timing>, _vehicle_type: usize, _weights: &Weights) -> bool {
        true
    }

    /// What depends on the number of vehicles in use, and is in no route's score.
    fn fleet_score(&self, _used: usize) -> Score {
        Score::default()
    }

    // Timing.

    /// Works out a route's timing and score from its nodes. It may tidy those, as by dropping an empty trip.
    fn time(&self, route: &mut Route<Self::Timing>);

    /// The same for a route that has only gained the customer at `position` since it was last timed.
    fn time_around(&self, route: &mut Route<Self::Timing>, _position: usize) {
        self.time(route);
    }

    /// Brings the ties up to date with the routes. Returns false if the routes cannot be driven together.
    fn synchronise(_solution: &mut Solution<Self>) -> bool {
        true
    }

    fn trip_count(&self, _route: &Route<Self::Timing>) -> usize {
        1
    }

    /// The positions of the customers on the same trip as the one at `position`.
    fn trip_at(&self, route: &Route<Self::Timing>, _position: usize) -> Range<usize> {
        route.stop_positions()
    }

    /// The stops of a route that serves these customers in this order, if that is all there is to decide.
    fn stops_for(&self, _customers: &[usize]) -> Option<Vec<usize>> {
        None
    }

    // Insertion.

    /// Offers `scan` the places for its customer within the route's trips.
    fn scan(solution: &Solution<Self>, route: usize, scan: &mut Scan<Self::Place>);

    /// Offers `scan` the places at which its customer would begin a trip. The route may be unused.
    fn scan_new_trips(solution: &Solution<Self>, route: usize, scan: &mut Scan<Self::Place>) {
        if !solution.routes[route].is_used() {
            Self::scan(solution, route, scan);
        }
    }

    fn insert(solution: &mut Solution<Self>, route: usize, customer: usize, place: Self::Place);

    // Other moves.

    /// The positions from which two routes might exchange their tails. By default the first is cut at about its `scar`,
    /// where it has lost a string. A model that chooses otherwise can go by `draw`, which is from 0 to 1, and the same
    /// for all routes that the first is tried with.
    fn cuts(
        solution: &Solution<Self>,
        routes: [usize; 2],
        scar: usize,
        _draw: f64,
    ) -> impl Iterator<Item = [usize; 2]> {
        let [first, second] = routes.map(|route| solution.routes[route].nodes.len());
        iproduct!(scar.saturating_sub(1).max(1)..first.min(scar + 2), 1..second).map(Into::into)
    }

    /// The change in penalised cost from exchanging tails, or a guess at it. It need not be exact from `to_beat` up.
    fn price_exchange(
        &self,
        routes: [&Route<Self::Timing>; 2],
        cuts: [usize; 2],
        weights: &Weights,
        to_beat: f64,
    ) -> f64;

    /// Whether every route can be driven backwards at the same score.
    fn is_reversible(&self) -> bool {
        false
    }

    /// Whether these nodes keep the rules that a score has no excess for.
    fn admits(&self, _nodes: &[usize]) -> bool {
        true
    }

    /// A move of the problem's own, on a route that has just been ruined.
    fn perturb(_solution: &mut Solution<Self>, _route: usize, _random: &mut Random) {}
}

/// Vehicles that are all alike, and drive on the same day.
#[derive(Debug, Clone, Copy)]
pub(crate) struct VehicleType {
    pub count: usize,
    pub day: usize,
    /// The part of a route's cost that it has just for being used.
    pub fixed_cost: f64,
}

/// What decides when a customer is inserted, and how hard a place is looked for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Profile {
    /// How much of a vehicle it takes, and how far out it lies, in any unit.
    pub size: f64,
    pub remoteness: f64,
    pub window: Window,
    /// The number of patterns or vehicle types that it can choose from.
    pub choices: usize,
    /// A first plan takes customers by ascending rank, and those of one rank from neighbour to neighbour.
    pub rank: f64,
    /// An insertion hardly ever costs less than this, so a hopeless step can end early.
    pub least_cost: f64,
    /// A new trip costs at least this. A cheaper place near the customer ends the search for one.
    pub least_trip_cost: f64,
}

impl Default for Profile {
    fn default() -> Profile {
        let window = Window::ALWAYS;
        Profile { size: 0.0, remoteness: 0.0, window, choices: 1, rank: 0.0, least_cost: 0.0, least_trip_cost: 0.0 }
    }
}
