//! The methods, and the calls of a heuristic that they are made of.

use std::sync::Mutex;

use super::auto::auto;
use super::by_routes::{self, bound_by_routes};
use super::fix_and_optimise::FixAndOptimise;
use super::mip::branch_and_bound;
use super::run::Run;
use super::whole::check_size;
use super::{Heuristic, Method, Problem, StartReport};
use crate::search::{Budget, Parameters, Search, lock, side_by_side};

/// One call of a heuristic.
pub(super) struct Effort<'a, Plan> {
    pub start: Option<&'a Plan>,
    pub budget: Budget,
    pub threads: usize,
    pub iterations: Option<u64>,
    pub first_plan_only: bool,
    /// Varies the seed from one call to the next.
    pub round: u64,
}

impl<P: Problem> Run<P> {
    /// Makes a feasible start the incumbent. Returns one that needs repair.
    pub fn take_start(&self, start: P::Plan) -> Option<P::Plan> {
        let verdict = self.instance.check(&start);
        let accepted = verdict.is_feasible() && self.stage("start").offer(&start);
        let (objective, violations) = (verdict.objective, verdict.violations);
        self.ledger().start = Some(StartReport { objective, accepted, violations, repaired_objective: None });
        (!accepted).then_some(start)
    }

    pub fn work(&self, broken_start: Option<P::Plan>) {
        // These two are asked for to see what one model proves.
        if !matches!(self.options.method, Method::Mip | Method::Routes) {
            self.look_for_plain_causes();
        }
        if let Some(start) = &broken_start {
            self.first_plan("repair", Some(start), self.budget.share(0.25).at_most(self.patience()));
            let mut ledger = self.ledger();
            let repaired = ledger.cost();
            ledger.start.iter_mut().for_each(|start| start.repaired_objective = repaired);
        }
        match self.options.method {
            Method::Heuristic => self.heuristic_alone(),
            Method::Mip => branch_and_bound(self, &self.budget),
            Method::FixAndOptimise => self.fix_and_optimise_alone(),
            Method::Routes => {
                let routings = by_routes::named(&*self.instance, self.options.formulation.as_deref());
                self.cores.give(self.options.threads);
                bound_by_routes(self, routings.unwrap_or_default(), &self.budget);
            }
            Method::Auto => auto(self, 0.5),
            Method::Bound => auto(self, 1.0),
        }
    }

    /// How long to look for a first plan before asking the solver whether there is one.
    pub fn patience(&self) -> f64 {
        0.2 + 0.002 * (self.instance.size() as f64).powi(2)
    }

    pub fn effort(&self, budget: Budget) -> Effort<'_, P::Plan> {
        let threads = self.options.threads;
        Effort { start: None, budget, threads, iterations: None, first_plan_only: false, round: 0 }
    }

    /// Runs a heuristic, and returns the last plan that it offered in vain.
    pub fn search(&self, stage: &str, heuristic: &Heuristic<P>, effort: Effort<P::Plan>) -> Option<P::Plan> {
        let Effort { start, budget, threads, iterations, first_plan_only, round } = effort;
        let (stage, rejected, defaults) = (self.stage(stage), Mutex::new(None), Parameters::default());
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
                Effort { start, threads: 1, iterations, first_plan_only: true, ..self.effort(budget) },
            );
        }
    }

    fn heuristic_alone(&self) {
        let incumbent = self.incumbent();
        let start = incumbent.as_ref().map(|incumbent| &incumbent.plan);
        let effort = Effort { start, iterations: self.options.iterations, ..self.effort(self.budget.clone()) };
        self.search_and_repair(effort, &self.budget);
    }

    pub fn search_and_repair(&self, effort: Effort<P::Plan>, repair: &Budget) {
        let rejected = self.search(&format!("heuristic {}", self.heuristic.name), self.heuristic, effort);
        if rejected.is_some() && self.incumbent().is_none() {
            self.note(format!("{} ended on a plan that breaks a rule, and went on to repair it", self.heuristic.name));
            self.first_plan("repair", rejected.as_ref(), repair.at_most(self.patience()));
        }
    }

    fn fix_and_optimise_alone(&self) {
        let has_whole_model = check_size(&*self.instance, self.formulation).is_ok();
        let budget =
            if has_whole_model { self.budget.share(0.5).at_most(self.patience()) } else { self.budget.clone() };
        self.first_plan("construction", None, budget);
        let parts = FixAndOptimise::new(self);
        side_by_side(0..self.options.threads, |thread| {
            if thread == 0 {
                self.relax(self.budget.share(0.05));
                parts.work(&self.budget, || has_whole_model && parts.is_exhausted());
                branch_and_bound(self, &self.budget);
            }
            parts.work(&self.budget, || false);
        });
    }
}
