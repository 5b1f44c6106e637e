//! A plan in a search: every vehicle's day, and the items still to move.

use std::ops::Range;
use std::sync::Arc;

use itertools::Itertools;

use super::day::{Day, Gap, Moves, Stop};
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::plan::{Plan, Visit};
use crate::problems::site_pooling::timing::Timing;

/// Copies share their days until one changes, so that a copy is a cheap way to undo.
#[derive(Debug, Clone)]
pub(crate) struct Fleet<'a> {
    pub instance: &'a SitePooling,
    /// By vehicle.
    pub days: Vec<Arc<Day<'a>>>,
    /// By line.
    pub left: Vec<f64>,
}

impl<'a> Fleet<'a> {
    /// As much of a plan as breaks no rule: a route loses visits from its end until it fits.
    pub fn from_plan(instance: &'a SitePooling, plan: &Plan) -> Fleet<'a> {
        let days = (0..instance.vehicles.len()).map(|vehicle| Arc::new(Day::new(instance, vehicle))).collect();
        let mut fleet = Fleet { instance, days, left: instance.asked() };
        for route in plan.driven_routes().unique_by(|route| route.vehicle) {
            let mut stops = Vec::new();
            for trip in route.driven_trips() {
                stops.extend(trip.iter().unique_by(|visit| visit.node).map(|visit| fleet.claim(visit)));
                stops.push(Stop::default());
            }
            fleet.edit(route.vehicle, |day| day.extend(stops));
            while fleet.days[route.vehicle].stops.len() > 1 && !fleet.days[route.vehicle].is_feasible() {
                let last = fleet.days[route.vehicle].stops.len() - 2;
                fleet.take_back(route.vehicle, |stop, _, _| stop == last);
            }
        }
        fleet
    }

    fn claim(&mut self, visit: &Visit) -> Stop {
        let mut stop = Stop { node: visit.node, moves: Moves::new() };
        for (line, count) in visit.moves(self.instance).filter_map(|(line, count)| Some((line?, count))) {
            let count = count.floor().min(self.left[line]);
            self.left[line] -= count;
            stop.moves.extend((count > 0.0).then_some((line, count)));
        }
        stop
    }

    fn edit(&mut self, vehicle: usize, change: impl FnOnce(&mut Vec<Stop>)) {
        Arc::make_mut(&mut self.days[vehicle]).edit(change);
    }

    /// Undoes the moves that `is_chosen` by their stop's position, its node, and their line.
    pub fn take_back(&mut self, vehicle: usize, is_chosen: impl Fn(usize, usize, usize) -> bool) {
        let mut stops = self.days[vehicle].stops.iter().enumerate();
        if !stops.any(|(position, stop)| stop.moves.iter().any(|&(line, _)| is_chosen(position, stop.node, line))) {
            return;
        }
        Arc::make_mut(&mut self.days[vehicle]).edit(|stops| {
            for (position, Stop { node, moves }) in stops.iter_mut().enumerate() {
                moves.retain(|&mut (line, count)| {
                    let is_chosen = is_chosen(position, *node, line);
                    self.left[line] += if is_chosen { count } else { 0.0 };
                    !is_chosen
                });
            }
        });
    }

    /// As many items left of each line as fit in `room`, line by line. `rest` is working space.
    pub fn packing(&self, lines: &[usize], room: &[f64], rest: &mut Vec<f64>) -> impl Iterator<Item = (usize, f64)> {
        rest.clear();
        rest.extend(room);
        lines.iter().filter_map(move |&line| {
            let count = self.instance.fitting(line, rest, self.left[line]);
            rest.iter_mut().zip(self.instance.item(line)).for_each(|(room, size)| *room -= count * size);
            (count > 0.0).then_some((line, count))
        })
    }

    /// Makes a visit move as much more of these lines, all of one request, as fits.
    pub fn top_up(&mut self, vehicle: usize, stop: usize, lines: &[usize], direction: usize) {
        let more = self.packing(lines, self.days[vehicle].room_at(stop, direction), &mut Vec::new()).collect_vec();
        if !more.is_empty() {
            more.iter().for_each(|&(line, count)| self.left[line] -= count);
            self.edit(vehicle, |stops| {
                let moves = &mut stops[stop].moves;
                for (line, count) in more {
                    match moves.iter_mut().find(|known| known.0 == line) {
                        Some(known) => known.1 += count,
                        None => moves.push((line, count)),
                    }
                }
            });
        }
    }

    pub fn insert(&mut self, vehicle: usize, gap: &Gap, stop: Stop) {
        stop.moves.iter().for_each(|&(line, count)| self.left[line] -= count);
        let new = [stop].into_iter().chain(gap.is_new_trip.then(Stop::default));
        self.edit(vehicle, |stops| _ = stops.splice(gap.after + 1..gap.after + 1, new));
    }

    /// Lets two vehicles trade the trips at these positions, if they fit, and are together at most `leeway` later.
    pub fn trade(&mut self, trips: [(usize, Range<usize>); 2], leeway: f64) -> bool {
        let [(a, ours), (b, theirs)] = &trips;
        let traded = [(&self.days[*a], ours, &self.days[*b], theirs), (&self.days[*b], theirs, &self.days[*a], ours)]
            .map(|(day, given, other, taken)| {
                (day, day.stops[..given.start].iter().chain(&other.stops[taken.clone()]).chain(&day.stops[given.end..]))
            });
        let added_lateness = |(day, stops): (&Arc<Day>, _)| {
            Timing::new(self.instance, day.vehicle, Iterator::map(stops, |stop: &Stop| stop.node)).lateness()
                - day.lateness
        };
        if traded.clone().into_iter().map(added_lateness).sum::<f64>() > leeway {
            return false;
        }
        let days = traded.map(|(day, stops)| {
            let mut day = Day::new(self.instance, day.vehicle);
            day.edit(|own| *own = stops.cloned().collect());
            day
        });
        let fits = days.iter().all(Day::fits);
        if fits {
            [self.days[*a], self.days[*b]] = days.map(Arc::new);
        }
        fits
    }

    /// A request's lines, the largest item first.
    pub fn lines(&self, node: usize, direction: usize) -> Vec<usize> {
        let lines = self.instance.site(node).requests[direction].lines.clone();
        let all = &self.instance.lines;
        lines.sorted_by(|&a, &b| all[b].pallets.total_cmp(&all[a].pallets)).collect()
    }

    /// The cost, without the waits and margins that are not yet known.
    pub fn least_cost(&self) -> f64 {
        let requests = self.instance.sites.iter().flat_map(|site| &site.requests);
        let missed: f64 = requests.map(|request| self.instance.missed_cost(request, &self.left)).sum();
        missed + self.days.iter().map(|day| day.cost + day.timing_cost.unwrap_or(0.0)).sum::<f64>()
    }

    pub fn lateness(&self) -> f64 {
        self.days.iter().map(|day| day.lateness).sum()
    }

    /// A day that is late counts without waits and margins.
    pub fn cost(&mut self) -> f64 {
        for day in self.days.iter_mut().filter(|day| day.timing_cost.is_none() && day.lateness == 0.0) {
            let cost = day.timing().cheapest().map_or(f64::INFINITY, |times| times.cost);
            Arc::make_mut(day).timing_cost = Some(cost);
        }
        self.least_cost()
    }

    pub fn plan(&self) -> Plan {
        Plan { routes: self.days.iter().filter(|day| day.stops.len() > 1).map(|day| day.route()).collect() }
    }
}
