//! A copy of the graph for each trip that a vehicle could make. See `models/site-pooling-compact.md`.

use good_lp::constraint;
use itertools::Itertools;

use super::requests::{Missed, Service};
use super::trip::Trip;
use crate::milp::{Model, Point};
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::parts::Scope;
use crate::problems::site_pooling::plan::{Plan, Route};
use crate::solve::{Encoding, Formulation};

pub(crate) struct Compact;

struct Slots<'a> {
    instance: &'a SitePooling,
    open: Vec<f64>,
    days: Vec<(usize, Vec<Trip<'a>>)>,
    missed: Missed,
}

impl Formulation<SitePooling> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &SitePooling) -> f64 {
        let slots: f64 = (0..instance.vehicles.len()).map(|vehicle| instance.most_trips(vehicle) as f64).sum();
        let nodes = instance.sites.len() as f64 + 1.0;
        let dimensions = instance.products.dimensions.len() as f64;
        slots
            * (nodes + dimensions + 5.0)
            * (nodes * (6.0 + 3.0 * dimensions) + instance.lines.len() as f64 * dimensions)
    }

    fn build<'a>(
        &self,
        instance: &'a SitePooling,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<SitePooling> + 'a> {
        let whole = scope.is_none().then(|| Scope::whole(instance));
        let scope = scope.or(whole.as_ref()).expect("there is a whole scope where no other is given");
        let mut service = Service::new(instance);
        let mut days = Vec::new();
        for &(vehicle, ref slots) in scope.days.iter().filter(|(_, slots)| !slots.is_empty()) {
            let name = instance.vehicle_ids.name(vehicle);
            let build = |(slot, number)| Trip::new(instance, vehicle, number, slot, &scope.open, model);
            let trips = slots.iter().zip(1..).map(build).collect_vec();
            for ((before, trip), number) in trips.iter().tuple_windows().zip(2_usize..) {
                model.row("trips_in_order", (name, number), constraint!(trip.driven <= before.driven));
                let ready = before.back + instance.turnaround * trip.driven;
                model.row("turnaround", (name, number), constraint!(trip.leaves >= ready));
            }
            let is_used = trips[0].driven;
            let duration = trips[trips.len() - 1].back - trips[0].leaves;
            model.row("max_duration", name, constraint!(duration.clone() <= instance.span(vehicle) * is_used));
            model.charge(instance.costs.vehicle.0 * is_used + instance.costs.duration.0 * duration);
            trips.iter().for_each(|trip| trip.add_to(&mut service));
            days.push((vehicle, trips));
        }
        let missed = service.settle(instance, &scope.open, model);
        Box::new(Slots { instance, open: scope.open.clone(), days, missed })
    }
}

impl Encoding<SitePooling> for Slots<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let mut left = self.open.clone();
        for route in plan.driven_routes() {
            let day = self.days.iter().find(|(vehicle, _)| *vehicle == route.vehicle);
            let mut slots = day.into_iter().flat_map(|(_, trips)| trips);
            let mut back = 0.0;
            for (visits, number) in route.driven_trips().zip(1_usize..) {
                match slots.next() {
                    Some(trip) => back = trip.encode(visits, &mut left, point),
                    None => point.lacks("trip", (self.instance.vehicle_ids.name(route.vehicle), number)),
                }
            }
            slots.flat_map(|idle| [idle.leaves, idle.back]).for_each(|time| point.set(time, back));
        }
        self.missed.encode(self.instance, &left, point);
    }

    fn decode(&self, point: &Point) -> Plan {
        let route = |(vehicle, trips): &(usize, Vec<Trip>)| {
            let trips = trips.iter().map(|trip| trip.decode(point)).collect();
            Route { vehicle: *vehicle, trips }.retimed(self.instance)
        };
        Plan { routes: self.days.iter().map(route).filter(|route| !route.trips.is_empty()).collect() }
    }
}
