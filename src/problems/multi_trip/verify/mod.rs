//! Works out a lower bound from a certificate. It trusts nothing in that, and calls no code of the searches, the
//! formulations or the bounds. Costs are summed as integers. `docs/certificates.md` has the proof.

mod grid;
mod rules;
mod trips;

use itertools::Itertools;

use super::MultiTrip;
use crate::domain::Faults;
use crate::domain::certificate::Certificate;
use crate::domain::fields::Id;
use grid::Grid;
use rules::Rules;

/// Costs count in units that make the largest dual about two to this power.
const DUAL_BITS: i32 = 22;

const MOST_NEIGHBOURS: usize = 16;

/// A certificate by node, in whole units of cost.
struct Duals {
    /// A power of two, so that dividing by it is exact.
    unit: f64,
    of_visits: Vec<i64>,
    of_a_trip: i64,
    /// In the instance's own units. It is not negative.
    of_work: f64,
    /// Sets of nodes, with duals that are not negative.
    cuts: Vec<(Vec<usize>, i64)>,
    neighbours: Vec<Vec<usize>>,
    next: Vec<Vec<usize>>,
}

impl Duals {
    fn read(instance: &MultiTrip, certificate: &Certificate, rules: &Rules) -> Result<Duals, Faults> {
        let all = certificate.customers.iter().map(|it| it.dual).chain(certificate.cuts.iter().map(|it| it.dual));
        let largest = all.fold(certificate.trip_dual.abs(), |largest, dual| largest.max(dual.abs()));
        let unit = 2.0_f64.powi(largest.clamp(1e-30, 1e30).log2() as i32 - DUAL_BITS);
        let whole = |dual: f64| i64::from((dual / unit) as i32);
        let mut faults = Faults::default();
        let mut nodes = |ids: &[Id], place: String| {
            ids.iter().filter_map(|id| Some(instance.ids.find(&id.0, &place, &mut faults)? + 1)).unique().collect_vec()
        };
        let size = instance.customers.len() + 1;
        let mut duals = Duals {
            unit,
            of_visits: vec![0; size],
            of_a_trip: whole(certificate.trip_dual),
            of_work: if rules.day.is_finite() {
                certificate.work_dual.clamp(0.0, unit * 1e18 / rules.day)
            } else {
                0.0
            },
            cuts: Vec::new(),
            neighbours: vec![Vec::new(); size],
            next: vec![Vec::new(); size],
        };
        for (position, customer) in certificate.customers.iter().enumerate() {
            for node in nodes(std::slice::from_ref(&customer.id), format!("customers[{position}].id")) {
                duals.of_visits[node] = whole(customer.dual);
                duals.next[node] = nodes(&customer.next, format!("customers[{position}].next"));
                duals.neighbours[node] = nodes(&customer.neighbours, format!("customers[{position}].neighbours"));
                duals.neighbours[node].truncate(MOST_NEIGHBOURS);
            }
        }
        for (position, cut) in certificate.cuts.iter().enumerate() {
            duals.cuts.push((nodes(&cut.customers, format!("cuts[{position}].customers")), whole(cut.dual).max(0)));
        }
        faults.or(duals)
    }

    /// Rounded down.
    fn units(&self, cost: f64) -> i128 {
        ((cost / self.unit) as i128).min(1 << 90)
    }
}

pub(super) fn verify(instance: &MultiTrip, certificate: &Certificate) -> Result<f64, Faults> {
    let rules = Rules::new(instance);
    let duals = Duals::read(instance, certificate, &rules)?;
    let ends = trips::cheapest_by_last_stop(&rules, &Grid::new(&rules, certificate)?, &duals)?;

    let for_cuts = duals.cuts.iter().map(|(nodes, dual)| i128::from(*dual) * rules.least_trips(nodes) as i128);
    let earned = for_cuts.chain(duals.of_visits.iter().map(|&dual| i128::from(dual))).sum::<i128>();
    // At most one trip ends at each customer, and none is cheaper than the cheapest of all.
    let of_a_trip = i128::from(duals.of_a_trip);
    let by_ends = least_for_the_fleet(&rules, &duals, of_a_trip)
        .map(|fleet| fleet + ends.iter().map(|&end| i128::from(end.min(0))).sum::<i128>());
    let by_least =
        ends.iter().min().and_then(|&least| least_for_the_fleet(&rules, &duals, of_a_trip + i128::from(least)));
    let bound = by_ends.max(by_least).map_or(0, |rest| earned + rest);
    Ok(((bound as f64).next_down() * duals.unit).max(0.0))
}

/// Over all numbers of vehicles and trips: the vehicles' cost, less what their working days pay, plus so much for each
/// trip.
fn least_for_the_fleet(rules: &Rules, duals: &Duals, for_a_trip: i128) -> Option<i128> {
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
