//! Reference values, such as the best known costs.

use std::path::Path;

use anyhow::{Context, Result};
use itertools::Itertools;

use super::rows::Row;
use crate::formats::tables::named_values;

/// Each value with its instance's name, and with its file if the table has that column.
#[derive(Default)]
pub(super) struct References(Vec<(Vec<String>, f64)>);

impl References {
    pub fn read(name: &str) -> Result<References> {
        let values = named_values(name, &["instance", "file"], &["value", "optimum", "cost", "reference"]);
        Ok(References(values.with_context(|| name.to_owned())?))
    }

    /// The row's instance is looked for by its path first, as two families may use one name.
    pub fn apply(&self, row: &mut Row) {
        let path = Path::new(&row.instance);
        let own = row.name();
        let tests: [&dyn Fn(&str) -> bool; 3] =
            [&|name| name.contains('/') && path.ends_with(name), &|name| path.ends_with(name), &|name| own == name];
        let values = |test: &dyn Fn(&str) -> bool| {
            let entries = self.0.iter().filter(|(names, _)| names.iter().any(|name| test(name)));
            Some(entries.map(|entry| entry.1).dedup().collect_vec()).filter(|values| !values.is_empty())
        };
        let note = match tests.into_iter().find_map(values).as_deref() {
            Some(&[value]) => {
                row.reference = Some(value);
                row.excess = row.cost.filter(|_| value > 0.0).map(|cost| cost / value - 1.0);
                // Published values are rounded.
                let is_above = row.bound.is_some_and(|bound| bound > value * (1.0 + 1e-5) + 0.005);
                is_above.then_some("the bound is above the reference: do both use the same rounding and rules?")
            }
            Some(_) => Some("the references give this name several values"),
            None => (!self.0.is_empty()).then_some("the references lack this file's name"),
        };
        if let Some(note) = note.filter(|note| !row.note.contains(note)) {
            row.note = if row.note.is_empty() { note.into() } else { format!("{}; {note}", row.note) };
        }
    }
}
