//! Cuts added in rounds to a model's linear relaxation, as HiGHS takes none during its search.

use crate::milp::highs::{End, Highs, Refused};
use crate::milp::lp::LinearProgram;
use crate::milp::{Constraint, Model, Point, Row, lagrangian};
use crate::search::Budget;

const CUTS_A_ROUND: usize = 100;

/// The rounds end when this many in a row have not raised the bound by a hundredth of a percent.
const PATIENCE: usize = 8;

/// Returns the cuts that bind at the end. Each round's bound goes to `on_bound`.
pub(super) fn cut_rounds(
    model: &Model,
    separate: impl Fn(&Point) -> Vec<Constraint>,
    budget: &Budget,
    on_bound: impl Fn(f64),
) -> Result<Vec<Row>, Refused> {
    let mut lp = Highs::relaxation(model)?;
    let mut cuts = Vec::<Row>::new();
    let mut level = f64::NEG_INFINITY;
    let mut idle = 0;
    while !budget.is_spent() && idle < PATIENCE {
        let solution = lp.solve_lp(budget);
        let bound = model.constant + lagrangian(&model.columns, model.rows.iter().chain(&cuts), &solution.duals).0;
        on_bound(bound);
        if solution.end != End::Optimal {
            break;
        }
        let has_risen = bound > level + 1e-4 * bound.abs();
        (level, idle) = if has_risen { (bound, 0) } else { (level, idle + 1) };
        let is_slack = |cut: &Row| cut.excess(&solution.values) < -1e-4;
        // Dropping cuts only when the bound has risen keeps the rounds from cycling.
        if has_risen {
            let slack = (0..cuts.len()).filter(|&cut| is_slack(&cuts[cut]));
            lp.delete_rows(&slack.map(|cut| model.row_count() + cut).collect::<Vec<_>>())?;
            cuts.retain(|cut| !is_slack(cut));
        }
        let found = separate(&Point::of(model, solution.values.clone()));
        if found.is_empty() || idle == PATIENCE {
            cuts.retain(|cut| !is_slack(cut));
            break;
        }
        let found: Vec<Row> = found.iter().take(CUTS_A_ROUND).map(|cut| model.compile(cut)).collect();
        log::debug!("LP bound {bound:.4} with {} cuts; {} are added", cuts.len(), found.len());
        lp.add_rows(&found)?;
        cuts.extend(found);
    }
    Ok(cuts)
}
