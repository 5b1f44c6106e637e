//! The stages through which all plans and bounds are reported.

use std::sync::Arc;

use super::cut_rounds::cut_rounds;
use super::ledger::Ledger;
use super::run::Run;
use super::{ArcFlows, Ceiling, Method, Problem};
use crate::columns::arc_relaxation::{self, ArcProblem};
use crate::milp::branch_and_cut::{Cutting, branch_and_cut};
use crate::milp::highs::{End, Refused, Watcher};
use crate::milp::mip::Mip;
use crate::milp::{Constraint, Model, Point};
use crate::search::{Budget, lock};

impl<P: Problem> Run<P> {
    pub fn stage(&self, name: &str) -> Stage<'_, P> {
        Stage { run: self, position: self.ledger().enter(name) }
    }

    /// Lets the problem bound the instance in its own way.
    pub fn relax(&self, budget: Budget) {
        self.instance.relax(&Bounding { run: self, budget });
    }
}

/// A named piece of a solve. Its clock runs until it is dropped.
pub struct Stage<'a, P: Problem> {
    run: &'a Run<P>,
    position: usize,
}

impl<P: Problem> Stage<'_, P> {
    /// Hands a plan to the checker, and makes it the incumbent if it is the best. Returns whether it is feasible.
    pub fn offer(&self, plan: &P::Plan) -> bool {
        self.offer_as_given(&self.run.conditioned.restore(plan))
    }

    /// As [`Stage::offer`], for a plan in the user's own times.
    pub(super) fn offer_as_given(&self, plan: &P::Plan) -> bool {
        let instance = &self.run.conditioned.given;
        let given = instance.check(plan);
        if !given.is_feasible() {
            return false;
        }
        let normal = instance.normalise(plan);
        // A plan at the very edge of the tolerance may fit only as it was given. It must still audit the bounds.
        let (cost, plan) = match instance.check(&normal) {
            verdict if verdict.is_feasible() => (verdict.objective, normal),
            _ => (given.objective, plan.clone()),
        };
        self.record(|ledger| _ = ledger.record_plan(self.position, cost, plan));
        true
    }

    /// Reports that no plan for the whole instance costs less than `bound`. Infinity says that there is no plan.
    pub fn prove(&self, bound: f64) {
        self.record(|ledger| ledger.record_bound(self.position, bound));
    }

    /// Solves a model that is a relaxation of the whole instance, and reports its bound as that rises.
    pub fn prove_by(&self, relaxation: &Model, budget: &Budget) {
        let mut model = relaxation.clone();
        model.rescale();
        if let Err(refused) = self.solve_relaxation(&model, budget) {
            self.run.note(refused);
        }
    }

    fn solve_relaxation(&self, model: &Model, budget: &Budget) -> Result<(), Refused> {
        let expected_cost = self.run.expected_cost(model);
        if self.distrusts(model, expected_cost) {
            return branch_and_cut(model, &mut &*self, budget).map(drop);
        }
        let solution = Mip::new(model, expected_cost).solve(budget, &mut &*self)?;
        match solution.end {
            End::Infeasible => self.prove(f64::INFINITY),
            _ => Watcher::bound(&mut &*self, solution.bound),
        }
        Ok(())
    }

    /// Whether a rescaled model is beyond HiGHS's tolerance. The result then says so.
    pub(super) fn distrusts(&self, model: &Model, expected_cost: f64) -> bool {
        let Some(why) = model.beyond_tolerance(expected_cost) else { return false };
        let name = self.run.ledger().stage_name(self.position).to_owned();
        self.run.note(format!("{name}: {why}; its bound comes from a slower search that rests on no tolerance"));
        true
    }

    /// As [`Stage::prove_by`], but by its linear relaxation, with the cuts that `separate` finds.
    pub(crate) fn prove_by_cuts(
        &self,
        relaxation: &Model,
        separate: impl Fn(&Point) -> Vec<Constraint>,
        budget: &Budget,
    ) {
        if let Err(refused) = cut_rounds(relaxation, separate, budget, |bound| self.prove(bound)) {
            self.run.note(refused);
        }
    }

    fn record(&self, entry: impl FnOnce(&mut Ledger<P::Plan>)) {
        let mut ledger = self.run.ledger();
        entry(&mut ledger);
        if ledger.is_settled(self.run.options.gap, self.run.options.method == Method::Bound) {
            self.run.budget.stop();
        }
    }
}

impl<P: Problem> Watcher for &Stage<'_, P> {
    fn bound(&mut self, bound: f64) {
        // An infinite bound is a claim of infeasibility, which has to be confirmed.
        if bound.is_finite() {
            self.prove(bound);
        }
    }
}

/// Every integral point of a relaxation is a solution of it, and none is a plan.
impl<P: Problem> Cutting for &Stage<'_, P> {
    fn separate(&mut self, _: &Point) -> Vec<Constraint> {
        Vec::new()
    }

    fn cutoff(&self) -> f64 {
        self.run.ledger().cost().unwrap_or(f64::INFINITY)
    }

    fn solution(&mut self, _: &Point) -> bool {
        true
    }

    fn bound(&mut self, bound: f64) {
        self.prove(bound);
    }
}

impl<P: Problem> Drop for Stage<'_, P> {
    fn drop(&mut self) {
        self.run.ledger().leave(self.position);
    }
}

/// What [`Problem::relax`] works with.
pub struct Bounding<'a, P: Problem> {
    run: &'a Run<P>,
    budget: Budget,
}

impl<P: Problem> Bounding<'_, P> {
    /// The time that the relaxation may take.
    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    /// Begins a stage, whose name will be given as the source of its bounds.
    pub fn stage(&self, name: &str) -> Stage<'_, P> {
        self.run.stage(name)
    }

    /// The best plan so far.
    pub fn incumbent(&self) -> Option<P::Plan> {
        self.run.incumbent().map(|incumbent| incumbent.plan.clone())
    }

    /// Its cost.
    pub(crate) fn cost(&self) -> Option<f64> {
        self.run.ledger().cost()
    }

    /// The best bound so far.
    pub(crate) fn lower_bound(&self) -> Option<f64> {
        self.run.ledger().progress()?.lower_bound
    }

    pub(crate) fn note(&self, note: impl ToString) {
        self.run.note(note);
    }

    pub(crate) fn fault(&self, fault: String) {
        self.run.fault(fault);
    }

    /// Whether the instance has every road of the user's. If not, only what is proven of the cheapest plans holds.
    pub(crate) fn has_all_roads(&self) -> bool {
        self.run.conditioned.barriers.is_none()
    }

    pub(crate) fn report(&self, ceiling: Ceiling) {
        let ceilings = &mut self.run.ledger().ceilings;
        ceilings.retain(|known| known.of != ceiling.of);
        ceilings.push(ceiling);
    }

    /// Bounds an instance that is one arc problem, and guides fix-and-optimise by the solution.
    pub(crate) fn by_arc_relaxation<A: ArcProblem>(&self, problem: impl FnOnce() -> A) {
        let stage = self.stage("arc relaxation");
        match arc_relaxation::solve(&problem(), &self.budget, |bound| stage.prove(bound)) {
            Ok(flows) => self.guide(flows),
            Err(refused) => self.note(refused),
        }
    }

    /// Passes the relaxation's solution on to fix-and-optimise.
    pub(crate) fn guide(&self, flows: ArcFlows) {
        *lock(&self.run.flows) = Some(Arc::new(flows));
    }
}
