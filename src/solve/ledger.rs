//! The record of one solve: the incumbent, each stage's bound, and the audit of one against the other.

use std::sync::Arc;
use std::time::Instant;

use super::{Ceiling, Outcome, Progress, StageReport, StartReport, Status};
use crate::domain::gap::{OPTIMAL_GAP, gap, refutes};
use crate::domain::{Certificate, Reason, figure};

/// A plan that saves a smaller share than this differs from the incumbent only by rounding.
const LEAST_SAVING: f64 = 1e-10;

#[derive(Debug)]
pub(super) struct Incumbent<Plan> {
    pub cost: f64,
    pub plan: Plan,
}

#[derive(Debug, Default)]
struct Entry {
    report: StageReport,
    /// Infinite if the stage proved that there is no plan.
    bound: Option<f64>,
    is_refuted: bool,
    running: usize,
    since: Option<Instant>,
}

#[derive(Debug)]
pub(super) struct Ledger<Plan> {
    began: Instant,
    entries: Vec<Entry>,
    history: Vec<Progress>,
    pub incumbent: Option<Arc<Incumbent<Plan>>>,
    pub start: Option<StartReport>,
    /// With the bound that it was made for.
    pub certificate: Option<(f64, Certificate)>,
    pub ceilings: Vec<Ceiling>,
    pub reasons: Vec<Reason>,
    pub notes: Vec<String>,
    pub faults: Vec<String>,
}

impl<Plan: Clone> Ledger<Plan> {
    pub fn new() -> Self {
        let (entries, history, reasons, notes, faults) = Default::default();
        Ledger {
            began: Instant::now(),
            entries,
            history,
            incumbent: None,
            start: None,
            certificate: None,
            ceilings: Vec::new(),
            reasons,
            notes,
            faults,
        }
    }

    /// Starts a stage's clock, and returns its position.
    pub fn enter(&mut self, name: &str) -> usize {
        let stage = self.entries.iter().position(|entry| entry.report.name == name).unwrap_or_else(|| {
            self.entries.push(Entry::default());
            self.entries.len() - 1
        });
        let entry = &mut self.entries[stage];
        entry.report.name = name.into();
        log::debug!("{name} begins");
        entry.running += 1;
        entry.since.get_or_insert_with(Instant::now);
        stage
    }

    pub fn leave(&mut self, stage: usize) {
        let entry = &mut self.entries[stage];
        entry.running -= 1;
        if let Some(since) = entry.since.take_if(|_| entry.running == 0) {
            log::info!("{} ends after {:.2} s", entry.report.name, since.elapsed().as_secs_f64());
            entry.report.seconds += since.elapsed().as_secs_f64();
        }
    }

    pub fn stage_name(&self, stage: usize) -> &str {
        &self.entries[stage].report.name
    }

    pub fn has_stage(&self, name: &str) -> bool {
        self.entries.iter().any(|entry| entry.report.name == name)
    }

    pub fn cost(&self) -> Option<f64> {
        self.incumbent.as_ref().map(|incumbent| incumbent.cost)
    }

    /// Takes a checked plan if it is the best so far.
    pub fn record_plan(&mut self, stage: usize, cost: f64, plan: Plan) -> bool {
        let before = self.cost();
        if before.is_some_and(|before| cost >= before * (1.0 - LEAST_SAVING)) {
            return false;
        }
        let report = &mut self.entries[stage].report;
        report.plans += 1;
        report.saved += before.map_or(0.0, |before| before - cost);
        report.objective = Some(cost);
        self.incumbent = Some(Arc::new(Incumbent { cost, plan }));
        self.audit(stage);
        true
    }

    pub fn record_bound(&mut self, stage: usize, bound: f64) {
        let entry = &mut self.entries[stage];
        // Costs are never negative. This also turns a NaN into 0.
        let bound = bound.max(0.0);
        if !entry.is_refuted && entry.bound.is_none_or(|before| bound > before) {
            entry.bound = Some(bound);
            self.audit(stage);
        }
    }

    /// Withdraws, aloud, every bound that the incumbent refutes. Nothing more is taken from such a stage.
    fn audit(&mut self, stage: usize) {
        let cost = self.cost().unwrap_or(f64::INFINITY);
        for entry in &mut self.entries {
            if let Some(bound) = entry.bound.take_if(|bound| refutes(cost, *bound)) {
                let claim = if bound.is_finite() { format!("a bound of {}", figure(bound)) } else { "no plan".into() };
                let name = &entry.report.name;
                let cost = figure(cost);
                self.faults.push(format!("{name} claimed {claim}, but a checked plan costs {cost}; it is withdrawn"));
                entry.is_refuted = true;
            }
        }
        let now = Progress {
            seconds: self.began.elapsed().as_secs_f64(),
            stage: self.entries[stage].report.name.clone(),
            objective: self.cost(),
            lower_bound: self.bound().map(|(bound, _)| bound).filter(|bound| bound.is_finite()),
        };
        match self.history.as_slice() {
            [.., last] if (last.objective, last.lower_bound) == (now.objective, now.lower_bound) => return,
            // Points closer than 2% in time are not worth keeping apart.
            [.., earlier, _] if now.seconds < 1.02 * earlier.seconds + 0.01 => _ = self.history.pop(),
            _ => {}
        }
        self.history.push(now);
    }

