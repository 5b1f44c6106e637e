//! Instances and plans from the command line's paths.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, ValueEnum};

use super::source::Source;
use super::{Answer, output};
use crate::domain::Rounding;
use crate::formats::{Document, Faults, quoted};
use crate::problems::{self, Builtin, Visitor};

#[derive(Args)]
pub(super) struct InstanceArguments {
    /// Native JSON, VROOM's input or a public benchmark format; the content decides
    #[arg(value_name = "INSTANCE")]
    pub path: PathBuf,
    /// How a metric's distances are rounded, in place of the file's convention
    #[arg(long)]
    rounding: Option<RoundingName>,
    /// The fleet's size, in place of the file's
    #[arg(long, value_name = "N")]
    vehicles: Option<usize>,
}

#[derive(Clone, Copy, ValueEnum)]
enum RoundingName {
    None,
    Nearest,
    #[value(name = "truncate-1")]
    Truncate1,
}

/// A command that works on whichever problem it is given.
pub(super) trait ForProblem {
    fn run<P: Builtin>(self) -> Result<Answer>;
}

/// A command that works on an instance of any problem.
pub(super) trait ForInstance {
    /// Sees the document, with its tables loaded, before it is read.
    fn inspect(&mut self, _document: &Document) {}

    fn run<P: Builtin>(self, instance: P, source: Source) -> Result<Answer>;
}

/// Runs `command` for the problem of this name.
pub(super) fn for_problem(name: &str, command: impl ForProblem) -> Result<Answer> {
    struct Finder<'a, C> {
        name: &'a str,
        known: Vec<&'static str>,
        command: Option<C>,
        answer: Option<Result<Answer>>,
    }
    impl<C: ForProblem> Visitor for Finder<'_, C> {
        fn visit<P: Builtin>(&mut self) {
            self.known.push(P::NAME);
            if let Some(command) = self.command.take_if(|_| P::NAME == self.name) {
                self.answer = Some(command.run::<P>());
            }
        }
    }
    let mut finder = Finder { name, known: Vec::new(), command: Some(command), answer: None };
    problems::each(&mut finder);
    let Finder { known, answer, .. } = finder;
    answer.unwrap_or_else(|| Err(anyhow!("there is no problem {}; there are {}", quoted(name), known.join(", "))))
}

impl InstanceArguments {
    fn document(&self) -> Result<Document> {
        let within = self.path.join("instance.json");
        ensure!(!within.is_file(), "{} is a folder; its instance is {}", self.path.display(), within.display());
        let mut document = in_file(&self.path, Document::open(&self.path))?;
        let rounding = self.rounding.map(|name| match name {
            RoundingName::None => Rounding::None,
            RoundingName::Nearest => Rounding::Nearest,
            RoundingName::Truncate1 => Rounding::Truncate1,
        });
        if rounding.is_some_and(|rounding| !document.set_rounding(rounding)) {
            output::warn("warning", "--rounding has no effect, as this instance gives its travel as a matrix");
        }
        if let Some(vehicles) = self.vehicles {
            document.set_vehicles(vehicles);
        }
        Ok(document)
    }

    /// Reads the instance and runs `command` on it.
    pub fn run(&self, command: impl ForInstance) -> Result<Answer> {
        struct Reader<'a, C>(&'a Path, Document, C);
        impl<C: ForInstance> ForProblem for Reader<'_, C> {
            fn run<P: Builtin>(self) -> Result<Answer> {
                let Reader(path, mut document, mut command) = self;
                in_file(path, document.load_tables::<P>(path.parent().unwrap_or(Path::new(""))))?;
                document.warnings().for_each(|warning| output::warn("warning", warning));
                command.inspect(&document);
                let name = document.name().map_or_else(|| path.display().to_string(), str::to_owned);
                let inputs = [path.to_owned()].into_iter().chain(document.tables().iter().cloned()).collect();
                let source = Source {
                    title: format!("{name} ({})", P::NAME),
                    conventions: document.conventions(),
                    inputs,
                    vehicle_ids: document.vehicle_ids().map(Vec::from),
                };
                command.run(in_file(path, document.read::<P>())?, source)
            }
        }
        let document = self.document()?;
        let problem = document.problem().to_owned();
        for_problem(&problem, Reader(&self.path, document, command))
    }
}

fn in_file<T>(path: &Path, read: Result<T, Faults>) -> Result<T> {
    read.with_context(|| path.display().to_string())
}

/// Parses `NAME=VALUE`.
pub(super) fn setting(text: &str) -> Result<(String, f64), String> {
    let parsed =
        text.split_once('=').and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    parsed.ok_or_else(|| "expected NAME=NUMBER".into())
}

pub(super) fn parameters(settings: &[(String, f64)]) -> crate::search::Parameters {
    let mut parameters = crate::search::Parameters::default();
    settings.iter().for_each(|(name, value)| parameters.set(name, *value));
    parameters
}
