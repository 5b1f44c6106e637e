//! The cheapest trips of a kind of vehicle, by dynamic programming over the number of visits, the site, its ng-memory and
//! the load. They have no clock.

use itertools::{Itertools, iproduct};

use super::bundles::Bundles;
use super::cheapest_day::lower;
use super::site_rows::Call;
use crate::domain::TOLERANCE;
use crate::domain::drives::Drive;
use crate::problems::site_pooling::SitePooling;
use crate::problems::site_pooling::instance::{DELIVERY, PICKUP};
use crate::search::Budget;

/// A trip remembers its visits to this many of a site's nearest others, while it goes from neighbour to neighbour.
const NEIGHBOURS: usize = 4;
const MEMORIES: usize = 1 << NEIGHBOURS;

/// The most numbers in all layers together.
const MOST_ENTRIES: usize = 100_000_000;

/// What a trip pays.
pub(super) struct Prices {
    /// For each unit of its cost, and of its time.
    pub cost: f64,
    pub work: f64,
    /// By node.
    pub visits: Vec<f64>,
    /// By node and direction.
    pub pallets: Vec<[f64; 2]>,
}

#[derive(Default)]
pub(super) struct Trip {
    pub calls: Vec<Call>,
    pub work: f64,
    pub cost: f64,
}

/// A *state* is `node * MEMORIES + memory`. Its *table* has a row for each peak load, in units of deliveries, and in that
/// an entry for each number of units picked up: the least price of a way there with no more than those.
pub(super) struct TripTable {
    /// By tail and head: the drive, with the least wait and the service at its head.
    legs: Vec<Vec<Option<Drive>>>,
    /// By state: those that lead to it from a neighbour.
    near: Vec<Vec<usize>>,
    /// By node: the sites that lead to it and are no neighbours, so that it begins with an empty memory.
    far: Vec<Vec<usize>>,
    bundles: [Bundles; 2],
    /// Whether both directions have the same units, so that what has been picked up counts towards the peak.
    shares_the_hold: bool,
    most_visits: usize,
    /// One for each number of visits, from 1.
    layers: Vec<Layer>,
}

/// A state has a table only if that improves on the layers before.
#[derive(Default)]
struct Layer {
    tables: Vec<f32>,
    /// By state, and by node for the least over its states: where the table begins.
    of_state: Vec<Option<usize>>,
    of_node: Vec<Option<usize>>,
}

impl Prices {
    fn leg(&self, leg: Option<Drive>, head: usize) -> f32 {
        let for_the_visit = if head == 0 { 0.0 } else { self.visits[head] };
        leg.map_or(f32::INFINITY, |leg| (self.cost * leg.cost + self.work * leg.time + for_the_visit) as f32)
    }
}

impl TripTable {
    pub fn new(instance: &SitePooling, vehicle: usize, bundles: [Bundles; 2]) -> TripTable {
        let nodes = 0..=instance.sites.len();
        let is_used = nodes.clone().map(|node| node == 0 || instance.may_serve(vehicle, node)).collect_vec();
        let leg = |from: usize, to: usize| {
            let Drive { time, cost } = instance.drive(from, to);
            let service = if to == 0 { 0.0 } else { instance.site(to).service };
            let exists = from != to && is_used[from] && is_used[to] && instance.data().drives.has_road(from, to);
            let standing = service + if from == 0 || to == 0 { 0.0 } else { instance.least_wait(from, to)? };
            exists.then_some(Drive { time: time + standing, cost: cost + instance.costs.duration.0 * standing })
        };
        let legs = nodes.clone().map(|from| nodes.clone().map(|to| leg(from, to)).collect_vec()).collect_vec();
        // Only a site that a trip can go to and come back from is worth remembering.
        let nearest = |node: usize| {
            let around =
                (1..legs.len()).filter_map(|other| Some((legs[node][other]?.time + legs[other][node]?.time, other)));
            around.k_smallest_by(NEIGHBOURS, |a, b| a.0.total_cmp(&b.0)).map(|(_, other)| other).collect_vec()
        };
        let neighbours = nodes.clone().map(nearest).collect_vec();
        let mut near = vec![Vec::new(); legs.len() * MEMORIES];
        let mut far = vec![Vec::new(); legs.len()];
        for (from, to) in iproduct!(1..legs.len(), 1..legs.len()).filter(|&(from, to)| legs[from][to].is_some()) {
            if !neighbours[from].contains(&to) && !neighbours[to].contains(&from) {
                far[to].push(from);
                continue;
            }
            for memory in 0..1 << neighbours[from].len() {
                let remembered = neighbours[from].iter().enumerate().filter(|&(bit, _)| memory >> bit & 1 == 1);
                let visited = remembered.map(|(_, &site)| site).chain([from]).collect_vec();
                if !visited.contains(&to) {
                    let kept: usize =
                        neighbours[to].iter().positions(|site| visited.contains(site)).map(|bit| 1 << bit).sum();
                    near[to * MEMORIES + kept].push(from * MEMORIES + memory);
                }
            }
        }
        let shortest =
            legs.iter().flat_map(|from| &from[1..]).flatten().map(|leg| leg.time).fold(f64::INFINITY, f64::min);
        TripTable {
            shares_the_hold: bundles[DELIVERY].scale.is_some() && bundles[DELIVERY].scale == bundles[PICKUP].scale,
            most_visits: ((instance.span(vehicle) + TOLERANCE) / shortest).min(instance.sites.len() as f64) as usize,
            layers: Vec::new(),
            legs,
            near,
            far,
            bundles,
        }
    }

