//! The leg formulation (4.1)-(4.8) of the first paper, corrected. See `models/multi-zone-legs.md`.

use itertools::{Itertools, iproduct};

use super::leg_list::{Run, list};
use super::ways::stations;
use super::zones::least_vehicles;
use crate::domain::TOLERANCE;
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::potentials::Potentials;
use crate::milp::{Expression, Model, Point, constraint};
use crate::problems::multi_zone::MultiZone;
use crate::problems::multi_zone::instance::Kind;
use crate::problems::multi_zone::parts::Scope;
use crate::problems::multi_zone::plan::{Plan, Route};
use crate::solve::{Coverage, Encoding, Formulation};

/// About the most legs in a model. Past that, it works on a pool.
const MOST_LEGS: usize = 300_000;

pub(crate) struct Legs;

/// A run of deliveries with the move after it. As an arc, it joins two supply points, or one and the depot.
#[derive(Debug, Clone)]
struct Leg {
    /// From the supply point to the last delivery or the station. The drive from the depot has none.
    stops: Vec<usize>,
    cost: f64,
    /// The times of a [`Run`], carried on to the arrival at the next supply point.
    duration: f64,
    floor: f64,
    latest: f64,
}

struct Variables<'a> {
    instance: &'a MultiZone,
    /// One for each vehicle, or one for all if legs do not affect each other.
    vehicles: Vec<Vehicle>,
    coverage: Coverage,
}

/// Its nodes are the depot's 0 and then the supply points.
struct Vehicle {
    legs: Arcs<Leg>,
    arrivals: Option<Potentials>,
    positions: Option<Potentials>,
}

/// Whether every vehicle leaves a supply point at the same time, and later than it could return.
fn legs_are_independent(instance: &MultiZone) -> bool {
    !instance.data().starts_on_arrival
        && instance.supply_points().all(|supply| instance.nodes[supply].service > 10.0 * TOLERANCE)
}

impl Formulation<MultiZone> for Legs {
    fn name(&self) -> &'static str {
        "legs"
    }

    fn objection(&self, instance: &MultiZone) -> Option<&'static str> {
        (!instance.pickups().is_empty()).then_some("it has no pickup legs")
    }

    fn nonzeros(&self, instance: &MultiZone) -> f64 {
        let copies = if legs_are_independent(instance) { 1 } else { instance.data().vehicles };
        10.0 * MOST_LEGS.max(4 * copies * instance.customers().len() * (1 + instance.supply_points().len())) as f64
    }

    fn build<'a>(
        &self,
        instance: &'a MultiZone,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<MultiZone> + 'a> {
        match scope {
            Some(scope) => {
                let most =
                    instance.data().vehicles.saturating_sub(scope.vehicles_elsewhere).min(scope.routes.len() + 1);
                build(instance, &scope.customers(instance), &scope.free, &scope.routes, most, model)
            }
            None => self.build_around(instance, &Plan::default(), model),
        }
    }

    fn build_around<'a>(
        &self,
        instance: &'a MultiZone,
        start: &Plan,
        model: &mut Model,
    ) -> Box<dyn Encoding<MultiZone> + 'a> {
        let customers = instance.customers().collect_vec();
        build(instance, &customers, &customers, &start.routes, instance.data().vehicles, model)
    }
}

fn build<'a>(
    instance: &'a MultiZone,
    customers: &[usize],
    free: &[usize],
    start: &[Route],
    most: usize,
    model: &mut Model,
) -> Box<dyn Encoding<MultiZone> + 'a> {
    let copies = if legs_are_independent(instance) { 1 } else { most };
    let (legs, coverage) = choose_legs(instance, free, start, MOST_LEGS / copies.max(1));
    let vehicles = (1..=copies).map(|number| Vehicle::new(model, instance, &legs, number)).collect_vec();

    // (4.2)
    let mut visits = vec![Expression::default(); instance.nodes.len()];
    for leg in vehicles.iter().flat_map(|vehicle| vehicle.legs.all()) {
        leg.data.stops.iter().for_each(|&stop| visits[stop] += leg.used);
    }
    for &customer in customers {
        model.row("visit_once", instance.name(customer), constraint!(std::mem::take(&mut visits[customer]) == 1));
    }
    let setting_out = || used(vehicles.iter().flat_map(|vehicle| vehicle.legs.leaving(0)));
    model.row("fleet_size", (), constraint!(setting_out() <= most as f64));
    model.row("enough_vehicles", (), constraint!(setting_out() >= least_vehicles(instance, customers)));
    Box::new(Variables { instance, vehicles, coverage })
}

fn stop_of(instance: &MultiZone, node: usize) -> usize {
    if node == 0 { 0 } else { node + 1 - instance.supply_points().start }
}

fn node_of(instance: &MultiZone, stop: usize) -> usize {
    if stop == 0 { 0 } else { stop - 1 + instance.supply_points().start }
}

