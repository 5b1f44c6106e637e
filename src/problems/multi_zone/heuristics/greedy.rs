//! The papers' first solution (sections 4.5.3 and 5.5.3): each vehicle in turn, leg by leg.

use itertools::Itertools;
use rand::seq::{IndexedRandom, SliceRandom};

use super::assignment::{Assignments, VEHICLE_TYPE};
use super::route::Route;
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::search::{Budget, Random};

/// By supply point, the customers that it has yet to serve.
type Waiting = Vec<Vec<usize>>;

/// Like the papers, it opens as many vehicles as it needs, whatever the fleet.
pub(super) fn construct<'a>(instance: &'a MultiZone, budget: &Budget, random: &mut Random) -> Assignments<'a> {
    let mut all = Assignments::empty(instance);
    let mut waiting = assign_pickups(instance, random);
    let by_time = instance
        .supply_points()
        .sorted_by(|&a, &b| instance.nodes[a].window.closes.total_cmp(&instance.nodes[b].window.closes))
        .collect_vec();
    while let Some(first) =
        by_time.iter().position(|&supply| !waiting[supply].is_empty()).filter(|_| !budget.is_spent())
    {
        let mut route = with_call(instance, &Route::new(instance, VEHICLE_TYPE, []), by_time[first], &waiting)
            .unwrap_or_else(|| {
                // No vehicle can serve this customer in time, but a search may yet find a way.
                let customer = waiting[by_time[first]][0];
                let supply = by_time[first];
                Route::new(
                    instance,
                    VEHICLE_TYPE,
                    if instance.kind(customer) == Kind::Pickup { [customer, supply] } else { [supply, customer] },
                )
            });
        let mut last = first;
        loop {
            waiting[by_time[last]].retain(|customer| !route.nodes.contains(customer));
            let demand = |route: &Route| route.nodes.iter().map(|&node| instance.nodes[node].demand).sum::<f64>();
            let for_each_unit = |longer: &Route| {
                (longer.score.cost - route.score.cost) / (demand(longer) - demand(&route)).max(f64::EPSILON)
            };
            let options = (last + 1..by_time.len())
                .filter_map(|next| Some((next, with_call(instance, &route, by_time[next], &waiting)?)));
            let Some(best) = options.min_by(|a, b| for_each_unit(&a.1).total_cmp(&for_each_unit(&b.1))) else { break };
            (last, route) = best;
        }
        all.add(VEHICLE_TYPE, route.stops().iter().copied());
    }
    all
}

/// Each pickup goes to its nearest supply point, unless that would then unload more than it loads.
fn assign_pickups(instance: &MultiZone, random: &mut Random) -> Waiting {
    let mut waiting = vec![Vec::new(); instance.nodes.len()];
    let mut room = vec![0.0; instance.nodes.len()];
    for (delivery, supply) in
        instance.deliveries().map(|delivery| (delivery, instance.nodes[delivery].supply_points[0]))
    {
        waiting[supply].push(delivery);
        room[supply] += instance.nodes[delivery].demand;
    }
    let mut pickups = instance.pickups().collect_vec();
    pickups.shuffle(random);
    for pickup in pickups {
        let allowed = &instance.nodes[pickup].supply_points;
        let demand = instance.nodes[pickup].demand;
        let in_time = allowed
            .iter()
            .copied()
            .filter(|&supply| Route::new(instance, VEHICLE_TYPE, [pickup, supply]).score.is_feasible())
            .collect_vec();
        let nearest = in_time
            .iter()
            .copied()
            .min_by(|&a, &b| instance.data().time(pickup, a).total_cmp(&instance.data().time(pickup, b)));
        let roomy = in_time.into_iter().filter(|&supply| room[supply] >= demand).collect_vec();
        let chosen = nearest
            .filter(|nearest| roomy.contains(nearest))
            .or(roomy.choose(random).copied())
            .or(nearest)
            .or(allowed.first().copied());
        if let Some(supply) = chosen {
            waiting[supply].push(pickup);
            room[supply] -= demand;
        }
    }
    waiting
}

/// The route with one more call, whose pickup leg and then delivery leg are filled by Solomon's I1, if any fits.
fn with_call(instance: &MultiZone, route: &Route, supply: usize, waiting: &Waiting) -> Option<Route> {
    let mut longer = None::<Route>;
    for kind in [Kind::Pickup, Kind::Delivery] {
        let mut candidates =
            waiting[supply].iter().copied().filter(|&customer| instance.kind(customer) == kind).collect_vec();
        loop {
            let held = longer.as_ref().unwrap_or(route);
            let end = held.nodes.len() - 1;
            let call = held.call_at(supply);
            let positions =
                call.map(|call| held.leg(instance, call, kind)).map_or(end..=end, |leg| leg.start..=leg.end);
            let new = |customer| match (call, kind) {
                (Some(_), _) => vec![customer],
                (None, Kind::Pickup) => vec![customer, supply],
                (None, _) => vec![supply, customer],
            };
            let options = candidates.iter().cartesian_product(positions).filter_map(|(&customer, position)| {
                let score = held.spliced(instance, position..position, &new(customer));
                score.is_feasible().then(|| (score.cost - instance.data().time(supply, customer), customer, position))
            });
            let Some((_, customer, position)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            candidates.retain(|&other| other != customer);
            longer = Some(Route::new(
                instance,
                VEHICLE_TYPE,
                [&held.nodes[1..position], &new(customer), &held.nodes[position..end]].concat(),
            ));
        }
    }
    longer
}
