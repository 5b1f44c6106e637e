//! Why an instance has no plan, and the plain causes that several problems share.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Serialize;

use super::story::{Story, moment, span};
use super::{Rule, TOLERANCE, counted};

/// A cause counts only if it breaks its rule by more than this, so that tolerances along a way cannot make it false.
const MARGIN: f64 = 1e-4;

/// The time that the checker's tolerances can save for each stop: at its start, and at both ends of its vehicle's day.
const SLACK_A_STOP: f64 = 4.0 * TOLERANCE;

/// How many stops a message names.
const MOST_NAMED: usize = 12;

/// How many starts of an overbooked interval are tried.
const MOST_BEGINNINGS: usize = 200;

/// A proven reason why there is no plan.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Reason {
    /// The rule that cannot be kept, if one is to blame alone.
    pub rule: Option<Rule>,
    /// The whole story in one line.
    pub message: String,
    /// The ids of the customers or requests concerned. Empty if it is all of them.
    pub stops: Vec<String>,
    /// By how much the rule would be broken at the least.
    pub amount: Option<f64>,
    #[serde(skip)]
    pub(crate) story: Story,
}

/// Work that one vehicle or resource has to do between two times.
pub(crate) struct Chore<'a> {
    pub stop: &'a str,
    pub from: f64,
    pub until: f64,
    pub work: f64,
}

fn named(stops: &[String]) -> String {
    let more = stops.len().checked_sub(MOST_NAMED + 1).map(|more| format!(" and {} more", more + 1));
    format!("{}{}", stops.iter().take(MOST_NAMED).join(", "), more.unwrap_or_default())
}

impl Reason {
    fn new(rule: Option<Rule>, message: String) -> Reason {
        let story = Story::from(message);
        Reason { rule, message: story.plain(), stops: Vec::new(), amount: None, story }
    }

    /// A reason if `needed` is clearly above `limit`. `story` gets both as text.
    pub(crate) fn beyond(
        rule: Rule,
        needed: f64,
        limit: f64,
        story: impl FnOnce(String, String) -> String,
    ) -> Option<Reason> {
        (needed > limit + MARGIN + 1e-12 * limit.abs()).then(|| Reason {
            amount: Some(needed - limit),
            ..Reason::plain(rule, story(rule.measure(needed), rule.measure(limit)))
        })
    }

    pub(crate) fn plain(rule: Rule, message: impl Into<String>) -> Reason {
        Reason::new(Some(rule), message.into())
    }

    /// Blames one stop.
    pub(crate) fn at(self, stop: &str) -> Reason {
        Reason { stops: vec![stop.into()], ..self.under(stop) }
    }

    pub(crate) fn under(self, heading: &str) -> Reason {
        Reason { message: format!("{heading}: {}", self.message), story: self.story.under(heading), ..self }
    }

    /// Blames each stop for its cause, with one reason for all the stops that have the same.
    pub(crate) fn gathered(causes: Vec<(String, Reason)>) -> Vec<Reason> {
        let mut gathered = IndexMap::<String, Reason>::new();
        for (stop, cause) in causes {
            gathered.entry(cause.message.clone()).or_insert(cause).stops.push(stop);
        }
        gathered
            .into_values()
            .map(|cause| (named(&cause.stops), cause))
            .map(|(heading, cause)| cause.under(&heading))
            .collect()
    }

    /// Of the ways to serve a stop, each with its miss if it has one, the nearest miss; or none if one will do.
    pub(crate) fn nearest_miss(ways: impl Iterator<Item = Option<Reason>>, without_any: &str) -> Option<Reason> {
        let by = |miss: &Reason| miss.amount.unwrap_or(f64::INFINITY);
        let nearest = ways.collect::<Option<Vec<_>>>()?.into_iter().min_by(|a, b| by(a).total_cmp(&by(b)));
        Some(nearest.unwrap_or_else(|| Reason::plain(Rule::Compatibility, without_any)))
    }

    pub(crate) fn conflict(stops: Vec<String>) -> Reason {
        let together = if stops.len() == 1 { "" } else { " together" };
        let message = format!("{} cannot be served{together}, even with no other work to do", named(&stops));
        Reason { stops, ..Reason::new(None, message) }
    }

