//! Plans from columns: fix the routes that the LP uses most, price again, and go on until all is whole.

use itertools::Itertools;

use super::generation::{Context, Generator, Halt};
use super::master::Master;
use super::pricer::Pricer;
use super::solution::{Selection, Used, WHOLE};
use crate::search::Budget;

/// The last of the passes that a dive uses. It proves nothing, so it needs no exact one.
const LAST_PASS: usize = 1;

/// A dive has a budget of its own, and its bounds hold for nothing else.
struct Dive<'a> {
    outer: &'a dyn Context,
    budget: &'a Budget,
}

impl Context for Dive<'_> {
    fn cutoff(&self) -> f64 {
        self.outer.cutoff()
    }

    fn threads(&self) -> usize {
        self.outer.threads()
    }

    fn budget(&self) -> &Budget {
        self.budget
    }

    fn proven(&self, _: f64) {}

    fn longest_silence(&self) -> f64 {
        f64::INFINITY
    }
}

/// The routes of an integer solution within the cutoff, if the dive ends on one.
pub(super) fn dive(from: &Generator, outer: &dyn Context, budget: &Budget) -> Result<Option<Selection>, Halt> {
    let (model, context) = (from.master.model, Dive { outer, budget });
    let master = Master::new(model, from.master.contents.without_cuts())?;
    let mut generator = Generator::new(master, Pricer { list: None, ..from.pricer.clone() }, f64::INFINITY);
    let mut visits_left = model.items.iter().map(|item| item.visits).collect_vec();
    loop {
        let (solution, _) = generator.generate(0..=LAST_PASS, &context)?;
        if solution.is_artificial || solution.objective > context.cutoff() {
            return Ok(None);
        }
        if let Some(routes) = solution.whole_routes() {
            return Ok(Some(generator.master.fixed.into_iter().chain(routes).collect()));
        }
        let fits = |used: &&Used| {
            model.networks[used.route.network].is_elementary(&used.route.arcs)
                && used.items.iter().any(|&item| item != 0)
                && used.items.iter().counts().into_iter().all(|(&item, count)| count as f64 <= visits_left[item])
        };
        let ranked = solution.routes.iter().filter(fits).sorted_by(|a, b| b.value.total_cmp(&a.value)).collect_vec();
        // Those that are whole already, and the first that is not.
        let count = ranked.iter().take_while(|used| used.value > 1.0 - WHOLE).count() + 1;
        if ranked.is_empty() {
            return Ok(None);
        }
        for used in ranked.into_iter().take(count) {
            used.items.iter().for_each(|&item| visits_left[item] -= 1.0);
            generator.master.fix(&used.route)?;
        }
        for graph in &mut generator.pricer.graphs {
            let vertices = &graph.network.vertices;
            graph.retain_arcs(|_, arc| [arc.from, arc.to].iter().all(|&end| visits_left[vertices[end].item] > 0.5));
        }
        generator.master.contents.centre = None;
        generator.master.retain_routes(|route| generator.pricer.allows(route))?;
    }
}
