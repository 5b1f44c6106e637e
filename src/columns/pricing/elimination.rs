//! Reduced-cost fixing of arcs, and route enumeration: what is left of a network within the gap.

use itertools::Itertools;

use super::bidirectional::within;
use super::direction::{DirectedGraph, Label, PathTree, Subproblem};
use super::labelling::{Labels, ThreadsAndBudget, Unfinished};
use super::network::{SINK, SOURCE};
use super::resources::Direction;
use crate::search::Budget;

/// There may be this many times more routes than paths of one length.
const ROUTES_A_PATH: usize = 3;

pub(super) struct WithinGap {
    pub arcs: Vec<u32>,
    pub routes: Option<Enumerated>,
}

/// What route enumeration needs.
#[derive(Clone, Copy)]
pub(crate) struct Enumeration<'a> {
    /// By arc. Two paths are interchangeable in the master if their arcs' signatures have the same sum.
    pub signatures: &'a [u128],
    /// The most paths of one length. Where there are more, the limit on reduced costs is lowered.
    pub width: usize,
    /// It gives up where that limit would be less than this.
    pub least_below: f64,
}

/// Every elementary route with a reduced cost under `below` is among `paths`, or has an interchangeable route that costs
/// no more and is either among them or not under `below`.
pub(crate) struct Enumerated {
    pub paths: Vec<Vec<u32>>,
    pub below: f64,
}

/// Keeps every route with a reduced cost under `below`.
pub(super) fn eliminate<const N: usize>(
    subproblem: Subproblem,
    middle: f64,
    below: f64,
    enumeration: Option<Enumeration>,
    limits: ThreadsAndBudget,
) -> Result<WithinGap, Unfinished> {
    let graphs = DirectedGraph::both(subproblem);
    let [_, backward] = within::<N>(&graphs, middle, below, limits)?;
    let has_passed = |arc: u32| backward.passed.binary_search(&arc).is_ok();
    let is_kept = |&arc: &u32| subproblem.symmetry.is_none_or(|symmetry| has_passed(symmetry.reverse(arc)));
    let arcs = backward.passed.iter().copied().filter(is_kept).collect_vec();
    let is_enforced = vec![true; subproblem.is_enforced.len()];
    let routes = enumeration.and_then(|enumeration| {
        let subproblem = Subproblem { arcs: &arcs, is_enforced: &is_enforced, ..subproblem };
        enumerate(&DirectedGraph::new(subproblem, Direction::Forward), &backward, below, enumeration, limits.budget)
    });
    Ok(WithinGap { arcs, routes })
}

/// A label of the enumeration, which stands for an elementary path.
#[derive(Clone, Copy)]
struct ElementaryPath<const N: usize> {
    label: Label<N>,
    vertex: usize,
    signature: u128,
    /// Its cost, without the duals.
    cost: f64,
    work: f64,
    /// No route that begins with it has a lower reduced cost.
    completed: f64,
}

impl<const N: usize> ElementaryPath<N> {
    fn dominates(&self, other: &Self) -> bool {
        self.cost <= other.cost
            && self.work <= other.work
            && self.label.state.iter().zip(&other.label.state).all(|(a, b)| a <= b)
    }
}

/// Drops the dominated paths, and those that cannot be completed under `below`. If more than `most` are left, it lowers
/// `below` until they are that many.
fn thin_out<const N: usize>(paths: &mut Vec<ElementaryPath<N>>, most: usize, below: &mut f64) {
    let keys = paths.iter().enumerate().filter(|(_, path)| path.completed < *below);
    let keys = keys.map(|(at, path)| (path.vertex as u32, path.signature as u64, at as u32)).sorted_unstable();
    let mut kept = Vec::with_capacity(paths.len());
    for alike in keys.as_slice().chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
        let first = kept.len();
        for path in alike.iter().map(|key| &paths[key.2 as usize]) {
            let is_rival = |other: &ElementaryPath<N>| other.signature == path.signature;
            if !kept[first..].iter().any(|other| is_rival(other) && other.dominates(path)) {
                kept.extract_if(first.., |other| is_rival(other) && path.dominates(other)).for_each(drop);
                kept.push(*path);
            }
        }
    }
    if kept.len() > most {
        *below = *kept.iter().map(|path| path.completed).collect_vec().select_nth_unstable_by(most, f64::total_cmp).1;
        kept.retain(|path| path.completed < *below);
    }
    *paths = kept;
}

/// Enumerates the elementary routes, one stop further in each round (Baldacci, Christofides and Mingozzi). Of those
/// that are interchangeable it keeps the cheapest.
fn enumerate<const N: usize>(
    graph: &DirectedGraph,
    backward: &Labels<N>,
    mut below: f64,
    Enumeration { signatures, width, least_below }: Enumeration,
    budget: &Budget,
) -> Option<Enumerated> {
    let network = graph.subproblem.network;
    let most_routes = ROUTES_A_PATH * width;
    let seconds = budget.remaining().as_secs_f64();
    // In the second half of its time it narrows, so as to end with something.
    let width = || (width as f64 * (2.0 * budget.remaining().as_secs_f64() / seconds).min(1.0).powi(2)) as usize + 1;
    let mut most = width();
    let mut tree = PathTree::default();
    let mut finished = Vec::new();
    let mut is_visited = vec![false; graph.stops.iter().map(|stop| stop.item + 1).max()?];
    let (label, completed) = (graph.first_label(), f64::NEG_INFINITY);
    let mut front = vec![ElementaryPath { label, vertex: SOURCE, signature: 0, cost: 0.0, work: 0.0, completed }];
    while !front.is_empty() {
        let mut next = Vec::new();
        for path in &front {
            if path.completed >= below {
                continue;
            }
            let before = tree.push(path.label.trace);
            if below < least_below || (before % 64 == 0 && budget.is_spent()) {
                return None;
            }
            let items = || tree.arcs(path.label.trace).map(|arc| graph.stops[network.arcs[arc as usize].to].item);
            items().for_each(|item| is_visited[item] = item != 0);
            for step in graph.leaving[path.vertex].iter().filter(|step| !is_visited[graph.stops[step.to()].item]) {
                let Some((completed, _)) = backward.complete(&path.label, step, below, false) else { continue };
                let Some(mut label) = graph.extend(&path.label, before, step) else { continue };
                if step.to() == SINK {
                    label.state = [0.0; N];
                }
                if step.to() == SINK { &mut finished } else { &mut next }.push(ElementaryPath {
                    label,
                    vertex: step.to(),
                    signature: path.signature.wrapping_add(signatures[step.arc as usize]),
                    cost: path.cost + network.arcs[step.arc as usize].cost,
                    work: path.work + network.work_row.map_or(0.0, |_| step.passage.work),
                    completed,
                });
            }
            items().for_each(|item| is_visited[item] = false);
            if next.len() > 2 * most {
                most = width();
                thin_out(&mut next, most, &mut below);
            }
        }
        most = width();
        thin_out(&mut next, most, &mut below);
        if next.is_empty() || finished.len() > 2 * most_routes {
            thin_out(&mut finished, most_routes, &mut below);
        }
        front = next;
    }
    let arcs = |path: &ElementaryPath<N>| tree.arcs(path.label.trace).collect_vec().into_iter().rev().collect();
    (below >= least_below).then(|| Enumerated { paths: finished.iter().map(arcs).collect(), below })
}
