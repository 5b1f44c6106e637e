//! Column generation over legs at any size: a master without the simplex method, and pricing supply point by supply
//! point. See `models/multi-zone-priced-legs.md`.

mod pricer;
mod side;

use std::time::Instant;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::calls::{Call, legs_of_plan, link};
use crate::columns::descent::Descent;
use crate::columns::master::{SparseColumn, Variable};
use crate::columns::worth;
use crate::milp::lagrangian_value;
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::plan::Plan;
use crate::search::Budget;
use pricer::{Priced, Pricer};

/// Heuristic pricing keeps this many labels at a stop for each number of stops. The width doubles, up to the second,
/// when a pass finds less than this share of what the first pass of its width found.
const WIDTHS: (usize, usize) = (2, 32);
const EXHAUSTED: f64 = 0.3;

/// The updates of the master between two pricings, and the idle columns that it keeps for each row.
const UPDATES: usize = 4;
const COLUMNS_A_ROW: usize = 5;

/// The first exact pricing comes by this share of the time. The last begins this many times its length before the end.
const FIRST_BOUND: f64 = 0.4;
const RESERVE: f64 = 1.4;

/// The master's steps: for a visit, as a share of its mean cost; and for a flow, of a vehicle's cost over their number.
const VISIT_STEP: f64 = 0.2;
const FLOW_STEP: f64 = 0.7;

/// The generation ends when its bound is this near to the master's value; or at the second, if it can branch.
const NEAR: f64 = 1e-3;
const NEAR_TO_BRANCH: f64 = 1e-2;

/// A smaller part of a vehicle is not worth a branch.
const LEAST_FRACTION: f64 = 0.1;

/// The master's only variable.
const VEHICLES: usize = 0;

/// The master's rows: each customer's visit, two flows of vehicles through each supply point, and the vehicles' number.
#[derive(Clone, Copy)]
struct Rows<'a>(&'a MultiZone);

impl Rows<'_> {
    fn flow(self, supply: usize, unloads: bool) -> usize {
        self.0.customers().len() + 2 * (supply - self.0.supply_points().start) + usize::from(unloads)
    }

    fn vehicles(self) -> usize {
        self.flow(self.0.supply_points().end, false)
    }

    fn ranges(self) -> Vec<(f64, f64)> {
        (0..=self.vehicles()).map(|row| if row < self.0.customers().len() { (1.0, 1.0) } else { (0.0, 0.0) }).collect()
    }

    fn term(self, call: Call) -> Option<(usize, f64)> {
        match call {
            Call::Source | Call::Sink => None,
            Call::Garage => Some((self.vehicles(), 1.0)),
            Call::Delivery(node) | Call::Pickup { node, .. } => Some((node - 1, 1.0)),
            Call::Arrival { supply, unloads } => Some((self.flow(supply, unloads), 1.0)),
            Call::Departure { supply, unloaded, .. } => Some((self.flow(supply, unloaded), -1.0)),
        }
    }

    fn earned(self, call: Call, duals: &[f64]) -> f64 {
        worth(self.term(call).as_slice(), duals)
    }

    fn terms(self, leg: &[Call]) -> Vec<(usize, f64)> {
        crate::columns::merged(leg.iter().filter_map(|&call| self.term(call)))
    }
}

/// The plans with a number of vehicles in some range.
#[derive(Clone)]
struct Node {
    master: Descent<Vec<Call>>,
    vehicles: (f64, f64),
    bound: f64,
    width: usize,
    is_root: bool,
}

impl Node {
    /// A part of a vehicle is far cheaper than a whole one. Only the root branches on that.
    fn fractional_vehicles(&self, instance: &MultiZone) -> Option<f64> {
        let vehicles = self.master.value(VEHICLES);
        let is_fractional = (vehicles - vehicles.round()).abs() > LEAST_FRACTION;
        (self.is_root && instance.vehicle_cost > 0.0 && is_fractional).then_some(vehicles)
    }
}

struct Generation<'a> {
    rows: Rows<'a>,
    pricer: Pricer<'a>,
    /// The cost of the best plan.
    cutoff: &'a dyn Fn() -> f64,
    exact_seconds: Option<f64>,
}

/// Raises a bound from a feasible plan, whose cost `cutoff` gives at first. No plan has fewer than `least_vehicles`.
pub(super) fn bound(
    instance: &MultiZone,
    plan: &Plan,
    least_vehicles: f64,
    cutoff: &dyn Fn() -> f64,
    budget: &Budget,
    prove: &dyn Fn(f64),
) {
    let rows = Rows(instance);
    let Some(mut root) = root(rows, plan, least_vehicles) else { return };
    let Some(pricer) = Pricer::new(rows, budget) else { return };
    let mut generation = Generation { rows, pricer, cutoff, exact_seconds: None };
    generation.solve(&mut root, budget, prove);

    if let Some(vehicles) = root.fractional_vehicles(instance).filter(|_| root.bound < cutoff()) {
        let [mut fewer, mut more] =
            [(root.vehicles.0, vehicles.floor()), (vehicles.ceil(), root.vehicles.1)].map(|range| {
                let mut child = Node { vehicles: range, is_root: false, ..root.clone() };
                child.master.set_range(VEHICLES, range);
                child
            });
        generation.solve(&mut more, &budget.share(0.5), &|_| {});
        let others = more.bound;
        let cutoff = || cutoff().min(others);
        Generation { cutoff: &cutoff, ..generation }.solve(&mut fewer, budget, &|bound| prove(bound.min(others)));
    }
}

