//! What the threads of one solve share, and the stages through which they report.

use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashSet;

use super::cores::Cores;
use super::cut_rounds::cut_rounds;
use super::ledger::{Incumbent, Ledger};
use super::{ArcFlows, Encoding, Formulation, Heuristic, Method, Options, Problem};
use crate::columns::partition::Pool;
use crate::milp::highs::{End, Highs, Watcher};
use crate::milp::{Constraint, Model, Point, Variable};
use crate::search::{Budget, lock};

pub(super) struct Run<P: Problem> {
    pub instance: Arc<P>,
    pub options: Options,
    pub formulation: &'static dyn Formulation<P>,
    pub heuristic: &'static Heuristic<P>,
    pub budget: Budget,
    pub ledger: Mutex<Ledger<P::Plan>>,
    pub pool: Pool,
    pub flows: Mutex<Option<Arc<ArcFlows>>>,
    /// No plan that beats the incumbent goes straight from one node to another unless that move is here.
    pub moves: Mutex<Option<Arc<Moves>>>,
    /// A relaxation's solution that breaks a rule, for the heuristic to repair.
    pub suggestion: Mutex<Option<P::Plan>>,
    pub cores: Cores,
}

type Moves = FxHashSet<(usize, usize)>;

impl<P: Problem> Run<P> {
    pub fn ledger(&self) -> MutexGuard<'_, Ledger<P::Plan>> {
        lock(&self.ledger)
    }

    pub fn incumbent(&self) -> Option<Arc<Incumbent<P::Plan>>> {
        self.ledger().incumbent.clone()
    }

    pub fn stage(&self, name: &str) -> Stage<'_, P> {
        Stage { run: self, position: self.ledger().enter(name) }
    }

    pub fn note(&self, note: impl ToString) {
        push_once(&mut self.ledger().notes, note.to_string());
    }

    pub fn fault(&self, fault: impl ToString) {
        push_once(&mut self.ledger().faults, fault.to_string());
    }

    /// A model's variables for the moves that no better plan makes, but for those of its start.
    pub fn useless(&self, encoding: &dyn Encoding<P>, start: Option<&Point>) -> Vec<Variable> {
        // After a fault, the model that dropped them may be the faulty one.
        let is_sound = self.ledger().faults.is_empty();
        let Some(moves) = lock(&self.moves).clone().filter(|_| is_sound) else { return Vec::new() };
        let useless =
            encoding.moves().into_iter().filter(|&(from, to, _)| from != 0 && to != 0 && !moves.contains(&(from, to)));
        useless.map(|(.., made)| made).filter(|&made| start.is_none_or(|start| !start.is_set(made))).collect()
    }

    /// Lets the problem bound the instance in its own way.
    pub fn relax(&self, budget: Budget) {
        self.instance.relax(&Bounding { run: self, budget });
    }
}

fn push_once(messages: &mut Vec<String>, message: String) {
    if !messages.contains(&message) {
        messages.push(message);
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
        let instance = &self.run.instance;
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
        for is_careful in [false, true] {
            let Ok(mut highs) = Highs::mip(relaxation) else { return };
            if is_careful {
                highs.with_care();
            }
            let solution = highs.solve_mip(None, budget, &mut &*self);
            if solution.end != End::Infeasible {
                return Watcher::bound(&mut &*self, solution.bound);
            }
        }
        self.prove(f64::INFINITY);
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
    pub fn cost(&self) -> Option<f64> {
        self.run.ledger().cost()
    }

    /// Passes the relaxation's solution on to fix-and-optimise.
    pub fn guide(&self, flows: ArcFlows) {
        *lock(&self.run.flows) = Some(Arc::new(flows));
    }
}
