//! A diving heuristic: fix the routes that the LP uses most, price again, and go on until the solution is integral.

use std::sync::Arc as Shared;

use itertools::Itertools;

use super::generation::{ColumnGeneration, Context, Halt};
use super::master::Master;
use super::solution::{Selection, Used};
use super::tree::Worker;
use crate::columns::master::INTEGRAL;
use crate::columns::pricing::Route;
use crate::search::Budget;

/// The last of the passes that a dive uses. It proves nothing, so it needs no exact one.
const LAST_PASS: usize = 1;

/// A dive has a budget of its own, and its bounds hold for nothing else.
struct Dive<'a, 'w> {
    outer: &'w Worker<'a, 'w>,
    budget: &'w Budget,
}

impl Context for Dive<'_, '_> {
    fn cutoff(&self) -> f64 {
        self.outer.limit()
    }

    fn threads(&self) -> usize {
        self.outer.threads()
    }

    fn budget(&self) -> &Budget {
        self.budget
    }

    fn proven(&self, _: f64) {}

    fn most_seconds_between_bounds(&self) -> f64 {
        f64::INFINITY
    }
}

/// The routes of an integer solution within the cutoff, if the dive ends on one.
pub(super) fn dive(from: &mut ColumnGeneration, outer: &Worker, budget: &Budget) -> Result<Option<Selection>, Halt> {
    let model = from.master.model;
    let context = Dive { outer, budget };
    // Cuts lead a dive to better plans, and only labelling is too slow with them.
    let snapshot = from.master.snapshot();
    let snapshot = if from.pricer.enumerated.is_some() { snapshot } else { snapshot.without_cuts() };
    let mut generation = ColumnGeneration::new(Master::new(model, snapshot)?, from.pricer.clone(), f64::INFINITY);
    let mut visits_left = model.items.iter().map(|item| item.visits).collect_vec();
    loop {
        let (solution, _) = generation.generate(0..=LAST_PASS, &context)?;
        if solution.lp.is_artificial || solution.lp.objective > context.cutoff() {
            return Ok(None);
        }
        if let Some(routes) = solution.integral_routes() {
            return Ok(Some(generation.master.fixed.into_iter().chain(routes).collect()));
        }
        let fits = |used: &&Used| {
            model.networks[used.route.network].is_elementary(&used.route.arcs)
                && used.items.iter().any(|&item| item != 0)
                && used.fits(&visits_left)
        };
        let ranked = solution.routes.iter().filter(fits).sorted_by(|a, b| b.value.total_cmp(&a.value)).collect_vec();
        // Fix those that are at 1 already, and the first fractional one.
        let count = ranked.iter().take_while(|used| used.value > 1.0 - INTEGRAL).count() + 1;
        if ranked.is_empty() {
            return Ok(None);
        }
        for used in ranked.into_iter().take(count) {
            used.items.iter().for_each(|&item| visits_left[item] -= 1.0);
            generation.master.fix(&used.route)?;
        }
        for graph in &mut generation.pricer.graphs {
            let vertices = &graph.network.vertices;
            graph.retain_arcs(|_, arc| [arc.from, arc.to].iter().all(|&end| visits_left[vertices[end].item] > 0.5));
        }
        if let Some(routes) = &mut generation.pricer.enumerated {
            let fits = |route: &&Route| model.items_on(route).iter().all(|&item| visits_left[item] > 0.5);
            *routes = Shared::new(routes.iter().filter(fits).cloned().collect());
        }
        generation.master.centre = None;
        generation.master.lp.retain_columns(|route| generation.pricer.allows(route))?;
    }
}
