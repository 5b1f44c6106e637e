//! What a problem tells the route-based bound: networks whose paths are routes, and the master's rows over them.

use std::ops::RangeInclusive;

use itertools::{Itertools, iproduct};
use smallvec::SmallVec;

use crate::columns::master::Variable;
use crate::columns::merged;
use crate::columns::partition::Tour;
use crate::columns::pricing::{Link, Network, Outline, Route, SOURCE};
use crate::domain::Days;

/// The items along a route.
pub(super) type Items = SmallVec<[usize; 32]>;

/// Something that plans must visit, such as a customer, or a customer on one day. Item 0 stands for every depot.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Item {
    /// The problem's own number for its place.
    pub node: usize,
    /// The most that all routes together visit it.
    pub visits: f64,
}

/// A relaxation of a problem: each plan gives an integer solution that costs no more than the plan. A problem gives
/// it with an [`Outline`] of each network.
#[derive(Debug)]
pub struct RouteModel<N = Network> {
    pub(super) items: Vec<Item>,
    /// The least and the most of each row.
    pub(super) rows: Vec<(f64, f64)>,
    pub(super) variables: Vec<Variable>,
    /// By variable: the network whose routes it counts.
    pub(super) counted: Vec<Option<usize>>,
    pub(super) networks: Vec<N>,
    /// Whether the problem's cuts hold for all integer solutions, and not only for those of plans. Route enumeration
    /// needs that, as it puts a cheaper route in the place of another through the same stops.
    pub(crate) has_sound_cuts: bool,
    /// By item, where each route keeps to one day: the sets of days on which it may be visited, once on each.
    pub(crate) patterns: Vec<Vec<Days>>,
}

impl RouteModel<Outline> {
    /// `items` are numbered from 1.
    pub(crate) fn new(items: impl IntoIterator<Item = Item>) -> Self {
        let items = [Item { node: 0, visits: f64::INFINITY }].into_iter().chain(items).collect();
        RouteModel {
            items,
            rows: Vec::new(),
            variables: Vec::new(),
            counted: Vec::new(),
            networks: Vec::new(),
            has_sound_cuts: true,
            patterns: Vec::new(),
        }
    }

    pub(crate) fn row(&mut self, range: RangeInclusive<f64>) -> usize {
        self.rows.push(range.into_inner());
        self.rows.len() - 1
    }

    /// Adds an integer variable, such as the number of vehicles. Its range is finite.
    pub(crate) fn variable(&mut self, cost: f64, range: RangeInclusive<f64>, terms: Vec<(usize, f64)>) {
        self.variables.push(Variable { cost, range: range.into_inner(), terms });
        self.counted.push(None);
    }

    /// Adds a network, and a variable with this `cost` and these `terms` that counts its routes.
    pub(crate) fn network(
        &mut self,
        mut network: Outline,
        cost: f64,
        routes: RangeInclusive<f64>,
        mut terms: Vec<(usize, f64)>,
    ) {
        let count = self.row(0.0..=0.0);
        network.vertices[SOURCE].terms.push((count, 1.0));
        terms.push((count, -1.0));
        self.variables.push(Variable { cost, range: routes.into_inner(), terms });
        self.counted.push(Some(self.networks.len()));
        self.networks.push(network);
    }

    /// `link` gives the arc of a network between two vertices.
    pub(super) fn with_arcs(&self, link: impl Fn(usize, usize, usize) -> Option<Link>) -> RouteModel {
        let network = |(number, outline): (usize, &Outline)| outline.with_arcs(|from, to| link(number, from, to));
        RouteModel {
            items: self.items.clone(),
            rows: self.rows.clone(),
            variables: self.variables.clone(),
            counted: self.counted.clone(),
            networks: self.networks.iter().enumerate().map(network).collect(),
            has_sound_cuts: self.has_sound_cuts,
            patterns: self.patterns.clone(),
        }
    }

    pub(crate) fn outline(&self, network: usize) -> &Outline {
        &self.networks[network]
    }
}

impl<N> RouteModel<N> {
    /// By network.
    pub(super) fn most_routes(&self) -> impl Iterator<Item = f64> {
        self.variables.iter().zip(&self.counted).filter_map(|(variable, counted)| counted.map(|_| variable.range.1))
    }

