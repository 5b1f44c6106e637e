//! The two-index relaxation of a routing problem, for instances of any size. See `models/arc-relaxation.md`.
//!
//! Every node is entered and left as often as it is visited, and sets of nodes need their number of entries. The LP
//! holds a few arcs for each node and prices the rest, so its memory is linear and its Lagrangian bound holds after
//! every round.

use rustc_hash::FxHashSet;

use super::ArcFlows;
use super::master::{RestrictedMaster, SparseColumn, Variable};
use crate::milp::Row;
use crate::milp::cutsets::Cutset;
use crate::milp::highs::{End, Highs, Refused};
use crate::search::Budget;

/// The cheapest arcs out of each node that the LP begins with, and the most that one round adds.
const FIRST_ARCS: usize = 8;
const ARCS_A_ROUND: usize = 3;

/// Arcs are priced after this many rounds of cuts, or when no cut is left.
const CUT_ROUNDS: usize = 4;

/// It ends after this many pricings that have not raised the bound.
const MOST_IDLE_PRICINGS: usize = 10;

/// A round adds no cut whose nodes are all in this many of its cuts already.
const CUTS_A_NODE: usize = 3;

/// A cut leaves the LP after this many solves without a dual.
const OLDEST_IDLE_CUT: usize = 4;

/// What an arc costs, and how much of a vehicle's day it takes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Leg {
    pub cost: f64,
    pub work: f64,
}

/// The vehicles that make the trips. A trip is a path from node 0 and back.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Vehicles {
    pub least: f64,
    pub most: f64,
    pub cost: f64,
    /// Each vehicle beyond `included` costs `extra_cost` more.
    pub included: f64,
    pub extra_cost: f64,
    pub trips_each: f64,
    /// The most work that one can do.
    pub day: f64,
}

/// A problem as the relaxation sees it.
pub(crate) trait ArcProblem {
    fn nodes(&self) -> usize;
    /// How often a node is visited, which is at least once.
    fn visits(&self, _node: usize) -> f64 {
        1.0
    }
    /// `None` if no plan uses the arc.
    fn leg(&self, from: usize, to: usize) -> Option<Leg>;
    fn vehicles(&self) -> Vehicles;
    fn least_trips(&self) -> f64;
    fn separate(&self, flows: &[(usize, usize, f64)]) -> Vec<Cutset>;
}

struct Cut {
    set: Cutset,
    idle: usize,
}

struct Relaxation<'a, A> {
    problem: &'a A,
    vehicles: Vehicles,
    lp: RestrictedMaster<(usize, usize)>,
    /// The arcs that are in the LP.
    listed: FxHashSet<(usize, usize)>,
    cuts: Vec<Cut>,
}

// The first rows. After them come two for each node but the depot, then the cuts.
const TRIPS_NEED_VEHICLES: usize = 0;
const VEHICLES_NEED_TRIPS: usize = 1;
const WORK_NEEDS_VEHICLES: usize = 2;
const EXTRA_VEHICLES: usize = 3;
const ENOUGH_TRIPS: usize = 4;

fn leave_row(node: usize) -> usize {
    3 + 2 * node
}

fn enter_row(node: usize) -> usize {
    4 + 2 * node
}

/// Raises the bound in rounds until it stalls or the budget is spent, and returns the last solution's flows.
pub(crate) fn solve(problem: &impl ArcProblem, budget: &Budget, on_bound: impl Fn(f64)) -> Result<ArcFlows, Refused> {
    if problem.vehicles().least > problem.vehicles().most {
        on_bound(f64::INFINITY);
        return Ok(ArcFlows::default());
    }
    let mut relaxation = Relaxation::new(problem)?;
    let (bound, nearest) = relaxation.price(&vec![0.0; relaxation.first_cut_row()], FIRST_ARCS, f64::INFINITY);
    on_bound(bound);
    if bound.is_infinite() {
        return Ok(ArcFlows::default());
    }
    relaxation.begin_with(nearest)?;

    // Pricing needs time of its own after the last solve.
    let solving = budget.share(0.97);
    let mut flows = Vec::new();
    let mut level = f64::NEG_INFINITY;
    let mut idle = 0;
    for round in 0.. {
        let solution = relaxation.lp.solve(&solving);
        let is_last = solution.end != End::Optimal || solving.is_spent();
        let mut cuts = Vec::new();
        if solution.end == End::Optimal {
            let values = relaxation.lp.columns().iter().zip(&solution.values);
            flows = values.filter(|&(_, &flow)| flow > 1e-6).map(|(&(from, to), &flow)| (from, to, flow)).collect();
            cuts = problem.separate(&flows);
        }
        let mut arcs = Vec::new();
        if is_last || cuts.is_empty() || round % CUT_ROUNDS == 0 {
            let bound;
            (bound, arcs) = relaxation.price(&solution.duals, ARCS_A_ROUND, -1e-6);
            on_bound(bound);
            log::debug!("arc relaxation: bound {bound:.4}; {} arcs and {} cuts are added", arcs.len(), cuts.len());
            (level, idle) = if bound > level + 1e-5 * bound.abs() { (bound, 0) } else { (level, idle + 1) };
        }
        if is_last || idle > MOST_IDLE_PRICINGS || (cuts.is_empty() && arcs.is_empty()) {
            break;
        }
        relaxation.drop_idle_cuts(&solution.duals)?;
        relaxation.add_arcs(arcs)?;
        relaxation.add_cuts(cuts)?;
    }
    Ok(flows.into_iter().map(|(from, to, flow)| ((from, to), flow)).collect())
}

