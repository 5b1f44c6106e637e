//! Bidirectional labelling (Righini and Salani): labels grow from both ends, and are joined where the main resource
//! passes the middle.

use itertools::Itertools;

use super::direction::{DirectedArc, DirectedGraph, Subproblem, Trace};
use super::labelling::{CompletionBounds, Labels, Scope, ThreadsAndBudget, Unfinished};
use super::network::SLACK;
use super::resources::Direction;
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
    let bounded = |labels, from| Scope { until: f64::INFINITY, bounds: Some(CompletionBounds { labels, from, below }) };
    let half = Labels::grow(back, Scope { until: reach(back.direction, middle), bounds: None }, limits)?;
    let forward = Labels::grow(ahead, bounded(&half, middle), limits)?;
    let backward = Labels::grow(back, bounded(&forward, f64::NEG_INFINITY), limits)?;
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
    let none_enforced = vec![false; subproblem.is_enforced.len()];
    let relaxed_graphs =
        is_relaxed_first.then(|| DirectedGraph::both(Subproblem { is_enforced: &none_enforced, ..subproblem }));
    let relaxed =
        relaxed_graphs.as_ref().map(|relaxed_graphs| within::<N>(relaxed_graphs, middle, below, limits)).transpose()?;
    let graphs = DirectedGraph::both(Subproblem {
        arcs: relaxed.as_ref().map_or(subproblem.arcs, |relaxed| &relaxed[1].passed),
        ..subproblem
    });
    // Two threads do best with a direction each. More are shared out within the directions.
    let each = ThreadsAndBudget { threads: limits.threads.div_ceil(2), ..limits };
    let half = |direction: usize| {
        let bounds = relaxed.as_ref().map(|relaxed| CompletionBounds {
            labels: &relaxed[1 - direction],
            from: f64::NEG_INFINITY,
            below,
        });
        Labels::<N>::grow(&graphs[direction], Scope { until: reach(graphs[direction].direction, middle), bounds }, each)
    };
    let halves: Vec<_> = on_threads(limits.threads, 0..2, half).into_iter().try_collect()?;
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
        (join.cost, arcs)
    };
    let paths = joins.into_iter().sorted_by(|a, b| a.cost.total_cmp(&b.cost)).map(path);
    Ok(Found {
        paths: paths.unique_by(|path| path.1.clone()).collect(),
        sizes: [forward.paths.len(), backward.paths.len()],
    })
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
    for (number, label) in forward.buckets[steps[0].from()].labels().enumerate() {
        if number % 256 == 255 && budget.is_spent() {
            return Err(Unfinished::TooHard);
        }
        for step in steps {
            if !backward.may_complete(label, step, below) {
                continue;
            }
            // Each route is joined once: on the arc at which it passes the middle, or else at a depot.
            let is_joint = graph.stops[step.to()].item == 0
                || graph.arrival(label, step) > middle
                || graph.extend(label, 0, step).is_some_and(|next| next.state[0] > middle);
            if let Some((cost, end)) = is_joint.then(|| backward.complete(label, step, below, false)).flatten() {
                let join = Join { cost, forward: label.trace, arc: step.arc, backward: end.trace };
                best.insert(best.partition_point(|other| other.cost <= cost), join);
                best.truncate(count);
                below = best.get(count - 1).map_or(limit, |worst| worst.cost);
            }
        }
    }
    Ok(best)
}
