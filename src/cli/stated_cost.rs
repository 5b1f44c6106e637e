//! What `check` says of a plan file that states another cost than its plan has.

use std::time::Instant;

use serde::Serialize;

use crate::domain::{Rounding, figure};
use crate::formats::{Document, StatedCost};
use crate::problems::Builtin;

const ROUNDINGS: [(Rounding, &str); 3] =
    [(Rounding::None, "none"), (Rounding::Nearest, "nearest"), (Rounding::Truncate1, "truncate-1")];

#[derive(Serialize)]
pub(super) struct Mismatch {
    cost: f64,
    /// The `--rounding` under which the plan has that cost, if another one does.
    rounding: Option<&'static str>,
    /// The factor by which the file's cost is scaled, if it is.
    scale: Option<f64>,
}

impl Mismatch {
    /// `None` if the plan costs what its file says. `document` is the instance's, if its travel is a metric.
    pub fn find<P: Builtin>(
        stated: StatedCost,
        cost: f64,
        instance: &P,
        plan: &P::Plan,
        document: Option<&Document>,
    ) -> Option<Mismatch> {
        if stated.is(cost) {
            return None;
        }
        let cost_under = |(rounding, name)| {
            let mut document = document?.clone();
            document.set_rounding(rounding);
            // Only the cost is wanted, so no time goes to a search for the plan's timing.
            Some((Some(name), document.read::<P>().ok()?.check_until(plan, Some(Instant::now())).verdict.objective))
        };
        let costs: Vec<_> = [(None, cost)].into_iter().chain(ROUNDINGS.into_iter().filter_map(cost_under)).collect();
        let plain = costs.iter().find(|&&(_, cost)| stated.is(cost)).map(|&(rounding, _)| (rounding, None));
        let scaled = costs.iter().filter_map(|&(rounding, cost)| {
            let scale = stated.scale_of(cost, 2 * instance.size())?;
            Some(((stated.cost - scale * cost).abs(), (rounding, Some(scale))))
        });
        let closest = scaled.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, explanation)| explanation);
        let (rounding, scale) = plain.or(closest).unwrap_or_default();
        Some(Mismatch { cost: stated.cost, rounding, scale })
    }

    pub fn line(&self) -> String {
        let explanation = match (self.rounding, self.scale) {
            (None, None) => "which is not the plan's cost".into(),
            (Some(rounding), None) => format!("which is its cost with --rounding {rounding}"),
            (None, Some(scale)) => format!("which is its cost scaled by {scale}"),
            (Some(rounding), Some(scale)) => format!("which is its cost with --rounding {rounding}, scaled by {scale}"),
        };
        format!("the plan file states a cost of {}, {explanation}", figure(self.cost))
    }
}
