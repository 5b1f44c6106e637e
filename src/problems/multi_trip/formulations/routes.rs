//! The multi-trip problem for the route-based bound: a route is one trip, or a vehicle's whole day.
//! See `models/routes.md`.

use itertools::Itertools;

use super::certificate::certificate;
use super::cuts::{too_few_trips_thoroughly, too_little_room};
use super::network::{Link, Network};
use super::packing::pack;
use crate::columns::partition::Tour;
use crate::columns::pricing::{self, NetworkBuilder, Outline, Resource, SOURCE, Timing, Vertex};
use crate::columns::routes::lagrangian::Proof;
use crate::columns::routes::{Item, PAIRS_AN_ARC, RouteModel, Routing, Routings};
use crate::domain::certificate::Certificate;
use crate::milp::cutsets::Cutset;
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::{Node, ProblemData};
use crate::problems::multi_trip::plan::Plan;

const LARGEST_CUT: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Span {
    Trip,
    Day,
}

struct Routes<'a> {
    network: Network<'a>,
    span: Span,
    builder: NetworkBuilder<usize>,
    model: RouteModel<Outline>,
}

pub(crate) fn routings(instance: &MultiTrip, most_arcs: usize) -> Routings<'_, Plan> {
    if instance.customers.len().pow(2) > PAIRS_AN_ARC * most_arcs {
        return Vec::new();
    }
    let has_days = is_day_tight(instance.data()) && Network::estimate_arcs(instance, Link::Direct) <= most_arcs as f64;
    let spans = if has_days { &[Span::Trip, Span::Day][..] } else { &[Span::Trip] };
    spans.iter().map(|&span| Box::new(Routes::new(instance, span)) as _).collect()
}

/// Whether trips have to be fitted into days. If not, choosing the trips is the whole problem.
fn is_day_tight(data: &ProblemData) -> bool {
    data.max_trips > 1 && (data.is_timed || data.max_work.is_finite())
}

