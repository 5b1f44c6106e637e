//! What the models say of requests: the items left, and what missing them costs.

use good_lp::{Expression, Variable, constraint};

use crate::domain::bins;
use crate::milp::{Model, Point};
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DIRECTIONS, Request};

/// All that the vehicles of a model do.
pub(super) struct Service {
    /// By line.
    pub moved: Vec<Expression>,
    /// By node, where the model has any.
    pub visits: Vec<Option<Expression>>,
}

/// Each request's node, direction and `missed` variable.
pub(super) struct Missed(Vec<(usize, usize, Variable)>);

impl Service {
    pub fn new(instance: &SitePooling) -> Service {
        Service {
            moved: vec![Expression::default(); instance.lines.len()],
            visits: vec![None; instance.sites.len() + 1],
        }
    }

    /// Charges for whatever is left of the `open` items.
    pub fn settle(self, instance: &SitePooling, open: &[f64], model: &mut Model) -> Missed {
        let mut variables = Vec::new();
        for (node, visits) in self.visits.into_iter().enumerate().skip(1) {
            let requests = instance.site(node).requests.iter().enumerate();
            for (direction, request) in requests.filter(|(_, request)| !request.is_served(open)) {
                let Some(visits) = &visits else {
                    model.charge(instance.missed_cost(request, open));
                    continue;
                };
                let place = (instance.name(node), DIRECTIONS[direction]);
                let missed = model.binary("missed", place);
                model.charge(request.missed_cost * missed);
                for line in request.lines.clone().filter(|&line| open[line] > 0.0) {
                    let place = (place.0, place.1, instance.products.ids.name(instance.lines[line].product));
                    let left = open[line] - self.moved[line].clone();
                    model.charge(instance.costs.missed_pallet.0 * instance.lines[line].pallets * left.clone());
                    model.row("at_most_asked", place, constraint!(left.clone() >= 0.0));
                    model.row("left_is_missed", place, constraint!(left <= open[line] * missed));
                }
                let needed = least_visits(instance, request, open);
                model.row("enough_visits", place, constraint!(visits.clone() + needed * missed >= needed));
                variables.push((node, direction, missed));
            }
        }
        Missed(variables)
    }
}

/// The visits that it takes to move the `open` items of a request.
pub(super) fn least_visits(instance: &SitePooling, request: &Request, open: &[f64]) -> f64 {
    let largest = |dimension: usize| instance.vehicles.iter().map(|one| one.capacity[dimension]).fold(0.0, f64::max);
    let load = |dimension: usize| request.lines.clone().map(|line| open[line] * instance.item(line)[dimension]).sum();
    let dimensions = (0..instance.products.dimensions.len()).filter(|&dimension| largest(dimension) > 0.0);
    dimensions.map(|dimension| bins(load(dimension), largest(dimension))).fold(1.0, f64::max)
}

impl Missed {
    pub fn encode(&self, instance: &SitePooling, left: &[f64], point: &mut Point) {
        for &(node, direction, missed) in &self.0 {
            point.set(missed, f64::from(!instance.site(node).requests[direction].is_served(left)));
        }
    }
}
