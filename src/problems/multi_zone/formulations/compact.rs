//! Arcs between customers, with no vehicle or position index. See `models/multi-zone-compact.md`.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::ways::{self, Way, ways};
use super::zones::least_vehicles;
use crate::domain::{TOLERANCE, bins};
use crate::milp::arcs::{Arc, Arcs, Kept, used, weighted};
use crate::milp::cutsets::separate;
use crate::milp::potentials::{Potentials, is_negligible};
use crate::milp::{Constraint, Expression, Model, Point, Variable, constraint};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::check::timetable;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::parts::Scope;
use crate::problems::multi_zone::plan::{Plan, Route};
use crate::solve::{Encoding, Formulation};

const LARGEST_CUT: usize = 60;

pub(crate) struct Compact;

/// It numbers its own stops: the depot's 0, and then the customers.
struct Graph<'a> {
    instance: &'a MultiZone,
    nodes: Vec<usize>,
    arcs: Arcs<Way>,
}

struct Variables<'a> {
    graph: Graph<'a>,
    vehicles: Variable,
    starts: Potentials,
    /// Loads, positions, and the calls at supply points that a vehicle could return to.
    counters: Vec<Potentials>,
    /// By pickup and supply point: whether its leg ends there.
    sinks: FxHashMap<(usize, usize), Variable>,
}

impl Formulation<MultiZone> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &MultiZone) -> f64 {
        9.0 * ways::estimate(instance)
    }

    fn build<'a>(
        &self,
        instance: &'a MultiZone,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<MultiZone> + 'a> {
        let graph = Graph::new(model, instance, scope);
        graph.visit_each_customer_once(model);
        let vehicles = graph.count_vehicles(model, scope);
        let (starts, sinks) = (graph.keep_windows(model), graph.end_pickup_legs_where_all_allow(model));
        let mut counters = vec![graph.carry_loads(model)];
        counters.extend(graph.rule_out_cycles(model));
        counters.extend(instance.supply_points().filter_map(|supply| graph.call_once(model, supply)));
        Box::new(Variables { graph, vehicles, starts, counters, sinks })
    }
}

impl<'a> Graph<'a> {
    fn new(model: &mut Model, instance: &'a MultiZone, scope: Option<&Scope>) -> Graph<'a> {
        let customers = scope.map_or_else(|| instance.customers().collect(), |scope| scope.customers(instance));
        let nodes = [0].into_iter().chain(customers).collect_vec();
        let stop_of: FxHashMap<usize, usize> = nodes.iter().copied().zip(0..).collect();
        let kept = Kept::new(
            nodes.len(),
            scope.into_iter().flat_map(|scope| &scope.kept).map(|(from, to)| (stop_of[from], stop_of[to], ())),
        );
        // A part has only the best stations, unless its start has another.
        let is_best = |(from, station, supply): (usize, usize, usize)| {
            instance.kind(station) != Kind::Station || instance.data().detour(from, supply).station == station
        };
        let only_best =
            scope.is_some_and(|scope| scope.routes.iter().all(|route| route.nodes().tuple_windows().all(is_best)));
        let mut arcs = Vec::new();
        for (from, to) in iproduct!(0..nodes.len(), 0..nodes.len()).filter(|&(from, to)| kept.allows(from, to, ())) {
            for way in ways(instance, nodes[from], nodes[to], only_best) {
                let used = model.binary("drive", path(instance, nodes[from], &way.stops, nodes[to]).as_str());
                model.charge(way.cost * used);
                arcs.push(Arc { from, to, used, data: way });
            }
        }
        Graph { instance, arcs: Arcs::new(nodes.len(), arcs), nodes }
    }

    fn name(&self, stop: usize) -> &'a str {
        self.instance.name(self.nodes[stop])
    }

    fn demand(&self, stop: usize) -> f64 {
        self.instance.nodes[self.nodes[stop]].demand
    }

    fn stays_in_its_leg(&self, arc: &Arc<Way>) -> bool {
        arc.data.stops.is_empty() && self.instance.kind(self.nodes[arc.from]) == self.instance.kind(self.nodes[arc.to])
    }

    fn visit_each_customer_once(&self, model: &mut Model) {
        for stop in 1..self.nodes.len() {
            model.row("visit_once", self.name(stop), constraint!(used(self.arcs.entering(stop)) == 1));
            model.row("leave_once", self.name(stop), constraint!(used(self.arcs.leaving(stop)) == 1));
        }
    }

