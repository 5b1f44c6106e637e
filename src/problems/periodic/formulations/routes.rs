//! The periodic problem for the route-based bound: routes for each day with the patterns beside them, or routes of
//! any day with only the number of visits. See `models/routes.md`.

use itertools::{Itertools, iproduct};

use super::network::Network;
use crate::columns::arc_relaxation::ArcProblem;
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, NetworkBuilder, Outline, Resource, Timing, Vertex};
use crate::columns::routes::{Item, RouteModel, Routing, Routings, sample_pairs};
use crate::domain::{Window, bins};
use crate::milp::cutsets::Cutset;
use crate::problems::periodic::Periodic;
use crate::problems::periodic::data::ProblemData;
use crate::problems::periodic::plan::Plan;

/// Beyond this [`hardness`], labels that keep a route's duration are too many for a minute's pricing.
const HARD: f64 = 8000.0;

/// Subset rows look at every choice of three customers' patterns, as long as none has more than these.
const MOST_PATTERNS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Form {
    /// As `Pooled`, and the routes share their hours: only their mean duration is limited.
    Loose,
    /// The days share one network.
    Pooled,
    /// Each customer is an item on each day.
    Daily,
}

struct Routes<'a> {
    network: Network<'a>,
    form: Form,
    /// By network.
    builders: Vec<NetworkBuilder<usize>>,
    model: RouteModel<Outline>,
}

pub(crate) fn routings(instance: &Periodic, most_arcs: usize) -> Routings<'_, Plan> {
    let network = Network::new(instance);
    let days = instance.data().days;
    let arcs = sample_pairs(network.nodes(), |from, to| network.allows(from, to));
    let has_duration = instance.data().max_duration.is_finite();
    let loose = (has_duration && arcs <= most_arcs).then(|| Routes::pooled(instance, Form::Loose));
    let pooled = (days > 1 && arcs <= most_arcs).then(|| Routes::pooled(instance, Form::Pooled));
    // Where all days are alike, the two have the same LP, and telling the days apart pays only deep in the tree.
    let copies = if days > 1 && has_even_patterns(instance) { 2 * days.pow(3) } else { days };
    let by_day = (arcs * copies <= most_arcs).then(|| Routes::by_day(instance));
    [loose, pooled, by_day].into_iter().flatten().map(|routes| Box::new(routes) as _).collect()
}

/// An estimate of the pricing's work: the arcs, times the square of the mean window's share of a route's length.
fn hardness(network: &Network) -> f64 {
    let width = |window: &Window| ((window.closes - window.opens) / network.longest_route()).clamp(0.0, 1.0);
    let mean_width = network.windows[1..].iter().map(width).sum::<f64>() / network.data.customers() as f64;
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
        let network = Network::narrowed(instance);
        let data = instance.data();
        let visits = |node: usize| data.nodes[node].visits();
        let mut model = RouteModel::new(instance.customer_nodes().map(|node| Item { node, visits: visits(node).1 }));
        let rows = instance.customer_nodes().map(|node| model.row(visits(node).0..=visits(node).1)).collect_vec();
        let builder = NetworkBuilder::new(0, 0, instance.customer_nodes());
        let mut graph = graph(&network, &builder, form, |node| (node, rows[node - 1]));
        let mut of_a_route = Vec::new();
        if form == Form::Loose {
            let work_needs_routes = model.row(f64::NEG_INFINITY..=0.0);
            graph.work_row = Some((work_needs_routes, 1.0 / network.longest_route()));
            of_a_route.push((work_needs_routes, -1.0));
        }
        model.network(graph, 0.0, network.least_trips()..=(data.vehicles * data.days) as f64, of_a_route);
        // Its cuts know which days a customer must be visited on, and its routes do not.
        model.has_sound_cuts = false;
        if data.nodes.iter().all(|node| node.patterns.len() <= MOST_PATTERNS) {
            model.patterns = data.nodes.iter().map(|node| node.patterns.clone()).collect();
        }
        Routes { network, form, builders: vec![builder], model }
    }

    fn by_day(instance: &'a Periodic) -> Routes<'a> {
        let network = Network::narrowed(instance);
        let data = instance.data();
        let items = iproduct!(0..data.days, instance.customer_nodes());
        let mut model = RouteModel::new(items.clone().map(|(_, node)| Item { node, visits: 1.0 }));
        let follow_pattern = items.map(|_| model.row(0.0..=0.0)).collect_vec();
        let item = |day: usize, node: usize| day * data.customers() + node;
        for node in instance.customer_nodes() {
            let one_pattern = model.row(1.0..=1.0);
            for pattern in &data.nodes[node].patterns {
                let visits = pattern.iter().map(|day| (follow_pattern[item(day, node) - 1], -1.0));
                model.variable(0.0, 0.0..=1.0, visits.chain([(one_pattern, 1.0)]).collect());
            }
        }
        let customers_on = |day| instance.customer_nodes().filter(move |&node| data.nodes[node].possible.has(day));
        let builders = (0..data.days).map(|day| NetworkBuilder::new(0, 0, customers_on(day))).collect_vec();
        for (day, builder) in builders.iter().enumerate() {
            let visit = |node: usize| (item(day, node), follow_pattern[item(day, node) - 1]);
            let certain = data.nodes[1..].iter().filter(|node| node.certain.has(day)).map(|node| node.demand).sum();
            let routes = bins(certain, data.capacity)..=data.vehicles as f64;
            model.network(graph(&network, builder, Form::Daily, visit), 0.0, routes, Vec::new());
        }
        Routes { network, form: Form::Daily, builders, model }
    }

    fn tour(&self, day: usize, nodes: impl Iterator<Item = usize>) -> Tour {
        let network = if self.form == Form::Daily { day } else { 0 };
        self.builders[network].tour(network, nodes)
    }
}

