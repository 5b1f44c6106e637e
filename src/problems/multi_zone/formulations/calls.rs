//! What the route-based bounds call a leg: a vehicle's way from one supply point to the next, as a list of calls.

use itertools::{Itertools, iproduct};

use super::ways::can_share_a_leg;
use crate::domain::{TOLERANCE, Window};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::data::Detour;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::plan::Plan;

/// A leg is the garage or a departure, then customers, then an arrival unless it goes home.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Call {
    Source,
    Sink,
    Garage,
    Departure {
        supply: usize,
        unloaded: bool,
        loaded: bool,
    },
    Delivery(usize),
    /// A pickup has a vertex for each supply point that it may go to.
    Pickup {
        node: usize,
        sink: usize,
    },
    Arrival {
        supply: usize,
        unloads: bool,
    },
}

/// The way from one call to the next. Where it has a choice, this has the least cost and the least time of either.
#[derive(Debug, Clone, Copy)]
pub(super) struct Move {
    pub cost: f64,
    pub time: f64,
    /// The waiting station on the cheapest.
    pub station: Option<usize>,
}

pub(super) fn calls(instance: &MultiZone) -> Vec<Call> {
    let mut calls = vec![Call::Garage];
    calls.extend(instance.deliveries().map(Call::Delivery));
    for node in instance.pickups() {
        calls.extend(instance.nodes[node].supply_points.iter().unique().map(|&sink| Call::Pickup { node, sink }));
    }
    for (supply, unloads) in iproduct!(instance.supply_points(), [false, true]) {
        if !unloads || instance.pickups().any(|node| instance.allows(node, supply)) {
            calls.extend([
                Call::Arrival { supply, unloads },
                Call::Departure { supply, unloaded: unloads, loaded: true },
            ]);
            calls.extend(unloads.then_some(Call::Departure { supply, unloaded: true, loaded: false }));
        }
    }
    calls
}

impl Call {
    pub fn node(self) -> usize {
        match self {
            Call::Source | Call::Sink | Call::Garage => 0,
            Call::Delivery(node) | Call::Pickup { node, .. } => node,
            Call::Departure { supply, .. } | Call::Arrival { supply, .. } => supply,
        }
    }

    pub fn item(self) -> usize {
        if matches!(self, Call::Delivery(_) | Call::Pickup { .. }) { self.node() } else { 0 }
    }

    /// A leg may leave as if its vehicle had been the first to arrive.
    pub fn window(self, instance: &MultiZone) -> Window {
        let data = instance.data();
        let at = &instance.nodes[self.node()];
        match self {
            Call::Departure { supply, unloaded, loaded } => {
                let Window { opens, closes } = data.arrival(supply, unloaded);
                let leaves = |start: f64| {
                    let empty = start + f64::from(unloaded) * at.unload_time;
                    if loaded { empty.max(instance.loading_from(supply)) + at.service } else { empty }
                };
                let first = if data.starts_on_arrival { opens } else { closes };
                Window { opens: leaves(first), closes: leaves(closes) + TOLERANCE }
            }
            Call::Arrival { supply, unloads } => data.arrival(supply, unloads),
            Call::Source | Call::Sink | Call::Garage => Window { opens: 0.0, closes: data.horizon },
            Call::Delivery(node) | Call::Pickup { node, .. } => data.windows[node],
        }
    }

    /// From the time of the call until the vehicle can leave.
    pub fn service(self, instance: &MultiZone) -> f64 {
        if self.item() == 0 { 0.0 } else { instance.nodes[self.node()].service }
    }
}

/// `None` unless the two may follow each other.
pub(super) fn link(instance: &MultiZone, from: Call, to: Call) -> Option<Move> {
    use Call::*;
    let zone = match from {
        Delivery(node) => Some(instance.nodes[node].supply_points[0]),
        Departure { supply, .. } => Some(supply),
        _ => None,
    };
    let is_empty = matches!(from, Garage | Delivery(_) | Departure { loaded: false, .. });
    let may_follow = match (from, to) {
        (Source, Garage | Departure { .. }) | (Arrival { .. }, Sink) => {
            return Some(Move { cost: 0.0, time: 0.0, station: None });
        }
        (Departure { supply, loaded: true, .. }, Delivery(node)) => instance.allows(node, supply),
        (Delivery(a), Delivery(b)) => a != b && can_share_a_leg(instance, a, b),
        (Pickup { node: a, sink }, Pickup { node: b, sink: same }) => {
            a != b && sink == same && can_share_a_leg(instance, a, b)
        }
        (Pickup { sink, .. }, Arrival { supply, unloads }) => unloads && sink == supply,
        (_, Pickup { sink: supply, .. } | Arrival { supply, unloads: false }) => is_empty && zone != Some(supply),
        (_, Sink) => is_empty && from != Garage,
        _ => false,
    };
    let (data, tail, head) = may_follow.then(|| (instance.data(), from.node(), to.node()))?;
    let time = data.time(tail, head);
    let direct = data.drives.has_road(tail, head).then_some(Move { cost: time, time, station: None });
    let leaves = from.window(instance);
    let window = to.window(instance);
    let service = from.service(instance);
    let is_in_time = |way: &Move| leaves.opens + service + way.time <= window.closes + 2.0 * TOLERANCE;
    if !matches!(to, Arrival { .. }) || from == Garage {
        return direct.filter(is_in_time);
    }
    // With nowhere to wait, the vehicle must not be early.
    let direct = direct.filter(|_| leaves.closes + service + time >= window.opens - 2.0 * TOLERANCE);
    let Detour { station, time } = data.detour(tail, head);
    let detour = Move { cost: instance.with_surcharge(time), time, station: Some(station) };
    let best = |a: Move, b: Move| Move { time: a.time.min(b.time), ..if b.cost < a.cost { b } else { a } };
    direct.into_iter().chain([detour]).filter(is_in_time).reduce(best)
}

pub(super) fn legs_of_plan(instance: &MultiZone, plan: &Plan) -> impl Iterator<Item = Vec<Call>> {
    let is_call = |node: &usize| instance.kind(*node) != Kind::Station;
    plan.driven_routes().flat_map(move |route| legs(instance, &route.nodes().filter(is_call).collect_vec()))
}

/// A route's stops, without its stations, as legs.
pub(super) fn legs(instance: &MultiZone, stops: &[usize]) -> Vec<Vec<Call>> {
    let kind = |position: usize| stops.get(position).map(|&node| instance.kind(node));
    let mut legs = vec![vec![Call::Garage]];
    for (position, &node) in stops.iter().enumerate() {
        let unloads = position > 0 && kind(position - 1) == Some(Kind::Pickup);
        let sink = stops[position..].iter().copied().find(|&stop| instance.kind(stop) == Kind::Supply);
        let call = match instance.kind(node) {
            Kind::Supply => Call::Arrival { supply: node, unloads },
            Kind::Pickup => Call::Pickup { node, sink: sink.unwrap_or(0) },
            _ => Call::Delivery(node),
        };
        legs.last_mut().into_iter().for_each(|leg| leg.push(call));
        if call.item() == 0 {
            let loaded = kind(position + 1) == Some(Kind::Delivery);
            legs.push(vec![Call::Departure { supply: node, unloaded: unloads, loaded }]);
        }
    }
    legs
}
