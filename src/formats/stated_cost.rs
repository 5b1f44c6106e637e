//! The cost that a plan file gives for its own plan.

use serde_json::Value;

use super::json::items;
use super::lines::lines;

/// The factors by which solvers that work in whole numbers scale their distances.
const SCALES: [f64; 4] = [10.0, 100.0, 1000.0, 10_000.0];

/// The share by which two sums of the same numbers may differ.
const NOISE: f64 = 1e-9;

#[derive(Debug, Clone, Copy)]
pub(crate) struct StatedCost {
    pub cost: f64,
    /// A difference below this comes from how the cost was rounded for the file.
    precision: f64,
}

impl StatedCost {
    /// From a `solve` result, or from VROOM's output.
    pub fn in_json(file: &Value) -> Option<StatedCost> {
        if let Some(cost) = file["summary"]["cost"].as_f64() {
            // VROOM rounds each route's cost to a whole number, and knows no penalties for what it leaves out.
            let length = |key: &str| items(&file[key]).len();
            return (length("unassigned") == 0).then(|| StatedCost { cost, precision: length("routes").max(1) as f64 });
        }
        StatedCost::written(&file["objective"].as_number()?.to_string())
    }

    /// From the `Cost` line of a `.sol` file, a `.tour` file's comment, or the first line of a `.res` file.
    pub fn in_text(text: &str) -> Option<StatedCost> {
        let labelled = lines(text).find_map(|line| {
            let line = line.text.to_lowercase();
            let words: Vec<_> = line.split([' ', '\t', ':', '=']).filter(|word| !word.is_empty()).collect();
            match words[..] {
                ["cost", cost] | ["comment", "length", cost] => StatedCost::written(cost),
                // LKH-3 writes PENALTY_COST.
                ["comment", "cost", pair] => StatedCost::written(pair.rsplit('_').next()?),
                _ => None,
            }
        });
        labelled.or_else(|| StatedCost::written(lines(text).next()?.text))
    }

    fn written(text: &str) -> Option<StatedCost> {
        let cost = text.parse().ok().filter(|cost: &f64| cost.is_finite())?;
        let decimals = text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        Some(StatedCost { cost, precision: 0.1_f64.powf(decimals as f64) })
    }

    /// Whether this is `cost`, rounded or cut to the digits that the file has.
    pub fn is(self, cost: f64) -> bool {
        let difference = (self.cost - cost).abs();
        difference <= NOISE * cost.max(1.0) || difference < self.precision * (1.0 - 1e-6)
    }

    /// The factor by which this is `cost` in a solver's whole units. Rounding each of `arcs` scaled distances is
    /// allowed for.
    pub fn scale_of(self, cost: f64, arcs: usize) -> Option<f64> {
        let fits = |scale: &f64| (self.cost - scale * cost).abs() <= (0.5 * arcs as f64).min(0.01 * self.cost);
        SCALES.into_iter().find(fits)
    }
}
