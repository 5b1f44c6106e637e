//! What the threads of one solve share.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard};

use rustc_hash::{FxHashMap, FxHashSet};

use super::cores::Cores;
use super::ledger::{Incumbent, Ledger};
use super::{ArcFlows, Conditioned, Encoding, Formulation, Heuristic, Method, Options, Problem};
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
    /// By node: its share of its route's reduced cost, in the incumbent of the time.
    pub regrets: Mutex<FxHashMap<usize, f64>>,
    pub flows: Mutex<Option<Arc<ArcFlows>>>,
    /// No plan that beats the incumbent goes straight from one node to another unless that move is here.
    pub moves: Mutex<Option<Arc<Moves>>>,
    /// A relaxation's solution that breaks a rule, for the heuristic to repair.
    pub suggestion: Mutex<Option<P::Plan>>,
    /// Part of a plan, from a relaxation's fractional solution, for the heuristic to complete.
    pub rounding: Mutex<Option<P::Plan>>,
    pub cores: Cores,
    /// The share of the gap that the route-based search looks within. Only a district's is below 1.
    pub gap_share: f64,
}

/// A better plan hardly ever has a route that takes more than this share of the gap (Queiroga, Sadykov and Uchoa).
const DISTRICT_GAP_SHARE: f64 = 0.4;

type Moves = FxHashSet<(usize, usize)>;

impl<P: Problem> Run<P> {
    pub fn new(
        conditioned: Conditioned<P>,
        options: &Options,
        formulation: &'static dyn Formulation<P>,
        heuristic: &'static Heuristic<P>,
        budget: Budget,
        ledger: Ledger<P::Plan>,
    ) -> Run<P> {
        Run {
            instance: Arc::clone(&conditioned.instance),
            conditioned,
            options: Options { threads: options.threads.max(1), ..options.clone() },
            formulation,
            heuristic,
            budget,
            ledger: Mutex::new(ledger),
            pool: Pool::default(),
            regrets: Mutex::default(),
            flows: Mutex::default(),
            moves: Mutex::default(),
            suggestion: Mutex::default(),
            rounding: Mutex::default(),
            cores: Cores::new(),
            gap_share: 1.0,
        }
    }

    /// A solve on this thread with a ledger of its own, so that none of its bounds can reach the whole instance's.
    pub fn for_district(&self, instance: Arc<P>, seed: u64, budget: &Budget) -> Run<P> {
        let options = Options { method: Method::Routes, threads: 1, seed, ..Options::default() };
        let conditioned = Conditioned::as_given(&instance);
        let run = Run::new(conditioned, &options, self.formulation, &P::HEURISTICS[0], budget.nested(), Ledger::new());
        Run { gap_share: DISTRICT_GAP_SHARE, ..run }
    }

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
