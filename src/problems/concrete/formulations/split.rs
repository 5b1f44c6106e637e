//! The bound of the two tours apart, each by branch and cut. See `models/concrete-split.md`.
//!
//! It drops only the rule that pouring follows the containers, so where that cannot bind it ends at the optimum.

use std::cell::Cell;

use itertools::{Itertools, iproduct};

use super::circuit::is_usable;
use super::cuts::{blossoms, separate, too_few_entries};
use super::ranking::rank;
use crate::columns::arc_relaxation::{self, ArcProblem, Leg, Vehicles};
use crate::domain::TOLERANCE;
use crate::milp::arcs::{Arc, Arcs, used};
use crate::milp::branch_and_cut::{Cutting, branch_and_cut};
use crate::milp::cutsets::Cutset;
use crate::milp::{Constraint, Model, Point, constraint};
use crate::problems::concrete::Concrete;
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::plan::{CONTAINERS, MIXER, Plan};
use crate::solve::{Bounding, Stage};

/// A longer tour gets the arc relaxation alone, which lists few of its arcs.
const MOST_STOPS: usize = 220;

const CUTS_A_ROUND: usize = 40;

pub(crate) fn relax(instance: &Concrete, bounding: &Bounding<Concrete>) {
    let data = instance.data();
    let stage = bounding.stage("tours apart");
    let bounds = [Cell::new(0.0), Cell::new(0.0)];
    let parts =
        [MIXER, CONTAINERS].map(|tour| OneTour { instance, data, tour, bounding, stage: &stage, bounds: &bounds });
    let parts = parts.iter().filter(|part| part.nodes() > 1).collect_vec();
    let is_short = |part: &OneTour| part.nodes() <= MOST_STOPS;
    for part in &parts {
        let budget = bounding.budget().share(if is_short(part) {
            0.1
        } else if part.tour == MIXER {
            0.3
        } else {
            1.0
        });
        match arc_relaxation::solve(*part, &budget, |bound| part.raise(bound)) {
            Ok(flows) => bounding.guide(flows),
            Err(refused) => bounding.note(refused),
        }
    }
    let is_solved = |part: &&&OneTour| {
        let mut model = Model::new();
        let budget = bounding.budget().share(if part.tour == MIXER { 0.3 } else { 1.0 });
        let mut search = TourSearch::new(part, &mut model);
        // If HiGHS refuses the model, the arc relaxation's bound stands.
        branch_and_cut(&model, &mut search, &budget).unwrap_or(false)
    };
    let solved = parts.iter().filter(|part| is_short(part)).filter(is_solved).copied().collect_array();
    if let Some(parts) = solved.filter(|_| data.is_timed && bounding.cost().is_some()) {
        rank(parts);
    }
}

pub(super) struct OneTour<'a> {
    instance: &'a Concrete,
    pub data: &'a ProblemData,
    pub tour: usize,
    pub bounding: &'a Bounding<'a, Concrete>,
    stage: &'a Stage<'a, Concrete>,
    /// By tour.
    pub bounds: &'a [Cell<f64>; 2],
}

impl OneTour<'_> {
    fn raise(&self, bound: f64) {
        self.bounds[self.tour].update(|before| before.max(bound));
        self.stage.prove(self.bounds.iter().map(Cell::get).sum());
    }

    /// Whether a tour costs the same both ways round. Edges then halve the model, and end its mirror symmetry.
    fn is_reversible(&self) -> bool {
        self.nodes() > 2
            && self.data.tours[self.tour].drives.is_symmetric()
            && (self.tour == MIXER || self.instance.initial_load.is_none())
    }

    fn choose_arcs(&self, model: &mut Model, is_undirected: bool) -> Arcs<()> {
        let can_drive = |from, to| is_usable(self.data, self.tour, from, to);
        let is_listed = |&(from, to): &(usize, usize)| {
            if is_undirected { from < to && (can_drive(from, to) || can_drive(to, from)) } else { can_drive(from, to) }
        };
        let arcs = iproduct!(0..self.nodes(), 0..self.nodes()).filter(is_listed).map(|(from, to)| {
            let used = model.binary("drive", (from, to));
            model.charge(self.data.tours[self.tour].cost(from, to) * used);
            Arc { from, to, used, data: () }
        });
        let arcs = Arcs::new(self.nodes(), arcs);
        for stop in 0..self.nodes() {
            let (enter, leave) = (used(arcs.entering(stop)), used(arcs.leaving(stop)));
            if is_undirected {
                model.row("degree", stop, constraint!(enter + leave == 2));
            } else {
                model.row("enter", stop, constraint!(enter == 1));
                model.row("leave", stop, constraint!(leave == 1));
            }
        }
        arcs
    }
}

