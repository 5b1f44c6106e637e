//! Reduced-cost fixing of arcs, and route enumeration: what is left of a network within the gap.

use rustc_hash::FxHashMap;

use super::bidirectional::within;
use super::direction::{DirectedGraph, Label, PathTree, Subproblem};
use super::labelling::{Labels, ThreadsAndBudget, Unfinished};
use super::network::{SINK, SOURCE};
use super::resources::Direction;
use crate::search::Budget;

pub(super) struct WithinGap {
    pub arcs: Vec<u32>,
    pub paths: Option<Vec<Vec<u32>>>,
}

/// What route enumeration needs.
#[derive(Clone, Copy)]
pub(crate) struct Enumeration<'a> {
    /// By arc. Two paths are interchangeable in the master if their arcs' signatures have the same sum.
    pub signatures: &'a [u128],
    pub most_labels: usize,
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
    let [_, mut backward] = within::<N>(&graphs, middle, below, limits)?;
    let arcs = std::mem::take(&mut backward.passed);
    let is_enforced = vec![true; subproblem.is_enforced.len()];
    let ahead =
        DirectedGraph::new(Subproblem { arcs: &arcs, is_enforced: &is_enforced, ..subproblem }, Direction::Forward);
    let enumeration = enumeration.filter(|enumeration| backward.len() < enumeration.most_labels);
    let paths = enumeration.and_then(|enumeration| enumerate(&ahead, &backward, below, enumeration, limits.budget));
    Ok(WithinGap { arcs, paths })
}

/// A label of the enumeration, which stands for an elementary path.
#[derive(Clone, Copy)]
struct ElementaryPath<const N: usize> {
    label: Label<N>,
    /// Its cost, without the duals.
    cost: f64,
    work: f64,
}

/// Paths by their last vertex and their signature. None dominates another of its kind.
type Front<const N: usize> = FxHashMap<(usize, u128), Vec<ElementaryPath<N>>>;

/// Enumerates the elementary routes, one stop further in each round (Baldacci, Christofides and Mingozzi). Of those
/// that are interchangeable it keeps the cheapest.
fn enumerate<const N: usize>(
    graph: &DirectedGraph,
    backward: &Labels<N>,
    below: f64,
    enumeration: Enumeration,
    budget: &Budget,
) -> Option<Vec<Vec<u32>>> {
    let network = graph.subproblem.network;
    let mut tree = PathTree::default();
    let mut finished = Front::<N>::default();
    let mut visited = Vec::new();
    let mut front =
        Front::from_iter([((SOURCE, 0), vec![ElementaryPath { label: graph.first_label(), cost: 0.0, work: 0.0 }])]);
    while !front.is_empty() {
        let mut next = Front::default();
        for (&(vertex, signature), path) in
            front.iter().flat_map(|(key, paths)| paths.iter().map(move |one| (key, one)))
        {
            let before = tree.push(path.label.trace);
            if before % 64 == 0 && (budget.is_spent() || tree.len() + 3 * next.len() > enumeration.most_labels) {
                return None;
            }
            visited.clear();
            visited.extend(tree.arcs(path.label.trace).map(|arc| graph.stops[network.arcs[arc as usize].to].item));
            for step in &graph.leaving[vertex] {
                let item = graph.stops[step.to()].item;
                if !backward.may_complete(&path.label, step, below)
                    || (item != 0 && visited.contains(&item))
                    || backward.complete(&path.label, step, below, true).is_none()
                {
                    continue;
                }
                let Some(mut label) = graph.extend(&path.label, before, step) else { continue };
                let front = if step.to() == SINK { &mut finished } else { &mut next };
                if step.to() == SINK {
                    label.state = [0.0; N];
                }
                let cost = network.arcs[step.arc as usize].cost;
                let work = network.work_row.map_or(0.0, |_| step.passage.work);
                let key = (step.to(), signature.wrapping_add(enumeration.signatures[step.arc as usize]));
                let longer = ElementaryPath { label, cost: path.cost + cost, work: path.work + work };
                add_unless_dominated(front.entry(key).or_insert_with(|| Vec::with_capacity(1)), longer);
            }
        }
        front = next;
    }
    let arcs = |path: &ElementaryPath<N>| tree.arcs(path.label.trace).collect::<Vec<_>>().into_iter().rev().collect();
    Some(finished.values().flatten().map(arcs).collect())
}

fn add_unless_dominated<const N: usize>(paths: &mut Vec<ElementaryPath<N>>, path: ElementaryPath<N>) {
    let dominates = |a: &ElementaryPath<N>, b: &ElementaryPath<N>| {
        a.cost <= b.cost && a.work <= b.work && a.label.state.iter().zip(&b.label.state).all(|(a, b)| a <= b)
    };
    if !paths.iter().any(|other| dominates(other, &path)) {
        paths.retain(|other| !dominates(&path, other));
        paths.push(path);
    }
}
