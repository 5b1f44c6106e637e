//! One round of separation: larger ng-neighbourhoods, capacity cuts and subset-row cuts.

use std::sync::Arc as Shared;

use itertools::Itertools;

use super::Host;
use super::cuts::{Cut, Measure};
use super::master::Master;
use super::pricer::Pricer;
use super::solution::{Solution, Used, flows};
use super::subset_rows::{self, MemoryKind, Wanted};
use crate::milp::cutsets::Cutset;
use crate::milp::highs::Refused;

const MOST_NEIGHBOURS: usize = 14;
const CAPACITY_CUTS_A_ROUND: usize = 60;
const SUBSET_ROWS_A_ROUND: usize = 100;

/// More would slow the LP down by more than they gain.
const MOST_SUBSET_ROWS: usize = 400;

/// Routes with more stops than this give subset rows so large a memory of items that only quick pricing can bear it.
const LONG_ROUTE: f64 = 8.0;

/// How much harder a round may make pricing.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum PricingBurden {
    /// Capacity cuts only.
    None,
    /// Subset rows too, once the others have little left to do.
    Light,
    Heavy,
    /// With a memory of items even on long routes.
    Heaviest,
}

/// Returns whether the solution was cut off. Old cuts without a dual are dropped.
pub(super) fn separate(
    master: &mut Master,
    pricer: &mut Pricer,
    solution: &Solution,
    burden: PricingBurden,
    host: &dyn Host,
) -> Result<bool, Refused> {
    let model = master.model;
    let routes = &solution.routes;
    let forbid = |used: &&Used| pricer.graphs[used.route.network].forbid_cycles(&used.route.arcs, MOST_NEIGHBOURS);
    let cyclic: f64 =
        routes.iter().filter(|_| burden > PricingBurden::None).filter(forbid).map(|used| used.value).sum();

    let binding =
        (model.rows.len()..).zip(master.cuts()).filter(|&(row, _)| solution.lp.duals[row] != 0.0).collect_vec();
    let mut cuts = capacity_cuts(model.items.len(), routes, host);
    // An approximate solution can violate a cut that the master has.
    cuts.retain(|new| !binding.iter().any(|(_, old)| new.measure == old.measure && new.lower <= old.lower));
    let others_are_done = cuts.len() < CAPACITY_CUTS_A_ROUND / 4 && cyclic < 0.5 * solution.in_use();
    if burden >= PricingBurden::Heavy || (burden == PricingBurden::Light && others_are_done) {
        let kept = binding.iter().filter_map(|(_, cut)| cut.subset_row()).collect_vec();
        let count = MOST_SUBSET_ROWS.saturating_sub(kept.len()).min(SUBSET_ROWS_A_ROUND);
        let memory_kind = match pricer.enumerated {
            Some(_) => MemoryKind::Everything,
            None if burden < PricingBurden::Heaviest && solution.mean_stops() > LONG_ROUTE => MemoryKind::Moves,
            None => MemoryKind::Items,
        };
        cuts.extend(subset_rows::separate(model, routes, &kept, Wanted { count, memory_kind }));
    }
    if cuts.is_empty() && cyclic == 0.0 {
        return Ok(false);
    }
    let subset_rows = cuts.iter().filter(|cut| cut.subset_row().is_some()).count();
    log::info!(
        "cuts at {:.4}: {} capacity cuts, {subset_rows} subset rows, and cycles forbidden in {cyclic:.2} routes",
        solution.lp.objective,
        cuts.len() - subset_rows,
    );
    // A subset row that is violated again gets a larger memory, in the place of a second row.
    let kept = binding.into_iter().filter(|(_, old)| !cuts.iter_mut().any(|new| new.absorb(old))).map(|(row, _)| row);
    let kept = kept.collect_vec();
    master.retain_cuts(|row, cut| cut.is_decision() || kept.contains(&row))?;
    master.lp.retain_columns(|route| pricer.allows(route))?;
    master.add_cuts(cuts.into_iter().map(Shared::new).collect())?;
    Ok(true)
}

fn capacity_cuts(items: usize, routes: &[Used], host: &dyn Host) -> Vec<Cut> {
    let flows = flows(routes, |item| item).into_iter().sorted_by_key(|flow| flow.0);
    let cut = |set: Cutset| {
        let mut members = vec![false; items];
        set.nodes.iter().for_each(|&item| members[item] = true);
        Cut { measure: Measure::Entries(members), lower: set.entries, upper: f64::INFINITY }
    };
    let sets = host.separate(&flows.map(|((from, to), flow)| (from, to, flow)).collect_vec());
    sets.into_iter().take(CAPACITY_CUTS_A_ROUND).map(cut).collect()
}