/// `None` if the plan's driving costs nothing, as the duals then have no scale.
fn root(rows: Rows, plan: &Plan, least_vehicles: f64) -> Option<Node> {
    let instance = rows.0;
    let legs = legs_of_plan(instance, plan);
    let column = |leg: Vec<Call>| {
        let ends = matches!(leg.last()?, Call::Arrival { .. });
        let moves = leg.iter().chain((!ends).then_some(&Call::Sink)).tuple_windows();
        let cost = moves.map(|(&from, &to)| Some(link(instance, from, to)?.cost)).sum::<Option<f64>>()?;
        Some((SparseColumn { cost, terms: rows.terms(&leg) }, leg))
    };
    let columns = legs.filter_map(column).collect_vec();
    let customers = instance.customers().len();
    let driving: f64 = columns.iter().map(|(column, _)| column.cost).sum();
    let mean = Some(driving / customers as f64).filter(|mean| mean.is_normal())?;

    let vehicles = (least_vehicles, instance.data().vehicles as f64);
    let variable = Variable { cost: instance.vehicle_cost, range: vehicles, terms: vec![(rows.vehicles(), -1.0)] };
    let mut duals = vec![0.0; rows.vehicles() + 1];
    duals[..customers].fill(mean);
    duals[rows.vehicles()] = -instance.vehicle_cost;
    let for_flows = FLOW_STEP * instance.vehicle_cost / plan.driven_routes().count() as f64;
    let mut steps = vec![for_flows.max(VISIT_STEP * mean); duals.len()];
    steps[..customers].fill(VISIT_STEP * mean);
    let mut master = Descent::new(&rows.ranges(), &[variable], duals, steps);
    master.add(columns);
    Some(Node { master, vehicles, bound: 0.0, width: WIDTHS.0, is_root: true })
}

impl Generation<'_> {
    /// Generates columns until the node's bound is near its value or beyond the cutoff, or the time is up.
    fn solve(&mut self, node: &mut Node, budget: &Budget, prove: &dyn Fn(f64)) {
        let early = budget.share(FIRST_BOUND);
        let halfway = budget.share(0.5);
        let mut first_promise = None;
        let mut is_exact = false;
        while !budget.is_spent() && node.bound < (self.cutoff)() {
            let began = Instant::now();
            let value = node.master.improve(UPDATES);
            let master_seconds = began.elapsed().as_secs_f64();
            let left = budget.remaining().as_secs_f64();
            let is_due =
                self.exact_seconds.map_or(early.is_spent(), |exact| left < RESERVE * exact + 2.0 * master_seconds);
            let width = (!is_exact && !is_due).then_some(node.width);

            let mut duals = self.duals(node);
            let Some(Priced { legs, shortfall }) = self.pricer.price(&mut duals, width, budget) else { return };
            let seconds = began.elapsed().as_secs_f64() - master_seconds;
            let estimate = self.value(node, &duals) - shortfall;
            log::debug!(
                "master {value:.4} in {master_seconds:.3} s; width {width:?} gives {estimate:.4} in {seconds:.3} s"
            );
            if width.is_none() {
                self.exact_seconds = Some(seconds);
                node.bound = node.bound.max(estimate);
                log::info!("{:.2} vehicles: master {value:.4}, bound {estimate:.4}", node.master.value(VEHICLES));
                prove(node.bound);
                // A branch needs time for two more generations.
                let may_branch = !halfway.is_spent() && node.fractional_vehicles(self.rows.0).is_some();
                if (value - estimate).abs() <= value * if may_branch { NEAR_TO_BRANCH } else { NEAR } {
                    return;
                }
                is_exact = seconds < 2.0 * master_seconds;
            } else if shortfall < (EXHAUSTED * *first_promise.get_or_insert(shortfall)).max(NEAR * value / 2.0) {
                is_exact = node.width == WIDTHS.1;
                node.width = WIDTHS.1.min(2 * node.width);
                first_promise = None;
            }

            node.master.trim(COLUMNS_A_ROW * duals.len());
            let known: FxHashSet<_> = node.master.generated().map(|(leg, _)| leg).collect();
            let new = legs.into_iter().filter(|(_, leg)| !known.contains(leg)).map(|(reduced_cost, leg)| {
                let terms = self.rows.terms(&leg);
                (SparseColumn { cost: reduced_cost + worth(&terms, &duals), terms }, leg)
            });
            node.master.add(new.collect_vec());
        }
    }

    /// The master's. Noise must not make vehicles look profitable, as the bound would then count the whole fleet.
    fn duals(&self, node: &Node) -> Vec<f64> {
        let mut duals = node.master.duals.clone();
        if node.master.value(VEHICLES) < node.vehicles.1 - 1.0 {
            let dual = &mut duals[self.rows.vehicles()];
            *dual = dual.max(-self.rows.0.vehicle_cost);
        }
        duals
    }

    /// The Lagrangian bound, if no leg had a negative reduced cost.
    fn value(&self, node: &Node, duals: &[f64]) -> f64 {
        let of_a_vehicle = self.rows.0.vehicle_cost + duals[self.rows.vehicles()];
        lagrangian_value(duals.iter().copied().zip(self.rows.ranges()).chain([(of_a_vehicle, node.vehicles)]))
    }
}
