//! What `check` says of a plan file that states another cost than its plan has.

use std::fmt;
use std::time::Instant;

use serde::Serialize;

use super::Plan;
use crate::domain::{Rounding, figure};

const ROUNDINGS: [(Rounding, &str); 3] =
    [(Rounding::None, "none"), (Rounding::Nearest, "nearest"), (Rounding::Truncate1, "truncate-1")];

/// A cost that a plan file states, and that is not its plan's. It displays as a sentence.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct CostMismatch {
    /// The file's.
    pub cost: f64,
    /// The name of the rounding under which the plan has that cost, if another one does.
    pub rounding: Option<&'static str>,
    /// The factor by which the file's cost is scaled, if it is.
    pub scale: Option<f64>,
}

impl CostMismatch {
    /// `None` if the plan's file states no cost, or this one.
    pub(super) fn find(plan: &Plan, cost: f64) -> Option<CostMismatch> {
        let stated = plan.stated_cost.filter(|stated| !stated.is(cost))?;
        let instance = &plan.instance.0;
        let cost_under = |(rounding, name)| {
            let mut document = Some(&instance.document).filter(|document| document.has_metric())?.clone();
            document.set_rounding(rounding);
            // Only the cost is wanted, so no time goes to a search for the plan's timing.
            let checked = (instance.entry.read)(document).ok()?.check(&plan.typed, Some(Instant::now()));
            Some((Some(name), checked.verdict.objective))
        };
        let costs: Vec<_> = [(None, cost)].into_iter().chain(ROUNDINGS.into_iter().filter_map(cost_under)).collect();
        let plain = costs.iter().find(|&&(_, cost)| stated.is(cost)).map(|&(rounding, _)| (rounding, None));
        let scaled = costs.iter().filter_map(|&(rounding, cost)| {
            let scale = stated.scale_of(cost, 2 * instance.typed.size())?;
            Some(((stated.cost - scale * cost).abs(), (rounding, Some(scale))))
        });
        let closest = scaled.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, explanation)| explanation);
        let (rounding, scale) = plain.or(closest).unwrap_or_default();
        Some(CostMismatch { cost: stated.cost, rounding, scale })
    }
}

impl fmt::Display for CostMismatch {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let explanation = match (self.rounding, self.scale) {
            (None, None) => "which is not the plan's cost".into(),
            (Some(rounding), None) => format!("which is its cost with --rounding {rounding}"),
            (None, Some(scale)) => format!("which is its cost scaled by {scale}"),
            (Some(rounding), Some(scale)) => format!("which is its cost with --rounding {rounding}, scaled by {scale}"),
        };
        write!(out, "the plan file states a cost of {}, {explanation}", figure(self.cost))
    }
}
