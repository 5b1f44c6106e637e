//! A problem of independent routes as set partitioning.

/// One vehicle's route, in the problem's own nodes. `group` tells apart days or kinds of vehicle.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Tour {
    pub group: usize,
    pub nodes: Vec<usize>,
}

/// A column's cost, and its coefficient in each row that it touches.
#[derive(Debug, Clone, PartialEq)]
pub struct Priced {
    pub cost: f64,
    pub terms: Vec<(usize, f64)>,
}

impl Priced {
    pub(crate) fn reduced_cost(&self, duals: &[f64]) -> f64 {
        self.cost - super::worth(&self.terms, duals)
    }
}

/// The master problem without its routes.
#[derive(Debug)]
pub struct Master {
    /// The least and the most of each row.
    pub rows: Vec<(f64, f64)>,
    /// Integer variables from 0, each with its upper bound.
    pub columns: Vec<(Priced, f64)>,
}

/// A problem in which any feasible routes that satisfy the master's rows make a plan.
pub trait Partition<Plan> {
    fn master(&self) -> Master;

    /// The columns that a route from the pool stands for.
    fn variants(&self, tour: &Tour) -> Vec<Tour> {
        vec![tour.clone()]
    }

    fn column(&self, tour: &Tour) -> Priced;
    fn tours(&self, plan: &Plan) -> Vec<Tour>;
    fn plan(&self, tours: Vec<Tour>) -> Plan;
}
