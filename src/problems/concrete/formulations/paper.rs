//! The formulation (1)-(16) of Hadjadj and Kheddouci, linearised and corrected. See `models/concrete-paper.md`.

use itertools::Itertools;

use super::circuit::{self, Circuit, Readings, most_arcs};
use crate::milp::arcs::Arc;
use crate::milp::{Model, Point, Variable, constraint};
use crate::problems::concrete::Concrete;
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::parts::Scope;
use crate::problems::concrete::plan::{CONTAINERS, MIXER, Plan};
use crate::solve::{Encoding, Formulation};

pub(crate) struct Paper;

/// Loads and times are by stop, the depot's included.
struct Variables<'a> {
    data: &'a ProblemData,
    circuits: [Circuit<'a>; 2],
    loads: Vec<Variable>,
    starts: [Vec<Variable>; 2],
}

impl Formulation<Concrete> for Paper {
    fn name(&self) -> &'static str {
        "paper"
    }

    fn nonzeros(&self, instance: &Concrete) -> f64 {
        let [containers, mixer] = most_arcs(instance);
        19.0 * containers + 13.0 * mixer
    }

    fn build<'a>(
        &self,
        instance: &'a Concrete,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<Concrete> + 'a> {
        let data = instance.data();
        let circuits = [CONTAINERS, MIXER].map(|tour| Circuit::new(model, instance, tour, scope));
        let [truck, mixer] = &circuits;
        // (10) to (12), and (16), are the ranges.
        let loads = Tracked::new(model, "load", truck, data.initial_load.clone().into_inner(), data.capacity);
        let services = Tracked::new(model, "service", truck, (0.0, 0.0), data.longest_tour);
        let pours = Tracked::new(model, "pour", mixer, (0.0, data.mixer.latest_departure), 2.0 * data.longest_tour);

        loads.follow_arcs(model, |arc| data.changes[arc.to], true);
        services.follow_arcs(model, |arc| truck.lag(arc), true);
        pours.follow_arcs(model, |arc| mixer.lag(arc), !data.mixer.may_wait);
        pour_after_the_containers(model, &services, &pours);
        return_in_time(model, data, &pours);
        let loads = loads.variables;
        let starts = [services.variables, pours.variables];
        Box::new(Variables { data, circuits, loads, starts })
    }
}

/// A load or a time at each stop of a tour, from 0 to `most`.
struct Tracked<'a> {
    family: &'static str,
    circuit: &'a Circuit<'a>,
    most: f64,
    variables: Vec<Variable>,
}

impl<'a> Tracked<'a> {
    fn new(
        model: &mut Model,
        family: &'static str,
        circuit: &'a Circuit<'a>,
        at_depot: (f64, f64),
        most: f64,
    ) -> Tracked<'a> {
        let range = |stop| if stop == 0 { at_depot.0..=at_depot.1 } else { 0.0..=most };
        let variables = (0..circuit.tour_data.len())
            .map(|stop| model.continuous(family, circuit.name(stop), range(stop)))
            .collect_vec();
        Tracked { family, circuit, most, variables }
    }

    /// (9), (13) or (14), each product as two big-M rows. The arc back to the depot is left out.
    fn follow_arcs(&self, model: &mut Model, step: impl Fn(&Arc<()>) -> f64, is_exact: bool) {
        let [at_least, at_most] = ["at_least", "at_most"].map(|part| format!("{}_{part}", self.family));
        for arc in self.circuit.arcs.all().iter().filter(|arc| arc.to != 0) {
            let growth = self.variables[arc.to] - self.variables[arc.from];
            let step = step(arc);
            let names = (self.circuit.name(arc.from), self.circuit.name(arc.to));
            model.row(&at_least, names, constraint!(growth.clone() >= step - (self.most + step) * (1.0 - arc.used)));
            if is_exact {
                model.row(&at_most, names, constraint!(growth <= step + (self.most - step) * (1.0 - arc.used)));
            }
        }
    }
}

/// (15).
fn pour_after_the_containers(model: &mut Model, services: &Tracked, pours: &Tracked) {
    for (stop, &node) in pours.circuit.tour_data.nodes.iter().enumerate().skip(1) {
        let leaves = services.variables[node] + services.circuit.tour_data.work[node];
        model.row("containers_first", pours.circuit.name(stop), constraint!(pours.variables[stop] >= leaves));
    }
}

fn return_in_time(model: &mut Model, data: &ProblemData, pours: &Tracked) {
    for arc in pours.circuit.arcs.entering(0) {
        let excess = pours.most + pours.circuit.lag(arc) - data.mixer.return_by;
        model.row(
            "return_by",
            pours.circuit.name(arc.from),
            constraint!(pours.variables[arc.from] + excess * arc.used <= pours.most),
        );
    }
}

impl Encoding<Concrete> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        self.circuits.iter().for_each(|circuit| _ = circuit.encode(plan, point));
        let Readings { loads, starts } = Readings::of(self.data, plan);
        let variables = self.loads.iter().chain(self.starts.iter().flatten());
        variables
            .zip(loads.into_iter().chain(starts.concat()))
            .for_each(|(&variable, value)| point.set(variable, value));
    }

    fn decode(&self, point: &Point) -> Plan {
        circuit::decode(&self.circuits, point)
    }
}
