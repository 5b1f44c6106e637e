//! A plan for an instance of any problem: its routes, its files and its report.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;
use serde_json::Value;

use super::erased::{AnyInstance, AnyPlan};
use super::{Check, Error, Instance, output};
use crate::domain::story::Story;
use crate::domain::{TimedVerdict, Verdict, printable};
use crate::formats::entries::Entries;
use crate::formats::tables::{Dialect, PlanColumns, Table, as_workbook};
use crate::formats::{StatedCost, write_json};
use crate::report::{Report, Solved, geojson, page};

/// A plan, feasible or not, with the instance that it is for. It displays as its routes, one on each line.
///
/// A full-truckload plan without times gets them by a search, which can take long. [`Plan::check`] limits that time, so
/// call it first for a plan from elsewhere.
#[derive(Clone)]
pub struct Plan {
    pub(super) instance: Instance,
    pub(super) typed: AnyPlan,
    pub(super) file: Option<PathBuf>,
    pub(super) stated_cost: Option<StatedCost>,
    /// The solve that it came from.
    pub(super) result: Option<Arc<Solved>>,
    pub(super) warnings: Vec<String>,
}

/// One vehicle's day.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Route {
    /// Its number from 1, and its vehicle if that has an id: `route 2, van`.
    pub name: String,
    /// Counted from 1, if the plan has days.
    pub day: Option<usize>,
    /// From leaving the depot to being back, with any reloads.
    pub stops: Vec<Stop>,
}

/// A call on a route, at the plan's own times or else at the earliest ones.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stop {
    /// The customer, request, supply point or depot.
    pub id: String,
    /// The id of its location.
    pub location: String,
    /// When the vehicle gets there.
    pub arrival: f64,
    /// When the work there starts.
    pub start: f64,
    /// When it ends.
    pub end: f64,
    /// Each dimension, with what is on board on leaving.
    pub load: Vec<(String, f64)>,
}

impl Plan {
    pub(super) fn new(instance: &Instance, typed: AnyPlan) -> Plan {
        Plan { instance: instance.clone(), typed, file: None, stated_cost: None, result: None, warnings: Vec::new() }
    }

