//! An arc for each vehicle type, with times and loads by node. See `models/mixed-fleet-compact.md`.

mod graph;
mod loads;
mod rests;
mod sums;
mod times;

use itertools::Itertools;

use super::items::Items;
use crate::columns::partition::Tour;
use crate::milp::arcs::{Arc, used};
use crate::milp::{Constraint, Expression, Model, Point, Variable, constraint};
use crate::problems::mixed_fleet::MixedFleet;
use crate::problems::mixed_fleet::district::Scope;
use crate::problems::mixed_fleet::itinerary::{Itinerary, lists_breaks_in_order};
use crate::problems::mixed_fleet::plan::Plan;
use crate::solve::{Encoding, Formulation};
use graph::{Graph, Way};
use loads::Loads;
use sums::Sums;
use times::Times;

const LARGEST_CUT: usize = 60;

pub(crate) struct Compact;

struct Variables<'a> {
    graph: Graph<'a>,
    items: Items,
    /// By job of the scope that has a penalty.
    left_out: Vec<(usize, Variable)>,
    loads: Loads,
    sums: Sums,
    times: Option<Times>,
}

impl Formulation<MixedFleet> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &MixedFleet) -> f64 {
        let of_a_pair =
            12.0 + 6.0 * instance.dimensions.len() as f64 + if instance.data().has_shipments { 8.0 } else { 0.0 };
        let types = instance.types.iter().filter(|vehicle| vehicle.count > 0);
        let of_types: f64 = types
            .map(|vehicle| (1 + vehicle.reloads.at.len()) as f64 * (of_a_pair + 6.0 * vehicle.breaks.len() as f64))
            .sum();
        of_types * (instance.ids.len() as f64 + 1.0).powi(2)
    }

    fn build<'a>(
        &self,
        instance: &'a MixedFleet,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<MixedFleet> + 'a> {
        let jobs = scope.map_or_else(|| instance.job_numbers().collect(), |scope| scope.jobs.clone());
        let counts = scope
            .map_or_else(|| instance.types.iter().map(|vehicle| vehicle.count).collect(), |scope| scope.counts.clone());
        let graph = Graph::new(model, instance, &jobs, &counts);
        keep_to_the_fleet(model, &graph, &counts);
        let left_out = jobs.iter().filter_map(|&job| Some((job, serve_once(model, &graph, job)?))).collect();
        Box::new(Variables {
            items: Items::new(instance),
            loads: Loads::new(model, &graph),
            sums: Sums::new(model, &graph, &jobs),
            times: instance.data().is_timed.then(|| Times::new(model, &graph)),
            left_out,
            graph,
        })
    }
}

/// A vehicle leaves each stop and reload that it comes to.
fn keep_to_the_fleet(model: &mut Model, graph: &Graph, counts: &[usize]) {
    for (vehicle_type, &count) in counts.iter().enumerate().filter(|(_, count)| **count > 0) {
        let (name, is_own) =
            (graph.instance.type_name(vehicle_type), |arc: &&Arc<Way>| arc.data.vehicle_type == vehicle_type);
        model.row("fleet_size", name, constraint!(used(graph.arcs.leaving(0).filter(is_own)) <= count as f64));
        for spot in graph.spots().filter(|&spot| !graph.is_end(spot)) {
            let (enter, leave) =
                (used(graph.arcs.entering(spot).filter(is_own)), used(graph.arcs.leaving(spot).filter(is_own)));
            model.row("flow", (graph.name(spot), name), constraint!(enter == leave));
        }
    }
}

/// Returns the variable for leaving it out, if it has a penalty.
fn serve_once(model: &mut Model, graph: &Graph, job: usize) -> Option<Variable> {
    let (instance, job) = (graph.instance, graph.instance.job(job));
    let left_out = job.penalty.map(|penalty| {
        let left_out = model.binary("left_out", instance.name(job.nodes.start));
        model.charge(penalty * left_out);
        left_out
    });
    let items =
        instance.ends_of(job).map_or_else(|| vec![job.nodes.clone()], |ends| ends.map(|end| end..end + 1).to_vec());
    for nodes in items {
        let visits: Expression =
            nodes.clone().map(|node| graph.visits(graph.of_stop(node))).chain(left_out.map(Expression::from)).sum();
        model.row("serve_once", instance.name(nodes.start), constraint!(visits == 1));
    }
    left_out
}

impl Encoding<MixedFleet> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let (graph, instance) = (&self.graph, self.graph.instance);
        let is_served = plan.served(instance);
        self.left_out.iter().for_each(|&(job, left_out)| point.set(left_out, f64::from(!is_served[job])));
        // The model knows a vehicle by its type alone.
        let driven =
            plan.routes.iter().zip(plan.numbers()).filter(|(route, _)| route.is_driven(instance)).collect_vec();
        let is_in_fleet = |&(vehicles, numbers): &(&usize, &Vec<Option<usize>>)| {
            numbers.len() <= instance.vehicles[*vehicles].count && numbers.iter().flatten().all_unique()
        };
        for (&vehicles, _) in driven
            .iter()
            .map(|(route, _)| (route.vehicles, route.number))
            .into_group_map()
            .iter()
            .filter(|it| !is_in_fleet(it))
        {
            point.lacks("another_vehicle", instance.vehicle_ids.name(vehicles));
        }
        for (route, _) in driven {
            let itinerary = Itinerary::of(instance, route);
            if !lists_breaks_in_order(route)
                || (self.times.is_none() && itinerary.all_calls().any(|call| call.late > 0.0))
            {
                point.lacks("timetable", instance.vehicle_ids.name(route.vehicles));
            }
            let Some(walk) = graph.walk(route, point) else { continue };
            walk.iter().for_each(|arc| point.add(arc.used, 1.0));
            self.loads.encode(graph, &walk, point);
            self.sums.encode(&walk, point);
            self.times.iter().for_each(|times| times.encode(graph, &walk, &itinerary, point));
        }
    }

    fn decode(&self, point: &Point) -> Plan {
        let tour = |walk: Vec<&Arc<Way>>| Tour {
            group: walk[0].data.vehicle_type,
            nodes: walk.iter().filter_map(|arc| self.graph.node(arc.to)).collect(),
        };
        Plan::of(self.graph.instance, self.graph.arcs.walks(point).into_iter().map(tour))
    }

    fn separate(&self, point: &Point) -> Vec<Constraint> {
        let (graph, items) = (&self.graph, &self.items);
        let item = |spot: usize| graph.node(spot).map_or(0, |node| items.of[node]);
        let flows = graph.arcs.all().iter().map(|arc| (item(arc.from), item(arc.to), point.get(arc.used)));
        let sets = items.too_few_trips(&flows.filter(|flow| flow.2 > 1e-6).collect_vec(), LARGEST_CUT);
        let spots = |set: &[usize]| {
            set.iter().flat_map(|&item| items.nodes[item].clone()).map(|node| graph.of_stop(node)).collect_vec()
        };
        sets.iter().map(|set| constraint!(used(graph.arcs.within(&spots(&set.nodes))) <= set.most_within())).collect()
    }
}
