//! The position-indexed formulation (5.1)-(5.40) of the second paper, corrected. See `models/multi-zone-paper.md`.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::ways::{can_share_a_leg, stations};
use crate::domain::{TOLERANCE, Window};
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::potentials::Potentials;
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::check::timetable;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::parts::Scope;
use crate::problems::multi_zone::plan::{Plan, Route};
use crate::solve::{Encoding, Formulation};

pub(crate) struct Paper;

/// It numbers its own stops: the depot's 0, the customers, and then the supply points.
struct Graph<'a> {
    instance: &'a MultiZone,
    nodes: Vec<usize>,
    moves: Vec<Move>,
    /// The most arcs in a route.
    positions: usize,
}

/// A way from one stop to the next.
#[derive(Clone, Copy)]
struct Move {
    from: usize,
    to: usize,
    /// The waiting station that it passes.
    station: Option<usize>,
    time: f64,
}

/// A vehicle's arc. Its own variable is the sum of those for its positions in the route.
struct Positioned {
    way: Move,
    at_position: Vec<Variable>,
}

/// The paper's y, by the stops of a pickup and a supply point.
type Assigned = FxHashMap<(usize, usize), Variable>;

struct Variables<'a> {
    graph: Graph<'a>,
    vehicles: Vec<Vehicle>,
    assigned: Assigned,
}

struct Vehicle {
    number: usize,
    arcs: Arcs<Positioned>,
    /// By stop, from 1: the start of service, or the arrival at a supply point.
    starts: Vec<Variable>,
    loads: Potentials,
}

/// The most arcs in a route: each customer may bring a supply point with it.
fn positions(instance: &MultiZone, customers: usize) -> usize {
    customers + instance.supply_points().len().min(customers) + 1
}

impl Formulation<MultiZone> for Paper {
    fn name(&self) -> &'static str {
        "paper"
    }

    fn nonzeros(&self, instance: &MultiZone) -> f64 {
        let data = instance.data();
        let customers = instance.customers().len();
        let in_zones: usize = instance.supply_points().map(|supply| data.members(supply).len().pow(2)).sum();
        let to_supply = instance.supply_points().end * instance.supply_points().len() * (1 + instance.stations().len());
        let arcs = (in_zones + (to_supply + customers * instance.pickups().len()) / 2) as f64;
        arcs * data.vehicles as f64 * (3.0 * positions(instance, customers) as f64 + 12.0)
    }

    fn build<'a>(
        &self,
        instance: &'a MultiZone,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<MultiZone> + 'a> {
        let graph = Graph::new(instance, scope);
        let most = instance.data().vehicles;
        let count = scope.map_or(most, |scope| most.saturating_sub(scope.vehicles_elsewhere).min(scope.routes.len()));
        let vehicles = (1..=count).map(|number| Vehicle::new(model, &graph, number)).collect_vec();
        for vehicle in &vehicles {
            chain_positions(model, &graph, vehicle);
            call_with_a_purpose(model, &graph, vehicle);
            keep_time(model, &graph, vehicle);
            keep_two_windows(model, &graph, vehicle);
        }
        visit_each_customer_once(model, &graph, &vehicles);
        put_unused_vehicles_last(model, &vehicles);
        let assigned = assign_pickups(model, &graph, &vehicles);
        Box::new(Variables { graph, vehicles, assigned })
    }
}

/// For each way that the rules allow from one node to another: the waiting station that it passes, if any.
fn stations_between(instance: &MultiZone, tail: usize, head: usize) -> Vec<Option<usize>> {
    use Kind::*;
    let may_follow = match (instance.kind(tail), instance.kind(head)) {
        _ if tail == head || instance.nodes[head].demand > instance.capacity + TOLERANCE => false,
        (Pickup, Supply) => instance.allows(tail, head),
        (Depot | Delivery | Supply, Supply) => !instance.allows(tail, head),
        (Supply, Delivery) => instance.allows(head, tail),
        (Depot | Delivery | Supply, Pickup | Depot) => true,
        _ => can_share_a_leg(instance, tail, head),
    };
    match instance.kind(head) {
        _ if !may_follow => Vec::new(),
        Supply => stations(instance, tail, head, false).collect(),
        _ => vec![None],
    }
}

