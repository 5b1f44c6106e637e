//! The bound of pairs of ranked tours. See `models/concrete-split.md`.
//!
//! Each tour's cheapest ways are listed, and the checker sees every pair that would beat the incumbent. Any other plan
//! has a tour that is not listed, and so costs at least that list's end and the other tour's bound.

use itertools::{Itertools, iproduct};
use rustc_hash::FxHashSet;

use super::split::{OneTour, TourSearch};
use crate::milp::arcs::used;
use crate::milp::branch_and_cut::{Cutting, branch_and_cut};
use crate::milp::{Constraint, Model, Point, constraint};
use crate::problems::concrete::Concrete;
use crate::problems::concrete::plan::{CONTAINERS, MIXER, Plan};
use crate::solve::Stage;

/// The share of the time for the mixer's list. Its tour is the shorter one, and has no capacity.
const MIXER_SHARE: f64 = 0.25;

/// Tours as their nodes, each with its cost.
type Tours = Vec<(f64, Vec<usize>)>;

struct Ranking<'a> {
    search: TourSearch<'a>,
    stage: &'a Stage<'a, Concrete>,
    tours: Tours,
    seen: FxHashSet<Vec<usize>>,
    /// Every tour that costs less than this is listed.
    end: f64,
    /// When the container tours are ranked: the mixer's tours, the cheapest first, and the cost up to which that list
    /// is complete.
    mixer: Option<(Tours, f64)>,
}

/// Ranks the tours, once the mixer's and the containers' have each been solved alone.
pub(super) fn rank([mixer, containers]: [&OneTour; 2]) {
    let stage = mixer.bounding.stage("ranked tours");
    let budget = mixer.bounding.budget();
    let list = |part, mixer, share: f64| {
        let mut model = Model::new();
        let search = TourSearch::new(part, &mut model);
        let mut ranking =
            Ranking { search, stage: &stage, tours: Vec::new(), seen: FxHashSet::default(), end: 0.0, mixer };
        // What has been listed so far stands.
        let _ = branch_and_cut(&model, &mut ranking, &budget.share(share));
        ranking.tours.sort_by(|a, b| a.0.total_cmp(&b.0));
        (ranking.tours, ranking.end)
    };
    list(containers, Some(list(mixer, None, MIXER_SHARE)), 1.0);
}

impl Ranking<'_> {
    fn least(&self, tour: usize) -> f64 {
        self.search.part.bounds[tour].get()
    }

    fn best_cost(&self) -> f64 {
        self.search.part.bounding.cost().unwrap_or(f64::INFINITY)
    }

    fn add(&mut self, stops: Vec<usize>) {
        let tour_data = &self.search.part.data.tours[self.search.part.tour];
        let cost: f64 = [0].iter().chain(&stops).chain(&[0]).tuple_windows().map(|(&a, &b)| tour_data.cost(a, b)).sum();
        let nodes = stops.iter().map(|&stop| tour_data.nodes[stop]).collect_vec();
        let reversed = self.search.is_undirected.then(|| nodes.iter().rev().copied().collect_vec());
        let new = [nodes].into_iter().chain(reversed).filter(|way| self.seen.insert(way.clone())).collect_vec();
        let Some((mixer, _)) = &self.mixer else { return self.tours.extend(new.into_iter().map(|way| (cost, way))) };
        let room = self.best_cost() - cost;
        let mut pairs = iproduct!(mixer.iter().take_while(|pours| pours.0 < room), &new);
        pairs.any(|((_, pours), way)| self.stage.offer(&Plan::of(way.iter().copied(), pours.iter().copied())));
    }
}

impl Cutting for Ranking<'_> {
    /// An integral tour is listed and then cut off: any other tour lacks at least two of its arcs or edges.
    fn separate(&mut self, point: &Point) -> Vec<Constraint> {
        let cuts = self.search.separate(point);
        let arcs = &self.search.arcs;
        let chosen = arcs.all().iter().filter(|arc| point.get(arc.used) > 1e-6).collect_vec();
        if !cuts.is_empty() || chosen.iter().any(|arc| point.get(arc.used) < 1.0 - 1e-6) {
            return cuts;
        }
        let most = chosen.len() as f64 - 2.0;
        let cut = constraint!(used(chosen) <= most);
        self.add(self.search.stops(point));
        vec![cut]
    }

    fn cutoff(&self) -> f64 {
        match &self.mixer {
            None => self.best_cost() - self.least(CONTAINERS),
            Some((_, end)) => self.best_cost().min(end + self.least(CONTAINERS)) - self.least(MIXER),
        }
    }

    /// Every integral point is cut off before it could be a solution.
    fn solution(&mut self, _: &Point) -> bool {
        true
    }

    fn bound(&mut self, bound: f64) {
        self.end = bound;
        if self.mixer.is_some() {
            self.stage.prove(bound.min(self.cutoff()) + self.least(MIXER));
        }
    }
}
