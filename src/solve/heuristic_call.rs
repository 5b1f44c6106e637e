//! The calls of a heuristic that the methods are made of.

use std::sync::Mutex;

use super::run::Run;
use super::{Heuristic, Method, Problem};
use crate::search::{Budget, Parameters, Search, lock};

/// One call of a heuristic.
pub(super) struct HeuristicCall<'a, Plan> {
    pub start: Option<&'a Plan>,
    pub budget: Budget,
    pub threads: usize,
    pub iterations: Option<u64>,
    pub first_plan_only: bool,
    /// Varies the seed from one call to the next.
    pub round: u64,
}

/// How many seconds to look for a first plan before asking the solver whether there is one.
pub(super) fn patience(size: usize) -> f64 {
    0.2 + 0.002 * (size as f64).powi(2)
}

impl<P: Problem> Run<P> {
    pub fn patience(&self) -> f64 {
        patience(self.instance.size())
    }

    pub fn call(&self, budget: Budget) -> HeuristicCall<'_, P::Plan> {
        let threads = self.options.threads;
        HeuristicCall { start: None, budget, threads, iterations: None, first_plan_only: false, round: 0 }
    }

    /// Runs a heuristic, and returns the last plan that it offered in vain.
    pub fn search(&self, stage: &str, heuristic: &Heuristic<P>, call: HeuristicCall<P::Plan>) -> Option<P::Plan> {
        let HeuristicCall { start, budget, threads, iterations, first_plan_only, round } = call;
        let stage = self.stage(stage);
        let rejected = Mutex::new(None);
        let defaults = Parameters::default();
        let offer = |plan: &P::Plan| {
            if !stage.offer(plan) {
                *lock(&rejected) = Some(plan.clone());
            }
        };
        let parameters = if heuristic.name == self.heuristic.name { &self.options.parameters } else { &defaults };
        let seed = self.options.seed.wrapping_add(round << 32);
        let pool =
            (self.options.method != Method::Heuristic && self.instance.partition().is_some()).then_some(&self.pool);
        let search =
            Search { pool, start, budget, iterations, first_plan_only, threads, seed, parameters, offer: &offer };
        (heuristic.run)(&self.instance, &search);
        lock(&rejected).take()
    }

    /// Runs the default heuristic until it has a plan. One thread and no clock, so that it repeats exactly.
    pub fn first_plan(&self, stage: &str, start: Option<&P::Plan>, budget: Budget) {
        if let (Some(default), None) = (P::HEURISTICS.first(), self.incumbent()) {
            let iterations = Some(u64::MAX);
            self.search(
                stage,
                default,
                HeuristicCall { start, threads: 1, iterations, first_plan_only: true, ..self.call(budget) },
            );
        }
    }

    pub fn search_and_repair(&self, call: HeuristicCall<P::Plan>, repair: &Budget) {
        let rejected = self.search(&format!("heuristic {}", self.heuristic.name), self.heuristic, call);
        if rejected.is_some() && self.incumbent().is_none() {
            self.note(format!("{} ended on a plan that breaks a rule, and went on to repair it", self.heuristic.name));
            self.first_plan("repair", rejected.as_ref(), repair.at_most(self.patience()));
        }
    }
}
