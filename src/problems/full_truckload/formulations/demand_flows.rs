//! A relaxation in which trucks flow between classes of identical requests, and resources serve any number at once.
//! See `models/full-truckload-demand-flows.md`.

use itertools::{Itertools, iproduct};

use super::network::Network;
use crate::domain::paths::least_labels;
use crate::domain::{TOLERANCE, Window};
use crate::milp::arcs::{Arc, Arcs, used, weighted};
use crate::milp::{Expression, Model, Variable, constraint};
use crate::problems::full_truckload::FullTruckload;
use crate::solve::Bounding;

/// With more arcs than this, only the bound of each request alone is given.
const MOST_ARCS: usize = 150_000;

/// With more steps than this, which take a few seconds, no peaks are looked for.
const MOST_PEAK_STEPS: usize = 300_000_000;

pub(crate) fn relax(instance: &FullTruckload, bounding: &Bounding<FullTruckload>) {
    let stage = bounding.stage("demand flows");
    let network = Network::new(instance, None);
    stage.prove(network.pickups().map(|pickup| least_share(&network, pickup)).sum());

    let classes = network.classes();
    let served = |kind: usize| classes.iter().filter(|class| network.allows(kind, class[0], class[0] + 1)).count();
    if network.kinds().map(|kind| served(kind).pow(2)).sum::<usize>() <= MOST_ARCS && !bounding.budget().is_spent() {
        stage.prove_by(&build(&network, &classes), bounding.budget());
    }
}

/// The least that a request costs: its approach, its haul, and their share of a truck's day and fixed cost.
fn least_share(network: &Network, pickup: usize) -> f64 {
    let on_kind = |kind: usize| {
        let truck = network.data.kinds[kind].truck;
        let rent = truck.fixed_cost / (truck.window.closes - truck.window.opens + TOLERANCE);
        let cost = |from, to| {
            network
                .allows(kind, from, to)
                .then(|| network.leg(kind, from, to))
                .map_or(f64::INFINITY, |leg| leg.cost + rent * leg.time)
        };
        cost(pickup, pickup + 1)
            + (0..network.len()).step_by(2).map(|from| cost(from, pickup)).fold(f64::INFINITY, f64::min)
    };
    network.kinds().map(on_kind).fold(f64::INFINITY, f64::min)
}

/// An arc leads from a delivery of one class through the pickup to a delivery of the next.
struct Move {
    kind: usize,
    /// The sum, over the trucks on the arc, of the start of the delivery that they come from.
    clock: Option<Variable>,
    /// The least time from that delivery to the next.
    lag: f64,
}

/// Node `c + 1` is the class whose pickups are `classes[c]`.
fn build(network: &Network, classes: &[Vec<usize>]) -> Model {
    let mut model = Model::new();
    let ends = iproduct!(network.kinds(), 0..=classes.len(), 0..=classes.len());
    let moves =
        ends.filter_map(|(kind, from, to)| add_move(&mut model, network, classes, kind, from, to)).collect_vec();
    let moves = Arcs::new(classes.len() + 1, moves);

    for (class, pickups) in (1..).zip(classes) {
        model.row("serve_all", class, constraint!(used(moves.entering(class)) == pickups.len() as f64));
        for kind in network.kinds() {
            let (arrive, leave) = (
                || moves.entering(class).filter(|arc| arc.data.kind == kind),
                || moves.leaving(class).filter(|arc| arc.data.kind == kind),
            );
            let clock =
                |arcs: &mut dyn Iterator<Item = &Arc<Move>>| arcs.filter_map(|arc| arc.data.clock).sum::<Expression>();
            model.row("same_truck", (class, kind), constraint!(used(arrive()) == used(leave())));
            model.row(
                "time_passes",
                (class, kind),
                constraint!(clock(&mut leave()) >= clock(&mut arrive()) + weighted(arrive(), |arc| arc.data.lag)),
            );
        }
    }
    let all = model.integer("all_trucks", (), 0.0..=network.instance.trucks.len() as f64);
    model.row("count_all_trucks", (), constraint!(used(moves.leaving(0)) == all));
    let peaks = peaks(network, classes);
    for kind in network.kinds() {
        let trucks = model.integer("trucks", kind, 0.0..=network.trucks[kind].len() as f64);
        model.charge(network.data.kinds[kind].truck.fixed_cost * trucks);
        model.row(
            "count_trucks",
            kind,
            constraint!(used(moves.leaving(0).filter(|arc| arc.data.kind == kind)) == trucks),
        );
        for (number, peak) in peaks.iter().enumerate() {
            let served = used(peak.iter().flat_map(|&class| moves.entering(class)).filter(|arc| arc.data.kind == kind));
            model.row("peak", (number, kind), constraint!(served <= trucks));
        }
    }
    model
}

