//! The paper's score-based heuristic (Algorithm 1): one vehicle after another, each by the site of least score.

use itertools::Itertools;

use super::day::{Gap, Stop};
use super::fleet::Fleet;
use crate::domain::LEEWAY;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, Opening, PICKUP};
use crate::problems::site_pooling::plan::Plan;
use crate::search::{Parameter, Search};

const MARGINS: Parameter = Parameter::new("margins", 1.0, 0.0..=1.0, "1 to use the windows' margins, 0 not to");

/// The six weights of Table 2 come first, in the order of equation (7).
pub(super) const PARAMETERS: &[Parameter] = &[
    Parameter::new("distance", 0.14, 0.0..=1.0, "the weight of the distance to a site"),
    Parameter::new("time", 0.32, 0.0..=1.0, "of the time until its service starts"),
    Parameter::new("urgency", 0.1, 0.0..=1.0, "of the time that its windows have left"),
    Parameter::new("deadline", 0.16, 0.0..=1.0, "of the time until its last window closes"),
    Parameter::new("delivery_profit", 0.25, 0.0..=1.0, "of the priority of a delivery that has begun"),
    Parameter::new("pickup_profit", 0.012, 0.0..=1.0, "of the priority of its pickup"),
    MARGINS,
];

/// The paper's profits of a request with priority, and of one without.
const DELIVERY_PROFITS: [f64; 2] = [5.0, 2.0];
const PICKUP_PROFITS: [f64; 2] = [2.0, 1.0];

struct Builder<'a> {
    fleet: Fleet<'a>,
    weights: [f64; 6],
    /// 1 to use the windows' margins, and 0 not to.
    margins: f64,
    /// When the vehicle in hand left the platform, if it has, and when it is free at its last stop.
    departure: Option<f64>,
    clock: f64,
}

struct Candidate {
    node: usize,
    gap: Gap,
    start: f64,
    departure: f64,
    /// Equations (1) to (6).
    criteria: [f64; 6],
}

pub(super) fn run(instance: &SitePooling, search: &Search<Plan>) {
    let mut builder = Builder {
        fleet: Fleet::from_plan(instance, &Plan::default()),
        weights: std::array::from_fn(|position| search.parameters.get(&PARAMETERS[position])),
        margins: search.parameters.get(&MARGINS).round(),
        departure: None,
        clock: 0.0,
    };
    let mut idle = (0..instance.vehicles.len()).collect_vec();
    let mut starts = vec![Vec::new(); instance.vehicles.len()];
    while let Some(position) = next_vehicle(&builder.fleet, &idle) {
        let vehicle = idle.remove(position);
        builder.departure = None;
        builder.clock = instance.window.opens;
        while let Some(start) = builder.extend(vehicle).filter(|_| !search.budget.is_spent()) {
            starts[vehicle].push(start);
        }
    }
    let mut plan = builder.fleet.plan();
    for route in plan.routes.iter_mut().filter(|route| route.visits().count() == starts[route.vehicle].len()) {
        route.trips.iter_mut().flatten().zip(&starts[route.vehicle]).for_each(|(visit, &start)| visit.start = start);
    }
    (search.offer)(&plan);
}

/// The smallest that holds all the pallets left, or else the largest.
fn next_vehicle(fleet: &Fleet, idle: &[usize]) -> Option<usize> {
    let instance = fleet.instance;
    let pallets = fleet.instance.products.dimensions.get_index_of("pallets")?;
    let left = |direction: usize| {
        instance.sites.iter().map(|site| instance.pallets(&site.requests[direction], &fleet.left)).sum()
    };
    let demand = f64::max(left(DELIVERY), left(PICKUP));
    let misfit = |vehicle: usize| {
        let capacity = instance.vehicles[vehicle].capacity[pallets];
        if capacity >= demand { (0.0, capacity) } else { (1.0, -capacity) }
    };
    idle.iter().position_min_by(|&&a, &&b| misfit(a).partial_cmp(&misfit(b)).unwrap_or(std::cmp::Ordering::Equal))
}

