//! Den Hertog's route-indexed formulation (1)-(24), corrected. See `models/multi-trip-paper.md`.
//!
//! What the paper calls a route is a trip; each has a slot. Times count from the depot's opening.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashMap;

use super::fleet::Fleet;
use super::network::{Link, Network, TimedTrip};
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::potentials::Potentials;
use crate::milp::{Expression, Model, Point, Variable, constraint};
use crate::problems::multi_trip::MultiTrip;
use crate::problems::multi_trip::data::Dimension;
use crate::problems::multi_trip::parts::Scope;
use crate::problems::multi_trip::plan::Plan;
use crate::solve::{Encoding, Formulation};

pub(crate) struct Paper;

struct Variables<'a> {
    network: Network<'a>,
    slots: Vec<Slot>,
    /// The paper's z: the vehicle of one slot goes on with a later one.
    follows: Follows,
    fleet: Fleet,
    /// Each arc's use by any slot, with its delivery and pickup flow in each dimension.
    totals: Arcs<Vec<[Variable; 2]>>,
    positions: Option<Potentials>,
    trip_numbers: Option<Vec<Variable>>,
    working_times: Option<Vec<Variable>>,
}

type Follows = FxHashMap<(usize, usize), Variable>;

struct Slot {
    /// Counts from 1, in names.
    number: usize,
    arcs: Arcs<()>,
    is_idle: Variable,
    /// By customer, from 0.
    serves: Vec<Variable>,
    starts: Vec<Variable>,
    loading: Variable,
    unloaded: Variable,
}

/// The number of trip slots. With fewer than some plan could use, the bound would not hold.
fn slots_for_any_plan(instance: &MultiTrip) -> usize {
    let data = instance.data();
    data.customers().min(data.most_vehicles * data.max_trips)
}

impl Formulation<MultiTrip> for Paper {
    fn name(&self) -> &'static str {
        "paper"
    }

    fn nonzeros(&self, instance: &MultiTrip) -> f64 {
        let slots = slots_for_any_plan(instance) as f64;
        let dimensions = instance.data().dimensions.len() as f64;
        let for_each_slot = 12.0 * instance.data().customers() as f64 + 3.0 * slots;
        Network::estimate_arcs(instance, Link::Direct) * (6.0 * slots + 7.0 * dimensions) + slots * for_each_slot
    }

    fn build<'a>(
        &self,
        instance: &'a MultiTrip,
        scope: Option<&Scope>,
        model: &mut Model,
    ) -> Box<dyn Encoding<MultiTrip> + 'a> {
        let network = Network::new(instance, scope);
        // Each half of a reload is an arc at the depot.
        let halves = |(from, to, link)| if link == Link::Reload { vec![(from, 0), (0, to)] } else { vec![(from, to)] };
        let pairs = network.arcs().flat_map(halves).sorted().dedup().collect_vec();
        let count = slots_for_any_plan(instance).min(scope.map_or(usize::MAX, |scope| scope.trips + 1));
        let slots = (1..=count).map(|number| Slot::new(model, &network, &pairs, number)).collect_vec();

        serve_each_customer_once(model, &network, &slots);
        for slot in &slots {
            slot.form_a_trip(model, &network);
            slot.keep_time(model, &network);
        }
        let follows = chain_slots(model, &network, &slots);
        let vehicles =
            slots.iter().map(|slot| 1.0 - slot.is_idle).sum::<Expression>() - follows.values().sum::<Expression>();
        let fleet = Fleet::new(model, network.vehicles(), vehicles);
        order_slots(model, &network, &slots, &fleet);
        let totals = carry_loads(model, &network, &pairs, &slots);

        let is_instant = |arc: &Arc<_>| network.is_instant(network.lag(arc.from, arc.to, Link::Direct));
        let positions = Potentials::positions(model, "position", &totals, |node| network.name(node), is_instant);
        let (max_trips, max_work) = (network.data.max_trips, network.data.max_work);
        let trip_numbers = (2..count)
            .contains(&max_trips)
            .then(|| accumulate(model, "trip", &slots, &follows, max_trips as f64, |slot| 1.0 - slot.is_idle));
        let working_times = max_work
            .is_finite()
            .then(|| accumulate(model, "work", &slots, &follows, max_work, |slot| slot.work(&network)));
        Box::new(Variables { network, slots, follows, fleet, totals, positions, trip_numbers, working_times })
    }
}

