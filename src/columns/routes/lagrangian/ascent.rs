//! The ascent of the smoothed dual: steps at a falling temperature, and between them rounds of exact pricing, which
//! prove a bound and tighten the relaxation.

use std::time::Instant;

use itertools::Itertools;

use super::super::Host;
use super::super::model::RouteModel;
use super::Proof;
use super::duals::{Activity, Duals};
use super::exact::Search;
use super::pricer::{Exact, Pricer};
use super::smooth::Threads;
use crate::columns::partition::Tour;
use crate::columns::pricing::{Outline, SINK, SOURCE};
use crate::search::{Budget, Random, on_threads, random};

/// The first temperature as a share of a visit's cost: this much for each stop of a route, within a range. Long routes
/// share a step among more duals, and need more heat to move them as far.
const HOT_A_STOP: f64 = 0.005;
const HOT: (f64, f64) = (0.06, 0.15);

/// The last temperature, which is reached at this share of the way.
const COLD: f64 = 0.002;
const COOLED: f64 = 0.92;

/// Cooling slows down when the duals lag behind by more than this imbalance, and is up to twice as quick when they do
/// not.
const LAG: f64 = 0.25;

/// The momentum is 1 less this over the stops of a route, within a range.
const FRICTION: f64 = 1.3;
const MOMENTUM: (f64, f64) = (0.9, 0.96);

/// Before the ascent come some steps without momentum, from this temperature.
const WARM_UP_STEPS: usize = 20;
const WARM_UP_HEAT: f64 = 0.2;

/// More steps gain nothing. Neighbourhoods grow for as long as there is time for the fewer.
const MOST_STEPS: f64 = 2000.0;
const ENOUGH_STEPS: f64 = 350.0;

/// The rounds of exact pricing, and the share of the way to the second. Steps get at least this many times as long as
/// it takes to rebuild the states after one.
const ROUNDS: f64 = 20.0;
const FIRST_INTERVAL: f64 = 0.01;
const STEPS_FOR_A_REBUILD: f64 = 3.0;

/// Where a full search takes more than this share of the time, most rounds only sample, and a full one comes after this
/// share of the way. It is taken to last this many sampled ones, and this many times its time is kept for the last.
const QUICK: f64 = 0.015;
const LONGEST_WITHOUT_A_BOUND: f64 = 0.36;
const SAMPLING_SAVES: f64 = 3.0;
const RESERVE: f64 = 1.5;

/// Cuts and neighbourhoods grow between these shares of the way. Sooner, routes cycle at random; later, the duals could
/// not follow.
const TIGHTENING: std::ops::Range<f64> = 0.1..0.75;

/// In a round, the moves grow by this share of what there is time for, and by this share at most.
const GROWTH: f64 = 0.3;
const MOST_GROWTH: f64 = 0.5;

/// Arcs are listed for routes whose reduced cost is under this many temperatures for each stop.
const CHEAP: f64 = 0.35;

/// Cuts are separated over arcs with this much flow, for sets of up to this many routes' stops, within a range.
const LEAST_FLOW: f64 = 0.01;
const ROUTES_IN_A_CUT: f64 = 3.0;
const LARGEST_CUT: (f64, f64) = (30.0, 300.0);

/// What all ascents on a model share.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub model: &'a RouteModel<Outline>,
    pub host: &'a dyn Host,
    pub pool: Option<&'a rayon::ThreadPool>,
    /// The unit of temperatures.
    pub visit_cost: f64,
    /// The mean number of stops on a route.
    pub stops: f64,
}

pub(super) struct Ascent<'a> {
    setting: Setting<'a>,
    pub pricers: Vec<Pricer<'a>>,
    duals: Duals<'a>,
    /// The best bound, with its duals.
    pub best: Option<(f64, Duals<'a>)>,
    temperature: f64,
    random: Random,
}

/// How far an ascent has come, by its time or its steps, and how hot it is.
struct Schedule {
    began: Instant,
    seconds: f64,
    steps: f64,
    heat: f64,
    cooled_at: f64,
}

impl Schedule {
    fn progress(&self) -> f64 {
        (self.began.elapsed().as_secs_f64() / self.seconds.max(f64::MIN_POSITIVE)).max(self.steps / MOST_STEPS)
    }

    /// Counts a step, and gives its temperature.
    fn cool(&mut self, imbalance: f64) -> f64 {
        let now = self.progress();
        let left = COOLED - std::mem::replace(&mut self.cooled_at, now);
        let pace = (LAG / imbalance).min(if left > COOLED / 2.0 { 2.0 } else { 1.0 });
        let share = if left > 0.0 { pace * (1.0 - (COOLED - now) / left) } else { 1.0 };
        self.heat *= (COLD / self.heat).powf(share.clamp(0.0, 1.0));
        self.steps += 1.0;
        self.heat
    }
}

