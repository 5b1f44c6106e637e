//! A network under one set of duals, seen forward or backward: how a label is extended, compared and joined.

use std::array::from_fn;

use super::bucket::Key;
use super::neighbourhoods::{Neighbourhoods, NgMemory};
use super::network::Network;
use super::resources::{Direction, MOST_SLOTS, Passage, Resource, Stop, left_of};
use super::subset_row_duals::{CutStates, CutsAt, SubsetRowDuals};
use super::symmetry::Symmetry;
use crate::domain::larger;

/// A path from the source, or going backward, from the sink.
#[derive(Debug, Clone, Copy)]
pub(super) struct Label<const N: usize> {
    /// Its reduced cost.
    pub cost: f64,
    /// Its reduced cost plus the subset-row duals that its sums may yet make it pay. It cannot dominate a label that
    /// has less of this.
    pub worst: f64,
    pub memory: NgMemory,
    pub stops: u16,
    pub is_extended: bool,
    /// The main resource, and then the others.
    pub state: [f64; N],
    pub cut_states: CutStates,
    pub trace: Trace,
}

/// A path's last arc, and the position in a [`PathTree`] of the path before it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trace {
    pub before: u32,
    pub arc: u32,
}

impl Trace {
    const ORIGIN: Trace = Trace { before: u32::MAX, arc: u32::MAX };

    pub fn mirrored(self, symmetry: &Symmetry) -> Trace {
        if self.arc == Trace::ORIGIN.arc { self } else { Trace { arc: symmetry.reverse(self.arc), ..self } }
    }
}

/// The paths that have been extended, as a tree.
#[derive(Debug, Default)]
pub(super) struct PathTree(Vec<Trace>);

impl PathTree {
    pub fn push(&mut self, trace: Trace) -> u32 {
        self.0.push(trace);
        self.0.len() as u32 - 1
    }

    /// Returns the position of the first.
    pub fn extend(&mut self, traces: impl Iterator<Item = Trace>) -> u32 {
        let first = self.0.len() as u32;
        self.0.extend(traces);
        first
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn mirrored(&self, symmetry: &Symmetry) -> PathTree {
        PathTree(self.0.iter().map(|trace| trace.mirrored(symmetry)).collect())
    }

    /// A path's arcs, the last first.
    pub fn arcs(&self, last: Trace) -> impl Iterator<Item = u32> {
        let traces = std::iter::successors(Some(last), |trace| self.0.get(trace.before as usize).copied());
        traces.map(|trace| trace.arc).take_while(|&arc| arc != Trace::ORIGIN.arc)
    }
}

/// An arc in the direction of the labelling, with its reduced cost.
#[derive(Debug, Clone, Copy)]
pub(super) struct DirectedArc {
    pub cost: f64,
    pub passage: Passage,
    from: u32,
    to: u32,
    pub arc: u32,
}

impl DirectedArc {
    #[inline]
    pub fn from(&self) -> usize {
        self.from as usize
    }

    #[inline]
    pub fn to(&self) -> usize {
        self.to as usize
    }
}

/// The settings of a pricing pass. Heuristic passes follow fewer arcs and dominate more boldly than the exact one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pass {
    /// The cheapest arcs into and out of each vertex that it follows.
    pub arcs: usize,
    /// The most labels in a bucket.
    pub labels: usize,
    /// A label may dominate another although it has used this share more of each resource's range.
    pub dominance_slack: f64,
    /// Whether dominance ignores the ng-memory and the states of subset-row cuts.
    pub ignores_memory: bool,
    /// How many routes are returned of those joined at one vertex. The overall best routes would be nearly alike, so a
    /// few from each vertex make better columns.
    pub routes: usize,
}

impl Pass {
    pub const EXACT: Pass =
        Pass { arcs: usize::MAX, labels: usize::MAX, dominance_slack: 0.0, ignores_memory: false, routes: 15 };
}

/// What both directions share.
#[derive(Clone, Copy)]
pub(super) struct Subproblem<'a> {
    pub network: &'a Network,
    /// The arcs that may be used.
    pub arcs: &'a [u32],
    /// By arc.
    pub reduced_costs: &'a [f64],
    pub subset_row_duals: &'a SubsetRowDuals,
    pub neighbourhoods: &'a Neighbourhoods,
    /// By resource: whether it is enforced.
    pub is_enforced: &'a [bool],
    /// Whether the number of stops is a resource too. Nothing else ends a cycle that takes no time.
    pub counts_stops: bool,
    /// The network's symmetry, if the arcs and their reduced costs have it too.
    pub symmetry: Option<&'a Symmetry>,
    pub pass: Pass,
}

