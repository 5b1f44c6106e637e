//! The route-based bound as a stage of a solve.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::run::Run;
use super::stage::Stage;
use super::{ArcFlows, Error, Problem};
use crate::columns::partition::Tour;
use crate::columns::pricing::Link;
use crate::columns::routes::lagrangian::Proof;
use crate::columns::routes::{self, Host, MOST_ARCS, Routing, Routings, Turn, affordable_arcs};
use crate::milp::cutsets::Cutset;
use crate::search::{Budget, lock};

struct ByRoutes<'a, P: Problem> {
    run: &'a Run<P>,
    stage: Stage<'a, P>,
    routing: &'a dyn Routing<P::Plan>,
}

/// The model of this name, whatever the time limit. Without a name, those that are worthwhile, or all if none is.
pub(super) fn named<'a, P: Problem>(instance: &'a P, name: Option<&str>) -> Result<Routings<'a, P::Plan>, Error> {
    let mut routings = instance.routings(MOST_ARCS);
    if routings.is_empty() {
        return Err(Error::NoRoutes { problem: P::NAME });
    }
    let known = routings.iter().map(|routing| routing.name()).collect();
    match name {
        Some(name) => routings.retain(|routing| routing.name() == name),
        None if routings.iter().any(|routing| routing.is_worthwhile()) => {
            routings.retain(|routing| routing.is_worthwhile());
        }
        None => {}
    }
    if routings.is_empty() {
        return Err(Error::Unknown {
            problem: P::NAME,
            kind: "route model",
            name: name.unwrap_or_default().into(),
            known,
        });
    }
    Ok(routings)
}

/// The instance's models that are worth a search in this time.
pub(super) fn worthwhile<'a, P: Problem>(instance: &'a P, budget: &Budget) -> Routings<'a, P::Plan> {
    let mut routings = if budget.is_spent() { Vec::new() } else { instance.routings(affordable_arcs(budget)) };
    routings.retain(|routing| routing.is_worthwhile());
    routings
}

/// Searches each model in turn, until one closes the gap or all have stalled.
pub(super) fn bound_by_routes<P: Problem>(run: &Run<P>, routings: Routings<P::Plan>, budget: &Budget) {
    for (position, routing) in routings.iter().enumerate().take_while(|_| !budget.is_spent()) {
        let host = ByRoutes { run, stage: run.stage(&format!("routes: {}", routing.name())), routing: &**routing };
        let turn =
            Turn { is_lagrangian: routing.suits_the_lagrangian_bound(), is_last: position + 1 == routings.len() };
        routes::bound(routing.model(), &host, turn, budget);
    }
    run.cores.release();
}

impl<P: Problem> Host for ByRoutes<'_, P> {
    fn link(&self, network: usize, from: usize, to: usize) -> Option<Link> {
        self.routing.link(network, from, to)
    }

    fn wants_a_certificate(&self) -> bool {
        self.run.options.certifies
    }

    fn certify(&self, proof: &Proof) {
        let is_better = self.run.ledger().certificate.as_ref().is_none_or(|(bound, _)| proof.bound > *bound);
        if let Some(certificate) =
            (self.wants_a_certificate() && is_better).then(|| self.routing.certificate(proof)).flatten()
        {
            self.run.ledger().certificate = Some((proof.bound, certificate.shifted(self.run.conditioned.origin)));
        }
    }

    fn separate_by_capacity(&self, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset> {
        self.routing.separate_by_capacity(flows, largest)
    }

    fn cost(&self) -> Option<f64> {
        self.run.ledger().cost()
    }

    fn incumbent(&self) -> Vec<Tour> {
        self.run.incumbent().map_or_else(Vec::new, |incumbent| self.routing.tours(&incumbent.plan))
    }

    fn offer(&self, tours: Vec<Tour>) {
        if let Some(plan) = self.routing.plan(tours).filter(|plan| !self.stage.offer(plan)) {
            *lock(&self.run.suggestion) = Some(plan);
        }
    }

    fn suggest(&self, tours: Vec<Tour>) {
        if let Some(plan) = self.routing.has_partial_plans().then(|| self.routing.plan(tours)).flatten() {
            *lock(&self.run.rounding) = Some(plan);
        }
    }

    fn prove(&self, bound: f64) {
        self.stage.prove(bound);
    }

    fn note(&self, note: &str) {
        self.run.note(note);
    }

    fn fault(&self, fault: &str) {
        self.run.fault(format!("routes: {}: {fault}", self.routing.name()));
    }

    fn pooled(&self, count: usize) -> Vec<Tour> {
        self.run
            .pool
            .best(count)
            .into_iter()
            .flat_map(|(group, nodes)| self.routing.pooled(&Tour { group, nodes }))
            .collect()
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        self.routing.separate(flows)
    }

    fn learn(&self, flows: ArcFlows, mut moves: FxHashSet<(usize, usize)>) {
        *lock(&self.run.flows) = Some(Arc::new(flows));
        let mut known = lock(&self.run.moves);
        known.iter().for_each(|known| moves.retain(|one| known.contains(one)));
        *known = Some(Arc::new(moves));
    }

    fn appraise(&self, regrets: Vec<(usize, f64)>) {
        *lock(&self.run.regrets) = regrets.into_iter().collect();
    }

    fn gap_share(&self) -> f64 {
        self.run.gap_share
    }

    fn most_threads(&self) -> usize {
        self.run.options.threads
    }

    fn threads(&self, can_pause: bool) -> usize {
        self.run.cores.ask(can_pause)
    }
}
