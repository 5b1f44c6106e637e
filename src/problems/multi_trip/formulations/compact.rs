//! The formulation without a route index. See `models/multi-trip-compact.md`.

use itertools::Itertools;

use super::cuts::{too_few_trips, too_few_vehicles};
use super::fleet::Fleet;
use super::loads::Loads;
use super::network::{Link, Network, TimedTrip};
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::potentials::{Potentials, is_negligible};
use crate::milp::{Constraint, Model, Point, Variable, constraint};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::parts::Scope;
use crate::problems::multi_trip::plan::Plan;
use crate::solve::{Encoding, Formulation};

const LARGEST_CUT: usize = 60;

pub(crate) struct Compact;

struct Variables<'a> {
    network: Network<'a>,
    arcs: Arcs<Link>,
    fleet: Fleet,
    loads: Vec<Loads>,
    starts: Option<Potentials>,
    releases: Option<Releases>,
    /// Positions, trip numbers and working times, as far as the instance needs them.
    counters: Vec<Potentials>,
}

/// For each customer, how long before the last of all releases the rest of its trip is released.
struct Releases {
    last: f64,
    leads: Potentials,
}

impl Formulation<MultiTrip> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &MultiTrip) -> f64 {
        let data = instance.data();
        let [direct, reloads] = [Link::Direct, Link::Reload].map(|link| Network::estimate_arcs(instance, link));
        let timing = if data.is_timed { 6.0 } else { 1.0 };
        let dimensions = data.dimensions.len() as f64;
        direct * (2.0 + timing + 7.0 * dimensions) + reloads * (4.0 + timing + 2.0 * dimensions)
    }

    fn build<'a>(
        &self,
        instance: &'a MultiTrip,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<MultiTrip> + 'a> {
        let network = Network::new(instance, scope);
        let arcs = choose_arcs(model, &network);
        visit_each_customer_once(model, &network, &arcs);
        let fleet = Fleet::new(model, network.vehicles(), used(arcs.leaving(0)));
        have_enough_trips_and_time(model, &network, &arcs, &fleet);
        let loads = network.dimensions.iter().map(|dimension| Loads::new(model, &network, &arcs, dimension)).collect();
        let starts = network.data.is_timed.then(|| keep_windows(model, &network, &arcs));
        let releases = starts.as_ref().and_then(|starts| wait_for_releases(model, &network, &arcs, starts));
        let counters = [rule_out_cycles, limit_trips, limit_working_time].map(|rule| rule(model, &network, &arcs));
        let counters = counters.into_iter().flatten().collect();
        Box::new(Variables { network, arcs, fleet, loads, starts, releases, counters })
    }
}

fn family(link: Link) -> &'static str {
    match link {
        Link::Direct => "drive",
        Link::Reload => "reload",
    }
}

fn begins_a_trip(arc: &Arc<Link>) -> bool {
    arc.from == 0 || arc.data == Link::Reload
}

fn choose_arcs(model: &mut Model, network: &Network) -> Arcs<Link> {
    let arc = |(from, to, link)| {
        let used = model.binary(family(link), (network.name(from), network.name(to)));
        model.charge(network.cost(from, to, link) * used);
        Arc { from, to, used, data: link }
    };
    Arcs::new(network.len(), network.arcs().map(arc))
}

fn visit_each_customer_once(model: &mut Model, network: &Network, arcs: &Arcs<Link>) {
    for customer in network.customers() {
        model.row("visit_once", network.name(customer), constraint!(used(arcs.entering(customer)) == 1));
        model.row("leave_once", network.name(customer), constraint!(used(arcs.leaving(customer)) == 1));
    }
}

/// These follow from the other rows, but not in the relaxation.
fn have_enough_trips_and_time(model: &mut Model, network: &Network, arcs: &Arcs<Link>, fleet: &Fleet) {
    let limits = network.vehicles();
    let vehicles = fleet.vehicles;
    if network.data.max_trips > 1 {
        let trips = used(arcs.all().iter().filter(|arc| begins_a_trip(arc)));
        model.row("enough_trips", (), constraint!(trips.clone() >= network.least_trips()));
        model.row("trips_need_vehicles", (), constraint!(trips <= limits.trips_each * vehicles));
    }
    if network.data.is_timed || network.data.max_work.is_finite() {
        let days = weighted(arcs.all(), |arc| network.lag(arc.from, arc.to, arc.data) / limits.day);
        model.row("work_needs_vehicles", (), constraint!(days <= vehicles));
    }
}

fn keep_windows(model: &mut Model, network: &Network, arcs: &Arcs<Link>) -> Potentials {
    let window = |node: usize| network.windows[node].opens..=network.windows[node].closes;
    let lag = |arc: &Arc<Link>| Some(network.lag(arc.from, arc.to, arc.data));
    Potentials::along(model, "start", arcs, |node| network.name(node), window, lag)
}

fn wait_for_releases(model: &mut Model, network: &Network, arcs: &Arcs<Link>, starts: &Potentials) -> Option<Releases> {
    let opens = network.windows[0].opens;
    let last =
        network.customers().map(|node| network.node(node).release).reduce(f64::max).filter(|&last| last > opens)?;
    let range = |node| 0.0..=last - network.node(node).release;
    let within_trip = |arc: &Arc<Link>| (!begins_a_trip(arc) && arc.to != 0).then_some(0.0);
    let leads = Potentials::along(model, "lead", arcs, |node| network.name(node), range, within_trip);
    for node in network.customers() {
        let latest_arrival = last + network.lag(0, node, Link::Direct);
        let big_m = latest_arrival - network.windows[node].opens;
        if big_m > 0.0 {
            let is_first = used(arcs.entering(node).filter(|arc| begins_a_trip(arc)));
            let arrival = latest_arrival - leads.at(node) - big_m * (1.0 - is_first);
            model.row("release", network.name(node), constraint!(starts.at(node) >= arrival));
        }
    }
    Some(Releases { last, leads })
}

