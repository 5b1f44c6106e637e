//! How far a plan can be from optimal.

/// A plan whose gap is at most this is optimal.
pub(crate) const OPTIMAL_GAP: f64 = 1e-6;

/// Rounding leaves this much of a cost that should be 0.
pub(crate) const NEGLIGIBLE_COST: f64 = 1e-12;

/// (objective - bound) / objective.
pub(crate) fn gap(objective: f64, lower_bound: f64) -> f64 {
    if objective - lower_bound < NEGLIGIBLE_COST { 0.0 } else { (objective - lower_bound) / objective }
}

/// Whether a checked plan of this cost shows a bound to be false, by more than rounding explains.
pub(crate) fn refutes(cost: f64, bound: f64) -> bool {
    bound > cost * (1.0 + OPTIMAL_GAP) + NEGLIGIBLE_COST
}

/// A gap for people. It is rounded up, so that an open gap never shows as closed.
pub(crate) fn percent(gap: f64) -> String {
    format!("{:.2}%", ((gap - OPTIMAL_GAP) * 1e4).ceil().abs() / 100.0)
}
