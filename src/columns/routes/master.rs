//! The restricted master of a route model: its rows and then the cuts, over the routes found so far.

use std::sync::Arc as Shared;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::cuts::{Cut, Measure};
use super::model::RouteModel;
use super::snapshot::Snapshot;
use super::solution::{Selection, Solution, Used, repeated};
use crate::columns::master::{INTEGRAL, RestrictedMaster, SparseColumn, Variable};
use crate::columns::pricing::Route;
use crate::columns::smoothing::Centre;
use crate::columns::worth;
use crate::milp::Row;
use crate::milp::highs::{End, Highs, Refused};
use crate::search::Budget;

pub(super) struct Master<'a> {
    pub model: &'a RouteModel,
    pub lp: RestrictedMaster<Shared<Route>>,
    pub cuts: Vec<Shared<Cut>>,
    /// The stability centre for dual smoothing.
    pub centre: Option<Centre>,
    /// The cost of an artificial column.
    pub penalty: f64,
    cost_unit: f64,
    /// The routes that a dive has taken out of the problem.
    pub fixed: Vec<Shared<Route>>,
}

/// Something that is integral in every integer solution.
#[derive(Debug, Clone)]
pub(super) enum Quantity {
    Variable(usize),
    Flow(Measure),
}

impl<'a> Master<'a> {
    pub fn new(model: &'a RouteModel, snapshot: Snapshot) -> Result<Master<'a>, Refused> {
        let Snapshot { ranges, cuts, routes, basis, centre, penalty, cost_unit } = snapshot;
        let variables =
            model.variables.iter().zip(ranges).map(|(variable, range)| Variable { range, ..variable.clone() });
        let mut lp = RestrictedMaster::new(Highs::with_cost_unit(cost_unit), model.rows.clone(), variables.collect())?;
        // One on each side of each row, and a last one that meets all cuts at once.
        let misses = (0..model.rows.len()).flat_map(|row| [vec![(row, 1.0)], vec![(row, -1.0)]]).chain([Vec::new()]);
        lp.add_artificials(0.0, misses)?;

        let mut master = Master { model, lp, cuts: Vec::new(), centre, penalty, cost_unit, fixed: Vec::new() };
        master.set_penalty(penalty)?;
        master.add_cuts(cuts)?;
        master.add_routes(routes)?;
        basis.iter().for_each(|basis| master.lp.highs().set_basis(basis));
        Ok(master)
    }

    /// A new master goes on from this where this one is.
    pub fn snapshot(&mut self) -> Snapshot {
        Snapshot {
            ranges: self.lp.variables().iter().map(|variable| variable.range).collect(),
            cuts: self.cuts.clone(),
            routes: self.lp.columns().to_vec(),
            basis: self.lp.highs().basis(),
            centre: self.centre.clone(),
            penalty: self.penalty,
            cost_unit: self.cost_unit,
        }
    }

    /// The mean dual of a visit.
    pub fn mean_dual(&self) -> f64 {
        self.centre.as_ref().map_or(0.0, |centre| centre.value.max(0.0)) / self.model.visits()
    }

    pub fn row_count(&self) -> usize {
        self.lp.rows().len()
    }

    pub fn set_penalty(&mut self, penalty: f64) -> Result<(), Refused> {
        self.penalty = penalty;
        let mut costs = vec![penalty; 2 * self.model.rows.len()];
        costs.push(penalty * self.model.rows.len() as f64);
        self.lp.highs().set_costs(self.model.variables.len(), &costs)
    }

    /// A route's coefficients in the model's rows and in the cuts.
    pub fn terms(&self, route: &Route) -> Vec<(usize, f64)> {
        let items = self.model.items_on(route);
        let in_cuts = (self.model.rows.len()..).zip(self.cuts.iter().map(|cut| cut.measure.of(route, &items)));
        self.model.terms(route).into_iter().chain(in_cuts.filter(|term| term.1 != 0.0)).collect()
    }

    pub fn column(&self, route: &Route) -> SparseColumn {
        SparseColumn { cost: route.cost, terms: self.terms(route) }
    }

    pub fn reduced_cost(&self, route: &Route, duals: &[f64]) -> f64 {
        route.cost - worth(&self.terms(route), duals)
    }

    pub fn add_routes(&mut self, routes: Vec<Shared<Route>>) -> Result<(), Refused> {
        self.lp.add_columns(routes.into_iter().map(|route| (self.column(&route), route)).collect_vec())
    }

    /// Those of `routes` that the master does not have.
    pub fn new_among(&self, routes: impl IntoIterator<Item = Route>) -> Vec<Shared<Route>> {
        let known: FxHashSet<_> = self.lp.columns().iter().map(|route| route.key()).collect();
        routes.into_iter().filter(|route| !known.contains(&route.key())).map(Shared::new).collect()
    }

    pub fn add_cuts(&mut self, cuts: Vec<Shared<Cut>>) -> Result<(), Refused> {
        let routes = self.lp.columns().iter().map(|route| (route, self.model.items_on(route))).collect_vec();
        let last_artificial = self.lp.first_column() - 1;
        let row = |cut: &Shared<Cut>| {
            let coefficients = routes.iter().map(|(route, items)| cut.measure.of(route, items));
            let terms = (last_artificial..).zip([cut.lower.max(0.0)].into_iter().chain(coefficients));
            Row { terms: terms.filter(|term| term.1 != 0.0).collect(), lower: cut.lower, upper: cut.upper }
        };
        self.lp.add_rows(&cuts.iter().map(row).collect_vec())?;
        self.cuts.extend(cuts);
        let rows = self.row_count();
        self.centre.iter_mut().for_each(|centre| centre.duals.resize(rows.max(centre.duals.len()), 0.0));
        Ok(())
    }

    /// `keep` is given each cut with its row.
    pub fn retain_cuts(&mut self, keep: impl Fn(usize, &Cut) -> bool) -> Result<(), Refused> {
        let rows = (self.model.rows.len()..).zip(std::mem::take(&mut self.cuts));
        let (kept, dropped): (Vec<_>, Vec<_>) = rows.partition(|(row, cut)| keep(*row, cut));
        self.cuts = kept.into_iter().map(|(_, cut)| cut).collect();
        let dropped = dropped.into_iter().map(|(row, _)| row).collect_vec();
        if let Some(centre) = &mut self.centre {
            dropped.iter().rev().for_each(|&row| _ = centre.duals.remove(row));
        }
        self.lp.delete_rows(&dropped)
    }

    /// Takes a route out of the problem, as one that is driven. The master must have no cuts.
    pub fn fix(&mut self, route: &Shared<Route>) -> Result<(), Refused> {
        self.fixed.push(Shared::clone(route));
        self.model.terms(route).into_iter().try_for_each(|(row, coefficient)| {
            let (lower, upper) = self.lp.rows()[row];
            self.lp.set_row_range(row, (lower - coefficient, upper - coefficient))
        })
    }

    fn fixed_cost(&self) -> f64 {
        self.fixed.iter().map(|route| route.cost).sum()
    }

    /// `None` if time ran out, or HiGHS failed.
    pub fn solve(&mut self, budget: &Budget) -> Option<Solution> {
        let mut lp = Some(self.lp.solve(budget)).filter(|lp| lp.end == End::Optimal)?;
        lp.objective += self.fixed_cost();
        Some(Solution { routes: self.used(&lp.values), lp })
    }

    fn used(&self, values: &[f64]) -> Vec<Used> {
        let routes = self.lp.columns().iter().zip(values).filter(|&(_, &value)| value > INTEGRAL);
        routes.map(|(route, &value)| Used { route: route.clone(), value, items: self.model.items_on(route) }).collect()
    }

    /// The Lagrangian bound of any duals with the right signs. `least` has, for each network, a reduced cost that none
    /// of its routes is below.
    pub fn lagrangian(&self, duals: &[f64], least: &[f64]) -> f64 {
        let of_its_routes = |variable: usize| self.model.counted[variable].map_or(0.0, |network| least[network]);
        self.fixed_cost() + self.lp.lagrangian(duals, of_its_routes)
    }

    /// As [`Master::lagrangian`], if there were about as many routes as in `solution`. It is no bound, but it is nearer
    /// to the LP's optimum where the fleet is far larger than needed.
    pub fn estimate(&self, duals: &[f64], least: &[f64], solution: &Solution) -> f64 {
        let mut least = least.to_vec();
        for ((variable, counted), value) in
            self.lp.variables().iter().zip(&self.model.counted).zip(&solution.lp.variables)
        {
            counted.iter().for_each(|&network| least[network] *= ((value + 1.0) / variable.range.1).min(1.0));
        }
        self.lagrangian(duals, &least)
    }

    /// Strong branching: the LP's values over the routes at hand, with a quantity at most `floor` and with it above.
    pub fn probe(&mut self, quantity: &Quantity, floor: f64, budget: &Budget) -> Result<[f64; 2], Refused> {
        let basis = self.lp.highs().basis();
        let row = self.row_count();
        if let Quantity::Flow(measure) = quantity {
            self.add_cuts(vec![Shared::new(Cut {
                measure: measure.clone(),
                lower: floor + 1.0,
                upper: f64::INFINITY,
            })])?;
        }
        let mut values = [f64::INFINITY; 2];
        for (value, (lower, upper)) in values.iter_mut().zip([(0.0, floor), (floor + 1.0, f64::INFINITY)]) {
            let lp = match *quantity {
                Quantity::Flow(_) => self.lp.set_row_range(row, (lower, upper)).map(|()| self.lp.solve_once(budget))?,
                Quantity::Variable(variable) => {
                    let range = self.lp.variables()[variable].range;
                    self.lp.set_range(variable, (lower.max(range.0), upper.min(range.1)))?;
                    let lp = self.lp.solve_once(budget);
                    self.lp.set_range(variable, range).map(|()| lp)?
                }
            };
            *value = if lp.end == End::Infeasible { f64::INFINITY } else { lp.objective };
        }
        self.retain_cuts(|position, _| position != row)?;
        basis.iter().for_each(|basis| self.lp.highs().set_basis(basis));
        Ok(values)
    }

    /// Solves the master as a MIP over its routes, from `start` if that fits. It looks only up to `cutoff`, and
    /// returns a bound, which is just beyond that if it finds nothing, with the best solution.
    pub fn solve_as_mip(
        mut self,
        start: &[Route],
        cutoff: f64,
        budget: &Budget,
    ) -> Result<(f64, Option<Selection>), Refused> {
        let cutoff = cutoff * (1.0 + 1e-8) + 1e-9 * self.cost_unit;
        self.add_routes(self.new_among(start.iter().cloned()))?;
        self.lp.make_integer(|route| start.iter().filter(|&used| *used == **route).count() as f64)?;
        // Without presolve, HiGHS's "infeasible" needs no second opinion.
        self.lp.highs().be_strict();
        self.lp.highs().set_cutoff(cutoff);
        let mip = self.lp.solve_mip(budget);
        let bound = if mip.end == End::Infeasible { cutoff } else { cutoff.min(mip.bound) };
        Ok((bound, mip.values.map(|values| repeated(&self.used(&values)))))
    }
}
