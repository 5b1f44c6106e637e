//! A relaxation whose columns are single trips with whole items, and whose like vehicles pool their working time. See
//! `models/site-pooling-trips.md`.

use good_lp::constraint;

use super::bundles::Bundles;
use super::cheapest_trip::{Prices, TripTable};
use super::site_rows::{Aim, SiteRows, fleet_variables, priced_row, site_rows, terms};
use crate::columns::branch_and_price::{Family, Observer, branch_and_price};
use crate::columns::master::SparseColumn;
use crate::columns::merged;
use crate::domain::TOLERANCE;
use crate::milp::Model;
use crate::milp::highs::Refused;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, PICKUP};
use crate::search::Budget;

/// A vehicle's room is counted in at most this many units, in each direction.
const MOST_UNITS: usize = 24;

/// A trip nearly pays if its reduced cost is under this share of the dearest pallet's dual.
const NEARLY: f64 = 0.1;

/// The trips of one kind of vehicle.
struct TripsOfKind<'a> {
    table: TripTable,
    /// By node.
    sites: &'a [SiteRows],
    count: usize,
    work: usize,
    /// 1 if the master minimises cost, and otherwise 0.
    cost_weight: f64,
}

/// Each kind is a number of vehicles, and the first of them.
pub(super) fn bound(
    instance: &SitePooling,
    kinds: &[(usize, usize)],
    aim: Aim,
    observer: &dyn Observer,
    budget: &Budget,
) -> Result<(), Refused> {
    let mut model = Model::new();
    let sites = site_rows(instance, kinds, aim, &mut model);
    let cost_weight = f64::from(aim == Aim::Cost);
    let mut families = Vec::new();
    for &(count, vehicle) in kinds {
        let bundles = [DELIVERY, PICKUP].map(|direction| Bundles::of(instance, vehicle, direction, MOST_UNITS, budget));
        let [Some(deliveries), Some(pickups)] = bundles else { return Ok(()) };
        let name = instance.vehicle_ids.name(vehicle);
        let [used, trips] = fleet_variables(instance, (count, vehicle), &mut model);
        let turning = instance.turnaround * (trips - used);
        model.charge(cost_weight * (instance.costs.vehicle.0 * used + instance.costs.duration.0 * turning.clone()));
        model.row("a_trip_each", name, constraint!(used <= trips));
        families.push(TripsOfKind {
            count: priced_row(&mut model, constraint!(trips == 0.0)),
            work: priced_row(&mut model, constraint!(turning <= (instance.span(vehicle) + TOLERANCE) * used)),
            table: TripTable::new(instance, vehicle, [deliveries, pickups]),
            sites: &sites,
            cost_weight,
        });
    }
    branch_and_price(&model, &mut families, observer, budget)
}

impl Family for TripsOfKind<'_> {
    fn count_row(&self) -> usize {
        self.count
    }

    fn price(&mut self, duals: &[f64], budget: &Budget) -> Option<(f64, Vec<SparseColumn>)> {
        let prices = Prices {
            cost: self.cost_weight,
            work: -duals[self.work],
            visits: self.sites.iter().map(|rows| duals[rows.visits]).collect(),
            pallets: self.sites.iter().map(|rows| rows.pallets.map(|row| duals[row])).collect(),
        };
        // The duals may be smoothed ones, so trips that nearly pay at them are of use too.
        let below =
            NEARLY * prices.pallets.iter().flatten().fold(0.0, |most, price| price.abs().max(most)) - duals[self.count];
        let (least, trips) = self.table.cheapest(&prices, below, budget)?;
        let columns = trips.into_iter().map(|trip| SparseColumn {
            cost: self.cost_weight * trip.cost,
            terms: merged(terms(self.sites, &trip.calls).chain([(self.count, -1.0), (self.work, trip.work)])),
        });
        Some((if least.is_finite() { least + duals[self.count] } else { 0.0 }, columns.collect()))
    }
}
