//! The route model in which resources count. The day of each busy one is cut into slots, in each of which one service
//! can start. See `models/routes.md`.

use std::ops::Range;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::network::Network;
use super::routes::{fleet, plan_of};
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, NetworkBuilder, Outline, Timing, Vertex};
use crate::columns::routes::{Item, RouteModel, Routing};
use crate::domain::{TOLERANCE, Window};
use crate::problems::full_truckload::plan::Plan;

/// The most slots of one resource, and of all together. The busiest resources get theirs first.
const MOST_SLOTS_EACH: f64 = 150.0;
const MOST_SLOTS: usize = 700;

/// The most vertices in a network.
const MOST_VERTICES: usize = 3000;

/// The calls that one request makes.
const CALLS_A_REQUEST: usize = 5;

/// A class's operations are known by the nodes of its first request. Trucks pass the queues and `Done` so that the slots
/// need no arcs among themselves.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Call {
    Depot,
    /// The arrival for an operation, its start in a slot, and the same moment for a delivery in any slot.
    Queue(usize),
    Start(usize, usize),
    Done(usize),
}

/// A resource's day.
struct Slots {
    origin: f64,
    width: f64,
    rows: Range<usize>,
}

impl Slots {
    fn at(&self, time: f64) -> usize {
        (((time - self.origin) / self.width) as usize).min(self.rows.len() - 1)
    }

    /// The slots from its own on in which no other service can start, as far as the checker's tolerance lets it be sure.
    fn blocked_by(&self, service: f64) -> usize {
        ((service - 2.0 * TOLERANCE) / self.width + 1e-12) as usize
    }
}

pub(super) struct BySlots<'a> {
    network: Network<'a>,
    classes: Vec<Vec<usize>>,
    /// By resource.
    slots: FxHashMap<usize, Slots>,
    /// By kind.
    builders: Vec<NetworkBuilder<Call>>,
    model: RouteModel<Outline>,
}

