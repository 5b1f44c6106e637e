//! Strong branching on the master's variables, on edges between items, and at last on single arcs.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::cuts::{Cut, Measure};
use super::master::{Master, Quantity};
use super::snapshot::Snapshot;
use super::solution::Solution;
use crate::columns::worth;
use crate::milp::highs::Refused;
use crate::search::Budget;

/// A quantity nearer than this to an integer is not worth a branch.
const LEAST_FRACTION: f64 = 1e-4;

const MOST_PROBES: usize = 50;

/// A quantity and its fractional value.
pub(super) struct Branch(Quantity, f64);

impl Branch {
    fn new(quantity: Quantity, value: f64) -> Option<Branch> {
        ((value - value.round()).abs() > LEAST_FRACTION).then_some(Branch(quantity, value))
    }

    fn fraction(&self) -> f64 {
        (self.1 - self.1.round()).abs()
    }

    /// With the quantity rounded down, and up.
    pub fn children(&self, parent: &Snapshot) -> [Snapshot; 2] {
        [(f64::NEG_INFINITY, self.1.floor()), (self.1.ceil(), f64::INFINITY)].map(|(lower, upper)| {
            let mut child = parent.clone();
            match &self.0 {
                Quantity::Variable(variable) => {
                    let range = &mut child.ranges[*variable];
                    *range = (range.0.max(lower), range.1.min(upper));
                }
                Quantity::Flow(measure) => child.add_cut(Cut { measure: measure.clone(), lower, upper }),
            }
            child
        })
    }
}

fn variables(solution: &Solution) -> impl Iterator<Item = Branch> {
    let values = solution.lp.variables.iter().enumerate();
    values.filter_map(|(variable, &value)| Branch::new(Quantity::Variable(variable), value))
}

/// A part of a vehicle is far cheaper than a whole one, and no cut makes up for that. So this branch comes first.
pub(super) fn on_paid_variable(master: &Master, solution: &Solution) -> Option<Branch> {
    let cost = |branch: &Branch| match branch.0 {
        Quantity::Variable(variable) => master.model.variables[variable].cost,
        Quantity::Flow(_) => 0.0,
    };
    variables(solution).filter(|branch| cost(branch) > 0.0).max_by(|a, b| cost(a).total_cmp(&cost(b)))
}

/// Ryan and Foster's branches, on whether two items share a route. Those whose items have the largest duals come first,
/// as far as they are near a half.
fn pairs(master: &Master, solution: &Solution) -> Vec<Branch> {
    let mut pairs = BTreeMap::<_, f64>::new();
    for used in &solution.routes {
        let items = used.items.iter().copied().filter(|&item| item != 0).sorted_unstable().dedup().collect_vec();
        for (first, &a) in items.iter().enumerate() {
            for &b in &items[first + 1..] {
                *pairs.entry((a, b)).or_default() += used.value;
            }
        }
    }
    let mut worths = vec![0.0; master.model.items.len()];
    for vertex in master.model.networks.iter().flat_map(|network| &network.vertices) {
        worths[vertex.item] = worth(&vertex.terms, &solution.lp.duals).abs();
    }
    let promising = pairs.into_iter().filter_map(|((a, b), value)| {
        let branch = Branch::new(Quantity::Flow(Measure::Together(a, b)), value)?;
        Some((branch.fraction() * worths[a].min(worths[b]).sqrt(), branch))
    });
    promising.sorted_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, branch)| branch).collect()
}

/// The branch whose children's LPs rise the most, of those that there is time to try. `None` if all flows are integral.
pub(super) fn choose(
    master: &mut Master,
    solution: &Solution,
    is_enumerated: bool,
    cutoff: f64,
    budget: &Budget,
) -> Result<Option<Branch>, Refused> {
    let mut edges = BTreeMap::<_, f64>::new();
    let mut arcs = BTreeMap::<_, (f64, f64)>::new();
    let mut lengths = BTreeMap::new();
    for used in &solution.routes {
        let network = used.route.network;
        for (&arc, (&a, &b)) in used.route.arcs.iter().zip(used.items.iter().tuple_windows()) {
            let cost = master.model.networks[network].arcs[arc as usize].cost;
            *edges.entry((a.min(b), a.max(b))).or_default() += used.value;
            lengths.insert((a.min(b), a.max(b)), cost);
            arcs.entry((network, arc)).or_insert((0.0, cost)).0 += used.value;
        }
    }
    let flow = |measure, value, cost: f64| Some((Branch::new(Quantity::Flow(measure), value)?, cost));
    let mut flows = edges
        .into_iter()
        .filter_map(|((a, b), value)| flow(Measure::Edge(a, b), value, lengths[&(a, b)]))
        .collect_vec();
    if flows.is_empty() {
        flows.extend(
            arcs.into_iter()
                .filter_map(|((network, arc), (value, cost))| flow(Measure::Arc { network, arc }, value, cost)),
        );
    }
    // A long edge at a half tends to decide more than a short one.
    let promise = |(branch, cost): &(Branch, f64)| branch.fraction() * (cost + 1e-9).sqrt();
    let flows = flows.into_iter().sorted_by(|a, b| promise(b).total_cmp(&promise(a))).map(|(branch, _)| branch);
    let variables = variables(solution).sorted_by(|a, b| b.fraction().total_cmp(&a.fraction()));

    let pairs = if is_enumerated { pairs(master, solution) } else { Vec::new() };
    let mut branches = variables.interleave(pairs.into_iter().interleave(flows)).take(MOST_PROBES).collect_vec();
    let candidates = branches.iter().map(|branch| (&branch.0, branch.1.floor())).collect_vec();
    let gap = cutoff - solution.lp.objective;
    let best = master.probe(&candidates, budget, |values| {
        let mut best = (f64::NEG_INFINITY, 0);
        for position in (0..candidates.len()).take_while(|_| !budget.is_spent()) {
            let rises = values(position)?.map(|value| (value - solution.lp.objective).min(gap).max(1e-4 * gap));
            if rises[0] * rises[1] > best.0 && !budget.is_spent() {
                best = (rises[0] * rises[1], position);
            }
        }
        Ok(best.1)
    })?;
    Ok((best < branches.len()).then(|| branches.swap_remove(best)))
}
