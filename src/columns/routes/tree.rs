//! The branch-and-bound tree. Workers take the nodes with the lowest bounds, and the lowest of all is the bound of the
//! model.

use std::cell::Cell;
use std::sync::{Arc as Shared, Mutex, MutexGuard};
use std::time::{Duration, Instant};

use itertools::Itertools;

use super::Host;
use super::generation::{Context, Halt};
use super::model::RouteModel;
use super::node::Node;
use super::pricer::Pricer;
use super::solution::{Selection, Used, flows};
use crate::columns::pricing::Route;
use crate::search::{Budget, lock, side_by_side};

/// Without a step in the costs, a solution must be better by this share to be looked for.
const LEAST_SAVING: f64 = 5e-8;

/// The share of its time that the search spends on dives, at most.
const DIVING_SHARE: f64 = 0.06;

/// Exact pricing that takes more than this share of all the time is given no more cuts.
const SLOW_PRICING: f64 = 0.018;

/// After this share of the time, a model gives way if the last half of its time closed less than this share of the gap.
const FAIR_TRIAL: f64 = 0.15;
const STALLED: f64 = 0.15;

/// The most memory for all waiting nodes together.
const MOST_BYTES: usize = 3 << 30;

/// The optimum is taken to be at most this many times a node's bound, where the gap steers the search.
pub(super) const REALISTIC: f64 = 1.1;

/// A worker leaves its node for a waiting one whose bound is lower by this share of the gap.
const CLEARLY_LOWER: f64 = 0.05;

/// How long a worker without work waits before it looks again.
const NAP: Duration = Duration::from_millis(2);

pub(super) struct Tree<'a> {
    model: &'a RouteModel,
    host: &'a dyn Host,
    budget: &'a Budget,
    began: Instant,
    seconds: f64,
    is_last: bool,
    step: Option<f64>,
    /// No solution costs this much.
    beyond_all: f64,
    state: Mutex<State<'a>>,
}

struct State<'a> {
    /// The waiting nodes, the highest bound first.
    open: Vec<Node<'a>>,
    /// By worker: the bound of its node.
    in_work: Vec<Option<f64>>,
    /// The lowest bound of a node that was given up. The model's bound cannot pass it.
    floor: f64,
    /// Whether nothing has been dropped for exceeding the incumbent. Until then, a false bound can exceed it and be
    /// caught.
    holds_every_solution: bool,
    /// After each turn on a node: the seconds so far, and the bound.
    history: Vec<(f64, f64)>,
    seconds_diving: f64,
    dives: i32,
}

impl State<'_> {
    /// Sorts the waiting nodes. Where they take too much memory, it gives up those that would be reached last.
    fn sort_open(&mut self) {
        self.open.sort_by(|a, b| b.bound.total_cmp(&a.bound));
        let mut bytes = 0;
        let first_too_many = self.open.iter().rev().find(|node| {
            bytes += node.bytes();
            bytes > MOST_BYTES
        });
        self.floor = first_too_many.map_or(self.floor, |node| self.floor.min(node.bound));
    }

    fn lowest(&self) -> f64 {
        self.bounds().fold(self.floor, f64::min)
    }

    fn bounds(&self) -> impl Iterator<Item = f64> {
        self.open.last().map(|node| node.bound).into_iter().chain(self.in_work.iter().flatten().copied())
    }
}

impl<'a> Tree<'a> {
    pub fn search(
        model: &'a RouteModel,
        root: Node<'a>,
        holds_every_solution: bool,
        host: &'a dyn Host,
        is_last: bool,
        budget: &'a Budget,
    ) {
        let open = vec![root];
        let in_work = vec![None; host.most_threads()];
        let state = State {
            open,
            in_work,
            floor: f64::INFINITY,
            holds_every_solution,
            history: Vec::new(),
            seconds_diving: 0.0,
            dives: 0,
        };
        let tree = Tree {
            began: Instant::now(),
            seconds: budget.remaining().as_secs_f64(),
            step: model.cost_step(),
            beyond_all: 1.001 * model.most_cost() + 1.0,
            state: Mutex::new(state),
            model,
            host,
            budget,
            is_last,
        };
        side_by_side(0..host.most_threads(), |number| {
            Worker { tree: &tree, number, ceiling: Cell::new(f64::INFINITY) }.work()
        });
    }

