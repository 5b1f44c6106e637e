//! One trip slot of the compact model: its arcs, quantities, loads and times.

use good_lp::{Expression, Variable, constraint};
use indexmap::IndexMap;
use itertools::Itertools;

use super::requests::Service;
use crate::domain::TOLERANCE;
use crate::milp::potentials::is_negligible;
use crate::milp::{Model, Point};
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, DIRECTIONS, PICKUP};
use crate::problems::site_pooling::parts::Slot;
use crate::problems::site_pooling::plan::Visit;

pub(super) struct Trip<'a> {
    instance: &'a SitePooling,
    vehicle: usize,
    /// The vehicle's id and the slot's number.
    label: (&'a str, usize),
    pub driven: Variable,
    pub leaves: Variable,
    pub back: Variable,
    calls: IndexMap<usize, Call>,
    arcs: IndexMap<(usize, usize), Variable>,
}

struct Call {
    made: Variable,
    start: Variable,
    margins: [Variable; 2],
    /// By opening.
    within: Vec<Variable>,
    /// Each with its line.
    moves: Vec<(usize, Variable)>,
    /// On leaving, each with its dimension.
    loads: Vec<(usize, Variable)>,
    position: Option<Variable>,
}

impl<'a> Trip<'a> {
    pub fn new(
        instance: &'a SitePooling,
        vehicle: usize,
        number: usize,
        slot: &Slot,
        open: &[f64],
        model: &mut Model,
    ) -> Trip<'a> {
        let (label, day) =
            ((instance.vehicle_ids.name(vehicle), number), instance.window.opens..=instance.tables().horizon);
        let mut trip = Trip {
            driven: model.binary("trip", label),
            leaves: model.continuous("leaves", label, day.clone()),
            back: model.continuous("back", label, day),
            calls: IndexMap::new(),
            arcs: IndexMap::new(),
            instance,
            vehicle,
            label,
        };
        slot.ordered.iter().chain(&slot.free).for_each(|&node| trip.add_call(node, open, model));
        trip.add_arcs(slot, model);
        trip.add_times(model);
        (0..instance.products.dimensions.len()).for_each(|dimension| trip.add_loads(dimension, open, model));
        trip
    }

    fn at(&self, node: usize) -> (&'a str, (&'a str, usize)) {
        (self.instance.name(node), self.label)
    }

    fn add_call(&mut self, node: usize, open: &[f64], model: &mut Model) {
        let (instance, site, at) = (self.instance, self.instance.site(node), self.at(node));
        let (opens, horizon) = (instance.window.opens, instance.tables().horizon);
        let (made, start) = (model.binary("visit", at), model.continuous("start", at, opens..=horizon));
        let mut moves = Vec::new();
        for line in site.lines() {
            let most = instance.most_fitting(line, &instance.vehicles[self.vehicle].capacity, open[line]);
            if most > 0.0 {
                let place = (instance.products.ids.name(instance.lines[line].product), at);
                let direction = DIRECTIONS[instance.lines[line].direction];
                let count = model.integer(direction, place, 0.0..=most);
                model.row(&format!("{direction}_on_a_visit"), place, constraint!(count <= most * made));
                moves.push((line, count));
            }
        }
        model.row(
            "moves_something",
            at,
            constraint!(moves.iter().map(|&(_, count)| count).sum::<Expression>() >= made),
        );

        let within = (1..=site.openings.len()).map(|number| model.binary("within", (number, at))).collect_vec();
        model.row("one_window", at, constraint!(within.iter().sum::<Expression>() == made));
        // The chosen opening's edge; without a visit, that of the day.
        let edge = |idle: f64, of: &dyn Fn(usize) -> f64| {
            within.iter().enumerate().map(|(opening, &chosen)| (of(opening) - idle) * chosen).sum::<Expression>() + idle
        };
        let (wide, proper) = (|at: usize| site.starts(&site.openings[at]), |at: usize| site.openings[at].window);
        model.row("not_too_early", at, constraint!(start >= edge(opens, &|at| wide(at).opens.max(opens))));
        model.row("not_too_late", at, constraint!(start <= edge(horizon, &|at| wide(at).closes.min(horizon))));
        let widest = site.openings.iter().map(|one| one.early_margin.max(one.late_margin)).fold(0.0, f64::max);
        let [early, late] = ["early", "late"].map(|family| model.continuous(family, at, 0.0..=widest));
        model.row("early_margin", at, constraint!(start + early >= edge(opens, &|at| proper(at).opens.max(opens))));
        let last_proper = edge(horizon, &|at| (proper(at).closes - site.service).min(horizon));
        model.row("late_margin", at, constraint!(start - late <= last_proper));
        model.charge(instance.costs.margin.0 * (early + late));
        let call = Call { made, start, margins: [early, late], within, moves, loads: Vec::new(), position: None };
        self.calls.insert(node, call);
    }

    /// From the start at `from` to the arrival at `to`.
    fn lag(&self, from: usize, to: usize) -> f64 {
        self.instance.drive(from, to).time + if from == 0 { 0.0 } else { self.instance.site(from).service }
    }

    fn add_arcs(&mut self, slot: &Slot, model: &mut Model) {
        let (instance, tables) = (self.instance, self.instance.tables());
        let nodes = [0].into_iter().chain(self.calls.keys().copied()).collect_vec();
        let rank = |node: usize| slot.ordered.iter().position(|&other| other == node);
        let mut degrees = vec![[Expression::default(), Expression::default()]; nodes.len()];
        for ((tail, &from), (head, &to)) in nodes.iter().enumerate().cartesian_product(nodes.iter().enumerate()) {
            let road = instance.travel.road(instance.location(from), instance.location(to));
            let rest = if to == 0 { 0.0 } else { instance.site(to).service + tables.back[to] };
            let is_in_time = tables.there[from] + self.lag(from, to) + rest <= instance.span(self.vehicle) + TOLERANCE;
            let is_in_order = rank(from).zip(rank(to)).is_none_or(|(from, to)| from < to);
            if let Some(road) = road.filter(|_| from != to && is_in_time && is_in_order) {
                let used = model.binary("drive", (instance.name(from), self.at(to)));
                model.charge(instance.costs.distance.0 * road.distance * used);
                degrees[tail][0] += used;
                degrees[head][1] += used;
                self.arcs.insert((from, to), used);
            }
        }
        for (node, [leaving, entering]) in nodes.into_iter().zip(degrees) {
            let made = self.calls.get(&node).map_or(self.driven, |call| call.made);
            model.row("leave", self.at(node), constraint!(leaving == made));
            model.row("enter", self.at(node), constraint!(entering == made));
            if node != 0 {
                model.row("visit_on_a_trip", self.at(node), constraint!(made <= self.driven));
            }
        }
    }

    fn add_times(&mut self, model: &mut Model) {
        let (day, sites) = (self.instance.tables().horizon - self.instance.window.opens, self.calls.len() as f64);
        let mut work = Expression::default();
        for ((from, to), used) in self.arcs.clone() {
            let (lag, place) = (self.lag(from, to), (self.instance.name(from), self.at(to)));
            let time = |node: usize, at_platform| self.calls.get(&node).map_or(at_platform, |call| call.start);
            let reached = time(from, self.leaves) - day + (day + lag) * used;
            model.row("travel", place, constraint!(time(to, self.back) >= reached));
            work += lag * used;
            if from != 0 && to != 0 && is_negligible(lag, day) {
                let [before, after] = [from, to].map(|node| {
                    let at = self.at(node);
                    *self.calls[&node]
                        .position
                        .get_or_insert_with(|| model.continuous("position", at, 0.0..=sites - 1.0))
                });
                model.row("no_cycle", place, constraint!(after >= before + 1.0 - sites + sites * used));
            }
        }
        model.row("work", self.label, constraint!(self.back >= self.leaves + work));
    }

    fn add_loads(&mut self, dimension: usize, open: &[f64], model: &mut Model) {
        let (instance, name) = (self.instance, self.instance.products.dimensions[dimension].as_str());
        let (capacity, size) =
            (instance.vehicles[self.vehicle].capacity[dimension] + TOLERANCE, |line| instance.item(line)[dimension]);
        let lines = self.calls.values().flat_map(|call| &call.moves).map(|&(line, _)| line);
        if lines.map(|line| open[line] * size(line)).sum::<f64>() <= capacity {
            return;
        }
        let amount = |call: &Call, direction: usize| {
            let moves = call.moves.iter().filter(|&&(line, _)| instance.lines[line].direction == direction);
            moves.map(|&(line, count)| size(line) * count).sum::<Expression>()
        };
        let totals = [DELIVERY, PICKUP]
            .map(|direction| self.calls.values().map(|call| amount(call, direction)).sum::<Expression>());
        for (direction, total) in DIRECTIONS.iter().zip(totals.clone()) {
            model.row(&format!("{direction}_fits"), (name, self.label), constraint!(total <= capacity * self.driven));
        }
        let mut loads = IndexMap::from([(0, totals[DELIVERY].clone())]);
        for (&node, call) in &mut self.calls {
            let place = (name, instance.name(node), self.label);
            let load = model.continuous("load", place, 0.0..=capacity);
            model.row("holds_its_pickup", place, constraint!(load >= amount(call, PICKUP)));
            call.loads.push((dimension, load));
            loads.insert(node, load.into());
        }
        for (&(from, to), &used) in self.arcs.iter().filter(|((_, to), _)| *to != 0) {
            let change = amount(&self.calls[&to], PICKUP) - amount(&self.calls[&to], DELIVERY);
            let carried = loads[&from].clone() + change - capacity + capacity * used;
            model.row(
                "load_follows",
                (name, instance.name(from), self.at(to)),
                constraint!(loads[&to].clone() >= carried),
            );
        }
    }

    pub fn add_to(&self, service: &mut Service) {
        for (&node, call) in &self.calls {
            *service.visits[node].get_or_insert_default() += call.made;
            call.moves.iter().for_each(|&(line, count)| service.moved[line] += count);
        }
    }

    /// Takes what the visits move off `left`, and returns when the vehicle is back.
    pub fn encode(&self, visits: &[Visit], left: &mut [f64], point: &mut Point) -> f64 {
        let (instance, first, last) = (self.instance, &visits[0], &visits[visits.len() - 1]);
        for (from, to) in [0].into_iter().chain(visits.iter().map(|visit| visit.node)).chain([0]).tuple_windows() {
            match self.arcs.get(&(from, to)) {
                Some(&used) => point.add(used, 1.0),
                None => point.lacks("drive", (instance.name(from), self.at(to))),
            }
        }
        let mut load =
            instance.products.load(&visits.iter().flat_map(|visit| visit.orders[DELIVERY].clone()).collect_vec());
        for (position, visit) in visits.iter().enumerate() {
            let Some(call) = self.calls.get(&visit.node) else { continue };
            for (line, count) in visit.moves(instance) {
                let Some(&(line, moved)) = call.moves.iter().find(|&&(known, _)| Some(known) == line) else {
                    point.lacks("item", self.at(visit.node));
                    continue;
                };
                point.add(moved, count);
                left[line] -= count;
                let change = if instance.lines[line].direction == PICKUP { count } else { -count };
                load.iter_mut().zip(instance.item(line)).for_each(|(load, size)| *load += change * size);
            }
            point.add(call.made, 1.0);
            call.loads.iter().for_each(|&(dimension, variable)| point.set(variable, load[dimension]));
            call.position.into_iter().for_each(|variable| point.set(variable, position as f64));
            self.encode_start(visit, call, point);
        }
        let back = last.start + self.lag(last.node, 0);
        point.add(self.driven, 1.0);
        point.set(self.leaves, first.start - self.lag(0, first.node));
        point.set(self.back, back);
        back
    }

    fn encode_start(&self, visit: &Visit, call: &Call, point: &mut Point) {
        let site = self.instance.site(visit.node);
        let margin = |opening: &usize| site.margin(&site.openings[*opening], visit.start);
        let opening = (0..site.openings.len()).min_by(|a, b| margin(a).total_cmp(&margin(b))).unwrap_or(0);
        let window = site.openings[opening].window;
        point.set(call.start, visit.start);
        point.set(call.within[opening], 1.0);
        point.set(call.margins[0], (window.opens - visit.start).max(0.0));
        point.set(call.margins[1], (visit.start + site.service - window.closes).max(0.0));
    }

    pub fn decode(&self, point: &Point) -> Vec<Visit> {
        let next = |&here: &usize| {
            self.arcs.iter().find(|&(arc, &used)| arc.0 == here && point.is_set(used)).map(|(arc, _)| arc.1)
        };
        let nodes = std::iter::successors(Some(0), next).skip(1).take_while(|&node| node != 0).take(self.calls.len());
        let visit = |node: usize| {
            let call = &self.calls[&node];
            let moves = call.moves.iter().map(|&(line, count)| (line, point.get(count).round()));
            Visit::new(self.instance, node, point.get(call.start), moves)
        };
        nodes.map(visit).collect()
    }
}
