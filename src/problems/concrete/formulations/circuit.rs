//! The arcs of one tour, which both formulations share.

use itertools::{Itertools, iproduct};

use crate::domain::TOLERANCE;
use crate::milp::arcs::{Arc, Arcs, Kept, used};
use crate::milp::potentials::Potentials;
use crate::milp::{Model, Point, constraint};
use crate::problems::concrete::Concrete;
use crate::problems::concrete::data::{ProblemData, Tour};
use crate::problems::concrete::parts::Scope;
use crate::problems::concrete::plan::{CONTAINERS, MIXER, Plan};

/// What the names of each tour's variables and rows begin with.
const PREFIXES: [&str; 2] = ["truck", "mixer"];

/// Its nodes are the tour's stops.
pub(super) struct Circuit<'a> {
    instance: &'a Concrete,
    tour: usize,
    pub tour_data: &'a Tour,
    pub arcs: Arcs<()>,
    positions: Option<Potentials>,
}

/// The least and the most containers that can be on board between two stops of the container tour.
pub(super) fn load_range(data: &ProblemData, from: usize, to: usize) -> (f64, f64) {
    let (least, most) = if from == 0 { data.initial_load.clone().into_inner() } else { (0.0, data.capacity) };
    let (before, after) = (data.changes[from], data.changes[to]);
    (least.max(before).max(-after), most.min(data.capacity + before.min(-after)))
}

/// Whether some plan might use the arc.
pub(super) fn is_usable(data: &ProblemData, tour: usize, from: usize, to: usize) -> bool {
    let fits = || {
        let (least, most) = load_range(data, from, to);
        least <= most + TOLERANCE
    };
    from != to && data.tours[tour].drives.has_road(from, to) && (tour == MIXER || fits())
}

/// The number of arcs in both tours, at most.
pub(super) fn most_arcs(instance: &Concrete) -> [f64; 2] {
    let deliveries = instance.customer_nodes().filter(|&node| instance.needs_concrete(node)).count();
    [instance.customers.len(), deliveries].map(|stops| (stops * (stops + 1)) as f64)
}

impl<'a> Circuit<'a> {
    /// The arcs with their costs, and the rows that make them one tour.
    pub fn new(model: &mut Model, instance: &'a Concrete, tour: usize, scope: Option<&Scope>) -> Circuit<'a> {
        let data = instance.data();
        let prefix = PREFIXES[tour];
        let tour_data = &data.tours[tour];
        let name = |stop: usize| instance.name(tour_data.nodes[stop]);
        let kept = scope.into_iter().flat_map(|scope| &scope.kept[tour]);
        let kept = Kept::new(tour_data.len(), kept.map(|&(from, to)| (tour_data.stops[from], tour_data.stops[to], ())));
        let [drive, enter, leave, position] =
            ["drive", "enter", "leave", "position"].map(|family| format!("{prefix}_{family}"));

        let pairs = iproduct!(0..tour_data.len(), 0..tour_data.len());
        let arcs = pairs.filter(|&(from, to)| kept.allows(from, to, ()) && is_usable(data, tour, from, to)).map(
            |(from, to)| {
                let used = model.binary(&drive, (name(from), name(to)));
                model.charge(tour_data.cost(from, to) * used);
                Arc { from, to, used, data: () }
            },
        );
        let arcs = Arcs::new(tour_data.len(), arcs);
        for stop in (0..tour_data.len()).filter(|_| tour_data.len() > 1) {
            model.row(&enter, name(stop), constraint!(used(arcs.entering(stop)) == 1));
            model.row(&leave, name(stop), constraint!(used(arcs.leaving(stop)) == 1));
        }
        let positions = Potentials::positions(model, &position, &arcs, name, |_| true);
        Circuit { instance, tour, tour_data, arcs, positions }
    }

    pub fn name(&self, stop: usize) -> &'a str {
        self.instance.name(self.tour_data.nodes[stop])
    }

    /// From the start of work at an arc's tail to the arrival at its head.
    pub fn lag(&self, arc: &Arc<()>) -> f64 {
        self.tour_data.work[arc.from] + self.tour_data.cost(arc.from, arc.to)
    }

    /// Sets the plan's arcs, and returns those that the model has.
    pub fn encode(&self, plan: &Plan, point: &mut Point) -> Vec<&Arc<()>> {
        let mut walk = Vec::new();
        for (from, to) in plan.arcs(self.tour) {
            let is_a_stop = |node: usize| node == 0 || self.tour_data.stops[node] != 0;
            match self.arcs.between(self.tour_data.stops[from], self.tour_data.stops[to]) {
                [arc] if is_a_stop(from) && is_a_stop(to) => walk.push(arc),
                _ => point.lacks(
                    &format!("{}_drive", PREFIXES[self.tour]),
                    (self.instance.name(from), self.instance.name(to)),
                ),
            }
        }
        walk.iter().for_each(|arc| point.add(arc.used, 1.0));
        self.positions.iter().for_each(|positions| positions.set_least(point, walk.iter().copied()));
        walk
    }

    fn stops(&self, point: &Point) -> Vec<usize> {
        self.arcs.walks(point).concat().into_iter().map(|arc| arc.to).collect()
    }
}

pub(super) fn decode(circuits: &[Circuit; 2], point: &Point) -> Plan {
    circuits[CONTAINERS].instance.data().plan(circuits[CONTAINERS].stops(point), circuits[MIXER].stops(point))
}

/// The values that a plan gives the loads and times of either formulation.
pub(super) struct Readings {
    /// By node, on leaving.
    pub loads: Vec<f64>,
    /// By tour and stop: the start of work. For the mixer's depot, its departure.
    pub starts: [Vec<f64>; 2],
}

impl Readings {
    /// At the given times, and otherwise as early as possible.
    pub fn of(data: &ProblemData, plan: &Plan) -> Readings {
        let running = plan.nodes(CONTAINERS).scan(0.0, |sum, node| {
            *sum += data.changes[node];
            Some((node, *sum))
        });
        let lowest = running.clone().map(|(_, sum)| sum).fold(0.0, f64::min);
        let initial_load = (-lowest).clamp(*data.initial_load.start(), *data.initial_load.end());
        let mut loads = vec![initial_load; data.changes.len()];
        running.for_each(|(node, sum)| loads[node] += sum);

        let time = |tour: usize, departure: f64, ready: &dyn Fn(usize) -> f64| {
            let tour_data = &data.tours[tour];
            let mut starts = vec![departure; tour_data.len()];
            let mut last = 0;
            for visit in plan.tours[tour].iter().filter(|visit| tour_data.stops[visit.node] != 0) {
                let stop = tour_data.stops[visit.node];
                starts[stop] = visit.start.unwrap_or(
                    (starts[last] + tour_data.work[last] + tour_data.cost(last, stop)).max(ready(visit.node)),
                );
                last = stop;
            }
            starts
        };
        let containers = time(CONTAINERS, 0.0, &|_| 0.0);
        let ready = |node: usize| containers[node] + data.tours[CONTAINERS].work[node];
        let mixer = if data.mixer.may_wait {
            time(MIXER, 0.0, &ready)
        } else {
            let under_way = time(MIXER, 0.0, &|_| 0.0);
            let delays =
                data.tours[MIXER].nodes.iter().zip(under_way).map(|(&node, time)| ready(node) - time).collect_vec();
            time(MIXER, delays.into_iter().fold(0.0, f64::max), &|_| 0.0)
        };
        Readings { loads, starts: [containers, mixer] }
    }
}