    fn state(&self) -> MutexGuard<'_, State<'a>> {
        lock(&self.state)
    }

    /// The most that a solution can cost and still beat the incumbent.
    fn limit(&self) -> f64 {
        match (self.host.cost(), self.step) {
            (Some(cost), Some(step)) => ((cost / step - 1e-6).ceil() - 0.99) * step,
            (Some(cost), None) => cost * (1.0 - LEAST_SAVING),
            (None, _) => self.beyond_all,
        }
    }

    /// Gives up every node if there is a stronger model, and the last half of the time here has closed little of the
    /// gap.
    fn give_way_if_stalled(&self, state: &mut State) {
        let now = self.began.elapsed().as_secs_f64();
        let bound = state.lowest();
        state.history.push((now, bound));
        let (_, earlier) =
            state.history[state.history.partition_point(|&(then, _)| then < now / 2.0).saturating_sub(1)];
        if !self.is_last && now > FAIR_TRIAL * self.seconds && bound - earlier < STALLED * (self.limit() - bound) {
            state.floor = bound;
        }
    }

    fn report(&self, state: &State) {
        let lowest = state.lowest();
        // Once solutions beyond the limit have been dropped, the tree proves no more than the limit.
        let bound = if state.holds_every_solution && lowest.is_finite() { lowest } else { lowest.min(self.limit()) };
        let rounded = self.step.map_or(bound, |step| bound.max((bound / step - 1e-3).ceil() * step));
        self.host.prove(if bound >= self.beyond_all { f64::INFINITY } else { rounded });
    }
}

/// One thread's access to the tree.
pub(super) struct Worker<'a, 't> {
    tree: &'t Tree<'a>,
    number: usize,
    /// That of the node in hand.
    ceiling: Cell<f64>,
}

