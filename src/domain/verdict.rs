//! What a checker says of a plan.

use std::fmt::{self, Display};

use serde::Serialize;

use super::story::{Story, moment, span};
use super::{Costs, TOLERANCE, Window, figure};

/// The kinds of rule that a plan can break.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Rule {
    /// Something that must be served is not.
    Missing,
    /// Something is served more often than it may be.
    Repeated,
    /// Work starts or ends outside its window.
    Window,
    /// A given time is earlier than the vehicle can be there.
    Travel,
    /// A load does not fit.
    Capacity,
    /// A route takes too long.
    Duration,
    /// Too many vehicles are used.
    Fleet,
    /// A vehicle makes too many trips.
    Trips,
    /// A customer's days are none of its patterns.
    Pattern,
    /// Work starts before the work that it must follow.
    Precedence,
    /// Two services overlap on one resource.
    Resource,
    /// A vehicle or place serves something that does not allow it.
    Compatibility,
    /// Stops come in an order that is not allowed.
    Order,
    /// A visit moves too much or nothing.
    Quantity,
    /// The route uses a road that does not exist.
    NoRoad,
    /// A route is longer than its vehicle may drive.
    Distance,
    /// A route has more stops than its vehicle may make.
    Stops,
}

impl Rule {
    /// Whether it is a rule on times.
    pub(crate) fn is_of_time(self) -> bool {
        matches!(self, Rule::Window | Rule::Travel | Rule::Duration | Rule::Precedence | Rule::Resource)
    }

    /// An amount by which it is broken, for the text of a [`Story`].
    pub(crate) fn measure(self, amount: f64) -> String {
        if self.is_of_time() { span(amount) } else { figure(amount) }
    }
}

/// Which start on a violation's route would mend it by being later by its amount.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Delay {
    /// The one at this time.
    Of(f64),
    /// The one before that.
    Before(f64),
    First,
}

/// One broken rule. Routes and trips count from 1, as in the message.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// The kind of rule.
    pub rule: Rule,
    /// The whole story in one line.
    pub message: String,
    /// The route on which it happens, if on one.
    pub route: Option<usize>,
    /// The trip of that route.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trip: Option<usize>,
    /// The id of the stop at which it happens, if at one.
    pub stop: Option<String>,
    /// By how much the rule is broken: a time, a load or a count.
    pub amount: f64,
    #[serde(skip)]
    pub(crate) story: Story,
    #[serde(skip)]
    pub(crate) delay: Option<Delay>,
}

impl Violation {
    /// A violation by `amount`, not yet placed.
    pub fn new(rule: Rule, amount: f64, message: impl Into<String>) -> Violation {
        let story = Story::from(message.into());
        Violation { rule, message: story.plain(), route: None, trip: None, stop: None, amount, story, delay: None }
    }

    pub(crate) fn mended_by(self, delay: Delay) -> Violation {
        Violation { delay: Some(delay), ..self }
    }

    pub(crate) fn under(self, heading: &str) -> Violation {
        Violation { message: format!("{heading}: {}", self.message), story: self.story.under(heading), ..self }
    }

    /// Places it at a stop.
    #[must_use]
    pub fn at(self, stop: &str) -> Violation {
        Violation { stop: Some(stop.into()), ..self }
    }

    /// Places it on the route at this position in the plan, counted from 0.
    #[must_use]
    pub fn on_route(self, position: usize) -> Violation {
        Violation { route: Some(position + 1), ..self.under(&format!("route {}", position + 1)) }
    }

    /// Places it on the trip at this position in its route, counted from 0.
    #[must_use]
    pub fn on_trip(self, position: usize) -> Violation {
        Violation { trip: Some(position + 1), ..self.under(&format!("trip {}", position + 1)) }
    }
}

/// The rules that several problems share. Each gives its violation, if there is one.
impl Violation {
    /// `routes` holds the position of the route of each visit.
    pub(crate) fn unless_once(stop: &str, routes: &[usize]) -> Option<Violation> {
        match *routes {
            [] => Some(Violation::new(Rule::Missing, 1.0, format!("{stop} is not visited")).at(stop)),
            [_] => None,
            [.., last] => {
                let message = format!("{stop} is visited {} times", routes.len());
                Some(Violation::new(Rule::Repeated, (routes.len() - 1) as f64, message).at(stop).on_route(last))
            }
        }
    }

