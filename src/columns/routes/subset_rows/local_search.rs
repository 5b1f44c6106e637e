//! Violated cuts on four and five items, by local search from random sets of items that share routes.

use itertools::{Itertools, iproduct};
use rand::seq::{IndexedRandom, SliceRandom};

use super::{LEAST_VIOLATION, Support, Violated};
use crate::columns::pricing::Denominator::{self, Four, Three};
use crate::columns::pricing::SubsetRow;
use crate::columns::routes::model::RouteModel;
use crate::search::{Random, fingerprint, random};

/// The weights that no others improve on (Pecin, Pessoa, Poggi, Uchoa and Santos), but for one set in fifths.
const WEIGHTS: [(&[u8], Denominator); 7] = [
    (&[2, 1, 1, 1], Three),
    (&[1, 1, 1, 1, 1], Three),
    (&[2, 2, 1, 1, 1], Three),
    (&[2, 2, 1, 1, 1], Four),
    (&[3, 1, 1, 1, 1], Four),
    (&[2, 2, 2, 2, 2], Four),
    (&[3, 3, 2, 2, 1], Four),
];

/// The searches from each item with each set of weights.
const STARTS: usize = 4;

/// A set of weighted items, with what it gives the routes.
struct Search<'a> {
    support: &'a Support<'a>,
    /// By route: those of its items that plans visit once, each once.
    items: Vec<Vec<usize>>,
    /// By item: the routes that have it among those.
    routes: Vec<Vec<usize>>,
    /// By route: the weights of its members.
    sums: Vec<u8>,
    /// By item: what its joining would add to the cut's left side.
    gains: Vec<f64>,
}

pub(super) fn separate(model: &RouteModel, support: &Support) -> Vec<Violated> {
    let is_eligible = |item: &usize| model.items[*item].visits == 1.0;
    let items = support.routes.iter().map(|used| used.items.iter().copied().filter(is_eligible).unique().collect());
    let routes =
        |(item, visits): (usize, &Vec<usize>)| visits.iter().copied().filter(|_| is_eligible(&item)).dedup().collect();
    let mut search = Search {
        support,
        items: items.collect(),
        routes: support.visits.iter().enumerate().map(routes).collect(),
        sums: vec![0; support.routes.len()],
        gains: vec![0.0; model.items.len()],
    };
    let mut random = random(fingerprint(&search.items), 0);
    let seeds = search.routes.iter().positions(|routes| !routes.is_empty()).collect_vec();
    let found = iproduct!(seeds, WEIGHTS, 0..STARTS).filter_map(|(seed, (weights, denominator), _)| {
        let mut members = search.draw(seed, weights, &mut random)?;
        let upper = f64::from(weights.iter().sum::<u8>() / denominator as u8);
        let violation = search.improve(&mut members, denominator as u8) - upper;
        members.sort_unstable();
        let row = SubsetRow { members, denominator, memory: None };
        (violation > LEAST_VIOLATION).then_some(Violated { row, upper, violation })
    });
    found.unique_by(|cut| (cut.row.members.clone(), cut.row.denominator as u8)).collect()
}

impl Search<'_> {
    /// Each further member shares a route with one before it.
    fn draw(&self, seed: usize, weights: &[u8], random: &mut Random) -> Option<Vec<(usize, u8)>> {
        let mut items = vec![seed];
        for _ in 0..4 * weights.len() {
            let route = self.routes[*items.choose(random)?].choose(random)?;
            items.extend(self.items[*route].choose(random).filter(|item| !items.contains(item)));
            if items.len() == weights.len() {
                items.shuffle(random);
                return Some(items.into_iter().zip(weights.iter().copied()).collect());
            }
        }
        None
    }

    /// Replaces each member in turn by the best item, until none changes. Returns the cut's left side.
    fn improve(&mut self, members: &mut [(usize, u8)], whole: u8) -> f64 {
        self.sums.fill(0);
        members.iter().for_each(|&member| self.join(member));
        let mut settled = 0;
        for position in (0..members.len()).cycle() {
            let (item, weight) = members[position];
            self.routes[item].iter().for_each(|&route| self.sums[route] -= weight);
            members[position].0 = self.best_in_place_of(members[position], members, whole);
            self.join(members[position]);
            settled = if members[position].0 == item { settled + 1 } else { 1 };
            if settled == members.len() {
                break;
            }
        }
        self.sums.iter().zip(&self.support.routes).map(|(sum, used)| f64::from(sum / whole) * used.value).sum()
    }

    fn join(&mut self, (item, weight): (usize, u8)) {
        self.routes[item].iter().for_each(|&route| self.sums[route] += weight);
    }

    fn best_in_place_of(&mut self, (left, weight): (usize, u8), members: &[(usize, u8)], whole: u8) -> usize {
        // A bit for each sum that the weight would take to another whole unit.
        let wrapping = (0..16).filter(|sum| sum % whole + weight >= whole).fold(0_u16, |bits, sum| bits | 1 << sum);
        self.gains.fill(0.0);
        for route in self.sums.iter().positions(|&sum| wrapping >> sum & 1 == 1) {
            let value = self.support.routes[route].value;
            self.items[route].iter().for_each(|&item| self.gains[item] += value);
        }
        let mut best = (self.gains[left] + 1e-9, left);
        members.iter().for_each(|member| self.gains[member.0] = 0.0);
        for (item, &gain) in self.gains.iter().enumerate() {
            if gain > best.0 {
                best = (gain, item);
            }
        }
        best.1
    }
}