impl<'a, A: ArcProblem> Relaxation<'a, A> {
    fn new(problem: &'a A) -> Result<Self, Refused> {
        let vehicles = problem.vehicles();
        let count = vec![
            (TRIPS_NEED_VEHICLES, -vehicles.trips_each),
            (VEHICLES_NEED_TRIPS, 1.0),
            (WORK_NEEDS_VEHICLES, -1.0),
            (EXTRA_VEHICLES, 1.0),
        ];
        let fleet = vec![
            Variable { cost: vehicles.cost, range: (vehicles.least, vehicles.most), terms: count },
            Variable { cost: vehicles.extra_cost, range: (0.0, vehicles.most), terms: vec![(EXTRA_VEHICLES, -1.0)] },
        ];
        let fleet_rows =
            [0.0, 0.0, 0.0, vehicles.included, -problem.least_trips()].map(|most| (f64::NEG_INFINITY, most));
        let degree_rows = (1..problem.nodes()).flat_map(|node| [(problem.visits(node), problem.visits(node)); 2]);
        let lp =
            RestrictedMaster::new(Box::new(Highs::new()), fleet_rows.into_iter().chain(degree_rows).collect(), fleet)?;
        Ok(Relaxation { problem, vehicles, lp, listed: FxHashSet::default(), cuts: Vec::new() })
    }

    fn first_cut_row(&self) -> usize {
        leave_row(self.problem.nodes())
    }

    /// Adds all arcs at the depot, and at each node a dear loop that keeps the LP feasible while arcs are missing.
    fn begin_with(&mut self, mut arcs: Vec<(usize, usize)>) -> Result<(), Refused> {
        let customers = 1..self.problem.nodes();
        arcs.extend(customers.clone().flat_map(|node| [(0, node), (node, 0)]));
        let dearest =
            arcs.iter().filter_map(|&(from, to)| self.problem.leg(from, to)).map(|leg| leg.cost).fold(1.0, f64::max);
        let cost = 10.0 * (2.0 * dearest + self.vehicles.cost + self.vehicles.extra_cost);
        self.lp.add_artificials(cost, customers.map(|node| vec![(leave_row(node), 1.0), (enter_row(node), 1.0)]))?;
        self.add_arcs(arcs)
    }

    /// An arc's terms outside the cuts.
    fn terms(&self, from: usize, to: usize, leg: Leg) -> impl Iterator<Item = (usize, f64)> + use<A> {
        let terms = [
            Some((if from == 0 { TRIPS_NEED_VEHICLES } else { leave_row(from) }, 1.0)),
            (from == 0).then_some((VEHICLES_NEED_TRIPS, -1.0)),
            (from == 0).then_some((ENOUGH_TRIPS, -1.0)),
            (to != 0).then_some((enter_row(to), 1.0)),
            Some((WORK_NEEDS_VEHICLES, leg.work / self.vehicles.day)).filter(|&(_, share)| share > 1e-8),
        ];
        terms.into_iter().flatten()
    }

    fn cuts_at_each_node(&self) -> Vec<Vec<usize>> {
        let mut cuts_at = vec![Vec::new(); self.problem.nodes()];
        for (position, cut) in self.cuts.iter().enumerate() {
            cut.set.nodes.iter().for_each(|&node| cuts_at[node].push(position));
        }
        cuts_at
    }