pub(super) struct DirectedGraph<'a> {
    pub subproblem: Subproblem<'a>,
    pub direction: Direction,
    pub stops: Vec<Stop>,
    /// By vertex. Entering arcs come the cheapest first, as their labels dominate the most.
    pub leaving: Vec<Vec<DirectedArc>>,
    pub entering: Vec<Vec<DirectedArc>>,
    /// By slot: how much more a label may have used than one that it dominates.
    pub leeway: [f64; MOST_SLOTS],
    /// Those that are enforced, each with its first slot.
    pub resources: Vec<&'a (usize, Resource)>,
}

impl<'a> DirectedGraph<'a> {
    pub fn new(subproblem: Subproblem<'a>, direction: Direction) -> DirectedGraph<'a> {
        let Subproblem { network, reduced_costs, is_enforced, .. } = subproblem;
        let [mut leaving, mut entering] = [(); 2].map(|()| vec![Vec::new(); network.vertices.len()]);
        for &id in subproblem.arcs {
            let arc = &network.arcs[id as usize];
            let cost = reduced_costs[id as usize];
            let (from, to) = if direction == Direction::Forward { (arc.from, arc.to) } else { (arc.to, arc.from) };
            let step = DirectedArc { cost, passage: arc.passage(), from: from as u32, to: to as u32, arc: id };
            leaving[from].push(step);
            entering[to].push(step);
        }
        entering.iter_mut().for_each(|steps| steps.sort_unstable_by(|a: &DirectedArc, b| a.cost.total_cmp(&b.cost)));
        let mut leeway = [0.0; MOST_SLOTS];
        // The main resource gets less slack, as buckets limit its labels anyway.
        leeway[0] = subproblem.pass.dominance_slack * network.mean_width / 10.0;
        for (slot, resource) in &network.resources {
            leeway[*slot..][..resource.slots()]
                .fill(subproblem.pass.dominance_slack * resource.range(network.mean_width));
        }
        let stops = (0..network.vertices.len()).map(|vertex| network.stop(vertex, direction)).collect();
        let resources = network.resources.iter().zip(is_enforced).filter(|pair| *pair.1).map(|pair| pair.0).collect();
        DirectedGraph { subproblem, direction, stops, leaving, entering, leeway, resources }
    }

    /// Forward and backward.
    pub fn both(subproblem: Subproblem<'a>) -> [DirectedGraph<'a>; 2] {
        [Direction::Forward, Direction::Backward].map(|direction| DirectedGraph::new(subproblem, direction))
    }

    pub fn first_label<const N: usize>(&self) -> Label<N> {
        let state = self.subproblem.network.first_state(self.direction);
        let cut_states = CutStates::default();
        Label {
            cost: 0.0,
            worst: 0.0,
            memory: 0,
            stops: 0,
            is_extended: false,
            state,
            cut_states,
            trace: Trace::ORIGIN,
        }
    }

    #[inline(always)]
    pub fn cuts_at(&self, vertex: usize) -> &'a CutsAt {
        self.subproblem.subset_row_duals.at(self.stops[vertex].item)
    }

    /// Whether a release can make the main resource later than [`DirectedGraph::arrival`].
    pub fn may_delay(&self) -> bool {
        self.resources.iter().any(|(_, resource)| matches!(resource, Resource::Release { .. }))
    }

    /// The main resource after an arc, before a release can delay it.
    #[inline(always)]
    pub fn arrival(&self, main: f64, step: &DirectedArc) -> f64 {
        larger(main + step.passage.lag, self.stops[step.to()].window.opens)
    }

    /// The resources after an arc, if they allow it.
    #[inline(always)]
    pub fn advance<const N: usize>(&self, mut state: [f64; N], step: &DirectedArc) -> Option<[f64; N]> {
        let stop = &self.stops[step.to()];
        state[0] = self.arrival(state[0], step);
        for (slot, resource) in &self.resources {
            if !resource.extend(&mut state, *slot, step.passage, stop, self.direction) {
                return None;
            }
        }
        (state[0] <= stop.window.closes).then_some(state)
    }