    fn row(&self) -> usize {
        self.bundles[PICKUP].room + 1
    }

    fn width(&self) -> usize {
        self.row() * (self.bundles[DELIVERY].room + 1)
    }

    /// A price that no trip is below, and for each last site the cheapest trip with its price, if that is under `below`.
    /// `None` if it takes too much time or memory.
    pub fn cheapest(&mut self, prices: &Prices, below: f64, budget: &Budget) -> Option<(f64, Vec<Trip>)> {
        let legs =
            self.legs.iter().map(|from| from.iter().enumerate().map(|(to, &leg)| prices.leg(leg, to)).collect_vec());
        let legs = legs.collect_vec();
        let mut best = vec![f32::INFINITY; self.near.len() * self.width()];
        let mut layers = std::mem::take(&mut self.layers);
        let mut visits = 0;
        while visits < self.most_visits && (visits == 0 || !layers[visits - 1].tables.is_empty()) {
            if budget.is_spent() || layers.iter().map(|layer| layer.tables.len()).sum::<usize>() > MOST_ENTRIES {
                return None;
            }
            layers.resize_with(layers.len().max(visits + 1), Layer::default);
            let (earlier, later) = layers.split_at_mut(visits);
            self.fill(&mut later[0], earlier.last(), &legs, prices, &mut best);
            visits += 1;
        }
        let full = self.width() - 1;
        let ends = (1..self.legs.len()).filter_map(|node| {
            let price = |(number, layer): (usize, &Layer)| {
                Some((layer.tables[layer.of_node[node]? + full] + legs[node][0], number))
            };
            let cheapest = layers[..visits].iter().enumerate().filter_map(price).min_by(|a, b| a.0.total_cmp(&b.0));
            cheapest.map(|(price, number)| (f64::from(price), number, node))
        });
        let ends = ends.collect_vec();
        let least = ends.iter().map(|end| end.0).fold(f64::INFINITY, f64::min) - self.rounding(&legs, prices, visits);
        let cheap = ends.into_iter().filter(|end| end.0 < below);
        let trips = cheap.filter_map(|(_, number, node)| self.trace(&layers[..=number], node, &legs, prices)).collect();
        self.layers = layers;
        Some((least, trips))
    }

    /// The most by which single precision can raise the price of a trip. That rounds six times for each visit.
    fn rounding(&self, legs: &[Vec<f32>], prices: &Prices, visits: usize) -> f64 {
        let largest = |prices: &mut dyn Iterator<Item = f32>| {
            prices.filter(|price| price.is_finite()).map(f32::abs).fold(0.0, f32::max)
        };
        let bundle = |direction: usize| {
            let at = |node: usize| self.bundles[direction].worthwhile(node, prices.pallets[node][direction]);
            largest(&mut (1..legs.len()).flat_map(at).map(|(_, price)| price))
        };
        let size = f64::from(largest(&mut legs.iter().flatten().copied()) + bundle(DELIVERY) + bundle(PICKUP));
        3.0 * ((visits + 1) as f64).powi(2) * f64::from(f32::EPSILON) * size
    }

    /// `best` has each state's least entries over all layers so far.
    fn fill(&self, layer: &mut Layer, before: Option<&Layer>, legs: &[Vec<f32>], prices: &Prices, best: &mut [f32]) {
        let width = self.width();
        layer.tables.clear();
        layer.of_state = vec![None; self.near.len()];
        layer.of_node = vec![None; legs.len()];
        let [mut arrived, mut delivered, mut served, mut least] = [(); 4].map(|()| vec![0.0; width]);
        for (node, &from_the_depot) in legs[0].iter().enumerate().skip(1) {
            let states = node * MEMORIES..(node + 1) * MEMORIES;
            least.fill(f32::INFINITY);
            for state in states.clone() {
                let is_first = before.is_none() && state == states.start;
                arrived.fill(if is_first { from_the_depot } else { f32::INFINITY });
                let mut is_reached = is_first && from_the_depot.is_finite();
                for (from, table) in before.into_iter().flat_map(|before| self.leading_to(state, before)) {
                    lower(&mut arrived, table, legs[from.node][node]);
                    is_reached = true;
                }
                if !is_reached {
                    continue;
                }
                self.serve(node, prices, &arrived, &mut delivered, &mut served);
                // The empty memory is at least as good as any other.
                let known = best[state * width..].iter().zip(&best[states.start * width..]);
                if served.iter().zip(known).fold(false, |any, (new, (own, empty))| any | ((new < own) & (new < empty)))
                {
                    lower(&mut best[state * width..], &served, 0.0);
                    lower(&mut least, &served, 0.0);
                    layer.of_state[state] = Some(layer.tables.len());
                    layer.tables.extend_from_slice(&served);
                }
            }
            if layer.of_state[states].iter().any(Option::is_some) {
                layer.of_node[node] = Some(layer.tables.len());
                layer.tables.extend_from_slice(&least);
            }
        }
    }

