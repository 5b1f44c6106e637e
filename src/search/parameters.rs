//! Named numbers that tune a heuristic or a generator.

use std::ops::RangeInclusive;

use crate::domain::{Faults, nearest, quoted};

/// A number that a user may set.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its name, as in `--set NAME=VALUE`.
    pub name: &'static str,
    /// Its value unless it is set.
    pub default: f64,
    /// The values that it may take.
    pub range: RangeInclusive<f64>,
    /// What it means, in a few words.
    pub meaning: &'static str,
}

impl Parameter {
    /// Declares a parameter.
    pub const fn new(name: &'static str, default: f64, range: RangeInclusive<f64>, meaning: &'static str) -> Parameter {
        Parameter { name, default, range, meaning }
    }
}

/// The parameters that a user has set.
#[derive(Debug, Clone, Default)]
pub struct Parameters(Vec<(String, f64)>);

impl Parameters {
    /// Sets a parameter by its name.
    pub fn set(&mut self, name: impl Into<String>, value: f64) {
        self.0.push((name.into(), value));
    }

    /// The value of a parameter.
    pub fn get(&self, parameter: &Parameter) -> f64 {
        self.0.iter().rfind(|(name, _)| name == parameter.name).map_or(parameter.default, |&(_, value)| value)
    }

    /// The value of a parameter that counts something.
    pub fn count(&self, parameter: &Parameter) -> usize {
        self.get(parameter).round() as usize
    }

    /// Checks that each one set is among those `known`, and within its range.
    pub(crate) fn check(&self, known: &[Parameter]) -> Result<(), Faults> {
        let mut faults = Faults::default();
        for (name, value) in &self.0 {
            let place = format!("parameter {}", quoted(name));
            match known.iter().find(|parameter| parameter.name == name) {
                Some(Parameter { range, .. }) if !range.contains(value) => {
                    faults.add(place, format!("{value} is not from {} to {}", range.start(), range.end()));
                }
                Some(_) => {}
                None => match nearest(name, known.iter().map(|parameter| parameter.name)) {
                    Some(known) => faults.add(place, format!("is unknown here; the nearest is {known:?}")),
                    None => faults.add(place, "is unknown here, where there are none to set"),
                },
            }
        }
        faults.or(())
    }
}
