//! The work on one node of the tree: column generation, then rounds of arc elimination and cuts while they pay, then a
//! branch.

use std::time::Instant;

use itertools::Itertools;

use super::branching::{self, Branch};
use super::dive::dive;
use super::generation::{ColumnGeneration, Context, Halt, ProvenDuals};
use super::master::Master;
use super::pricer::Pricer;
use super::separation::{PricingBurden, separate};
use super::snapshot::Snapshot;
use super::solution::Solution;
use super::tree::{REALISTIC, Worker};
use crate::columns::pricing::{Graph, Route, ThreadsAndBudget};
use crate::search::Budget;

/// Cutting ends after this many rounds that each closed less than this share of the gap.
const WEAK_ROUNDS: usize = 3;
const WEAK_SHARE: f64 = 0.015;

/// Arcs are eliminated, and routes enumerated, only when the gap is small. With a wide one, nearly all would be left.
const ELIMINATION: Trigger = Trigger { widest_gap: 2.0, shrinkage: 0.8 };
const ENUMERATION: Trigger = Trigger { widest_gap: 1.0, shrinkage: 0.7 };
const MOST_ENUMERATION_LABELS: usize = 500_000;

/// At most this many enumerated routes go to the MIP solver.
const MOST_FOR_MIP: usize = 1500;

const BYTES_A_ROUTE: usize = 130;

/// Strong branching gets this share of the time that the node has taken so far, and at least these seconds.
const BRANCHING_SHARE: f64 = 0.3;
const LEAST_BRANCHING: f64 = 0.05;

#[derive(Clone, Copy)]
struct Trigger {
    /// In mean duals of a visit.
    widest_gap: f64,
    /// The gap must have shrunk to this share of that at the last try.
    shrinkage: f64,
}

#[derive(Clone)]
pub(super) struct Node<'a> {
    /// No solution in it that is within the cutoff costs less.
    pub bound: f64,
    pub is_root: bool,
    snapshot: Snapshot,
    pricer: Pricer<'a>,
    progress: Progress,
}

/// What the rounds so far have shown.
#[derive(Clone, Copy, Default)]
struct Progress {
    has_begun: bool,
    /// The gap when arcs were last eliminated, and when enumeration was last tried.
    eliminated_at: Option<f64>,
    enumerated_at: Option<f64>,
    weak_rounds: usize,
    /// Whether exact pricing has once been too hard at this node, so that it gets no more subset rows.
    is_saturated: bool,
    /// Whether it has lost its subset rows and ng-neighbourhoods, so that pricing cannot be made easier.
    is_bare: bool,
}

/// The nodes that take the place of one that was worked on: its children, itself, or none.
type Successors<'a> = Vec<Node<'a>>;

/// A node with its LP alive.
struct OpenNode<'a, 'w> {
    worker: &'w Worker<'a, 'w>,
    generation: ColumnGeneration<'a>,
    is_root: bool,
    progress: Progress,
    began: Instant,
}