impl<'a> Worker<'a, '_> {
    fn work(&self) {
        let tree = self.tree;
        while let Some(node) = self.next_node() {
            self.ceiling.set(node.ceiling);
            let outcome = node.work(self);
            let mut state = tree.state();
            let bound = state.in_work[self.number].take().unwrap_or(0.0);
            match outcome {
                Ok(nodes) => state.open.extend(nodes),
                Err(halt) => {
                    state.floor = state.floor.min(bound);
                    if let Halt::Refused(refused) = halt {
                        tree.host.note(&refused.to_string());
                    }
                }
            }
            state.sort_open();
            log::info!("{} nodes wait, and the lowest bound is {:.4}", state.open.len(), state.lowest());
            tree.report(&state);
            tree.give_way_if_stalled(&mut state);
        }
    }

    /// Waits for a node, and for a core to work on it with.
    fn next_node(&self) -> Option<Node<'a>> {
        let tree = self.tree;
        while !tree.budget.is_spent() {
            let (mut state, limit) = (tree.state(), tree.limit());
            let floor = state.floor;
            state.open.retain(|node| node.bound <= limit && node.bound < floor);
            if state.bounds().next().is_none() {
                tree.report(&state);
                break;
            }
            // The root never gives its thread to the heuristic, as it shows no progress until its LP is nearly solved.
            let has_a_core =
                |node: &Node| if node.is_root { self.number == 0 } else { self.number < tree.host.threads(true) };
            if state.open.last().is_some_and(has_a_core)
                && let Some(node) = state.open.pop()
            {
                state.in_work[self.number] = Some(node.bound);
                return Some(node);
            }
            drop(state);
            std::thread::sleep(NAP);
        }
        None
    }

    pub fn model(&self) -> &'a RouteModel {
        self.tree.model
    }

    pub fn host(&self) -> &'a dyn Host {
        self.tree.host
    }

    fn elapsed(&self) -> f64 {
        self.tree.began.elapsed().as_secs_f64()
    }

    pub fn share_spent(&self) -> f64 {
        self.elapsed() / self.tree.seconds
    }

    pub fn ceiling(&self) -> f64 {
        self.ceiling.get()
    }

    /// The cutoff of the whole tree.
    pub fn limit(&self) -> f64 {
        self.tree.limit().min(self.tree.state().floor)
    }

    /// Exact pricing that takes more seconds than this gets no more subset rows.
    pub fn slow_pricing(&self) -> f64 {
        SLOW_PRICING * self.tree.seconds.min(3600.0)
    }

    /// The bound of the node that this worker has in hand.
    pub fn bound(&self) -> f64 {
        self.tree.state().in_work[self.number].unwrap_or(0.0)
    }

    /// The cutoff, or a nearer value where it is so far above the bound that it says nothing of the optimum.
    pub fn realistic_cutoff(&self) -> f64 {
        self.cutoff().min(REALISTIC * self.bound())
    }

    pub fn is_closed(&self) -> bool {
        self.bound() > self.cutoff()
    }

    /// Whether no waiting node has a clearly lower bound than this worker's.
    pub fn is_lowest(&self) -> bool {
        let (bound, realistic_cutoff) = (self.bound(), self.realistic_cutoff());
        self.tree
            .state()
            .open
            .last()
            .is_none_or(|node| node.bound >= bound - CLEARLY_LOWER * (realistic_cutoff - bound).max(0.0))
    }

    pub fn offer(&self, routes: &[Shared<Route>]) {
        self.tree.host.offer(routes.iter().map(|route| self.model().tour(route)).collect());
    }

    /// Rounds a fractional solution for the heuristic to complete: the most used routes, as far as they fit together.
    pub fn suggest(&self, solution: &[Used]) {
        let model = self.model();
        let mut visits_left = model.items.iter().map(|item| item.visits).collect_vec();
        let ranked = solution.iter().sorted_by(|a, b| b.value.total_cmp(&a.value));
        let mut routes_left = model.most_routes().collect_vec();
        let rounded = ranked.filter(|used| {
            let fits = routes_left[used.route.network] >= 1.0 && used.take_visits(&mut visits_left);
            routes_left[used.route.network] -= f64::from(fits);
            fits
        });
        self.tree.host.suggest(rounded.map(|used| model.tour(&used.route)).collect());
    }

    pub fn incumbent(&self) -> Result<Vec<Route>, Halt> {
        super::incumbent(self.model(), self.tree.host).ok_or(Halt::Stopped)
    }

    /// Runs a dive if dives have taken little of the time so far. Each one makes the next rarer.
    pub fn dive_if_due(&self, dive: impl FnOnce(&Budget) -> Option<Selection>) {
        let state = self.tree.state();
        let began = Instant::now();
        if state.seconds_diving * f64::from(1 + state.dives) < DIVING_SHARE * self.elapsed() {
            drop(state);
            dive(&self.budget().at_most((2.0 * DIVING_SHARE * self.tree.seconds).min(self.elapsed() / 3.0)))
                .iter()
                .for_each(|routes| self.offer(routes));
            let mut state = self.tree.state();
            state.seconds_diving += began.elapsed().as_secs_f64();
            state.dives += 1;
        }
    }

    /// From here on, solutions beyond the cutoff may be missing from the tree.
    pub fn narrow(&self) {
        self.tree.state().holds_every_solution = false;
    }

    /// Tells the rest of the solve what the root's LP uses, and which moves are left.
    pub fn share_root(&self, solution: &[Used], pricer: &Pricer) {
        let node = |item: usize| self.model().items[item].node;
        let moves = pricer.graphs.iter().flat_map(|graph| {
            let node = move |vertex: usize| node(graph.network.vertices[vertex].item);
            graph.arcs().map(move |(_, arc)| (node(arc.from), node(arc.to)))
        });
        self.tree.host.learn(flows(solution, node), moves.collect());
    }
}

impl Context for Worker<'_, '_> {
    fn cutoff(&self) -> f64 {
        self.limit().min(self.ceiling())
    }

    /// The threads that no other worker uses.
    fn threads(&self) -> usize {
        let others = self.tree.state().in_work.iter().flatten().count() - 1;
        self.tree.host.threads(false).saturating_sub(others).max(1)
    }

    fn budget(&self) -> &Budget {
        self.tree.budget
    }

    fn most_seconds_between_bounds(&self) -> f64 {
        self.tree.seconds / 5.0
    }

    fn proven(&self, bound: f64) {
        let mut state = self.tree.state();
        if state.in_work[self.number].is_some_and(|before| bound > before) {
            state.in_work[self.number] = Some(bound);
            self.tree.report(&state);
        }
    }
}