/// A node's window, counted from the depot's opening.
fn window(network: &Network, node: usize) -> (f64, f64) {
    let window = network.windows[node];
    let zero = network.windows[0].opens;
    ((window.opens - zero).max(0.0), (window.closes - zero).max(0.0))
}

impl Slot {
    fn new(model: &mut Model, network: &Network, pairs: &[(usize, usize)], number: usize) -> Slot {
        let arc = |&(from, to): &(usize, usize)| {
            let used = model.binary("drive", (network.name(from), network.name(to), number));
            model.charge(network.cost(from, to, Link::Direct) * used);
            Arc { from, to, used, data: () }
        };
        let day = 0.0..=window(network, 0).1;
        Slot {
            number,
            arcs: Arcs::new(network.len(), pairs.iter().map(arc)),
            is_idle: model.binary("idle", number),
            serves: network.customers().map(|node| model.binary("serves", (network.name(node), number))).collect(),
            starts: network
                .customers()
                .map(|node| model.continuous("start", (network.name(node), number), 0.0..=window(network, node).1))
                .collect(),
            loading: model.continuous("loading", number, day.clone()),
            unloaded: model.continuous("unloaded", number, day),
        }
    }

    fn work(&self, network: &Network) -> Expression {
        weighted(self.arcs.all(), |arc| network.lag(arc.from, arc.to, Link::Direct))
    }

    /// (3) and (4).
    fn form_a_trip(&self, model: &mut Model, network: &Network) {
        for node in 0..network.len() {
            let visits = if node == 0 { 1.0 - self.is_idle } else { self.serves[node - 1].into() };
            let subscript = (network.name(node), self.number);
            model.row("enter", subscript, constraint!(used(self.arcs.entering(node)) == visits.clone()));
            model.row("leave", subscript, constraint!(used(self.arcs.leaving(node)) == visits));
        }
    }

    /// (5), (6), (10) and (11), and releases. (8) and (9) are the ranges of `loading` and `unloaded`.
    fn keep_time(&self, model: &mut Model, network: &Network) {
        for &Arc { from, to, used, .. } in self.arcs.all() {
            let before = if from == 0 { self.loading } else { self.starts[from - 1] };
            let after = if to == 0 { self.unloaded } else { self.starts[to - 1] };
            let lag = network.lag(from, to, Link::Direct);
            let big_m = window(network, from).1 + lag;
            let subscript = (network.name(from), network.name(to), self.number);
            model.row("travel", subscript, constraint!(after >= before + lag - big_m * (1.0 - used)));
        }
        for (node, (&serves, &start)) in network.customers().zip(self.serves.iter().zip(&self.starts)) {
            let (opens, closes) = window(network, node);
            let subscript = (network.name(node), self.number);
            model.row("window_opens", subscript, constraint!(start >= opens * serves));
            model.row("window_closes", subscript, constraint!(start <= closes * serves));
            let release = network.node(node).release - network.windows[0].opens;
            if release > 0.0 {
                model.row("release", subscript, constraint!(self.loading >= release * serves));
            }
        }
    }
}

/// (2).
fn serve_each_customer_once(model: &mut Model, network: &Network, slots: &[Slot]) {
    for node in network.customers() {
        let visits: Expression = slots.iter().map(|slot| slot.serves[node - 1]).sum();
        model.row("visit_once", network.name(node), constraint!(visits == 1));
    }
}

