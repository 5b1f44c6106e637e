//! A solution as its precedence graph: each operation precedes the next on its route, and the next on its resource.

use std::cell::RefCell;

use itertools::Itertools;

use super::insertion::Queueing;
use crate::domain::LEEWAY;
use crate::domain::drives::Drive;
use crate::problems::full_truckload::FullTruckload;
use crate::problems::full_truckload::check::timed;
use crate::problems::full_truckload::data::ProblemData;
use crate::problems::full_truckload::plan::{self, Job, Plan};
use crate::search::kernel::{self, Solution};

/// No operation.
pub(super) const NONE: usize = usize::MAX;

/// The only day.
pub(super) const DAY: usize = 0;

/// A route's position is its truck, and its vehicle type that truck's kind.
pub(super) type Graph<'a> = Solution<&'a ProblemData>;

/// Its stops are operations: the pickup of request `r` is `2r`, and the delivery `2r + 1` follows at once.
pub(super) type Route = kernel::Route<Vec<Drive>>;

/// The order on each resource, and the times that follow. After a change, they hold again once the graph is refreshed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Schedule {
    /// Operations, by resource.
    pub(super) queues: Vec<Vec<usize>>,
    /// By operation.
    pub(super) nodes: Vec<Node>,
    /// How the route search places operations in the queues.
    pub(super) queueing: Queueing,
    /// The operations, each before its successors.
    order: Vec<usize>,
    paths: Paths,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Node {
    pub earliest: f64,
    /// The latest start that keeps every window after it.
    pub latest: f64,
    /// On its route and on its resource, each with its lag.
    successors: [(usize, f64); 2],
    predecessors: u8,
    rank: usize,
}

/// The longest paths from those operations that an insertion test has asked about since the last refresh.
#[derive(Debug, Default)]
struct Paths {
    sources: RefCell<Vec<usize>>,
    /// By source and operation.
    lengths: RefCell<Vec<f64>>,
}

impl Clone for Paths {
    fn clone(&self) -> Paths {
        Paths::default()
    }
}