    /// The label after an arc, given its state there, unless that closes a cycle that the ng-memory forbids. `label` is
    /// at `before` in the path tree.
    #[inline(always)]
    pub fn visit<const N: usize>(
        &self,
        label: &Label<N>,
        before: u32,
        step: &DirectedArc,
        state: [f64; N],
    ) -> Option<Label<N>> {
        let Subproblem { neighbourhoods, subset_row_duals, .. } = self.subproblem;
        let stop = &self.stops[step.to()];
        let carried = neighbourhoods.carry(label.memory, step.from(), stop.vertex);
        let own = neighbourhoods.bit(stop.vertex, stop.item);
        if carried & own != 0 {
            return None;
        }
        let cuts = subset_row_duals.at(stop.item);
        let (cut_states, penalty) = cuts.visit(label.cut_states, subset_row_duals.remembering(step.arc));
        let cost = label.cost + step.cost + penalty;
        Some(Label {
            cost,
            worst: if self.subproblem.pass.ignores_memory { cost } else { cost + cuts.debt(cut_states) },
            memory: carried | own,
            stops: label.stops + 1,
            is_extended: false,
            state,
            cut_states,
            trace: Trace { before, arc: step.arc },
        })
    }

    /// [`DirectedGraph::advance`] and [`DirectedGraph::visit`].
    #[inline(always)]
    pub fn extend<const N: usize>(&self, label: &Label<N>, before: u32, step: &DirectedArc) -> Option<Label<N>> {
        self.visit(label, before, step, self.advance(label.state, step)?)
    }

    /// Whether every completion of `b` also completes `a`, as cheaply. Both are at the vertex with these cuts.
    #[inline(always)]
    pub fn dominates<const N: usize>(&self, a: &Label<N>, b: &Label<N>, cuts: &CutsAt) -> bool {
        let Subproblem { pass, counts_stops, .. } = &self.subproblem;
        let uses_no_more = (0..N).fold(true, |all, slot| all & (a.state[slot] <= b.state[slot] + self.leeway[slot]));
        let costs_no_more = (a.cost <= b.cost) & (a.worst <= b.worst);
        uses_no_more & costs_no_more & ((a.memory & !b.memory == 0) | pass.ignores_memory)
            && (a.stops <= b.stops || !counts_stops)
            && (pass.ignores_memory || cuts.is_within(a.cut_states, b.cut_states, b.cost - a.cost))
    }

    /// No label with more than this dominates `label`.
    #[inline(always)]
    pub fn most_to_dominate<const N: usize>(&self, label: &Label<N>) -> Key<N> {
        let memory = if self.subproblem.pass.ignores_memory { NgMemory::MAX } else { label.memory };
        Key {
            cost: label.cost,
            worst: label.worst,
            state: from_fn(|slot| label.state[slot] + self.leeway[slot]),
            memory,
        }
    }

    /// `label` dominates none with less than this.
    #[inline(always)]
    pub fn least_to_be_dominated<const N: usize>(&self, label: &Label<N>) -> Key<N> {
        let memory = if self.subproblem.pass.ignores_memory { 0 } else { label.memory };
        Key {
            cost: label.cost,
            worst: label.worst,
            state: from_fn(|slot| label.state[slot] - self.leeway[slot]),
            memory,
        }
    }

    /// No label with more than this state [joins](DirectedGraph::joins) `theirs`.
    #[inline(always)]
    pub fn most_to_join<const N: usize>(&self, theirs: &Label<N>, step: &DirectedArc) -> [f64; N] {
        let mut state = [f64::INFINITY; N];
        state[0] = left_of(-theirs.state[0], step.passage.lag);
        for (slot, resource) in &self.resources {
            state[*slot] = resource.room(&theirs.state[*slot..], step.passage);
        }
        state
    }

    /// Whether the resources allow joining `theirs`, of the opposite direction, to `ours` over an arc.
    #[inline(always)]
    pub fn joins<const N: usize>(&self, ours: &Label<N>, theirs: &Label<N>, step: &DirectedArc) -> bool {
        let (forward, backward) = if self.direction == Direction::Forward { (ours, theirs) } else { (theirs, ours) };
        let joins = |(slot, resource): &&(usize, Resource)| {
            resource.joins(&forward.state, &backward.state, *slot, step.passage)
        };
        forward.state[0] + step.passage.lag <= -backward.state[0] && self.resources.iter().all(joins)
    }
}