impl<'a> BySlots<'a> {
    /// `None` if no resource is shared, or the networks would be too large.
    pub fn new(network: Network<'a>) -> Option<BySlots<'a>> {
        let classes = network.classes();
        let item =
            |class: &Vec<usize>| Item { node: network.place(class[0]), visits: (CALLS_A_REQUEST * class.len()) as f64 };
        let mut model = RouteModel::new(classes.iter().map(item));
        let serve_all = classes.iter().map(|class| model.row(class.len() as f64..=class.len() as f64)).collect_vec();
        let slots = Some(cut_into_slots(&network, &mut model)).filter(|slots| !slots.is_empty())?;
        let mut by_slots = BySlots { network, classes, slots, builders: Vec::new(), model };

        let mut outlines = Vec::new();
        for kind in 0..by_slots.network.data.kinds.len() {
            let calls = Some(by_slots.calls(kind)).filter(|calls| calls.len() <= MOST_VERTICES)?;
            let builder = NetworkBuilder::new(Call::Depot, Call::Depot, calls);
            let most_stops = CALLS_A_REQUEST * by_slots.network.data.requests();
            outlines.push(
                builder.outline(Timing::Windows, Vec::new(), most_stops, |call| by_slots.vertex(call, &serve_all)),
            );
            by_slots.builders.push(builder);
        }
        fleet(&by_slots.network, &mut by_slots.model, outlines);
        Some(by_slots)
    }

    fn calls(&self, kind: usize) -> Vec<Call> {
        let pickups =
            self.classes.iter().map(|class| class[0]).filter(|&pickup| self.network.allows(kind, pickup, pickup + 1));
        let starts = |node: usize| self.slots_of(node).map(move |slot| Call::Start(node, slot));
        let of_class = |pickup: usize| {
            [Call::Queue(pickup), Call::Queue(pickup + 1), Call::Done(pickup + 1)]
                .into_iter()
                .chain(starts(pickup))
                .chain(starts(pickup + 1))
        };
        pickups.flat_map(of_class).collect()
    }

    /// `None` if the operation is not held to slots.
    fn day_of(&self, node: usize) -> Option<&Slots> {
        let operation = self.network.operation(node);
        self.slots.get(&operation.resource?).filter(|slots| slots.blocked_by(operation.service) > 0)
    }

    fn slots_of(&self, node: usize) -> Range<usize> {
        let Window { opens, closes } = self.network.windows[node];
        self.day_of(node).map_or(0..1, |slots| slots.at(opens)..slots.at(closes) + 1)
    }

    fn window(&self, call: Call) -> Window {
        match call {
            Call::Depot => self.network.windows[0],
            Call::Queue(node) | Call::Done(node) => self.network.windows[node],
            Call::Start(node, slot) => {
                let window = self.network.windows[node];
                self.day_of(node).map_or(window, |Slots { origin, width, .. }| Window {
                    opens: window.opens.max(origin + width * slot as f64),
                    closes: window.closes.min(origin + width * (slot + 1) as f64),
                })
            }
        }
    }

    fn class_of(&self, node: usize) -> usize {
        self.classes.partition_point(|class| self.network.place(class[0]) < self.network.place(node))
    }

    fn vertex(&self, call: Call, serve_all: &[usize]) -> Vertex {
        let (node, terms) = match call {
            Call::Depot => return Vertex::new(0, self.window(call), Vec::new()),
            Call::Queue(node) => (node, Vec::new()),
            Call::Done(node) => (node, vec![(serve_all[self.class_of(node)], 1.0)]),
            Call::Start(node, slot) => {
                let service = self.network.operation(node).service;
                let blocked =
                    self.day_of(node).map(|slots| slots.rows.clone().skip(slot).take(slots.blocked_by(service)));
                (node, blocked.into_iter().flatten().map(|row| (row, 1.0)).collect())
            }
        };
        Vertex { may_repeat: true, ..Vertex::new(self.class_of(node) + 1, self.window(call), terms) }
    }
}

/// Adds a row for each slot.
fn cut_into_slots(network: &Network, model: &mut RouteModel<Outline>) -> FxHashMap<usize, Slots> {
    let operations = (1..network.len()).filter_map(|node| Some((network.operation(node).resource?, node)));
    let shared = operations.into_group_map().into_iter().filter(|(_, nodes)| nodes.len() > 1);
    let work = |nodes: &[usize]| nodes.iter().map(|&node| network.operation(node).service).sum::<f64>();
    let mut left = MOST_SLOTS;
    let mut all = FxHashMap::default();
    for (resource, nodes) in shared.sorted_by(|a, b| work(&b.1).total_cmp(&work(&a.1)).then(a.0.cmp(&b.0))) {
        let origin = nodes.iter().map(|&node| network.windows[node].opens).fold(f64::INFINITY, f64::min);
        let span = nodes.iter().map(|&node| network.windows[node].closes - origin).fold(0.0, f64::max);
        let services = nodes.iter().map(|&node| network.operation(node).service - 2.0 * TOLERANCE);
        let long_enough = services.filter(|&width| width > (span / MOST_SLOTS_EACH).max(100.0 * TOLERANCE));
        let Some(width) = long_enough.reduce(f64::min) else { continue };
        let count = (span / width) as usize + 1;
        if let Some(rest) = left.checked_sub(count) {
            left = rest;
            let rows = (0..count).map(|_| model.row(f64::NEG_INFINITY..=1.0)).collect_vec();
            all.insert(resource, Slots { origin, width, rows: rows[0]..rows[0] + count });
        }
    }
    all
}

impl Routing<Plan> for BySlots<'_> {
    fn name(&self) -> &'static str {
        "slots"
    }

    fn model(&self) -> &RouteModel<Outline> {
        &self.model
    }

    /// As between classes, the last request of a class stands for the next one to be served.
    fn link(&self, kind: usize, from: usize, to: usize) -> Option<Link> {
        let last = |pickup: usize| self.classes[self.class_of(pickup)].last().copied();
        let (from, to) = match (self.builders[kind].stop(from), self.builders[kind].stop(to)) {
            (Call::Queue(node), Call::Start(same, _)) | (Call::Start(node, _), Call::Done(same)) => {
                return (node == same).then_some(Link { cost: 0.0, time: 0.0, is_break: false });
            }
            (Call::Start(pickup, _), Call::Queue(delivery)) if pickup % 2 == 1 && delivery == pickup + 1 => {
                (pickup, delivery)
            }
            (Call::Depot, Call::Queue(pickup)) if pickup % 2 == 1 => (0, pickup),
            (Call::Done(delivery), Call::Queue(pickup)) if pickup % 2 == 1 => (delivery, last(pickup)?),
            (Call::Done(delivery), Call::Depot) => (delivery, 0),
            _ => return None,
        };
        let network = &self.network;
        let link =
            || Link { cost: network.leg(kind, from, to).cost, time: network.lag(kind, from, to), is_break: false };
        network.allows(kind, from, to).then(link)
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        let tour = |(truck, stops): (usize, Vec<(usize, f64)>)| {
            let calls = stops.into_iter().flat_map(|(node, start)| {
                let node = self.classes[self.class_of(node)][0] + usize::from(node.is_multiple_of(2));
                let slots = self.slots_of(node);
                let slot = self.day_of(node).map_or(0, |day| day.at(start).clamp(slots.start, slots.end - 1));
                [Call::Queue(node), Call::Start(node, slot)]
                    .into_iter()
                    .chain(node.is_multiple_of(2).then_some(Call::Done(node)))
            });
            let kind = self.network.data.kind_of[truck];
            self.builders[kind].tour(kind, calls)
        };
        self.network.timed_routes(plan).into_iter().map(tour).collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let route = |tour: &Tour| {
            let starts = self.builders[tour.group].stops(tour).filter_map(|call| match call {
                Call::Start(node, _) => Some((node, self.window(call).opens)),
                _ => None,
            });
            let jobs =
                starts.tuples().map(|((pickup, loaded), (_, unloaded))| (self.class_of(pickup), [loaded, unloaded]));
            (tour.group, jobs.collect())
        };
        plan_of(&self.network, &self.classes, tours.iter().map(route))
    }
}
