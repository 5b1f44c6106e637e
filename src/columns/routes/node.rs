//! The work on one node of the tree: column generation, then rounds of arc elimination and cuts while they pay, then a
//! branch.

use std::time::Instant;

use super::branching::{self, Branch};
use super::cutting::WEAK_ROUNDS;
use super::dive::dive;
use super::fixing::Tries;
use super::generation::{ColumnGeneration, Context, Halt, ProvenDuals};
use super::master::Master;
use super::pricer::Pricer;
use super::snapshot::Snapshot;
use super::solution::Solution;
use super::tree::Worker;
use crate::columns::pricing::Graph;

const BYTES_A_ROUTE: usize = 130;

/// Strong branching gets this share of the time that the node has taken so far, and at least these seconds.
const BRANCHING_SHARE: f64 = 0.3;
const LEAST_BRANCHING: f64 = 0.08;

#[derive(Clone)]
pub(super) struct Node<'a> {
    /// No solution in it that is within the cutoff costs less.
    pub bound: f64,
    /// Its solutions that cost more than this are in another node too.
    pub ceiling: f64,
    pub is_root: bool,
    pub snapshot: Snapshot,
    pub pricer: Pricer<'a>,
    pub progress: Progress,
}

/// What the rounds so far have shown.
#[derive(Clone, Copy, Default)]
pub(super) struct Progress {
    has_begun: bool,
    pub tries: Tries,
    pub weak_rounds: usize,
    /// Whether exact pricing has once been too hard at this node, so that it gets no more subset rows.
    pub is_saturated: bool,
    /// Whether it has lost its subset rows and ng-neighbourhoods, so that pricing cannot be made easier.
    is_bare: bool,
}

/// The nodes that take the place of one that was worked on: its children, itself, or none.
pub(super) type Successors<'a> = Vec<Node<'a>>;

/// A node with its LP alive.
pub(super) struct OpenNode<'a, 'w> {
    pub worker: &'w Worker<'a, 'w>,
    pub generation: ColumnGeneration<'a>,
    is_root: bool,
    pub progress: Progress,
    began: Instant,
}

impl<'a> Node<'a> {
    pub fn root(snapshot: Snapshot, pricer: Pricer<'a>) -> Node<'a> {
        Node { bound: 0.0, ceiling: f64::INFINITY, is_root: true, snapshot, pricer, progress: Progress::default() }
    }

    /// About the memory that it takes, as if it shared nothing with other nodes.
    pub fn bytes(&self) -> usize {
        let routes =
            self.snapshot.routes.len() + self.pricer.enumerated.as_ref().map_or(0, |enumerated| enumerated.len());
        BYTES_A_ROUTE * routes + self.pricer.graphs.iter().map(Graph::bytes).sum::<usize>()
    }

    pub fn work(self, worker: &Worker<'a, '_>) -> Result<Successors<'a>, Halt> {
        let Node { is_root, snapshot, pricer, progress, .. } = self;
        let pricing_limit = (worker.budget().remaining().as_secs_f64() / 4.0).max(3.0 * worker.slow_pricing());
        let generation = ColumnGeneration::new(Master::new(worker.model(), snapshot)?, pricer, pricing_limit);
        OpenNode { worker, generation, is_root, progress, began: Instant::now() }.rounds()
    }
}