impl Builder<'_> {
    /// Appends the best site to the vehicle's trip, or else begins a new trip with one. Returns the start of service.
    fn extend(&mut self, vehicle: usize) -> Option<f64> {
        let instance = self.fleet.instance;
        let best = |is_new_trip: bool| {
            let candidates = instance.site_nodes().filter_map(|node| self.candidate(vehicle, node, is_new_trip));
            self.least_score(candidates.collect())
        };
        // As in line 9 of the algorithm, a trip ends once it leaves the platform full.
        let day = &self.fleet.days[vehicle];
        let left = &self.fleet.left;
        let mut waiting =
            (0..left.len()).filter(|&line| left[line] > 0.0 && instance.lines[line].direction == DELIVERY).peekable();
        let has_room = day.stops.len() > 1
            && (waiting.peek().is_none()
                || waiting.any(|line| instance.fitting(line, day.room_at(day.stops.len() - 1, DELIVERY), 1.0) > 0.0));
        let Candidate { node, gap, start, departure, .. } =
            has_room.then(|| best(false)).flatten().or_else(|| best(true))?;
        // The pickup's room does not depend on the delivery, as that has left the vehicle by then.
        let moves =
            [DELIVERY, PICKUP].into_iter().flat_map(|direction| self.moves(vehicle, node, &gap, direction)).collect();
        self.fleet.insert(vehicle, &gap, Stop { node, moves });
        self.departure = Some(departure);
        self.clock = start + instance.site(node).service;
        Some(start)
    }

    fn moves(&self, vehicle: usize, node: usize, gap: &Gap, direction: usize) -> Vec<(usize, f64)> {
        let lines = self.fleet.lines(node, direction);
        let room = self.fleet.days[vehicle].room_in(gap, direction);
        self.fleet.packing(&lines, room, &mut Vec::new()).collect()
    }

    fn candidate(&self, vehicle: usize, node: usize, is_new_trip: bool) -> Option<Candidate> {
        let instance = self.fleet.instance;
        let day = &self.fleet.days[vehicle];
        let left = &self.fleet.left;
        let site = instance.site(node);
        let after = day.stops.len().checked_sub(if is_new_trip { 1 } else { 2 })?;
        let gap = day.gaps(node).find(|gap| (gap.after, gap.is_new_trip) == (after, is_new_trip))?;
        if [DELIVERY, PICKUP].into_iter().all(|direction| self.moves(vehicle, node, &gap, direction).is_empty()) {
            return None;
        }
        let (from, free) = match day.stops.len().checked_sub(2).map(|last| day.stops[last].node) {
            Some(last) if is_new_trip => (0, self.clock + instance.drive(last, 0).time + instance.turnaround),
            last => (last.unwrap_or(0), self.clock),
        };
        let arrival = free + instance.drive(from, node).time;
        let usable = |opening: &Opening| {
            let opens = arrival.max(opening.window.opens - self.margins * opening.early_margin);
            let closes = opening.window.closes + self.margins * opening.late_margin;
            (opens + site.service <= closes + LEEWAY).then_some((opens, closes.min(instance.data().horizon)))
        };
        let windows = site.openings.iter().filter_map(usable).sorted_by(|a, b| a.0.total_cmp(&b.0)).collect_vec();
        let &(start, closes) = windows.first()?;
        let departure = self.departure.unwrap_or(start - instance.drive(0, node).time);
        let home = start + site.service + instance.drive(node, 0).time;
        if home > instance.data().horizon.min(departure + instance.span(vehicle)) + LEEWAY {
            return None;
        }
        let profit = |direction: usize, [with, without]: [f64; 2]| match &site.requests[direction] {
            request if request.is_served(left) => 0.0,
            request if request.has_priority => with,
            _ => without,
        };
        let criteria = [
            instance.travel.road(instance.location(from), instance.location(node))?.distance,
            start - free,
            closes - arrival + windows[1..].iter().map(|(opens, closes)| closes - opens).sum::<f64>(),
            windows.iter().map(|window| window.1).fold(0.0, f64::max) - arrival,
            profit(DELIVERY, DELIVERY_PROFITS),
            profit(PICKUP, PICKUP_PROFITS),
        ];
        Some(Candidate { node, gap, start, departure, criteria })
    }

    /// Equation (7). A criterion whose maximum is 0 counts for nothing.
    fn least_score(&self, candidates: Vec<Candidate>) -> Option<Candidate> {
        let instance = self.fleet.instance;
        let asked = self.fleet.instance.asked();
        let maxima: [f64; 6] =
            std::array::from_fn(|at| candidates.iter().map(|one| one.criteria[at]).fold(f64::MIN_POSITIVE, f64::max));
        let score = |candidate: &Candidate| {
            let delivery = &instance.site(candidate.node).requests[DELIVERY];
            let progress = 1.0
                - instance.pallets(delivery, &self.fleet.left)
                    / instance.pallets(delivery, &asked).max(f64::MIN_POSITIVE);
            let factors = [1.0, 1.0, 1.0, 1.0, -progress, -1.0];
            (0..6).map(|at| self.weights[at] * factors[at] * candidate.criteria[at] / maxima[at]).sum::<f64>()
        };
        candidates.into_iter().min_by(|a, b| score(a).total_cmp(&score(b)))
    }
}
