//! The parts of a full-truckload plan that fix-and-optimise frees.

use itertools::Itertools;
use rand::Rng;

use super::FullTruckload;
use super::plan::{Plan, Route};
use crate::problems::parts::by_nearness;
use crate::search::Random;
use crate::solve::{Part, PartWish};

pub(super) const KINDS: [&str; 5] = ["routes", "near in space", "stretch of the day", "resource queue", "demand"];

/// On the routes that a part touches, requests that are not free keep their neighbours and their order on the
/// resources. All other routes keep their times too.
#[derive(Debug)]
pub struct Scope {
    pub(super) routes: Vec<Route>,
    /// By request.
    pub(super) is_free: Vec<bool>,
    pub(super) elsewhere: Vec<Route>,
}

pub(super) fn free(
    instance: &FullTruckload,
    plan: &Plan,
    wish: &PartWish,
    random: &mut Random,
) -> Option<Part<FullTruckload>> {
    let data = instance.data();
    let count = instance.requests.len();
    let (mut route_of, mut time_of) = (vec![0; count], vec![0.0; count]);
    for (position, route) in plan.routes.iter().enumerate() {
        route
            .jobs
            .iter()
            .for_each(|job| (route_of[job.request], time_of[job.request]) = (position, job.starts[0].unwrap_or(0.0)));
    }
    let seed = (count > 0).then(|| random.random_range(0..count))?;
    let apart = |request: usize| (0..2).map(|end| data.distance(2 * seed + end, 2 * request + end)).sum::<f64>();
    let hours_apart = |request: usize| (time_of[request] - time_of[seed]).abs();
    let near = by_nearness(0..count, apart, random);

    let order = match KINDS[wish.kind] {
        "routes" => near
            .iter()
            .map(|&request| route_of[request])
            .unique()
            .flat_map(|route| plan.routes[route].requests())
            .collect(),
        "near in space" => near,
        "stretch of the day" => by_nearness(0..count, hours_apart, random),
        "resource queue" => {
            let resource = data.operations[2 * seed + random.random_range(0..2)].resource?;
            let uses_it =
                |&request: &usize| instance.requests[request].operations.iter().any(|at| at.resource == Some(resource));
            by_nearness((0..count).filter(uses_it), hours_apart, random)
        }
        _ => {
            let demands = near.iter().map(|&request| instance.requests[request].demand).unique();
            let members = |demand| (0..count).filter(move |&request| instance.requests[request].demand == demand);
            demands.flat_map(members).take(wish.size).collect()
        }
    };
    let mut is_free = vec![false; count];
    order.into_iter().take(wish.size).for_each(|request| is_free[request] = true);
    let (routes, elsewhere): (Vec<_>, _) =
        plan.routes.iter().cloned().partition(|route| route.requests().any(|request| is_free[request]));
    Some(Part::new(Scope { routes: routes.clone(), is_free, elsewhere }, Plan { routes }))
}

/// Other steps may have moved the times of `whole` since, so the merged plan is timed afresh in its order.
pub(super) fn merge(instance: &FullTruckload, whole: &Plan, part: &Plan, solved: Plan) -> Option<Plan> {
    let is_replaced =
        |route: &&Route| part.routes.iter().any(|old| old.truck == route.truck && old.requests().eq(route.requests()));
    let routes = whole.routes.iter().filter(|route| !is_replaced(route)).cloned().collect_vec();
    (routes.len() + part.routes.len() == whole.routes.len()).then_some(())?;
    super::heuristics::earliest_timing(instance, &Plan { routes: [routes, solved.routes].concat() })
}
