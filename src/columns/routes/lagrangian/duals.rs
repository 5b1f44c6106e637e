//! The duals of a route model's rows and of its cuts, and how they move.
//!
//! A step is one of iterative scaling, with Nesterov's momentum: a row's dual moves by the logarithm of what it has
//! over what it needs. The model's own variables, such as the number of vehicles, answer within the step, as in a
//! proximal method.

use std::f64::consts::LN_2;

use itertools::{Itertools, izip};
use rustc_hash::FxHashSet;

use super::super::model::RouteModel;
use crate::columns::pricing::{Outline, SOURCE, Vertex};
use crate::columns::worth;
use crate::milp::cutsets::Cutset;
use crate::milp::lagrangian_value;

/// A row that needs less than this counts as if it had and needed that much more, so that the logarithm exists.
const LEAST_NEED: f64 = 0.02;

/// A row's *imbalance* is the binary logarithm of what it has over what it needs. It is cut to this range, beyond which
/// smoothed pricing is not exact.
const IMBALANCES: (f64, f64) = (-30.0, 50.0);

/// Only so much of an imbalance builds up momentum.
const WITH_MOMENTUM: f64 = 3.0;

/// While the visits' mean imbalance is larger, the other rows wait: theirs says nothing about their own duals.
const UNSETTLED: f64 = 1.0;

/// Sweeps of coordinate descent over the model's variables in a step, and the steps for their first duals.
const SWEEPS: usize = 20;
const FIRST_STEPS: usize = 100;

/// How much of a step goes to all cuts together, and to each other row that routes are in, beside 1 for the visits.
const WEIGHT_OF_CUTS: f64 = 0.4;
const WEIGHT_OF_ANOTHER_ROW: f64 = 0.15;

/// A row is taken to respond to a nudge at least as if its routes had this share of the mean number of stops.
const LEAST_RESPONSE: f64 = 0.5;

/// A new cut is violated by this much, and its items are in fewer other new cuts than this on average.
const LEAST_VIOLATION: f64 = 0.05;
const MOST_OVERLAP: usize = 3;

/// What the routes add to a row and what they take from it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Activity {
    added: f64,
    taken: f64,
}

impl Activity {
    pub fn add(&mut self, amount: f64) {
        *(if amount > 0.0 { &mut self.added } else { &mut self.taken }) += amount.abs();
    }

    fn total(self) -> f64 {
        self.added + self.taken
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Kind {
    Visit,
    Cut,
    /// Such as the number of routes.
    OtherOnRoutes,
    OnlyVariables,
}

#[derive(Debug, Clone)]
struct Row {
    kind: Kind,
    range: (f64, f64),
    /// What the routes must add to it, beside the variables.
    need: f64,
    /// The share of a full step that it takes, as other rows move the same routes.
    share: f64,
    /// For a visit: how much of a route it takes, beside the mean of 1.
    size: f64,
}

#[derive(Clone)]
pub(super) struct Duals<'a> {
    model: &'a RouteModel<Outline>,
    /// The model's, and then those of the cuts.
    rows: Vec<Row>,
    /// By row. Their signs are those that the rows allow.
    pub current: Vec<f64>,
    /// Where momentum would carry them, which is where smoothed pricing looks.
    pub ahead: Vec<f64>,
    variables: Vec<f64>,
    /// The visits' mean absolute imbalance in the last step.
    pub imbalance: f64,
    /// The rows that variables are in.
    coupled: Vec<usize>,
    pub cuts: Vec<Cutset>,
    /// By item: the cuts that it is in, in ascending order.
    cuts_of: Vec<Vec<u32>>,
}

/// Reduced costs on one network.
pub(super) struct Prices<'a> {
    vertices: &'a [Vertex],
    prizes: Vec<f64>,
    /// It is not negative at duals with the right signs.
    pub per_time: f64,
    cuts_of: &'a [Vec<u32>],
    cut_duals: &'a [f64],
}

/// Those of the head's cuts that the tail is not in.
fn entered<'a>(tail: &'a [u32], head: &'a [u32]) -> impl Iterator<Item = usize> {
    let mut tail = tail.iter().peekable();
    let is_new = move |&cut: &&u32| {
        while tail.next_if(|&other| other < cut).is_some() {}
        tail.peek() != Some(&cut)
    };
    head.iter().filter(is_new).map(|&cut| cut as usize)
}

