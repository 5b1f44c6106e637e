//! A multi-zone instance.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use itertools::Itertools;
use schemars::JsonSchema;
use serde::Deserialize;

use super::data::ProblemData;
use crate::domain::Window;
use crate::domain::fields::Ids;
use crate::domain::travel::Travel;
use crate::formats::Faults;

/// An instance of the multi-zone problem: the TMZT-VRPTW, or with pickups the MZT-PDTWS.
#[derive(Debug)]
pub struct MultiZone {
    pub(super) travel: Arc<Travel>,
    pub(super) vehicles: usize,
    pub(super) capacity: f64,
    pub(super) vehicle_cost: f64,
    /// The share of its travel time that a move through a waiting station costs on top.
    pub(super) waiting_surcharge: f64,
    pub(super) loading_starts: LoadingStarts,
    pub(super) ids: Ids,
    pub(super) nodes: Vec<Node>,
    /// The first pickup, supply point and waiting station.
    pub(super) firsts: [usize; 3],
    pub(super) data: OnceLock<ProblemData>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Depot,
    Delivery,
    Pickup,
    Supply,
    Station,
}

#[derive(Debug, Clone)]
pub(super) struct Node {
    pub kind: Kind,
    pub location: usize,
    /// At a supply point, it spans the two below.
    pub window: Window,
    /// When a vehicle may arrive at a supply point to load only, and when to unload.
    pub load_window: Window,
    pub unload_window: Window,
    pub demand: f64,
    /// At a supply point, the time to load.
    pub service: f64,
    pub unload_time: f64,
    /// The one that a delivery comes from, or those that a pickup may go to.
    pub supply_points: Vec<usize>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(super) enum LoadingStarts {
    #[default]
    OnArrival,
    AtWindowEnd,
}

impl Node {
    /// For the arrival at a supply point.
    #[inline]
    pub fn window_for(&self, unloads: bool) -> Window {
        if unloads { self.unload_window } else { self.load_window }
    }

    pub fn windows(&self) -> [Window; 3] {
        [self.window, self.load_window, self.unload_window]
    }
}

impl MultiZone {
    /// Loading at a supply point starts no sooner, though a vehicle that has unloaded may be there.
    #[inline]
    pub(super) fn loading_from(&self, supply: usize) -> f64 {
        let window = self.nodes[supply].load_window;
        if self.loading_starts == LoadingStarts::OnArrival { window.opens } else { window.closes }
    }

    /// What a move through a waiting station costs, if it takes this travel time.
    #[inline]
    pub(super) fn with_surcharge(&self, time: f64) -> f64 {
        time * (1.0 + self.waiting_surcharge)
    }

    pub(super) fn customers(&self) -> Range<usize> {
        1..self.firsts[1]
    }

    pub(super) fn deliveries(&self) -> Range<usize> {
        1..self.firsts[0]
    }

    pub(super) fn pickups(&self) -> Range<usize> {
        self.firsts[0]..self.firsts[1]
    }

    pub(super) fn supply_points(&self) -> Range<usize> {
        self.firsts[1]..self.firsts[2]
    }

    pub(super) fn stations(&self) -> Range<usize> {
        self.firsts[2]..self.nodes.len()
    }

    #[inline]
    pub(super) fn kind(&self, node: usize) -> Kind {
        self.nodes[node].kind
    }

    pub(super) fn allows(&self, customer: usize, supply: usize) -> bool {
        self.nodes[customer].supply_points.contains(&supply)
    }

    pub(super) fn name(&self, node: usize) -> &str {
        if node == 0 { "depot" } else { self.ids.name(node - 1) }
    }

    /// Without waiting, no route takes longer.
    pub(super) fn all_work(&self) -> f64 {
        // A customer may bring a station and a supply point with it.
        let drives = (3 * self.customers().len() + 1) as f64 * self.travel.longest().time;
        drives + self.nodes.iter().map(|node| node.service + node.unload_time).sum::<f64>()
    }

    /// These customers alone, in ascending order. The others could have kept a vehicle from being early, so each
    /// supply point gets a waiting station at its door.
    pub(super) fn relaxed(&self, customers: &[usize], travel: Arc<Travel>) -> MultiZone {
        let kept = customers.iter().map(|customer| customer + 1).chain(self.supply_points()).collect_vec();
        let mut ids = self.ids.only(kept.iter().map(|node| node - 1));
        let mut nodes = [0].iter().chain(&kept).map(|&node| self.nodes[node].clone()).collect_vec();
        let dropped = self.customers().len() - customers.len();
        nodes.iter_mut().flat_map(|node| &mut node.supply_points).for_each(|supply| *supply -= dropped);
        let deliveries = nodes.iter().filter(|node| node.kind == Kind::Delivery).count();
        let firsts = [deliveries + 1, customers.len() + 1, nodes.len()];
        for supply in self.supply_points() {
            ids.push(&format!("before {}", self.name(supply)), "", &mut Faults::default());
            nodes.push(Node { kind: Kind::Station, location: self.nodes[supply].location, ..self.nodes[0].clone() });
        }
        MultiZone { travel, ids, nodes, firsts, data: OnceLock::new(), ..*self }
    }

    /// The instance as searches and formulations read it. The checker does not.
    pub(super) fn data(&self) -> &ProblemData {
        self.data.get_or_init(|| ProblemData::new(self))
    }
}
