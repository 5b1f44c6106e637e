//! A network on which every route can be driven the other way round, as with capacities alone and symmetric travel.
//! Its backward labels are its forward ones in a mirror, which halves the labelling.

use super::network::{Network, SINK, SLACK, SOURCE};
use super::resources::{Direction, Resource};

#[derive(Debug)]
pub(super) struct Symmetry {
    /// By arc: the one that goes the other way.
    reverse: Vec<u32>,
    /// What the mirror adds to the main resource.
    pub shift: f64,
}

/// The mirror exchanges the source and the sink.
pub(super) fn mirrored(vertex: usize) -> usize {
    if vertex <= SINK { SINK - vertex } else { vertex }
}

impl Symmetry {
    pub fn of(network: &Network) -> Option<Symmetry> {
        let windows = |vertex: usize| {
            [network.stop(vertex, Direction::Forward), network.stop(mirrored(vertex), Direction::Backward)]
                .map(|stop| stop.window)
        };
        let shift = windows(SOURCE)[1].opens - windows(SOURCE)[0].opens;
        let is_same = |ahead: f64, back: f64| (ahead + shift - back).abs() <= 1e-3 * SLACK;
        let has_like_windows = (0..network.vertices.len())
            .map(windows)
            .all(|[ahead, back]| is_same(ahead.opens, back.opens) && is_same(ahead.closes, back.closes));
        let sums_stops = |(_, resource): &(usize, Resource)| match resource {
            Resource::Freight { amounts, .. } | Resource::Count { amounts, .. } => amounts[..=SINK] == [0.0; 2],
            _ => false,
        };
        if !has_like_windows || !network.resources.iter().all(sums_stops) {
            return None;
        }
        let reverse = network.arcs.iter().map(|arc| {
            network.arc(mirrored(arc.to), mirrored(arc.from)).filter(|&other| {
                let other = &network.arcs[other as usize];
                (other.cost, other.lag, other.is_break) == (arc.cost, arc.lag, arc.is_break)
            })
        });
        Some(Symmetry { reverse: reverse.collect::<Option<_>>()?, shift })
    }

    pub fn reverse(&self, arc: u32) -> u32 {
        self.reverse[arc as usize]
    }

    /// Whether each of these arcs has its reverse among them, at the same reduced cost.
    pub fn holds(&self, arcs: &[u32], reduced_costs: &[f64]) -> bool {
        let mut costs = vec![f64::NAN; self.reverse.len()];
        arcs.iter().for_each(|&arc| costs[arc as usize] = reduced_costs[arc as usize]);
        arcs.iter().all(|&arc| costs[arc as usize] == costs[self.reverse(arc) as usize])
    }

    /// The value of the main resource at which both directions have the same labels.
    pub fn middle(&self) -> f64 {
        (SLACK - self.shift) / 2.0
    }

    /// The one of a route's two directions that stands for both.
    pub fn oriented(&self, arcs: Vec<u32>) -> Vec<u32> {
        arcs.iter().rev().map(|&arc| self.reverse(arc)).collect::<Vec<_>>().min(arcs)
    }
}
