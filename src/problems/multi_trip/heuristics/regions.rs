//! The route search on a large instance, region by region. A region is some routes that lie together, as an instance of
//! its own: its drives fit the cache, and threads can search different ones. The regions are drawn afresh in each
//! round.

use std::time::Instant;

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use super::first_plan::first_plan;
use super::routes::Routes;
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::plan::{Plan, Route};
use crate::search::anneal::Cooling;
use crate::search::kernel::{self, Model};
use crate::search::{Random, Search, on_threads, random};

/// A smaller instance gains more from being searched as a whole.
const LARGE: usize = 1500;

/// A region has at most about this many customers, and at least this many routes.
const MOST_CUSTOMERS: usize = 600;
const LEAST_ROUTES: usize = 5;

/// The first temperature is this share of that for a whole instance, as the first plan is worth keeping. It is lower
/// still with fewer steps for each customer than these, which leave no time to mend what heat breaks.
const HEAT: f64 = 0.6;
const AMPLE_STEPS: f64 = 150.0;

/// A search has this many rounds, within a range of steps for each customer in one.
const ROUNDS: f64 = 25.0;
const STEPS_A_ROUND: (f64, f64) = (10.0, 100.0);

/// What a thread is taken to do until that has been measured.
const STEPS_A_SECOND: f64 = 60_000.0;

pub(super) fn suits(instance: &MultiTrip, search: &Search<Plan>) -> bool {
    instance.customers.len() >= LARGE && !search.first_plan_only
}

pub(super) fn improve(instance: &MultiTrip, search: &Search<Plan>) {
    let Some(mut plan) = first_plan(instance, search) else { return };
    let regions = instance.customers.len().div_ceil(MOST_CUSTOMERS).next_multiple_of(search.threads.max(1));
    let regions = regions.min(plan.routes.len() / LEAST_ROUTES);
    let routes = Routes::of(instance.data(), &plan);
    if regions < 2 {
        return kernel::improve(routes, &Search { start: Some(&plan), ..search.share(1.0) });
    }
    let customers = instance.customers.len() as f64;
    let cooling = instance.data().tuning().cooling(&routes);
    let (began, seconds) = (Instant::now(), search.budget.remaining().as_secs_f64());
    let random = &mut search.random();
    // Both are for each customer.
    let mut all_steps =
        search.iterations.map_or(STEPS_A_SECOND * seconds, |limit| limit as f64) * search.threads as f64 / customers;
    let mut done = 0.0;
    while !search.budget.is_spent() && search.iterations.is_none_or(|_| done < all_steps) {
        let steps = (all_steps / ROUNDS).clamp(STEPS_A_ROUND.0, STEPS_A_ROUND.1);
        let steps = if search.iterations.is_some() { steps.min(all_steps - done) } else { steps };
        let hot = (HEAT * (all_steps / AMPLE_STEPS).min(1.0) * cooling.hot).max(cooling.cold);
        let temperature = |share_of_round: f64| {
            let by_steps = (done + steps * share_of_round) / all_steps;
            let progress = if search.iterations.is_some() { by_steps } else { began.elapsed().as_secs_f64() / seconds };
            Cooling { hot, ..cooling }.temperature(progress.min(1.0))
        };
        let seed: u64 = random.random();
        let (parts, used) = (divide(instance, plan.routes.clone(), regions, random), plan.routes.len());
        let searched = on_threads(search.threads, parts.into_iter().enumerate(), |(number, routes)| {
            if search.budget.is_spent() {
                return routes;
            }
            let region = instance.district_of(&routes, used, (number, regions));
            let start = Routes::of(region.instance.data(), &region.plan);
            let steps = (steps * region.nodes.len() as f64) as u64;
            let found =
                kernel::anneal_briefly(start, steps, temperature, &search.budget, &mut self::random(seed, number));
            found.map_or(routes, |found| region.restored(&found))
        });
        plan = Plan { routes: searched.concat() };
        (search.offer)(&plan);
        done += steps;
        if search.iterations.is_none() {
            all_steps = done * seconds / began.elapsed().as_secs_f64();
        }
    }
    log::info!("{regions} regions took {done:.0} steps for each customer");
}

/// Cuts the routes in two between two random customers, and so on until there are `count` regions of about one size.
fn divide(instance: &MultiTrip, routes: Vec<Route>, count: usize, random: &mut Random) -> Vec<Vec<Route>> {
    let all = routes.iter().flat_map(Route::customers).collect_vec();
    let Some([one, other]) = all.choose_multiple_array(random).filter(|_| count > 1) else { return vec![routes] };
    let time = |from: usize, to: usize| {
        instance.travel.road(instance.location(from), instance.location(to)).map(|road| road.time)
    };
    let side = |route: &Route| {
        let sides = route.customers().filter_map(|node| Some(time(one, node)? - time(other, node)?)).collect_vec();
        sides.iter().sum::<f64>() / sides.len().max(1) as f64
    };
    let by_side = routes.into_iter().map(|route| (side(&route), route)).sorted_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = all.len() * (count / 2) / count;
    let (first, second) = by_side.map(|(_, route)| route).partition(|route| {
        let fits = left > 0;
        left = left.saturating_sub(route.customers().count());
        fits
    });
    [(first, count / 2), (second, count - count / 2)]
        .into_iter()
        .flat_map(|(routes, count)| divide(instance, routes, count, random))
        .collect()
}