impl<'a> Graph<'a> {
    fn new(instance: &'a MultiZone, scope: Option<&Scope>) -> Graph<'a> {
        let data = instance.data();
        let customers = scope.map_or_else(|| instance.customers().collect(), |scope| scope.customers(instance));
        let positions = positions(instance, customers.len());
        let nodes = [0].into_iter().chain(customers).chain(instance.supply_points()).collect_vec();
        // In a part, a customer whose neighbour stays may go straight to no other.
        let kept = scope.map_or(&[][..], |scope| &scope.kept);
        let is_kept_from = |tail: usize, head: usize| {
            instance.customers().contains(&head) && kept.iter().any(|&(from, to)| from == tail && to != head)
        };
        let mut moves = Vec::new();
        for ((from, &tail), (to, &head)) in iproduct!(nodes.iter().enumerate(), nodes.iter().enumerate()) {
            for station in stations_between(instance, tail, head) {
                let path = [tail].into_iter().chain(station).chain([head]);
                let time: f64 = path.tuple_windows().map(|(a, b)| data.time(a, b)).sum();
                let is_in_time = data.windows[tail].opens + time <= data.windows[head].closes + TOLERANCE;
                moves.extend((is_in_time && !is_kept_from(tail, head)).then_some(Move { from, to, station, time }));
            }
        }
        Graph { instance, nodes, moves, positions }
    }

    fn window(&self, stop: usize) -> Window {
        self.instance.data().windows[self.nodes[stop]]
    }

    /// At a supply point: when a vehicle may arrive to load only, and when to unload.
    fn arrivals(&self, stop: usize) -> [Window; 2] {
        [false, true].map(|unloads| self.instance.data().arrival(self.nodes[stop], unloads))
    }

    fn stop_of(&self, node: usize) -> Option<usize> {
        self.nodes.iter().position(|&other| other == node)
    }

    fn name(&self, stop: usize) -> &'a str {
        self.instance.name(self.nodes[stop])
    }

    fn kind(&self, stop: usize) -> Kind {
        self.instance.kind(self.nodes[stop])
    }

    fn stops(&self, kind: Kind) -> impl Iterator<Item = usize> + Clone {
        (0..self.nodes.len()).filter(move |&stop| self.kind(stop) == kind)
    }

    fn label(&self, from: usize, station: Option<usize>, to: usize) -> String {
        let path = [self.nodes[from]].into_iter().chain(station).chain([self.nodes[to]]);
        path.map(|node| self.instance.name(node)).join(",")
    }
}

/// The arcs of one vehicle, with their costs (5.1).
fn choose_arcs(model: &mut Model, graph: &Graph, vehicle: usize) -> Arcs<Positioned> {
    let arc = |&way: &Move| {
        let Move { from, to, station, time } = way;
        let label = graph.label(from, station, to);
        let name = (label.as_str(), vehicle);
        let used = model.binary("drive", name);
        let positions = if from == 0 { 1..=1 } else { 2..=graph.positions };
        let at_position = positions.map(|position| model.binary("drive_at", (name, position))).collect_vec();
        model.row("some_position", name, constraint!(at_position.iter().sum::<Expression>() == used));
        let cost = if station.is_some() { graph.instance.with_surcharge(time) } else { time };
        model.charge((cost + if from == 0 { graph.instance.vehicle_cost } else { 0.0 }) * used);
        Arc { from, to, used, data: Positioned { way, at_position } }
    };
    Arcs::new(graph.nodes.len(), graph.moves.iter().map(arc))
}

