//! Messages in the terms of the user's own file.

use super::{Instance, Plan, ReadOptions};
use crate::domain::story::Story;
use crate::domain::{Reason, Rule, Violation};
use crate::solve::Outcome;

const HOW_TO_LEAVE_OUT: &str = "; --skip-penalty COST lets tasks be left out";
const HOW_TO_JUDGE_THE_REST: &str = ", and --only-served judges those that a plan serves";

impl Instance {
    pub(super) fn tell(&self, story: &Story) -> String {
        let message = story.told(self.0.document.clock());
        // Plans of VROOM's input as multi-trip have these names as their keys, so the instance has to keep them.
        if self.problem() == "multi-trip" && self.0.document.vroom().is_some() {
            message.replace(" amount ", " dimension ")
        } else {
            message
        }
    }

    pub(super) fn retell_violations(&self, violations: &mut [Violation]) {
        violations.iter_mut().for_each(|violation| violation.message = self.tell(&violation.story));
        let missing = violations.iter_mut().find(|violation| violation.rule == Rule::Missing);
        if let Some(violation) = missing.filter(|_| self.0.document.vroom().is_some()) {
            violation.message.extend([HOW_TO_LEAVE_OUT, HOW_TO_JUDGE_THE_REST]);
        }
    }

    pub(super) fn retell(&self, outcome: &mut Outcome<Plan>) {
        outcome.start.iter_mut().for_each(|start| self.retell_violations(&mut start.violations));
        outcome.reasons.iter_mut().for_each(|reason| reason.message = self.tell(&reason.story));
        let Some(source) = self.0.document.vroom() else { return };
        outcome.notes.extend(source.travel.iter().map(|origin| format!("travel is by {origin}")));
        if !outcome.reasons.is_empty() {
            let general = source
                .as_mixed_fleet
                .clone()
                .and_then(|document| Instance::load(*document, None, &ReadOptions::default()).ok());
            let in_its_terms: Vec<Reason> = general.map_or_else(Vec::new, |general| general.plain_causes());
            if !in_its_terms.is_empty() {
                outcome.reasons = in_its_terms;
            }
            outcome.reasons.last_mut().into_iter().for_each(|last| last.message.push_str(HOW_TO_LEAVE_OUT));
        }
    }

    fn plain_causes(&self) -> Vec<Reason> {
        let told = |reason: Reason| Reason { message: self.tell(&reason.story), ..reason };
        self.0.typed.plain_causes().into_iter().map(told).collect()
    }
}
