//! The mixed-fleet problem for the route-based bound: a route is one trip, or a vehicle's whole day.
//! See `models/mixed-fleet-routes.md`.

use itertools::Itertools;

use super::certificate::certificate;
use super::classes::Class;
use super::items::Items;
use super::network::{Call, Network, Span, has_pairs};
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, Outline, SLACK};
use crate::columns::routes::lagrangian::Proof;
use crate::columns::routes::{Item, MOST_ARCS, PAIRS_AN_ARC, RouteModel, Routing, Routings};
use crate::domain::certificate::Certificate;
use crate::milp::cutsets::Cutset;
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::instance::Role;
use crate::problems::mixed_fleet::itinerary::Itinerary;
use crate::problems::mixed_fleet::plan::{Plan, Route, Task};

const LARGEST_CUT: usize = 100;

/// Types are merged where their networks would be more than these, or have more pairs of stops than this for each arc that
/// column generation has time for.
const MOST_NETWORKS: usize = 40;
const PAIRS_AN_ARC_APART: usize = 60;

/// A single route through more stops than this, with no windows, is a matter for cuts on arcs.
const LONGEST_TOUR: usize = 20;

pub(super) struct Routes<'a> {
    pub instance: &'a MixedFleet,
    pub items: Items,
    pub networks: Vec<Network>,
    pub model: RouteModel<Outline>,
    span: Span,
}

pub(crate) fn routings(instance: &MixedFleet, most_arcs: usize) -> Routings<'_, Plan> {
    let pairs = instance.ids.len().pow(2).max(1);
    let classes = || Class::all(instance, (PAIRS_AN_ARC_APART * most_arcs / pairs).min(MOST_NETWORKS));
    if pairs > PAIRS_AN_ARC * most_arcs {
        return Vec::new();
    }
    let trips = Routes::new(instance, classes(), Span::Trip);
    let all = || trips.networks.iter().map(|network| &network.class);
    let has_days = (has_pairs(instance) || all().any(|class| class.vehicle.reloads.most > 0))
        && all().all(|class| class.types.len() == 1)
        && pairs * trips.networks.len() <= most_arcs;
    let days = has_days.then(|| Routes::new(instance, classes(), Span::Day));
    [trips].into_iter().chain(days).map(|routes| Box::new(routes) as _).collect()
}

