//! VROOM's input as an instance, and its output as a plan.

mod input;
mod mixed_fleet;
mod output;
mod special_cases;

use itertools::Itertools;
use serde_json::Value;

use super::{Document, Faults, Interpretation, quoted, schema};
use crate::domain::counted;
use input::{Input, InputFile};
pub(super) use mixed_fleet::in_its_own_keys;
pub(crate) use output::read_plan;

/// How many of a file's own keys a warning names.
const MOST_NAMED: usize = 12;

/// What a document keeps of VROOM's input beside its body.
#[derive(Debug, Clone, Default)]
pub(crate) struct Source {
    /// The ids of its vehicles, which a fleet of like ones does not keep.
    pub vehicle_ids: Option<Vec<String>>,
    /// What the instance's time 0 is in the file.
    pub epoch: f64,
    /// If it is read as another problem: the file as a mixed-fleet instance, which can speak in the file's terms.
    pub as_mixed_fleet: Option<Box<Document>>,
    /// Where its travel comes from, if not from the file.
    pub travel: Option<String>,
}

pub(super) fn is_input(file: &Value) -> bool {
    file.get("format").is_none() && ["jobs", "shipments"].iter().any(|key| file.get(key).is_some())
}

pub(crate) fn is_plan(file: &Value) -> bool {
    is_input(file) || file.get("format").is_none() && file.get("code").is_some()
}

pub(super) fn read(mut file: Value, wish: &Interpretation) -> Result<Document, Faults> {
    let mut ignored = schema::drop_unknown_keys::<InputFile>(&mut file);
    let may_be_special = ignored.is_empty() && !wish.is_mixed_fleet;
    // VROOM's own scripts write this one.
    ignored.shift_remove("meta");
    let warning = (!ignored.is_empty()).then(|| {
        let names = ignored.iter().take(MOST_NAMED).map(|key| quoted(key)).join(", ");
        format!("{} that VROOM does not know had no effect: {names}", counted(ignored.len(), "key"))
    });
    let input = schema::read(file, |file, faults| Input::from_file(file, wish, faults))?;
    let general = mixed_fleet::translate(&input, wish).with_warning(warning);
    Ok(if may_be_special { special_cases::translate(&input, general) } else { general })
}