/// Time rules out a cycle that takes some, and load one that stays on a trip and moves some. Positions do the rest.
fn rule_out_cycles(model: &mut Model, network: &Network, arcs: &Arcs<Link>) -> Option<Potentials> {
    let takes_time =
        |arc: &Arc<Link>| network.data.is_timed && !network.is_instant(network.lag(arc.from, arc.to, arc.data));
    let moves_load = |node: usize| {
        let mut dimensions = network.dimensions.iter();
        dimensions.any(|all| !is_negligible(all.deliver[node].max(all.pickup[node]), all.capacity))
    };
    let is_safe = |arc: &Arc<Link>| takes_time(arc) || (network.data.max_trips == 1 && moves_load(arc.to));
    Potentials::positions(model, "position", arcs, |node| network.name(node), |arc| !is_safe(arc))
}

fn limit_trips(model: &mut Model, network: &Network, arcs: &Arcs<Link>) -> Option<Potentials> {
    let most = network.data.max_trips;
    let step = |arc: &Arc<Link>| Some(if arc.data == Link::Reload { 1.0 } else { 0.0 });
    (2..network.customers().len())
        .contains(&most)
        .then(|| Potentials::along(model, "trip", arcs, |node| network.name(node), |_| 1.0..=most as f64, step))
}

fn limit_working_time(model: &mut Model, network: &Network, arcs: &Arcs<Link>) -> Option<Potentials> {
    let most = network.data.max_work;
    let lag = |arc: &Arc<Link>| Some(network.lag(arc.from, arc.to, arc.data));
    most.is_finite().then(|| Potentials::along(model, "work", arcs, |node| network.name(node), |_| 0.0..=most, lag))
}

impl Variables<'_> {
    /// Sets a vehicle's arcs, and returns those that the model has.
    fn encode_arcs(&self, trips: &[TimedTrip], point: &mut Point) -> Vec<&Arc<Link>> {
        let stops =
            trips.iter().enumerate().flat_map(|(trip, timed)| timed.nodes.iter().map(move |&node| (node, trip)));
        let mut walk = Vec::new();
        for ((from, trip), (to, next_trip)) in [(0, 0)].into_iter().chain(stops).chain([(0, 0)]).tuple_windows() {
            let link = if next_trip > trip { Link::Reload } else { Link::Direct };
            match self.arcs.between(from, to).iter().find(|arc| arc.data == link) {
                Some(arc) => walk.push(arc),
                None => point.lacks(family(link), (self.network.name(from), self.network.name(to))),
            }
        }
        walk.iter().for_each(|arc| point.add(arc.used, 1.0));
        walk
    }

    fn encode_times(&self, trip: &TimedTrip, point: &mut Point) {
        for (&node, &start) in trip.nodes.iter().zip(&trip.starts) {
            self.starts.iter().for_each(|starts| point.set(starts.at(node), start));
            self.releases.iter().for_each(|releases| point.set(releases.leads.at(node), releases.last - trip.release));
        }
    }
}

impl Encoding<MultiTrip> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let routes = plan.routes.iter().map(|route| self.network.timed_trips(route));
        let routes = routes.filter(|trips| !trips.is_empty()).collect_vec();
        self.fleet.encode(routes.len(), point);
        for trips in &routes {
            let walk = self.encode_arcs(trips, point);
            self.counters.iter().for_each(|counter| counter.set_least(point, walk.iter().copied()));
            for trip in trips {
                self.encode_times(trip, point);
                for (loads, dimension) in self.loads.iter().zip(&self.network.dimensions) {
                    loads.encode(dimension, trip, point);
                }
            }
        }
    }

    fn moves(&self) -> Vec<(usize, usize, Variable)> {
        let direct = self.arcs.all().iter().filter(|arc| arc.data == Link::Direct);
        direct.map(|arc| (self.network.original(arc.from), self.network.original(arc.to), arc.used)).collect()
    }

    fn decode(&self, point: &Point) -> Plan {
        let stops = |arc: &Arc<Link>| {
            (arc.data == Link::Reload).then_some(0).into_iter().chain([self.network.original(arc.to)])
        };
        Plan::of(self.arcs.walks(point).into_iter().map(|walk| walk.into_iter().flat_map(stops).collect_vec()))
    }

    fn separate(&self, point: &Point) -> Vec<Constraint> {
        let is_direct = |arc: &&Arc<Link>| arc.data == Link::Direct;
        let flow = |arc: &Arc<Link>| (arc.from, arc.to, point.get(arc.used));
        let direct = self.arcs.all().iter().filter(is_direct).map(flow).collect_vec();
        let for_trips = too_few_trips(&self.network, &direct, LARGEST_CUT).into_iter();
        let for_trips =
            for_trips.map(|set| constraint!(used(self.arcs.within(&set.nodes).filter(is_direct)) <= set.most_within()));

        let has_reloads = self.network.data.max_trips > 1;
        let for_vehicles =
            has_reloads.then(|| too_few_vehicles(&self.network, &self.arcs.all().iter().map(flow).collect_vec()));
        let for_vehicles = for_vehicles
            .into_iter()
            .flatten()
            .map(|set| constraint!(used(self.arcs.within(&set.nodes)) <= set.most_within()));
        for_trips.interleave(for_vehicles).collect()
    }
}