    fn count_vehicles(&self, model: &mut Model, scope: Option<&Scope>) -> Variable {
        let most = self.instance.data().vehicles.saturating_sub(scope.map_or(0, |scope| scope.vehicles_elsewhere));
        let vehicles = model.integer("vehicles", (), 0.0..=most as f64);
        model.charge(self.instance.vehicle_cost * vehicles);
        model.row("count_vehicles", (), constraint!(used(self.arcs.leaving(0)) == vehicles));
        model.row("enough_vehicles", (), constraint!(vehicles >= least_vehicles(self.instance, &self.nodes[1..])));
        vehicles
    }

    /// Besides its lag, a way says when its tail may be served, and how soon its head can be.
    fn keep_windows(&self, model: &mut Model) -> Potentials {
        let window = |stop: usize| self.instance.data().windows[self.nodes[stop]];
        let lag = |arc: &Arc<Way>| (arc.to != 0).then_some(arc.data.lag);
        let starts = Potentials::along(
            model,
            "start",
            &self.arcs,
            |stop| self.name(stop),
            |stop| window(stop).opens..=window(stop).closes,
            lag,
        );
        for stop in 1..self.nodes.len() {
            let start = starts.at(stop);
            let opens = window(stop).opens;
            let closes = window(stop).closes;
            let after_arrival = weighted(self.arcs.entering(stop), |arc| (arc.data.earliest_arrival - opens).max(0.0));
            let not_too_early = weighted(self.arcs.leaving(stop), |arc| arc.data.departure.opens - opens);
            let not_too_late = weighted(self.arcs.leaving(stop), |arc| closes - arc.data.departure.closes);
            model.row("after_arrival", self.name(stop), constraint!(start >= after_arrival + opens));
            model.row("not_too_early", self.name(stop), constraint!(start >= not_too_early + opens));
            model.row("not_too_late", self.name(stop), constraint!(start + not_too_late <= closes));
        }
        starts
    }

    fn carry_loads(&self, model: &mut Model) -> Potentials {
        let capacity = self.instance.data().capacity;
        let step = |arc: &Arc<Way>| self.stays_in_its_leg(arc).then(|| self.demand(arc.to));
        Potentials::along(
            model,
            "load",
            &self.arcs,
            |stop| self.name(stop),
            |stop| self.demand(stop).min(capacity)..=capacity,
            step,
        )
    }

    fn rule_out_cycles(&self, model: &mut Model) -> Option<Potentials> {
        let width = |stop: usize| {
            self.instance.data().windows[self.nodes[stop]].closes - self.instance.data().windows[self.nodes[stop]].opens
        };
        let is_instant = |arc: &Arc<Way>| is_negligible(arc.data.lag, width(arc.from) + width(arc.to));
        Potentials::positions(model, "position", &self.arcs, |stop| self.name(stop), is_instant)
    }

    /// Counts the calls at a supply point along each route, over the customers that fit between two such calls.
    fn call_once(&self, model: &mut Model, supply: usize) -> Option<Potentials> {
        let calls = |arc: &Arc<Way>| arc.data.stops.contains(&supply);
        let calling = || self.arcs.all().iter().filter(|arc| calls(arc));
        let first_leaves =
            calling().filter(|arc| arc.to != 0).map(|arc| arc.data.earliest_arrival).fold(f64::INFINITY, f64::min);
        let last_returns = calling()
            .filter(|arc| arc.from != 0)
            .map(|arc| arc.data.departure.closes)
            .fold(f64::NEG_INFINITY, f64::max);
        let is_between = |stop: usize| {
            let window = self.instance.data().windows[self.nodes[stop]];
            stop != 0 && window.opens.max(first_leaves) <= window.closes.min(last_returns) + TOLERANCE
        };
        let step = |arc: &Arc<Way>| match calls(arc) {
            true => (is_between(arc.from) || is_between(arc.to)).then_some(1.0),
            false => (is_between(arc.from) && is_between(arc.to)).then_some(0.0),
        };
        let family = format!("calls_{}", supply - self.instance.supply_points().start + 1);
        (1..self.nodes.len())
            .any(is_between)
            .then(|| Potentials::along(model, &family, &self.arcs, |stop| self.name(stop), |_| 0.0..=1.0, step))
    }

