//! A relaxation whose columns are vehicles' days, with their windows. See `models/site-pooling-days.md`.

use good_lp::constraint;

use super::bundles::Bundles;
use super::cheapest_day::{Day, Prices, Table};
use super::grid::Grid;
use super::kind::limits;
use super::site_rows::{Aim, SiteRows, fleet_variables, priced_row, site_rows, terms};
use crate::columns::branch_and_price::{Family, Observer, branch_and_price};
use crate::columns::master::SparseColumn;
use crate::columns::merged;
use crate::domain::TOLERANCE;
use crate::milp::Model;
use crate::milp::highs::Refused;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::DELIVERY;
use crate::search::Budget;

/// The grids to choose from, the finest first: the most cells in a day, and the most shifts.
const GRIDS: [(f64, usize); 6] = [(1000.0, 16), (1000.0, 8), (500.0, 6), (500.0, 3), (250.0, 3), COARSEST];
const COARSEST: (f64, usize) = (125.0, 2);

/// A vehicle's room is counted in at most this many units.
const MOST_UNITS: usize = 36;

/// The looser direction gets as many units as keep the pairs of both within this. That matters for small vehicles.
const MOST_STATES: usize = 33;

/// The states that one pricing may look at, for each second of the budget. They are legs times cells, units and shifts.
const STATES_A_SECOND: f64 = 1e7;

/// The days of one kind of vehicle.
struct DaysOfKind<'a> {
    grid: Grid,
    table: Table,
    /// By node.
    sites: &'a [SiteRows],
    count: usize,
    trips: usize,
    work: usize,
    duration: usize,
}

pub(super) struct Days<'a> {
    instance: &'a SitePooling,
    /// Each is a number of vehicles, and the first of them.
    kinds: &'a [(usize, usize)],
    grids: Vec<Grid>,
}

impl<'a> Days<'a> {
    /// `None` if no grid is both fine enough for the instance and coarse enough for the budget.
    pub fn new(instance: &'a SitePooling, kinds: &'a [(usize, usize)], budget: &Budget) -> Option<Days<'a>> {
        Some(Days {
            instance,
            kinds,
            grids: finest_grids(
                instance,
                kinds,
                &budget.share(0.05),
                STATES_A_SECOND * budget.remaining().as_secs_f64(),
            )?,
        })
    }

    pub fn bound(self, observer: &dyn Observer, budget: &Budget) -> Result<(), Refused> {
        let Days { instance, kinds, grids } = self;
        let mut model = Model::new();
        let sites = site_rows(instance, kinds, Aim::Cost, &mut model);
        let mut families = Vec::new();
        for (&(count, vehicle), grid) in kinds.iter().zip(grids) {
            let name = instance.vehicle_ids.name(vehicle);
            let span = instance.span(vehicle) + TOLERANCE;
            let [used, trips] = fleet_variables(instance, (count, vehicle), &mut model);
            let duration = model.continuous("duration", name, 0.0..=span * count as f64);
            model.charge(instance.costs.vehicle.0 * used + instance.costs.duration.0 * duration);
            model.row("working_time", name, constraint!(duration <= span * used));
            families.push(DaysOfKind {
                count: priced_row(&mut model, constraint!(used == 0.0)),
                trips: priced_row(&mut model, constraint!(trips == 0.0)),
                work: priced_row(&mut model, constraint!(-1.0 * duration <= 0.0)),
                duration: priced_row(&mut model, constraint!(-1.0 * duration <= 0.0)),
                table: Table::new(&grid),
                sites: &sites,
                grid,
            });
        }
        branch_and_price(&model, &mut families, observer, budget)
    }
}

/// One for each kind, with no more than `affordable` states in all.
fn finest_grids(
    instance: &SitePooling,
    kinds: &[(usize, usize)],
    budget: &Budget,
    affordable: f64,
) -> Option<Vec<Grid>> {
    let day = instance.data().horizon - instance.window.opens;
    let legs = (instance.sites.len() as f64 + 10.0).powi(2);
    // Even a few pricings on the coarsest grid beat the bounds that would be left.
    let allowed = |grid| if grid == COARSEST { 12.0 * affordable } else { affordable };
    let fits =
        |grid @ (cells, shifts): (f64, usize), units: usize| legs * cells * (shifts * units) as f64 <= allowed(grid);
    if day < 1000.0 * TOLERANCE || !fits(COARSEST, kinds.len()) {
        return None;
    }
    let of_kind = |&(_, vehicle): &(usize, usize)| {
        let tight = limits(instance, vehicle).first().map_or(DELIVERY, |limit| limit.0);
        let first = Bundles::of(instance, vehicle, tight, MOST_UNITS, budget)?;
        let second =
            Bundles::of(instance, vehicle, 1 - tight, (MOST_STATES / (first.room + 1)).saturating_sub(1), budget)?;
        Some(if tight == DELIVERY { [first, second] } else { [second, first] })
    };
    let bundles: Vec<_> = kinds.iter().map(of_kind).collect::<Option<_>>()?;
    let units = bundles.iter().map(|[off, on]| (off.room + 1) * (on.room + 1)).sum();
    let (cells, shifts) = GRIDS.into_iter().find(|&grid| fits(grid, units))?;
    // Integer steps round integer times the least.
    let step = if day > cells / 8.0 { (day / cells).ceil() } else { (day / cells).log2().ceil().exp2() };
    kinds
        .iter()
        .zip(bundles)
        .map(|(&(_, vehicle), bundles)| Grid::new(instance, vehicle, step, shifts, bundles))
        .collect()
}

