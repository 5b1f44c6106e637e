//! The default heuristic: annealing over both tours at once, with overload and lateness at a penalty that adapts.
//!
//! A move is a 3-opt move between near customers. Its travel is priced in constant time, and the rules are only
//! evaluated for the few that this leaves a chance.

use itertools::Itertools;
use rand::Rng;

use super::construct::{follow_the_containers, nearest_that_fits, nearest_that_is_ready};
use super::rules::{find_ready_times, lateness, overload};
use super::tour::{Move, Tour};
use crate::domain::scale::typical;
use crate::problems::concrete::Concrete;
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::plan::{CONTAINERS, MIXER, Plan};
use crate::search::anneal::{Anneal, Cooling, anneal};
use crate::search::penalty::Penalty;
use crate::search::{Random, Search};

/// A move cuts beside one of this many nearest neighbours. More reach further, and are accepted less often.
const NEIGHBOURS: usize = 12;

/// A step draws this many sets of cuts, unless it accepts one sooner.
const DRAWS: usize = 40;

/// The chance that a step rebuilds the mixer's tour behind the container truck, which takes as long as many moves.
const REBUILD_CHANCE: f64 = 0.002;

/// The share of the steps that go to the mixer's tour, which is the shorter and has no load to mind.
const MIXER_CHANCE: f64 = 0.25;

/// The first and last temperature, in drives to a near neighbour.
const HOT: f64 = 0.7;
const COLD: f64 = 0.05;

/// The longest cycle, in steps for each pair of customers, and the shortest. Beyond it, starting afresh gains more.
const CYCLE_STEPS: u64 = 60;
const SHORTEST_CYCLE: u64 = 100;

/// The first penalty on a typical order that does not fit, in drives to a near neighbour.
const OVERLOAD_PENALTY: f64 = 3.0;

/// The steps for each customer after which `fit_loads` gives up.
const FITTING_STEPS: usize = 1000;

pub(super) fn run(instance: &Concrete, search: &Search<Plan>) {
    let data = instance.data();
    let completed = |tour: usize, rest: Vec<usize>| {
        let given = search.start.into_iter().flat_map(|start| start.nodes(tour));
        let stops = given.map(|node| data.tours[tour].stops[node]).filter(|&stop| stop != 0);
        Tour::new(&data.tours[tour], stops.chain(rest).unique())
    };
    let containers = completed(CONTAINERS, nearest_that_fits(data));
    let mixer = completed(MIXER, nearest_that_is_ready(data, &containers.stops));
    let follower = Tour::new(&data.tours[MIXER], follow_the_containers(data, &containers.stops));
    let [nearest, following] = [mixer, follower].map(|mixer| State::new(data, [containers.clone(), mixer]));
    let state = if following.excess.lateness < nearest.excess.lateness { following } else { nearest };

    let longest_cycle = SHORTEST_CYCLE + CYCLE_STEPS * (instance.customers.len() as u64).pow(2);
    let cooling = Cooling { hot: HOT * state.near_drive, cold: COLD * state.near_drive, longest_cycle };
    anneal(state, cooling, search);
}

/// Reorders a container tour until its loads fit, if that can be done in a modest number of steps.
pub(super) fn fit_loads(data: &ProblemData, containers: Vec<usize>, search: &Search<Plan>) -> Vec<usize> {
    let steps = FITTING_STEPS * containers.len();
    let mixer = Tour::new(&data.tours[MIXER], follow_the_containers(data, &containers));
    let mut state = State::new(data, [Tour::new(&data.tours[CONTAINERS], containers), mixer]);
    let mut random = search.random();
    for _ in (0..steps).take_while(|_| !search.budget.is_spent()) {
        if state.excess.overload == 0.0 {
            break;
        }
        state.step(state.penalised_cost() + state.near_drive, &mut random);
        state.review(0.0, &mut random);
    }
    state.tours[CONTAINERS].stops.iter().copied().filter(|&stop| stop != 0).collect()
}

/// One value for each rule that the search may break.
#[derive(Clone, Copy, Default)]
struct Rules<T> {
    overload: T,
    lateness: T,
}

#[derive(Clone)]
struct State<'a> {
    data: &'a ProblemData,
    /// The cost of a typical drive to a near neighbour.
    near_drive: f64,
    tours: [Tour<'a>; 2],
    /// By node, when the container truck leaves it.
    ready: Vec<f64>,
    excess: Rules<f64>,
    penalties: Rules<Penalty>,
    /// The stops of a tour under trial, and the ready times that go with them.
    trial: Vec<usize>,
    trial_ready: Vec<f64>,
}