impl<'a> Ascent<'a> {
    pub fn new(setting: Setting<'a>, pricers: Vec<Pricer<'a>>, mut duals: Duals<'a>) -> Self {
        let radial = pricers.iter().flat_map(|pricer| pricer.radial_duals(&duals.current)).into_grouping_map();
        for (row, (dual, size)) in radial.min_by(|_, a, b| a.0.total_cmp(&b.0)) {
            duals.begin_visit(row, dual, size);
        }
        Ascent { setting, pricers, duals, best: None, temperature: setting.visit_cost, random: random(0, 0) }
    }

    fn threads(&self) -> Threads<'a> {
        Threads(self.setting.pool.filter(|_| self.setting.host.threads(false) > 1))
    }

    fn step(&mut self, heat: f64, momentum: f64) {
        self.temperature = heat * self.setting.visit_cost;
        let threads = self.threads();
        let activity = activity(&mut self.pricers, &self.duals, &self.duals.ahead, self.temperature, threads);
        self.duals.step(&activity, self.temperature, momentum);
    }

    fn calibrate(&mut self) {
        let (threads, temperature) = (self.threads(), self.temperature);
        self.duals.calibrate(temperature, self.setting.stops, |duals, at| {
            activity(&mut self.pricers, duals, at, temperature, threads)
        });
    }

    pub fn run(&mut self, budget: &Budget) {
        let heat = (HOT_A_STOP * self.setting.stops).clamp(HOT.0, HOT.1);
        for left in (0..WARM_UP_STEPS).rev().take_while(|_| !budget.is_spent()) {
            self.step(heat * (WARM_UP_HEAT / heat).powf(left as f64 / WARM_UP_STEPS as f64), 0.0);
        }
        let seconds = budget.remaining().as_secs_f64();
        let mut schedule = Schedule { began: Instant::now(), seconds, steps: 0.0, heat, cooled_at: 0.0 };
        let (mut next_round, mut last_full) = (0.0, 0.0);
        let mut full_seconds = None;
        while !budget.is_spent() {
            let step_seconds = self.step_until(next_round, &mut schedule, budget);
            let (round, progress) = (Instant::now(), schedule.progress());
            let is_quick = full_seconds.is_some_and(|full: f64| full < QUICK * seconds);
            let is_due = progress >= 1.0 || progress > last_full + LONGEST_WITHOUT_A_BOUND;
            let search = if is_quick || is_due { Search::Full } else { Search::Sampled };
            let Some(exact) = self.price_exactly(search, budget) else { return };
            let took = round.elapsed().as_secs_f64();
            if search == Search::Full {
                self.prove(&exact);
                (last_full, full_seconds) = (progress, Some(took));
            }
            // The last round must end in time.
            schedule.seconds = seconds - RESERVE * (*full_seconds.get_or_insert(SAMPLING_SAVES * took) + step_seconds);
            if progress >= 1.0 {
                return;
            }
            if TIGHTENING.contains(&progress) && self.duals.is_settled() {
                self.tighten(seconds / ENOUGH_STEPS / step_seconds - 1.0);
            }
            let growing = Instant::now();
            self.pricers.iter_mut().zip(exact).for_each(|(pricer, exact)| pricer.grow(&exact.missing));
            self.calibrate();
            // The first rounds find the most arcs, so they come sooner.
            let interval = (FIRST_INTERVAL + progress).min(1.0 / ROUNDS);
            next_round =
                schedule.progress() + interval.max(STEPS_FOR_A_REBUILD * growing.elapsed().as_secs_f64() / seconds);
        }
    }

    /// Returns the seconds that a step took.
    fn step_until(&mut self, progress: f64, schedule: &mut Schedule, budget: &Budget) -> f64 {
        let momentum = (1.0 - FRICTION / self.setting.stops).clamp(MOMENTUM.0, MOMENTUM.1);
        let (began, before) = (Instant::now(), schedule.steps);
        while schedule.progress() < progress.min(1.0) && !budget.is_spent() {
            self.step(schedule.cool(self.duals.imbalance), momentum);
        }
        began.elapsed().as_secs_f64() / (schedule.steps - before).max(1.0)
    }

    fn price_exactly(&mut self, search: Search, budget: &Budget) -> Option<Vec<Exact>> {
        let below = CHEAP * self.setting.stops * self.temperature;
        let price = |pricer: &mut Pricer| pricer.price_exactly(&self.duals, below, search, budget);
        on_threads(self.setting.host.threads(false), &mut self.pricers, price).into_iter().collect()
    }

    /// Reports the bound of a full search. At most one route ends at each visit to an item, so the cheapest that end at
    /// each make a bound, as does the cheapest of all for each route that there may be.
    fn prove(&mut self, exact: &[Exact]) {
        let Setting { model, host, .. } = self.setting;
        let duals = &self.duals;
        let mut ends = vec![0.0; model.items.len()];
        for (exact, network) in exact.iter().zip(&model.networks) {
            exact
                .ends
                .iter()
                .zip(&network.vertices)
                .for_each(|(&end, vertex)| ends[vertex.item] = end.min(ends[vertex.item]));
        }
        let routes: f64 = model.most_routes().sum();
        let by_ends = ends.iter().zip(&model.items).map(|(end, item)| end * item.visits.min(routes));
        let least = |network: usize| {
            Some(exact[network].ends.iter().copied().fold(f64::INFINITY, f64::min))
                .filter(|&least| least < f64::INFINITY)
        };
        let estimate = duals.value(|_| 0.0);
        let bound = (estimate + by_ends.sum::<f64>()).max(duals.value(|network| least(network).unwrap_or(0.0)));
        log::info!(
            "Lagrangian bound {bound:.4} of about {estimate:.4} at temperature {:.4}: {} moves, {} cuts, imbalance {:.2}",
            self.temperature,
            self.pricers.iter().map(Pricer::moves).sum::<usize>(),
            duals.cuts.len(),
            duals.imbalance,
        );
        if bound.is_finite() && duals.current.iter().all(|dual| dual.is_finite()) && bound > self.bound() {
            host.prove(bound);
            let networks = self.pricers.iter().map(|pricer| (&pricer.grid, &pricer.graph)).collect();
            host.certify(&Proof { bound, duals: &duals.current, cuts: &duals.cuts, networks });
            self.best = Some((bound, duals.clone()));
        }
    }

    /// Tells the host where its incumbent is furthest from the best bound.
    pub fn appraise(&self) {
        let Setting { model, host, .. } = self.setting;
        let Some((_, duals)) = &self.best else { return };
        let prices = model.networks.iter().map(|outline| duals.prices(&duals.current, outline)).collect_vec();
        let regrets = host.incumbent().into_iter().filter_map(|Tour { group, nodes }| {
            let items = nodes.iter().map(|&vertex| model.networks[group].vertices[vertex].item).collect();
            Some(model.shared_out(self.pricers[group].reduced_cost(&prices[group], &nodes)?, items))
        });
        host.appraise(regrets.flatten().collect());
    }

    pub fn bound(&self) -> f64 {
        self.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0)
    }

    /// Adds cuts, and grows the neighbourhoods if steps have `room` to become slower, as a share of their time.
    fn tighten(&mut self, room: f64) {
        let flows = || self.pricers.iter().flat_map(Pricer::flows);
        let routes: f64 = flows().filter(|&(tail, ..)| tail == SOURCE).map(|(.., flow)| flow).sum();
        let visits: f64 = flows().filter(|&(_, head, _)| head != SINK).map(|(.., flow)| flow).sum();
        self.setting.stops = (visits / routes).max(1.0);

        let between_items = self.pricers.iter().flat_map(|pricer| {
            let item = |vertex: usize| pricer.outline.vertices[vertex].item;
            pricer.flows().map(move |(tail, head, flow)| (minmax(item(tail), item(head)), flow))
        });
        let flows = between_items.into_grouping_map().sum().into_iter().filter(|&(_, flow)| flow > LEAST_FLOW);
        let flows = flows.sorted_by_key(|&(ends, _)| ends).map(|((low, high), flow)| (low, high, flow)).collect_vec();
        let largest = (ROUTES_IN_A_CUT * self.setting.stops).clamp(LARGEST_CUT.0, LARGEST_CUT.1);
        self.duals.renew_cuts(self.setting.host.separate_by_capacity(&flows, largest as usize));
        for pricer in self.pricers.iter_mut().filter(|_| room > 0.0) {
            pricer.forbid_cycles((GROWTH * room).min(MOST_GROWTH), &mut self.random);
        }
    }
}

fn minmax(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

fn activity(pricers: &mut [Pricer], duals: &Duals, at: &[f64], temperature: f64, threads: Threads) -> Vec<Activity> {
    let mut activity = duals.no_activity();
    pricers.iter_mut().for_each(|pricer| pricer.price_smoothly(duals, at, temperature, threads, &mut activity));
    activity
}
