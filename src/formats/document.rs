//! The envelope of instance and plan files, and the choice of an instance's reader by content.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};

use super::entries::Body;
use super::shape::Shape;
use super::tables::{self, Conventions, Origins, Table, TimeUnit};
use super::text::read_and_guess;
use super::{Faults, cordeau, json, li_lim, lists, matrices, quoted, shorthand, solomon, swapped, vroom, vrplib};
use crate::domain::travel::{Matrices, StandIn, TravelContext};
use crate::domain::{Clock, Rounding, fingerprint};

/// The version of the native files that this release writes.
pub(super) const FORMAT: u64 = 1;

/// An instance in native form, whose problem is known and whose body is not yet read.
#[derive(Debug, Clone)]
pub struct Document {
    problem: String,
    name: Option<String>,
    time_unit: Option<TimeUnit>,
    body: Body,
    matrices: Matrices,
    origins: Origins,
    stand_ins: Vec<StandIn>,
    vroom: Option<vroom::Source>,
}

/// How to read a file that can be read in several ways.
#[derive(Debug, Clone, Default)]
pub(crate) struct Interpretation {
    pub is_mixed_fleet: bool,
    /// For VROOM's input.
    pub skip_penalty: Option<f64>,
    pub travel: Option<PathBuf>,
    pub speed_kmh: Option<f64>,
}

impl Document {
    pub(crate) fn new(problem: &str, name: Option<String>, body: Value) -> Document {
        let body = if let Value::Object(body) = body { body } else { Map::new() };
        Document {
            problem: problem.into(),
            name,
            time_unit: None,
            body,
            matrices: Matrices::default(),
            origins: Origins::default(),
            stand_ins: Vec::new(),
            vroom: None,
        }
    }

    pub(super) fn of_vroom(problem: &str, body: Value, context: TravelContext, source: vroom::Source) -> Document {
        let TravelContext { matrices, stand_ins, .. } = context;
        let mut document = Document::new(problem, None, body);
        matrices::leave_placeholders(&matrices, &mut document.body);
        Document { time_unit: Some(TimeUnit::Seconds), matrices, stand_ins, vroom: Some(source), ..document }
    }

    pub(super) fn with_warning(mut self, warning: Option<String>) -> Document {
        self.origins.warnings.extend(warning);
        self
    }

    pub(crate) fn open(path: &Path, wish: &Interpretation) -> Result<Document, Faults> {
        let (text, warning) = read_and_guess(path)?;
        Ok(Document::parse_as(&text, wish)?.with_warning(warning))
    }

    /// Parses native JSON, VROOM's input or a public format, whichever the content shows.
    pub fn parse(text: &str) -> Result<Document, Faults> {
        Document::parse_as(text, &Interpretation::default())
    }

    pub(crate) fn parse_as(text: &str, wish: &Interpretation) -> Result<Document, Faults> {
        if text.trim().is_empty() {
            Err(Faults::at("", "is empty"))
        } else if is_json(text) {
            let (file, matrices) = matrices::parse_apart(text)?;
            if vroom::is_input(&file) {
                vroom::read(file, wish)
            } else {
                Ok(Document { matrices, ..Document::from_json(file)? })
            }
        } else if solomon::recognises(text) {
            solomon::read(text)
        } else if cordeau::recognises(text) {
            cordeau::read(text)
        } else if vrplib::recognises(text) {
            vrplib::read(text, wish.is_mixed_fleet)
        } else if li_lim::recognises(text) {
            li_lim::read(text)
        } else {
            Err(Faults::at(
                "line 1",
                "not an instance in a known format: native JSON, VROOM, Solomon, VRPLIB, Cordeau, or Li and Lim",
            ))
        }
    }

