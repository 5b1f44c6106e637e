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
        let supplies = &by_time[first..];
        let fill = if instance.pickups().is_empty() { by_cheapest_legs } else { by_fullest_calls };
        let route = fill(instance, supplies, &mut waiting).unwrap_or_else(|| {
            // No vehicle can serve this customer in time, but a search may yet find a way.
            let (customer, supply) = (waiting[supplies[0]].remove(0), supplies[0]);
            let stops = if instance.kind(customer) == Kind::Pickup { [customer, supply] } else { [supply, customer] };
            Route::new(instance, VEHICLE_TYPE, stops)
        });
        all.add(VEHICLE_TYPE, route.stops().iter().copied());
    }
    all
}

/// The first paper's route from the first of these supply points. Each leg is filled for each later supply point that it
/// could lead to, and the cheapest is taken. Only if there is none does the vehicle go home.
fn by_cheapest_legs(instance: &MultiZone, supplies: &[usize], waiting: &mut Waiting) -> Option<Route> {
    let mut route = Route::new(instance, VEHICLE_TYPE, []);
    let mut next = Some(0);
    while let Some(here) = next {
        let supply = supplies[here];
        let leg_to = |end: Option<usize>| {
            Some((end, delivery_leg(instance, &route, supply, end.map(|end| supplies[end]), &waiting[supply])?))
        };
        let ends = (here + 1..supplies.len()).filter(|&end| !waiting[supplies[end]].is_empty());
        let cheapest = ends.filter_map(|end| leg_to(Some(end))).min_by(|a, b| a.1.0.total_cmp(&b.1.0));
        let Some((end, (_, leg))) = cheapest.or_else(|| leg_to(None)) else { break };
        waiting[supply].retain(|customer| !leg.contains(customer));
        route = Route::new(instance, VEHICLE_TYPE, route.stops().iter().chain(&leg).copied());
        next = end;
    }
    route.is_used().then_some(route)
}

/// A supply point and deliveries that can follow `route` and reach `end`, or else the depot, by Solomon's I1. It comes
/// with the cost of the route until there.
fn delivery_leg(
    instance: &MultiZone,
    route: &Route,
    supply: usize,
    end: Option<usize>,
    deliveries: &[usize],
) -> Option<(f64, Vec<usize>)> {
    let mut leg = vec![supply, end.unwrap_or(0)];
    let mut cost = None;
    loop {
        let places = deliveries.iter().filter(|customer| !leg.contains(customer)).cartesian_product(1..leg.len());
        let options = places.filter_map(|(&customer, position)| {
            let score = route.continued(instance, leg[..position].iter().chain([&customer]).chain(&leg[position..]));
            let criterion = score.cost - instance.data().time(supply, customer);
            score.is_feasible().then_some((criterion, score.cost, customer, position))
        });
        let Some((_, longer, customer, position)) = options.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
        leg.insert(position, customer);
        cost = Some(longer);
    }
    leg.pop();
    Some((cost?, leg))
}

/// The second paper names no criterion, so each next call is the one that costs least for each unit of demand.
fn by_fullest_calls(instance: &MultiZone, supplies: &[usize], waiting: &mut Waiting) -> Option<Route> {
    let mut route = with_call(instance, &Route::new(instance, VEHICLE_TYPE, []), supplies[0], waiting)?;
    let mut last = 0;
    loop {
        waiting[supplies[last]].retain(|customer| !route.nodes.contains(customer));
        let demand = |route: &Route| route.nodes.iter().map(|&node| instance.nodes[node].demand).sum::<f64>();
        let for_each_unit = |longer: &Route| {
            (longer.score.cost - route.score.cost) / (demand(longer) - demand(&route)).max(f64::EPSILON)
        };
        let options = (last + 1..supplies.len())
            .filter_map(|next| Some((next, with_call(instance, &route, supplies[next], waiting)?)));
        let Some(best) = options.min_by(|a, b| for_each_unit(&a.1).total_cmp(&for_each_unit(&b.1))) else { break };
        (last, route) = best;
    }
    Some(route)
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