    /// A leg's last pickup fixes its supply point, and each pickup takes that of the next.
    fn end_pickup_legs_where_all_allow(&self, model: &mut Model) -> FxHashMap<(usize, usize), Variable> {
        let pickups = (1..self.nodes.len()).filter(|&stop| self.instance.kind(self.nodes[stop]) == Kind::Pickup);
        let allowed = |stop: usize| self.instance.nodes[self.nodes[stop]].supply_points.iter().copied();
        let pairs = pickups.clone().flat_map(|stop| allowed(stop).map(move |supply| (stop, supply))).collect_vec();
        let sink = |&(stop, supply): &(usize, usize)| {
            ((stop, supply), model.continuous("sink", (self.name(stop), self.instance.name(supply)), 0.0..=1.0))
        };
        let sinks: FxHashMap<_, _> = pairs.iter().map(sink).collect();
        for stop in pickups {
            model.row(
                "one_sink",
                self.name(stop),
                constraint!(allowed(stop).map(|supply| sinks[&(stop, supply)]).sum::<Expression>() == 1),
            );
        }
        for (stop, supply) in pairs {
            let sink = sinks[&(stop, supply)];
            let name = self.instance.name(supply);
            let unloading = self
                .arcs
                .leaving(stop)
                .filter(|arc| first_supply_point(self.instance, &arc.data.stops) == Some(supply));
            model.row("unload_at_sink", (self.name(stop), name), constraint!(used(unloading) <= sink));
            for arc in self.arcs.entering(stop).filter(|arc| self.stays_in_its_leg(arc)) {
                let earlier = Expression::from_other_affine(sinks.get(&(arc.from, supply)).copied());
                model.row(
                    "same_sink",
                    (self.name(arc.from), self.name(stop), name),
                    constraint!(sink + arc.used <= earlier + 1),
                );
            }
        }
        sinks
    }
}

fn first_supply_point(instance: &MultiZone, stops: &[usize]) -> Option<usize> {
    stops.iter().copied().find(|&stop| instance.kind(stop) == Kind::Supply)
}

fn path(instance: &MultiZone, from: usize, stops: &[usize], to: usize) -> String {
    [from].iter().chain(stops).chain(&[to]).map(|&node| instance.name(node)).join(",")
}

impl Variables<'_> {
    fn encode_route(&self, route: &Route, point: &mut Point) {
        let Graph { instance, nodes, arcs } = &self.graph;
        let mut walk = Vec::new();
        let stop_of = |node: usize| nodes.iter().position(|&other| other == node);
        let all = [0].into_iter().chain(route.nodes()).chain([0]).collect_vec();
        let stops = all.iter().enumerate().filter_map(|(position, &node)| Some((position, stop_of(node)?)));
        for ((first, from), (second, to)) in stops.tuple_windows() {
            let between = &all[first + 1..second];
            match arcs.between(from, to).iter().find(|arc| arc.data.stops == between) {
                Some(arc) => walk.push(arc),
                None => point.lacks("drive", path(instance, all[first], between, all[second]).as_str()),
            }
            let sink = first_supply_point(instance, &all[first..]).and_then(|supply| self.sinks.get(&(from, supply)));
            sink.into_iter().for_each(|&sink| point.set(sink, 1.0));
        }
        walk.iter().for_each(|arc| point.add(arc.used, 1.0));
        self.counters.iter().for_each(|counter| counter.set_least(point, walk.iter().copied()));
        for (stop, start) in
            timetable(instance, route).into_iter().filter_map(|call| Some((stop_of(call.node)?, call.start)))
        {
            point.set(self.starts.at(stop), start);
        }
        point.add(self.vehicles, 1.0);
    }
}

impl Encoding<MultiZone> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        plan.driven_routes().for_each(|route| self.encode_route(route, point));
    }

    fn moves(&self) -> Vec<(usize, usize, Variable)> {
        let direct = self.graph.arcs.all().iter().filter(|arc| arc.data.stops.is_empty());
        direct.map(|arc| (self.graph.nodes[arc.from], self.graph.nodes[arc.to], arc.used)).collect()
    }

    fn decode(&self, point: &Point) -> Plan {
        let stops = |arc: &Arc<Way>| [arc.data.stops.as_slice(), &[self.graph.nodes[arc.to]]].concat();
        Plan::of(self.graph.arcs.walks(point).into_iter().map(|walk| walk.into_iter().flat_map(stops)))
    }

    /// Capacity cuts on the legs, and subtour cuts on all arcs.
    fn separate(&self, point: &Point) -> Vec<Constraint> {
        let graph = &self.graph;
        let cuts = |in_legs: bool| {
            let counts = move |arc: &&Arc<Way>| !in_legs || graph.stays_in_its_leg(arc);
            let flows = graph.arcs.all().iter().filter(counts).map(|arc| (arc.from, arc.to, point.get(arc.used)));
            let legs = |set: &[usize], _| {
                if in_legs {
                    bins(set.iter().map(|&stop| graph.demand(stop)).sum(), graph.instance.capacity).max(1.0)
                } else {
                    1.0
                }
            };
            let sets = separate(graph.nodes.len(), flows, LARGEST_CUT, legs).into_iter();
            sets.map(move |set| constraint!(used(graph.arcs.within(&set.nodes).filter(counts)) <= set.most_within()))
        };
        cuts(true).interleave(cuts(false)).collect()
    }
}