    /// Takes a native file that is already parsed.
    pub fn from_json(value: Value) -> Result<Document, Faults> {
        let Value::Object(mut body) = value else { return Err(Faults::at("", "expected a JSON object")) };
        let mut faults = Faults::default();
        // It is there for editors.
        body.shift_remove("$schema");
        match body.shift_remove("format") {
            Some(version) if version.as_f64() == Some(FORMAT as f64) => {}
            Some(version) => faults.add("format", format!("this release reads format {FORMAT}, not {version}")),
            None => faults.add("format", format!("is missing; write \"format\": {FORMAT}")),
        }
        let mut text = |key: &str, required: bool| match body.shift_remove(key) {
            Some(Value::String(text)) => Some(text),
            Some(Value::Number(number)) => Some(number.to_string()),
            None | Some(Value::Null) if !required => None,
            other => {
                faults.add(key, if other.is_none() { "is missing" } else { "expected a string" });
                None
            }
        };
        let problem = text("problem", true).unwrap_or_default();
        let name = text("name", false);
        let time_unit =
            serde_json::from_value(body.shift_remove("time_unit").unwrap_or_default()).unwrap_or_else(|_| {
                faults.add("time_unit", r#"expected "seconds", "minutes" or "hours""#);
                None
            });
        faults.or(Document { time_unit, ..Document::new(&problem, name, body.into()) })
    }

    /// The name of the problem that this is an instance of.
    pub fn problem(&self) -> &str {
        &self.problem
    }

    /// The instance's own name.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether its distances are worked out from coordinates.
    pub(crate) fn has_metric(&self) -> bool {
        self.body.get("travel").is_some_and(|travel| travel.get("metric").is_some())
    }

    /// Overrides the rounding of a metric. Returns false, and changes nothing, if travel is a matrix.
    pub fn set_rounding(&mut self, rounding: Rounding) -> bool {
        if self.has_metric() {
            self.body["travel"]["rounding"] = json!(rounding);
        }
        self.has_metric()
    }

    /// Overrides `fleet.vehicles`. A fleet that had to be used in full still has to be. Of a mixed fleet, it
    /// overrides the `count` of the first entry.
    pub fn set_vehicles(&mut self, vehicles: usize) {
        self.vroom.iter_mut().for_each(|source| (source.vehicle_ids, source.as_mixed_fleet) = (None, None));
        if self.problem == "mixed-fleet" {
            let first = self.body.get_mut("vehicles").and_then(|list| list.get_mut(0)?.as_object_mut());
            first.into_iter().for_each(|entry| _ = entry.insert("count".into(), vehicles.into()));
        } else if let Some(fleet) = self.body.entry("fleet").or_insert(json!({})).as_object_mut() {
            if fleet.get("min_vehicles").is_some_and(|least| Some(least) == fleet.get("vehicles")) {
                fleet.insert("min_vehicles".into(), vehicles.into());
            }
            fleet.insert("vehicles".into(), vehicles.into());
        }
    }

    /// As [`Document::load_tables`], by the schema of its problem's instances.
    pub(crate) fn load_tables_by(&mut self, schema: &Value, folder: &Path) -> Result<(), Faults> {
        tables::expand(
            &mut self.body,
            &mut self.matrices,
            &shape_of(schema),
            folder,
            self.time_unit,
            &mut self.origins,
        )?;
        matrices::take_apart(&mut self.matrices, &mut self.body);
        Ok(())
    }

    /// The files that [`Document::load_tables`] has read.
    pub(crate) fn tables(&self) -> &[PathBuf] {
        &self.origins.files
    }

    /// If it is a translation of VROOM's input.
    pub(crate) fn vroom(&self) -> Option<&vroom::Source> {
        self.vroom.as_ref()
    }

    pub(crate) fn body(&self) -> &Body {
        &self.body
    }

    pub(crate) fn body_mut(&mut self) -> &mut Body {
        &mut self.body
    }

    /// For messages. VROOM's users know their times as timestamps.
    pub(crate) fn clock(&self) -> Clock {
        match &self.vroom {
            Some(source) => Clock { epoch: source.epoch, ..Clock::default() },
            None => Clock::of(self.time_unit.map(TimeUnit::seconds)),
        }
    }

    /// The native plan that plain lists of stops stand for.
    pub(crate) fn plan_of_lists(&self, lists: &[Value]) -> Result<Value, Faults> {
        Ok(Document::new(&self.problem, None, lists::as_plan(&self.problem, &self.body, lists)?).into_json())
    }

    /// It changes with any edit but that of the name.
    pub(crate) fn fingerprint(&self) -> String {
        format!("{:016x}", fingerprint((&self.body, &self.matrices, self.time_unit)))
    }

    pub(crate) fn conventions(&self) -> Conventions {
        Conventions::of(&self.body, self.time_unit, &self.origins)
    }

    /// What can be read, but may not be what its author meant.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let locations = self.body.get("locations").and_then(Value::as_array);
        let swapped = locations.and_then(|locations| swapped::warning(locations));
        let unit_slip = self.time_unit.and_then(|unit| tables::unit_slip(&self.body, unit, &self.origins));
        self.origins.warnings.iter().cloned().chain(swapped).chain(unit_slip)
    }

