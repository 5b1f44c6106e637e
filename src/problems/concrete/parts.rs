//! The parts of a concrete plan that fix-and-optimise frees.

use itertools::Itertools;
use rand::Rng;

use super::Concrete;
use super::plan::{CONTAINERS, MIXER, Plan};
use crate::problems::parts::{by_nearness, disputed};
use crate::search::Random;
use crate::solve::{Part, PartWish};

pub(super) const KINDS: [&str; 4] = ["near in space", "stretch of the day", "mixer", "relaxation"];

/// For each tour, the arcs that stay, by their nodes. A model of a part has one variable for each of them.
#[derive(Debug)]
pub struct Scope {
    pub(super) kept: [Vec<(usize, usize)>; 2],
}

pub(super) fn free(instance: &Concrete, plan: &Plan, wish: &PartWish, random: &mut Random) -> Option<Part<Concrete>> {
    let tour = plan.nodes(CONTAINERS).collect_vec();
    let at = (!tour.is_empty()).then(|| random.random_range(0..tour.len()))?;
    let apart = |node| instance.data().tours[CONTAINERS].cost(tour[at], node);
    let order = match KINDS[wish.kind] {
        "near in space" => by_nearness(instance.customer_nodes(), apart, random),
        "stretch of the day" => {
            (0..tour.len()).sorted_by_key(|position| position.abs_diff(at)).map(|position| tour[position]).collect()
        }
        "mixer" => by_nearness(plan.nodes(MIXER), apart, random),
        _ => disputed(plan.arcs(CONTAINERS), wish.flows?, wish.size, random),
    };
    let mut is_free = vec![false; tour.len() + 1];
    order.iter().take(wish.size).for_each(|&node| is_free[node] = true);
    let kept = [CONTAINERS, MIXER].map(|tour| {
        let stays = |from: usize, to: usize| {
            !(is_free[from] || is_free[to]) || (tour == CONTAINERS && KINDS[wish.kind] == "mixer")
        };
        plan.arcs(tour).filter(|&(from, to)| from != 0 && to != 0 && stays(from, to)).collect()
    });
    (!order.is_empty()).then(|| Part::new(Scope { kept }, plan.clone()))
}
