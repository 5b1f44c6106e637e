//! The search for a job's cheapest place in one route. Spans give a price in constant time. Where they do not know all
//! rules, the few places that they leave are timed in full.

use smallvec::SmallVec;

use super::route::{LATENESS, LIMITS, OVERLOAD, Route};
use super::span::Span;
use crate::domain::larger;
use crate::problems::mixed_fleet::data::Driver;
use crate::problems::mixed_fleet::instance::{Leg, NOWHERE};
use crate::search::kernel::Scan;

/// In a route with no more nodes than this, a reload may come with a customer anywhere, and not only beside another.
const SHORT_ROUTE: usize = 12;

/// One or two nodes, each with the gap that it goes in. In one gap, they come in this order.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    first: (usize, usize),
    second: Option<(usize, usize)>,
}

impl Place {
    pub(super) fn insert_into(self, mut insert: impl FnMut(usize, usize)) {
        self.second.into_iter().chain([self.first]).for_each(|(gap, node)| insert(gap + 1, node));
    }
}

/// A route that is scanned.
pub(super) struct Scanner<'a, 's, 'r> {
    driver: Driver<'a>,
    route: &'a Route,
    scan: &'s mut Scan<'r, Place>,
    /// What any insertion changes the price by at the least: the vehicle if it is unused, less the lateness that a detour might
    /// cure.
    floor: f64,
}

/// What the legs of a detour add to a route.
#[inline]
fn detour(legs: &[Leg], direct: Leg) -> Leg {
    let add = |sum: Leg, leg: &Leg| Leg {
        time: sum.time + leg.time,
        distance: sum.distance + leg.distance,
        work: 0.0,
        cost: sum.cost + leg.cost,
    };
    legs.iter().fold(Leg { time: -direct.time, distance: -direct.distance, work: 0.0, cost: -direct.cost }, add)
}

impl<'a, 's, 'r> Scanner<'a, 's, 'r> {
    #[inline]
    pub fn new(driver: Driver<'a>, route: &'a Route, scan: &'s mut Scan<'r, Place>) -> Self {
        let fixed = if route.is_used() { 0.0 } else { driver.vehicle.fixed_cost };
        let floor = fixed - scan.weights[LATENESS] * route.score.excess[LATENESS];
        Scanner { driver, route, scan, floor }
    }

    /// `span` is that of the whole route with the new stops, where times matter.
    #[inline]
    fn offer(&mut self, place: Place, added: Leg, overload: f64, span: impl FnOnce() -> Span) {
        let (driver, route, weights) = (&self.driver, self.route, self.scan.weights);
        let mut price = self.floor + added.cost + weights[OVERLOAD] * overload;
        if price >= self.scan.to_beat {
            return;
        }
        let (total, stops) = (route.timing.total, route.stop_count());
        let more = 1 + usize::from(place.second.is_some());
        let with = driver.passed_limits(total.time + added.time, total.distance + added.distance, stops + more);
        if with > 0.0 {
            price += weights[LIMITS] * (with - driver.passed_limits(total.time, total.distance, stops));
        }
        let mut lateness = if driver.data.is_timed { span().lateness(driver.vehicle.max_duration) } else { 0.0 };
        if !driver.is_plainly_timed() && price + weights[LATENESS] * lateness < self.scan.to_beat {
            let mut nodes = SmallVec::<[usize; 32]>::from_slice(&route.nodes);
            place.insert_into(|position, node| nodes.insert(position, node));
            lateness = larger(lateness, driver.exact_lateness(&nodes));
        }
        self.scan.offer(price + weights[LATENESS] * lateness, place);
    }

    /// However short the drives are, a stop in this gap makes a lateness that costs this much.
    #[inline]
    fn least_lateness(&self, gap: usize, node: usize) -> f64 {
        let timing = &self.route.timing;
        let Some((before, after)) = timing.before.get(gap).zip(timing.after.get(gap + 1)) else { return 0.0 };
        let window = self.driver.data.sites[node].window;
        let warp = larger(before.end() - window.closes, window.opens - after.latest());
        self.scan.weights[LATENESS] * (before.warp + after.warp + larger(warp, 0.0))
    }

    #[inline]
    pub fn customer(&mut self, node: usize) {
        let (driver, route) = (self.driver, self.route);
        let (timing, rough) = (&route.timing, driver.rough_distances(node));
        for gaps in timing.docks.windows(2).map(|ends| ends[0]..ends[1]) {
            // Most trips near a customer are full, wherever it would go.
            let overload = timing.loads.added_by_customer(&driver, node, gaps.start, gaps.end - 1);
            let least = self.floor + self.scan.weights[OVERLOAD] * overload;
            if least > 0.0 && least >= self.scan.to_beat {
                continue;
            }
            for gap in gaps {
                let (from, to) = (route.nodes[gap], route.nodes[gap + 1]);
                let by_distance = rough
                    .as_ref()
                    .filter(|_| from != NOWHERE && to != NOWHERE)
                    .map_or(0.0, |(rate, rows)| rate * rows.by_way_of(from, to));
                if least + by_distance - timing.legs[gap].cost >= self.scan.to_beat {
                    continue;
                }
                let least = least + self.least_lateness(gap, node);
                if least > 0.0 && least >= self.scan.to_beat {
                    continue;
                }
                let (there, onward) = (driver.leg_into(from, node), driver.leg(node, to));
                if least + there.cost + onward.cost - timing.legs[gap].cost < self.scan.to_beat {
                    let own = Span::at(driver.data.sites[node].window, there.work);
                    self.offer(
                        Place { first: (gap, node), second: None },
                        detour(&[there, onward], timing.legs[gap]),
                        timing.loads.added_by_customer(&driver, node, gap, gap),
                        || timing.before[gap].then(there.time, own).then(onward.time, timing.after[gap + 1]),
                    );
                }
            }
        }
    }

