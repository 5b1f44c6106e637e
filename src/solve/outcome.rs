//! What a solve reports, as it runs and when it ends.

use serde::Serialize;

use crate::domain::gap::{OPTIMAL_GAP, gap};
use crate::domain::{Certificate, Reason, Rule, Violation};

/// What is known of an instance.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Status {
    /// There is a plan, and its proven gap is at most 1e-6.
    Optimal,
    /// There is a plan.
    Feasible,
    /// It is proven that there is no plan.
    Infeasible,
    /// There is neither a plan nor a proof.
    Unknown,
}

impl Status {
    pub(crate) fn with_plan(gap: Option<f64>) -> Status {
        if gap.is_some_and(|gap| gap <= OPTIMAL_GAP) { Status::Optimal } else { Status::Feasible }
    }
}

/// The result of a solve. It serialises to the JSON result, but for its plan.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Outcome<Plan> {
    /// What is known.
    pub status: Status,
    /// The checker's cost of the plan.
    pub objective: Option<f64>,
    /// No plan for the whole instance costs less.
    pub lower_bound: Option<f64>,
    /// The stage that proved the bound, or that there is no plan.
    pub bound_source: Option<String>,
    /// What the verifier makes of the certificate, if one was asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub certified_bound: Option<f64>,
    /// The evidence for that bound.
    #[serde(skip)]
    pub certificate: Option<Certificate>,
    /// (objective - lower_bound) / objective.
    pub gap: Option<f64>,
    /// Where not all demand need be met: the most that any plan can meet.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ceilings: Vec<Ceiling>,
    /// Wall-clock time.
    pub seconds: f64,
    /// Why there is no plan, if that is proven.
    pub reasons: Vec<Reason>,
    /// Changes to such an instance with which a plan was found. Only [`Instance`](crate::Instance) looks for them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub remedies: Vec<Remedy>,
    /// Whether [`Options::interrupt`](super::Options::interrupt) ended the solve before a proof did.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub interrupted: bool,
    /// What became of the caller's start.
    pub start: Option<StartReport>,
    /// What each stage contributed, in the order in which they began.
    pub stages: Vec<StageReport>,
    /// Cost and bound over time.
    pub history: Vec<Progress>,
    /// What was left out, and why.
    pub notes: Vec<String>,
    /// Errors of our own or of the solver, such as a bound that a plan refuted. The other fields do not rest on them.
    pub faults: Vec<String>,
    /// The best plan. The checker has passed it.
    #[serde(skip)]
    pub plan: Option<Plan>,
}

impl<Plan> Outcome<Plan> {
    pub(crate) fn map_plan<T>(self, change: impl FnOnce(Plan) -> T) -> Outcome<T> {
        Outcome {
            status: self.status,
            objective: self.objective,
            lower_bound: self.lower_bound,
            bound_source: self.bound_source,
            certified_bound: self.certified_bound,
            certificate: self.certificate,
            gap: self.gap,
            ceilings: self.ceilings,
            seconds: self.seconds,
            reasons: self.reasons,
            remedies: self.remedies,
            interrupted: self.interrupted,
            start: self.start,
            stages: self.stages,
            history: self.history,
            notes: self.notes,
            faults: self.faults,
            plan: self.plan.map(change),
        }
    }
}

/// One change that is enough to give an instance a plan. A smaller one may be enough too.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Remedy {
    /// The kind of rule that it relaxes.
    pub rule: Rule,
    /// The whole story in one line.
    pub message: String,
}

/// A bound on service, whatever it costs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Ceiling {
    /// What is counted, such as `pallets`.
    pub of: String,
    /// No plan serves more.
    pub at_most: f64,
    /// How many the instance asks for.
    pub asked: f64,
}

/// What became of a start.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct StartReport {
    /// Its cost.
    pub objective: f64,
    /// Whether the solver took it as its incumbent. For [`Method::Mip`](super::Method::Mip) that is HiGHS. The other
    /// methods take any feasible start, once they have begun to work.
    pub accepted: bool,
    /// The rules that it breaks.
    pub violations: Vec<Violation>,
    /// The cost of the plan that it was repaired into.
    pub repaired_objective: Option<f64>,
}

/// What one stage contributed, over all the times that it ran.
#[derive(Debug, Clone, Default, Serialize)]
#[non_exhaustive]
pub struct StageReport {
    /// Its name.
    pub name: String,
    /// Wall-clock time. Stages may overlap.
    pub seconds: f64,
    /// How often it gave a new best plan.
    pub plans: usize,
    /// The cost of the last of those.
    pub objective: Option<f64>,
    /// How much those plans took off the cost.
    pub saved: f64,
    /// Its best bound.
    pub lower_bound: Option<f64>,
}

/// The state of a solve at one moment.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// Wall-clock time so far.
    pub seconds: f64,
    /// The stage that made the latest change.
    pub stage: String,
    /// The best plan's cost.
    pub objective: Option<f64>,
    /// The best bound.
    pub lower_bound: Option<f64>,
}

impl Progress {
    /// (objective - lower_bound) / objective.
    pub fn gap(&self) -> Option<f64> {
        Some(gap(self.objective?, self.lower_bound?))
    }
}