/// Sets of classes of which no truck can serve two requests, by any way round. Sums of times do not see this: they
/// let one truck go back in time, through a flexible class, at the expense of another that has time to spare.
fn peaks(network: &Network, classes: &[Vec<usize>]) -> Vec<Vec<usize>> {
    if classes.len().pow(3) * network.kinds().count() > MOST_PEAK_STEPS {
        return Vec::new();
    }
    let pickup = |class: usize| classes[class - 1][0];
    let windows = &network.windows;
    let lag = |from, to| network.kinds().map(|kind| network.lag(kind, from, to)).fold(f64::INFINITY, f64::min);
    // For each class, the earliest that a truck which has served it can reach each class's pickup.
    let next_pickups = |first: usize| {
        let leaves = |from: usize, time: f64| match from {
            0 => (pickup(first) + 1, time),
            _ => (pickup(from) + 1, time + lag(pickup(from), pickup(from) + 1)),
        };
        least_labels(classes.len() + 1, windows[pickup(first) + 1].opens, |from, time, to| {
            let (delivery, time) = leaves(from, time);
            time + lag(delivery, pickup(to))
        })
    };
    let reached = (1..=classes.len()).map(next_pickups).collect_vec();
    let can_precede = |a: usize, b: usize| reached[a - 1][b] <= windows[pickup(b)].closes + TOLERANCE;
    let clash = |a: usize, b: usize| !can_precede(a, b) && !can_precede(b, a);
    let rigid = (1..=classes.len()).filter(|&class| classes[class - 1].len() == 1 || clash(class, class));
    let rigid = rigid.sorted_by(|&a, &b| windows[pickup(a)].closes.total_cmp(&windows[pickup(b)].closes)).collect_vec();
    let grow = |seed: usize| {
        let mut peak = Vec::new();
        for &class in rigid[seed..].iter().chain(rigid[..seed].iter().rev()) {
            if peak.iter().all(|&other| clash(class, other)) {
                peak.push(class);
            }
        }
        peak.into_iter().sorted().collect_vec()
    };
    (0..rigid.len()).map(grow).filter(|peak| peak.len() > 1 || classes[peak[0] - 1].len() > 1).unique().collect()
}

fn add_move(
    model: &mut Model,
    network: &Network,
    classes: &[Vec<usize>],
    kind: usize,
    from: usize,
    to: usize,
) -> Option<Arc<Move>> {
    // The first request of one class and the last of the next stand for all. They differ if the class has two.
    let delivery = from.checked_sub(1).map_or(0, |class| classes[class][0] + 1);
    let pickup = to.checked_sub(1).and_then(|class| classes[class].last().copied()).unwrap_or(0);
    let legs = [Some((delivery, pickup)), (to != 0).then_some((pickup, pickup + 1))].into_iter().flatten();
    legs.clone().all(|(from, to)| network.allows(kind, from, to)).then_some(())?;

    let size = |class: usize| class.checked_sub(1).map_or(network.trucks[kind].len(), |class| classes[class].len());
    let most = (size(from).min(size(to)) - usize::from(from == to)) as f64;
    let trucks = model.integer("move", (from, to, kind), 0.0..=most);
    model.charge(legs.clone().map(|(from, to)| network.leg(kind, from, to).cost).sum::<f64>() * trucks);

    let approach = network.lag(kind, delivery, pickup);
    let windows = &network.windows;
    let Window { opens, closes } = if from == 0 { Window { opens: 0.0, closes: 0.0 } } else { windows[delivery] };
    let closes = closes.min(windows[pickup].closes - approach).max(opens);
    let clock = (from != 0).then(|| {
        let clock = model.continuous("clock", (from, to, kind), 0.0..=most * closes.max(0.0));
        model.row("not_before", (from, to, kind), constraint!(clock >= opens * trucks));
        model.row("not_after", (from, to, kind), constraint!(clock <= closes * trucks));
        clock
    });
    // Waiting for a window counts as far as even the latest truck would have to.
    let lag = if to == 0 {
        0.0
    } else {
        (approach.max(windows[pickup].opens - closes) + network.lag(kind, pickup, pickup + 1))
            .max(windows[pickup + 1].opens - closes)
    };
    Some(Arc { from, to, used: trucks, data: Move { kind, clock, lag } })
}
