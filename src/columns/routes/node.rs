//! The work on one node of the search: columns, then rounds of elimination and cuts while they pay, then a branch.

use std::time::Instant;

use itertools::Itertools;

use super::branching::{self, Branch};
use super::contents::Contents;
use super::dive::dive;
use super::generation::{Certificate, Context, Generator, Halt};
use super::master::Master;
use super::pricer::Pricer;
use super::separation::{Burden, separate};
use super::solution::Solution;
use super::tree::Worker;
use crate::columns::pricing::{Graph, Means, Route};
use crate::search::Budget;

/// Cutting ends after this many rounds that each closed less than this share of the gap.
const WEAK_ROUNDS: usize = 3;
const WEAK_SHARE: f64 = 0.015;

/// Arcs are eliminated, and routes listed, when the gap is within this many visits' worth, and has shrunk to this
/// share of that at the last try. With a wider gap, nearly all would be left.
const ELIMINATION: (f64, f64) = (2.0, 0.8);
const LISTING: (f64, f64) = (1.0, 0.7);
const MOST_LISTING_LABELS: usize = 500_000;

/// A list of at most this many routes goes to the MIP solver.
const MOST_FOR_MIP: usize = 1500;

const BYTES_A_ROUTE: usize = 130;

#[derive(Clone)]
pub(super) struct Node<'a> {
    /// No solution in it that is within the cutoff costs less.
    pub bound: f64,
    pub is_root: bool,
    contents: Contents,
    pricer: Pricer<'a>,
    progress: Progress,
}

/// What the rounds so far have shown.
#[derive(Clone, Copy, Default)]
struct Progress {
    has_begun: bool,
    /// The gap when arcs were last eliminated, and when routes were last listed in vain.
    eliminated_at: Option<f64>,
    listed_at: Option<f64>,
    weak_rounds: usize,
    /// Whether pricing has once been too hard here, and whether it has been made as easy as can be.
    is_saturated: bool,
    is_bare: bool,
}

/// The nodes that take the place of one that was worked on: its children, itself, or none.
type Successors<'a> = Vec<Node<'a>>;

/// A node with its LP alive.
struct OpenNode<'a, 'w> {
    worker: &'w Worker<'a, 'w>,
    generator: Generator<'a>,
    is_root: bool,
    progress: Progress,
    began: Instant,
}

impl<'a> Node<'a> {
    pub fn root(contents: Contents, pricer: Pricer<'a>) -> Node<'a> {
        Node { bound: 0.0, is_root: true, contents, pricer, progress: Progress::default() }
    }

    /// About the memory that it takes, as if it shared nothing with other nodes.
    pub fn bytes(&self) -> usize {
        let routes = self.contents.routes.len() + self.pricer.list.as_ref().map_or(0, |list| list.len());
        BYTES_A_ROUTE * routes + self.pricer.graphs.iter().map(Graph::bytes).sum::<usize>()
    }

    pub fn work(self, worker: &Worker<'a, '_>) -> Result<Successors<'a>, Halt> {
        let Node { is_root, contents, pricer, progress, .. } = self;
        let patience = (worker.budget().remaining().as_secs_f64() / 4.0).max(3.0 * worker.slow_pricing());
        let generator = Generator::new(Master::new(worker.model(), contents)?, pricer, patience);
        OpenNode { worker, generator, is_root, progress, began: Instant::now() }.rounds()
    }
}