    /// The tables of a layer from which a drive leads to a state.
    fn leading_to<'a>(&'a self, state: usize, layer: &'a Layer) -> impl Iterator<Item = (Tail, &'a [f32])> + Clone {
        let near = self.near[state]
            .iter()
            .map(|&from| (Tail { node: from / MEMORIES, state: Some(from) }, layer.of_state[from]));
        let far = self.far[state / MEMORIES].iter().take(if state.is_multiple_of(MEMORIES) { usize::MAX } else { 0 });
        let far = far.map(|&node| (Tail { node, state: None }, layer.of_node[node]));
        near.chain(far).filter_map(|(tail, first)| Some((tail, &layer.tables[first?..][..self.width()])))
    }

    fn serve(&self, node: usize, prices: &Prices, arrived: &[f32], delivered: &mut [f32], served: &mut [f32]) {
        let row = self.row();
        delivered.fill(f32::INFINITY);
        for (bundle, price) in self.bundles[DELIVERY].worthwhile(node, prices.pallets[node][DELIVERY]) {
            lower(&mut delivered[bundle.units * row..], arrived, price);
        }
        served.fill(f32::INFINITY);
        for (bundle, price) in self.bundles[PICKUP].worthwhile(node, prices.pallets[node][PICKUP]) {
            for (served, delivered) in served.chunks_exact_mut(row).zip(delivered.chunks_exact(row)) {
                lower(&mut served[bundle.units..], delivered, price);
            }
        }
        for (peak, entries) in served.chunks_exact_mut(row).enumerate().filter(|_| self.shares_the_hold) {
            let fullest = entries[peak];
            entries[peak..].fill(fullest);
        }
    }

    /// Follows the cheapest steps backwards from a last site in the last of these layers.
    fn trace(&self, layers: &[Layer], last: usize, legs: &[Vec<f32>], prices: &Prices) -> Option<Trip> {
        let row = self.row();
        let mut trip = Trip::default();
        let mut drive = |from: usize, to: usize| {
            self.legs[from][to]
                .into_iter()
                .for_each(|leg| (trip.work, trip.cost) = (trip.work + leg.time, trip.cost + leg.cost));
        };
        let mut calls = Vec::new();
        let (mut at, mut entry) = (Tail { node: last, state: None }, self.width() - 1);
        drive(last, 0);
        for (number, layer) in layers.iter().enumerate().rev() {
            let node = at.node;
            let own = |state: usize| Some((layer.tables[layer.of_state[state]? + entry], state));
            let cheapest =
                || (node * MEMORIES..(node + 1) * MEMORIES).filter_map(own).min_by(|a, b| a.0.total_cmp(&b.0));
            let state = at.state.or_else(|| Some(cheapest()?.1))?;
            let peak = entry / row;
            let picked = if self.shares_the_hold { peak.min(entry % row) } else { entry % row };
            let [deliveries, pickups] = [(DELIVERY, peak), (PICKUP, picked)].map(|(direction, room)| {
                let bundles = self.bundles[direction].worthwhile(node, prices.pallets[node][direction]);
                bundles.filter(move |(bundle, _)| bundle.units <= room)
            });
            let tails = number.checked_sub(1).map(|before| self.leading_to(state, &layers[before]).collect_vec());
            let steps = iproduct!(deliveries, pickups).filter_map(|((off, for_off), (on, for_on))| {
                let before = (peak - off.units) * row + picked - on.units;
                let ways = tails.iter().flatten().map(|&(from, table)| (table[before] + legs[from.node][node], from));
                let from_the_platform = tails.is_none().then_some((0.0, Tail { node: 0, state: None }));
                let (price, from) = ways.chain(from_the_platform).min_by(|a, b| a.0.total_cmp(&b.0))?;
                Some((price + for_off + for_on, [off.pallets, on.pallets], from, before))
            });
            let (_, pallets, from, before) = steps.min_by(|a, b| a.0.total_cmp(&b.0))?;
            calls.push((node, pallets));
            drive(from.node, node);
            (at, entry) = (from, before);
        }
        Some(Trip { calls, ..trip })
    }
}

/// Where a drive begins: in one state of a site, or in any.
#[derive(Clone, Copy)]
struct Tail {
    node: usize,
    state: Option<usize>,
}
