//! What the threads of one solve share.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::FxHashSet;

use super::cores::Cores;
use super::ledger::{Incumbent, Ledger};
use super::{ArcFlows, Conditioned, Encoding, Formulation, Heuristic, Options, Problem};
use crate::milp::{Model, Point, Variable};
use crate::search::{Budget, Pool, lock};

pub(super) struct Run<P: Problem> {
    /// The conditioned one. Its plans are those that the stages exchange; the ledger has the given instance's.
    pub instance: Arc<P>,
    pub conditioned: Conditioned<P>,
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
        let incumbent = self.ledger().incumbent.clone()?;
        Some(match self.conditioned.adopt(&incumbent.plan) {
            Cow::Borrowed(_) => incumbent,
            Cow::Owned(plan) => Arc::new(Incumbent { cost: incumbent.cost, plan }),
        })
    }

    /// About what the optimum of a model of the instance costs.
    pub fn expected_cost(&self, model: &Model) -> f64 {
        let ledger = self.ledger();
        let cost = ledger.cost().filter(|&cost| cost > 0.0);
        let bound = ledger.progress().and_then(|progress| progress.lower_bound);
        drop(ledger);
        cost.unwrap_or_else(|| model.typical_objective().max(bound.unwrap_or(0.0)))
    }

    pub fn note(&self, note: impl ToString) {
        push_once(&mut self.ledger().notes, note.to_string());
    }

    pub fn fault(&self, fault: impl ToString) {
        push_once(&mut self.ledger().faults, fault.to_string());
    }

    /// The variables for moves that reduced-cost fixing has ruled out. Those that the start uses are kept.
    pub fn useless(&self, encoding: &dyn Encoding<P>, start: Option<&Point>) -> Vec<Variable> {
        // After a fault, the route model that ruled them out may be the faulty one.
        let is_sound = self.ledger().faults.is_empty();
        let Some(moves) = lock(&self.moves).clone().filter(|_| is_sound) else { return Vec::new() };
        let useless =
            encoding.moves().into_iter().filter(|&(from, to, _)| from != 0 && to != 0 && !moves.contains(&(from, to)));
        useless.map(|(.., made)| made).filter(|&made| start.is_none_or(|start| !start.is_set(made))).collect()
    }
}

fn push_once(messages: &mut Vec<String>, message: String) {
    if !messages.contains(&message) {
        messages.push(message);
    }
}