/// A route as its legs: the stops of each, and the node that it leads to.
fn legs_of(instance: &MultiZone, route: &Route) -> Vec<(Vec<usize>, usize)> {
    let mut legs = vec![(Vec::new(), 0)];
    for node in route.nodes() {
        if let (Kind::Supply, Some(last)) = (instance.kind(node), legs.last_mut()) {
            last.1 = node;
            legs.push((Vec::new(), 0));
        }
        legs.last_mut().into_iter().for_each(|leg| leg.0.push(node));
    }
    legs
}

/// The legs through the free customers, and those of the start, each between its two stops.
fn choose_legs(
    instance: &MultiZone,
    free: &[usize],
    start: &[Route],
    most: usize,
) -> (Vec<(usize, usize, Leg)>, Coverage) {
    let data = instance.data();
    let zones = instance.supply_points().len();
    let mut runs = Vec::new();
    let mut coverage = Coverage::EveryPlan;
    for (supply, deliveries) in
        free.iter().copied().into_group_map_by(|&node| instance.nodes[node].supply_points[0]).into_iter().sorted()
    {
        // A run has about as many ends as there are zones, and comes in about five lengths.
        let (listed, reach) = list(instance, supply, &deliveries, most / (5 * zones * zones));
        runs.extend(listed);
        coverage = coverage.weaker(reach);
    }
    let given = start.iter().flat_map(|route| legs_of(instance, route)).collect_vec();
    let without_station =
        |stops: &[usize]| stops.iter().copied().filter(|&stop| instance.kind(stop) != Kind::Station).collect_vec();
    runs.extend(given.iter().filter_map(|(stops, _)| Run::through(instance, &without_station(stops))));

    let only_best = coverage != Coverage::EveryPlan || free.len() < instance.customers().len();
    let ends = |run: &Run| {
        let moves = instance
            .supply_points()
            .flat_map(|next| stations(instance, run.last(), next, only_best).map(move |station| (station, next)));
        let own = given.iter().filter(|(stops, _)| stops.len() == run.nodes.len() + 1 && stops.starts_with(&run.nodes));
        let own = own
            .map(|(stops, next)| (stops.last().copied(), *next))
            .filter(|&(station, next)| next != 0 && station.is_some_and(|stop| instance.kind(stop) == Kind::Station));
        moves
            .chain(own)
            .chain([(None, 0)])
            .unique()
            .filter_map(|(station, next)| finish(instance, run, station, next))
            .collect_vec()
    };
    let first_drives = instance
        .supply_points()
        .filter(|&supply| data.time(0, supply) <= data.windows[supply].closes + TOLERANCE)
        .map(|supply| {
            let time = data.time(0, supply);
            (
                0,
                stop_of(instance, supply),
                Leg { stops: Vec::new(), cost: instance.vehicle_cost + time, duration: time, floor: time, latest: 0.0 },
            )
        });
    (runs.iter().unique_by(|run| &run.nodes).flat_map(ends).chain(first_drives).collect(), coverage)
}

/// The leg of a run and the move to `next`, if the vehicle is then neither late nor early.
fn finish(instance: &MultiZone, run: &Run, station: Option<usize>, next: usize) -> Option<(usize, usize, Leg)> {
    let data = instance.data();
    let last = run.last();
    let drives = [last].into_iter().chain(station).chain([next]).tuple_windows();
    let time =
        drives.map(|(from, to)| data.drives.has_road(from, to).then(|| data.time(from, to))).sum::<Option<f64>>()?;
    let window = data.windows[next];
    let leaves_by = data.windows[last].closes + instance.nodes[last].service;
    let latest_arrival = if station.is_some() { f64::INFINITY } else { leaves_by + time };
    let is_in_time = run.floor + time <= window.closes + TOLERANCE && latest_arrival >= window.opens - TOLERANCE;
    let stops = run.nodes.iter().copied().chain(station).collect();
    let leg = Leg {
        stops,
        cost: run.cost + if station.is_some() { instance.with_surcharge(time) } else { time },
        duration: run.duration + time,
        floor: run.floor + time,
        latest: run.latest,
    };
    (next == 0 || (is_in_time && next != run.nodes[0]))
        .then(|| (stop_of(instance, run.nodes[0]), stop_of(instance, next), leg))
}

fn label(instance: &MultiZone, stops: &[usize], next: usize) -> String {
    stops.iter().chain(&[next]).map(|&node| instance.name(node)).join(",")
}

