//! A master as plain data, which is all that a waiting node keeps of it.

use std::sync::Arc as Shared;

use super::cuts::Cut;
use super::model::RouteModel;
use crate::columns::pricing::Route;
use crate::columns::smoothing::Centre;
use crate::milp::lp::Basis;
use crate::milp::power_of_two_near;

/// The LP's unit of cost makes a typical arc cost about this much, as HiGHS's tolerances are absolute.
const TYPICAL_ARC: f64 = 32.0;

#[derive(Clone)]
pub(super) struct Snapshot {
    /// By variable of the model.
    pub ranges: Vec<(f64, f64)>,
    pub cuts: Vec<Shared<Cut>>,
    pub routes: Vec<Shared<Route>>,
    pub basis: Option<Basis>,
    pub centre: Option<Centre>,
    /// The cost of an artificial column, by which a row is missed.
    pub penalty: f64,
    pub cost_unit: f64,
}

impl Snapshot {
    pub fn new(model: &RouteModel, routes: Vec<Shared<Route>>, centre: Option<Centre>) -> Snapshot {
        let ranges = model.variables.iter().map(|variable| variable.range).collect();
        let cost_unit = power_of_two_near(model.median_cost() / TYPICAL_ARC);
        let costs = routes.iter().map(|route| route.cost).chain(model.variables.iter().map(|variable| variable.cost));
        let penalty = 2.0 * costs.fold(TYPICAL_ARC * cost_unit, f64::max);
        Snapshot { ranges, cuts: Vec::new(), routes, basis: None, centre, penalty, cost_unit }
    }

    pub fn add_cut(&mut self, cut: Cut) {
        self.cuts.push(Shared::new(cut));
        self.basis.iter_mut().for_each(Basis::add_row);
        self.centre.iter_mut().for_each(|centre| centre.duals.push(0.0));
    }

    pub fn without_cuts(self) -> Snapshot {
        Snapshot { cuts: Vec::new(), basis: None, centre: None, ..self }
    }
}
