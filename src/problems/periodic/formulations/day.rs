//! One day of the compact formulation: a VRPTW whose customers may be absent.

use itertools::{Itertools, iproduct};

use super::network::Network;
use crate::domain::Window;
use crate::milp::arcs::{Arc, Arcs, Kept, used, weighted};
use crate::milp::potentials::{Potentials, is_negligible};
use crate::milp::{Expression, Model, Point, constraint};
use crate::problems::periodic::Periodic;
use crate::problems::periodic::check::timetable;
use crate::problems::periodic::parts::DayScope;
use crate::problems::periodic::plan::Route;

/// It numbers its own stops, from the depot's 0.
pub(super) struct Day {
    /// By stop: its node, and its name with the day's number.
    pub nodes: Vec<usize>,
    names: Vec<String>,
    pub arcs: Arcs<()>,
    /// Loads and positions.
    counters: Vec<Potentials>,
    starts: Option<Potentials>,
    /// For each stop, its route's departure, negated.
    departures: Option<Potentials>,
}

impl Day {
    /// `visits` gives each customer that may be visited, with the expression that is 1 if it is.
    pub fn new(
        model: &mut Model,
        instance: &Periodic,
        network: &Network,
        number: usize,
        visits: Vec<(usize, Expression)>,
        scope: &DayScope,
    ) -> Day {
        let nodes = [0].into_iter().chain(visits.iter().map(|&(node, _)| node)).collect_vec();
        let names = nodes.iter().map(|&node| format!("{},{number}", instance.name(node))).collect_vec();
        let stop_of = |node: usize| nodes.iter().position(|&other| other == node).unwrap_or_default();
        let kept = Kept::new(nodes.len(), scope.kept.iter().map(|&(from, to)| (stop_of(from), stop_of(to), ())));
        let pairs = iproduct!(0..nodes.len(), 0..nodes.len());
        let arcs = pairs.filter(|&(from, to)| kept.allows(from, to, ()) && network.allows(nodes[from], nodes[to])).map(
            |(from, to)| {
                let used = model.binary("drive", (instance.name(nodes[from]), names[to].as_str()));
                model.charge(network.data.drive(nodes[from], nodes[to]).cost * used);
                Arc { from, to, used, data: () }
            },
        );
        let arcs = Arcs::new(nodes.len(), arcs);
        let mut day = Day { nodes, names, arcs, counters: Vec::new(), starts: None, departures: None };

        day.visit_by_pattern(model, visits);
        day.keep_to_the_fleet(model, network, number, network.data.vehicles.saturating_sub(scope.routes_elsewhere));
        day.counters = [Some(day.carry_loads(model, network)), day.rule_out_cycles(model, network)]
            .into_iter()
            .flatten()
            .collect();
        day.starts = network.data.is_timed.then(|| day.keep_windows(model, network));
        day.departures = day.starts.as_ref().and_then(|starts| day.limit_durations(model, network, starts));
        day
    }

    fn lag(&self, network: &Network, arc: &Arc<()>) -> f64 {
        network.lag(self.nodes[arc.from], self.nodes[arc.to])
    }

    /// A stop that cannot be reached has no arcs, and any one moment does for it.
    fn window(&self, network: &Network, stop: usize) -> Window {
        let Window { opens, closes } = network.windows[self.nodes[stop]];
        let day = network.windows[0];
        let opens = opens.max(day.opens).min(day.closes);
        Window { opens, closes: closes.min(day.closes).max(opens) }
    }

    fn visit_by_pattern(&self, model: &mut Model, visits: Vec<(usize, Expression)>) {
        for (stop, (_, is_visited)) in (1..).zip(visits) {
            model.row(
                "visit",
                self.names[stop].as_str(),
                constraint!(used(self.arcs.entering(stop)) == is_visited.clone()),
            );
            model.row("leave", self.names[stop].as_str(), constraint!(used(self.arcs.leaving(stop)) == is_visited));
        }
    }

    /// The last two rows follow from the others, but not in the relaxation.
    fn keep_to_the_fleet(&self, model: &mut Model, network: &Network, number: usize, vehicles: usize) {
        let routes = || used(self.arcs.leaving(0));
        model.row("fleet_size", number, constraint!(routes() <= vehicles as f64));
        let load = weighted(self.arcs.all(), |arc| network.data.nodes[self.nodes[arc.to]].demand);
        model.row("load_needs_routes", number, constraint!(load <= network.data.capacity * routes()));
        if network.data.is_timed {
            let work = weighted(self.arcs.all(), |arc| self.lag(network, arc));
            model.row("work_needs_routes", number, constraint!(work <= network.longest_route() * routes()));
        }
    }