impl Vehicle {
    fn new(model: &mut Model, instance: &MultiZone, legs: &[(usize, usize, Leg)], number: usize) -> Vehicle {
        let arc = |(from, to, leg): &(usize, usize, Leg)| {
            let name = label(instance, &leg.stops, node_of(instance, *to));
            // The paper's y: many vehicles may set out for one supply point, where they share their variables.
            let most = if *from == 0 && legs_are_independent(instance) { instance.data().vehicles as f64 } else { 1.0 };
            let used = model.integer(if *from == 0 { "first" } else { "leg" }, (name.as_str(), number), 0.0..=most);
            model.charge(leg.cost * used);
            Arc { from: *from, to: *to, used, data: leg.clone() }
        };
        let legs = Arcs::new(instance.supply_points().len() + 1, legs.iter().map(arc));
        let names =
            (0..legs.nodes()).map(|stop| format!("{},{number}", instance.name(node_of(instance, stop)))).collect_vec();
        // (4.4) and (4.5)
        for (stop, name) in names.iter().enumerate().skip(1) {
            model.row("flow", name.as_str(), constraint!(used(legs.entering(stop)) == used(legs.leaving(stop))));
        }
        if legs_are_independent(instance) {
            return Vehicle { legs, arrivals: None, positions: None };
        }
        // (4.3), and the rule of one call at each supply point.
        for (stop, name) in names.iter().enumerate() {
            model.row("leave_at_most_once", name.as_str(), constraint!(used(legs.leaving(stop)) <= 1));
        }
        let arrivals = instance.data().starts_on_arrival.then(|| keep_time(model, instance, &legs, &names));
        let positions = Potentials::positions(model, "position", &legs, |stop| &names[stop], |_| true);
        Vehicle { legs, arrivals, positions }
    }
}

/// Where work starts on arrival, a late arrival delays the next leg.
fn keep_time(model: &mut Model, instance: &MultiZone, legs: &Arcs<Leg>, names: &[String]) -> Potentials {
    let window = |stop: usize| instance.data().windows[node_of(instance, stop)];
    let duration = |leg: &Arc<Leg>| (leg.to != 0).then_some(leg.data.duration);
    let arrivals = Potentials::along(
        model,
        "arrival",
        legs,
        |stop| &names[stop],
        |stop| window(stop).opens..=window(stop).closes,
        duration,
    );
    for (stop, name) in names.iter().enumerate().skip(1) {
        let arrival = arrivals.at(stop);
        let opens = window(stop).opens;
        let closes = window(stop).closes;
        model.row(
            "after_the_leg",
            name.as_str(),
            constraint!(arrival >= weighted(legs.entering(stop), |leg| (leg.data.floor - opens).max(0.0)) + opens),
        );
        model.row(
            "in_time_for_the_leg",
            name.as_str(),
            constraint!(arrival + weighted(legs.leaving(stop), |leg| closes - leg.data.latest) <= closes),
        );
    }
    arrivals
}

impl Encoding<MultiZone> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let instance = self.instance;
        for (position, route) in plan.driven_routes().enumerate() {
            let Some(vehicle) = self.vehicles.get(if legs_are_independent(instance) { 0 } else { position }) else {
                return point.lacks("first", position + 1);
            };
            let mut walk = Vec::new();
            let mut from = 0;
            let mut arrival = 0.0;
            for (stops, next) in legs_of(instance, route) {
                let to = stop_of(instance, next);
                match vehicle.legs.between(from, to).iter().find(|leg| leg.data.stops == stops) {
                    Some(leg) => walk.push(leg),
                    None => point.lacks("leg", label(instance, &stops, next).as_str()),
                }
                from = to;
            }
            walk.iter().for_each(|leg| point.add(leg.used, 1.0));
            vehicle.positions.iter().for_each(|positions| positions.set_least(point, walk.iter().copied()));
            for (arrivals, leg) in iproduct!(&vehicle.arrivals, walk.iter().filter(|leg| leg.to != 0)) {
                arrival = (arrival + leg.data.duration)
                    .max(leg.data.floor)
                    .max(instance.data().windows[node_of(instance, leg.to)].opens);
                point.set(arrivals.at(leg.to), arrival);
            }
        }
    }

    fn decode(&self, point: &Point) -> Plan {
        let mut routes = Vec::new();
        for vehicle in &self.vehicles {
            let times_used = |leg: &Arc<Leg>| point.get(leg.used).round() as usize;
            let mut left =
                vehicle.legs.all().iter().flat_map(|leg| std::iter::repeat_n(leg, times_used(leg))).collect_vec();
            // Any leg that ends at a supply point can go on with any that starts there.
            while left.iter().any(|leg| leg.from == 0) {
                let mut here = Some(0);
                let take = || {
                    let leg = left.swap_remove(left.iter().position(|leg| Some(leg.from) == here)?);
                    here = Some(leg.to).filter(|&to| to != 0);
                    Some(leg.data.stops.clone())
                };
                routes.push(std::iter::from_fn(take).concat());
            }
        }
        Plan::of(routes)
    }

    fn coverage(&self) -> Coverage {
        self.coverage
    }
}
