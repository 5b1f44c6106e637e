//! What is left of a network within a gap: the arcs that some route with a small enough reduced cost uses, and, if
//! they are few, those routes themselves.

use rustc_hash::FxHashMap;

use super::bidirectional::within;
use super::labelling::{Labels, Means, Unfinished};
use super::network::{SINK, SOURCE};
use super::resources::Direction;
use super::side::{Label, Setting, Side, Trail};
use crate::search::Budget;

pub(super) struct Left {
    pub arcs: Vec<u32>,
    pub paths: Option<Vec<Vec<u32>>>,
}

/// A wish to list the routes.
#[derive(Clone, Copy)]
pub(crate) struct Listing<'a> {
    /// By arc. Two paths are interchangeable in the master if their arcs' signatures have the same sum.
    pub signatures: &'a [u128],
    pub most_labels: usize,
}

/// Keeps every route with a reduced cost under `below`.
pub(super) fn eliminate<const N: usize>(
    setting: Setting,
    middle: f64,
    below: f64,
    listing: Option<Listing>,
    means: Means,
) -> Result<Left, Unfinished> {
    let sides = Side::both(setting);
    let [_, mut backward] = within::<N>(&sides, middle, below, means)?;
    let arcs = std::mem::take(&mut backward.guided);
    let is_awake = vec![true; setting.is_awake.len()];
    let ahead = Side::new(Setting { arcs: &arcs, is_awake: &is_awake, ..setting }, Direction::Forward);
    let listing = listing.filter(|listing| backward.len() < listing.most_labels);
    let paths = listing.and_then(|listing| enumerate(&ahead, &backward, below, listing, means.budget));
    Ok(Left { arcs, paths })
}

/// An elementary path.
#[derive(Clone, Copy)]
struct Partial<const N: usize> {
    label: Label<N>,
    /// Not reduced.
    cost: f64,
    work: f64,
}

/// Paths by their last vertex and their signature. None dominates another of its kind.
type Front<const N: usize> = FxHashMap<(usize, u128), Vec<Partial<N>>>;

/// Lists the elementary routes, one stop further in each round (Baldacci, Christofides and Mingozzi). Of those that
/// are interchangeable it keeps the cheapest.
fn enumerate<const N: usize>(
    side: &Side,
    backward: &Labels<N>,
    below: f64,
    listing: Listing,
    budget: &Budget,
) -> Option<Vec<Vec<u32>>> {
    let network = side.setting.network;
    let (mut trail, mut finished, mut visited) = (Trail::default(), Front::<N>::default(), Vec::new());
    let mut front =
        Front::from_iter([((SOURCE, 0), vec![Partial { label: side.first_label(), cost: 0.0, work: 0.0 }])]);
    while !front.is_empty() {
        let mut next = Front::default();
        for (&(vertex, signature), path) in
            front.iter().flat_map(|(key, paths)| paths.iter().map(move |one| (key, one)))
        {
            let before = trail.push(path.label.trace);
            if before % 64 == 0 && (budget.is_spent() || trail.len() + 3 * next.len() > listing.most_labels) {
                return None;
            }
            visited.clear();
            visited.extend(trail.arcs(path.label.trace).map(|arc| side.stops[network.arcs[arc as usize].to].item));
            for step in &side.leaving[vertex] {
                let item = side.stops[step.to()].item;
                if !backward.may_finish(&path.label, step, below)
                    || (item != 0 && visited.contains(&item))
                    || backward.finish(&path.label, step, below, true).is_none()
                {
                    continue;
                }
                let Some(mut label) = side.extend(&path.label, before, step) else { continue };
                let front = if step.to() == SINK { &mut finished } else { &mut next };
                if step.to() == SINK {
                    label.state = [0.0; N];
                }
                let (cost, work) =
                    (network.arcs[step.arc as usize].cost, network.work_row.map_or(0.0, |_| step.passage.work));
                let key = (step.to(), signature.wrapping_add(listing.signatures[step.arc as usize]));
                let longer = Partial { label, cost: path.cost + cost, work: path.work + work };
                add_unless_dominated(front.entry(key).or_insert_with(|| Vec::with_capacity(1)), longer);
            }
        }
        front = next;
    }
    let arcs = |path: &Partial<N>| trail.arcs(path.label.trace).collect::<Vec<_>>().into_iter().rev().collect();
    Some(finished.values().flatten().map(arcs).collect())
}

fn add_unless_dominated<const N: usize>(paths: &mut Vec<Partial<N>>, path: Partial<N>) {
    let dominates = |a: &Partial<N>, b: &Partial<N>| {
        a.cost <= b.cost && a.work <= b.work && a.label.state.iter().zip(&b.label.state).all(|(a, b)| a <= b)
    };
    if !paths.iter().any(|other| dominates(other, &path)) {
        paths.retain(|other| !dominates(&path, other));
        paths.push(path);
    }
}
