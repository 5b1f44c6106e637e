//! The graph that the formulations share, with its windows narrowed and its useless arcs removed.
//!
//! Node 0 stands for every truck's start and end. A request's pickup is an odd node, and its delivery the next one.

use itertools::{Either, Itertools, iproduct};
use rustc_hash::FxHashMap;

use crate::domain::drives::Drive;
use crate::domain::paths::narrowed;
use crate::domain::{TOLERANCE, Window};
use crate::milp::arcs::Kept;
use crate::milp::potentials::is_negligible;
use crate::problems::full_truckload::FullTruckload;
use crate::problems::full_truckload::data::ProblemData;
use crate::problems::full_truckload::heuristics::earliest_timing;
use crate::problems::full_truckload::instance::Operation;
use crate::problems::full_truckload::parts::Scope;
use crate::problems::full_truckload::plan::{Job, Plan, Route};

pub(super) struct Network<'a> {
    pub instance: &'a FullTruckload,
    pub data: &'a ProblemData,
    /// By node, from 1: its operation and its name.
    operations: Vec<usize>,
    names: Vec<String>,
    nodes: FxHashMap<usize, usize>,
    /// By kind: the trucks that are there for this network.
    pub trucks: Vec<Vec<usize>>,
    pub windows: Vec<Window>,
    kept: Kept<()>,
    /// By node: its start in the incumbent, if it keeps its order among the others that have one.
    pub ranks: Vec<Option<f64>>,
    /// The operations outside a part, each with its start.
    pub elsewhere: Vec<(usize, f64)>,
    /// The pickups of identical requests, each list in the order in which they must start.
    pub twins: Vec<Vec<usize>>,
    class: Vec<Option<usize>>,
}

impl<'a> Network<'a> {
    pub fn new(instance: &'a FullTruckload, scope: Option<&Scope>) -> Network<'a> {
        let data = instance.data();
        let operations = match scope {
            Some(scope) => {
                scope.routes.iter().flat_map(Route::operations).map(|(operation, _)| operation).collect_vec()
            }
            None => (0..data.operations.len()).collect(),
        };
        let name =
            |operation: &usize| format!("{}.{}", instance.request_ids.name(operation / 2), ["p", "d"][operation % 2]);
        let always = Window { opens: 0.0, closes: data.horizon };
        let mut network = Network {
            instance,
            data,
            names: operations.iter().map(name).collect(),
            nodes: operations.iter().copied().zip(1..).collect(),
            trucks: data.kinds.iter().map(|kind| kind.trucks.clone()).collect(),
            windows: [always].into_iter().chain(operations.iter().map(|&at| data.operations[at].window)).collect(),
            kept: Kept::new(operations.len() + 1, []),
            ranks: vec![None; operations.len() + 1],
            elsewhere: Vec::new(),
            twins: Vec::new(),
            class: vec![None; operations.len() + 1],
            operations,
        };
        scope.into_iter().for_each(|scope| network.restrict(scope));
        network.narrow_windows();
        network
    }

    fn restrict(&mut self, scope: &Scope) {
        let is_fixed = |operation: usize| !scope.is_free[operation / 2];
        let links =
            scope.routes.iter().flat_map(|route| route.requests().tuple_windows().map(|(a, b)| (2 * a + 1, 2 * b)));
        let kept = links.filter(|&(from, to)| is_fixed(from) && is_fixed(to));
        self.kept = Kept::new(self.len(), kept.map(|(from, to)| (self.nodes[&from], self.nodes[&to], ())));
        for (operation, start) in
            scope.routes.iter().flat_map(Route::operations).filter(|&(operation, _)| is_fixed(operation))
        {
            self.ranks[self.nodes[&operation]] = start;
        }
        self.elsewhere =
            scope.elsewhere.iter().flat_map(Route::operations).filter_map(|(at, start)| Some((at, start?))).collect();
        self.trucks
            .iter_mut()
            .for_each(|trucks| trucks.retain(|&truck| scope.elsewhere.iter().all(|route| route.truck != truck)));
    }

    /// Identical requests can trade places in any plan, so their pickups may be put in order.
    pub fn order_twins(&mut self) {
        let free = self.pickups().filter(|&node| self.ranks[node].is_none());
        let classes = free.into_group_map_by(|&node| self.data.class_of[self.request(node)]);
        self.twins = classes.into_values().filter(|twins| twins.len() > 1).sorted().collect();
        for (class, twins) in self.twins.clone().into_iter().enumerate() {
            let gap = self.twin_gap(twins[0]);
            let Window { opens, closes } = self.windows[twins[0]];
            for (before, &node) in twins.iter().enumerate() {
                let after = twins.len() - 1 - before;
                let opens = (opens + before as f64 * gap).min(closes);
                self.windows[node] = Window { opens, closes: (closes - after as f64 * gap).max(opens) };
                self.class[node] = Some(class);
            }
        }
    }

    /// The least time between the pickups of two identical requests.
    pub fn twin_gap(&self, pickup: usize) -> f64 {
        self.operation(pickup).resource.map_or(0.0, |_| self.operation(pickup).service)
    }

    pub fn len(&self) -> usize {
        self.operations.len() + 1
    }

    pub fn pickups(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        (1..self.len()).step_by(2)
    }

    pub fn request(&self, node: usize) -> usize {
        self.operations[node - 1] / 2
    }

    /// The pickups of each class of identical requests, all in ascending order.
    pub fn classes(&self) -> Vec<Vec<usize>> {
        self.pickups().into_group_map_by(|&pickup| self.place(pickup)).into_values().sorted().collect()
    }

    /// A number for a node's class that is the same in every network. The depot's is 0.
    pub fn place(&self, node: usize) -> usize {
        if node == 0 { 0 } else { self.data.class_of[self.request(node)] + 1 }
    }

    pub fn operation(&self, node: usize) -> &Operation {
        &self.data.operations[self.operations[node - 1]]
    }

    pub fn name(&self, node: usize) -> &str {
        if node == 0 { "depot" } else { &self.names[node - 1] }
    }

    /// A kind goes by the id of its first truck.
    pub fn kind_name(&self, kind: usize) -> &str {
        self.instance.truck_ids.name(self.data.kinds[kind].trucks[0])
    }

    pub fn kinds(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.trucks.len()).filter(|&kind| !self.trucks[kind].is_empty())
    }