impl Prices<'_> {
    fn cuts(&self, vertex: usize) -> &[u32] {
        &self.cuts_of[self.vertices[vertex].item]
    }

    pub fn of(&self, tail: usize, head: usize, cost: f64, time: f64) -> f64 {
        let for_cuts: f64 = entered(self.cuts(tail), self.cuts(head)).map(|cut| self.cut_duals[cut]).sum();
        let for_the_route = if tail == SOURCE { self.prizes[SOURCE] } else { 0.0 };
        cost + self.per_time * time - self.prizes[head] - for_cuts - for_the_route
    }

    /// No arc into this vertex from another stop earns more.
    pub fn most_earned(&self, head: usize) -> f64 {
        self.prizes[head] + self.cuts(head).iter().map(|&cut| self.cut_duals[cut as usize]).sum::<f64>()
    }
}

impl<'a> Duals<'a> {
    /// Routes have about this many `stops`.
    pub fn new(model: &'a RouteModel<Outline>, stops: f64) -> Duals<'a> {
        let mut kinds = vec![Kind::OnlyVariables; model.rows.len()];
        for network in &model.networks {
            network.work_row.iter().for_each(|&(row, _)| kinds[row] = Kind::OtherOnRoutes);
            for vertex in &network.vertices {
                let kind = if vertex.item == 0 { Kind::OtherOnRoutes } else { Kind::Visit };
                vertex.terms.iter().for_each(|&(row, _)| kinds[row] = kind);
            }
        }
        let variables = model.variables.iter().map(|variable| variable.range.0).collect_vec();
        let row = |(&range, kind): (&(f64, f64), Kind)| Row {
            kind,
            range,
            need: 0.0_f64.clamp(range.0, range.1),
            share: 1.0 / stops,
            size: 1.0,
        };
        let mut rows = model.rows.iter().zip(kinds).map(row).collect_vec();
        for (variable, value) in model.variables.iter().zip(&variables) {
            variable.terms.iter().for_each(|&(row, coefficient)| rows[row].need -= coefficient * value);
        }
        Duals {
            current: vec![0.0; rows.len()],
            ahead: vec![0.0; rows.len()],
            coupled: model.variables.iter().flat_map(|variable| &variable.terms).map(|term| term.0).unique().collect(),
            cuts: Vec::new(),
            cuts_of: vec![Vec::new(); model.items.len()],
            imbalance: f64::INFINITY,
            model,
            rows,
            variables,
        }
    }

    pub fn no_activity(&self) -> Vec<Activity> {
        vec![Activity::default(); self.rows.len()]
    }

    pub fn prices<'b>(&'b self, duals: &'b [f64], network: &'b Outline) -> Prices<'b> {
        Prices {
            vertices: &network.vertices,
            prizes: network.vertices.iter().map(|vertex| worth(&vertex.terms, duals)).collect(),
            per_time: network.work_row.map_or(0.0, |(row, weight)| -weight * duals[row]),
            cuts_of: &self.cuts_of,
            cut_duals: &duals[self.model.rows.len()..],
        }
    }

    /// Adds what the flow on one arc gives the rows.
    pub fn count(&self, network: &Outline, (tail, head, time): (usize, usize, f64), flow: f64, into: &mut [Activity]) {
        let (tail, head, is_first) = (&network.vertices[tail], &network.vertices[head], tail == SOURCE);
        let work = network.work_row.map(|(row, weight)| (row, weight * time));
        let terms = head.terms.iter().chain(if is_first { &tail.terms[..] } else { &[] }).chain(&work);
        terms.for_each(|&(row, coefficient)| into[row].add(coefficient * flow));
        let cuts = entered(&self.cuts_of[tail.item], &self.cuts_of[head.item]);
        cuts.for_each(|cut| into[self.model.rows.len() + cut].add(flow));
    }

    /// Prices the variables as they are priced beside a plan with this activity. A vehicle's cost would take small
    /// steps long to reach.
    pub fn begin_beside(&mut self, plan: &[Activity]) {
        let step = self.model.variables.iter().map(|variable| variable.cost).fold(0.0, f64::max);
        let steps = vec![step; self.rows.len()];
        let added = plan.iter().map(|has| has.added - has.taken).collect_vec();
        for _ in (0..FIRST_STEPS).filter(|_| step > 0.0) {
            self.current = self.settled(&added, &steps);
            self.ahead.clone_from(&self.current);
        }
    }

    /// Sets a visit's first dual, and how much of a route it takes beside the mean of 1.
    pub fn begin_visit(&mut self, row: usize, dual: f64, size: f64) {
        self.current[row] = dual;
        self.ahead[row] = dual;
        self.rows[row].share *= size / self.rows[row].size;
        self.rows[row].size = size;
    }

    /// `activity` is that of smoothed pricing at the duals ahead.
    pub fn step(&mut self, activity: &[Activity], temperature: f64, momentum: f64) {
        let weigh = |(row, has): (&Row, &Activity)| {
            let padding = (LEAST_NEED - row.need.abs()).max(0.0);
            let given = has.added + (-row.need).max(0.0) + padding;
            let needed = has.taken + row.need.max(0.0) + padding;
            (
                (given / (needed + f64::MIN_POSITIVE)).log2().clamp(IMBALANCES.0, IMBALANCES.1),
                needed.max(LEAST_NEED) * LN_2,
            )
        };
        let (mut imbalances, scales): (Vec<_>, Vec<_>) = self.rows.iter().zip(activity).map(weigh).unzip();
        let of_visits = self.rows.iter().zip(&imbalances).filter(|(row, _)| row.kind == Kind::Visit);
        self.imbalance = mean(of_visits.map(|(_, imbalance)| imbalance.abs()));
        for (_, imbalance) in self.rows.iter().zip(&mut imbalances).filter(|(row, _)| row.kind != Kind::Visit) {
            *imbalance = if self.imbalance > UNSETTLED { 0.0 } else { imbalance.clamp(-1.0, 1.0) };
        }

        // The routes are taken to add what makes a plain gradient step one of iterative scaling.
        let mut added = izip!(&self.rows, &imbalances, &scales)
            .map(|(row, imbalance, scale)| row.need + scale * imbalance)
            .collect_vec();
        let mut steps = self.rows.iter().zip(&scales).map(|(row, scale)| temperature * row.share / scale).collect_vec();
        let (idle, on_routes): (Vec<usize>, Vec<usize>) =
            self.coupled.iter().partition(|&&row| self.rows[row].kind == Kind::OnlyVariables);
        let step = mean(on_routes.iter().map(|&row| steps[row]));
        idle.into_iter().for_each(|row| (added[row], steps[row]) = (0.0, step));

        let next = self.settled(&added, &steps);
        for (ahead, &next, &before, &imbalance) in izip!(&mut self.ahead, &next, &self.current, &imbalances) {
            let has_overshot = imbalance.abs() > WITH_MOMENTUM && (next - before) * imbalance > 0.0;
            let beyond = (next - *ahead) * (1.0 - WITH_MOMENTUM / imbalance.abs()).max(0.0);
            *ahead = if has_overshot { next } else { next + momentum * (next - before - beyond) };
        }
        self.current = next;
    }

    /// The duals ahead, moved by `steps` times what the rows lack when the routes have `added` so much and the
    /// variables have answered. That answer is found by coordinate descent on the augmented Lagrangian.
    fn settled(&mut self, added: &[f64], steps: &[f64]) -> Vec<f64> {
        // By row: what it has, less its dual in the same unit. Its new dual is how far that lies outside its range.
        let unshifted = izip!(added, &self.ahead, steps).map(|(added, dual, step)| added - dual / step).collect_vec();
        let mut shifted = unshifted.clone();
        for (variable, value) in self.model.variables.iter().zip(&self.variables) {
            variable.terms.iter().for_each(|&(row, coefficient)| shifted[row] += coefficient * value);
        }
        let within = |row: usize, shifted: f64| shifted.clamp(self.rows[row].range.0, self.rows[row].range.1);
        let dual = |row: usize, shifted: f64| steps[row] * (within(row, shifted) - shifted);
        for _ in 0..SWEEPS {
            for (variable, value) in self.model.variables.iter().zip(&mut self.variables) {
                let terms = variable.terms.iter();
                let reduced_cost = |change: f64| {
                    variable.cost
                        - terms
                            .clone()
                            .map(|&(row, factor)| factor * dual(row, shifted[row] + factor * change))
                            .sum::<f64>()
                };
                let kinks = terms.clone().flat_map(|&(row, factor)| {
                    <[f64; 2]>::from(self.rows[row].range).map(|end| (end - shifted[row]) / factor)
                });
                let change = nearest_root(reduced_cost, kinks, (variable.range.0 - *value, variable.range.1 - *value));
                *value += change;
                terms.for_each(|&(row, coefficient)| shifted[row] += coefficient * change);
            }
        }
        let (duals, needs): (Vec<_>, Vec<_>) = (0..shifted.len())
            .map(|row| (dual(row, shifted[row]), within(row, shifted[row]) - (shifted[row] - unshifted[row])))
            .unzip();
        self.rows.iter_mut().zip(needs).for_each(|(row, need)| row.need = need);
        duals
    }

    /// Sets each row's share so that all rows together, moving the same way, take one full step. `activity_at` is
    /// smoothed pricing, and shows how far each row moves when all duals are nudged.
    pub fn calibrate(
        &mut self,
        temperature: f64,
        stops: f64,
        mut activity_at: impl FnMut(&Duals, &[f64]) -> Vec<Activity>,
    ) {
        let before = activity_at(self, &self.ahead);
        let total =
            |kind| self.rows.iter().zip(&before).filter(|it| it.0.kind == kind).map(|it| it.1.total()).sum::<f64>();
        let visits_an_entry = (total(Kind::Visit) / total(Kind::Cut)).min(stops);
        let weight = |row: &Row| match row.kind {
            Kind::Visit | Kind::OnlyVariables => row.size,
            Kind::Cut => WEIGHT_OF_CUTS * visits_an_entry,
            Kind::OtherOnRoutes => WEIGHT_OF_ANOTHER_ROW * stops,
        };
        let nudge = 0.2 / stops;
        let nudged = self.rows.iter().zip(&self.ahead).map(|(row, dual)| dual + nudge * temperature * weight(row));
        let after = activity_at(self, &nudged.collect_vec());
        for ((row, before), after) in self.rows.iter_mut().zip(before).zip(after) {
            let response = (after.total() / before.total()).log2() / nudge;
            // Where a row is far from what it needs, its response is not to be trusted.
            let is_trusted = response > 0.5 && response.is_finite() && self.imbalance < UNSETTLED;
            let response = if is_trusted { response.max(LEAST_RESPONSE * stops) } else { 2.0 * stops };
            row.share = weight(row) / response.max(weight(row));
        }
    }

    /// Whether the visits are near enough to what they need for their flows to mean something.
    pub fn is_settled(&self) -> bool {
        self.imbalance < UNSETTLED
    }

    /// Drops the cuts without a dual, and adds the most violated of these that overlap each other little.
    pub fn renew_cuts(&mut self, violated: Vec<Cutset>) {
        let first = self.model.rows.len();
        let rows =
            self.rows.split_off(first).into_iter().zip(self.current.split_off(first)).zip(self.ahead.split_off(first));
        let kept = std::mem::take(&mut self.cuts)
            .into_iter()
            .zip(rows)
            .filter(|(_, ((_, dual), _))| *dual > 0.0)
            .collect_vec();
        let known: FxHashSet<_> = kept.iter().map(|(cut, _)| cut.nodes.clone()).collect();
        let mut overlaps = vec![0; self.cuts_of.len()];
        let is_wanted = |cut: &Cutset| {
            let is_apart = cut.nodes.iter().map(|&item| overlaps[item]).sum::<usize>() < MOST_OVERLAP * cut.nodes.len();
            let is_wanted = cut.violation > LEAST_VIOLATION && is_apart && !known.contains(&cut.nodes);
            cut.nodes.iter().for_each(|&item| overlaps[item] += usize::from(is_wanted));
            is_wanted
        };
        let with_row = |cut: Cutset| {
            let row =
                Row { kind: Kind::Cut, range: (cut.entries, f64::INFINITY), need: cut.entries, share: 1.0, size: 1.0 };
            (cut, ((row, 0.0), 0.0))
        };
        self.cuts_of.iter_mut().for_each(Vec::clear);
        for (cut, ((row, dual), ahead)) in kept.into_iter().chain(violated.into_iter().filter(is_wanted).map(with_row))
        {
            cut.nodes.iter().for_each(|&item| self.cuts_of[item].push(self.cuts.len() as u32));
            self.cuts.push(cut);
            self.rows.push(row);
            self.current.push(dual);
            self.ahead.push(ahead);
        }
    }

    /// The Lagrangian bound of the current duals, if no route of a network had a reduced cost below its `least`.
    pub fn value(&self, least: impl Fn(usize) -> f64) -> f64 {
        let variables = self.model.variables.iter().zip(&self.model.counted).map(|(variable, counted)| {
            (variable.cost - worth(&variable.terms, &self.current) + counted.map_or(0.0, &least), variable.range)
        });
        lagrangian_value(self.current.iter().zip(&self.rows).map(|(&dual, row)| (dual, row.range)).chain(variables))
    }
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / f64::max(count, 1.0)
}

/// Where a function that never falls, and is linear between its kinks, is 0. It looks from 0 outwards within a range,
/// and gives the range's end if there is no such place.
fn nearest_root(function: impl Fn(f64) -> f64, kinks: impl Iterator<Item = f64>, range: (f64, f64)) -> f64 {
    let mut near = (0.0, function(0.0));
    let end = if near.1 > 0.0 { range.0 } else { range.1 };
    if near.1 == 0.0 || end == 0.0 {
        return 0.0;
    }
    let on_the_way =
        kinks.filter(|kink| (0.0..1.0).contains(&(kink / end))).sorted_by(|a, b| a.abs().total_cmp(&b.abs()));
    for far in on_the_way.chain([end]).map(|at| (at, function(at))) {
        if (far.1 > 0.0) != (near.1 > 0.0) || far.1 == 0.0 {
            return near.0 + (far.0 - near.0) * near.1 / (near.1 - far.1);
        }
        near = far;
    }
    end
}
