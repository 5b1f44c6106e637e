//! The quick bounds: each job's cheapest arrival, and where every stop must be made, the arc relaxation.

use itertools::iproduct;

use super::classes::Class;
use super::items::Items;
use crate::columns::arc_relaxation::{ArcProblem, Leg, Vehicles};
use crate::domain::TOLERANCE;
use crate::milp::cutsets::Cutset;
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::instance::Job;
use crate::search::Budget;
use crate::solve::Bounding;

const LARGEST_CUT: usize = 400;

/// Each arc is priced once for each class of vehicles, so more types than this are merged.
const MOST_CLASSES: usize = 2;

/// Its nodes are the items, each of which is one stop. An arc costs what it does for the vehicle that drives it cheapest.
struct Cheapest<'a> {
    instance: &'a MixedFleet,
    classes: Vec<Class>,
    items: Items,
}

pub(crate) fn relax(instance: &MixedFleet, bounding: &Bounding<MixedFleet>) {
    let cheapest = Cheapest { instance, classes: Class::all(instance, MOST_CLASSES), items: Items::new(instance) };
    let is_required =
        instance.jobs.iter().all(|job| job.penalty.is_none()) && cheapest.items.numbers().len() == instance.ids.len();
    if is_required && !instance.jobs.is_empty() && !bounding.budget().is_spent() {
        bounding.by_arc_relaxation(|| cheapest);
    } else {
        bounding.stage("cheapest arrivals").prove(cheapest.arrivals(bounding.budget()));
    }
}

impl Cheapest<'_> {
    /// `None` stands for the places.
    fn between(&self, from: Option<usize>, to: Option<usize>) -> Option<f64> {
        let instance = self.instance;
        let of_class = |class: &Class| {
            let may_serve = |stop: &Option<usize>| stop.is_none_or(|stop| class.stops.binary_search(&stop).is_ok());
            let tails = if from.is_some() { from.as_slice() } else { &class.origins };
            let heads = if to.is_some() { to.as_slice() } else { &class.destinations };
            let costs = iproduct!(tails, heads).filter_map(|(&tail, &head)| {
                let leg = instance.leg(&class.vehicle, tail, head)?;
                (instance.nodes[tail].hull().opens + leg.time <= instance.nodes[head].hull().closes + 2.0 * TOLERANCE)
                    .then_some(leg.cost)
            });
            costs.reduce(f64::min).filter(|_| may_serve(&from) && may_serve(&to))
        };
        self.classes.iter().filter_map(of_class).reduce(f64::min)
    }

    /// Over the jobs that there is time for.
    fn arrivals(&self, budget: &Budget) -> f64 {
        let instance = self.instance;
        let arrival = |stop: usize| {
            let tails = instance.stops().filter(|&other| other != stop).map(Some).chain([None]);
            tails.filter_map(|tail| self.between(tail, Some(stop))).fold(f64::INFINITY, f64::min)
        };
        let of_job = |job: &Job| {
            let served = instance.least_for(job, arrival);
            job.penalty.map_or(served, |penalty| penalty.min(served))
        };
        instance.jobs.iter().take_while(|_| !budget.is_spent()).map(of_job).sum()
    }
}

impl ArcProblem for Cheapest<'_> {
    fn nodes(&self) -> usize {
        self.items.nodes.len()
    }

    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        let stop = |item: usize| (item != 0).then(|| self.items.nodes[item].start);
        (from != to).then(|| self.between(stop(from), stop(to)))?.map(|cost| Leg { cost, work: 0.0 })
    }

    fn vehicles(&self) -> Vehicles {
        let most = self.classes.iter().map(Class::vehicles).sum();
        let cost = self.classes.iter().map(|class| class.vehicle.fixed_cost).reduce(f64::min).unwrap_or(0.0);
        let trips_each = self.classes.iter().map(Class::trips_each).fold(1.0, f64::max);
        Vehicles { least: 1.0, most, cost, included: most, extra_cost: 0.0, trips_each, day: 1.0 }
    }

    fn least_trips(&self) -> f64 {
        self.items.least_trips()
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        self.items.too_few_trips(flows, LARGEST_CUT)
    }
}
