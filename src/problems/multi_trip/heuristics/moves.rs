//! The paper's five neighbourhoods (section 5.2). A move is priced in constant time, and only a move that would be
//! the best so far is tested for feasibility.

use itertools::{Itertools, iproduct};

use super::route::Route;
use super::routes::{Routes, VEHICLE_TYPE};
use crate::search::local::Neighbourhoods;

pub(super) const NEIGHBOURHOODS: usize = 5;

/// A position among the nodes of a route.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct At {
    route: usize,
    position: usize,
    /// The positions of the depot calls before and after the trip that goes on from here.
    trip: (usize, usize),
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Move {
    /// Or-opt and Or-opt*: the first goes after the second.
    Relocate(At, At),
    Swap(At, At),
    /// 2-opt: reverses the customers from the first to the second.
    Reverse(At, At),
    /// 2-opt*: two trips exchange what follows these nodes.
    ExchangeTails(At, At),
}

impl At {
    fn shares_trip_with(self, other: At) -> bool {
        (self.route, self.trip) == (other.route, other.trip)
    }
}

impl Routes<'_> {
    fn gaps(&self) -> Vec<At> {
        let of_route = |(route, held): (usize, &Route)| {
            let trips = held.timing.docks.iter().copied().tuple_windows::<(_, _)>().collect_vec();
            trips.into_iter().flat_map(move |trip| (trip.0..trip.1).map(move |position| At { route, position, trip }))
        };
        self.routes.iter().enumerate().flat_map(of_route).collect()
    }

    /// Calls `visit` with each move of a neighbourhood and its change in cost.
    pub(super) fn each_move(&self, neighbourhood: usize, mut visit: impl FnMut(Move, f64)) {
        let gaps = self.gaps();
        let customers = gaps.iter().copied().filter(|at| at.position > at.trip.0).collect_vec();
        let node = |at: At, offset: isize| self.routes[at.route].nodes[at.position.wrapping_add_signed(offset)];
        let cost = |from, to| self.model.drive(from, to).cost;
        let around = |at: At, middle| cost(node(at, -1), middle) + cost(middle, node(at, 1));
        let one_vehicle_less =
            self.cost_of_vehicles(self.used().saturating_sub(1)) - self.cost_of_vehicles(self.used());
        match neighbourhood {
            0 | 1 => {
                for (&a, &b) in
                    iproduct!(&customers, &gaps).filter(|(a, b)| a.shares_trip_with(**b) == (neighbourhood == 0))
                {
                    let moved = node(a, 0);
                    if moved != node(b, 0) && moved != node(b, 1) {
                        let freed = if self.routes[a.route].customer_count() == 1 { one_vehicle_less } else { 0.0 };
                        let added = cost(node(b, 0), moved) + cost(moved, node(b, 1)) - cost(node(b, 0), node(b, 1));
                        visit(Move::Relocate(a, b), added + cost(node(a, -1), node(a, 1)) - around(a, moved) + freed);
                    }
                }
            }
            2 => {
                for [&a, &b] in customers.iter().array_combinations() {
                    let (first, second) = (node(a, 0), node(b, 0));
                    let change = around(a, second) + around(b, first) - around(a, first) - around(b, second);
                    // Neighbours share an arc, which the sum above takes off twice and never puts back.
                    let shared = if node(a, 1) == second { cost(first, second) + cost(second, first) } else { 0.0 };
                    visit(Move::Swap(a, b), change + shared);
                }
            }
            3 => {
                for &a in &customers {
                    let mut turned = 0.0;
                    for b in (a.position + 1..a.trip.1).map(|position| At { position, ..a }) {
                        turned += cost(node(b, 0), node(b, -1)) - cost(node(b, -1), node(b, 0));
                        let added = cost(node(a, -1), node(b, 0)) + cost(node(a, 0), node(b, 1));
                        visit(
                            Move::Reverse(a, b),
                            turned + added - cost(node(a, -1), node(a, 0)) - cost(node(b, 0), node(b, 1)),
                        );
                    }
                }
            }
            _ => {
                for [&a, &b] in gaps.iter().array_combinations().filter(|[a, b]| !a.shares_trip_with(**b)) {
                    let empties = |one: At, other: At| {
                        node(one, 0) == 0 && node(other, 1) == 0 && self.routes[one.route].trip_count() == 1
                    };
                    let freed = if empties(a, b) || empties(b, a) { one_vehicle_less } else { 0.0 };
                    let added = cost(node(a, 0), node(b, 1)) + cost(node(b, 0), node(a, 1));
                    if node(a, 1) != 0 || node(b, 1) != 0 {
                        visit(
                            Move::ExchangeTails(a, b),
                            added - cost(node(a, 0), node(a, 1)) - cost(node(b, 0), node(b, 1)) + freed,
                        );
                    }
                }
            }
        }
    }

    /// The nodes of the one or two routes that a move changes, after it.
    fn after(&self, step: Move) -> Vec<(usize, Vec<usize>)> {
        let nodes = |at: At| &self.routes[at.route].nodes;
        let tail = |at: At| at.position + 1..at.trip.1;
        let mut splices = match step {
            Move::Relocate(a, b) => {
                vec![
                    (a.route, a.position..a.position + 1, vec![]),
                    (b.route, b.position + 1..b.position + 1, vec![nodes(a)[a.position]]),
                ]
            }
            Move::Swap(a, b) => {
                [(a, b), (b, a)].map(|(a, b)| (a.route, a.position..a.position + 1, vec![nodes(b)[b.position]])).into()
            }
            Move::Reverse(a, b) => {
                vec![(
                    a.route,
                    a.position..b.position + 1,
                    nodes(a)[a.position..=b.position].iter().rev().copied().collect(),
                )]
            }
            Move::ExchangeTails(a, b) => {
                [(a, b), (b, a)].map(|(a, b)| (a.route, tail(a), nodes(b)[tail(b)].to_vec())).into()
            }
        };
        // From the back, so that one splice does not shift the next.
        splices.sort_by_key(|(_, range, _)| std::cmp::Reverse(range.start));
        let mut changed = splices
            .iter()
            .map(|&(route, ..)| route)
            .dedup()
            .map(|route| (route, self.routes[route].nodes.clone()))
            .collect_vec();
        for (route, range, new) in splices {
            if let Some((_, nodes)) = changed.iter_mut().find(|(changed, _)| *changed == route) {
                nodes.splice(range, new);
            }
        }
        changed
    }

    /// As the paper does, this lets a plan exceed the fleet. Past a hard limit, a vehicle costs more than any driving.
    pub(super) fn cost_of_vehicles(&self, vehicles: usize) -> f64 {
        let beyond =
            vehicles.saturating_sub(self.model.most_vehicles) + self.model.least_vehicles.saturating_sub(vehicles);
        self.model.fleet_cost(vehicles)
            + beyond as f64 * self.model.drives.no_road().cost * self.model.customers() as f64
    }
}

impl Neighbourhoods for Routes<'_> {
    type Move = Move;

    fn cost(&self) -> f64 {
        self.cost_of_vehicles(self.used()) + self.routes.iter().map(|route| route.score.cost).sum::<f64>()
    }

    fn best_move(&self, neighbourhood: usize, mut below: f64, allowed: &dyn Fn(&Move) -> bool) -> Option<Move> {
        let mut best = None;
        self.each_move(neighbourhood, |step, change| {
            let is_feasible =
                |(_, nodes)| Route::new(self.model, VEHICLE_TYPE, nodes as Vec<usize>).score.is_feasible();
            if change < below && self.after(step).into_iter().all(is_feasible) && allowed(&step) {
                best = Some(step);
                below = change;
            }
        });
        best
    }

    fn apply(&mut self, step: &Move) {
        for (route, after) in self.after(*step) {
            self.edit(route, |nodes| *nodes = after);
        }
    }
}
