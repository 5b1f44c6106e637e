//! Columns, duals and an approximate solution of the master, by coordinate descent in place of the simplex method.

use std::sync::Arc as Shared;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::master::Master;
use super::model::RouteModel;
use super::pricer::Pricer;
use super::solution::Solution;
use crate::columns::descent::Descent;
use crate::columns::master::MasterSolution;
use crate::columns::pricing::{Pass, Route, ThreadsAndBudget};
use crate::columns::smoothing::Centre;

/// Between two pricings the multipliers are updated this often.
const UPDATES: usize = 8;

const MOST_PRICINGS: usize = 40;

/// A pass is done when its routes promise less than this share of the value: as a rule, and when four pricings have
/// moved the value by less than the share `FLAT`.
const LEAST_PROMISES: [f64; 2] = [0.005, 0.03];
const FLAT: f64 = 1e-3;

/// A row's step in mean duals: from nothing, and from a solution nearby.
const STEPS: [f64; 2] = [0.25, 0.5];

/// Smaller values are noise, and so are duals below this share of the mean.
const LEAST_VALUE: f64 = 2e-3;
const LEAST_DUAL: f64 = 1e-3;

pub(super) struct Approximation {
    /// Good columns: those in use, and those with the least reduced costs.
    pub routes: Vec<Route>,
    /// It nearly keeps the rows, and is spread over more routes than a basic one.
    pub solution: Solution,
}

/// Improves the master's stability centre, and gives `None` if there is none. Each pricing pass is used until it has
/// little left to give.
pub(super) fn descend(
    master: &mut Master,
    pricer: &mut Pricer,
    passes: &[Pass],
    start: Option<&Solution>,
    limits: ThreadsAndBudget,
) -> Option<Approximation> {
    let centre = master.centre.as_ref().filter(|centre| centre.value > 0.0)?;
    let steps = vec![STEPS[usize::from(start.is_some())] * master.mean_dual(); centre.duals.len()];
    let mut descent = Descent::new(master.lp.rows(), master.lp.variables(), centre.duals.clone(), steps);
    descent.add(master.lp.columns().iter().map(|route| (master.column(route), Shared::clone(route))));
    if let Some(start) = start {
        let values: FxHashMap<_, _> = start.routes.iter().map(|used| (used.route.key(), used.value)).collect();
        descent.start_from(&start.lp.variables, |route| values.get(&route.key()).copied().unwrap_or(0.0));
    }
    let rows = master.row_count();
    let mut best = None;
    for &pass in passes {
        let mut values = Vec::<f64>::new();
        while values.len() < MOST_PRICINGS && !limits.budget.is_spent() {
            let value = descent.improve(UPDATES);
            let duals = master.lp.signed(descent.duals.clone());
            let Ok(priced) = pricer.price(master, &duals, pass, limits) else { break };
            let in_use: f64 = descent.generated().map(|(_, value)| value).sum();
            let promise = -priced.routes.first().map_or(0.0, |route| route.0) * in_use;
            descent.trim(10 * rows);
            let known: FxHashSet<_> = descent.generated().map(|(route, _)| route.key()).collect();
            let new = priced.routes.into_iter().filter(|(_, route)| !known.contains(&route.key())).take(3 * rows);
            let new = new.map(|(_, route)| (master.column(&route), Shared::new(route))).collect_vec();
            let added = new.len();
            descent.add(new);
            let is_flat = values.iter().nth_back(3).is_some_and(|before| (before - value).abs() < FLAT * value);
            best = Some(Centre { duals, value: value - promise.max(0.0) });
            values.push(value);
            log::debug!("descent to {value:.4}; {added} new routes promise {promise:.4} less");
            if values.len() > 2 && (promise < LEAST_PROMISES[usize::from(is_flat)] * value || added < rows / 20) {
                break;
            }
        }
    }
    let objective = descent.improve(UPDATES);
    descent.trim(3 * rows);
    master.centre = best.filter(|centre| centre.value > 0.0).or(master.centre.take());
    let routes = descent.generated().map(|(route, _)| Route::clone(route)).collect();
    Some(Approximation { routes, solution: solution(master, &descent, objective) })
}

fn solution(master: &Master, descent: &Descent<Shared<Route>>, objective: f64) -> Solution {
    let mut duals = master.lp.signed(descent.duals.clone());
    duals.iter_mut().filter(|dual| dual.abs() < LEAST_DUAL * master.mean_dual()).for_each(|dual| *dual = 0.0);
    let variables = (0..master.lp.variables().len()).map(|variable| descent.value(variable)).collect();
    let routes = master.used(descent.generated().filter(|&(_, value)| value > LEAST_VALUE));
    Solution { lp: MasterSolution::approximate(objective, variables, duals), routes }
}

/// A first stability centre, from a plan. Each route's cost is shared out among its stops: half of the arcs to other
/// stops, and an equal part of the rest.
pub(super) fn first_guess(model: &RouteModel, plan: &[Route]) -> Option<Centre> {
    let mut shares = Vec::new();
    for route in plan {
        let network = &model.networks[route.network];
        let items = model.items_on(route);
        let half = |(&arc, ends): (&u32, &[usize])| {
            if ends.contains(&0) { 0.0 } else { network.arcs[arc as usize].cost / 2.0 }
        };
        let halves = route.arcs.iter().zip(items.windows(2)).map(half).collect_vec();
        let stops = (1..halves.len()).filter(|&stop| items[stop] != 0).collect_vec();
        let rest = (route.cost - 2.0 * halves.iter().sum::<f64>()) / stops.len() as f64;
        let share = |&stop: &usize| (model.items[items[stop]].node, halves[stop - 1] + halves[stop] + rest);
        shares.extend(stops.iter().map(share));
    }
    let value = shares.iter().map(|share| share.1).sum();
    let by_node = shares.into_iter().into_group_map();
    let mut duals = vec![0.0; model.rows.len()];
    for vertex in model.networks.iter().flat_map(|network| &network.vertices) {
        if let Some(shares) = by_node.get(&model.items[vertex.item].node) {
            vertex.terms.iter().for_each(|&(row, _)| duals[row] = shares.iter().sum::<f64>() / shares.len() as f64);
        }
    }
    (value > 0.0).then_some(Centre { duals, value })
}
