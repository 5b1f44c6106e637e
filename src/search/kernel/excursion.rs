//! Changes of which vehicle drives where. One pays only after many steps have fitted the routes to their new vehicles, so
//! it is judged together with those.

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

use super::{Model, State};
use crate::search::Random;
use crate::search::anneal::{Anneal, slack};

/// An excursion is reviewed after each stage of this many steps, of which it has at most that many.
const STAGE: usize = 25;
const MOST_STAGES: usize = 40;

/// It is given up when it would not be accepted after this many more stages like the last two.
const PATIENCE: f64 = 6.0;

/// The chance that a route trades with another, where a spare vehicle could take it too.
const TRADE_CHANCE: f64 = 0.4;

/// The chances that a neighbouring route changes its vehicle too, and that one is dissolved.
const SECOND_CHANCE: f64 = 0.3;
const DISSOLVE_CHANCE: f64 = 0.25;

/// How far each step moves the estimate of the temperature.
const SMOOTHING: f64 = 0.01;

#[derive(Clone, Default)]
pub(super) struct Excursion {
    /// The customers around which its steps ruin, and the routes that keep their vehicles. Both are empty between excursions.
    pub seeds: Vec<usize>,
    pub pinned: Vec<usize>,
    /// The mean slack of the last steps.
    temperature: f64,
    /// The ordinary steps before the next one.
    wait: f64,
}

impl<M: Model> State<'_, M> {
    /// Makes an excursion in the place of an ordinary step, if one is due.
    pub(super) fn make_excursion(&mut self, threshold: f64, random: &mut Random) -> bool {
        let share = self.setup.tuning.excursion_share;
        if share == 0.0 {
            return false;
        }
        self.excursion.temperature += SMOOTHING * (threshold - self.penalised_cost() - self.excursion.temperature);
        self.excursion.wait -= 1.0;
        if self.excursion.wait > 0.0 {
            return false;
        }
        let fallback = self.solution.clone();
        let (mut stages, mut costs) = (0, [f64::INFINITY; 2]);
        let mut is_hopeful = self.upset(random);
        while is_hopeful && self.penalised_cost() >= threshold {
            for _ in 0..STAGE {
                self.ordinary_step(self.penalised_cost() + slack(self.excursion.temperature, random), random);
            }
            let cost = self.penalised_cost();
            stages += 1;
            is_hopeful =
                cost < threshold || stages < MOST_STAGES && cost - threshold < PATIENCE * (costs[0] - cost) / 2.0;
            costs = [costs[1], cost];
        }
        if !is_hopeful {
            self.solution = fallback;
        }
        self.excursion.seeds.clear();
        self.excursion.pinned.clear();
        self.excursion.wait = ((stages + 1) * STAGE) as f64 * (1.0 - share) / share;
        true
    }

    /// Gives one or two routes other vehicles. Returns whether that has changed the solution, and left it whole.
    fn upset(&mut self, random: &mut Random) -> bool {
        self.removed.clear();
        self.ruined.clear();
        let seed = random.random_range(self.model.customers());
        let Some(first) = self.solution.routes_of(seed).next() else { return false };
        self.solution.begin();
        self.reassign(first, random);
        for (chance, is_dissolved) in [(SECOND_CHANCE, false), (DISSOLVE_CHANCE, true)] {
            let near = self.model.neighbours(seed).iter().filter_map(|&other| self.solution.routes_of(other).next());
            let near = near.filter(|route| !self.excursion.pinned.contains(route)).choose(random);
            match near.filter(|_| random.random_bool(chance)) {
                Some(route) if is_dissolved => self.dissolve(route),
                Some(route) => self.reassign(route, random),
                None => {}
            }
        }
        self.excursion.seeds.extend(&self.removed);
        self.ruined.clone_from(&self.excursion.pinned);
        let is_whole =
            !self.ruined.is_empty() && M::synchronise(&mut self.solution) && self.recreate(f64::INFINITY, random);
        self.solution.commit();
        is_whole
    }

    /// The route goes to a spare vehicle of another type, or trades with a route of that.
    fn reassign(&mut self, route: usize, random: &mut Random) {
        let (solution, own) = (&self.solution, self.solution.routes[route].vehicle_type);
        let others =
            solution.open_routes(solution.day_of(route)).filter(|&other| solution.routes[other].vehicle_type != own);
        let (used, spare): (Vec<_>, Vec<_>) = others.partition(|&other| solution.routes[other].is_used());
        let kind =
            if spare.is_empty() || (!used.is_empty() && random.random_bool(TRADE_CHANCE)) { used } else { spare };
        let Some(&other) = kind.choose(random) else { return };
        for one in [route, other] {
            self.excursion.seeds.extend(self.solution.customers_in(one));
        }
        self.trade([route, other]);
        self.excursion.pinned.extend([route, other].into_iter().filter(|&one| self.solution.routes[one].is_used()));
    }
}
