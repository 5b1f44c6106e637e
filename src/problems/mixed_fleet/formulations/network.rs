//! The pricing network of one class of vehicles.

use itertools::{Itertools, iproduct};

use super::classes::Class;
use crate::columns::pricing::{
    End, Link, NetworkBuilder, Outline, PAIRS_A_RESOURCE, Pairs, Resource, SLACK, Timing, Vertex,
};
use crate::domain::{TOLERANCE, Window};
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::instance::{Leg, Role, VehicleType};

/// With more, the tables of its arcs' lengths would take too much memory.
const MOST_WITH_LENGTHS: usize = 2500;

/// With more, a label would have no room for its other resources.
const MOST_SHIPMENTS: usize = 3 * PAIRS_A_RESOURCE;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Span {
    Trip,
    Day,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Call {
    Start,
    End,
    /// Its time is when the vehicle leaves that place.
    Reload(usize),
    /// In one of its windows. With `is_there`, the vehicle was at the location before, and is spared a setup.
    Stop {
        node: usize,
        window: usize,
        is_there: bool,
    },
}

pub(super) struct Network {
    pub class: Class,
    pub builder: NetworkBuilder<Call>,
    /// The dimension of each of its last resources.
    pub dimensions: Vec<usize>,
    span: Span,
}

impl Call {
    pub fn stop(self) -> Option<usize> {
        if let Call::Stop { node, .. } = self { Some(node) } else { None }
    }
}

/// Whether it has shipments, and so few that a day's labels can carry them.
pub(super) fn has_pairs(instance: &MixedFleet) -> bool {
    (1..=MOST_SHIPMENTS).contains(&instance.shipments().count())
}

impl Network {
    pub fn new(instance: &MixedFleet, class: Class, span: Span) -> Network {
        let vehicle = &class.vehicle;
        let reloads = if span == Span::Day && vehicle.reloads.most > 0 { &vehicle.reloads.at[..] } else { &[] };
        let at_a_stop = |&node: &usize| {
            let stop = &instance.nodes[node];
            let may_be_there = vehicle.work_at(stop).setup > 0.0 && instance.data().sites[node].is_shared;
            let ways = iproduct!(0..stop.windows.len(), [false].into_iter().chain(may_be_there.then_some(true)));
            ways.map(move |(window, is_there)| Call::Stop { node, window, is_there })
        };
        let calls = class.stops.iter().flat_map(at_a_stop).filter(|&call| {
            let window = window_of(instance, vehicle, call);
            window.opens <= window.closes + SLACK
        });
        let builder =
            NetworkBuilder::new(Call::Start, Call::End, reloads.iter().copied().map(Call::Reload).chain(calls));
        Network { class, builder, dimensions: Vec::new(), span }
    }

    fn has_reloads(&self) -> bool {
        self.span == Span::Day && self.class.vehicle.reloads.most > 0
    }

    fn of_stops(&self, amount: impl Fn(usize) -> f64) -> Vec<f64> {
        self.builder.amounts(|call| call.stop().map_or(0.0, &amount))
    }

    /// `visit` gives a stop's item and its term. With `has_lengths`, the limits on driving and distance are resources.
    pub fn outline(
        &mut self,
        instance: &MixedFleet,
        has_lengths: bool,
        visit: impl Fn(usize) -> (usize, (usize, f64)),
    ) -> Outline {
        let (class, vehicle) = (&self.class, &self.class.vehicle);
        let (timing, mut resources) = self.times(instance);
        if vehicle.max_stops < class.stops.len() {
            resources.push(Resource::Count { amounts: self.of_stops(|_| 1.0), limit: vehicle.max_stops as f64 });
        }
        if self.has_reloads() && vehicle.reloads.most <= class.stops.len() {
            let amounts = self.builder.amounts(|call| f64::from(matches!(call, Call::Reload(_))));
            resources.push(Resource::Count { amounts, limit: vehicle.reloads.most as f64 });
        }
        if self.span == Span::Day && has_pairs(instance) {
            // They come first, as the master's rows rely on them.
            resources.splice(..0, shipments(instance, vehicle, &self.builder));
        }
        if has_lengths {
            resources.extend(self.length(instance, |leg| leg.time, vehicle.max_travel_time));
            resources.extend(self.length(instance, |leg| leg.distance, vehicle.max_distance));
        }
        let hold = |at: usize| {
            let [deliver, pickup] = [0, 1].map(|side| self.of_stops(|node| instance.nodes[node].orders(at)[side]));
            let can_fill = deliver.iter().chain(&pickup).sum::<f64>() > vehicle.capacity[at];
            can_fill.then(|| (at, Resource::hold(deliver, pickup, vehicle.capacity[at])))
        };
        let (dimensions, holds): (Vec<_>, Vec<_>) = (0..instance.dimensions.len()).filter_map(hold).unzip();
        resources.extend(holds);
        self.dimensions = dimensions;

        let shift = instance.data().capped(vehicle.window);
        let vertex = |call: Call| {
            let window = match timing {
                Timing::Duration(limit) => Window { closes: shift.closes.min(shift.opens + limit), ..shift },
                Timing::Windows => window_of(instance, vehicle, call),
            };
            match call.stop().map(&visit) {
                Some((item, term)) => Vertex::new(item, window, vec![term]),
                None => Vertex::new(0, window, Vec::new()),
            }
        };
        let most_reloads = if self.has_reloads() { instance.most_reloads(vehicle) } else { 0 };
        self.builder.outline(timing, resources, class.stops.len().min(vehicle.max_stops) + most_reloads, vertex)
    }

    /// How far time matters, and the resources that it needs beside the main one.
    fn times(&self, instance: &MixedFleet) -> (Timing, Vec<Resource>) {
        let vehicle = &self.class.vehicle;
        let (shift, work) = (instance.data().capped(vehicle.window), most_work(instance, &self.class));
        let is_always_open = |&node: &usize| {
            let stop = &instance.nodes[node];
            stop.windows[0].opens.max(stop.release) <= shift.opens && stop.windows[0].closes >= shift.closes
        };
        if !self.has_reloads() && self.class.stops.iter().all(is_always_open) {
            return (Timing::Duration(if work < instance.all_work() { work } else { f64::INFINITY }), Vec::new());
        }
        let can_bind = |limit: f64| limit < shift.closes - shift.opens;
        let releases =
            self.builder.amounts(|call| call.stop().map_or(0.0, |node| instance.nodes[node].release).max(shift.opens));
        let last = releases.iter().copied().fold(shift.opens, f64::max);
        let resources = [
            (last > shift.opens).then_some(Resource::Release { releases, last }),
            can_bind(vehicle.max_duration).then_some(Resource::Duration { limit: vehicle.max_duration }),
            (can_bind(work) && work < vehicle.max_duration).then_some(Resource::Work { limit: work }),
        ];
        (Timing::Windows, resources.into_iter().flatten().collect())
    }

    fn length(&self, instance: &MixedFleet, of: fn(Leg) -> f64, limit: f64) -> Option<Resource> {
        let calls = Some(self.builder.amounts(|call| call))
            .filter(|calls| limit.is_finite() && calls.len() <= MOST_WITH_LENGTHS)?;
        let from = |&from: &Call| calls.iter().map(|&to| self.way(instance, from, to).map_or(0.0, of)).collect();
        Some(Resource::Length { lengths: calls.iter().map(from).collect(), limit })
    }

    pub fn link(&self, instance: &MixedFleet, from: usize, to: usize) -> Option<Link> {
        let (vehicle, from, to) = (&self.class.vehicle, self.builder.stop(from), self.builder.stop(to));
        let Leg { cost, time, work, .. } = self.way(instance, from, to)?;
        let link = Link { cost, time: work + time, is_break: from.stop().is_none() || to.stop().is_none() };
        (window_of(instance, vehicle, from).opens + link.time <= window_of(instance, vehicle, to).closes + SLACK)
            .then_some(link)
    }

    /// An arc may stand for several legs, from or to different places, and gets their least cost, time and distance.
    /// Its work is that at its tail, plus the reload at its head if that is one.
    #[inline]
    fn way(&self, instance: &MixedFleet, from: Call, to: Call) -> Option<Leg> {
        let (class, vehicle) = (&self.class, &self.class.vehicle);
        let is_a_day = self.span == Span::Day || vehicle.reloads.most == 0;
        let role = |node: usize| instance.nodes[node].role;
        let is_in_order = match (from, to) {
            (Call::End, _) | (_, Call::Start) | (Call::Start, Call::End) | (Call::Reload(_), Call::Reload(_)) => false,
            (Call::Start, Call::Stop { node, .. }) => !is_a_day || role(node) != Role::Delivery,
            (Call::Stop { node, .. }, Call::End) => !is_a_day || role(node) != Role::Pickup,
            (Call::Stop { node: tail, .. }, Call::Stop { node: head, .. }) => {
                instance.nodes[tail].job != instance.nodes[head].job
                    || (role(tail), role(head)) == (Role::Pickup, Role::Delivery)
            }
            _ => true,
        };
        let (tails, before) = match &from {
            _ if !is_in_order => return None,
            Call::Stop { node, is_there, .. } => {
                let work = vehicle.work_at(&instance.nodes[*node]);
                (std::slice::from_ref(node), work.service + if *is_there { 0.0 } else { work.setup })
            }
            Call::Reload(place) => (std::slice::from_ref(place), 0.0),
            _ => (if self.span == Span::Day { &class.origins[..1] } else { &class.origins[..] }, 0.0),
        };
        let (heads, after) = match &to {
            Call::Stop { node, .. } => (std::slice::from_ref(node), 0.0),
            Call::Reload(place) => (std::slice::from_ref(place), vehicle.reloads.time),
            _ => (if self.span == Span::Day { &class.destinations[..1] } else { &class.destinations[..] }, 0.0),
        };
        let has_its_setup = |&(&tail, &head): &(&usize, &usize)| match to {
            Call::Stop { is_there, .. } if vehicle.work_at(&instance.nodes[head]).setup > 0.0 => {
                is_there == (instance.nodes[tail].location == instance.nodes[head].location)
            }
            _ => true,
        };
        let legs = iproduct!(tails, heads)
            .filter(has_its_setup)
            .filter_map(|(&tail, &head)| instance.leg(vehicle, tail, head));
        let legs = legs
            .filter(|leg| leg.time <= vehicle.max_travel_time + SLACK && leg.distance <= vehicle.max_distance + SLACK);
        let least = |a: Leg, b: Leg| Leg {
            cost: a.cost.min(b.cost),
            time: a.time.min(b.time),
            distance: a.distance.min(b.distance),
            ..a
        };
        Some(Leg { work: before + after, ..legs.reduce(least)? })
    }
}

/// The most that a vehicle can drive and work in a day.
fn most_work(instance: &MixedFleet, class: &Class) -> f64 {
    let vehicle = &class.vehicle;
    let by_the_day = vehicle.longest_day() - vehicle.break_time();
    let works =
        class.stops.iter().map(|&node| vehicle.work_at(&instance.nodes[node])).map(|work| work.setup + work.service);
    let standing = works.k_largest_by(vehicle.max_stops.min(class.stops.len()), f64::total_cmp).sum::<f64>()
        + instance.most_reloads(vehicle) as f64 * vehicle.reloads.time;
    let as_distance = instance.profiles[vehicle.profile]
        .distance_is_time()
        .then_some((vehicle.max_distance + TOLERANCE) * vehicle.time_factor);
    by_the_day.min(standing + vehicle.max_travel_time.min(as_distance.unwrap_or(f64::INFINITY)))
}

/// The resources that keep the shipments in pairs, and within each dimension that they help to fill.
fn shipments(instance: &MixedFleet, vehicle: &VehicleType, builder: &NetworkBuilder<Call>) -> Vec<Resource> {
    let all = instance.shipments().collect_vec();
    let pairs = all.chunks(PAIRS_A_RESOURCE).map(|pairs| {
        let end = |node: usize| {
            let pair = pairs.iter().position(|ends| ends.contains(&node))?;
            Some(if pairs[pair][0] == node { End::Pickup(pair) } else { End::Delivery(pair) })
        };
        Resource::Pairs(Pairs::new(builder.amounts(|call| call.stop().and_then(end))))
    });
    let cargo = vehicle.capacity.iter().enumerate().filter_map(|(at, &capacity)| {
        let ends =
            |call: Call| call.stop().map(|node| &instance.nodes[node]).filter(|stop| stop.role != Role::Customer);
        let changes = builder.amounts(|call| ends(call).map_or(0.0, |stop| stop.pickup[at] - stop.deliver[at]));
        let [deliver, pickup] = [0, 1]
            .map(|side| builder.amounts(|call| call.stop().map_or(0.0, |node| instance.nodes[node].orders(at)[side])));
        let shipped: f64 = all.iter().map(|&[pickup, _]| instance.nodes[pickup].pickup[at]).sum();
        let ordered: f64 = deliver.iter().chain(&pickup).sum();
        (shipped > 0.0 && shipped + ordered > capacity).then_some(match ordered > 0.0 {
            true => Resource::SharedHold { changes, deliver, pickup, capacity },
            false => Resource::Cargo { changes, capacity },
        })
    });
    pairs.chain(cargo).collect()
}

#[inline]
fn window_of(instance: &MixedFleet, vehicle: &VehicleType, call: Call) -> Window {
    let shift = instance.data().capped(vehicle.window);
    let Call::Stop { node, window, .. } = call else { return shift };
    let (stop, own) = (&instance.nodes[node], instance.nodes[node].windows[window]);
    Window { opens: own.opens.max(shift.opens).max(stop.release), closes: own.closes.min(shift.closes) }
}