    /// What could be read of its file, but may not be what its author meant.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    pub(super) fn problem(&self) -> &dyn AnyInstance {
        &*self.instance.0.typed
    }

    pub(super) fn verdict(&self, deadline: Option<Instant>) -> TimedVerdict {
        let mut timed = self.problem().check(&self.typed, deadline);
        self.instance.retell_violations(&mut timed.verdict.violations);
        timed
    }

    /// The routes of the vehicles that it uses.
    pub fn routes(&self) -> Vec<Route> {
        let picture = self.problem().picture(&self.typed);
        let routes = picture.tours.iter().filter(|tour| !tour.calls.is_empty()).map(|tour| {
            let stops = tour.calls.iter().map(|call| Stop {
                id: call.stop.into(),
                location: picture.travel.locations.name(call.location).into(),
                arrival: call.arrival,
                start: call.start,
                end: call.end,
                load: picture.dimensions.iter().zip(0..).map(|(&name, at)| (name.into(), call.amount(at))).collect(),
            });
            Route { name: tour.name.clone(), day: tour.day, stops: stops.collect() }
        });
        routes.collect()
    }

    /// As a native file, with times and loads.
    pub fn to_json(&self) -> Value {
        self.problem().plan_json(&self.typed)
    }

    /// As VROOM's output, if it is a mixed-fleet plan.
    pub fn to_vroom(&self) -> Option<Value> {
        self.problem().plan_for_vroom(&self.typed)
    }

    /// Writes it whole or not at all: as JSON, or as `.csv`, `.tsv`, `.sol` or `.vroom.json` by that extension. A
    /// path that ends in `.xlsx` gets the drivers' sheet.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        self.instance.check_plan_target(path)?;
        if output::has_extension(path, "xlsx") {
            return self.write_sheet(path);
        } else if output::has_extension(path, "sol") {
            let unfit = "a .sol file needs a location for each stop and a vehicle for each route; write JSON or CSV";
            let text = self.problem().plan_sol(&self.typed).ok_or_else(|| Error::Usage(unfit.into()))?;
            return output::write(path, |out| out.write_all(text.as_bytes()));
        }
        let table = |delimiter| self.problem().plan_csv(&self.typed, delimiter);
        output::write(path, |out| match output::is_for_vroom(path).then(|| self.to_vroom()).flatten() {
            Some(file) => write_json(out, &file),
            None if output::has_extension(path, "csv") => out.write_all(&table(b',')?),
            None if output::has_extension(path, "tsv") => out.write_all(&table(b'\t')?),
            None => write_json(out, &self.to_json()),
        })
    }

    /// Writes the drivers' sheet: each vehicle's day with its times, loads and distances, and the planner's own
    /// columns. It is a workbook or, for `.csv` and `.tsv`, text in the manner of the instance's own tables.
    pub fn write_sheet(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        self.instance.check_sheet_target(path)?;
        let sheet = self.sheet(&self.drawn(&self.verdict(None).verdict));
        let dialect = self.instance.0.conventions.dialect;
        output::write(path, |out| {
            out.write_all(&match path {
                _ if output::has_extension(path, "xlsx") => as_workbook(&[("Drivers", &sheet)])?,
                _ if output::has_extension(path, "tsv") => sheet.as_csv(Dialect { delimiter: b'\t', ..dialect })?,
                _ => sheet.as_csv(dialect)?,
            })
        })
    }

    fn sheet(&self, report: &Report) -> Table {
        let instance = &self.instance.0;
        let columns = PlanColumns::new(&(instance.entry.plan_schema)(), &instance.conventions);
        report.sheet(&columns, &Entries::of(instance.document.body()))
    }

    /// Its routes in words.
    pub(crate) fn lines(&self) -> Vec<String> {
        let clock = self.instance.0.document.clock().brief();
        self.problem().describe(&self.typed).into_iter().map(|line| printable(&Story::from(line).told(clock))).collect()
    }

    /// What its cost is paid for, and its distance and hours. Its `check` must not be undecided.
    pub(crate) fn account(&self, check: &Check) -> Vec<String> {
        self.drawn(&Verdict::of(check.costs.clone(), Vec::new())).account()
    }

    /// Draws it as one page that needs no network, or as GeoJSON if the path ends in `.geojson`. The page of a solve's
    /// plan also shows cost and bound over time. Returns any warnings.
    pub fn report(&self, path: impl AsRef<Path>) -> Result<Vec<String>, Error> {
        let path = path.as_ref();
        output::check_extension(path, "a report", &["html", "geojson"])?;
        self.instance.check_target(path, self.file.as_ref())?;
        if output::has_extension(path, "geojson") {
            let unplaced = || Error::Usage("GeoJSON needs a lat and a lon for every location".into());
            let features = geojson(&self.drawn(&self.verdict(None).verdict)).ok_or_else(unplaced)?;
            return output::write(path, |out| write_json(out, &features)).map(|()| Vec::new());
        }
        let (page, is_stale) = self.page();
        output::write(path, |out| out.write_all(page.as_bytes()))?;
        let stale = "the result's bound is left out, as its plan or the instance has changed since";
        Ok(Vec::from_iter(is_stale.then(|| stale.into())))
    }

    /// The page that [`Plan::report`] writes.
    pub fn to_html(&self) -> String {
        self.page().0
    }

    fn drawn<'a>(&'a self, verdict: &'a Verdict) -> Report<'a> {
        Report::new(self.problem().picture(&self.typed), verdict, &self.instance.0.conventions)
    }

    /// The page, and whether the solve's bound is left off it because the plan or the instance was edited since.
    fn page(&self) -> (String, bool) {
        let verdict = self.verdict(None).verdict;
        let current = self.result.as_deref().filter(|solved| {
            solved.instance_fingerprint == self.instance.0.document.fingerprint()
                && verdict.is_feasible()
                && (solved.objective - verdict.objective).abs() <= 1e-6 * verdict.objective.max(1.0)
        });
        let report = self.drawn(&verdict);
        let summary = [report.account(), self.lines()].concat();
        let page = page(&report, &self.instance.title(), &summary, &self.sheet(&report), current);
        (page, self.result.is_some() && current.is_none())
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.lines().join("\n"))
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "Plan(for {})", self.instance.title())
    }
}
