//! A network under one set of duals, seen in one direction: how a label is extended, compared and joined.

use super::memory::{Memory, Remembered};
use super::network::Network;
use super::penalties::{Parities, Penalties};
use super::resources::{Direction, MOST_SLOTS, Passage, Resource, Stop};
use crate::domain::larger;

/// A path from the side's origin.
#[derive(Debug, Clone, Copy)]
pub(super) struct Label<const N: usize> {
    /// Its reduced cost.
    pub cost: f64,
    pub remembered: Remembered,
    pub stops: u16,
    pub is_extended: bool,
    /// The clock, and then the resources.
    pub state: [f64; N],
    pub parities: Parities,
    pub trace: Trace,
}

/// A path's last arc, and the position in a [`Trail`] of the path before it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Trace {
    pub before: u32,
    pub arc: u32,
}

impl Trace {
    const ORIGIN: Trace = Trace { before: u32::MAX, arc: u32::MAX };
}

/// The paths that have been extended, as a tree.
#[derive(Debug, Default)]
pub(super) struct Trail(Vec<Trace>);

impl Trail {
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

    /// A path's arcs, the last first.
    pub fn arcs(&self, last: Trace) -> impl Iterator<Item = u32> {
        let traces = std::iter::successors(Some(last), |trace| self.0.get(trace.before as usize).copied());
        traces.map(|trace| trace.arc).take_while(|&arc| arc != Trace::ORIGIN.arc)
    }
}

/// An arc in the side's direction.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub cost: f64,
    pub passage: Passage,
    from: u32,
    to: u32,
    pub arc: u32,
}

impl Step {
    #[inline]
    pub fn from(&self) -> usize {
        self.from as usize
    }

    #[inline]
    pub fn to(&self) -> usize {
        self.to as usize
    }
}

/// How hard a labelling looks.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pass {
    /// The cheapest arcs into and out of each vertex that it follows.
    pub arcs: usize,
    /// The most labels in a bucket.
    pub labels: usize,
    /// Dominance overlooks this share of each resource's range.
    pub blur: f64,
    /// Whether it also overlooks what labels remember, and their cuts.
    pub is_forgetful: bool,
    /// How many routes are returned of those joined at one vertex. The best of all would be nearly alike.
    pub routes: usize,
}

impl Pass {
    pub const EXACT: Pass = Pass { arcs: usize::MAX, labels: usize::MAX, blur: 0.0, is_forgetful: false, routes: 15 };
}

/// What both sides share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub network: &'a Network,
    /// The arcs that may be used.
    pub arcs: &'a [u32],
    /// By arc.
    pub reduced_costs: &'a [f64],
    pub penalties: &'a Penalties,
    pub memory: &'a Memory,
    /// By resource: whether it is heeded.
    pub is_awake: &'a [bool],
    /// Whether the number of stops is a resource too. Only it ends a cycle that takes no time.
    pub counts_stops: bool,
    pub pass: Pass,
}

pub(super) struct Side<'a> {
    pub setting: Setting<'a>,
    pub direction: Direction,
    pub stops: Vec<Stop>,
    /// By vertex. The cheapest enter first, as their labels dominate the most.
    pub leaving: Vec<Vec<Step>>,
    pub entering: Vec<Vec<Step>>,
    /// By slot: how much more a label may have used than one that it dominates.
    leeway: [f64; MOST_SLOTS],
    resources: Vec<&'a (usize, Resource)>,
}

