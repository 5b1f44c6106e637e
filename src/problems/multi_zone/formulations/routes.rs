//! The multi-zone problem for the route-based bound: a route is a leg from one supply point to the next, and the
//! master has the vehicles flow through them. See `models/routes.md`.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::calls::{Call, Move, calls, legs, legs_of_plan, link};
use super::zones::least_vehicles;
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, NetworkBuilder, Outline, Resource, Timing, Vertex};
use crate::columns::routes::{Item, RouteModel, Routing, Routings, sample_pairs};
use crate::domain::bins;
use crate::milp::cutsets::{Cutset, separate};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::plan::Plan;

const LARGEST_CUT: usize = 100;

/// With more customers than these, without pickups and with them, priced legs prove more than the tree does.
const WORTHWHILE: [usize; 2] = [800, 250];

struct Legs<'a> {
    instance: &'a MultiZone,
    builder: NetworkBuilder<Call>,
    model: RouteModel<Outline>,
}

pub(crate) fn routings(instance: &MultiZone, most_arcs: usize) -> Routings<'_, Plan> {
    let calls = calls(instance);
    // The master's rows limit it sooner than the arcs do.
    if instance.customers().len().pow(2) > 10 * most_arcs
        || sample_pairs(calls.len(), |from, to| link(instance, calls[from], calls[to]).is_some()) > most_arcs
    {
        return Vec::new();
    }
    vec![Box::new(Legs::new(instance, calls))]
}

impl<'a> Legs<'a> {
    fn new(instance: &'a MultiZone, calls: Vec<Call>) -> Legs<'a> {
        let customers = instance.customers().len();
        let most = instance.data().vehicles as f64;
        let mut model = RouteModel::new(instance.customers().map(|node| Item { node, visits: 1.0 }));
        let visit_once = instance.customers().map(|_| model.row(1.0..=1.0)).collect_vec();
        let count_vehicles = model.row(0.0..=0.0);
        let least = least_vehicles(instance, &instance.customers().collect_vec());
        model.variable(instance.vehicle_cost, least..=most, vec![(count_vehicles, -1.0)]);
        let mut flow_rows = FxHashMap::default();
        let mut flow =
            |supply: usize, unloads: bool| *flow_rows.entry((supply, unloads)).or_insert_with(|| model.row(0.0..=0.0));
        let vertex = |call: Call| {
            let term = match call {
                Call::Source | Call::Sink => None,
                Call::Garage => Some((count_vehicles, 1.0)),
                Call::Delivery(node) | Call::Pickup { node, .. } => Some((visit_once[node - 1], 1.0)),
                Call::Arrival { supply, unloads } => Some((flow(supply, unloads), 1.0)),
                Call::Departure { supply, unloaded, .. } => Some((flow(supply, unloaded), -1.0)),
            };
            Vertex::new(call.item(), call.window(instance), term.into_iter().collect())
        };
        let builder = NetworkBuilder::new(Call::Source, Call::Sink, calls);
        let amounts = builder.amounts(|call| instance.nodes[call.item()].demand);
        let freight = Resource::Freight { amounts, capacity: instance.capacity };
        let network = builder.outline(Timing::Windows, vec![freight], customers + 2, vertex);
        // Each call at a supply point loads or unloads someone's freight.
        model.network(network, 0.0, 0.0..=most + customers as f64, Vec::new());
        Legs { instance, builder, model }
    }

    /// The stops after a leg's first call, the earliest that it ends if it leaves at `time`, and the latest that it
    /// can leave.
    fn drive(&self, leg: &[Call], mut time: f64) -> Option<(Vec<usize>, f64, f64)> {
        let instance = self.instance;
        let mut stops = Vec::new();
        let mut under_way = 0.0;
        let mut latest = f64::INFINITY;
        for (&from, &to) in leg.iter().tuple_windows() {
            let Move { time: travel, station, .. } = link(instance, from, to)?;
            let lag = from.service(instance) + travel;
            let window = to.window(instance);
            time = (time + lag).max(window.opens);
            under_way += lag;
            latest = latest.min(window.closes - under_way);
            stops.extend(station.into_iter().chain([to.node()]));
        }
        Some((stops, time, latest))
    }
}

impl Routing<Plan> for Legs<'_> {
    fn name(&self) -> &'static str {
        "legs"
    }

    fn is_worthwhile(&self) -> bool {
        self.instance.customers().len() <= WORTHWHILE[usize::from(!self.instance.pickups().is_empty())]
    }

    fn model(&self) -> &RouteModel<Outline> {
        &self.model
    }

    fn link(&self, _: usize, from: usize, to: usize) -> Option<Link> {
        let (from, to) = (self.builder.stop(from), self.builder.stop(to));
        let Move { cost, time, .. } = link(self.instance, from, to)?;
        let is_break = std::mem::discriminant(&from) != std::mem::discriminant(&to);
        Some(Link { cost, time: from.service(self.instance) + time, is_break })
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        legs_of_plan(self.instance, plan).map(|leg| self.builder.tour(0, leg)).collect()
    }

    fn pooled(&self, route: &Tour) -> Vec<Tour> {
        legs(self.instance, &route.nodes).into_iter().map(|leg| self.builder.tour(0, leg)).collect()
    }

    /// At each supply point, the first vehicle to arrive takes the leg that can least afford to wait.
    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let instance = self.instance;
        let legs = tours.iter().map(|tour| self.builder.stops(tour).collect_vec());
        let (first, mut later): (Vec<_>, Vec<_>) = legs.partition(|leg| leg[0] == Call::Garage);
        let slack =
            |leg: &Vec<Call>| self.drive(leg, 0.0).map_or(0.0, |(_, _, latest)| latest - leg[0].window(instance).opens);
        later.sort_by(|a, b| slack(a).total_cmp(&slack(b)));
        // Each vehicle's stops so far, and its last call with the time of that.
        let begin = |leg: &Vec<Call>| self.drive(leg, 0.0).map(|(stops, time, _)| (stops, leg[leg.len() - 1], time));
        let mut vehicles: Vec<_> = first.iter().map(begin).collect::<Option<_>>()?;
        loop {
            let arrived = vehicles.iter_mut().filter(|vehicle| matches!(vehicle.1, Call::Arrival { .. }));
            let Some((stops, last, time)) = arrived.min_by(|a, b| a.2.total_cmp(&b.2)) else { break };
            let goes_on = |leg: &Vec<Call>| matches!(leg[0], Call::Departure { supply, unloaded, .. } if *last == Call::Arrival { supply, unloads: unloaded });
            let leg = later.remove(later.iter().position(goes_on)?);
            let delay = if instance.data().starts_on_arrival { *time - last.window(instance).opens } else { 0.0 };
            let (more, ends, _) = self.drive(&leg, leg[0].window(instance).opens + delay)?;
            stops.extend(more);
            (*last, *time) = (leg[leg.len() - 1], ends);
        }
        Some(Plan::of(vehicles.into_iter().map(|(stops, ..)| stops)))
    }

    /// Deliveries and pickups are never on board together, so each kind needs its own legs.
    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        let instance = self.instance;
        let alike = flows.iter().copied().filter(|&(from, to, _)| instance.kind(from) == instance.kind(to));
        separate(instance.customers().end, alike, LARGEST_CUT, |set, _| {
            bins(set.iter().map(|&node| instance.nodes[node].demand).sum(), instance.capacity).max(1.0)
        })
    }
}
