//! When a vehicle should make its visits.
//!
//! A visit's *offset* is the work before it, and its *shift* is its start less its offset. Shifts never fall along a
//! route: the first is the departure, and each rise is a wait.

use itertools::Itertools;
use smallvec::SmallVec;

use super::SitePooling;
use super::instance::Site;
use crate::domain::{LEEWAY, TOLERANCE, Window, larger};

pub(super) struct Timing<'a> {
    instance: &'a SitePooling,
    /// The site of each visit, with the visit's offset.
    visits: SmallVec<[(&'a Site, f64); 24]>,
    shifts: Window,
    /// The most that the vehicle may wait in all.
    slack: f64,
}

/// Starts, with the cost of their waits and margins.
pub(super) struct Timetable {
    pub cost: f64,
    pub starts: Vec<f64>,
}

/// The shifts at which a visit lies in one of its site's openings.
fn shifts_of(&(site, offset): &(&Site, f64)) -> impl Iterator<Item = Window> {
    let starts = site.openings.iter().map(|opening| site.starts(opening));
    starts.map(move |starts| Window { opens: starts.opens - offset, closes: starts.closes - offset })
}

impl<'a> Timing<'a> {
    /// `nodes` has the platform first, last, and between trips.
    pub fn new(instance: &'a SitePooling, vehicle: usize, nodes: impl Iterator<Item = usize>) -> Timing<'a> {
        let mut visits = SmallVec::new();
        let mut work = 0.0;
        for (from, to) in nodes.tuple_windows() {
            work += instance.drive(from, to).time;
            if from == 0 && !visits.is_empty() {
                work += instance.turnaround;
            }
            if to != 0 {
                visits.push((instance.site(to), work));
                work += instance.site(to).service;
            }
        }
        let shifts = Window { opens: instance.window.opens, closes: instance.data().horizon - work };
        Timing { instance, visits, shifts, slack: instance.span(vehicle) - work }
    }

    /// Whether there is any timetable.
    pub fn is_possible(&self) -> bool {
        self.first_departure().is_some()
    }

    /// 0 if there is a timetable. Otherwise about the least time warp and overtime that would make one.
    pub fn lateness(&self) -> f64 {
        let Some(first) = self.visits.first().filter(|_| !self.is_possible()) else { return 0.0 };
        let departures = shifts_of(first).map(|open| larger(open.opens, self.shifts.opens));
        departures.map(|departure| self.lateness_from(departure)).fold(f64::INFINITY, f64::min).max(TOLERANCE)
    }

    /// Each visit takes the opening that is the least trouble, by being late for it or by waiting beyond the spare time.
    fn lateness_from(&self, mut shift: f64) -> f64 {
        let positive = |amount: f64| larger(amount, 0.0);
        let (mut warp, mut waited) = (0.0, 0.0);
        // How much later the vehicle could leave, and so wait less, without being later anywhere.
        let mut delay = f64::INFINITY;
        for visit in &self.visits {
            let spare = positive(delay + positive(self.slack) - waited);
            let trouble =
                |open: &Window| (positive(shift - open.closes) + positive(open.opens - shift - spare), open.opens);
            let easier = |a: Window, b: Window| if trouble(&b) < trouble(&a) { b } else { a };
            let Some(open) = shifts_of(visit).reduce(easier) else { return f64::INFINITY };
            waited += positive(open.opens - shift);
            shift = larger(shift, open.opens);
            warp += positive(shift - open.closes);
            shift = shift.min(open.closes);
            delay = delay.min(waited + open.closes - shift);
        }
        delay = delay.min(waited + positive(self.shifts.closes - shift));
        warp + positive(shift - self.shifts.closes) + positive(positive(waited - delay) - self.slack)
    }

    /// No timetable has an earlier shift. `None` if there is no timetable.
    fn first_departure(&self) -> Option<f64> {
        let earliest_from = |shift: f64, visit| {
            let open = shifts_of(visit).filter(|open| shift.max(open.opens) <= open.closes + LEEWAY / 2.0);
            open.map(|open| shift.max(open.opens)).reduce(f64::min)
        };
        let mut departure = Some(self.shifts.opens).filter(|_| self.slack >= -LEEWAY)?;
        loop {
            let last = self
                .visits
                .iter()
                .try_fold(departure, earliest_from)
                .filter(|&last| last <= self.shifts.closes + LEEWAY)?;
            // To wait less, it has to leave at least this late.
            let needed = last - self.slack.max(0.0);
            if needed <= departure + LEEWAY / 2.0 {
                return Some(departure);
            }
            departure = needed;
        }
    }

    /// No timetable has a later shift.
    fn last_shift(&self) -> f64 {
        let latest_until = |shift: f64, visit| {
            let open = shifts_of(visit).filter(|open| open.opens <= shift + 4.0 * LEEWAY);
            open.map(|open| shift.min(open.closes)).fold(f64::NEG_INFINITY, f64::max)
        };
        self.visits.iter().rfold(self.shifts.closes, latest_until) + self.slack.max(0.0)
    }

    /// The cheapest timetable. There is one in which each shift is at a kink of some visit's cost, or `slack` away from
    /// such a kink.
    pub fn cheapest(&self) -> Option<Timetable> {
        if self.visits.is_empty() {
            return Some(Timetable { cost: 0.0, starts: Vec::new() });
        }
        let useful = self.first_departure()? - 4.0 * LEEWAY..=self.last_shift() + 4.0 * LEEWAY;
        let mut kinks = vec![self.shifts.opens, self.shifts.closes];
        for &(site, offset) in &self.visits {
            for opening in &site.openings {
                let wide = site.starts(opening);
                let proper = opening.window;
                kinks.extend(
                    [wide.opens, proper.opens, proper.closes - site.service, wide.closes].map(|at| at - offset),
                );
            }
        }
        let slack = self.slack.max(0.0);
        let around = kinks.iter().flat_map(|&kink| [kink - slack, kink, kink + slack]);
        let kinks = self.in_order(around.filter(|kink| useful.contains(kink)).collect());
        let (mut cost, mut shifts) = self.cheapest_among(&kinks)?;
        if shifts[shifts.len() - 1] - shifts[0] > slack + LEEWAY {
            let range = |first: usize| first..kinks.partition_point(|&kink| kink <= kinks[first] + slack + LEEWAY);
            let widest = (0..kinks.len()).map(range).dedup_by(|a, b| a.end == b.end);
            (cost, shifts) =
                widest.filter_map(|range| self.cheapest_among(&kinks[range])).min_by(|a, b| a.0.total_cmp(&b.0))?;
        }
        let starts = shifts.iter().zip(&self.visits).map(|(shift, (_, offset))| shift + offset).collect();
        Some(Timetable { cost, starts })
    }

    fn in_order(&self, mut shifts: Vec<f64>) -> Vec<f64> {
        shifts.retain(|&shift| self.shifts.opens <= shift && shift <= self.shifts.closes + LEEWAY);
        shifts.sort_unstable_by(f64::total_cmp);
        shifts.dedup();
        shifts
    }

    /// The cheapest rising sequence of these shifts, however long it waits.
    fn cheapest_among(&self, shifts: &[f64]) -> Option<(f64, Vec<f64>)> {
        let (wait_rate, margin_rate) = (self.instance.costs.duration.0, self.instance.costs.margin.0);
        let waited = |shift: usize| wait_rate * (shifts[shift] - shifts[0]);
        // For each visit and shift: the least cost so far, less that of a wait from the first shift until this one.
        let width = shifts.len();
        let mut table = Vec::with_capacity(shifts.len() * self.visits.len());
        for (position, &(site, offset)) in self.visits.iter().enumerate() {
            let mut before = f64::INFINITY;
            for (shift, &time) in shifts.iter().enumerate() {
                before = if position == 0 { -waited(shift) } else { before.min(table[table.len() - width]) };
                let margins = site.openings.iter().map(|opening| site.margin(opening, time + offset));
                let margin = margins.fold(f64::INFINITY, f64::min);
                table.push(if margin.is_finite() { before + margin_rate * margin } else { margin });
            }
            if table[position * width..].iter().all(|cost| cost.is_infinite()) {
                return None;
            }
        }
        let mut rows = table.chunks(width).rev();
        let totals = rows.next()?.iter().enumerate().map(|(shift, cost)| (cost + waited(shift), shift));
        let (cost, last) = totals.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut chosen = vec![last];
        for row in rows {
            chosen.push(row[..=chosen[chosen.len() - 1]].iter().position_min_by(|a, b| a.total_cmp(b))?);
        }
        Some((cost, chosen.into_iter().rev().map(|shift| shifts[shift]).collect()))
    }
}