    /// Takes each list out as a table, with its key, and leaves the `name` for that key in its place.
    pub(crate) fn take_tables(&mut self, schema: &Value, name: impl Fn(&str) -> String) -> Vec<(String, Table)> {
        let mut tables = Vec::new();
        for (key, item) in shape_of(schema).lists() {
            if let Some(entries) = self.body.get(key).and_then(Value::as_array).filter(|entries| !entries.is_empty()) {
                tables.push((key.into(), Table::of_entries(entries, item)));
                self.body[key] = name(key).into();
            }
        }
        tables
    }

    /// Hands the body to a problem's reader, and gives its faults their places in the tables.
    pub(crate) fn read_by<T>(
        mut self,
        problem: &str,
        read: fn(Value, TravelContext) -> Result<T, Faults>,
    ) -> Result<T, Faults> {
        let origins = std::mem::take(&mut self.origins);
        let context = TravelContext {
            unit_seconds: self.time_unit.map(TimeUnit::seconds),
            matrices: std::mem::take(&mut self.matrices),
            stand_ins: std::mem::take(&mut self.stand_ins),
        };
        let clock = self.clock();
        let is_vroom = self.vroom.is_some() && self.problem == "mixed-fleet";
        let in_the_file = |faults: Faults| {
            origins.locate(faults.told(clock).moved(|place| is_vroom.then(|| vroom::in_its_own_keys(place))))
        };
        read(self.body_for(problem)?, context).map_err(in_the_file)
    }

    /// Writes the native file, without ever holding its matrices as JSON.
    pub(crate) fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        let matrices = std::mem::take(&mut self.matrices);
        let file = self.into_json();
        let placed: Vec<_> = matrices.by_key().map(|(key, matrix)| (&file["travel"][key], matrix)).collect();
        json::write_with_matrices(out, &file, &placed)
    }

    /// The native file.
    pub fn into_json(mut self) -> Value {
        matrices::restore(&self.matrices, &mut self.body);
        let envelope = [("format", FORMAT.into()), ("problem", self.problem.into())];
        let envelope = envelope.into_iter().chain(self.name.map(|name| ("name", Value::from(name))));
        let envelope = envelope.chain(self.time_unit.map(|unit| ("time_unit", json!(unit))));
        envelope.map(|(key, value)| (key.to_owned(), value)).chain(self.body).collect()
    }

    pub(crate) fn body_for(self, problem: &str) -> Result<Value, Faults> {
        if self.problem != problem {
            return Err(Faults::at("problem", format!("expected {problem:?}, found {}", quoted(&self.problem))));
        }
        Ok(self.body.into())
    }
}

/// That of an instance's file as a planner may write it.
fn shape_of(schema: &Value) -> Shape {
    let mut schema = schema.clone();
    shorthand::allow_coordinates(&mut schema);
    Shape::of(&schema)
}

pub(crate) fn is_json(text: &str) -> bool {
    text.trim_start().starts_with(['{', '['])
}