    fn add_arcs(&mut self, arcs: Vec<(usize, usize)>) -> Result<(), Refused> {
        let cuts_at = self.cuts_at_each_node();
        let mut columns = Vec::new();
        for (from, to) in arcs {
            let Some(leg) = self.problem.leg(from, to).filter(|_| self.listed.insert((from, to))) else { continue };
            let shared = cuts_at[from].iter().filter(|cut| cuts_at[to].binary_search(cut).is_ok());
            let terms: Vec<_> =
                self.terms(from, to, leg).chain(shared.map(|cut| (self.first_cut_row() + cut, 1.0))).collect();
            columns.push((SparseColumn { cost: leg.cost, terms }, (from, to)));
        }
        self.lp.add_columns(columns)
    }

    /// Adds the most violated cuts, but few that overlap: they make the LP dense and add little.
    fn add_cuts(&mut self, found: Vec<Cutset>) -> Result<(), Refused> {
        let mut leaving = vec![Vec::new(); self.problem.nodes()];
        for (column, &(from, to)) in (self.lp.first_column()..).zip(self.lp.columns()) {
            leaving[from].push((column, to));
        }
        let mut covered = vec![0; self.problem.nodes()];
        let mut rows = Vec::new();
        for set in found {
            if set.nodes.iter().all(|&node| covered[node] >= CUTS_A_NODE) {
                continue;
            }
            set.nodes.iter().for_each(|&node| covered[node] += 1);
            let within =
                set.nodes.iter().flat_map(|&node| &leaving[node]).filter(|(_, to)| set.nodes.binary_search(to).is_ok());
            let terms = within.map(|&(column, _)| (column, 1.0)).collect();
            rows.push(Row { terms, lower: f64::NEG_INFINITY, upper: set.most_within() });
            self.cuts.push(Cut { set, idle: 0 });
        }
        self.lp.add_rows(&rows)
    }

    fn drop_idle_cuts(&mut self, duals: &[f64]) -> Result<(), Refused> {
        let first = self.first_cut_row();
        for (cut, dual) in self.cuts.iter_mut().zip(&duals[first..]) {
            cut.idle = if dual.abs() > 1e-9 { 0 } else { cut.idle + 1 };
        }
        let stale = self.cuts.iter().enumerate().filter(|(_, cut)| cut.idle > OLDEST_IDLE_CUT);
        self.lp.delete_rows(&stale.map(|(position, _)| first + position).collect::<Vec<_>>())?;
        self.cuts.retain(|cut| cut.idle <= OLDEST_IDLE_CUT);
        Ok(())
    }

    /// The Lagrangian bound of `duals` over all arcs, and for each node up to `count` unlisted arcs that leave it with
    /// a reduced cost under `below`. The bound keeps the rule that each node is left at each visit, and prices all
    /// others.
    fn price(&self, duals: &[f64], count: usize, below: f64) -> (f64, Vec<(usize, usize)>) {
        let nodes = self.problem.nodes();
        let first_cut = self.first_cut_row();
        let priced = |cost: f64, terms: &mut dyn Iterator<Item = (usize, f64)>| {
            terms.fold(cost, |cost, (row, coefficient)| cost - duals[row] * coefficient)
        };
        let mut bound = self.lp.lagrangian(duals, |_| 0.0);
        let cuts_at = self.cuts_at_each_node();
        let mut arcs = Vec::new();
        let mut in_cuts = vec![0.0; nodes];
        let mut candidates = Vec::new();
        for (from, cuts) in cuts_at.iter().enumerate() {
            in_cuts.fill(0.0);
            for &cut in cuts.iter().filter(|&&cut| duals[first_cut + cut] != 0.0) {
                self.cuts[cut].set.nodes.iter().for_each(|&node| in_cuts[node] += duals[first_cut + cut]);
            }
            let mut cheapest = f64::INFINITY;
            candidates.clear();
            for (to, leg) in
                (0..nodes).filter(|&to| to != from).filter_map(|to| Some((to, self.problem.leg(from, to)?)))
            {
                let reduced = priced(leg.cost - in_cuts[to], &mut self.terms(from, to, leg));
                cheapest = cheapest.min(reduced);
                if from == 0 {
                    bound += self.problem.visits(to) * reduced.min(0.0);
                } else if reduced < below && !self.listed.contains(&(from, to)) {
                    candidates.push((reduced, to));
                }
            }
            bound += if from == 0 { 0.0 } else { self.problem.visits(from) * cheapest };
            if candidates.len() > count {
                candidates.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
            }
            arcs.extend(candidates.iter().take(count).map(|&(_, to)| (from, to)));
        }
        (bound, arcs)
    }
}