    /// An arc's cost, without the truck's fixed cost, and its share of the truck's working time.
    pub fn leg(&self, kind: usize, from: usize, to: usize) -> Drive {
        let truck = &self.data.kinds[kind].truck;
        let at = |node: usize, depot| if node == 0 { depot } else { self.operations[node - 1] };
        self.data.leg(truck, at(from, truck.start), at(to, truck.end))
    }

    /// The least time between the starts at an arc's ends. Node 0 is left at time 0 and reached by the horizon, so
    /// its arcs also hold the hours in which the truck is not there.
    pub fn lag(&self, kind: usize, from: usize, to: usize) -> f64 {
        let window = self.data.kinds[kind].truck.window;
        let off_duty = if from == 0 {
            window.opens
        } else if to == 0 {
            self.data.horizon - window.closes
        } else {
            0.0
        };
        self.leg(kind, from, to).time + off_duty
    }

    fn may_link(&self, kind: usize, from: usize, to: usize) -> bool {
        let serves = |node: usize| node == 0 || self.data.kinds[kind].serves[self.request(node)];
        let is_back_to_a_twin =
            from > to && from > 0 && self.class[to].is_some() && self.class[to] == self.class[from - 1];
        let has_the_shape = match from % 2 {
            1 => to == from + 1,
            _ => {
                (to % 2 == 1 && to + 1 != from || to == 0 && from != 0)
                    && self.kept.allows(from, to, ())
                    && !is_back_to_a_twin
            }
        };
        has_the_shape && serves(from) && serves(to)
    }

    pub fn allows(&self, kind: usize, from: usize, to: usize) -> bool {
        self.may_link(kind, from, to)
            && self.windows[from].opens + self.lag(kind, from, to) <= self.windows[to].closes + TOLERANCE
    }

    /// The arcs that a kind of truck may use.
    pub fn arcs(&self, kind: usize) -> impl Iterator<Item = (usize, usize)> {
        let heads = |from: usize| {
            if from % 2 == 1 { Either::Left(from + 1..from + 2) } else { Either::Right((0..1).chain(self.pickups())) }
        };
        (0..self.len())
            .flat_map(move |from| heads(from).map(move |to| (from, to)))
            .filter(move |&(from, to)| self.allows(kind, from, to))
    }

    pub fn is_instant(&self, lag: f64) -> bool {
        is_negligible(lag, self.data.horizon)
    }