/// (5.29) to (5.31) are the ranges of the starts.
fn keep_windows(model: &mut Model, graph: &Graph, vehicle: usize) -> Vec<Variable> {
    let start = |stop| {
        model.continuous("start", (graph.name(stop), vehicle), graph.window(stop).opens..=graph.window(stop).closes)
    };
    (1..graph.nodes.len()).map(start).collect()
}

/// (5.14) to (5.16).
fn carry_loads(model: &mut Model, graph: &Graph, vehicle: usize, arcs: &Arcs<Positioned>) -> Potentials {
    let capacity = graph.instance.data().capacity;
    let names = (0..graph.nodes.len()).map(|stop| format!("{},{vehicle}", graph.name(stop))).collect_vec();
    let demand = |stop: usize| graph.instance.nodes[graph.nodes[stop]].demand.min(capacity);
    let step = |arc: &Arc<Positioned>| (graph.kind(arc.from) == graph.kind(arc.to)).then(|| demand(arc.to));
    Potentials::along(model, "load", arcs, |stop| &names[stop], |stop| demand(stop)..=capacity, step)
}

/// (5.2) to (5.5). The paper ties positions together only around waiting stations.
fn chain_positions(model: &mut Model, graph: &Graph, Vehicle { number, arcs, .. }: &Vehicle) {
    for stop in 0..graph.nodes.len() {
        model.row("leave_at_most_once", (graph.name(stop), number), constraint!(used(arcs.leaving(stop)) <= 1));
    }
    for (stop, position) in iproduct!(1..graph.nodes.len(), 1..=graph.positions) {
        let arrives: Expression = arcs.entering(stop).filter_map(|arc| at_position(arc, position)).sum();
        let leaves: Expression = arcs.leaving(stop).filter_map(|arc| at_position(arc, position + 1)).sum();
        model.row("next_position", (graph.name(stop), number, position), constraint!(arrives == leaves));
    }
}

/// (5.10) to (5.13).
fn visit_each_customer_once(model: &mut Model, graph: &Graph, vehicles: &[Vehicle]) {
    for stop in graph.stops(Kind::Delivery).chain(graph.stops(Kind::Pickup)) {
        let visits = used(vehicles.iter().flat_map(|vehicle| vehicle.arcs.entering(stop)));
        model.row("visit_once", graph.name(stop), constraint!(visits == 1));
    }
}

/// Not in the paper. The vehicles are alike, so this loses no plan.
fn put_unused_vehicles_last(model: &mut Model, vehicles: &[Vehicle]) {
    for (vehicle, next) in vehicles.iter().tuple_windows() {
        model.row("unused_last", next.number, constraint!(used(next.arcs.leaving(0)) <= used(vehicle.arcs.leaving(0))));
    }
}

/// (5.17) to (5.20).
fn call_with_a_purpose(model: &mut Model, graph: &Graph, vehicle: &Vehicle) {
    for supply in graph.stops(Kind::Supply) {
        let calls = used(vehicle.arcs.entering(supply));
        let works = vehicle.unloads(graph, supply) + vehicle.loads_up(graph, supply);
        model.row("unload_or_load", (graph.name(supply), vehicle.number), constraint!(calls <= works));
    }
}

/// (5.22) to (5.27), and their reverse on a direct arc into a supply point, where there is no room to wait.
fn keep_time(model: &mut Model, graph: &Graph, vehicle: &Vehicle) {
    for &Arc { from, to, used, data: Positioned { way, .. } } in vehicle.arcs.all().iter().filter(|arc| arc.to != 0) {
        let label = graph.label(from, way.station, to);
        let name = (label.as_str(), vehicle.number);
        let tail = &graph.instance.nodes[graph.nodes[from]];
        let idle = vehicle.start(to) - vehicle.departure(graph, from) - way.time;

        let latest_arrival = graph.window(from).closes + tail.service + tail.unload_time + way.time;
        let most_overlap = (latest_arrival - graph.window(to).opens).max(0.0);
        model.row("travel", name, constraint!(idle.clone() + most_overlap * (1.0 - used) >= 0));
        if from != 0 && graph.kind(to) == Kind::Supply && way.station.is_none() {
            let most_idle = (graph.window(to).closes - graph.window(from).opens).max(0.0);
            model.row("no_waiting", name, constraint!(idle <= most_idle * (1.0 - used)));
        }
    }
}

