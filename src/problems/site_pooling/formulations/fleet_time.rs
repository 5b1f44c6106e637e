//! A relaxation that pools the working time of like vehicles, and has no clock. See `models/site-pooling-fleet.md`.

use good_lp::{Expression, constraint};

use super::kind::Kind;
use super::requests::Service;
use super::roads::Roads;
use crate::domain::TOLERANCE;
use crate::milp::Model;
use crate::problems::site_pooling::SitePooling;

/// Each kind is a number of vehicles, and the first of them.
pub(super) fn build<'a>(
    instance: &'a SitePooling,
    kinds: &[(usize, usize)],
    with_arcs: bool,
) -> (Model, Vec<Roads<'a>>) {
    let mut model = Model::new();
    let mut service = Service::new(instance);
    let mut all_roads = Vec::new();
    let data = instance.data();
    let nodes = instance.sites.len() + 1;
    let ways = [data.quickest_ways().clone(), data.drives.least_ways(|drive| drive.cost)];
    for &(count, vehicle) in kinds {
        let kind = Kind::new(instance, vehicle, count, &mut service, &mut model);
        let name = kind.name;
        let span = instance.span(vehicle) + TOLERANCE;
        let used = model.integer("vehicles", name, 0.0..=count as f64);
        model.row("trips_of_vehicles", name, constraint!(kind.trips <= instance.most_trips(vehicle) as f64 * used));
        model.row("a_trip_each", name, constraint!(kind.trips >= used));

        let dearest =
            2.0 * kind.most_trips * nodes as f64 * instance.costs.distance.0 * instance.travel.longest().distance;
        let time = model.continuous("driving_time", name, 0.0..=span * count as f64);
        let cost =
            model.continuous("driving_cost", name, 0.0..=dearest + instance.costs.duration.0 * span * count as f64);
        let services: Expression = kind.calls.iter().map(|call| instance.site(call.node).service * call.visits).sum();
        let standing = services + instance.turnaround * (kind.trips - used);
        model.row("working_time", name, constraint!(time + standing.clone() <= span * used));
        model.charge(cost + instance.costs.duration.0 * standing + instance.costs.vehicle.0 * used);

        for ((measure, total), [there, back]) in [("time", time), ("cost", cost)].into_iter().zip(&ways) {
            let least = kind.rings(measure, |node| there[node] + back[node], &mut model);
            model.row("far_enough", (measure, name), constraint!(total >= least));
        }
        if with_arcs {
            let roads = Roads::new(kind, &mut model);
            model.row("time_of_arcs", name, constraint!(time >= roads.time.clone()));
            model.row("cost_of_arcs", name, constraint!(cost >= roads.cost.clone()));
            all_roads.push(roads);
        }
    }
    service.settle(instance, &instance.asked(), &mut model);
    (model, all_roads)
}