/// (7), (13) and (14). An idle slot is in no chain.
fn chain_slots(model: &mut Model, network: &Network, slots: &[Slot]) -> Follows {
    let mut follows = Follows::default();
    let day = window(network, 0).1;
    for [(r, first), (s, second)] in
        slots.iter().enumerate().array_combinations().filter(|_| network.data.max_trips > 1)
    {
        let subscript = (first.number, second.number);
        let next = model.binary("follows", subscript);
        model.row("one_after_another", subscript, constraint!(second.loading >= first.unloaded - day * (1.0 - next)));
        follows.insert((r, s), next);
    }
    for (r, slot) in slots.iter().enumerate() {
        let before: Expression = (0..r).filter_map(|earlier| follows.get(&(earlier, r))).sum();
        let after: Expression = (r..slots.len()).filter_map(|later| follows.get(&(r, later))).sum();
        model.row("one_predecessor", slot.number, constraint!(before + slot.is_idle <= 1));
        model.row("one_successor", slot.number, constraint!(after + slot.is_idle <= 1));
    }
    follows
}

/// Not in the paper, and no plan is lost: slots are in the order of their loading, and hold their work. Without these
/// rows HiGHS does not finish seven customers in a minute.
fn order_slots(model: &mut Model, network: &Network, slots: &[Slot], fleet: &Fleet) {
    for (slot, next) in slots.iter().tuple_windows() {
        model.row("idle_last", slot.number, constraint!(slot.is_idle <= next.is_idle));
        model.row("load_in_order", slot.number, constraint!(slot.loading <= next.loading));
    }
    for slot in slots {
        model.row("trip_duration", slot.number, constraint!(slot.unloaded >= slot.loading + slot.work(network)));
    }
    let work: Expression = slots.iter().map(|slot| slot.work(network)).sum();
    model.row("work_needs_vehicles", (), constraint!(work <= network.vehicles().day * fleet.vehicles));
}

/// (15) to (18).
fn carry_loads(
    model: &mut Model,
    network: &Network,
    pairs: &[(usize, usize)],
    slots: &[Slot],
) -> Arcs<Vec<[Variable; 2]>> {
    let total = |(position, &(from, to)): (usize, &(usize, usize))| {
        let ends = (network.name(from), network.name(to));
        let used = model.binary("any_drive", ends);
        let by_slots: Expression = slots.iter().map(|slot| slot.arcs.all()[position].used).sum();
        model.row("sum_over_slots", ends, constraint!(by_slots == used));
        let flows = |Dimension { name, capacity, .. }: &Dimension| {
            let subscript = (name.as_str(), ends);
            let [deliveries, pickups] =
                ["deliveries", "pickups"].map(|family| model.continuous(family, subscript, 0.0..=*capacity));
            model.row("capacity", subscript, constraint!(deliveries + pickups <= *capacity * used));
            [deliveries, pickups]
        };
        Arc { from, to, used, data: network.dimensions.iter().map(flows).collect_vec() }
    };
    let totals = Arcs::new(network.len(), pairs.iter().enumerate().map(total));
    for ((position, dimension), node) in iproduct!(network.dimensions.iter().enumerate(), network.customers()) {
        let gain = |kind: usize| {
            let flow = |arc: &Arc<Vec<[Variable; 2]>>| arc.data[position][kind];
            totals.leaving(node).map(flow).sum::<Expression>() - totals.entering(node).map(flow).sum::<Expression>()
        };
        let subscript = (dimension.name.as_str(), network.name(node));
        model.row("deliver", subscript, constraint!(gain(0) == -dimension.deliver[node]));
        model.row("pick_up", subscript, constraint!(gain(1) == dimension.pickup[node]));
    }
    totals
}

/// A total of `amount` over each vehicle's slots so far, which stays within `limit`.
fn accumulate(
    model: &mut Model,
    family: &str,
    slots: &[Slot],
    follows: &Follows,
    limit: f64,
    amount: impl Fn(&Slot) -> Expression,
) -> Vec<Variable> {
    let totals = slots.iter().map(|slot| model.continuous(family, slot.number, 0.0..=limit)).collect_vec();
    for (s, slot) in slots.iter().enumerate() {
        model.row(&format!("{family}_own"), slot.number, constraint!(totals[s] >= amount(slot)));
        for (r, next) in (0..s).filter_map(|r| Some((r, *follows.get(&(r, s))?))) {
            let carried = totals[r] + amount(slot) - limit * (1.0 - next);
            model.row(&format!("{family}_follows"), (slots[r].number, slot.number), constraint!(totals[s] >= carried));
        }
    }
    totals
}

