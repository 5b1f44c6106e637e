//! Subtour cuts and blossoms for both tours, and the capacity cuts of Hernández-Pérez and Salazar-González for the containers.

use itertools::Itertools;

use crate::domain::bins;
use crate::milp::arcs::{Arcs, used};
use crate::milp::cutsets::{Cutset, Profile, separate_by};
use crate::milp::{Constraint, Point, constraint};
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::plan::MIXER;

const LARGEST_CUT: usize = 300;

/// Handles are looked for among the edges that are at least this far from a whole number, for each of these.
const FRACTIONS: [f64; 3] = [0.001, 0.12, 0.3];

/// A set must be entered once, and as often as it takes to carry its surplus away or its shortfall in.
pub(super) fn too_few_entries(data: &ProblemData, tour: usize, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
    // Sets grow by flow alone, and with a leaning to pickups or to deliveries.
    let leanings: &[f64] = if tour == MIXER { &[0.0] } else { &[0.0, 0.6, -0.6] };
    let share = |stop: usize| if tour == MIXER { 0.0 } else { data.changes[stop] / data.capacity.max(1e-9) };
    let grow = |&leaning: &f64| {
        let mut surplus = 0.0;
        separate_by(
            data.tours[tour].len(),
            flows.iter().copied(),
            LARGEST_CUT,
            |stop| Profile { visits: 1.0, pull: leaning * share(stop) },
            |set, _| {
                surplus = data.changes[set[set.len() - 1]] + if set.len() == 1 { 0.0 } else { surplus };
                if tour == MIXER { 1.0 } else { bins(f64::abs(surplus), data.capacity).clamp(1.0, set.len() as f64) }
            },
        )
    };
    let sets = leanings.iter().map(grow).kmerge_by(|a, b| a.violation > b.violation);
    sets.unique_by(|set| set.nodes.clone()).collect()
}

/// The cuts that a point breaks, over a tour's arcs or its edges.
pub(super) fn separate(
    data: &ProblemData,
    tour: usize,
    arcs: &Arcs<()>,
    point: &Point,
) -> impl Iterator<Item = Constraint> {
    let flows =
        arcs.all().iter().map(|arc| (arc.from, arc.to, point.get(arc.used))).filter(|flow| flow.2 > 1e-6).collect_vec();
    too_few_entries(data, tour, &flows).into_iter().map(|set| {
        // As many arcs enter a set as the rest of the stops, so the smaller side gives the same cut with fewer terms.
        let rest = (0..arcs.nodes()).filter(|stop| set.nodes.binary_search(stop).is_err()).collect_vec();
        let part = if rest.len() < set.nodes.len() { &rest } else { &set.nodes };
        constraint!(used(arcs.within(part)) <= part.len() as f64 - set.entries)
    })
}

/// Blossoms, the combs whose teeth are single edges. A handle is a set of stops that fractional edges join, and its teeth
/// are the nearly whole edges that leave it. A tour crosses into it an even number of times.
pub(super) fn blossoms(arcs: &Arcs<()>, point: &Point) -> Vec<Constraint> {
    let used_arcs = arcs.all().iter().map(|arc| ((arc.from.min(arc.to), arc.from.max(arc.to)), point.get(arc.used)));
    let edges = used_arcs.filter(|edge| edge.1 > 1e-6).into_grouping_map().sum().into_iter();
    let edges = edges.sorted_by_key(|edge| edge.0).collect_vec();
    let handles = FRACTIONS.iter().flat_map(|&least| {
        let mut handle_of = (0..arcs.nodes()).collect_vec();
        for &((a, b), _) in edges.iter().filter(|edge| (least..1.0 - least).contains(&edge.1)) {
            let (kept, merged) = (handle_of[a], handle_of[b]);
            handle_of.iter_mut().filter(|handle| **handle == merged).for_each(|handle| *handle = kept);
        }
        (0..arcs.nodes())
            .into_group_map_by(|&stop| handle_of[stop])
            .into_values()
            .filter(|stops| stops.len() >= 3)
            .sorted()
    });
    let blossom = |handle: Vec<usize>| {
        let crossing = edges.iter().filter(|((a, b), _)| handle.contains(a) != handle.contains(b));
        let teeth = crossing.clone().filter(|edge| edge.1 > 0.5).collect_vec();
        let slack: f64 = crossing.map(|edge| edge.1.min(1.0 - edge.1)).sum();
        (teeth.len() % 2 == 1 && slack < 0.9).then(|| {
            let along = teeth.iter().flat_map(|&&((a, b), _)| arcs.between(a, b).iter().chain(arcs.between(b, a)));
            constraint!(used(arcs.within(&handle).chain(along)) <= (handle.len() + teeth.len() / 2) as f64)
        })
    };
    handles.unique().filter(|_| arcs.nodes() > 3).filter_map(blossom).collect()
}