/// Whether any customer's window is narrower than the day.
fn has_windows(data: &ProblemData) -> bool {
    let day = data.nodes[0].window;
    data.is_timed && data.nodes.iter().any(|node| node.window.opens > day.opens || node.window.closes < day.closes)
}

/// `visit` gives the item and the row of each of the builder's customers.
fn graph(
    network: &Network,
    builder: &NetworkBuilder<usize>,
    form: Form,
    visit: impl Fn(usize) -> (usize, usize),
) -> Outline {
    let data = network.data;
    let day = data.nodes[0].window;
    let timing = match has_windows(data) {
        true => Timing::Windows,
        false => Timing::Duration(if data.is_timed { day.closes - day.opens } else { f64::INFINITY }),
    };
    let vertex = |node: usize| match (node != 0).then(|| visit(node)) {
        Some((item, row)) => Vertex::new(item, network.windows[node], vec![(row, 1.0)]),
        None => Vertex::new(0, network.windows[0], Vec::new()),
    };
    let duration = (form != Form::Loose && data.max_duration.is_finite())
        .then_some(Resource::Duration { limit: data.max_duration });
    let amounts = builder.amounts(|node| data.nodes[node].demand);
    let resources = duration.into_iter().chain([Resource::Freight { amounts, capacity: data.capacity }]);
    builder.outline(timing, resources.collect(), data.customers(), vertex)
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
        self.form != Form::Loose || (hardness(&self.network) > HARD && has_windows(self.network.data))
    }

    fn model(&self) -> &RouteModel<Outline> {
        &self.model
    }

    fn link(&self, day: usize, from: usize, to: usize) -> Option<Link> {
        let (network, from, to) = (&self.network, self.builders[day].stop(from), self.builders[day].stop(to));
        let link = || Link { cost: network.data.drive(from, to).cost, time: network.lag(from, to), is_break: false };
        network.allows(from, to).then(link)
    }

    fn tours(&self, plan: &Plan) -> Vec<Tour> {
        plan.driven_routes().map(|route| self.tour(route.day, route.nodes())).collect()
    }

    fn pooled(&self, route: &Tour) -> Vec<Tour> {
        let days = if self.form == Form::Daily { self.network.data.days } else { 1 };
        (0..days).map(|day| self.tour(day, route.nodes.iter().copied())).collect()
    }

    fn plan(&self, tours: Vec<Tour>) -> Option<Plan> {
        let routes = tours.iter().map(|tour| (tour.group, self.builders[tour.group].stops(tour)));
        (self.form == Form::Daily).then(|| Plan::of(routes))
    }

    /// The cuts are over all days together.
    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        let data = self.network.data;
        let node = |item: usize| item.checked_sub(1).map_or(0, |item| item % data.customers() + 1);
        let by_node = flows.iter().map(|&(from, to, flow)| (node(from), node(to), flow)).collect_vec();
        let mut sets = self.network.separate(&by_node);
        for set in sets.iter_mut().filter(|_| self.form == Form::Daily) {
            set.nodes = iproduct!(0..data.days, &set.nodes).map(|(day, node)| day * data.customers() + node).collect();
        }
        sets
    }
}
