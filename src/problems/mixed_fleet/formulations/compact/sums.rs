//! What counts up along a route: positions, which also keep shipments in order, and the sums that vehicles have limits on.

use itertools::Itertools;

use super::graph::{Graph, Way};
use crate::milp::arcs::{Arc, used, weighted};
use crate::milp::potentials::Potentials;
use crate::milp::{Model, Point, Variable, constraint};
use crate::problems::mixed_fleet::instance::VehicleType;

pub(super) struct Sums {
    potentials: Vec<Potentials>,
    /// By spot, where there are shipments: the number of its route's first spot.
    routes: Vec<Variable>,
}

impl Sums {
    pub fn new(model: &mut Model, graph: &Graph, jobs: &[usize]) -> Sums {
        let instance = graph.instance;
        let is_reload = |spot: usize| graph.stop(spot).is_none() && !graph.is_end(spot);
        let limits = [
            limit(model, graph, "driving", |arc| arc.data.leg.time, |vehicle| vehicle.max_travel_time),
            limit(model, graph, "distance", |arc| arc.data.leg.distance, |vehicle| vehicle.max_distance),
            limit(
                model,
                graph,
                "stops",
                |arc| f64::from(graph.stop(arc.to).is_some()),
                |vehicle| vehicle.max_stops as f64,
            ),
            limit(
                model,
                graph,
                "reloads",
                |arc| f64::from(is_reload(arc.to)),
                |vehicle| {
                    if vehicle.reloads.most == 0 { f64::INFINITY } else { vehicle.reloads.most as f64 }
                },
            ),
        ];
        let positions =
            Potentials::positions(model, "position", &graph.arcs, |spot| graph.name(spot), |arc| !graph.is_end(arc.to));
        let shipments = jobs.iter().filter_map(|&job| instance.ends_of(instance.job(job))).collect_vec();
        let routes = if shipments.is_empty() { Vec::new() } else { number_routes(model, graph) };
        for [pickup, delivery] in shipments.into_iter().map(|ends| ends.map(|end| graph.of_stop(end))) {
            model.row("same_route", graph.name(pickup), constraint!(routes[pickup] == routes[delivery]));
            if let Some(positions) = &positions {
                let later = positions.at(pickup) + graph.visits(pickup);
                model.row("pickup_first", graph.name(pickup), constraint!(positions.at(delivery) >= later));
            }
        }
        Sums { potentials: limits.into_iter().chain([positions]).flatten().collect(), routes }
    }

    pub fn encode(&self, walk: &[&Arc<Way>], point: &mut Point) {
        self.potentials.iter().for_each(|potentials| potentials.set_least(point, walk.iter().copied()));
        walk.iter().filter_map(|arc| self.routes.get(arc.to)).for_each(|&route| point.set(route, walk[0].to as f64));
    }
}

/// `None` if no route can reach its vehicle's limit.
fn limit(
    model: &mut Model,
    graph: &Graph,
    family: &str,
    step: impl Fn(&Arc<Way>) -> f64,
    limit: impl Fn(&VehicleType) -> f64,
) -> Option<Potentials> {
    let largest = |spot: usize| graph.arcs.entering(spot).map(&step).fold(0.0, f64::max);
    let (ends, others): (Vec<_>, Vec<_>) = graph.spots().partition(|&spot| graph.is_end(spot));
    let most = others.into_iter().map(largest).sum::<f64>() + ends.iter().copied().map(largest).fold(0.0, f64::max);
    let allowed = |arc: &Arc<Way>| limit(graph.vehicle(arc)).min(most);
    graph.arcs.all().iter().any(|arc| allowed(arc) < most).then(|| {
        let highest = graph.arcs.all().iter().map(allowed).fold(0.0, f64::max);
        let sums = Potentials::along(
            model,
            family,
            &graph.arcs,
            |spot| graph.name(spot),
            |_| 0.0..=highest,
            |arc| Some(step(arc)),
        );
        for end in ends {
            model.row(
                &format!("{family}_limit"),
                graph.name(end),
                constraint!(sums.at(end) <= weighted(graph.arcs.entering(end), allowed)),
            );
        }
        sums
    })
}

fn number_routes(model: &mut Model, graph: &Graph) -> Vec<Variable> {
    let most = graph.spots().end as f64;
    let routes =
        (0..graph.spots().end).map(|spot| model.continuous("route", graph.name(spot), 0.0..=most)).collect_vec();
    for spot in graph.spots().filter(|&spot| !graph.arcs.between(0, spot).is_empty()) {
        let (is_first, number) = (used(graph.arcs.between(0, spot)), spot as f64);
        model.row("route_floor", graph.name(spot), constraint!(routes[spot] >= number * is_first.clone()));
        model.row("route_ceiling", graph.name(spot), constraint!(routes[spot] + (most - number) * is_first <= most));
    }
    graph.along(model, "route_no_lower", |from, to| (!graph.is_end(to)).then(|| (routes[from] - routes[to], most)));
    graph.along(model, "route_no_higher", |from, to| (!graph.is_end(to)).then(|| (routes[to] - routes[from], most)));
    routes
}
