//! A bound that takes no solver: the fleet's hours as a knapsack, in its Lagrangian form.

use crate::domain::TOLERANCE;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::DELIVERY;

/// A trip takes its services, and at least the round trip to each of its sites. That and the turnaround are shared out
/// among the pallets that it delivers.
pub(super) fn bound(instance: &SitePooling) -> f64 {
    let data = instance.data();
    let asked = instance.asked();
    let vehicles = 0..instance.vehicles.len();
    let Some(pallets) = instance.products.dimensions.get_index_of("pallets") else { return 0.0 };
    let largest = instance.vehicles.iter().map(|vehicle| vehicle.capacity[pallets]).fold(0.0, f64::max) + TOLERANCE;
    let hours: f64 = vehicles.map(|vehicle| instance.span(vehicle).max(0.0) + instance.turnaround + TOLERANCE).sum();
    let at_site = |node: usize, price: f64| {
        let site = instance.site(node);
        let round_trip = data.there(node) + data.back(node) + instance.turnaround;
        let delivery = &site.requests[DELIVERY];
        let unserved = |request| instance.missed_cost(request, &asked);
        let driving = price * round_trip * instance.pallets(delivery, &asked) / largest;
        // The cost is linear in the pallets that are left, so a request is best served in full or not at all.
        let visited = price * site.service + driving.min(unserved(delivery));
        visited.min(site.requests.iter().map(unserved).sum())
    };
    let everything = instance.site_nodes().flat_map(|node| &instance.site(node).requests);
    let highest = everything.map(|request| instance.missed_cost(request, &asked)).sum::<f64>() / hours.max(TOLERANCE);
    let prices = std::iter::successors(Some(highest), |price| Some(0.9 * price)).take(100);
    prices
        .map(|price| instance.site_nodes().map(|node| at_site(node, price)).sum::<f64>() - price * hours)
        .fold(0.0, f64::max)
}