impl<'a> OpenNode<'a, '_> {
    pub fn save(&mut self) -> Node<'a> {
        let (snapshot, pricer) = (self.generation.master.snapshot(), self.generation.pricer.clone());
        Node {
            bound: self.worker.bound(),
            ceiling: self.worker.ceiling(),
            is_root: self.is_root,
            snapshot,
            pricer,
            progress: self.progress,
        }
    }

    fn rounds(mut self) -> Result<Successors<'a>, Halt> {
        let worker = self.worker;
        let mut last_exact: Option<Node> = None;
        let mut last_objective = 0.0;
        let mut prepared = self.prepare();
        loop {
            let solving = Instant::now();
            let (solution, proven_duals) = match prepared.and_then(|()| self.generation.solve(worker)) {
                Err(Halt::TooHard) => return self.roll_back(last_exact),
                solved => solved?,
            };
            let seconds = solving.elapsed().as_secs_f64();
            log::info!(
                "{}: LP {:.4}, bound {:.4}, {} cuts; {seconds:.2} s, of which {:.2} s in the last exact pricing",
                if self.is_root { "root" } else { "node" },
                solution.lp.objective,
                proven_duals.bound,
                self.generation.master.cuts().len(),
                self.generation.exact_seconds(),
            );
            // Heuristic pricing may have made the rounds since the last exact solve look better than they were.
            let before = std::mem::replace(&mut last_objective, solution.lp.objective);
            if let Some(last) = last_exact.as_ref().filter(|_| self.is_weak(before, solution.lp.objective, 1)) {
                self.progress.weak_rounds = self.progress.weak_rounds.max(last.progress.weak_rounds + 1);
            }
            if let Some(successors) = self.conclude(&solution, &proven_duals)? {
                return Ok(successors);
            }
            if self.is_split_due()
                && let Some(parts) = self.split(&proven_duals)?
            {
                return Ok(parts);
            }
            last_exact = Some(self.save());
            self.generation.pricing_limit = (10.0 * self.generation.exact_seconds()).max(3.0 * worker.slow_pricing());
            // Exact pricing is dear, so rounds of cuts go on with heuristic pricing for as long as the last exact solve
            // took. Time must be left for two more such solves.
            let spare = worker.budget().remaining().as_secs_f64() / 2.0 - seconds;
            let time = worker.budget().at_most(seconds.min(spare).max(0.0));
            prepared = match self.cut(solution, true, &time) {
                Ok(false) => return self.split(&proven_duals)?.map_or_else(|| self.branch(), Ok),
                cut => cut.map(drop),
            };
        }
    }

    /// At the root, capacity cuts come before the first exact pass, as they cost pricing nothing.
    fn prepare(&mut self) -> Result<(), Halt> {
        let is_first = !std::mem::replace(&mut self.progress.has_begun, true);
        if is_first {
            self.generation.warm_up(self.worker)?;
        }
        let solution = self.generation.estimate(self.worker)?;
        let seconds = self.began.elapsed().as_secs_f64();
        if is_first && seconds < self.worker.budget().remaining().as_secs_f64() / 10.0 {
            self.cut(solution, false, &self.worker.budget().at_most(seconds))?;
            self.progress.weak_rounds = 0;
        }
        Ok(())
    }

    /// Uses an exact solution: for plans, pruning, arc elimination, the MIP over enumerated routes, and dives. Returns
    /// the node's successors, if its turn is over.
    fn conclude(&mut self, solution: &Solution, proven_duals: &ProvenDuals) -> Result<Option<Successors<'a>>, Halt> {
        let worker = self.worker;
        solution.integral_routes().into_iter().for_each(|routes| worker.offer(&routes));
        if worker.is_closed() {
            return Ok(Some(Vec::new()));
        }
        if solution.lp.is_artificial {
            return Err(Halt::Stopped);
        }
        let start = if self.is_root { worker.incumbent()? } else { Vec::new() };
        if self.is_root {
            worker.suggest(&solution.routes);
            let regrets = start.iter().flat_map(|route| {
                let reduced_cost = self.generation.master.reduced_cost(route, &solution.lp.duals);
                worker.model().shared_out(reduced_cost, worker.model().items_on(route).to_vec())
            });
            worker.host().appraise(regrets.collect());
        }
        self.eliminate(proven_duals)?;
        if self.is_root {
            worker.share_root(&solution.routes, &self.generation.pricer);
        }
        if self.is_closed_as_a_mip(&start)? {
            return Ok(Some(Vec::new()));
        }
        worker.dive_if_due(|time| dive(&mut self.generation, worker, time).ok().flatten());
        if let Some(branch) = branching::on_paid_variable(&self.generation.master, solution) {
            return Ok(Some(self.children(&branch)));
        }
        Ok((!worker.is_lowest()).then(|| vec![self.save()]))
    }

    /// Exact pricing has become too hard. The bound so far stays, and the node goes back to its last exact solution,
    /// or else goes on with pricing as easy as it can be.
    fn roll_back(mut self, last_exact: Option<Node<'a>>) -> Result<Successors<'a>, Halt> {
        let mut node = match last_exact {
            Some(last_exact) => {
                Node { progress: Progress { weak_rounds: WEAK_ROUNDS, ..last_exact.progress }, ..last_exact }
            }
            None if self.progress.is_bare => return Err(Halt::TooHard),
            None => {
                self.generation.master.retain_cuts(|_, cut| cut.subset_row().is_none())?;
                self.generation.pricer.graphs.iter_mut().for_each(|graph| graph.reset_neighbourhoods(1));
                self.progress.is_bare = true;
                self.save()
            }
        };
        node.bound = self.worker.bound();
        node.progress.is_saturated = true;
        Ok(vec![node])
    }

    fn branch(mut self) -> Result<Successors<'a>, Halt> {
        let worker = self.worker;
        // Elimination may have taken columns of the last solution.
        self.generation.pricing_limit = f64::INFINITY;
        let solution = match self.generation.master.solve(worker.budget()) {
            Some(solution) if !solution.lp.is_artificial && solution.integral_routes().is_none() => solution,
            _ => self.generation.solve(worker)?.0,
        };
        solution.integral_routes().into_iter().for_each(|routes| worker.offer(&routes));
        if worker.is_closed() {
            return Ok(Vec::new());
        }
        let time = worker.budget().at_most((BRANCHING_SHARE * self.began.elapsed().as_secs_f64()).max(LEAST_BRANCHING));
        worker.suggest(&solution.routes);
        let is_enumerated = self.generation.pricer.enumerated.is_some();
        let branch =
            branching::choose(&mut self.generation.master, &solution, is_enumerated, worker.realistic_cutoff(), &time)?;
        // Without a branch the solution is integral and yet no plan, so this model can tell no more.
        Ok(self.children(&branch.ok_or(Halt::Stopped)?))
    }

    fn children(&mut self, branch: &Branch) -> Successors<'a> {
        self.worker.narrow();
        let parent = self.save();
        let weak_rounds = parent.progress.weak_rounds.min(WEAK_ROUNDS - 1);
        let progress = Progress { weak_rounds, is_saturated: false, ..parent.progress };
        let child = |snapshot| Node { snapshot, progress, is_root: false, pricer: parent.pricer.clone(), ..parent };
        branch.children(&parent.snapshot).map(child).into()
    }
}
