//! The bound as a planner asks for it: the most pallets, and the most requests in full, that any plan can serve.

use std::cell::Cell;

use itertools::Itertools;

use super::site_rows::Aim;
use super::trips;
use crate::columns::branch_and_price::Observer;
use crate::domain::figure;
use crate::domain::gap::refutes;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::plan::items_left;
use crate::search::Budget;
use crate::solve::{Bounding, Ceiling};

/// Reports both, unless the best plan serves everything.
pub(super) fn report(
    instance: &SitePooling,
    kinds: &[(usize, usize)],
    bounding: &Bounding<SitePooling>,
    budget: &Budget,
) {
    // A plan that pays for a road that was left out could serve more.
    if !bounding.has_all_roads() {
        return;
    }
    let asked = instance.asked();
    let left = bounding.incumbent().map_or_else(|| asked.clone(), |plan| items_left(instance, &plan.routes));
    let requests = instance.sites.iter().flat_map(|site| &site.requests).collect_vec();
    let has_whole_pallets = instance.lines.iter().all(|line| line.pallets.fract() == 0.0);
    for (aim, of, share) in [(Aim::PalletsLeft, "pallets", 0.5), (Aim::RequestsMissed, "requests in full", 1.0)] {
        let measure = |items: &[f64]| match aim {
            Aim::PalletsLeft => requests.iter().map(|request| instance.pallets(request, items)).sum(),
            _ => requests.iter().filter(|request| !request.is_served(items)).count() as f64,
        };
        let is_whole = has_whole_pallets || aim == Aim::RequestsMissed;
        let shortage = Shortage { in_the_plan: measure(&left), is_whole, least: Cell::new(None) };
        if shortage.in_the_plan > 0.0 {
            let _stage = bounding.stage("ceilings");
            trips::bound(instance, kinds, aim, &shortage, &budget.share(share))
                .unwrap_or_else(|refused| bounding.note(refused));
        }
        let Some(least) = shortage.least.get() else { continue };
        if refutes(shortage.in_the_plan, least) {
            let [least, left] = [least, shortage.in_the_plan].map(figure);
            bounding
                .fault(format!("ceilings claimed a shortage of {least} {of}, but a checked plan has one of {left}"));
        } else {
            let at_most = measure(&asked) - least.min(shortage.in_the_plan);
            bounding.report(Ceiling { of: of.into(), at_most, asked: measure(&asked) });
        }
    }
}

/// What every plan leaves unserved.
struct Shortage {
    in_the_plan: f64,
    is_whole: bool,
    least: Cell<Option<f64>>,
}

impl Observer for Shortage {
    fn cutoff(&self) -> f64 {
        self.in_the_plan - if self.is_whole { 0.99 } else { 0.0 }
    }

    fn prove(&self, bound: f64) {
        if bound.is_finite() {
            let rounded = if self.is_whole { (bound - 1e-6).ceil() } else { bound - 1e-9 * bound.abs() };
            self.least.set(Some(rounded.max(self.least.get().unwrap_or(0.0))));
        }
    }

    fn is_promising(&self, _: f64) -> bool {
        true
    }
}