impl<'a> Graph<'a> {
    pub(super) fn idle(data: &'a ProblemData) -> Graph<'a> {
        let mut graph = Graph::with_routes(data, data.kind_of.iter().copied());
        graph.ties.queues = vec![Vec::new(); data.resources];
        graph.ties.nodes = vec![Node::default(); data.operations.len()];
        graph
    }

    /// The graph of a timed plan, if its orders are feasible. Requests that it leaves out stay in the bank.
    pub(super) fn in_order_of(instance: &'a FullTruckload, timed: &Plan) -> Option<Graph<'a>> {
        let data = instance.data();
        timed.routes.iter().flat_map(plan::Route::requests).all_unique().then_some(())?;
        let mut graph = Graph::idle(data);
        for route in &timed.routes {
            route.requests().all(|request| data.kind(route.truck).serves[request]).then_some(())?;
            let end = graph.routes[route.truck].nodes.len() - 1;
            graph.extend(route.truck, |nodes| _ = nodes.splice(end..end, route.operations().map(|(at, _)| at)));
        }
        // Middles keep their order where a solver's tolerance lets two services overlap a little.
        let middle = |(operation, start): (usize, Option<f64>)| {
            (start.unwrap_or(0.0) + instance.operation(operation).service / 2.0, operation)
        };
        let operations = timed.routes.iter().flat_map(plan::Route::operations);
        for (_, operation) in operations.map(middle).sorted_by(|a, b| a.0.total_cmp(&b.0)) {
            if let Some(resource) = instance.operation(operation).resource {
                graph.ties.queues[resource].push(operation);
            }
        }
        graph.refresh().then_some(graph)
    }

    /// As much of a start as breaks no rule.
    pub(super) fn from_start(instance: &'a FullTruckload, start: Option<&Plan>) -> Graph<'a> {
        let Some(start) = start.map(|start| timed(instance, start)) else { return Graph::idle(instance.data()) };
        Graph::in_order_of(instance, &start).unwrap_or_else(|| {
            let mut graph = Graph::idle(instance.data());
            let jobs = start.routes.iter().flat_map(|route| route.jobs.iter().map(|job| (route.truck, job)));
            let loading = |job: &Job| job.starts[0].unwrap_or(0.0);
            for (truck, job) in jobs.sorted_by(|a, b| loading(a.1).total_cmp(&loading(b.1))) {
                if graph.route_of(job.request, DAY).is_none()
                    && let Some(insertion) = graph.append(job.request, truck, Queueing::InTurn)
                {
                    graph.insert(&insertion);
                }
            }
            graph
        })
    }

    pub(super) fn plan(&self) -> Plan {
        let job =
            |request| Job { request, starts: [0, 1].map(|end| Some(self.ties.nodes[2 * request + end].earliest)) };
        let route = |truck| plan::Route { truck, jobs: self.requests_of(truck).map(job).collect() };
        Plan { routes: self.used_on(DAY).map(route).collect() }
    }

    pub(super) fn requests_of(&self, truck: usize) -> impl Iterator<Item = usize> {
        self.customers_in(truck).step_by(2)
    }

    /// The requests that no truck serves.
    pub(super) fn bank(&self) -> impl Iterator<Item = usize> {
        (0..self.model.requests()).filter(|&request| self.route_of(request, DAY).is_none())
    }

    /// Drops from the queues what has left the routes, and times the rest. Returns whether the graph is feasible.
    pub(super) fn refresh(&mut self) -> bool {
        let mut schedule = std::mem::take(&mut self.ties);
        for queue in &mut schedule.queues {
            queue.retain(|operation| self.route_of(operation / 2, DAY).is_some());
        }
        let operations = schedule.link(self.model, self.used_routes());
        let is_feasible = schedule.propagate(operations);
        self.ties = schedule;
        is_feasible
    }
}

impl Schedule {
    /// Works out all earliest and latest starts, in linear time. Returns whether all `operations` keep their windows.
    fn propagate(&mut self, operations: usize) -> bool {
        self.paths.sources.get_mut().clear();
        let mut done = 0;
        while let Some(&operation) = self.order.get(done) {
            self.nodes[operation].rank = done;
            let Node { earliest, latest, successors, .. } = self.nodes[operation];
            if earliest > latest {
                return false;
            }
            for (next, lag) in successors.into_iter().filter(|&(next, _)| next != NONE) {
                let node = &mut self.nodes[next];
                node.earliest = node.earliest.max(earliest + lag);
                node.predecessors -= 1;
                if node.predecessors == 0 {
                    self.order.push(next);
                }
            }
            done += 1;
        }
        for &operation in self.order.iter().rev() {
            for (next, lag) in self.nodes[operation].successors.into_iter().filter(|&(next, _)| next != NONE) {
                self.nodes[operation].latest = self.nodes[operation].latest.min(self.nodes[next].latest - lag);
            }
        }
        // What is left over lies on a cycle.
        done == operations
    }

    /// Lays the arcs, and begins the order with the operations that have no predecessor. Returns the number of all.
    fn link<'a>(&mut self, data: &ProblemData, routes: impl Iterator<Item = &'a Route>) -> usize {
        let mut operations = 0;
        self.order.clear();
        for route in routes {
            let (stops, legs) = (route.stops(), &route.timing);
            for (position, &operation) in route.stop_positions().zip(stops) {
                let window = data.operations[operation].window;
                let successors = [(route.nodes[position + 1], legs[position].time), (NONE, 0.0)];
                let (earliest, latest) = (window.opens, window.closes + LEEWAY);
                self.nodes[operation] = Node { earliest, latest, successors, predecessors: 1, rank: 0 };
            }
            let shift = data.kinds[route.vehicle_type].truck.window;
            let first = &mut self.nodes[stops[0]];
            first.earliest = first.earliest.max(shift.opens + legs[0].time);
            first.predecessors = 0;
            let last = &mut self.nodes[stops[stops.len() - 1]];
            last.latest = last.latest.min(shift.closes + LEEWAY - legs[stops.len()].time);
            last.successors[0].0 = NONE;
            self.order.push(stops[0]);
            operations += stops.len();
        }
        for pair in self.queues.iter().flat_map(|queue| queue.windows(2)) {
            self.nodes[pair[0]].successors[1] = (pair[1], data.operations[pair[0]].service);
            self.nodes[pair[1]].predecessors += 1;
        }
        self.order.retain(|&first| self.nodes[first].predecessors == 0);
        operations
    }

    /// The length of the longest path between two operations, if there is one.
    ///
    /// The paper keeps all pairs by Floyd-Warshall. The graph is acyclic, so one linear pass gives a whole row; and as
    /// paths lead forwards in time, most questions need none. Later ones on the same row take constant time.
    pub(super) fn longest_path(&self, from: usize, to: usize) -> Option<f64> {
        if from == NONE || to == NONE {
            return None;
        }
        let (source, target) = (&self.nodes[from], &self.nodes[to]);
        if source.rank > target.rank || source.earliest > target.earliest || source.latest > target.latest {
            return None;
        }
        let (mut sources, mut lengths) = (self.paths.sources.borrow_mut(), self.paths.lengths.borrow_mut());
        let width = self.nodes.len();
        let row = sources.iter().position(|&known| known == from).unwrap_or_else(|| {
            lengths.truncate(sources.len() * width);
            lengths.resize((sources.len() + 1) * width, f64::NEG_INFINITY);
            let row = &mut lengths[sources.len() * width..];
            row[from] = 0.0;
            for &operation in &self.order[source.rank..] {
                if row[operation] >= 0.0 {
                    let successors = self.nodes[operation].successors.into_iter().filter(|&(next, _)| next != NONE);
                    successors.for_each(|(next, lag)| row[next] = row[next].max(row[operation] + lag));
                }
            }
            sources.push(from);
            sources.len() - 1
        });
        Some(lengths[row * width + to]).filter(|&length| length >= 0.0)
    }
}
