//! Bidirectional labelling (Righini and Salani): labels grow from both ends, and are joined where the main resource
//! passes the middle.

use itertools::Itertools;

use super::direction::{DirectedArc, DirectedGraph, Subproblem, Trace};
use super::labelling::{CompletionBounds, Labels, Scope, ThreadsAndBudget, Unfinished};
use super::network::SLACK;
use super::resources::Direction;
use super::symmetry::Symmetry;
use crate::search::{Budget, on_threads};

/// Fewer forward labels are joined on one thread.
const LABELS_WORTH_THREADS: usize = 2000;

pub(super) struct Found {
    /// Each with its reduced cost, the least first.
    pub paths: Vec<(f64, Vec<u32>)>,
    /// The number of forward labels, and of backward ones.
    pub sizes: [usize; 2],
}

struct Join {
    cost: f64,
    forward: Trace,
    arc: u32,
    backward: Trace,
}

/// How far one direction's labels go. The two overlap by the tolerance, so that rounding loses no route between them.
fn reach(direction: Direction, middle: f64) -> f64 {
    if direction == Direction::Forward { middle } else { SLACK - middle }
}

/// Forward and backward labels that hold, or dominate, both parts of every route with a reduced cost under `below`.
/// Each labelling gives the next its completion bounds.
pub(super) fn within<'a, const N: usize>(
    [ahead, back]: &'a [DirectedGraph<'a>; 2],
    middle: f64,
    below: f64,
    limits: ThreadsAndBudget,
) -> Result<[Labels<'a, N>; 2], Unfinished> {
    let bounded = |labels, from, notes_arcs| Scope {
        until: f64::INFINITY,
        bounds: Some(CompletionBounds { labels, from, below, notes_arcs }),
    };
    let half = Labels::grow(back, Scope { until: reach(back.direction, middle), bounds: None }, limits)?;
    let forward = Labels::grow(ahead, bounded(&half, middle, false), limits)?;
    let backward = Labels::grow(back, bounded(&forward, f64::NEG_INFINITY, true), limits)?;
    Ok([forward, backward])
}

/// The routes with a reduced cost under `below`. With `is_relaxed_first`, a labelling without the resources first gives
/// completion bounds, which pays where the resources seldom bind.
pub(super) fn search<const N: usize>(
    subproblem: Subproblem,
    middle: f64,
    below: f64,
    is_relaxed_first: bool,
    limits: ThreadsAndBudget,
) -> Result<Found, Unfinished> {
    let middle = subproblem.symmetry.map_or(middle, Symmetry::middle);
    let none_enforced = vec![false; subproblem.is_enforced.len()];
    let relaxed_graphs =
        is_relaxed_first.then(|| DirectedGraph::both(Subproblem { is_enforced: &none_enforced, ..subproblem }));
    let relaxed =
        relaxed_graphs.as_ref().map(|relaxed_graphs| within::<N>(relaxed_graphs, middle, below, limits)).transpose()?;
    let graphs = DirectedGraph::both(Subproblem {
        arcs: relaxed.as_ref().map_or(subproblem.arcs, |relaxed| &relaxed[1].passed),
        ..subproblem
    });
    let directions = if subproblem.symmetry.is_some() { 1 } else { 2 };
    // Two threads do best with a direction each. More are shared out within the directions.
    let each = ThreadsAndBudget { threads: limits.threads.div_ceil(directions), ..limits };
    let half = |direction: usize| {
        let bounds = relaxed.as_ref().map(|relaxed| CompletionBounds {
            labels: &relaxed[1 - direction],
            from: f64::NEG_INFINITY,
            below,
            notes_arcs: false,
        });
        Labels::<N>::grow(&graphs[direction], Scope { until: reach(graphs[direction].direction, middle), bounds }, each)
    };
    let mut halves: Vec<_> = on_threads(limits.threads, 0..directions, half).into_iter().try_collect()?;
    halves.extend(subproblem.symmetry.map(|symmetry| halves[0].mirrored(&graphs[1], symmetry)));
    let (forward, backward) = (&halves[0], &halves[1]);
    let threads = if forward.len() < LABELS_WORTH_THREADS { 1 } else { limits.threads };
    let joins = on_threads(threads, 0..subproblem.network.vertices.len(), |vertex| {
        let steps = &forward.graph.leaving[vertex];
        // So many routes pass a depot that each arc from it gets its own.
        let (arcs_at_once, count) = if forward.graph.stops[vertex].item == 0 {
            (1, subproblem.pass.routes.div_ceil(8))
        } else {
            (usize::MAX, subproblem.pass.routes)
        };
        let joins = steps
            .chunks(arcs_at_once)
            .map(|steps| best_joins(forward, backward, steps, count, middle, below, limits.budget));
        joins.flatten_ok().collect::<Result<Vec<_>, _>>()
    });
    let joins: Vec<_> = joins.into_iter().flatten_ok().try_collect()?;
    let path = |join: Join| {
        let mut arcs = forward.paths.arcs(join.forward).collect_vec();
        arcs.reverse();
        arcs.extend([join.arc].into_iter().chain(backward.paths.arcs(join.backward)));
        match subproblem.symmetry {
            Some(symmetry) => (join.cost, symmetry.oriented(arcs)),
            None => (join.cost, arcs),
        }
    };
    let paths = joins.into_iter().sorted_by(|a, b| a.cost.total_cmp(&b.cost)).map(path);
    Ok(Found { paths: paths.unique_by(|path| path.1.clone()).collect(), sizes: [forward.len(), backward.len()] })
}

/// The `count` cheapest routes that are joined on one of these arcs, which all leave one vertex.
fn best_joins<const N: usize>(
    forward: &Labels<N>,
    backward: &Labels<N>,
    steps: &[DirectedArc],
    count: usize,
    middle: f64,
    limit: f64,
    budget: &Budget,
) -> Result<Vec<Join>, Unfinished> {
    let graph = forward.graph;
    let mut best = Vec::<Join>::new();
    let mut below = limit;
    let may_delay = graph.may_delay();
    for labels in forward.buckets[steps[0].from()].buckets() {
        let (earliest, latest) = labels.iter().map(|label| label.state[0]).minmax().into_option().unwrap_or_default();
        for step in steps {
            // Each route is joined once: on the arc at which it passes the middle, or else at a depot.
            let is_joint = |main: f64| graph.stops[step.to()].item == 0 || graph.arrival(main, step) > middle;
            let is_delayed = |state| may_delay && graph.advance(state, step).is_some_and(|state| state[0] > middle);
            if !is_joint(latest) && !may_delay {
                continue;
            }
            let least = backward.least_completion(earliest, step);
            for (number, label) in labels.iter().enumerate() {
                if label.cost + least >= below {
                    break;
                } else if number % 256 == 255 && budget.is_spent() {
                    return Err(Unfinished::TooHard);
                } else if (is_joint(label.state[0]) || is_delayed(label.state))
                    && let Some((cost, end)) = backward.complete(label, step, below, false)
                {
                    let join = Join { cost, forward: label.trace, arc: step.arc, backward: end.trace };
                    best.insert(best.partition_point(|other| other.cost <= cost), join);
                    best.truncate(count);
                    below = best.get(count - 1).map_or(limit, |worst| worst.cost);
                }
            }
        }
    }
    Ok(best)
}