    pub(crate) fn too_many_vehicles(used: usize, fleet: usize) -> Option<Violation> {
        let message = || format!("the plan uses {used} vehicles, and the fleet has {fleet}");
        (used > fleet).then(|| Violation::new(Rule::Fleet, (used - fleet) as f64, message()))
    }

    pub(crate) fn too_long(duration: f64, limit: f64) -> Option<Violation> {
        let message = || format!("it lasts {}, and the limit is {}", span(duration), span(limit));
        (duration > limit + TOLERANCE)
            .then(|| Violation::new(Rule::Duration, duration - limit, message()).mended_by(Delay::First))
    }

    pub(crate) fn no_road(from: &str, to: &str) -> Violation {
        Violation::new(Rule::NoRoad, 1.0, format!("there is no road from {from} to {to}")).at(to)
    }

    pub(crate) fn before_arrival(stop: &str, start: f64, arrival: f64) -> Option<Violation> {
        Violation::too_soon(stop, "service starts", start, arrival - start)
    }

    pub(crate) fn too_soon(stop: &str, event: &str, time: f64, by: f64) -> Option<Violation> {
        Violation::beyond(Rule::Travel, stop, by, |by| {
            format!("{event} at {}, {by} before the vehicle can be there", moment(time))
        })
        .map(|violation| violation.mended_by(Delay::Of(time)))
    }

    /// Whatever is wrong with a start of service: before the arrival, or outside its window.
    pub(crate) fn wrong_start(
        stop: &str,
        event: &str,
        arrival: f64,
        start: f64,
        window: Window,
    ) -> impl Iterator<Item = Violation> + use<> {
        let outside = Violation::before_opening(stop, event, start, window)
            .or_else(|| Violation::after_closing(stop, event, start, window));
        Violation::before_arrival(stop, start, arrival).into_iter().chain(outside)
    }

    pub(crate) fn before_opening(stop: &str, event: &str, time: f64, window: Window) -> Option<Violation> {
        Violation::beyond(Rule::Window, stop, window.opens - time, |by| {
            format!("{event} at {}, {by} before the window opens", moment(time))
        })
        .map(|violation| violation.mended_by(Delay::Of(time)))
    }

    pub(crate) fn after_closing(stop: &str, event: &str, time: f64, window: Window) -> Option<Violation> {
        Violation::beyond(Rule::Window, stop, time - window.closes, |by| {
            format!("{event} at {}, {by} after the window closes", moment(time))
        })
    }

    pub(crate) fn overload(stop: &str, dimension: &str, load: f64, limit: f64) -> Option<Violation> {
        Violation::beyond(Rule::Capacity, stop, load - limit, |by| {
            format!("the {dimension} on leaving is {}, {by} over the capacity", figure(load))
        })
    }

    /// A violation at `stop` if `excess` is more than the tolerance. `story` gets the excess as text.
    pub(crate) fn beyond(
        rule: Rule,
        stop: &str,
        excess: f64,
        story: impl FnOnce(String) -> String,
    ) -> Option<Violation> {
        (excess > TOLERANCE)
            .then(|| Violation::new(rule, excess, format!("at {stop}, {}", story(rule.measure(excess)))).at(stop))
    }
}

impl Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rule = serde_json::to_value(self.rule).map_err(|_| fmt::Error)?;
        write!(f, "[{}] {}", rule.as_str().unwrap_or_default(), self.message)
    }
}

/// A plan's cost, and every rule that it breaks.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// The plan's cost as it stands, feasible or not.
    pub objective: f64,
    /// Empty if the plan is feasible.
    pub violations: Vec<Violation>,
    pub(crate) costs: Costs,
}

impl Verdict {
    /// The verdict on a plan that costs `objective`.
    pub fn new(objective: f64, violations: Vec<Violation>) -> Verdict {
        Verdict { objective, violations, costs: Costs::default() }
    }

    pub(crate) fn of(costs: Costs, violations: Vec<Violation>) -> Verdict {
        Verdict { objective: costs.total(), violations, costs }
    }

    /// Whether the plan breaks no rule.
    pub fn is_feasible(&self) -> bool {
        self.violations.is_empty()
    }
}

/// What a checker with a deadline says of a plan.
pub(crate) struct TimedVerdict {
    /// The violations that are certain.
    pub verdict: Verdict,
    /// False if the deadline passed before it was known whether the plan has a timing.
    pub is_decided: bool,
}