impl DaysOfKind<'_> {
    fn column(&self, day: &Day) -> SparseColumn {
        let own = [(self.count, -1.0), (self.trips, -day.trips), (self.work, day.work), (self.duration, day.duration)];
        SparseColumn { cost: day.cost, terms: merged(terms(self.sites, &day.visits).chain(own)) }
    }
}

impl Family for DaysOfKind<'_> {
    fn count_row(&self) -> usize {
        self.count
    }

    fn price(&mut self, duals: &[f64], budget: &Budget) -> Option<(f64, Vec<SparseColumn>)> {
        let prices = Prices {
            trip: duals[self.trips],
            work: -duals[self.work],
            duration: -duals[self.duration],
            visits: self.sites.iter().map(|rows| duals[rows.visits]).collect(),
            pallets: self.sites.iter().map(|rows| rows.pallets.map(|row| duals[row])).collect(),
        };
        let rounding = Table::rounding(&self.grid, &prices);
        let mut prices_found = Vec::new();
        let mut columns = Vec::new();
        for shift in &self.grid.shifts {
            if budget.is_spent() {
                return None;
            }
            if let Some((price, day)) = self.table.cheapest(&self.grid, shift, &prices) {
                prices_found.push(price + duals[self.count] - rounding);
                columns.push(self.column(&day));
            }
        }
        columns.dedup();
        Some((prices_found.into_iter().reduce(f64::min).unwrap_or(0.0), columns))
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::Arc;
    use std::time::Duration;

    use itertools::Itertools;
    use rand::Rng;
    use serde_json::{Value, json};

    use super::*;
    use crate::files::Files;
    use crate::search::{Random, random};
    use crate::solve::{Method, Options, Status, solve};

    struct Highest(Cell<f64>, f64);

    impl Observer for Highest {
        fn cutoff(&self) -> f64 {
            self.1
        }

        fn prove(&self, bound: f64) {
            self.0.set(self.0.get().max(bound));
        }

        fn is_promising(&self, _: f64) -> bool {
            true
        }
    }

    /// Three sites on roads without a triangle inequality. Times and loads come in steps of `grain`.
    fn instance(grain: f64, random: &mut Random) -> SitePooling {
        let mut any = |least: u32, most: u32| grain * f64::from(random.random_range(least..=most));
        let road = |time: f64| Some(time).filter(|&time| time < 29.0 * grain);
        let time: Vec<Vec<_>> =
            (0..4).map(|from| (0..4).map(|to| road(if from == to { 0.0 } else { any(0, 30) })).collect()).collect();
        let site = |site: usize| {
            let opening = |opens: f64| json!({"window": [opens, opens + any(5, 30)], "early_margin": any(0, 6), "late_margin": any(0, 6)});
            let windows: Value = [7, 11].map(|times| grain * (times * site * site % 90) as f64).map(opening).into();
            let [a, b, back] = [2, 1, 2].map(|most| (any(0, most) / grain).round());
            json!({
                "id": site, "location": site, "service": any(2, 8), "windows": windows,
                "deliver": {"a": a, "b": b}, "pickup": {"a": back},
            })
        };
        let sites: Value = (1..4).map(site).collect();
        let vehicle = |id: usize| {
            let capacity = json!({"pallets": any(2, 5), "weight": 7});
            json!({"id": id, "capacity": capacity, "max_duration": any(30, 90), "max_trips": id + 1})
        };
        let vehicles: Value = (0..2).map(vehicle).collect();
        SitePooling::read(json!({
            "locations": (0..4).map(|id| json!({"id": id})).collect::<Value>(),
            "travel": {"time": time},
            "platform": {"location": 0, "window": [any(0, 10), any(100, 130)], "turnaround": any(0, 8)},
            "products": [{"id": "a", "load": {"pallets": grain, "weight": 3}}, {"id": "b", "load": {"pallets": 2.0 * grain, "weight": 1}}],
            "costs": {"duration": any(0, 2), "margin": any(0, 3)},
            "sites": sites,
            "vehicles": vehicles,
        }))
        .unwrap()
    }

    #[test]
    fn the_bound_is_at_most_the_optimum_and_mostly_near_it() {
        let mut near = 0;
        for seed in 0..60 {
            let instance = Arc::new(instance([1.0, 0.73, 17.3][seed % 3], &mut random(0, seed)));
            let outcome = solve(&instance, None, &Options { method: Method::Mip, ..Options::default() }).unwrap();
            assert_eq!(outcome.status, Status::Optimal);
            let optimum = outcome.objective.unwrap();
            let budget = Budget::new(Duration::from_secs(60));
            let kinds =
                (0..2).filter(|&vehicle| instance.most_trips(vehicle) > 0).map(|vehicle| (1, vehicle)).collect_vec();
            let highest = Highest(Cell::new(0.0), 1.01 * optimum);
            Days::new(&instance, &kinds, &budget).unwrap().bound(&highest, &budget).unwrap();
            assert!(highest.0.get() <= optimum + 1e-6, "seed {seed}: {} above {optimum}", highest.0.get());
            near += usize::from(highest.0.get() > 0.98 * optimum);
        }
        assert!(near >= 30, "{near}");
    }
}
