//! What every trip of every plan keeps to. Node 0 is the depot.

use itertools::Itertools;

use super::super::MultiTrip;
use super::super::instance::{PickupsCome, WindowAppliesTo};
use crate::problems::verifier::{Leg, Rules, earliest_of_use, least_bins, leeway, room};

pub(super) struct Trips<'a> {
    pub instance: &'a MultiTrip,
    /// By node: when service can start. At the depot, loading starts and unloading ends within these.
    pub opens: Vec<f64>,
    pub closes: Vec<f64>,
    /// By node: the least time from the start of loading.
    lead: Vec<f64>,
    /// The most that a vehicle works.
    pub day: f64,
}

impl<'a> Trips<'a> {
    pub fn new(instance: &'a MultiTrip) -> Trips<'a> {
        let windows = instance.customers.iter().map(|customer| match instance.window_applies_to {
            WindowAppliesTo::Start => (customer.window.opens, customer.window.closes),
            WindowAppliesTo::WholeService => (customer.window.opens, customer.window.closes - customer.service),
        });
        let depot = instance.depot.window;
        let relaxed = |limit: f64| leeway(limit, instance.customers.len());
        let windows = [(depot.opens, depot.closes)].into_iter().chain(windows);
        let (opens, closes): (Vec<_>, Vec<_>) = windows.map(|(opens, closes)| (opens, relaxed(closes))).unzip();
        let day = (closes[0] - opens[0]).min(relaxed(instance.fleet.max_working_time));
        let mut rules = Trips { instance, lead: vec![0.0; opens.len()], opens, closes, day };
        if rules.closes.iter().any(|closes| closes.is_finite()) {
            let releases = instance.customers.iter().map(|customer| customer.release);
            let later = rules.opens.iter().copied().chain(releases).filter(|&moment| moment > depot.opens);
            let begins = earliest_of_use(depot.opens, later.chain(rules.closes.iter().copied()), instance.all_work());
            rules.lead = rules.least_labels(0.0, |from, lead, to| Some(lead + rules.road(from, to)?.time));
            rules.opens =
                rules.least_labels(begins, |from, start, to| rules.arrival(from, start, to, rules.road(from, to)?));
            let latest = rules.least_labels(-rules.closes[0], |to, start, from| {
                Some((start + rules.leg(from, to)?.time).max(-rules.closes[from]))
            });
            rules.closes = latest.into_iter().map(|negated| -negated).collect();
        }
        rules
    }

    /// Dijkstra's algorithm from the depot.
    fn least_labels(&self, first: f64, extend: impl Fn(usize, f64, usize) -> Option<f64>) -> Vec<f64> {
        let mut labels = vec![f64::INFINITY; self.opens.len()];
        labels[0] = first;
        let mut open = (0..labels.len()).collect_vec();
        while let Some(position) = open.iter().position_min_by(|&&a, &&b| labels[a].total_cmp(&labels[b])) {
            let from = open.swap_remove(position);
            for &to in &open {
                labels[to] = extend(from, labels[from], to).map_or(labels[to], |label| label.min(labels[to]));
            }
        }
        labels
    }

    /// The earliest start after a leg, if that is in time. A trip is loaded no sooner than each of its releases.
    fn arrival(&self, from: usize, start: f64, to: usize, leg: Leg) -> Option<f64> {
        let released = if to == 0 { start } else { self.instance.customer(to).release + self.lead[from] };
        Some((start.max(released) + leg.time).max(self.opens[to])).filter(|&start| start <= self.closes[to])
    }

    /// As `leg`, whatever the time.
    fn road(&self, from: usize, to: usize) -> Option<Leg> {
        let instance = self.instance;
        let road = instance.travel.road(instance.location(from), instance.location(to))?;
        let [tail, head] = [from, to].map(|node| (node != 0).then(|| instance.customer(node)));
        let is_in_order = match (instance.pickups_come, tail, head) {
            (PickupsCome::Anywhere, ..) | (_, _, None) => true,
            (_, Some(tail), Some(head)) => head.has_pickup || !tail.has_pickup,
            (rule, None, Some(head)) => rule == PickupsCome::Last || !head.has_pickup,
        };
        let has_room = tail.zip(head).is_none_or(|(tail, head)| {
            (0..instance.fleet.capacity.len()).all(|it| {
                let loads = [
                    tail.deliver[it] + head.deliver[it],
                    tail.pickup[it] + head.deliver[it],
                    tail.pickup[it] + head.pickup[it],
                ];
                loads.into_iter().all(|load| load <= room(instance.fleet.capacity[it]))
            })
        });
        let before = tail.map_or(instance.depot.load_time, |tail| tail.service);
        let time = before + road.time + head.map_or(instance.depot.unload_time, |_| 0.0);
        (from != to && is_in_order && has_room).then_some(Leg { cost: instance.fleet.rates.of(road), time })
    }

    /// How many trips must enter a set of customers.
    pub fn least_trips(&self, nodes: &[usize]) -> usize {
        let by_load = (0..self.instance.fleet.capacity.len()).map(|dimension| {
            let customers = nodes.iter().map(|&node| self.instance.customer(node));
            let (off, on) =
                customers.fold((0.0, 0.0), |sums, it| (sums.0 + it.deliver[dimension], sums.1 + it.pickup[dimension]));
            least_bins(f64::max(off, on), self.instance.fleet.capacity[dimension])
        });
        by_load.fold(1, usize::max).min(nodes.len())
    }
}

impl Rules for Trips<'_> {
    fn windows(&self) -> [&[f64]; 2] {
        [&self.opens, &self.closes]
    }

    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        self.road(from, to).filter(|&leg| self.arrival(from, self.opens[from], to, leg).is_some())
    }

    fn day(&self) -> f64 {
        self.day
    }

    /// Nobody waits after the last opening or release.
    fn horizon(&self) -> f64 {
        let moments = self.opens.iter().copied().chain(self.instance.customers.iter().map(|customer| customer.release));
        moments.filter(|moment| moment.is_finite()).fold(0.0, f64::max) + self.instance.all_work()
    }

    fn dimensions(&self) -> Vec<(&str, f64)> {
        self.instance
            .products
            .dimensions
            .iter()
            .map(String::as_str)
            .zip(self.instance.fleet.capacity.iter().copied())
            .collect()
    }

    fn orders(&self, node: usize, dimension: usize) -> [f64; 2] {
        let customer = self.instance.customer(node);
        [customer.deliver[dimension], customer.pickup[dimension]]
    }
}
