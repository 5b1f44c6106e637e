//! What the problems share in choosing parts and putting them back.

use itertools::Itertools;
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::search::Random;
use crate::solve::ArcFlows;

/// The nearest first, with enough noise that one seed does not give the same part each time.
pub(crate) fn by_nearness(
    items: impl IntoIterator<Item = usize>,
    apart: impl Fn(usize) -> f64,
    random: &mut Random,
) -> Vec<usize> {
    let measured = items.into_iter().map(|item| ((apart(item) + 1e-9) * random.random_range(1.0..1.5), item));
    measured.sorted_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, item)| item).collect()
}

/// Customers reached from one arc that the relaxation uses and the plan does not, by more such arcs, and by the
/// plan's arcs that the relaxation does not use in full.
pub(crate) fn disputed(
    used: impl IntoIterator<Item = (usize, usize)>,
    flows: &ArcFlows,
    size: usize,
    random: &mut Random,
) -> Vec<usize> {
    let mut surplus = flows.clone();
    used.into_iter().for_each(|arc| *surplus.entry(arc).or_default() -= 1.0);
    let arcs = surplus.into_iter().filter(|&((from, to), surplus)| from != 0 && to != 0 && surplus.abs() > 0.1);
    let arcs = arcs.map(|(arc, _)| arc).sorted().collect_vec();
    let mut reached = Vec::new();
    while reached.len() < size {
        let ends_outside =
            |arc: &(usize, usize)| [arc.0, arc.1].into_iter().filter(|end| !reached.contains(end)).collect_vec();
        let nearest = arcs.iter().map(ends_outside).filter(|ends| !ends.is_empty()).min_set_by_key(Vec::len);
        let Some(ends) = nearest.choose(random) else { break };
        reached.extend(ends);
    }
    reached
}

/// `Problem::merge` for plans of independent routes: `whole` with `new` in the place of `old`, if all of `old` are
/// still there.
pub(crate) fn replace_routes<R: Clone + PartialEq>(whole: &[R], old: &[R], new: Vec<R>) -> Option<Vec<R>> {
    let kept: Vec<R> = whole.iter().filter(|route| !old.contains(route)).cloned().collect();
    (kept.len() + old.len() == whole.len()).then(|| kept.into_iter().chain(new).collect())
}
