//! The instance that a solve works on: time counts from the first moment that matters, and roads that stand for "no
//! road" are gone. It has the same optimum, and big-Ms that a solver can bear. See `models/numbers.md`.

use std::borrow::Cow;
use std::sync::Arc;

use super::heuristic_call::patience;
use super::{Method, Options, Problem, solve};
use crate::domain::figure;

/// An earlier origin is not worth a shift: it lies within about a day, in seconds.
const LEAST_ORIGIN: f64 = 1e5;

/// The effort for a plan that costs less than any barrier. Without one the barriers stay, which is safe but slower.
const WITNESS_ITERATIONS: u64 = 1000;
const WITNESS_SHARE: f64 = 0.25;

/// How a problem's numbers are conditioned.
pub trait Conditioning<P: Problem> {
    /// The instance without its barriers, and the least that a plan with one costs. A *barrier* is a road that is far
    /// dearer than the rest.
    fn without_barriers(&self) -> Option<(P, f64)>;

    /// Every plan has a cheapest timing in which nothing happens before this.
    fn origin(&self) -> f64;

    /// The instance with `origin` as its time 0. Windows that open earlier open then.
    fn counted_from(&self, origin: f64) -> P;

    /// Adds to every time that a plan gives.
    fn shift(&self, plan: &mut P::Plan, by: f64);
}

pub(crate) struct Conditioned<P: Problem> {
    /// The user's instance, whose checker has the last word.
    pub given: Arc<P>,
    /// The one that searches and models see.
    pub instance: Arc<P>,
    pub(super) origin: f64,
    pub(super) barriers: Option<Barriers<P::Plan>>,
}

/// Why no optimal plan uses the roads that were left out.
pub(super) struct Barriers<Plan> {
    least_cost: f64,
    /// A plan for the given instance that costs less than that.
    pub witness: Plan,
}

impl<P: Problem> Conditioned<P> {
    pub fn as_given(given: &Arc<P>) -> Conditioned<P> {
        Conditioned { given: Arc::clone(given), instance: Arc::clone(given), origin: 0.0, barriers: None }
    }

    /// `start` may spare the search for a witness. Of `options`, only the time limit and the interrupt count.
    pub fn new(given: &Arc<P>, start: Option<&P::Plan>, options: &Options) -> Conditioned<P> {
        let open = given.conditioning().and_then(Conditioning::without_barriers).and_then(|(open, least_cost)| {
            let open = Arc::new(open);
            let witness = witness(&open, least_cost, start, options)?;
            let barriers = Some(Barriers { least_cost, witness });
            Some(Conditioned { instance: open, barriers, ..Conditioned::as_given(given) })
        });
        open.unwrap_or_else(|| Conditioned::as_given(given)).with_origin()
    }

    /// As [`Conditioned::new`], but the barriers stay if `start` uses one.
    pub fn around(given: &Arc<P>, start: Option<&P::Plan>) -> Conditioned<P> {
        let conditioned = Conditioned::new(given, start, &Options::default());
        let is_lost = |start| given.check(start).is_feasible() && conditioned.lacks(start);
        if start.is_some_and(is_lost) { Conditioned::as_given(given).with_origin() } else { conditioned }
    }

    fn with_origin(self) -> Conditioned<P> {
        let Some(conditioning) = self.instance.conditioning() else { return self };
        let origin = conditioning.origin().floor();
        if !(LEAST_ORIGIN..f64::INFINITY).contains(&origin) {
            return self;
        }
        Conditioned { instance: Arc::new(conditioning.counted_from(origin)), origin, ..self }
    }

    /// Whether a feasible plan of the given instance uses a road that was left out.
    pub(super) fn lacks(&self, plan: &P::Plan) -> bool {
        self.barriers.is_some() && !self.instance.check(&self.adopt(plan)).is_feasible()
    }

    /// A plan of the given instance, feasible or not, as one of the conditioned instance.
    pub fn adopt<'a>(&self, plan: &'a P::Plan) -> Cow<'a, P::Plan> {
        self.translate(plan, &self.given, -self.origin, &self.instance)
    }

    /// The reverse of [`Conditioned::adopt`].
    pub(super) fn restore<'a>(&self, plan: &'a P::Plan) -> Cow<'a, P::Plan> {
        self.translate(plan, &self.instance, self.origin, &self.given)
    }

    /// A feasible plan is timed afresh, as it may begin before the origin, and as a shift rounds its times.
    fn translate<'a>(&self, plan: &'a P::Plan, from: &P, shift: f64, to: &P) -> Cow<'a, P::Plan> {
        let Some(conditioning) = from.conditioning().filter(|_| shift != 0.0) else { return Cow::Borrowed(plan) };
        let is_feasible = from.check(plan).is_feasible();
        let mut plan = if is_feasible { from.normalise(plan) } else { plan.clone() };
        conditioning.shift(&mut plan, shift);
        Cow::Owned(if is_feasible { to.normalise(&plan) } else { plan })
    }

    pub fn origin(&self) -> f64 {
        self.origin
    }

    /// What was left out, for people.
    pub fn note(&self) -> Option<String> {
        let least_cost = figure(self.barriers.as_ref()?.least_cost);
        Some(format!("roads that cost {least_cost} or more are left out, as there is a plan that costs less"))
    }
}

/// A plan that costs less than `least_cost`.
fn witness<P: Problem>(open: &Arc<P>, least_cost: f64, start: Option<&P::Plan>, options: &Options) -> Option<P::Plan> {
    let is_cheaper = |plan: &P::Plan| {
        let verdict = open.check(plan);
        verdict.is_feasible() && verdict.objective < least_cost
    };
    start.filter(|start| is_cheaper(start)).cloned().or_else(|| {
        let seconds = patience(open.size()).min(WITNESS_SHARE * options.time_limit.as_secs_f64());
        let search = Options {
            method: Method::Heuristic,
            iterations: Some(WITNESS_ITERATIONS),
            time_limit: std::time::Duration::from_secs_f64(seconds),
            threads: 1,
            interrupt: Arc::clone(&options.interrupt),
            explains: false,
            ..Options::default()
        };
        solve(open, None, &search).ok()?.plan.filter(is_cheaper)
    })
}
