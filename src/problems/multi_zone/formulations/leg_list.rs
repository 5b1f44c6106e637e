//! The delivery legs of a zone, listed by their length.

use itertools::Itertools;

use crate::domain::TOLERANCE;
use crate::problems::multi_zone::MultiZone;
use crate::solve::Coverage;

/// While a zone has no more runs of one length than this, all are listed.
const MOST_IN_FULL: usize = 200;

/// The most runs of one length to choose from.
const MOST_CANDIDATES: usize = 1_000_000;

/// The list ends when it has as many runs as this many full lengths.
const MOST_LENGTHS: usize = 8;

/// A supply point and deliveries from it, in order.
#[derive(Debug, Clone)]
pub(super) struct Run {
    pub nodes: Vec<usize>,
    load: f64,
    pub cost: f64,
    /// If work at the supply point starts at t, which is `latest` at the most, the last service ends at
    /// max(t + duration, floor) at the earliest.
    pub duration: f64,
    pub floor: f64,
    pub latest: f64,
}

impl Run {
    fn at(instance: &MultiZone, supply: usize) -> Run {
        let window = instance.data().windows[supply];
        let duration = instance.nodes[supply].service;
        let first = if instance.data().starts_on_arrival { window.opens } else { window.closes };
        Run { nodes: vec![supply], load: 0.0, cost: 0.0, duration, floor: first + duration, latest: window.closes }
    }

    /// The run through these nodes, if it is feasible.
    pub fn through(instance: &MultiZone, nodes: &[usize]) -> Option<Run> {
        let (&supply, deliveries) = nodes
            .split_first()
            .filter(|(supply, rest)| instance.supply_points().contains(supply) && !rest.is_empty())?;
        deliveries.iter().try_fold(Run::at(instance, supply), |run, &next| run.then(instance, next))
    }

    pub fn last(&self) -> usize {
        self.nodes[self.nodes.len() - 1]
    }

    fn then(&self, instance: &MultiZone, next: usize) -> Option<Run> {
        let data = instance.data();
        let at = &instance.nodes[next];
        let time = data.time(self.last(), next);
        let window = data.windows[next];
        let load = self.load + at.demand;
        let is_feasible = instance.allows(next, self.nodes[0])
            && !self.nodes.contains(&next)
            && load <= instance.capacity + TOLERANCE
            && self.floor + time <= window.closes + TOLERANCE;
        is_feasible.then(|| Run {
            nodes: [self.nodes.as_slice(), &[next]].concat(),
            load,
            cost: self.cost + time,
            duration: self.duration + time + at.service,
            floor: (self.floor + time).max(window.opens) + at.service,
            latest: self.latest.min(window.closes - time - self.duration),
        })
    }

    /// For two runs through the same customers to the same last one. Their durations differ as their costs do.
    fn dominates(&self, other: &Run) -> bool {
        self.cost <= other.cost && self.floor <= other.floor && self.latest >= other.latest
    }
}

/// The runs through `deliveries`, with at most `most` of each length, and how much of all runs that is.
pub(super) fn list(instance: &MultiZone, supply: usize, deliveries: &[usize], most: usize) -> (Vec<Run>, Coverage) {
    let mut all = Vec::new();
    let mut level = vec![Run::at(instance, supply)];
    let mut coverage = Coverage::EveryPlan;
    while !level.is_empty() {
        let longer = level.iter().flat_map(|run| deliveries.iter().filter_map(|&next| run.then(instance, next)));
        level = longer.take(MOST_CANDIDATES).collect();
        if !level.is_empty() && all.len() >= MOST_LENGTHS * most.max(deliveries.len()) {
            return (all, Coverage::SomePlans);
        } else if level.len() == MOST_CANDIDATES {
            coverage = Coverage::SomePlans;
        }
        if level.len() > MOST_IN_FULL.min(most) {
            level.sort_by(|a, b| a.cost.total_cmp(&b.cost));
            let alike = level
                .into_iter()
                .into_group_map_by(|run| (run.last(), run.nodes.iter().copied().sorted().collect_vec()));
            level = alike
                .into_values()
                .flat_map(undominated)
                .sorted_by(|a, b| a.cost.total_cmp(&b.cost).then(a.nodes.cmp(&b.nodes)))
                .collect();
            coverage = coverage.weaker(if level.len() > most { Coverage::SomePlans } else { Coverage::AnOptimalPlan });
            // Every customer keeps its leg alone, so that the pool has a plan if it has the vehicles.
            level.truncate(most.max(deliveries.len()));
        }
        all.extend(level.iter().cloned());
    }
    (all, coverage)
}

/// `runs` come the cheapest first.
fn undominated(runs: Vec<Run>) -> Vec<Run> {
    runs.into_iter().fold(Vec::new(), |mut kept: Vec<Run>, run| {
        if !kept.iter().any(|other| other.dominates(&run)) {
            kept.push(run);
        }
        kept
    })
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::files::Files;

    #[test]
    fn a_zone_whose_legs_have_no_limit_gives_a_pool_of_limited_size() {
        let deliveries = (0..100).map(|id| json!({"id": id, "location": "here", "supply_point": "s"})).collect_vec();
        let file = json!({
            "locations": [{"id": "here", "x": 0, "y": 0}], "travel": {"metric": "euclidean"},
            "depot": {"location": "here"}, "deliveries": deliveries,
            "supply_points": [{"id": "s", "location": "here", "window": [0, 10]}],
        });
        let instance = MultiZone::read(file).unwrap();
        let supply = instance.supply_points().next().unwrap();
        let (runs, coverage) = list(&instance, supply, &instance.customers().collect_vec(), 100);
        assert_eq!((runs.len(), coverage), (100 * MOST_LENGTHS, Coverage::SomePlans));
    }
}
