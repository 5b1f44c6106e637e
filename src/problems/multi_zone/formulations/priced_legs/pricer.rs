//! The cheapest legs. A leg passes one moment at which its vehicle is empty. What comes before that and what comes after
//! share nothing but the time, so each is labelled on its own, and they are joined there.

use itertools::Itertools;

use super::super::calls::{Call, Move, calls, link};
use super::Rows;
use super::side::{Label, Runs, Side};
use crate::columns::pricing::SLACK;
use crate::search::Budget;

/// The most pairs of customers within the sides.
const MOST_PAIRS: usize = 20_000_000;

pub(super) struct Pricer<'a> {
    rows: Rows<'a>,
    deliveries: Vec<Side>,
    pickups: Vec<Side>,
    /// Where a vehicle can be empty without having delivered: the garage, and the supply points after unloading.
    idle: Vec<Call>,
    /// For each of those, and then for each side's deliveries: its moves to an end without any pickup.
    endings: Vec<Vec<(Call, Move)>>,
}

pub(super) struct Priced {
    /// Each with its reduced cost.
    pub legs: Vec<(f64, Vec<Call>)>,
    /// After exact pricing, the reduced costs of a plan's legs are together at most this far below 0.
    pub shortfall: f64,
}

/// The ways to be empty at one call.
struct Tail {
    call: Call,
    /// The earliest first, so the cheapest last.
    ways: Vec<Way>,
}

#[derive(Clone, Copy)]
struct Way {
    /// When the vehicle can leave, and at what reduced cost.
    time: f64,
    cost: f64,
    /// The side and the label of its deliveries.
    run: Option<(usize, Label)>,
}

/// A way to start at a pickup.
#[derive(Clone, Copy)]
struct Approach {
    time: f64,
    cost: f64,
    tail: usize,
    way: usize,
}

impl Tail {
    fn least_cost(&self) -> f64 {
        self.ways.last().map_or(f64::INFINITY, |way| way.cost)
    }

    /// The cheapest that can leave by then.
    fn by(&self, time: f64) -> Option<&Way> {
        self.ways.iter().rfind(|way| way.time <= time + SLACK)
    }
}

/// The cheapest of some approaches, which come the earliest first, that starts by then.
#[inline]
fn by(approaches: &[Approach], time: f64) -> Option<&Approach> {
    approaches.iter().rfind(|approach| approach.time <= time)
}