impl<'a> OpenNode<'a, '_> {
    fn save(&mut self) -> Node<'a> {
        let (contents, pricer) = (self.generator.master.save(), self.generator.pricer.clone());
        Node { bound: self.worker.bound(), is_root: self.is_root, contents, pricer, progress: self.progress }
    }

    fn rounds(mut self) -> Result<Successors<'a>, Halt> {
        let (worker, mut safe) = (self.worker, None);
        let mut prepared = self.prepare();
        loop {
            let solving = Instant::now();
            let (solution, certificate) = match prepared.and_then(|()| self.generator.solve(worker)) {
                Err(Halt::TooHard) => return self.retreat(safe),
                solved => solved?,
            };
            let seconds = solving.elapsed().as_secs_f64();
            if let Some(successors) = self.conclude(&solution, &certificate)? {
                return Ok(successors);
            }
            safe = Some(self.save());
            self.generator.patience = (10.0 * self.generator.exact_seconds()).max(3.0 * worker.slow_pricing());
            // Exact pricing is dear, so the rounds go on without it for as long as it took, if it then fits twice more.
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
            self.generator.warm_up(0, self.worker)?;
        }
        let solution = self.generator.estimate(self.worker)?;
        let seconds = self.began.elapsed().as_secs_f64();
        if is_first && seconds < self.worker.budget().remaining().as_secs_f64() / 10.0 {
            self.cut(solution, false, &self.worker.budget().at_most(seconds))?;
            self.progress.weak_rounds = 0;
        }
        Ok(())
    }

    /// What follows from an exact solution, but for cuts. Returns the node's successors, if its turn is over.
    fn conclude(&mut self, solution: &Solution, certificate: &Certificate) -> Result<Option<Successors<'a>>, Halt> {
        let worker = self.worker;
        solution.whole_routes().into_iter().for_each(|routes| worker.offer(&routes));
        if worker.is_closed() {
            return Ok(Some(Vec::new()));
        }
        if solution.is_artificial {
            return Err(Halt::Stopped);
        }
        let start = if self.is_root { worker.incumbent()? } else { Vec::new() };
        self.eliminate(certificate)?;
        if self.is_root {
            worker.share_root(&solution.routes, &self.generator.pricer);
        }
        if self.is_closed_as_a_mip(&start)? {
            return Ok(Some(Vec::new()));
        }
        worker.dive_if_due(|time| dive(&self.generator, worker, time).ok().flatten());
        if let Some(branch) = branching::on_paid_variable(&self.generator.master, solution) {
            return Ok(Some(self.children(&branch)));
        }
        Ok((!worker.is_lowest()).then(|| vec![self.save()]))
    }

    /// Rounds of cuts and rough pricing while they pay: one, and more until the time is spent. Returns whether there
    /// was any.
    fn cut(&mut self, mut solution: Solution, may_burden_pricing: bool, time: &Budget) -> Result<bool, Halt> {
        let (worker, Generator { pricer, .. }) = (self.worker, &self.generator);
        let is_strained = self.progress.is_saturated || self.generator.exact_seconds() > worker.slow_pricing();
        let may_burden_pricing = may_burden_pricing && (pricer.list.is_some() || !is_strained);
        for round in 0.. {
            let burden = match self.progress.weak_rounds {
                weak if weak >= WEAK_ROUNDS => return Ok(round > 0),
                _ if !may_burden_pricing => Burden::None,
                0 => Burden::Light,
                _ => Burden::Heavy,
            };
            let Generator { master, pricer, .. } = &mut self.generator;
            if !separate(master, pricer, &solution, burden, worker.host())? {
                return Ok(round > 0);
            }
            let before = std::mem::replace(&mut solution, self.generator.estimate(worker)?).objective;
            let enough = (WEAK_SHARE * (worker.cutoff().min(1.1 * before) - before)).max(1e-9 * before.abs());
            self.progress.weak_rounds += usize::from(solution.objective - before <= enough);
            if time.is_spent() || solution.objective > worker.cutoff() || solution.is_artificial {
                break;
            }
        }
        Ok(true)
    }

    /// Exact pricing has become too hard. The bound so far stays, and the node goes back to its last exact solution,
    /// or else goes on with pricing as easy as it can be.
    fn retreat(mut self, safe: Option<Node<'a>>) -> Result<Successors<'a>, Halt> {
        let mut node = match safe {
            Some(safe) => Node { progress: Progress { weak_rounds: WEAK_ROUNDS, ..safe.progress }, ..safe },
            None if self.progress.is_bare => return Err(Halt::TooHard),
            None => {
                self.generator.master.retain_cuts(|_, cut| !cut.is_subset_row())?;
                self.generator.pricer.graphs.iter_mut().for_each(|graph| graph.reset_memory(1));
                self.progress.is_bare = true;
                self.save()
            }
        };
        (node.bound, node.progress.is_saturated) = (self.worker.bound(), true);
        Ok(vec![node])
    }

    fn eliminate(&mut self, certificate: &Certificate) -> Result<(), Halt> {
        let (worker, seconds, progress) = (self.worker, self.generator.exact_seconds(), &mut self.progress);
        let (Generator { master, pricer, .. }, gap) = (&mut self.generator, worker.cutoff() - certificate.bound);
        let is_due = |(visits, share): (f64, f64), last: &mut Option<f64>| {
            let is_due = gap < visits * master.usual_dual() && last.is_none_or(|last| gap < share * last);
            *last = if is_due { Some(gap) } else { *last };
            is_due
        };
        if !is_due(ELIMINATION, &mut progress.eliminated_at) && pricer.list.is_none() {
            return Ok(());
        }
        worker.narrow();
        let most_labels = is_due(LISTING, &mut progress.listed_at).then_some(MOST_LISTING_LABELS);
        // With a route in it, a solution costs at least the bound and that route's excess over the cheapest.
        let below = certificate.least.iter().map(|least| least + gap + 1e-9 * certificate.bound.abs()).collect_vec();
        let budget = worker.budget().at_most((8.0 * seconds).max(2.0 * worker.slow_pricing()));
        pricer.eliminate(
            master,
            &certificate.duals,
            &below,
            most_labels,
            Means { threads: worker.threads(), budget: &budget },
        );
        Ok(master.retain_routes(|route| pricer.allows(route))?)
    }

    fn is_closed_as_a_mip(&mut self, start: &[Route]) -> Result<bool, Halt> {
        let (worker, list) = (self.worker, self.generator.pricer.list.as_ref());
        let Some(list) = list.filter(|list| list.len() <= MOST_FOR_MIP) else { return Ok(false) };
        let cutoff = worker.cutoff();
        let master = Master::new(worker.model(), self.generator.master.contents.for_mip(list, cutoff))?;
        let (bound, best) = master.solve_whole(start, cutoff, worker.budget())?;
        best.iter().for_each(|routes| worker.offer(routes));
        worker.proven(bound);
        if worker.is_closed() { Ok(true) } else { Err(Halt::Stopped) }
    }

    fn branch(mut self) -> Result<Successors<'a>, Halt> {
        let worker = self.worker;
        // Elimination may have taken columns of the last solution.
        self.generator.patience = f64::INFINITY;
        let solution = match self.generator.master.solve(worker.budget()) {
            Some(solution) if !solution.is_artificial && solution.whole_routes().is_none() => solution,
            _ => self.generator.solve(worker)?.0,
        };
        solution.whole_routes().into_iter().for_each(|routes| worker.offer(&routes));
        if worker.is_closed() {
            return Ok(Vec::new());
        }
        let time = worker.budget().at_most((0.3 * self.began.elapsed().as_secs_f64()).max(0.05));
        let branch = branching::choose(&mut self.generator.master, &solution, worker.hope(), &time)?;
        // Without a branch, the model can tell no more: its best solution here is no plan.
        Ok(self.children(&branch.ok_or(Halt::Stopped)?))
    }

    fn children(&mut self, branch: &Branch) -> Successors<'a> {
        self.worker.narrow();
        let parent = self.save();
        let weak_rounds = parent.progress.weak_rounds.min(WEAK_ROUNDS - 1);
        let progress = Progress { weak_rounds, is_saturated: false, ..parent.progress };
        let child = |contents| Node { contents, progress, is_root: false, pricer: parent.pricer.clone(), ..parent };
        branch.children(&parent.contents).map(child).into()
    }
}
