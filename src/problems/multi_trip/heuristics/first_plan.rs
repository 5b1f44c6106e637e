//! The plan that a search of a large instance begins with.

use super::routes::Routes;
use super::{clusters, savings};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::plan::Plan;
use crate::search::{Search, kernel};

/// The most time that the savings construction may take, and the time for the search over clusters.
const SAVINGS_SHARE: f64 = 0.3;
const CLUSTERS_SHARE: f64 = 0.25;

/// A feasible plan: the completed start if there is one. Otherwise that of the clusters, which is dear but well laid out,
/// or else the cheaper of the insertion's and the savings'. Those two come first in any case, as they are quick.
pub(super) fn first_plan(instance: &MultiTrip, search: &Search<Plan>) -> Option<Plan> {
    let data = instance.data();
    let priced = |plan: Plan| {
        let routes = Routes::of(data, &plan);
        let is_complete = instance.customer_nodes().all(|node| routes.routes_of(node).next().is_some());
        let score = routes.score();
        (is_complete && score.is_feasible() && routes.used() <= data.most_vehicles).then_some((score.cost, plan))
    };
    let until_first = Search { first_plan_only: true, ..search.share(1.0) };
    let start = Routes::of(data, search.start.unwrap_or(&Plan::default()));
    let inserted =
        until_first.last_plan(|search| kernel::improve(start, search)).inspect(search.offer).and_then(priced);
    if search.start.is_some() {
        return inserted.map(|(_, plan)| plan);
    }
    let saved = savings::construct(data, &search.share(SAVINGS_SHARE).budget).and_then(priced);
    let quick = inserted.into_iter().chain(saved).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, plan)| plan);
    quick.iter().for_each(search.offer);
    let clustered = clusters::construct(instance, &search.share(CLUSTERS_SHARE)).and_then(priced);
    clustered.map(|(_, plan)| plan).or(quick)
}