impl<'a> Side<'a> {
    pub fn new(setting: Setting<'a>, direction: Direction) -> Side<'a> {
        let Setting { network, reduced_costs, is_awake, .. } = setting;
        let [mut leaving, mut entering] = [(); 2].map(|()| vec![Vec::new(); network.vertices.len()]);
        for &id in setting.arcs {
            let (arc, cost) = (&network.arcs[id as usize], reduced_costs[id as usize]);
            let (from, to) = if direction == Direction::Forward { (arc.from, arc.to) } else { (arc.to, arc.from) };
            let step = Step { cost, passage: arc.passage(), from: from as u32, to: to as u32, arc: id };
            leaving[from].push(step);
            entering[to].push(step);
        }
        entering.iter_mut().for_each(|steps| steps.sort_unstable_by(|a: &Step, b| a.cost.total_cmp(&b.cost)));
        let mut leeway = [0.0; MOST_SLOTS];
        // The clock is blurred less, as buckets limit its labels anyway.
        leeway[0] = setting.pass.blur * network.usual_width / 10.0;
        for (slot, resource) in &network.resources {
            leeway[*slot..][..resource.slots()].fill(setting.pass.blur * resource.range(network.usual_width));
        }
        let stops = (0..network.vertices.len()).map(|vertex| network.stop(vertex, direction)).collect();
        let resources = network.resources.iter().zip(is_awake).filter(|pair| *pair.1).map(|pair| pair.0).collect();
        Side { setting, direction, stops, leaving, entering, leeway, resources }
    }

    /// Forward and backward.
    pub fn both(setting: Setting<'a>) -> [Side<'a>; 2] {
        [Direction::Forward, Direction::Backward].map(|direction| Side::new(setting, direction))
    }

    pub fn first_label<const N: usize>(&self) -> Label<N> {
        let (state, parities) = (self.setting.network.first_state(self.direction), Parities::default());
        Label { cost: 0.0, remembered: 0, stops: 0, is_extended: false, state, parities, trace: Trace::ORIGIN }
    }

    /// The clock after a step, before any resource has had its say.
    #[inline(always)]
    pub fn arrival<const N: usize>(&self, label: &Label<N>, step: &Step) -> f64 {
        larger(label.state[0] + step.passage.lag, self.stops[step.to()].window.opens)
    }

    /// `label` is at `before` in the trail.
    #[inline(always)]
    pub fn extend<const N: usize>(&self, label: &Label<N>, before: u32, step: &Step) -> Option<Label<N>> {
        let (Setting { memory, penalties, .. }, stop) = (self.setting, &self.stops[step.to()]);
        let mut state = label.state;
        state[0] = self.arrival(label, step);
        let extend = |(slot, resource): &&(usize, Resource)| {
            resource.extend(&mut state, *slot, step.passage, stop, self.direction)
        };
        if !self.resources.iter().all(extend) || state[0] > stop.window.closes {
            return None;
        }
        let (carried, own) =
            (memory.carry(label.remembered, step.from(), stop.vertex), memory.bit(stop.vertex, stop.item));
        if carried & own != 0 {
            return None;
        }
        let mut parities = label.parities;
        let cost = label.cost + step.cost + penalties.visit(&mut parities, step.arc, stop.vertex);
        let (stops, trace) = (label.stops + 1, Trace { before, arc: step.arc });
        Some(Label { cost, remembered: carried | own, stops, is_extended: false, state, parities, trace })
    }

    /// Whether every way to finish `b` also finishes `a`, which is at the same vertex and costs no more, as cheaply.
    #[inline(always)]
    pub fn dominates<const N: usize>(&self, a: &Label<N>, b: &Label<N>) -> bool {
        let Setting { pass, counts_stops, penalties, .. } = &self.setting;
        let uses_no_more = (0..N).fold(true, |all, slot| all & (a.state[slot] <= b.state[slot] + self.leeway[slot]));
        uses_no_more & ((a.remembered & !b.remembered == 0) | pass.is_forgetful)
            && (a.stops <= b.stops || !counts_stops)
            && (pass.is_forgetful || penalties.is_within(a.parities, b.parities, b.cost - a.cost))
    }

    /// Whether the resources allow a step from `theirs`, of the opposite side, to `ours`.
    #[inline(always)]
    pub fn joins<const N: usize>(&self, ours: &Label<N>, theirs: &Label<N>, step: &Step) -> bool {
        let (forward, backward) = if self.direction == Direction::Forward { (ours, theirs) } else { (theirs, ours) };
        let joins = |(slot, resource): &&(usize, Resource)| {
            resource.joins(&forward.state, &backward.state, *slot, step.passage)
        };
        forward.state[0] + step.passage.lag <= -backward.state[0] && self.resources.iter().all(joins)
    }
}
