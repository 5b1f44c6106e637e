//! Columns found without the simplex method. Far from its optimum the master is so degenerate that its basic duals
//! mean little and each solve takes thousands of pivots. Coordinate descent on its augmented Lagrangian is rough, but
//! it is quick and its duals move smoothly.

use std::sync::Arc as Shared;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::master::Master;
use super::model::RouteModel;
use super::pricer::Pricer;
use crate::columns::pricing::{Pass, Route, ThreadsAndBudget};
use crate::columns::smoothing::Centre;
use crate::columns::worth;

/// Between two pricings the multipliers are updated this often, with this many sweeps after each.
const UPDATES: usize = 8;
const SWEEPS: usize = 30;

const MOST_PRICINGS: usize = 40;

struct Column {
    /// The route that the column stands for. It is `None` for a variable of the model, and for a row's slack.
    route: Option<Shared<Route>>,
    cost: f64,
    terms: Vec<(usize, f64)>,
    range: (f64, f64),
    value: f64,
}

struct Descent {
    columns: Vec<Column>,
    /// By row: its multiplier plus `step` times what the row lacks, which is the dual that columns see.
    duals: Vec<f64>,
    lacks: Vec<f64>,
    step: f64,
}

impl Column {
    fn of(master: &Master, route: Shared<Route>) -> Column {
        let cost = route.cost;
        let terms = master.terms(&route);
        Column { route: Some(route), cost, terms, range: (0.0, f64::INFINITY), value: 0.0 }
    }

    fn reduced_cost(&self, duals: &[f64]) -> f64 {
        self.cost - worth(&self.terms, duals)
    }
}

impl Descent {
    fn new(master: &Master, duals: Vec<f64>) -> Descent {
        let plain = |cost, terms, range| Column { route: None, cost, terms, range, value: 0.0 };
        let variables = master.lp.variables().iter().map(|own| plain(own.cost, own.terms.clone(), own.range));
        let slacks = master.lp.rows().iter().enumerate().map(|(row, &range)| plain(0.0, vec![(row, -1.0)], range));
        let routes = master.lp.columns().iter().map(|route| Column::of(master, route.clone()));
        let columns = variables.chain(slacks).chain(routes).filter(|column| !column.terms.is_empty()).collect();
        Descent { columns, lacks: vec![0.0; duals.len()], duals, step: master.mean_dual() }
    }

    /// Sets each of these columns in turn to its best value.
    fn sweep(&mut self, columns: impl IntoIterator<Item = usize>) {
        for column in columns {
            let column = &mut self.columns[column];
            let reduced_cost = column.reduced_cost(&self.duals);
            if reduced_cost > 0.0 && column.value == column.range.0 {
                continue;
            }
            let curvature = self.step * column.terms.iter().map(|term| term.1 * term.1).sum::<f64>();
            let value = (column.value - reduced_cost / curvature).max(column.range.0).min(column.range.1);
            let change = value - std::mem::replace(&mut column.value, value);
            for &(row, coefficient) in &column.terms {
                self.lacks[row] -= coefficient * change;
                self.duals[row] -= self.step * coefficient * change;
            }
        }
    }

    /// Returns the LP's value, roughly.
    fn improve(&mut self) -> f64 {
        for _ in 0..UPDATES {
            self.duals.iter_mut().zip(&self.lacks).for_each(|(dual, lack)| *dual += self.step * lack);
            self.sweep(0..self.columns.len());
            let is_near = |column: &Column| column.value != 0.0 || column.reduced_cost(&self.duals) < 0.1 * self.step;
            let near = self.columns.iter().positions(is_near).collect_vec();
            (0..SWEEPS).for_each(|_| self.sweep(near.iter().copied()));
        }
        let missing: f64 = self.duals.iter().zip(&self.lacks).map(|(dual, lack)| dual * lack).sum();
        missing + self.columns.iter().map(|column| column.cost * column.value).sum::<f64>()
    }

    /// Keeps the routes in use, and the `count` others with the least reduced costs.
    fn trim(&mut self, count: usize) {
        let is_idle = |column: &Column| column.route.is_some() && column.value == 0.0;
        let idle = self.columns.iter().filter(|column| is_idle(column));
        let mut costs = idle.map(|column| column.reduced_cost(&self.duals)).collect_vec();
        if costs.len() > count {
            let limit = *costs.select_nth_unstable_by(count, f64::total_cmp).1;
            self.columns.retain(|column| !is_idle(column) || column.reduced_cost(&self.duals) < limit);
        }
    }

    /// Returns how many of these routes were new.
    fn add(&mut self, master: &Master, routes: impl Iterator<Item = Route>) -> usize {
        let known: FxHashSet<_> = self.columns.iter().flat_map(|one| &one.route).map(|route| route.key()).collect();
        let new = routes.filter(|route| !known.contains(&route.key())).take(3 * self.duals.len());
        let new = new.map(|route| Column::of(master, Shared::new(route))).collect_vec();
        let before = self.columns.len();
        self.columns.extend(new);
        self.columns.len() - before
    }

    fn routes_in_use(&self) -> f64 {
        self.columns.iter().filter(|column| column.route.is_some()).map(|column| column.value).sum()
    }
}

/// Improves the master's stability centre, if it has one, and returns good columns. Each pricing pass is used until it
/// has little left to give.
pub(super) fn descend(
    master: &mut Master,
    pricer: &mut Pricer,
    passes: &[Pass],
    limits: ThreadsAndBudget,
) -> Vec<Route> {
    let Some(centre) = master.centre.as_ref().filter(|centre| centre.value > 0.0) else { return Vec::new() };
    let mut descent = Descent::new(master, centre.duals.clone());
    let rows = master.row_count();
    let mut best = None;
    for &pass in passes {
        let mut values = Vec::<f64>::new();
        while values.len() < MOST_PRICINGS && !limits.budget.is_spent() {
            let value = descent.improve();
            let duals = master.lp.signed(descent.duals.clone());
            let Ok(priced) = pricer.price(master, &duals, pass, limits) else { break };
            let promise = -priced.routes.first().map_or(0.0, |route| route.0) * descent.routes_in_use();
            descent.trim(10 * rows);
            let added = descent.add(master, priced.routes.into_iter().map(|(_, route)| route));
            let is_flat = values.iter().nth_back(3).is_some_and(|before| (before - value).abs() < 1e-3 * value);
            best = Some(Centre { duals, value: value - promise.max(0.0) });
            values.push(value);
            if values.len() > 2 && (promise < 0.01 * value || added < rows / 20 || (is_flat && promise < 0.1 * value)) {
                break;
            }
        }
    }
    descent.improve();
    descent.trim(3 * rows);
    master.centre = best.filter(|centre| centre.value > 0.0).or(master.centre.take());
    descent.columns.into_iter().flat_map(|column| column.route).map(Shared::unwrap_or_clone).collect()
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
