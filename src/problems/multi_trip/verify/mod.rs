//! Works out a lower bound from a certificate. It trusts nothing in that, and calls no code of the searches, the
//! formulations or the bounds. Costs are summed as integers. `docs/certificates.md` has the proof.

mod rules;

use itertools::Itertools;

use super::MultiTrip;
use crate::domain::Faults;
use crate::domain::certificate::Certificate;
use crate::problems::verifier::{Duals, Grid, cheapest_by_last_stop};
use rules::Trips;

pub(super) fn verify(instance: &MultiTrip, certificate: &Certificate) -> Result<f64, Faults> {
    let rules = Trips::new(instance);
    let duals = Duals::read(certificate, &instance.ids, rules.day)?;
    let grid = Grid::new(&rules, certificate.cells.as_ref(), certificate.load.as_ref())?;
    let ends = cheapest_by_last_stop(&rules, &grid, &duals)?.into_iter().map(|(_, end)| end).collect_vec();

    let for_cuts = duals.cuts.iter().map(|(nodes, dual)| i128::from(*dual) * rules.least_trips(nodes) as i128);
    let earned = for_cuts.chain(duals.of_visits.iter().map(|&dual| i128::from(dual))).sum::<i128>();
    // At most one trip ends at each customer, and none is cheaper than the cheapest of all.
    let of_a_trip = i128::from(duals.of_a_trip);
    let by_ends = least_for_the_fleet(&rules, &duals, of_a_trip)
        .map(|fleet| fleet + ends.iter().map(|&end| i128::from(end.min(0))).sum::<i128>());
    let by_least =
        ends.iter().min().and_then(|&least| least_for_the_fleet(&rules, &duals, of_a_trip + i128::from(least)));
    let bound = by_ends.max(by_least).map_or(0, |rest| earned + rest);
    Ok(duals.cost(bound))
}

/// Over all numbers of vehicles and trips: the vehicles' cost, less what their working days pay, plus so much for each
/// trip.
fn least_for_the_fleet(rules: &Trips, duals: &Duals, for_a_trip: i128) -> Option<i128> {
    let instance = rules.instance;
    let (fleet, customers) = (&instance.fleet, instance.customers.len());
    let least_trips = rules.least_trips(&instance.customer_nodes().collect_vec());
    let included = fleet.vehicles.unwrap_or(customers);
    let most = if fleet.extra_vehicle_cost.is_some() { customers } else { included.min(customers) };
    let for_a_day = if duals.of_work > 0.0 { duals.units((duals.of_work * rules.day).next_up()) + 1 } else { 0 };
    let at_the_depot = least_trips as f64 * (instance.depot.load_time + instance.depot.unload_time);
    let least_work = at_the_depot + instance.customers.iter().map(|customer| customer.service).sum::<f64>();
    let cost = |vehicles: usize| {
        let trips =
            vehicles.max(least_trips)..=vehicles.saturating_mul(fleet.max_trips.unwrap_or(customers)).min(customers);
        let is_possible = !trips.is_empty() && least_work <= vehicles as f64 * rules.day * (1.0 + 1e-9);
        is_possible.then(|| {
            (duals.units(fleet.vehicle_cost) - for_a_day) * vehicles as i128
                + duals.units(fleet.extra_vehicle_cost.unwrap_or(0.0)) * vehicles.saturating_sub(included) as i128
                + (for_a_trip * *trips.start() as i128).min(for_a_trip * *trips.end() as i128)
        })
    };
    (fleet.min_vehicles.max(1)..=most).filter_map(cost).min()
}