impl<'a> State<'a> {
    fn new(data: &'a ProblemData, tours: [Tour<'a>; 2]) -> State<'a> {
        let near_drive = data.tours[CONTAINERS].drives.typical_near_drive().cost;
        let order = typical(data.changes.iter().map(|change| change.abs()));
        let mut state = State {
            data,
            near_drive,
            trial: tours[CONTAINERS].stops.clone(),
            tours,
            ready: Vec::new(),
            excess: Rules::default(),
            // Cost is time here, so lateness needs no unit.
            penalties: Rules {
                overload: Penalty::new(OVERLOAD_PENALTY * near_drive / order),
                lateness: Penalty::new(1.0),
            },
            trial_ready: Vec::new(),
        };
        state.try_tour(CONTAINERS, f64::INFINITY);
        state
    }

    fn cost(&self) -> f64 {
        self.tours[CONTAINERS].cost() + self.tours[MIXER].cost()
    }

    /// Takes the tour under trial if its penalties come to less than `allowance`.
    fn try_tour(&mut self, tour: usize, allowance: f64) -> bool {
        let data = self.data;
        let mut excess = self.excess;
        if tour == CONTAINERS {
            excess.overload = overload(data, &self.trial);
        }
        let allowance = allowance - self.penalties.overload.weight() * excess.overload;
        if allowance > 0.0 && data.is_timed && tour == CONTAINERS {
            find_ready_times(data, &self.trial, &mut self.trial_ready);
            excess.lateness = lateness(data, &self.trial_ready, &self.tours[MIXER].stops);
        } else if allowance > 0.0 && data.is_timed {
            excess.lateness = lateness(data, &self.ready, &self.trial);
        }
        let is_taken = self.penalties.lateness.weight() * excess.lateness < allowance;
        if is_taken {
            self.excess = excess;
            std::mem::swap(&mut self.tours[tour].stops, &mut self.trial);
            self.tours[tour].refresh();
            if tour == CONTAINERS {
                std::mem::swap(&mut self.ready, &mut self.trial_ready);
            }
        }
        is_taken
    }

    /// Three cuts in ascending order: one anywhere, one beside a neighbour of a stop at the first, and one that is
    /// either a few stops from the first, as in Or-opt, or beside a neighbour of a stop at the second.
    fn draw_cuts(&self, tour: usize, random: &mut Random) -> [usize; 3] {
        let Tour { tour_data, stops, positions, .. } = &self.tours[tour];
        let last = stops.len() - 2;
        // Drawing is much of a step's time, so one draw is split into four of 16 bits, each a number below `count`.
        let bits = random.random::<u64>();
        let field = |number: u32, count: usize| (((bits >> (16 * number)) & 0xFFFF) as usize * count) >> 16;
        let beside_neighbour = |cut: usize, number: u32| {
            let neighbours = tour_data.drives.neighbours(stops[cut + field(number, 2)]);
            let draw = field(number, 4 * NEIGHBOURS) % (2 * NEIGHBOURS);
            neighbours.get(draw / 2).map_or(0, |&other| positions[other] - draw % 2)
        };
        let first = field(0, last + 1);
        let second = beside_neighbour(first, 1);
        let third = match field(3, 12) {
            reach @ 0..3 => (first + reach + 1).min(last),
            reach @ 3..6 => first.saturating_sub(reach - 2),
            _ => beside_neighbour(second, 2),
        };
        let mut cuts = [first, second, third];
        cuts.sort_unstable();
        cuts
    }
}

impl Anneal for State<'_> {
    type Plan = Plan;

    fn step(&mut self, threshold: f64, random: &mut Random) {
        let data = self.data;
        if data.is_timed && random.random_bool(REBUILD_CHANCE) {
            let rebuilt = Tour::new(&data.tours[MIXER], nearest_that_is_ready(data, &self.tours[CONTAINERS].stops));
            let allowance = threshold - self.tours[CONTAINERS].cost() - rebuilt.cost();
            self.trial = rebuilt.stops;
            self.try_tour(MIXER, allowance);
            return;
        }
        let tour = if data.tours[MIXER].len() > 2 && random.random_bool(MIXER_CHANCE) { MIXER } else { CONTAINERS };
        // The mixer's moves leave the overload as it is.
        let fixed = if tour == MIXER { self.penalties.overload.weight() * self.excess.overload } else { 0.0 };
        let allowance = threshold - self.cost();
        for _ in 0..DRAWS {
            for step in Move::all_at(self.draw_cuts(tour, random)) {
                let price = self.tours[tour].price(step);
                if price + fixed < allowance {
                    self.tours[tour].preview(step, &mut self.trial);
                    if self.trial != self.tours[tour].stops && self.try_tour(tour, allowance - price) {
                        return;
                    }
                }
            }
        }
    }

    fn penalised_cost(&self) -> f64 {
        let Rules { overload, lateness } = self.penalties;
        self.cost() + overload.weight() * self.excess.overload + lateness.weight() * self.excess.lateness
    }

    fn feasible_cost(&self) -> Option<f64> {
        let has_all_roads = self.tours.iter().all(|tour| tour.missing_roads == 0);
        (has_all_roads && self.excess.overload == 0.0 && self.excess.lateness == 0.0).then(|| self.cost())
    }

    fn review(&mut self, _: f64, _: &mut Random) {
        self.penalties.overload.adapt(self.excess.overload == 0.0);
        self.penalties.lateness.adapt(self.excess.lateness == 0.0);
        // Lateness depends on the whole of both tours, so a high penalty freezes them. If it has not helped, thaw them.
        if self.penalties.lateness.is_highest() {
            self.penalties.lateness.reset();
        }
    }

    fn plan(&self) -> Plan {
        self.data.plan(self.tours[CONTAINERS].stops.iter().copied(), self.tours[MIXER].stops.iter().copied())
    }
}
