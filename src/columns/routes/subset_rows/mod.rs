//! Separation of subset-row cuts: Chvátal-Gomory cuts of rank 1 on the visits of three to five items.

mod local_search;
mod triples;

use itertools::Itertools;

use super::cuts::{Cut, Measure};
use super::model::RouteModel;
use super::solution::Used;
use crate::columns::pricing::{CutMemory, FIELDS, SubsetRow};

const LEAST_VIOLATION: f64 = 0.02;

/// A round's cuts are spread: an item is in at most this many.
const CUTS_AN_ITEM: usize = 4;

/// The most cuts whose memories hold one item. Labels have fields for a few more, as they cannot be packed perfectly.
const MOST_HOLDING: usize = FIELDS * 7 / 8;

/// For a route with more visits to a cut's members, the memory is not made as small as it could be.
const MOST_VISITS: usize = 7;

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

/// What a round of separation looks for.
pub(super) struct Wanted {
    pub count: usize,
    pub memory_kind: MemoryKind,
}

/// The routes with a fractional value. No other is in a violated cut.
struct Support<'a> {
    routes: Vec<&'a Used>,
    /// By item: the positions of the routes that visit it, once for each visit.
    visits: Vec<Vec<usize>>,
}

/// A cut without its memory yet.
struct Violated {
    row: SubsetRow,
    upper: f64,
    violation: f64,
}

/// Violated cuts, beside those that the master keeps.
pub(super) fn separate(model: &RouteModel, solution: &[Used], kept: &[&SubsetRow], wanted: Wanted) -> Vec<Cut> {
    let routes = solution.iter().filter(|used| used.is_fractional()).collect_vec();
    let mut visits = vec![Vec::new(); model.items.len()];
    for (position, used) in routes.iter().enumerate() {
        used.items.iter().filter(|&&item| item != 0).for_each(|&item| visits[item].push(position));
    }
    let support = Support { routes, visits };
    let mut found = triples::separate(model, &support);
    found.extend(local_search::separate(model, &support));
    select(&found, &support, kept, &wanted)
}

/// The most violated for their size, as far as they are spread and labels have room for them.
fn select(found: &[Violated], support: &Support, kept: &[&SubsetRow], wanted: &Wanted) -> Vec<Cut> {
    let held = |row: &SubsetRow| row.memory.iter().flat_map(CutMemory::ends).unique().collect_vec();
    let mut holding = vec![0; support.visits.len()];
    kept.iter().flat_map(|row| held(row)).for_each(|item| holding[item] += 1);
    let mut cuts_at = vec![0; support.visits.len()];
    let merit = |cut: &Violated| cut.violation / cut.row.members.len() as f64;
    let take = |cut: &Violated| {
        if cut.row.members.iter().any(|member| cuts_at[member.0] >= CUTS_AN_ITEM) {
            return None;
        }
        let row = SubsetRow { memory: memory(&cut.row, support, wanted.memory_kind), ..cut.row.clone() };
        let held = Some(held(&row)).filter(|held| held.iter().all(|&item| holding[item] < MOST_HOLDING))?;
        held.into_iter().for_each(|item| holding[item] += 1);
        row.members.iter().for_each(|member| cuts_at[member.0] += 1);
        Some(Cut { measure: Measure::SubsetRow(row), lower: f64::NEG_INFINITY, upper: cut.upper })
    };
    found.iter().sorted_by(|a, b| merit(b).total_cmp(&merit(a))).filter_map(take).take(wanted.count).collect()
}

/// A small memory with which the solution's routes keep their coefficients.
fn memory(row: &SubsetRow, support: &Support, kind: MemoryKind) -> Option<CutMemory> {
    if kind == MemoryKind::Everything {
        return None;
    }
    let members = || row.members.iter().map(|member| member.0);
    let mut memory = CutMemory::default();
    memory.add_items(members());
    for &route in members().flat_map(|item| &support.visits[item]).sorted_unstable().dedup() {
        let moves = moves_to_remember(row, &support.routes[route].items, &memory);
        match kind {
            _ if moves.is_empty() => {}
            MemoryKind::Moves => memory.add_moves(moves),
            _ => memory.add_items(moves.into_iter().flat_map(|(from, to)| [from, to])),
        }
    }
    Some(memory)
}

/// The fewest moves beyond `memory` with which a route has its full coefficient.
fn moves_to_remember(row: &SubsetRow, items: &[usize], memory: &CutMemory) -> Vec<(usize, usize)> {
    let visits = items.iter().positions(|&item| row.weight(item) > 0).collect_vec();
    let lacking = |ends: &[usize]| {
        let moves = items[ends[0]..=ends[1]].iter().copied().tuple_windows();
        moves.filter(|&(from, to)| !memory.has(from, to)).collect_vec()
    };
    let stretches = visits.windows(2).map(lacking).collect_vec();
    if visits.len() > MOST_VISITS {
        return stretches.concat();
    }
    // A choice has a bit for each stretch between two visits that is remembered.
    let units = |choice: &usize| {
        let runs = (0..visits.len()).collect_vec();
        let sum = |run: &[usize]| run.iter().map(|&visit| usize::from(row.weight(items[visits[visit]]))).sum::<usize>();
        runs.chunk_by(|&before, _| choice >> before & 1 == 1)
            .map(|run| sum(run) / row.denominator as usize)
            .sum::<usize>()
    };
    let chosen =
        |choice: usize| stretches.iter().enumerate().filter(move |(at, _)| choice >> at & 1 == 1).flat_map(|one| one.1);
    let all = (1 << stretches.len()) - 1;
    let best = (0..=all).filter(|choice| units(choice) == units(&all)).min_by_key(|&choice| chosen(choice).count());
    chosen(best.unwrap_or(all)).copied().collect()
}
