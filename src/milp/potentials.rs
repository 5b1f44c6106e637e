//! A quantity that grows along a route, such as time, after Miller, Tucker and Zemlin.

use std::ops::RangeInclusive;

use good_lp::{Variable, constraint};
use rustc_hash::FxHashMap;

use super::arcs::{Arc, Arcs, weighted};
use super::{Model, Point};

/// Whether a step is so small within its range that the solver's tolerances could let a cycle of such steps pass.
pub(crate) fn is_negligible(step: f64, range: f64) -> bool {
    step <= 1e-4 * range.max(1.0)
}

/// One variable for each node but the depot.
#[derive(Debug)]
pub(crate) struct Potentials {
    variables: Vec<Variable>,
    low: Vec<f64>,
    steps: FxHashMap<Variable, f64>,
}

impl Potentials {
    /// Adds the variables `family(node)`, and rows that make each used arc add at least its `step`. An arc without a
    /// step passes nothing on. Routes leave the depot with the start of its range, and return within it.
    ///
    /// Each pair of nodes gets one row, with the smallest M that their ranges allow. Each node gets two more,
    /// which narrow its range by the arcs that enter and leave it.
    pub fn along<'a, T>(
        model: &mut Model,
        family: &str,
        arcs: &Arcs<T>,
        name: impl Fn(usize) -> &'a str,
        range: impl Fn(usize) -> RangeInclusive<f64>,
        step: impl Fn(&Arc<T>) -> Option<f64>,
    ) -> Potentials {
        let (low, high): (Vec<f64>, Vec<f64>) = (0..arcs.nodes()).map(|node| range(node).into_inner()).unzip();
        let potentials = Potentials {
            variables: (1..arcs.nodes()).map(|node| model.continuous(family, name(node), range(node))).collect(),
            low: low.clone(),
            steps: arcs.all().iter().filter_map(|arc| Some((arc.used, step(arc)?))).collect(),
        };
        let [follows, floor, ceiling] = ["follows", "floor", "ceiling"].map(|rule| format!("{family}_{rule}"));

        for parallel in arcs.all().chunk_by(|a, b| (a.from, a.to) == (b.from, b.to)) {
            let (from, to) = (parallel[0].from, parallel[0].to);
            let overlap = high[from] - low[to];
            let push = |arc: &Arc<T>| step(arc).map_or(0.0, |step| (overlap + step).max(0.0));
            if from != 0 && to != 0 && parallel.iter().any(|arc| push(arc) > 0.0) {
                let reached = potentials.at(from) - overlap + weighted(parallel, push);
                model.row(&follows, (name(from), name(to)), constraint!(potentials.at(to) >= reached));
            }
        }
        for node in 1..arcs.nodes() {
            let overshoot = |arc: &Arc<T>, values: &[f64]| {
                step(arc).map_or(0.0, |step| (values[arc.from] + step - values[arc.to]).max(0.0))
            };
            if arcs.entering(node).any(|arc| overshoot(arc, &low) > 0.0) {
                let later = weighted(arcs.entering(node), |arc| overshoot(arc, &low));
                model.row(&floor, name(node), constraint!(potentials.at(node) >= later + low[node]));
            }
            if arcs.leaving(node).any(|arc| overshoot(arc, &high) > 0.0) {
                let earlier = weighted(arcs.leaving(node), |arc| overshoot(arc, &high));
                model.row(&ceiling, name(node), constraint!(potentials.at(node) + earlier <= high[node]));
            }
        }
        potentials
    }

    /// Positions along a route, which rule out cycles of the arcs that are `counted`.
    pub fn positions<'a, T>(
        model: &mut Model,
        family: &str,
        arcs: &Arcs<T>,
        name: impl Fn(usize) -> &'a str,
        counted: impl Fn(&Arc<T>) -> bool,
    ) -> Option<Potentials> {
        let step = |arc: &Arc<T>| (arc.from != 0 && arc.to != 0 && counted(arc)).then_some(1.0);
        let steps = (1..arcs.nodes()).filter(|&node| arcs.leaving(node).any(|arc| step(arc).is_some())).count();
        (steps > 1).then(|| Potentials::along(model, family, arcs, name, |_| 0.0..=steps as f64, step))
    }

    /// Gives each node of a walk from the depot the least value that its arcs allow.
    pub fn set_least<'a, T: 'a>(&self, point: &mut Point, walk: impl IntoIterator<Item = &'a Arc<T>>) {
        let mut value = self.low[0];
        for arc in walk.into_iter().filter(|arc| arc.to != 0) {
            value = self.steps.get(&arc.used).map_or(f64::NEG_INFINITY, |step| value + step).max(self.low[arc.to]);
            point.set(self.at(arc.to), value);
        }
    }

    pub fn at(&self, node: usize) -> Variable {
        self.variables[node - 1]
    }
}
