//! The mixed-fleet problem for the route search, which is its heuristic.

mod loads;
mod model;
mod route;
mod scan;
mod span;

use super::MixedFleet;
use super::instance::Role;
use super::plan::Plan;
use crate::search::Search;
use crate::search::kernel::{self, Solution};

pub(super) fn run(instance: &MixedFleet, search: &Search<Plan>) {
    if instance.types.is_empty() {
        return (search.offer)(&Plan::default());
    }
    let mut solution = Solution::empty(instance);
    let mut is_taken = vec![false; instance.job_numbers().end];
    for tour in search.start.iter().flat_map(|start| start.tours(instance)) {
        // Of a start that breaks rules, it keeps each job's first whole visit by a vehicle that may make it.
        let is_whole = |job: usize| {
            let position = |node: usize| tour.nodes.iter().position(|&other| other == node);
            instance
                .ends_of(instance.job(job))
                .is_none_or(|[on, off]| position(on).is_some() && position(on) < position(off))
        };
        let mut stops = Vec::new();
        for &node in &tour.nodes {
            let at = &instance.nodes[node];
            let is_new =
                at.job == 0 || (instance.types[tour.group].may_serve(at) && !is_taken[at.job] && is_whole(at.job));
            let is_the_other_end = at.role == Role::Delivery && stops.contains(&(node - 1)) && !stops.contains(&node);
            if is_new || is_the_other_end {
                is_taken[at.job] = true;
                stops.push(node);
            }
        }
        solution.add(tour.group, stops);
    }
    kernel::improve(solution, search);
}