impl<'a> Node<'a> {
    pub fn root(snapshot: Snapshot, pricer: Pricer<'a>) -> Node<'a> {
        Node { bound: 0.0, is_root: true, snapshot, pricer, progress: Progress::default() }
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
    fn save(&mut self) -> Node<'a> {
        let (snapshot, pricer) = (self.generation.master.snapshot(), self.generation.pricer.clone());
        Node { bound: self.worker.bound(), is_root: self.is_root, snapshot, pricer, progress: self.progress }
    }

    fn rounds(mut self) -> Result<Successors<'a>, Halt> {
        let worker = self.worker;
        let mut last_exact = None;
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
                self.generation.master.cuts.len(),
                self.generation.exact_seconds(),
            );
            if let Some(successors) = self.conclude(&solution, &proven_duals)? {
                return Ok(successors);
            }
            last_exact = Some(self.save());
            self.generation.pricing_limit = (10.0 * self.generation.exact_seconds()).max(3.0 * worker.slow_pricing());
            // Exact pricing is dear, so rounds of cuts go on with heuristic pricing for as long as the last exact solve
            // took. Time must be left for two more such solves.
            let spare = worker.budget().remaining().as_secs_f64() / 2.0 - seconds;
            let time = worker.budget().at_most(seconds.min(spare).max(0.0));
            prepared = match self.cut(solution, true, &time) {
                Ok(false) => return self.branch(),
                cut => cut.map(drop),
            };
        }
    }

    /// At the root, capacity cuts come before the first exact pass, as they cost pricing nothing.
    fn prepare(&mut self) -> Result<(), Halt> {
        let is_first = !std::mem::replace(&mut self.progress.has_begun, true);
        if is_first {
            self.generation.warm_up(0, self.worker)?;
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
        self.eliminate(proven_duals)?;
        if self.is_root {
            worker.share_root(&solution.routes, &self.generation.pricer);
            let regrets = start.iter().flat_map(|route| {
                let reduced_cost = self.generation.master.reduced_cost(route, &solution.lp.duals);
                worker.model().shared_out(reduced_cost, worker.model().items_on(route))
            });
            worker.host().appraise(regrets.collect());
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

    /// Rounds of cuts with heuristic pricing: one, and more while they pay and `time` lasts. Returns whether any cut
    /// was added.
    fn cut(&mut self, mut solution: Solution, may_burden_pricing: bool, time: &Budget) -> Result<bool, Halt> {
        let worker = self.worker;
        let ColumnGeneration { pricer, .. } = &self.generation;
        let is_strained = self.progress.is_saturated || self.generation.exact_seconds() > worker.slow_pricing();
        let may_burden_pricing = may_burden_pricing && (pricer.enumerated.is_some() || !is_strained);
        for round in 0.. {
            let burden = match self.progress.weak_rounds {
                weak if weak >= WEAK_ROUNDS => return Ok(round > 0),
                _ if !may_burden_pricing => PricingBurden::None,
                0 => PricingBurden::Light,
                _ => PricingBurden::Heavy,
            };
            let ColumnGeneration { master, pricer, .. } = &mut self.generation;
            if !separate(master, pricer, &solution, burden, worker.host())? {
                return Ok(round > 0);
            }
            let before = std::mem::replace(&mut solution, self.generation.estimate(worker)?).lp.objective;
            let enough = (WEAK_SHARE * (worker.cutoff().min(REALISTIC * before) - before)).max(1e-9 * before.abs());
            self.progress.weak_rounds += usize::from(solution.lp.objective - before <= enough);
            if time.is_spent() || solution.lp.objective > worker.cutoff() || solution.lp.is_artificial {
                break;
            }
        }
        Ok(true)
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
                self.generation.master.retain_cuts(|_, cut| !cut.is_subset_row())?;
                self.generation.pricer.graphs.iter_mut().for_each(|graph| graph.reset_neighbourhoods(1));
                self.progress.is_bare = true;
                self.save()
            }
        };
        node.bound = self.worker.bound();
        node.progress.is_saturated = true;
        Ok(vec![node])
    }

    fn eliminate(&mut self, proven_duals: &ProvenDuals) -> Result<(), Halt> {
        let worker = self.worker;
        let seconds = self.generation.exact_seconds();
        let progress = &mut self.progress;
        let ColumnGeneration { master, pricer, .. } = &mut self.generation;
        let gap = worker.cutoff() - proven_duals.bound;
        let is_due = |Trigger { widest_gap, shrinkage }, last: &mut Option<f64>| {
            let is_due = gap < widest_gap * master.mean_dual() && last.is_none_or(|last| gap < shrinkage * last);
            *last = if is_due { Some(gap) } else { *last };
            is_due
        };
        if !is_due(ELIMINATION, &mut progress.eliminated_at) && pricer.enumerated.is_none() {
            return Ok(());
        }
        worker.narrow();
        let most_labels = is_due(ENUMERATION, &mut progress.enumerated_at).then_some(MOST_ENUMERATION_LABELS);
        // A solution costs at least the bound plus, for each of its routes, that route's reduced cost above the least.
        let below = proven_duals
            .least
            .iter()
            .map(|least| least + worker.host().gap_share() * gap + 1e-9 * proven_duals.bound.abs())
            .collect_vec();
        let budget = worker.budget().at_most((8.0 * seconds).max(2.0 * worker.slow_pricing()));
        pricer.eliminate(
            master,
            &proven_duals.duals,
            &below,
            most_labels,
            ThreadsAndBudget { threads: worker.threads(), budget: &budget },
        );
        let arcs: usize = pricer.graphs.iter().map(|graph| graph.arcs().count()).sum();
        let routes = pricer.enumerated.as_ref().map_or("too many".into(), |routes| routes.len().to_string());
        log::info!("within a gap of {gap:.4}: {arcs} arcs, and {routes} routes to enumerate");
        Ok(master.lp.retain_columns(|route| pricer.allows(route))?)
    }

    fn is_closed_as_a_mip(&mut self, start: &[Route]) -> Result<bool, Halt> {
        let worker = self.worker;
        let Some(routes) = self.generation.pricer.enumerated.clone().filter(|routes| routes.len() <= MOST_FOR_MIP)
        else {
            return Ok(false);
        };
        loop {
            let cutoff = worker.cutoff();
            let master = Master::new(worker.model(), self.generation.master.snapshot().for_mip(&routes, cutoff))?;
            let (bound, best) = master.solve_as_mip(start, cutoff, worker.budget())?;
            log::info!("the MIP over {} enumerated routes gives a bound of {bound:.4}", routes.len());
            best.iter().for_each(|routes| worker.offer(routes));
            worker.proven(bound);
            // A far better plan than the cutoff calls for a finer unit of cost.
            if worker.is_closed() || worker.cutoff() >= cutoff / 2.0 {
                return if worker.is_closed() { Ok(true) } else { Err(Halt::Stopped) };
            }
        }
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
        let branch = branching::choose(&mut self.generation.master, &solution, worker.realistic_cutoff(), &time)?;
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
