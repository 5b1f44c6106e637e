//! One vehicle's route in the search, with the sums that price a change quickly. It may break rules.

use smallvec::SmallVec;

use super::loads::Loads;
use super::span::Span;
use crate::domain::{LEEWAY, larger};
use crate::problems::mixed_fleet::data::Driver;
use crate::problems::mixed_fleet::instance::{Leg, Role};
use crate::problems::mixed_fleet::itinerary::releases;
use crate::problems::mixed_fleet::timing::{Day, Stage};
use crate::search::kernel;
use crate::search::penalty::Score;

/// The rules that a route may break: its times; its capacity, in whole loads; and the limits on its driving, its distance
/// and its stops, each as a share of itself.
pub(super) const LATENESS: usize = 0;
pub(super) const OVERLOAD: usize = 1;
pub(super) const LIMITS: usize = 2;

/// Its nodes begin with the vehicle's start and end with its end. A place between them is a reload.
pub(crate) type Route = kernel::Route<Timing>;

#[derive(Debug, Clone, Default)]
pub(crate) struct Timing {
    /// By gap.
    pub(super) legs: Vec<Leg>,
    /// The positions of the start, the reloads and the end.
    pub(super) docks: Vec<usize>,
    /// By position: the route up to there, and from there on. They are empty where times do not matter.
    pub(super) before: Vec<Span>,
    pub(super) after: Vec<Span>,
    /// By gap, if there are shipments: whether none is on board.
    pub(super) is_clear: Vec<bool>,
    pub(super) loads: Loads,
    /// Of all legs.
    pub(super) total: Leg,
    /// Stops for which the vehicle lacks a skill, as it may for some customers of a group.
    unsuited: usize,
}

impl Driver<'_> {
    pub fn passed_limits(&self, driving: f64, distance: f64, stops: usize) -> f64 {
        let beyond =
            |sum: f64, limit: f64| if sum > limit + LEEWAY { (sum - limit) / larger(limit, 0.5 * sum) } else { 0.0 };
        // A missing road outlasts the horizon.
        beyond(driving, self.vehicle.max_travel_time.min(self.data.horizon))
            + beyond(distance, self.vehicle.max_distance)
            + beyond(stops as f64, self.vehicle.max_stops as f64)
    }

    /// Whether spans alone tell how late its routes are.
    #[inline]
    pub fn is_plainly_timed(&self) -> bool {
        !self.data.is_timed || (self.data.is_plainly_timed && self.vehicle.breaks.is_empty())
    }

    /// Of a route through these nodes, with its start and its end, by all rules of time.
    pub fn exact_lateness(&self, nodes: &[usize]) -> f64 {
        let (instance, vehicle) = (self.instance, self.vehicle);
        let shift = [vehicle.window];
        let stage = |(gap, release): (usize, f64)| {
            let (to, is_last) = (nodes[gap + 1], gap + 2 == nodes.len());
            let Leg { time: drive, work, .. } = self.leg(nodes[gap], to);
            let work = if is_last || instance.is_stop(to) { work } else { vehicle.reloads.time };
            let windows = if is_last { &shift[..] } else { &instance.nodes[to].windows };
            Stage { release, drive, windows, work, breaks_taken: 0..=vehicle.breaks.len() }
        };
        let stages: SmallVec<[Stage; 32]> = releases(instance, nodes).enumerate().map(stage).collect();
        let (opens, max_duration) = (vehicle.window.opens, vehicle.max_duration);
        Day { opens, max_duration, breaks: &vehicle.breaks, stages: &stages, slack: LEEWAY }.departure().1
    }

    /// Gives a route its vehicle's own ends, and drops the reloads that it may not make or that end an empty trip.
    fn tidy(&self, nodes: &mut Vec<usize>) {
        let (instance, reloads) = (self.instance, &self.vehicle.reloads);
        let (mut kept, mut made) = (1, 0);
        for position in 1..nodes.len() - 1 {
            let node = nodes[position];
            let is_reload = !instance.is_stop(node);
            if !is_reload || (made < reloads.most && instance.is_stop(nodes[kept - 1])) {
                nodes[kept] = if is_reload && !reloads.at.contains(&node) { reloads.at[0] } else { node };
                kept += 1;
                made += usize::from(is_reload);
            }
        }
        nodes.truncate(if kept > 1 && !instance.is_stop(nodes[kept - 1]) { kept - 1 } else { kept });
        nodes[0] = self.vehicle.start;
        nodes.push(self.vehicle.end);
    }
}

