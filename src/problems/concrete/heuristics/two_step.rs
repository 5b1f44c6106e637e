//! The paper's heuristic: the container tour by 1-shift descent, then the mixer's by the nearest feasible neighbour.

use itertools::iproduct;

use super::construct::{nearest_that_fits, nearest_that_is_ready};
use super::rules::overload;
use super::tour::{Move, Tour};
use crate::problems::concrete::Concrete;
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::plan::{CONTAINERS, Plan};
use crate::search::Search;
use crate::search::local::{Neighbourhoods, descend, least_gain};

/// The paper gives no first tour, and finding one is NP-complete. Ours is a nearest neighbour tour that minds the load,
/// which the default search reorders if it still does not fit.
pub(super) fn run(instance: &Concrete, search: &Search<Plan>) {
    let data = instance.data();
    let first = match search.start {
        Some(start) => start.nodes(CONTAINERS).collect(),
        None => super::block_moves::fit_loads(data, nearest_that_fits(data), search),
    };
    let mut containers = Shifts { data, tour: Tour::new(&data.tours[CONTAINERS], first) };
    descend(&mut containers, 1, &search.budget);
    let stops = containers.tour.stops;
    (search.offer)(&data.plan(stops.iter().copied(), nearest_that_is_ready(data, &stops)));
}

/// A container tour under the 1-shift neighbourhood, which moves one customer.
#[derive(Clone)]
struct Shifts<'a> {
    data: &'a ProblemData,
    tour: Tour<'a>,
}

impl Neighbourhoods for Shifts<'_> {
    type Move = Move;

    fn cost(&self) -> f64 {
        self.tour.cost()
    }

    fn best_move(&self, _: usize, mut below: f64, allowed: &dyn Fn(&Move) -> bool) -> Option<Move> {
        let Shifts { data, tour } = self;
        let mut best = None;
        let mut stops = Vec::new();
        let last = tour.stops.len() - 2;
        for (from, after) in iproduct!(1..=last, 0..=last).filter(|&(from, after)| after + 1 != from && after != from) {
            let cuts = if after < from { [after, from - 1, from] } else { [from - 1, from, after] };
            let step = Move { cuts, exchanges: true, turns: [false; 2] };
            if tour.price(step) < below && allowed(&step) {
                tour.preview(step, &mut stops);
                if overload(data, &stops) == 0.0 {
                    best = Some(step);
                    below = tour.price(step) - least_gain(tour.cost());
                }
            }
        }
        best
    }

    fn apply(&mut self, step: &Move) {
        self.tour.clone().preview(*step, &mut self.tour.stops);
        self.tour.refresh();
    }
}