    pub(crate) fn as_a_whole() -> Reason {
        let message = "the instance as a whole is proven to have no plan, and no smaller part was found to blame";
        Reason::new(None, message.into())
    }

    /// An `event` that cannot happen before `earliest`, which is infinite if a road is missing.
    pub(crate) fn too_late(event: &str, earliest: f64, deadline: f64) -> Option<Reason> {
        if earliest.is_infinite() {
            return Some(Reason::plain(Rule::NoRoad, "no road leads there and back"));
        }
        Reason::beyond(Rule::Window, earliest, deadline, |_, _| {
            format!("{event} at {} at the earliest, and must by {}", moment(earliest), moment(deadline))
        })
    }

    pub(crate) fn too_large(order: &str, amount: f64, capacity: f64) -> Option<Reason> {
        Reason::beyond(Rule::Capacity, amount, capacity, |amount, capacity| {
            format!("its {order} is {amount}, and a vehicle holds {capacity}")
        })
    }

    pub(crate) fn too_long_alone(duration: f64, limit: f64) -> Option<Reason> {
        Reason::beyond(Rule::Duration, duration, limit, |duration, limit| {
            format!("serving it alone takes {duration}, and a vehicle has {limit}")
        })
    }

    pub(crate) fn too_much_load(what: &str, total: f64, loads: usize, capacity: f64) -> Option<Reason> {
        let cause = Reason::beyond(Rule::Capacity, total, loads as f64 * capacity, |total, room| {
            format!("{what} is {total}, and the fleet can carry {room}, in {}", counted(loads, "load"))
        });
        cause.filter(|_| total > loads as f64 * (capacity + TOLERANCE))
    }

    pub(crate) fn too_much_work(work: f64, time: f64, stops: usize) -> Option<Reason> {
        let cause = Reason::beyond(Rule::Fleet, work, time, |_, _| {
            format!("driving and service take at least {}, and the fleet has time for {}", span(work), span(time))
        });
        cause.filter(|_| work > time + stops as f64 * SLACK_A_STOP)
    }

    pub(crate) fn without_vehicles(vehicles: usize, customers: usize) -> Option<Reason> {
        let message = || format!("the fleet has no vehicle for its {}", counted(customers, "customer"));
        (vehicles == 0 && customers > 0).then(|| Reason::plain(Rule::Fleet, message()))
    }

    /// The most overbooked interval: that in which the chores that lie within it exceed by most what `servers` can do
    /// side by side.
    pub(crate) fn overbooked(rule: Rule, whose: &str, servers: usize, chores: Vec<Chore>) -> Option<Reason> {
        let is_bounded = |chore: &Chore| chore.until.is_finite() && chore.work.is_finite();
        let chores = chores.into_iter().filter(is_bounded).sorted_by(|a, b| a.until.total_cmp(&b.until)).collect_vec();
        let beginnings = chores.iter().map(|chore| chore.from).sorted_by(f64::total_cmp).dedup().collect_vec();
        let mut worst = (0.0, 0.0, 0.0, 0.0);
        let servers = servers as f64;
        for &from in beginnings.iter().step_by(beginnings.len().div_ceil(MOST_BEGINNINGS).max(1)) {
            let mut work = 0.0;
            for chore in chores.iter().filter(|chore| chore.from >= from) {
                work += chore.work;
                let excess = work - servers * (chore.until - from).max(0.0) - chores.len() as f64 * SLACK_A_STOP;
                if excess > worst.0 {
                    worst = (excess, from, chore.until, work);
                }
            }
        }
        let (_, from, until, work) = worst;
        let within = chores.iter().filter(|chore| chore.from >= from && chore.until <= until);
        let stops = within.map(|chore| chore.stop.to_owned()).unique().collect_vec();
        let time = servers * (until - from).max(0.0);
        let reason = Reason::beyond(rule, work, time, |_, _| {
            let [from, until] = [from, until].map(moment);
            let [work, time] = [work, time].map(span);
            let stops = named(&stops);
            format!("from {from} to {until}, {whose} has time for {time}, and the work is at least {work}: {stops}")
        })?;
        Some(Reason { stops, ..reason })
    }
}
