//! A master as plain data, which is all that a waiting node keeps of it.

use std::sync::Arc as Shared;

use super::cuts::Cut;
use super::model::RouteModel;
use crate::columns::pricing::Route;
use crate::columns::smoothing::Centre;
use crate::milp::highs::Basis;
use crate::milp::power_of_two_near;

#[derive(Clone)]
pub(super) struct Contents {
    /// By variable of the model.
    pub ranges: Vec<(f64, f64)>,
    pub cuts: Vec<Shared<Cut>>,
    pub routes: Vec<Shared<Route>>,
    pub basis: Option<Basis>,
    pub centre: Option<Centre>,
    /// The cost of a unit by which a row is missed.
    pub penalty: f64,
    /// The LP has its costs in this unit, as HiGHS's tolerances are absolute.
    pub unit: f64,
}

impl Contents {
    pub fn new(model: &RouteModel, routes: Vec<Shared<Route>>, centre: Option<Centre>) -> Contents {
        let (ranges, unit) = (
            model.variables.iter().map(|variable| variable.range).collect(),
            power_of_two_near(model.usual_cost() / 32.0),
        );
        let costs = routes.iter().map(|route| route.cost).chain(model.variables.iter().map(|variable| variable.cost));
        let penalty = 2.0 * costs.fold(32.0 * unit, f64::max);
        Contents { ranges, cuts: Vec::new(), routes, basis: None, centre, penalty, unit }
    }

    pub fn add_cut(&mut self, cut: Cut) {
        self.cuts.push(Shared::new(cut));
        self.basis.iter_mut().for_each(Basis::add_row);
        self.centre.iter_mut().for_each(|centre| centre.duals.push(0.0));
    }

    pub fn without_cuts(&self) -> Contents {
        Contents { cuts: Vec::new(), basis: None, centre: None, ..self.clone() }
    }

    /// For a MIP over these routes. Its bound is taken as proof, so its unit makes the tolerances tiny beside `cutoff`.
    pub fn for_mip(&self, routes: &[Route], cutoff: f64) -> Contents {
        let routes = routes.iter().filter(|route| route.cost <= cutoff).cloned().map(Shared::new).collect();
        Contents { routes, basis: None, penalty: 0.0, unit: power_of_two_near(cutoff / 1e4), ..self.clone() }
    }
}
