//! The search for a customer's cheapest gap in one route, which takes most of the route search's time. Nearly all gaps
//! are dismissed by a rough cost and by the penalties that they cannot avoid.

use std::ops::Range;

use super::route::{LATENESS, OVERLOAD, Route};
use super::routes::Place;
use crate::domain::LEEWAY;
use crate::problems::multi_trip::data::ProblemData;
use crate::search::kernel::Scan;

#[inline]
pub(super) fn trips(data: &ProblemData, route: &Route, scan: &mut Scan<Place>) {
    // A detour can save time, but no more than the route is late.
    let relief = scan.weights[LATENESS] * route.score.excess[LATENESS];
    for trip in 0..route.trip_count() {
        // Most trips near a customer are full, wherever it would go.
        let penalty = scan.weights[OVERLOAD] * route.timing.loads.least_added_overload(data, trip, scan.customer);
        if penalty > relief && penalty - relief >= scan.to_beat {
            continue;
        }
        let node = scan.customer;
        let trip = Trip { data, route, trip, least_penalty: penalty - relief };
        match data.drives.rough_costs(node) {
            Some(costs) => trip.scan(scan, |from, to| costs.by_way_of(from, to)),
            None => trip.scan(scan, |from, to| data.drive(from, node).cost + data.drive(node, to).cost),
        }
    }
}

struct Trip<'a> {
    data: &'a ProblemData,
    route: &'a Route,
    trip: usize,
    /// No gap changes the penalties by less.
    least_penalty: f64,
}

impl Trip<'_> {
    /// `by_way` is the cost from one node to another by way of the customer.
    #[inline(always)]
    fn scan(&self, scan: &mut Scan<Place>, by_way: impl Fn(usize, usize) -> f64) {
        let Trip { data, route, .. } = *self;
        let prices = |gaps: Range<usize>| {
            let ends = route.nodes[gaps.start..=gaps.end].windows(2).zip(&route.timing.drives[gaps.clone()]);
            ends.map(|(ends, direct)| by_way(ends[0], ends[1]) - direct.cost + self.least_penalty).zip(gaps)
        };
        let gaps = route.gaps_of(self.trip);
        if data.is_timed {
            let stop = &data.nodes[scan.customer];
            let (closes, ends) = (stop.window.closes + LEEWAY, stop.window.opens + stop.service);
            let (schedule, weight) = (&route.timing.schedule, scan.weights[LATENESS]);
            // Without the triangle inequality a detour can have a negative cost, so this may miss a late place.
            let most_warp = (scan.to_beat - self.least_penalty).max(0.0) / weight;
            for (price, gap) in prices(schedule.gaps_within(gaps, closes + most_warp, ends - most_warp)) {
                self.offer(price + weight * schedule.gaps[gap].least_warp_with(closes, ends), gap, scan);
            }
        } else if data.loads_mix || data.max_work.is_finite() {
            prices(gaps).for_each(|(price, gap)| self.offer(price, gap, scan));
        } else {
            // All gaps have the same penalty. The cheapest is found without branches, which could not be foreseen.
            let cheaper =
                |best: (f64, usize), next: (f64, usize)| std::hint::select_unpredictable(next.0 < best.0, next, best);
            let (price, gap) = prices(gaps).fold((f64::INFINITY, 0), cheaper);
            self.offer(price, gap, scan);
        }
    }

    #[inline(always)]
    fn offer(&self, least_price: f64, after: usize, scan: &mut Scan<Place>) {
        if least_price < scan.to_beat {
            let change = self.route.in_gap(self.data, self.trip, after, scan.customer);
            scan.offer(change.penalised(&scan.weights), Place { after, is_new_trip: false });
        }
    }
}