    /// From each gap for the pickup it goes on through the route, for as long as the load and the delay leave any hope.
    pub fn shipment(&mut self, [pickup, delivery]: [usize; 2]) {
        let (driver, route, weights) = (self.driver, self.route, self.scan.weights);
        let (timing, nodes, is_timed) = (&route.timing, &route.nodes, driver.data.is_timed);
        let at = |node: usize, leg: Leg| Span::at(driver.data.sites[node].window, leg.work);
        let gaps = timing.legs.len();
        // By gap: the legs to the delivery and on, and the least that a delivery there or later adds.
        let mut ends = SmallVec::<[([Leg; 2], f64); 64]>::new();
        for gap in (0..gaps).rev() {
            let legs = [driver.leg_into(nodes[gap], delivery), driver.leg(delivery, nodes[gap + 1])];
            let own = detour(&legs, timing.legs[gap]).cost + self.least_lateness(gap, delivery);
            ends.push((legs, ends.last().map_or(own, |later| own.min(later.1))));
        }
        ends.reverse();

        for first in 0..gaps {
            let mut overload = timing.loads.added_by_shipment(&driver, pickup, first);
            let least = self.floor + weights[OVERLOAD] * overload + self.least_lateness(first, pickup);
            if least > 0.0 && least >= self.scan.to_beat {
                continue;
            }
            let there = driver.leg_into(nodes[first], pickup);
            let mut head =
                if is_timed { timing.before[first].then(there.time, at(pickup, there)) } else { Span::default() };
            let place = |second: usize| Place { first: (first, pickup), second: Some((second, delivery)) };
            let (across, onward) = (driver.leg(pickup, delivery), ends[first].0[1]);
            self.offer(place(first), detour(&[there, across, onward], timing.legs[first]), overload, || {
                head.then(across.time, at(delivery, across)).then(onward.time, timing.after[first + 1])
            });

            let mut drive = driver.leg(pickup, nodes[first + 1]);
            let for_pickup = detour(&[there, drive], timing.legs[first]);
            for (second, &([there, onward], cheapest)) in ends.iter().enumerate().skip(first + 1) {
                overload = larger(overload, timing.loads.added_by_shipment(&driver, pickup, second));
                if is_timed {
                    head = head.then(drive.time, route.span_at(&driver, second));
                }
                let so_far = self.floor + for_pickup.cost + weights[OVERLOAD] * overload;
                if so_far + larger(cheapest, weights[LATENESS] * head.warp) >= self.scan.to_beat {
                    break;
                }
                self.offer(place(second), detour(&[for_pickup, there, onward], timing.legs[second]), overload, || {
                    head.then(there.time, at(delivery, there)).then(onward.time, timing.after[second + 1])
                });
                drive = timing.legs[second];
            }
        }
    }

    /// A customer together with a reload before or after it, which is priced by working the route out anew.
    pub fn customer_with_reload(&mut self, node: usize) {
        let (driver, route) = (self.driver, self.route);
        let (nodes, docks) = (&route.nodes, &route.timing.docks);
        if docks.len() - 2 >= driver.vehicle.reloads.most {
            return;
        }
        let relief = route.score.penalty(&self.scan.weights);
        let is_beside_a_dock = |gap: &usize| docks.contains(gap) || docks.contains(&(gap + 1));
        for gap in (0..nodes.len() - 1).filter(|gap| nodes.len() <= SHORT_ROUTE || is_beside_a_dock(gap)) {
            for is_first in [true, false]
                .into_iter()
                .filter(|&is_first| driver.instance.is_stop(nodes[gap + usize::from(is_first)]))
            {
                let way = |reload: usize| {
                    let [a, b] = if is_first { [node, reload] } else { [reload, node] };
                    let legs = [driver.leg(nodes[gap], a), driver.leg(a, b), driver.leg(b, nodes[gap + 1])];
                    (detour(&legs, route.timing.legs[gap]).cost, Place { first: (gap, a), second: Some((gap, b)) })
                };
                let cheapest = driver.vehicle.reloads.at.iter().copied().map(way).min_by(|a, b| a.0.total_cmp(&b.0));
                let least = self.least_lateness(gap, node) - relief;
                if let Some((_, place)) = cheapest.filter(|&(cost, _)| cost + least < self.scan.to_beat) {
                    let mut longer =
                        Route { vehicle_type: route.vehicle_type, nodes: nodes.clone(), ..Route::default() };
                    place.insert_into(|position, node| longer.nodes.insert(position, node));
                    longer.refresh(&driver);
                    self.scan.offer((longer.score - route.score).penalised(&self.scan.weights), place);
                }
            }
        }
    }
}
