//! How far a pair of tours is from the rules. A tour is its stops with the depot's 0 at both ends.

use crate::domain::LEEWAY;
use crate::problems::concrete::data::ProblemData;
use crate::problems::concrete::plan::{CONTAINERS, MIXER};

/// The containers that would have to be left behind or borrowed on the way, at the best initial load.
pub(super) fn overload(data: &ProblemData, tour: &[usize]) -> f64 {
    // The loads that the truck could have at each stop form an interval.
    let (mut least, mut most) = data.initial_load.clone().into_inner();
    let floor = -LEEWAY;
    let ceiling = data.capacity + LEEWAY;
    let mut excess = 0.0;
    for &node in tour {
        (least, most) = (least + data.changes[node], most + data.changes[node]);
        excess += (least - ceiling).max(floor - most).max(0.0);
        (least, most) = (least.clamp(floor, ceiling), most.clamp(floor, ceiling));
    }
    excess
}

/// Fills `ready` with the time at which the container truck leaves each node.
pub(super) fn find_ready_times(data: &ProblemData, containers: &[usize], ready: &mut Vec<f64>) {
    let tour = &data.tours[CONTAINERS];
    let mut clock = 0.0;
    ready.resize(tour.len(), 0.0);
    for arc in containers[..containers.len() - 1].windows(2) {
        clock += tour.drives.drive(arc[0], arc[1]).time + tour.work[arc[1]];
        ready[arc[1]] = clock;
    }
}

/// By how much the mixer must leave and return too late, to pour nowhere too soon.
pub(super) fn lateness(data: &ProblemData, ready: &[f64], mixer: &[usize]) -> f64 {
    // Waiting on the way and leaving that much later bring it home at the same time.
    let tour = &data.tours[MIXER];
    let mut under_way = 0.0;
    let mut delay = 0.0_f64;
    for arc in mixer.windows(2) {
        under_way += tour.work[arc[0]] + tour.drives.drive(arc[0], arc[1]).time;
        delay = delay.max(ready[tour.nodes[arc[1]]] - under_way);
    }
    let late_out = if data.mixer.may_wait { 0.0 } else { delay - data.mixer.latest_departure - LEEWAY };
    late_out.max(0.0) + (delay + under_way - data.mixer.return_by - LEEWAY).max(0.0)
}