/// Section 5.6.5: the arrival lies in the window of the vehicle's first work, and loading waits for its own.
fn keep_two_windows(model: &mut Model, graph: &Graph, vehicle: &Vehicle) {
    for supply in graph.stops(Kind::Supply).filter(|&supply| !graph.arrivals(supply).iter().all_equal()) {
        let name = (graph.name(supply), vehicle.number);
        let (arrival, span) = (vehicle.start(supply), graph.window(supply));
        let window = |arc: &Arc<Positioned>| graph.arrivals(supply)[usize::from(graph.kind(arc.from) == Kind::Pickup)];
        let later = weighted(vehicle.arcs.entering(supply), |arc| window(arc).opens - span.opens);
        let sooner = weighted(vehicle.arcs.entering(supply), |arc| span.closes - window(arc).closes);
        model.row("own_window_opens", name, constraint!(arrival >= later + span.opens));
        model.row("own_window_closes", name, constraint!(arrival + sooner <= span.closes));

        let loaded =
            graph.instance.loading_from(graph.nodes[supply]) + graph.instance.nodes[graph.nodes[supply]].service;
        for arc in vehicle.arcs.leaving(supply).filter(|arc| graph.kind(arc.to) == Kind::Delivery) {
            let reached = (loaded + arc.data.way.time) * arc.used;
            model.row("loading_waits", (name, graph.name(arc.to)), constraint!(vehicle.start(arc.to) >= reached));
        }
    }
}

impl Vehicle {
    fn new(model: &mut Model, graph: &Graph, number: usize) -> Vehicle {
        let arcs = choose_arcs(model, graph, number);
        let starts = keep_windows(model, graph, number);
        let loads = carry_loads(model, graph, number, &arcs);
        Vehicle { number, arcs, starts, loads }
    }

    fn start(&self, stop: usize) -> Variable {
        self.starts[stop - 1]
    }

    /// The paper's z of (5.40).
    fn unloads(&self, graph: &Graph, supply: usize) -> Expression {
        used(self.arcs.entering(supply).filter(|arc| graph.kind(arc.from) == Kind::Pickup))
    }

    fn loads_up(&self, graph: &Graph, supply: usize) -> Expression {
        used(self.arcs.leaving(supply).filter(|arc| graph.kind(arc.to) == Kind::Delivery))
    }

    /// When it leaves a stop.
    fn departure(&self, graph: &Graph, stop: usize) -> Expression {
        let at = &graph.instance.nodes[graph.nodes[stop]];
        let handling = || at.unload_time * self.unloads(graph, stop) + at.service * self.loads_up(graph, stop);
        match at.kind {
            Kind::Depot => Expression::from(0),
            Kind::Supply if graph.instance.data().starts_on_arrival => handling() + self.start(stop),
            Kind::Supply => {
                let [loading, unloading] = graph.arrivals(stop).map(|window| window.closes);
                handling() + loading + (unloading - loading) * self.unloads(graph, stop)
            }
            _ => self.start(stop) + at.service,
        }
    }