    /// Narrows the windows by the quickest paths, as the direct road need not be the quickest. An empty window becomes
    /// one moment that no arc can meet, so that the model is infeasible without a variable whose bounds cross.
    fn narrow_windows(&mut self) {
        let lag = |from, to| {
            let kinds = self.kinds().filter(|&kind| self.may_link(kind, from, to));
            kinds.map(|kind| self.lag(kind, from, to)).fold(f64::INFINITY, f64::min)
        };
        let windows = narrowed(&self.windows, Window { opens: 0.0, closes: self.data.horizon }, lag);
        for (node, Window { opens, closes }) in windows.into_iter().enumerate().skip(1) {
            self.windows[node] = if opens <= closes + TOLERANCE {
                Window { opens, closes: closes.max(opens) }
            } else {
                Window { opens: -1.0, closes: -1.0 }
            };
        }
    }

    /// A plan's used routes in this network's nodes, each with its start: the given one, or the earliest that its
    /// own route allows. Identical requests trade places until their pickups are in order.
    pub fn timed_routes(&self, plan: &Plan) -> Vec<(usize, Vec<(usize, f64)>)> {
        let time_route = |route: &Route| {
            let kind = self.data.kind_of[route.truck];
            let mut last = (0, 0.0);
            let time = |(operation, given): (usize, Option<f64>)| {
                let node = self.nodes[&operation];
                let arrival = Some(last.1 + self.lag(kind, last.0, node)).filter(|time: &f64| time.is_finite());
                last = (node, given.unwrap_or(arrival.unwrap_or(last.1).max(self.operation(node).window.opens)));
                last
            };
            (route.truck, route.operations().map(time).collect_vec())
        };
        let mut routes = plan.routes.iter().filter(|route| !route.jobs.is_empty()).map(time_route).collect_vec();
        let mut jobs = routes.iter_mut().flat_map(|(_, stops)| stops.chunks_mut(2)).collect_vec();
        jobs.sort_by(|a, b| a[0].1.total_cmp(&b[0].1));
        for twins in &self.twins {
            let mut present = jobs.iter_mut().filter(|job| twins.contains(&job[0].0)).collect_vec();
            let pickups = present.iter().map(|job| job[0].0).sorted();
            present.iter_mut().zip(pickups).for_each(|(job, pickup)| (job[0].0, job[1].0) = (pickup, pickup + 1));
        }
        routes
    }

    /// The plan of each truck's nodes, in the order on the resources that `start` gives.
    pub fn plan(&self, routes: impl IntoIterator<Item = (usize, Vec<usize>)>, start: impl Fn(usize) -> f64) -> Plan {
        let job = |pickup: usize| Job {
            request: self.request(pickup),
            starts: [Some(start(pickup)), Some(start(pickup + 1))],
        };
        let route = |(truck, nodes): (usize, Vec<usize>)| Route {
            truck,
            jobs: nodes.into_iter().filter(|node| node % 2 == 1).map(job).collect(),
        };
        let plan = Plan { routes: routes.into_iter().map(route).collect() };
        // A part keeps the solver's times, which place it among the other routes' services.
        if self.elsewhere.is_empty() { earliest_timing(self.instance, &plan).unwrap_or(plan) } else { plan }
    }

    /// The pairs of operations that share a resource.
    pub fn rivals(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = iproduct!(1..self.len(), 1..self.len()).filter(|(a, b)| a < b);
        pairs.filter(|&(a, b)| {
            self.operation(a).resource.is_some() && self.operation(a).resource == self.operation(b).resource
        })
    }

    pub fn are_twins(&self, a: usize, b: usize) -> bool {
        self.class[a].is_some() && self.class[a] == self.class[b]
    }
}

/// About how many arcs between requests the kinds of truck have, each counted `weight` times, and how many pairs of
/// operations share a resource.
pub(super) fn estimate(instance: &FullTruckload, weight: impl Fn(&[usize]) -> usize) -> (f64, f64) {
    let served = |serves: &[bool]| serves.iter().filter(|&&serves| serves).count() + 2;
    let arcs = instance.data().kinds.iter().map(|kind| weight(&kind.trucks) * served(&kind.serves).pow(2));
    let queues = instance.data().operations.iter().filter_map(|operation| operation.resource).counts();
    (arcs.sum::<usize>() as f64, queues.values().map(|length| length * length / 2).sum::<usize>() as f64)
}