impl Variables<'_> {
    fn encode_trip(&self, slot: &Slot, trip: &TimedTrip, point: &mut Point) {
        let network = &self.network;
        let zero = self.network.windows[0].opens;
        point.set(slot.is_idle, 0.0);
        point.set(slot.loading, trip.loading - zero);
        point.set(slot.unloaded, trip.unloaded - zero);
        for (&node, &start) in trip.nodes.iter().zip(&trip.starts) {
            point.add(slot.serves[node - 1], 1.0);
            point.set(slot.starts[node - 1], start - zero);
        }
        let loads = network.dimensions.iter().map(|dimension| trip.loads(dimension).collect_vec()).collect_vec();
        for (position, (from, to)) in trip.arcs().enumerate() {
            let ([arc], [total]) = (slot.arcs.between(from, to), self.totals.between(from, to)) else {
                point.lacks("drive", (network.name(from), network.name(to), slot.number));
                continue;
            };
            point.add(arc.used, 1.0);
            point.add(total.used, 1.0);
            for (&[deliveries, pickups], loads) in total.data.iter().zip(&loads) {
                point.add(deliveries, loads[position].0);
                point.add(pickups, loads[position].1);
            }
        }
        if let Some(positions) = &self.positions {
            positions.set_least(point, trip.arcs().flat_map(|(from, to)| self.totals.between(from, to)));
        }
    }
}

impl Encoding<MultiTrip> for Variables<'_> {
    fn encode(&self, plan: &Plan, point: &mut Point) {
        let routes = plan.routes.iter().map(|route| self.network.timed_trips(route)).collect_vec();
        self.fleet.encode(routes.iter().filter(|trips| !trips.is_empty()).count(), point);
        for slot in &self.slots {
            point.set(slot.is_idle, 1.0);
            point.set(slot.loading, window(&self.network, 0).1);
            point.set(slot.unloaded, window(&self.network, 0).1);
        }
        // For each vehicle: its last slot so far, its trips and its work.
        let mut so_far = vec![(None, 0.0, 0.0); routes.len()];
        let trips =
            routes.iter().enumerate().flat_map(|(vehicle, trips)| trips.iter().map(move |trip| (vehicle, trip)));
        for (s, (vehicle, trip)) in trips.sorted_by(|a, b| a.1.loading.total_cmp(&b.1.loading)).enumerate() {
            let Some(slot) = self.slots.get(s) else { return point.lacks("idle", s + 1) };
            self.encode_trip(slot, trip, point);
            let (last_slot, trips, work) = &mut so_far[vehicle];
            if let Some(r) = last_slot.replace(s) {
                match self.follows.get(&(r, s)) {
                    Some(&next) => point.set(next, 1.0),
                    None => point.lacks("follows", (r + 1, s + 1)),
                }
            }
            *trips += 1.0;
            *work += trip.arcs().map(|(from, to)| self.network.lag(from, to, Link::Direct)).sum::<f64>();
            self.trip_numbers.iter().for_each(|numbers| point.set(numbers[s], *trips));
            self.working_times.iter().for_each(|times| point.set(times[s], *work));
        }
    }

    fn decode(&self, point: &Point) -> Plan {
        let follows = |r, s| self.follows.get(&(r, s)).is_some_and(|&next| point.is_set(next));
        let count = self.slots.len();
        let route = |first| {
            let chain = std::iter::successors(Some(first), |&r| (r..count).find(|&s| follows(r, s)));
            let arcs = chain.flat_map(|r: usize| self.slots[r].arcs.walks(point)).flatten();
            arcs.map(|arc| self.network.original(arc.to)).collect_vec()
        };
        Plan::of((0..count).filter(|&s| !(0..s).any(|r| follows(r, s))).map(route))
    }
}