impl<'a> Routes<'a> {
    fn new(instance: &'a MixedFleet, classes: Vec<Class>, span: Span) -> Routes<'a> {
        let items = Items::new(instance);
        let mut model =
            RouteModel::new(items.numbers().map(|item| Item { node: items.nodes[item].start, visits: 1.0 }));
        // By item: its term in a row. Where routes keep pairs together, two rows for a shipment would be the same, and
        // their duals could lie anywhere.
        let mut visit_once = Vec::new();
        for item in items.numbers() {
            visit_once.push(match instance.nodes[items.nodes[item].start].role {
                Role::Pickup if span == Span::Day && has_pairs(instance) => (model.row(1.0..=1.0), 0.5),
                Role::Delivery if span == Span::Day && has_pairs(instance) => visit_once[item - 2],
                _ => (model.row(1.0..=1.0), 1.0),
            });
        }
        for (job, penalty) in instance.jobs.iter().filter_map(|job| Some((job, job.penalty?))) {
            let rows = job.nodes.clone().map(|node| visit_once[items.of[node] - 1].0).dedup();
            model.variable(penalty, 0.0..=1.0, rows.map(|row| (row, 1.0)).collect());
        }
        let count_routes = model.row(0.0..=0.0);
        let least = if span == Span::Trip { items.least_trips() } else { items.least_trips().min(1.0) };
        model.variable(0.0, least..=instance.ids.len() as f64, vec![(count_routes, -1.0)]);

        // Only column generation heeds those.
        let has_lengths = instance.ids.len().pow(2) * classes.len() <= MOST_ARCS;
        let mut networks = Vec::new();
        for class in classes {
            let mut network = Network::new(instance, class, span);
            let outline =
                network.outline(instance, has_lengths, |node| (items.of[node], visit_once[items.of[node] - 1]));
            let (class, mut of_a_route) = (&network.class, vec![(count_routes, 1.0)]);
            if span == Span::Trip && class.trips_each() > 1.0 {
                let trips_need_vehicles = model.row(f64::NEG_INFINITY..=0.0);
                model.variable(
                    class.vehicle.fixed_cost,
                    0.0..=class.vehicles(),
                    vec![(trips_need_vehicles, -class.trips_each())],
                );
                of_a_route.push((trips_need_vehicles, 1.0));
                model.network(
                    outline,
                    0.0,
                    0.0..=(class.vehicles() * class.trips_each()).min(class.stops.len() as f64),
                    of_a_route,
                );
            } else {
                model.network(outline, class.vehicle.fixed_cost, 0.0..=class.vehicles(), of_a_route);
            }
            networks.push(network);
        }
        Routes { instance, items, networks, model, span }
    }

    fn tours_of(&self, route: &Route) -> Vec<Tour> {
        let instance = self.instance;
        let vehicle_type = instance.vehicles[route.vehicles].vehicle_type;
        let Some(group) = self.networks.iter().position(|network| network.class.types.contains(&vehicle_type)) else {
            return Vec::new();
        };
        let Network { class, builder, .. } = &self.networks[group];
        let calls = Itinerary::of(instance, route).calls.into_iter().filter_map(|call| {
            let Task::At(node) = call.task else { return None };
            let stop = &instance.nodes[node];
            let window = stop.windows.iter().position(|window| call.start <= window.closes + SLACK).unwrap_or(0);
            let is_there =
                class.vehicle.work_at(stop).setup > 0.0 && instance.nodes[call.from].location == stop.location;
            Some(if instance.is_stop(node) { Call::Stop { node, window, is_there } } else { Call::Reload(node) })
        });
        let calls = calls.collect_vec();
        let routes =
            calls.split(|call| self.span == Span::Trip && call.stop().is_none()).filter(|route| !route.is_empty());
        routes.map(|route| builder.tour(group, route.iter().copied())).collect()
    }
}

impl Routing<Plan> for Routes<'_> {
    fn name(&self) -> &'static str {
        if self.span == Span::Trip { "trips" } else { "days" }
    }

    fn model(&self) -> &RouteModel<Outline> {
        &self.model
    }

    fn link(&self, network: usize, from: usize, to: usize) -> Option<Link> {
        self.networks[network].link(self.instance, from, to)
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.driven_routes(self.instance).flat_map(|route| self.tours_of(route)).collect()
    }

    fn is_worthwhile(&self) -> bool {
        let trips: f64 =
            self.networks.iter().map(|network| network.class.vehicles() * network.class.trips_each()).sum();
        trips > 1.0 || self.instance.data().is_timed || self.instance.ids.len() <= LONGEST_TOUR
    }

    fn suits_the_lagrangian_bound(&self) -> bool {
        self.span == Span::Trip
    }

    fn pooled(&self, route: &Tour) -> Vec<Tour> {
        self.tours(&Plan::of(self.instance, [route.clone()]))
    }

    /// Each trip gets a vehicle of its own.
    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let route = |tour: &Tour| {
            let Network { class, builder, .. } = &self.networks[tour.group];
            let nodes = builder
                .stops(tour)
                .filter_map(|call| if let Call::Reload(place) = call { Some(place) } else { call.stop() });
            Some(Tour { group: *class.types.iter().exactly_one().ok()?, nodes: nodes.collect() })
        };
        Some(Plan::of(self.instance, tours.iter().map(route).collect::<Option<Vec<_>>>()?))
    }

    fn has_partial_plans(&self) -> bool {
        true
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        self.items.too_few_trips(flows, LARGEST_CUT)
    }

    fn separate_by_capacity(&self, flows: &[(usize, usize, f64)], largest: usize) -> Vec<Cutset> {
        self.items.too_few_trips(flows, largest)
    }

    fn certificate(&self, proof: &Proof) -> Option<Certificate> {
        (self.span == Span::Trip).then(|| certificate(self, proof))
    }
}
