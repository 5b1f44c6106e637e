//! The routes of least reduced cost in one network: labels from both ends, joined where the clock passes the middle.

use itertools::Itertools;

use super::labelling::{Guide, Labels, Means, Scope, Unfinished};
use super::network::SLACK;
use super::resources::Direction;
use super::side::{Setting, Side, Step, Trace};
use crate::search::{Budget, on_threads};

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

/// How far a side's half reaches. They overlap by the tolerance, so that rounding loses no route between them.
fn reach(direction: Direction, middle: f64) -> f64 {
    if direction == Direction::Forward { middle } else { SLACK - middle }
}

/// Forward and backward labels that hold, or dominate, both parts of every route with a reduced cost under `below`.
/// Each pass tells the next which of its labels can be finished that cheaply.
pub(super) fn within<'a, const N: usize>(
    [ahead, back]: &'a [Side<'a>; 2],
    middle: f64,
    below: f64,
    means: Means,
) -> Result<[Labels<'a, N>; 2], Unfinished> {
    let guided = |labels, from| Scope { until: f64::INFINITY, guide: Some(Guide { labels, from, below }) };
    let half = Labels::grow(back, Scope { until: reach(back.direction, middle), guide: None }, means)?;
    let forward = Labels::grow(ahead, guided(&half, middle), means)?;
    let backward = Labels::grow(back, guided(&forward, f64::NEG_INFINITY), means)?;
    Ok([forward, backward])
}

/// The routes with a reduced cost under `below`. With `is_scouted`, it first finds where they can be without the
/// resources, which pays where those seldom bind.
pub(super) fn search<const N: usize>(
    setting: Setting,
    middle: f64,
    below: f64,
    is_scouted: bool,
    means: Means,
) -> Result<Found, Unfinished> {
    let asleep = vec![false; setting.is_awake.len()];
    let scouts = is_scouted.then(|| Side::both(Setting { is_awake: &asleep, ..setting }));
    let scouted = scouts.as_ref().map(|scouts| within::<N>(scouts, middle, below, means)).transpose()?;
    let sides =
        Side::both(Setting { arcs: scouted.as_ref().map_or(setting.arcs, |scouted| &scouted[1].guided), ..setting });
    // Two threads do best with a side each. More are shared out within the sides.
    let each = Means { threads: means.threads.div_ceil(2), ..means };
    let half = |side: usize| {
        let guide =
            scouted.as_ref().map(|scouted| Guide { labels: &scouted[1 - side], from: f64::NEG_INFINITY, below });
        Labels::<N>::grow(&sides[side], Scope { until: reach(sides[side].direction, middle), guide }, each)
    };
    let halves: Vec<_> = on_threads(means.threads, 0..2, half).into_iter().try_collect()?;
    let (forward, backward) = (&halves[0], &halves[1]);
    let threads = if forward.len() < 2000 { 1 } else { means.threads };
    let joins = on_threads(threads, 0..setting.network.vertices.len(), |vertex| {
        let steps = &forward.side.leaving[vertex];
        // So many routes pass a depot that each arc from it gets its own.
        let (arcs_at_once, count) = if forward.side.stops[vertex].item == 0 {
            (1, setting.pass.routes.div_ceil(8))
        } else {
            (usize::MAX, setting.pass.routes)
        };
        let joins = steps
            .chunks(arcs_at_once)
            .map(|steps| best_joins(forward, backward, steps, count, middle, below, means.budget));
        joins.flatten_ok().collect::<Result<Vec<_>, _>>()
    });
    let joins: Vec<_> = joins.into_iter().flatten_ok().try_collect()?;
    let path = |join: Join| {
        let mut arcs = forward.trail.arcs(join.forward).collect_vec();
        arcs.reverse();
        arcs.extend([join.arc].into_iter().chain(backward.trail.arcs(join.backward)));
        (join.cost, arcs)
    };
    let paths = joins.into_iter().sorted_by(|a, b| a.cost.total_cmp(&b.cost)).map(path);
    Ok(Found {
        paths: paths.unique_by(|path| path.1.clone()).collect(),
        sizes: [forward.trail.len(), backward.trail.len()],
    })
}

/// The `count` cheapest routes that are joined on one of these steps, which leave one vertex.
fn best_joins<const N: usize>(
    forward: &Labels<N>,
    backward: &Labels<N>,
    steps: &[Step],
    count: usize,
    middle: f64,
    limit: f64,
    budget: &Budget,
) -> Result<Vec<Join>, Unfinished> {
    let (side, mut best, mut below) = (forward.side, Vec::<Join>::new(), limit);
    for (number, label) in forward.shelves[steps[0].from()].labels().enumerate() {
        if number % 256 == 255 && budget.is_spent() {
            return Err(Unfinished::TooHard);
        }
        for step in steps {
            if !backward.may_finish(label, step, below) {
                continue;
            }
            // A route is joined on the arc that the forward side did not follow, and else only at a depot.
            let is_joint = side.stops[step.to()].item == 0
                || side.arrival(label, step) > middle
                || side.extend(label, 0, step).is_some_and(|next| next.state[0] > middle);
            if let Some((cost, end)) = is_joint.then(|| backward.finish(label, step, below, false)).flatten() {
                let join = Join { cost, forward: label.trace, arc: step.arc, backward: end.trace };
                best.insert(best.partition_point(|other| other.cost <= cost), join);
                best.truncate(count);
                below = best.get(count - 1).map_or(limit, |worst| worst.cost);
            }
        }
    }
    Ok(best)
}
