//! The periodic problem for the route-based bound: routes for each day with the patterns beside them, or routes of
//! any day with only the number of visits. See `models/routes.md`.

use itertools::{Itertools, iproduct};

use super::network::Network;
use crate::columns::arc_relaxation::ArcProblem;
use crate::columns::partition::Tour;
use crate::columns::pricing::{self, Arc, Clock, Resource, SINK, Timing, Vertex};
use crate::columns::routes::{Item, RouteModel, Routing, Routings, sample_pairs};
use crate::domain::{Window, bins};
use crate::milp::cutsets::Cutset;
use crate::problems::periodic::Periodic;
use crate::problems::periodic::plan::Plan;
use crate::problems::periodic::tables::Tables;

/// Beyond this [`hardness`], labels that keep a route's duration are too many for a minute's pricing.
const HARD: f64 = 8000.0;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// As `Pooled`, and the routes share their hours: only their mean duration is limited.
    Loose,
    /// The days share one network.
    Pooled,
    /// Each customer is an item on each day.
    Daily,
}

/// In every network, the vertex of a customer is its node and one.
struct Routes<'a> {
    network: Network<'a>,
    form: Form,
    model: RouteModel,
}

pub(crate) fn routings(instance: &Periodic, most_arcs: usize) -> Routings<'_, Plan> {
    let (network, days) = (Network::new(instance), instance.tables().days);
    let arcs = sample_pairs(network.nodes(), |from, to| network.allows(from, to));
    let has_duration = instance.tables().max_duration.is_finite();
    let loose = (has_duration && arcs <= most_arcs).then(|| Routes::pooled(instance, Form::Loose));
    let pooled = (days > 1 && arcs <= most_arcs).then(|| Routes::pooled(instance, Form::Pooled));
    // Where all days are alike, the two have the same LP, and telling the days apart pays only deep in the tree.
    let copies = if days > 1 && has_even_patterns(instance) { 2 * days.pow(3) } else { days };
    let by_day = (arcs * copies <= most_arcs).then(|| Routes::by_day(instance));
    [loose, pooled, by_day].into_iter().flatten().map(|routes| Box::new(routes) as _).collect()
}

/// The arcs, times the ways in which a start and a duration can differ within a window.
fn hardness(network: &Network) -> f64 {
    let width = |window: &Window| ((window.closes - window.opens) / network.longest_route()).clamp(0.0, 1.0);
    let mean_width = network.windows[1..].iter().map(width).sum::<f64>() / network.tables.customers() as f64;
    sample_pairs(network.nodes(), |from, to| network.allows(from, to)) as f64 * mean_width.powi(2)
}

/// Whether each customer's patterns hold every day equally often.
fn has_even_patterns(instance: &Periodic) -> bool {
    let holding =
        |node: usize, day: usize| instance.customer(node).patterns.iter().filter(|days| days.has(day)).count();
    instance.customer_nodes().all(|node| (0..instance.days).map(|day| holding(node, day)).all_equal())
}