    /// The best bound and its source. The audit has left only rounding noise above the incumbent's cost.
    fn bound(&self) -> Option<(f64, &str)> {
        let bounds = self.entries.iter().filter_map(|entry| Some((entry.bound?, entry.report.name.as_str())));
        let (bound, source) = bounds.rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((bound.min(self.cost().unwrap_or(f64::INFINITY)), source))
    }

    pub fn progress(&self) -> Option<&Progress> {
        self.history.last()
    }

    /// Whether there is nothing left to do for a caller who wants this gap: of the start, or of the best plan.
    pub fn is_settled(&self, wanted_gap: f64, of_start: bool) -> bool {
        let start =
            self.start.as_ref().filter(|start| of_start && start.violations.is_empty()).map(|start| start.objective);
        match (self.cost(), self.bound()) {
            (Some(cost), Some((bound, _))) => {
                gap(start.unwrap_or(cost), bound) <= wanted_gap || gap(cost, bound) <= OPTIMAL_GAP / 10.0
            }
            (None, Some((bound, _))) => bound.is_infinite(),
            (cost, None) => cost.is_some() && wanted_gap.is_infinite(),
        }
    }

    pub fn outcome(&self) -> Outcome<Plan> {
        let (objective, bound) = (self.cost(), self.bound());
        let lower_bound = bound.map(|(bound, _)| bound).filter(|bound| bound.is_finite());
        let gap = objective.zip(lower_bound).map(|(objective, bound)| gap(objective, bound));
        let stage = |entry: &Entry| StageReport {
            seconds: entry.report.seconds + entry.since.map_or(0.0, |since| since.elapsed().as_secs_f64()),
            lower_bound: entry.bound.filter(|bound| bound.is_finite()),
            ..entry.report.clone()
        };
        Outcome {
            status: match objective {
                Some(_) => Status::with_plan(gap),
                None if bound.is_some() && lower_bound.is_none() => Status::Infeasible,
                None => Status::Unknown,
            },
            objective,
            lower_bound,
            certified_bound: None,
            certificate: self.certificate.as_ref().map(|(_, certificate)| certificate.clone()),
            bound_source: bound.map(|(_, source)| source.into()),
            gap,
            ceilings: self.ceilings.clone(),
            seconds: self.began.elapsed().as_secs_f64(),
            reasons: if objective.is_none() { self.reasons.clone() } else { Vec::new() },
            remedies: Vec::new(),
            interrupted: false,
            start: self.start.clone(),
            stages: self.entries.iter().map(stage).collect(),
            history: self.history.clone(),
            notes: self.notes.clone(),
            faults: self.faults.clone(),
            plan: self.incumbent.as_ref().map(|incumbent| incumbent.plan.clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_cost_is_proven_and_audited_like_any_other() {
        let outcome = |bound| {
            let mut ledger = Ledger::new();
            let stage = ledger.enter("mip");
            ledger.record_plan(stage, 1e-5, ());
            ledger.record_bound(stage, bound);
            (ledger.outcome().status, ledger.faults.len())
        };
        let expected = [(Status::Feasible, 0), (Status::Optimal, 0), (Status::Feasible, 1)];
        assert_eq!([0.99e-5, 1e-5, 1.01e-5].map(outcome), expected);
    }

    #[test]
    fn the_gap_of_a_start_is_not_settled_by_a_better_plan() {
        let mut ledger = Ledger::new();
        let stage = ledger.enter("mip");
        ledger.start =
            Some(StartReport { objective: 104.0, accepted: true, violations: Vec::new(), repaired_objective: None });
        ledger.record_plan(stage, 100.0, ());
        ledger.record_bound(stage, 96.0);
        assert!(ledger.is_settled(0.05, false) && !ledger.is_settled(0.05, true));
    }

    #[test]
    fn a_refuted_bound_is_withdrawn_aloud_and_not_clamped() {
        let mut ledger = Ledger::new();
        let [sound, faulty, search] = ["sound", "faulty", "search"].map(|name| ledger.enter(name));
        ledger.record_bound(sound, 80.0);
        ledger.record_bound(faulty, 120.0);
        ledger.record_plan(search, 100.0, ());
        ledger.record_bound(faulty, 99.0);

        let outcome = ledger.outcome();
        assert_eq!((outcome.status, outcome.lower_bound), (Status::Feasible, Some(80.0)));
        assert_eq!(outcome.bound_source.as_deref(), Some("sound"));
        assert_eq!(outcome.faults, ["faulty claimed a bound of 120, but a checked plan costs 100; it is withdrawn"]);
    }
}