impl<'a> Pricer<'a> {
    /// `None` if a supply point has too many customers, or the time runs out.
    pub fn new(rows: Rows<'a>, budget: &Budget) -> Option<Pricer<'a>> {
        let instance = rows.0;
        let pairs: usize = instance.supply_points().map(|supply| instance.data().members(supply).len().pow(2)).sum();
        let calls = (pairs <= MOST_PAIRS).then(|| calls(instance))?;
        let those =
            |is_wanted: &dyn Fn(Call) -> bool| calls.iter().copied().filter(|&call| is_wanted(call)).collect_vec();
        let (mut deliveries, mut pickups) = (Vec::new(), Vec::new());
        for at in instance.supply_points() {
            let departures =
                those(&|call| matches!(call, Call::Departure { supply, loaded: true, .. } if supply == at));
            let zone = those(&|call| matches!(call, Call::Delivery(node) if instance.allows(node, at)));
            deliveries.push(Side::new(rows, departures, &zone));
            let collected = those(&|call| matches!(call, Call::Pickup { sink, .. } if sink == at));
            pickups.push(Side::new(rows, vec![Call::Arrival { supply: at, unloads: true }], &collected));
            (!budget.is_spent()).then_some(())?;
        }
        let idle = those(&|call| matches!(call, Call::Garage | Call::Departure { loaded: false, .. }));
        let mut ends = those(&|call| matches!(call, Call::Arrival { unloads: false, .. }));
        ends.push(Call::Sink);
        let tails = idle.iter().copied().chain(deliveries.iter().flat_map(|side| &side.stops).map(|stop| stop.call));
        let endings =
            tails.map(|tail| ends.iter().filter_map(|&end| Some((end, link(instance, tail, end)?))).collect());
        Some(Pricer { rows, endings: endings.collect(), deliveries, pickups, idle })
    }

    /// First it changes the duals so that no leg without customers has a negative reduced cost. Each other leg has a
    /// first pickup, or else a last delivery, and no two of a plan's have the same. The shortfall sums the cheapest for
    /// each. It is exact without a `width`, and `None` if it takes too long.
    pub fn price(&self, duals: &mut [f64], width: Option<usize>, budget: &Budget) -> Option<Priced> {
        let rows = self.rows;
        let mut legs = self.settle_idle_legs(duals);
        let duals = &*duals;
        let label = |side: &Side| side.label(rows, duals, width, budget);
        let delivered: Vec<_> = self.deliveries.iter().map(label).collect::<Option<_>>()?;
        let tails = self.tails(&delivered, duals);
        let beginning = |tail: &Tail, way: &Way| match way.run {
            Some((side, label)) => self.deliveries[side].calls(&delivered[side], label).into_iter().rev().collect(),
            None => vec![tail.call],
        };
        let mut least = vec![0.0_f64; rows.0.customers().end];

        for (tail, endings) in tails.iter().zip(&self.endings).skip(self.idle.len()) {
            let ended = endings.iter().filter_map(|&(end, Move { cost, time, .. })| {
                let way = tail.by(end.window(rows.0).closes - time)?;
                Some((way.cost + cost - rows.earned(end, duals), way, end))
            });
            if let Some((cost, way, end)) = ended.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < 0.0) {
                least[tail.call.node()] = cost;
                legs.push((cost, [beginning(tail, way), vec![end]].concat()));
            }
        }

        let by_cost = (0..tails.len()).filter(|&tail| !tails[tail].ways.is_empty());
        let by_cost = by_cost.sorted_by(|&a, &b| tails[a].least_cost().total_cmp(&tails[b].least_cost()));
        let by_cost = by_cost.map(|tail| (tail, tails[tail].ways[0].time, tails[tail].least_cost())).collect_vec();
        let approaches = rows.0.pickups().map(|pickup| self.approaches(pickup, &tails, &by_cost)).collect_vec();
        for side in &self.pickups {
            let runs = label(side)?;
            for (node, front) in side.stops.iter().map(|stop| stop.call.node()).zip(&runs.fronts) {
                let approaches = &approaches[node - rows.0.pickups().start];
                let joined = front.iter().filter_map(|label| {
                    by(approaches, SLACK - label.time).map(|approach| (approach.cost + label.cost, approach, label))
                });
                if let Some((cost, approach, &label)) =
                    joined.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 < 0.0)
                {
                    least[node] = least[node].min(cost);
                    let tail = &tails[approach.tail];
                    legs.push((cost, [beginning(tail, &tail.ways[approach.way]), side.calls(&runs, label)].concat()));
                }
            }
        }
        Some(Priced { legs, shortfall: -least.iter().sum::<f64>() })
    }

    /// Raises the price of leaving a supply point until going home from it does not pay, and lowers the prize for
    /// arriving at one until driving there idly does not. Returns the legs that did pay, at their new reduced costs.
    fn settle_idle_legs(&self, duals: &mut [f64]) -> Vec<(f64, Vec<Call>)> {
        let rows = self.rows;
        let legs =
            self.idle.iter().zip(&self.endings).flat_map(|(&tail, endings)| endings.iter().map(move |end| (tail, end)));
        let reduced_cost = |(tail, (end, way)): (Call, &(Call, Move)), duals: &[f64]| {
            way.cost - rows.earned(tail, duals) - rows.earned(*end, duals)
        };
        let mut paying = Vec::new();
        for leg @ (tail, &(end, _)) in legs.sorted_by_key(|(_, (end, _))| *end != Call::Sink) {
            let cost = reduced_cost(leg, duals);
            if let Some((row, sign)) = rows.term(end).or(rows.term(tail)).filter(|_| cost < 0.0) {
                duals[row] += sign * cost;
                paying.push(leg);
            }
        }
        paying.into_iter().map(|leg @ (tail, &(end, _))| (reduced_cost(leg, duals), vec![tail, end])).collect()
    }

    /// In the order of the endings.
    fn tails(&self, delivered: &[Runs], duals: &[f64]) -> Vec<Tail> {
        let instance = self.rows.0;
        let idle = self.idle.iter().map(|&call| {
            let way = Way { time: call.window(instance).opens, cost: -self.rows.earned(call, duals), run: None };
            Tail { call, ways: vec![way] }
        });
        let after_deliveries = self.deliveries.iter().zip(delivered).enumerate().flat_map(|(number, (side, runs))| {
            side.stops.iter().zip(&runs.fronts).map(move |(stop, front)| {
                let service = stop.call.service(instance);
                let way =
                    |&label: &Label| Way { time: label.time + service, cost: label.cost, run: Some((number, label)) };
                Tail { call: stop.call, ways: front.iter().map(way).collect() }
            })
        });
        idle.chain(after_deliveries).collect()
    }

    /// The ways to start at a pickup that no other is both earlier and cheaper than. `by_cost` has the tails with their
    /// earliest times and least costs, the cheapest first.
    fn approaches(&self, pickup: usize, tails: &[Tail], by_cost: &[(usize, f64, f64)]) -> Vec<Approach> {
        let data = self.rows.0.data();
        let window = data.windows[pickup];
        let mut approaches = Vec::<Approach>::new();
        for &(tail, earliest, least_cost) in by_cost.iter().filter(|tail| tail.1 <= window.closes + SLACK) {
            if approaches.first().is_some_and(|first| first.time <= window.opens && first.cost <= least_cost) {
                break;
            }
            // A missing road takes longer than any window allows.
            let drive = data.drives.drive_into(tails[tail].call.node(), pickup);
            let is_of_use = |approaches: &[Approach], time: f64, cost: f64| {
                time <= window.closes + SLACK && by(approaches, time).is_none_or(|known| cost < known.cost)
            };
            if !is_of_use(&approaches, window.opens.max(earliest + drive.time), least_cost + drive.cost) {
                continue;
            }
            for (way, &Way { time, cost, .. }) in tails[tail].ways.iter().enumerate() {
                let (time, cost) = (window.opens.max(time + drive.time), cost + drive.cost);
                if is_of_use(&approaches, time, cost) {
                    approaches.retain(|known| known.time < time || known.cost < cost);
                    let place = approaches.partition_point(|known| known.time < time);
                    approaches.insert(place, Approach { time, cost, tail, way });
                }
            }
        }
        approaches
    }
}