impl<'a> Routes<'a> {
    fn pooled(instance: &'a Periodic, form: Form) -> Routes<'a> {
        let (network, tables) = (Network::narrowed(instance), instance.tables());
        let visits = |node: usize| tables.nodes[node].visits();
        let mut model = RouteModel::new(instance.customer_nodes().map(|node| Item { node, visits: visits(node).1 }));
        let rows = instance.customer_nodes().map(|node| model.row(visits(node).0..=visits(node).1)).collect_vec();
        let (mut graph, mut of_a_route) = (graph(&network, form, |node| Some((node, rows[node - 1]))), Vec::new());
        if form == Form::Loose {
            let work_needs_routes = model.row(f64::NEG_INFINITY..=0.0);
            graph.work_row = Some((work_needs_routes, 1.0 / network.longest_route()));
            of_a_route.push((work_needs_routes, -1.0));
        }
        model.network(graph, 0.0, network.least_trips()..=(tables.vehicles * tables.days) as f64, of_a_route);
        // Its cuts know which days a customer must be visited on, and its routes do not.
        model.has_sound_cuts = false;
        Routes { network, form, model }
    }

    fn by_day(instance: &'a Periodic) -> Routes<'a> {
        let (network, tables) = (Network::narrowed(instance), instance.tables());
        let items = iproduct!(0..tables.days, instance.customer_nodes());
        let mut model = RouteModel::new(items.clone().map(|(_, node)| Item { node, visits: 1.0 }));
        let follow_pattern = items.map(|_| model.row(0.0..=0.0)).collect_vec();
        let item = |day: usize, node: usize| day * tables.customers() + node;
        for node in instance.customer_nodes() {
            let one_pattern = model.row(1.0..=1.0);
            for pattern in &tables.nodes[node].patterns {
                let visits = pattern.iter().map(|day| (follow_pattern[item(day, node) - 1], -1.0));
                model.variable(0.0, 0.0..=1.0, visits.chain([(one_pattern, 1.0)]).collect());
            }
        }
        for day in 0..tables.days {
            let visit = |node: usize| {
                tables.nodes[node].possible.has(day).then(|| (item(day, node), follow_pattern[item(day, node) - 1]))
            };
            let certain = tables.nodes[1..].iter().filter(|node| node.certain.has(day)).map(|node| node.demand).sum();
            let routes = bins(certain, tables.capacity)..=tables.vehicles as f64;
            model.network(graph(&network, Form::Daily, visit), 0.0, routes, Vec::new());
        }
        Routes { network, form: Form::Daily, model }
    }

    fn tour(&self, day: usize, nodes: impl Iterator<Item = usize>) -> Tour {
        Tour { group: if self.form == Form::Daily { day } else { 0 }, nodes: nodes.map(|node| node + SINK).collect() }
    }
}

/// Whether any is narrower than the day.
fn has_windows(tables: &Tables) -> bool {
    let day = tables.nodes[0].window;
    tables.is_timed && tables.nodes.iter().any(|node| node.window.opens > day.opens || node.window.closes < day.closes)
}

/// `visit` gives the item and the row of each customer that the routes may visit.
fn graph(network: &Network, form: Form, visit: impl Fn(usize) -> Option<(usize, usize)>) -> pricing::Network {
    let tables = network.tables;
    let nodes = [0].into_iter().chain(0..tables.nodes.len()).collect_vec();
    let visits = nodes.iter().map(|&node| Some(node).filter(|&node| node != 0).and_then(&visit)).collect_vec();
    let demands = nodes.iter().map(|&node| tables.nodes[node].demand).collect_vec();
    let day = tables.nodes[0].window;
    let timing = match has_windows(tables) {
        true => Timing::Windows,
        false => Timing::Duration(if tables.is_timed { day.closes - day.opens } else { f64::INFINITY }),
    };
    let clock = Clock::new(timing, [(demands.clone(), tables.capacity)], nodes.len());
    let vertex = |(position, visit): (usize, &Option<(usize, usize)>)| {
        let (window, terms) =
            (clock.window(position, network.windows[nodes[position]]), visit.map(|(_, row)| (row, 1.0)));
        Vertex::new(visit.map_or(0, |(item, _)| item), window, terms.into_iter().collect())
    };
    let open = (0..nodes.len()).filter(|&vertex| nodes[vertex] == 0 || visits[vertex].is_some());
    let arcs =
        iproduct!(open.clone(), open).filter(|&(from, to)| network.allows(nodes[from], nodes[to])).map(|(from, to)| {
            let (tail, head) = (nodes[from], nodes[to]);
            clock.arc(Arc::new(from, to, tables.drive(tail, head).cost, network.lag(tail, head)))
        });
    let duration = (form != Form::Loose && tables.max_duration.is_finite())
        .then_some(Resource::Duration { limit: tables.max_duration });
    let freight = Resource::Freight { amounts: demands.clone(), capacity: tables.capacity };
    let vertices = visits.iter().enumerate().map(vertex).collect();
    pricing::Network::new(
        vertices,
        arcs,
        [duration, clock.resource(), Some(freight)].into_iter().flatten(),
        tables.customers(),
    )
}

impl Routing<Plan> for Routes<'_> {
    fn name(&self) -> &'static str {
        match self.form {
            Form::Loose => "loose",
            Form::Pooled => "pooled",
            Form::Daily => "daily",
        }
    }

    fn is_worthwhile(&self) -> bool {
        self.form != Form::Loose || (hardness(&self.network) > HARD && has_windows(self.network.tables))
    }

    fn model(&self) -> &RouteModel {
        &self.model
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.driven_routes().map(|route| self.tour(route.day, route.nodes())).collect()
    }

    fn pooled(&self, route: &Tour) -> Vec<Tour> {
        let days = if self.form == Form::Daily { self.network.tables.days } else { 1 };
        (0..days).map(|day| self.tour(day, route.nodes.iter().copied())).collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let routes = tours.iter().map(|tour| (tour.group, tour.nodes.iter().map(|vertex| vertex - SINK)));
        (self.form == Form::Daily).then(|| Plan::of(routes))
    }

    /// The cuts are over all days together.
    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        let tables = self.network.tables;
        let node = |item: usize| item.checked_sub(1).map_or(0, |item| item % tables.customers() + 1);
        let by_node = flows.iter().map(|&(from, to, flow)| (node(from), node(to), flow)).collect_vec();
        let mut sets = self.network.separate(&by_node);
        for set in sets.iter_mut().filter(|_| self.form == Form::Daily) {
            set.nodes =
                iproduct!(0..tables.days, &set.nodes).map(|(day, node)| day * tables.customers() + node).collect();
        }
        sets
    }
}
