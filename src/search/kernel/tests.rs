//! The kernel on a small problem of its own, with two vehicle types and customers that may be left out.

use std::ops::Range;

use itertools::Itertools;

use super::{Model, Profile, Route, Scan, Setup, Solution, State, Tuning, VehicleType};
use crate::search::anneal::Anneal;
use crate::search::penalty::{Score, Weights};
use crate::search::{Budget, random};

/// By node, its place on a line. Each customer orders one unit.
const PLACES: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, -1.0, -2.0, -50.0];
const EVERYONE: [usize; 7] = [1, 2, 3, 4, 5, 6, 7];

/// By vehicle type. Only the van may serve customer 6.
const CAPACITIES: [f64; 2] = [2.0, 4.0];
const FIXED_COSTS: [f64; 2] = [10.0, 15.0];

/// Customers 4 and 7 may be left out at this cost.
const SKIP_COST: f64 = 30.0;

#[derive(Clone, Copy)]
struct Line;

impl Model for Line {
    type Plan = ();
    type Timing = ();
    type Ties = ();
    type Place = usize;

    fn tuning(&self) -> Tuning {
        Tuning { penalties: [20.0; 3], whole_route_chance: 0.1, exchange_only_chance: 0.1, ..Tuning::USUAL }
    }

    fn plan(_: &Solution<Line>) {}

    fn customers(&self) -> Range<usize> {
        1..PLACES.len()
    }

    fn customer_at(&self, node: usize) -> Option<usize> {
        (node != 0).then_some(node)
    }

    fn neighbours(&self, _: usize) -> &[usize] {
        &EVERYONE
    }

    fn profile(&self, _: usize) -> Profile {
        Profile::default()
    }

    fn omission(&self, customer: usize) -> Option<Score> {
        [4, 7].contains(&customer).then_some(Score { cost: SKIP_COST, ..Score::default() })
    }

    fn vehicle_types(&self) -> Vec<VehicleType> {
        FIXED_COSTS.map(|fixed_cost| VehicleType { count: 3, day: 0, fixed_cost }).into()
    }

    fn serves(&self, vehicle_type: usize, customer: usize) -> bool {
        customer != 6 || vehicle_type == 0
    }

    fn time(&self, route: &mut Route<()>) {
        let driving: f64 = route.nodes.windows(2).map(|arc| (PLACES[arc[0]] - PLACES[arc[1]]).abs()).sum();
        let fixed = if route.is_used() { FIXED_COSTS[route.vehicle_type] } else { 0.0 };
        let overload = (route.stops().len() as f64 - CAPACITIES[route.vehicle_type]).max(0.0);
        route.score = Score { cost: fixed + driving, excess: [overload, 0.0, 0.0] };
    }

    fn scan(solution: &Solution<Line>, route: usize, scan: &mut Scan<usize>) {
        let route = &solution.routes[route];
        for position in 1..route.nodes.len() {
            let mut longer = route.clone();
            longer.nodes.insert(position, scan.customer);
            Line.time(&mut longer);
            scan.offer((longer.score - route.score).penalised(&scan.weights), position);
        }
    }

    fn insert(solution: &mut Solution<Line>, route: usize, customer: usize, position: usize) {
        solution.extend(route, |nodes| nodes.insert(position, customer));
    }

    fn price_exchange(&self, _: [&Route<()>; 2], _: [usize; 2], _: &Weights, _: f64) -> f64 {
        0.0
    }
}

#[test]
fn steps_keep_the_books_and_reach_the_optimum() {
    let random = &mut random(0, 0);
    let setup = Setup::new(&Solution::empty(Line));
    let mut state = State::new(Solution::empty(Line), &setup);
    assert!(state.construct(&Budget::new(std::time::Duration::MAX), random));
    let mut least = f64::INFINITY;
    for step in 0..2000 {
        let before = (state.solution.fingerprint(), state.solution.score());
        // Every other step is refused whatever it finds.
        let threshold = if step % 2 == 0 { f64::NEG_INFINITY } else { state.penalised_cost() + 12.0 };
        state.step(threshold, random);
        let solution = &state.solution;
        assert!(step % 2 == 1 || (solution.fingerprint(), solution.score()) == before);
        assert_eq!(solution.running_score(), solution.score());
        assert_eq!(solution.used(), solution.used_routes().count());
        for customer in EVERYONE {
            let holding = solution.routes.iter().positions(|route| route.nodes.contains(&customer)).collect_vec();
            assert_eq!(holding, solution.routes_of(customer).collect_vec());
            assert_eq!(holding.is_empty(), solution.omitted().contains(&customer));
            assert!(holding.iter().all(|&route| Line.serves(solution.routes[route].vehicle_type, customer)));
        }
        least = least.min(state.feasible_cost().unwrap_or(f64::INFINITY));
    }
    // A lorry drives out to 4, a van to -2, and the customer at -50 is not worth the drive.
    assert_eq!(least, (15.0 + 8.0) + (10.0 + 4.0) + SKIP_COST);
}