impl ArcProblem for OneTour<'_> {
    fn nodes(&self) -> usize {
        self.data.tours[self.tour].len()
    }

    fn leg(&self, from: usize, to: usize) -> Option<Leg> {
        is_usable(self.data, self.tour, from, to)
            .then(|| Leg { cost: self.data.tours[self.tour].cost(from, to), work: 0.0 })
    }

    fn vehicles(&self) -> Vehicles {
        Vehicles { least: 1.0, most: 1.0, cost: 0.0, included: 1.0, extra_cost: 0.0, trips_each: 1.0, day: 1.0 }
    }

    fn least_trips(&self) -> f64 {
        1.0
    }

    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset> {
        too_few_entries(self.data, self.tour, flows)
    }
}

pub(super) struct TourSearch<'a> {
    pub part: &'a OneTour<'a>,
    pub arcs: Arcs<()>,
    pub is_undirected: bool,
}

impl<'a> TourSearch<'a> {
    pub fn new(part: &'a OneTour<'a>, model: &mut Model) -> Self {
        let is_undirected = part.is_reversible();
        TourSearch { part, arcs: part.choose_arcs(model, is_undirected), is_undirected }
    }

    /// The stops of an integral point without subtours.
    pub fn stops(&self, point: &Point) -> Vec<usize> {
        let mut stops = vec![0];
        while let Some(&here) = stops.last() {
            let onward = self.arcs.leaving(here).map(|arc| (arc.used, arc.to));
            let backward = self.arcs.entering(here).filter(|_| self.is_undirected).map(|arc| (arc.used, arc.from));
            let Some((_, next)) =
                onward.chain(backward).find(|(used, next)| point.is_set(*used) && !stops.contains(next))
            else {
                break;
            };
            stops.push(next);
        }
        stops.split_off(1)
    }

    /// A cut for the stretch of an integral tour that does not fit. Separation by growing sets can miss it, and knows
    /// no fixed initial load.
    fn overloaded_stretch(&self, point: &Point) -> Option<Constraint> {
        let data = self.part.data;
        let stops = self.stops(point);
        let sums = [0.0].into_iter().chain(stops.iter().scan(0.0, |sum, &stop| {
            *sum += data.changes[stop];
            Some(*sum)
        }));
        let sums = sums.collect_vec();
        let (lowest, highest) = sums.iter().position_minmax_by(|a, b| a.total_cmp(b)).into_option()?;
        let (arcs, most) = if sums[highest] - sums[lowest] > data.capacity + TOLERANCE {
            let stretch = &stops[lowest.min(highest)..lowest.max(highest)];
            (self.arcs.within(stretch).collect_vec(), stretch.len().saturating_sub(2))
        } else {
            let first = self.part.instance.initial_load?;
            let length =
                sums.iter().position(|sum| !(-TOLERANCE..=data.capacity + TOLERANCE).contains(&(first + sum)))?;
            let way_out = self.arcs.leaving(0).filter(|arc| stops[..length].contains(&arc.to));
            // The tour may not begin with these stops in any order: all of them and the way out would be needed.
            (self.arcs.within(&stops[..length]).chain(way_out).collect_vec(), length.checked_sub(1)?)
        };
        let is_broken = arcs.iter().map(|arc| point.get(arc.used)).sum::<f64>() > most as f64 + 0.01;
        is_broken.then(|| constraint!(used(arcs) <= most as f64))
    }
}

impl Cutting for TourSearch<'_> {
    const CORE_A_ROW: usize = 4;

    fn separate(&mut self, point: &Point) -> Vec<Constraint> {
        let of_sets = separate(self.part.data, self.part.tour, &self.arcs, point).take(CUTS_A_ROUND);
        let cuts = of_sets.chain(blossoms(&self.arcs, point).into_iter().take(CUTS_A_ROUND)).collect_vec();
        if cuts.is_empty() && self.part.tour == CONTAINERS {
            self.overloaded_stretch(point).into_iter().collect()
        } else {
            cuts
        }
    }

    /// The incumbent's own tour is one that the tour alone could take.
    fn cutoff(&self) -> f64 {
        let (&OneTour { data, tour, .. }, Some(plan)) = (self.part, self.part.bounding.incumbent()) else {
            return f64::INFINITY;
        };
        let tour_data = &data.tours[tour];
        plan.arcs(tour).map(|(from, to)| tour_data.cost(tour_data.stops[from], tour_data.stops[to])).sum()
    }

    fn solution(&mut self, point: &Point) -> bool {
        let &OneTour { data, tour, .. } = self.part;
        let Some(plan) = self.part.bounding.incumbent() else { return true };
        let mut nodes = self.stops(point).into_iter().map(|stop| data.tours[tour].nodes[stop]).collect_vec();
        for _ in 0..2 {
            let mixed = if tour == MIXER {
                Plan::of(plan.nodes(CONTAINERS), nodes.clone())
            } else {
                Plan::of(nodes.clone(), plan.nodes(MIXER))
            };
            self.part.stage.offer(&mixed);
            nodes.reverse();
        }
        true
    }

    fn bound(&mut self, bound: f64) {
        self.part.raise(bound);
    }
}
