//! `routebound init`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::input::{ForProblem, for_problem};
use super::{Answer, Exit, output};
use crate::formats::{Document, write_json};
use crate::problems::Builtin;

const INSTANCE: &str = "instance.json";

#[derive(Args)]
pub(super) struct Arguments {
    /// One of those that `list` shows
    problem: String,
    /// Made if it is missing. No file in it is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

pub(super) fn run(arguments: &Arguments) -> Result<Answer> {
    for_problem(&arguments.problem, arguments)
}

impl ForProblem for &Arguments {
    fn run<P: Builtin>(self) -> Result<Answer> {
        let (mut document, mut instance) = (Document::parse(P::EXAMPLE)?, Vec::new());
        let tables = document.take_tables::<P>()?;
        write_json(&mut instance, &document.into_json())?;
        let files = [(INSTANCE.into(), instance)].into_iter().chain(tables);
        let files = files.map(|(name, content): (String, _)| (self.folder.join(name), content)).collect_vec();
        for (path, _) in &files {
            ensure!(path.symlink_metadata().is_err(), "will not replace {}", path.display());
        }
        output::make_folder(&self.folder)?;
        files.iter().try_for_each(|(path, content)| output::write(path, |out| out.write_all(content)))?;

        let paths = files.iter().map(|(path, _)| path.display().to_string()).collect_vec();
        let next = format!("edit them, and then run: routebound solve {}", paths[0]);
        let lines = paths.iter().map(|path| format!("wrote {path}")).chain([next]).collect();
        Ok(Answer { exit: Exit::Done, json: json!({"problem": P::NAME, "files": paths}), lines })
    }
}
