//! The full-truckload problem for the route-based bound: a route for each kind of truck over classes of identical
//! requests, with resources that serve any number at once. See `models/routes.md`.

use std::time::{Duration, Instant};

use itertools::Itertools;

use super::network::Network;
use super::slots::BySlots;
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, NetworkBuilder, Outline, Timing, Vertex};
use crate::columns::routes::{Item, RouteModel, Routing, Routings};
use crate::domain::Window;
use crate::problems::full_truckload::FullTruckload;
use crate::problems::full_truckload::check::sequenced;
use crate::problems::full_truckload::heuristics::earliest_timing;
use crate::problems::full_truckload::plan::{Job, Plan, Route};

/// How long an order on the resources is looked for, for the routes of an integer solution.
const SEQUENCING: Duration = Duration::from_millis(100);

/// A stop is a class, or `None` for a truck's start and end.
type Builder = NetworkBuilder<Option<usize>>;

/// A vertex stands for a request's pickup and delivery, and its time is the start of the pickup.
struct Routes<'a> {
    network: Network<'a>,
    /// The pickups of each class.
    classes: Vec<Vec<usize>>,
    builder: Builder,
    model: RouteModel<Outline>,
}

pub(crate) fn routings(instance: &FullTruckload, most_arcs: usize) -> Routings<'_, Plan> {
    let data = instance.data();
    if data.class_of.iter().unique().count().pow(2) * data.kinds.len() > most_arcs {
        return Vec::new();
    }
    let mut routings: Routings<Plan> = vec![Box::new(Routes::new(Network::new(instance, None)))];
    routings.extend(BySlots::new(Network::new(instance, None)).map(|by_slots| Box::new(by_slots) as _));
    routings
}

impl<'a> Routes<'a> {
    fn new(network: Network<'a>) -> Routes<'a> {
        let data = network.data;
        let classes = network.classes();
        let item = |class: &Vec<usize>| Item { node: network.place(class[0]), visits: class.len() as f64 };
        let mut model = RouteModel::new(classes.iter().map(item));
        let serve_all = classes.iter().map(|class| model.row(class.len() as f64..=class.len() as f64)).collect_vec();
        let builder = Builder::new(None, None, (0..classes.len()).map(Some));
        let graphs = (0..data.kinds.len()).map(|kind| graph(&network, &builder, &classes, &serve_all, kind)).collect();
        fleet(&network, &mut model, graphs);
        Routes { network, classes, builder, model }
    }
}

/// Adds each kind's network, and a variable for all trucks together to branch on.
pub(super) fn fleet(network: &Network, model: &mut RouteModel<Outline>, graphs: Vec<Outline>) {
    let count_trucks = model.row(0.0..=0.0);
    let most = |trucks: usize| trucks.min(network.data.requests()) as f64;
    model.variable(0.0, 0.0..=most(network.instance.trucks.len()), vec![(count_trucks, -1.0)]);
    for (kind, graph) in network.data.kinds.iter().zip(graphs) {
        model.network(graph, kind.truck.fixed_cost, 0.0..=most(kind.trucks.len()), vec![(count_trucks, 1.0)]);
    }
}

/// A route is a kind of truck, and its classes, each with times before which its two operations should not start. The
/// resources serve the trucks in the order in which they would come, or else in any that is found quickly.
pub(super) fn plan_of(
    network: &Network,
    classes: &[Vec<usize>],
    routes: impl Iterator<Item = (usize, Vec<(usize, [f64; 2])>)>,
) -> Option<Plan> {
    let mut requests = classes.to_vec();
    let mut trucks = network.trucks.clone();
    let mut plan = Plan::default();
    for (kind, jobs) in routes {
        let (mut here, mut clock) = (0, 0.0);
        let job = |(class, not_before): (usize, [f64; 2])| {
            let pickup = requests[class].pop()?;
            let starts = [0, 1].map(|end| {
                let node = pickup + end;
                clock = (clock + network.lag(kind, here, node)).max(network.windows[node].opens).max(not_before[end]);
                here = node;
                Some(clock)
            });
            Some(Job { request: network.request(pickup), starts })
        };
        plan.routes.push(Route { truck: trucks[kind].pop()?, jobs: jobs.into_iter().map(job).collect::<Option<_>>()? });
    }
    let in_any_order = || sequenced(network.instance, &plan, Instant::now() + SEQUENCING);
    Some(earliest_timing(network.instance, &plan).or_else(in_any_order).unwrap_or(plan))
}

fn graph(network: &Network, builder: &Builder, classes: &[Vec<usize>], serve_all: &[usize], kind: usize) -> Outline {
    let haul = |pickup: usize| network.lag(kind, pickup, pickup + 1);
    // A truck that would wait at the delivery may as well start the pickup later, as far as its window allows.
    let window = |pickup: usize| {
        let Window { opens, closes } = network.windows[pickup];
        let delivery = network.windows[pickup + 1];
        if !network.allows(kind, pickup, pickup + 1) {
            return network.windows[pickup];
        }
        Window {
            opens: (delivery.opens - haul(pickup)).min(closes).max(opens),
            closes: closes.min(delivery.closes - haul(pickup)),
        }
    };
    let vertex = |class: Option<usize>| match class {
        Some(class) => Vertex {
            may_repeat: classes[class].len() > 1,
            ..Vertex::new(class + 1, window(classes[class][0]), vec![(serve_all[class], 1.0)])
        },
        None => Vertex::new(0, network.windows[0], Vec::new()),
    };
    builder.outline(Timing::Windows, Vec::new(), network.data.requests(), vertex)
}

impl Routing<Plan> for Routes<'_> {
    fn name(&self) -> &'static str {
        "classes"
    }

    fn model(&self) -> &RouteModel<Outline> {
        &self.model
    }

    /// The first request of one class and the last of the next stand for all. They differ if the class has two.
    fn link(&self, kind: usize, from: usize, to: usize) -> Option<Link> {
        let Routes { network, classes, builder, .. } = self;
        let to_delivery = |pickup: usize| {
            network
                .lag(kind, pickup, pickup + 1)
                .max(network.windows[pickup + 1].opens - network.windows[pickup].closes)
        };
        let pickup = builder.stop(from).map(|class| classes[class][0]);
        let next = builder.stop(to).and_then(|class| classes[class].last().copied()).unwrap_or(0);
        let delivery = pickup.map_or(0, |pickup| pickup + 1);
        let legs = pickup.map(|pickup| (pickup, delivery)).into_iter().chain([(delivery, next)]);
        legs.clone().all(|(from, to)| network.allows(kind, from, to)).then(|| Link {
            cost: legs.map(|(from, to)| network.leg(kind, from, to).cost).sum(),
            time: pickup.map_or(0.0, to_delivery) + network.lag(kind, delivery, next),
            is_break: false,
        })
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        let data = self.network.data;
        let class = |request: usize| {
            Some(self.classes.partition_point(|class| self.network.request(class[0]) < data.class_of[request]))
        };
        let tour = |route: &Route| self.builder.tour(data.kind_of[route.truck], route.requests().map(class));
        plan.routes.iter().filter(|route| !route.jobs.is_empty()).map(tour).collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let route =
            |tour: &Tour| (tour.group, self.builder.stops(tour).flatten().map(|class| (class, [0.0; 2])).collect());
        plan_of(&self.network, &self.classes, tours.iter().map(route))
    }
}