impl<'a> Routes<'a> {
    fn new(instance: &'a MultiTrip, span: Span) -> Routes<'a> {
        let network = Network::new(instance, None);
        let fleet = network.vehicles();
        let customers = network.customers().len();
        let mut model = RouteModel::new(network.customers().map(|node| Item { node, visits: 1.0 }));
        let visit_once = network.customers().map(|_| model.row(1.0..=1.0)).collect_vec();
        let [extra_vehicles, trips_need_vehicles, vehicles_need_trips] =
            [fleet.included, 0.0, 0.0].map(|most| model.row(f64::NEG_INFINITY..=most));
        model.variable(fleet.extra_cost, 0.0..=fleet.most - fleet.included, vec![(extra_vehicles, -1.0)]);
        let mut of_a_vehicle =
            vec![(extra_vehicles, 1.0), (trips_need_vehicles, -fleet.trips_each), (vehicles_need_trips, 1.0)];
        let mut of_a_trip = vec![(trips_need_vehicles, 1.0), (vehicles_need_trips, -1.0)];
        let trips = network.least_trips()..=(fleet.most * fleet.trips_each).min(customers as f64);

        // The depot is a stop between two trips of a day.
        let builder =
            NetworkBuilder::new(0, 0, (span == Span::Day).then_some(0).into_iter().chain(network.customers()));
        let vertex = |node: usize| {
            let terms = node.checked_sub(1).map(|row| (visit_once[row], 1.0)).into_iter().collect();
            Vertex::new(node, network.windows[node], terms)
        };
        let most_stops = if span == Span::Day { 2 * customers } else { customers };
        let resources = resources(&network, &builder, span);
        let mut graph = builder.outline(timing(network.data, span), resources, most_stops, vertex);
        match span {
            Span::Trip => {
                if is_day_tight(network.data) {
                    let work_needs_vehicles = model.row(f64::NEG_INFINITY..=0.0);
                    graph.work_row = Some((work_needs_vehicles, 1.0 / fleet.day));
                    of_a_vehicle.push((work_needs_vehicles, -1.0));
                }
                model.variable(fleet.cost, fleet.least..=fleet.most, of_a_vehicle);
                model.network(graph, 0.0, trips, of_a_trip);
            }
            Span::Day => {
                let count_trips = model.row(0.0..=0.0);
                [SOURCE]
                    .into_iter()
                    .chain(builder.vertex(0))
                    .for_each(|start| graph.vertices[start].terms.push((count_trips, 1.0)));
                of_a_trip.push((count_trips, -1.0));
                model.variable(0.0, trips, of_a_trip);
                model.network(graph, fleet.cost, fleet.least..=fleet.most, of_a_vehicle);
            }
        }
        Routes { network, span, builder, model }
    }

    fn tours_of(&self, nodes: &[usize]) -> Vec<Tour> {
        let routes = nodes.split(|&node| node == 0 && self.span == Span::Trip).filter(|route| !route.is_empty());
        routes.map(|route| self.builder.tour(0, route.iter().copied())).collect()
    }
}

fn timing(data: &ProblemData, span: Span) -> Timing {
    let day = data.day();
    let is_always_open = |node: &Node| {
        node.window.opens.max(node.release) <= day.opens && node.window.closes + node.service >= day.closes
    };
    match span {
        Span::Trip if !data.is_timed => Timing::Duration(f64::INFINITY),
        Span::Trip if data.nodes.iter().all(is_always_open) => Timing::Duration(day.closes - day.opens),
        _ => Timing::Windows,
    }
}

fn resources(network: &Network, builder: &NetworkBuilder<usize>, span: Span) -> Vec<Resource> {
    let data = network.data;
    let mut resources = Vec::new();
    if data.has_releases && data.is_timed {
        let releases = builder.amounts(|node| data.nodes[node].release);
        resources.push(Resource::Release { last: releases.iter().copied().fold(f64::MIN, f64::max), releases });
    }
    if data.max_work.is_finite() {
        resources.push(Resource::Work { limit: data.max_work });
    }
    if let Some(reload) = builder.vertex(0).filter(|_| span == Span::Day && data.max_trips < data.customers()) {
        let mut amounts = builder.amounts(|_| 0.0);
        amounts[reload] = 1.0;
        resources.push(Resource::Count { amounts, limit: (data.max_trips - 1) as f64 });
    }
    resources.extend(network.dimensions.iter().map(|dimension| {
        let [deliver, pickup] = [&dimension.deliver, &dimension.pickup].map(|all| builder.amounts(|node| all[node]));
        Resource::hold(deliver, pickup, dimension.capacity)
    }));
    resources
}

impl Routing<Plan> for Routes<'_> {
    fn name(&self) -> &'static str {
        if self.span == Span::Trip { "trips" } else { "days" }
    }

    fn model(&self) -> &RouteModel<Outline> {
        &self.model
    }

    fn link(&self, _: usize, from: usize, to: usize) -> Option<pricing::Link> {
        let (from, to) = (self.builder.stop(from), self.builder.stop(to));
        let (cost, time) = self.network.direct(from, to)?;
        Some(pricing::Link { cost, time, is_break: from == 0 || to == 0 })
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.routes.iter().flat_map(|route| self.tours_of(&route.nodes())).collect()
    }

    fn suits_the_lagrangian_bound(&self) -> bool {
        self.span == Span::Trip
    }

    fn pooled(&self, route: &Tour) -> Vec<Tour> {
        self.tours_of(&route.nodes)
    }

    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let routes = tours.iter().map(|tour| self.builder.stops(tour).collect_vec()).collect_vec();
        Some(Plan::of(if self.span == Span::Trip { pack(&self.network, &routes)? } else { routes }))
    }

    fn has_partial_plans(&self) -> bool {
        true
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        too_few_trips_thoroughly(&self.network, flows, LARGEST_CUT)
    }

    fn separate_by_capacity(&self, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset> {
        too_little_room(&self.network, flows, largest)
    }

    fn certificate(&self, proof: &Proof) -> Option<Certificate> {
        (self.span == Span::Trip).then(|| certificate(&self.network, &self.builder, self.model.outline(0), proof))
    }
}