    fn carry_loads(&self, model: &mut Model, network: &Network) -> Potentials {
        let capacity = network.data.capacity;
        let demand = |stop: usize| network.data.nodes[self.nodes[stop]].demand;
        Potentials::along(
            model,
            "load",
            &self.arcs,
            |stop| &self.names[stop],
            |stop| demand(stop).min(capacity)..=capacity,
            |arc| Some(demand(arc.to)),
        )
    }

    /// Time or load rules out a cycle that takes some. Positions do the rest.
    fn rule_out_cycles(&self, model: &mut Model, network: &Network) -> Option<Potentials> {
        let data = network.data;
        let hours = network.windows[0].closes - network.windows[0].opens;
        let takes_time = |arc: &Arc<()>| data.is_timed && !is_negligible(self.lag(network, arc), hours);
        let takes_load = |arc: &Arc<()>| !is_negligible(data.nodes[self.nodes[arc.to]].demand, data.capacity);
        Potentials::positions(
            model,
            "position",
            &self.arcs,
            |stop| &self.names[stop],
            |arc| !takes_time(arc) && !takes_load(arc),
        )
    }

    fn keep_windows(&self, model: &mut Model, network: &Network) -> Potentials {
        let window = |stop| self.window(network, stop).opens..=self.window(network, stop).closes;
        Potentials::along(
            model,
            "start",
            &self.arcs,
            |stop| &self.names[stop],
            window,
            |arc| Some(self.lag(network, arc)),
        )
    }

    /// No stop may take its route to have left later than the stop before it does.
    fn limit_durations(&self, model: &mut Model, network: &Network, starts: &Potentials) -> Option<Potentials> {
        let limit = Some(network.data.max_duration).filter(|limit| limit.is_finite())?;
        let opens = network.windows[0].opens;
        let range = |stop| -self.window(network, stop).closes..=-opens.max(self.window(network, stop).opens - limit);
        let departures = Potentials::along(
            model,
            "left",
            &self.arcs,
            |stop| &self.names[stop],
            range,
            |arc| (arc.from != 0 && arc.to != 0).then_some(0.0),
        );
        for stop in 1..self.nodes.len() {
            let under_way = starts.at(stop) + departures.at(stop);
            let name = self.names[stop].as_str();
            let way_here = weighted(self.arcs.between(0, stop), |arc| self.lag(network, arc));
            let way_on = weighted(self.arcs.leaving(stop), |arc| self.lag(network, arc));
            model.row("leave_in_time", name, constraint!(under_way.clone() >= way_here));
            model.row("duration", name, constraint!(under_way + way_on <= limit));
        }
        Some(departures)
    }

    pub fn encode<'a>(
        &self,
        instance: &Periodic,
        network: &Network,
        routes: impl Iterator<Item = &'a Route>,
        point: &mut Point,
    ) {
        for stop in 1..self.nodes.len() {
            self.set_times(stop, self.window(network, stop).opens, self.window(network, stop).opens, point);
        }
        let stop_of = |node: usize| self.nodes.iter().position(|&other| other == node);
        for route in routes {
            let mut walk = Vec::new();
            for (from, to) in route.arcs() {
                match stop_of(from).zip(stop_of(to)).map(|(from, to)| self.arcs.between(from, to)) {
                    Some([arc]) => walk.push(arc),
                    _ => point.lacks("drive", (instance.name(from), instance.name(to), route.day + 1)),
                }
            }
            walk.iter().for_each(|arc| point.add(arc.used, 1.0));
            self.counters.iter().for_each(|counter| counter.set_least(point, walk.iter().copied()));
            let times = timetable(instance, route);
            for (stop, call) in times.calls.iter().filter_map(|call| Some((stop_of(call.node)?, call))) {
                self.set_times(stop, call.start, times.departure, point);
            }
        }
    }

    fn set_times(&self, stop: usize, start: f64, departure: f64, point: &mut Point) {
        self.starts.iter().for_each(|starts| point.set(starts.at(stop), start));
        self.departures.iter().for_each(|departures| point.set(departures.at(stop), -departure));
    }
}
