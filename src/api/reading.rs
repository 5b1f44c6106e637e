//! What can be read in the place of what an instance's file says.

use std::path::PathBuf;

use rustc_hash::FxHashSet;
use serde_json::Value;

use super::{Error, Instance, Plan, ProblemEntry};
use crate::domain::Rounding;
use crate::domain::fields::{LARGEST_AMOUNT, number};
use crate::formats::entries::id_of;
use crate::formats::json::items;
use crate::formats::{Document, Interpretation};
use crate::problems::MixedFleet;
use crate::solve::Problem;

/// What to read in place of what an instance's file says. Begin with the default, which changes nothing.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// How a metric's distances are rounded.
    pub rounding: Option<Rounding>,
    /// The fleet's size.
    pub vehicles: Option<usize>,
    /// The problem to read it as. VROOM's input and VRPLIB files can always be `mixed-fleet`, as the options below make them.
    pub problem: Option<String>,
    /// Each job without a penalty may be left out at this cost, times 1 + its priority in VROOM's input.
    pub skip_penalty: Option<f64>,
    /// For VROOM's input, in the place of its matrices: a saved response of OSRM's table service.
    pub travel: Option<PathBuf>,
    /// For VROOM's input, in the place of its matrices: straight lines at this speed.
    pub speed_kmh: Option<f64>,
}

fn refuse_if(is_wrong: bool, message: &str) -> Result<(), Error> {
    if is_wrong { Err(Error::Usage(message.into())) } else { Ok(()) }
}

impl ReadOptions {
    fn replaces_travel(&self) -> bool {
        self.travel.is_some() || self.speed_kmh.is_some()
    }

    pub(super) fn interpretation(&self) -> Result<Interpretation, Error> {
        let problem = self.problem.as_deref().map(ProblemEntry::named).transpose()?;
        refuse_if(self.travel.is_some() && self.speed_kmh.is_some(), "--travel does not go with --speed-kmh")?;
        refuse_if(self.speed_kmh.is_some_and(|speed| !(0.001..=1e6).contains(&speed)), "--speed-kmh must be above 0")?;
        refuse_if(
            self.skip_penalty.is_some_and(|cost| !(0.0..=LARGEST_AMOUNT).contains(&cost)),
            "--skip-penalty must be from 0 to 1e12",
        )?;
        Ok(Interpretation {
            is_mixed_fleet: problem.is_some_and(|it| it.name == MixedFleet::NAME)
                || self.skip_penalty.is_some()
                || self.replaces_travel(),
            skip_penalty: self.skip_penalty,
            travel: self.travel.clone(),
            speed_kmh: self.speed_kmh,
        })
    }

    /// Changes a document whose tables are loaded. Returns any warnings.
    pub(super) fn apply(&self, document: &mut Document) -> Result<Vec<String>, Error> {
        let (problem, is_mixed_fleet) = (document.problem(), document.problem() == MixedFleet::NAME);
        if let Some(wanted) = self.problem.as_deref().filter(|&wanted| wanted != problem) {
            return Err(Error::Usage(format!("this file is read as {problem}, and cannot be read as {wanted}")));
        }
        refuse_if(
            self.replaces_travel() && document.vroom().is_none(),
            "--travel and --speed-kmh are for VROOM's input",
        )?;
        refuse_if(self.skip_penalty.is_some() && !is_mixed_fleet, "--skip-penalty is for mixed-fleet instances")?;
        if let Some(vehicles) = self.vehicles {
            let entries = document.body().get("vehicles").map_or(0, |list| items(list).len());
            refuse_if(
                is_mixed_fleet && entries != 1,
                "--vehicles needs a fleet of one entry, and this one lists several",
            )?;
            document.set_vehicles(vehicles);
        }
        if let Some(cost) = self.skip_penalty {
            edit_jobs(document, |job| {
                if job["penalty"].is_null() && job["group"].is_null() && job.is_object() {
                    job["penalty"] = number(cost);
                }
                true
            });
        }
        let is_unrounded = self.rounding.is_some_and(|rounding| !document.set_rounding(rounding));
        let warning =
            is_unrounded.then(|| "--rounding has no effect, as this instance gives its travel as a matrix".into());
        Ok(Vec::from_iter(warning))
    }
}

/// Keeps the customers and shipments for which `edit` returns true.
fn edit_jobs(document: &mut Document, edit: impl Fn(&mut Value) -> bool) {
    for key in ["customers", "shipments"] {
        if let Some(Value::Array(jobs)) = document.body_mut().get_mut(key) {
            jobs.retain_mut(&edit);
        }
    }
}

impl Instance {
    /// A mixed-fleet instance with only the jobs that a plan serves, all of which must then be served. It answers
    /// whether those could have been served for less. The plan has to be read anew for it.
    pub fn only_served(&self, plan: &Plan) -> Result<Instance, Error> {
        refuse_if(self.problem() != MixedFleet::NAME, "--only-served is for mixed-fleet instances")?;
        self.own(Some(plan))?;
        let file = plan.to_json();
        let stops = items(&file["routes"]).iter().flat_map(|route| items(&route["stops"]));
        let served: FxHashSet<_> = stops.filter(|stop| stop.get("id").is_some()).map(id_of).collect();
        let mut document = self.0.document.clone();
        edit_jobs(&mut document, |job| {
            job.as_object_mut().into_iter().for_each(|keys| _ = keys.shift_remove("penalty"));
            let ends = if job.get("location").is_some() { [&*job; 2] } else { [&job["pickup"], &job["delivery"]] };
            ends.into_iter().any(|stop| served.contains(&id_of(stop)))
        });
        Instance::load(document, self.0.file.as_deref(), &ReadOptions::default())
    }
}
