//! The restricted master of a route model: its rows and then the cuts, over the routes found so far.

use std::sync::Arc as Shared;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::cuts::{Cut, CutIndex, Measure};
use super::model::RouteModel;
use super::snapshot::Snapshot;
use super::solution::{Selection, Solution, Used, repeated};
use crate::columns::master::{INTEGRAL, RestrictedMaster, SparseColumn, Variable};
use crate::columns::pricing::Route;
use crate::columns::smoothing::Centre;
use crate::columns::worth;
use crate::milp::highs::{End, Highs, Refused};
use crate::milp::lp::LinearProgram;
use crate::milp::simplex::Simplex;
use crate::milp::{Row, power_of_two_near};
use crate::search::Budget;

/// A master that begins with more rows than this goes to HiGHS, as a dense inverse would be slower than its sparse factors.
const MOST_DENSE_ROWS: usize = 800;

/// The bound of a MIP over enumerated routes is taken as proof, so its unit makes the cutoff about this large.
const TYPICAL_CUTOFF: f64 = 1e4;

pub(super) struct Master<'a> {
    pub model: &'a RouteModel,
    pub lp: RestrictedMaster<Shared<Route>, dyn LinearProgram>,
    index: CutIndex,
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
        let solver: Box<dyn LinearProgram> = if model.rows.len() + cuts.len() <= MOST_DENSE_ROWS {
            Box::new(Simplex::new(cost_unit))
        } else {
            Box::new(Highs::with_cost_unit(cost_unit))
        };
        let mut lp = RestrictedMaster::new(solver, model.rows.clone(), variables.collect())?;
        // One on each side of each row, and a last one that meets all cuts at once.
        let misses = (0..model.rows.len()).flat_map(|row| [vec![(row, 1.0)], vec![(row, -1.0)]]).chain([Vec::new()]);
        lp.add_artificials(0.0, misses)?;

        let index = CutIndex::new(model.items.len(), Vec::new());
        let mut master = Master { model, lp, index, centre, penalty, cost_unit, fixed: Vec::new() };
        master.set_penalty(penalty)?;
        master.add_cuts(cuts)?;
        master.add_routes(routes)?;
        basis.iter().for_each(|basis| master.lp.solver().set_basis(basis));
        Ok(master)
    }

    /// A new master goes on from this where this one is.
    pub fn snapshot(&mut self) -> Snapshot {
        Snapshot {
            ranges: self.lp.variables().iter().map(|variable| variable.range).collect(),
            cuts: self.cuts().to_vec(),
            routes: self.lp.columns().to_vec(),
            basis: self.lp.solver().basis(),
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
        self.lp.solver().set_costs(self.model.variables.len(), &costs)
    }

    /// A route's coefficients in the model's rows and in the cuts.
    pub fn terms(&self, route: &Route) -> Vec<(usize, f64)> {
        let in_cuts = self.index.terms(route, &self.model.items_on(route)).into_iter();
        let mut terms = self.model.terms(route);
        terms.extend(in_cuts.map(|(cut, coefficient)| (self.model.rows.len() + cut, coefficient)));
        terms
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

    pub fn cuts(&self) -> &[Shared<Cut>] {
        self.index.cuts()
    }

    fn set_cuts(&mut self, cuts: Vec<Shared<Cut>>) {
        self.index = CutIndex::new(self.model.items.len(), cuts);
    }

    pub fn add_cuts(&mut self, cuts: Vec<Shared<Cut>>) -> Result<(), Refused> {
        let first = self.lp.first_column();
        let row = |cut: &Shared<Cut>| {
            let by_the_last_artificial = (cut.lower > 0.0).then_some((first - 1, cut.lower));
            Row { terms: by_the_last_artificial.into_iter().collect(), lower: cut.lower, upper: cut.upper }
        };
        let mut rows = cuts.iter().map(row).collect_vec();
        let new = CutIndex::new(self.model.items.len(), cuts);
        for (column, route) in (first..).zip(self.lp.columns()) {
            let terms = new.terms(route, &self.model.items_on(route));
            terms.into_iter().for_each(|(cut, coefficient)| rows[cut].terms.push((column, coefficient)));
        }
        self.lp.add_rows(&rows)?;
        self.set_cuts([self.cuts(), new.cuts()].concat());
        let rows = self.row_count();
        self.centre.iter_mut().for_each(|centre| centre.duals.resize(rows.max(centre.duals.len()), 0.0));
        Ok(())
    }

    /// `keep` is given each cut with its row.
    pub fn retain_cuts(&mut self, keep: impl Fn(usize, &Cut) -> bool) -> Result<(), Refused> {
        let rows = (self.model.rows.len()..).zip(self.cuts().iter().cloned());
        let (kept, dropped): (Vec<_>, Vec<_>) = rows.partition(|(row, cut)| keep(*row, cut));
        self.set_cuts(kept.into_iter().map(|(_, cut)| cut).collect());
        let dropped = dropped.into_iter().map(|(row, _)| row).collect_vec();
        if let Some(centre) = &mut self.centre {
            dropped.iter().rev().for_each(|&row| _ = centre.duals.remove(row));
        }
        self.lp.delete_rows(&dropped)
    }

    /// Takes the limits off the memories of the subset rows, once no labelling has to bear them.
    pub fn lift_cuts(&mut self) -> Result<(), Refused> {
        let cuts = self.cuts().iter().map(|cut| Shared::new(cut.lifted())).collect();
        *self = Master::new(self.model, Snapshot { cuts, ..self.snapshot() })?;
        Ok(())
    }

    /// Takes a route out of the problem, as one that is driven.
    pub fn fix(&mut self, route: &Shared<Route>) -> Result<(), Refused> {
        self.fixed.push(Shared::clone(route));
        self.terms(route).into_iter().try_for_each(|(row, coefficient)| {
            let (lower, upper) = self.lp.rows()[row];
            self.lp.set_row_range(row, (lower - coefficient, upper - coefficient))
        })
    }

    fn fixed_cost(&self) -> f64 {
        self.fixed.iter().map(|route| route.cost).sum()
    }

    /// `None` if time ran out, or the solver failed.
    pub fn solve(&mut self, budget: &Budget) -> Option<Solution> {
        let mut lp = Some(self.lp.solve(budget)).filter(|lp| lp.end == End::Optimal)?;
        lp.objective += self.fixed_cost();
        Some(Solution { routes: self.used(self.lp.columns().iter().zip(lp.values.iter().copied())), lp })
    }

    /// Those of the routes that have a value.
    pub fn used<'r>(&self, routes: impl Iterator<Item = (&'r Shared<Route>, f64)>) -> Vec<Used> {
        let routes = routes.filter(|&(_, value)| value > INTEGRAL);
        routes.map(|(route, value)| Used { route: route.clone(), value, items: self.model.items_on(route) }).collect()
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

    /// Strong branching. `judge` gets a function that gives, for the candidate at a position, the LP's values over the
    /// routes at hand with its quantity at most its floor, and above.
    pub fn probe<T>(
        &mut self,
        candidates: &[(&Quantity, f64)],
        budget: &Budget,
        judge: impl FnOnce(&mut dyn FnMut(usize) -> Result<[f64; 2], Refused>) -> Result<T, Refused>,
    ) -> Result<T, Refused> {
        const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
        // Each flow gets its row at once, so that the basis stays the same from one to the next.
        let first = self.row_count();
        let row = |&(quantity, floor): &(&Quantity, f64)| match quantity {
            Quantity::Flow(measure) => {
                Some(Shared::new(Cut { measure: measure.clone(), lower: floor + 1.0, upper: FREE.1 }))
            }
            Quantity::Variable(_) => None,
        };
        self.add_cuts(candidates.iter().filter_map(row).collect())?;
        (first..self.row_count()).try_for_each(|row| self.lp.set_row_range(row, FREE))?;
        self.lp.solve_once(budget);
        let basis = self.lp.solver().basis();
        let mut value = |position: usize, (lower, upper): (f64, f64)| {
            let lp = match *candidates[position].0 {
                Quantity::Flow(_) => {
                    let row =
                        first + candidates[..position].iter().filter(|one| matches!(one.0, Quantity::Flow(_))).count();
                    self.lp.set_row_range(row, (lower, upper))?;
                    let lp = self.lp.solve_once(budget);
                    self.lp.set_row_range(row, FREE).map(|()| lp)?
                }
                Quantity::Variable(variable) => {
                    let range = self.lp.variables()[variable].range;
                    self.lp.set_range(variable, (lower.max(range.0), upper.min(range.1)))?;
                    let lp = self.lp.solve_once(budget);
                    self.lp.set_range(variable, range).map(|()| lp)?
                }
            };
            basis.iter().for_each(|basis| self.lp.solver().set_basis(basis));
            Ok(if lp.end == End::Infeasible { f64::INFINITY } else { lp.objective })
        };
        let judged = judge(&mut |position| {
            let floor = candidates[position].1;
            Ok([value(position, (0.0, floor))?, value(position, (floor + 1.0, FREE.1))?])
        })?;
        self.retain_cuts(|row, _| row < first)?;
        Ok(judged)
    }

    /// Solves the master's MIP over these routes, from `start` if that fits. It looks only up to `cutoff`, and returns a
    /// bound, which is just beyond that if it finds nothing, with the best solution.
    pub fn solve_as_mip(
        &self,
        routes: &[Route],
        start: &[Route],
        cutoff: f64,
        budget: &Budget,
    ) -> Result<(f64, Option<Selection>), Refused> {
        let cost_unit = power_of_two_near(cutoff / TYPICAL_CUTOFF);
        let routes = routes.iter().filter(|route| route.cost <= cutoff).chain(start).unique_by(|route| route.key());
        let cutoff = cutoff * (1.0 + 1e-8) + 1e-9 * cost_unit;
        let highs = Box::new(Highs::with_cost_unit(cost_unit));
        let mut mip = RestrictedMaster::new(highs, self.lp.rows().to_vec(), self.lp.variables().to_vec())?;
        mip.add_columns(routes.map(|route| (self.column(route), Shared::new(route.clone()))))?;
        mip.make_integer(|route| start.iter().filter(|&used| *used == **route).count() as f64)?;
        // Without presolve, HiGHS's "infeasible" needs no second opinion.
        mip.solver().be_strict();
        mip.solver().set_cutoff(cutoff);
        let solution = mip.solve_mip(budget);
        let bound = if solution.end == End::Infeasible { cutoff } else { cutoff.min(solution.bound) };
        Ok((bound, solution.values.map(|values| repeated(&self.used(mip.columns().iter().zip(values))))))
    }
}
