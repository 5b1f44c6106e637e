//! What each method does.

use super::auto::{FIRST_PLAN_SHARE, auto};
use super::by_routes::{self, bound_by_routes};
use super::fix_and_optimise::FixAndOptimise;
use super::full_model::check_size;
use super::heuristic_call::HeuristicCall;
use super::mip::branch_and_bound;
use super::run::Run;
use super::{Method, Problem, StartReport};
use crate::search::side_by_side;

/// The stage that makes the user's start the incumbent.
const START: &str = "start";

/// Fix-and-optimise by routes gives this share of one thread to the whole instance first. If that has at most this size,
/// the thread returns to it once districts have stopped paying.
const DUALS_SHARE: f64 = 0.12;
const SMALL: usize = 100;

impl<P: Problem> Run<P> {
    /// Makes a feasible start the incumbent. Returns one that needs repair.
    pub fn take_start(&self, start: P::Plan) -> Option<P::Plan> {
        let verdict = self.conditioned.given.check(&start);
        let is_feasible = verdict.is_feasible();
        let (objective, violations) = (verdict.objective, verdict.violations);
        self.ledger().start = Some(StartReport { objective, accepted: false, violations, repaired_objective: None });
        if !is_feasible {
            return Some(self.conditioned.adopt(&start).into_owned());
        }
        match &self.conditioned.barriers {
            Some(barriers) if self.conditioned.lacks(&start) => {
                self.note("the start uses a road that is left out, so a cheaper plan took its place");
                self.stage("construction").offer_as_given(&barriers.witness)
            }
            _ => self.stage(START).offer_as_given(&start),
        };
        None
    }

    pub fn begins_from_the_users_start(&self) -> bool {
        self.ledger().has_stage(START)
    }

    pub fn accept_start(&self) {
        self.ledger().start.iter_mut().for_each(|start| start.accepted = true);
    }

    pub fn work(&self, broken_start: Option<P::Plan>) {
        self.conditioned.note().into_iter().for_each(|note| self.note(note));
        // These methods work from the incumbent, if they have any time. `mip` has to ask HiGHS.
        if self.options.method != Method::Mip && self.begins_from_the_users_start() && !self.budget.is_spent() {
            self.accept_start();
        }
        // `mip` and `routes` are asked for to see what one model proves, so they do without this.
        let is_one_model = matches!(self.options.method, Method::Mip | Method::Routes);
        if !is_one_model {
            self.look_for_plain_causes();
        }
        if let Some(start) = &broken_start {
            self.first_plan("repair", Some(start), self.budget.share(FIRST_PLAN_SHARE).at_most(self.patience()));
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
        // The note on barriers tells of a plan, so the solve must not end without one.
        if let Some(barriers) =
            self.conditioned.barriers.as_ref().filter(|_| !is_one_model && self.incumbent().is_none())
        {
            self.stage("construction").offer_as_given(&barriers.witness);
        }
    }

    fn heuristic_alone(&self) {
        let incumbent = self.incumbent();
        let start = incumbent.as_ref().map(|incumbent| &incumbent.plan);
        let call = HeuristicCall { start, iterations: self.options.iterations, ..self.call(self.budget.clone()) };
        self.search_and_repair(call, &self.budget);
        // The iterations may have run out before the first plan.
        self.first_plan("construction", None, self.budget.at_most(self.patience()));
    }

    fn fix_and_optimise_alone(&self) {
        let has_full_model = check_size(&*self.instance, self.formulation).is_ok();
        let budget = if has_full_model { self.budget.share(0.5).at_most(self.patience()) } else { self.budget.clone() };
        self.first_plan("construction", None, budget);
        let parts = FixAndOptimise::new(self);
        side_by_side(0..self.options.threads, |thread| {
            if thread == 0 && parts.goes_by_routes() {
                // The whole instance's duals say where to look.
                let whole = |share: f64| {
                    let routings = by_routes::worthwhile(&*self.instance, &self.budget);
                    bound_by_routes(self, routings, &self.budget.share(share));
                };
                self.relax(self.budget.share(0.01));
                whole(DUALS_SHARE);
                parts.work(&self.budget, || self.instance.size() <= SMALL && parts.is_exhausted());
                whole(1.0);
                // Routes may relax a rule that keeps the gap open.
                if has_full_model {
                    branch_and_bound(self, &self.budget);
                }
            } else if thread == 0 {
                self.relax(self.budget.share(0.05));
                parts.work(&self.budget, || has_full_model && parts.is_exhausted());
                branch_and_bound(self, &self.budget);
            }
            parts.work(&self.budget, || false);
        });
    }
}
