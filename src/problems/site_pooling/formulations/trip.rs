//! One trip slot of the compact model: its arcs, quantities, loads and times.

use good_lp::{Expression, Variable, constraint};
use indexmap::IndexMap;
use itertools::Itertools;

use super::requests::Service;
use crate::domain::TOLERANCE;
use crate::milp::potentials::is_negligible;
use crate::milp::{Model, Point};
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, DIRECTIONS, Opening, PICKUP};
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
    /// The margins that it uses.
    early: Variable,
    late: Variable,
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
        let label = (instance.vehicle_ids.name(vehicle), number);
        let day = instance.window.opens..=instance.data().horizon;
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
        for &node in slot.ordered.iter().chain(&slot.free) {
            let call = trip.new_call(model, node, open);
            trip.calls.insert(node, call);
        }
        trip.arcs = trip.choose_arcs(model, slot);
        trip.form_a_trip(model);
        trip.keep_time(model);
        trip.rule_out_instant_cycles(model);
        (0..instance.products.dimensions.len()).for_each(|dimension| trip.carry_loads(model, dimension, open));
        trip
    }

    /// The subscript for a node on this trip.
    fn at(&self, node: usize) -> (&'a str, (&'a str, usize)) {
        (self.instance.name(node), self.label)
    }

    /// From the start at `from` to the arrival at `to`.
    fn lag(&self, from: usize, to: usize) -> f64 {
        self.instance.drive(from, to).time + if from == 0 { 0.0 } else { self.instance.site(from).service }
    }

    /// The big-M of the time rows.
    fn day_length(&self) -> f64 {
        self.instance.data().horizon - self.instance.window.opens
    }

    fn new_call(&self, model: &mut Model, node: usize, open: &[f64]) -> Call {
        let instance = self.instance;
        let at = self.at(node);
        let made = model.binary("visit", at);
        let start = model.continuous("start", at, instance.window.opens..=instance.data().horizon);
        let moves = self.move_something(model, node, made, open);
        let openings = &instance.site(node).openings;
        let within = (1..=openings.len()).map(|number| model.binary("within", (number, at))).collect_vec();
        let widest = openings.iter().map(|one| one.early_margin.max(one.late_margin)).fold(0.0, f64::max);
        let [early, late] = ["early", "late"].map(|family| model.continuous(family, at, 0.0..=widest));
        model.charge(instance.costs.margin.0 * (early + late));
        let call = Call { made, start, early, late, within, moves, loads: Vec::new(), position: None };
        self.serve_within_one_window(model, node, &call);
        call
    }

    /// A count for each of the site's lines, of which a visit moves at least one item.
    fn move_something(&self, model: &mut Model, node: usize, made: Variable, open: &[f64]) -> Vec<(usize, Variable)> {
        let instance = self.instance;
        let mut moves = Vec::new();
        for line in instance.site(node).lines() {
            let most = instance.most_fitting(line, &instance.vehicles[self.vehicle].capacity, open[line]);
            if most > 0.0 {
                let name = (instance.products.ids.name(instance.lines[line].product), self.at(node));
                let direction = DIRECTIONS[instance.lines[line].direction];
                let count = model.integer(direction, name, 0.0..=most);
                model.row(&format!("{direction}_on_a_visit"), name, constraint!(count <= most * made));
                moves.push((line, count));
            }
        }
        let moved: Expression = moves.iter().map(|&(_, count)| count).sum();
        model.row("moves_something", self.at(node), constraint!(moved >= made));
        moves
    }

    fn serve_within_one_window(&self, model: &mut Model, node: usize, call: &Call) {
        let &Call { made, start, early, late, ref within, .. } = call;
        let site = self.instance.site(node);
        let opens = self.instance.window.opens;
        let horizon = self.instance.data().horizon;
        // An end of the chosen opening; without a visit, that of the day.
        let chosen = |of_the_day: f64, end: &dyn Fn(&Opening) -> f64| {
            let shifts =
                site.openings.iter().zip(within).map(|(opening, &is_chosen)| (end(opening) - of_the_day) * is_chosen);
            shifts.sum::<Expression>() + of_the_day
        };
        let first_with_margin = chosen(opens, &|opening| site.starts(opening).opens.max(opens));
        let last_with_margin = chosen(horizon, &|opening| site.starts(opening).closes.min(horizon));
        let first_proper = chosen(opens, &|opening| opening.window.opens.max(opens));
        let last_proper = chosen(horizon, &|opening| (opening.window.closes - site.service).min(horizon));

        let at = self.at(node);
        model.row("one_window", at, constraint!(within.iter().sum::<Expression>() == made));
        model.row("not_too_early", at, constraint!(start >= first_with_margin));
        model.row("not_too_late", at, constraint!(start <= last_with_margin));
        model.row("early_margin", at, constraint!(start + early >= first_proper));
        model.row("late_margin", at, constraint!(start - late <= last_proper));
    }

    fn nodes(&self) -> impl Iterator<Item = usize> + Clone {
        [0].into_iter().chain(self.calls.keys().copied())
    }

    /// The roads that fit in the vehicle's day, and in the order that the slot keeps.
    fn choose_arcs(&self, model: &mut Model, slot: &Slot) -> IndexMap<(usize, usize), Variable> {
        let instance = self.instance;
        let data = instance.data();
        let rank = |node: usize| slot.ordered.iter().position(|&other| other == node);
        let arc = |(from, to): (usize, usize)| {
            let road = instance.travel.road(instance.location(from), instance.location(to))?;
            let rest = if to == 0 { 0.0 } else { instance.site(to).service + data.back(to) };
            let is_in_time = data.there(from) + self.lag(from, to) + rest <= instance.span(self.vehicle) + TOLERANCE;
            let is_in_order = rank(from).zip(rank(to)).is_none_or(|(from, to)| from < to);
            let used = (from != to && is_in_time && is_in_order)
                .then(|| model.binary("drive", (instance.name(from), self.at(to))))?;
            model.charge(instance.costs.distance.0 * road.distance * used);
            Some(((from, to), used))
        };
        self.nodes().cartesian_product(self.nodes()).filter_map(arc).collect()
    }

    fn form_a_trip(&self, model: &mut Model) {
        for node in self.nodes() {
            let made = self.calls.get(&node).map_or(self.driven, |call| call.made);
            let leaving: Expression = self.nodes().filter_map(|to| self.arcs.get(&(node, to))).sum();
            let entering: Expression = self.nodes().filter_map(|from| self.arcs.get(&(from, node))).sum();
            model.row("leave", self.at(node), constraint!(leaving == made));
            model.row("enter", self.at(node), constraint!(entering == made));
            if node != 0 {
                model.row("visit_on_a_trip", self.at(node), constraint!(made <= self.driven));
            }
        }
    }

    fn keep_time(&self, model: &mut Model) {
        let big_m = self.day_length();
        let start = |node: usize, at_platform| self.calls.get(&node).map_or(at_platform, |call| call.start);
        for (&(from, to), &used) in &self.arcs {
            let reached = start(from, self.leaves) - big_m + (big_m + self.lag(from, to)) * used;
            model.row("travel", (self.instance.name(from), self.at(to)), constraint!(start(to, self.back) >= reached));
        }
        let work: Expression = self.arcs.iter().map(|(&(from, to), &used)| self.lag(from, to) * used).sum();
        model.row("work", self.label, constraint!(self.back >= self.leaves + work));
    }

    /// Time rules out every cycle but those whose arcs take next to none. Positions rule out those.
    fn rule_out_instant_cycles(&mut self, model: &mut Model) {
        let sites = self.calls.len() as f64;
        for ((from, to), used) in self.arcs.clone() {
            if from != 0 && to != 0 && is_negligible(self.lag(from, to), self.day_length()) {
                let [before, after] = [from, to].map(|node| {
                    let at = self.at(node);
                    let position = &mut self.calls[&node].position;
                    *position.get_or_insert_with(|| model.continuous("position", at, 0.0..=sites - 1.0))
                });
                let name = (self.instance.name(from), self.at(to));
                model.row("no_cycle", name, constraint!(after >= before + 1.0 - sites + sites * used));
            }
        }
    }

    /// What a call moves in one direction, in one dimension.
    fn amount(&self, call: &Call, direction: usize, dimension: usize) -> Expression {
        let moves = call.moves.iter().filter(|&&(line, _)| self.instance.lines[line].direction == direction);
        moves.map(|&(line, count)| self.instance.item(line)[dimension] * count).sum()
    }

    /// A dimension in which all that is open fits at once needs no rows.
    fn carry_loads(&mut self, model: &mut Model, dimension: usize, open: &[f64]) {
        let instance = self.instance;
        let name = instance.products.dimensions[dimension].as_str();
        let capacity = instance.vehicles[self.vehicle].capacity[dimension] + TOLERANCE;
        let lines = self.calls.values().flat_map(|call| &call.moves).map(|&(line, _)| line);
        if lines.map(|line| open[line] * instance.item(line)[dimension]).sum::<f64>() <= capacity {
            return;
        }
        let delivered = |node: usize| self.amount(&self.calls[&node], DELIVERY, dimension);
        let picked_up = |node: usize| self.amount(&self.calls[&node], PICKUP, dimension);
        let all_delivered: Expression = self.calls.keys().copied().map(delivered).sum();
        let all_picked_up: Expression = self.calls.keys().copied().map(picked_up).sum();
        model.row("delivery_fits", (name, self.label), constraint!(all_delivered.clone() <= capacity * self.driven));
        model.row("pickup_fits", (name, self.label), constraint!(all_picked_up <= capacity * self.driven));

        let load_on_leaving = |&node: &usize| {
            let load = model.continuous("load", (name, self.at(node)), 0.0..=capacity);
            model.row("holds_its_pickup", (name, self.at(node)), constraint!(load >= picked_up(node)));
            (node, load)
        };
        let loads: IndexMap<usize, Variable> = self.calls.keys().map(load_on_leaving).collect();
        for (&(from, to), &used) in self.arcs.iter().filter(|((_, to), _)| *to != 0) {
            let before = loads.get(&from).map_or_else(|| all_delivered.clone(), |&load| load.into());
            let carried = before + picked_up(to) - delivered(to) - capacity * (1.0 - used);
            model.row("load_follows", (name, instance.name(from), self.at(to)), constraint!(loads[&to] >= carried));
        }
        loads.into_iter().for_each(|(node, load)| self.calls[&node].loads.push((dimension, load)));
    }

    pub fn add_to(&self, service: &mut Service) {
        for (&node, call) in &self.calls {
            *service.visits[node].get_or_insert_default() += call.made;
            call.moves.iter().for_each(|&(line, count)| service.moved[line] += count);
        }
    }

    /// Takes what the visits move off `left`, and returns when the vehicle is back.
    pub fn encode(&self, visits: &[Visit], left: &mut [f64], point: &mut Point) -> f64 {
        let instance = self.instance;
        let first = &visits[0];
        let last = &visits[visits.len() - 1];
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
        point.set(call.early, (window.opens - visit.start).max(0.0));
        point.set(call.late, (visit.start + site.service - window.closes).max(0.0));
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
