//! Commodity flows, with subtour and capacity cuts in rounds. See `models/concrete-compact.md`.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::circuit::{self, Circuit, Readings, load_range, most_arcs};
use super::cuts;
use crate::milp::arcs::{Arc, weighted};
use crate::milp::potentials::Potentials;
use crate::milp::{Constraint, Expression, Model, Point, Variable, constraint};
use crate::problems::concrete::Concrete;
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::parts::Scope;
use crate::problems::concrete::plan::{CONTAINERS, MIXER, Plan};
use crate::solve::{Encoding, Formulation};

pub(crate) struct Compact;

struct Variables<'a> {
    data: &'a ProblemData,
    circuits: [Circuit<'a>; 2],
    /// By arc: the containers on board beyond the least that the arc needs.
    spare: FxHashMap<Variable, Variable>,
    times: Option<Times>,
}

struct Times {
    services: Potentials,
    /// For a mixer that may wait, when it pours. For one that may not, that time negated.
    pours: Potentials,
    /// For a mixer that may not wait.
    departure: Option<Variable>,
}

impl Formulation<Concrete> for Compact {
    fn name(&self) -> &'static str {
        "compact"
    }

    fn nonzeros(&self, instance: &Concrete) -> f64 {
        let [containers, mixer] = most_arcs(instance);
        let timing = if instance.data().is_timed { 5.0 } else { 0.0 };
        containers * (13.0 + timing) + mixer * (7.0 + timing)
    }

    fn build<'a>(
        &self,
        instance: &'a Concrete,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<Concrete> + 'a> {
        let data = instance.data();
        let circuits = [CONTAINERS, MIXER].map(|tour| Circuit::new(model, instance, tour, scope));
        let spare = carry_containers(model, data, &circuits[CONTAINERS]);
        let times = data.is_timed.then(|| pour_after_the_containers(model, data, &circuits));
        Box::new(Variables { data, circuits, spare, times })
    }
}

fn carry_containers(model: &mut Model, data: &ProblemData, circuit: &Circuit) -> FxHashMap<Variable, Variable> {
    let mut spare = FxHashMap::default();
    for arc in circuit.arcs.all() {
        let (least, most) = load_range(data, arc.from, arc.to);
        let names = (circuit.name(arc.from), circuit.name(arc.to));
        if most > least {
            let flow = model.continuous("spare", names, 0.0..=most - least);
            model.row("capacity", names, constraint!(flow <= (most - least) * arc.used));
            spare.insert(arc.used, flow);
        }
    }
    let load = |arcs: Vec<&Arc<()>>| {
        let beyond: Expression = arcs.iter().filter_map(|arc| spare.get(&arc.used)).sum();
        weighted(arcs, |arc| load_range(data, arc.from, arc.to).0) + beyond
    };
    for stop in 1..circuit.tour_data.len() {
        let gain = load(circuit.arcs.leaving(stop).collect()) - load(circuit.arcs.entering(stop).collect());
        model.row("carry_containers", circuit.name(stop), constraint!(gain == data.changes[stop]));
    }
    spare
}

fn pour_after_the_containers(model: &mut Model, data: &ProblemData, [truck, mixer]: &[Circuit; 2]) -> Times {
    let longest = data.longest_tour;
    // The truck's way home is no part of its times, as nobody waits for that.
    let latest =
        |stop: usize| if mixer.tour_data.stops[stop] == 0 { longest } else { longest.min(data.mixer.return_by) };
    let lag = |arc: &Arc<()>| (arc.to != 0).then(|| truck.lag(arc));
    let services =
        Potentials::along(model, "service", &truck.arcs, |stop| truck.name(stop), |stop| 0.0..=latest(stop), lag);

    let name = |stop| mixer.name(stop);
    let (pours, departure) = if data.mixer.may_wait {
        (
            Potentials::along(
                model,
                "pour",
                &mixer.arcs,
                name,
                |_| 0.0..=data.mixer.return_by,
                |arc| Some(mixer.lag(arc)),
            ),
            None,
        )
    } else {
        // Without waiting, what matters is that no pour is taken for later than it is. That is a potential of the
        // negated time since departure.
        let span = longest.min(data.mixer.return_by);
        let range = |stop| if stop == 0 { 0.0..=0.0 } else { -span..=0.0 };
        let pours =
            Potentials::along(model, "ahead", &mixer.arcs, name, range, |arc| (arc.to != 0).then(|| -mixer.lag(arc)));
        (pours, Some(model.continuous("departure", (), 0.0..=data.mixer.latest_departure)))
    };
    let home = weighted(mixer.arcs.all(), |arc| mixer.lag(arc)) + departure;
    model.row("return_by", (), constraint!(home <= data.mixer.return_by));
    for (stop, &node) in mixer.tour_data.nodes.iter().enumerate().skip(1) {
        let pour = departure.map_or(pours.at(stop).into(), |departure| departure - pours.at(stop));
        model.row("containers_first", name(stop), constraint!(pour >= services.at(node) + truck.tour_data.work[node]));
    }
    Times { services, pours, departure }
}

impl Encoding<Concrete> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let Readings { loads, starts: [services, pours] } = Readings::of(self.data, plan);
        self.circuits[MIXER].encode(plan, point);
        for arc in self.circuits[CONTAINERS].encode(plan, point) {
            let beyond = loads[arc.from] - load_range(self.data, arc.from, arc.to).0;
            self.spare.get(&arc.used).into_iter().for_each(|&spare| point.add(spare, beyond));
        }
        if let Some(times) = &self.times {
            (1..services.len()).for_each(|stop| point.set(times.services.at(stop), services[stop]));
            times.departure.into_iter().for_each(|departure| point.set(departure, pours[0]));
            for stop in 1..pours.len() {
                point.set(
                    times.pours.at(stop),
                    if times.departure.is_some() { pours[0] - pours[stop] } else { pours[stop] },
                );
            }
        }
    }

    fn decode(&self, point: &Point) -> Plan {
        circuit::decode(&self.circuits, point)
    }

    fn separate(&self, point: &Point) -> Vec<Constraint> {
        let [containers, mixer] =
            [CONTAINERS, MIXER].map(|tour| cuts::separate(self.data, tour, &self.circuits[tour].arcs, point));
        containers.interleave(mixer).collect()
    }
}