impl Route {
    pub(super) fn stop_count(&self) -> usize {
        self.nodes.len() - self.timing.docks.len()
    }

    /// The work at a position, in its window.
    #[inline]
    pub(super) fn span_at(&self, driver: &Driver, position: usize) -> Span {
        if position == 0 || position == self.nodes.len() - 1 {
            Span::at(driver.data.capped(driver.vehicle.window), 0.0)
        } else {
            Span::at(driver.data.sites[self.nodes[position]].window, self.timing.legs[position - 1].work)
        }
    }

    /// Works everything out again from the nodes.
    pub(super) fn refresh(&mut self, driver: &Driver) {
        driver.tidy(&mut self.nodes);
        let (instance, is_used, last) = (driver.instance, self.is_used(), self.nodes.len() - 1);
        let Timing { legs, docks, is_clear, loads, total, unsuited, .. } = &mut self.timing;
        legs.clear();
        docks.clear();
        is_clear.clear();
        docks.push(0);
        (*total, *unsuited) = (Leg::default(), 0);
        let mut on_board = 0_usize;
        for (gap, ends) in self.nodes.windows(2).enumerate() {
            let mut leg = if is_used { driver.leg(ends[0], ends[1]) } else { Leg::default() };
            let head = &instance.nodes[ends[1]];
            is_clear.extend(driver.data.has_shipments.then_some(on_board == 0));
            match head.role {
                Role::Place => {
                    docks.push(gap + 1);
                    leg.work = if gap + 1 < last { driver.vehicle.reloads.time } else { 0.0 };
                }
                Role::Customer => *unsuited += usize::from(!driver.vehicle.may_serve(head)),
                Role::Pickup => on_board += 1,
                Role::Delivery => on_board = on_board.saturating_sub(1),
            }
            *total = Leg {
                time: total.time + leg.time,
                distance: total.distance + leg.distance,
                work: total.work + leg.work,
                cost: total.cost + leg.cost,
            };
            legs.push(leg);
        }
        loads.weigh(driver, &self.nodes, docks);
        let lateness = if driver.data.is_timed { self.schedule(driver) } else { 0.0 };
        let Timing { loads, total, unsuited, .. } = &self.timing;
        let limits = driver.passed_limits(total.time, total.distance, self.stop_count()) + *unsuited as f64;
        let score = Score { cost: driver.vehicle.fixed_cost + total.cost, excess: [lateness, loads.overload, limits] };
        self.score = if is_used { score } else { Score::default() };
    }

    /// Returns the lateness.
    fn schedule(&mut self, driver: &Driver) -> f64 {
        let last = self.nodes.len() - 1;
        let (mut before, mut after) = (std::mem::take(&mut self.timing.before), std::mem::take(&mut self.timing.after));
        before.clear();
        before.push(self.span_at(driver, 0));
        after.resize(last + 1, Span::default());
        after[last] = self.span_at(driver, last);
        for (gap, back) in (0..last).zip((0..last).rev()) {
            before.push(before[gap].then(self.timing.legs[gap].time, self.span_at(driver, gap + 1)));
            after[back] = self.span_at(driver, back).then(self.timing.legs[back].time, after[back + 1]);
        }
        let by_spans = before[last].lateness(driver.vehicle.max_duration);
        (self.timing.before, self.timing.after) = (before, after);
        if driver.is_plainly_timed() || !self.is_used() {
            by_spans
        } else {
            larger(by_spans, driver.exact_lateness(&self.nodes))
        }
    }
}
