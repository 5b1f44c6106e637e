//! The restricted master: a live LP over the routes found so far.
//!
//! Its columns are the model's variables, then artificial ones that keep it feasible, then the routes. Its rows are the
//! model's, then the cuts.

use std::sync::Arc as Shared;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::contents::Contents;
use super::cuts::{Cut, Measure};
use super::model::RouteModel;
use super::solution::{Selection, Solution, Used, WHOLE, repeated};
use crate::columns::pricing::Route;
use crate::columns::worth;
use crate::milp::highs::{End, Highs, MipSolution, Refused};
use crate::milp::{Column, Row};
use crate::search::Budget;

pub(super) struct Master<'a> {
    pub model: &'a RouteModel,
    pub contents: Contents,
    lp: Highs,
    /// The model's rows, less what the fixed routes cover.
    rows: Vec<(f64, f64)>,
    pub fixed: Vec<Shared<Route>>,
    /// Whether only columns were added since the last solve, so that the primal simplex can go on from there.
    is_primal_feasible: bool,
}

impl<'a> Master<'a> {
    pub fn new(model: &'a RouteModel, mut contents: Contents) -> Result<Master<'a>, Refused> {
        let unit = contents.unit;
        let (cuts, routes) = (std::mem::take(&mut contents.cuts), std::mem::take(&mut contents.routes));
        let mut lp = Highs::new();
        lp.add_rows(&model.rows.iter().map(|&(lower, upper)| Row { terms: Vec::new(), lower, upper }).collect_vec())?;
        let column = |cost: f64, (lower, upper)| Column { cost: cost / unit, lower, upper, is_integer: false };
        let variables = model.variables.iter().zip(&contents.ranges);
        lp.add_columns(variables.map(|(variable, &range)| (column(variable.cost, range), variable.terms.clone())))?;
        // One on each side of each row, and a last one that meets all cuts at once.
        let misses = (0..model.rows.len()).flat_map(|row| [Some((row, 1.0)), Some((row, -1.0))]).chain([None]);
        lp.add_columns(misses.map(|term| (column(0.0, (0.0, f64::INFINITY)), term)))?;

        let (rows, fixed) = (model.rows.clone(), Vec::new());
        let mut master = Master { model, contents, lp, rows, fixed, is_primal_feasible: false };
        master.set_penalty(master.contents.penalty)?;
        master.add_cuts(cuts)?;
        master.add_routes(routes)?;
        if let Some(basis) = master.contents.basis.take() {
            master.lp.set_basis(&basis);
        }
        Ok(master)
    }

    /// The contents with the basis, from which a new master goes on where this one is.
    pub fn save(&mut self) -> Contents {
        Contents { basis: self.lp.basis(), ..self.contents.clone() }
    }

    fn first_route(&self) -> usize {
        self.model.variables.len() + 2 * self.rows.len() + 1
    }

    /// About what a visit is worth.
    pub fn usual_dual(&self) -> f64 {
        self.contents.centre.as_ref().map_or(0.0, |centre| centre.value.max(0.0)) / self.model.visits()
    }

    pub fn row_count(&self) -> usize {
        self.rows.len() + self.contents.cuts.len()
    }

    pub fn ranges(&self) -> impl Iterator<Item = (f64, f64)> {
        self.rows.iter().copied().chain(self.contents.cuts.iter().map(|cut| (cut.lower, cut.upper)))
    }

    pub fn set_penalty(&mut self, penalty: f64) -> Result<(), Refused> {
        self.contents.penalty = penalty;
        let mut costs = vec![penalty / self.contents.unit; 2 * self.rows.len()];
        costs.push(penalty / self.contents.unit * self.rows.len() as f64);
        self.lp.set_costs(self.model.variables.len(), &costs)
    }

    pub fn terms(&self, route: &Route) -> Vec<(usize, f64)> {
        let (mut terms, items) = (self.model.terms(route), self.model.items_on(route));
        let in_cuts = self.contents.cuts.iter().map(|cut| cut.measure.of(route, &items));
        terms.extend((self.rows.len()..).zip(in_cuts).filter(|term| term.1 != 0.0));
        terms
    }

    pub fn reduced_cost(&self, route: &Route, duals: &[f64]) -> f64 {
        route.cost - worth(&self.terms(route), duals)
    }

    pub fn add_routes(&mut self, routes: Vec<Shared<Route>>) -> Result<(), Refused> {
        // An upper bound would take duals that pricing does not know of.
        let column =
            |cost: f64| Column { cost: cost / self.contents.unit, lower: 0.0, upper: f64::INFINITY, is_integer: false };
        let columns = routes.iter().map(|route| (column(route.cost), self.terms(route))).collect_vec();
        self.contents.routes.extend(routes);
        self.lp.add_columns(columns)
    }

    /// Those of `routes` that the master does not have.
    pub fn new_among(&self, routes: impl IntoIterator<Item = Route>) -> Vec<Shared<Route>> {
        let known: FxHashSet<_> = self.contents.routes.iter().map(|route| route.key()).collect();
        routes.into_iter().filter(|route| !known.contains(&route.key())).map(Shared::new).collect()
    }

    pub fn retain_routes(&mut self, keep: impl Fn(&Route) -> bool) -> Result<(), Refused> {
        let is_kept = self.contents.routes.iter().map(|route| keep(route)).collect_vec();
        self.is_primal_feasible &= !is_kept.contains(&false);
        self.keep_routes(&is_kept)
    }

    fn keep_routes(&mut self, is_kept: &[bool]) -> Result<(), Refused> {
        let (first, mut flags) = (self.first_route(), is_kept.iter());
        self.contents.routes.retain(|_| flags.next() == Some(&true));
        self.lp.delete_columns(is_kept.iter().positions(|is_kept| !is_kept).map(|route| first + route))
    }

    /// If there are twice as many routes as `count`, keeps about that many: those with the least reduced costs in the
    /// last solution. Returns the others.
    pub fn trim(&mut self, solution: &Solution, count: usize) -> Result<Vec<Route>, Refused> {
        if self.contents.routes.len() <= 2 * count {
            return Ok(Vec::new());
        }
        let limit = solution
            .reduced_costs
            .clone()
            .select_nth_unstable_by(count, f64::total_cmp)
            .1
            .max(1e-6 * self.contents.unit);
        let is_kept = solution.reduced_costs.iter().map(|&cost| cost <= limit).collect_vec();
        let others =
            self.contents.routes.iter().zip(&is_kept).filter(|pair| !pair.1).map(|pair| Route::clone(pair.0)).collect();
        self.keep_routes(&is_kept).map(|()| others)
    }

    pub fn add_cuts(&mut self, cuts: Vec<Shared<Cut>>) -> Result<(), Refused> {
        let (first, routes) = (self.first_route(), &self.contents.routes);
        let items = routes.iter().map(|route| self.model.items_on(route)).collect_vec();
        let row = |cut: &Shared<Cut>| {
            let coefficients = routes.iter().zip(&items).map(|(route, items)| cut.measure.of(route, items));
            let terms = (first - 1..).zip([cut.lower.max(0.0)].into_iter().chain(coefficients));
            Row { terms: terms.filter(|term| term.1 != 0.0).collect(), lower: cut.lower, upper: cut.upper }
        };
        self.lp.add_rows(&cuts.iter().map(row).collect_vec())?;
        self.is_primal_feasible &= cuts.is_empty();
        self.contents.cuts.extend(cuts);
        let rows = self.row_count();
        self.contents.centre.iter_mut().for_each(|centre| centre.duals.resize(rows.max(centre.duals.len()), 0.0));
        Ok(())
    }

    /// `keep` is given each cut with its row.
    pub fn retain_cuts(&mut self, keep: impl Fn(usize, &Cut) -> bool) -> Result<(), Refused> {
        let rows = (self.rows.len()..).zip(std::mem::take(&mut self.contents.cuts));
        let (kept, dropped): (Vec<_>, Vec<_>) = rows.partition(|(row, cut)| keep(*row, cut));
        self.contents.cuts = kept.into_iter().map(|(_, cut)| cut).collect();
        if let Some(centre) = &mut self.contents.centre {
            dropped.iter().rev().for_each(|(row, _)| _ = centre.duals.remove(*row));
        }
        self.lp.delete_rows(dropped.into_iter().map(|(row, _)| row))
    }

    /// Takes a route out of the problem, as one that is driven. The master has no cuts.
    pub fn fix(&mut self, route: &Shared<Route>) -> Result<(), Refused> {
        for (row, coefficient) in self.model.terms(route) {
            self.rows[row] = (self.rows[row].0 - coefficient, self.rows[row].1 - coefficient);
            self.lp.set_row_bounds(row, self.rows[row].0, self.rows[row].1)?;
        }
        self.fixed.push(Shared::clone(route));
        self.is_primal_feasible = false;
        Ok(())
    }

    fn fixed_cost(&self) -> f64 {
        self.fixed.iter().map(|route| route.cost).sum()
    }

    /// `None` if time ran out, or HiGHS failed even from a fresh start.
    pub fn solve(&mut self, budget: &Budget) -> Option<Solution> {
        self.lp.use_primal_simplex(std::mem::replace(&mut self.is_primal_feasible, true));
        let mut lp = self.lp.solve_lp(budget);
        if lp.end != End::Optimal && !budget.is_spent() {
            self.lp.forget_basis();
            self.lp.use_primal_simplex(false);
            lp = self.lp.solve_lp(budget);
        }
        let (variables, first_route) = (self.model.variables.len(), self.first_route());
        (lp.end == End::Optimal).then(|| Solution {
            objective: lp.objective * self.contents.unit + self.fixed_cost(),
            variables: lp.values[..variables].to_vec(),
            routes: self.used(&lp.values),
            is_artificial: lp.values[variables..first_route].iter().any(|&value| value > WHOLE),
            duals: self.signed(&lp.duals.iter().map(|dual| dual * self.contents.unit).collect_vec()),
            reduced_costs: lp.reduced_costs[first_route..].iter().map(|cost| cost * self.contents.unit).collect(),
        })
    }

    /// With 0 in the place of each dual whose sign its row does not allow.
    pub fn signed(&self, duals: &[f64]) -> Vec<f64> {
        let is_allowed = |dual: f64, (lower, upper): (f64, f64)| if dual > 0.0 { lower } else { upper }.is_finite();
        duals.iter().zip(self.ranges()).map(|(&dual, range)| if is_allowed(dual, range) { dual } else { 0.0 }).collect()
    }

    fn used(&self, values: &[f64]) -> Vec<Used> {
        let routes = self.contents.routes.iter().zip(&values[self.first_route()..]).filter(|pair| *pair.1 > WHOLE);
        routes.map(|(route, &value)| Used { route: route.clone(), value, items: self.model.items_on(route) }).collect()
    }

    /// The Lagrangian bound of any duals with the right signs. `least` has, for each network, a reduced cost that none
    /// of its routes is below.
    pub fn lagrangian(&self, duals: &[f64], least: &[f64]) -> f64 {
        let at_best = |price: f64, (lower, upper): (f64, f64)| match price {
            0.0 => 0.0,
            _ => price * if price > 0.0 { lower } else { upper },
        };
        let rows = duals.iter().zip(self.ranges()).map(|(&dual, range)| at_best(dual, range));
        let variables = self.model.variables.iter().zip(&self.contents.ranges).map(|(variable, &range)| {
            let priced = worth(&variable.terms, duals);
            at_best(variable.cost - priced + variable.counts.map_or(0.0, |network| least[network]), range)
        });
        let (sum, size) = rows.chain(variables).fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        // Rounding errors grow with the terms, which can be far larger than their sum.
        self.fixed_cost() + sum - 1e-13 * size
    }

    /// As [`Master::lagrangian`], if there were about as many routes as in `solution`. It is no bound, but it is nearer
    /// to the LP's optimum where the fleet is far larger than needed.
    pub fn estimate(&self, duals: &[f64], least: &[f64], solution: &Solution) -> f64 {
        let mut least = least.to_vec();
        for ((variable, range), value) in
            self.model.variables.iter().zip(&self.contents.ranges).zip(&solution.variables)
        {
            variable.counts.into_iter().for_each(|network| least[network] *= ((value + 1.0) / range.1).min(1.0));
        }
        self.lagrangian(duals, &least)
    }

    /// The LP's values with a quantity at most `floor`, and with it above, over the routes at hand.
    pub fn probe(&mut self, quantity: &Quantity, floor: f64, budget: &Budget) -> Result<[f64; 2], Refused> {
        let (basis, row) = (self.lp.basis(), self.row_count());
        if let Quantity::Flow(measure) = quantity {
            self.add_cuts(vec![Shared::new(Cut {
                measure: measure.clone(),
                lower: floor + 1.0,
                upper: f64::INFINITY,
            })])?;
        }
        let mut values = [f64::INFINITY; 2];
        self.lp.use_primal_simplex(false);
        for (value, (lower, upper)) in values.iter_mut().zip([(0.0, floor), (floor + 1.0, f64::INFINITY)]) {
            match *quantity {
                Quantity::Flow(_) => self.lp.set_row_bounds(row, lower, upper)?,
                Quantity::Variable(variable) => {
                    let range = self.contents.ranges[variable];
                    self.lp.set_bounds(variable, lower.max(range.0), upper.min(range.1))?;
                }
            }
            let lp = self.lp.solve_lp(budget);
            *value = if lp.end == End::Infeasible { f64::INFINITY } else { lp.objective * self.contents.unit };
        }
        match *quantity {
            Quantity::Flow(_) => self.retain_cuts(|position, _| position != row)?,
            Quantity::Variable(variable) => {
                let (lower, upper) = self.contents.ranges[variable];
                self.lp.set_bounds(variable, lower, upper)?;
            }
        }
        basis.iter().for_each(|basis| self.lp.set_basis(basis));
        Ok(values)
    }

    /// Solves the master as a MIP over its routes, from `start` if that fits. It looks only up to `cutoff`, and
    /// returns a bound, which is just beyond that if it finds nothing, with the best solution.
    pub fn solve_whole(
        mut self,
        start: &[Route],
        cutoff: f64,
        budget: &Budget,
    ) -> Result<(f64, Option<Selection>), Refused> {
        let cutoff = cutoff * (1.0 + 1e-8) + 1e-9 * self.contents.unit;
        self.add_routes(self.new_among(start.iter().cloned()))?;
        let first = self.first_route();
        (self.model.variables.len()..first).try_for_each(|column| self.lp.set_bounds(column, 0.0, 0.0))?;
        self.lp.make_integer()?;
        // Without presolve, HiGHS's "infeasible" needs no second opinion.
        self.lp.be_strict();
        self.lp.set_cutoff(cutoff / self.contents.unit);
        let times_used = |route: &Shared<Route>| start.iter().filter(|&used| *used == **route).count() as f64;
        if !start.is_empty() {
            self.lp.start_from((first..).zip(self.contents.routes.iter().map(times_used)));
        }
        let MipSolution { end, bound, values, .. } = self.lp.solve_mip(None, budget, &mut ());
        let bound = if end == End::Infeasible { cutoff } else { cutoff.min(bound * self.contents.unit) };
        Ok((bound, values.map(|values| repeated(&self.used(&values)))))
    }
}

/// Something that is whole in every integer solution.
#[derive(Debug, Clone)]
pub(super) enum Quantity {
    Variable(usize),
    Flow(Measure),
}
