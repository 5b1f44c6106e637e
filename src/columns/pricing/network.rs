//! A graph whose paths from source to sink are routes, if they keep its windows and resources.

use itertools::Itertools;

use super::resources::{Direction, MOST_SLOTS, Passage, Resource, Stop};
use super::symmetry::Symmetry;
use crate::domain::{TOLERANCE, Window};

pub(crate) const SOURCE: usize = 0;
pub(crate) const SINK: usize = 1;

/// The checker's tolerance, and room for sums that were taken in another order.
pub(crate) const SLACK: f64 = 1.01 * TOLERANCE;

#[derive(Debug, Clone)]
pub(crate) struct Vertex {
    /// What a call here visits, or 0 at a depot.
    pub item: usize,
    /// Whether one route may visit the item several times.
    pub may_repeat: bool,
    /// For the main resource, which is time or a load. It is finite.
    pub window: Window,
    /// What each call adds to the master's rows.
    pub terms: Vec<(usize, f64)>,
}

impl Vertex {
    pub fn new(item: usize, window: Window, terms: Vec<(usize, f64)>) -> Vertex {
        Vertex { item, may_repeat: false, window, terms }
    }

    pub fn is_visited_once(&self) -> bool {
        self.item != 0 && !self.may_repeat
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Arc {
    pub from: usize,
    pub to: usize,
    pub cost: f64,
    /// The least by which it advances the main resource.
    pub lag: f64,
    /// The time that it takes, without waiting.
    pub work: f64,
    /// Whether the freight before the arc and the freight after it are never on board together.
    pub is_break: bool,
}

impl Arc {
    pub(super) fn passage(&self) -> Passage {
        Passage { lag: self.lag, work: self.work, is_break: self.is_break, ends: [self.from as u16, self.to as u16] }
    }
}

/// A path from the source to the sink.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Route {
    pub network: usize,
    pub arcs: Box<[u32]>,
    pub cost: f64,
}

impl Route {
    /// What tells it from other routes.
    pub fn key(&self) -> (usize, &[u32]) {
        (self.network, &self.arcs)
    }
}

#[derive(Debug)]
pub struct Network {
    pub(crate) vertices: Vec<Vertex>,
    /// By tail and then by head. No two have the same ends.
    pub(crate) arcs: Vec<Arc>,
    /// Each with its first slot in a label's state. Slot 0 is the main resource.
    pub(super) resources: Vec<(usize, Resource)>,
    pub(super) slots: usize,
    /// The mean width of the windows at which something is visited.
    pub(super) mean_width: f64,
    /// Whether there was room for every resource.
    pub(super) is_complete: bool,
    pub(super) symmetry: Option<Symmetry>,
    /// No route of a plan has more vertices between its ends.
    pub most_stops: usize,
    /// A row of the master that sums the routes' work, and its weight in it.
    pub work_row: Option<(usize, f64)>,
}

impl Network {
    /// Arcs that the windows rule out are dropped.
    pub(super) fn new(
        vertices: Vec<Vertex>,
        arcs: impl IntoIterator<Item = Arc>,
        resources: impl IntoIterator<Item = Resource>,
        most_stops: usize,
    ) -> Network {
        let is_open = |arc: &Arc| {
            let (tail, head) = (vertices[arc.from].window, vertices[arc.to].window);
            let has_ends = arc.from != SINK && arc.to != SOURCE && (arc.from, arc.to) != (SOURCE, SINK);
            has_ends && tail.opens <= tail.closes + SLACK && head.opens.max(tail.opens + arc.lag) <= head.closes + SLACK
        };
        let arcs = arcs.into_iter().filter(is_open).sorted_unstable_by_key(|arc| (arc.from, arc.to)).collect();
        let visits = vertices.iter().filter(|vertex| vertex.item != 0);
        let widths = visits.map(|vertex| (vertex.window.closes - vertex.window.opens).max(0.0)).collect_vec();
        let mean_width = widths.iter().sum::<f64>() / widths.len().max(1) as f64 + SLACK;
        let mut network = Network {
            mean_width,
            vertices,
            arcs,
            resources: Vec::new(),
            slots: 1,
            is_complete: true,
            symmetry: None,
            most_stops,
            work_row: None,
        };
        for mut resource in resources {
            let slot = network.slots;
            if slot + resource.slots() <= MOST_SLOTS {
                if let Resource::Pairs(pairs) = &mut resource {
                    pairs.fit_to(&network);
                }
                network.slots += resource.slots();
                network.resources.push((slot, resource));
            } else {
                network.is_complete = false;
            }
        }
        Network { symmetry: Symmetry::of(&network), ..network }
    }

    pub fn arc(&self, from: usize, to: usize) -> Option<u32> {
        self.arcs.binary_search_by_key(&(from, to), |arc| (arc.from, arc.to)).ok().map(|arc| arc as u32)
    }

    /// The arcs from the source through these vertices to the sink, if all are there.
    pub fn arcs_through(&self, vertices: &[usize]) -> Option<Vec<u32>> {
        [SOURCE].iter().chain(vertices).chain(&[SINK]).tuple_windows().map(|(&from, &to)| self.arc(from, to)).collect()
    }

    pub fn heads(&self, arcs: &[u32]) -> impl Iterator<Item = usize> {
        arcs.iter().map(|&arc| self.arcs[arc as usize].to)
    }

    pub fn work(&self, arcs: &[u32]) -> f64 {
        arcs.iter().map(|&arc| self.arcs[arc as usize].work).sum()
    }

    pub(crate) fn route(&self, network: usize, arcs: Vec<u32>) -> Route {
        Route { network, cost: arcs.iter().map(|&arc| self.arcs[arc as usize].cost).sum(), arcs: arcs.into() }
    }

    pub fn is_elementary(&self, arcs: &[u32]) -> bool {
        let vertices = self.heads(arcs).map(|head| &self.vertices[head]);
        vertices.filter(|vertex| vertex.is_visited_once()).map(|vertex| vertex.item).all_unique()
    }

    pub fn is_feasible(&self, arcs: &[u32]) -> bool {
        self.keeps(arcs, &self.resources)
    }

    /// Whether a path keeps the windows and these resources.
    pub(super) fn keeps(&self, arcs: &[u32], resources: &[(usize, Resource)]) -> bool {
        let mut state = self.first_state::<MOST_SLOTS>(Direction::Forward);
        arcs.iter().map(|&arc| &self.arcs[arc as usize]).all(|arc| {
            let stop = self.stop(arc.to, Direction::Forward);
            state[0] = (state[0] + arc.lag).max(stop.window.opens);
            let extend = |(slot, resource): &(usize, Resource)| {
                resource.extend(&mut state, *slot, arc.passage(), &stop, Direction::Forward)
            };
            resources.iter().all(extend) && state[0] <= stop.window.closes
        })
    }

    /// Going backward, the main resource is the latest time negated, so that it too only grows.
    pub(super) fn stop(&self, vertex: usize, direction: Direction) -> Stop {
        let Vertex { item, window: Window { opens, closes }, .. } = self.vertices[vertex];
        let closes = (closes + SLACK).max(opens);
        let window = match direction {
            Direction::Forward => Window { opens, closes },
            Direction::Backward => Window { opens: -closes, closes: -opens },
        };
        Stop { vertex, item, window }
    }

    pub(super) fn first_state<const N: usize>(&self, direction: Direction) -> [f64; N] {
        let mut state = [0.0; N];
        let origin = self.stop(direction.origin(), direction);
        state[0] = origin.window.opens;
        self.resources.iter().for_each(|(slot, resource)| resource.begin(&mut state[*slot..], &origin, direction));
        state
    }
}