    fn encode(&self, graph: &Graph, route: &Route, point: &mut Point) {
        let nodes = [0].into_iter().chain(route.nodes()).chain([0]).collect_vec();
        let stops = nodes.iter().enumerate().filter_map(|(index, &node)| Some((index, graph.stop_of(node)?)));
        let mut walk = Vec::new();
        for (position, ((first, from), (second, to))) in (1..).zip(stops.tuple_windows()) {
            let passed = &nodes[first + 1..second];
            let arc = self.arcs.between(from, to).iter().find(|arc| arc.data.way.station.as_slice() == passed);
            match arc.and_then(|arc| Some((arc, at_position(arc, position)?))) {
                Some((arc, there)) => {
                    [arc.used, there].into_iter().for_each(|variable| point.add(variable, 1.0));
                    walk.push(arc);
                }
                None => point.lacks("drive_at", (graph.label(from, None, to).as_str(), self.number, position)),
            }
        }
        self.loads.set_least(point, walk);
        for call in timetable(graph.instance, route) {
            let Some(stop) = graph.stop_of(call.node) else { continue };
            point.set(self.start(stop), if graph.kind(stop) == Kind::Supply { call.arrival } else { call.start });
        }
    }
}

fn at_position(arc: &Arc<Positioned>, position: usize) -> Option<Variable> {
    arc.data.at_position.get(position.checked_sub(if arc.from == 0 { 1 } else { 2 })?).copied()
}

/// (5.6) to (5.9): each pickup goes to one supply point, the same as the next pickup of its leg.
fn assign_pickups(model: &mut Model, graph: &Graph, vehicles: &[Vehicle]) -> Assigned {
    let Graph { instance, nodes, .. } = graph;
    let pairs = iproduct!(graph.stops(Kind::Pickup), graph.stops(Kind::Supply));
    let pairs = pairs.filter(|&(pickup, supply)| instance.allows(nodes[pickup], nodes[supply])).collect_vec();
    let names = |(pickup, supply): (usize, usize)| (graph.name(pickup), graph.name(supply));
    let assigned: Assigned = pairs.iter().map(|&pair| (pair, model.binary("assigned", names(pair)))).collect();
    let y = |pickup, supply| Expression::from_other_affine(assigned.get(&(pickup, supply)).copied());
    let driven = |from, to| used(vehicles.iter().flat_map(|vehicle| vehicle.arcs.between(from, to)));

    for pickup in graph.stops(Kind::Pickup) {
        let choices: Expression = graph.stops(Kind::Supply).map(|supply| y(pickup, supply)).sum();
        model.row("assign_once", graph.name(pickup), constraint!(choices == 1));
    }
    for pair @ (pickup, supply) in pairs {
        model.row("unload_where_assigned", names(pair), constraint!(driven(pickup, supply) <= y(pickup, supply)));
        let can_follow = |&next: &usize| next != pickup && can_share_a_leg(instance, nodes[pickup], nodes[next]);
        for next in graph.stops(Kind::Pickup).filter(can_follow) {
            let name = (names(pair), graph.name(next));
            model.row(
                "same_assignment",
                name,
                constraint!(driven(pickup, next) + y(pickup, supply) <= y(next, supply) + 1),
            );
        }
    }
    assigned
}

impl Encoding<MultiZone> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let graph = &self.graph;
        for (position, route) in plan.driven_routes().enumerate() {
            let Some(vehicle) = self.vehicles.get(position) else { return point.lacks("vehicle", position + 1) };
            vehicle.encode(graph, route, point);
            let mut sink = 0;
            for stop in route.nodes().rev().filter_map(|node| graph.stop_of(node)) {
                sink = if graph.kind(stop) == Kind::Supply { stop } else { sink };
                self.assigned.get(&(stop, sink)).into_iter().for_each(|&assigned| point.set(assigned, 1.0));
            }
        }
    }

    fn decode(&self, point: &Point) -> Plan {
        let walks = self.vehicles.iter().flat_map(|vehicle| vehicle.arcs.walks(point));
        Plan::of(walks.map(|walk| {
            walk.into_iter().flat_map(|arc| arc.data.way.station.into_iter().chain([self.graph.nodes[arc.to]]))
        }))
    }
}
