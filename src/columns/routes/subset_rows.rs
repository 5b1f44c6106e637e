//! Separation of subset-row cuts on three items (Jepsen, Petersen, Spoorendonk and Pisinger): of three items that are
//! visited once each, at most one route visits two.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::cuts::{Cut, Measure};
use super::model::RouteModel;
use super::solution::Used;
use crate::columns::pricing::CutMemory;

const LEAST_VIOLATION: f64 = 0.03;

/// A round's cuts are spread: an item is in at most this many.
const CUTS_AN_ITEM: usize = 3;

/// What a cut's limited memory holds. The less, the easier pricing stays, and the sooner the LP finds a way round the
/// cut.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum MemoryKind {
    /// The moves that the solution's routes make between two members.
    Moves,
    /// The items that they visit there.
    Items,
    Everything,
}

/// Up to `count` violated cuts.
pub(super) fn separate(model: &RouteModel, solution: &[Used], count: usize, memory_kind: MemoryKind) -> Vec<Cut> {
    let fractional = solution.iter().filter(|used| used.is_fractional()).collect_vec();
    // By item: the routes that visit it, once for each visit, and how much it shares a route with each other item.
    let mut visits = vec![Vec::new(); model.items.len()];
    let mut shared = vec![FxHashMap::<usize, f64>::default(); model.items.len()];
    for (position, used) in fractional.iter().enumerate() {
        let items = used.items.iter().copied().filter(|&item| item != 0).collect_vec();
        items.iter().for_each(|&item| visits[item].push(position));
        for (&a, &b) in items.iter().cartesian_product(&items).filter(|(a, b)| a != b) {
            *shared[a].entry(b).or_default() += used.value;
        }
    }

    let mut found = Vec::new();
    let mut tally = vec![0_usize; fractional.len()];
    for (first, partners) in shared.iter().enumerate() {
        let later =
            partners.iter().filter(|partner| *partner.0 > first).sorted_by_key(|partner| partner.0).collect_vec();
        for (position, &(&second, one)) in later.iter().enumerate() {
            for &(&third, two) in &later[position + 1..] {
                let members = [first, second, third];
                let Some(three) = shared[second].get(&third).filter(|&three| one + two + three > 1.0) else { continue };
                let enough = model.most_pairs(members) + LEAST_VIOLATION;
                if one + two + three < enough {
                    continue;
                }
                let routes = || members.iter().flat_map(|&item| &visits[item]);
                routes().for_each(|&route| tally[route] += 1);
                let pairs =
                    routes().map(|&route| (std::mem::take(&mut tally[route]) / 2) as f64 * fractional[route].value);
                found.extend(Some((pairs.sum::<f64>() - enough, members)).filter(|cut| cut.0 > 0.0));
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));

    let mut cuts_at = vec![0; model.items.len()];
    let is_spread = |members: &[usize; 3]| {
        let has_room = members.iter().all(|&item| cuts_at[item] < CUTS_AN_ITEM);
        members.iter().for_each(|&item| cuts_at[item] += usize::from(has_room));
        has_room
    };
    let cut = |members: [usize; 3]| {
        let mut memory =
            CutMemory { items: vec![memory_kind == MemoryKind::Everything; model.items.len()], moves: Vec::new() };
        members.iter().for_each(|&item| memory.items[item] = true);
        fractional.iter().for_each(|used| remember(&used.items, &members, memory_kind, &mut memory));
        Cut {
            lower: f64::NEG_INFINITY,
            upper: model.most_pairs(members),
            measure: Measure::SubsetRow { members, memory },
        }
    };
    found.into_iter().map(|(_, members)| members).filter(is_spread).take(count).map(cut).collect()
}

/// Adds what lies between each pair of a route's visits to the members. An odd visit is left out at the cheaper end.
fn remember(items: &[usize], members: &[usize; 3], memory_kind: MemoryKind, memory: &mut CutMemory) {
    let visits = items.iter().positions(|item| members.contains(item)).collect_vec();
    let lacking = |skipped: usize| {
        let moves =
            visits[skipped..].chunks_exact(2).flat_map(|pair| items[pair[0]..=pair[1]].iter().copied().tuple_windows());
        moves.filter(|&(from, to)| !memory.has(from, to)).collect_vec()
    };
    let moves = (0..=visits.len() % 2).map(lacking).min_by_key(Vec::len).unwrap_or_default();
    match memory_kind {
        MemoryKind::Moves => memory
            .add(&CutMemory { items: Vec::new(), moves: moves.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect() }),
        _ => moves.into_iter().for_each(|(_, to)| memory.items[to] = true),
    }
}
