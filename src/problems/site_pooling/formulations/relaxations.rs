//! Which of the relaxations get the time.

use itertools::Itertools;

use super::days::Days;
use super::fleet_time::build;
use super::site_rows::Aim;
use super::{ceilings, radial, trips};
use crate::columns::branch_and_price::Observer;
use crate::milp::Point;
use crate::milp::highs::Watcher;
use crate::problems::site_pooling::SitePooling;
use crate::solve::{Bounding, Stage};

const WITH_ARCS: &str = "fleet time with arcs";

/// Limits on a relaxation's size, summed over all kinds of vehicle.
const MOST_LINES: usize = 50_000;
const MOST_ARCS_TO_BRANCH_ON: usize = 2500;

/// With more arcs than this for each second, the model with arcs and cuts does not overtake the one without.
const ARCS_A_SECOND: f64 = 150.0;

/// With more pairs of sites than this for each second, the root over trips would not be solved.
const PAIRS_A_SECOND: f64 = 6000.0;

/// Each is a share of the time that is left.
const CEILINGS_SHARE: f64 = 0.2;
const TRIPS_SHARE: f64 = 0.8;

/// Runs the relaxations in turn: fleet time without arcs, branch and price over trips, fleet time with arcs and their cuts,
/// branch and price over days, and fleet time with arcs as a MIP.
pub(crate) fn relax(instance: &SitePooling, bounding: &Bounding<SitePooling>) {
    let stage = bounding.stage("fleet time");
    let vehicles = &instance.vehicles;
    let first_like = |vehicle| vehicles.iter().position(|other| other == vehicle).unwrap_or(0);
    let kinds = vehicles.iter().map(first_like).sorted().dedup_with_count();
    let kinds = kinds.filter(|&(_, vehicle)| instance.most_trips(vehicle) > 0).collect_vec();
    stage.prove(radial::bound(instance));
    if kinds.len() * instance.lines.len() > MOST_LINES {
        return;
    }
    let arcs = kinds.len() * instance.sites.len().pow(2);
    let budget = bounding.budget();
    let arcs_fit = arcs as f64 <= ARCS_A_SECOND * budget.remaining().as_secs_f64().clamp(1.0, 1000.0);
    let days = Days::new(instance, &kinds, budget);
    let rings_share = if arcs_fit {
        0.06
    } else if days.is_some() {
        0.12
    } else {
        0.3
    };
    stage.prove_by(&build(instance, &kinds, false).0, &budget.share(rings_share));
    drop(stage);

    if arcs as f64 <= PAIRS_A_SECOND * budget.remaining().as_secs_f64().clamp(1.0, 100.0) {
        ceilings::report(instance, &kinds, bounding, &budget.share(CEILINGS_SHARE));
        let watch = Watch { rival: None, stage: bounding.stage("trips"), bounding };
        trips::bound(instance, &kinds, Aim::Cost, &watch, &budget.share(TRIPS_SHARE))
            .unwrap_or_else(|refused| bounding.note(refused));
    }
    let with_arcs = (arcs_fit && !budget.is_spent()).then(|| build(instance, &kinds, true));
    if let Some((model, roads)) = &with_arcs {
        let separate = |point: &Point| {
            let cuts = roads.iter().flat_map(|roads| roads.cuts(point));
            cuts.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, cut)| cut).collect()
        };
        let budget = budget.share(if days.is_some() { 0.1 } else { 1.0 });
        bounding.stage(WITH_ARCS).prove_by_cuts(model, separate, &budget);
    }
    let branches_on_arcs = arcs_fit && arcs <= MOST_ARCS_TO_BRANCH_ON;
    if let Some(days) = days {
        let watch = Watch { rival: bounding.lower_bound(), stage: bounding.stage("days"), bounding };
        days.bound(&watch, &budget.share(if branches_on_arcs { 0.3 } else { 1.0 }))
            .unwrap_or_else(|refused| bounding.note(refused));
    }
    if let Some((mut model, roads)) = with_arcs.filter(|_| branches_on_arcs && !budget.is_spent()) {
        roads.iter().for_each(|roads| roads.add_flow(&mut model));
        bounding.stage(WITH_ARCS).prove_by(&model, budget);
    }
}

struct Watch<'a> {
    bounding: &'a Bounding<'a, SitePooling>,
    stage: Stage<'a, SitePooling>,
    /// The bound of the relaxations before this one.
    rival: Option<f64>,
}

impl Observer for Watch<'_> {
    fn cutoff(&self) -> f64 {
        self.bounding.cost().unwrap_or(f64::MAX)
    }

    fn prove(&self, bound: f64) {
        Watcher::bound(&mut &self.stage, bound);
    }

    fn is_promising(&self, bound: f64) -> bool {
        self.rival.is_none_or(|rival| bound > rival)
    }
}
