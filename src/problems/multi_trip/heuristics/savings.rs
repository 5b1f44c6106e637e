//! The savings construction of Clarke and Wright, between near neighbours. On a large instance it gives the search a
//! far better start than insertion does.

use itertools::Itertools;

use super::route::Route;
use super::routes::VEHICLE_TYPE;
use crate::problems::multi_trip::data::ProblemData;
use crate::problems::multi_trip::plan::Plan;
use crate::search::Budget;

/// How many of its neighbours a customer may be joined to.
const NEIGHBOURS: usize = 40;

/// Each trip gets a vehicle of its own, so the plan may have too many. `None` if the time runs out.
pub(super) fn construct(data: &ProblemData, budget: &Budget) -> Option<Plan> {
    let customers = 1..data.nodes.len();
    let cost = |from: usize, to: usize| data.drive(from, to).cost;
    let pairs = customers
        .clone()
        .flat_map(|from| data.drives.neighbours(from).iter().take(NEIGHBOURS).map(move |&to| (from, to)));
    let savings = pairs.map(|(from, to)| (cost(from, 0) + cost(0, to) - cost(from, to), from, to));

    let mut routes = (0..data.nodes.len()).map(|node| Route::new(data, VEHICLE_TYPE, [node])).collect_vec();
    // It is kept up to date only for the customers at the ends of a route.
    let mut route_of = (0..data.nodes.len()).collect_vec();
    for (_, from, to) in savings.sorted_unstable_by(|a, b| b.0.total_cmp(&a.0)) {
        let (first, second) = (route_of[from], route_of[to]);
        let has_end = |route: usize, node: usize| {
            [routes[route].stops().first(), routes[route].stops().last()].contains(&Some(&node))
        };
        if first == second || !has_end(first, from) || !has_end(second, to) {
            continue;
        } else if budget.is_spent() {
            return None;
        }
        let (mut before, mut after) = (routes[first].stops().to_vec(), routes[second].stops().to_vec());
        if before[0] == from {
            before.reverse();
        }
        if after[0] != to {
            after.reverse();
        }
        let ends = [before[0], after[after.len() - 1]];
        let joined = Route::new(data, VEHICLE_TYPE, before.into_iter().chain(after));
        let apart = routes[first].score.cost + routes[second].score.cost + data.vehicle_cost;
        if joined.score.is_feasible() && joined.score.cost <= apart {
            ends.into_iter().for_each(|end| route_of[end] = first);
            routes[first] = joined;
            routes[second] = Route::new(data, VEHICLE_TYPE, []);
        }
    }
    Some(Plan::of(routes.iter().map(|route| &route.nodes)))
}