    /// The nodes of these items, but for the depots, each with an equal share of an amount.
    pub(super) fn shared_out(&self, amount: f64, mut items: Vec<usize>) -> Vec<(usize, f64)> {
        items.retain(|&item| item != 0);
        items.iter().map(|&item| (self.items[item].node, amount / items.len() as f64)).collect()
    }

    /// The most pairs of visits to these items that the routes of a plan make.
    pub(super) fn most_pairs(&self, members: [usize; 3]) -> f64 {
        let by_visits = (members.iter().map(|&item| self.items[item].visits).sum::<f64>() / 2.0).floor();
        // A day has a pair only if two of them are visited on it.
        let [first, second, third] = members.map(|item| self.patterns.get(item).into_iter().flatten());
        let by_days = iproduct!(first, second, third).map(|(&a, &b, &c)| (a & b | a & c | b & c).count()).max();
        by_days.map_or(by_visits, |days| by_visits.min(days as f64))
    }

    /// The number of visits to all items together.
    pub(super) fn visits(&self) -> f64 {
        self.items[1..].iter().map(|item| item.visits).sum()
    }
}

impl RouteModel {
    /// The route through a tour's vertices, if its network has one.
    pub(super) fn route(&self, tour: &Tour) -> Option<Route> {
        let network = &self.networks[tour.group];
        let arcs = network.arcs_through(&tour.nodes)?;
        network.is_feasible(&arcs).then(|| network.route(tour.group, arcs))
    }

    pub(super) fn tour(&self, route: &Route) -> Tour {
        let heads = self.networks[route.network].heads(&route.arcs);
        Tour { group: route.network, nodes: heads.take(route.arcs.len() - 1).collect() }
    }

    /// The item of each vertex on a route, from the source to the sink.
    pub(super) fn items_on(&self, route: &Route) -> Items {
        let network = &self.networks[route.network];
        [0].into_iter().chain(network.heads(&route.arcs).map(|head| network.vertices[head].item)).collect()
    }

    fn costs(&self) -> impl Iterator<Item = f64> {
        let arcs = self.networks.iter().flat_map(|network| &network.arcs);
        arcs.map(|arc| arc.cost).chain(self.variables.iter().map(|variable| variable.cost))
    }

    /// The median cost of an arc. A few huge ones that stand for "no road" do not move it.
    pub(super) fn median_cost(&self) -> f64 {
        let mut costs = self.costs().filter(|&cost| cost > 0.0).collect_vec();
        let middle = costs.len() / 2;
        if costs.is_empty() { 1.0 } else { *costs.select_nth_unstable_by(middle, f64::total_cmp).1 }
    }

    /// The step in which the costs of solutions come, if there is one.
    pub(super) fn cost_step(&self) -> Option<f64> {
        let divides = |step: f64, cost: f64| cost < 1e7 * step && (cost / step - (cost / step).round()).abs() < 1e-9;
        let is_step = |&step: &f64| self.costs().all(|cost| divides(step, cost) && (cost == 0.0 || cost > step / 2.0));
        [1.0, 0.5, 0.1, 0.05, 0.01].into_iter().find(is_step)
    }

    /// No solution costs more.
    pub(super) fn most_cost(&self) -> f64 {
        let dearest = |(variable, counted): (&Variable, &Option<usize>)| {
            let route = counted.map(|network| &self.networks[network]).map_or(0.0, |network| {
                network.arcs.iter().map(|arc| arc.cost).fold(0.0, f64::max) * (network.most_stops + 1) as f64
            });
            (variable.cost + route) * variable.range.1
        };
        self.variables.iter().zip(&self.counted).map(dearest).sum()
    }

    /// A route's coefficients in the model's rows.
    pub(super) fn terms(&self, route: &Route) -> Vec<(usize, f64)> {
        let network = &self.networks[route.network];
        let vertices = [SOURCE].into_iter().chain(network.heads(&route.arcs));
        let work = network.work_row.map(|(row, weight)| (row, weight * network.work(&route.arcs)));
        merged(vertices.flat_map(|vertex| network.vertices[vertex].terms.iter().copied()).chain(work))
    }
}
